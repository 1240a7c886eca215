//! `htld.lang`, HSVT's catalogues, and further folders of templates.

use support::Folder;

fn compiled(name: &str, files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(files);
    let run = folder.htc(&[name]);
    assert_eq!((run.code, &*run.stderr), (Some(0), ""), "{name}");
    folder
}

#[test]
fn the_language_is_the_parameter_or_the_cookie_or_the_best_match() {
    let site_file = ("htld.toml", r#"languages = ["en", "de", "pt-BR"]"#);
    for page in [
        (
            "p.shtml",
            r#"<script src="/<!--#echo var="htld.lang" -->.js"></script>"#,
        ),
        ("p.hsvt", r#"scriptTag("/" htld.lang ".js")"#),
        (
            "p.html",
            r#"<script hy-attr-src="/{htld.lang}.js"></script>"#,
        ),
        ("p.hy", r#"script src="/{htld.lang}.js""#),
    ] {
        let folder = compiled(page.0, &[site_file, page]);
        for (query, cookie, accepted, language) in [
            ("", "", "", "en"),
            ("lang=DE", "lang=en", "en", "de"),
            ("lang=%ff/..", "a=1; lang=de", "en", "de"),
            ("", "lang=fr", "fr, en;q=0.5, de-CH;q=0.8", "de"),
            ("", "", "de;q=0, *", "en"),
            ("", "", "pt-PT, de", "pt-BR"),
            ("", "", "en;q=0.09,de ; Q=0.1", "de"),
        ] {
            let answer = folder.cgi(
                "p.htld",
                query,
                &[("HTTP_COOKIE", cookie), ("HTTP_ACCEPT_LANGUAGE", accepted)],
            );
            assert_eq!(
                answer.page(),
                format!(r#"<script src="/{language}.js"></script>"#),
                "{query} {cookie} {accepted}"
            );
            assert_eq!(answer.header("Vary"), Some("Accept-Language, Cookie"));
        }
    }
}

#[test]
fn the_language_chooses_files() {
    let page = r#"<!--#htld const="a=${htld.lang}.txt" view="b=${htld.lang}.txt" --><!--#echo var="a" var="b" --><!--#include file="${htld.lang}.txt" -->"#;
    let folder = compiled(
        "p.shtml",
        &[
            ("htld.toml", r#"languages = ["en", "de"]"#),
            ("p.shtml", page),
            ("en.txt", "E"),
            ("de.txt", "D"),
        ],
    );
    assert_eq!(
        ["", "lang=de"].map(|query| folder.cgi("p.htld", query, &[]).page()),
        ["EEE", "DDD"]
    );
    folder.write("htld.toml", r#"languages = ["en", "fr"]"#);
    assert!(
        folder
            .htc(&["p.shtml"])
            .stderr
            .contains("there is no `fr.txt`")
    );
}

const POLISH: &str = r#"{
    "Shop": "Sklep &amp; \"herbata\"", "Quiet": "", "Number": 1, "green": "zielona &amp; <świeża>",
    "{who} has {} tins": "{} {,plural,one{puszkę} few{puszki} many{puszek} other{puszki}} ma {who}",
    "{} left": "{,plural,few{zostały #} other{zostało #}}"
}"#;

#[test]
fn messages_follow_the_language() {
    for (template, english, polish) in [
        (r#"i("Shop")"#, "Shop", "Sklep &amp; \"herbata\""),
        (
            r#"<p title=i("Shop")></p>"#,
            r#"<p title="Shop"></p>"#,
            r#"<p title="Sklep &amp; &quot;herbata&quot;"></p>"#,
        ),
        (
            r#"i("Quiet") i("Number") i("Color")"#,
            "QuietNumberColour",
            "NumberColour",
        ),
        (
            r#"i:menu("Shop") i:menu("Color")"#,
            "ShopColor",
            "MenuColor",
        ),
        (
            r#"i("{who} has {} tins") { n } who { <b> kind </b> }"#,
            "<b>green</b> has 22 tins",
            "22 puszki ma <b>green</b>",
        ),
        (
            r#"i("{,plural,few{few} other{other}}") { n }"#,
            "other",
            "few",
        ),
        (
            r#"i(kind) i(none)"#,
            "green",
            "zielona &amp; &lt;świeża&gt;",
        ),
        (r#"i(concat("{} " state)) { n }"#, "22 left", "zostały 22"),
    ] {
        let folder = compiled(
            "p.hsvt",
            &[
                (
                    "htld.toml",
                    "languages = [\"en\", \"pl\"]\n[pages]\nmessages = \"_m\"\nview = \"v.json\"",
                ),
                ("_m/pl.template.json", POLISH),
                ("_m/pl.menu.json", r#"{"Shop": "Menu"}"#),
                ("_m/en.template.json", r#"{"Color": "Colour"}"#),
                ("v.json", r#"{"n": 22, "kind": "green", "state": "left"}"#),
                ("p.hsvt", template),
            ],
        );
        assert_eq!(
            ["", "lang=pl"].map(|query| folder.cgi("p.htld", query, &[]).page()),
            [english, polish]
        );
    }
}

#[test]
fn a_bad_catalogue_shows_at_deploy_time() {
    let folder = Folder::with(&[
        ("htld.toml", r#"languages = ["de"]"#),
        ("p.hsvt", "// htld messages=\"m\"\ni(\"Hi {}\") { name }"),
        ("m/de.template.json", r#"{"Hi {}": "Hallo {name}"}"#),
    ]);
    folder
        .htc(&["p.hsvt"])
        .fails_with(&["p.hsvt:2:1", "the translation `Hallo {name}`"]);
    folder.write("m/de.template.json", "{\n,}");
    folder
        .htc(&["p.hsvt"])
        .fails_with(&["de.template.json:2:1"]);
}

#[test]
fn templates_are_found_in_the_root_and_then_in_each_folder() {
    let files = [
        ("htld.toml", "[pages]\ntemplates = [\"_own\", \"/_base/\"]"),
        ("p.hsvt", "template:a() template:b() template:ui:c()"),
        (
            "p.hy",
            "from a import $a\nfrom b import $b\nfrom ui.c import $c\n| $a$b$c",
        ),
    ];
    let folder = Folder::with(&files);
    for (path, number) in [
        ("a", 1),
        ("_own/a", 0),
        ("_own/b", 2),
        ("_base/b", 0),
        ("_base/ui/c", 3),
    ] {
        folder.write(format!("{path}.hsvt"), format!("\"{number}\""));
        folder.write(
            format!("{path}.hy"),
            format!("${} = {number}", &path[path.len() - 1..]),
        );
    }
    for page in ["p.hsvt", "p.hy"] {
        folder.htc(&[page]).ok();
        assert_eq!(folder.cgi("p.htld", "", &[]).page(), "123", "{page}");
    }
}

#[test]
fn a_script_and_another_name_of_a_language_are_matched() {
    let site_file = r#"languages = ["en", "zh-Hans", "zh-Hant", "sr", "sr-Latn", "nn", "no", "he", "id", "fil", "de-DE", "de"]"#;
    let folder = compiled(
        "p.hy",
        &[("htld.toml", site_file), ("p.hy", "| $htld.lang")],
    );
    for (accepted, language) in [
        ("zh-TW,zh;q=0.9", "zh-Hant"),
        ("ZH-hk", "zh-Hant"),
        ("zh-Hans-HK", "zh-Hans"),
        ("zh", "zh-Hans"),
        ("sr-ME", "sr-Latn"),
        ("sr-RS", "sr"),
        ("nb-NO", "no"),
        ("nn", "nn"),
        ("nn-NO", "nn"),
        ("iw", "he"),
        ("in-ID", "id"),
        ("tl", "fil"),
        ("de-CH", "de"),
        ("de", "de"),
        ("de-de", "de-DE"),
        ("en-IN", "en"),
    ] {
        let answer = folder.cgi("p.htld", "", &[("HTTP_ACCEPT_LANGUAGE", accepted)]);
        assert_eq!(answer.page().trim(), language, "{accepted}");
    }
}

#[test]
fn an_error_page_has_the_language_of_its_address() {
    for (own_page, expected) in [
        ("site/[lang]/other.hy", "lost de"),
        ("site/[lang]/404.hy", "own de"),
    ] {
        let folder = Folder::with(&[
            ("site/htld.toml", r#"languages = ["en", "de"]"#),
            ("site/404.hy", "| lost $htld.lang"),
            (own_page, "| own $htld.lang"),
        ]);
        folder.htc(&["build", "site", "-o", "out"]).ok();
        let server = support::Server::serve(&folder, &["out"]);
        for (address, expected) in [
            ("/de/missing", expected),
            ("/de/a/b?lang=en", expected),
            ("/fr/missing", "lost en"),
            ("/missing?lang=de", "lost de"),
        ] {
            let answer = server.get(address);
            assert_eq!(
                (answer.status, support::text(&answer.body).trim()),
                (404, expected),
                "{address}"
            );
        }
    }
}

#[test]
fn dates_and_numbers_are_written_in_the_visitors_language() {
    let site_file = (
        "htld.toml",
        r#"languages = ["en", "de", "pl", "zh-Hant", "pt"]"#,
    );
    let data = (
        "d.json",
        r#"{"day": "2026-03-04T23:30:00-05:00", "sum": 12345.678}"#,
    );
    for page in [
        (
            "p.hy",
            "context $day, $sum\np\n  ...| {day : localdate}; {day : localdate('month')}; {sum : localnumber(2)}",
        ),
        (
            "p.hsvt",
            r#"<p> localDate(day) "; " localDate(day "month") "; " localNumber(sum "2") </p>"#,
        ),
        (
            "p.html",
            r#"<p><b hy="day |> localDate"></b>; <b hy="day |> localDate('month')"></b>; <b hy="sum |> localNumber(2)"></b></p>"#,
        ),
    ] {
        let folder = Folder::with(&[site_file, data, page]);
        for stage in ["--view", "--const"] {
            folder.htc(&[page.0, stage, "d.json"]).ok();
            for (query, expected) in [
                ("lang=en", "March 4, 2026; March 2026; 12,345.68"),
                ("lang=de", "4. März 2026; März 2026; 12.345,68"),
                ("lang=pl", "4 marca 2026; marzec 2026; 12\u{202f}345,68"),
                ("lang=zh-Hant", "2026年3月4日; 2026年3月; 12,345.68"),
                ("lang=pt", "4 de março de 2026; março de 2026; 12.345,68"),
            ] {
                let found = folder
                    .cgi("p.htld", query, &[])
                    .page()
                    .replace("<b>", "")
                    .replace("</b>", "");
                assert_eq!(
                    found.trim(),
                    format!("<p>{expected}</p>"),
                    "{} {stage}",
                    page.0
                );
            }
            let calls = folder
                .htc(&["dump", "p.htld"])
                .ok()
                .to_lowercase()
                .contains("local_date");
            assert_eq!(calls, stage == "--view", "{} {stage}", page.0);
        }
    }
}
