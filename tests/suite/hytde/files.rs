//! Files as editors save them, and files that go to the limits.

use support::{Folder, text};

use super::{compiler, render};

fn first_error(template: &str) -> String {
    let compilation = compiler().compile_bytes("page.html", template.as_bytes());
    assert!(compilation.object().is_none());
    compilation.diagnostics()[0].message().into()
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let clean = "<p\nhy-if\n=\n\"hyParams.a\n|> trim\"\nid=a\n>é</p>\n<p hy-else\n>b</p>";
    let utf16: Vec<u8> = "\u{feff}"
        .encode_utf16()
        .chain(clean.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let folder = Folder::default();
    for file in [
        clean.into(),
        format!("\u{feff}{clean}").into(),
        clean.replace('\n', "\r\n").into(),
        utf16,
    ] {
        folder.write("Thé vert.HTML", file);
        folder.htc(&["Thé vert.HTML"]).ok();
        assert_eq!(
            folder
                .cgi("Thé vert.htld", "a=1", &[])
                .page()
                .replace('\r', ""),
            "<p\nid=a\n>é</p>\n"
        );
    }
}

#[test]
fn a_legacy_encoding_is_refused_only_beside_directives() {
    assert_eq!(render(b"<p>caf\xe9", "{}"), b"<p>caf\xe9");
    let folder = Folder::with(&[("page.html", "<hy-import src=part.html></hy-import>")]);
    folder.write("part.html", b"<p hy-export>caf\xe9");
    folder
        .htc(&["page.html"])
        .fails_with(&["part.html:1:", "Windows-1252"]);
    folder
        .htc(&["part.html"])
        .fails_with(&["part.html:1:", "Windows-1252"]);
}

#[test]
fn nesting_has_a_limit() {
    let nested = |depth| "<div hy-if=a>".repeat(depth);
    assert_eq!(
        text(&render(nested(256), r#"{"a": 1}"#)),
        "<div>".repeat(256) + &"</div>".repeat(256)
    );
    for depth in [257, 50_000] {
        assert!(first_error(&nested(depth)).contains("nested more than 256 deep"));
    }
    for part in [".a", "[0]", "|> trim"] {
        assert!(
            first_error(&format!("<p hy='a{}'>", part.repeat(50_000)))
                .contains("more than 256 parts")
        );
    }
    let schema = format!(
        "<p hy-get=a hy-store=a><!-- hy-schema: {} -->",
        r#"{"items":"#.repeat(50_000)
    );
    assert!(first_error(&schema).contains("the schema is not valid JSON"));
}

#[test]
fn a_long_chain_takes_one_branch() {
    let branches: String = (1..5000)
        .map(|n| format!(" <i hy-else-if=v{n}>{n}</i>"))
        .collect();
    let template = format!("<i hy-if=v0>0</i>{branches} <i hy-else>none</i>");
    for (view, taken, place) in [
        (r#"{"v7": 1, "v8": 1}"#, "7", 7),
        (r#"{"v8": 1, "v99": 1}"#, "8", 8),
        ("{}", "none", 5000),
    ] {
        assert_eq!(
            text(&render(&template, view)),
            format!(
                "{}<i>{taken}</i>{}",
                " ".repeat(place),
                " ".repeat(5000 - place)
            )
        );
    }
}

/// Files `0.html` to `last.html`, of which each imports the next `times` times.
fn ladder(last: usize, times: usize) -> Folder {
    let folder = Folder::default();
    for step in 0..=last {
        let import = format!("<hy-import src={}.html></hy-import>", step + 1);
        folder.write(
            format!("{step}.html"),
            format!(
                "<b hy-export>{}</b>",
                import.repeat(if step < last { times } else { 0 })
            ),
        );
    }
    folder
}

#[test]
fn imports_have_limits() {
    let folder = ladder(32, 1);
    folder.htc(&["0.html"]).ok();
    assert_eq!(
        folder.cgi("0.htld", "", &[]).page(),
        "<b>".repeat(33) + &"</b>".repeat(33)
    );
    ladder(33, 1)
        .htc(&["0.html"])
        .fails_with(&["32.html:1:", "more than 32 deep"]);
    ladder(30, 2)
        .htc(&["0.html"])
        .fails_with(&["the page grows"]);
}
