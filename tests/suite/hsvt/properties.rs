//! Properties over generated templates and views.

use htc::Compiler;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use support::{Folder, seeded};

use super::page_in;

const KEYS: [&str; 3] = ["a", "b", "c"];
const STRINGS: [&str; 9] = [
    "",
    "x",
    "a b",
    "<i>\"'&",
    "/p?q#r",
    "é%41%",
    "{}",
    "javascript:x",
    "https://example.org",
];

/// `tree` calls itself through the data, and `box` does not.
const PARTIALS: [(&str, &str); 2] = [
    (
        "box.hsvt",
        r#"ifContent() { <div> markContent() { yield() } within(b) { yield:b() } </div> } markContent() { c }"#,
    ),
    (
        "tree.hsvt",
        r#""(" markContent() { a } yield() each(b) { template:tree() { yield:b() c } b { yield() } } ")""#,
    ),
];

fn views() -> impl Strategy<Value = Value> {
    let scalars = [
        json!(null),
        json!(true),
        json!(false),
        json!(0),
        json!(1),
        json!(-1234.5),
    ];
    let leaf = prop_oneof![
        select(scalars.to_vec()),
        select(&STRINGS[..]).prop_map(Value::from)
    ];
    let object = |value| {
        vec(value, 3).prop_map(|values: Vec<Value>| KEYS.into_iter().zip(values).collect::<Value>())
    };
    let value = leaf.prop_recursive(3, 24, 3, move |inner| {
        prop_oneof![
            vec(inner.clone(), 0..3).prop_map(Value::from),
            object(inner)
        ]
    });
    object(value.boxed())
}

/// One of `shapes`, with a value for each `V` and a run of `items` for each `_`.
fn filled(
    shapes: &'static [&'static str],
    items: impl Strategy<Value = String>,
) -> impl Strategy<Value = String> {
    let values = vec(
        select(&["a", "b", "c", ".", "a.b", "b.length", "none"][..]),
        4,
    );
    (select(shapes), values, vec(vec(items, 0..3), 3)).prop_map(|(shape, values, runs)| {
        let (mut values, mut runs) = (values.into_iter(), runs.into_iter());
        let fill = |sign| match sign {
            'V' => values.next().unwrap().into(),
            '_' => runs.next().unwrap().join(" "),
            other => String::from(other),
        };
        shape.chars().map(fill).collect()
    })
}

/// Items that may stand in text and in an attribute.
fn phrases() -> impl Strategy<Value = String> {
    const LEAVES: [&str; 8] = [
        "V",
        "V",
        r#""s""#,
        r#""""#,
        r#"url("/" V ? k=V l=V # V)"#,
        r#"url(? k=V *V !a)"#,
        r#"i("{,plural,one{#} other{# x}}") { V }"#,
        r#"within(V) { ^{V} }"#,
    ];
    filled(&LEAVES, Just(String::new())).prop_recursive(2, 8, 3, |inner| filled(&CONTROLS, inner))
}

const CONTROLS: [&str; 11] = [
    "if(V) { _ } else { _ }",
    "unlessAny(V V) { _ }",
    "ifAll(V V) { _ }",
    "each(V) { _ }",
    "within(V) { _ }",
    "switch(V) { _ } x { _ } 1 { _ }",
    "ifContent() { _ markContent() { _ } _ }",
    "markContent() { _ }",
    "do() { _ }",
    "i(V) { _ }",
    r#"i("{}-{b}") { _ } b { _ }"#,
];

fn templates() -> impl Strategy<Value = String> {
    const TAGS: [&str; 6] = [
        "<p title=[_] lang=concat(_)> _ </p>",
        r#"<a href=V class=[if(V) { "a" } unless(V) { "b" }]> _ </a>"#,
        "<a href=[V V ? k=[_] # V]></a>",
        "<textarea> _ </textarea>",
        r#"<input name="n" value=V *V>"#,
        "scriptTag(V ? k=V)",
    ];
    const FRAMES: [&str; 4] = [
        "<div> _ </div>",
        "do() { yield:b() _ yield:b() } b { _ }",
        "template:box() { _ } b { _ }",
        "template:tree() { _ } b { _ }",
    ];
    let item = prop_oneof![phrases(), filled(&TAGS, phrases())];
    let item = item.prop_recursive(2, 8, 3, |inner| {
        prop_oneof![filled(&CONTROLS, inner.clone()), filled(&FRAMES, inner)]
    });
    vec(item, 1..4).prop_map(|items| items.join("\n"))
}

