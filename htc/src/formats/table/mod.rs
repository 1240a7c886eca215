//! Tables as spreadsheets save them: a list of objects, keyed by the header.
//!
//! Nothing in such a file says what separates its cells or where its header is, so both are found from its shape.

mod encoding;
pub mod numbers;

use std::collections::HashMap;

use serde_json::{Map, Value as Json};

pub use self::encoding::text_of;
use self::numbers::number;
use super::{Doubts, Fault, size};

const SEPARATORS: [u8; 3] = [b',', b';', b'\t'];

/// How many rows are looked at to find the separator and the header.
const SAMPLE: usize = 200;

struct Row {
    /// Where it lies in the text.
    place: std::ops::Range<usize>,
    /// Trimmed, and with the empty ones that end it.
    cells: Vec<String>,
}

impl Row {
    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    fn fault(&self, message: String, cure: &str) -> Fault {
        Fault::new(self.place.clone(), message, cure)
    }
}

/// `usual` is the separator that the file's extension names.
pub fn read(text: &str, usual: u8, doubts: &mut Doubts) -> Result<Json, Fault> {
    // Excel reads and writes a first line that names the separator.
    let (start, separator) = match text.as_bytes() {
        [b's', b'e', b'p', b'=', separator, b'\n', ..] if separator.is_ascii() => (6, *separator),
        _ => (0, likeliest_separator(text, usual)),
    };
    let (mut all, mut cells) = (Vec::new(), 0);
    for row in rows(text, start, separator) {
        check_quotes(text, &row, separator)?;
        cells += row.cells.len();
        check_size(&row, cells * size::VALUE_BYTES)?;
        all.push(row);
    }
    let Some((header, body)) = all[title_rows(&all)..].split_first() else {
        return Ok(Json::Array(Vec::new()));
    };
    // A printed table repeats its header on each page. In a single column, such a row is as likely a value.
    let is_single = header.filled() == 1;
    let body: Vec<_> = (body.iter())
        .filter(|row| is_single || row.cells != header.cells)
        .collect();
    check_shape(header, &body)?;
    let columns = || (header.cells.iter().enumerate()).filter(|(_, name)| !name.is_empty());
    // Each row gets every key, however few cells it has.
    let row_size: usize = columns()
        .map(|(_, name)| size::VALUE_BYTES + name.len())
        .sum();
    check_size(header, row_size.saturating_mul(body.len()))?;
    let mut objects = vec![Map::new(); body.len()];
    for (index, name) in columns() {
        let cells: Vec<_> = (body.iter())
            .map(|row| row.cells.get(index).map_or("", String::as_str))
            .collect();
        let is_text = doubts.is_text(name);
        let is_numeric = !is_text
            && cells
                .iter()
                .all(|cell| cell.is_empty() || number(cell).is_some());
        let doubt = match is_numeric {
            true => numbers::doubt_about_numbers(&cells, separator == b';'),
            false if is_text => None,
            false => numbers::doubt_about_text(name, &cells),
        };
        if let Some((at, message)) = doubt.filter(|_| doubts.has_room()) {
            let cure = format!(
                "{}; or save numbers as 1234.5, with no other sign",
                Doubts::cure(name)
            );
            doubts.found.push(body[at].fault(message, &cure));
        }
        for (object, cell) in objects.iter_mut().zip(cells) {
            let value = match number(cell) {
                _ if cell.is_empty() => Json::Null,
                Some(number) if is_numeric => number,
                _ => cell.into(),
            };
            object.insert(name.clone(), value);
        }
    }
    Ok(objects.into())
}

fn check_size(row: &Row, size: usize) -> Result<(), Fault> {
    match size > size::DATA_BYTES {
        true => Err(row.fault(size::too_large(), size::CURE)),
        false => Ok(()),
    }
}

/// The rows of `text` from `start` on that have a filled cell.
fn rows(text: &str, start: usize, separator: u8) -> impl Iterator<Item = Row> {
    let all: Box<dyn Iterator<Item = Row>> = match separator {
        b'\t' => Box::new(rows_with_tabs(text, start)),
        _ => Box::new(rows_with_quotes(text, start, separator)),
    };
    all.filter(|row| row.filled() > 0)
}

/// Most programs put no quotes around cells between tabs, so a quote is text unless it encloses its whole cell.
fn rows_with_tabs(text: &str, mut at: usize) -> impl Iterator<Item = Row> {
    std::iter::from_fn(move || {
        let (begin, mut cells) = (at, Vec::new());
        while let Some(rest) = text.get(at..) {
            let (cell, length) = enclosed_cell(rest).unwrap_or_else(|| {
                let length = rest.find(['\t', '\n']).unwrap_or(rest.len());
                (rest[..length].trim().into(), length)
            });
            cells.push(cell);
            at += length + 1;
            if !rest[length..].starts_with('\t') {
                let place = begin..at.min(text.len());
                return Some(Row { place, cells });
            }
        }
        None
    })
}

