//! `htc build` and `htc check`.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use support::Folder;

const PAGE: &str = r#"<!--#include virtual="/_head.shtml" --><!--#echo var="q" -->"#;

fn build(folder: &Folder, flags: &[&str]) -> String {
    folder
        .htc(&[&["build", "src", "-o", "out"], flags].concat())
        .ok()
        .trim_end()
        .into()
}

#[test]
fn a_build_publishes_objects_and_plain_files_only() {
    let names = [
        "src/a/plain.html",
        "src/style.css",
        "src/_head.shtml",
        "src/_parts/x.html",
        "src/.env",
        "src/.git/config",
        "src/.well-known/a.txt",
    ];
    let folder = Folder::with(&names.map(|name| (name, "text")));
    folder.write("src/a/page.SHTML", PAGE);
    folder.write("src/old.html", PAGE);
    assert_eq!(
        build(&folder, &[]),
        "2 compiled, 3 copied, 0 unchanged, 0 removed"
    );
    assert_eq!(
        folder.listing("out"),
        [
            ".htc-manifest",
            ".site.htld",
            ".well-known/a.txt",
            "a/page.htld",
            "a/plain.html",
            "old.htld",
            "style.css"
        ]
    );
    assert_eq!(folder.cgi("out/a/page.htld", "q=1", &[]).page(), "text1");
}

