//! What may go out: the fate of each source, and the files that a value may choose.

mod property;

use std::os::unix::fs::symlink;

use support::{Folder, Server, text};

/// The text of each file that no visitor may get.
const MARK: &str = "combination 4711";

/// Builds `src`, checks that the mark is in no output, and gives what the build said.
#[track_caller]
fn build(folder: &Folder) -> String {
    let run = folder.htc(&["build", "src", "-o", "out"]);
    assert_eq!(run.code, Some(0), "{}", run.stderr);
    for output in folder.listing("out") {
        assert!(
            !text(&folder.read(format!("out/{output}"))).contains(MARK),
            "in {output}"
        );
    }
    run.stderr
}

fn published(folder: &Folder) -> Vec<String> {
    let mut files = folder.listing("out");
    files.retain(|file| !file.starts_with('.'));
    files
}

#[test]
fn a_draft_is_in_no_list_until_it_is_finished_or_asked_for() {
    let list =
        "-- htld const=\"posts=_posts\"\ncontext $posts\nfor post in posts\n    | $post.slug";
    let folder = Folder::with(&[
        ("src/index.hy", list),
        ("src/_posts/a.md", "A draft: true is only text here."),
        (
            "src/_posts/b.md",
            &format!("---\r\ndraft: true\r\n---\r\n{MARK}"),
        ),
        (
            "src/_posts/c.MD",
            &format!("+++\npublished = false\n+++\n{MARK}"),
        ),
        (
            "src/_posts/d.md",
            &format!("---\ndraft: yes\ntitle: [unfinished\n---\n{MARK}"),
        ),
        ("src/_posts/e.md", "---\ndraft: false\n---\n"),
        ("src/notes.md", &format!("---\ndraft: true\n---\n{MARK}")),
        ("src/notes.md~", MARK),
    ]);
    let slugs = || {
        folder
            .htld(&["--body", "out/index.htld"])
            .ok()
            .replace('\n', "")
    };
    build(&folder);
    assert_eq!(
        (slugs(), published(&folder)),
        ("ae".into(), vec!["index.htld".into()])
    );
    folder.write("src/_posts/b.md", "Finished.");
    build(&folder);
    assert_eq!(slugs(), "abe");
    std::fs::remove_file(folder.path("src/_posts/d.md")).unwrap();
    folder.htc(&["build", "src", "-o", "out", "--drafts"]).ok();
    assert_eq!(slugs(), "abce");
    build(&folder);
    assert_eq!(slugs(), "abe");
}

#[test]
fn a_backup_goes_out_only_where_its_original_does() {
    let folder = Folder::with(&[
        (
            "src/htld.toml",
            "publish = [\"members/**\", \"labs/*.py.orig\"]",
        ),
        ("src/style.css", "p {}"),
        ("src/style.css.bak", "p {}"),
        ("src/#htld.toml#", MARK),
        ("src/htld.toml.bak~", MARK),
        ("src/htld.toml.BAK", MARK),
        ("src/htld.toml.~12~", MARK),
        ("src/p.hy", "-- htld const=\"d=rows/$n.json\"\n| row"),
        ("src/rows/a.json", "{}"),
        ("src/rows/a.json~", MARK),
        ("src/rows/removed.json.orig", MARK),
        ("src/members/.htaccess", "Require valid-user"),
        ("src/members/vote.cgi", MARK),
        ("src/members/vote.cgi~", MARK),
        ("src/labs/one.py.orig", "print()"),
    ]);
    build(&folder);
    assert_eq!(
        published(&folder),
        ["labs/one.py.orig", "p.htld", "style.css", "style.css.bak"]
    );
}

#[test]
fn a_link_has_the_fate_of_its_target_unless_publish_names_it() {
    let folder = Folder::with(&[
        (
            "src/htld.toml",
            "exclude = [\"vendor\"]\npublish = [\"lib.js\", \"users.txt\"]",
        ),
        ("src/vendor/lib.js", "shown"),
        ("src/vendor/keys.txt", MARK),
        ("src/members/.htaccess", "Require valid-user"),
        ("src/members/inner/list.txt", MARK),
        ("src/.htpasswd", MARK),
        ("src/_theme/a.css", "p {}"),
        ("src/_theme/vote.php", MARK),
        ("src/_theme/page.hy", MARK),
        ("src/.env", MARK),
    ]);
    let links = [
        ("vendor/lib.js", "lib.js"),
        ("vendor/keys.txt", "keys.txt"),
        ("vendor", "all"),
        ("members/inner", "inner"),
        (".htpasswd", "users.txt"),
        ("htld.toml", "settings.txt"),
        ("_theme/a.css", "a.css"),
        ("_theme/vote.php", "vote.txt"),
        ("_theme/page.hy", "page.txt"),
        (".env", "env.txt"),
    ];
    for (target, link) in links {
        symlink(target, folder.path("src").join(link)).unwrap();
    }
    let said = build(&folder);
    assert_eq!(published(&folder), ["a.css", "lib.js"]);
    assert!(said.contains("what it leads to is excluded"), "{said}");
}

