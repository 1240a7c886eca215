//! Trimming: an object holds only the data that its page can still read.
//!
//! A record loses the keys that none of its [shapes](super::shapes) has. A collection that several constants share is
//! copied once, with all that any of them needs, so it stays one collection.

use std::collections::HashMap;

use htld_core::Result;
use htld_core::data::{ImageWriter, Slot};
use htld_core::value::Value;

use super::shapes::{Graph, Identity, Shape, Shapes, Step, Trait, identity};
use crate::formats;
use crate::ir::{Expr, NodeMut, Program};
use crate::session::Session;

pub fn run<'a>(session: &Session<'a>, program: &mut Program<'a>, shapes: &Shapes<'a>) {
    // Data that cannot be copied stays as it is. Writing the object then meets the same fault, and reports it.
    if let Ok(trimmed) = trimmed_constants(session, shapes)
        && !trimmed.is_empty()
    {
        (program.blocks_mut()).for_each(|block| replace(NodeMut::Block(block), &trimmed));
    }
}

fn replace<'a>(node: NodeMut<'_, 'a>, trimmed: &HashMap<Identity, Value<'a>>) {
    match node {
        NodeMut::Expr(Expr::Const(value) | Expr::Data(value)) => {
            *value = *identity(*value)
                .and_then(|old| trimmed.get(&old))
                .unwrap_or(value);
        }
        node => node.parts(&mut |part| replace(part, trimmed)),
    }
}

/// What takes the place of each constant that changes.
fn trimmed_constants<'a>(
    session: &Session<'a>,
    shapes: &Shapes<'a>,
) -> Result<HashMap<Identity, Value<'a>>> {
    let mut needs = Needs {
        graph: &shapes.graph,
        collections: HashMap::new(),
        is_sharing: vec![false; shapes.constants.len()],
    };
    for (owner, &(value, shape)) in shapes.constants.iter().enumerate() {
        needs.reach(value, needs.need_of(shape), owner)?;
    }
    let changing: Vec<_> = (shapes.constants.iter().zip(needs.changing_constants()))
        .filter_map(|(constant, changes)| changes.then_some(constant.0))
        .collect();
    if changing.is_empty() {
        return Ok(HashMap::new());
    }
    let (mut image, mut copies) = (ImageWriter::default(), HashMap::new());
    let slots = changing
        .iter()
        .map(|&value| needs.copy(value, &mut image, &mut copies));
    let slots = slots.collect::<Result<Vec<_>>>()?;
    let root = image.array(&slots)?;
    let bytes = session.keep(image.finish(root)?);
    let root = formats::root_of(session.rt.arena(), "the page's data", bytes)?;
    (changing.into_iter().filter_map(identity).zip(root.items()))
        .map(|(old, new)| Ok((old, new?)))
        .collect()
}

/// How much of a value one way to it needs.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Need {
    /// Its type, and whether it is empty.
    Outside,
    Parts(Shape),
    Whole,
}

/// A collection that the page can reach.
struct Reached<'a> {
    value: Value<'a>,
    needs: Vec<Need>,
    /// The index of the first constant that leads to it.
    owner: usize,
}

struct Needs<'g, 'a> {
    graph: &'g Graph<'a>,
    collections: HashMap<Identity, Reached<'a>>,
    /// For each constant, whether it shares a collection with another.
    is_sharing: Vec<bool>,
}

impl<'a> Needs<'_, 'a> {
    fn need_of(&self, shape: Shape) -> Need {
        if self.graph.has(shape, Trait::ReadWhole) {
            Need::Whole
        } else {
            Need::Parts(self.graph.canonical(shape))
        }
    }

    /// What is needed of the part at `step`, if the page goes there.
    fn need_at(&self, need: Need, step: Step<'a>) -> Option<Need> {
        match need {
            Need::Outside => None,
            Need::Parts(shape) => Some(self.need_of(self.graph.find_part(shape, step)?)),
            Need::Whole => Some(Need::Whole),
        }
    }

    fn reach(&mut self, value: Value<'a>, need: Need, owner: usize) -> Result<()> {
        let Some(identity) = identity(value) else {
            return Ok(());
        };
        let reached = self.collections.entry(identity).or_insert(Reached {
            value,
            needs: Vec::new(),
            owner,
        });
        if reached.owner != owner {
            (self.is_sharing[owner], self.is_sharing[reached.owner]) = (true, true);
        }
        if (reached.needs.iter()).any(|&known| known == need || known == Need::Whole) {
            return Ok(());
        }
        reached.needs.push(need);
        for (position, item) in value.items().enumerate() {
            let need = self.need_at(need, Step::Position(position));
            self.reach(item?, need.unwrap_or(Need::Outside), owner)?;
        }
        for entry in value.entries() {
            let (key, item) = entry?;
            if let Some(need) = self.need_at(need, Step::Key(key.as_bytes().unwrap_or_default())) {
                self.reach(item, need, owner)?;
            }
        }
        Ok(())
    }

    fn reads_key(&self, record: &Reached<'a>, key: Value<'a>) -> bool {
        let step = Step::Key(key.as_bytes().unwrap_or_default());
        (record.needs.iter()).any(|&need| self.need_at(need, step).is_some())
    }

    /// For each constant, whether it must be copied. Those that share collections are copied together or not at all.
    fn changing_constants(&self) -> Vec<bool> {
        let mut changes = vec![false; self.is_sharing.len()];
        for reached in self.collections.values() {
            let mut entries = reached.value.entries().flatten();
            changes[reached.owner] =
                changes[reached.owner] || entries.any(|(key, _)| !self.reads_key(reached, key));
        }
        let both = || changes.iter().zip(&self.is_sharing);
        let shared_change = both().any(|(&changes, &shares)| changes && shares);
        both()
            .map(|(&changes, &shares)| changes || shares && shared_change)
            .collect()
    }

    fn copy(
        &self,
        value: Value<'a>,
        image: &mut ImageWriter,
        copies: &mut HashMap<Identity, Slot>,
    ) -> Result<Slot> {
        let Some(identity) = identity(value) else {
            return image.value(value);
        };
        if let Some(&copy) = copies.get(&identity) {
            return Ok(copy);
        }
        let copy = if value.item_count().is_some() {
            let items = value.items().map(|item| self.copy(item?, image, copies));
            let items = items.collect::<Result<Vec<_>>>()?;
            image.array(&items)?
        } else {
            let mut entries = Vec::new();
            for (key, item) in self.kept_entries(&self.collections[&identity])? {
                entries.push((
                    key.as_bytes().unwrap_or_default(),
                    self.copy(item, image, copies)?,
                ));
            }
            image.mapping(&entries)?
        };
        copies.insert(identity, copy);
        Ok(copy)
    }

    fn kept_entries(&self, record: &Reached<'a>) -> Result<Vec<(Value<'a>, Value<'a>)>> {
        let lists_keys = (record.needs.iter()).any(
            |need| matches!(need, Need::Parts(shape) if self.graph.has(*shape, Trait::KeysListed)),
        );
        let (mut kept, mut first_key) = (Vec::new(), None);
        for entry in record.value.entries() {
            let (key, item) = entry?;
            first_key.get_or_insert(key);
            if self.reads_key(record, key) {
                kept.push((key, item));
            } else if lists_keys {
                kept.push((key, Value::Null));
            }
        }
        // An empty mapping is false in some languages, so a record keeps at least one key.
        if kept.is_empty() {
            kept.extend(first_key.map(|key| (key, Value::Null)));
        }
        Ok(kept)
    }
}
