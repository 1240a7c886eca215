//! The end of a build's report: many faults of one cause as one list, and how many there are of each.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use crate::codes::Code;
use crate::lang::is_html;
use crate::site_file::{Like, SiteFlags};
use crate::tool::build::{self, SiteFolder, survey};
use crate::{Compiler, Diagnostic, Language};

/// Up to this many of one cause are shown each with its source.
const SHOWN_IN_FULL: usize = 3;

/// The faults that an old site can have by the dozen. Their messages say enough without the source.
const LISTED: [Code; 12] = [
    Code::MissingFile,
    Code::Program,
    Code::BadPath,
    Code::SsiDirective,
    Code::SsiExpression,
    Code::Closed,
    Code::Htaccess,
    Code::UnrunDirectives,
    Code::Unpublished,
    Code::BrokenLink,
    Code::DeadLink,
    Code::DeadFragment,
];

/// `1 error` or `2 errors`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The diagnostics to show one by one, and the lists of all others, the longest first.
pub fn grouped(diagnostics: &[Diagnostic]) -> (Vec<&Diagnostic>, String) {
    let key = |diagnostic: &Diagnostic| {
        LISTED
            .contains(&diagnostic.kind())
            .then(|| (diagnostic.is_error(), diagnostic.kind()))
    };
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for diagnostic in diagnostics {
        if let Some(key) = key(diagnostic) {
            groups.entry(key).or_default().push(diagnostic);
        }
    }
    groups.retain(|_, members| members.len() > SHOWN_IN_FULL);
    let is_single =
        |diagnostic: &&Diagnostic| key(diagnostic).is_none_or(|key| !groups.contains_key(&key));
    let singles = diagnostics.iter().filter(is_single).collect();
    let (mut groups, mut lists): (Vec<_>, _) = (groups.into_iter().collect(), String::new());
    groups.sort_by_key(|(_, members)| std::cmp::Reverse(members.len()));
    for ((is_error, code), members) in groups {
        let level = if is_error { "error" } else { "warning" };
        let _ = writeln!(
            lists,
            "{level}: {}, in {} places",
            code.title(),
            members.len()
        );
        let mut cures = Vec::new();
        for member in members {
            let _ = writeln!(lists, "  {}", member.headline());
            cures.extend(member.cure().filter(|cure| !cures.contains(cure)));
        }
        cures
            .iter()
            .for_each(|cure| _ = writeln!(lists, "  = help: {cure}"));
        let _ = writeln!(lists, "  = more: htc explain {}", code.name());
    }
    (singles, lists)
}

/// A line that counts the `diagnostics` of each cause, if there are so many that this helps.
pub fn summary(diagnostics: &[Diagnostic]) -> Option<String> {
    let mut counts = BTreeMap::<_, usize>::new();
    for diagnostic in diagnostics {
        *counts.entry(diagnostic.kind()).or_default() += 1;
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let line = |(code, count): &(Code, usize)| format!("{count:6}  {}\n", code.title());
    let has_listed = counts.iter().any(|(code, _)| LISTED.contains(code));
    (diagnostics.len() > SHOWN_IN_FULL && has_listed)
        .then(|| format!("by cause:\n{}", counts.iter().map(line).collect::<String>()))
}

/// Whether any file in `folder` is written in SSI. No other site can have been written for a server.
fn has_ssi(compiler: &Compiler, folder: &Path) -> bool {
    let is_ssi = |file: &Path| match Language::by_extension(file) {
        Some(language) => language == Language::Ssi,
        None => {
            is_html(file)
                && crate::source::read(file)
                    .is_ok_and(|text| Language::in_html(&text) == Some(Language::Ssi))
        }
    };
    let survey = survey::run(&SiteFolder::new(compiler, folder), None, &mut Vec::new());
    let sources = survey.unwrap_or_default().sources;
    sources
        .iter()
        .any(|(source, _)| is_ssi(&folder.join(source)))
}

/// The server that the site in `folder` would build like, though it has failed with these `diagnostics`.
pub fn way_out(compiler: &Compiler, folder: &Path, diagnostics: &[Diagnostic]) -> Option<Like> {
    let is_beyond_ssi = |error: &Diagnostic| {
        error.kind() == Code::Strict
            || Language::by_extension(error.file().as_ref())
                .is_some_and(|language| language != Language::Ssi)
    };
    let mut errors = diagnostics
        .iter()
        .filter(|diagnostic| diagnostic.is_error());
    if compiler.site.like.is_some() || errors.any(is_beyond_ssi) || !has_ssi(compiler, folder) {
        return None;
    }
    let warnings_like = |like| {
        let diagnostics = build::run(
            &compiler
                .clone()
                .with_site_flags(SiteFlags {
                    like: Some(like),
                    ..compiler.site_flags.clone()
                })
                .with_site_file()
                .ok()?,
            folder,
            None,
            &|_, _| (),
        )
        .0;
        (!diagnostics.iter().any(Diagnostic::is_error)).then_some((diagnostics.len(), like))
    };
    // A fault of the output folder would seem cured by any check, which writes nothing.
    let fails_alone = || {
        build::run(compiler, folder, None, &|_, _| ())
            .0
            .iter()
            .any(Diagnostic::is_error)
    };
    let candidates = [Like::Apache, Like::Nginx]
        .into_iter()
        .filter_map(warnings_like);
    candidates
        .min_by_key(|&(warnings, _)| warnings)
        .map(|(_, like)| like)
        .filter(|_| fails_alone())
}
