//! `htld.path`, and the slot that takes only the site's languages.

use support::{Folder, Server};

/// The folder with the site, its build under `htld-serve`, and its preview.
fn served(files: &[(&str, &str)]) -> (Folder, [Server; 2]) {
    let folder = Folder::default();
    for (name, contents) in files {
        folder.write(format!("src/{name}"), contents);
    }
    folder.htc(&["build", "src", "-o", "out"]).ok();
    let servers = [
        Server::serve(&folder, &["out"]),
        Server::htc(&folder, &["src"]),
    ];
    (folder, servers)
}

const SSI: &str = r#"[<!--#echo var="htld.path" -->]"#;

#[test]
fn a_page_knows_its_shortest_address_in_each_language() {
    let (_folder, servers) = served(&[
        ("a/index.shtml", SSI),
        ("b c.hsvt", r#""[" htld.path "]""#),
        ("users/[id]/index.html", r#"<b hy="htld.path"></b>"#),
        ("posts/[slug].hy", "| [{htld.path}]"),
        ("posts/[slug].txt.shtml", SSI),
        (
            "links/[x].hsvt",
            r#"<a href=["https://e.org" htld.path]></a>"#,
        ),
    ]);
    for server in &servers {
        for (address, part) in [
            ("/a/index.html", "[/a/]"),
            ("/b%20c.hsvt", "[/b%20c]"),
            ("/users/7/index", "<b>/users/7/</b>"),
            ("/posts/a%20%3c.html?slug=x", "[/posts/a%20%3C]"),
            ("/posts/a.txt", "[/posts/a.txt]"),
            ("/links/a%20b", r#"href="https://e.org/links/a%20b""#),
        ] {
            let page = server.get(address).page();
            assert!(page.contains(part), "{address}: {page}");
        }
    }
}

#[test]
fn a_moved_page_keeps_its_extension() {
    let site_file = ("htld.toml", r#"like = "apache""#);
    let (_folder, [server, _]) = served(&[site_file, ("a/index.shtml", SSI), ("[b].shtml", SSI)]);
    assert_eq!(server.get("/a/index.shtml").page(), "[/a/]");
    assert_eq!(server.get("/%5Bb%5D.shtml").page(), "[/%5Bb%5D.shtml]");
}

#[test]
fn the_address_is_a_path_in_a_redirect_and_a_value_in_its_query() {
    let page = r#"<!--#htld redirect="/de${htld.path}?from=${htld.path}" -->"#;
    let (_folder, [server, _]) = served(&[("a/[b].shtml", page)]);
    let answer = server.get("/a/x");
    assert_eq!(answer.header("Location"), Some("/de/a/x?from=%2Fa%2Fx"));
}

#[test]
fn a_query_cannot_make_a_host_of_the_address() {
    let (folder, _) = served(&[("[a]/[b].hy", "a href=$htld.path")]);
    for (query, link) in [
        ("a=&b=e.org", "/%5Ba%5D/e.org"),
        ("a=/e.org&b=%5C", "/%2Fe.org/%5C"),
    ] {
        let page = folder.cgi("out/[a]/[b].htld", query, &[]).page();
        assert_eq!(page.trim(), format!("<a href=\"{link}\"></a>"));
    }
}

#[test]
fn a_slot_named_lang_takes_only_the_listed_languages() {
    let page = ("[lang]/index.shtml", SSI);
    let (_folder, servers) = served(&[("htld.toml", r#"languages = ["en", "de"]"#), page]);
    for server in &servers {
        assert!(server.get("/de/?lang=en").page().contains("[/de/]"));
        let statuses = ["/de", "/fr/", "/robots.txt"].map(|address| server.get(address).status);
        assert_eq!(statuses, [301, 404, 404]);
    }
    let (_folder, [server, _]) = served(&[page]);
    assert_eq!(server.get("/fr/").page(), "[/fr/]");
}
