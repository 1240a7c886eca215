//! `htc serve`, with and without `--built`.

use support::{Folder, Server};

const FILES: [(&str, &str); 16] = [
    (
        "src/a/self/index.shtml",
        r#"<!--#echo var="DOCUMENT_URI" -->"#,
    ),
    ("src/head.inc", r#"<!--#echo var="secret" -->"#),
    ("src/index.shtml.bak", "secret"),
    ("src/index.shtml", "home"),
    ("src/a/index.shtml", "folder"),
    (
        "src/a/b.shtml",
        r#"<!--#htld ttl="60" -->page <!--#echo var="q" -->"#,
    ),
    (
        "src/a/who.html",
        r#"<!--#echo var="HTTP_X_USER" var="REMOTE_ADDR" var="cookie_b" -->"#,
    ),
    ("src/a/plain.html", "plain"),
    ("src/é x.css", "p {}"),
    ("src/disguised.txt", "#!/bin/htld\n6\t0\tq\n\nlinked"),
    ("src/_partial.shtml", "secret"),
    ("src/.env", "secret"),
    ("src/.well-known/a.txt", "known"),
    ("src/code.php", "secret"),
    (
        "src/chooser.shtml",
        r#"<!--#include virtual="a/$p.shtml?q=inner" -->"#,
    ),
    ("outside.txt", "secret"),
];

fn check_addresses(server: &Server) {
    let pages = [
        ("/", "home"),
        ("/a/", "folder"),
        ("/a/b?q=1", "page 1"),
        ("/a/b.shtml", "page "),
        ("/a/b.html", "page "),
        ("/a/b.htld", "page "),
        ("/a/self/", "/a/self/index.shtml"),
    ];
    let files = [
        ("/a/plain.html", "plain"),
        ("/a/plain", "plain"),
        ("/%C3%A9%20x.css", "p {}"),
        ("/.well-known/a.txt", "known"),
    ];
    for (address, start) in pages
        .into_iter()
        .chain(files)
        .chain([("/disguised.txt", "linked"), ("/chooser?p=b", "page inner")])
    {
        assert!(server.get(address).page().starts_with(start), "{address}");
    }
    let hidden = "/head.inc /index.shtml.bak /_partial.shtml /_partial /.env /%2eenv /code.php /../outside.txt /a/%2e%2e/%2e%2e/outside.txt /a/..%2f..%2foutside.txt /.htc-manifest /a/b%00 /gone //etc/passwd";
    hidden
        .split(' ')
        .for_each(|address| assert_eq!(server.get(address).status, 404, "{address}"));
    assert_eq!(server.get("/a?x=1").header("Location"), Some("./a/?x=1"));
    assert_eq!(server.send("DELETE /", "", "").status, 405);
    let headers = "X-User: <ann>\r\nX_User: eve\r\nCookie: a=1\r\nCookie: b=2\r\n";
    assert!(
        server
            .send("GET /a/who.html", headers, "")
            .page()
            .starts_with("&lt;ann&gt;127.0.0.12")
    );
}

#[test]
fn a_built_site_is_served_as_it_is() {
    let folder = Folder::with(&FILES);
    folder.htc(&["build", "src", "-o", "out"]).ok();
    folder.write("out/stray.shtml", "secret");
    let server = Server::htc(&folder, &["--built", "out"]);
    check_addresses(&server);
    assert_eq!(
        (server.get("/").page(), server.get("/stray.shtml").status),
        ("home".into(), 404)
    );
    let head = server.send("HEAD /a/b", "", "");
    assert_eq!(
        (head.header("Content-Length"), head.body.len()),
        (Some("5"), 0)
    );
    assert_eq!(
        server
            .send(
                "GET /a/b",
                &format!("If-None-Match: {}\r\n", head.header("ETag").unwrap()),
                ""
            )
            .status,
        304
    );
}

#[test]
fn sources_are_not_served_as_a_built_site() {
    for template in [r#"<!--#echo var="q" -->"#, r#"<b hy="hyParams.q"></b>"#] {
        let folder = Folder::with(&[
            ("a/page.html", template),
            ("_part.html", template),
            ("plain.html", "plain"),
        ]);
        folder
            .htc(&["serve", "--built", ".", "--listen", "127.0.0.1:0"])
            .fails_with(&["a/page.html", "htc build"]);
        let mut other_server = folder.command(support::htld_serve());
        support::Run::of(other_server.args([".", "--listen", "127.0.0.1:0"]))
            .fails_with(&["a/page.html", "htc build"]);
        folder.htc(&["a/page.html"]).ok();
        let page = Server::htc(&folder, &["--built", "."])
            .get("/a/page.html?q=tea")
            .page();
        assert!(page.contains("tea"), "{page}");
        folder.write("htld.toml", "");
        folder
            .htc(&["serve", "--built", ".", "--listen", "127.0.0.1:0"])
            .fails_with(&["htld.toml", "sources"]);
    }
}

#[test]
fn a_preview_compiles_on_change_and_shows_errors() {
    let folder = Folder::with(&FILES);
    let server = Server::htc(&folder, &["src"]);
    check_addresses(&server);
    let version = server.get("/.htc/version").page();
    let as_document = server.send("GET /", "Sec-Fetch-Dest: document\r\n", "");
    assert!(as_document.page().contains(&version));
    folder.write(
        "src/index.shtml",
        r#"<!--#include file="_partial.shtml" -->"#,
    );
    assert!(server.get("/").page().starts_with("secret"));
    folder.write("src/_partial.shtml", "<b>\n<i><!--#endif -->");
    assert_ne!(
        server.get(&format!("/.htc/version?{version}")).page(),
        version
    );
    let answer = server.get("/");
    let shown = support::text(&answer.body);
    assert!(
        answer.status == 500
            && shown.contains("_partial.shtml:2:4")
            && shown.contains("&lt;i&gt;&lt;!--#endif"),
        "{shown}"
    );
    let shown = support::text(&server.get("/chooser?p=gone").body);
    assert!(
        shown.contains("chooser.shtml:1:1: cannot include `a/gone.htld`")
            && shown.contains("&lt;!--#include"),
        "{shown}"
    );
}

#[test]
fn only_a_whole_document_gets_the_reload_script() {
    let folder = Folder::with(&[("whole.shtml", "<!doctype html><p>"), ("row.shtml", "<tr>")]);
    let server = Server::htc(&folder, &["."]);
    for (address, headers, has_script) in [
        ("/whole", "", true),
        ("/whole", "HX-Request: true\r\n", false),
        ("/whole", "Sec-Fetch-Dest: empty\r\n", false),
        ("/row", "", false),
    ] {
        let page = server.send(&format!("GET {address}"), headers, "").page();
        assert_eq!(
            page.contains("reload.js"),
            has_script,
            "{address} {headers}"
        );
    }
}

#[test]
fn a_file_is_unchanged_only_at_the_very_same_time() {
    let folder = Folder::with(&[
        ("a.txt", "text"),
        (".well-known/acme-challenge/_token", "token"),
    ]);
    let server = Server::htc(&folder, &["--built", "."]);
    let status = |time: &str| {
        server
            .send("GET /a.txt", &format!("If-Modified-Since: {time}\r\n"), "")
            .status
    };
    assert_eq!(
        status(server.get("/a.txt").header("Last-Modified").unwrap()),
        304
    );
    assert_eq!(status("Fri, 01 Jan 2100 00:00:00 GMT"), 200);
    assert_eq!(
        server.get("/.well-known/acme-challenge/_token").page(),
        "token"
    );
}

#[test]
fn a_preview_watches_included_dot_files_and_shows_a_clash() {
    let folder = Folder::with(&[
        ("a.shtml", r#"<!--#include file=".nav.html" -->"#),
        (".nav.html", "old"),
    ]);
    let server = Server::htc(&folder, &["."]);
    server.get("/a").page();
    let version = server.get("/.htc/version").page();
    folder.write(".nav.html", "newer");
    assert_ne!(
        server.get(&format!("/.htc/version?{version}")).page(),
        version
    );
    folder.write("a.hsvt", "");
    assert!(support::text(&server.get("/a").body).contains("would both give"));
}

#[test]
fn a_port_that_is_taken_is_named() {
    let (folder, taken) = (
        Folder::default(),
        std::net::TcpListener::bind("127.0.0.1:0").unwrap(),
    );
    let address = taken.local_addr().unwrap().to_string();
    folder
        .htc(&["serve", ".", "--listen", &address])
        .fails_with(&[&address, "--listen"]);
}
