//! `htld` as a CGI program and from a shell, and `htc` on single files.

use std::io::Read;
use std::process::Stdio;

use support::{Answer, Folder, Run};

const ECHO: &str = "#!/bin/htld\n6\t1\tq\n\n[]";

#[test]
fn head_gets_the_headers_alone() {
    let folder = Folder::with(&[("page.htld", ECHO)]);
    let answer = folder.cgi("page.htld", "q=abc", &[("REQUEST_METHOD", "HEAD")]);
    assert_eq!(
        (answer.header("Content-Length"), &answer.body[..]),
        (Some("5"), &b""[..])
    );
    let failure = folder.cgi("page.htld", "q=%", &[("REQUEST_METHOD", "HEAD")]);
    assert_eq!((failure.status, &failure.body[..]), (400, &b""[..]));
}

#[test]
fn words_of_the_query_are_no_options() {
    let folder = Folder::with(&[("page.htld", ECHO), ("other.htld", "\nother")]);
    let mut command = folder.command(support::htld());
    command
        .args(["page.htld", "--body", "--query", "q=x", "other.htld"])
        .env("GATEWAY_INTERFACE", "CGI/1.1");
    assert_eq!(
        Answer::parse(Run::of(&mut command).ok().as_bytes()).page(),
        "[]"
    );
}

#[test]
fn a_handler_trusts_only_a_path_that_the_server_checked() {
    let folder = Folder::with(&[("page.htld", ECHO)]);
    let ask = |handler: &str| {
        let mut command = folder.command(support::htld());
        command
            .env("GATEWAY_INTERFACE", "CGI/1.1")
            .env("SCRIPT_FILENAME", support::htld())
            .env("PATH_TRANSLATED", folder.path("page.htld"));
        Answer::parse(
            &Run::of(
                command
                    .env("REDIRECT_STATUS", "200")
                    .env("REDIRECT_HANDLER", handler),
            )
            .stdout,
        )
        .status
    };
    assert_eq!((ask("htld"), ask("")), (200, 404));
}

#[test]
fn a_failure_is_a_neutral_page_and_one_line_of_log() {
    let folder = Folder::with(&[
        ("page.htld", "#!/bin/htld\n7\t6\tinner.htld\n\nbefore"),
        ("inner.htld", "#!/bin/htld\n7\t0\tgone-$q\n\n"),
    ]);
    let answer = folder.cgi("page.htld", "q=a%0Ab", &[]);
    assert_eq!(answer.status, 404);
    assert!(
        !support::text(&answer.body).contains("before")
            && !support::text(&answer.body).contains("gone")
    );
    assert_eq!(answer.log.lines().count(), 1);
    assert!(
        answer
            .log
            .contains("inner.htld:2: cannot include `gone-a%0ab`")
            && answer.log.contains("page.htld:2"),
        "{}",
        answer.log
    );
}

#[test]
fn a_tag_covers_all_that_is_in_a_page() {
    let folder = Folder::with(&[
        ("page.htld", "#!/bin/htld\n2\t60\n6\t0\tq\n7\t0\tpart\n\n"),
        ("part", "old"),
    ]);
    let first = folder.cgi("page.htld", "q=1", &[]);
    assert!(first.header("Expires").unwrap().ends_with(" GMT"));
    let known = format!("\"other\", W/{}", first.header("ETag").unwrap());
    let again = |query| folder.cgi("page.htld", query, &[("HTTP_IF_NONE_MATCH", &known)]);
    let same = again("q=1");
    assert_eq!(
        (same.status, same.body.len(), same.header("Cache-Control")),
        (304, 0, Some("max-age=60"))
    );
    assert_eq!(again("q=2").status, 200);
    folder.write("part", "new");
    assert_eq!(again("q=1").page(), "1new");
}

