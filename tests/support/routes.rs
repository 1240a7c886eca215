//! A site with every kind of address, and what each server must make of it.

use crate::{Server, text};

const SITE_FILE: &str = r#"
exclude = ["drafts"]
publish = ["_static/**", "labs/*.py", "_old", "club/rules.*"]

[redirects]
"/moved.html" = "/posts/"
"/chat/" = "https://chat.example/room?a=1#top"
"/blog/*" = "/posts/*"
"/café" = "/thé vert"
"#;

pub const SITE: [(&str, &str); 32] = [
    ("club/.htaccess", "Require valid-user"),
    ("club/list.txt", "secret"),
    ("club/in/index.shtml", "secret"),
    ("club/rules.shtml", "rules"),
    ("club/rules.txt", "plain rules"),
    ("htld.toml", SITE_FILE),
    (
        "404.shtml",
        r#"<!--#htld ttl="60" -->lost<!--#echo var="q" -->"#,
    ),
    ("500.html", "sorry"),
    (
        "posts/[slug].shtml",
        r#"post <!--#echo var="slug" --> <!--#echo var="page" -->"#,
    ),
    ("posts/[slug].json.hsvt", r#""[" slug "]""#),
    ("posts/about.shtml", "about"),
    ("posts/a.txt", "text"),
    ("users/[id]/index.hy", "| home of $htld.query.id"),
    ("users/[id]/show.html", r#"<p hy="hyParams.id"></p>"#),
    ("users/[id]/face.svg", "<svg/>"),
    ("users/[name]/notes/[note].hsvt", r#"name "/" note"#),
    ("users/me/show.html", "mine"),
    ("twin.html", "plain twin"),
    ("twin.shtml", "compiled twin"),
    ("moved.html", "secret"),
    ("drafts/x.shtml", "secret <!--#endif -->"),
    ("drafts/x.txt", "secret"),
    ("_static/s.css", "p {}"),
    ("_static/.git/config", "secret"),
    ("_old/index.shtml", "old index"),
    ("_other/a.css", "secret"),
    ("labs/one.py", "print(1)"),
    ("tool.py", "secret"),
    ("db.php", "secret"),
    ("db.inc", "secret"),
    ("cgi-bin/counter", "secret"),
    (
        "item.shtml",
        r#"<!--#htld view="items/$id.json" --><!--#echo var="name" -->"#,
    ),
];

const PAGES: [(&str, &str); 19] = [
    ("/club/rules.shtml", "rules"),
    ("/club/rules.txt", "plain rules"),
    ("/posts/tea%20%26%20milk?page=2", "post tea &amp; milk 2"),
    ("/posts/x.html?slug=y", "post x "),
    ("/posts/a+b%25", "post a+b% "),
    ("/posts/_v1.2", "post _v1.2 "),
    ("/posts/%5Bslug%5D", "post [slug] "),
    ("/posts/x.json", r#"["x"]"#),
    ("/posts/about", "about"),
    ("/posts/a.txt", "text"),
    ("/users/7/", "home of 7"),
    ("/users/7/show.html", "<p>7</p>"),
    ("/users/me/show.html", "mine"),
    ("/users/me/", "home of me"),
    ("/users/ann/notes/3", "ann/3"),
    ("/twin.html", "plain twin"),
    ("/twin.shtml", "compiled twin"),
    ("/twin", "compiled twin"),
    ("/_old/", "old index"),
];

const FILES: [(&str, &str, &str); 3] = [
    ("/_static/s.css", "text/css", "p {}"),
    ("/labs/one.py", "text/plain", "print(1)"),
    ("/users/7/face.svg", "image/svg+xml", "<svg/>"),
];

const REDIRECTS: [(&str, &str); 11] = [
    ("/blog/a%20b/c.png?x=1", "/posts/a%20b/c.png?x=1"),
    ("/posts/about/?x=1", "../about?x=1"),
    ("/twin/", "../twin"),
    ("/chat", "https://chat.example/room?a=1#top"),
    ("/moved.html", "/posts/"),
    ("/moved.html?a=%3C", "/posts/?a=%3C"),
    ("/chat/?b=2", "https://chat.example/room?a=1&b=2#top"),
    ("/caf%C3%A9", "/th%C3%A9%20vert"),
    ("/users?x=1", "./users/?x=1"),
    ("/users/a%20b", "./a%20b/"),
    ("/_old", "./_old/"),
];

const MISSING: [&str; 19] = [
    "/no/such/picture.png",
    "/posts/",
    "/posts/.git",
    "/posts/a%2fb",
    "/posts/a/b",
    "/users//face.svg",
    "/item?id=2",
    "/item.htld?id=2",
    "/drafts/x",
    "/drafts/x.txt",
    "/htld.toml",
    "/.site.htld",
    "/_static/.git/config",
    "/_other/a.css",
    "/tool.py",
    "/db.php",
    "/db.ph%70",
    "/db.inc",
    "/cgi-bin/counter",
];

const CLOSED: [&str; 6] = [
    "/club",
    "/club/list.txt",
    "/club/in/",
    "/club/in/index.htld",
    "/club/none",
    "/cl%75b//list.txt",
];

/// Checks a server of [`SITE`].
pub fn check(server: &Server) {
    let get = |address| {
        let answer = server.get(address);
        ((answer.status, text(&answer.body)), answer)
    };
    for (address, page) in PAGES {
        assert_eq!(get(address).0, (200, page.into()), "{address}");
    }
    for (address, ctype, contents) in FILES {
        let (found, answer) = get(address);
        assert_eq!(found, (200, contents.into()), "{address}");
        assert!(
            answer.header("Content-Type").unwrap().starts_with(ctype),
            "{address}"
        );
    }
    for (address, location) in REDIRECTS {
        let answer = server.get(address);
        assert_eq!(
            (answer.status, answer.header("Location")),
            (301, Some(location)),
            "{address}"
        );
    }
    for address in CLOSED {
        assert_eq!(server.get(address).status, 403, "{address}");
    }
    for address in MISSING {
        let (found, answer) = get(address);
        assert_eq!(found, (404, "lost".into()), "{address}");
        assert_eq!(
            answer.header("Cache-Control"),
            Some("no-store"),
            "{address}"
        );
    }
    assert_eq!(get("/gone?q=%3C").0, (404, "lost&lt;".into()));
    let head = server.send("HEAD /gone", "", "");
    assert_eq!((head.status, head.body.len()), (404, 0));
}
