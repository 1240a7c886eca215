//! What holds for each row of each family, whatever the arguments: a damaged object may call any function with any.

use bumpalo::Bump;
use htld_core::error::is_catchable;
use htld_core::functions::hypertag::dynamic;
use htld_core::functions::{Effect, Func, OnMarkup, basic};
use htld_core::value::{Runtime, Value};
use htld_core::{Data, data, limits, scan};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use support::seeded;

use super::{all, name, repr};

/// How to make a value.
#[derive(Clone, Debug)]
enum Recipe {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(Vec<u8>),
    Data(&'static str),
    Call(Func, Vec<Recipe>),
}

impl Recipe {
    fn make<'a>(&self, rt: &Runtime<'a>) -> Value<'a> {
        match self {
            Recipe::Null => Value::Null,
            Recipe::Bool(truth) => Value::Bool(*truth),
            Recipe::Int(number) => Value::Int(*number),
            Recipe::Float(number) => Value::Float(*number),
            Recipe::Text(text) => rt.text(text).unwrap_or_default(),
            Recipe::Data(json) => {
                data::copy(rt, "", &Data::from_bytes("", *json).unwrap()).unwrap()
            }
            Recipe::Call(func, args) => func
                .call(rt, &args.iter().map(|arg| arg.make(rt)).collect::<Vec<_>>())
                .unwrap_or_default(),
        }
    }
}

/// Text that means something to some function, and has no tags.
const PLAIN: &[&str] = &[
    "a",
    "é",
    "ß",
    "0",
    "9",
    "-",
    ".",
    ",",
    ":",
    " ",
    "\n",
    "\t",
    "%",
    "%s",
    "d",
    "{",
    "{}",
    "}",
    "[",
    "]",
    "(",
    "&",
    ";",
    "\"",
    "'",
    "\\",
    "@",
    "/",
    "=",
    "?",
    "www.",
    "a.com",
    "2024-02-29",
    "T23:59",
    "+23:59",
    "Y",
    "r",
    "9999-12-31",
    "99999999999999999999",
    "%3C",
    "&lt;",
    "other{#}",
];
/// Whole tags, which no function makes by itself.
const TAGS: &[&str] = &["<x y=www.a.com>", "</x>"];
const BROKEN: &[&str] = &["<", ">", "<!--", "<x y='"];

