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

/// The header `name` of a page that sets it to `written`, where `$v` is `value`. There is none after a 400.
fn header_with(name: &str, written: &str, value: &str) -> Option<String> {
    let quote = if written.contains('"') { '\'' } else { '"' };
    let answer = answer(
        &format!("set-header={quote}{name}: {written}{quote}"),
        &format!("v={}", percent(value)),
    );
    (answer.status != 400).then(|| answer.header(name).unwrap().into())
}

#[test]
fn a_request_value_adds_no_item_and_no_host_to_a_header() {
    const POLICY: &str = "Content-Security-Policy";
    const DOWNLOAD: &str = "Content-Disposition";
    #[rustfmt::skip]
    let cases = [
        (POLICY, "img-src $v", "a.example", "img-src a.example", &["x; script-src *", "a *", "a\t*", "a,b"][..]),
        (POLICY, "script-src 'nonce-$v'", "a", "script-src 'nonce-a'", &["a' 'unsafe-inline"]),
        ("content-security-policy-report-only", r#"img-src "$v""#, "a", r#"img-src "a""#, &["a;b"]),
        (POLICY, "report-uri /$v", "a/b", "report-uri /a/b", &["/other.example", "\\other.example"]),
        (POLICY, "img-src https://a.example$v", "/b", "img-src https://a.example/b", &[".other.example", "@b"]),
        (POLICY, "img-src https://$v.a.example", "b", "img-src https://b.a.example", &["other.example/"]),
        (DOWNLOAD, "attachment; filename=$v", "a.txt", "attachment; filename=a.txt", &["a;filename*=b", "\"a"]),
        (DOWNLOAD, r#"inline; filename="$v""#, "a\"; b", r#"inline; filename="a\"; b""#, &["a\n"]),
        (DOWNLOAD, r#"inline; filename="\"$v""#, "\"; b", r#"inline; filename="\"\"; b""#, &[]),
        ("Cache-Control", r#"no-cache="$v""#, "a", r#"no-cache="a""#, &["a, s-maxage=9"]),
        ("Strict-Transport-Security", "max-age=$v", "9", "max-age=9", &["9;preload"]),
        ("Link", "</$v/a>; rel=next", "b;c", "</b%3Bc/a>; rel=next", &[""]),
        ("Link", "<https://$v/a>; rel=preload", "", "", &["other.example"]),
        ("Refresh", "0;/$v/a", "b", "0;/b/a", &[""]),
        ("Refresh", "0, URL = '/$v/a'", "b'", "0, URL = '/b%27/a'", &[""]),
        ("Refresh", "$v", "0;//a", "0%3B%2F%2Fa", &[]),
        ("HX-Location", "$v", "/a,b", "/a,b", &["//other.example", r#"{"path":"//a"}"#]),
        ("HX-Location", r#"{"swap":"path", "path": "$v"}"#, "/a", r#"{"swap":"path", "path": "/a"}"#, &["//a", "https://a"]),
        ("HX-Location", r#"{"path":"/a","values":{"path":"$v"}}"#, "a, b", r#"{"path":"/a","values":{"path":"a, b"}}"#, &[]),
        ("HX-Location", r#"{"path":"/a","values":$v}"#, "1", r#"{"path":"/a","values":1}"#, &[r#"1,"path":"//a""#]),
        ("Content-Location", "/$v/a", "b", "/b/a", &[""]),
    ];
    for (name, written, harmless, header, refused) in cases {
        if !header.is_empty() {
            assert_eq!(
                header_with(name, written, harmless).as_deref(),
                Some(header)
            );
        }
        for value in refused {
            assert_eq!(
                header_with(name, written, value),
                None,
                "{name}: {written} with {value}"
            );
        }
    }
}

#[test]
fn data_may_give_several_items_of_a_header() {
    let settings =
        r#"view="d.json" set-header="Content-Security-Policy: img-src $site ${htld.query.v}""#;
    assert_eq!(
        answer(settings, "v=c").header("Content-Security-Policy"),
        Some("img-src https://shop.example/a b c")
    );
    assert_eq!(answer(settings, "v=c+d").status, 400);
}

#[test]
fn no_header_lets_a_shared_cache_keep_what_is_not_for_it() {
    let others = [
        "CDN-Cache-Control",
        "Cloudflare-CDN-Cache-Control",
        "Surrogate-Control",
        "edge-control",
        "X-Accel-Expires",
        "Expires",
    ];
    let headers = others
        .map(|name| format!(r#"header="{name}: 500" "#))
        .concat();
    for (settings, control) in [
        (r#"ttl="-""#, "no-cache"),
        (
            r#"ttl="-" set-header="X: ${htld.env.REMOTE_ADDR}""#,
            "no-cache",
        ),
        (r#"set-header="X: ${htld.nonce}""#, "no-store"),
        (r#"set-cookie="a=1""#, "private, max-age=9"),
        (
            r#"set-header="Cache-Control: private""#,
            "private, max-age=9",
        ),
        ("", "public, max-age=9, s-maxage=500"),
    ] {
        let answer = answer(
            &format!(
                r#"{headers} header="Cache-Control: public, max-age=9, s-maxage=500" {settings}"#
            ),
            "",
        );
        assert_eq!(answer.header("Cache-Control"), Some(control), "{settings}");
        for name in others {
            assert_eq!(
                answer.header(name).is_some(),
                settings.is_empty(),
                "{name} with {settings}"
            );
        }
    }
}

#[test]
fn a_redirect_leaves_every_loop_and_include() {
    let inner = r#"<!--#htld redirect="/first" --><!--#htld set-header="X: inner" -->"#;
    let outer = r#"<!--#include virtual="$part.shtml" --><!--#htld set-header="X: outer" redirect="/second" -->"#;
    let includes = compiled("p.shtml", outer, &[("in.shtml", inner)]);
    includes.htc(&["in.shtml"]).ok();
    let in_loop = "for n in range(int(htld.query.n))\n  try\n    -- htld redirect=\"/first\"\n    | $n\n  -- htld set-header=\"X: $n\"\n";
    for folder in [includes, compiled("p.hy", in_loop, &[])] {
        let answer = folder.cgi("p.htld", "part=in&n=50", &[]);
        assert_eq!(
            (answer.header("Location"), answer.header("X"), &*answer.log),
            (Some("/first"), None, "")
        );
    }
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
