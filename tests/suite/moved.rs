//! Moving a site: `.htaccess`, closed folders, what a build reports, and `htc check --against`.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::mpsc;

use proptest::prelude::*;
use support::{Answer, Folder, Run, Server, project, readers, seeded, text};

pub const LIKE_APACHE: (&str, &str) = ("htld.toml", r#"like = "apache""#);

/// Builds `files` from `src` into `www`.
pub fn build(files: &[(&str, &str)]) -> (Folder, Run) {
    let folder = Folder::default();
    for (name, contents) in files {
        folder.write(format!("src/{name}"), contents);
    }
    let run = folder.htc(&["build", "src", "-o", "www"]);
    (folder, run)
}

/// What the tiny `htld` answers when a web server hands it `address`.
pub fn ask(folder: &Folder, address: &str) -> Answer {
    let root = folder.path("www");
    let query = address.split_once('?').map_or("", |(_, query)| query);
    let variables = [
        ("REQUEST_URI", address),
        ("SCRIPT_NAME", "/.site.htld"),
        ("DOCUMENT_ROOT", root.to_str().unwrap()),
    ];
    folder.cgi("www/.site.htld", query, &variables)
}

#[track_caller]
fn assert_says(run: &Run, words: &[&str]) {
    for word in words {
        assert!(run.stderr.contains(word), "no {word:?} in:\n{}", run.stderr);
    }
}

#[test]
fn a_line_about_access_closes_its_folder_unless_an_ordinary_visitor_gets_in() {
    let rows = [
        ("Require all denied", 403),
        ("  rEqUiRe \\\n ip 10.0.0.0/8", 403),
        ("\u{feff}Deny from all", 403),
        ("# old Mac\rdeny from all", 403),
        ("Order allow,deny", 403),
        ("Order allow,deny\nAllow from all\nDeny from 192.0.2.1", 200),
        ("AuthType Basic", 403),
        ("Requre valid-user", 403),
        ("SSLRequireSSL", 403),
        ("Satisfy some", 403),
        (
            "<RequireAll>\nRequire all granted\nRequire not ip 192.0.2.1\n</RequireAll>",
            200,
        ),
        (
            "<IfModule !mod_authz_core.c>\nDeny from all\n</IfModule>",
            403,
        ),
        ("<Limit GET>\nRequire valid-user\n</Limit>", 403),
        ("<FilesMatch (?=x)>\nRequire all denied\n</FilesMatch>", 403),
        ("<Files other>\nRequire all denied", 403),
        ("<Files a.*>\nRequire all denied\n</Files>", 403),
        (
            "RewriteEngine On\nRewriteCond %{REMOTE_ADDR} !^10\\.\nRewriteRule ^ - [F]",
            403,
        ),
        ("RewriteEngine On\nRewriteRule \\.txt$ - [F]", 403),
        ("RedirectMatch 403 \\.txt$", 403),
        ("<Files other>\nRequire all denied\n</Files>", 200),
        ("Order Allow, Deny\nAllow from all", 200),
        (
            "RewriteEngine On\nRewriteCond %{HTTP_REFERER} !own\nRewriteRule \\.png$ - [F]",
            200,
        ),
        ("RewriteEngine On\nRewriteRule !\\.png$ - [F]", 403),
        ("Require all granted", 200),
        ("# Require all denied\nOptions -Indexes", 200),
    ];
    let names: Vec<_> = (0..rows.len())
        .map(|row| (format!("{row}/.htaccess"), format!("{row}/a.txt")))
        .collect();
    for site_file in [("htld.toml", ""), LIKE_APACHE] {
        let files = names
            .iter()
            .zip(rows)
            .flat_map(|((access, file), row)| [(&**access, row.0), (&**file, "text")]);
        let (folder, run) = build(&files.chain([site_file]).collect::<Vec<_>>());
        assert_says(
            &run,
            &["src/0/.htaccess:1:1: this restricts access, so `/0/` is closed"],
        );
        for ((_, file), (lines, status)) in names.iter().zip(rows) {
            assert_eq!(ask(&folder, &format!("/{file}")).status, status, "{lines}");
            assert_eq!(
                folder.path("www").join(file).exists(),
                status == 200,
                "{lines}"
            );
        }
    }
}

#[test]
fn an_inner_folder_opens_only_what_apache_would() {
    let (folder, _) = build(&[
        ("a/.htaccess", "Require valid-user"),
        ("a/open/.htaccess", "Require all granted"),
        ("a/open/x.txt", "x"),
        ("b/.htaccess", "Deny from all"),
        ("b/open/.htaccess", "Require all granted"),
        ("b/open/x.txt", "x"),
    ]);
    assert_eq!(
        ["/a/open/x.txt", "/b/open/x.txt"].map(|address| ask(&folder, address).status),
        [200, 403]
    );
}

#[test]
fn a_refusal_is_inherited_where_apache_is_told_to() {
    let (folder, _) = build(&[
        (".htaccess", "RewriteEngine On\nRewriteRule ^x - [F]"),
        ("a/.htaccess", "RewriteOptions Inherit"),
        ("a/x.txt", "x"),
        ("b/.htaccess", "RewriteEngine On"),
        ("b/x.txt", "x"),
    ]);
    assert_eq!(
        ["/a/x.txt", "/b/x.txt"].map(|address| ask(&folder, address).status),
        [403, 200]
    );
}

#[test]
fn a_build_follows_edits_of_htaccess() {
    let (folder, _) = build(&[
        LIKE_APACHE,
        ("a/x.txt", "x"),
        ("a/p.html", r#"<!--#echo var="v" -->"#),
    ]);
    let rebuilt = |htaccess: &str| {
        folder.write("src/a/.htaccess", htaccess);
        folder.htc(&["build", "src", "-o", "www"]).ok();
        let mut files = folder.listing("www");
        files.retain(|name| !name.starts_with(".site") && !name.starts_with(".htc"));
        files
    };
    assert_eq!(
        rebuilt("AddOutputFilter INCLUDES html\nSetEnv v 1\nRedirect /a/x.txt /y"),
        [".files/a/x.txt", "a/p.html.htld"]
    );
    assert_eq!(ask(&folder, "/a/p.html").page(), "1");
    assert_eq!(ask(&folder, "/.files/a/x.txt").status, 404);
    assert_eq!(rebuilt("Deny from all"), [""; 0]);
    assert_eq!(rebuilt(""), ["a/p.html", "a/x.txt"]);
}

#[test]
fn no_address_can_steer_a_redirect_to_another_host() {
    let rules = "RedirectMatch ^/a(.*) /$1\nRedirect /b/ https://new.example\nRedirectMatch ^/c/(.*) $1\nRedirect /d /";
    let (folder, _) = build(&[LIKE_APACHE, (".htaccess", rules)]);
    for (address, status, location) in [
        ("/a/other.example", 302, Some("/other.example")),
        ("/a%5Cother.example", 302, Some("/%5Cother.example")),
        ("/a%3Fx%23y", 302, Some("/%3Fx%23y")),
        ("/b/.other.example", 400, None),
        ("/b/", 302, Some("https://new.example")),
        ("/c/https:other.example", 400, None),
        ("/d//other.example", 302, Some("/other.example")),
    ] {
        let answer = ask(&folder, address);
        assert_eq!(
            (answer.status, answer.header("Location")),
            (status, location),
            "{address}"
        );
    }
}

#[test]
fn the_preview_and_a_build_answer_alike() {
    let (folder, sources) = (Folder::default(), project().join("fixtures/moved/apache"));
    folder
        .htc(&["build", sources.to_str().unwrap(), "-o", "www"])
        .ok();
    let preview = Server::htc(&folder, &[sources.to_str().unwrap()]);
    for (address, status, ctype, start) in [
        ("/", 200, "text/html", "<html><head><title>Harbour"),
        ("/join.html", 200, "text/html", "<meta"),
        ("/history.html", 200, "text/html", "<html>"),
        ("/howto.html", 200, "text/html", "Write <!--#include"),
        (
            "/fleet/",
            200,
            "text/html; charset=windows-1252",
            "<p>Eight",
        ),
        ("/style/base", 200, "text/css", "body"),
        ("/style/print.cssi", 200, "text/css", "body"),
        ("/_scripts/menu.js", 200, "text/javascript", "function"),
        (
            "/_scripts/all.js",
            200,
            "text/javascript",
            "var club = \"Harbour",
        ),
        ("/about/", 200, "text/html", "Welcome"),
        ("/about/?lang=fr", 200, "text/html", "Bienvenue"),
        ("/index.html", 404, "text/html", "No /index.html here (404)"),
        ("/join.shtml.html", 404, "text/html", "No /join"),
        (
            "/guestbook.html",
            410,
            "text/html; charset=utf-8",
            "That page has sunk.",
        ),
        ("/members/list.html", 403, "text/html", ""),
        ("/visits.log", 403, "text/html", ""),
    ] {
        for answer in [ask(&folder, address), preview.get(address)] {
            assert_eq!(
                (answer.status, answer.header("Content-Type")),
                (status, Some(ctype)),
                "{address}"
            );
            assert!(
                text(&answer.body).starts_with(start),
                "{address}: {}",
                text(&answer.body)
            );
        }
    }
}

#[test]
fn many_faults_are_listed_by_cause() {
    let missing = "<!--#include file=\"gone.html\" -->\n".repeat(5);
    let (_, run) = build(&[
        LIKE_APACHE,
        ("a.shtml", &missing),
        ("b.shtml", "<!--#exec cmd=\"date\" -->"),
        (".htaccess", "Header set A b"),
    ]);
    assert_says(
        &run,
        &[
            "warning: a file is missing, in 5 places\n  src/a.shtml:1:1: cannot read",
            "\n  src/a.shtml:5:1: cannot read",
            "warning: src/b.shtml:1:1: `exec`",
            "src/.htaccess:1:1: `Header` is ignored",
            "by cause:\n     5  a file is missing\n     1  a program would be run\n     1  a line of .htaccess is ignored\n",
        ],
    );
    assert_eq!(run.ok(), "2 compiled, 0 copied, 0 unchanged, 0 removed\n");
}

#[test]
fn a_failed_build_names_like_only_where_that_helps() {
    let (_, run) = build(&[
        ("a.shtml", "<!--#exec cmd=\"date\" -->"),
        ("b.shtml", "<!--#fsize file=\"gone\" -->"),
    ]);
    run.fails_with(&[
        "failed with 2 errors; nothing was published",
        r#"like = "apache""#,
    ]);
    let (_, run) = build(&[
        ("a.html", "<!--# include file=\"/gone\" -->"),
        ("b.html", "<!--# echo var=\"a\" -->"),
    ]);
    run.fails_with(&["failed with 1 error;", r#"like = "nginx""#]);
    let (_, run) = build(&[("a.shtml", "<<!--#echo var=\"QUERY_STRING\" -->>")]);
    assert!(!run.stderr.contains("like ="), "{}", run.stderr);
    run.fails_with(&["nothing was published"]);
}

#[test]
fn a_build_warns_of_unrun_directives_and_of_links_to_what_it_holds_back() {
    let (_, run) = build(&[
        ("all.js", "//\n<!--#include file=\"one.js\" -->"),
        ("ruler.css", "/* <!--#### --> */"),
        (
            "in/a.html",
            "<a href=b.shtml>\n<link href='../_css/a.css?v=1'><img src=\"/gone.png\">",
        ),
        ("in/b.shtml", "<a href=\"/lab.py\">"),
        ("_css/a.css", ""),
        ("lab.py", ""),
    ]);
    assert_says(
        &run,
        &[
            "all.js:2:1: this file goes out as it is",
            "a.html:2:13: this page links to `_css/a.css`",
            "a.html:2:42: this page links to `/gone.png`",
        ],
    );
    assert_eq!(run.stderr.matches("warning:").count(), 3, "{}", run.stderr);

    // The server that a site has come from may have sent a script as text.
    let (_, run) = build(&[
        ("htld.toml", "like = 'nginx'"),
        ("b.shtml", "<a href=\"/lab.py\"><form action=\"/mail.py\">"),
        ("lab.py", ""),
        ("mail.py", ""),
    ]);
    assert_says(&run, &["b.shtml:1:10: this page links to `lab.py`"]);
    assert_eq!(run.stderr.matches("warning:").count(), 1, "{}", run.stderr);
}

/// A server on loopback that sends `answer` for each address. Gives its URL, and the addresses as they are asked for.
fn mock(answer: impl Fn(&str) -> String + Send + 'static) -> (String, mpsc::Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (url, (note, asked)) = (
        format!("http://{}", listener.local_addr().unwrap()),
        mpsc::channel(),
    );
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let address = head[0].split(' ').nth(1).unwrap();
            note.send(address.to_owned()).unwrap();
            let _ = write!(stream, "HTTP/1.0 {}", answer(address));
        }
    });
    (url, asked)
}

