//! `htc build --html`: which pages become plain files, and that the folder still answers as it did.

use support::{Folder, Run, Server, text};

const POST: &str = "-- htld const=\"post=_posts/$slug.md\"\ncontext $post\nh1 | $post.title\n";
const KILN: (&str, &str) = ("_posts/kiln.md", "---\ntitle: Kiln\n---\n");
const GLAZE: (&str, &str) = ("_posts/glaze v1.2.md", "---\ntitle: Glaze\n---\n");

fn site(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::default();
    for (name, contents) in files {
        folder.write(format!("src/{name}"), contents);
    }
    folder
}

fn build(folder: &Folder) -> Run {
    folder.htc(&["build", "--html", "src", "-o", "out"])
}

/// Builds the site, and gives the notes.
fn notes(folder: &Folder) -> String {
    let run = build(folder);
    assert_eq!(run.code, Some(0), "{}", run.stderr);
    run.stderr
}

fn outputs(folder: &Folder) -> Vec<String> {
    let mut names = folder.listing("out");
    names.retain(|name| !name.starts_with('.'));
    names
}

/// Checks that the plain build answers each address as an ordinary one does.
fn assert_same_answers(folder: &Folder, addresses: &[&str]) {
    folder.htc(&["build", "src", "-o", "linked"]).ok();
    let servers = ["out", "linked"].map(|root| Server::serve(folder, &[root]));
    for address in addresses {
        let [plain, linked] = servers.each_ref().map(|server| {
            let answer = server.get(address);
            let location = answer.header("Location").map(String::from);
            let page = (
                answer.header("Content-Type").map(String::from),
                text(&answer.body),
            );
            (answer.status, location.is_none().then_some(page), location)
        });
        assert_eq!(plain, linked, "{address}");
    }
}

