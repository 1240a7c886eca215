//! Sequences and mappings that a page makes for itself.

use std::cell::RefCell;
use std::fmt;

use bumpalo::collections::Vec as ArenaVec;

use super::{Runtime, Value};
use crate::{Result, query};

/// What a [`List`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListKind {
    /// A sequence that may change.
    List,
    /// A sequence that does not.
    Tuple,
}

/// A sequence. All copies of its value see a change to it.
pub struct List<'a> {
    /// What it stands for.
    pub kind: ListKind,
    items: RefCell<ArenaVec<'a, Value<'a>>>,
}

impl<'a> List<'a> {
    pub(super) fn new(rt: &Runtime<'a>, kind: ListKind, items: &[Value<'a>]) -> Result<&'a List<'a>> {
        rt.spend_bytes(size_of_val(items))?;
        rt.place(List { kind, items: RefCell::new(ArenaVec::from_iter_in(items.iter().copied(), rt.arena())) })
    }

    pub(super) fn len(&self) -> usize {
        self.items.borrow().len()
    }

    pub(super) fn get(&self, index: usize) -> Option<Value<'a>> {
        self.items.borrow().get(index).copied()
    }

    /// Adds `item` at the end.
    pub fn push(&self, rt: &Runtime<'a>, item: Value<'a>) -> Result<()> {
        push(rt, &mut self.items.borrow_mut(), item)
    }
}

/// A key and its value, or no value if it is a malformed parameter, which fails only the page that reads it.
type Entry<'a> = (Value<'a>, Option<Value<'a>>);

/// A mapping, in the order of insertion.
pub struct Dict<'a> {
    entries: RefCell<ArenaVec<'a, Entry<'a>>>,
}

impl<'a> Dict<'a> {
    pub(crate) fn new(rt: &Runtime<'a>, entries: impl ExactSizeIterator<Item = Entry<'a>>) -> Result<&'a Dict<'a>> {
        rt.spend_bytes(entries.len() * size_of::<Entry>())?;
        rt.place(Dict { entries: RefCell::new(ArenaVec::from_iter_in(entries, rt.arena())) })
    }

    pub(super) fn len(&self) -> usize {
        self.entries.borrow().len()
    }

    pub(super) fn entry(&self, index: usize) -> Result<Option<(Value<'a>, Value<'a>)>> {
        let Some(&(key, value)) = self.entries.borrow().get(index) else { return Ok(None) };
        Ok(Some((key, value.ok_or_else(|| query::malformed(key.as_bytes().unwrap_or_default()))?)))
    }

    pub(super) fn field(&self, rt: &Runtime<'a>, key: &[u8]) -> Result<Option<Value<'a>>> {
        let index = self.entries.borrow().iter().position(|entry| entry.0.as_bytes() == Some(key));
        rt.spend(index.unwrap_or(self.len()))?;
        Ok(self.entry(index.unwrap_or(usize::MAX))?.map(|entry| entry.1))
    }
}

/// Growing leaves the old room behind in the arena, so the new room is paid for whole.
fn push<'a, T>(rt: &Runtime<'a>, items: &mut ArenaVec<'a, T>, item: T) -> Result<()> {
    if items.len() == items.capacity() {
        rt.spend_bytes(2 * size_of::<T>() * items.len().max(1))?;
    }
    items.push(item);
    Ok(())
}

// A collection may hold itself, so these show no items.
impl fmt::Debug for List<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}({} items)", self.kind, self.len())
    }
}

impl fmt::Debug for Dict<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Dict({} entries)", self.len())
    }
}
