//! A site below the root of its host, the data root of the site file, and what `--shared-host` writes.

use support::{Folder, Server, example, text};

const BASE: &str = "base = \"/~me/shop/\"\n";

/// The sources in `src/`, built without a warning into `www/shop/`.
fn built(site_file: &str, files: &[(&str, &str)]) -> Folder {
    let folder = sources(site_file, files);
    let run = folder.htc(&["build", "src", "-o", "www/shop"]);
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    run.ok();
    folder
}

fn sources(site_file: &str, files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[("src/htld.toml", site_file)]);
    for (name, contents) in files {
        folder.write(format!("src/{name}"), contents);
    }
    folder
}

/// The server of the build, and the preview.
fn servers(folder: &Folder) -> [Server; 2] {
    [
        Server::serve(folder, &["www/shop"]),
        Server::htc(folder, &["src"]),
    ]
}

/// Checks what each template gives for `?q=v`. In what is wanted, `@` stands for the base without its final slash.
fn check_pages(extension: &str, cases: &[(&str, &str)]) {
    let folder = sources(&format!("{BASE}allow = [\"dead-link\"]"), &[]);
    for (number, (template, _)) in cases.iter().enumerate() {
        folder.write(format!("src/p{number}.{extension}"), template);
    }
    folder.htc(&["build", "src", "-o", "www/shop"]).ok();
    for server in servers(&folder) {
        for (number, (template, wanted)) in cases.iter().enumerate() {
            let page = server.get(&format!("/~me/shop/p{number}?q=v")).page();
            assert_eq!(page.trim(), wanted.replace('@', "/~me/shop"), "{template}");
        }
    }
}

#[test]
fn each_kind_of_url_in_markup_is_relocated_and_nothing_else() {
    let wanted = [
        r#"<a href="@/">/a</a><a href='@/b' title="/c"></a><a href=@/d></a><a href=" @/e"></a>"#,
        r#"<a href="//h/a"></a><a href="/\h"></a><a href="https://h/a"></a><a href="a/b?c=/d#/e"></a>"#,
        r#"<img src="@/a" srcset="@/b 1x, //h/c 2x,@/d 3x"><form action="@/f" hx-get="@/g" hx-confirm="/h">"#,
        r#"<meta content="0; url=@/a" http-equiv="refresh"><meta name="x" content="/b">"#,
        r#"<p style="background: url(@/a)"><style>p { background: url("@/b") }</style>"#,
        r#"<script>go("/a")</script><!-- <a href="/b"> --><textarea><a href="/c"></textarea>"#,
    ];
    let templates = wanted.map(|page| page.replace('@', ""));
    let cases: Vec<_> = templates.iter().map(String::as_str).zip(wanted).collect();
    check_pages("shtml", &cases);
}

