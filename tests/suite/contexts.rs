//! The context pass, judged by an independent HTML5 parser.

use std::sync::LazyLock;

use libhtld::{Host, Linker, Object, Request};
use proptest::prelude::*;
use scraper::{Html, Node};
use support::{percent, seeded, text};

#[test]
fn cases() {
    support::cases::run("contexts");
}

/// `@` and `^` stand for two values.
const PLACES: [&str; 43] = [
    "<p>@^</p>",
    "<p title=\"@\" lang='^'>",
    "<p title=@ lang=^ dir=a>",
    "<p title=@^>",
    "<p title=a@/>",
    "<title>@^</title>",
    "<textarea>@^</textarea>",
    "<!--@^-->",
    "<!-- @ - ^ -->",
    "<a href=\"@^\">",
    "<a href='@:^'>",
    "<a href=@^ id=a>",
    "<a href=\" java@\">",
    "<a href=\"&#106@^\">",
    "<a href=\"/a?b=@&^#@\">",
    "<form action=\"@\"><button formaction=^></button></form>",
    "<iframe src=\"@\">^</iframe>",
    "<img src=\"@\" srcset=\"^ 1x, @ 2x\">",
    "<meta content=\"@;url=^\" http-equiv=refresh>",
    "<svg><a xlink:href=\"@\"><title>^</title></a></svg>",
    "<svg><style>@</style><script>^</script></svg>",
    "<math><mi href=@>^</mi></math>",
    "<script>a = \"@\"; b = '^'; c = `@`</script>",
    "<script>a = @; b = /^/; /* @ */ // ^\n</script>",
    "<script>a = \"<@\" <^</script>",
    "<script><!--\na = \"@^\"\n--></script>",
    "<script type=\"text/template\">@^</script>",
    "<p onclick=\"f('@', ^)\" onblur='g(\"@\", ^)' onfocus=h(@)>",
    "<style>a { b: @; c: url(^); d: \"@\" } /* ^ */</style>",
    "<p style=\"a: @; b: url('^')\">",
    "<p style=a:@>",
    "<noscript><p title=\"@\">^</p></noscript>",
    "<xmp>@^</xmp>",
    "<select><option value=@>^</select>",
    "<pre>@^</pre><listing>^</listing>",
    "<p x-data=\"{a: '@', b: 1-^}\" v-if='@' :class=^>",
    "<p hx-vals='{\"a\": \"@\"}' hx-get=\"^\" hx-trigger=\"@[a=='^']\" hx-confirm=@>",
    "<a href=\"/@/^\"><a href=/@^>",
    "<script src=\"/js/@.js?^\"></script><link rel=stylesheet href=../@^>",
    "<img srcset=\"/@ 1x, /a?b=^ 2x\" style=\"a: url(/@?b=^)\">",
    "<meta content=\"0;url='/@?a=^'\" http-equiv=refresh>",
    "<script type=\"text/plain\">a('@', ^)</script>",
    "<script type=importmap>{\"imports\": {\"a\": \"/a.js?@^\"}}</script>",
];

pub struct Quiet;

impl Host for Quiet {
    fn log(&self, _: &str) {}
}

