//! The example site, and what each server must make of it.

use crate::{Server, project, text};

/// Its folder.
pub fn folder() -> String {
    project().join("fixtures/site").to_str().unwrap().into()
}

/// An address, its status, and what its page shows in this order.
const PAGES: [(&str, u16, &[&str]); 21] = [
    (
        "/",
        200,
        &[
            "We keep 14 teas",
            "Open until 18:00",
            "Cold brew &amp; patience",
            "14 April 2026",
        ],
    ),
    (
        "/?lang=de",
        200,
        &["<html lang=\"de\">", "Wir führen 14 Tees", "14.4.2026"],
    ),
    (
        "/posts/",
        200,
        &["/posts/cold-brew", "/posts/water", "/posts/first-flush"],
    ),
    (
        "/posts/water",
        200,
        &[
            "<h1>Water matters",
            "<td>Through two</td>",
            "class=\"footnotes\"",
        ],
    ),
    (
        "/teas/",
        200,
        &[
            "14 of 14",
            "Assam",
            "£6.25",
            "Sold out",
            "Genmaicha",
            "page=3",
        ],
    ),
    (
        "/teas/?q=GREEN&sort=price",
        200,
        &["4 of 14", "Genmaicha", "Sencha", "Lóngjǐng", "Gyokuro"],
    ),
    (
        "/teas/?sort=stock&page=99",
        200,
        &["Ceylon", "Assam", "page=3\" aria-current"],
    ),
    (
        "/teas/?q=%3Cb%3E%26&sort=x&page=y",
        200,
        &["value=\"&lt;b&gt;&amp;\"", "0 of 14", "%26&amp;sort=name"],
    ),
    (
        "/teas/mint",
        200,
        &["<h1>Mint &amp; Verbena</h1>", "£4.80", "6 min at 100 °C"],
    ),
    (
        "/feed.xml",
        200,
        &[
            "<feed ",
            "<title>Cold brew &amp; patience</title>",
            "example/posts/water",
        ],
    ),
    (
        "/sitemap.xml",
        200,
        &["example/teas/sencha</loc>", "example/posts/water</loc>"],
    ),
    (
        "/samples/ssi?guest=%3Cyou%3E",
        200,
        &["Hello, &lt;you&gt;", "Dong Ding"],
    ),
    ("/samples/hsvt?lang=de", 200, &["Im Regal", "42 Dosen"]),
    ("/samples/hytde", 200, &["href=\"/teas/assam\"", "100"]),
    (
        "/samples/live?q=mint",
        200,
        &["/htld-web/live.js", "value=\"mint\"", "hy-object"],
    ),
    (
        "/samples/teas.json?q=MINT",
        200,
        &["{\"teas\": [{\"id\":\"mint\""],
    ),
    ("/contact", 200, &["09:30 to 18:00", "We are ", "<textarea"]),
    ("/thanks?lang=de", 200, &["Danke"]),
    ("/teas/coffee", 404, &["nothing at this address"]),
    ("/posts/none", 404, &["nothing at this address"]),
    ("/_data/teas.csv", 404, &["nothing at this address"]),
];

pub fn check(server: &Server) {
    check_under(server, "");
}

/// Checks the site where it lies at `prefix`, which is its base without the final slash.
pub fn check_under(server: &Server, prefix: &str) {
    let at = |address: &str| format!("{prefix}{address}");
    for (address, status, texts) in PAGES {
        let answer = server.get(&at(address));
        let page = text(&answer.body);
        assert_eq!(answer.status, status, "{address}: {page}");
        // The script that reloads a preview belongs to no site.
        for url in page
            .split("=\"/")
            .skip(1)
            .filter(|url| !url.starts_with(".htc/"))
        {
            assert!(format!("/{url}").starts_with(&at("/")), "{address}: /{url}");
        }
        texts.iter().fold(&*page, |rest, wanted| {
            let wanted = (wanted.replace("\"/", &format!("\"{prefix}/")))
                .replace("example/", &format!("example{prefix}/"));
            let found = rest.split_once(&wanted);
            found
                .unwrap_or_else(|| panic!("{address} lacks {wanted} in {rest}"))
                .1
        });
    }
    assert!(server.get(&at("/style.css")).page().contains("--leaf"));
    assert_eq!(
        server.get(&at("/prices.html")).header("Location"),
        Some(&*at("/teas/"))
    );
    let switch = server.get(&at(&format!(
        "/language?to=de&back={prefix}/teas/%3Fq%3Dmint"
    )));
    assert_eq!(
        (switch.status, switch.header("Location")),
        (302, Some(&*at("/teas/?q=mint")))
    );
    let cookie = switch
        .header("Set-Cookie")
        .unwrap()
        .split(';')
        .next()
        .unwrap();
    for header in [
        &format!("Cookie: {cookie}\r\n"),
        "Accept-Language: de-AT\r\n",
    ] {
        let status = server
            .send(&format!("GET {prefix}/status"), header, "")
            .page();
        assert!(
            status.trim_start().starts_with("<p id=") && status.contains("Geöffnet"),
            "{status}"
        );
    }
}
