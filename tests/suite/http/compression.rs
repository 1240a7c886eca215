//! gzip for pages and files, and compressed copies beside a file.

use std::fs::File;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use support::protocols::{self, unpacked};
use support::{Answer, Run, Server, percent, seeded};

use super::{built, prose};

const GZIP: &str = "Accept-Encoding: gzip\r\n";
const ECHO: &str = r#"<!--#echo var="q" -->"#;

fn coding(answer: &Answer) -> Option<&str> {
    answer.header("Content-Encoding")
}

#[test]
fn a_compressed_answer_has_its_own_tag_and_the_gzip_program_reads_it() {
    let page = format!(
        r#"<!--#htld ttl="60" -->{0}{ECHO}<!--#include file="part.txt" -->{0}"#,
        prose(4000)
    );
    let folder = built(&[("page.shtml", &page), ("part.txt", &prose(3000))]);
    let server = Server::serve(&folder, &["www"]);
    let mut client = server.connect();
    for address in ["/page?q=%3Cx", "/part.txt"] {
        let (plain, packed) = (client.get(address, ""), client.get(address, GZIP));
        assert_eq!((coding(&plain), coding(&packed)), (None, Some("gzip")));
        assert!(packed.body.len() < plain.body.len() / 3);
        folder.write("answer.gz", &packed.body);
        let answer = Stdio::from(File::open(folder.path("answer.gz")).unwrap());
        assert_eq!(
            Run::of(folder.command("/bin/gzip").arg("-d").stdin(answer)).ok(),
            plain.page()
        );

        let [plain_tag, packed_tag] = [&plain, &packed]
            .map(|answer| format!("If-None-Match: {}\r\n", answer.header("ETag").unwrap()));
        let known = client.get(address, &format!("{GZIP}{packed_tag}"));
        assert_eq!(
            (known.status, known.header("ETag")),
            (304, packed.header("ETag"))
        );
        assert_eq!(client.get(address, &packed_tag).status, 200);
        assert_eq!(
            client.get(address, &format!("{GZIP}{plain_tag}")).status,
            200
        );
        let head = server.send(&format!("HEAD {address}"), GZIP, "");
        assert_eq!(
            (head.header("Content-Length"), head.body.len()),
            (packed.header("Content-Length"), 0)
        );
        for answer in [plain, packed, known, head] {
            assert_eq!(answer.header("Vary"), Some("Accept-Encoding"));
        }
    }
}

