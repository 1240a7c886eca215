//! Dead links, strict builds, and warnings that every build repeats.

use std::process::Stdio;

use support::{Folder, Run, Server, eventually, project};

fn site(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::default();
    for (name, contents) in files {
        folder.write(format!("s/{name}"), contents);
    }
    folder
}

fn build(folder: &Folder) -> Run {
    folder.htc(&["build", "s", "-o", "out"])
}

/// The place and the message of each warning of `htc check`.
fn warnings(files: &[(&str, &str)]) -> Vec<String> {
    let report = site(files).htc(&["check", "--json", "s"]).ok();
    let report: Vec<serde_json::Value> = serde_json::from_str(&report).unwrap();
    let line = |it: &serde_json::Value| {
        let [file, message] = ["file", "message"].map(|key| it[key].as_str().unwrap());
        format!("{}:{}: {message}", &file[2..], it["line"])
    };
    let warnings = report.iter().filter(|it| it["severity"] == "warning");
    warnings.map(line).collect()
}

/// What the warnings about `files` say is dead.
fn dead(files: &[(&str, &str)]) -> Vec<String> {
    let address = |warning: &String| warning.split('`').nth(1).unwrap().to_owned();
    let mut addresses: Vec<_> = warnings(files).iter().map(address).collect();
    addresses.sort();
    addresses
}

#[test]
fn each_kind_of_url_is_found_in_plain_html_and_in_a_template() {
    let page = r#"<a href=a><img src=" b " srcset="c,d 1x,e, f 2x"><form action="g"><button formaction='h'>
        <meta http-equiv=Refresh content="1; url='i'"><p hx-get="j?x=1"><A HREF="k&amp;&eacute;">
        <noscript><video poster="../l"></noscript><a href="./x/../m#top">"#;
    let wanted = [
        "/d/a", "/d/b", "/d/c,d", "/d/e", "/d/f", "/d/g", "/d/h", "/d/i", "/d/j", "/d/k&é", "/d/m",
        "/l",
    ];
    for name in ["d/p.html", "d/p.shtml"] {
        assert_eq!(dead(&[(name, page)]), wanted, "{name}");
    }
}

