//! Tables as spreadsheets save them: a list of objects, keyed by the header.
//!
//! Nothing in such a file says what separates its cells or where its header is, so both are found from its shape.

use std::collections::HashMap;
use std::path::Path;

use htld_core::unicode;
use serde_json::{Map, Value as Json};

use super::Fault;
use crate::Diagnostic;
use crate::codes::Code;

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

/// What is neither UTF-16 nor UTF-8 is taken for Windows-1252, which spreadsheets of the West still save.
pub fn text_of(file: &Path, bytes: &[u8]) -> Result<String, Diagnostic> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Diagnostic::about(
            Code::BadData,
            file,
            "this is a workbook, and not text",
            "save the sheet as CSV",
        ));
    }
    let decoded = unicode::decode(bytes)
        .map_err(|cause| Diagnostic::about(Code::Encoding, file, cause, ""))?;
    if decoded.marked || str::from_utf8(&decoded.text).is_ok() {
        return super::text_of(file, bytes);
    }
    Ok(encoding_rs::WINDOWS_1252
        .decode_without_bom_handling(bytes)
        .0
        .into())
}

/// `usual` is the separator that the file's extension names. `doubts` gets what may not be read as it was meant.
pub fn read(text: &str, usual: u8, doubts: &mut Vec<Fault>) -> Result<Json, Fault> {
    if text.trim_start().starts_with("```") {
        return Err(Fault::new(
            0..3,
            "the table stands in a fence of Markdown",
            "remove the lines of backquotes",
        ));
    }
    // Excel reads and writes a first line that names the separator.
    let (start, separator) = match text.as_bytes() {
        [b's', b'e', b'p', b'=', separator, b'\n', ..] if separator.is_ascii() => (6, *separator),
        _ => (0, likeliest_separator(text, usual)),
    };
    let all: Vec<_> = rows(text, start, separator).collect();
    all.iter()
        .try_for_each(|row| check_quotes(text, row, separator))?;
    let Some((header, body)) = all[title_rows(&all)..].split_first() else {
        return Ok(Json::Array(Vec::new()));
    };
    // A printed table repeats its header on each page.
    let body: Vec<_> = body
        .iter()
        .filter(|row| row.cells != header.cells)
        .collect();
    check_shape(header, &body)?;
    let mut objects = vec![Map::new(); body.len()];
    for (index, name) in header
        .cells
        .iter()
        .enumerate()
        .filter(|(_, name)| !name.is_empty())
    {
        let cells: Vec<_> = body
            .iter()
            .map(|row| row.cells.get(index).map_or("", String::as_str))
            .collect();
        let is_numeric = cells
            .iter()
            .all(|cell| cell.is_empty() || number(cell).is_some());
        if let Some(at) = stray_cell(&cells) {
            let (row, cell) = (body[at], cells[at]);
            let message = format!("`{cell}` is not a plain number, so the column `{name}` is text");
            doubts.push(row.fault(
                message,
                "for numbers, save it as 1234.5: with a point, and no other sign",
            ));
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

/// The rows of `text` from `start` on that have a filled cell.
fn rows(text: &str, start: usize, separator: u8) -> impl Iterator<Item = Row> {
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
    std::iter::from_fn(next).filter(|row| row.filled() > 0)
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
    if has_opening && is_open && written.matches('"').count() % 2 == 1 {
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
        match (0..row.cells.len()).find(|&index| !row.cells[index].is_empty() && is_unnamed(index))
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

/// The value of a plain number such as `-12` or `2.5`. `007`, and a row of digits too long for a number, are codes.
fn number(cell: &str) -> Option<Json> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = cell.strip_prefix('-').unwrap_or(cell);
    let (whole, fraction) = unsigned
        .split_once('.')
        .map_or((unsigned, None), |(whole, fraction)| {
            (whole, Some(fraction))
        });
    if !is_digits(whole) || whole.len() > 1 && whole.starts_with('0') {
        return None;
    }
    match fraction {
        None => cell.parse::<i64>().ok().map(Json::from),
        Some(fraction) if is_digits(fraction) => {
            serde_json::Number::from_f64(cell.parse().ok()?).map(Json::from)
        }
        Some(_) => None,
    }
}

/// The first cell that keeps a column from being numbers, where it looks as if it were meant to be.
fn stray_cell(cells: &[&str]) -> Option<usize> {
    let is_stray = |cell: &&str| !cell.is_empty() && number(cell).is_none();
    let strays: Vec<_> = cells.iter().copied().filter(is_stray).collect();
    let numbers = cells.iter().filter(|cell| number(cell).is_some()).count();
    let has_code = strays
        .iter()
        .any(|cell| cell.bytes().all(|byte| byte.is_ascii_digit()));
    let is_meant =
        strays.iter().all(|cell| is_local_number(cell)) || !has_code && numbers >= 3 * strays.len();
    cells.iter().position(is_stray).filter(|_| is_meant)
}

/// Whether `cell` looks like a number as some country or spreadsheet writes it, such as `2,5`, `1'200.50` or `1E+03`.
fn is_local_number(cell: &str) -> bool {
    const MARKS: [char; 6] = [',', '\'', '’', '\u{a0}', '\u{202f}', '−'];
    let is_scientific = (cell.contains("E+") || cell.contains("E-")) && cell.parse::<f64>().is_ok();
    is_scientific
        || cell.contains(MARKS)
            && cell.ends_with(|c: char| c.is_ascii_digit())
            && cell
                .chars()
                .all(|c| c.is_ascii_digit() || MARKS.contains(&c) || c == '.' || c == '-')
}
