//! What the server sends of a live page. `bindings/web` tests what a browser makes of it.

use scraper::{Html, Selector};
use serde_json::{Value, json};
use support::{Folder, Server, text};

const PAGE: &str = r#"<!DOCTYPE html><title>A</title><script src="own.js"></script>
<body><hy-get src="a.json?q={hyParams.q}" store="a" unwrap="items"></hy-get><hy-get src="/api/b" store="b"></hy-get>
<p hy-if="hy.loading">Loading</p><button hy-for="item of a" hy-post="/a/{item}" hy="shown"></button></body>"#;
const ITEMS: &str = r#"{"items": ["</script> x"], "private": 1}"#;

fn select<'h>(page: &'h Html, selector: &str) -> scraper::ElementRef<'h> {
    let selector = Selector::parse(selector).unwrap();
    page.select(&selector).next().unwrap()
}

#[test]
fn a_page_brings_only_the_data_that_it_uses() {
    let view = r#"{"shown": "7", "private": 2}"#;
    let folder = Folder::with(&[("page.html", PAGE), ("a.json", ITEMS), ("view.json", view)]);
    let policy = "Content-Security-Policy: script-src 'nonce-${htld.nonce}'";
    let flags = ["--live", "--view", "view.json", "--set-header", policy];
    assert_eq!(
        folder.htc(&[&["page.html"], &flags[..]].concat()).code,
        Some(0)
    );
    let answer = folder.cgi("page.htld", "q=a+b", &[]);
    assert_eq!(
        answer.log, "",
        "a read that is left to the browser is no fault"
    );

    let page = Html::parse_document(&text(&answer.body));
    let brought: Value =
        serde_json::from_str(&select(&page, "body > [hy-object]").inner_html()).unwrap();
    let wanted = json!({
        "view": {"a": null, "b": null, "shown": "7"},
        "reads": {"items a.json?q=a%20b": {"items": ["</script> x"]}},
        "variables": {"QUERY_STRING": "q=a+b"},
        "isPending": true,
    });
    assert_eq!(brought, wanted);
    assert_eq!(select(&page, "p").inner_html(), "Loading");
    assert_eq!(
        select(&page, "button").attr("hy-post"),
        Some("/a/%3C%2Fscript%3E%20x")
    );

    let first_script = select(&page, "script");
    assert_eq!(first_script.attr("src"), Some("/htld-web/live.js"));
    let nonce = first_script.attr("nonce").unwrap();
    assert!(
        answer
            .header("Content-Security-Policy")
            .unwrap()
            .contains(nonce)
    );
}

#[test]
fn a_build_writes_a_page_for_the_browser_as_plain_html() {
    let folder = Folder::with(&[("src/page.html", PAGE), ("src/a.json", ITEMS)]);
    let build = |live| {
        assert_eq!(
            folder.htc(&["build", "src", "-o", "out", live]).code,
            Some(0)
        )
    };
    let has = |name| folder.path("out").join(name).exists();
    build("--live=browser");
    assert!(has("page.html") && !has("page.htld"));
    let served = Server::htc(&folder, &["--built", "out"])
        .get("/page.html")
        .page();
    assert!(
        served.starts_with("<!DOCTYPE html>") && served.contains("<p>Loading</p>"),
        "{served}"
    );
    build("--live");
    assert!(has("page.htld") && !has("page.html"));
}