#[test]
fn only_what_gains_is_compressed_and_only_for_those_who_accept_it() {
    let text = prose(2000);
    let fixed = format!(r#"<!--#htld header="Cache-Control: no-transform" -->{text}{ECHO}"#);
    let folder = built(&[
        ("a.css", &text),
        ("a.svg", &text),
        ("a.png", &text),
        ("short.css", "p {}"),
        ("fixed.shtml", &fixed),
    ]);
    let server = Server::serve(&folder, &["www"]);
    for (address, headers, is_packed) in [
        ("/a.svg", GZIP, true),
        ("/a.png", GZIP, false),
        ("/short.css", GZIP, false),
        ("/fixed", GZIP, false),
        ("/a.css", "Accept-Encoding: br, GZip;q=0.1\r\n", true),
        ("/a.css", "Accept-Encoding: *\r\n", true),
        ("/a.css", "Accept-Encoding: *, gzip ; q=0.000\r\n", false),
        ("/a.css", "Accept-Encoding: gzipped, identity\r\n", false),
        (
            "/a.css",
            "Accept-Encoding: gzip\r\nRange: bytes=5-\r\n",
            false,
        ),
    ] {
        assert_eq!(
            coding(&server.connect().get(address, headers)).is_some(),
            is_packed,
            "{address} {headers}"
        );
    }
}

#[test]
fn a_copy_beside_a_file_is_sent_unless_it_is_stale() {
    let folder = built(&[
        ("a.js", "plain"),
        ("a.js.gz", "by gzip"),
        ("a.js.br", "by brotli"),
    ]);
    let server = Server::serve(&folder, &["www"]);
    let get = |accepted: &str| {
        server
            .connect()
            .get("/a.js", &format!("Accept-Encoding: {accepted}\r\n"))
    };
    let mut tags = std::collections::BTreeSet::new();
    for (accepted, label, body) in [
        ("gzip, br", Some("br"), "by brotli"),
        ("gzip, br;q=0.5", Some("gzip"), "by gzip"),
        ("deflate", None, "plain"),
    ] {
        let answer = get(accepted);
        assert_eq!((coding(&answer), &*answer.page()), (label, body));
        assert_eq!(answer.header("Vary"), Some("Accept-Encoding"));
        assert!(
            answer
                .header("Content-Type")
                .unwrap()
                .ends_with("javascript")
        );
        assert!(tags.insert(answer.header("ETag").unwrap().to_owned()));
    }
    let an_hour_ago = SystemTime::now() - Duration::from_secs(3600);
    File::open(folder.path("www/a.js.br"))
        .unwrap()
        .set_modified(an_hour_ago)
        .unwrap();
    assert_eq!(get("gzip, br").page(), "by gzip");
}

#[test]
fn the_length_of_a_private_page_does_not_confirm_a_guess() {
    let rows = format!(r#"<li>{ECHO}<li><!--#echo var="SECRET" -->"#).repeat(40);
    let private = rows.replace("SECRET", "cookie_token");
    let folder = built(&[
        ("private.shtml", &private),
        ("mixed.shtml", &(prose(1000) + &private)),
        ("public.shtml", &rows.replace("SECRET", "q")),
    ]);
    let server = Server::serve(&folder, &["www"]);
    let get = |address: String| {
        server.connect().get(
            &address,
            &format!("{GZIP}Cookie: token=k3j4h5g6f7d8s9a0\r\n"),
        )
    };
    for page in ["private", "mixed"] {
        let [right, wrong] =
            ["k3j4h5g6f7d8s9a0", "q1w2e3r4t5y6u7i8"].map(|guess| get(format!("/{page}?q={guess}")));
        assert_eq!(right.body.len(), wrong.body.len(), "{page}");
        assert_eq!(coding(&right).is_some(), page == "mixed");
    }
    assert!(get("/public?q=k3j4h5g6f7d8s9a0".into()).body.len() < 200);
}

#[test]
fn any_page_unpacks_to_the_plain_one() {
    let folder = built(&[("part.txt", "")]);
    let server = Server::serve(&folder, &["www"]);
    let part = prop_oneof![
        (0..3000_usize).prop_map(prose),
        Just(prose(70_000)),
        "[ -;=-~é]{0,500}",
        Just(ECHO.into()),
        Just(r#"<!--#include file="part.txt" -->"#.into()),
    ];
    let case = (
        prop::collection::vec(part, 0..12),
        0..3000_usize,
        // A control character would make the request a bad one.
        prop::collection::vec(b' '..=u8::MAX, 0..40),
        prop_oneof![Just(1), Just(500)],
    );
    let checked =
        TestRunner::new(seeded(60)).run(&case, |(parts, included_bytes, value, repeats)| {
            folder.write("page.shtml", parts.concat());
            folder.write("www/part.txt", prose(included_bytes));
            folder.write("part.txt", "");
            folder.htc(&["page.shtml", "-o", "www/page.htld"]).ok();
            let (address, mut client) = (
                format!("/page?q={}", percent(value.repeat(repeats))),
                server.connect(),
            );
            let plain = client.get(&address, "");
            prop_assert_eq!(plain.status, 200);
            // The second answer is made of the spans that the first has left.
            for answer in [client.get(&address, GZIP), client.get(&address, GZIP)] {
                prop_assert_eq!(coding(&answer).is_some(), plain.body.len() >= 256);
                prop_assert!(coding(&answer).is_none() || unpacked(&answer.body) == plain.body);
            }
            Ok(())
        });
    checked.unwrap();
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_spans_and_values_unpack(bytes in prop::collection::vec(any::<u8>(), 0..3000), repeats in 1..60_usize) {
        protocols::gzip(&bytes.repeat(repeats));
    }
}
