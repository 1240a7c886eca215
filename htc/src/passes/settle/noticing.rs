//! How a walk notices mistakes, and tells them from what the template expects.

use htld_core::functions::Func;
use htld_core::report::Fault;
use htld_core::value::Value;
use htld_core::{Error, ErrorKind};

use super::mistakes::{Mistake, MistakeKind};
use super::stage::{Ending, Known, NodeId, Partial, Stage, Step};
use crate::ir::{Expr, NAMES_OF_REQUEST};

impl<'a: 'r, 'r> Stage<'_, '_, 'a, 'r> {
    /// Whether it is too early to tell if this place ever runs, since a choice that is still to come may decide that.
    pub fn defers_mistakes(&self) -> bool {
        !self.task.is_last && self.region.depth > 0
    }

    fn note(&mut self, kind: MistakeKind, cause: &str, values: &[Value<'r>]) {
        let mistake = self.page.mistakes.describe(kind, self.span, cause, values);
        self.keep_note(mistake);
    }

    fn keep_note(&mut self, mistake: Mistake) {
        // A loop may make the same mistake in each of its rounds.
        if self
            .mistakes
            .last()
            .is_none_or(|last| !last.repeats(&mistake))
        {
            self.mistakes.push(mistake);
        }
    }

    /// A call with these `values` has failed.
    pub fn note_failure(&mut self, error: &Error, values: &[Value<'r>]) {
        // A 404 or a 400 is an answer, and a front end's own fallback fails only on what the request leaves out.
        let is_answer = matches!(error.kind(), ErrorKind::NotFound | ErrorKind::BadRequest);
        let is_of_data = values.iter().any(|value| matches!(value, Value::Record(_)));
        if self.tries > 0 || is_answer || self.region.is_fallback && !is_of_data {
            return;
        }
        let depth = self.region.depth + usize::from(self.may_have_redirected);
        self.note(MistakeKind::Failure { depth }, error.cause(), values);
    }

    /// The call at `node` has given up on one of `values`, and the page goes on.
    pub fn note_complaint(&mut self, node: NodeId, cause: &str, values: &[Value<'r>]) {
        match () {
            _ if self.tries > 0 => {}
            _ if self.defers_mistakes() => self.must_wait(node),
            _ => self.note(MistakeKind::GivenUp, cause, values),
        }
    }

    pub fn note_refusal(&mut self, refusal: Fault<'_>) {
        self.note(MistakeKind::RefusedUrl, &refusal.to_string(), &[]);
    }

    /// The read of a missing key among `args` that has led to `value`, if that is still nothing.
    pub fn miss_that_gave(&self, value: Value<'r>, args: &[Known<'r>]) -> Option<NodeId> {
        let is_nothing = |value| matches!(value, Value::Null | Value::Str([]));
        let first = args
            .first()
            .filter(|first| is_nothing(value) && is_nothing(first.value))?;
        self.misses
            .contains_key(&first.source)
            .then_some(first.source)
    }

    /// A value that `source` has given was written, and came to no text.
    pub fn note_nothing_written(&mut self, source: NodeId) {
        let Some(&(span, data, key)) = self.misses.get(&source).filter(|_| self.tries == 0) else {
            return;
        };
        if self.page.mistakes.origins.has_key_anywhere(data, key) {
            return;
        }
        if self.defers_mistakes() {
            return self.must_wait(source);
        }
        let cause = format!(
            "nothing is written here, since the data has no `{}`",
            String::from_utf8_lossy(key)
        );
        // The key is to be corrected where it is read, which may be in another file than where its value is written.
        let (kind, values) = (MistakeKind::NothingWritten, [data, Value::Str(key)]);
        let mistake = self.page.mistakes.describe(kind, span, &cause, &values);
        self.keep_note(mistake);
    }

    /// The output since the mistake at `first` goes out only if it has its values, so the template expects to miss them.
    pub fn forget_missing_values(&mut self, first: usize) {
        let later = self.mistakes.split_off(first).into_iter();
        self.mistakes
            .extend(later.filter(|mistake| mistake.kind != MistakeKind::NothingWritten));
    }

    /// Reports a `key` that `htld` lacks, if `base` is that. Gives what fails at link time, if reading it does.
    pub fn check_name_of_request(
        &mut self,
        base: &Expr<'a>,
        key: &'a [u8],
        fallback: Func,
    ) -> Step<Option<Partial<'r>>> {
        if !base.is_request() || NAMES_OF_REQUEST.iter().any(|name| name.as_bytes() == key) {
            return Ok(None);
        }
        let names = self
            .rt
            .dict(&NAMES_OF_REQUEST.map(|name| (name.into(), Value::Null)))?;
        let values = [names, Value::Str(key)];
        match fallback.call(&self.rt, &values) {
            Ok(Value::Null) if self.tries == 0 && !self.is_testing && !self.defers_mistakes() => {
                let cause = format!("`htld` has no `{}`", String::from_utf8_lossy(key));
                self.note(MistakeKind::NothingWritten, &cause, &values);
            }
            Err(error) if error.kind() == ErrorKind::Failed => {
                self.note_failure(&error, &values);
                let failing = self.failing_with(&error);
                self.ending = Some(Ending::Failure(error));
                return Ok(Some(Partial::Waiting(failing)));
            }
            _ => {}
        }
        Ok(None)
    }
}
