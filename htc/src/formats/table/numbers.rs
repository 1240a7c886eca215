//! Which cells of a table are numbers, and which columns may not be read as they were meant.

use std::collections::HashMap;

use serde_json::Value as Json;

const CURRENCY_SIGNS: &str = "$€£¥₹₽₩₺₴₪₫฿";

/// What spreadsheets put into a number, beside a point and a hyphen.
const MARKS: [char; 6] = [',', '\'', '’', '\u{a0}', '\u{202f}', '−'];

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The value of a plain number such as `-12`, `2.5` or `4e+06`. `007`, `12E3` and too long a row of digits are codes.
pub fn number(cell: &str) -> Option<Json> {
    let unsigned = cell.strip_prefix('-').unwrap_or(cell);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "+0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    let is_plain = is_digits(whole)
        && (whole.len() == 1 || !whole.starts_with('0'))
        && is_digits(fraction)
        && exponent.strip_prefix(['+', '-']).is_some_and(is_digits);
    match is_plain {
        false => None,
        true if whole == unsigned => cell.parse::<i64>().ok().map(Json::from),
        true => serde_json::Number::from_f64(cell.parse().ok()?).map(Json::from),
    }
}

/// The index of a cell that deserves a warning, and that warning.
type Doubt = Option<(usize, String)>;

/// The doubt about a column of numbers.
pub fn doubt_about_numbers(cells: &[&str], has_semicolons: bool) -> Doubt {
    let mut with_point = cells
        .iter()
        .enumerate()
        .filter(|(_, cell)| cell.contains('.'));
    // One cell such as `2.5` shows that the column's points are decimal.
    if has_semicolons && with_point.clone().all(|(_, cell)| may_be_thousands(cell)) {
        let (at, cell) = with_point.next()?;
        let thousands = cell.replace('.', "");
        return Some((
            at,
            format!(
                "`{cell}` is read as a fraction, but in a table with semicolons it may mean {thousands}"
            ),
        ));
    }
    let mut spellings = HashMap::new();
    with_point.find_map(|(at, cell)| {
        let other = spellings.entry(significant_part(cell)?).or_insert(cell);
        (*other != cell).then(|| (at, same_number(cell, other)))
    })
}

/// A number such as `1.10` without its final zeros, unless it is whole or has an exponent.
pub fn significant_part(number: &str) -> Option<&str> {
    let part = number.trim_end_matches('0');
    is_digits(part.split_once('.')?.1).then_some(part)
}

pub fn same_number(one: &str, other: &str) -> String {
    format!("`{one}` and `{other}` are read as the same number")
}

fn may_be_thousands(cell: &str) -> bool {
    let parts = cell.trim_start_matches('-').split_once('.');
    parts.is_some_and(|(whole, rest)| {
        whole.len() <= 3 && whole != "0" && rest.len() == 3 && is_digits(rest)
    })
}

/// The doubt about a column of text, where it looks as if it were meant to be numbers.
pub fn doubt_about_text(name: &str, cells: &[&str]) -> Doubt {
    let is_stray = |cell: &&str| !cell.is_empty() && number(cell).is_none();
    let strays: Vec<_> = cells.iter().copied().filter(is_stray).collect();
    let numbers = cells.iter().filter(|cell| number(cell).is_some()).count();
    let prices = strays.iter().filter(|cell| is_price(cell)).count();
    if prices > 0 && prices + numbers >= 3 * (strays.len() - prices) {
        let at = cells.iter().position(|cell| is_price(cell))?;
        return Some((
            at,
            format!(
                "`{}` has a currency sign, so the column `{name}` is text, and sorts as text",
                cells[at]
            ),
        ));
    }
    let has_code = strays.iter().any(|cell| is_digits(cell));
    let is_meant =
        strays.iter().all(|cell| is_local_number(cell)) || !has_code && numbers >= 3 * strays.len();
    let at = cells.iter().position(is_stray).filter(|_| is_meant)?;
    Some((
        at,
        format!(
            "`{}` is not a plain number, so the column `{name}` is text",
            cells[at]
        ),
    ))
}

fn is_price(cell: &str) -> bool {
    let is_sign = |c| CURRENCY_SIGNS.contains(c);
    let unsigned = cell.trim_start_matches('-');
    let amount = unsigned
        .strip_prefix(is_sign)
        .or(unsigned.strip_suffix(is_sign));
    amount.is_some_and(|amount| {
        is_amount(&amount.replace(' ', "")) && amount.contains(|c: char| c.is_ascii_digit())
    })
}

/// Whether `cell` looks like a number as some country writes it, such as `2,5` or `1'200.50`.
fn is_local_number(cell: &str) -> bool {
    let is_wide = |c| matches!(c, '０'..='９' | '．');
    cell.chars().all(is_wide)
        || cell.contains(MARKS) && cell.ends_with(|c: char| c.is_ascii_digit()) && is_amount(cell)
}

fn is_amount(text: &str) -> bool {
    (text.chars()).all(|c| c.is_ascii_digit() || MARKS.contains(&c) || c == '.' || c == '-')
}
