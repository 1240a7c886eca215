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
