//! What a release has written links in every later one.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use htld_core::encode::Encoder;
use htld_core::functions::Func;
use htld_core::guard::Check;
use htld_core::object::{self, AMONG_ELEMENTS, Code, Input, Op};
use support::{Answer, Run, project, text};

/// Starts the line of each request in the transcript of a site.
const PROMPT: &str = ">>> ";

/// The headers that a transcript shows. A later release is free to add others.
const SHOWN_HEADERS: [&str; 6] = [
    "Content-Disposition",
    "Content-Language",
    "Content-Type",
    "HX-Push-Url",
    "Location",
    "Set-Cookie",
];

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = std::fs::read_dir(folder).unwrap();
    entries.map(|entry| entry.unwrap().path())
}

/// All that lies in the folder of any format version.
fn released() -> impl Iterator<Item = PathBuf> {
    entries(&project().join("fixtures/released"))
        .filter(|folder| folder.join("query").exists())
        .flat_map(|folder| entries(&folder))
}

fn is_object(file: &Path) -> bool {
    file.extension().is_some_and(|found| found == "htld") && !file.ends_with(".site.htld")
}

fn expected_of(released: &Path) -> String {
    text(&std::fs::read(released.with_extension("out")).unwrap())
}

#[test]
fn every_released_object_gives_its_page() {
    let objects: Vec<_> = released().filter(|file| is_object(file)).collect();
    assert!(objects.len() >= 11, "only {objects:?} were found");
    for object in objects {
        let folder = object.parent().unwrap();
        let query = std::fs::read_to_string(folder.join("query")).unwrap();
        let run = Run::of(
            Command::new(support::htld())
                .env_clear()
                .args(["--body", "--query", query.trim_end(), "--root"])
                .args([folder, &object]),
        );
        assert_eq!(run.ok(), expected_of(&object), "{}", object.display());
    }
}

/// Runs the table of `site` as a web server would. `request` is an address, and then variables as `NAME=value`.
fn ask(site: &Path, request: &str) -> Answer {
    let mut words = request.split(' ');
    let address = words.next().unwrap();
    let query = address.split_once('?').map_or("", |(_, query)| query);
    let run = Run::of(
        Command::new(support::htld())
            .env_clear()
            .env("GATEWAY_INTERFACE", "CGI/1.1")
            .env("REQUEST_URI", address)
            .env("QUERY_STRING", query)
            .envs(words.map(|word| word.split_once('=').unwrap()))
            .arg(site.join(".site.htld")),
    );
    Answer::parse(&run.stdout)
}

/// `answer` as a transcript has it. The words of a redirect are the linker's own, and are left out.
fn transcribed(answer: &Answer) -> String {
    let mut lines = format!("{}\n", answer.status);
    for name in SHOWN_HEADERS {
        let is_shown = name != "Content-Type" || answer.header("Location").is_none();
        if let Some(value) = answer.header(name).filter(|_| is_shown) {
            lines += &format!("{name}: {value}\n");
        }
    }
    if answer.header("Location").is_none() {
        lines += &format!("{}\n", text(&answer.body));
    }
    lines
}

#[test]
fn every_released_site_answers_as_it_did() {
    let sites: Vec<_> = released().filter(|entry| entry.is_dir()).collect();
    assert!(sites.len() >= 2, "only {sites:?} were found");
    for site in sites {
        let transcript = expected_of(&site);
        assert!(transcript.starts_with(PROMPT), "{}", site.display());
        for exchange in transcript.split(PROMPT).skip(1) {
            let (request, expected) = exchange.split_once('\n').unwrap();
            let found = transcribed(&ask(&site, request));
            assert_eq!(found, expected, "{request} in {}", site.display());
        }
    }
}

/// The names of all that `op` refers to by a number.
fn names_in(op: &Op) -> Vec<String> {
    let code = Code::from_number(op.code).unwrap();
    let detail = match code {
        Code::Write => encoder_name(op.mode & !AMONG_ELEMENTS),
        Code::Input => input_name(op.mode),
        Code::CloseGuard => check_name(op.mode),
        Code::Call => function_name(u16::from_le_bytes(op.func)),
        _ => None,
    };
    operation_name(op.code).into_iter().chain(detail).collect()
}

fn operation_name(number: u8) -> Option<String> {
    Code::from_number(number).map(|code| format!("operation {code:?}"))
}

fn encoder_name(number: u8) -> Option<String> {
    Encoder::from_code(number).map(|encoder| format!("encoder {encoder:?}"))
}

fn input_name(number: u8) -> Option<String> {
    Input::from_number(number).map(|input| format!("input {input:?}"))
}

fn check_name(number: u8) -> Option<String> {
    Check::from_code(number).map(|check| format!("check {check:?}"))
}

fn function_name(number: u16) -> Option<String> {
    let row = Func(number).row()?;
    Some(format!("function {} of family {}", row.name, number >> 8))
}

/// A number that no released object holds could change its meaning, and no test would notice.
#[test]
fn every_number_of_the_format_is_in_a_released_object() {
    let mut unused: BTreeSet<_> = [operation_name, encoder_name, input_name, check_name]
        .into_iter()
        .flat_map(|name| (0..=u8::MAX).filter_map(name))
        .chain((0..=u16::MAX).filter_map(function_name))
        .collect();
    let mut pending: Vec<_> = released().collect();
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(entries(&path));
        } else if is_object(&path) {
            let object = htld_core::Object::from_bytes("", std::fs::read(path).unwrap()).unwrap();
            let (_, header, tables) = object::parts(&object);
            for name in header.ops.iter().chain(tables.ops).flat_map(names_in) {
                unused.remove(&name);
            }
        }
    }
    assert!(
        unused.is_empty(),
        "add an object to fixtures/released that uses {unused:#?}"
    );
}

#[test]
fn an_unknown_version_is_named() {
    let object = libhtld::Object::from_bytes("new.htld", "#!/bin/htld\n8\t2\t0\n\n").unwrap_err();
    assert!(
        object
            .to_string()
            .contains("new.htld:2: the object is of version `2`"),
        "{object}"
    );
    let mut image = std::fs::read(project().join("fixtures/released/1/view.htd")).unwrap();
    image[8] = 2;
    assert!(
        libhtld::Data::from_bytes("new.htd", image)
            .unwrap_err()
            .to_string()
            .contains("version 2 needs a newer htld")
    );
}