fn compile(place: &str, encoding: &str) -> Object {
    let echo = |name| format!(r#"<!--#echo encoding="{encoding}" var="{name}" -->"#);
    let template = format!(
        "<body>{}<hr id=end>",
        place.replace('@', &echo("a")).replace('^', &echo("b"))
    );
    let compilation = htc::Compiler::new().compile_bytes("page.shtml", template.as_bytes());
    let object = compilation
        .object()
        .unwrap_or_else(|| panic!("{place}: {}", compilation.diagnostics()[0]));
    Object::from_bytes(place, object.to_vec()).unwrap()
}

/// The elements with the names of their attributes, the comments, and any value that is a script URL.
fn structure(object: &Object, a: &str, b: &str) -> Vec<String> {
    let request = Request::new().query(format!("a={}&b={}", percent(a), percent(b)));
    let document = Html::parse_document(&text(
        &Linker::new()
            .host(Quiet)
            .link(object, &request)
            .unwrap()
            .to_vec(),
    ));
    let describe = |node: &Node| match node {
        Node::Element(element) => {
            let names = element.attrs().map(|(name, value)| {
                if runs_script(name, value) {
                    format!("{name}={value}")
                } else {
                    name.into()
                }
            });
            Some(format!(
                "{} {:?}",
                element.name(),
                names.collect::<std::collections::BTreeSet<_>>()
            ))
        }
        Node::Comment(_) => Some("comment".into()),
        _ => None,
    };
    let nodes = document.tree.root().descendants();
    nodes
        .filter_map(|node| {
            Some(format!(
                "{} {}",
                node.ancestors().count(),
                describe(node.value())?
            ))
        })
        .collect()
}

fn runs_script(name: &str, value: &str) -> bool {
    let value = value.to_ascii_lowercase();
    let urls = match name {
        "href" | "src" | "action" | "formaction" | "hx-get" => vec![&value[..]],
        "srcset" => value.split(", ").collect(),
        "content" if value.starts_with("0;url=") => {
            vec![value[6..].trim_start_matches([' ', '\'', '"'])]
        }
        _ => Vec::new(),
    };
    let scheme_runs = |url: &str| {
        ["javascript:", "vbscript:", "data:"].iter().any(|scheme| {
            url.replace(['\t', '\n', '\r'], "")
                .trim_start_matches(' ')
                .starts_with(scheme)
        })
    };
    urls.into_iter().any(scheme_runs)
}

pub fn hostile() -> impl Strategy<Value = String> {
    let pieces = [
        "<",
        ">",
        "\"",
        "'",
        "`",
        " ",
        "\n",
        "\t",
        "=",
        "/",
        "\\",
        "&",
        "#",
        ";",
        ":",
        "-",
        "--",
        "!",
        "0",
        "java",
        "script",
        "avascript:",
        "javascript:",
        "&colon;",
        "&#58;",
        "data:",
        "</script>",
        "<!--",
        "-->",
        "</title>",
        "</style>",
        "</textarea>",
        "</noscript>",
        "<b>",
        " onload=",
        "script ",
        ", ",
        ",",
        "..",
        ".",
        "%2e",
        "?",
        "+",
        "@",
        "]",
        "]]>",
        "\r",
        "\u{a0}",
        "x.example",
        "null",
    ];
    prop_oneof![4 => prop::collection::vec(prop::sample::select(pieces.to_vec()), 0..5).prop_map(|pieces| pieces.concat()), 1 => "\\PC{0,8}"]
}

#[test]
fn the_judge_notices_a_raw_value() {
    for (place, value) in [
        ("<p>@</p>", "<b>"),
        ("<p title=\"@\">", "\" onload=\""),
        ("<a href=\"@\">", "javascript:1"),
    ] {
        let raw = compile(place, "none");
        assert_ne!(structure(&raw, value, ""), structure(&raw, "x", ""));
    }
}

#[test]
fn a_long_choice_of_names_is_followed() {
    let arms: String = (0..200)
        .map(|n| format!(r#"<!--#elif expr="$a = {n}" -->page{n}"#))
        .collect();
    let choice = format!(r#"<!--#if expr="$none" -->{arms}<!--#endif -->"#);
    let page = compile(
        &format!(r#"<a href="{choice}.html"><script>f({choice}, ^)</script>"#),
        "entity",
    );
    let linked = Linker::new()
        .link(&page, &Request::new().query("a=7&b=x"))
        .unwrap();
    assert_eq!(
        text(&linked.to_vec()),
        r#"<body><a href="page7.html"><script>f(page7, "x")</script><hr id=end>"#
    );
}

/// What a Hypertag script can do to a string `@` at link time.
const CHANGES: &str = r#"escape(@); urlize(@); linebreaks(@); %b(@); ('<b>%s</b>' % @); ('<a title=%s>' % @); ('<a href="' + @ + '">')
    ('<script>{{}}</script>'.format(@)); (@ if a else '<b'); (@)?; (@)[:9]; (@)[0]; [@][0]; ''.join([@, '<br>']); ''.join(sorted(@))
    truncatechars(@, 12); truncatechars_html(@, 3); (@).replace('&lt;', '<'); (@).replace('-', '<br>'); (@).strip(); (@).strip('<>')
    (@).upper(); (@ * 2); cut(@, '>'); first(map(urlize, [@]))"#;

fn computed_markup() -> impl Strategy<Value = String> {
    let changes: Vec<_> = CHANGES
        .split('\n')
        .flat_map(|line| line.trim().split("; "))
        .collect();
    let apply = |changes: Vec<&str>| {
        changes
            .iter()
            .fold("escape(a)".into(), |inner: String, change| {
                change.replace('@', &inner)
            })
    };
    prop::collection::vec(prop::sample::select(changes), 1..4).prop_map(apply)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn computed_markup_is_refused_or_has_only_the_authors_tags(markup in computed_markup(), a in hostile(), b in hostile()) {
        let script = format!("context $a, $b\nfrom hypertag.django.filters import *\n/ {{{markup}}}{{escape(b)}}\nhr id='end'");
        let compilation = htc::Compiler::new().compile_bytes("page.hy", script.as_bytes());
        let Some(object) = compilation.object() else {
            let cause = compilation.diagnostics().iter().find(|said| said.is_error()).unwrap().message();
            prop_assert!(cause.contains("inside a tag") || cause.contains("value"), "{cause}");
            return Ok(());
        };
        let object = Object::from_bytes("page", object.to_vec()).unwrap();
        // The last comes of writing `<a href="` three times over.
        let authors = r#"html {}; head {}; body {}; p {}; b {}; br {}; hr {"id"}; a {"href"}; a {"href", "rel"}; a {"<a", "href"}"#;
        for (a, b) in [(format!("x{a}"), b), ("www.example.com/a-b onload=x".into(), "img onload=x ".into())] {
            let found = structure(&object, &a, &b);
            let is_authors = |node: &String| authors.split("; ").any(|known| node.split_once(' ').unwrap().1 == known);
            prop_assert!(found.iter().all(is_authors), "{found:?}");
        }
    }

    #[test]
    fn no_value_changes_the_structure(a in hostile(), b in hostile()) {
        static PAGES: LazyLock<Vec<(Object, Vec<String>)>> = LazyLock::new(|| {
            let pages = PLACES.iter().flat_map(|place| ["entity", "url", "query"].map(|encoding| compile(place, encoding)));
            pages.map(|page| (page.clone(), structure(&page, "x", "y"))).collect()
        });
        for (index, (page, harmless)) in PAGES.iter().enumerate() {
            prop_assert_eq!(&structure(page, &a, &b), harmless, "in {}", PLACES[index / 3]);
        }
    }
}
