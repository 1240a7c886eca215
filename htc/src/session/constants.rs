//! Reading `const` data into the page.

use std::path::{Path, PathBuf};

use htld_core::data::{self, Data};
use htld_core::names;
use htld_core::object::{Input, bucket_of};
use htld_system::files::{self, bytes_of, path_of};
use rayon::prelude::*;

use super::Session;
use crate::Diagnostic;
use crate::codes::Code;
use crate::formats::{self, Cache, Format, Tree};
use crate::interpolation::{self, Piece};
use crate::ir::Expr;
use crate::settings::{DataSetting, Place};
use crate::site_file::walker::{ANY_FOLDERS, Candidate, EntryKind, VALUE};
use crate::source::Span;

/// How far a subfolder is searched for data that deserves a warning.
const NAMES_IN_SUBFOLDER: usize = 10_000;

impl<'a> Session<'a> {
    /// The value of a `const`: known data, or else the expression that chooses among the files of a pattern.
    pub(super) fn constants(&mut self, setting: &DataSetting) -> Expr<'a> {
        let start = self.start_of(setting);
        let path = [&start, setting.path.as_bytes()].concat();
        let file = match setting.place {
            Place::Flag => PathBuf::from(&setting.path),
            _ => self.locate(&path),
        };
        if setting.is_pattern() && !file.exists() {
            return self.choice(setting, &start);
        }
        self.dependencies.insert(file.clone());
        let mut tree = None;
        let data = match (
            self.check_not_of_server(&path).and(file.metadata()),
            &setting.name,
        ) {
            (Err(error), _) if matches!(setting.place, Place::Comment(_)) || file.exists() => {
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
                let files = file.is_dir().then(|| self.data_files_in(&path, setting));
                let tree = tree.insert(read(&self.data_reader(), file.clone(), files));
                self.converted(tree, &file)
            }
        };
        self.kept(data, tree.as_ref(), &file)
    }

    /// A mapping without entries.
    pub(super) fn no_constants(&mut self) -> Expr<'a> {
        self.kept(Data::from_bytes("", "{}").ok(), None, Path::new(""))
    }

    /// The JSON object in `file`, for a front end. It is `None` if there is no such file, or after an error.
    pub fn json_file(&mut self, path: &str) -> Option<htld_core::value::Value<'a>> {
        let file = self.depend_on(path.as_bytes());
        let data = file
            .exists()
            .then(|| self.unnamed_constants(&file, path))??;
        self.kept(Some(data), None, &file).known()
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

    /// What stands before the path of `setting`, to make it one from the root. A flag's starts from the working folder.
    fn start_of(&self, setting: &DataSetting) -> Vec<u8> {
        if setting.place != Place::Flag || setting.path.starts_with('/') {
            return Vec::new();
        }
        let here = std::env::current_dir().unwrap_or_default();
        [bytes_of(&here), b"/"].concat()
    }

    /// The names of the files in `folder` that have a known format.
    fn data_files_in(&mut self, folder: &[u8], setting: &DataSetting) -> Vec<PathBuf> {
        let shape = [folder, &[b'/', VALUE]].concat();
        let listing = self.choose_files(&shape, usize::MAX, setting.span());
        self.check_subfolders(&listing.candidates, setting);
        (listing.candidates.iter())
            .filter(|file| file.kind != EntryKind::Folder && has_format(file))
            .map(|file| path_of(names::file_name(&file.path)).into())
            .collect()
    }

    /// Warns of the first subfolder among `entries` that holds data, unless another setting reads from it.
    fn check_subfolders(&mut self, entries: &[Candidate], setting: &DataSetting) {
        for folder in entries
            .iter()
            .filter(|entry| entry.kind == EntryKind::Folder)
        {
            let is_inside = |other: &DataSetting| {
                let path = [&self.start_of(other), other.path.as_bytes()].concat();
                path_of(&path).starts_with(path_of(&folder.path))
            };
            if self.settings.data.iter().any(is_inside) {
                continue;
            }
            let shape = [&folder.path, &b"/"[..], ANY_FOLDERS, &[VALUE]].concat();
            let listing = self.fates().unread().walk(&shape, NAMES_IN_SUBFOLDER);
            self.dependencies.extend(listing.inputs);
            if (listing.candidates.iter())
                .any(|file| file.kind == EntryKind::File && has_format(file))
            {
                let message = format!(
                    "`{}` is read without its subfolders, so the files in `{}` are left out",
                    setting.path,
                    String::from_utf8_lossy(names::file_name(&folder.path))
                );
                let cure = "a collection in htld.toml reads subfolders too; to leave this one out, name it under `exclude`";
                self.warn(Code::MissingData, setting.span(), message, cure);
                return;
            }
        }
    }

    /// What reads this page's files, by its settings.
    fn data_reader(&self) -> Cache {
        self.data_files.with_text_keys(&self.settings.as_text)
    }

    /// The data in `tree`, unless a file of it is at fault. All its files become dependencies.
    fn converted(&mut self, tree: &Tree, place: &Path) -> Option<Data> {
        let mut inputs = Vec::new();
        let (data, diagnostics) = tree.convert(place, &mut inputs);
        self.dependencies.extend(inputs);
        self.report_on_data(diagnostics);
        data
    }

    pub(super) fn report_on_data(&mut self, diagnostics: Vec<Diagnostic>) {
        for diagnostic in diagnostics {
            if diagnostic.is_error() && self.check_patience().is_ok() {
                self.error_elsewhere(diagnostic);
            } else if !diagnostic.is_error() {
                self.diagnostics.push(diagnostic);
            }
        }
    }

    /// The expression for `data`. After an error there is no data, and an unknown value stands in to avoid further errors.
    fn kept(&mut self, data: Option<Data>, tree: Option<&Tree>, file: &Path) -> Expr<'a> {
        let name = self.rt.arena().alloc_str(&file.to_string_lossy());
        let image = data.map(|data| self.keep(data::image_bytes(&data)));
        match image.map(|image| formats::root_of(self.rt.arena(), name, image)) {
            Some(Ok(value)) => {
                self.data_origins
                    .add(image.unwrap_or_default(), value, tree, file);
                return Expr::Data(value);
            }
            Some(Err(error)) => _ = self.error_elsewhere(Diagnostic::from_data_error(file, &error)),
            None => {}
        }
        Expr::Input(Input::View, Vec::new())
    }

    /// Compiles in every file that the path of `setting` can name, under the part of its path that values decide.
    fn choice(&mut self, setting: &DataSetting, start: &[u8]) -> Expr<'a> {
        let fixed = match setting.pieces.first() {
            Some(Piece::Text(text)) => text.rfind('/').map_or(0, |slash| slash + 1),
            _ => 0,
        };
        let (written, pattern) = setting.path.split_at(fixed);
        let pieces = interpolation::parse(pattern).unwrap_or_default();
        let folder_path = [start, written.as_bytes()].concat();
        let mut keys = self.keys_like(&folder_path, &pieces, setting.span());
        self.check_choices(setting, &pieces, &mut keys);
        let folder = match setting.place {
            Place::Flag => PathBuf::from(written),
            _ => self.root.join(written),
        };
        let mut choices = Vec::new();
        for key in keys {
            let path = [&folder_path, key.as_bytes()].concat();
            let is_folder = Format::of(key.as_ref()).is_none() || folder.join(&key).is_dir();
            choices.push((key, is_folder.then(|| self.data_files_in(&path, setting))));
        }
        let tree = buckets(&self.data_reader(), &folder, choices);
        let data = self.converted(&tree, &folder);
        let buckets = self.kept(data, Some(&tree), &folder);
        Expr::Input(
            Input::Chosen,
            vec![buckets, self.path_expr(&pieces, |value| value)],
        )
    }

    /// The paths from `folder` of the data that `pieces` can name. Those files are noted as consumed, and so are not published.
    fn keys_like(&mut self, folder: &[u8], pieces: &[Piece], span: Span) -> Vec<String> {
        let mut shape = interpolation::shape(pieces, "\0").into_bytes();
        shape.dedup_by(|next, last| (*last, *next) == (VALUE, VALUE));
        let mut listing = self.choose_files(&[folder, &shape].concat(), usize::MAX, span);
        listing.candidates.retain(|found| match found.kind {
            EntryKind::File => has_format(found),
            EntryKind::Folder => true,
            EntryKind::Other => false,
        });
        let paths = || listing.candidates.iter().map(|found| &found.path);
        let fates = self.fates();
        let places = paths()
            .chain(&listing.backups)
            .flat_map(|path| fates.places_of(path));
        // Most such files lie in a folder such as `_posts`, which a build need not be told about.
        let is_at_risk = |path: &Vec<u8>| names::is_published(path) || fates.site.like.is_some();
        self.for_build.consumed.extend(places.filter(is_at_risk));
        paths()
            .map(|path| String::from_utf8_lossy(&path[folder.len()..]).into())
            .collect()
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

fn has_format(file: &Candidate) -> bool {
    Format::of(path_of(&file.path)).is_some()
}

/// Reads the file at `place`, or else the files of these `names` in the folder there.
fn read(cache: &Cache, place: PathBuf, names: Option<Vec<PathBuf>>) -> Tree {
    match names {
        Some(names) => {
            let files = names.iter().map(|name| place.join(name)).collect();
            Tree::folder(cache, place, files)
        }
        None => Tree::file(cache, place),
    }
}

/// A path from the folder of a pattern, with the names of its files if that is a folder too.
type Choice = (String, Option<Vec<PathBuf>>);

/// The data of all `choices` in `folder`, laid out for [`Input::Chosen`].
fn buckets(cache: &Cache, folder: &Path, choices: Vec<Choice>) -> Tree {
    let count = crate::buckets::count_for(choices.len());
    let mut buckets: Vec<Vec<Choice>> = vec![Vec::new(); count];
    for choice in choices {
        buckets[bucket_of(choice.0.as_bytes(), count)].push(choice);
    }
    let entry = |(key, names): Choice| {
        let data = read(cache, folder.join(&key), names);
        [Tree::Text(key), data]
    };
    let bucket = |choices: Vec<Choice>| Tree::List(choices.into_iter().flat_map(entry).collect());
    Tree::List(buckets.into_par_iter().map(bucket).collect())
}
