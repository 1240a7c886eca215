//! `htc build`, `htc check` and `htc serve`.

use std::io::{IsTerminal, Write};
use std::net::TcpListener;
use std::path::{Path, PathBuf};

use super::args::Options;
use super::compile::read_data;
use super::{Failed, print, show};
use crate::codes::Code;
use crate::purpose::Purpose;
use crate::tool::build::report;
use crate::tool::build::{self, Published};
use crate::tool::preview;
use crate::{Compiler, Diagnostic};

pub fn build(folder: &Path, out: &Path, options: &Options) -> Result<(), Failed> {
    let compiler = options
        .compiler(folder)
        .with_site_file()?
        .with_purpose(Purpose::Site);
    let progress = |done, all| show_progress("building", done, all);
    let (diagnostics, published) = build::run(&compiler, folder, Some(out), &progress);
    show_all(&diagnostics);
    if published.is_none() {
        show_failure(&compiler, folder, &diagnostics, "; nothing was published");
    }
    let Published {
        compiled,
        copied,
        unchanged,
        removed,
    } = published.ok_or(Failed)?;
    print(
        format!("{compiled} compiled, {copied} copied, {unchanged} unchanged, {removed} removed\n")
            .as_bytes(),
    )
}

/// Draws a bar, if a terminal is watching. The last call clears it.
pub fn show_progress(verb: &str, done: usize, all: usize) {
    const WIDTH: usize = 30;
    if (done.is_multiple_of(all / 200 + 1) || done == all) && std::io::stderr().is_terminal() {
        let bar = "#".repeat(WIDTH * done / all.max(1));
        let line = if done == all {
            String::new()
        } else {
            format!("{verb} [{bar:WIDTH$}] {done} of {all}")
        };
        let _ = write!(std::io::stderr(), "\r\x1b[K{line}");
    }
}

/// Shows the diagnostics of a site, with many of one cause as one list.
pub fn show_all(diagnostics: &[Diagnostic]) {
    let (singles, lists) = report::grouped(diagnostics);
    singles.into_iter().for_each(show);
    let summary = report::summary(diagnostics).unwrap_or_default();
    let _ = write!(std::io::stderr(), "{lists}{summary}");
}

/// The last words of a build that has failed.
pub fn show_failure(compiler: &Compiler, folder: &Path, diagnostics: &[Diagnostic], outcome: &str) {
    let errors = diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.is_error());
    let mut words = format!(
        "error: the build has failed with {}{outcome}\n",
        report::counted(errors.count(), "error")
    );
    if let Some(server) = report::way_out(compiler, folder, diagnostics) {
        let name = server.to_string().to_lowercase();
        words += &format!(
            "  = help: if the site has run on {server}, write like = \"{name}\" in htld.toml; it builds with that\n"
        );
    }
    let _ = write!(std::io::stderr(), "{words}");
}

pub fn check(paths: &[PathBuf], as_json: bool, options: &Options) -> Result<(), Failed> {
    let check_one = |path: &PathBuf| -> Result<Vec<Diagnostic>, Diagnostic> {
        if path.is_dir() {
            let compiler = options
                .compiler(path)
                .with_site_file()?
                .with_purpose(Purpose::Site);
            return Ok(build::run(&compiler, path, None, &|_, _| ()).0);
        }
        let compiler = options.compiler(Path::new("")).with_site_file()?;
        let compiler = compiler.with_purpose(Purpose::Check);
        let mut diagnostics = match read_data(path, options) {
            Some((_, diagnostics)) => diagnostics,
            None => compiler.compile(path).diagnostics().into(),
        };
        compiler.site.judge(path, &mut diagnostics);
        Ok(diagnostics)
    };
    let diagnostics: Vec<Diagnostic> = paths
        .iter()
        .flat_map(|path| check_one(path).unwrap_or_else(|fault| vec![fault]))
        .collect();
    if as_json {
        print(
            format!(
                "{:#}\n",
                diagnostics
                    .iter()
                    .map(to_json)
                    .collect::<serde_json::Value>()
            )
            .as_bytes(),
        )?;
    } else {
        show_all(&diagnostics);
    }
    if diagnostics.iter().any(Diagnostic::is_error) {
        Err(Failed)
    } else {
        Ok(())
    }
}

fn to_json(diagnostic: &Diagnostic) -> serde_json::Value {
    serde_json::json!({
        "severity": if diagnostic.is_error() { "error" } else if diagnostic.is_note() { "note" } else { "warning" },
        "code": diagnostic.code(),
        "file": diagnostic.file(),
        "line": diagnostic.position().map(|(line, _)| line),
        "column": diagnostic.position().map(|(_, column)| column),
        "message": diagnostic.message(),
        "cure": diagnostic.cure(),
    })
}

pub fn serve(
    folder: &Path,
    is_built: bool,
    address: &str,
    options: &Options,
) -> Result<(), Failed> {
    if !folder.is_dir() {
        return Err(Diagnostic::about(
            Code::BadFolder,
            folder,
            "this is not a folder",
            "name the folder that holds the site",
        )
        .into());
    }
    if is_built && let Some(sign) = htld_system::server::sources::find_sign(folder) {
        return Err(Diagnostic::about(
            Code::BadFolder,
            &sign.file,
            sign.cause,
            "serve the output of `htc build`, or leave out --built",
        )
        .into());
    }
    let compiler = options.compiler(folder).with_purpose(Purpose::Preview);
    let fault = |error| {
        Diagnostic::about(
            Code::System,
            address.as_ref(),
            format!("cannot serve here: {error}"),
            "name another HOST:PORT with --listen",
        )
    };
    let listener = TcpListener::bind(address).map_err(fault)?;
    print(
        format!(
            "serving {} at http://{}/\n",
            folder.display(),
            listener.local_addr().map_err(fault)?
        )
        .as_bytes(),
    )?;
    Ok(if is_built {
        preview::built(listener, folder)
    } else {
        preview::sources(listener, folder, compiler)
    }
    .map_err(fault)?)
}
