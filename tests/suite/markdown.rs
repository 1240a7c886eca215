//! GitHub's Markdown, and the keys of a Markdown file in a collection.

use support::{Folder, text};

/// The HTML that a plain `const` gives for `markdown` under this site file.
fn content_under(site_file: &str, markdown: &str) -> String {
    let page = r#"<!--#htld const="p=_p.md" --><!--#echo var="p.content" encoding="none" -->"#;
    let folder = Folder::with(&[
        ("src/htld.toml", site_file),
        ("src/index.shtml", page),
        ("src/_p.md", markdown),
    ]);
    folder.htc(&["build", "src", "-o", "out"]).ok();
    text(&folder.cgi("out/index.htld", "", &[]).body)
}

fn github(markdown: &str) -> String {
    content_under(r#"markdown = "github""#, markdown)
}

/// Checks that each row's Markdown gives HTML that holds the row's part.
fn assert_parts(rows: &[(&str, &str)]) {
    for (markdown, part) in rows {
        let html = github(markdown);
        assert!(html.contains(part), "{markdown:?} gives {html:?}");
    }
}

#[test]
fn a_plain_const_gets_the_dialect_only_if_the_site_asks() {
    let markdown = "## Next\n\n~~a~~ [[b]]\n";
    assert_eq!(
        content_under("", markdown),
        "<h2>Next</h2>\n<p>~~a~~ [[b]]</p>\n"
    );
    assert_eq!(
        github(markdown),
        "<h2 id=\"next\">Next</h2>\n<p><del>a</del> [[b]]</p>\n"
    );
    let folder = Folder::with(&[("src/htld.toml", r#"markdown = "gfm""#)]);
    folder
        .htc(&["build", "src", "-o", "out"])
        .fails_with(&["htld.toml", "`gfm`", "github"]);
}

#[test]
fn headings_get_the_ids_that_github_gives() {
    assert_parts(&[
        ("# What's *new* in `v1.2`?", r#"id="whats-new-in-v12""#),
        ("# A & B -- c_d", r#"id="a--b----c_d""#),
        ("# Größe हिन्दी 窯", r#"id="größe-हिन्दी-窯""#),
        ("# A\n# A\n# A-1", r#"<h1 id="a-1">A</h1>"#),
        ("# A\n# A\n# A-1", r#"<h1 id="a-1-1">A-1</h1>"#),
        (
            "# Go\n# B {#go}",
            "<h1 id=\"go-1\">Go</h1>\n<h1 id=\"go\">B</h1>",
        ),
        ("# B {: #x .wide }", r#"<h1 id="x" class="wide">B</h1>"#),
        ("# B {#\"><b}", r#"id="&quot;&gt;&lt;b""#),
        (
            "# GET /users/{id}",
            r#"<h1 id="get-usersid">GET /users/{id}</h1>"#,
        ),
        ("# ?!", r#"id="section""#),
    ]);
}

#[test]
fn addresses_in_running_text_become_links() {
    assert_parts(&[
        (
            "(https://a.example/x_y_z?a=1&b).",
            r#"(<a href="https://a.example/x_y_z?a=1&amp;b">"#,
        ),
        (
            "See www.a.example, main.rs",
            r#"<a href="http://www.a.example">www.a.example</a>, main.rs"#,
        ),
        (
            "Ask ann@a.example.",
            r#"<a href="mailto:ann@a.example">ann@a.example</a>."#,
        ),
    ]);
    let plain = "`https://a.example` javascript://a.example/%0a1 git@a.example:b/c left@1.2.3\n\n\
        {{< x src=\"https://a.example\" >}} <code>https://a.example</code>\n\n    https://a.example";
    assert!(!github(plain).contains("<a"), "{}", github(plain));
    let linked = "[https://a.example](https://b.example) <a href=\"https://b.example\">https://a.example</a>";
    assert_eq!(github(linked).matches("<a").count(), 2);
}

#[test]
fn alerts_tasks_and_tables_need_no_inline_style() {
    assert_parts(&[
        (
            "> [!TIP]\n> Hot.",
            "markdown-alert-tip\">\n<p class=\"markdown-alert-title\">Tip</p>\n<p>Hot.</p>\n</div>",
        ),
        (
            "- [x] a",
            r#"<li><input type="checkbox" disabled="" checked="" aria-label="Done" /> a"#,
        ),
        ("a|b\n-|-:\nc|d", r#"<th>a</th><th align="right">b</th>"#),
        ("a|b\n-|-:\nc|d", r#"<td>c</td><td align="right">d</td>"#),
        ("{{<figure src=\"a\">}}", "{{&lt;figure src=\"a\"&gt;}}"),
    ]);
}

#[test]
fn footnotes_stand_last_in_the_order_of_their_use() {
    let markdown = "[^a]: Apple[^c]\n\n[^b]: Bean\n\n[^c]: Corn[^a]\n\n[^d]: Unused\n\nOne[^B] two[^a] three[^b]\n\nEnd";
    let html = github(markdown);
    let places = ["One", "End", "Bean", "Apple", "Corn"].map(|word| html.find(word).unwrap());
    assert!(places.is_sorted() && !html.contains("Unused"), "{html}");
    let values = |html: &str, start: &str| -> Vec<String> {
        let value = |rest: &str| rest.split('"').next().unwrap().to_string();
        html.split(start).skip(1).map(value).collect()
    };
    let ids = values(&html, "id=\"");
    assert_eq!(ids.len(), 6, "{html}");
    assert!(
        values(&html, "href=\"#")
            .iter()
            .all(|target| ids.contains(target)),
        "{html}"
    );
    let others = values(&github("Other[^a]\n\n[^a]: Apple"), "id=\"");
    assert!(others.len() == 2 && others.iter().all(|id| !ids.contains(id)));
}

#[test]
fn code_in_a_known_language_gets_classes_and_stays_text() {
    assert_parts(&[
        (
            "```rust,linenos\nfn a() {}\n```",
            r#"<code class="language-rust"><span class="hl-k">fn</span>"#,
        ),
        (
            "```Go {hl_lines=[1]}\nfunc(a) // b\n```",
            r#"<span class="hl-k">func</span>(a) <span class="hl-c">// b</span>"#,
        ),
        ("```c\nlet x\n```", ">let x\n<"),
        (
            "```js\n'</code>&'\n```",
            r#"<span class="hl-s">'&lt;/code&gt;&amp;'</span>"#,
        ),
        (
            "```glaze\"\nif <b>\n```",
            "<code class=\"language-glaze&quot;\">if &lt;b&gt;\n</code>",
        ),
    ]);
}

#[test]
fn json_front_matter_can_mark_a_draft() {
    let folder = Folder::with(&[
        (
            "src/plan.md",
            "{\n  \"title\": \"Plan\",\n  \"draft\": true\n}\nText.",
        ),
        ("src/faulty.md", "{\"draft\": true, \"title\": }\nText."),
        ("src/done.md", "{\"draft\": false}\ndraft: true"),
    ]);
    folder.htc(&["build", "src", "-o", "out"]);
    let mut published = folder.listing("out");
    published.retain(|name| name.ends_with(".md"));
    assert_eq!(published, ["done.md"]);
}
