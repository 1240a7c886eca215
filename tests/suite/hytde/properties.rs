//! What holds for any template.

use libhtld::{Linker, Request};
use proptest::prelude::*;
use proptest::sample::select;
use scraper::{ElementRef, Html};
use serde_json::{Value, json};
use support::{Folder, seeded, text};

use super::{compiler, object, render};

/// Pieces of HTML, well-formed or not, parted by `|`.
const HTML: &str = "<|>|</|/>|<!--|-->|--!>|<!DOCTYPE html>|<![CDATA[|]]>|<?|=|\"|'| |\n|\r\n|\r|\0|&amp;|&not|é|text|{a}|\
    <p|</p>|<LI>|<ul>|</ul>|<table>|<tr>|<td|</table>|<b>|</b>|<a href=|<svg>|</svg>|<title>|</title>|<script>|</script>|\
    <textarea>|</textarea>|<select>|<option>|<template>|</template>|<head>|</head>|<body>|</html>|<form>|</form>|<pre>|<br";

const DIRECTIVES: &str = " hy=| hy-if=| hy-else| hy-else-if=a| hy-for='x of a'| hy-attr-href=| hy-attr-| hy-dummy| hy-export|\
    <hy-get src=|</hy-get>| store=s| hy-get=a| hidden|<hy-import src=|<!-- hy-schema:|a|.b|[0]|[x]|#x=|{|}|(|)|,|?|/|..|%2|\\|\
    <p hy-if=a>|<a hy-attr-href=\"|<tr hy-for='x of a'>|<b hy=a>";

fn soup(pieces: impl Iterator<Item = &'static str>) -> impl Strategy<Value = String> {
    prop::collection::vec(select(pieces.collect::<Vec<_>>()), 0..60)
        .prop_map(|pieces| pieces.concat())
}

fn data() -> impl Strategy<Value = Value> {
    let scalars = json!([
        null,
        true,
        false,
        0,
        1234.565,
        -7,
        "",
        " <é> \"&",
        "\nx",
        "2026-05-04T10:00Z",
        "javascript:a"
    ]);
    select(scalars.as_array().unwrap().clone()).prop_recursive(3, 20, 3, |inner| {
        let object = (inner.clone(), inner.clone()).prop_map(|(a, b)| json!({"a": a, "b": b}));
        prop_oneof![
            prop::collection::vec(inner, 0..3).prop_map(Value::from),
            object
        ]
    })
}

fn selector() -> impl Strategy<Value = String> {
    let roots = select(&["a", "b", "x", "hyState", "hyState.a", "hyParams.q"][..]);
    let steps = select(&["", "", ".a", ".b", "[0]", ".length", ".a[1]"][..]);
    let transforms = select(
        &[
            "",
            "",
            "",
            "|> trim",
            "|> capital",
            "|> date",
            "|> number('0,0.00')",
        ][..],
    );
    (roots, steps, transforms)
        .prop_map(|(root, step, transform)| format!("{root}{step}{transform}"))
}

