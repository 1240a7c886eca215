//! Mappings that a page makes for itself.

use core::cell::{Cell, RefCell};
use core::fmt;

use bumpalo::collections::Vec as ArenaVec;
use xxhash_rust::xxh3::xxh3_64;

use super::list::push;
use super::{ListKind, Runtime, Special, Value};
use crate::digits::is_whole;
use crate::error::{failed, too_costly};
use crate::{Result, limits, query};

/// Up to this many entries are searched one by one.
const UNINDEXED: usize = 12;

/// A key and its value, or no value if it is a malformed parameter, which fails only the page that reads it.
type Entry<'a> = (Value<'a>, Option<Value<'a>>);

/// A mapping, in the order of insertion.
pub struct Dict<'a> {
    entries: RefCell<ArenaVec<'a, Entry<'a>>>,
    /// An open-addressed table of positions, counted from 1. It is brought up to date by the next search.
    slots: RefCell<ArenaVec<'a, u32>>,
    /// How many of the entries it holds.
    indexed: Cell<usize>,
}

impl<'a> Dict<'a> {
    pub(crate) fn new(
        rt: &Runtime<'a>,
        entries: impl ExactSizeIterator<Item = Entry<'a>>,
    ) -> Result<&'a Dict<'a>> {
        rt.spend_bytes(entries.len() * size_of::<Entry>())?;
        let entries = RefCell::new(ArenaVec::from_iter_in(entries, rt.arena()));
        rt.place(Dict {
            entries,
            slots: RefCell::new(ArenaVec::new_in(rt.arena())),
            indexed: Cell::new(0),
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.borrow().len()
    }

    pub(super) fn key(&self, index: usize) -> Option<Value<'a>> {
        self.entries.borrow().get(index).map(|entry| entry.0)
    }

    pub(crate) fn entry(&self, index: usize) -> Result<Option<(Value<'a>, Value<'a>)>> {
        let Some(&(key, value)) = self.entries.borrow().get(index) else {
            return Ok(None);
        };
        Ok(Some((
            key,
            value.ok_or_else(|| query::malformed(key.as_bytes().unwrap_or_default()))?,
        )))
    }

    pub(super) fn field(&self, rt: &Runtime<'a>, key: &[u8]) -> Result<Option<Value<'a>>> {
        let is_key = |other| matches!(other, Value::Str(text) | Value::Html(text) if text == key);
        let hash = if self.len() > UNINDEXED {
            xxh3_64(key)
        } else {
            0
        };
        self.value_at(self.search(rt, hash, &|other| Ok(is_key(other)))?)
    }

    /// The value of any key. A key that can change is an error.
    pub fn get(&self, rt: &Runtime<'a>, key: Value<'a>) -> Result<Option<Value<'a>>> {
        self.value_at(self.position(rt, key)?)
    }

    /// Sets the value of `key`, which keeps its place if it has one.
    pub fn insert(&self, rt: &Runtime<'a>, key: Value<'a>, value: Value<'a>) -> Result<()> {
        match self.position(rt, key)? {
            Some(position) => self.entries.borrow_mut()[position].1 = Some(value),
            None => push(rt, &mut self.entries.borrow_mut(), (key, Some(value)))?,
        }
        Ok(())
    }

    /// Takes out the entry of `key`, and gives its value.
    pub fn remove(&self, rt: &Runtime<'a>, key: Value<'a>) -> Result<Option<Value<'a>>> {
        let Some(position) = self.position(rt, key)? else {
            return Ok(None);
        };
        let value = self.value_at(Some(position))?;
        self.entries.borrow_mut().remove(position);
        self.forget_index();
        Ok(value)
    }

    /// Takes out every entry.
    pub fn clear(&self) {
        self.entries.borrow_mut().clear();
        self.forget_index();
    }

    /// Where the entry of `key` is.
    pub fn position(&self, rt: &Runtime<'a>, key: Value<'a>) -> Result<Option<usize>> {
        self.search(rt, hash(rt, key, 0)?, &|other| same_key(rt, key, other))
    }

    fn forget_index(&self) {
        self.slots.borrow_mut().clear();
        self.indexed.set(0);
    }

