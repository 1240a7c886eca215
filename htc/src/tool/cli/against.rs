//! `htc check --against URL SRC`

use std::path::PathBuf;

use super::args::Options;
use super::sites::{show_all, show_failure, show_progress};
use super::{Failed, print, usage_error};
use crate::Diagnostic;
use crate::codes::Code;
use crate::purpose::Purpose;
use crate::tool::against::{self, Server};
use crate::tool::build;
use crate::tool::build::report::counted;

pub fn run(url: &str, paths: &[PathBuf], options: &Options) -> Result<(), Failed> {
    let [folder] = paths else {
        usage_error("--against compares one site; name its folder alone");
    };
    let server =
        Server::at(url).unwrap_or_else(|cause| usage_error(format!("--against {url}: {cause}")));
    let compiler = options
        .compiler(folder)
        .with_site_file()?
        .with_purpose(Purpose::Site);
    let out = tempfile::tempdir().map_err(|error| {
        Diagnostic::about(
            Code::CannotWrite,
            &std::env::temp_dir(),
            format!("cannot build here: {error}"),
            "name another folder in TMPDIR",
        )
    })?;
    let (diagnostics, published) = build::run(&compiler, folder, Some(out.path()), &|done, all| {
        show_progress("building", done, all)
    });
    show_all(&diagnostics);
    if published.is_none() {
        show_failure(&compiler, folder, &diagnostics, ", so nothing was compared");
        return Err(Failed);
    }
    let outcome = against::compare(&compiler, folder, out.path(), &server, &|done, all| {
        show_progress("comparing", done, all)
    })?;
    let mut report = outcome.differences.concat();
    for pattern in &outcome.unasked {
        report += &format!("not asked: no address could be made up for the pattern {pattern}\n");
    }
    let (asked, different) = (outcome.asked, outcome.differences.len());
    report += &format!(
        "{} to {url}: {} the same, {different} different\n",
        counted(asked, "request"),
        asked - different
    );
    print(report.as_bytes())?;
    if different == 0 { Ok(()) } else { Err(Failed) }
}
