//! What one run of a script learns for the next.
//!
//! The evaluator is optimistic: it takes `$names = []` for a constant. If it finds further down that a residual loop
//! appends to that list, the assumption was wrong. It notes here that the list must be made at link time, and starts
//! again. Each run can only add such notes, so the runs come to an end.

use std::collections::HashSet;

use crate::source::Span;

/// After this many runs, all that might have to be put off is.
const OPTIMISTIC_RUNS: usize = 6;

#[derive(Default)]
pub struct Plan {
    /// Whether `--const` data counts as known, and every loop that can be is unrolled.
    pub knows_data: bool,
    /// Whether link time changes any collection.
    pub mutates: bool,
    /// Whether the script may change a collection of its data, and so needs a copy of that.
    pub copies_data: bool,
    /// How much of the page's size has been paid for.
    pub paid_size: usize,
    /// The expressions that make their collection at link time, the hypertag calls that work out their body ahead of
    /// them, and the `try` blocks that link time decides.
    cautious: HashSet<(Caution, Span)>,
    /// Those that the present run has added.
    learnt: HashSet<(Caution, Span)>,
    has_changed: bool,
    runs: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Caution {
    Collection,
    Body,
    Try,
}

impl Plan {
    pub fn is_cautious(&self, about: Caution, span: Span) -> bool {
        self.runs >= OPTIMISTIC_RUNS || self.cautious.contains(&(about, span))
    }

    /// Asks for caution in the next run, and tells whether that is news.
    pub fn learn(&mut self, about: Caution, span: Span) -> bool {
        let is_news = !self.is_cautious(about, span);
        self.learnt.extend(is_news.then_some((about, span)));
        self.has_changed |= is_news;
        is_news
    }

    pub fn learn_of_mutation(&mut self) {
        self.has_changed |= !std::mem::replace(&mut self.mutates, true);
    }

    pub fn learn_to_copy_data(&mut self) {
        self.has_changed |= !std::mem::replace(&mut self.copies_data, true);
    }

    /// Whether the present run is known to be in vain.
    pub fn has_changed(&self) -> bool {
        self.has_changed
    }

    pub fn wants_another_run(&mut self, was_too_early: bool) -> bool {
        if std::mem::take(&mut self.has_changed) {
            self.cautious.extend(self.learnt.drain());
            self.runs += 1;
            return true;
        }
        let knows_data = was_too_early && !self.knows_data;
        if knows_data {
            *self = Plan {
                knows_data,
                paid_size: self.paid_size,
                ..Plan::default()
            };
        }
        knows_data
    }
}
