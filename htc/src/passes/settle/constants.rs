//! Known values that the residue needs, and that so become constants of the object.
//!
//! An object holds only what JSON can. A list or a dict that the page has made is stored as an array or a record, which
//! every function takes for the same as long as nothing changes it. For any other value, its source waits for link time.

use bumpalo::Bump;
use htld_core::data::ImageWriter;
use htld_core::functions::OnData;
use htld_core::value::{ListKind, Special, Value};

use super::stage::{Known, NodeId, Stage};
use crate::formats;
use crate::ir::{Block, Expr, Node, NodeMut, visit};

/// A constant of the program, as a value among those that live for less long.
pub fn shortened<'a: 'r, 'r>(value: Value<'a>) -> Value<'r> {
    match value {
        Value::Bool(truth) => Value::Bool(truth),
        Value::Int(number) => Value::Int(number),
        Value::Float(number) => Value::Float(number),
        Value::Str(text) => Value::Str(text),
        Value::Array(array) => Value::Array(array),
        Value::Record(record) => Value::Record(record),
        // No other value is a constant.
        _ => Value::Null,
    }
}

/// Whether no page could tell the two apart.
pub fn is_same<'r>(one: Value<'r>, other: Value<'r>) -> bool {
    match (one, other) {
        (Value::Null, Value::Null) => true,
        (Value::Bool(one), Value::Bool(other)) => one == other,
        (Value::Int(one), Value::Int(other)) => one == other,
        (Value::Float(one), Value::Float(other)) => one.to_bits() == other.to_bits(),
        (Value::Str(one), Value::Str(other)) => one == other,
        (Value::Array(one), Value::Array(other)) => one.identity() == other.identity(),
        (Value::Record(one), Value::Record(other)) => one.identity() == other.identity(),
        _ => false,
    }
}

/// The address of the collection that a call can change through `value`, if there is one.
pub fn address_of(value: Value<'_>) -> Option<usize> {
    match value {
        Value::List(list) => Some(std::ptr::from_ref(list).addr()),
        Value::Dict(dict) | Value::Special(&Special::Set(dict)) => {
            Some(std::ptr::from_ref(dict).addr())
        }
        Value::Special(&Special::Function {
            receiver: Some(receiver),
            ..
        }) => address_of(receiver),
        _ => None,
    }
}

pub fn as_expr(value: Value<'_>) -> Expr<'_> {
    match value.item_count().or(value.entry_count()) {
        Some(_) => Expr::Data(value),
        None => Expr::Const(value),
    }
}

impl<'a: 'r, 'r> Stage<'_, '_, 'a, 'r> {
    /// `known` as a constant. A list or a dict stays one until [`store_collections`] is called.
    pub fn constant(&mut self, known: Known<'r>) -> Expr<'r> {
        let is_stored =
            address_of(known.value).is_some_and(|address| self.stored.contains_key(&address));
        let is_collection = matches!(known.value, Value::List(_) | Value::Dict(_));
        if is_stored && is_collection || self.store(known.value, known.source, 0) {
            return as_expr(known.value);
        }
        self.must_wait(known.source);
        Expr::NULL
    }

    /// Notes that the collections in `value` must not change any more, and tells whether an object can hold it.
    fn store(&mut self, value: Value<'r>, source: NodeId, depth: usize) -> bool {
        if value.is_storable() {
            return true;
        }
        let can_be_stored = self.rt.descend(depth).is_ok()
            && match value {
                Value::List(list) => {
                    list.kind == ListKind::List
                        && (value.items())
                            .all(|item| item.is_ok_and(|item| self.store(item, source, depth + 1)))
                }
                Value::Dict(_) => value.entries().all(|entry| {
                    entry.is_ok_and(|(key, item)| {
                        key.as_bytes().is_some() && self.store(item, source, depth + 1)
                    })
                }),
                _ => false,
            };
        if let Some(address) = address_of(value).filter(|_| can_be_stored) {
            self.stored.insert(address, source);
        }
        can_be_stored
    }
}

/// Whether `block` could tell a collection from its copy. Settling makes such copies, so it must leave that code alone.
pub fn compares_identity(block: &Block<'_>) -> bool {
    let mut compares = false;
    visit(Node::Block(block), &mut |node| {
        if let Node::Expr(Expr::Call(func, args)) = node {
            let has_scalar = args.iter().any(|arg| matches!(arg, Expr::Const(_)));
            compares |= matches!(func.on_data(), OnData::ComparesIdentity) && !has_scalar;
        }
    });
    compares
}

/// Turns the lists and dicts among the constants of `block` into arrays and records, and tells whether there were any.
pub fn store_collections<'r>(block: &mut Block<'r>, arena: &'r Bump) -> htld_core::Result<bool> {
    let (mut image, mut slots) = (ImageWriter::default(), Vec::new());
    visit(Node::Block(block), &mut |node| {
        if let Node::Expr(Expr::Data(made @ (Value::List(_) | Value::Dict(_)))) = node {
            slots.push(image.value(*made));
        }
    });
    if slots.is_empty() {
        return Ok(false);
    }
    let all = image.array(&slots.into_iter().collect::<Result<Vec<_>, _>>()?)?;
    let bytes = arena.alloc_slice_copy(&image.finish(all)?);
    let stored: Vec<_> = formats::root_of(arena, "the constants", bytes)?
        .items()
        .collect::<Result<_, _>>()?;
    replace_collections(NodeMut::Block(block), &mut stored.into_iter());
    Ok(true)
}

fn replace_collections<'r>(node: NodeMut<'_, 'r>, stored: &mut impl Iterator<Item = Value<'r>>) {
    match node {
        NodeMut::Expr(Expr::Data(made @ (Value::List(_) | Value::Dict(_)))) => {
            *made = stored.next().unwrap_or_default()
        }
        node => node.parts(&mut |part| replace_collections(part, stored)),
    }
}