/// The page, with `view` given by the setting `stage`.
fn page(stage: &str, template: &str, view: &Value) -> Result<String, String> {
    let folder = Folder::with(&PARTIALS);
    folder.write("view.json", view.to_string());
    page_in(
        &folder,
        format!("// htld {stage}=view.json\n{template}"),
        "",
    )
}

fn tokens() -> impl Strategy<Value = String> {
    const TOKENS: &str = r#"( ) { } { } < > </ [ ] ? ! * # = " "s" "{}" "\ a a.b . ^ ^{ p <p> </p> <a href= class= <title>
        if( each( within( switch( do() yield() yield:a() ifHasBlock() ifContent() markContent() concat( url( scriptTag(
        i( render( template:page() unsafeHTML( else // <!DOCTYPE é"#;
    let token = (
        select(TOKENS.split_whitespace().collect::<Vec<_>>()),
        select(&["", " ", "\n"][..]),
    );
    vec(
        token.prop_map(|(token, gap)| format!("{token}{gap}")),
        0..24,
    )
    .prop_map(|tokens| tokens.concat())
}

/// A valid template with a few tokens put in and a few bytes taken out.
fn mutants() -> impl Strategy<Value = Vec<u8>> {
    (
        templates(),
        tokens(),
        any::<prop::sample::Index>(),
        0..4usize,
    )
        .prop_map(|(template, tokens, place, cut)| {
            let (before, after) = template.as_bytes().split_at(place.index(template.len()));
            [
                before,
                &tokens.as_bytes()[..tokens.len().min(6)],
                after.get(cut..).unwrap_or_default(),
            ]
            .concat()
        })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn const_and_view_give_the_same_page(template in templates(), view in views()) {
        let (early, late) = (page("const", &template, &view), page("view", &template, &view));
        // The one failure that these templates can meet shows at deploy time in one case, and later in the other.
        for cause in [&early, &late].into_iter().filter_map(|result| result.as_ref().err()) {
            prop_assert!(cause.contains("data cannot set"), "{cause}");
        }
        prop_assert_eq!(early.ok(), late.ok());
    }

    #[test]
    fn any_bytes_give_an_object_or_an_error_with_a_place(
        template in prop_oneof![vec(any::<u8>(), 0..60), tokens().prop_map(String::into_bytes), mutants()],
    ) {
        let compilation = Compiler::new().compile_bytes("page.hsvt", &template);
        let errors: Vec<_> = compilation.diagnostics().iter().filter(|said| said.is_error()).collect();
        prop_assert_eq!(compilation.object().is_some(), errors.is_empty());
        prop_assert!(errors.iter().all(|error| error.position().is_some() || error.message().contains("UTF")), "{errors:?}");
    }

    #[test]
    fn a_list_in_an_attribute_joins_what_its_items_give_alone(items in vec(phrases(), 0..5), view in views()) {
        let title = |list: &str| page("view", &format!("<br title=[{list} none]>"), &view).unwrap();
        let alone = items.iter().map(|item| title(item));
        let words: Vec<_> = alone.filter_map(|tag| Some(tag.split('"').nth(1)?.to_owned())).collect();
        let wanted = if words.is_empty() { "<br>".into() } else { format!("<br title=\"{}\">", words.join(" ")) };
        prop_assert_eq!(title(&items.join(" ")), wanted);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    /// In a page that has grown large, templates are routines and their blocks closures.
    #[test]
    fn a_shared_template_gives_what_an_inlined_one_does(first in templates(), second in templates(), view in views()) {
        let template = format!("ifContent() {{ template:box() {{ {first} }} b {{ {second} }} }}");
        let large = r#""""#.repeat(50_001) + &template;
        prop_assert_eq!(page("view", &large, &view).ok(), page("view", &template, &view).ok());
    }
}
