//! The patterns of `exclude` and `publish`, such as `drafts/**` and `labs/*.py`.

use glob::{MatchOptions, Pattern};

/// Patterns of paths from the root. One that names a folder names all that is in it.
#[derive(Clone, Debug, Default)]
pub struct Patterns {
    files: Vec<Pattern>,
    /// The starts of the patterns, each up to one of its slashes.
    folders: Vec<Pattern>,
}

/// Whether a wildcard matches a name that starts with a dot.
#[derive(Clone, Copy, PartialEq, Eq)]
enum DotFiles {
    Too,
    /// As in a shell, so that `_static/**` does not bring `_static/.git` along.
    ByName,
}

impl Patterns {
    /// Adds a pattern, or says what is wrong with it.
    pub fn add(&mut self, written: &str) -> Result<(), &'static str> {
        let text = written.trim_start_matches("./").trim_matches('/');
        if text.is_empty() || text.split('/').any(|name| name == "..") {
            return Err("it names nothing inside the root");
        }
        let compile = |text: &str| Pattern::new(text).map_err(|error| error.msg);
        self.files.push(compile(text)?);
        self.folders.push(compile(text)?);
        if !text.ends_with("**") {
            self.files.push(compile(&format!("{text}/**"))?);
        }
        for (slash, _) in text.match_indices('/') {
            self.folders.extend(compile(&text[..slash]).ok());
        }
        Ok(())
    }

    /// Whether a pattern covers `path`, as for `exclude`.
    pub fn covers(&self, path: &[u8]) -> bool {
        any_matches(&self.files, path, DotFiles::Too)
    }

    /// Whether a pattern names `path`, as for `publish`.
    pub fn names(&self, path: &[u8]) -> bool {
        any_matches(&self.files, path, DotFiles::ByName)
    }

    /// Whether a pattern names `path`, and has its `ending` written out.
    pub fn spells(&self, path: &[u8], ending: &[u8]) -> bool {
        let ends_so = |pattern: &&Pattern| pattern.as_str().as_bytes().ends_with(ending);
        any_matches(self.files.iter().filter(ends_so), path, DotFiles::ByName)
    }

    /// Whether a file somewhere inside `folder` could match.
    pub fn may_match_inside(&self, folder: &[u8]) -> bool {
        any_matches(&self.folders, folder, DotFiles::ByName) || self.names(folder)
    }
}

fn any_matches<'p>(
    patterns: impl IntoIterator<Item = &'p Pattern>,
    path: &[u8],
    dot_files: DotFiles,
) -> bool {
    let options = MatchOptions {
        case_sensitive: true,
        require_literal_separator: true,
        require_literal_leading_dot: dot_files == DotFiles::ByName,
    };
    patterns
        .into_iter()
        .any(|pattern| pattern.matches_with(&String::from_utf8_lossy(path), options))
}
