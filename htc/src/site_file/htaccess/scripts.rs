//! The files that `.htaccess` hands to a program. Their source is never sent.

use std::collections::BTreeSet;

use super::lines::Line;
use super::names::extensions_of;
use super::rules::{Flags, Rule};

/// The handlers with which Apache itself sends the file.
const SENDING_HANDLERS: [&str; 6] = [
    "none",
    "default-handler",
    "server-parsed",
    "send-as-is",
    "type-map",
    "imap-file",
];

#[derive(Clone, Debug, Default)]
pub struct Scripts {
    /// In lower case and without a dot.
    extensions: BTreeSet<String>,
    files: Vec<Rule>,
    /// The types that an `Action` gives to a program.
    types: BTreeSet<String>,
}

impl Scripts {
    /// Apache runs `a.php.en` as it runs `a.php`.
    pub fn include<'t>(&self, path: &[u8], ctype: impl Fn() -> Option<&'t str>) -> bool {
        let is_script = |extension: String| {
            self.extensions.contains(&extension) || ["php", "phtml", "cgi"].contains(&&*extension)
        };
        extensions_of(path).any(is_script)
            || self.files.iter().any(|rule| rule.is_for(path))
            || self.types.iter().any(|own| Some(&**own) == ctype())
    }

    /// Notes the files that `line` gives to a program, and tells whether it does. It may stand in a section for some `files`.
    pub fn note(&mut self, line: &Line, files: Option<&Rule>) -> bool {
        let words = line.keywords();
        let Some((handler, rest)) = words.split_first() else {
            return false;
        };
        let name = line.name.to_ascii_lowercase();
        let is_program = match &*name {
            "addhandler" | "sethandler" if !handler.contains('/') => {
                !SENDING_HANDLERS.contains(&&**handler)
            }
            "fcgidwrapper" | "fcgiwrapper" => true,
            _ => self.is_for_program(handler),
        };
        match &*name {
            "action" => _ = self.types.insert(handler.clone()),
            _ if !is_program => return false,
            "addhandler" | "addtype" | "addoutputfilter" | "fcgidwrapper" | "fcgiwrapper" => {
                let extensions = rest
                    .iter()
                    .map(|extension| extension.trim_start_matches('.').into());
                self.extensions.extend(extensions)
            }
            "sethandler" | "forcetype" | "setoutputfilter" => self.files.extend(
                files
                    .cloned()
                    .or_else(|| Rule::for_names(String::new()).ok()),
            ),
            _ => return false,
        }
        true
    }

    /// Notes the files that a `RewriteRule` in `folder` gives to a program by its flag `H` or `T`.
    pub fn note_rewrite(&mut self, line: &Line, folder: &str) {
        let flags = Flags::of(line);
        if flags
            .handler
            .is_some_and(|handler| self.is_for_program(&handler))
        {
            let pattern = line
                .args
                .first()
                .filter(|pattern| !pattern.starts_with('!'));
            self.files.push(Rule::gate(
                folder,
                pattern.map_or("", String::as_str),
                flags.ignores_case,
                None,
            ));
        }
    }

    /// Hosts have types of their own, such as `x-mapp-php5`.
    fn is_for_program(&self, name: &str) -> bool {
        let has = |word: &&str| name.contains(word);
        let is_language =
            name.contains("x-httpd") && ["perl", "python", "ruby", "script"].iter().any(has);
        is_language || ["php", "cgi", "proxy:"].iter().any(has) || self.types.contains(name)
    }
}
