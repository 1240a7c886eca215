//! The choices of a page: its language, and each `const` path with values in it.

use std::collections::HashMap;

use htld_core::functions::basic;
use htld_core::object::Input;
use htld_core::value::Value;

use crate::ir::{Block, Expr, Kind, Local, Stmt};

/// The parameter that `htld.lang` goes by.
pub const LANGUAGE: &str = "lang";

pub struct Choice<'a> {
    /// The local that gets the chosen value.
    pub local: Local,
    /// The parts of the key that chooses. The language has none.
    key: Option<Vec<KeyPart<'a>>>,
    /// Each key with its value, in their order.
    options: Vec<(&'a [u8], Value<'a>)>,
    by_key: HashMap<&'a [u8], Value<'a>>,
}

#[derive(Clone, Copy)]
enum KeyPart<'a> {
    Text(&'a [u8]),
    Local(Local),
    Parameter(&'a str),
    /// Some other value of the request, such as a cookie.
    Other,
}

/// What has been chosen so far on the way to a variant.
#[derive(Clone, Default)]
pub struct Chosen<'a> {
    pub values: Vec<(Local, Value<'a>)>,
    /// The parameters whose values follow from the chosen keys.
    pub parameters: Vec<(String, String)>,
    pub language: Option<&'a str>,
    /// Whether more than the parameters and the language has had a say.
    pub has_other_choice: bool,
}

/// Cuts the page after the last statement that chooses. Those before it read the page's data, or choose too.
pub fn split<'a>(main: &Block<'a>) -> (Block<'a>, Block<'a>) {
    let reads = |stmt: &&Stmt| matches!(stmt.kind, Kind::Assign(..));
    let start: Vec<_> = main.iter().take_while(reads).collect();
    let end = start
        .iter()
        .rposition(|stmt| Choice::is_made_by(stmt))
        .map_or(0, |last| last + 1);
    // What is known needs no register, so it joins the rest.
    let (known, choosing): (Block, Block) = main[..end].iter().cloned().partition(Stmt::is_settled);
    (choosing, [&known, &main[end..]].concat())
}

impl<'a> Choice<'a> {
    fn is_made_by(stmt: &Stmt<'a>) -> bool {
        matches!(&stmt.kind, Kind::Assign(_, Expr::Input(Input::Language | Input::Chosen, args))
            if args.first().is_some_and(|offered| offered.known().is_some()))
    }

    pub fn made_by(stmt: &Stmt<'a>) -> Option<Choice<'a>> {
        let Kind::Assign(local, Expr::Input(input, args)) = &stmt.kind else {
            return None;
        };
        let offered = args.first()?.known().filter(|_| Choice::is_made_by(stmt))?;
        let (key, options) = match input {
            Input::Language => {
                let tags = offered.as_bytes()?.split(|&byte| byte == b' ');
                (None, tags.map(|tag| (tag, Value::Str(tag))).collect())
            }
            _ => (Some(parts_of(args.get(1)?)), options_in(offered)?),
        };
        Some(Choice {
            local: *local,
            key,
            by_key: options.iter().copied().collect(),
            options,
        })
    }

    pub fn is_language(&self) -> bool {
        self.key.is_none()
    }

    /// The one key that follows from what is `chosen`, if the request has no further say in it.
    pub fn decided_key(&self, chosen: &Chosen<'a>) -> Option<Vec<u8>> {
        let texts = self.key.as_ref()?.iter().map(|part| text_of(*part, chosen));
        Some(texts.collect::<Option<Vec<_>>>()?.concat())
    }

    /// Each key that a request can still give after `chosen`, and all that is chosen then.
    pub fn options(&self, chosen: &Chosen<'a>) -> Vec<(&'a [u8], Chosen<'a>)> {
        let with = |value| {
            let mut chosen = chosen.clone();
            chosen.values.push((self.local, value));
            chosen
        };
        if let Some(key) = self.decided_key(chosen) {
            let found = self.by_key.get_key_value(&key[..]);
            return Vec::from_iter(found.map(|(&key, &value)| (key, with(value))));
        }
        let option = |&(key, value): &(&'a [u8], Value<'a>)| {
            let Some(parts) = &self.key else {
                return Some((
                    key,
                    Chosen {
                        language: str::from_utf8(key).ok(),
                        ..with(value)
                    },
                ));
            };
            let mut readings = Vec::new();
            read_key(parts, key, chosen, &mut readings);
            let mut chosen = with(value);
            match readings.pop()? {
                only if readings.is_empty() => {
                    (chosen.parameters, chosen.has_other_choice) =
                        (only.parameters, only.has_other_choice)
                }
                _ => chosen.has_other_choice = true,
            }
            Some((key, chosen))
        };
        self.options.iter().filter_map(option).collect()
    }
}

fn parts_of<'a>(key: &Expr<'a>) -> Vec<KeyPart<'a>> {
    let part = match key {
        Expr::Call(basic::CONCAT, parts) => return parts.iter().flat_map(parts_of).collect(),
        Expr::Local(local) => Some(KeyPart::Local(*local)),
        Expr::Input(Input::Param, args) => {
            let name = args.first().and_then(Expr::as_text);
            name.and_then(|name| str::from_utf8(name).ok())
                .map(KeyPart::Parameter)
        }
        _ => key.as_text().map(KeyPart::Text),
    };
    vec![part.unwrap_or(KeyPart::Other)]
}

