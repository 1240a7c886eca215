//! "The page": 20 KB, with three includes and twenty escaped variables, in each rival's language.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

use crate::Programs;
use crate::measure::output;

pub const VARIABLES: std::ops::Range<usize> = 0..20;
const SENTENCE: &str = "<p>The leaves are picked at dawn, withered in the shade and rolled by hand before they dry.</p>\n";

pub fn value(index: usize) -> String {
    format!("green<tea>{index}")
}

pub fn escaped(index: usize) -> String {
    html_escape::encode_text(&value(index)).into()
}

/// A query with `value` of each variable.
pub fn query(value: impl Fn(usize) -> String) -> String {
    VARIABLES
        .map(|index| format!("v{index}={}", value(index)))
        .collect::<Vec<_>>()
        .join("&")
}

pub fn percent(text: String) -> String {
    text.replace('&', "%26")
        .replace(';', "%3B")
        .replace('<', "%3C")
        .replace('>', "%3E")
}

fn source(variable: impl Fn(usize) -> String, include: impl Fn(usize) -> String) -> String {
    let part = |index| {
        format!(
            "{}{}<b>{}</b>\n",
            if index % 7 == 0 {
                include(index / 7)
            } else {
                String::new()
            },
            SENTENCE.repeat(7),
            variable(index)
        )
    };
    VARIABLES.map(part).collect()
}

fn included(index: usize) -> String {
    format!("<h2>Part {index}</h2>\n{}", SENTENCE.repeat(20))
}

pub fn expected() -> String {
    source(escaped, included)
}

/// A web root with the page for each rival. Those that cannot escape a value are given it escaped.
pub fn root(programs: &Programs) -> TempDir {
    let folder = tempfile::Builder::new()
        .permissions(fs::Permissions::from_mode(0o755))
        .tempdir()
        .unwrap();
    let root = folder.path();
    let write = |name: &str, text: String| fs::write(root.join(name), text).unwrap();
    let ssi = |prefix| {
        source(
            |index| format!("<!--#echo var=\"{prefix}{index}\" -->"),
            |index| format!("<!--#include virtual=\"part{index}.txt\" -->"),
        )
    };
    (0..3).for_each(|index| write(&format!("part{index}.txt"), included(index)));
    write("static.html", expected());
    write("page.shtml", ssi("v"));
    write("nginx.shtml", ssi("arg_v"));
    write("environment.shtml", ssi("V"));
    let php = source(
        |index| format!("<?= htmlspecialchars($_GET['v{index}']) ?>"),
        |index| format!("<?php readfile('part{index}.txt') ?>"),
    );
    write("page.php", php);
    let haserl = source(
        |index| format!("<%= $FORM_v{index} %>"),
        |index| format!("<%in part{index}.txt %>"),
    );
    write(
        "page.haserl",
        format!("#!/usr/bin/haserl\nContent-Type: text/html\r\n\r\n{haserl}"),
    );
    fs::set_permissions(root.join("page.haserl"), fs::Permissions::from_mode(0o755)).unwrap();
    compile(programs, root, "page.shtml");
    // As a program object, the same page takes the longer way through the linker.
    write(
        "program.shtml",
        ssi("v") + "<!--#if expr=\"$none\" -->-<!--#endif -->",
    );
    compile(programs, root, "program.shtml");
    folder
}

pub fn compile(programs: &Programs, root: &Path, file: &str) {
    output(
        Command::new(&programs.htc)
            .current_dir(root)
            .arg(file)
            .arg("--interpreter")
            .arg(&programs.htld),
    );
}
