//! The encoding of a table, which spreadsheets do not write down.

use std::path::Path;

use htld_core::unicode;

use crate::Diagnostic;
use crate::codes::Code;
use crate::formats;

/// The signs that Western text has between two letters.
const JOINING_SIGNS: &str = "’‘´–—·…°®™×\u{a0}\u{ad}";

/// What is neither UTF-16 nor UTF-8 is taken for Windows-1252, which spreadsheets of the West still save.
pub fn text_of(
    file: &Path,
    bytes: &[u8],
    warnings: &mut Vec<Diagnostic>,
) -> Result<String, Diagnostic> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        let message = "this is a workbook, and not text";
        return Err(Diagnostic::about(
            Code::BadData,
            file,
            message,
            "save the sheet as CSV",
        ));
    }
    let decoded = unicode::decode(bytes)
        .map_err(|cause| Diagnostic::about(Code::Encoding, file, cause, ""))?;
    if decoded.marked || str::from_utf8(&decoded.text).is_ok() {
        return formats::text_of(file, bytes);
    }
    let (text, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes);
    let text = formats::with_line_feeds(text.into());
    let doubt = match stray_byte_in_utf8(bytes) {
        Some(at) => {
            let (before, _) = encoding_rs::WINDOWS_1252.decode_without_bom_handling(&bytes[..at]);
            let at = formats::with_line_feeds(before.into()).len();
            Some((
                at,
                "the table looks like UTF-8 but for this byte, so all of it is read as Windows-1252",
            ))
        }
        None => foreign_word(&text).map(|at| {
            (
                at,
                "the table is not UTF-8, and is read as Windows-1252, which may be the wrong guess",
            )
        }),
    };
    warnings.extend(doubt.map(|(at, message)| {
        let place = at..at + text[at..].chars().next().map_or(0, char::len_utf8);
        Diagnostic::at(
            Code::Encoding,
            file,
            text.as_bytes(),
            place,
            message,
            "save it as UTF-8",
        )
        .into_warning()
    }));
    Ok(text)
}

/// The first byte that is not UTF-8, if other bytes spell common letters or signs in UTF-8.
fn stray_byte_in_utf8(bytes: &[u8]) -> Option<usize> {
    let is_common = |c| matches!(c, '\u{a0}'..='\u{17f}' | '\u{2000}'..='\u{20ff}');
    let has_utf8 = bytes
        .utf8_chunks()
        .any(|chunk| chunk.valid().contains(is_common));
    Some(
        str::from_utf8(bytes)
            .err()
            .filter(|_| has_utf8)?
            .valid_up_to(),
    )
}

/// Where the first word starts that no Western European language would have.
fn foreign_word(text: &str) -> Option<usize> {
    // Turkish shows as `þ`, `ð` and `ý`. Icelandic has those too, but with accents that Turkish lacks.
    let is_icelandic = text.contains(['þ', 'ð', 'Þ']) && text.contains(['á', 'í', 'ó', 'ú']);
    let mut words = text.split(|c: char| c.is_ascii() && !c.is_ascii_alphabetic());
    let word = words.find(|word| {
        !word.is_ascii()
            && (is_garbled(word) || !is_icelandic && word.contains(['þ', 'ð', 'ý', 'Þ', 'Ð', 'Ý']))
    })?;
    Some(word.as_ptr().addr() - text.as_ptr().addr())
}

/// Whether `word`, which is not all ASCII, has the marks of another encoding.
fn is_garbled(word: &str) -> bool {
    let chars: Vec<char> = word.chars().collect();
    let is_accented = |c: &char| !c.is_ascii() && c.is_alphabetic();
    // Other scripts show as rows of accented letters.
    let has_ascii = chars.iter().any(char::is_ascii);
    let is_other_script =
        (chars.windows(if has_ascii { 4 } else { 2 })).any(|run| run.iter().all(is_accented));
    // The letters of Central Europe, of DOS and of the Macintosh show as signs, or as letters out of place.
    let has_sign_inside = chars.windows(3).any(|three| {
        let is_sign = !three[1].is_alphabetic() && !JOINING_SIGNS.contains(three[1]);
        is_sign && three[0].is_alphabetic() && three[2].is_alphabetic()
    });
    let has_misplaced_letter = chars.windows(2).any(|two| {
        two[0].is_lowercase() && is_accented(&two[1]) && two[1].is_uppercase()
            || "ì³¹".contains(two[0]) && two[1].is_lowercase()
    });
    let is_czech = word.contains('ø') && word.contains(['á', 'í', 'è', 'ù']);
    let is_rare = |c: char| c.is_control() || "ŠšŽžŸƒ".contains(c);
    is_other_script || has_sign_inside || has_misplaced_letter || is_czech || word.contains(is_rare)
}
