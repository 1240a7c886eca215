//! Reading `const` data into the page.

use std::path::{Path, PathBuf};

use htld_core::data::{self, Data};
use htld_core::object::{Input, bucket_of};
use htld_system::files::{self, bytes_of};
use rayon::prelude::*;

use super::Session;
use crate::Diagnostic;
use crate::codes::Code;
use crate::formats::{self, Format, Reader, Tree};
use crate::interpolation::{self, Piece};
use crate::ir::Expr;
use crate::settings::{DataSetting, Place};

/// How many of the files that a path chooses among share a bucket, on average.
const BUCKET_SIZE: usize = 4;

impl<'a> Session<'a> {
    /// The value of a `const`: known data, or else the expression that chooses among the files of a pattern.
    pub(super) fn constants(&mut self, setting: &DataSetting) -> Expr<'a> {
        let start = if setting.place == Place::Flag {
            Path::new("")
        } else {
            self.root
        };
        let file = start.join(&setting.path);
        if setting.is_pattern() && !file.exists() {
            return self.choice(setting, start);
        }
        self.dependencies.insert(file.clone());
        let data = match (file.metadata(), &setting.name) {
            (Err(error), _) if matches!(setting.place, Place::Comment(_)) => {
                let message = format!("cannot read `{}`: {error}", setting.path);
                self.error(
                    Code::MissingData,
                    setting.span(),
                    message,
                    "the path starts from the root",
                );
                None
            }
            (_, None) => self.unnamed_constants(&file, &setting.path),
            (_, Some(_)) => {
                let tree = self.with_reader(|reader| reader.read(&file));
                self.converted(&tree, &file)
            }
        };
        self.kept(data, &file)
    }

    /// A mapping without entries.
    pub(super) fn no_constants(&mut self) -> Expr<'a> {
        self.kept(Data::from_bytes("", "{}").ok(), Path::new(""))
    }

    /// The JSON object in `file`, for a front end. It is `None` if there is no such file, or after an error.
    pub fn json_file(&mut self, path: &str) -> Option<htld_core::value::Value<'a>> {
        let file = self.depend_on(path.as_bytes());
        let data = file
            .exists()
            .then(|| self.unnamed_constants(&file, path))??;
        self.kept(Some(data), &file).known()
    }

    /// Without a name, a file is JSON or a data image whatever its extension.
    fn unnamed_constants(&mut self, file: &Path, written: &str) -> Option<Data> {
        let fault = match files::open_data(file) {
            Ok(data) => return Some(data),
            Err(_)
                if file.is_dir()
                    || file.is_file()
                        && Format::of(file).is_some_and(|format| format != Format::Json) =>
            {
                let cure = format!("give it a name, as in const=\"rows={written}\"");
                Diagnostic::about(
                    Code::BadData,
                    file,
                    "only JSON can be the whole of a page's data",
                    &cure,
                )
            }
            Err(error) => Diagnostic::from_data_error(file, &error),
        };
        self.error_elsewhere(fault);
        None
    }

    fn with_reader<T>(&self, read: impl FnOnce(&Reader<'_>) -> T) -> T {
        let (root, site) = (self.root, self.site);
        let is_excluded = |file: &Path| {
            file.strip_prefix(root)
                .is_ok_and(|path| site.excludes(bytes_of(path)))
        };
        read(&Reader {
            cache: &self.data_files,
            is_excluded: &is_excluded,
        })
    }

    /// The data in `tree`, unless a file of it is at fault. All its files become dependencies.
    fn converted(&mut self, tree: &Tree, place: &Path) -> Option<Data> {
        let mut inputs = Vec::new();
        let (data, diagnostics) = tree.convert(place, &mut inputs);
        self.dependencies.extend(inputs);
        for diagnostic in diagnostics {
            if diagnostic.is_error() && self.check_patience().is_ok() {
                self.error_elsewhere(diagnostic);
            } else if !diagnostic.is_error() {
                self.diagnostics.push(diagnostic);
            }
        }
        data
    }

    /// After an error there is no data. A value that is not known then spares the author errors about what it lacks.
    fn kept(&mut self, data: Option<Data>, file: &Path) -> Expr<'a> {
        let name = self.rt.arena().alloc_str(&file.to_string_lossy());
        let image = data.map(|data| self.keep(data::image_bytes(&data)));
        match image.map(|image| formats::root_of(self.rt.arena(), name, image)) {
            Some(Ok(value)) => return Expr::Data(value),
            Some(Err(error)) => _ = self.error_elsewhere(Diagnostic::from_data_error(file, &error)),
            None => {}
        }
        Expr::Input(Input::View, Vec::new())
    }

    /// Compiles in every file that the path of `setting` can name, under the part of its path that values decide.
    fn choice(&mut self, setting: &DataSetting, start: &Path) -> Expr<'a> {
        let fixed = match setting.pieces.first() {
            Some(Piece::Text(text)) => text.rfind('/').map_or(0, |slash| slash + 1),
            _ => 0,
        };
        let (folder, pattern) = (start.join(&setting.path[..fixed]), &setting.path[fixed..]);
        let pieces = interpolation::parse(pattern).unwrap_or_default();
        let mut listed = Vec::new();
        let mut keys = self.with_reader(|reader| reader.matches(&folder, &pieces, &mut listed));
        self.dependencies.extend(listed);
        self.check_choices(setting, &pieces, &mut keys);
        if setting.place != Place::Flag {
            let paths = keys
                .iter()
                .map(|key| format!("{}{key}", &setting.path[..fixed]));
            let paths: Vec<_> = paths
                .filter_map(|path| self.normalize(path.as_bytes()))
                .collect();
            let is_at_risk = |path: &&[u8]| {
                self.site.publishes(path) && !self.site.is_named_for_publishing(path)
            };
            let at_risk: Vec<_> = paths
                .into_iter()
                .filter(is_at_risk)
                .map(<[u8]>::to_vec)
                .collect();
            self.for_build.consumed.extend(at_risk);
        }
        let tree = self.with_reader(|reader| buckets(reader, &folder, keys));
        let data = self.converted(&tree, &folder);
        let buckets = self.kept(data, &folder);
        Expr::Input(
            Input::Chosen,
            vec![buckets, self.path_expr(&pieces, |value| value)],
        )
    }

    /// Warns of a 404 that is sure to come. Where the language alone chooses, drops the files of no language.
    fn check_choices(&mut self, setting: &DataSetting, pieces: &[Piece], keys: &mut Vec<String>) {
        let is_known = |piece: &Piece| !matches!(piece, Piece::Value(name) if name != "htld.lang");
        let languages = &self.site.languages;
        if pieces.iter().all(is_known) && !languages.is_empty() {
            let key_of = |language: &String| interpolation::shape(pieces, language);
            keys.retain(|key| languages.iter().any(|language| key_of(language) == *key));
            for language in languages
                .iter()
                .filter(|language| !keys.contains(&key_of(language)))
            {
                let file = interpolation::shape(&setting.pieces, language);
                let message =
                    format!("there is no `{file}`, so in that language the answer is 404");
                self.warn(Code::MissingData, setting.span(), message, "add the file");
            }
        }
        if keys.is_empty() {
            let message = format!(
                "no file matches `{}`, so the answer is always 404",
                setting.path
            );
            self.warn(
                Code::MissingData,
                setting.span(),
                message,
                "the path starts from the root",
            );
        }
    }
}

/// The files of `folder` that `keys` name, laid out for [`Input::Chosen`].
fn buckets(reader: &Reader<'_>, folder: &Path, keys: Vec<String>) -> Tree {
    let count = keys.len() / BUCKET_SIZE + 1;
    let mut buckets: Vec<Vec<String>> = vec![Vec::new(); count];
    for key in keys {
        buckets[bucket_of(key.as_bytes(), count)].push(key);
    }
    let entry = |key: String| {
        let file: PathBuf = folder.join(&key);
        [Tree::Text(key), reader.read(&file)]
    };
    let bucket = |keys: Vec<String>| Tree::List(keys.into_iter().flat_map(entry).collect());
    Tree::List(buckets.into_par_iter().map(bucket).collect())
}
