//! For random templates, data and requests, the settled and the unsettled page give the same answer.

use htc::{Compilation, Compiler};
use libhtld::{Linker, Object, Request};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};
use support::{Folder, seeded, text};

const SETTINGS: &str =
    r#"const="post=_posts/$slug.json" const="text=_text/${htld.lang}.json" const="rows=rows.json""#;

/// A language of templates, as shapes in which `V` stands for a value and `_` for a run of further shapes.
struct Grammar {
    name: &'static str,
    start: &'static str,
    known: &'static [&'static str],
    of_request: &'static [&'static str],
    leaves: &'static [&'static str],
    blocks: &'static [&'static str],
}

static GRAMMARS: [Grammar; 4] = [
    Grammar {
        name: "page.hy",
        start: "-- htld SETTINGS\ncontext $post, $text, $rows\n$x, n, log, table = 'x', 0, [], {}\n$row = rows[0]\n$alias = [log]\n\
                %down k\n  if k > 0\n    b | $k $x\n    down (k - 1)\n",
        known: &[
            "post.a",
            "post.b",
            "text.a",
            "row.a",
            "row.b",
            "x",
            "n",
            "log",
            "len(log)",
            "table",
            "htld.lang",
            "table.get(x, '-')",
            "sorted(table)",
            "(x, n)",
            "1 // n",
            "post.c?",
            "htld.query.slug",
            "alias[0]",
            "row is rows[0]",
        ],
        of_request: &[
            "htld.query.get('q', '')",
            "htld.query.get('q') == row.a",
            "htld.cookie.get('c')",
            "htld.query.q",
            "table.get(htld.query.get('q'), 0)",
            "htld.query.get('q') in log",
            "(x if htld.query.get('q') else n)",
            "rows[len(htld.query.get('q', '')) % len(rows)] is row",
        ],
        leaves: &[
            "| {V}",
            "| {V} t {V}",
            "a href=(V) | l",
            "a href=\"/p/{V}?k={V}\"",
            "$x = V",
            "$n += 1",
            "$log.append(V)",
            "$table.update({str(V): (V)})",
            "$alias[0].append(n)",
            "$log = log + [V]",
            "$x = log",
            "down 2",
            "$x = log.pop()?",
            "-- htld set-header=\"X-A: $x\"",
            "-- htld status=\"410\"",
        ],
        blocks: &[
            "if (V)_",
            "if (V)_\nelif (V)_\nelse_",
            "for row in rows_",
            "for x in log[:3]_",
            "for n in range(3)_",
            "try_",
            "try_\nelse_",
            "div_",
            "dedent_",
            "?_",
            "while n < 3_\n  $n += 1",
            "if (V)\n  -- htld redirect=\"/away\"\nelse_",
        ],
    },
    Grammar {
        name: "page.hsvt",
        start: "// htld SETTINGS\n",
        known: &[
            "post.a",
            "post.b",
            "text.a",
            "a",
            "b",
            "rows.length",
            "htld.lang",
            "none",
        ],
        of_request: &["htld.query.q", "htld.cookie.c"],
        leaves: &[
            "V",
            "\"t\" V",
            "<a href=V> \"l\" </a>",
            "<a href=[\"/p/\" V ? k=V] title=[V V]></a>",
        ],
        blocks: &[
            "if(V) { _ } else { _ }",
            "each(rows) { _ }",
            "within(post) { _ }",
            "switch(V) { _ } a { _ }",
            "ifContent() { _ markContent() { _ } }",
            "<p> _ </p>",
            "template:tree() { _ }",
        ],
    },
    Grammar {
        name: "page.html",
        start: "<!-- htld SETTINGS --><br hy-if=\"post\">",
        known: &[
            "post.a",
            "post.b",
            "text.a",
            "row.a",
            "row.b |> capital",
            "rows.length",
            "htld.lang",
        ],
        of_request: &["hyParams.q", "htld.cookie.c"],
        leaves: &[
            "<i hy=\"V\"></i>",
            "<a hy-attr-href=\"{V}\" hy-attr-title=\"{V}\">l</a>",
            "<pre hy=\"V\"></pre>",
        ],
        blocks: &[
            "<div hy-if=\"V\">_</div><div hy-else>_</div>",
            "<div hy-for=\"row of rows\">_</div>",
        ],
    },
    Grammar {
        name: "page.shtml",
        start: "<!--#htld SETTINGS -->",
        known: &["post.a", "post.b", "text.a", "x", "htld.lang"],
        of_request: &["htld.query.q", "HTTP_COOKIE"],
        leaves: &[
            "<!--#echo var=\"V\" -->",
            "<a href=\"<!--#echo var=\"V\" -->/<!--#echo var=\"V\" -->\">l</a>",
            "<!--#set var=\"x\" value=\"${V}-${V}\" -->",
            "<!--#htld set-cookie=\"k=${V}\" -->",
        ],
        blocks: &[
            "<!--#if expr=\"${V}\" -->_<!--#else -->_<!--#endif -->",
            "<!--#if expr=\"${V} = /a/\" -->_<!--#endif -->",
        ],
    },
];

const TREE: &str = r#""(" a yield() each(kids) { template:tree() { yield() } } ")""#;

