//! What holds for any script.

use htc::Compiler;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use support::{Folder, seeded};

/// Hypertags that pass their body on, repeat it, drop it and look into it.
const HYPERTAGS: &str = "
$x = 0
$log = []
%once @body
  div
    @body
%twice @body
  for i in range(n)
    @body
  p @ body
%first @body
  ? @ body[0]
  ... | {len(body)} {log.pop()?}
%bold @body
  for node in body['b']
    u title=node.get('title') @ node.body
  @body.skip(title=a)[1:]
";

fn expressions() -> impl Strategy<Value = &'static str> {
    select(vec![
        "a",
        "b",
        "x",
        "n",
        "log",
        "a!",
        "b?",
        "xs[1]",
        "1 // n",
        "a or b",
        "a + '.'",
        "'{a}\\n{x}'",
        "a if n else 'z'",
        "len(xs)",
    ])
}

fn texts() -> impl Strategy<Value = String> {
    let part = prop_oneof![
        expressions().prop_map(|value| format!("{{{value}}}")),
        select(vec!["t", " ", "\n   m"]).prop_map(String::from)
    ];
    vec(part, 0..3).prop_map(|parts| format!("| {}", parts.concat()))
}

fn scripts() -> impl Strategy<Value = String> {
    let simple =
        select(vec!["$x = a", "$n += 1", "$log.append(x)", "-- note", "br"]).prop_map(String::from);
    let block = prop_oneof![texts(), simple].prop_recursive(4, 24, 3, |block| {
        let outline =
            siblings(block).prop_map(|blocks| format!("\n{blocks}").replace('\n', "\n  "));
        let body =
            prop_oneof![3 => outline, 1 => texts().prop_map(|text| format!(" {text}"))].boxed();
        let tag = select(vec![
            "p",
            "b title=$a",
            "i : b title=\"x$b\"",
            ".",
            "once",
            "twice",
            "first",
            "bold",
            "dedent",
            "unique",
            "?",
        ]);
        let head = prop_oneof![
            expressions().prop_map(|test| format!("if ({test})")),
            select(vec![
                "try",
                "for x in xs",
                "for x in [1, a]",
                "for x in range(n)"
            ])
            .prop_map(String::from),
        ];
        let otherwise = prop::option::of(body.clone())
            .prop_map(|body| body.map(|body| format!("\nelse{body}")).unwrap_or_default());
        prop_oneof![
            (tag, body.clone()).prop_map(|(tag, body)| format!("{tag}{body}")),
            (head, body, otherwise).prop_map(|(head, body, otherwise)| head + &body + &otherwise),
        ]
    });
    siblings(block).prop_map(|blocks| format!("{HYPERTAGS}{blocks}\n| $n {{repr(x)}} $log"))
}

fn siblings(block: impl Strategy<Value = String>) -> impl Strategy<Value = String> {
    let block = (select(vec!["", "", "", "", "\n", "... ", "< "]), block)
        .prop_map(|(before, block)| format!("{before}{block}"));
    vec(block, 1..4).prop_map(|blocks| blocks.join("\n"))
}

fn views() -> impl Strategy<Value = Value> {
    let values = json!([
        "", "a", "b c", " d", "\ne", "f\n", "g\n  h", "\"<", "'\"", 0, 2.5, true, false, null, "a",
        "z"
    ]);
    let value = select(values.as_array().unwrap().clone());
    (value.clone(), value.clone(), 0..3, vec(value, 0..3))
        .prop_map(|(a, b, n, xs)| json!({"a": a, "b": b, "n": n, "xs": xs}))
}

fn page(flag: &str, script: &str, view: &Value) -> Result<String, String> {
    let folder = Folder::with(&[("view.json", &view.to_string())]);
    let path = if flag == "const" {
        folder.path("view.json").to_string_lossy().into()
    } else {
        "view.json".to_owned()
    };
    super::page(
        &Compiler::new().setting(flag, &path).unwrap(),
        &folder,
        format!("context $a, $b, $n, $xs{script}"),
        "",
    )
}

fn literal(value: &Value) -> String {
    match value {
        Value::Null => "None".into(),
        Value::Bool(truth) => (if *truth { "True" } else { "False" }).into(),
        Value::String(text) => format!(
            "'{}'",
            text.bytes()
                .map(|byte| format!("\\x{byte:02x}"))
                .collect::<String>()
        ),
        Value::Array(items) => format!(
            "[{}]",
            items.iter().map(literal).collect::<Vec<_>>().join(", ")
        ),
        number => number.to_string(),
    }
}

fn tokens() -> impl Strategy<Value = String> {
    const TOKENS: &str = "\n~\n  ~\n\t~ ~ ~|~/~!~@~%~$~?~.~...~<~--~#~:~,~=~+=~(~)~[~]~{~}~\
        '~\"~r'~\\~\\x~*~-~1~.5e~é~p~x~str~custom ~if ~else~elif ~for x in ~while x~try~not ~from ~import ~context ~as ~%x @x";
    vec(select(TOKENS.split('~').collect::<Vec<_>>()), 0..16).prop_map(|tokens| tokens.concat())
}

fn mutants() -> impl Strategy<Value = Vec<u8>> {
    (scripts(), tokens(), any::<prop::sample::Index>(), 0..4usize).prop_map(
        |(script, tokens, place, cut)| {
            let (before, after) = script.as_bytes().split_at(place.index(script.len()));
            [
                b"context $a, $b, $n, $xs",
                before,
                &tokens.as_bytes()[..tokens.len().min(4)],
                after.get(cut..).unwrap_or_default(),
            ]
            .concat()
        },
    )
}

proptest! {
    #![proptest_config(seeded(400))]

    /// Values that the script itself assigns are all worked out at deploy time, and those of a view none.
    #[test]
    fn const_view_and_literals_give_the_same_page(script in scripts(), view in views()) {
        let late = page("view", &script, &view);
        if let Err(cause) = &late {
            let refusals = ["expected the end", "not defined", "cannot wait", "lines up"];
            prop_assert!(!refusals.iter().any(|words| cause.contains(words)), "{cause}");
        }
        prop_assert_eq!(page("const", &script, &view).ok(), late.clone().ok());
        let values = literal(&json!([view["a"], view["b"], view["n"], view["xs"]]));
        let assigned = format!("$a, b, n, xs = {values}{script}");
        prop_assert_eq!(super::page(&Compiler::new(), &Folder::default(), assigned, "").ok(), late.ok());
    }

    #[test]
    fn any_bytes_give_an_object_or_an_error_with_a_place(
        script in prop_oneof![vec(any::<u8>(), 0..60), tokens().prop_map(String::into_bytes), mutants()],
    ) {
        let compilation = Compiler::new().compile_bytes("page.hy", &script);
        let errors: Vec<_> = compilation.diagnostics().iter().filter(|said| said.is_error()).collect();
        prop_assert_eq!(compilation.object().is_some(), errors.is_empty());
        let mut placeless = errors.iter().filter(|error| error.position().is_none());
        prop_assert!(placeless.all(|error| error.message().contains("UTF")), "{errors:?}");
    }
}
