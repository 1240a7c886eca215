//! The search finds what a plain scan finds, and no damage to its object makes it panic.

use libhtld::{Linker, Object, Request};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::json;
use support::{percent, seeded};

use super::{PAGE, compiled, find, notes};

/// Each piece of text, and what it is without case and accents. A blank stands between words.
const PIECES: [(&str, &str); 14] = [
    ("a", "a"),
    ("A", "a"),
    ("Å", "a"),
    ("a\u{301}", "a"),
    ("s", "s"),
    ("ß", "ss"),
    ("Ж", "ж"),
    ("ж", "ж"),
    ("東", "東"),
    ("京", "京"),
    ("の", "の"),
    (" ", " "),
    (", ", " "),
    ("—", " "),
];

/// A text as it is written, and folded.
fn texts(most_pieces: usize) -> impl Strategy<Value = (String, String)> {
    vec(select(&PIECES[..]), 0..most_pieces).prop_map(|pieces| pieces.into_iter().unzip())
}

fn is_paired(character: char) -> bool {
    "東京の".contains(character)
}

fn words(folded: &str) -> Vec<String> {
    let characters: Vec<char> = folded.chars().collect();
    let runs = (characters.split(|&character| character == ' '))
        .flat_map(|run| run.chunk_by(|&one, &other| is_paired(one) == is_paired(other)));
    runs.map(String::from_iter).collect()
}

fn scan_finds(text: &str, query: &str) -> bool {
    let (present, wanted) = (words(text), words(query));
    let is_found = |(position, word): (usize, &String)| {
        let characters: Vec<char> = word.chars().collect();
        if is_paired(characters[0]) {
            let mut pairs = characters.windows(characters.len().min(2));
            return pairs.all(|pair| text.contains(&String::from_iter(pair)));
        }
        let is_last = position + 1 == wanted.len();
        (present.iter()).any(|own| own == word || is_last && own.starts_with(word))
    };
    !wanted.is_empty() && wanted.iter().enumerate().all(is_found)
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_matches_are_those_of_a_plain_scan(
        entries in vec((texts(4), texts(24)), 0..20),
        queries in vec(texts(5), 20),
    ) {
        let notes = (entries.iter().enumerate())
            .map(|(n, (title, text))| json!({"n": n, "title": title.0, "text": text.0}));
        let page = "context $hits\nfor h in hits.items\n  | {h.n}:{h.excerpt.before}{h.excerpt.match}{h.excerpt.after}:{h.excerpt.match}\n";
        let folder = compiled(&notes.collect(), page);
        for (query, folded) in queries {
            let mut found = Vec::new();
            for line in find(&folder, &query).lines() {
                let parts: Vec<_> = line.split(':').collect();
                let n: usize = parts[0].parse().unwrap();
                let (title, text) = &entries[n];
                let is_as_written = title.0.contains(parts[1]) || text.0.contains(parts[1]);
                prop_assert!(is_as_written && !parts[2].is_empty(), "{query}: {line}");
                found.push(n);
            }
            found.sort_unstable();
            let wanted: Vec<_> = (0..entries.len())
                .filter(|&n| scan_finds(&format!("{} {}", entries[n].0.1, entries[n].1.1), &folded))
                .collect();
            prop_assert_eq!(found, wanted, "{}", query);
        }
    }
}

#[test]
fn no_damage_makes_the_search_panic() {
    let object = compiled(&notes(), PAGE).read("page.htld");
    let query = format!("q={}", percent("Große 陶器市 t"));
    let link = |bytes: Vec<u8>| {
        let object = Object::from_bytes("page.htld", bytes).ok()?;
        let response = Linker::new()
            .link(&object, &Request::new().query(&*query))
            .ok()?;
        Some(support::text(&response.to_vec()))
    };
    assert!(link(object.clone()).unwrap().contains("[Große]"));
    proptest!(seeded(2000), |(damage in vec((any::<Index>(), any::<u8>()), 1..40))| {
        let mut bytes = object.clone();
        for (place, byte) in damage {
            *place.get_mut(&mut bytes) = byte;
        }
        link(bytes);
    });
}
