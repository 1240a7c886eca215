//! Plain files: types, validators and ranges.

use std::fs::File;
use std::time::{Duration, UNIX_EPOCH};

use support::{Server, text};

use super::{both_servers, built, prose};

#[test]
fn a_file_has_the_type_of_its_extension() {
    let types = [
        ("a.mjs", "javascript"),
        ("a.CSS", "text/css"),
        ("a.mp4", "video/mp4"),
        ("a.ico", "image/x-icon"),
        ("a.wasm", "application/wasm"),
        ("a.woff2", "font/woff2"),
        ("a.unheard-of", "application/octet-stream"),
    ];
    let folder = built(&types.map(|(name, _)| (name, "")));
    for server in both_servers(&folder) {
        for (name, ending) in types {
            let answer = server.get(&format!("/{name}"));
            assert!(
                answer.header("Content-Type").unwrap().ends_with(ending),
                "{name}"
            );
            assert_eq!(
                (answer.status, answer.header("Content-Length")),
                (200, Some("0"))
            );
        }
        assert_eq!(
            server.send("PUT /a.mp4", "", "").header("Allow"),
            Some("GET, HEAD")
        );
    }
}

#[test]
fn ranges_follow_the_standard() {
    let folder = built(&[("a.txt", "0123456789")]);
    for server in both_servers(&folder) {
        for (range, status, place, body) in [
            ("bytes=2-4", 206, Some("bytes 2-4/10"), "234"),
            ("bytes=7-", 206, Some("bytes 7-9/10"), "789"),
            ("bytes=-2", 206, Some("bytes 8-9/10"), "89"),
            ("bytes=-2000", 206, Some("bytes 0-9/10"), "0123456789"),
            (
                "BYTES=8-99999999999999999999999",
                206,
                Some("bytes 8-9/10"),
                "89",
            ),
            ("bytes=50-, 1-1", 206, Some("bytes 1-1/10"), "1"),
            ("bytes=0-1,4-5", 200, None, "0123456789"),
            ("lines=1-2", 200, None, "0123456789"),
            ("bytes=5-2", 200, None, "0123456789"),
            ("bytes=", 200, None, "0123456789"),
            ("bytes=10-", 416, Some("bytes */10"), "<!DOCTYPE"),
            ("bytes=-0", 416, Some("bytes */10"), "<!DOCTYPE"),
        ] {
            let answer = server
                .connect()
                .get("/a.txt", &format!("Range: {range}\r\n"));
            assert_eq!(
                (answer.status, answer.header("Content-Range")),
                (status, place),
                "{range}"
            );
            assert_eq!(text(&answer.body).split(' ').next(), Some(body), "{range}");
        }
    }
}

#[test]
fn conditions_follow_the_standard() {
    const LONG_AGO: &str = "Sun, 06 Nov 1994 08:49:37 GMT";
    let folder = built(&[
        ("a.txt", "0123456789"),
        ("p.shtml", r#"<!--#htld ttl="9" --><!--#echo var="q" -->"#),
    ]);
    let server = Server::serve(&folder, &["www"]);
    let first = server.get("/a.txt");
    let (tag, date) = (
        first.header("ETag").unwrap(),
        first.header("Last-Modified").unwrap(),
    );
    for (headers, status) in [
        (format!("If-None-Match: \"x\", W/{tag}"), 304),
        (
            format!("If-None-Match: \"x\"\r\nIf-Modified-Since: {date}"),
            200,
        ),
        (format!("If-Modified-Since: {date}"), 304),
        (format!("If-Match: {tag}"), 200),
        ("If-Match: *".into(), 200),
        (format!("If-Match: W/{tag}"), 412),
        ("If-Match: \"x\"".into(), 412),
        (format!("If-Unmodified-Since: {date}"), 200),
        (format!("If-Unmodified-Since: {LONG_AGO}"), 412),
        ("If-Unmodified-Since: soon".into(), 200),
        (format!("Range: bytes=1-\r\nIf-Range: {tag}"), 206),
        (format!("Range: bytes=1-\r\nIf-Range: {date}"), 206),
        ("Range: bytes=1-\r\nIf-Range: \"x\"".into(), 200),
        (format!("Range: bytes=99-\r\nIf-Range: {LONG_AGO}"), 200),
    ] {
        let answer = server.send("GET /a.txt", &format!("{headers}\r\n"), "");
        assert_eq!(answer.status, status, "{headers}");
        assert_eq!(answer.body.is_empty(), status == 304, "{headers}");
    }
    assert_eq!(server.send("GET /p", "If-Match: \"x\"\r\n", "").status, 412);
}

#[test]
fn a_file_may_have_any_date() {
    let folder = built(&[("a.txt", "old")]);
    for time in ["src", "www"].map(|site| (site, UNIX_EPOCH - Duration::from_secs(86_400))) {
        File::open(folder.path(time.0).join("a.txt"))
            .unwrap()
            .set_modified(time.1)
            .unwrap();
    }
    for server in both_servers(&folder) {
        let answer = server.get("/a.txt");
        assert_eq!(answer.page(), "old");
        assert_eq!(
            answer.header("Last-Modified"),
            Some("Wed, 31 Dec 1969 00:00:00 GMT")
        );
    }
}

#[test]
fn a_large_file_goes_out_whole_or_in_part_and_takes_no_heap() {
    let contents = prose(24 << 20);
    let folder = built(&[("large.bin", &contents)]);
    for server in both_servers(&folder) {
        let mut client = server.connect();
        assert!(client.get("/large.bin", "").body == contents.as_bytes());
        assert!(
            client
                .get("/large.bin", "Range: bytes=1000001-9000000\r\n")
                .body
                == contents.as_bytes()[1_000_001..=9_000_000]
        );
        assert_eq!(
            client
                .write("HEAD /large.bin HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n")
                .head()
                .status,
            200
        );
        assert_eq!(client.bytes_until_end(), 0);
        assert!(server.process.heap() < 16 << 10);
    }
}

#[test]
fn a_file_that_is_cut_short_while_it_is_sent_ends_the_connection_early() {
    const SIZE: usize = 48 << 20;
    let folder = built(&[("small.txt", "small")]);
    folder.write("www/large.bin", vec![b'x'; SIZE]);
    let server = Server::serve(&folder, &["www"]);
    let mut client = server.connect();
    assert_eq!(
        client
            .write("GET /large.bin HTTP/1.1\r\nHost: a\r\n\r\n")
            .head()
            .status,
        200
    );
    File::create(folder.path("www/large.bin")).unwrap();
    assert!(client.bytes_until_end() < SIZE);
    assert_eq!(server.get("/small.txt").page(), "small");
}
