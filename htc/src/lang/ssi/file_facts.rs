//! `fsize` and `flastmod`.

use htld_core::functions::ssi;
use htld_core::object::Input;

use super::Lowering;
use super::parse::Directive;
use super::paths::Named;
use crate::ir::{Block, Expr, Hole, Trust};
use crate::session::Reported;

impl<'a> Lowering<'_, 'a> {
    pub(super) fn file_facts(
        &mut self,
        directive: &Directive,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let (span, file, wants_size) = (
            directive.span,
            self.current_file(),
            directive.name == "fsize",
        );
        let input = |path| {
            Expr::Input(
                if wants_size {
                    Input::FileSize
                } else {
                    Input::FileTime
                },
                vec![path],
            )
        };
        for target in self.targets(directive)?.concat() {
            let named = self.address(target, span)?.file;
            let is_fixed = matches!(named, Named::Fixed(_));
            let fact = match named {
                Named::Computed(path, _) => input(path),
                Named::Chosen(parts) => input(Expr::concat(parts)),
                Named::Fixed(path) => {
                    match self
                        .session
                        .file_info(path)
                        .map_err(|error| self.unreadable(path, &error, span))?
                    {
                        // The source of a template is not there at link time.
                        (size, modified) if self.is_compiled(path) => {
                            Expr::constant(if wants_size { size as i64 } else { modified })
                        }
                        _ => input(Expr::constant(path)),
                    }
                }
            };
            let text = if wants_size {
                Expr::Call(
                    ssi::SIZE,
                    vec![fact, self.setting(file.size_format, Expr::NULL)],
                )
            } else {
                Expr::Input(
                    Input::FormatTime,
                    vec![
                        fact,
                        self.setting(file.time_format, self.default_time_format()),
                    ],
                )
            };
            // These are digits, names of days and months, and the author's `timefmt`, which may hold markup.
            let fact = Hole::raw(text, Trust::Markup).at(span);
            out.push(if self.like.is_some() && !is_fixed {
                self.or_error_message(fact)
            } else {
                fact
            });
        }
        Ok(())
    }

    /// Whether the file is not there at link time as it is now.
    fn is_compiled(&mut self, path: &[u8]) -> bool {
        self.session.settings.is_static()
            || !self.session.fates().of(path).is_there_at_link_time()
            || self.session.site.holds_ssi(path)
    }
}
