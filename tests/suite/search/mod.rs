//! The setting `search`, through the real programs.

mod property;

use serde_json::{Value as Json, json};
use support::{Folder, percent};

const SETTINGS: &str = r#"htld const="notes=notes.json" search="hits=notes""#;

/// Writes the count, and then a line for each hit.
const PAGE: &str = "context $hits
| $hits.count
for h in hits.items
  | {h.title}:{h.excerpt.before}[{h.excerpt.match}]{h.excerpt.after}
";

fn folder_with(notes: &Json, page: &str) -> Folder {
    Folder::with(&[
        ("notes.json", &notes.to_string()),
        ("page.hy", &format!("-- {SETTINGS}\n{page}")),
    ])
}

fn compiled(notes: &Json, page: &str) -> Folder {
    let folder = folder_with(notes, page);
    let run = folder.htc(&["page.hy"]);
    assert_eq!((run.code, &*run.stderr), (Some(0), ""));
    folder
}

fn ask(folder: &Folder, query: &str) -> String {
    folder.cgi("page.htld", query, &[]).page().trim().into()
}

fn find(folder: &Folder, words: impl AsRef<[u8]>) -> String {
    ask(folder, &format!("q={}", percent(words)))
}

fn notes() -> Json {
    json!([
        {"title": "Runs", "text": "A glaze runs in the kiln.", "secret": "never shown"},
        {"title": "Kiln building", "text": "Bricks, and cre\u{300}me."},
        {"title": "Travel", "text": "Große ΟΔΟΣ, 東京の陶器市。がっこう हिन्दी 한국어"},
        {"title": "Row", "maker": "Émile", "tags": ["blue", "tall", "Łódź", "Donaudampfschifffahrt"], "url": "/rows/1"},
    ])
}

#[test]
fn words_match_without_case_and_accents_and_show_as_written() {
    let folder = compiled(&notes(), PAGE);
    for (words, shown) in [
        ("GLAZE runs", "Runs:A [glaze] runs in the kiln."),
        ("“kiln”\u{3000}bri", "building:[Bricks], and"),
        ("CRÈME", "and [cre\u{300}me]."),
        ("ｂｒｉｃｋｓ", "[Bricks]"),
        ("grosse", "[Große]"),
        ("οδος", "[ΟΔΟΣ]"),
        ("陶器市", "東京の[陶器市]。"),
        ("京 travel", "東[京]の"),
        ("市", "陶器[市]。"),
        ("がっ", "[がっ]こう"),
        ("हिन्दी", "[हिन्दी]"),
        ("한국", "[한국어]"),
        ("emile", "Row:[Émile]"),
        ("tall", "Row:[tall]"),
        ("lodz", "Row:[Łódź]"),
        ("donaudampfschifffahrt blue", "Row:["),
        ("travel", "Travel:[Travel]"),
    ] {
        let page = find(&folder, words);
        assert!(
            page.starts_with("1\n") && page.contains(shown),
            "{words}: {page}"
        );
    }
    for words in [
        "", " ,", "gla runs", "laze", "never", "rows", "東陶", "かっ", "kiln ж",
    ] {
        assert_eq!(find(&folder, words), "0", "{words}");
    }
    assert_eq!(ask(&folder, ""), "0");
    assert!(find(&folder, b"\xffbricks\xe6\x9d").starts_with("1\n"));
    let many = |count| find(&folder, "glaze ".repeat(count) + "absent");
    assert!(many(31) == "0" && many(32).starts_with("1\n"));
}

#[test]
fn the_title_and_a_short_text_rank_higher() {
    let notes = json!([
        {"title": "long", "text": "kiln and a great many other words"},
        {"title": "short", "text": "kiln alone"},
        {"title": "twice", "text": "kiln kiln"},
        {"title": "kiln", "text": "other words"},
    ]);
    let folder = compiled(&notes, "context $hits\nfor h in hits.items\n  | $h.title\n");
    assert_eq!(find(&folder, "kiln"), "kiln\ntwice\nshort\nlong");
}

#[test]
fn a_page_has_twenty_hits() {
    let notes = (0..45).map(|n| json!({"title": n.to_string(), "text": "tea"}));
    let folder = compiled(&notes.collect(), PAGE);
    for (page, numbers) in [
        ("", 0..20),
        ("0", 0..20),
        ("-2", 0..20),
        ("2", 20..40),
        ("3", 40..45),
        ("4", 0..0),
        ("99999999999999999999999", 0..0),
    ] {
        let lines: String = numbers.map(|n| format!("\n{n}:[tea]")).collect();
        assert_eq!(
            ask(&folder, &format!("q=tea&page={page}")),
            format!("45{lines}")
        );
    }
}

#[test]
fn an_excerpt_is_cut_between_words_or_characters() {
    let around = |filler: String, word| format!("{filler}{word}{filler}");
    let notes = json!([
        {"title": "a", "text": around(" éléphant ".repeat(90), "tea")},
        {"title": "b", "text": around("山".repeat(300), "茶")},
    ]);
    let folder = compiled(&notes, PAGE);
    let page = find(&folder, "tea");
    assert!(
        page.starts_with("1\na:éléphant ") && page.ends_with(" éléphant"),
        "{page}"
    );
    assert!(page.len() < 260);
    let (before, after) = ("山".repeat(26), "山".repeat(53));
    assert_eq!(find(&folder, "茶"), format!("1\nb:{before}[茶]{after}"));
}