/// The cell in quotes that starts `text`, and how many bytes it takes there.
fn enclosed_cell(text: &str) -> Option<(String, usize)> {
    let inner = text.strip_prefix('"')?;
    let mut end = inner.find('"')?;
    while inner[end + 1..].starts_with('"') {
        end += 2 + inner[end + 2..].find('"')?;
    }
    let after = inner[end + 1..].trim_start_matches(' ');
    (after.is_empty() || after.starts_with(['\t', '\n'])).then(|| {
        (
            inner[..end].trim().replace("\"\"", "\""),
            text.len() - after.len(),
        )
    })
}

fn rows_with_quotes(text: &str, start: usize, separator: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder
        .has_headers(false)
        .flexible(true)
        .delimiter(separator);
    let mut reader = builder.from_reader(&text.as_bytes()[start..]);
    let (mut record, mut end) = (csv::StringRecord::new(), start);
    let next = move || {
        // Text in memory, and rows of any length, leave the reader nothing to fail on.
        reader
            .read_record(&mut record)
            .ok()
            .filter(|&is_read| is_read)?;
        let begin = text.len() - text[end..].trim_start_matches('\n').len();
        end = start + reader.position().byte() as usize;
        Some(Row {
            place: begin..end,
            cells: record.iter().map(|cell| cell.trim().into()).collect(),
        })
    };
    std::iter::from_fn(next)
}

/// The separator that gives the most rows the same number of cells, and more than one.
fn likeliest_separator(text: &str, usual: u8) -> u8 {
    let score = |&separator: &u8| {
        let mut counts = HashMap::new();
        for row in rows(text, 0, separator)
            .take(SAMPLE)
            .filter(|row| row.cells.len() > 1)
        {
            *counts.entry(row.cells.len()).or_insert(0) += 1;
        }
        let commonest = counts
            .into_iter()
            .map(|(width, count)| (count, width))
            .max();
        (commonest, separator == usual)
    };
    let best = SEPARATORS.into_iter().max_by_key(score).unwrap_or(usual);
    // A table of one column may have a stray semicolon in a cell.
    let sample: Vec<_> = rows(text, 0, best).take(SAMPLE).collect();
    let is_split = |row: &&Row| row.cells.len() > 1;
    let has_columns = sample.first().iter().any(is_split)
        || 2 * sample.iter().filter(is_split).count() > sample.len();
    if has_columns { best } else { usual }
}

/// How many rows stand above the header. A title fills one cell, while a header names several and has rows like it below.
fn title_rows(rows: &[Row]) -> usize {
    let count = rows.iter().take_while(|row| row.filled() == 1).count();
    let Some((header, below)) = rows[count..].split_first() else {
        return 0;
    };
    // `,name` is the header of one column beside an index.
    let is_header = |row: &Row| {
        matches!((&row.cells[..], &header.cells[..]), ([index, _], [_, _]) if index.is_empty())
            && row.place.end == header.place.start
    };
    if rows[..count].last().is_some_and(is_header) {
        return count - 1;
    }
    let below = &below[..below.len().min(SAMPLE)];
    // A header such as `tea,2030,2031` looks like a row of data, so it needs a title that is plainly set off.
    let is_set_off = |title: &Row| title.cells.len() > 1 || title.place.end < header.place.start;
    let names = if rows[..count].last().is_some_and(is_set_off) {
        &header.cells[..1]
    } else {
        &header.cells[..]
    };
    let has_names = names.iter().all(|cell| number(cell).is_none());
    let has_columns = 2 * below.iter().filter(|row| row.cells.len() > 1).count() > below.len();
    if has_names && has_columns { count } else { 0 }
}

/// The reader takes all that follows a lone quote for one cell, and says nothing.
fn check_quotes(text: &str, row: &Row, separator: u8) -> Result<(), Fault> {
    let written = &text[row.place.clone()];
    let has_opening = written
        .split(char::from(separator))
        .any(|cell| cell.starts_with('"'));
    let is_open = written.trim_end().contains('\n') || row.place.end == text.len();
    if separator != b'\t' && has_opening && is_open && written.matches('"').count() % 2 == 1 {
        let cure = "close it, and double each quote inside a cell";
        return Err(row.fault("a quote in this row is never closed".into(), cure));
    }
    Ok(())
}

fn check_shape(header: &Row, body: &[&Row]) -> Result<(), Fault> {
    let mut seen = std::collections::HashSet::new();
    if let Some(name) = header
        .cells
        .iter()
        .find(|name| !name.is_empty() && !seen.insert(*name))
    {
        return Err(header.fault(format!("two columns are named `{name}`"), "rename one"));
    }
    for row in body {
        let is_unnamed = |index: usize| header.cells.get(index).is_none_or(String::is_empty);
        // pandas and R write the index of each row in a first column without a name.
        match (1..row.cells.len()).find(|&index| !row.cells[index].is_empty() && is_unnamed(index))
        {
            Some(index) if index < header.cells.len() => {
                let message = format!("column {} has cells, but no name in the header", index + 1);
                return Err(header.fault(
                    message,
                    "name it, and keep each title above the header to one cell",
                ));
            }
            Some(_) => {
                let message = format!(
                    "this row has {} cells, but the header has {}",
                    row.cells.len(),
                    header.cells.len()
                );
                return Err(row.fault(message, "put quotes around a cell that holds the separator"));
            }
            None => {}
        }
    }
    Ok(())
}
