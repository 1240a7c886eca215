//! Which plural form a number takes in each language, by Unicode's CLDR.
//!
//! The linker's `functions::hsvt::plural` explains the notation. A number is shown without zeros at the end of its
//! decimals, and the first rule that holds wins; both make some rules shorter than CLDR writes them.

/// Languages, and the rules that they share. All others count as English does.
const RULES: &[(&str, &str)] = &[
    (
        "bm bo dz id ig ii ja jv kea km ko lo ms my sah ses sg su th to vi wo yo yue zh",
        "",
    ),
    ("am as bn doi fa gu hi kn pcm zu", "one: i=0 | n=1"),
    ("ff hy kab", "one: i=0,1"),
    ("ak bho ln mg nso pa ti wa", "one: n=0,1"),
    ("si", "one: n=0,1 | i=0 f=1"),
    ("da", "one: n=1 | f!=0 i=0,1"),
    ("is mk", "one: v=0 i%10=1 i%100!=11 | f%10=1 f%100!=11"),
    ("ceb fil tl", "one: v=0 i%10!=4,6,9 | v!=0 f%10!=4,6,9"),
    (
        "lv",
        "zero: n%10=0 | n%100=11..19 | v=2 f%100=11..19; one: n%10=1 n%100!=11 | v=2 f%10=1 f%100!=11 | v!=2 f%10=1",
    ),
    ("he", "one: n=1 | i=0 v!=0; two: n=2"),
    ("iu sat se smn", "one: n=1; two: n=2"),
    ("ro", "one: n=1; few: v!=0 | n=0 | n%100=1..19"),
    (
        "bs hr sr",
        "one: v=0 i%10=1 i%100!=11 | f%10=1 f%100!=11; few: v=0 i%10=2..4 i%100!=12..14 | f%10=2..4 f%100!=12..14",
    ),
    ("fr pt", "one: i=0,1; many: n%1000000=0"),
    ("ca es it pt-pt", "one: n=1; many: n!=0 n%1000000=0"),
    ("gd", "one: n=1,11; two: n=2,12; few: n=3..10,13..19"),
    ("sl", "one: n%100=1; two: n%100=2; few: n%100=3,4 | v!=0"),
    (
        "dsb hsb",
        "one: n%100=1 | f%100=1; two: n%100=2 | f%100=2; few: n%100=3,4 | f%100=3,4",
    ),
    ("cs sk", "one: n=1; few: n=2..4; many: v!=0"),
    ("pl", "one: n=1; few: n%10=2..4 n%100!=12..14; many: v=0"),
    (
        "be ru uk",
        "one: n%10=1 n%100!=11; few: n%10=2..4 n%100!=12..14; many: v=0",
    ),
    (
        "lt",
        "one: n%10=1 n%100!=11..19; few: n%10=2..9 n%100!=11..19; many: v!=0",
    ),
    (
        "br",
        "one: n%10=1 n%100!=11,71,91; two: n%10=2 n%100!=12,72,92; few: n%10=3,4,9 n%100!=10..19,70..79,90..99; many: n!=0 n%1000000=0",
    ),
    (
        "mt",
        "one: n=1; two: n=2; few: n=0 | n%100=3..10; many: n%100=11..19",
    ),
    ("ga", "one: n=1; two: n=2; few: n=3..6; many: n=7..10"),
    (
        "gv",
        "one: n%10=1; two: n%10=2; few: n%100=0,20,40,60,80; many: v!=0",
    ),
    (
        "ar",
        "zero: n=0; one: n=1; two: n=2; few: n%100=3..10; many: n%100=11..99",
    ),
    ("cy", "zero: n=0; one: n=1; two: n=2; few: n=3; many: n=6"),
];

/// The rules of the language with this tag, unless they are those of English.
pub fn of(tag: &str) -> Option<&'static str> {
    let tag = tag.to_ascii_lowercase().replace('_', "-");
    let find = |wanted: &str| {
        RULES
            .iter()
            .find(|(tags, _)| tags.split(' ').any(|tag| tag == wanted))
    };
    Some(find(&tag).or_else(|| find(tag.split('-').next()?))?.1)
}
