//! SSI: cases, and properties of compiling and then linking.

use std::os::unix::fs::PermissionsExt;

use libhtld::{Linker, Object, Request};
use proptest::prelude::*;
use support::{Folder, Run, percent, readers, seeded, text};

#[test]
fn cases() {
    support::cases::run("ssi");
}

#[test]
fn an_object_runs_through_its_first_line() {
    let folder = Folder::with(&[("hello.shtml", r#"Hello, <!--#echo var="name" -->!"#)]);
    folder
        .htc(&[
            "hello.shtml",
            "--interpreter",
            support::htld().to_str().unwrap(),
        ])
        .ok();
    assert_ne!(
        folder
            .path("hello.htld")
            .metadata()
            .unwrap()
            .permissions()
            .mode()
            & 0o100,
        0
    );
    let sent = Run::of(
        folder
            .command(folder.path("hello.htld"))
            .env("QUERY_STRING", "name=%3C"),
    )
    .ok();
    assert_eq!(
        sent,
        "Content-Type: text/html; charset=utf-8\r\nContent-Length: 12\r\n\r\nHello, &lt;!"
    );
}

#[test]
fn a_page_says_utf8_only_where_all_its_parts_agree() {
    const LATIN_1: &[u8] = b"caf\xe9";
    let include = br#"<!--#include file="part.txt" -->"#;
    let rows: [(&[u8], &[u8], bool); 9] = [
        ("café".as_bytes(), b"", true),
        (b"<meta charset='UTF-8'>", b"", true),
        (
            b"<!-- <meta charset=latin1> --><meta name=a content='charset=x'>",
            b"",
            true,
        ),
        (include, "café".as_bytes(), true),
        (LATIN_1, b"", false),
        (include, LATIN_1, false),
        (
            include,
            br#"<META HTTP-EQUIV=Content-Type CONTENT="text/html; charset=koi8-r">"#,
            false,
        ),
        (
            br#"<?xml version="1.0" encoding="ISO-8859-1"?>"#,
            b"",
            false,
        ),
        (br#"<!--#htld footer-file="part.txt" -->"#, LATIN_1, false),
    ];
    for (page, part, is_utf8) in rows {
        let folder = Folder::default();
        folder.write("page.shtml", page);
        folder.write("part.txt", part);
        folder.htc(&["page.shtml"]).ok();
        let object = std::fs::read(folder.path("page.htld")).unwrap();
        let says_so = object.starts_with(b"#!/bin/htld\n1\ttext/html; charset=utf-8\n");
        assert_eq!(says_so, is_utf8, "{}", String::from_utf8_lossy(page));
    }
}

#[test]
fn a_time_format_keeps_the_bytes_of_a_legacy_encoding() {
    let folder = Folder::default();
    folder.write(
        "page.shtml",
        b"<!--#config timefmt='si\xe8cle %C\xe9' --><!--#echo var='DATE_GMT' -->",
    );
    folder.htc(&["page.shtml"]).ok();
    let object = Object::open(folder.path("page.htld")).unwrap();
    let page = Linker::new().link(&object, &Request::new()).unwrap();
    assert_eq!(page.to_vec(), b"si\xe8cle 20\xe9");
}

#[test]
fn a_plain_include_is_live_to_edit() {
    let folder = Folder::with(&[
        ("page.shtml", r#"<!--#include file="news.html" -->"#),
        ("news.html", "old"),
    ]);
    folder.htc(&["page.shtml"]).ok();
    folder.write("news.html", "new");
    assert_eq!(folder.cgi("page.htld", "", &[]).page(), "new");
}

#[test]
fn sizes_are_written_as_apache_writes_them() {
    let folder = Folder::with(&[
        (
            "page.shtml",
            r#"<!--#fsize file="f" -->|<!--#config sizefmt="bytes" --><!--#fsize file="f" -->"#,
        ),
        ("f", ""),
    ]);
    folder.htc(&["page.shtml"]).ok();
    let sizes = [
        (0, "  0 |0"),
        (972, "972 |972"),
        (973, "1.0K|973"),
        (10_188, "9.9K|10,188"),
        (10_189, " 10K|10,189"),
        (5 << 30, "5.0G|5,368,709,120"),
    ];
    for (size, wanted) in sizes {
        std::fs::File::create(folder.path("f"))
            .unwrap()
            .set_len(size)
            .unwrap();
        assert_eq!(folder.cgi("page.htld", "", &[]).page(), wanted);
    }
}

#[test]
fn times_are_in_the_zone_of_the_server() {
    let folder = Folder::with(&[("page.shtml", r#"<!--#flastmod file="f" -->"#), ("f", "")]);
    let time = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_000_000_000);
    std::fs::File::create(folder.path("f"))
        .unwrap()
        .set_modified(time)
        .unwrap();
    folder.htc(&["page.shtml"]).ok();
    let page = folder
        .cgi("page.htld", "", &[("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")])
        .page();
    assert_eq!(page, "Sunday, 09-Sep-2001 03:46:40 CEST");
}

const TOKENS: [&str; 30] = [
    "<!--#",
    "<!--# ",
    "-->",
    " ",
    "echo",
    "set",
    "if",
    "elif",
    "else",
    "endif",
    "include",
    "block",
    "endblock",
    "var=",
    "value=",
    "expr=",
    "virtual=",
    "stub=",
    "name=",
    "\"",
    "'",
    "$a",
    "${",
    "= /(.)/",
    "&&",
    "(",
    "\\",
    "_head.shtml",
    "<a href=",
    "v('a') =~ m",
];

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn compiling_and_linking_is_plain_substitution(
        pieces in prop::collection::vec((prop::collection::vec(any::<u8>(), 0..20), 0..3usize), 0..8),
        values in prop::array::uniform3("[ -~\t\né]{0,12}"),
    ) {
        let (mut template, mut wanted) = (b"<p>".to_vec(), b"<p>".to_vec());
        for (mut literal, index) in pieces {
            literal.retain(|&byte| byte != b'<');
            template.extend([&literal, format!(r#"<!--#echo var="v{index}" -->"#).as_bytes()].concat());
            wanted.extend([literal, support::escaped(values[index].as_bytes())].concat());
        }
        let object = htc::Compiler::new().setting("classic", "true").unwrap().compile_bytes("page.shtml", &template);
        let object = Object::from_bytes("page", object.object().unwrap().to_vec()).unwrap();
        let query = format!("v0={}&v1={}&v2={}", percent(&values[0]), percent(&values[1]), percent(&values[2]));
        prop_assert_eq!(text(&Linker::new().link(&object, &Request::new().query(query)).unwrap().to_vec()), text(&wanted));
    }

    #[test]
    fn no_template_makes_the_compiler_panic(tokens in prop::collection::vec(prop::sample::select(&TOKENS[..]), 0..40), bytes in any::<Vec<u8>>()) {
        readers::template("page.shtml", tokens.concat().as_bytes());
        readers::template("page.shtml", &[b"<!--#if expr=", &bytes[..], b"-->"].concat());
    }
}
