//! gzip behind nginx and Apache: public pages and files get it and still get 304, and private pages keep their secrets.

use support::protocols::unpacked;
use support::{Answer, Folder, Server, text};

use crate::passwords::recipe;
use crate::servers::Deployment;

const GZIP: &str = "Accept-Encoding: gzip\r\n";

fn deploy() -> Deployment {
    let tea = "tea ".repeat(500);
    let private = r#"<!--#echo var="HTTP_COOKIE" --> <!--#echo var="q" -->"#.to_owned() + &tea;
    Deployment::of(Folder::with(&[
        ("src/htld.toml", r#"publish = ["_static/**"]"#),
        (
            "src/public.shtml",
            &format!(r#"<!--#htld ttl="60" -->{tea}"#),
        ),
        ("src/private.shtml", &private),
        (
            "src/fresh.shtml",
            &format!(r#"<!--#htld ttl="-" -->{private}"#),
        ),
        ("src/a.css", &tea),
        ("src/_static/a.css", &tea),
    ]))
}

fn get(server: &Server, address: &str, headers: &str) -> Answer {
    // nginx compresses only for HTTP/1.1.
    let mut client = server.connect();
    client.write(format!(
        "GET {address} HTTP/1.1\r\nHost: localhost\r\n{GZIP}{headers}\r\n"
    ));
    client.head()
}

/// Asks for `address` with the tag that it has just had.
fn ask_again(server: &Server, address: &str) -> Answer {
    let first = get(server, address, "");
    let condition = format!("If-None-Match: {}\r\n", first.header("ETag").unwrap());
    get(server, address, &condition)
}

fn check(server: &Server) {
    assert_eq!(
        get(server, "/a.css", "").header("Content-Encoding"),
        Some("gzip")
    );
    for address in ["/public", "/_static/a.css"] {
        let answer = server.send(&format!("GET {address}"), GZIP, "");
        assert_eq!(text(&unpacked(&answer.body)), server.get(address).page());
        assert_eq!(answer.header("Vary"), Some("Accept-Encoding"));
        let tag = answer.header("ETag").unwrap();
        assert!(tag.ends_with("-gzip\""), "{tag}");
        let status = |tag: &str| get(server, address, &format!("If-None-Match: {tag}\r\n")).status;
        assert_eq!(status(tag), 304, "{address}");
        assert_eq!(status(&tag.replace("-gzip", "0-gzip")), 200, "{address}");
    }
    let part = server.send(
        "GET /_static/a.css",
        &format!("{GZIP}Range: bytes=0-999\r\n"),
        "",
    );
    assert_eq!((part.status, part.body.len()), (206, 1000));

    let secret = "0123456789abcdefghijklmnopqrstuv";
    for address in ["/private", "/fresh"] {
        let length = |guess: &str| {
            let headers = format!("Cookie: {secret}\r\n{GZIP}");
            let request = format!("GET {address}?q={guess}");
            let answer = server.send(&request, &headers, "");
            assert_eq!(answer.status, 200);
            answer.body.len()
        };
        assert_eq!(length(secret), length(&secret.to_uppercase()), "{address}");
    }
}

#[test]
fn nginx_compresses_files_and_leaves_pages_to_htld_serve() {
    let deployment = deploy();
    let backend = deployment.fastcgi();
    let server = deployment.nginx(&backend, |config| config);
    check(&server);
    assert_eq!(ask_again(&server, "/a.css").status, 304);
    assert_eq!(
        ask_again(&server, "/public").header("ETag"),
        get(&server, "/public", "").header("ETag")
    );
}

#[test]
fn apache_compresses_with_the_lines_of_the_manual() {
    let deployment = deploy();
    let (backend, lines) = (deployment.fastcgi(), recipe("apacheconf", &deployment));
    for mode in ["-DCGI", "-DFASTCGI"] {
        let args = format!("-DNO_DETACH {mode} -f ~/apache.conf");
        let start = |lines: &str| {
            deployment.start("apache2", &args, Some(&backend), |config| config + lines)
        };
        // A host that the owner cannot configure leaves `-gzip` in the tags that it passes on.
        check(&start(&lines.replace("RequestHeader", "#")));
        let server = start(&lines);
        for address in ["/a.css", "/public"] {
            assert_eq!(ask_again(&server, address).status, 304, "{address}");
        }
    }
}
