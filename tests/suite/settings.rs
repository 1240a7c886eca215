//! Which of a flag, a comment and the site file holds.

use support::{Answer, Folder};

/// The answers of a page in each language whose comment has `settings`.
fn answers(flags: &[&str], settings: &str, site: &str) -> [Answer; 4] {
    [
        ("p.shtml", format!("<!--#htld {settings} -->x")),
        ("p.hsvt", format!("// htld {settings}\n\"x\"")),
        (
            "p.html",
            format!("<!-- htld {settings} --><b hy-if=\"hyParams.q\">x</b>"),
        ),
        ("p.hy", format!("-- htld {settings}\n| x")),
    ]
    .map(|(name, page)| {
        let folder = Folder::with(&[(name, &*page), ("htld.toml", &*format!("[pages]\n{site}"))]);
        folder.htc(&[&[name], flags].concat()).ok();
        folder.cgi("p.htld", "", &[])
    })
}

/// The values of the header `name`, each without a cookie's attributes.
fn values<'a>(answer: &'a Answer, name: &str) -> Vec<&'a str> {
    let named = answer
        .headers
        .iter()
        .filter(|header| header.0.eq_ignore_ascii_case(name));
    let mut values: Vec<_> = named
        .filter_map(|header| header.1.split(';').next())
        .collect();
    values.sort_unstable();
    values
}

#[test]
fn the_status_of_a_flag_wins_however_each_is_written() {
    for flags in [["--status", "410"], ["--header", "Status: 410"]] {
        for comment in [r#"status="404""#, r#"header="Status: 404""#] {
            for answer in answers(&flags, comment, "status = 403") {
                assert_eq!(answer.status, 410, "{flags:?} {comment}");
            }
        }
    }
    for answer in answers(&[], r#"header="Status: 404""#, "status = 403") {
        assert_eq!(answer.status, 404);
    }
}

#[test]
fn the_redirect_of_a_flag_wins() {
    for answer in answers(
        &["--redirect", "/flag"],
        r#"redirect="/page""#,
        "redirect = '/site'",
    ) {
        assert_eq!(values(&answer, "Location"), ["/flag"]);
    }
}

#[test]
fn a_flag_replaces_only_the_headers_and_cookies_of_its_name() {
    let comment = r#"header="x-a: 1" set-header="X-A: 2" set-header="X-B: page" set-cookie="a=page" set-cookie="b=page""#;
    let site = "header = 'X-A: 3'\nset-header = 'X-A: 4'\nset-cookie = ['a=site', 'c=site']";
    for flags in [
        ["--header", "X-A: flag", "--header", "Set-Cookie: a=flag"],
        ["--set-header", "X-A: flag", "--set-cookie", "a=flag"],
    ] {
        for answer in answers(&flags, comment, site) {
            assert_eq!(values(&answer, "X-A"), ["flag"]);
            assert_eq!(values(&answer, "X-B"), ["page"]);
            assert_eq!(
                values(&answer, "Set-Cookie"),
                ["a=flag", "b=page", "c=site"]
            );
        }
    }
}

#[test]
fn a_switch_that_a_program_turns_off_stays_off() {
    let page = br#"<!--#htld classic --><!--#if expr="$a" -->x<!--#endif -->"#;
    let compiles =
        |compiler: htc::Compiler| compiler.compile_bytes("p.shtml", page).object().is_some();
    assert!(!compiles(htc::Compiler::new()));
    assert!(compiles(
        htc::Compiler::new().setting("classic", "false").unwrap()
    ));
}

#[test]
fn a_built_site_takes_no_flag_of_the_compiler() {
    for flag in ["--static", "--ttl=1", "--root=."] {
        let run = Folder::default().htc(&["serve", "missing", "--built", flag]);
        assert!(run.stderr.contains("cannot be used with"), "{}", run.stderr);
    }
}