fn html(body: &str) -> String {
    format!("200 OK\r\nContent-Type: text/html\r\n\r\n{body}")
}

#[test]
fn only_the_clock_is_no_difference() {
    let page = r#"<!--#config timefmt="%a %e %b %Y, %I:%M:%S %p" --><!--#echo var="DATE_GMT" -->: 12 boats"#;
    let (folder, _) = build(&[LIKE_APACHE, ("same.shtml", page), ("other.shtml", page)]);
    let (url, _asked) = mock(|address| match address {
        "/same.shtml" => html("Sun  9 Sep 2001, 01:46:40 AM: 12 boats"),
        "/other.shtml" => html("Sun  9 Sep 2001, 01:46:40 AM: 13 boats"),
        _ => "404 Not Found\r\n\r\n".into(),
    });
    let run = folder.htc(&["check", "--against", &url, "src"]);
    let report = text(&run.stdout);
    assert!(
        report.starts_with("/other.shtml: the page differs in line 1\n"),
        "{report}"
    );
    assert!(
        report.ends_with(&format!("3 requests to {url}: 2 the same, 1 different\n")),
        "{report}"
    );
    assert_eq!(run.code, Some(1));
}

#[test]
fn only_the_given_server_is_asked() {
    let (elsewhere, asked_elsewhere) = mock(|_| html(""));
    let rules = format!(
        "Redirect /old {elsewhere}/new\nRedirectMatch ^/n/(\\d+)/(a|b)\\.htm$ {elsewhere}/new"
    );
    let (folder, _) = build(&[
        LIKE_APACHE,
        (".htaccess", &rules),
        ("run.php", ""),
        ("a.png", ""),
    ]);
    let target = elsewhere.clone();
    let (url, asked) = mock(move |_| format!("302 Found\r\nLocation: {target}/new\r\n\r\n"));
    let mut command = folder.command(support::htc());
    command
        .args(["check", "--against", &url, "src"])
        .envs([("http_proxy", &elsewhere), ("ALL_PROXY", &elsewhere)]);
    assert!(text(&Run::of(&mut command).stdout).ends_with("2 the same, 1 different\n"));
    assert_eq!(
        Vec::from_iter(asked.try_iter()),
        ["/htc-check-no-such-page.html", "/n/1/a.htm", "/old"]
    );
    assert_eq!(asked_elsewhere.try_iter().count(), 0);
}

