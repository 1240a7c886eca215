//! Collections: their entries, their addresses, and what goes out with them.

use support::{Folder, Server, entries, eventually, text};

const POSTS: &str =
    "[collections.posts]\nfrom = '_posts'\npage = '_post.hy'\naddress = '/posts/{slug}'\n";
const BUILD: [&str; 4] = ["build", "src", "-o", "out"];

fn site(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[
        ("src/htld.toml", POSTS),
        ("src/_post.hy", "context $entry\n/ $entry.content"),
    ]);
    for (name, contents) in files {
        folder.write(format!("src/{name}"), contents);
    }
    folder
}

/// Builds the site, and gives all that the build says.
fn build(folder: &Folder) -> String {
    let run = folder.htc(&BUILD);
    let reports = run.stderr.clone();
    reports + &run.ok()
}

/// What the Hypertag `page` gives in a site of these `files`, with blanks for its line breaks.
fn shown(page: &str, files: &[(&str, &str)]) -> String {
    let folder = site(files);
    folder.write("src/index.hy", page);
    build(&folder);
    let body = text(&folder.cgi("out/index.htld", "", &[]).body);
    body.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn published(folder: &Folder) -> Vec<String> {
    let mut files = folder.listing("out");
    files.retain(|file| !file.starts_with('.'));
    files
}

#[test]
fn a_build_and_the_preview_answer_for_each_entry() {
    let folder = site(&entries::SITE);
    assert!(!build(&folder).contains("warning"));
    assert_eq!(published(&folder), ["404.htld", "posts/kiln/a b.png"]);
    entries::check(&Server::htc(&folder, &["--built", "out"]));
    entries::check(&Server::htc(&folder, &["src"]));
}

#[test]
fn html_makes_a_file_of_each_entry() {
    let folder = site(&entries::SITE);
    folder.htc(&["build", "src", "-o", "out", "--html"]).ok();
    let files = published(&folder);
    for file in [
        "index.html",
        "posts/kiln.html",
        "2029/old.html",
        "tags/c/index.html",
        "old/kiln.html",
    ] {
        assert!(
            files.contains(&file.into()),
            "{file} is not among {files:?}"
        );
    }
    assert!(!folder.path("out/.collections/posts.htld").exists());
    entries::check(&Server::htc(&folder, &["--built", "out"]));
}

#[test]
fn a_post_that_becomes_a_draft_takes_its_files_along() {
    let folder = site(&[
        ("_posts/a.md", "![p](p.png) secret"),
        ("_posts/p.png", "one"),
    ]);
    let preview = Server::htc(&folder, &["src"]);
    build(&folder);
    folder.write("src/_posts/p.png", "two");
    build(&folder);
    assert_eq!(folder.read("out/posts/a/p.png"), b"two");
    assert_eq!(preview.get("/posts/a/p.png").page(), "two");
    folder.write(
        "src/_posts/a.md",
        "---\ndraft: true\n---\n![p](p.png) secret",
    );
    build(&folder);
    assert_eq!(published(&folder), [""; 0]);
    assert!(!text(&folder.read("out/.collections/posts.htld")).contains("secret"));
    assert_eq!(preview.get("/posts/a").status, 404);
    assert_eq!(preview.get("/posts/a/p.png").status, 404);
    folder.htc(&["build", "src", "-o", "out", "--drafts"]).ok();
    assert_eq!(published(&folder), ["posts/a/p.png"]);
}

#[test]
fn the_preview_follows_new_and_edited_posts() {
    let folder = site(&[("_posts/a.md", "one")]);
    let preview = Server::htc(&folder, &["src"]);
    assert!(preview.get("/posts/a").page().contains("one"));
    folder.write("src/_posts/a.md", "two");
    folder.write("src/_posts/deep/b.md", "three");
    assert!(preview.get("/posts/a").page().contains("two"));
    assert!(preview.get("/posts/b").page().contains("three"));
    folder.write("src/_posts/b.md", "twin");
    assert!(text(&preview.get("/posts/a").body).contains("both have the address"));
}

#[test]
fn a_second_build_has_nothing_to_do() {
    let folder = site(&entries::SITE);
    eventually("a build without work", || {
        build(&folder)
            .contains("0 compiled, 0 copied")
            .then_some(())
    });
}

#[test]
fn no_link_publishes_a_source_or_a_private_file() {
    let names = [
        "x.py",
        "x.hy",
        "x.html",
        "x.htld",
        "x.inc",
        "plan.md",
        "plan.md~",
        "_x.png",
        ".env",
        "gone/x.png",
        "../_out.png",
        "closed/x.png",
        "link.png",
    ];
    let links: String = names.map(|name| format!("[l]({name})\n")).concat();
    let site_file = format!("exclude = ['_posts/gone']\n{POSTS}");
    let folder = site(&[("htld.toml", &site_file), ("_posts/a.md", &links)]);
    for name in &names[..names.len() - 1] {
        let secret = "---\ndraft: true\n---\nsecret <!--#echo var=\"a\" -->";
        folder.write(format!("src/_posts/{name}"), secret);
    }
    folder.write("src/_posts/closed/.htaccess", "Require all denied");
    std::os::unix::fs::symlink("plan.md", folder.path("src/_posts/link.png")).unwrap();
    let reports = build(&folder);
    assert_eq!(published(&folder), [""; 0]);
    assert!(
        reports.contains("_posts/a.md:6:5") && reports.contains("plan.md`"),
        "{reports}"
    );
}

#[test]
fn links_find_entries_in_every_spelling() {
    let site_file =
        format!("{POSTS}[collections.docs]\nfrom='_docs'\npage='_post.hy'\naddress='/{{slug}}/'");
    let rows = [
        ("[l](../b.md?a#top)", "/posts/b?a#top"),
        ("[l](@/b.md)", "/posts/b"),
        ("[l](/b.md)", "/posts/b"),
        ("[l](../b)", "/posts/b"),
        ("[l](../../_docs/guide/)", "/guide/"),
        ("[l](../cafe%CC%81.md)", "/posts/caf%C3%A9"),
        ("[[the BEE]]", "/posts/b"),
        ("[[Guide]]", "/guide/"),
        ("![[p.png]]", "/posts/a/pictures/p.png"),
        ("[l](../table.json)", "/posts/a/table.json"),
    ];
    let folder = site(&[
        ("htld.toml", &site_file),
        ("_posts/in/a.md", &rows.map(|row| row.0).join("\n\n")),
        ("_posts/b.md", "# The Bee"),
        ("_posts/café.md", ""),
        ("_posts/pictures/p.png", ""),
        ("_posts/table.json", "{}"),
        ("_docs/guide/README.md", ""),
    ]);
    let reports = build(&folder);
    assert!(!reports.contains("warning"), "{reports}");
    let page = Server::htc(&folder, &["--built", "out"])
        .get("/posts/a")
        .page();
    assert_eq!(page.lines().count(), rows.len(), "{page}");
    for (line, (written, url)) in page.lines().zip(rows) {
        assert!(
            line.contains(&format!("\"{url}\"")),
            "{written} gives {line}"
        );
    }
}

#[test]
fn entries_are_sorted_as_people_would() {
    let rows = "name,size,seen\nZoe,10,2031-01-01T23:00:00-05:00\némile,,2031-01-02T01:00:00Z\nAnn,9,\nbo,10,";
    for (sort, names) in [
        ("[]", "Zoe émile Ann bo"),
        ("'name'", "Ann bo émile Zoe"),
        ("['-size', 'name']", "bo Zoe Ann émile"),
        ("'seen'", "émile Zoe Ann bo"),
    ] {
        let site_file = format!("[collections.all]\nfrom = 'rows.csv'\nsort = {sort}");
        let files = [("htld.toml", &*site_file), ("rows.csv", rows)];
        let page = "context $all\nfor row in all\n  | $row.name";
        assert_eq!(shown(page, &files), names, "{sort}");
    }
    let posts = [
        ("_posts/a.md", ""),
        ("_posts/b.md", "---\nweight: 2\n---"),
        ("_posts/c.md", "---\nweight: 1\n---"),
        ("_posts/2020-01-01-d.md", ""),
    ];
    let page = "context $posts\nfor post in posts\n  | $post.slug";
    assert_eq!(shown(page, &posts), "d c b a");
}

#[test]
fn groups_get_slugs_of_their_own_and_lead_back_to_their_items() {
    let site_file = "[collections.tags]\nfrom = 'all'\ngroup = 'about.tags'\n[collections.all]\nfrom = 'rows.json'";
    let rows = r#"[{"id": 1, "about": {"tags": ["C#", "c", "C", "c-2", "+"]}, "next": "own"},
        {"id": 2, "about": {"tags": "c#"}}, {"id": 3}]"#;
    let files = [("htld.toml", site_file), ("rows.json", rows)];
    let page = "context $tags\nfor tag in tags\n  | $tag.name=$tag.slug:{len(tag['items'])}";
    assert_eq!(shown(page, &files), "+=-:1 c=c:1 C#=c-3:2 c-2=c-2:1");
    let page = "context $all\n| {all[1].groups.tags[0]['items'][0].id} {len(all[2].groups.tags)} {all[0].next} {all[1].next.id}";
    assert_eq!(shown(page, &files), "1 0 own 3");
}

