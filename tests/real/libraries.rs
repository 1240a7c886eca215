//! Values in the attributes of the real Alpine, htmx and Vue: they read back unchanged, and never run.

use serde_json::{Value, json};
use support::{Folder, Server, eventually, percent, project};

use crate::webdriver::Browser;

const AWKWARD: [&str; 9] = [
    "O'Brien",
    "'+(top.ran=1)+'",
    "\"+(top.ran=1)+\"",
    "\",\"admin\":\"1",
    "\\'+(top.ran=1)//",
    "salt & pepper=1#&#39;",
    "js:top.ran=1",
    "x,click[top.ran=1]",
    "é 茶 😀 </p> {{top.ran=1}}",
];

/// In each page, `§` stands for the value as its language writes it. Each attribute hands it to `see`.
const SSI: &str = r#"<div x-data="{n: '§', m: §}" x-init="see(n); see(m)">
<button @click="see('§')" x-on:click.once='see("§")' :title="see('§')">a</button></div>
<button hx-get="/echo?q=§&amp;page=2" hx-vals='{"n": "§"}' hx-swap="none" hx-on:click="see('§')" hx-confirm="§">b</button>
<button data-hx-get='/echo?q=§' hx-trigger="click[see('§') > 0], §" hx-swap="none">c</button>"#;

const HSVT: &str = r#"<div x-data="{}" x-init=["see(" § ")"]></div>
<button hx-get="/echo" hx-vals=["{&quot;n&quot;:" § "}"] hx-swap="none" hx-trigger=["click[see(" § ") &gt; 0]"]> "b" </button>"#;

const HYTDE: &str = r#"<div hy-attr-x-data="{hyParams}" hy-attr-x-init="see(v); see('{§}')"></div>
<button hy-attr-hx-get="/echo?q={§}&amp;page=2" hy-attr-hx-vals="{hyParams}" hx-swap="none">b</button>"#;

const HYPERTAG: &str = r#"div x-data={{'n': §, 'on': True, 'none': None}} x-init="on && none === null && see(n); see('{§}')"
button hx-get="/echo?q={§}&page=2" hx-vals={{'n': §}} hx-swap="none" | b
"#;

const VUE: &str = r#"<div id="app"><button v-if="see('§')" @click="see('§')" :title="see(§)">a</button><p v-pre class="text">§</p></div>
<script>Vue.createApp({methods: {see}}).mount('#app'); see(document.querySelector('.text').textContent)</script>"#;

/// Gathers every copy of the value: those that the attributes hand over, and those that htmx sends.
const RECORDER: &str = r#"
var seen = [], see = (value) => seen.push(value);
const record = (url) => new URL(url, location).searchParams.forEach((value, name) => name == "page" || see(value));
const open = XMLHttpRequest.prototype.open, send = fetch;
XMLHttpRequest.prototype.open = function (method, url) { record(url); return open.apply(this, arguments); };
window.fetch = (url, options) => (record(url), send(url, options));
window.confirm = () => true;
"#;

const CLICK: &str = r#"new Promise((resolve) => setTimeout(() => {
    document.querySelectorAll("button").forEach((button) => button.click());
    setTimeout(resolve, 30);
}, 30))"#;

/// A site with the libraries, and of htmx the package `htmx`.
fn site(htmx: &str) -> Folder {
    let head = "<!DOCTYPE html><meta charset=utf-8><script src=/record.js></script><script src=/htmx.js></script>\
        <script defer src=/alpine.js></script><body>";
    let vue_head = "<!DOCTYPE html><meta charset=utf-8><script src=/record.js></script><script src=/vue.js></script>";
    let echo = |page: &str, encoding: &str| {
        page.replace('§', &format!("<!--#echo {encoding} var=\"v\" -->"))
    };
    let folder = Folder::with(&[
        ("src/record.js", RECORDER),
        ("src/echo.html", ""),
        ("src/ssi.shtml", &format!("{head}{}", echo(SSI, ""))),
        (
            "src/raw.shtml",
            &format!("{head}{}", echo(SSI, "encoding=\"none\"")),
        ),
        ("src/vue.shtml", &format!("{vue_head}{}", echo(VUE, ""))),
        (
            "src/hytde.html",
            &format!("{head}{}", HYTDE.replace('§', "hyParams.v")),
        ),
        (
            "src/hypertag.hy",
            &format!("/ {head}\n{}", HYPERTAG.replace('§', "htld.query.v")),
        ),
        (
            "src/hsvt.hsvt",
            &format!(
                "<!DOCTYPE html> scriptTag(\"/record.js\") scriptTag(\"/htmx.js\") {} scriptTag(\"/alpine.js\")",
                HSVT.replace('§', "v")
            ),
        ),
    ]);
    let libraries = [
        ("alpine.js", "alpinejs/dist/cdn.min.js".into()),
        ("htmx.js", format!("{htmx}/dist/htmx.min.js")),
        ("vue.js", "vue/dist/vue.global.prod.js".into()),
    ];
    for (name, path) in libraries {
        let library = std::fs::read(project().join("tests/real/node_modules").join(path));
        folder.write(
            format!("src/{name}"),
            library.expect("`npm ci` has run in tests/real"),
        );
    }
    folder.htc(&["build", "src", "-o", "out"]).ok();
    folder
}

fn visit(browser: &Browser, server: &Server, page: &str, value: &str) {
    browser.open(server, &format!("/{page}?v={}", percent(value)));
    browser.evaluate(CLICK);
}

#[test]
fn awkward_values_read_back_unchanged_and_never_run() {
    let browser = Browser::start();
    for htmx in ["htmx2", "htmx4"] {
        let folder = site(htmx);
        let server = Server::htc(&folder, &["--built", "out"]);
        for (page, copies) in [
            ("ssi", 10),
            ("hsvt", 3),
            ("hytde", 4),
            ("hypertag", 4),
            ("vue", 4),
        ] {
            for value in AWKWARD {
                visit(&browser, &server, page, value);
                let seen = eventually(
                    &format!("{copies} copies of {value} in {page} with {htmx}"),
                    || {
                        let seen = browser.evaluate("seen");
                        seen.as_array().filter(|seen| seen.len() >= copies).cloned()
                    },
                );
                let is_unchanged = seen.iter().all(|copy| copy == value);
                assert!(
                    is_unchanged,
                    "{page} with {htmx} has made {seen:?} of {value}"
                );
                assert_eq!(
                    browser.evaluate("top.ran"),
                    Value::Null,
                    "{value} in {page} with {htmx}"
                );
            }
        }
        visit(&browser, &server, "raw", AWKWARD[1]);
        eventually("the probe to notice a raw value", || {
            (browser.evaluate("top.ran") == json!(1)).then_some(())
        });
    }
}