#[test]
fn pages_that_need_only_their_address_become_files() {
    let folder = site(&[
        ("index.hsvt", r#""home""#),
        (
            "about.shtml",
            r#"<!--#htld header-file="top.txt" -->é <!--#include file="top.txt" -->"#,
        ),
        ("top.txt", "top"),
        ("404.hy", "p | Lost"),
        ("a/index.html", r#"<b hy="htld.path"></b>"#),
        (
            "feed.xml.hy",
            "-- htld ctype=\"application/atom+xml\"\ncustom 'feed'\n",
        ),
        (
            "api.shtml",
            r#"<!--#htld ctype="application/json" -->"<b>""#,
        ),
    ]);
    assert!(notes(&folder).contains("lost, here and in 1 other page: Content-Type"));
    let files = [
        "404.html",
        "a/index.html",
        "about.html",
        "api",
        "feed.xml",
        "index.html",
        "top.txt",
    ];
    assert_eq!(outputs(&folder), files);
    assert_eq!(text(&folder.read("out/about.html")), "topé top");
    let addresses = [
        "/",
        "/about",
        "/about.shtml",
        "/a",
        "/a/",
        "/feed.xml",
        "/api",
        "/gone",
    ];
    assert_same_answers(&folder, &addresses);
}

#[test]
fn redirects_are_pages_for_a_static_host_and_real_under_htld() {
    let redirects =
        "[redirects]\n\"/old.html\" = \"/new?a&b\"\n\"/dir/\" = \"/new\"\n\"/new.html\" = \"/new\"";
    let folder = site(&[
        ("htld.toml", redirects),
        ("new.shtml", "new"),
        ("away.shtml", r#"<!--#htld redirect="/new" -->secret"#),
    ]);
    assert_eq!(notes(&folder), "");
    assert_eq!(
        outputs(&folder),
        ["away.html", "dir/index.html", "new.html", "old.html"]
    );
    let old = text(&folder.read("out/old.html"));
    assert!(old.contains(r#"content="0; url=/new?a&amp;b""#), "{old}");
    assert!(old.contains(r#"<link rel="canonical" href="/new?a&amp;b">"#));
    assert!(!text(&folder.read("out/away.html")).contains("secret"));
    let addresses = [
        "/old.html?c",
        "/dir/",
        "/new",
        "/new.html",
        "/away?c",
        "/away.html",
        "/away.shtml",
    ];
    assert_same_answers(&folder, &addresses);
}

#[test]
fn each_build_lists_the_objects_and_what_is_lost() {
    let folder = site(&[
        ("search.hy", "h1 | Search\np | {htld.query.get('q', '')}\n"),
        ("[id].hy", "p | Any"),
        ("gone.shtml", r#"<!--#htld status="410" -->gone"#),
        ("cached.shtml", r#"<!--#htld ttl="60" -->cached"#),
        ("mail.php", "secret"),
        ("part.inc", "secret"),
        ("tool.py", "public"),
        ("htld.toml", r#"publish = ["tool.py"]"#),
    ]);
    for _ in 0..2 {
        let notes = notes(&folder);
        for words in [
            "search.hy:2",
            "`[id]` takes any value",
            "the status 410",
            "3 objects",
            "lost: Cache-Control",
            "mail.php: this script is left out",
        ] {
            assert!(notes.contains(words), "{words}: {notes}");
        }
        assert!(!notes.contains("warning"), "{notes}");
    }
    let files = [
        "[id].htld",
        "cached.html",
        "gone.htld",
        "search.htld",
        "tool.py",
    ];
    assert_eq!(outputs(&folder), files);
}

#[test]
fn what_an_object_includes_stays_for_it() {
    let folder = site(&[
        (
            "show.shtml",
            r#"<!--#include virtual="/parts/$p.shtml" -->"#,
        ),
        ("parts/a.shtml", "a"),
        ("other.shtml", "other"),
    ]);
    notes(&folder);
    assert!(!folder.path("out/other.htld").exists());
    assert_same_answers(&folder, &["/show?p=a", "/parts/a"]);
}

#[test]
fn two_sources_of_one_file_clash() {
    let json = r#"<!--#htld ctype="application/json" -->1"#;
    for files in [
        [("a.shtml", "page"), ("a.html", "copy")],
        [("a.shtml", json), ("a/b.txt", "copy")],
    ] {
        let folder = site(&files);
        build(&folder).fails_with(&["would both give"]);
        assert!(!folder.path("out").exists());
    }
}

#[test]
fn a_moved_page_keeps_its_name() {
    let page = r#"<!--#set var="a" value="b" --><!--#echo var="a" -->"#;
    let site_file = ("htld.toml", r#"like = "apache""#);
    let folder = site(&[site_file, ("index.shtml", page), ("a.shtml", page)]);
    notes(&folder);
    assert_eq!(outputs(&folder), ["a.shtml", "index.html", "index.shtml"]);
    assert_same_answers(&folder, &["/", "/index.shtml", "/a.shtml", "/a"]);
}

#[test]
fn a_route_gives_a_file_for_each_variant_and_later_builds_follow() {
    let folder = site(&[("posts/[slug].hy", POST), KILN, GLAZE]);
    assert_eq!(notes(&folder), "");
    assert_eq!(
        outputs(&folder),
        ["posts/glaze v1.2.html", "posts/kiln.html"]
    );
    assert_same_answers(
        &folder,
        &["/posts/kiln", "/posts/glaze%20v1.2", "/posts/wheel"],
    );
    assert_eq!(
        build(&folder).ok(),
        "0 compiled, 0 copied, 2 unchanged, 0 removed\n"
    );
    std::fs::remove_file(folder.path("src").join(GLAZE.0)).unwrap();
    assert_eq!(
        build(&folder).ok(),
        "0 compiled, 0 copied, 1 unchanged, 1 removed\n"
    );
    folder.htc(&["build", "src", "-o", "out"]).ok();
    assert_eq!(outputs(&folder), ["posts/[slug].htld"]);
    notes(&folder);
    assert_eq!(outputs(&folder), ["posts/kiln.html"]);
}

#[test]
fn a_variant_never_takes_the_address_of_another_page() {
    let search = "p | {htld.query.get('q', '')}";
    let index = ("_posts/index.md", KILN.1);
    let folder = site(&[
        ("posts/[slug].hy", POST),
        ("posts/kiln.hy", search),
        KILN,
        GLAZE,
        index,
    ]);
    notes(&folder);
    let files = [
        "posts/[slug].htld",
        "posts/glaze v1.2.html",
        "posts/kiln.htld",
    ];
    assert_eq!(outputs(&folder), files);
    assert_same_answers(
        &folder,
        &["/posts/kiln.html?q=a", "/posts/", "/posts/index"],
    );
}

#[test]
fn a_choice_must_be_in_the_address() {
    let folder = site(&[
        ("htld.toml", r#"languages = ["en", "de"]"#),
        ("[lang]/index.hy", "| $htld.lang $htld.path"),
        ("[lang]/same.hy", "| same"),
        ("guess.hy", "| $htld.lang"),
        ("post.hy", POST),
        KILN,
    ]);
    let notes = notes(&folder);
    assert!(notes.contains("post.hy:1"), "{notes}");
    let files = [
        "de/index.html",
        "de/same.html",
        "en/index.html",
        "en/same.html",
        "guess.htld",
        "post.htld",
    ];
    assert_eq!(outputs(&folder), files);
    assert_eq!(text(&folder.read("out/de/index.html")).trim(), "de /de/");
    assert_same_answers(
        &folder,
        &["/de", "/de/", "/en/same", "/fr/", "/post?slug=kiln"],
    );
}
