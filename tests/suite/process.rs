//! `htld` as a process: short of memory or stack, handing over to `htld-serve`, and which methods and headers count.

use std::os::unix::fs::symlink;

use support::{Answer, Folder, Run};

/// Runs `page.htld` as a CGI program, after a shell has run `limit`.
fn limited(folder: &Folder, limit: &str, method: &str) -> Run {
    let mut command = folder.command("/bin/sh");
    command
        .args(["-c", &format!("{limit}; exec \"$0\" page.htld")])
        .arg(support::htld());
    Run::of(
        command
            .env("GATEWAY_INTERFACE", "CGI/1.1")
            .env("REQUEST_METHOD", method),
    )
}

/// Without a C library `htld` answers a crash itself. With one it sends nothing, and the web server answers.
#[track_caller]
fn check_crash(folder: &Folder, limit: &str, words: &str) {
    assert!(
        Answer::parse(limited(folder, ":", "GET").ok().as_bytes())
            .page()
            .starts_with("before")
    );
    let [get, head] = ["GET", "HEAD"].map(|method| limited(folder, limit, method));
    if support::is_tiny() {
        let neutral = libhtld::Response::failure(500);
        assert_eq!(
            support::text(&head.stdout),
            support::text(&neutral.cgi_head())
        );
        assert_eq!(get.stdout, [neutral.cgi_head(), neutral.to_vec()].concat());
        get.fails_with(&[words]);
    } else {
        assert_eq!(
            (get.code, get.stdout.len(), head.stdout.len()),
            (None, 0, 0)
        );
    }
}

