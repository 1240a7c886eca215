//! The lines about access, for a host that can ask for a password only by `.htaccess`.

use htld_core::unicode;
use htld_system::files::path_of;

use super::access::is_about_access;
use super::lines::{self, Line};
use super::{FILE_NAME, Folder, Htaccess, folders_above, read};

impl Htaccess {
    /// The lines about access in the file of `folder`, with the sections around them and the variables that they test.
    pub fn access_lines(&self, folder: &[u8]) -> Vec<u8> {
        let text = self.text_in(folder);
        let all = lines::of(&text);
        let tests_variable = |line: &Line| {
            is_about_access(line) && line.keywords().iter().any(|word| word.contains("env"))
        };
        let needs_variables = all.iter().any(tests_variable);
        let mut kept: Vec<&Line> = Vec::new();
        for line in &all {
            let name = line.name.to_ascii_lowercase();
            let sets_variable = name.starts_with("setenvif") || name.starts_with("browsermatch");
            // `<Else>` needs the section before it, even if that is left empty.
            let opens = |last: &&Line| {
                last.name.starts_with('<')
                    && !last.name.starts_with("</")
                    && !last.is("<If")
                    && !last.is("<ElseIf")
            };
            if name.starts_with("</") && kept.last().is_some_and(opens) {
                kept.pop();
            } else if name.starts_with('<')
                || is_about_access(line)
                || sets_variable && needs_variables
            {
                kept.push(line);
            }
        }
        joined(&text, kept)
    }

    /// The lines such as `AuthUserFile` that `folder` inherits from the folders above it.
    pub fn inherited_password_lines(&self, folder: &[u8]) -> Vec<u8> {
        let of_folder = |above| {
            let text = self.text_in(above);
            let all = lines::of(&text);
            let is_wanted = |line: &&Line| line.name.to_ascii_lowercase().starts_with("auth");
            joined(&text, all.iter().filter(is_wanted))
        };
        let above = folders_above(folder).filter(|above| *above != folder);
        above.flat_map(of_folder).collect()
    }

    /// Whether the lines about access alone close `folder`. A rewrite, or a file that cannot be read, closes one too.
    pub fn is_closed_by_access_lines(&self, folder: &[u8]) -> bool {
        let enter = |outer: Folder, path| {
            let lines = Ok(self.access_lines(path));
            read::file(FILE_NAME.as_ref(), lines, path, &outer, &self.base, false).0
        };
        folders_above(folder)
            .fold(Folder::default(), enter)
            .is_closed()
    }

    /// The text of the file in `folder`, which is empty if that cannot be read.
    fn text_in(&self, folder: &[u8]) -> Vec<u8> {
        let file = self.root.join(path_of(folder)).join(FILE_NAME);
        let bytes = crate::source::read(&file).unwrap_or_default();
        unicode::decode(&bytes).map_or(Vec::new(), |decoded| decoded.text.to_vec())
    }
}

fn joined<'l>(text: &[u8], lines: impl IntoIterator<Item = &'l Line>) -> Vec<u8> {
    let whole = |line: &Line| [text[line.place.clone()].trim_ascii_end(), b"\n"].concat();
    lines.into_iter().flat_map(whole).collect()
}
