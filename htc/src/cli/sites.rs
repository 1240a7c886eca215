//! `htc build`, `htc check` and `htc serve`.

use std::io::{IsTerminal, Write};
use std::net::TcpListener;
use std::path::{Path, PathBuf};

use super::args::Options;
use super::compile::read_data;
use super::{Failed, print, show};
use crate::site::{self, Published};
use crate::{Diagnostic, serve};

pub fn build(folder: &Path, out: &Path, options: &Options) -> Result<(), Failed> {
    let is_watched = std::io::stderr().is_terminal();
    let progress = |done: usize, all: usize| {
        if is_watched && (done.is_multiple_of(all / 200 + 1) || done == all) {
            let line = if done == all {
                String::new()
            } else {
                format!("building: {done} of {all} files")
            };
            let _ = write!(std::io::stderr(), "\r\x1b[K{line}");
        }
    };
    let (diagnostics, published) = site::build(
        &options.compiler(folder).with_site_file()?.for_site(),
        folder,
        Some(out),
        &progress,
    );
    diagnostics.iter().for_each(show);
    let Published {
        compiled,
        copied,
        unchanged,
        removed,
    } = published.ok_or(Failed)?;
    print(
        format!("{compiled} compiled, {copied} copied, {unchanged} unchanged, {removed} removed\n")
            .as_bytes(),
    )
}

pub fn check(paths: &[PathBuf], as_json: bool, options: &Options) -> Result<(), Failed> {
    let check_one = |path: &PathBuf| -> Result<Vec<Diagnostic>, Diagnostic> {
        if path.is_dir() {
            let compiler = options.compiler(path).with_site_file()?.for_site();
            return Ok(site::build(&compiler, path, None, &|_, _| ()).0);
        }
        if let Some((_, diagnostics)) = read_data(path, options) {
            return Ok(diagnostics);
        }
        let compiler = options.compiler(Path::new("")).with_site_file()?;
        Ok(compiler.checking_views().compile(path).diagnostics().into())
    };
    let diagnostics: Vec<Diagnostic> = paths
        .iter()
        .flat_map(|path| check_one(path).unwrap_or_else(|fault| vec![fault]))
        .collect();
    if as_json {
        print(
            format!(
                "{:#}\n",
                diagnostics
                    .iter()
                    .map(to_json)
                    .collect::<serde_json::Value>()
            )
            .as_bytes(),
        )?;
    } else {
        diagnostics.iter().for_each(show);
    }
    if diagnostics.iter().any(Diagnostic::is_error) {
        Err(Failed)
    } else {
        Ok(())
    }
}

fn to_json(diagnostic: &Diagnostic) -> serde_json::Value {
    serde_json::json!({
        "severity": if diagnostic.is_error() { "error" } else if diagnostic.is_note() { "note" } else { "warning" },
        "file": diagnostic.file(),
        "line": diagnostic.position().map(|(line, _)| line),
        "column": diagnostic.position().map(|(_, column)| column),
        "message": diagnostic.message(),
        "cure": diagnostic.cure(),
    })
}

pub fn serve(
    folder: &Path,
    is_built: bool,
    address: &str,
    options: &Options,
) -> Result<(), Failed> {
    if !folder.is_dir() {
        return Err(Diagnostic::about(
            folder,
            "this is not a folder",
            "name the folder that holds the site",
        )
        .into());
    }
    if is_built && let Some(source) = site::exposed_source(folder) {
        let message = "this template has no object, so --built would send its source";
        return Err(Diagnostic::about(
            &source,
            message,
            "serve the output of `htc build`, or leave out --built",
        )
        .into());
    }
    let compiler = options.compiler(folder).for_preview();
    let fault = |error| {
        Diagnostic::about(
            address.as_ref(),
            format!("cannot serve here: {error}"),
            "name another HOST:PORT with --listen",
        )
    };
    let listener = TcpListener::bind(address).map_err(fault)?;
    print(
        format!(
            "serving {} at http://{}/\n",
            folder.display(),
            listener.local_addr().map_err(fault)?
        )
        .as_bytes(),
    )?;
    Ok(if is_built {
        serve::built(listener, folder)
    } else {
        serve::sources(listener, folder, compiler)
    }
    .map_err(fault)?)
}