#[test]
fn pages_can_be_made_of_a_folder_and_of_nothing() {
    let site_file = "[collections.pages]\nfrom = '_posts'\nper-page = 2\nsort = '-slug'";
    let page = "context $pages\nfor page in pages\n  | $page.number/$page.count\n  for post in page['items']\n    | $post.slug";
    let mut files = vec![("htld.toml", site_file), ("_posts/_none.md", "")];
    assert_eq!(shown(page, &files), "1/1");
    files.extend([
        ("_posts/a.md", ""),
        ("_posts/b.yaml", "a: 1"),
        ("_posts/c/_index.md", ""),
    ]);
    assert_eq!(shown(page, &files), "1/2 c b 2/2 a");
}

#[test]
fn an_entry_has_the_language_of_its_address() {
    let site_file = format!(
        "languages = ['en', 'de']\n{}",
        POSTS.replace("posts/{", "{folder}/{")
    );
    let folder = site(&[
        ("htld.toml", &site_file),
        (
            "_post.hy",
            "-- htld const=\"t=_t/${htld.lang}.json\"\ncontext $t\n| $htld.lang $t.hi",
        ),
        ("_t/en.json", r#"{"hi": "Hello"}"#),
        ("_t/de.json", r#"{"hi": "Hallo"}"#),
        ("_posts/en/a.md", ""),
        ("_posts/de/a.md", ""),
    ]);
    build(&folder);
    for source in [&["--built", "out"][..], &["src"]] {
        let server = Server::htc(&folder, source);
        assert_eq!(server.get("/de/a?lang=en").page().trim(), "de Hallo");
        assert_eq!(server.get("/en/a").page().trim(), "en Hello");
    }
    folder.htc(&["build", "src", "-o", "out", "--html"]).ok();
    assert_eq!(text(&folder.read("out/de/a.html")).trim(), "de Hallo");
}

#[test]
fn an_entry_s_url_can_follow_a_host() {
    let page = "context $posts\nfor post in posts\n  a href=\"https://example.org{post.url}\"";
    let html = shown(page, &[("_posts/é b.md", "")]);
    assert_eq!(
        html,
        r#"<a href="https://example.org/posts/%C3%A9%20b"></a>"#
    );
}

#[test]
fn mistakes_name_their_file_and_their_cause() {
    let post = ("_posts/a.md", "");
    let with = |line: &str| format!("{POSTS}{line}");
    let rows: [(String, (&str, &str), &[&str]); 15] = [
        (with("sorted = 'a'"), post, &["htld.toml:5", "`sort`"]),
        (with("per-page = 0"), post, &["htld.toml:5", "above 0"]),
        (with("first = '/'"), post, &["htld.toml:5", "`per-page`"]),
        (
            POSTS.replace("'_posts'", "'_post'"),
            post,
            &["htld.toml:2", "cannot read `_post`"],
        ),
        (
            POSTS.replace("'_posts'", "'.'"),
            post,
            &["htld.toml:2", "whole site"],
        ),
        (
            POSTS.replace("_post.hy", "_gone.hy"),
            post,
            &["htld.toml:3", "_gone.hy"],
        ),
        (
            POSTS.replace("{slug}", "{slug"),
            post,
            &["htld.toml:4", "brace"],
        ),
        (
            POSTS.replace("{slug}", "{year}"),
            post,
            &["_posts/a.md", "lacks `year`"],
        ),
        (
            "[collections.a]\nfrom='b'\n[collections.b]\nfrom='a'".into(),
            post,
            &["htld.toml:2", "circle"],
        ),
        (
            with(""),
            ("_posts/b.md", "---\nslug: ../x\n---"),
            &["_posts/b.md", "starts with a dot"],
        ),
        (
            with(""),
            ("_posts/x/a.md", ""),
            &["_posts/a.md", "_posts/x/a.md", "`/posts/a`"],
        ),
        (
            with(""),
            ("posts/a.html", ""),
            &["_posts/a.md", "posts/a.html"],
        ),
        (
            with("[redirects]\n'/posts/a' = '/'"),
            post,
            &["_posts/a.md", "a redirect"],
        ),
        (
            POSTS.replace("'_posts'", "'r.json'"),
            ("r.json", "[{}]"),
            &["r.json", "row 1 lacks `slug`"],
        ),
        (
            POSTS.replace("'_posts'", "'r.json'"),
            ("r.json", "[1]"),
            &["r.json", "item 1"],
        ),
    ];
    for (site_file, file, words) in rows {
        let folder = site(&[("htld.toml", &site_file), post, file]);
        folder.htc(&BUILD).fails_with(words);
    }
}

#[test]
fn a_mistake_in_the_template_names_the_entry() {
    let folder = site(&[
        ("_post.hy", "context $entry\n| $entry.author.name"),
        ("_posts/a.md", "---\nauthor: {name: Ann}\n---"),
        ("_posts/b.md", ""),
    ]);
    let reports = folder.htc(&BUILD).stderr;
    assert!(
        reports.contains("_post.hy:2") && reports.contains("_posts/b.md"),
        "{reports}"
    );
    assert!(!reports.contains("_posts/a.md"), "{reports}");
}

#[test]
fn one_warning_lists_the_files_with_shortcodes() {
    let folder = site(&[
        ("_posts/a.md", "{{< figure >}}"),
        ("_posts/b.md", "{% include x %}"),
        ("_posts/c.md", "`{{ code }}`"),
    ]);
    let reports = build(&folder);
    assert_eq!(reports.matches("warning:").count(), 1, "{reports}");
    assert!(
        reports.contains("a.md`, `src/_posts/b.md`") && !reports.contains("c.md"),
        "{reports}"
    );
}

#[test]
fn a_draft_takes_its_folder_with_it_and_data_can_be_one() {
    let files = [
        ("_posts/a.md", "A"),
        ("_posts/b.toml", "draft = true\ntitle = 'B'"),
        ("_posts/plan/index.md", "---\ndraft: true\n---\n"),
        ("_posts/plan/part.md", "![p](p.png)"),
        ("_posts/plan/p.png", ""),
        ("_posts/next/_index.md", "+++\ndraft = true\n+++\n"),
        ("_posts/next/deep/c.md", "C"),
    ];
    let page = "context $posts\nfor post in posts\n  | $post.slug";
    assert_eq!(shown(page, &files), "a");
    let folder = site(&files);
    folder.htc(&["build", "src", "-o", "out", "--drafts"]).ok();
    assert_eq!(published(&folder), ["posts/part/p.png"]);
}

#[test]
fn what_is_left_out_or_dead_is_reported_in_its_own_file() {
    let post = "[o](old.html) [m](new.mdx) [s](tool.py)\n\n[[Missing]]\n\n[b](b.md#nope)";
    let folder = site(&[
        ("_posts/a.md", post),
        ("_posts/b.md", ""),
        ("_posts/old.html", "---\npublished: false\n---\nsecret"),
        ("_posts/new.mdx", "secret"),
        ("_posts/tool.py", "secret"),
        ("_posts/authors.yml", "content: Bo"),
    ]);
    let reports = build(&folder);
    assert_eq!(published(&folder), [""; 0]);
    for words in [
        "leaves out `src/_posts/new.mdx`, `src/_posts/old.html`",
        "a.md: this links to `tool.py`",
        "a.md:3:3: this page links to `/posts/Missing`",
        "a.md:5:9: this page links to `/posts/b#nope`",
        "authors.yml: this is an entry",
    ] {
        assert!(reports.contains(words), "{words} in {reports}");
    }
}

#[test]
fn front_matter_gives_only_paths_as_addresses() {
    let page = "context $posts\n| $posts[0].url";
    for url in [
        "//example.org/x",
        "www.example.org/x",
        "mailto:a@example.org",
    ] {
        let post = format!("---\nurl: '{url}'\n---\n");
        assert_eq!(shown(page, &[("_posts/a.md", &post)]), "/posts/a");
    }
    for url in ["/:categories/:title/", "/e?x=1"] {
        let post = format!("---\npermalink: '{url}'\n---\n");
        let run = site(&[("_posts/a.md", &post)]).htc(&BUILD);
        assert!(run.stderr.contains("an address is a path alone"), "{url}");
    }
}

#[test]
fn links_follow_entries_into_the_collection_that_has_their_page() {
    let site_file = "[collections.raw]\nfrom = '_posts'\n\
        [collections.posts]\nfrom = 'raw'\nsort = 'title'\npage = '_post.hy'\naddress = '/{slug}/'";
    let post = "[[deep/b]] [b](x/deep/b.md#My%20Heading) %% ![](s.png)\n\nsecret %%![](p.png) `%%` 1%% 2%%";
    let folder = site(&[
        ("htld.toml", site_file),
        ("_posts/a.md", post),
        ("_posts/x/deep/b.md", "## My Heading"),
        ("_posts/p.png", ""),
        ("_posts/s.png", ""),
    ]);
    assert!(!build(&folder).contains("warning"));
    assert_eq!(published(&folder), ["a/p.png"]);
    assert_eq!(
        Server::htc(&folder, &["--built", "out"])
            .get("/a/")
            .page()
            .trim(),
        "<p><a href=\"/b/\">deep/b</a> <a href=\"/b/#my-heading\">b</a> <img src=\"/a/p.png\" alt=\"\" /> <code>%%</code> 1%% 2%%</p>"
    );
}

#[test]
fn an_address_decides_the_language_of_its_entry_and_of_its_404() {
    let site_file = "languages = ['en', 'de']\n\
        [collections.posts]\nfrom = '_posts'\npage = '_post.hy'\naddress = '/{folder}/{slug}/'";
    let folder = site(&[
        ("htld.toml", site_file),
        ("_post.hy", "| $htld.lang"),
        ("404.hy", "| $htld.lang"),
        ("_posts/top.md", ""),
        ("_posts/de/a.md", ""),
    ]);
    build(&folder);
    let server = Server::htc(&folder, &["--built", "out"]);
    let languages = ["/top/", "/de/a/", "/de/missing"].map(|at| text(&server.get(at).body));
    assert_eq!(languages.each_ref().map(|it| it.trim()), ["en", "de", "de"]);
}

#[test]
fn html_leaves_no_object_for_an_empty_collection() {
    let folder = site(&[("_posts/_none", "")]);
    folder.htc(&["build", "src", "-o", "out", "--html"]).ok();
    assert!(!folder.path("out/.collections/posts.htld").exists());
}

#[test]
fn an_attached_file_cannot_take_the_address_of_its_entry() {
    let folder = site(&[
        ("htld.toml", &POSTS.replace("{slug}", "{slug}/")),
        ("_posts/k/index.md", "[old](index.html)"),
        ("_posts/k/index.html", ""),
    ]);
    let reports = folder.htc(&BUILD).stderr;
    assert!(
        reports.contains("`src/_posts/k/index.html` both have"),
        "{reports}"
    );
}