#[test]
fn what_is_no_link_into_the_site_is_passed_over() {
    let page = r##"<!-- <a href="a"> --><script>"<a href='b'>"</script><textarea><a href="c"></textarea>
        <a :href="d" href="{{ e }}"><x-y action="f" src="g"><meta name="h" content="1; i"><p hx-push-url="true">
        <a href="tel:1"><a href="//example.org/j"><a href=""><a href="#"><a href="#/route"><a href="?k=1">
        <a href="/api"><a href="/api/l/m"><form action="/n.php"><a href="/cgi-bin/o/p"><a href="/app/">
        <a href="/u/7"><a href="/u/7#any"><a href="/folder"><a href="/old"><a href="/my%20cat.png#x">"##;
    let settings = "elsewhere = ['/api/**']\n[redirects]\n'/old' = '/folder'";
    let files = [
        ("htld.toml", settings),
        ("index.html", page),
        ("n.php", ""),
        ("app/index.php", ""),
        ("my cat.png", ""),
        ("folder/index.hy", "a href='../index.html' | Up"),
        (
            "u/[id].shtml",
            r#"<a href="/x/<!--#echo var="id" -->" id="<!--#echo var="id" -->"><a href="8">"#,
        ),
        (
            "text.shtml",
            r#"<!--#htld ctype="text/plain" --><a href="q">"#,
        ),
        (
            "away.html",
            r#"<a href="r"><base href="https://example.org/">"#,
        ),
        (
            "deep/based.html",
            r#"<base href="/folder/"><a href="index.html">"#,
        ),
        ("parts/menu.shtml", r#"<a href="folder/">"#),
        (
            "menu.shtml",
            r#"<!--#include virtual="/parts/menu.shtml" -->"#,
        ),
    ];
    assert_eq!(warnings(&files), [""; 0]);
}

#[test]
fn a_template_of_each_language_is_named_with_its_line() {
    for (name, page) in [
        ("p.hy", "p\n  a href='/abuot' | x"),
        ("p.hsvt", "<br>\n<a href=\"/abuot\">\"x\"</a>"),
        ("p.shtml", "<!--#echo var=\"x\" -->\n<a href=\"/abuot\">"),
        ("p.html", "<p hy=\"x\"></p>\n<a href=\"/abuot\">x</a>"),
    ] {
        assert_eq!(
            warnings(&[(name, page), ("about.hy", "| About")]),
            [format!(
                "{name}:2: this page links to `/abuot`, which gives 404; did you mean `/about`?"
            )]
        );
    }
}

#[test]
fn many_links_to_one_address_are_one_warning_in_the_file_that_has_it() {
    let page = r#"<!--#include virtual="/_menu.shtml" -->"#;
    let files = [
        ("_menu.shtml", "\n\n<a href='/gone'>"),
        ("a.shtml", page),
        ("b.shtml", page),
    ];
    assert_eq!(
        warnings(&files),
        ["_menu.shtml:3: this page links to `/gone`, which gives 404 (one of 2 such links)"]
    );
}

#[test]
fn a_fragment_must_exist_where_all_ids_are_known() {
    let files = [
        (
            "index.html",
            "<a name=here href=#here><a href=#lost><a href=a#caf%C3%A9><a href=a#no><a href=b#no><a href=old#gone>",
        ),
        ("a.shtml", "<p id=café><!--#echo var=\"x\" -->"),
        ("b.hy", "-- htld view=\"_b.json\"\ncontext $html\n/ $html"),
        ("_b.json", "{\"html\": \"\"}"),
        (
            "htld.toml",
            "publish = ['_b.json']\nallow = ['raw-data']\n[redirects]\n'/old' = '/a'",
        ),
    ];
    assert_eq!(dead(&files), ["/a#no", "/index.html#lost", "/old"]);
}

#[test]
fn the_targets_of_redirects_are_checked() {
    let files = [
        (
            "htld.toml",
            "[redirects]\n'/a' = '/gone'\n'/b' = 'https://example.org/'",
        ),
        ("c.shtml", "\n<!--#htld redirect=\"/lost?from=$x\" -->"),
        ("d.shtml", "<!--#htld redirect=\"/users/$x\" -->"),
    ];
    assert_eq!(
        warnings(&files),
        [
            "htld.toml:2: this redirect leads to `/gone`, which gives 404",
            "c.shtml:2: this page links to `/lost`, which gives 404"
        ]
    );
}

#[test]
fn a_folder_below_the_root_is_checked_within_itself() {
    let folder = site(&[("in/a.shtml", "<a href=/other><a href=/in/a><a href=b>")]);
    let report = folder.htc(&["check", "--root", "s", "s/in"]).stderr;
    assert_eq!(report.matches("warning:").count(), 1, "{report}");
    assert!(report.contains("`/in/b`"), "{report}");
}

#[test]
fn a_moved_site_gets_a_count_from_a_build_and_a_list_from_a_check() {
    let folder = site(&[
        ("htld.toml", "like = 'apache'\nallow = ['closed']"),
        ("index.shtml", "<a href=a.html><a href=shut/b.html>"),
        ("shut/.htaccess", "Require all denied"),
        ("shut/b.html", ""),
    ]);
    let report = build(&folder).stderr;
    assert!(
        report.contains("has 2 dead links") && !report.contains("a.html"),
        "{report}"
    );
    let report = folder.htc(&["check", "s"]).stderr;
    assert!(report.contains("`/a.html`, which gives 404"), "{report}");
    assert!(
        report.contains("`/shut/b.html`, which gives 403"),
        "{report}"
    );
}

#[test]
fn each_build_repeats_its_warnings_and_sees_what_a_removal_kills() {
    let folder = site(&[
        ("a.shtml", "<a href=/c#x><a href=/gone>"),
        ("b.hy", "-- htld const=\"post=_none/$slug.md\"\n| B"),
        ("c.html", "<p id=x>"),
        ("d.js", "<!--#include file=\"e.js\" -->"),
    ]);
    let (first, second) = (build(&folder), build(&folder));
    assert!(
        first.stderr.matches("warning:").count() >= 3,
        "{}",
        first.stderr
    );
    assert_eq!(first.stderr, second.stderr);
    assert_eq!(
        second.ok(),
        "0 compiled, 0 copied, 4 unchanged, 0 removed\n"
    );
    folder.write("s/c.html", "<p id=other>");
    assert!(
        build(&folder)
            .stderr
            .contains("a.shtml:1:9: this page links to `/c#x`")
    );
    std::fs::remove_file(folder.path("s/c.html")).unwrap();
    assert!(build(&folder).stderr.contains("`/c`, which gives 404"));
}

#[test]
fn a_strict_build_with_a_warning_publishes_nothing() {
    let folder = site(&[("index.html", "<a href=/gone>")]);
    folder
        .htc(&["check", "--strict", "s"])
        .fails_with(&["/gone"]);
    folder
        .htc(&["build", "--strict", "s", "-o", "out"])
        .fails_with(&["/gone", "nothing was published"]);
    assert!(!folder.path("out/index.html").exists());
    build(&folder).ok();
    folder
        .htc(&["build", "--strict", "s", "-o", "out"])
        .fails_with(&["/gone"]);
    folder.write("s/htld.toml", "strict = true");
    build(&folder).fails_with(&["/gone"]);
    folder.write("s/htld.toml", "strict = true\nallow = ['dead-link']");
    assert_eq!(build(&folder).stderr, "");
}

#[test]
fn allow_takes_only_codes_and_silences_no_error() {
    build(&site(&[("htld.toml", "allow = ['dead-lnik']")]))
        .fails_with(&["htld.toml:1", "did you mean `dead-link`?"]);
    build(&site(&[("htld.toml", "strict = 'yes'")])).fails_with(&["true or false"]);
    let files = [
        ("htld.toml", "allow = ['missing-file']"),
        ("a.shtml", "<!--#include file=\"x\" -->"),
    ];
    build(&site(&files)).fails_with(&["missing-file"]);
}

#[test]
fn the_example_and_the_starters_have_no_warning() {
    let folder = Folder::default();
    let example = project().join("fixtures/site");
    folder
        .htc(&["check", "--strict", example.to_str().unwrap()])
        .ok();
    for language in ["ssi", "hsvt", "hytde", "hypertag"] {
        folder.htc(&["new", "--lang", language, language]).ok();
        folder.htc(&["check", "--strict", language]).ok();
    }
}

#[test]
fn the_preview_logs_the_dead_links_of_the_page_that_is_asked_for() {
    let folder = site(&[
        (
            "index.shtml",
            "<!doctype html><html>\n<a href=/about><a href=/about#no><a href=/abuot><a href=/a/b><a href=/a/a>",
        ),
        ("about.hy", "a href='/unasked' | x"),
        (
            "a/[slug].hy",
            "-- htld const=\"post=_posts/$slug.md\"\ncontext $post\n/ $post.content",
        ),
        ("_posts/a.md", "A"),
    ]);
    let server = Server::start(|port| {
        let mut command = folder.command(support::htc());
        let log = std::fs::File::create(folder.path("log")).unwrap();
        command.args(["serve", "s", "--listen", &format!("127.0.0.1:{port}")]);
        command.stderr(Stdio::from(log));
        command
    });
    server.get("/");
    let log = eventually("the warnings", || {
        Some(support::text(&folder.read("log"))).filter(|log| log.contains("did you mean `/about`"))
    });
    assert!(
        log.contains("index.shtml:2:24: this page links to `/about#no`"),
        "{log}"
    );
    assert!(log.contains("`/a/b`, which gives 404"), "{log}");
    assert_eq!(log.matches("warning:").count(), 3, "{log}");
}

#[test]
fn each_of_many_ids_is_found_and_no_other() {
    let link = |number: usize| format!("<a href=#n{number}>");
    let ids = (0..300).filter(|number| number % 100 != 7);
    let page: String = (ids.map(|number| format!("<p id=n{number}>")))
        .chain((0..300).map(link))
        .collect();
    assert_eq!(
        dead(&[("a.html", &page)]),
        ["/a.html#n107", "/a.html#n207", "/a.html#n7"]
    );
}

#[test]
fn a_route_with_a_choice_answers_only_its_variants() {
    let post = "-- htld const=\"post=_posts/$slug.md\"\ncontext $post\n/ $post.content";
    let index =
        "<a href=/posts/kiln#heat><a href=/posts/kiln.html><a href=/one?slug=kiln><a href=/one>
        <a href=/posts/kilm>
        <a href=/posts/kiln#cold>
        <a href=/one?slug=wheel>";
    let files = [
        ("posts/[slug].hy", post),
        (
            "one.hy",
            "-- htld const=\"post=_posts/$slug.md\"\ncontext $post\n| $post.title",
        ),
        (
            "_posts/kiln.md",
            "---\ntitle: K\n---\n<p id=heat></p>\n\n[a](glaze)\n![b](/café.png)",
        ),
        (
            "_posts/glaze.md",
            "---\ntitle: G\n---\n[c][d]\n\n[d]: ../prices",
        ),
        ("index.html", index),
    ];
    let mut found = warnings(&files);
    found.sort();
    assert_eq!(
        found,
        [
            "_posts/glaze.md:6: this page links to `/prices`, which gives 404",
            "_posts/kiln.md:7: this page links to `/café.png`, which gives 404",
            "index.html:2: this page links to `/posts/kilm`, which gives 404; did you mean `/posts/kiln`?",
            "index.html:3: this page links to `/posts/kiln#cold`, and no element there has that id",
            "index.html:4: this page links to `/one?slug=wheel`, which gives 404",
        ]
    );
}

#[test]
fn a_link_is_resolved_in_each_language() {
    let page =
        "-- htld const=\"text=_text/${htld.lang}.toml\"\ncontext $text\na href=$text.link | x";
    let files = [
        ("htld.toml", "languages = ['en', 'de']"),
        ("[lang]/index.hy", page),
        ("[lang]/about.hy", "a href='./' | x"),
        ("_text/en.toml", "link = 'about'"),
        ("_text/de.toml", "\nlink = '/fr/about'"),
    ];
    let found = warnings(&files);
    assert_eq!(found.len(), 1, "{found:?}");
    assert!(
        found[0].starts_with("_text/de.toml:2: this page links to `/fr/about`"),
        "{found:?}"
    );
}