/// The keys and values in the buckets of [`Input::Chosen`], sorted.
fn options_in(buckets: Value<'_>) -> Option<Vec<(&[u8], Value<'_>)>> {
    let mut options = Vec::new();
    for bucket in buckets.items() {
        let items: Vec<_> = bucket.ok()?.items().collect::<Result<_, _>>().ok()?;
        for pair in items.chunks_exact(2) {
            options.push((pair[0].as_bytes()?, pair[1]));
        }
    }
    options.sort_by_key(|option| option.0);
    Some(options)
}

fn text_of<'c, 'a: 'c>(part: KeyPart<'a>, chosen: &'c Chosen<'a>) -> Option<&'c [u8]> {
    match part {
        KeyPart::Text(text) => Some(text),
        KeyPart::Local(local) => chosen
            .values
            .iter()
            .find(|own| own.0 == local)?
            .1
            .as_bytes(),
        KeyPart::Parameter(name) => Some(
            chosen
                .parameters
                .iter()
                .find(|own| own.0 == name)?
                .1
                .as_bytes(),
        ),
        KeyPart::Other => None,
    }
}

/// Adds to `readings` the first two ways in which `parts` can spell `key`.
fn read_key<'a>(
    parts: &[KeyPart<'a>],
    key: &[u8],
    chosen: &Chosen<'a>,
    readings: &mut Vec<Chosen<'a>>,
) {
    let Some((&part, later_parts)) = parts.split_first() else {
        return readings.extend(key.is_empty().then(|| chosen.clone()));
    };
    if let Some(text) = text_of(part, chosen) {
        if let Some(rest) = key.strip_prefix(text) {
            read_key(later_parts, rest, chosen, readings);
        }
        return;
    }
    let next_text = later_parts.first().map(|next| text_of(*next, chosen));
    for (value, rest) in (0..=key.len()).map(|end| key.split_at(end)) {
        let may_fit = match next_text {
            Some(Some(text)) => rest.starts_with(text),
            Some(None) => true,
            None => rest.is_empty(),
        };
        if readings.len() > 1 || !may_fit {
            continue;
        }
        let mut chosen = chosen.clone();
        match (part, str::from_utf8(value)) {
            // An empty parameter and a missing one spell the same key, and a page can tell them apart.
            (KeyPart::Parameter(name), Ok(value)) if !value.is_empty() => {
                chosen.parameters.push((name.into(), value.into()))
            }
            _ => chosen.has_other_choice = true,
        }
        read_key(later_parts, rest, &chosen, readings);
    }
}
