//! Whatever a value holds, an independent parser of the page's type reads it back, and finds nothing else changed.

use std::sync::LazyLock;

use libhtld::{Data, Linker, Object, Request};
use proptest::prelude::*;
use scraper::{Html, Selector};
use serde_json::{Value, json};
use support::{percent, seeded, text};
use url::Url;

use crate::contexts::{Quiet, hostile};

/// The same page in several languages. In each, `§a` and `§b` stand for two values.
struct Pages(Vec<Object>);

#[derive(Clone, Copy)]
enum Source {
    Data,
    Request,
}

impl Pages {
    /// The page `text` in SSI, and as the text of a Hypertag script if it has no tags.
    fn of_type(ctype: &str, text: &str) -> Pages {
        let mut templates = vec![("page.shtml", text.into())];
        if !text.contains('<') {
            let doubled = text.replace('{', "{{").replace('}', "}}");
            let lines: Vec<_> = doubled.lines().map(|line| format!("| {line}")).collect();
            templates.push(("page.hy", lines.join("\n")));
        }
        Pages::compile(ctype, Source::Data, &templates)
    }

    /// An element with one attribute, in SSI with both kinds of quotes, and in HyTDE and Hypertag.
    fn with_attribute(source: Source, tag: &str, name: &str, value: &str) -> Pages {
        let templates = [
            ("page.shtml", format!("<{tag} {name}=\"{value}\"></{tag}>")),
            ("page.shtml", format!("<{tag} {name}='{value}'></{tag}>")),
            (
                "page.html",
                format!("<{tag} hy-attr-{name}=\"{value}\"></{tag}>"),
            ),
            ("page.hy", format!("{tag} {name}=\"{value}\"")),
        ];
        Pages::compile("text/html", source, &templates)
    }

    fn compile(ctype: &str, source: Source, templates: &[(&str, String)]) -> Pages {
        let compile = |(file, template): &(&str, String)| {
            let spelled = |name: &str| match (*file, source) {
                ("page.shtml", Source::Data) => format!("<!--#echo var=\"{name}\" -->"),
                ("page.shtml", _) => format!("<!--#echo var=\"htld.query.{name}\" -->"),
                (_, Source::Data) => format!("{{{name}}}"),
                _ => format!("{{htld.query.{name}}}"),
            };
            let mut template = template
                .replace("§a", &spelled("a"))
                .replace("§b", &spelled("b"));
            if *file == "page.hy" {
                template.insert_str(0, "context $a, $b\n");
            }
            let compiler = htc::Compiler::new().setting("ctype", ctype).unwrap();
            let compilation = compiler
                .setting("view", "-")
                .unwrap()
                .compile_bytes(file, template.as_bytes());
            let object = compilation.object();
            let object = object.unwrap_or_else(|| panic!("{}", compilation.diagnostics()[0]));
            Object::from_bytes(&template, object.to_vec()).unwrap()
        };
        Pages(templates.iter().map(compile).collect())
    }

    fn link(&self, a: &str, b: &str) -> Vec<String> {
        let request = Request::new()
            .query(format!("a={}&b={}", percent(a), percent(b)))
            .view(Data::from_serialize(&json!({"a": a, "b": b})).unwrap());
        let linker = Linker::new().host(Quiet);
        let link = |page| text(&linker.link(page, &request).unwrap().to_vec());
        self.0.iter().map(link).collect()
    }

    /// Where the attribute `name` leads in each page, from `https://site.test/shop/page`.
    fn urls(&self, name: &str, a: &str, b: &str) -> Vec<Url> {
        let base = Url::parse("https://site.test/shop/page").unwrap();
        let resolve = |page: &String| base.join(&attribute(page, name)).unwrap();
        self.link(a, b).iter().map(resolve).collect()
    }
}

fn attribute(page: &str, name: &str) -> String {
    let (document, selector) = (Html::parse_document(page), format!("[{name}]"));
    let element = document.select(&Selector::parse(&selector).unwrap()).next();
    element.unwrap().attr(name).unwrap().into()
}

