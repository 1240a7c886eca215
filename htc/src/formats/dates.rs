//! The dates of entries, as Jekyll, Hugo and Zola write them.

use htld_core::time::{DateTime, Written};

/// The names of zones that dates in blogs and feeds carry, with their hours ahead of UTC. The American ones are those of
/// RFC 5322, section 4.3.
const ZONES: [(&str, i64); 15] = [
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
    ("UTC", 0),
    ("BST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("EET", 2),
    ("EEST", 3),
    ("JST", 9),
];

/// A day, with a time and an offset if its author wrote them.
#[derive(Clone, Copy)]
pub struct EntryDate {
    written: Written,
    instant: i64,
}

/// Seconds since 1970, if `text` is a date in any common spelling.
pub fn instant_of(text: &str) -> Option<i64> {
    Some(EntryDate::parse(text)?.instant)
}

impl EntryDate {
    pub fn parse(text: &str) -> Option<EntryDate> {
        // Sorting asks about every text, and most are no dates.
        if text.len() > 80 || !text.bytes().any(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let written = Written::parse(text.as_bytes()).or_else(|| parse_loosely(text))?;
        let instant = written.in_utc()?.seconds();
        Some(EntryDate { written, instant })
    }

    /// The date that starts the name of a file, as in `2031-02-01-kiln`, and the rest of the name.
    pub fn at_start_of(name: &str) -> Option<(EntryDate, &str)> {
        if !name.get(..4)?.bytes().all(|byte| byte.is_ascii_digit()) || !name[4..].starts_with('-')
        {
            return None;
        }
        let ends = name.match_indices(['-', '_', ' ']).map(|found| found.0);
        let ends = ends.chain([name.len()]).take_while(|end| *end <= 25);
        // Zola allows a time after a `T`, with an offset. Other digits after the day belong to the name.
        let is_whole = |text: &str| text.len() <= 10 || text.contains('T') && text.contains(':');
        let with_rest = |end: usize| {
            let date = EntryDate::parse(Some(&name[..end]).filter(|text| is_whole(text))?)?;
            Some((date, name[end..].trim_start_matches(['-', '_', ' '])))
        };
        // `T10:00:00Z-3-glazes` has one offset, and `T10:00:00-3-glazes` none.
        let has_short_offset =
            |end: &usize| *end > 20 && *end < 25 && name.as_bytes()[*end - 1] != b'Z';
        ends.filter(|end| !has_short_offset(end))
            .filter_map(with_rest)
            .last()
    }

    /// The year, the month and the day, with their leading zeros.
    pub fn parts(&self) -> [String; 3] {
        let DateTime {
            year, month, day, ..
        } = self.written.civil;
        [
            format!("{year:04}"),
            format!("{month:02}"),
            format!("{day:02}"),
        ]
    }

    /// The date in ISO 8601, with as much as its author wrote.
    pub fn as_written(&self) -> String {
        match (self.written.has_time, self.written.offset) {
            (false, _) => self.parts().join("-"),
            (true, None) => self.without_offset(),
            (true, Some(_)) => self.timestamp(),
        }
    }

    /// The whole of RFC 3339. A day starts at midnight, and a time without an offset is in UTC.
    pub fn timestamp(&self) -> String {
        let clock = self.without_offset();
        match self.written.offset.unwrap_or(0) {
            0 => format!("{clock}Z"),
            ahead @ 1.. => format!("{clock}+{:02}:{:02}", ahead / 60, ahead % 60),
            behind => format!("{clock}-{:02}:{:02}", -behind / 60, -behind % 60),
        }
    }

    fn without_offset(&self) -> String {
        let DateTime {
            hour,
            minute,
            second,
            ..
        } = self.written.civil;
        format!(
            "{}T{hour:02}:{minute:02}:{second:02}",
            self.parts().join("-")
        )
    }
}

/// Reads what only people and their blogs write: `March 4th, 2026 at 9:20`, several blanks, or the name of a zone.
fn parse_loosely(text: &str) -> Option<Written> {
    let mut words: Vec<_> = text
        .split_whitespace()
        .filter(|word| *word != "at")
        .map(without_ordinal)
        .collect();
    let is_zone = |word: &&str| {
        (3..=5).contains(&word.len()) && word.bytes().all(|byte| byte.is_ascii_uppercase())
    };
    let zone = words.pop_if(|word| is_zone(&&**word));
    let mut written = Written::parse(words.join(" ").as_bytes())?;
    // Go writes both, as in `+0100 CET`.
    if let (Some(zone), None, true) = (zone, written.offset, written.has_time) {
        written.offset = Some(ZONES.iter().find(|known| known.0 == zone)?.1 * 60);
    }
    Some(written)
}

/// `4th,` as `4`, and any other word as it is.
fn without_ordinal(word: &str) -> &str {
    let suffix = word.trim_start_matches(|c: char| c.is_ascii_digit());
    match suffix.trim_end_matches(',') {
        "st" | "nd" | "rd" | "th" => &word[..word.len() - suffix.len()],
        _ => word,
    }
}
