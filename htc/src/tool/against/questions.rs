//! What a server is asked: each page, each redirect, each closed folder, and an address that is missing.

use std::collections::BTreeSet;
use std::fmt;
use std::path::Path;

use htld_core::names;
use htld_core::route::push_encoded;
use htld_system::files::{bytes_of, path_of};

use super::sample;
use crate::site_file::htaccess::Rule;
use crate::site_file::moved;
use crate::tool::build::{SiteFolder, survey};
use crate::{Compiler, Diagnostic};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Question {
    /// Percent-encoded, with its first slash.
    pub address: String,
    pub language: Option<String>,
}

impl Question {
    fn new(path: &[u8], language: Option<String>) -> Question {
        let mut address = b"/".to_vec();
        push_encoded(&mut address, path, b"/!$&'()*+,:;=@");
        Question {
            address: String::from_utf8_lossy(&address).into(),
            language,
        }
    }
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.address)?;
        self.language
            .iter()
            .try_for_each(|language| write!(f, " ({language})"))
    }
}

/// The questions about the site in `folder` and its output `out`, and the patterns for which there is none.
pub fn of(
    compiler: &Compiler,
    folder: &Path,
    out: &Path,
) -> Result<(Vec<Question>, Vec<String>), Diagnostic> {
    let (site, mut questions, mut unasked) = (&compiler.site, BTreeSet::new(), BTreeSet::new());
    let mut ask = |path: &[u8], language: &Option<String>| {
        _ = questions.insert(Question::new(path, language.clone()))
    };
    let site_folder = SiteFolder::new(compiler, folder);
    for (source, _) in survey::run(&site_folder, None, &mut Vec::new())?.sources {
        let (path, settings) = (bytes_of(&source), site.htaccess.around(bytes_of(&source)));
        let is_there = |output: &Path| out.join(output).is_file();
        let is_compiled = is_there(&moved::object_path(&source))
            || names::is_page(path) && is_there(&crate::lang::object_path(&source));
        if !is_compiled
            && (settings.type_by_name(path) != Some("text/html")
                || !site_folder.fate(&source).is_sent())
        {
            continue;
        }
        ask(path, &None);
        let (language, stems) = match settings.has_multiviews {
            true => (
                settings.language_of(path, &site.languages),
                settings.stems_of(path, &site.languages),
            ),
            false => (None, Vec::new()),
        };
        let parent = &path[..memchr::memrchr(b'/', path).map_or(0, |slash| slash + 1)];
        let is_index = |name: &&[u8]| {
            site.indexes(parent)
                .iter()
                .any(|index| index.as_bytes() == &name[parent.len()..])
        };
        if stems.iter().chain([&path]).any(is_index) {
            ask(parent, &language);
        }
        stems
            .first()
            .into_iter()
            .for_each(|stem| ask(stem, &language));
    }
    site.redirects
        .keys()
        .for_each(|old| ask(old.as_bytes(), &None));
    for (path, settings, _) in site.htaccess.found() {
        if settings.is_closed() && folder.join(path_of(&path)).is_dir() {
            ask(&path, &None);
        }
        // A rule for names has no address of its own.
        for rule in settings
            .rules()
            .filter(|rule| rule.pattern.is_none() || rule.skipped.is_some())
        {
            match example(rule) {
                Some(example) => ask(example.as_bytes(), &None),
                None => unasked.extend(rule.pattern.clone()),
            }
        }
    }
    ask(b"htc-check-no-such-page.html", &None);
    // A server may run a script when it is asked for it.
    questions.retain(|question| {
        !names::is_script(question.address.as_bytes())
            || out.join(&question.address[1..]).symlink_metadata().is_err()
    });
    Ok((Vec::from_iter(questions), Vec::from_iter(unasked)))
}

/// A path from the root that `rule` is for.
fn example(rule: &Rule) -> Option<String> {
    let address = match &rule.pattern {
        Some(pattern) => [rule.start.get(..rule.skipped?)?, &sample::of(pattern)].concat(),
        None => rule.start.clone(),
    };
    let path = address.trim_start_matches('/');
    let stays_inside = !path.split('/').any(|name| name == "..");
    (stays_inside && rule.is_for(path.as_bytes())).then(|| path.into())
}
