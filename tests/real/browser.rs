//! What a real browser makes of the pages.

use serde_json::{Value, json};
use support::{Folder, Server, eventually, percent};

use crate::webdriver::Browser;

const HOSTILE: [&str; 14] = [
    "<script>top.ran=1</script>",
    "<img src=x onerror=top.ran=1>",
    "\"><img src=x onerror=top.ran=1>",
    "' onclick='top.ran=1",
    "x onclick=top.ran=1",
    "javascript:void(top.ran=1)",
    " JAVA\tscript:void(top.ran=1)",
    "&#106;avascript:void(top.ran=1)",
    "';top.ran=1;'\";top.ran=1;\"",
    "\\');top.ran=1;//&#39;",
    "${top.ran=1}`;top.ran=1;`",
    "</script></style></title></textarea>--><img src=x onerror=top.ran=1>",
    "<!--<script>\n\u{2028}top.ran=1",
    "é 茶 😀 &amp;",
];

/// In each page, `@` stands for the value as its language writes it.
const SSI: &str = r#"<!DOCTYPE html><meta charset=utf-8><title>@</title><script>seen = ['@', "@", `@`, @]</script>
<style>p { color: @; content: "@" }</style><!-- @ --><p class=text>@</p><textarea class=text>@</textarea>
<p title="@"></p><p title='@'></p><p title=@ style="color: @"></p><a href="@">a</a><a href=@>a</a><svg><a xlink:href="@"><text>a</text></a></svg>
<iframe src="@"></iframe><img srcset="@ 2x"><button onclick="seen.push('@', @)">b</button>"#;

const HSVT: &str = r#"<!DOCTYPE html><title> @ </title> <p class="text"> @ </p> <textarea class="text"> @ </textarea>
<p title=@></p> <p *htld.query></p> <a href=@> "a" </a> <a href=[@ "/" ? a=@ # @]> "a" </a> <iframe src=@></iframe> <img srcset=[@ "2x"]>"#;

const HYTDE: &str = r#"<!DOCTYPE html><meta charset=utf-8><title hy="@"></title><script>seen = []</script><script hy="@"></script><style hy="@"></style>
<p class=text hy="@"></p><textarea class=text hy="@"></textarea><p hy-attr-title="{@}" hy-attr-style="color: {@}"></p>
<a hy-attr-href="{@}">a</a><svg><a hy-attr-href="{@}"><text>a</text></a></svg><iframe hy-attr-src="{@}"></iframe><img hy-attr-srcset="{@} 2x">
<button hy-attr-onclick="seen.push('{@}', {@})">b</button>"#;

const HYPERTAG: &str = r#"doctype
title | {@}
script | seen = ['{@}', "{@}", {@}]
style | p {{ color: {@} }}
comment | {@}
p .text | {@}
textarea .text | {@}
p title={@} style="color: {@}"
a href={@} | a
iframe src={@}
img srcset="{@} 2x"
button onclick="seen.push('{@}', {@})" | b
"#;

/// Clicks on everything, and gives whether a script of the value's has run, and every copy of the value in the page.
const PROBE: &str = r#"(async () => {
    const all = (selector) => [...document.querySelectorAll(selector)];
    navigation.addEventListener("navigate", (event) => event.preventDefault());
    for (const element of all("a, p, button")) {
        element.dispatchEvent(new MouseEvent("click", {cancelable: true}));
        if (element.matches("a")) await new Promise((resolve) => setTimeout(resolve, 15));
    }
    const copies = [...all(".text, title").map((e) => e.textContent), ...all("[title]").map((e) => e.title), ...(window.seen ?? [])];
    return {ran: Boolean(top.ran), copies};
})()"#;

fn probe(browser: &Browser, server: &Server, page: &str, value: &str) -> Value {
    browser.open(server, &format!("/{page}?title={}", percent(value)));
    browser.evaluate(PROBE)
}

#[test]
fn hostile_values_stay_text_in_every_language() {
    let folder = Folder::with(&[
        (
            "src/ssi.shtml",
            &SSI.replace('@', r#"<!--#echo var="title" -->"#),
        ),
        ("src/hsvt.hsvt", &HSVT.replace('@', "title")),
        ("src/hytde.html", &HYTDE.replace('@', "hyParams.title")),
        (
            "src/hypertag.hy",
            &HYPERTAG.replace('@', "htld.query.title"),
        ),
        (
            "src/raw.shtml",
            &SSI.replace('@', r#"<!--#echo encoding="none" var="title" -->"#),
        ),
    ]);
    folder.htc(&["build", "src", "-o", "out"]).ok();
    let (server, browser) = (Server::htc(&folder, &["--built", "out"]), Browser::start());
    for (page, copies) in [("ssi", 12), ("hsvt", 5), ("hytde", 6), ("hypertag", 9)] {
        for value in HOSTILE {
            assert_eq!(
                probe(&browser, &server, page, value),
                json!({"ran": false, "copies": vec![value; copies]}),
                "in {page}"
            );
        }
    }
    for value in [HOSTILE[0], HOSTILE[2], HOSTILE[3], HOSTILE[5]] {
        assert_eq!(
            probe(&browser, &server, "raw", value)["ran"],
            true,
            "the probe misses {value} in a raw page"
        );
    }
}

#[test]
fn the_preview_reloads_and_shows_errors() {
    let folder = Folder::with(&[
        (
            "index.shtml",
            "<!DOCTYPE html>\n<!--#include file=\"_part.shtml\" -->",
        ),
        ("_part.shtml", "<h1>First</h1>"),
    ]);
    let (server, browser) = (Server::htc(&folder, &["."]), Browser::start());
    let shows = |text: &str| {
        eventually(text, || {
            browser
                .evaluate("document.body.innerText")
                .as_str()
                .filter(|shown| shown.contains(text))
                .map(drop)
        })
    };
    browser.open(&server, "/");
    shows("First");
    folder.write(
        "_part.shtml",
        "<h1>Second</h1>\n<p><!--#ecko var=\"name\" --></p>",
    );
    shows("_part.shtml:2:4");
    shows("<p><!--#ecko var=\"name\" --></p>");
    browser.screenshot("preview-error");
    folder.write("_part.shtml", "<h1>Third</h1>");
    shows("Third");
}
