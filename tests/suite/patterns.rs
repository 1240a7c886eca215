//! The regular expressions of SSI. Released objects were matched by regex-lite, so what that accepts keeps its meaning.

use bumpalo::Bump;
use htld_core::functions::ssi::regex::{GROUP_DEPTH, Groups, Regex, STEPS};
use htld_core::limits;
use htld_core::value::Runtime;
use libhtld::{ErrorKind, Result};
use proptest::prelude::*;
use proptest::sample::select;
use support::seeded;

fn find(pattern: &[u8], text: &[u8], ignores_case: bool) -> Result<Option<Groups>> {
    let arena = Bump::new();
    let rt = Runtime::new(&arena);
    Regex::new(&rt, pattern, ignores_case)?.find(&rt, text)
}

/// Each character stands for the byte of its code.
fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|c| u8::try_from(c).unwrap()).collect()
}

/// Compares names and groups with regex-lite's, if that accepts the pattern.
fn check_against_release(pattern: &str, texts: &[String], ignores_case: bool) {
    let (arena, bytes) = (Bump::new(), latin1(pattern));
    let rt = Runtime::new(&arena);
    let ours = Regex::new(&rt, &bytes, ignores_case);
    let released = regex_lite::RegexBuilder::new(pattern)
        .case_insensitive(ignores_case)
        .dot_matches_new_line(true)
        .size_limit(1 << 20)
        .build();
    let Ok(released) = released else { return };
    let ours = ours.unwrap_or_else(|error| panic!("{error}"));
    for (index, name) in released.capture_names().enumerate() {
        if let Some(name) = name {
            assert_eq!(ours.names()[index], Some(&latin1(name)[..]), "{pattern:?}");
        }
    }
    for text in texts {
        let offset = |at: usize| text[..at].chars().count();
        let expected = released.captures(text).map(|groups| {
            let place = |index| {
                groups
                    .get(index)
                    .map(|g| offset(g.start())..offset(g.end()))
            };
            (0..ours.names().len()).map(place).collect::<Groups>()
        });
        let found = ours.find(&rt, &latin1(text)).unwrap();
        assert_eq!(found, expected, "{pattern:?} in {text:?}");
    }
}

/// Well-formed patterns over a few letters, to try the order of preference among groups, counts and empty matches.
fn nested_pattern() -> impl Strategy<Value = String> {
    let leaves = ["a", "b", "", ".", "[ab]", "^", "$", r"\b", "ab"];
    let counts = [
        "*", "+", "?", "*?", "+?", "??", "{2}", "{0}", "{1}", "{0,2}", "{1,3}?", "{2,}", "{2,}?",
    ];
    let leaf = select(leaves.to_vec()).prop_map(String::from);
    leaf.prop_recursive(5, 24, 3, move |inner| {
        let parts = || prop::collection::vec(inner.clone(), 2..4);
        let counted = (inner.clone(), select(counts.to_vec()));
        prop_oneof![
            1 => parts().prop_map(|parts| parts.concat()),
            1 => parts().prop_map(|parts| parts.join("|")),
            1 => inner.clone().prop_map(|part| format!("({part})")),
            2 => counted.prop_map(|(part, count)| format!("(?:{part}){count}")),
        ]
    })
}

