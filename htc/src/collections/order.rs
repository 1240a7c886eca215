//! The order of entries.

use std::cmp::Ordering;

use serde_json::Value as Json;

use super::entry::Entry;
use crate::folding::without_case_and_accents;
use crate::formats::instant_of;
use crate::site_file::collections::SortKey;

/// What a value is compared by.
#[derive(PartialEq, PartialOrd)]
enum Rank {
    Number(f64),
    Text(String),
}

/// Sorts `entries` by `keys`. Those that the keys cannot tell apart keep their order.
pub fn sort<'k>(entries: &mut Vec<Entry>, keys: impl Iterator<Item = &'k SortKey>) {
    let columns: Vec<_> = keys.map(|key| (key, ranks(entries, &key.key))).collect();
    let mut numbered: Vec<_> = entries.drain(..).enumerate().collect();
    numbered.sort_by(|(one, _), (other, _)| {
        let mut orders =
            (columns.iter()).map(|(key, ranks)| compare(key, &ranks[*one], &ranks[*other]));
        orders
            .find(|order| order.is_ne())
            .unwrap_or(Ordering::Equal)
    });
    entries.extend(numbered.into_iter().map(|(_, entry)| entry));
}

/// An entry that lacks the key comes last in both directions.
fn compare(key: &SortKey, one: &Option<Rank>, other: &Option<Rank>) -> Ordering {
    let (Some(one), Some(other)) = (one, other) else {
        return one.is_none().cmp(&other.is_none());
    };
    let order = one.partial_cmp(other).unwrap_or(Ordering::Equal);
    match key.is_reversed {
        true => order.reverse(),
        false => order,
    }
}

fn ranks(entries: &[Entry], key: &str) -> Vec<Option<Rank>> {
    let first_of = |entry| Entry::all_of(entry, key).first().filter(|it| *it != "");
    let values = || entries.iter().map(first_of);
    // Texts count as dates only if all of them are, since a title can look like one.
    let as_date = |value: Option<&Json>| match value {
        Some(value) => Some(Some(Rank::Number(instant_of(value.as_str()?)? as f64))),
        None => Some(None),
    };
    let dates: Option<Vec<_>> = values().map(as_date).collect();
    dates.unwrap_or_else(|| values().map(|value| rank(value?)).collect())
}

fn rank(value: &Json) -> Option<Rank> {
    match value {
        Json::Bool(truth) => Some(Rank::Number(u8::from(*truth).into())),
        Json::Number(number) => number.as_f64().map(Rank::Number),
        Json::String(text) => Some(Rank::Text(without_case_and_accents(text))),
        Json::Null | Json::Array(_) | Json::Object(_) => None,
    }
}
