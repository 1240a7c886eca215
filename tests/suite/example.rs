//! The sites that people start from: the example, and what `htc new` writes.

use support::{Folder, Server, example, text};

fn build_without_a_warning(folder: &Folder, sources: &str) {
    let run = folder.htc(&["build", sources, "-o", "out"]);
    // Of a live page, a build notes what becomes public.
    let is_clean = run.code == Some(0) && !run.stderr.contains("warning");
    assert!(is_clean, "{sources}: {}", run.stderr);
}

#[test]
fn the_example_works_alike_in_the_preview_and_built() {
    let folder = Folder::default();
    build_without_a_warning(&folder, &example::folder());
    example::check(&Server::htc(&folder, &[&example::folder()]));
    let server = Server::serve(&folder, &["out"]);
    example::check(&server);
    folder.write("out/live/today.env", "OPEN=no\n");
    build_without_a_warning(&folder, &example::folder());
    assert!(server.get("/").page().contains("Closed now"));
}

#[test]
fn a_new_site_is_a_blog_in_each_language() {
    for language in ["hypertag", "hsvt", "ssi", "hytde"] {
        let folder = Folder::default();
        folder.htc(&["new", language, "--lang", language]).ok();
        build_without_a_warning(&folder, language);
        let server = Server::serve(&folder, &["out"]);
        let (index, post, lost) = (
            server.get("/").page(),
            server.get("/posts/hello/").page(),
            server.get("/posts/x"),
        );
        assert!(
            index.contains("/posts/hello") && index.contains("Notes, now and then"),
            "{index}"
        );
        assert!(
            post.contains("<h1>Hello, world</h1>")
                && post.contains("Each further")
                && post.contains("/style.css"),
            "{post}"
        );
        assert!(
            lost.status == 404 && text(&lost.body).contains("My blog"),
            "{language}"
        );
    }
}

/// Posts as other generators leave them: the file, its text, its address and its title.
const UNTIDY_POSTS: [[&str; 4]; 8] = [
    ["README.md", "Only text.", "/posts/", "Untitled"],
    [
        "a/setup.md",
        "# First setup\nText",
        "/posts/a/setup/",
        "First setup",
    ],
    [
        "b/setup.md",
        "---\nnext: /x\n---\n",
        "/posts/b/setup/",
        "setup",
    ],
    ["c#.md", "# Sharp", "/posts/c%23/", "Sharp"],
    [
        "My Note.md",
        "---\ntags:\n---\n[[Sharp]]",
        "/posts/My%20Note/",
        "My Note",
    ],
    [
        "2020-01-02-year.markdown",
        "---\ntitle: 1984\ntags: [2020, C++]\n---\n",
        "/posts/year/",
        "1984",
    ],
    [
        "hugo/_index.md",
        "---\ntitle: Section\ntags: one\n---\n",
        "/posts/hugo/",
        "Section",
    ],
    [
        "kiln/index.md",
        "+++\ntitle = 'Kiln'\ndate = 2031-03-04T10:20:00+01:00\n+++\nThe Glaze runs.\n\n```\na\n b\n```",
        "/posts/kiln/",
        "Kiln",
    ],
];

fn serve_untidy_posts(folder: &Folder, language: &str) -> Server {
    folder.htc(&["new", "blog", "--lang", language]).ok();
    for [file, source, ..] in UNTIDY_POSTS {
        folder.write(format!("blog/_posts/{file}"), source);
    }
    build_without_a_warning(folder, "blog");
    Server::serve(folder, &["out"])
}

#[test]
fn each_new_site_lists_and_shows_untidy_posts() {
    for language in ["hypertag", "hsvt", "ssi", "hytde"] {
        let folder = Folder::default();
        let server = serve_untidy_posts(&folder, language);
        let front = server.get("/").page();
        for [_, _, address, title] in UNTIDY_POSTS {
            let link = format!("href=\"{address}\">{title}</a>");
            assert!(front.contains(&link), "{language} lacks {link} in {front}");
            let post = server.get(address).page();
            assert!(
                post.contains(&format!(">{title}</h1>")),
                "{language}: {post}"
            );
        }
        if language != "ssi" {
            let found = server.get("/search?q=glaze").page();
            let has_excerpt = found.contains("<mark>Glaze</mark>");
            assert!(has_excerpt && found.contains("/posts/kiln/"), "{found}");
        }
    }
}

#[test]
fn the_hypertag_blog_has_tags_pages_a_feed_and_a_sitemap() {
    let folder = Folder::default();
    let server = serve_untidy_posts(&folder, "hypertag");
    for day in 1..=21 {
        folder.write(format!("blog/_posts/2019-01-{day:02}-old{day}.md"), "Old");
    }
    build_without_a_warning(&folder, "blog");
    for (address, wanted) in [
        ("/", "href=\"/page/2/\""),
        ("/page/2/", "/posts/old1/"),
        ("/posts/hello/", "rel=\"prev\" href=\"/posts/publishing/\""),
        ("/tags/", "Writing (2)"),
        ("/tags/2020/", "/posts/year/"),
        ("/search?q=old", "/search?q=old&amp;page=2"),
        ("/feed.xml", "<updated>2031-03-04T10:20:00+01:00</updated>"),
        ("/feed.xml", "a&#10; b"),
        ("/sitemap.xml", "<loc>https://example.org/posts/c%23/</loc>"),
    ] {
        let page = server.get(address).page();
        assert!(page.contains(wanted), "{address} lacks {wanted} in {page}");
    }
    std::fs::remove_dir_all(folder.path("blog/_posts")).unwrap();
    std::fs::create_dir(folder.path("blog/_posts")).unwrap();
    build_without_a_warning(&folder, "blog");
    assert!(!server.get("/feed.xml").page().contains("<entry"));
}

#[test]
fn a_new_site_replaces_nothing() {
    let folder = Folder::with(&[("old/style.css", "mine"), ("my blog/.git/HEAD", "")]);
    folder
        .htc(&["new", "old"])
        .fails_with(&["not an empty folder"]);
    assert_eq!(folder.listing("old"), ["style.css"]);
    assert!(
        folder
            .htc(&["new", "my blog"])
            .ok()
            .contains("htc serve 'my blog'")
    );
}
