//! The search, by Thompson's method with Pike's groups.
//!
//! A thread is one way through the steps: the step at which it goes on, and the marks that it has saved. All threads
//! move through the text together, in the order of the pattern's preference. Of two that reach the same step at the same
//! place only the preferred one lives on, so a byte of text costs at most one visit to each step.

use alloc::vec;
use alloc::vec::Vec;

use super::{Groups, Regex, Step};
use crate::Result;
use crate::value::Runtime;

/// A mark that has not been saved, or a step that has not been visited.
const NOWHERE: usize = usize::MAX;
/// This many visits to a step count as one operation.
const VISITS_PER_OPERATION: usize = 2;
/// Copying this many marks counts as one operation.
const MARKS_PER_OPERATION: usize = 8;

/// What is left to do for one thread at one place.
enum Task {
    Visit(usize),
    /// Takes back a `Save`, before the other way of an earlier `Split` is tried.
    Restore {
        mark: usize,
        place: usize,
    },
}

struct Search<'s, 'a> {
    rt: &'s Runtime<'a>,
    steps: &'s [Step],
    text: &'s [u8],
    /// For each step, the place of its last visit.
    visited: Vec<usize>,
    tasks: Vec<Task>,
    /// The threads that have taken the byte at this place. Each is its step, followed by its marks.
    survivors: Vec<usize>,
    /// The marks of the best match so far, or nothing.
    best: Vec<usize>,
}

pub fn find(rt: &Runtime<'_>, regex: &Regex<'_>, text: &[u8]) -> Result<Option<Groups>> {
    let mut search = Search {
        rt,
        steps: &regex.steps,
        text,
        visited: vec![NOWHERE; regex.steps.len()],
        tasks: Vec::new(),
        survivors: Vec::new(),
        best: Vec::new(),
    };
    let thread_length = 1 + 2 * regex.names.len();
    let mut threads = Vec::new();
    for at in 0..=text.len() {
        // Until there is a match, a new thread starts at each place, and ranks last.
        if search.best.is_empty() {
            threads.push(0);
            threads.resize(threads.len() + thread_length - 1, NOWHERE);
        } else if threads.is_empty() {
            break;
        }
        rt.spend(threads.len() / MARKS_PER_OPERATION)?;
        for thread in threads.chunks_exact_mut(thread_length) {
            let has_matched = search.advance(thread[0], &mut thread[1..], at)?;
            if has_matched {
                break;
            }
        }
        core::mem::swap(&mut threads, &mut search.survivors);
        search.survivors.clear();
    }
    let (groups, _) = search.best.as_chunks();
    let place = |&[start, end]: &[usize; 2]| (end != NOWHERE).then_some(start..end);
    Ok((!groups.is_empty()).then(|| groups.iter().map(place).collect()))
}

impl Search<'_, '_> {
    /// Follows each way from step `first` until it takes the byte `at`, fails or matches.
    ///
    /// It tells whether one has matched. The threads that rank lower can then find no better match.
    fn advance(&mut self, first: usize, marks: &mut [usize], at: usize) -> Result<bool> {
        let (mut visits, mut has_matched) = (0, false);
        self.tasks.clear();
        self.tasks.push(Task::Visit(first));
        while !has_matched && let Some(task) = self.tasks.pop() {
            let mut index = match task {
                Task::Visit(index) => index,
                Task::Restore { mark, place } => {
                    marks[mark] = place;
                    continue;
                }
            };
            loop {
                visits += 1;
                let Some(step) = self.steps.get(index) else {
                    self.best.clear();
                    self.best.extend_from_slice(marks);
                    has_matched = true;
                    break;
                };
                if core::mem::replace(&mut self.visited[index], at) == at {
                    break;
                }
                match self.visit(step, index, marks, at)? {
                    Some(distance) => index = index.wrapping_add_signed(distance),
                    None => break,
                }
            }
        }
        self.rt
            .spend(usize::div_ceil(visits, VISITS_PER_OPERATION))?;
        Ok(has_matched)
    }

    /// Does one step, and gives the distance to the next if this way goes on at the same place.
    #[inline(always)]
    fn visit(
        &mut self,
        step: &Step,
        index: usize,
        marks: &mut [usize],
        at: usize,
    ) -> Result<Option<isize>> {
        Ok(match *step {
            Step::Take(ref class) => {
                if self.text.get(at).is_some_and(|&byte| class.has(byte)) {
                    self.rt.afford(size_of_val(&self.survivors[..]))?;
                    self.survivors.push(index + 1);
                    self.survivors.extend_from_slice(marks);
                }
                None
            }
            Step::Require(anchor) => anchor.holds(self.text, at).then_some(1),
            Step::Save(mark) => {
                let place = core::mem::replace(&mut marks[mark], at);
                self.tasks.push(Task::Restore { mark, place });
                Some(1)
            }
            Step::Jump(distance) => Some(distance),
            Step::Split(preferred, other) => {
                self.tasks
                    .push(Task::Visit(index.wrapping_add_signed(other)));
                Some(preferred)
            }
        })
    }
}