/// Pieces of syntax in any order, to try the corners of the spelling.
fn jumbled_pattern() -> impl Strategy<Value = String> {
    #[rustfmt::skip]
    let pieces = [
        "a", "b", "A", "Z", "_", "1", "2", " ", "\n", "\u{a0}", "é", "#", "-", "-", "^", "$", ".", "|", "&", "~", ":", ",",
        "*", "+", "?", "{", "}", "{1}", "{ 1 , 2 }", "{1,}", "[", "[", "[^", "]", "]", "(", ")", "()", "(a)", "(?:",
        "(?<n>a)", "(?P<é.[0]>b)", "(?i)", "(?-i)", "(?x)", "(?m)", "(?mR)", "(?-s)", "(?R-s)", "(?U)", "(?i:", "(?x:",
        r"\", r"\d", r"\D", r"\s", r"\S", r"\w", r"\W", r"\b", r"\B", r"\A", r"\z", r"\<", r"\>", r"\b{start}", r"\b{end}",
        r"\b{start-half}", r"\b{end-half}", r"\n", r"\r", r"\v", r"\x41", r"\x{e9}", r"\u0061", r"\U{100}", r"\x",
        "[:lower:]", "[:^upper:]", "[[:upper:]]", "[a-z]", "[^A-Z]", "[Z-a]",
    ];
    prop::collection::vec(select(pieces.to_vec()), 0..9).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn a_pattern_prefers_the_match_that_it_did_in_the_release(
        pattern in nested_pattern(),
        texts in prop::collection::vec("[ab ]{0,6}", 6),
    ) {
        check_against_release(&pattern, &texts, false);
    }

    #[test]
    fn a_pattern_is_spelled_as_it_was_in_the_release(
        pattern in jumbled_pattern(),
        texts in prop::collection::vec("[abABZz_12 \n\r\x0b\u{a0}éÉ#^&:,{}\\[\\]-]{0,5}", 12),
        ignores_case: bool,
    ) {
        // Ignoring case, the release let a range with letters of both cases, such as `[A-a]`, match `B` but not `b`.
        let may_span_cases = pattern.replace("a-z", "").replace("A-Z", "").contains('-');
        if !may_span_cases {
            check_against_release(&pattern, &texts, ignores_case);
        } else if !pattern.contains("(?i") {
            check_against_release(&pattern, &texts, false);
        }
    }
}

#[test]
fn each_named_class_has_the_bytes_that_it_had_in_the_release() {
    let texts: Vec<_> = (0..=u8::MAX).map(|byte| char::from(byte).into()).collect();
    let names = [
        "alnum", "alpha", "ascii", "blank", "cntrl", "digit", "graph", "lower", "print", "punct",
        "space", "upper", "word", "xdigit",
    ];
    let named = names.map(|name| [format!("[[:{name}:]]"), format!("[[:^{name}:]]")]);
    let escapes = "dDsSwWafnrtv".chars().map(|letter| format!(r"\{letter}"));
    for pattern in named.into_iter().flatten().chain(escapes) {
        assert!(regex_lite::Regex::new(&pattern).is_ok());
        check_against_release(&pattern, &texts, false);
        check_against_release(&pattern, &texts, true);
    }
}

#[test]
fn the_forms_of_pcre_match() {
    let rows = [
        (r"[^[]+", "[ab[c", Some("ab")),
        (r"[[a]+", "x[a]", Some("[a")),
        (r"[[:a]+", "x[:a]", Some("[:a")),
        (r"[a&&b~~]+", "xa&~b", Some("a&~b")),
        (r"(?i)[A-a]+", "1bB", Some("bB")),
        (r"[+--]+", "a+,-.", Some("+,-")),
        (r"[\w-.]+", " a-b.c/", Some("a-b.c")),
        (r"[.-\d]+", "/1-2.", Some("1-2.")),
        (r"[\b\<]+", "b\x08<", Some("\x08<")),
        (r"a{", "a{", Some("a{")),
        (r"{a}", "{a}", Some("{a}")),
        (r"a{1,x}", "a{1,x}", Some("a{1,x}")),
        (r"a{}{,}", "a{}{,}", Some("a{}{,}")),
        (r"a{,2}", "aaa", Some("aa")),
        (r"\b{a}", "x{a}", Some("{a}")),
        (r"a\Z", "a\n", Some("a")),
        (r"a\Z", "ba", Some("a")),
        (r"a\Z", "a\n\n", None),
        (r"\Ga", "ba", None),
        (r"\h+", "\n \t\u{a0}\n", Some(" \t\u{a0}")),
        (r"\H+", " a\n ", Some("a\n")),
        (r"\V+", "\ra \u{85}", Some("a ")),
        (r"\N+", "\na\r\n", Some("a\r")),
        (r"\C", "\n", Some("\n")),
        (r"a\Rb\Rc", "a\r\nb\rc", Some("a\r\nb\rc")),
        (r"^\R\n", "\r\n", None),
        (r"^\R$", "\n\n", None),
        (r"a\Kb", "ab", Some("b")),
        (r"\Q(a|b)*\E+", "(a|b)**", Some("(a|b)**")),
        (r"\Qa\.\Q", r"a\.\Q", Some(r"a\.\Q")),
        (r"\Q\\Ea", r"\a", Some(r"\a")),
        (r"a+\Q?\E", "aa?", Some("aa?")),
        (r"a\E+\Q\E", "aa", Some("aa")),
        (r"[\Q^]a-c\E]+", "b^]-c", Some("^]-c")),
        (r"(?xi) \Qa #\E b", "A #B", Some("A #B")),
        (
            r"\e\cA\0\012\101\o{102}\x9",
            "\x1b\x01\0\nAB\t",
            Some("\x1b\x01\0\nAB\t"),
        ),
        (r"\é", "é", Some("é")),
        (r"a(?#note)+(?)", "aa", Some("aa")),
        (r"(?'name'a)", "a", Some("a")),
    ];
    for (pattern, text, expected) in rows {
        let text = latin1(text);
        let groups = find(&latin1(pattern), &text, false).unwrap();
        let found = groups.map(|groups| text[groups[0].clone().unwrap()].to_vec());
        assert_eq!(found, expected.map(latin1), "{pattern}");
    }
}

