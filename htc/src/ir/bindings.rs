//! What is known about each local during a walk forward, with a way back to the start of a branch.

use std::collections::BTreeMap;

use super::Local;

/// A branch costs only as much as it assigns: changes are journalled and undone, and nothing is copied whole.
pub struct Bindings<T> {
    values: Vec<T>,
    journal: Vec<(Local, T)>,
    /// For each local, where [`Bindings::set_since`] has last put it into the journal.
    last_entries: Vec<usize>,
}

/// The locals that a branch changed, with their values at its end.
pub type Changes<T> = BTreeMap<Local, T>;

impl<T: Copy + Default> Bindings<T> {
    pub fn new(values: Vec<T>) -> Bindings<T> {
        Bindings {
            values,
            journal: Vec::new(),
            last_entries: Vec::new(),
        }
    }

    pub fn get(&self, local: Local) -> T {
        self.values.get(local.index()).copied().unwrap_or_default()
    }

    pub fn set(&mut self, local: Local, value: T) {
        self.values
            .resize(self.values.len().max(local.index() + 1), T::default());
        self.journal.push((
            local,
            std::mem::replace(&mut self.values[local.index()], value),
        ));
    }

    /// As [`Bindings::set`], where nothing will go back to a place after `mark`. A long loop then adds nothing to the journal.
    pub fn set_since(&mut self, mark: usize, local: Local, value: T) {
        let length = self.last_entries.len().max(local.index() + 1);
        self.last_entries.resize(length, usize::MAX);
        let last = self.last_entries[local.index()];
        if last >= mark && self.journal.get(last).is_some_and(|entry| entry.0 == local) {
            self.values[local.index()] = value;
        } else {
            self.last_entries[local.index()] = self.journal.len();
            self.set(local, value);
        }
    }

    pub fn mark(&self) -> usize {
        self.journal.len()
    }

    /// Each value that a local has had since `mark`, and has lost again.
    pub fn replaced_since(&self, mark: usize) -> Vec<(Local, T)> {
        self.journal[mark..].to_vec()
    }

    /// Undoes all since `mark`.
    pub fn rewind(&mut self, mark: usize) -> Changes<T> {
        let mut changes = Changes::new();
        for (local, old) in self.journal.drain(mark..).rev() {
            changes
                .entry(local)
                .or_insert(std::mem::replace(&mut self.values[local.index()], old));
        }
        changes
    }

    /// Goes on from where `branches` meet again.
    pub fn join(&mut self, branches: &[Changes<T>], join: impl Fn(T, T) -> T) {
        let mut joined: BTreeMap<Local, (T, usize)> = BTreeMap::new();
        for (&local, &value) in branches.iter().flatten() {
            joined
                .entry(local)
                .and_modify(|(all, count)| (*all, *count) = (join(*all, value), *count + 1))
                .or_insert((value, 1));
        }
        for (local, (value, count)) in joined {
            self.set(
                local,
                if count == branches.len() {
                    value
                } else {
                    join(value, self.get(local))
                },
            );
        }
    }
}
