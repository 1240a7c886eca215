//! Sequences that a page makes for itself.

use core::cell::RefCell;
use core::fmt;

use bumpalo::collections::Vec as ArenaVec;

use super::{Runtime, Value};
use crate::Result;

/// What a [`List`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListKind {
    /// A sequence that may change.
    List,
    /// A sequence that does not.
    Tuple,
    /// The keys of a mapping.
    Keys,
    /// Its values.
    Values,
    /// Its keys and values, in pairs.
    Entries,
    /// What is left to take, one by one. It has no length and no indexes.
    Iterator,
}

/// A sequence. All copies of its value see a change to it.
pub struct List<'a> {
    /// What it stands for.
    pub kind: ListKind,
    items: RefCell<ArenaVec<'a, Value<'a>>>,
}

impl<'a> List<'a> {
    pub(super) fn new(
        rt: &Runtime<'a>,
        kind: ListKind,
        items: &[Value<'a>],
    ) -> Result<&'a List<'a>> {
        rt.spend_bytes(size_of_val(items))?;
        rt.place(List {
            kind,
            items: RefCell::new(ArenaVec::from_iter_in(items.iter().copied(), rt.arena())),
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.items.borrow().len()
    }

    pub(super) fn get(&self, index: usize) -> Option<Value<'a>> {
        self.items.borrow().get(index).copied()
    }

    /// Adds `item` at the end.
    pub fn push(&self, rt: &Runtime<'a>, item: Value<'a>) -> Result<()> {
        push(rt, &mut self.items.borrow_mut(), item)
    }

    /// Adds `item` before `index`, or at the end if that lies beyond it.
    pub fn insert(&self, rt: &Runtime<'a>, index: usize, item: Value<'a>) -> Result<()> {
        let index = index.min(self.len());
        self.push(rt, item)?;
        let moved = &mut self.items.borrow_mut()[index..];
        moved.copy_within(..moved.len() - 1, 1);
        moved[0] = item;
        rt.scan(size_of_val(moved))
    }

    /// Takes out the item at `index`, if there is one.
    pub fn remove(&self, rt: &Runtime<'a>, index: usize) -> Result<Option<Value<'a>>> {
        let mut items = self.items.borrow_mut();
        rt.spend(items.len().saturating_sub(index))?;
        Ok((index < items.len()).then(|| items.remove(index)))
    }

    /// Puts `items` in place of all that it holds.
    pub fn replace(&self, rt: &Runtime<'a>, items: &[Value<'a>]) -> Result<()> {
        rt.spend(items.len())?;
        self.items.borrow_mut().clear();
        items.iter().try_for_each(|&item| self.push(rt, item))
    }
}

/// Growing leaves the old room behind in the arena, so the new room is paid for whole.
pub(super) fn push<'a, T>(rt: &Runtime<'a>, items: &mut ArenaVec<'a, T>, item: T) -> Result<()> {
    if items.len() == items.capacity() {
        rt.spend_bytes(2 * size_of::<T>() * items.len().max(1))?;
    }
    items.push(item);
    Ok(())
}

// A collection may hold itself, so this shows no items.
impl fmt::Debug for List<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}({} items)", self.kind, self.len())
    }
}
