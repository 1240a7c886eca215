//! Files as people really save them give the clean file's page.

use support::{Folder, text};

const VIEW: &str = "{\n\t\"name\": \"Zoë\"\n}\n";

/// The extension, a page that uses `_pärt`, and that partial.
const LANGUAGES: [(&str, &str, &str); 4] = [
    (
        "shtml",
        "<p>\n\tÇa <!--#echo\n\tvar=\"name\" --><!--#include file=\"_pärt.shtml\" --></p>\n",
        "<b>où</b>\n",
    ),
    (
        "hsvt",
        "// a comment\n<p>\n  \"Ça \" name template:_pärt()\n</p>\n",
        "<b> \"où\" </b>\n",
    ),
    (
        "html",
        "<p>\n\tÇa <span\n\thy=\"name\"></span><hy-import src=\"_pärt.html\"></hy-import></p>\n",
        "<b hy-export>où</b>\n",
    ),
    (
        "hy",
        "context $name\nfrom _pärt import %part\np\n\t| Ça $name\n\tpart\n",
        "%part\n\tb | où\n",
    ),
];

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    "\u{feff}"
        .encode_utf16()
        .chain(text.encode_utf16())
        .flat_map(bytes_of)
        .collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

fn site(
    name: &str,
    (extension, page, partial): (&str, &str, &str),
    save: fn(&str) -> Vec<u8>,
) -> Folder {
    let folder = Folder::default();
    [
        (name, page),
        (&format!("_pärt.{extension}"), partial),
        ("my vïew.json", VIEW),
    ]
    .iter()
    .for_each(|(name, text)| folder.write(name, save(text)));
    folder
}

/// The page without its white space, which SSI and HyTDE pass on as it was saved.
fn page(
    name: &str,
    language: (&str, &str, &str),
    save: fn(&str) -> Vec<u8>,
    stage: &str,
) -> String {
    let folder = site(name, language, save);
    folder
        .htc(&[name, stage, "my vïew.json", "-o", "page.htld"])
        .ok();
    folder
        .cgi("page.htld", "", &[])
        .page()
        .split_ascii_whitespace()
        .collect()
}

#[test]
fn every_way_to_save_gives_the_same_page() {
    let ways: [fn(&str) -> Vec<u8>; 5] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.trim_end().into(),
        |text| utf16(&text.replace('\n', "\r\n"), u16::to_le_bytes),
        |text| utf16(text, u16::to_be_bytes),
    ];
    for language in LANGUAGES {
        let clean = page(
            &format!("page.{}", language.0),
            language,
            |text| text.into(),
            "--view",
        );
        assert!(
            ["Ça", "Zoë", "<b>où</b>"]
                .iter()
                .all(|part| clean.contains(part)),
            "{clean}"
        );
        for (way, stage) in ways
            .into_iter()
            .flat_map(|way| [(way, "--view"), (way, "--const")])
        {
            assert_eq!(
                page(
                    &format!("Mÿ page.{}", language.0.to_uppercase()),
                    language,
                    way,
                    stage
                ),
                clean
            );
        }
    }
}

#[test]
fn a_page_that_loses_its_mark_declares_its_charset() {
    let folder = Folder::default();
    folder.write("page.shtml", utf16("é", u16::to_le_bytes));
    folder.htc(&["page.shtml"]).ok();
    let answer = folder.cgi("page.htld", "", &[]);
    assert_eq!(
        (answer.header("Content-Type"), &*answer.page()),
        (Some("text/html; charset=utf-8"), "é")
    );
}

#[test]
fn a_legacy_encoding_passes_through_ssi_and_is_otherwise_named() {
    for language in LANGUAGES {
        let name = format!("page.{}", language.0);
        let folder = site(&name, language, latin1);
        folder.write(&name, latin1(&language.1.replace("_pärt", "_part")));
        folder.write(format!("_part.{}", language.0), latin1(language.2));
        if language.0 == "shtml" {
            folder.htc(&[&name]).ok();
            let answer = folder.cgi("page.htld", "", &[]);
            assert_eq!(
                (answer.header("Content-Type"), &answer.body),
                (Some("text/html"), &latin1("<p>\n\tÇa <b>où</b>\n</p>\n")),
                "{}",
                text(&answer.body)
            );
        } else {
            folder
                .htc(&[&name])
                .fails_with(&[&name, "Latin-1", "UTF-8"]);
        }
        folder
            .htc(&["my vïew.json"])
            .fails_with(&["my vïew.json:2:13", "Latin-1"]);
    }
}

#[test]
fn a_hand_written_object_is_told_what_its_editor_did() {
    const OBJECT: &str = "#!/bin/htld\n6\t0\tq\n\nbody";
    let saved = [
        (OBJECT.replace('\n', "\r\n"), "CRLF"),
        (OBJECT.replace('\t', "    "), "use tabs"),
        (format!("\u{feff}{OBJECT}"), "byte-order mark"),
    ];
    for (object, cause) in saved {
        let folder = Folder::with(&[
            ("page.htld", &object),
            ("outer.htld", "#!/bin/htld\n7\t0\tpage.htld\n\n"),
        ]);
        for name in ["page.htld", "outer.htld"] {
            folder
                .htld(&["--body", name])
                .fails_with(&["page.htld:", cause]);
        }
    }
}