#[test]
fn a_server_that_cannot_be_asked_is_an_error() {
    let (folder, _) = build(&[("a.html", "")]);
    let (url, _asked) = mock(|_| "nonsense".into());
    folder
        .htc(&["check", "--against", &url, "src"])
        .fails_with(&["/a.html: no answer"]);
    let without_scheme = url.trim_start_matches("http://");
    assert_eq!(
        folder
            .htc(&["check", "--against", without_scheme, "src"])
            .code,
        Some(2)
    );
}

const WORDS: [&str; 30] = [
    "\n",
    "\n",
    "\n",
    " ",
    " ",
    " ",
    "\\",
    "\"",
    "#",
    ">",
    "<Files",
    "</Files>",
    "<IfModule",
    "<Limit",
    "Require all granted",
    "Allow from all",
    "Redirect ",
    "RedirectMatch ",
    "RewriteEngine On",
    "RewriteRule ",
    "AddType ",
    "a/b",
    ".shtml",
    "/in",
    "(.*)",
    "$1",
    "[R,L]",
    "403",
    "é",
    "AddDefaultCharset ",
];

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn no_htaccess_makes_the_reader_panic(words in prop::collection::vec(prop::sample::select(&WORDS[..]), 0..40), bytes in any::<Vec<u8>>()) {
        readers::htaccess(words.concat().as_bytes());
        readers::htaccess(&bytes);
    }
}

#[test]
fn an_error_document_that_is_refused_itself_gives_the_neutral_page() {
    let rules = "ErrorDocument 403 /\nErrorDocument 410 /old/\nRedirect gone /old/\nRedirectMatch 403 index";
    let (folder, run) = build(&[
        LIKE_APACHE,
        (".htaccess", rules),
        ("index.html", "secret"),
        ("old/a.html", "secret"),
    ]);
    run.ok();
    for (address, status) in [("/index.html", 403), ("/old/a.html", 410)] {
        let answer = ask(&folder, address);
        assert_eq!(answer.status, status, "{}", answer.log);
        assert!(!text(&answer.body).contains("secret"));
    }
}
