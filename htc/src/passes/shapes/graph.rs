//! Shapes, and how two of them become one.

use std::collections::BTreeMap;

/// A set of values that the page treats alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shape(usize);

/// The way from a collection to one of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step<'a> {
    /// To any item or value. A shape that has this step has no other.
    Any,
    Key(&'a [u8]),
    Position(usize),
}

/// Something that holds for at least one value of a shape.
#[derive(Clone, Copy)]
pub enum Trait {
    /// The page may read all that is inside it.
    ReadWhole,
    /// It comes from where the analysis cannot follow.
    Unknown,
    /// It comes from a `view` with a fixed path.
    FromView,
    /// The page sees all its keys, if it is a mapping.
    KeysListed,
    Tested,
    /// Another value stands in if it is null.
    Defaulted,
    Written,
}

/// The traits that the parts of a collection have from it.
const INHERITED: u8 =
    1 << Trait::ReadWhole as u8 | 1 << Trait::Unknown as u8 | 1 << Trait::FromView as u8;

#[derive(Default)]
struct Class<'a> {
    merged_into: Option<Shape>,
    parts: BTreeMap<Step<'a>, Shape>,
    traits: u8,
    /// A bound on the length of the chains that lead here.
    rank: u8,
}

/// A union-find structure whose classes point to those of their parts. It may have cycles, as for a tree of menus.
#[derive(Default)]
pub struct Graph<'a> {
    classes: Vec<Class<'a>>,
}

impl<'a> Graph<'a> {
    pub fn fresh(&mut self) -> Shape {
        self.classes.push(Class::default());
        Shape(self.classes.len() - 1)
    }

    pub fn fresh_with(&mut self, has: Trait) -> Shape {
        let shape = self.fresh();
        self.mark(shape, has);
        shape
    }

    /// The one name of all the shapes that were merged with this one.
    pub fn canonical(&self, mut shape: Shape) -> Shape {
        while let Some(next) = self.classes[shape.0].merged_into {
            shape = next;
        }
        shape
    }

    fn class(&self, shape: Shape) -> &Class<'a> {
        &self.classes[self.canonical(shape).0]
    }

    fn class_mut(&mut self, shape: Shape) -> &mut Class<'a> {
        let index = self.canonical(shape).0;
        &mut self.classes[index]
    }

    pub fn mark(&mut self, shape: Shape, has: Trait) {
        self.class_mut(shape).traits |= 1 << has as u8;
    }

    pub fn has(&self, shape: Shape, wanted: Trait) -> bool {
        self.class(shape).traits & 1 << wanted as u8 != 0
    }

    /// The shape of what lies at `step`, if the page goes there.
    pub fn find_part(&self, shape: Shape, step: Step<'a>) -> Option<Shape> {
        let parts = &self.class(shape).parts;
        let part = parts.get(&Step::Any).or_else(|| parts.get(&step))?;
        Some(self.canonical(*part))
    }

    pub fn parts(&self, shape: Shape) -> impl Iterator<Item = Shape> {
        self.class(shape).parts.values().copied()
    }

    /// Notes that the page takes `step`, and gives the shape of what lies there.
    pub fn part(&mut self, shape: Shape, step: Step<'a>) -> Shape {
        self.find_part(shape, step).unwrap_or_else(|| {
            let (part, mut pending) = (self.fresh(), Vec::new());
            self.attach(shape, step, part, &mut pending);
            self.merge_pairs(pending);
            part
        })
    }

    /// A new shape that has these parts.
    pub fn holding(&mut self, parts: impl IntoIterator<Item = (Step<'a>, Shape)>) -> Shape {
        let (whole, mut pending) = (self.fresh(), Vec::new());
        for (step, part) in parts {
            self.attach(whole, step, part, &mut pending);
        }
        self.merge_pairs(pending);
        whole
    }

    pub fn merge(&mut self, one: Shape, other: Shape) -> Shape {
        self.merge_pairs(vec![(one, other)]);
        one
    }

    fn merge_pairs(&mut self, mut pending: Vec<(Shape, Shape)>) {
        while let Some((one, other)) = pending.pop() {
            let mut pair = [self.canonical(one), self.canonical(other)];
            pair.sort_by_key(|shape| self.classes[shape.0].rank);
            let [lower, higher] = pair;
            if lower == higher {
                continue;
            }
            let merged = std::mem::take(&mut self.classes[lower.0]);
            self.classes[lower.0].merged_into = Some(higher);
            let kept = &mut self.classes[higher.0];
            kept.traits |= merged.traits;
            kept.rank = kept.rank.max(merged.rank + 1);
            for (step, part) in merged.parts {
                self.attach(higher, step, part, &mut pending);
            }
        }
    }

    /// Puts `part` at `step`, and adds the pairs of shapes that must be merged for that to `pending`.
    fn attach(
        &mut self,
        whole: Shape,
        step: Step<'a>,
        part: Shape,
        pending: &mut Vec<(Shape, Shape)>,
    ) {
        if let Some(present) = self.find_part(whole, step) {
            return pending.push((present, part));
        }
        let parts = &mut self.class_mut(whole).parts;
        if step == Step::Any {
            pending.extend(std::mem::take(parts).into_values().map(|old| (old, part)));
        }
        parts.insert(step, part);
    }

    /// Gives the parts of each shape the traits that they inherit.
    pub fn hand_down(&mut self) {
        let mut pending: Vec<_> = (0..self.classes.len()).map(Shape).collect();
        while let Some(shape) = pending.pop() {
            let class = &self.classes[shape.0];
            let traits = class.traits & INHERITED;
            for part in class.parts.values().copied().collect::<Vec<_>>() {
                if self.class(part).traits & traits != traits {
                    self.class_mut(part).traits |= traits;
                    pending.push(self.canonical(part));
                }
            }
        }
    }
}