#[test]
fn every_language_shows_hits() {
    let folder = folder_with(&notes(), "");
    for (name, page) in [
        (
            "page.shtml",
            r#"<!--#echo var="hits.count" --> for <!--#echo var="htld.query.q" -->"#,
        ),
        ("page.hsvt", "hits.count each(hits.items) { excerpt.match }"),
        (
            "page.html",
            r#"<b hy="hits.count"></b><i hy-for="h of hits.items" hy="h.excerpt.match"></i>"#,
        ),
    ] {
        folder.write(name, page);
        (folder.htc(&[
            "--const",
            "notes=notes.json",
            "--search",
            "hits=notes",
            name,
        ]))
        .ok();
        let page = find(&folder, "Bricks");
        assert!(
            page.contains('1') && page.contains("Bricks"),
            "{name}: {page}"
        );
        assert!(!holds(&folder, "never shown"), "{name}");
    }
}

fn holds(folder: &Folder, text: &str) -> bool {
    support::text(&folder.read("page.htld")).contains(text)
}

#[test]
fn the_object_holds_only_what_the_page_reads() {
    let folder = compiled(&notes(), PAGE);
    assert!(holds(&folder, "A glaze runs") && !holds(&folder, "never shown"));
    let folder = compiled(
        &notes(),
        "context $hits\nfor h in hits.items\n  | $h.title\n",
    );
    assert!(!holds(&folder, "A glaze runs"));
    assert_eq!(find(&folder, "glaze"), "Runs");
    let folder = compiled(&notes(), "context $hits\n| $hits\n");
    let page = find(&folder, "glaze");
    assert!(
        page.contains("never shown") && page.contains("runs in the kiln"),
        "{page}"
    );
}

#[test]
fn a_misspelt_key_of_a_hit_is_reported() {
    for (key, meant) in [
        ("titel", "title"),
        ("exerpt.match", "excerpt"),
        ("excerpt.befor", "before"),
    ] {
        let page = format!("context $hits\nfor h in hits.items\n  | $h.{key}\n");
        let said = folder_with(&notes(), &page).htc(&["page.hy"]).stderr;
        assert!(said.contains(&format!("did you mean `{meant}`?")), "{said}");
    }
}

#[test]
fn markdown_is_searched_without_its_tags_and_can_be_shown() {
    let page = "-- htld const=\"posts=_posts\" search=\"hits=posts\"
context $hits
for h in hits.items
  | $h.excerpt.before
  / $h.content
";
    let post = "---\ntitle: A\n---\nClay & *glaze*\n";
    let folder = Folder::with(&[("page.hy", page), ("_posts/a.md", post)]);
    folder.htc(&["page.hy"]).ok();
    assert_eq!(
        find(&folder, "glaze"),
        "Clay &amp; \n<p>Clay &amp; <em>glaze</em></p>"
    );
    assert_eq!(find(&folder, "em"), "");
}

#[test]
fn each_language_searches_its_own_list() {
    let page =
        format!("-- htld const=\"notes=_${{htld.lang}}.json\" search=\"hits=notes\"\n{PAGE}");
    let folder = Folder::with(&[
        ("htld.toml", "languages = [\"en\", \"de\"]\n"),
        ("_en.json", r#"[{"title": "en", "text": "Green tea"}]"#),
        (
            "_de.json",
            r#"[{"title": "x"}, {"title": "de", "text": "Grüner Tee"}]"#,
        ),
        ("page.hy", &page),
    ]);
    folder.htc(&["page.hy"]).ok();
    for (language, wanted) in [("en", "1\nen:Green [tea]"), ("de", "1\nde:Grüner [Tee]")] {
        let answer = folder.cgi("page.htld", "q=te", &[("HTTP_ACCEPT_LANGUAGE", language)]);
        assert_eq!(answer.page().trim(), wanted);
    }
}

#[test]
fn an_empty_list_has_no_hits_and_no_warning() {
    assert_eq!(find(&compiled(&json!([]), PAGE), "tea"), "0");
}

#[test]
fn what_cannot_be_searched_is_refused() {
    for (notes, cause) in [
        (json!({}), "it is not a list"),
        (json!([1]), "not an object"),
    ] {
        let run = folder_with(&notes, PAGE).htc(&["page.hy"]);
        run.fails_with(&["`notes` cannot be searched", cause]);
    }
    let folder = folder_with(&notes(), PAGE);
    for (flags, words) in [
        (&["--search", "hits=note"][..], "did you mean `notes`?"),
        (
            &["--search", "hits=hits"],
            "no collection or `const` named `hits`",
        ),
        (
            &["--view", "notes=notes.json"],
            "no collection or `const` named `notes`",
        ),
    ] {
        folder
            .htc(&[flags, &["page.hy"]].concat())
            .fails_with(&[words]);
    }
    folder.write("page.hy", "-- htld search=\"notes\"\n");
    folder.htc(&["page.hy"]).fails_with(&["bad `search`"]);
}
