//! What each character beyond ASCII is to a search, as the tables that the core's [`Alphabet`] reads.

use std::collections::HashSet;
use std::sync::LazyLock;

use htld_core::functions::search::{Alphabet, CharacterKind};
use unicode_normalization::char::{canonical_combining_class, is_combining_mark};

use super::push_number;
use crate::folding::without_case_and_accents;

/// The combining class of the mark that joins consonants in the scripts of India. Unlike an accent, it makes another word.
const VIRAMA: u8 = 9;

/// Characters from `first` up to that of the next run, which are all alike.
struct Run {
    first: char,
    kind: CharacterKind,
    replacement: String,
}

static RUNS: LazyLock<Vec<Run>> = LazyLock::new(|| {
    // Outside these planes, Unicode has no letters and no marks.
    let characters = ('\u{80}'..='\u{40000}').chain('\u{e0100}'..='\u{e01f0}');
    let mut runs: Vec<Run> = Vec::new();
    for first in characters {
        let (kind, replacement) = classify(first);
        if (runs.last()).is_none_or(|last| last.kind != kind || last.replacement != replacement) {
            runs.push(Run {
                first,
                kind,
                replacement,
            });
        }
    }
    runs
});

#[derive(Default)]
pub struct AlphabetTables {
    pub runs: Vec<u8>,
    pub replacements: Vec<u8>,
}

impl AlphabetTables {
    /// The alphabet with every replacement, by which entries are cut.
    pub fn whole() -> Alphabet<'static> {
        static WHOLE: LazyLock<AlphabetTables> = LazyLock::new(|| AlphabetTables::with(|_| true));
        Alphabet {
            runs: WHOLE.runs.as_chunks().0,
            replacements: &WHOLE.replacements,
        }
    }

    /// The alphabet for an index with these `spellings`. It lacks the replacements that lead to none of its words.
    pub fn for_words(spellings: &[u8]) -> AlphabetTables {
        let used: HashSet<char> = (String::from_utf8_lossy(spellings).chars())
            .filter(|character| !character.is_ascii())
            .collect();
        let may_match = |c: char| c.is_ascii() || !c.is_alphanumeric() || used.contains(&c);
        AlphabetTables::with(|replacement| replacement.chars().all(may_match))
    }

    /// A character whose replacement is not needed becomes a letter, which no word of the index has.
    fn with(is_needed: impl Fn(&str) -> bool) -> AlphabetTables {
        let (mut tables, mut last) = (AlphabetTables::default(), None);
        for run in RUNS.iter() {
            let (kind, replacement) = match is_needed(&run.replacement) {
                true => (run.kind, &*run.replacement),
                false => (CharacterKind::Letter, ""),
            };
            if last.replace((kind, replacement)) != Some((kind, replacement)) {
                let place = tables.replacements.len() << 8 | replacement.len();
                push_number(&mut tables.runs, (run.first as usize) << 8 | kind as usize);
                push_number(&mut tables.runs, place);
                tables.replacements.extend(replacement.bytes());
            }
        }
        tables
    }
}

/// The kind of `character`, and its replacement if it has one.
fn classify(character: char) -> (CharacterKind, String) {
    let kind = match character {
        // These ranges are most of Unicode, and nothing in them folds.
        '\u{3400}'..='\u{4dbf}'
        | '\u{4e00}'..='\u{9fff}'
        | '\u{20000}'..='\u{2f7ff}'
        | '\u{30000}'..='\u{3ffff}' => CharacterKind::Paired,
        '\u{ac00}'..='\u{d7a3}' => CharacterKind::Letter,
        _ if is_ignored(character) => CharacterKind::Replaced,
        _ if is_combining_mark(character) => CharacterKind::Letter,
        _ if !character.is_alphanumeric() => CharacterKind::Gap,
        _ => match folded(character) {
            other if other.chars().ne([character]) => return (CharacterKind::Replaced, other),
            _ if is_paired(character) => CharacterKind::Paired,
            _ => CharacterKind::Letter,
        },
    };
    (kind, String::new())
}

/// Whether `character` is an accent, a soft hyphen, a joiner or a selector of a variant.
fn is_ignored(character: char) -> bool {
    !matches!(canonical_combining_class(character), 0 | VIRAMA)
        || matches!(character, '\u{ad}' | '\u{200c}' | '\u{200d}' | '\u{2060}')
        || matches!(character, '\u{fe00}'..='\u{fe0f}' | '\u{e0100}'..='\u{e01ef}')
}

/// Whether `character` is of Chinese or Japanese, outside the main ranges of ideographs.
fn is_paired(character: char) -> bool {
    matches!(
        character,
        '\u{3005}'..='\u{3007}' | '\u{3040}'..='\u{312f}' | '\u{31f0}'..='\u{31ff}' | '\u{f900}'..='\u{faff}'
    )
}

fn folded(letter: char) -> String {
    match &*without_case_and_accents(&letter.to_lowercase().to_string()) {
        // Unicode does not take the stroke of these letters for an accent, but people who search do.
        "ø" => "o",
        "ł" => "l",
        "đ" => "d",
        other => other,
    }
    .into()
}
