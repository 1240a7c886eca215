//! What Apache reads from a file's name. Every extension counts, so `index.shtml.en` is a page, and in English.

use std::path::Path;

use super::Folder;

/// The extensions for languages in the configurations that Apache is shipped with. `.pl` is Perl's, so Polish has `.po`.
const LANGUAGES: [&str; 36] = [
    "ar", "bg", "ca", "cs", "da", "de", "el", "en", "eo", "es", "et", "fi", "fr", "he", "hr", "hu",
    "it", "ja", "ko", "nl", "nn", "no", "po", "pt", "pt-br", "ro", "ru", "sk", "sl", "sr", "sv",
    "tr", "uk", "vi", "zh-cn", "zh-tw",
];

/// In lower case, from the left.
pub fn extensions_of(path: &[u8]) -> impl DoubleEndedIterator<Item = String> {
    let name = path.rsplit(|&byte| byte == b'/').next().unwrap_or(path);
    let extensions: Vec<_> = name.split(|&byte| byte == b'.').skip(1).collect();
    extensions
        .into_iter()
        .map(|extension| String::from_utf8_lossy(extension).to_ascii_lowercase())
}

impl Folder {
    /// `listed` has the languages of the site file.
    fn language_by_extension(&self, extension: &str, listed: &[String]) -> Option<String> {
        let usual = || match extension {
            "po" => Some("pl".into()),
            _ => LANGUAGES.contains(&extension).then(|| extension.into()),
        };
        let of_site = || {
            listed
                .iter()
                .find(|tag| tag.eq_ignore_ascii_case(extension))
                .cloned()
        };
        self.languages
            .get(extension)
            .cloned()
            .or_else(of_site)
            .or_else(usual)
    }

    pub fn language_of(&self, path: &[u8], listed: &[String]) -> Option<String> {
        extensions_of(path)
            .rev()
            .find_map(|extension| self.language_by_extension(&extension, listed))
    }

    fn type_by_extension(&self, extension: &str) -> Option<&str> {
        match self.types.get(extension) {
            Some(own) => Some(own),
            None if htld_core::names::is_template(format!(".{extension}").as_bytes()) => {
                Some("text/html")
            }
            None if self.language_by_extension(extension, &[]).is_some() => None,
            None => mime_guess::from_path(Path::new("file").with_extension(extension)).first_raw(),
        }
    }

    /// The type of the last extension that has one.
    pub fn type_by_name(&self, path: &[u8]) -> Option<&str> {
        let mut extensions = extensions_of(path).rev();
        let last = extensions.next()?;
        // After a type, only a language or a mark of SSI is passed over. `notes.html.7` is not taken for HTML.
        let is_passed_over =
            self.language_by_extension(&last, &[]).is_some() || self.ssi_extensions.contains(&last);
        self.type_by_extension(&last).or_else(|| {
            extensions
                .filter(|_| is_passed_over)
                .find_map(|extension| self.type_by_extension(&extension))
        })
    }

    pub fn with_charset(&self, ctype: &str) -> String {
        match &self.charset {
            Some(charset) if matches!(ctype, "text/html" | "text/plain") => {
                format!("{ctype}; charset={charset}")
            }
            _ => ctype.into(),
        }
    }

    pub fn content_type(&self, path: &[u8]) -> Option<String> {
        self.type_by_name(path)
            .map(|ctype| self.with_charset(ctype))
    }

    /// The shorter paths under which `MultiViews` finds the file: it may leave out extensions that have a meaning.
    pub fn stems_of<'p>(&self, path: &'p [u8], listed: &[String]) -> Vec<&'p [u8]> {
        let (mut stems, mut stem) = (Vec::new(), path);
        while let Some((shorter, extension)) = htld_core::names::split_extension(stem) {
            let extension = String::from_utf8_lossy(extension).to_ascii_lowercase();
            let has_meaning = self.type_by_extension(&extension).is_some()
                || self.language_by_extension(&extension, listed).is_some();
            if !has_meaning || matches!(shorter, [] | [.., b'/']) {
                break;
            }
            stem = shorter;
            stems.push(stem);
        }
        stems
    }

    /// The lowest is for a visitor who speaks none of the languages.
    pub fn rank(&self, language: Option<&str>, listed: &[String]) -> usize {
        let preferred = listed
            .iter()
            .chain(&self.language_priority)
            .map(String::as_str)
            .chain(["en"]);
        let place = |language| {
            preferred
                .into_iter()
                .position(|tag| tag.eq_ignore_ascii_case(language))
        };
        language.map_or(0, |language| {
            place(language).map_or(usize::MAX, |place| place + 1)
        })
    }

    /// Whether Apache hands the file to a program, though its name is not that of a script.
    pub fn runs_as_script(&self, path: &[u8]) -> bool {
        self.scripts.include(path, || self.type_by_name(path)) && !htld_core::names::is_script(path)
    }

    /// Whether `DirectoryIndex` names a script, so that the index depends on the files of each folder.
    pub fn has_script_as_index(&self) -> bool {
        self.indexes
            .iter()
            .flatten()
            .any(|name| self.is_any_script(name.as_bytes()))
    }

    /// Whether the file is a script, by its name or by `.htaccess`.
    pub fn is_any_script(&self, path: &[u8]) -> bool {
        htld_core::names::is_script(path) || self.runs_as_script(path)
    }
}