/// Up to four arguments, whose strings are made of `pieces`.
fn arguments(
    pieces: &[&[&'static str]],
    others: impl Strategy<Value = Recipe> + 'static,
) -> impl Strategy<Value = Vec<Recipe>> {
    let piece =
        select(pieces.iter().map(|kind| kind.to_vec()).collect::<Vec<_>>()).prop_flat_map(select);
    let scalars = prop_oneof![
        1 => Just(Recipe::Null),
        1 => any::<bool>().prop_map(Recipe::Bool),
        4 => select(vec![0, 1, 2, 3, 7, -1, -3, 60, 64, 1 << 40, i64::MAX, i64::MIN]).prop_map(Recipe::Int),
        2 => select(vec![0.5, -0.0, 1e300, -1e-300, 9.3e18, f64::NAN, f64::NEG_INFINITY]).prop_map(Recipe::Float),
        9 => vec(piece, 0..6).prop_map(|pieces| Recipe::Text(pieces.concat().into())),
        1 => select(vec!["[]", r#"[1, "a", null, [2]]"#, r#"{"a": 1, "items": {}}"#, r#"[{"a": 2}, {"a": 1}]"#]).prop_map(Recipe::Data),
        2 => others,
    ];
    let makers = vec![
        dynamic::NEW_LIST,
        dynamic::NEW_DICT,
        dynamic::NEW_SET,
        dynamic::RANGE,
        basic::TUPLE,
    ];
    let value = scalars.prop_recursive(2, 6, 3, move |inner| {
        (select(makers.clone()), vec(inner, 0..4)).prop_map(|(func, args)| Recipe::Call(func, args))
    });
    vec(value, 0..5)
}

/// Functions, iterators and escaped text.
fn rare_values() -> impl Strategy<Value = Recipe> {
    let function = |func: Func| Recipe::Call(dynamic::FUNCTION, vec![Recipe::Int(func.0.into())]);
    let of_text = |func| Recipe::Call(func, vec![Recipe::Text("é<b>".into())]);
    prop_oneof![
        select(all()).prop_map(function),
        select(vec![dynamic::ZIP, dynamic::AS_ESCAPED]).prop_map(of_text),
    ]
}

/// Runs `check` on each function, with arguments of its own.
fn for_each_function(
    recipes: &[Recipe],
    check: impl for<'a> Fn(&Runtime<'a>, Func, &[Value<'a>]) -> bool,
) -> Vec<String> {
    static ALL: std::sync::LazyLock<Vec<Func>> = std::sync::LazyLock::new(all);
    let fails = |&&func: &&Func| {
        let arena = Bump::new();
        let rt = Runtime::new(&arena);
        // What is left of the budget is enough for small arguments, and soon stops a vast range.
        rt.spend_bytes(limits::VALUE_BYTES - (1 << 20)).unwrap();
        while rt.spend(1_000_000).is_ok() {}
        let args: Vec<_> = recipes.iter().map(|recipe| recipe.make(&rt)).collect();
        !check(&rt, func, &args)
    };
    ALL.iter()
        .filter(fails)
        .map(|&func| format!("{} of family {}", name(func), func.0 >> 8))
        .collect()
}

/// All strings in `value`, at any depth.
fn strings(value: Value<'_>, depth: usize) -> Vec<&[u8]> {
    if let Value::Str(text) | Value::Html(text) = value {
        return vec![text];
    }
    let entries = value
        .entries()
        .flatten()
        .flat_map(|(key, item)| [key, item]);
    let inner = value
        .items()
        .take(100)
        .flatten()
        .chain(entries)
        .filter(|_| depth < 4);
    inner.flat_map(|item| strings(item, depth + 1)).collect()
}

/// The strings that a call gives, or leaves in its first argument.
fn strings_after<'a>(rt: &Runtime<'a>, func: Func, args: &[Value<'a>]) -> Vec<String> {
    let changed = args
        .first()
        .filter(|_| func.effect() == Effect::Mutates)
        .copied();
    let values = func.call(rt, args).into_iter().chain(changed);
    values
        .flat_map(|value| strings(value, 0))
        .map(|text| support::text(text).to_lowercase())
        .collect()
}

/// Whether each tag in `text` is one of [`TAGS`] as it was, or else `may_add` allows it and it is closed.
fn has_whole_tags(text: &str, may_add: bool) -> bool {
    let mut tags = text.match_indices('<').map(|(at, _)| &text[at..]);
    tags.all(|tag| {
        let is_closed = tag[1..].matches(['<', '>']).next() == Some(">");
        TAGS.iter().any(|known| tag.starts_with(known))
            || may_add && is_closed && !tag.starts_with("<x")
    })
}

/// Whether a call does to tags what its row says. This is what the compiler's origins pass takes each word to mean.
fn keeps_to_its_row<'a>(rt: &Runtime<'a>, func: Func, args: &[Value<'a>]) -> bool {
    use OnMarkup::*;
    let has_tags = |&value: &Value| strings(value, 0).iter().any(|text| text.contains(&b'<'));
    let is_plain = !args.iter().any(has_tags);
    let is_string = args
        .iter()
        .any(|value| value.as_bytes().is_some() && has_tags(value));
    let (row, after) = (func.row().unwrap(), strings_after(rt, func, args));
    let lacks = |signs: &[char]| after.iter().all(|text| !text.contains(signs));
    let is_whole = |may_add| after.iter().all(|text| has_whole_tags(text, may_add));
    if row.effect == Effect::Escapes && after.iter().any(|text| text.contains("<x")) {
        return false;
    }
    match row.markup {
        _ if row.effect == Effect::Decodes => true,
        QuotesScript => lacks(&['<', '>', '"', '\'', '`', '\n']),
        PercentEncodes => lacks(&['<', '>', '"']),
        markup if markup.drops_tags() => lacks(&['<']),
        AddsTags => is_whole(true),
        AddsTagsAnywhere | Calls => !is_plain || is_whole(true),
        _ if is_plain => lacks(&['<']),
        Keeps | Collects | Appends | Copies | MarksEscaped | Vouches => is_whole(false),
        Picks | Regroups | VouchesForItems => is_string || is_whole(false),
        Joins => args.get(1).is_some_and(|items| items.as_bytes().is_some()) || is_whole(false),
        Trims => args.len() > 1 || is_whole(false),
        Replaces => has_tags(&args[0]) || is_whole(false),
        Fills(_) => args[1..].iter().any(has_tags) || is_whole(false),
        _ => true,
    }
}

#[test]
fn each_function_keeps_to_its_row_for_any_three_typical_arguments() {
    let text = |text: &str| Recipe::Text(text.into());
    let tagged = text(&["a b", TAGS[0], "%s {}", TAGS[1]].concat());
    let list = Recipe::Call(dynamic::NEW_LIST, vec![tagged.clone(), text("a")]);
    let dict = Recipe::Call(dynamic::NEW_DICT, vec![text("a"), tagged.clone()]);
    let typical = [
        Recipe::Int(1),
        Recipe::Int(7),
        text("a"),
        tagged,
        list,
        dict,
    ];
    let mut lists = vec![Vec::new()];
    for _ in 0..3 {
        let longer = |list: &Vec<Recipe>| typical.clone().map(|last| [&list[..], &[last]].concat());
        lists = lists.iter().flat_map(longer).collect();
        for recipes in &lists {
            let faulty = for_each_function(recipes, keeps_to_its_row);
            assert!(faulty.is_empty(), "{faulty:?} with {recipes:?}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_function_panics(recipes in arguments(&[PLAIN, PLAIN, BROKEN], prop_oneof![rare_values(), Just(Recipe::Text(b"a\xff\xe2\x82".into()))])) {
        for_each_function(&recipes, |rt, func, args| {
            _ = func.call(rt, args);
            true
        });
    }

    #[test]
    fn only_a_function_that_says_so_changes_its_arguments_or_breaks_their_text(recipes in arguments(&[PLAIN, PLAIN, BROKEN], rare_values())) {
        let faulty = for_each_function(&recipes, |rt, func, args| {
            let shown = || args.iter().map(|&arg| repr(rt, arg).ok()).collect::<Option<Vec<_>>>();
            let (before, result, after) = (shown(), func.call(rt, args), shown());
            let is_unicode = |value| strings(value, 0).iter().all(|text| std::str::from_utf8(text).is_ok());
            let is_unchanged = before.zip(after).is_none_or(|(before, after)| before == after);
            (func.effect() == Effect::Mutates || is_unchanged)
                && (func.effect() == Effect::Decodes || result.ok().is_none_or(is_unicode))
        });
        prop_assert!(faulty.is_empty(), "{faulty:?}");
    }

    #[test]
    fn a_total_function_fails_only_on_a_limit_or_on_damage(recipes in arguments(&[PLAIN, BROKEN], rare_values())) {
        let faulty = for_each_function(&recipes, |rt, func, args| {
            func.effect() != Effect::Total || !func.call(rt, args).is_err_and(|error| is_catchable(&error))
        });
        prop_assert!(faulty.is_empty(), "{faulty:?}");
    }

    #[test]
    fn each_function_does_to_markup_what_its_row_says(recipes in prop_oneof![
        arguments(&[PLAIN], Just(Recipe::Int(5))),
        arguments(&[PLAIN, TAGS], Just(Recipe::Int(5))),
    ]) {
        let faulty = for_each_function(&recipes, keeps_to_its_row);
        prop_assert!(faulty.is_empty(), "{faulty:?}");
    }

    #[test]
    fn a_test_for_plain_values_gives_the_answer_that_its_row_says(recipes in arguments(&[PLAIN], Just(Recipe::Int(5)))) {
        let faulty = for_each_function(&recipes, |rt, func, args| {
            let OnMarkup::TestsPlain { lacks, answer } = func.on_markup() else {
                return true;
            };
            let is_plain = |arg: &&Value| arg.as_int().is_some() || arg.as_bytes().is_some_and(|text| scan::is_plain(text, lacks));
            args.iter().filter(is_plain).all(|&arg| func.call(rt, &[arg]).unwrap().is_true() == answer)
        });
        prop_assert!(faulty.is_empty(), "{faulty:?}");
    }
}
