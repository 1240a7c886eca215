//! Scripts as editors save them, and scripts that are vast.

use htc::Compiler;
use support::Folder;

fn page(script: impl AsRef<[u8]>) -> Result<String, String> {
    super::page(&Compiler::new(), &Folder::default(), script, "n=1")
}

#[test]
fn a_mark_utf16_and_crlf_change_nothing() {
    let script = "context $n\np title='é'\n  | one $n\n    two\n\n  br\n";
    let utf16 = format!("\u{feff}{script}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for saved in [
        format!("\u{feff}{script}").into_bytes(),
        script.replace('\n', " \r\n").into_bytes(),
        utf16,
    ] {
        assert_eq!(
            page(saved).unwrap(),
            "<p title=\"é\">\n  one 1\n  two\n\n  <br />\n</p>\n"
        );
    }
}

#[test]
fn a_legacy_encoding_is_refused_by_name() {
    assert!(page(b"p | caf\xe9").unwrap_err().contains("Windows-1252"));
}

#[test]
fn deep_nesting_is_a_clean_error() {
    let repeated = |before: &str, middle: &str, after: &str| {
        before.repeat(50_000) + middle + &after.repeat(50_000)
    };
    let expressions = [
        ("(", ")"),
        ("[", "]"),
        ("'{", "}'"),
        ("not ", ""),
        ("1 + ", ""),
        ("1 or ", ""),
        ("", ".a"),
        ("", " : str"),
    ];
    let expressions = expressions.into_iter().chain([
        ("2 ** ", ""),
        ("1 < ", ""),
        ("1 if 0 else ", ""),
        ("\"$str(", ""),
    ]);
    let mut scripts: Vec<_> = expressions
        .map(|(before, after)| format!("| {{ {} }}", repeated(before, "str", after)))
        .collect();
    scripts.extend([
        repeated("p : ", "p", ""),
        format!("${} = 1", repeated("(", "a", ")")),
    ]);
    scripts.push((0..300).map(|depth| " ".repeat(depth) + "p\n").collect());
    for script in scripts {
        assert!(
            page(&script).is_err_and(|said| said.contains("nested more than 256 deep")),
            "{}",
            &script[..30]
        );
    }
}

#[test]
fn text_that_looks_like_nested_calls_is_read_in_one_go() {
    let script = format!("$x = 1\n| {}", "$x('".repeat(60));
    assert_eq!(page(script).unwrap(), "1('".repeat(60));
}

#[test]
fn long_chains_of_elif_work_or_are_a_clean_error() {
    let chain = |count: usize, test: &str| {
        (2..count).fold("context $n\nif 0".to_owned(), |chain, _| {
            chain + "\nelif " + test + " | no"
        }) + "\nelse | $n"
    };
    assert_eq!(page(chain(50_000, "0")).unwrap(), "1");
    assert_eq!(page(chain(500, "(n == '2')")).unwrap(), "1");
    assert!(
        page(chain(50_000, "(n == '2')"))
            .unwrap_err()
            .contains("more than 4096 deep")
    );
}

#[test]
fn hypertags_that_multiply_are_stopped() {
    let doubling = |first: &str, level: &str| {
        let levels = (1..60).map(|at| {
            format!(
                "%h{at} @body\n{}\n",
                level.replace('h', &format!("h{}", at - 1))
            )
        });
        format!("%h0 @body\n{first}\n{}h59 | x", levels.collect::<String>())
    };
    let (in_depth, in_calls, in_output) = (
        doubling("  p @ body", "  h : h @ body"),
        doubling("", "  h\n  h"),
        doubling("  @body", "  h\n    @body\n    @body"),
    );
    assert!(page(in_depth).unwrap_err().contains("more than 4096 deep"));
    assert!(page(in_calls).unwrap_err().contains("the page grows"));
    assert!(page(in_output).unwrap_err().contains("the page grows"));
}