#[test]
fn ssi_relocates_the_authors_values_and_no_others() {
    check_pages(
        "shtml",
        &[
            (r#"<a href="/<!--#echo var="q" -->">"#, r#"<a href="@/v">"#),
            (
                r#"<!--#set var="u" value="/a" --><a href="<!--#echo var="u" -->">"#,
                r#"<a href="@/a">"#,
            ),
            (
                r#"<!--#set var="u" value="/a/$q" --><a href="<!--#echo var="u" -->">"#,
                r#"<a href="@/a/v">"#,
            ),
            (
                r#"<!--#if expr="v('q') == 'v'" --><!--#set var="u" value="/a" --><!--#else --><!--#set var="u" value="/b" --><!--#endif --><a href="<!--#echo var="u" -->">"#,
                r#"<a href="@/a">"#,
            ),
            (
                r#"<!--#htld defaults="u=/a" --><a href="<!--#echo var="u" -->">"#,
                r#"<a href="/a">"#,
            ),
            (
                r#"<a href="<!--#echo var="htld.path" -->">"#,
                r#"<a href="@/p5">"#,
            ),
            (
                r#"<script src="<!--#echo var="htld.base" -->a.js"></script>"#,
                r#"<script src="@/a.js"></script>"#,
            ),
            (r#"<!--#echo var="DOCUMENT_URI" -->"#, "@/p7.shtml"),
        ],
    );
}

#[test]
fn hypertag_is_relocated() {
    check_pages(
        "hy",
        &[
            ("a href='/a'", r#"<a href="@/a"></a>"#),
            ("a href=\"/a/$htld.query.q\"", r#"<a href="@/a/v"></a>"#),
            ("a href={'/a/' + htld.query.q}", r#"<a href="@/a/v"></a>"#),
            (
                "a href={'/a' if htld.query.q else '//h'}",
                r#"<a href="@/a"></a>"#,
            ),
            (
                "%link to\n  a href=$to\nfor to in ['/a']\n  link $to",
                r#"<a href="@/a"></a>"#,
            ),
            (
                "a href={htld.base + 'a'} | $htld.base",
                r#"<a href="@/a">@/</a>"#,
            ),
            (
                "a href={'/a' if not htld.query.q else '//h'}",
                r#"<a href="//h"></a>"#,
            ),
            ("a href=$htld.path", r#"<a href="@/p7"></a>"#),
        ],
    );
}

#[test]
fn hsvt_is_relocated() {
    check_pages(
        "hsvt",
        &[
            (r#"<a href="/a"></a>"#, r#"<a href="@/a"></a>"#),
            (
                r#"<a href=["/a/" q ? b=q]></a>"#,
                r#"<a href="@/a/v?b=v"></a>"#,
            ),
            (r#"<a href=["/" "/h"]></a>"#, r#"<a href="//h"></a>"#),
            (r#"<a href=[htld.base "a"]></a>"#, r#"<a href="@/a"></a>"#),
        ],
    );
}

#[test]
fn hytde_is_relocated_with_the_script_of_a_live_page() {
    check_pages(
        "html",
        &[
            (
                r#"<a hy-attr-href="/a/{hyParams.q}"></a>"#,
                r#"<a href="@/a/v"></a>"#,
            ),
            (
                r#"<a href="/a" hy="htld.base"></a>"#,
                r#"<a href="@/a">@/</a>"#,
            ),
        ],
    );
    let live = r#"<!-- htld live --><hy-get src="/a.json" store="a"></hy-get><p hy="a.b"></p>"#;
    let folder = built(BASE, &[("live.html", live), ("a.json", r#"{"b": "bee"}"#)]);
    let page = Server::serve(&folder, &["www/shop"])
        .get("/~me/shop/live")
        .page();
    for wanted in [
        ">bee<",
        r#"src="/~me/shop/htld-web/live.js""#,
        " /~me/shop/a.json",
    ] {
        assert!(
            page.replace("\\/", "/").contains(wanted),
            "{wanted} in {page}"
        );
    }
}

#[test]
fn a_url_that_is_from_the_root_only_in_one_branch_gets_a_warning() {
    let page = r#"<a href="<!--#if expr="v('q') == 'v'" -->//h<!--#endif -->/">"#;
    let run = sources(BASE, &[("index.shtml", page)]).htc(&["check", "src"]);
    assert!(run.stderr.contains("htld.base"), "{}", run.stderr);
}

#[test]
fn redirects_headers_and_cookies_stay_inside_the_site() {
    let redirects = "[redirects]\n\"/old\" = \"/\"\n\"/was/*\" = \"/*\"\n\"/far\" = \"//h/a\"\n\"/loop\" = \"/loop/\"";
    let folder = built(
        &format!("{BASE}allow = [\"dead-link\"]\n{redirects}"),
        &[
            ("index.html", "home"),
            ("a/index.html", "a"),
            (
                "fixed.hy",
                r#"-- htld redirect="/a/?q=${htld.query.q}" set-cookie="a=b""#,
            ),
            (
                "based.hy",
                r#"-- htld redirect="${htld.base}a/" set-cookie="__Host-a=b; Secure""#,
            ),
            ("back.hy", r#"-- htld redirect="${htld.query.to}""#),
            (
                "head.hy",
                r#"-- htld header="Link: </a/>; rel=next, <//h>; rel=prev""#,
            ),
        ],
    );
    for server in servers(&folder) {
        for (address, header, wanted) in [
            ("/?q=1", "Location", "/~me/shop/?q=1"),
            ("/~me/shop", "Location", "/~me/shop/"),
            ("/%7Eme/shop/old", "Location", "/~me/shop/"),
            ("/~me/shop/was/../../a", "Location", "/~me/shop/a"),
            ("/~me/shop/far", "Location", "//h/a"),
            ("/~me/shop/a", "Location", "./a/"),
            ("/~me/shop/fixed?q=1", "Location", "/~me/shop/a/?q=1"),
            (
                "/~me/shop/fixed",
                "Set-Cookie",
                "a=b; Path=/~me/shop/; SameSite=Lax",
            ),
            ("/~me/shop/based", "Location", "/~me/shop/a/"),
            (
                "/~me/shop/based",
                "Set-Cookie",
                "__Host-a=b; Secure; Path=/; SameSite=Lax",
            ),
            ("/~me/shop/back?to=/~me/shop/a/", "Location", "/~me/shop/a/"),
            (
                "/~me/shop/head",
                "Link",
                "</~me/shop/a/>; rel=next, <//h>; rel=prev",
            ),
        ] {
            assert_eq!(
                server.get(address).header(header),
                Some(wanted),
                "{address}"
            );
        }
        for address in [
            "/a/",
            "/~me/",
            "/~me/shopping/",
            "/~you/shop/a/",
            "/~me/shop/loop/",
        ] {
            assert_eq!(server.get(address).status, 404, "{address}");
        }
    }
}

const BLOG: [(&str, &str); 6] = [
    ("_posts/one.md", "[a](/) [b](two.md) ![c](c.png) [d](//h/)"),
    ("_posts/two.md", "---\naliases: [/second]\n---\nTwo"),
    ("_posts/c.png", "picture"),
    ("_note.md", "[a](/posts/two)"),
    (
        "_post.hy",
        "context $post\na href=$post.url | $htld.path\n/ $post.content",
    ),
    (
        "index.hy",
        "-- htld const=\"note=_note.md\"\ncontext $note\n/ $note.content",
    ),
];
const POSTS: &str = "[collections.posts]\nfrom = \"_posts\"\npage = \"_post.hy\"\nas = \"post\"\naddress = \"/posts/{slug}\"";

#[test]
fn entries_and_markdown_are_relocated_also_in_plain_files() {
    let folder = built(&format!("{BASE}{POSTS}"), &BLOG);
    folder.htc(&["build", "src", "-o", "plain", "--html"]).ok();
    let plain = text(&folder.read("plain/posts/one.html"));
    for wanted in [
        r#"<a href="/~me/shop/posts/one">/~me/shop/posts/one</a>"#,
        r#"href="/~me/shop/">a"#,
        r#"href="/~me/shop/posts/two">b"#,
        r#"src="/~me/shop/posts/one/c.png""#,
        r#"href="//h/""#,
    ] {
        assert!(plain.contains(wanted), "{wanted} in {plain}");
    }
    assert!(text(&folder.read("plain/second.html")).contains("url=/~me/shop/posts/two"));
    for server in servers(&folder) {
        assert_eq!(server.get("/~me/shop/posts/one").page(), plain);
        assert_eq!(server.get("/~me/shop/posts/one/c.png").page(), "picture");
        assert!(
            server
                .get("/~me/shop/")
                .page()
                .contains(r#""/~me/shop/posts/two""#)
        );
    }
}

#[test]
fn languages_and_error_pages_know_the_base() {
    let folder = built(
        &format!("{BASE}languages = [\"en\", \"de\"]"),
        &[
            ("[lang]/index.hy", "a href=\"/$htld.lang/\" | $htld.path"),
            ("[lang]/404.hy", "| $htld.lang $htld.env.REDIRECT_URL"),
        ],
    );
    for server in servers(&folder) {
        let page = server.get("/~me/shop/de/").page();
        assert_eq!(page.trim(), r#"<a href="/~me/shop/de/">/~me/shop/de/</a>"#);
        assert_eq!(
            text(&server.get("/~me/shop/de/no").body).trim(),
            "de /~me/shop/de/no"
        );
    }
}

#[test]
fn a_plain_include_is_left_alone_even_where_it_is_folded_in() {
    let link = r#"<a href="/"></a>"#;
    let page = r#"<!--#include virtual="/plain.html" --><!--#include virtual="/_part.html" -->"#;
    let folder = built(
        BASE,
        &[
            ("index.shtml", page),
            ("plain.html", link),
            ("_part.html", link),
        ],
    );
    folder.htc(&["build", "src", "-o", "plain", "--html"]).ok();
    let wanted = format!(r#"{link}<a href="/~me/shop/"></a>"#);
    assert_eq!(folder.htld(&["--body", "www/shop/index.htld"]).ok(), wanted);
    assert_eq!(text(&folder.read("plain/index.html")), wanted);
}

#[test]
fn dead_links_are_found_under_the_base_alone() {
    let folder = sources(
        BASE,
        &[
            (
                "index.shtml",
                r#"<a href="/about"></a><a href="/abuot"></a><a href="../other"></a>"#,
            ),
            ("about.html", r#"<a href="/above"></a><a href="gone"></a>"#),
        ],
    );
    let log = folder.htc(&["check", "src"]).stderr;
    assert_eq!(log.matches("which gives 404").count(), 2, "{log}");
    for wanted in [
        "`/~me/shop/abuot`",
        "mean `/~me/shop/about",
        "`/~me/shop/gone`",
    ] {
        assert!(log.contains(wanted), "{wanted} in {log}");
    }
}

#[test]
fn the_files_of_the_site_above_are_never_read() {
    let page =
        r#"<!--#htld view="v.json" --><!--#echo var="who" --> <!--#include virtual="/n.txt" -->"#;
    let folder = built(
        BASE,
        &[
            ("a/page.shtml", page),
            ("a/fails.shtml", r#"<!--#include virtual="/$n.txt" -->"#),
            ("by-hand.htld", "#!/bin/htld\n7\t0\tn.txt\n\n"),
            ("v.json", r#"{"who": "own"}"#),
            ("n.txt", "own"),
            ("404.html", "own"),
        ],
    );
    folder.write("www/v.json", r#"{"who": "above"}"#);
    for name in ["n.txt", "only-above.txt", "404.html"] {
        folder.write(format!("www/{name}"), "above");
    }
    let above = folder.path("www");
    for name in ["DOCUMENT_ROOT", "HTLD_ROOT"] {
        let root = (name, above.to_str().unwrap());
        assert_eq!(
            folder.cgi("www/shop/a/page.htld", "", &[root]).page(),
            "own own"
        );
        let failed = folder.cgi("www/shop/a/fails.htld", "n=only-above", &[root]);
        assert_eq!((failed.status, text(&failed.body)), (404, "own".into()));
        let by_table = |address| {
            let script = ("SCRIPT_NAME", "/~me/shop/.site.htld");
            folder.cgi(
                "www/shop/.site.htld",
                "",
                &[root, script, ("REQUEST_URI", address)],
            )
        };
        assert_eq!(by_table("/~me/shop/a/page").page(), "own own");
        assert_eq!(by_table("/~me/shop/by-hand").page(), "own");
        // The web server has asked for no password of this site at such an address.
        assert_eq!(by_table("/x/y/a/page").status, 404);
    }
}

#[test]
fn a_moved_site_keeps_the_addresses_that_it_was_written_for() {
    let page = r#"<a href="/blog/a.shtml"></a><!--#include virtual="/blog/n.txt" --> <!--#echo var="DOCUMENT_URI" -->"#;
    let rules = "Redirect 301 /blog/old /blog/a.shtml\nErrorDocument 404 /blog/n.txt\n\
        RewriteEngine On\nRewriteRule ^was$ a.shtml [R=301]";
    let site_file = "like = \"apache\"\nbase = \"/blog\"";
    let folder = built(
        site_file,
        &[("a.shtml", page), ("n.txt", "note"), (".htaccess", rules)],
    );
    for server in servers(&folder) {
        let page = server.get("/blog/a.shtml").page();
        assert_eq!(page, r#"<a href="/blog/a.shtml"></a>note /blog/a.shtml"#);
        for old in ["/blog/old", "/blog/was"] {
            assert_eq!(server.get(old).header("Location"), Some("/blog/a.shtml"));
        }
        assert_eq!(text(&server.get("/blog/gone").body), "note");
    }
    folder.write("src/b.shtml", r#"<!--#include virtual="/n.txt" -->"#);
    assert!(
        folder
            .htc(&["check", "src"])
            .stderr
            .contains("outside the site's base")
    );
}

#[test]
fn the_flag_wins_and_a_change_of_it_builds_again() {
    let folder = built(BASE, &[("index.hy", "a href='/' | $htld.base")]);
    for (base, wanted) in [("/", "/"), ("/thé vert", "/th%C3%A9%20vert/")] {
        folder
            .htc(&["build", "src", "-o", "www/shop", "--base", base])
            .ok();
        let page = Server::serve(&folder, &["www/shop"]).get(wanted).page();
        assert_eq!(page.trim(), format!(r#"<a href="{wanted}">{wanted}</a>"#));
    }
    for bad in [
        "blog/",
        "//h/",
        "https://h/",
        "/a/../",
        "/a//b",
        "/a?b",
        "/a%2Fb",
        "/\\\"a",
    ] {
        assert_eq!(
            folder.htc(&["check", "src", "--base", bad]).code,
            Some(2),
            "{bad}"
        );
        let site = sources(&format!("base = '{bad}'"), &[]);
        site.htc(&["check", "src"])
            .fails_with(&["htld.toml:1", "base"]);
    }
}

#[test]
fn the_site_file_names_the_data_root_unless_the_server_does() {
    let page = r#"<!--#htld view="v.json" --><!--#echo var="who" -->"#;
    let folder = sources("data = \"../data\"", &[("index.shtml", page)]);
    folder.write("data/v.json", r#"{"who": "file"}"#);
    folder.write("other/v.json", r#"{"who": "server"}"#);
    assert_eq!(folder.htc(&["build", "src", "-o", "www"]).stderr, "");
    for server in [
        Server::serve(&folder, &["www"]),
        Server::htc(&folder, &["src"]),
    ] {
        assert_eq!(server.get("/").page(), "file");
    }
    let variables = [("HTLD_ROOT", "www"), ("HTLD_DATA", "other")];
    assert_eq!(
        folder.cgi("www/index.htld", "", &variables[..1]).page(),
        "file"
    );
    assert_eq!(
        folder.cgi("www/index.htld", "", &variables).page(),
        "server"
    );
}

#[test]
fn the_inbox_and_the_data_must_lie_outside_the_hosts_folder() {
    for (base, path, is_served) in [
        ("/~me/", "../x", false),
        ("/~me/", "x", true),
        ("/~me/shop/", "../x", true),
        ("/~me/shop/", "../../x", false),
        ("/a/b/", "../y/../../x", true),
        ("/a/b/", "/var/x", false),
    ] {
        let check = |key| {
            let site = sources(&format!("{key} = \"{path}\""), &[("index.shtml", "")]);
            site.htc(&["check", "src", "--base", base])
        };
        assert_eq!(check("inbox").code, Some(is_served.into()), "{base} {path}");
        assert_eq!(
            check("data").stderr.contains("served-data"),
            is_served,
            "{base} {path}"
        );
    }
}

#[test]
fn the_example_site_works_under_a_base() {
    let (folder, site) = (Folder::default(), example::folder());
    folder
        .htc(&["build", &site, "-o", "out", "--base", "/~me/", "--strict"])
        .ok();
    example::check_under(&Server::serve(&folder, &["out"]), "/~me");
    example::check_under(&Server::htc(&folder, &[&site, "--base", "/~me/"]), "/~me");
}

#[test]
fn a_shared_host_gets_only_the_lines_about_access() {
    let members = "AuthType Basic\nOptions +Indexes\n<IfModule mod_x.c>\n  Header set A b\n</IfModule>\n\
        <RequireAll>\n  Require valid-user\n</RequireAll>\n";
    let folder = sources(
        "publish = [\"members/**\"]",
        &[
            (
                ".htaccess",
                "AuthUserFile /etc/passwords\nAddType text/x .x\n",
            ),
            ("members/.htaccess", members),
            ("members/a.html", ""),
            ("members/open/.htaccess", "Require all granted\n"),
            ("members/open/a.html", ""),
            ("staff/.htaccess", "Require all denied\n"),
            ("staff/a.html", ""),
        ],
    );
    let build = || folder.htc(&["build", "src", "-o", "www", "--shared-host"]);
    build().ok();
    let kept = |name| {
        text(&folder.read(name))
            .split_once('\n')
            .unwrap()
            .1
            .to_owned()
    };
    assert_eq!(
        kept("www/members/.htaccess"),
        "AuthUserFile /etc/passwords\nAuthType Basic\n<RequireAll>\nRequire valid-user\n</RequireAll>\n"
    );
    assert_eq!(kept("www/members/open/.htaccess"), "Require all granted\n");
    assert!(!kept("www/.htaccess").contains("AddType") && !folder.path("www/staff").exists());
    assert!(build().ok().starts_with("0 compiled, 0 copied"));

    let reports = build().stderr;
    assert!(
        reports.contains("`/staff/` is closed") && !reports.contains("`/members/`"),
        "{reports}"
    );
    (folder.htc(&["build", "src", "-o", "www"])).fails_with(&["give --shared-host again"]);
    folder.write("own/.htaccess", "Require valid-user");
    (folder.htc(&["build", "src", "-o", "own", "--shared-host"]))
        .fails_with(&["own/.htaccess", "no build has written"]);

    // The page `a.html` also answers at `/members/a`, for which this section does not hold.
    folder.write(
        "src/members/.htaccess",
        "<Files a.html>\nRequire valid-user\n</Files>\n",
    );
    build().fails_with(&["members/a.html", "everyone"]);
}

#[test]
fn a_password_below_a_slot_is_refused_on_a_shared_host() {
    let folder = Folder::with(&[
        ("src/htld.toml", "publish = ['users/**']"),
        ("src/users/[id]/own/.htaccess", "Require valid-user"),
        ("src/users/[id]/own/index.shtml", "secret"),
    ]);
    (folder.htc(&["build", "src", "-o", "www", "--shared-host"])).fails_with(&["below a slot"]);
}

#[test]
fn an_inbox_that_leads_back_into_the_host_is_refused() {
    let folder = Folder::with(&[
        (
            "src/htld.toml",
            "base = '/~me/i/'\ninbox = '../../pub/inbox'\ndata = '../../data'",
        ),
        ("src/p.hsvt", "// htld view=\"x.json\"\nx"),
    ]);
    (folder.htc(&["build", "src", "-o", "pub/i"])).fails_with(&["the host's folder"]);
    assert_eq!(folder.htc(&["build", "src", "-o", "host/i"]).stderr, "");
}