impl Grammar {
    /// One of `shapes`, filled with `values` and with runs of `inner`.
    fn filled(
        &'static self,
        shapes: &'static [&'static str],
        values: Vec<&'static str>,
        inner: impl Strategy<Value = String>,
    ) -> impl Strategy<Value = String> {
        (
            select(shapes),
            vec(select(values), 4),
            vec(vec(inner, 1..4), 3),
        )
            .prop_map(|(shape, values, runs)| {
                let (mut values, mut runs) = (values.into_iter(), runs.into_iter());
                let fill = |sign| match sign {
                    'V' => values.next().unwrap().into(),
                    '_' => format!("\n{}", runs.next().unwrap().join("\n")).replace('\n', "\n  "),
                    other => String::from(other),
                };
                shape.chars().map(fill).collect()
            })
    }

    fn templates(&'static self, reads_request: bool) -> impl Strategy<Value = String> {
        let of_request = if reads_request { self.of_request } else { &[] };
        let values = [self.known, of_request].concat();
        let leaf = self.filled(self.leaves, values.clone(), Just(String::new()));
        let item = leaf.prop_recursive(3, 20, 3, move |inner| {
            self.filled(self.blocks, values.clone(), inner)
        });
        let end = if self.name == "page.hy" {
            "\n| $n {repr(x)} $log $table"
        } else {
            ""
        };
        vec(item, 1..5).prop_map(move |items| {
            self.start.replace("SETTINGS", SETTINGS) + &items.join("\n") + end
        })
    }
}

/// The name of a page, its template, and whether that reads more of the request than its choices.
fn pages() -> impl Strategy<Value = (&'static str, String, bool)> {
    // Hypertag alone has collections that change, and so gets most of the cases.
    let language = select(vec![0, 0, 0, 0, 1, 2, 3]);
    (language, prop::bool::weighted(0.75)).prop_flat_map(
        |(language, reads_request): (usize, bool)| {
            let grammar = &GRAMMARS[language];
            (
                Just(grammar.name),
                grammar.templates(reads_request),
                Just(reads_request),
            )
        },
    )
}

fn record() -> impl Strategy<Value = Value> {
    let values = json!([
        "a",
        "a",
        "b c",
        "",
        "<\"'",
        "d\ne",
        "/p",
        "javascript:1",
        0,
        7,
        2.5,
        true,
        null,
        "long ".repeat(150)
    ]);
    let value = || select(values.as_array().unwrap().clone());
    (value(), prop::option::weighted(0.9, value())).prop_map(|(a, b)| {
        let mut record = json!({"a": a, "kids": [{"a": "kid"}]});
        record
            .as_object_mut()
            .unwrap()
            .extend(b.map(|b| ("b".into(), b)));
        record
    })
}

/// Three posts, two texts, and rows. There may be enough of those to be rolled up.
fn data() -> impl Strategy<Value = (Vec<Value>, Vec<Value>)> {
    let many = vec(0..30_u8, 40).prop_map(|numbers: Vec<u8>| {
        numbers
            .iter()
            .map(|n| json!({"a": format!("a{n}"), "b": n}))
            .collect()
    });
    (
        vec(record(), 5),
        prop_oneof![3 => vec(record(), 1..4), 1 => many],
    )
}

fn requests() -> impl Iterator<Item = Request> {
    let choices = [
        "slug=0",
        "slug=1&lang=de",
        "slug=2",
        "slug=2&lang=de",
        "slug=none",
    ];
    let others = [
        ("", ""),
        ("&q=a", "c=1"),
        ("&q=x", ""),
        ("&q=a7", ""),
        ("&q=%3C%27", "c="),
    ];
    choices.into_iter().flat_map(move |choice| {
        others.map(|(query, cookie)| {
            Request::new()
                .query(format!("{choice}{query}"))
                .variable("HTTP_COOKIE", cookie)
        })
    })
}

struct Silent;

impl libhtld::Host for Silent {
    fn log(&self, _: &str) {}
}

/// The whole answer, or else the status of the failure.
fn answer(compilation: &Compilation, request: &Request) -> Result<String, u16> {
    let object = Object::from_bytes("page", compilation.object().unwrap().to_vec()).unwrap();
    let response = Linker::new()
        .host(Silent)
        .link(&object, request)
        .map_err(|error| error.status())?;
    Ok(text(&[response.cgi_head(), response.to_vec()].concat()))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn settling_changes_no_answer_and_reports_each_known_failure(
        (name, template, reads_request) in pages(),
        (records, rows) in data(),
    ) {
        let folder = Folder::with(&[("htld.toml", "languages = ['en', 'de']"), ("tree.hsvt", TREE)]);
        for (file, record) in ["_posts/0", "_posts/1", "_posts/2", "_text/en", "_text/de"].iter().zip(records) {
            folder.write(format!("{file}.json"), record.to_string());
        }
        folder.write("rows.json", Value::from(rows).to_string());
        let compiler = Compiler::new().root(folder.root()).with_site_file().unwrap();
        let unsettled = compiler.clone().unsettled().compile_bytes(name, template.as_bytes());
        prop_assume!(unsettled.object().is_some());
        let settled = compiler.compile_bytes(name, template.as_bytes());
        let is_reported = settled.diagnostics().iter().any(|said| said.code() == "link-failure");
        for request in requests() {
            let expected = answer(&unsettled, &request);
            match settled.object() {
                Some(_) => prop_assert_eq!(answer(&settled, &request), expected.clone(), "{}", template),
                None => prop_assert!(is_reported && expected.is_err(), "{template}\n{:?}", settled.diagnostics()),
            }
            prop_assert!(reads_request || expected != Err(500) || is_reported, "{template}");
        }
        let ever_fails = requests().any(|request| answer(&unsettled, &request) == Err(500));
        prop_assert!(reads_request || ever_fails || !is_reported, "{template}\n{:?}", settled.diagnostics());
    }
}
