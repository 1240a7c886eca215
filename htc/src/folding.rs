//! Text in the form in which people compare it: `Émile` is `emile`.

use unicode_normalization::UnicodeNormalization;

/// `text` in lower case, without the accents of Latin, Greek and Cyrillic letters.
///
/// The marks of other scripts stay, since they are vowels or make another letter.
pub fn without_case_and_accents(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let is_accent = |letter: &char| matches!(letter, '\u{300}'..='\u{36f}');
    let plain = text.nfkd().filter(|letter| !is_accent(letter));
    // The way through upper case makes `ß` equal to `ss`, and the two small sigmas equal to each other.
    let folded = plain
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase);
    folded.nfc().collect()
}

#[cfg(test)]
mod tests {
    use super::without_case_and_accents;

    #[test]
    fn case_and_accents_fall_away() {
        for (text, folded) in [
            ("Émile", "emile"),
            ("E\u{301}mile", "emile"),
            ("Straße", "strasse"),
            ("ΟΔΌΣ", "οδοσ"),
            ("İstanbul", "istanbul"),
            ("がか", "がか"),
            ("한글", "한글"),
        ] {
            assert_eq!(without_case_and_accents(text), folded);
        }
    }
}
