//! Gathering diagnostics, so that one run reports all that it can.

use std::collections::HashSet;

use super::Session;
use crate::Diagnostic;
use crate::codes::Code;
use crate::diagnostic::Place;
use crate::source::Span;

/// Past this many of each kind, more would only bury the first.
const MOST_DIAGNOSTICS: usize = 50;

/// Proof that an error or a fault has been recorded. No object is written after an error.
#[derive(Clone, Copy, Debug)]
pub struct Reported(());

#[derive(Default)]
pub struct Reports {
    /// A file that is compiled in many times has each of its faults reported once.
    seen: HashSet<(bool, Span, String)>,
    /// Warnings, then errors.
    counts: [usize; 2],
    is_last_shown: bool,
    is_closed: bool,
}

impl Session<'_> {
    /// Records an error. `cure` says what to do about it.
    pub fn error(
        &mut self,
        code: Code,
        span: Span,
        message: impl Into<String>,
        cure: impl AsRef<str>,
    ) -> Reported {
        self.report(code, true, span, message.into(), cure.as_ref());
        Reported(())
    }

    /// Records an error after which all further ones would be noise, such as an exhausted limit.
    pub fn fatal(
        &mut self,
        code: Code,
        span: Span,
        message: impl Into<String>,
        cure: impl AsRef<str>,
    ) -> Reported {
        let reported = self.error(code, span, message, cure);
        self.reports.is_closed = true;
        reported
    }

    /// Records a directive that cannot work. That is an error, but only a warning where pages are like a server's.
    pub fn fault(
        &mut self,
        code: Code,
        span: Span,
        message: impl Into<String>,
        cure: impl AsRef<str>,
    ) -> Reported {
        self.report(
            code,
            self.site.like.is_none(),
            span,
            message.into(),
            cure.as_ref(),
        );
        Reported(())
    }

    pub fn warn(
        &mut self,
        code: Code,
        span: Span,
        message: impl Into<String>,
        cure: impl AsRef<str>,
    ) {
        self.report(code, false, span, message.into(), cure.as_ref());
    }

    /// Adds a second place to the diagnostic that was just recorded.
    pub fn note(&mut self, span: Span, message: &str) {
        if self.reports.is_last_shown {
            let place = self.place(span);
            self.diagnostics
                .last_mut()
                .into_iter()
                .for_each(|last| last.add_note(place.clone(), message));
        }
    }

    /// Fails if there has been an error.
    pub fn checkpoint(&self) -> Result<(), Reported> {
        if self.reports.counts[1] == 0 {
            Ok(())
        } else {
            Err(Reported(()))
        }
    }

    /// Fails if more work could not add to the report.
    pub fn check_patience(&self) -> Result<(), Reported> {
        if self.reports.is_closed || self.reports.counts[1] >= MOST_DIAGNOSTICS {
            Err(Reported(()))
        } else {
            Ok(())
        }
    }

    /// Records an error that has no place in a template.
    pub(crate) fn error_elsewhere(&mut self, diagnostic: Diagnostic) -> Reported {
        self.reports.counts[1] += 1;
        self.reports.is_last_shown = true;
        self.diagnostics.push(diagnostic);
        Reported(())
    }

    fn report(&mut self, code: Code, is_error: bool, span: Span, message: String, cure: &str) {
        let reports = &mut self.reports;
        let count = &mut reports.counts[usize::from(is_error)];
        reports.is_last_shown = !reports.is_closed
            && *count < MOST_DIAGNOSTICS
            && reports.seen.insert((is_error, span, message.clone()));
        if reports.is_last_shown {
            *count += 1;
            self.diagnostics.push(Diagnostic::new(
                code,
                is_error,
                self.place(span),
                &message,
                cure,
            ));
        }
    }

    fn place(&self, span: Span) -> Place {
        Place::new(self.rt.arena(), self.source(span), span)
    }
}