#[test]
fn a_page_that_finds_no_memory_sends_no_half() {
    let page = "| before\n$text = 'x' * size\n| {len(text.upper())}";
    let folder = Folder::with(&[
        ("page.hy", &format!("context $size\n{page}")),
        ("view.json", r#"{"size": 100000000}"#),
    ]);
    folder.htc(&["page.hy", "--view", "view.json"]).ok();
    check_crash(&folder, "ulimit -v 50000", "no more memory");
}

#[test]
fn a_page_that_exhausts_the_stack_sends_no_half() {
    let view = format!("{}{{}}{}", r#"{"kid":"#.repeat(120), "}".repeat(120));
    let folder = Folder::with(&[
        ("page.hsvt", r#""before" template:down()"#),
        ("down.hsvt", "if(kid) { within(kid) { template:down() } }"),
        ("view.json", &view),
    ]);
    folder.htc(&["page.hsvt", "--view", "view.json"]).ok();
    check_crash(&folder, "ulimit -s 64", "the stack is exhausted");
}

#[test]
fn memory_that_a_long_page_frees_is_used_again() {
    let page = "context $text, $rounds\nfor i in range(rounds)\n    if text.upper().isdigit()\n        | never\n| done";
    let view = format!(r#"{{"rounds": 200000, "text": "{}"}}"#, "x".repeat(20));
    let folder = Folder::with(&[("page.hy", page), ("view.json", &view)]);
    folder.htc(&["page.hy", "--view", "view.json"]).ok();
    assert!(
        limited(&folder, "ulimit -v 50000", "GET")
            .ok()
            .ends_with("done")
    );
}

#[test]
fn a_missing_server_is_named_and_a_link_leads_to_the_real_one() {
    let folder = Folder::default();
    // A copy made by this process might still be open in a child that another test is starting.
    Run::of(folder.command("/bin/cp").arg(support::htld()).arg("alone")).ok();
    Run::of(
        folder
            .command(folder.path("alone"))
            .args(["--fastcgi", "socket"]),
    )
    .fails_with(&[
        "/htld-serve` cannot be run: No such file",
        "install it beside htld",
    ]);
    symlink(support::htld(), folder.path("linked")).unwrap();
    Run::of(
        folder
            .command(folder.path("linked"))
            .args(["--fastcgi", "gone/socket"]),
    )
    .fails_with(&["cannot serve FastCGI on gone/socket"]);
}

#[test]
fn options_take_their_values_in_either_form() {
    let folder = Folder::with(&[("-page", "6\t0\tq\n\n")]);
    assert_eq!(
        folder
            .htld(&["--body", "--query=q=a=b", "--", "-page"])
            .ok(),
        "a=b"
    );
    assert_eq!(
        folder
            .htld(&["./-page", "--query", "--body&q=1", "--body"])
            .ok(),
        "1"
    );
    for wrong in [
        &["--body=yes", "x"][..],
        &["x", "--query"],
        &["x", "y"],
        &["-x"],
    ] {
        assert_eq!(folder.htld(wrong).code, Some(2), "{wrong:?}");
    }
}

#[test]
fn only_get_head_and_post_link_a_page() {
    let folder = Folder::with(&[("page.htld", "\npage")]);
    assert_eq!(
        folder
            .cgi("page.htld", "", &[("REQUEST_METHOD", "POST")])
            .page(),
        "page"
    );
    for method in ["PUT", "DELETE", "PATCH", "OPTIONS", "get"] {
        let answer = folder.cgi("page.htld", "", &[("REQUEST_METHOD", method)]);
        assert_eq!(
            (answer.status, answer.header("Allow")),
            (405, Some("GET, HEAD, POST"))
        );
    }
    let mut script = folder.command(support::htld());
    assert_eq!(
        Run::of(
            script
                .args(["--body", "page.htld"])
                .env("REQUEST_METHOD", "PUT")
        )
        .ok(),
        "page"
    );
}

#[test]
fn an_answer_names_each_header_that_its_page_can_read() {
    let pages = [
        (
            "a.shtml",
            r#"<!--#if expr="$q" --><!--#echo var="HTTP_HX_REQUEST" var="cookie_user" --><!--#endif -->"#,
        ),
        (
            "b.hsvt",
            "if(htld.query.q) { htld.env.HTTP_HX_REQUEST htld.cookie.user }",
        ),
        (
            "c.hy",
            "context $htld\nif htld.query.get('q')\n    | {htld.env.HTTP_HX_REQUEST} {htld.cookie.user}",
        ),
        (
            "d.html",
            r#"<b hy="htld.env.HTTP_HX_REQUEST"></b><b hy="htld.cookie.user"></b>"#,
        ),
    ];
    let folder = Folder::with(&pages);
    for (name, _) in pages {
        folder
            .htc(&[
                name,
                "-o",
                "page.htld",
                "--ttl",
                "60",
                "--header",
                "Vary: Origin, cookie",
            ])
            .ok();
        let answer = folder.cgi("page.htld", "", &[]);
        let mut names: Vec<_> = answer
            .header("Vary")
            .unwrap()
            .split(", ")
            .map(str::to_lowercase)
            .collect();
        names.sort();
        assert_eq!(names, ["cookie", "hx-request", "origin"], "{name}");
        let again = folder.cgi(
            "page.htld",
            "",
            &[("HTTP_IF_NONE_MATCH", answer.header("ETag").unwrap())],
        );
        assert_eq!(
            (again.status, again.header("Vary")),
            (304, answer.header("Vary"))
        );
    }
}

#[test]
fn an_answer_names_the_headers_that_an_included_object_reads() {
    let folder = Folder::with(&[
        ("page.htld", "7\t0\tinner.htld\n\n"),
        (
            "inner.shtml",
            r#"<!--#echo var="HTTP_ACCEPT_LANGUAGE" var="HTTP_HOST" var="REMOTE_USER" -->"#,
        ),
        ("plain.htld", "6\t0\tq\n\n"),
    ]);
    folder.htc(&["inner.shtml"]).ok();
    assert_eq!(
        folder.cgi("page.htld", "", &[]).header("Vary"),
        Some("Accept-Language, Authorization")
    );
    assert_eq!(folder.cgi("plain.htld", "", &[]).header("Vary"), None);
}

#[test]
fn an_error_document_is_never_unchanged() {
    let folder = Folder::with(&[("page.htld", "2\t60\n\nnot here")]);
    let tag = folder
        .cgi("page.htld", "", &[])
        .header("ETag")
        .unwrap()
        .to_owned();
    let ask = |status| {
        folder.cgi(
            "page.htld",
            "",
            &[("HTTP_IF_NONE_MATCH", &tag), ("REDIRECT_STATUS", status)],
        )
    };
    assert_eq!(
        (ask("200").status, ask("404").page()),
        (304, "not here".into())
    );
}
