//! The site file, and the way from an address to its answer.

use support::{Folder, Server, routes, text};

fn site(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::default();
    for (name, contents) in files {
        folder.write(format!("src/{name}"), contents);
    }
    folder
}

fn built(files: &[(&str, &str)]) -> Folder {
    let folder = site(files);
    folder.htc(&["build", "src", "-o", "out"]).ok();
    folder
}

#[test]
fn the_preview_and_a_build_answer_alike() {
    let folder = built(&routes::SITE);
    routes::check(&Server::htc(&folder, &["--built", "out"]));
    routes::check(&Server::htc(&folder, &["src"]));
}

#[test]
fn the_table_is_run_wherever_the_site_is_mounted() {
    let folder = built(&routes::SITE);
    for (script, target) in [
        ("/.site.htld", "/posts/x?page=1"),
        ("/shop/.site.htld", "/shop/posts/x?page=1"),
        ("/.site.htld", "http://example.org/posts/x?page=1"),
    ] {
        let variables = [("SCRIPT_NAME", script), ("REQUEST_URI", target)];
        let answer = folder.cgi("out/.site.htld", "page=1", &variables);
        assert_eq!(answer.page(), "post x 1", "{target}");
    }
}

#[test]
fn the_page_for_a_failed_link_knows_where_the_site_is_mounted() {
    let names = r#"<!--#echo var="SCRIPT_NAME" --> <!--#echo var="REDIRECT_URL" -->"#;
    let broken = r#"<!--#htld view="gone.json" -->"#;
    let folder = built(&[("a.shtml", broken), ("500.shtml", names)]);
    let variables = [
        ("SCRIPT_NAME", "/shop/.site.htld"),
        ("REQUEST_URI", "/shop/a"),
    ];
    let answer = folder.cgi("out/.site.htld", "", &variables);
    assert_eq!(text(&answer.body), "/shop/500.htld /shop/a");
}

#[test]
fn a_failed_link_gets_the_sites_page_unless_that_fails_too() {
    let broken = r#"<!--#htld view="gone.json" -->"#;
    let folder = built(&[
        ("a.shtml", broken),
        ("500.html", "sorry"),
        ("404.shtml", broken),
    ]);
    let server = Server::htc(&folder, &["--built", "out"]);
    let (failed, lost) = (server.get("/a"), server.get("/b"));
    assert_eq!((failed.status, text(&failed.body)), (500, "sorry".into()));
    assert!(lost.status == 404 && text(&lost.body).contains("404 Not Found"));
    let direct = folder.cgi("out/a.htld", "", &[("HTLD_ROOT", "out")]);
    assert_eq!((direct.status, text(&direct.body)), (500, "sorry".into()));
    assert!(direct.log.contains("gone.json"), "{}", direct.log);
}

#[test]
fn a_damaged_table_is_a_failure_and_is_built_again() {
    let folder = built(&[("[a].shtml", "page")]);
    let server = Server::htc(&folder, &["--built", "out"]);
    let table = folder.read("out/.site.htld");
    folder.write("out/.site.htld", &table[..table.len() - 1]);
    assert_eq!(server.get("/x").status, 500);
    folder.htc(&["build", "src", "-o", "out"]).ok();
    assert_eq!(server.get("/x").page(), "page");
}

