//! Files that are saved oddly, and templates at the edge of each limit.

use htld_core::limits::{DATA_DEPTH, INCLUDE_DEPTH, TEMPLATE_DEPTH};
use support::Folder;

use super::page_in;

fn page(template: impl AsRef<[u8]>, query: &str) -> Result<String, String> {
    page_in(&Folder::default(), template, query)
}

#[track_caller]
fn assert_fails(result: Result<String, String>, cause: &str) {
    let said = result.map(|page| page.len()).unwrap_err();
    assert!(said.contains(cause), "{said}");
}

/// Templates `t0` to `t<last>`, each of which is `body` with the name of the next for `NEXT`. The last writes `name`.
fn chain(last: usize, body: &str) -> Folder {
    let folder = Folder::default();
    (0..last).for_each(|n| {
        folder.write(
            format!("t{n}.hsvt"),
            body.replace("NEXT", &format!("template:t{}()", n + 1)),
        )
    });
    folder.write(format!("t{last}.hsvt"), "name");
    folder
}

#[test]
fn the_way_a_file_is_saved_does_not_matter() {
    let clean = "// htld defaults=\"name=x\"\n<p>\n  \"thé \" name\n</p>\n";
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{clean}")
            .encode_utf16()
            .flat_map(unit)
            .collect::<Vec<_>>()
    };
    let texts = [
        clean.into(),
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.trim_end().into(),
    ];
    for file in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)])
    {
        assert_eq!(page(file, "").unwrap(), "<p>thé x</p>");
    }
    assert_fails(
        page(b"<p>\n\"th\xe9\" </p>", ""),
        "page.hsvt:2:4: the file is in a legacy encoding",
    );
}

#[test]
fn nesting_is_limited() {
    for (open, close) in [
        ("<b>", "</b>"),
        ("if(name) {", "}"),
        ("concat(", ")"),
        ("do() {", "}"),
        ("i(", ")"),
    ] {
        let nested = |depth| format!("{} name {}", open.repeat(depth), close.repeat(depth));
        assert!(
            page(nested(TEMPLATE_DEPTH), "name=x")
                .unwrap()
                .contains('x')
        );
        assert_fails(
            page(nested(TEMPLATE_DEPTH + 1), ""),
            "nested more than 256 deep",
        );
        assert_fails(page(nested(50_000), ""), "nested more than 256 deep");
    }
    assert_fails(
        page(format!("<a href={}", "[".repeat(50_000)), ""),
        "nested more than 256 deep",
    );
    assert_fails(page("a.".repeat(50_000), ""), "nested more than 256 deep");
}

#[test]
fn long_runs_work() {
    let run = |part: fn(usize) -> String| (0..20_000).map(part).collect::<String>();
    let (names, pairs) = (run(|n| format!("v{n} ")), run(|n| format!("k{n}=v{n} ")));
    let arms = run(|n| format!("{n} {{ \"#{n}\" }}"));
    let template = format!(
        "ifAny({names}) {{ switch(v9) {{ }} {arms} }} <p title=[{names}] {pairs}></p> url(? {pairs})"
    );
    assert_eq!(
        page(template, "v9=19999").unwrap(),
        r#"#19999<p title="19999" k9="19999"></p>?k9=19999"#
    );
}

#[test]
fn the_depth_of_templates_is_limited() {
    let deep = format!(
        "{} NEXT {}",
        "if(name) {".repeat(TEMPLATE_DEPTH - 2),
        "}".repeat(TEMPLATE_DEPTH - 2)
    );
    assert_eq!(
        page_in(&chain(INCLUDE_DEPTH - 1, &deep), "template:t0()", "name=x").unwrap(),
        "x"
    );
    assert_fails(
        page_in(&chain(INCLUDE_DEPTH, "NEXT"), "template:t0()", ""),
        "templates are nested more than 32 deep",
    );
}

#[test]
fn the_depth_through_yields_is_limited() {
    let folder = Folder::with(&[(
        "box.hsvt",
        &format!("{} yield() {}", "<b>".repeat(200), "</b>".repeat(200)),
    )]);
    let template = format!("{} {}", "template:box() {".repeat(200), "}".repeat(200));
    assert_fails(
        page_in(&folder, template, ""),
        "templates and their blocks are nested more than",
    );
}

#[test]
fn templates_that_multiply_are_shared() {
    let folder = chain(30, "if(left) { NEXT } else { \"-\" NEXT }");
    assert_eq!(
        page_in(&folder, "template:t0()", "name=x").unwrap(),
        "-".repeat(30) + "x"
    );
}

#[test]
fn templates_that_always_multiply_are_stopped() {
    assert_eq!(
        page_in(&chain(17, "NEXT NEXT"), "template:t0()", "name=x").unwrap(),
        "x".repeat(1 << 17)
    );
    assert_fails(
        page_in(&chain(30, "NEXT NEXT"), "template:t0()", ""),
        "calls templates more than 100 million times",
    );
}

#[test]
fn a_large_page_can_call_a_template_where_no_routine_can_stand() {
    let template =
        r#""" "#.repeat(60_000) + "<title> template:t0() </title> <iframe> template:t0() </iframe>";
    assert_eq!(
        page_in(&chain(1, "NEXT"), template, "name=x").unwrap(),
        "<title>x</title><iframe>x</iframe>"
    );
}

#[test]
fn blocks_that_multiply_are_stopped() {
    let template = format!(
        "{} name {}",
        "do() { yield:a() yield:a() } a {".repeat(60),
        "}".repeat(60)
    );
    assert_fails(page(template, ""), "the page grows to more than");
}

#[test]
fn recursion_walks_the_deepest_data() {
    let depth = DATA_DEPTH - 1;
    let data = format!("{}{{}}{}", r#"{"next":"#.repeat(depth), "}".repeat(depth));
    let node = "within(next) { template:node() { yield() } } unless(next) { yield() } \".\"";
    let folder = Folder::with(&[("deep.json", &data), ("node.hsvt", node)]);
    let page = page_in(
        &folder,
        "// htld view=deep.json\ntemplate:node() { \"end\" }",
        "",
    );
    assert_eq!(page.unwrap(), format!("end{}", ".".repeat(depth + 1)));
}
