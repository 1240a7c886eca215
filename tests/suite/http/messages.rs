//! Requests as bytes: their framing, their limits, and the variables that come of them.

use proptest::prelude::*;
use support::{Folder, Server, protocols, seeded};

use super::{both_servers, built};

const POST: &str = "POST /echo?q=posted HTTP/1.1\r\nHost: a\r\n";

fn site() -> Folder {
    let names = "SERVER_NAME HTTP_HOST SERVER_PORT SERVER_PROTOCOL REQUEST_SCHEME REQUEST_URI REMOTE_ADDR CONTENT_LENGTH CONTENT_TYPE";
    let variables: String = names
        .split(' ')
        .map(|name| format!(r#"<!--#echo var="{name}" -->|"#))
        .collect();
    built(&[
        ("echo.shtml", r#"<!--#echo var="q" -->"#),
        ("variables.shtml", &variables),
    ])
}

#[test]
fn a_page_gets_the_variables_of_a_web_server() {
    let folder = site();
    for server in both_servers(&folder) {
        let port = server.port;
        let request = format!(
            "POST http://b.example:{port}/variables?x HTTP/1.1\r\nHost: a.example\r\nContent-Length: 2\r\nContent-Type: a/b\r\n\r\nhi"
        );
        let page = server.connect().write(request).answer().page();
        let wanted = format!(
            "b.example|b.example:{port}|{port}|HTTP/1.1|http|/variables?x|127.0.0.1|2|a/b|"
        );
        assert!(page.starts_with(&wanted), "{page}");
    }
}

#[test]
fn a_proxy_is_believed_only_when_it_is_named() {
    let folder = site();
    let headers = "X-Forwarded-For: 192.0.2.1, 192.0.2.7\r\nX-Forwarded-Proto: https\r\n";
    let page = |args| {
        Server::serve(&folder, args)
            .connect()
            .get("/variables", headers)
            .page()
    };
    assert!(page(&["www"]).contains("|http|/variables|127.0.0.1|"));
    assert!(page(&["www", "--behind-proxy"]).contains("|443|HTTP/1.1|https|/variables|192.0.2.7|"));
}

#[test]
fn a_proxy_names_the_host_and_the_client_in_any_usual_form() {
    let folder = site();
    let server = Server::serve(&folder, &["www", "--behind-proxy"]);
    let get = |header: &str| server.connect().get("/variables", &format!("{header}\r\n"));
    for (entry, client) in [
        ("192.0.2.7:4711", "192.0.2.7"),
        ("2001:db8::1", "2001:db8::1"),
        ("[2001:db8::1]", "2001:db8::1"),
        ("[2001:db8::1]:4711", "2001:db8::1"),
        ("::ffff:192.0.2.7", "192.0.2.7"),
        ("192.0.2.1, unknown", "127.0.0.1"),
        ("", "127.0.0.1"),
    ] {
        let page = get(&format!("X-Forwarded-For: {entry}")).page();
        let wanted = format!("localhost|localhost|80|HTTP/1.1|http|/variables|{client}|");
        assert!(page.starts_with(&wanted), "{entry} gives {page}");
    }
    let hosts = "X-Forwarded-Host: a.example, b.example:8443";
    assert!(
        get(hosts)
            .page()
            .starts_with("b.example|b.example:8443|8443|")
    );
    for host in ["a.example/b", "a b", "ann@a.example", "é"] {
        assert_eq!(get(&format!("X-Forwarded-Host: {host}")).status, 400);
    }
    let direct = Server::serve(&folder, &["www"]);
    let answer = direct.connect().get("/variables", &format!("{hosts}\r\n"));
    assert!(answer.page().starts_with("localhost|localhost|"));
}

#[test]
fn requests_may_share_a_connection_and_come_in_any_pieces() {
    let folder = site();
    let server = Server::serve(&folder, &["www"]);
    let requests = [
        "GET /echo?q=1 HTTP/1.1\r\nHost: a\r\n\r\n",
        "POST /echo?q=2 HTTP/1.1\r\nHost: a\r\nContent-Length: 22\r\n\r\nGET /echo HTTP/1.0\r\n\r\n\r\n",
        "POST /echo?q=3 HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n2;x=y\r\nhi\r\n0\r\nA: b\r\n\r\n",
        "GET /echo?q=4 HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n",
        "GET /echo?q=5 HTTP/1.1\nHost: a\nConnection: close\n\n",
    ]
    .concat();
    for step in [1, 10, requests.len()] {
        let mut client = server.connect();
        client.stream().set_nodelay(true).unwrap();
        requests
            .as_bytes()
            .chunks(step)
            .for_each(|piece| _ = client.write(piece));
        let answers = [(); 5].map(|()| client.answer());
        assert_eq!(
            answers.each_ref().map(|answer| answer.page()),
            ["1", "2", "3", "4", "5"]
        );
        assert!(answers[0].header("Date").unwrap().ends_with(" GMT"));
        assert_eq!(client.bytes_until_end(), 0);
    }
}

#[test]
fn a_large_body_is_dropped_and_gets_its_answer() {
    let folder = site();
    let server = Server::serve(&folder, &["www"]);
    let mut client = server.connect();
    client.write(format!(
        "{POST}Expect: 100-continue\r\nContent-Length: {}\r\n\r\n",
        30 << 20
    ));
    assert_eq!(client.head().status, 100);
    assert_eq!(client.write(vec![0; 30 << 20]).answer().page(), "posted");
    client.write(format!("{POST}Content-Length: {}\r\n\r\n", 65 << 20));
    assert_eq!(client.write(vec![0; 65 << 20]).answer().status, 413);
    assert!(server.process.heap() < 8 << 10);
}

#[test]
fn what_could_be_read_in_two_ways_is_refused() {
    let folder = site();
    let server = Server::serve(&folder, &["www"]);
    let chunked = format!("{POST}Transfer-Encoding: chunked\r\n\r\n");
    for (request, status) in [
        ("GET / HTTP/1.1\r\n\r\n".into(), 400),
        (format!("{POST}Host: b\r\n\r\n"), 400),
        ("GET / HTTP/1.1\r\nHost: a/b\r\n\r\n".into(), 400),
        ("GET http://user@a/ HTTP/1.1\r\nHost: a\r\n\r\n".into(), 400),
        ("GET echo HTTP/1.0\r\n\r\n".into(), 400),
        ("\x16\x03\x01".into(), 400),
        (format!("{POST}A : b\r\n\r\n"), 400),
        (format!("{POST}A: b\r\n folded\r\n\r\n"), 400),
        (
            format!("{POST}Content-Length: 1\r\nContent-Length: 2\r\n\r\n"),
            400,
        ),
        (format!("{POST}Content-Length: +1\r\n\r\n"), 400),
        (
            format!("{POST}Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n"),
            400,
        ),
        (
            format!("{POST}Transfer-Encoding: chunked, gzip\r\n\r\n"),
            400,
        ),
        (
            format!("{POST}Transfer-Encoding: gzip, chunked\r\n\r\n"),
            501,
        ),
        (format!("{chunked}1\nx\r\n0\r\n\r\n"), 400),
        (format!("{chunked}1\r\nxy\r\n0\r\n\r\n"), 400),
        (format!("{chunked}\r\n\r\n"), 400),
        (format!("{chunked}ffffffffffff\r\n"), 413),
        (format!("GET /{} HTTP/1.0\r\n\r\n", "a".repeat(80_000)), 414),
        (format!("{POST}A: {}\r\n\r\n", "a".repeat(33_000)), 431),
        (format!("{POST}{}\r\n", "A: b\r\n".repeat(100)), 431),
    ] {
        let mut client = server.connect();
        let answer = client
            .write(&request)
            .write("GET /echo HTTP/1.0\r\n\r\n")
            .answer();
        assert_eq!(
            (answer.status, client.bytes_until_end()),
            (status, 0),
            "{request:.90}"
        );
    }
    let longest = "a".repeat(65_534);
    assert!(server.get(&format!("/echo?q={longest}")).page() == longest);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_request_breaks_the_session(requests in concat!(
        r"((GET|HEAD|POST) (/plain\.txt|/classic|/program-styles\?a=%3C|http://a|/\.\./x) HTTP/1\.[01]\r\nHost: a\r\n",
        r"((Range: bytes=[0-9]{0,2}-[0-9]{0,2}|Accept-Encoding: gzip|If-None-Match: \*|Content-Length: [0-9]|",
        r"Transfer-Encoding: chunked|Expect: 100-continue|[ -~]{0,9})\r\n){0,3}\r\n([0-2]\r\n[x\r\n]{0,4}){0,2}){1,3}",
    )) {
        protocols::http(requests.as_bytes());
    }
}