#[test]
fn fragments_need_no_renaming() {
    let folder = Folder::with(&[
        (
            "src/page.shtml",
            r#"<!--# block name="b" -->-<!--# endblock --><!--#include file="head.html" --><!--#include file="foot.inc" -->"#,
        ),
        (
            "src/head.html",
            r#"<!--# include virtual="gone" stub="b" -->"#,
        ),
        ("src/foot.inc", r#"<!--#echo var="q" -->"#),
    ]);
    for _ in 0..2 {
        build(&folder, &[]);
        assert_eq!(
            folder.listing("out"),
            [".htc-manifest", ".site.htld", "page.htld"]
        );
    }
    folder.write("src/page.shtml", "alone");
    folder
        .htc(&["build", "src", "-o", "out"])
        .fails_with(&["head.html:1:1"]);
}

#[test]
fn only_what_depends_on_a_change_is_built_again() {
    let folder = Folder::with(&[
        ("src/a.shtml", PAGE),
        ("src/b.hsvt", "<p> name </p>"),
        ("src/_head.shtml", "1"),
        ("src/c.css", ""),
        ("c.json", r#"{"name": "x"}"#),
    ]);
    let flags = ["--const", "c.json"];
    build(&folder, &flags);
    let identity = folder.path("out/b.htld").metadata().unwrap().ino();
    assert_eq!(
        build(&folder, &flags),
        "0 compiled, 0 copied, 3 unchanged, 0 removed"
    );
    folder.write("src/_head.shtml", "2");
    assert_eq!(
        build(&folder, &flags),
        "1 compiled, 0 copied, 2 unchanged, 0 removed"
    );
    assert_eq!(
        (
            folder.cgi("out/a.htld", "", &[]).page(),
            folder.path("out/b.htld").metadata().unwrap().ino()
        ),
        ("2".into(), identity)
    );
    folder.write("c.json", r#"{"name": "y"}"#);
    assert_eq!(
        build(&folder, &flags),
        "1 compiled, 0 copied, 2 unchanged, 0 removed"
    );
    assert_eq!(folder.cgi("out/b.htld", "", &[]).page(), "<p>y</p>");
    assert!(build(&folder, &["--const", "c.json", "--ttl", "5"]).starts_with("2 compiled"));
    fs::remove_file(folder.path("out/a.htld")).unwrap();
    assert!(build(&folder, &["--const", "c.json", "--ttl", "5"]).starts_with("1 compiled"));
}

#[test]
fn only_its_own_outputs_are_removed() {
    let folder = Folder::with(&[
        ("src/a/b/page.shtml", ""),
        ("src/edited.txt", "old"),
        ("src/kept.txt", ""),
    ]);
    build(&folder, &[]);
    folder.write("out/upload.htld", "mine");
    folder.write("out/edited.txt", "edited there");
    fs::remove_dir_all(folder.path("src/a")).unwrap();
    fs::remove_file(folder.path("src/edited.txt")).unwrap();
    folder.write("src/a", "a file where a folder was");
    assert_eq!(
        build(&folder, &[]),
        "0 compiled, 1 copied, 1 unchanged, 1 removed"
    );
    assert_eq!(
        folder.listing("out"),
        [
            ".htc-manifest",
            ".site.htld",
            "a",
            "edited.txt",
            "kept.txt",
            "upload.htld"
        ]
    );
}

#[test]
fn nothing_is_published_after_an_error() {
    let folder = Folder::with(&[
        ("src/good.shtml", "old"),
        ("src/bad.shtml", "<!--#endif -->"),
    ]);
    folder
        .htc(&["build", "src", "-o", "out/deep"])
        .fails_with(&["src/bad.shtml:1:1"]);
    assert!(!folder.path("out").exists());
    folder.write("src/bad.shtml", "");
    build(&folder, &[]);
    folder.write("src/good.shtml", "new");
    folder.write("src/new.txt", "");
    folder.write("src/bad.hsvt", "");
    folder.htc(&["build", "src", "-o", "out"]).fails_with(&[
        "src/bad.shtml",
        "src/bad.hsvt",
        "would both give `bad.htld`",
    ]);
    assert_eq!(
        folder.listing("out"),
        [".htc-manifest", ".site.htld", "bad.htld", "good.htld"]
    );
    assert_eq!(folder.cgi("out/good.htld", "", &[]).page(), "old");
}

#[test]
fn the_output_cannot_lie_over_the_sources() {
    let folder = Folder::with(&[("src/docs/a.txt", "source")]);
    symlink("src", folder.path("alias")).unwrap();
    fs::create_dir(folder.path("linked")).unwrap();
    symlink("../src/docs", folder.path("linked/docs")).unwrap();
    for out in ["src", ".", "alias", "src/docs", "linked"] {
        folder
            .htc(&["build", "src", "-o", out])
            .fails_with(&["would overwrite the sources"]);
    }
    assert_eq!(folder.listing("src"), ["docs/a.txt"]);
    for _ in 0..2 {
        folder.htc(&["build", "src", "-o", "src/public"]).ok();
        assert_eq!(
            folder.listing("src/public"),
            [".htc-manifest", ".site.htld", "docs/a.txt"]
        );
    }
}

#[test]
fn no_input_is_lost_through_a_link_or_a_flag() {
    for (link, target) in [
        ("src/uploads", "../out/uploads"),
        ("src/all", "../out"),
        ("src/a.jpg", "../out/uploads/a.jpg"),
    ] {
        let folder = Folder::with(&[
            ("src/page.shtml", ""),
            ("out/uploads/a.jpg", "the only copy"),
        ]);
        symlink(target, folder.path(link)).unwrap();
        folder
            .htc(&["build", "src", "-o", "out"])
            .fails_with(&[link, "would overwrite the sources"]);
    }
    let folder = Folder::with(&[
        ("src/page.hsvt", "a"),
        ("src/d.json", "{}"),
        ("out/d.json", "[]"),
    ]);
    folder
        .htc(&["build", "src", "-o", "out", "--const", "out/d.json"])
        .fails_with(&["would overwrite the sources"]);
    assert_eq!(folder.read("out/d.json"), b"[]");
}

#[test]
fn outputs_among_the_sources_are_not_copied_into_each_other() {
    let folder = Folder::with(&[("src/a.txt", "")]);
    for out in ["src/one", "src/two", "src/one"] {
        folder.htc(&["build", "src", "-o", out]).ok();
        assert_eq!(
            folder.listing(out),
            [".htc-manifest", ".site.htld", "a.txt"]
        );
    }
}

#[test]
fn an_output_that_a_killed_build_did_not_replace_is_still_its_own() {
    let folder = Folder::with(&[("src/a.shtml", "old")]);
    build(&folder, &[]);
    fs::hard_link(folder.path("out/a.htld"), folder.path("old")).unwrap();
    folder.write("src/a.shtml", "newer");
    build(&folder, &[]);
    fs::rename(folder.path("old"), folder.path("out/a.htld")).unwrap();
    fs::remove_file(folder.path("src/a.shtml")).unwrap();
    assert_eq!(
        build(&folder, &[]),
        "0 compiled, 0 copied, 0 unchanged, 1 removed"
    );
}

#[test]
fn a_folder_that_cannot_take_files_stops_the_build_before_anything_is_published() {
    let folder = Folder::with(&[("src/a.txt", ""), ("src/z/b.txt", ""), ("out/mine", "")]);
    let elsewhere = tempfile::tempdir_in("/dev/shm").unwrap();
    symlink(elsewhere.path(), folder.path("out/z")).unwrap();
    folder
        .htc(&["build", "src", "-o", "out"])
        .fails_with(&["out/z", "another file system"]);
    assert!(!folder.path("out/a.txt").exists());
}

#[test]
fn an_object_that_cannot_be_run_is_written_again() {
    let folder = Folder::with(&[("src/a.shtml", "")]);
    build(&folder, &[]);
    fs::set_permissions(folder.path("out/a.htld"), fs::Permissions::from_mode(0o644)).unwrap();
    assert!(build(&folder, &[]).starts_with("1 compiled"));
}

#[test]
fn partials_that_a_variable_chooses_are_compiled_in() {
    let page = r#"<!--# block name="b" -->-<!--# endblock --><!--# include virtual="_p/$a.html" stub="b" --><!--#include virtual="_p/$b.html" -->"#;
    let folder = Folder::with(&[
        ("src/page.shtml", page),
        ("src/_p/x.html", "X"),
        ("src/_p/y.html", r#"<!--#echo var="a" -->"#),
    ]);
    build(&folder, &[]);
    let get = |query| folder.cgi("out/page.htld", query, &[]);
    assert_eq!(
        (
            get("a=x&b=y").page(),
            get("a=z&b=x").page(),
            get("b=z").status
        ),
        ("Xx".into(), "-X".into(), 404)
    );
    folder.write("src/_p/z.html", "Z");
    build(&folder, &[]);
    assert_eq!(get("a=z&b=z").page(), "ZZ");
}

#[test]
fn partials_can_be_chosen_by_a_branch_and_be_absent() {
    let page = r#"<!--#if expr="$l = de" --><!--#set var="f" value="de" --><!--#else --><!--#set var="f" value="en" --><!--#endif
        --><!--#include virtual="_t/$f.shtml" --><!--# block name="b" -->-<!--# endblock --><!--# include file="_gone.html" stub="b" -->"#;
    let folder = Folder::with(&[
        ("src/page.shtml", page),
        ("src/_t/de.shtml", "DE"),
        ("src/_t/en.shtml", "EN"),
    ]);
    build(&folder, &[]);
    assert_eq!(
        ["l=de", ""].map(|query| folder.cgi("out/page.htld", query, &[]).page()),
        ["DE-", "EN-"]
    );
}

#[test]
fn a_file_that_would_be_missing_at_link_time_is_named() {
    let folder = Folder::with(&[
        ("src/a.shtml", "\n<!--#include file=\"_b.hsvt\" -->"),
        ("src/_b.hsvt", ""),
    ]);
    folder
        .htc(&["check", "src"])
        .fails_with(&["a.shtml:2:1", "`_b.htld` is read at link time"]);
    folder.write("src/a.shtml", "");
    folder
        .htc(&["check", "src", "--header-file", "_top.html"])
        .fails_with(&["`_top.html`", "does not publish"]);
    assert!(
        folder
            .htc(&["check", "src", "--json", "--view", "_data/$id.json"])
            .ok()
            .contains("`_data/*.json`")
    );
    folder.write("src/b.html", r#"<hy-import src="_c/w.html"></hy-import>"#);
    folder.write("src/_c/w.html", "<link hy-export href=w.css>");
    folder.write("src/d.json", "{}");
    let report = folder
        .htc(&["check", "src", "--json", "--view", "/d.json"])
        .ok();
    assert!(
        report.contains("does not publish `/_c/w.css`") && report.contains("a full path"),
        "{report}"
    );
}

#[test]
fn sources_stay_unpublished_when_nothing_uses_them() {
    let switched_off = r#"<!--#set var="on" value="0" --><!--#if expr="$on = 1" --><!--#include file="ad.shtml" --><!--#endif -->"#;
    let folder = Folder::with(&[
        ("src/a.shtml", switched_off),
        ("src/ad.shtml", r#"<!--# include file="x" stub="b" -->"#),
    ]);
    [
        "unused.inc",
        "a.shtml~",
        "a.shtml.bak",
        "#a.shtml#",
        "b.html.orig",
    ]
    .iter()
    .for_each(|name| folder.write(format!("src/{name}"), PAGE));
    build(&folder, &[]);
    assert_eq!(
        folder.listing("out"),
        [".htc-manifest", ".site.htld", "a.htld"]
    );
}

#[test]
fn a_page_that_is_withdrawn_or_hidden_gets_a_warning() {
    let index = r#"<!--# block name="b" --><!--# endblock --><!--#include file="news.shtml" -->"#;
    let folder = Folder::with(&[("src/index.shtml", index), ("src/news.shtml", "")]);
    build(&folder, &[]);
    folder.write("src/news.shtml", r#"<!--# include file="x" stub="b" -->"#);
    folder.write("src/index.html", "plain");
    let log = folder.htc(&["build", "src", "-o", "out"]).stderr;
    assert!(
        log.contains("no longer compiles alone") && log.contains("answers at the address"),
        "{log}"
    );
}

#[test]
fn a_killed_build_leaves_whole_files_and_is_made_good() {
    let folder = Folder::default();
    let write_all = |letter: &str| {
        (0..300).for_each(|page| folder.write(format!("src/{page}.shtml"), letter.repeat(20_000)))
    };
    write_all("a");
    build(&folder, &[]);
    write_all("b");
    let mut child = folder
        .command(support::htc())
        .args(["build", "src", "-o", "out"])
        .spawn()
        .unwrap();
    while !folder.path("out/.htc-stage/0/20").exists()
        && !folder.path("out/.htc-stage/1/20").exists()
        && child.try_wait().unwrap().is_none()
    {}
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!((0..300).all(|page| folder.read(format!("out/{page}.htld")).len() == 20_040));
    build(&folder, &[]);
    assert!((0..300).all(|page| folder.read(format!("out/{page}.htld")).ends_with(b"b")));
    assert_eq!(folder.listing("out").len(), 302);
}

#[test]
fn check_reports_as_json_and_writes_nothing() {
    let folder = Folder::with(&[
        ("src/a.shtml", "\n <!--#exec cmd=\"x\" -->"),
        ("src/b.shtml", r#"<!--#echo encoding="none" var="q" -->"#),
    ]);
    let run = folder.htc(&["check", "--json", "src"]);
    let report: serde_json::Value = serde_json::from_slice(&run.stdout).unwrap();
    assert_eq!(run.code, Some(1));
    assert_eq!(
        format!(
            "{} {} {} {}",
            report[0]["severity"], report[0]["file"], report[0]["line"], report[0]["column"]
        ),
        r#""error" "src/a.shtml" 2 2"#
    );
    assert_eq!(report[1]["severity"], "warning");
    folder.htc(&["check", "src/b.shtml"]).ok();
    assert_eq!(folder.listing(""), ["src/a.shtml", "src/b.shtml"]);
}
