//! `htc FILE...`

use std::collections::HashSet;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use htld_core::data::{Data, image_bytes};
use htld_system::files;

use super::args::{CompileArgs, Options};
use super::{Failed, show, usage_error};
use crate::codes::Code;
use crate::formats::{Cache, Format, Tree};
use crate::tool::output::{EXECUTABLE, READABLE, Staged};
use crate::{Compiler, Diagnostic};

/// An object or a data image that is compiled, but not yet written.
struct Product {
    output: PathBuf,
    contents: Vec<u8>,
    mode: u32,
    sources: Vec<PathBuf>,
}

pub fn run(args: &CompileArgs) -> Result<(), Failed> {
    if args.output.is_some() && args.files.len() > 1 {
        usage_error("-o names one file; use `htc build` for a folder");
    }
    let compiler = args.options.compiler(Path::new("")).with_site_file()?;
    // All files are compiled before one is written: a run reports all that it can, and writes nothing after an error.
    let products: Vec<_> = args
        .files
        .iter()
        .map(|file| produce(&compiler, args, file))
        .collect();
    let products = products.into_iter().collect::<Result<Vec<_>, _>>()?;
    check_outputs(&products, args.depfile.as_ref())?;
    let stage = |product: &Product| Staged::new(&product.output, &product.contents, product.mode);
    let depfile = args
        .depfile
        .iter()
        .map(|file| Staged::new(file, &make_rules(&products), READABLE));
    let staged = products
        .iter()
        .map(stage)
        .chain(depfile)
        .collect::<Result<Vec<_>, _>>()?;
    Ok(Staged::publish(staged)?)
}

/// The data in `file` and what there is to report about it, if its name says that it is data and no flag says otherwise.
pub fn read_data(file: &Path, options: &Options) -> Option<(Option<Data>, Vec<Diagnostic>)> {
    if Format::of(file).filter(|_| !options.has_language())? == Format::Json {
        return Some(match files::open_data(file) {
            Ok(data) => (Some(data), Vec::new()),
            Err(error) => (None, vec![Diagnostic::from_data_error(file, &error)]),
        });
    }
    let cache = Cache::default().with_text_keys(&options.text_keys());
    Some(Tree::file(&cache, file.into()).convert(file, &mut Vec::new()))
}

fn produce(compiler: &Compiler, args: &CompileArgs, file: &Path) -> Result<Product, Failed> {
    let output = |extension| {
        args.output
            .clone()
            .unwrap_or_else(|| file.with_extension(extension))
    };
    let mut sources = vec![file.to_owned()];
    if let Some((data, diagnostics)) = read_data(file, &args.options) {
        diagnostics.iter().for_each(show);
        return Ok(Product {
            output: output("htd"),
            contents: image_bytes(&data.ok_or(Failed)?).into(),
            mode: READABLE,
            sources,
        });
    }
    let compilation = compiler.compile(file);
    compilation.diagnostics().iter().for_each(show);
    sources.extend(
        compilation
            .dependencies()
            .iter()
            .chain([&compiler.site_file()])
            .filter(|file| file.exists())
            .cloned(),
    );
    Ok(Product {
        output: output(htld_core::names::OBJECT_EXTENSION),
        contents: compilation.object().ok_or(Failed)?.into(),
        mode: EXECUTABLE,
        sources,
    })
}

/// Refuses an output that would replace a source, or another output.
fn check_outputs(products: &[Product], depfile: Option<&PathBuf>) -> Result<(), Diagnostic> {
    let real = |file: &PathBuf| {
        file.canonicalize()
            .or_else(|_| std::path::absolute(file))
            .unwrap_or_else(|_| file.clone())
    };
    let sources: HashSet<_> = products
        .iter()
        .flat_map(|product| &product.sources)
        .map(real)
        .collect();
    let mut outputs = HashSet::new();
    for output in products
        .iter()
        .map(|product| &product.output)
        .chain(depfile)
    {
        if sources.contains(&real(output)) {
            return Err(Diagnostic::about(
                Code::Overwrite,
                output,
                "the output would replace a source",
                "name another with -o",
            ));
        }
        if !outputs.insert(real(output)) {
            return Err(Diagnostic::about(
                Code::Clash,
                output,
                "two files would be written here",
                "rename one of their sources",
            ));
        }
    }
    Ok(())
}

/// A rule for each output, and an empty one for each file that it read, so that make survives that file's removal.
fn make_rules(products: &[Product]) -> Vec<u8> {
    let word = |file: &PathBuf| -> Vec<u8> {
        let escape = |&byte: &u8| match byte {
            b' ' | b'\t' | b'#' | b':' => vec![b'\\', byte],
            b'$' => b"$$".into(),
            b'\n' => b"?".into(),
            _ => vec![byte],
        };
        file.as_os_str()
            .as_bytes()
            .iter()
            .flat_map(escape)
            .collect()
    };
    let mut rules = Vec::new();
    for Product {
        output, sources, ..
    } in products
    {
        let sources: Vec<_> = sources.iter().map(word).collect();
        rules.extend([&word(output), &b": "[..], &sources.join(&b' '), b"\n"].concat());
        rules.extend(
            sources[1..]
                .iter()
                .flat_map(|source| [source, &b":\n"[..]].concat()),
        );
    }
    rules
}