#[test]
fn a_personal_page_is_never_cached_for_others() {
    for name in ["cookie_id", "REMOTE_USER", "HTTP_ACCEPT_LANGUAGE"] {
        let folder = Folder::with(&[
            ("page.shtml", r#"<!--#include virtual="$p.shtml" -->"#),
            ("part.shtml", &format!(r#"<!--#echo var="{name}" -->"#)),
        ]);
        folder
            .htc(&[
                "page.shtml",
                "part.shtml",
                "--ttl",
                "60",
                "--header",
                "Cache-Control: public, s-maxage=9",
            ])
            .ok();
        assert_eq!(
            folder
                .cgi("page.htld", "p=part", &[])
                .header("Cache-Control"),
            Some("private, max-age=60")
        );
    }
}

#[test]
fn headers_on_caching_never_contradict_each_other() {
    let folder = Folder::with(&[("page.shtml", r#"<!--#echo var="HTTP_COOKIE" -->"#)]);
    let headers = [
        "--header",
        "Cache-Control: no-store",
        "--header",
        "Cloudflare-CDN-Cache-Control: max-age=9",
    ];
    folder
        .htc(&[&["page.shtml", "--ttl", "60"], &headers[..]].concat())
        .ok();
    let page = folder.cgi("page.htld", "", &[]);
    let sent =
        ["Cache-Control", "Expires", "Cloudflare-CDN-Cache-Control"].map(|name| page.header(name));
    assert_eq!(sent, [Some("private, no-store"), None, None]);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let folder = Folder::with(&[(
        "page.htld",
        &format!("#!/bin/htld\n\n{}", "x".repeat(4 << 20)),
    )]);
    let mut child = folder
        .command(support::htld())
        .arg("page.htld")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdout
        .take()
        .unwrap()
        .read_exact(&mut [0; 10])
        .unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(
        (output.status.code(), &output.stderr[..]),
        (Some(1), &b""[..])
    );
}

#[test]
fn data_can_live_outside_the_root_as_json_or_an_image() {
    let folder = Folder::with(&[
        (
            "www/page.shtml",
            r#"<!--#htld view="$id.data" --><!--#echo var="name" -->"#,
        ),
        ("private/a.data", r#"{"name": "A"}"#),
        ("b.json", r#"{"name": "B"}"#),
    ]);
    folder.htc(&["www/page.shtml"]).ok();
    folder.htc(&["b.json", "-o", "private/b.data"]).ok();
    let ask = |query| folder.cgi("www/page.htld", query, &[("HTLD_DATA", "private")]);
    assert_eq!(
        (
            ask("id=a").page(),
            ask("id=b").page(),
            ask("id=c").status,
            ask("id=..").status
        ),
        ("A".into(), "B".into(), 404, 400)
    );
    assert_eq!(
        folder
            .htld(&["--body", "--view", "b.json", "www/page.htld"])
            .ok(),
        "B"
    );
    folder.write("private/a.data", "{\n\"name\" 1}");
    assert!(ask("id=a").log.contains("a.data:2:8: bad JSON"));
}

#[test]
fn wrong_usage_has_status_two() {
    let folder = Folder::with(&[("page.shtml", "")]);
    for run in [
        folder.htld(&[]),
        folder.htld(&["--nope"]),
        folder.htc(&[]),
        folder.htc(&["page.shtml", "--ttl", "soon"]),
        folder.htc(&["page.shtml", "--header", "A: 1\r\nB: 2"]),
    ] {
        assert_eq!(run.code, Some(2), "{run:?}");
    }
    folder
        .htld(&["--body", "gone.htld"])
        .fails_with(&["gone.htld"]);
}

#[test]
fn nothing_is_written_after_an_error_or_over_a_source() {
    let folder = Folder::with(&[("good.shtml", "good"), ("bad.shtml", "<!--#endif -->")]);
    folder
        .htc(&["good.shtml", "bad.shtml"])
        .fails_with(&["bad.shtml:1:1"]);
    folder
        .htc(&["good.shtml", "-o", "./good.shtml"])
        .fails_with(&["would replace a source"]);
    assert_eq!(folder.listing(""), ["bad.shtml", "good.shtml"]);
}

#[test]
fn the_same_input_gives_the_same_bytes_anywhere() {
    let compile = || {
        let folder = Folder::with(&[
            (
                "a/page.shtml",
                r#"<!--#if expr="$a" --><!--#include file="x.html" --><!--#endif -->"#,
            ),
            ("a/x.html", ""),
        ]);
        folder
            .htc(&[
                folder.path("a/page.shtml").to_str().unwrap(),
                "--root",
                folder.root().to_str().unwrap(),
            ])
            .ok();
        folder.read("a/page.htld")
    };
    assert_eq!(compile(), compile());
}

#[test]
fn a_dependency_file_names_what_was_read() {
    let folder = Folder::with(&[
        ("page.shtml", r#"<!--#include file="a b.shtml" -->"#),
        ("a b.shtml", ""),
        ("c.json", "{}"),
    ]);
    folder
        .htc(&["page.shtml", "--const", "c.json", "--depfile", "page.d"])
        .ok();
    assert_eq!(
        support::text(&folder.read("page.d")),
        "page.htld: page.shtml a\\ b.shtml c.json\na\\ b.shtml:\nc.json:\n"
    );
}

#[test]
fn dump_lists_both_formats() {
    let folder = Folder::with(&[
        (
            "a.shtml",
            r#"<!--#echo var="q" --><!--#include virtual="$lang.txt" -->"#,
        ),
        ("b.shtml", "\n<!--#if expr=\"$q\" -->x<!--#endif -->"),
    ]);
    folder.htc(&["a.shtml", "b.shtml"]).ok();
    let classic = folder.htc(&["dump", "a.htld"]).ok();
    assert!(
        classic.contains("variables  lang, q\nincludes   $lang.txt\n")
            && classic.contains("Variable q as Html"),
        "{classic}"
    );
    let program: serde_json::Value =
        serde_json::from_str(&folder.htc(&["dump", "--json", "b.htld"]).ok()).unwrap();
    assert_eq!(
        (&program["format"], &program["variables"][0]),
        (&"program".into(), &"q".into())
    );
    assert_eq!(program["instructions"][0]["source"], "b.shtml:2");
    folder.htc(&["dump", "a.shtml"]).fails_with(&["a.shtml:1"]);
}
