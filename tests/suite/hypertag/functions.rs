//! A damaged object may call any function with any arguments.

use htld_core::functions::Func;
use htld_core::functions::hypertag::{dynamic, filters, layout, methods};
use htld_core::value::{Runtime, Value};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use support::seeded;

fn functions() -> Vec<Func> {
    let families = [
        dynamic::TRUTH,
        filters::ADDSLASHES,
        methods::CAPITALIZE,
        layout::IS_ONE_LINE,
    ];
    families
        .into_iter()
        .flat_map(|first| first.0..first.0 + 256)
        .map(Func)
        .filter(|func| func.describe().is_some())
        .collect()
}

/// How to make a value.
#[derive(Clone, Debug)]
enum Recipe {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(Vec<u8>),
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
            Recipe::Call(func, args) => func
                .call(rt, &args.iter().map(|arg| arg.make(rt)).collect::<Vec<_>>())
                .unwrap_or_default(),
        }
    }
}

fn recipes() -> impl Strategy<Value = Recipe> {
    const PIECES: &str = "a|é|ß|0|9|-|.|,|:| |\n|\t|%|s|d|{|}|[|]|(|<|>|</b>|<!--|&|;|\"|'|\\|@|www.|2024-02-29|T23:59|+23:59|Y|r";
    let pieces = PIECES.split('|').map(str::as_bytes).chain([
        &b"\xff"[..],
        b"9999-12-31",
        b"99999999999999999999",
    ]);
    let scalars = prop_oneof![
        1 => Just(Recipe::Null),
        1 => any::<bool>().prop_map(Recipe::Bool),
        3 => select(vec![0, 1, 2, 7, -1, -3, 64, 1 << 40, i64::MAX, i64::MIN]).prop_map(Recipe::Int),
        2 => select(vec![0.5, -0.0, 1e300, -1e-300, 9.3e18, f64::NAN, f64::NEG_INFINITY]).prop_map(Recipe::Float),
        6 => vec(select(pieces.collect::<Vec<_>>()), 0..6).prop_map(|pieces| Recipe::Text(pieces.concat())),
    ];
    let makers = vec![
        dynamic::NEW_LIST,
        dynamic::NEW_DICT,
        dynamic::NEW_SET,
        dynamic::RANGE,
        dynamic::ZIP,
        dynamic::AS_ESCAPED,
    ];
    let function = select(functions())
        .prop_map(|func| Recipe::Call(dynamic::FUNCTION, vec![Recipe::Int(func.0.into())]));
    prop_oneof![12 => scalars, 1 => function].prop_recursive(2, 6, 3, move |inner| {
        (select(makers.clone()), vec(inner, 0..4)).prop_map(|(func, args)| Recipe::Call(func, args))
    })
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn no_arguments_make_a_function_panic_or_give_broken_text(recipes in vec(recipes(), 0..5)) {
        let is_unicode = !format!("{recipes:?}").contains("255");
        for func in functions() {
            let arena = bumpalo::Bump::new();
            let rt = Runtime::new(&arena);
            // What is left of the budget is enough for small arguments, and soon stops a vast range.
            rt.spend_bytes(htld_core::limits::VALUE_BYTES - (1 << 20)).unwrap();
            while rt.spend(100_000).is_ok() {}
            let args: Vec<_> = recipes.iter().map(|recipe| recipe.make(&rt)).collect();
            if let Ok(Value::Str(text) | Value::Html(text)) = func.call(&rt, &args) {
                prop_assert!(!is_unicode || std::str::from_utf8(text).is_ok(), "{:?}", func.describe());
            }
        }
    }
}
