//! The paths that a variable include can come to, so that their files can be compiled in.
//!
//! A shape is a path with `*` for each value. After `set var="dir" value="/de"` in one branch and `value="/en"` in
//! another, `$dir/$page.shtml` has the shapes `/de/*.shtml` and `/en/*.shtml`.

use std::collections::{BTreeSet, HashMap};

use htld_core::functions::{basic, ssi};
use htld_core::object::Input;

use crate::ir::{Expr, Local};

/// With more shapes or a longer one, a path counts as one value.
const MOST_SHAPES: usize = 256;
const LONGEST_SHAPE: usize = 1024;

pub type Set = BTreeSet<Vec<u8>>;

/// For each local, the shapes of all that it has been given so far.
#[derive(Default)]
pub struct Shapes(HashMap<Local, Set>);

fn any_value() -> Set {
    Set::from([b"*".to_vec()])
}

impl Shapes {
    pub fn note(&mut self, local: Local, value: &Expr<'_>) {
        let shapes = self.of(value);
        let known = self.0.entry(local).or_default();
        known.extend(shapes);
        if known.len() > MOST_SHAPES {
            *known = any_value();
        }
    }

    pub fn of(&self, path: &Expr<'_>) -> Set {
        match path {
            Expr::Const(value) => Set::from([value.as_bytes().unwrap_or_default().to_vec()]),
            Expr::Local(local) => self.0.get(local).cloned().unwrap_or_else(any_value),
            Expr::Choose(parts) => parts[1..].iter().flat_map(|part| self.of(part)).collect(),
            Expr::Call(basic::CONCAT, parts) => self.joined(parts).unwrap_or_else(any_value),
            Expr::Call(ssi::LINKED_PATH, args) => {
                let folder = args[0].as_text().unwrap_or_default();
                let from_root = |shape: Vec<u8>| {
                    [if shape.starts_with(b"/") { b"" } else { folder }, &shape].concat()
                };
                self.of(&args[1]).into_iter().map(from_root).collect()
            }
            // Each slash of a date's format parts two values.
            Expr::Input(Input::FormatTime, args) => {
                let format = args[1].as_text().unwrap_or_default();
                let values: Vec<_> = format
                    .split(|&byte| byte == b'/')
                    .map(|_| &b"*"[..])
                    .collect();
                Set::from([values.join(&b'/')])
            }
            _ => any_value(),
        }
    }

    fn joined(&self, parts: &[Expr<'_>]) -> Option<Set> {
        parts
            .iter()
            .try_fold(Set::from([Vec::new()]), |starts, part| {
                let ends = self.of(part);
                (starts.len() * ends.len() <= MOST_SHAPES).then_some(())?;
                let longer = starts
                    .iter()
                    .flat_map(|start| ends.iter().map(move |end| [&start[..], end].concat()));
                longer
                    .map(|shape| (shape.len() <= LONGEST_SHAPE).then_some(shape))
                    .collect()
            })
    }
}
