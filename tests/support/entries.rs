//! A site of collections, and what each server must make of it.

use crate::{Server, text};

const SITE_FILE: &str = r#"
[collections.posts]
from = "content"
page = "post.hy"
as = "post"
address = "/posts/{folder}/{slug}"

[collections.tags]
from = "posts"
group = "tags"
per-page = 1
page = "_tag.hsvt"
address = "/tags/{slug}/{number}/"
first = "/tags/{slug}/"

[collections.front]
from = "posts"
per-page = 10
page = "_front.shtml"
address = "/page/{number}/"
first = "/"
"#;

const KILN: &str = "---\ndate: 2031-03-04\ntags: [Größe, C#]\naliases: [/old/kiln.html, Oven]\n---\n\
    # Kiln\n![a](<a b.png>) [[Wheel]]";

pub const SITE: [(&str, &str); 13] = [
    ("htld.toml", SITE_FILE),
    (
        "post.hy",
        "context $post\n| $htld.path $post.title\n/ $post.content",
    ),
    (
        "_tag.hsvt",
        r#"entry.name " " entry.number "/" entry.count"#,
    ),
    ("_front.shtml", r#"front <!--#echo var="entry.count" -->"#),
    ("404.shtml", "lost"),
    ("content/kiln/index.md", KILN),
    ("content/kiln/a b.png", "picture"),
    ("content/kiln/costs.json", r#"{"title": "secret"}"#),
    ("content/tools/wheel.md", "---\ntags: größe\n---\n# Wheel"),
    ("content/c#.md", "# Sharp"),
    (
        "content/old.md",
        "---\npermalink: /2029/old.html\n---\n# Old",
    ),
    (
        "content/plan/index.md",
        "---\ndraft: true\n---\n![p](p.png)",
    ),
    ("content/plan/p.png", "secret"),
];

const PAGES: [(&str, &str); 10] = [
    ("/", "front 1"),
    (
        "/posts/kiln",
        "/posts/kiln Kiln\n<p><img src=\"/posts/kiln/a%20b.png\" alt=\"a\" /> <a href=\"/posts/tools/wheel\">Wheel</a></p>",
    ),
    ("/posts/kiln/a%20b.png", "picture"),
    ("/posts/tools/wheel.html", "/posts/tools/wheel Wheel"),
    ("/posts/c%23", "/posts/c%23 Sharp"),
    ("/posts/c%23?htld.entry=/posts/kiln", "/posts/c%23 Sharp"),
    ("/2029/old.html", "/2029/old.html Old"),
    ("/tags/c/", "C# 1/1"),
    ("/tags/gr%C3%B6%C3%9Fe/", "Größe 1/2"),
    ("/tags/gr%C3%B6%C3%9Fe/2/", "Größe 2/2"),
];

const REDIRECTS: [(&str, &str); 3] = [
    ("/old/kiln.html", "/posts/kiln"),
    ("/posts/kiln/", "../kiln"),
    ("/tags/c", "./c/"),
];

const MISSING: [&str; 9] = [
    "/post",
    "/page/1/",
    "/posts/plan",
    "/posts/plan/p.png",
    "/posts/kiln/costs",
    "/posts/kiln/costs.json",
    "/content/c%23.md",
    "/content/kiln/a%20b.png",
    "/.collections/posts.htld?htld.entry=/posts/kiln",
];

/// Checks a server of [`SITE`].
pub fn check(server: &Server) {
    for (address, page) in PAGES {
        let answer = server.get(address);
        let found = (answer.status, text(&answer.body));
        assert_eq!((found.0, found.1.trim()), (200, page), "{address}");
    }
    for (address, location) in REDIRECTS {
        let answer = server.get(address);
        let found = (answer.status, answer.header("Location"));
        assert_eq!(found, (301, Some(location)), "{address}");
    }
    for address in MISSING {
        let answer = server.get(address);
        assert_eq!(
            (answer.status, &*text(&answer.body)),
            (404, "lost"),
            "{address}"
        );
    }
}
