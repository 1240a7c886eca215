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
pub enum DotFiles {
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

    pub fn matches(&self, path: &[u8], dot_files: DotFiles) -> bool {
        any_matches(&self.files, path, dot_files)
    }

    /// Whether a file somewhere inside `folder` could match.
    pub fn may_match_inside(&self, folder: &[u8]) -> bool {
        any_matches(&self.folders, folder, DotFiles::ByName)
            || self.matches(folder, DotFiles::ByName)
    }
}

fn any_matches(patterns: &[Pattern], path: &[u8], dot_files: DotFiles) -> bool {
    let options = MatchOptions {
        case_sensitive: true,
        require_literal_separator: true,
        require_literal_leading_dot: dot_files == DotFiles::ByName,
    };
    patterns
        .iter()
        .any(|pattern| pattern.matches_with(&String::from_utf8_lossy(path), options))
}