#[test]
fn a_bad_pattern_is_refused_with_its_cause_and_place() {
    let rows = [
        ("(a", "a `(` is never closed, at byte 2"),
        ("(?i", "a `(` is never closed, at byte 3"),
        ("(?#a", "a `(` is never closed, at byte 4"),
        ("a)b", "this `)` has no `(`, at byte 2"),
        ("[]a-", "a `[` is never closed, at byte 4"),
        ("a|*", "there is nothing to repeat, at byte 3"),
        ("a{3,2}", "this count runs backwards, at byte 6"),
        ("[z-a]", "this range runs backwards, at byte 4"),
        ("[[:vowel:]]", "no class has this name, at byte 10"),
        ("a(?=b)", "look-around is not supported, at byte 3"),
        ("(?<!b)a", "look-around is not supported, at byte 2"),
        (r"(a)\1", "back-references are not supported, at byte 5"),
        ("(?P=a)", "back-references are not supported, at byte 2"),
        ("(?>a)", "atomic groups are not supported, at byte 2"),
        (
            "(?|a)",
            "this flag or kind of group is not supported, at byte 3",
        ),
        (r"\pL", "Unicode classes are not supported, at byte 2"),
        (r"[\A]", "this escape has no meaning here, at byte 3"),
        (
            r"\x{110000}",
            "this is not the code of a character, at byte 10",
        ),
        (r"\u12", "this is not the code of a character, at byte 4"),
        (r"\o1", r"a `{` should follow `\o`, at byte 2"),
        (r"\c", r"a letter should follow `\c`, at byte 2"),
        (r"a\", "it ends in a backslash, at byte 2"),
        ("(?<1>a)", "this is not a name for a group, at byte 4"),
        ("(?<a>)(?<a>)", "two groups have this name, at byte 11"),
        ("(a{999}){999}", "it is too large, at byte 13"),
        ("(?:){99999999999}", "it is too large, at byte 17"),
    ];
    for (pattern, cause) in rows {
        let error = find(pattern.as_bytes(), b"", false).unwrap_err();
        let expected = format!("bad regular expression `{pattern}`: {cause}");
        assert_eq!(error.cause(), expected);
    }
}

#[test]
fn nesting_and_size_have_limits() {
    let is_accepted = |pattern: String| find(pattern.as_bytes(), b"", false).is_ok();
    let nested = |depth| "(".repeat(depth) + &")".repeat(depth);
    assert!(is_accepted(nested(GROUP_DEPTH)));
    assert!(!is_accepted(nested(GROUP_DEPTH + 1)));
    // Two steps mark the whole match.
    assert!(is_accepted("a".repeat(STEPS - 2)));
    assert!(!is_accepted("a".repeat(STEPS - 1)));
}

#[test]
fn the_work_is_paid_for_and_linear_in_the_text() {
    let within = |operations: u64, pattern: &[u8], length: usize| {
        let arena = Bump::new();
        let rt = Runtime::new(&arena);
        rt.spend((limits::OPERATIONS - operations) as usize)?;
        Regex::new(&rt, pattern, false)?.find(&rt, &vec![b'a'; length])
    };
    // A matcher that goes back would try 2^10000 ways.
    assert_eq!(within(200_000, b"(a+)+b", 10_000).unwrap(), None);
    for (pattern, length) in [("(a+)+b", 200_000), ("a{1000}b", 1000), ("(a{9999}){0}", 0)] {
        let pattern = pattern.repeat(if length == 0 { 20 } else { 1 });
        let error = within(200_000, pattern.as_bytes(), length).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{pattern}");
    }
}