/// A hostile value that may also hold what no query can.
fn any_text() -> impl Strategy<Value = String> {
    (hostile(), "[\\x00-\\x1f\\u{2028}\\u{ffff}]?", hostile()).prop_map(|(a, b, c)| a + &b + &c)
}

/// `value` as XML can hold it.
fn in_xml(value: &str) -> String {
    let is_forbidden = |c: char| c < ' ' && !"\t\n\r".contains(c) || c == '\u{ffff}';
    value.replace(is_forbidden, "\u{fffd}")
}

/// Whether a spreadsheet would compute `field`.
fn is_formula(field: &str) -> bool {
    let field = field.trim_ascii_start();
    let is_signed = field.starts_with(['+', '-']);
    field.starts_with(['=', '@'])
        || is_signed
            && field[1..]
                .trim_ascii_end()
                .contains(|c| !"0123456789.,eE+-".contains(c))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn json_keeps_its_keys_and_its_strings(a in any_text(), b in any_text()) {
        const OBJECT: &str = r#"{"in": "§a§b", "whole": §a, "list": [§b, 1]}"#;
        static PAGES: LazyLock<[Pages; 2]> = LazyLock::new(|| {
            let in_attribute = [("page.shtml", format!("<p hx-vals='{OBJECT}'>"))];
            [Pages::of_type("application/json", OBJECT), Pages::compile("text/html", Source::Data, &in_attribute)]
        });
        let in_attribute = attribute(&PAGES[1].link(&a, &b)[0], "hx-vals");
        for page in PAGES[0].link(&a, &b).iter().chain([&in_attribute]) {
            let wanted = json!({"in": format!("{a}{b}"), "whole": a, "list": [b, 1]});
            prop_assert_eq!(serde_json::from_str::<Value>(page).ok(), Some(wanted), "in {}", page);
        }
    }

    #[test]
    fn csv_keeps_its_fields_and_has_no_formula(a in any_text(), b in any_text()) {
        static PAGES: LazyLock<Pages> = LazyLock::new(|| Pages::of_type("text/csv", "§a,\"§b\",§a§b\n\"§b§a\",x §a,§b"));
        let wanted = [a.clone(), b.clone(), format!("{a}{b}"), format!("{b}{a}"), format!("x {a}"), b.clone()];
        for page in PAGES.link(&a, &b) {
            let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(page.as_bytes());
            let rows: Vec<_> = reader.into_records().map(Result::unwrap).collect();
            prop_assert_eq!((rows.len(), rows[0].len()), (2, 3), "in {}", page);
            for (field, wanted) in rows.iter().flatten().zip(&wanted) {
                let is_marked = wanted.trim_ascii_start().starts_with(['=', '@', '+', '-']) && field == format!("'{wanted}");
                prop_assert!(is_marked || field == wanted && !is_formula(field), "in {}", page);
            }
        }
    }

    #[test]
    fn xml_stays_well_formed(a in any_text(), b in any_text()) {
        static PAGES: LazyLock<Pages> = LazyLock::new(|| {
            let items = "<i>§a§b</i><i><![CDATA[§a§b]]></i><i><![CDATA[]§a]]>§b</i><i><![CDATA[<p title='§a'>§b</p>]]></i>";
            Pages::of_type("application/xml", &format!("<!--§a x-§b --><r ona=\"§a\" style='§b'>{items}</r>"))
        });
        let page = PAGES.link(&a, &b).remove(0);
        let document = roxmltree::Document::parse(&page).unwrap();
        let (root, a, b) = (document.root_element(), in_xml(&a), in_xml(&b));
        prop_assert_eq!((root.attribute("ona"), root.attribute("style")), (Some(&*a), Some(&*b)));
        let texts: Vec<_> = root.children().map(|item| item.text().unwrap_or_default()).collect();
        prop_assert_eq!(&texts[..3], [format!("{a}{b}"), format!("{a}{b}"), format!("]{a}{b}")]);
        let inner = Html::parse_fragment(texts[3]);
        prop_assert_eq!(inner.root_element().descendent_elements().count(), 2, "in {}", page);
    }

    #[test]
    fn plain_text_is_as_it_is(a in any_text(), b in any_text()) {
        static PAGES: LazyLock<Pages> = LazyLock::new(|| Pages::of_type("text/plain", "<p>§a & §b"));
        prop_assert_eq!(PAGES.link(&a, &b), [format!("<p>{a} & {b}")]);
    }

    #[test]
    fn preformatted_text_keeps_its_first_line_break(a in "\n{0,2}a?", b in "\n{0,2}b?") {
        static PAGES: LazyLock<Pages> = LazyLock::new(|| {
            let templates = [("page.shtml", "<pre>§a§b</pre>".into()), ("page.hsvt", "<textarea> a b </textarea>".into())];
            Pages::compile("text/html", Source::Data, &templates)
        });
        for page in PAGES.link(&a, &b) {
            prop_assert_eq!(Html::parse_fragment(&page).root_element().text().collect::<String>(), format!("{a}{b}"));
        }
    }

    #[test]
    fn a_value_in_a_query_is_one_parameter(a in hostile(), b in hostile()) {
        static PAGES: LazyLock<Pages> = LazyLock::new(|| Pages::with_attribute(Source::Request, "a", "hx-get", "/s?a=§a&b=§b&c=1"));
        for url in PAGES.urls("hx-get", &a, &b) {
            let values: Vec<_> = url.query_pairs().map(|pair| pair.1).collect();
            prop_assert_eq!(values, [&a, &b, "1"], "in {}", url);
        }
    }

    #[test]
    fn a_value_in_a_path_makes_no_host(a in hostile(), b in hostile()) {
        static PAGES: LazyLock<[Pages; 3]> = LazyLock::new(|| {
            ["/§a/login", "/§a§b", "/§a/§b"].map(|url| Pages::with_attribute(Source::Request, "form", "action", url))
        });
        for url in PAGES.iter().flat_map(|pages| pages.urls("action", &a, &b)) {
            prop_assert_eq!(url.host_str(), Some("site.test"));
        }
    }

    #[test]
    fn code_stays_in_its_folder(a in hostile(), b in hostile()) {
        static PAGES: LazyLock<[Pages; 4]> = LazyLock::new(|| {
            let urls = ["/js/§a§b/a.js", "../js/§a.§b/a.js", "/js/lib@§a/§b/a.js", "/js/.§a/a.js"];
            urls.map(|url| Pages::with_attribute(Source::Request, "script", "src", url))
        });
        for url in PAGES.iter().flat_map(|pages| pages.urls("src", &a, &b)) {
            let is_refused = url.as_str() == "https://site.test/shop/page#" || url.as_str() == "https://site.test/#";
            // Some servers decode a slash before they look for the file.
            let decoded = url.join(&url.path().replace("%2F", "/")).unwrap();
            let is_inside = decoded.as_str().starts_with("https://site.test/js/") && url.path().ends_with("/a.js");
            prop_assert!(is_refused || is_inside, "{}", url);
        }
    }

    #[test]
    fn a_value_in_a_candidate_keeps_its_descriptor(a in hostile(), b in hostile()) {
        static PAGES: LazyLock<Pages> = LazyLock::new(|| Pages::with_attribute(Source::Data, "video", "srcset", "/i/§a 1x, /i?b=§b 2x"));
        for page in PAGES.link(&a, &b) {
            let list = attribute(&page, "srcset");
            let words: Vec<_> = list.split_ascii_whitespace().collect();
            prop_assert!(matches!(words[..], [one, "1x,", two, "2x"] if !one.ends_with(',') && !two.ends_with(',')), "{}", list);
        }
    }
}
