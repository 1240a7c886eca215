//! GitHub's Markdown, and the keys of a Markdown file in a collection.

use serde_json::{Value, json};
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

/// The entries of a collection of these files, and what the build says.
fn entries(files: &[(&str, &str)]) -> (Vec<Value>, String) {
    let site_file =
        "[collections.posts]\nfrom = '_posts'\npage = '_post.hy'\naddress = '/p/{slug}'";
    let dump = "context $posts\nfrom hypertag.django.filters import $json_script\nfor p in posts\n  \
        / {[p.slug, p.folder, p.title, p.date, p.timestamp, p.summary, p.text, p.toc, p.content] : json_script}";
    let folder = Folder::with(&[
        ("src/htld.toml", site_file),
        ("src/index.hy", dump),
        ("src/_post.hy", "context $entry\n| $entry.slug"),
    ]);
    for (name, contents) in files {
        folder.write(format!("src/_posts/{name}"), contents);
    }
    let run = folder.htc(&["build", "src", "-o", "out"]);
    assert_eq!(run.code, Some(0), "{}", run.stderr);
    let page = text(&folder.cgi("out/index.htld", "", &[]).body);
    let entry = |script: &str| {
        let values: Vec<Value> = serde_json::from_str(script.split_once('>')?.1).unwrap();
        let keys = "slug folder title date timestamp summary text toc content".split(' ');
        Some(keys.zip(values).collect())
    };
    (
        page.split("</script>").filter_map(entry).collect(),
        run.stderr,
    )
}

/// Checks that the file `name` with these `contents` is an entry with the `wanted` keys, and gives what the build says.
fn assert_keys(name: &str, contents: &str, wanted: Value) -> String {
    let (entries, said) = entries(&[(name, contents)]);
    for (key, value) in wanted.as_object().unwrap() {
        assert_eq!(&entries[0][key], value, "`{key}` of {name}: {contents:?}");
    }
    said
}

#[test]
fn the_name_of_an_entry_gives_its_slug_folder_and_date() {
    for (name, slug, folder, date) in [
        ("2031-2-1_kiln.markdown", "kiln", "", Some("2031-02-01")),
        ("2031-02-01-10-tips.md", "10-tips", "", Some("2031-02-01")),
        ("2031-02-01.md", "2031-02-01", "", Some("2031-02-01")),
        (
            "2031-02-01T10:00:00Z-3-glazes.md",
            "3-glazes",
            "",
            Some("2031-02-01T10:00:00Z"),
        ),
        ("2031-13-01-x.md", "2031-13-01-x", "", None),
        ("a/b/2031-02-01-c/_index.md", "c", "a/b", Some("2031-02-01")),
        ("cafe\u{301}/README.md", "café", "", None),
    ] {
        assert_keys(
            name,
            "",
            json!({"slug": slug, "title": slug, "folder": folder, "date": date}),
        );
    }
}

#[test]
fn dates_are_read_in_each_common_spelling() {
    for (written, date, timestamp) in [
        ("2031-9-5", "2031-09-05", "2031-09-05T00:00:00Z"),
        (
            "2031-09-05 9:20 PM",
            "2031-09-05T21:20:00",
            "2031-09-05T21:20:00Z",
        ),
        (
            "2031-09-05  10:20:00 -0030",
            "2031-09-05T10:20:00-00:30",
            "2031-09-05T10:20:00-00:30",
        ),
        (
            "2031-09-05 10:20:00 +0200 CEST",
            "2031-09-05T10:20:00+02:00",
            "2031-09-05T10:20:00+02:00",
        ),
        (
            "March 4th, 2031 9:20 am EST",
            "2031-03-04T09:20:00-05:00",
            "2031-03-04T09:20:00-05:00",
        ),
    ] {
        let contents = format!("---\ndate: {written}\n---\n");
        assert_keys(
            "2000-01-01-a.md",
            &contents,
            json!({"date": date, "timestamp": timestamp}),
        );
    }
    let said = assert_keys(
        "a.md",
        "---\ndate: 03/04/2031\n---\n",
        json!({"date": null}),
    );
    assert!(
        said.contains("a.md:2") && said.contains("as a date"),
        "{said}"
    );
}

#[test]
fn untidy_front_matter_is_read() {
    for (contents, title) in [
        ("\u{feff}---\r\ntitle: 1.10\r\n---\r\nText.", "1.10"),
        ("+++\rtitle = 1984\r+++\rText.", "1984"),
        ("{\"Title\": \"Kiln\"}\nText.", "Kiln"),
        ("---\n---\n# Kiln\nText.", "Kiln"),
        ("---\ntitle:\n---\nText.", "a"),
    ] {
        assert_keys(
            "a.md",
            contents,
            json!({"title": title, "content": "<p>Text.</p>\n"}),
        );
    }
    assert_keys(
        "a.md",
        "---\n\nText.",
        json!({"content": "<hr />\n<p>Text.</p>\n"}),
    );
    let said = assert_keys(
        "a.md",
        "---\ntitle: A\ntitle: B\n---\n",
        json!({"title": "B"}),
    );
    assert!(said.contains("a.md:3") && said.contains("twice"), "{said}");
}

#[test]
fn text_summary_and_contents_are_plain() {
    let contents = "# Kiln\n\n![a](https://a.example/a.png)\n\n> Quoted\n\nA *b*\nc\n\n## `D` &amp; e\n\n\
        <div>f &lt; <b>g</b>h<script>i</script></div>";
    let toc = json!([{"level": 2, "id": "d--e", "title": "D & e"}]);
    let wanted = json!({"title": "Kiln", "summary": "A b c", "text": "Quoted\nA b c\nD & e\nf < gh", "toc": toc});
    assert_keys("a.md", contents, wanted);
    assert_keys("a.md", "A\n\nB\n<!--more-->\nC", json!({"summary": "A B"}));
    assert_keys(
        "a.md",
        "---\ndescription: D\n---\nA",
        json!({"summary": "D"}),
    );
}

#[test]
fn links_of_each_kind_get_addresses() {
    let links = "[[The wheel#Next steps?|it]] [[1]](b.md?x=1&y#next-steps) ![[p q.png|300]] <img src=r.png srcset='r.png 1x, s.png 2x'>";
    let wheel = "# The wheel\n## Next steps?";
    let (entries, said) = entries(&[
        ("a.md", links),
        ("b.md", wheel),
        ("p q.png", ""),
        ("r.png", ""),
        ("s.png", ""),
    ]);
    let wanted = "<p><a href=\"/p/b#next-steps\">it</a> <a href=\"/p/b?x=1&amp;y#next-steps\">[1]</a> \
        <img src=\"/p/a/p%20q.png\" alt=\"\" width=\"300\" /> <img src=/p/a/r.png srcset='/p/a/r.png 1x, /p/a/s.png 2x'></p>\n";
    assert_eq!(entries[0]["content"], wanted, "{said}");
}

#[test]
fn shortcodes_are_reported_only_outside_code() {
    let (_, said) = entries(&[
        ("hugo.md", "{{<figure src=\"a\">}}"),
        ("liquid.md", "{% if *a* %}"),
        (
            "quoted.md",
            "`{{ a }}` <code>{% b %}</code> {{ open\n\n```\n{{ c }}\n```",
        ),
    ]);
    assert!(
        said.contains("hugo.md") && said.contains("liquid.md") && !said.contains("quoted.md"),
        "{said}"
    );
}