    fn value_at(&self, position: Option<usize>) -> Result<Option<Value<'a>>> {
        Ok(self
            .entry(position.unwrap_or(usize::MAX))?
            .map(|entry| entry.1))
    }

    fn search(
        &self,
        rt: &Runtime<'a>,
        hash: u64,
        is_key: &dyn Fn(Value<'a>) -> Result<bool>,
    ) -> Result<Option<usize>> {
        let entries = self.entries.borrow();
        let holds_key = |position: usize| rt.spend(1).and_then(|()| is_key(entries[position].0));
        if entries.len() <= UNINDEXED {
            for position in 0..entries.len() {
                if holds_key(position)? {
                    return Ok(Some(position));
                }
            }
            return Ok(None);
        }
        self.update_index(rt, &entries)?;
        let slots = self.slots.borrow();
        let mut at = hash as usize;
        while let Some(position) = (slots[at & (slots.len() - 1)] as usize).checked_sub(1) {
            if holds_key(position)? {
                return Ok(Some(position));
            }
            at = at.wrapping_add(1);
        }
        Ok(None)
    }

    fn update_index(&self, rt: &Runtime<'a>, entries: &[Entry<'a>]) -> Result<()> {
        let mut slots = self.slots.borrow_mut();
        if slots.len() < 2 * entries.len() {
            let size = (2 * entries.len()).next_power_of_two();
            rt.spend_bytes(if size > slots.capacity() {
                2 * size * size_of::<u32>()
            } else {
                0
            })?;
            slots.clear();
            slots.resize(size, 0);
            self.indexed.set(0);
        }
        let mask = slots.len() - 1;
        for (position, entry) in entries.iter().enumerate().skip(self.indexed.get()) {
            let mut at = hash(rt, entry.0, 0)? as usize & mask;
            while slots[at] != 0 {
                rt.spend(1)?;
                at = (at + 1) & mask;
            }
            slots[at] = position as u32 + 1;
            self.indexed.set(position + 1);
        }
        Ok(())
    }
}

/// As keys, `true`, `1` and `1.0` are the same.
fn whole_number(value: Value<'_>) -> Option<i64> {
    match value {
        Value::Bool(truth) => Some(truth.into()),
        Value::Int(number) => Some(number),
        Value::Float(number) if is_whole(number) => i64::try_from(number as i128).ok(),
        _ => None,
    }
}

fn hash<'a>(rt: &Runtime<'a>, key: Value<'a>, depth: usize) -> Result<u64> {
    rt.spend(1)?;
    let bits = match key {
        _ if depth > limits::DATA_DEPTH => return Err(too_costly("a key is nested too deeply")),
        Value::Str(text) | Value::Html(text) => return rt.scan(text.len()).map(|()| xxh3_64(text)),
        Value::Null | Value::Special(Special::Function { .. }) => 0,
        Value::Bool(_) | Value::Int(_) => whole_number(key).unwrap_or_default() as u64,
        Value::Float(number) => whole_number(key).map_or(number.to_bits(), |whole| whole as u64),
        Value::Special(Special::Handle(index)) => (*index).into(),
        Value::List(list) if list.kind == ListKind::Tuple => {
            let mix = |sum: u64, item: Result<_>| {
                Ok::<_, crate::Error>(sum.rotate_left(7) ^ hash(rt, item?, depth + 1)?)
            };
            key.items().try_fold(1, mix)?
        }
        _ => {
            return Err(failed(
                "a list, a dict or a set cannot be a key, or a member of a set",
            ));
        }
    };
    Ok(xxh3_64(&bits.to_le_bytes()))
}

/// `key` has been hashed, which bounds its depth.
fn same_key<'a>(rt: &Runtime<'a>, key: Value<'a>, other: Value<'a>) -> Result<bool> {
    Ok(match (key, other) {
        (Value::Str(one) | Value::Html(one), Value::Str(other) | Value::Html(other)) => {
            rt.scan(one.len().min(other.len()))?;
            one == other
        }
        (Value::Null, Value::Null) => true,
        (Value::Float(one), Value::Float(other)) => one == other,
        (Value::Special(one), Value::Special(other)) => one.is_same(other),
        (Value::List(one), Value::List(two)) if one.len() == two.len() => {
            rt.spend(one.len())?;
            for (one, other) in key.items().zip(other.items()) {
                if !same_key(rt, one?, other?)? {
                    return Ok(false);
                }
            }
            true
        }
        _ => whole_number(key).is_some_and(|number| whole_number(other) == Some(number)),
    })
}

// A collection may hold itself, so this shows no entries.
impl fmt::Debug for Dict<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Dict({} entries)", self.len())
    }
}
