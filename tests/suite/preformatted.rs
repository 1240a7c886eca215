//! Hypertag's layout leaves the lines of a value alone inside `pre` and `textarea`.

use support::Folder;

/// The pages of `script` when its `x` comes at link time, from `const` data, and from the script itself.
fn pages(script: &str, value: &str) -> [String; 3] {
    let written = format!("{value:?}");
    let folder = Folder::with(&[
        (
            "data.json",
            &format!(r#"{{"x": {written}, "items": [1, 2]}}"#),
        ),
        ("given.hy", &format!("context $x, $items\n{script}")),
        (
            "own.hy",
            &format!("$x = {written}\n$items = [1, 2]\n{script}"),
        ),
    ]);
    [
        (&["given.hy", "--view", "data.json"][..], "given.htld"),
        (&["given.hy", "--const", "data.json"], "given.htld"),
        (&["own.hy"], "own.htld"),
    ]
    .map(|(args, object)| {
        folder.htc(args).ok();
        folder.htld(&["--body", object]).ok()
    })
}

#[test]
fn a_value_is_unchanged_where_the_template_opens_the_element() {
    let value = "  one\n\n   two\nthree\n";
    for (script, before, after) in [
        ("form\n  textarea | $x", "<textarea>", "</textarea>"),
        ("div\n  PRE : code / $x", "<code>", "</code>"),
        ("div\n  custom 'pre' | $x", "<pre>", "</pre>"),
        ("div\n  pre\n    code | $x", "<code>", "</code>"),
        ("div\n  pre : lower | $x", "<pre>", "</pre>"),
        ("div\n  / <pre>$x</pre> $x", "<pre>", "</pre>"),
        (
            "div\n  / <pre>\n  ... | $x\n  ... / </pre>",
            "<pre>",
            "</pre>",
        ),
        (
            "%box @body\n  div\n    pre @ body\nmain\n  box | $x",
            "<pre>",
            "</pre>",
        ),
        (
            "%field v\n  textarea | $v\nform\n  for i in items\n    field x",
            "<textarea>",
            "</textarea>",
        ),
        ("div\n  dedent\n    p\n      pre | $x", "<pre>", "</pre>"),
    ] {
        for page in pages(script, value) {
            assert!(
                page.contains(&format!("{before}{value}{after}")),
                "{script}\n{page}"
            );
        }
    }
}

#[test]
fn a_first_line_break_brings_no_last_one() {
    for script in ["form\n  textarea | $x", "form\n  textarea : lower | $x"] {
        for page in pages(script, "\none") {
            assert!(page.contains("\none</textarea>"), "{script}\n{page}");
        }
    }
}

#[test]
fn a_value_is_indented_only_outside_its_own_elements() {
    let value = "<p>a\nb</p>\n<pre><code>c\n  d\n</code></pre>\n<textarea>\ne</textarea>";
    let expected = "<main>\n  <p>a\n  b</p>\n  <pre><code>c\n  d\n</code></pre>\n  <textarea>\ne</textarea>\n</main>";
    for page in pages("main\n  / $x", value) {
        assert_eq!(page.trim(), expected);
    }
}

#[test]
fn the_lines_of_the_script_are_still_indented() {
    for page in pages("div\n  pre\n    | a\n      $x", "b\nc") {
        assert_eq!(
            page.trim(),
            "<div>\n  <pre>\n    a\n    b\nc\n  </pre>\n</div>"
        );
    }
}

#[test]
fn inline_writes_no_reference_into_a_script() {
    for page in pages("script : inline\n  ! a()\n    b()", "") {
        assert!(page.contains("a()\n") && !page.contains("&#10;"), "{page}");
    }
}