fn template() -> impl Strategy<Value = String> {
    let leaves = select(
        &[
            r#"<i hy="$"></i>"#,
            r#"<pre hy="$"></pre>"#,
            r#"<a hy-attr-href="{$}" hy-attr-title="{$}">a</a>"#,
            r#"<a hy-attr-href="/[k]/?q={$}#k={$}" hy-attr-style="width: {$}">a</a>"#,
            r#"<script type="application/json" hy="$"></script>"#,
        ][..],
    );
    (leaves, selector()).prop_map(|(leaf, selector)| leaf.replace('$', &selector)).prop_recursive(4, 20, 2, |inner| {
        (selector(), inner.clone(), inner, 0..3).prop_map(|(selector, first, second, form)| match form {
            0 => format!(r#"<div hy-if="{selector}">{first}</div> <template hy-else>{second}</template>"#),
            1 => format!(r#"<div hy-for="x of {selector}">{first}</div>{second}"#),
            _ => first + &second,
        })
    })
}

/// A list, a table or the like, with optional end tags left out at random and `@` for a place where a directive can go.
fn sloppy_html() -> impl Strategy<Value = String> {
    let forms = [
        "<p@>a~p;<p@>b~p;<div@>$</div>",
        "<ul@><li@>$~li;<li@>$~li;</ul>",
        "<dl><dt@>a~dt;<dd@>$~dd;<dt@>b~dt;</dl>",
        "<table@><caption@>$~caption;<tbody><tr@><td@>$~td;<th@>a~th;~tr;<tr@><td@>b~td;~tr;~tbody;<tfoot@><tr@></table>",
        "<select><option@>a~option;<optgroup@><option@>b~option;~optgroup;<optgroup@></select>",
        "<svg@><g@><path@ /><title@>a</title>~g;</svg>",
        "<svg><foreignObject@><section@>$</section></foreignObject></svg>",
        "<section@><span@>$~span;</section><br@>",
        "<h2@>a<h3@>b</h2><ruby><rt@>a~rt;<rt@>b</ruby><textarea@><p></textarea>",
    ];
    let nested = Just("text".to_owned()).prop_recursive(3, 12, 2, move |inner| {
        (select(forms.to_vec()), inner).prop_map(|(form, inner)| form.replace('$', &inner))
    });
    (nested, prop::collection::vec(any::<bool>(), 64)).prop_map(|(html, choices)| {
        let mut keeps = choices.into_iter().cycle();
        let tag_or_nothing = |part: &str| match part.split_once(';') {
            Some((name, rest)) if keeps.next().unwrap() => format!("</{name}>{rest}"),
            parts => parts.map_or(part, |(_, rest)| rest).into(),
        };
        html.split('~').map(tag_or_nothing).collect()
    })
}

/// The tree that a browser builds of `html`, with `class="2"` elements twice and `class="0"` ones left out.
fn tree(html: &str, applies_classes: bool) -> String {
    fn write(element: ElementRef, applies_classes: bool) -> String {
        let children = element
            .children()
            .map(|child| match ElementRef::wrap(child) {
                Some(child) => write(child, applies_classes),
                None => child
                    .value()
                    .as_text()
                    .map(|text| text.to_string())
                    .unwrap_or_default(),
            });
        let times = element
            .attr("class")
            .filter(|_| applies_classes)
            .map_or(1, |times| times.parse().unwrap());
        format!(
            "[{} {}]",
            element.value().name(),
            children.collect::<String>()
        )
        .repeat(times)
    }
    write(Html::parse_document(html).root_element(), applies_classes)
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn html_without_directives_compiles_to_itself(html in soup(HTML.split('|'))) {
        // A zero byte at the very start is a sign of UTF-16, which is converted.
        if !html.bytes().take(2).any(|byte| byte == 0) {
            prop_assert_eq!(text(&render(&html, "{}")), &*html);
        }
        prop_assert_eq!(text(&render(format!("<i hy-dummy></i>{html}"), "{}")), html);
    }

    #[test]
    fn any_bytes_without_directives_compile_to_themselves(bytes in prop::collection::vec(any::<u8>(), 0..200)) {
        let html = [b"<p>", &bytes[..]].concat();
        prop_assert_eq!(render(&html, "{}"), html);
    }

    #[test]
    fn any_shuffle_gives_an_object_or_an_error(html in soup(HTML.split('|').chain(DIRECTIVES.split('|')).chain(["|>"]))) {
        let empty = Folder::default();
        let compilation = compiler().root(empty.root()).compile_bytes("page.html", html.as_bytes());
        prop_assert_ne!(compilation.object().is_some(), compilation.diagnostics().iter().any(|found| found.is_error()));
    }

    #[test]
    fn directives_act_on_the_tree_that_a_browser_builds(
        html in sloppy_html(),
        marks in prop::collection::vec(select(&["", "", "", " class=0 hy-dummy", " class=0 hy-if=no", " class=2 hy-for='x of two'"][..]), 31),
    ) {
        let marked = html.split('@').zip(marks.iter().cycle()).flat_map(|(html, mark)| [mark, html]).skip(1);
        let template = format!("<!DOCTYPE html>{}", marked.collect::<String>());
        prop_assert_eq!(tree(&text(&render(&template, r#"{"two": [1, 2]}"#)), false), tree(&template, true), "{}", template);
    }

    #[test]
    fn const_and_view_agree(template in template(), a in data(), b in data()) {
        let folder = Folder::with(&[("view.json", &json!({"a": a, "b": b}).to_string())]);
        let page = |setting, file: &str| {
            let compiler = compiler().root(folder.root()).setting(setting, file).unwrap();
            let page = object(&compiler.compile_bytes("page.html", template.as_bytes()));
            text(&Linker::new().root(folder.root()).host(Silent).link(&page, &Request::new().query("q=+%3Cq")).unwrap().to_vec())
        };
        prop_assert_eq!(page("const", folder.path("view.json").to_str().unwrap()), page("view", "view.json"));
    }
}

/// Keeps refused URLs out of the tests' output.
struct Silent;

impl libhtld::Host for Silent {
    fn log(&self, _: &str) {}
}
