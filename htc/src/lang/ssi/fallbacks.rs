//! The directive `include`, with the files that Apache's `onerror` tries in turn when one fails.

use htld_core::names;

use super::Lowering;
use super::includes::IfMissing;
use super::parse::Directive;
use super::paths::{Named, Target};
use crate::ir::{Block, Kind};
use crate::session::Reported;
use crate::source::Span;

impl<'a> Lowering<'_, 'a> {
    pub(super) fn include(
        &mut self,
        directive: &Directive,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let (span, stub) = (directive.span, directive.get("stub"));
        let mut body = Block::new();
        let if_missing = stub.map_or(IfMissing::Fails, |_| IfMissing::Skipped);
        for chain in self.targets(directive)? {
            match self.like {
                Some(_) => self.include_as_server(&chain, stub.is_some(), span, &mut body)?,
                None => self.include_first_of(&chain, if_missing, span, &mut body)?,
            }
        }
        if let Some(name) = stub {
            body = self.with_stub(body, name, span)?;
        }
        let Some(name) = directive.get("set") else {
            out.append(&mut body);
            return Ok(());
        };
        let into = self.session.local();
        out.push(
            Kind::Capture {
                into,
                body,
                is_markup: true,
            }
            .at(span),
        );
        self.set_value(name, into.into(), span, out);
        Ok(())
    }

    /// Includes the first of `chain` that can be read. `if_missing` holds for the last.
    fn include_first_of(
        &mut self,
        chain: &[Target<'_>],
        if_missing: IfMissing,
        span: Span,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let [target, fallbacks @ ..] = chain else {
            return Ok(());
        };
        let address = self.address(*target, span)?;
        if fallbacks.is_empty() {
            return self.include_one(address, if_missing, span, out);
        }
        // What would be compiled in cannot come or go later. Any other file can.
        if let Named::Fixed(path) = address.file
            && (names::is_template(path) || !self.session.fates().of(path).is_published())
        {
            return match self.session.file_info(path) {
                Ok(_) => self.include_one(address, IfMissing::Fails, span, out),
                Err(_) => self.include_first_of(fallbacks, if_missing, span, out),
            };
        }
        let (mut body, mut handler) = (Block::new(), Block::new());
        let ends = [
            self.open_branch(|this| this.include_one(address, IfMissing::Caught, span, &mut body))?,
            self.open_branch(|this| {
                this.include_first_of(fallbacks, if_missing, span, &mut handler)
            })?,
        ];
        self.variables.join(&ends);
        let cause = self.session.local();
        out.push(
            Kind::Try {
                body,
                cause,
                handler,
            }
            .at(span),
        );
        Ok(())
    }
}
