//! Apache's `onerror`: the files that are tried in turn when an include fails.

use htld_core::names;

use super::Lowering;
use super::includes::IfMissing;
use super::parse::Directive;
use super::paths::Named;
use crate::codes::Code;
use crate::ir::{Block, Kind};
use crate::session::Reported;
use crate::source::Span;

/// A `virtual`, a `file` or an `onerror`.
#[derive(Clone, Copy)]
pub struct Target<'d> {
    pub is_virtual: bool,
    pub written: &'d [u8],
}

impl<'a> Lowering<'_, 'a> {
    /// Each `virtual` and `file` of `directive`, followed by its fallbacks.
    pub(super) fn targets<'d>(
        &mut self,
        directive: &'d Directive,
    ) -> Result<Vec<Vec<Target<'d>>>, Reported> {
        let mut chains = Vec::<Vec<Target>>::new();
        for (key, written) in &directive.attributes {
            let is_virtual = key != "file";
            let target = Target {
                is_virtual,
                written,
            };
            match (&**key, chains.last_mut()) {
                ("virtual" | "file", _) => chains.push(vec![target]),
                ("onerror", Some(chain)) => {
                    chain.push(target);
                    self.session.check_nesting(chain.len(), directive.span)?;
                }
                _ => {}
            }
        }
        if chains.is_empty() {
            return Err(self.session.fault(
                Code::SsiDirective,
                directive.span,
                format!("`{}` names no file", directive.name),
                r#"add virtual="/path""#,
            ));
        }
        Ok(chains)
    }

    /// Includes the first of `chain` that can be read. `if_missing` holds for the last.
    pub(super) fn include_first_of(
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
            && (names::is_template(path) || !self.session.site.publishes(path))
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