#[test]
fn an_author_may_name_any_file_but_those_of_the_server() {
    let folder = Folder::with(&[
        ("src/htld.toml", "exclude = [\"parts\"]"),
        ("src/parts/a.txt", "named"),
        ("src/_t/_b.txt", "written"),
        ("src/_t/c.txt", "other"),
        ("src/.htpasswd", MARK),
        (
            "src/a.shtml",
            r#"<!--#include virtual="parts/a.txt" --> <!--#include virtual="_t/_$n.txt" -->"#,
        ),
        (
            "src/b.shtml",
            r#"<!--#if expr="$n" --><!--#set var="f" value="_b" --><!--#else --><!--#set var="f" value="c" --><!--#endif --><!--#include virtual="_t/$f.txt" -->"#,
        ),
    ]);
    build(&folder);
    let link = |page| folder.htld(&["--body", "--query", "n=b", page]).ok();
    assert_eq!(
        [link("out/a.htld"), link("out/b.htld")],
        ["named written", "written"]
    );
    symlink(".htpasswd", folder.path("src/_users.txt")).unwrap();
    let pages = [
        ("c.shtml", r#"<!--#include virtual=".htpasswd" -->"#),
        ("c.shtml", r#"<!--#include file="_users.txt" -->"#),
        ("c.hy", "-- htld const=\"d=_users.txt\"\n| text"),
        ("c.html", r#"<hy-import src="_users.txt"></hy-import>"#),
    ];
    for (name, page) in pages {
        folder.write(format!("src/{name}"), page);
        let run = folder.htc(&["check", "--root", "src", &format!("src/{name}")]);
        run.fails_with(&["one of the web server's own files"]);
    }
    folder.write("raw.htld", "7\t0\tsrc/.htpasswd\n\n");
    assert_eq!(folder.cgi("raw.htld", "", &[]).status, 500);
}

#[test]
fn a_folder_that_cannot_be_listed_fails_the_build() {
    let pages = [
        ("p.hy", "-- htld const=\"post=_posts/$slug.md\"\n| text"),
        ("p.shtml", r#"<!--#include virtual="_posts/$slug.md" -->"#),
        (
            "p.html",
            r#"<hy-import src="_posts/{hyParams.slug}.html"></hy-import>"#,
        ),
    ];
    for (name, page) in pages {
        let folder = Folder::with(&[(&format!("src/{name}"), page)]);
        // No mode keeps root from a folder, but a link to itself does.
        symlink("_posts", folder.path("src/_posts")).unwrap();
        folder
            .htc(&["build", "src", "-o", "out"])
            .fails_with(&["cannot read", "_posts"]);
    }
}

#[test]
fn closing_a_folder_of_partials_shows_in_the_next_build_and_the_preview() {
    let folder = Folder::with(&[
        (
            "src/[n].hy",
            "-- htld const=\"d=_c/$n/pay.txt\"\ncontext $d\n| $d",
        ),
        ("src/_c/open/pay.txt", "shown"),
        ("src/_c/staff/pay.txt", MARK),
    ]);
    folder.htc(&["build", "src", "-o", "out"]).ok();
    let preview = Server::htc(&folder, &["src"]);
    assert_eq!(preview.get("/staff").status, 200);
    folder.write("src/_c/staff/.htaccess", "Require valid-user");
    assert_eq!(preview.get("/staff").status, 404);
    let said = build(&folder);
    assert!(said.contains("passes over `_c/staff/pay.txt`"), "{said}");
}

#[test]
fn the_preview_reads_a_folder_of_live_data_but_does_not_send_it() {
    let folder = Folder::with(&[
        ("src/htld.toml", "exclude = [\"live\"]"),
        ("src/index.hsvt", "// htld view=\"d=state.txt\"\n<p> d </p>"),
        ("src/live/state.txt", "running"),
    ]);
    let mut command = folder.command(support::htc());
    let preview = Server::start(|port| {
        let address = format!("127.0.0.1:{port}");
        command
            .args(["serve", "src", "--listen", &address])
            .env("HTLD_DATA", "src/live");
        command
    });
    assert!(preview.get("/").page().starts_with("<p>running</p>"));
    for address in ["/live/state.txt", "/live/./state.txt", "/live"] {
        assert_eq!(preview.get(address).status, 404, "{address}");
    }
}