#[test]
fn a_page_wins_over_the_site_file_and_a_flag_over_both() {
    let site_file = "[pages]\nttl = 60\nheader = [\"A: site\", \"B: site\"]\ndefaults = \"q=site\"\n[set]\nSERVER_NAME = \"example.org\"";
    let echo = r#"<!--#echo var="q" --> <!--#echo var="SERVER_NAME" -->"#;
    let own = format!(r#"<!--#htld ttl="5" header="a: page" defaults="q=page" -->{echo}"#);
    let folder = Folder::with(&[
        ("htld.toml", site_file),
        ("a.shtml", echo),
        ("b.shtml", &own),
    ]);
    let ask = |page| {
        let answer = folder.cgi(page, "", &[("SERVER_NAME", "other")]);
        let headers = ["Cache-Control", "A", "B"].map(|name| answer.header(name).unwrap());
        format!("{} {}", answer.page(), headers.join(" "))
    };
    folder.htc(&["a.shtml", "b.shtml"]).ok();
    assert_eq!(ask("a.htld"), "site example.org max-age=60 site site");
    assert_eq!(ask("b.htld"), "page example.org max-age=5 page site");
    folder.htc(&["b.shtml", "--ttl", "1"]).ok();
    assert_eq!(ask("b.htld"), "page example.org max-age=1 page site");
}

#[test]
fn a_fault_of_the_site_file_has_its_line_and_cure() {
    for (text, words) in [
        ("\nexclud = []", ["htld.toml:2:1", "did you mean `exclude`"]),
        ("ttl = 60", ["htld.toml:1:1", "under [pages]"]),
        ("[pages]\ntll = 60", ["htld.toml:2:1", "did you mean `ttl`"]),
        (
            "[pages]\nttl = \"soon\"",
            ["htld.toml:2:1", "number of seconds"],
        ),
        (
            "[pages]\nexclude = []",
            ["htld.toml:2:1", "above the first"],
        ),
        ("exclude = [1]", ["htld.toml:1:12", "a string is needed"]),
        ("publish = [\"a**\"]", ["htld.toml:1:12", "bad pattern"]),
        ("like = \"iis\"", ["htld.toml:1:8", "\"nginx\""]),
        (
            "languages = [\"../x\"]",
            ["htld.toml:1:14", "tag of a language"],
        ),
        (
            "[redirects]\na = \"/b\"",
            ["htld.toml:2:1", "starts with a slash"],
        ),
        (
            "[redirects]\n\"/a\" = \"/b\"\n\"/b\" = \"/a?x\"",
            ["htld.toml:3:1", "leads back"],
        ),
        ("\n\nexclude = [", ["htld.toml:3", "bad TOML"]),
    ] {
        let folder = site(&[("htld.toml", text), ("a.shtml", "")]);
        folder
            .htc(&["build", "src", "-o", "out"])
            .fails_with(&words);
        folder.htc(&["check", "src"]).fails_with(&words);
        folder
            .htc(&["--root", "src", "src/a.shtml"])
            .fails_with(&words);
    }
}

#[test]
fn a_slot_leads_to_its_final_slash_only_if_a_page_is_there() {
    let folder = built(&[("[lang]/about.shtml", "")]);
    assert_eq!(
        Server::htc(&folder, &["--built", "out"])
            .get("/favicon.ico")
            .status,
        404
    );
    assert!(
        folder
            .htc(&["dump", "out/.site.htld"])
            .ok()
            .contains(r#""[lang]/""#)
    );
}

#[test]
fn two_routes_for_the_same_addresses_are_refused() {
    site(&[("p/[a].hy", ""), ("p/[b].shtml", "")])
        .htc(&["check", "src"])
        .fails_with(&["[a].hy", "[b].shtml", "the same addresses"]);
}

#[test]
fn a_build_and_the_preview_follow_the_site_file() {
    let folder = built(&[
        ("a.html", "plain"),
        ("b.shtml", r#"<!--#include file="a.html" -->"#),
    ]);
    let servers = [&["--built", "out"][..], &["src"]].map(|args| Server::htc(&folder, args));
    assert_eq!(servers[1].get("/a.html").page(), "plain");
    folder.write("src/htld.toml", "[redirects]\n\"/a.html\" = \"/b\"");
    folder.write("src/c/[d].shtml", "routed");
    folder.htc(&["build", "src", "-o", "out"]).ok();
    assert!(!folder.path("out/a.html").exists());
    for server in &servers {
        assert_eq!(server.get("/a.html").header("Location"), Some("/b"));
        assert_eq!(
            ["/b", "/c/x"].map(|address| server.get(address).page()),
            ["plain", "routed"]
        );
    }
    folder.write("src/htld.toml", "exclud = []");
    assert!(text(&servers[1].get("/b").body).contains("htld.toml:1:1"));
}

#[test]
fn live_data_survives_a_build_until_its_source_changes() {
    let folder = built(&[("now.json", "1")]);
    folder.write("out/now.json", "live");
    for flags in [&[][..], &["--ttl", "5"], &[]] {
        folder
            .htc(&[&["build", "src", "-o", "out"], flags].concat())
            .ok();
        assert_eq!(folder.read("out/now.json"), b"live");
    }
    folder.write("src/now.json", "22");
    folder.htc(&["build", "src", "-o", "out"]).ok();
    assert_eq!(folder.read("out/now.json"), b"22");
}

/// The status of each address, with its Location if it has one.
fn check_redirects(folder: &Folder, cases: &[(&str, &str)]) {
    for args in [&["--built", "out"][..], &["src"]] {
        let server = Server::htc(folder, args);
        for (address, wanted) in cases {
            let answer = server.get(address);
            let location = answer.header("Location").unwrap_or_default();
            let found = format!("{} {location}", answer.status);
            assert_eq!(found.trim_end(), *wanted, "{address}");
        }
    }
}

#[test]
fn a_final_star_takes_the_rest_along_as_text() {
    let site_file = r#"[redirects]
        "/blog/*" = "/*"
        "/blog/old/*" = "/new"
        "/blog/old/one" = "https://example.org/"
        "/find/*" = "/new?q=*"
        "/wiki*" = "https://example.org/w*""#;
    let folder = built(&[
        ("htld.toml", site_file),
        ("new.html", ""),
        ("blog/a.txt", ""),
    ]);
    assert!(!folder.path("out/blog/a.txt").exists());
    let cases = [
        ("/blog/a.txt?x=1", "301 /a.txt?x=1"),
        ("/blog", "301 /"),
        ("/blog//example.org/", "301 /example.org/"),
        ("/blog/%5Cexample.org", "301 /%5Cexample.org"),
        ("/blog/a%3Fb%23c%2541", "301 /a%3Fb%23c%2541"),
        ("/blog/old/two", "301 /new"),
        ("/blog/old/one", "301 https://example.org/"),
        ("/find/a&b=c", "301 /new?q=a%26b%3Dc"),
        ("/wiki/a", "301 https://example.org/w/a"),
        ("/blogs", "404"),
    ];
    check_redirects(&folder, &cases);
    folder.write(
        "src/a.html",
        "<a href=/blog/new></a><a href=/blog/gone></a>",
    );
    let said = folder
        .htc(&["build", "src", "-o", "plain", "--html"])
        .stderr;
    assert!(
        said.contains("`/gone`") && !said.contains("`/blog/new`"),
        "{said}"
    );
    assert!(said.contains("ends in `*`: `/blog/*`"), "{said}");
}

#[test]
fn a_star_that_loops_or_makes_a_host_is_refused() {
    for (target, cause) in [
        ("/a/b/*", "leads back"),
        ("/a/", "leads back"),
        ("https://example.org*", "after the host"),
        ("https:/*", "after the host"),
        ("//*", "after the host"),
    ] {
        site(&[("htld.toml", &format!("[redirects]\n'/a/*' = '{target}'"))])
            .htc(&["check", "src"])
            .fails_with(&["htld.toml:2:", cause]);
    }
}

#[test]
fn a_final_slash_is_mended_unless_that_would_loop() {
    let site_file = "[redirects]\n'/old/' = '/a'\n'/b' = '/b/'\n'/c/' = '/d'\n'/d/' = '/c'";
    let files = [("htld.toml", site_file), ("a.hy", ""), ("e/f.css", "")];
    let cases = [
        ("/a/?x=1", "301 ../a?x=1"),
        ("/old", "301 /a"),
        ("/a//", "404"),
        ("/b/", "404"),
        ("/c", "404"),
        ("/e/", "404"),
        ("/e/f.css/", "404"),
    ];
    check_redirects(&built(&files), &cases);
    let moved = built(&[("htld.toml", "like = 'nginx'"), ("a.shtml", "")]);
    check_redirects(&moved, &[("/a.shtml/", "404")]);
}

#[test]
fn a_redirects_file_is_warned_of_until_the_site_file_names_it() {
    for (site_file, is_warned) in [
        ("", true),
        ("publish = '_redirects'", false),
        ("exclude = '_redirects'", false),
    ] {
        let folder = site(&[("_redirects", "/a /b"), ("htld.toml", site_file)]);
        let said = folder.htc(&["build", "src", "-o", "out"]).stderr;
        assert_eq!(said.contains("[redirects]"), is_warned, "{said}");
    }
}

#[test]
fn the_name_of_a_page_gives_its_type_and_its_escaping() {
    let echo = r#"<!--#htld ttl="5" --><!--#echo var="q" -->"#;
    let own = format!(r#"<!--#htld ctype="text/html" -->{echo}"#);
    let folder = built(&[
        ("a.xml.hy", "| $htld.query.q"),
        ("a.json.hsvt", "q"),
        ("a.TXT.shtml", echo),
        ("b.txt.shtml", &own),
        ("c.txt.html", echo),
    ]);
    for (page, ctype, body) in [
        ("a.xml", "application/xml; charset=utf-8", "a&amp;"),
        ("a.json", "application/json", r#""a\u0026""#),
        ("a.TXT", "text/plain; charset=utf-8", "a&"),
        ("b.txt", "text/html", "a&amp;"),
        ("c.txt", "text/html; charset=utf-8", "a&amp;"),
    ] {
        let answer = folder.cgi(&format!("out/{page}.htld"), "q=a%26", &[]);
        assert_eq!(answer.header("Content-Type"), Some(ctype));
        assert_eq!(text(&answer.body).trim(), body);
    }
}
