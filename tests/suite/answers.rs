//! `status`, `redirect`, `set-header`, `set-cookie` and `htld.nonce`.

use support::{Answer, Folder, percent, text};

fn compiled(name: &str, page: &str, more: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[&[(name, page)], more].concat());
    let run = folder.htc(&[name, "-o", "p.htld"]);
    assert_eq!((run.code, &*run.stderr), (Some(0), ""), "{page}");
    folder
}

/// The answer of an SSI page that has only these settings.
fn answer(settings: &str, query: &str) -> Answer {
    let data = r#"{"site": "https://shop.example/a b", "host": "shop.example:81", "slash": "/", "bad": "javascript:x"}"#;
    let page = format!("before<!--#htld {settings} -->after");
    compiled("p.shtml", &page, &[("d.json", data)]).cgi("p.htld", query, &[])
}

#[test]
fn settings_act_in_the_branch_that_is_taken_in_every_language() {
    const GONE: &str = r#"htld status="410" set-header="X-Tea: ${tea.name} ${htld.query.gone}""#;
    let pages = [
        (
            "p.shtml",
            r#"<!--#if expr="$arg_gone" --><!--#include file="_p.shtml" --><!--#endif -->page"#
                .into(),
        ),
        (
            "p.hsvt",
            "if(htld.query.gone) { template:_p() } \"page\"".into(),
        ),
        (
            "p.html",
            format!(r#"<b hy-if="hyParams.gone"><!-- {GONE} --></b>page"#),
        ),
        (
            "p.hy",
            "context $tea\nfrom _p import %gone\nif htld.query.get('gone')\n  gone $tea\n| page"
                .into(),
        ),
    ];
    let parts = [
        ("_p.shtml", &*format!("<!--#{GONE} -->")),
        ("_p.hsvt", &format!("// {GONE}\n")),
        ("_p.hy", &format!("%gone tea\n  -- {GONE}\n")),
        ("htld.toml", "[pages]\nview = \"d.json\""),
        ("d.json", r#"{"tea": {"name": "Mint"}}"#),
    ];
    for (name, page) in pages {
        let folder = compiled(name, &page, &parts);
        for (query, status, header) in [("", 200, None), ("gone=1", 410, Some("Mint 1"))] {
            let answer = folder.cgi("p.htld", query, &[]);
            assert_eq!(
                (answer.status, answer.header("X-Tea")),
                (status, header),
                "{name}"
            );
            assert!(text(&answer.body).ends_with("page"), "{name}");
        }
    }
}

#[test]
fn a_value_stays_in_its_part_of_a_redirect() {
    for (target, value, location) in [
        (
            "/item/$v?from=$v#$v",
            "a b/&#",
            Some("/item/a%20b%2F%26%23?from=a%20b%2F%26%23#a%20b%2F%26%23"),
        ),
        ("$v", "/cart?n=2&é", Some("/cart?n=2&%C3%A9")),
        ("$v", "//other.example/", None),
        ("$v", "/\\other.example", None),
        ("$v", "/a\\b", None),
        ("$v", "/\t/other.example", None),
        ("$v", "https://other.example/", None),
        ("$v", "cart", None),
        ("$v", "", None),
        ("$v/page", "de", Some("de/page")),
        ("$v/page", "/", None),
        ("$v/page", "https:", None),
        ("/$v/other.example", "", None),
        ("/$v", "/other.example", Some("/%2Fother.example")),
        ("$v.html", "a:b", Some("a%3Ab.html")),
        (
            "https://example.org$v",
            "/a/b",
            Some("https://example.org/a/b"),
        ),
        ("https://example.org$v", "", Some("https://example.org")),
        ("https://example.org$v", ".other.example", None),
        ("https://example.org$v", "@other.example", None),
        ("mailto:$v", "a?b", Some("mailto:a%3Fb")),
    ] {
        let answer = answer(
            &format!(r#"redirect="{target}""#),
            &format!("v={}", percent(value)),
        );
        let status = if location.is_some() { 302 } else { 400 };
        assert_eq!(
            (answer.status, answer.header("Location")),
            (status, location),
            "{target} with {value}"
        );
        assert!(!text(&answer.body).contains("before"));
    }
}

#[test]
fn data_may_give_a_host_but_a_request_may_not() {
    for (target, location) in [
        ("$site", Some("https://shop.example/a%20b")),
        (
            "https://$host/${htld.query.v}",
            Some("https://shop.example:81/x"),
        ),
        ("$slash/${htld.query.v}", None),
        ("$bad", None),
    ] {
        let answer = answer(&format!(r#"view="d.json" redirect="{target}""#), "v=x");
        assert_eq!(answer.header("Location"), location, "{target}");
    }
    for target in [
        "https://$v/",
        "//$v.example.org",
        "$v://example.org",
        "https:$v",
        "https://${htld.env.HTTP_HOST}/",
    ] {
        Folder::with(&[("p.shtml", &format!("\n<!--#htld redirect=\"{target}\" -->"))])
            .htc(&["p.shtml"])
            .fails_with(&["p.shtml:2:1", "could choose the host"]);
    }
}

#[test]
fn a_redirect_ends_the_link_with_what_was_set() {
    let moved = answer(r#"redirect="/new" status="301" set-cookie="a=1""#, "");
    assert_eq!((moved.status, moved.body.len()), (301, 0));
    assert_eq!(
        moved.header("Set-Cookie"),
        Some("a=1; Path=/; SameSite=Lax")
    );
    assert_eq!(answer(r#"status="404" redirect="/new""#, "").status, 302);
    let in_try = "try\n  -- htld redirect=\"/new\"\n  | {1 // len(htld.query)}\nelse\n  -- htld status=\"307\"\n";
    assert_eq!(
        compiled("p.hy", in_try, &[]).cgi("p.htld", "", &[]).status,
        302
    );
}

#[test]
fn a_value_stays_text_in_a_header() {
    for (setting, value, name, header) in [
        (
            r#"set-header="X: $v""#,
            "a \"b\"; é",
            "X",
            Some("a \"b\"; é"),
        ),
        (r#"set-header="X: $v""#, "a\r\nSet-Cookie: b", "X", None),
        (
            r#"set-header='X: file="$v"'"#,
            "a\"; b\\",
            "X",
            Some(r#"file="a\"; b\\""#),
        ),
        (
            r#"set-header="HX-Redirect: $v""#,
            "javascript:x",
            "HX-Redirect",
            None,
        ),
        (
            r#"set-header="Refresh: 5; url=$v""#,
            "/a",
            "Refresh",
            Some("5; url=/a"),
        ),
        (
            r#"set-header="Refresh: 5; url=$v""#,
            "//other.example",
            "Refresh",
            None,
        ),
        (
            r#"set-cookie="t=$v; path=/a; SameSite=Strict""#,
            "a; Secure",
            "Set-Cookie",
            Some("t=a%3B%20Secure; path=/a; SameSite=Strict"),
        ),
    ] {
        let answer = answer(setting, &format!("v={}", percent(value)));
        let status = if header.is_some() { 200 } else { 400 };
        assert_eq!(
            (answer.status, answer.header(name)),
            (status, header),
            "{setting}"
        );
    }
    let cookie = answer(r#"ttl="60" set-cookie="a=1""#, "");
    assert_eq!(cookie.header("Cache-Control"), Some("private, max-age=60"));
}

#[test]
fn a_loop_cannot_set_headers_without_end() {
    let page = "for n in range(int(htld.query.n))\n  -- htld set-header=\"X: $n\"\n";
    let folder = compiled("p.hy", page, &[]);
    assert_eq!(
        folder.cgi("p.htld", "n=2", &[]).headers[1..3],
        ["0", "1"].map(|n| ("X".into(), n.into()))
    );
    assert!(
        folder
            .cgi("p.htld", "n=100000", &[])
            .log
            .contains("64 KiB of headers")
    );
}

#[test]
fn the_site_gives_a_nonce_to_all_pages_and_a_page_may_replace_its_header() {
    let site_file = "[pages]\nttl = 60\nset-header = [\"Content-Security-Policy: 'nonce-${htld.nonce}'\", \"X: site\"]";
    let page = r#"<!--#htld set-header="x: page" --><!--#echo var="htld.nonce" -->"#;
    let folder = compiled("p.shtml", page, &[("htld.toml", site_file)]);
    let [one, other] = [(); 2].map(|()| folder.cgi("p.htld", "", &[]));
    assert_eq!(
        one.header("Content-Security-Policy"),
        Some(&*format!("'nonce-{}'", one.page()))
    );
    assert!(one.page().len() == 24 && one.page() != other.page());
    let headers = ["X", "Cache-Control", "ETag", "Expires"].map(|name| one.header(name));
    assert_eq!(headers, [Some("page"), Some("no-store"), None, None]);
}

#[test]
fn mistakes_show_at_deploy_time() {
    for (name, page, words) in [
        ("p.shtml", r#"<!--#htld status="99" -->"#, "from 200 to 599"),
        (
            "p.shtml",
            r#"<!--#htld set-header="$a: b" -->"#,
            "name of a header",
        ),
        (
            "p.shtml",
            r#"<!--#htld set-header="Content-Type: $a" -->"#,
            "`ctype`",
        ),
        (
            "p.shtml",
            r#"<!--#htld set-header="Content-Length: 1" -->"#,
            "cannot set it",
        ),
        (
            "p.shtml",
            r#"<!--#htld set-cookie="dark" -->"#,
            "name=value",
        ),
        (
            "p.shtml",
            r#"<!--#htld redirect="/${a" -->"#,
            "never closed",
        ),
        (
            "p.hsvt",
            "<p // htld status=\"410\"\n></p>",
            "among elements and text",
        ),
    ] {
        Folder::with(&[(name, page)])
            .htc(&[name])
            .fails_with(&[&format!("{name}:1:"), words]);
    }
    for (name, page) in [
        ("p.shtml", r#"<!--#htld header="X: $a" -->"#),
        (
            "p.shtml",
            r#"<!--#if expr="$a" --><!--#htld header="X: 1" --><!--#endif -->"#,
        ),
        ("p.hsvt", "if(a) { // htld header=\"X: 1\"\n}"),
        ("p.html", r#"<p hy-if="a"><!-- htld header="X: 1" --></p>"#),
        ("p.hy", "if htld.query\n  -- htld header=\"X: 1\""),
    ] {
        let run = Folder::with(&[(name, page)]).htc(&[name]);
        assert!(
            run.code == Some(0) && run.stderr.contains("write `set-header`"),
            "{page}: {run:?}"
        );
    }
}

#[test]
fn a_value_in_a_constant_header_of_the_site_file_gets_a_warning() {
    let site_file = "[pages]\nheader = \"X: ${htld.nonce}\"";
    let said = Folder::with(&[("htld.toml", site_file), ("p.hy", "")])
        .htc(&["p.hy"])
        .stderr;
    assert!(
        said.contains("warning: htld.toml:2:10") && said.contains("`set-header`"),
        "{said}"
    );
}

#[test]
fn a_remark_that_starts_like_a_setting_stays_a_remark() {
    let page = "<!-- htld templates are small --><!-- htld status = 410 -->";
    let answer = compiled("p.shtml", page, &[]).cgi("p.htld", "", &[]);
    assert_eq!(
        (answer.status, text(&answer.body)),
        (410, "<!-- htld templates are small -->".into())
    );
}
