//! What happens to a value on its way into the page, and how that becomes code.

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::object::Input;

use super::Pass;
use crate::ir::{Expr, Hole, Kind, Typing};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Encode(Encoder),
    /// It becomes an expression of a script.
    ScriptValue,
    /// It starts a regular expression, which it must not leave empty: `//` starts a comment.
    FillRegex,
    /// It becomes the value of a declaration in a style, or whole declarations.
    Style {
        takes_declarations: bool,
    },
}

impl<'a> Pass<'_, 'a> {
    /// Makes `hole` take `steps`. The linker applies the last encoder as it writes, and the others become calls.
    pub(super) fn apply(&mut self, mut hole: Hole<'a>, steps: &[Step], span: Span) -> Hole<'a> {
        let (earlier, encoder) = match steps {
            [earlier @ .., Step::Encode(last)] => (earlier, *last),
            _ => (steps, Encoder::Raw),
        };
        for &step in earlier {
            let format = std::mem::replace(&mut hole.format, basic::TEXT);
            let as_text = |value: Expr<'a>| match format {
                basic::TEXT => value,
                _ => value.call(format),
            };
            hole.value = match step {
                Step::Encode(encoder) => as_text(hole.value).encoded(encoder),
                Step::ScriptValue => self.script_value(hole.value, hole.typing, span),
                Step::FillRegex => self.reused(hole.value, span, |text| {
                    text.clone().choose(text, Expr::constant("(?:)"))
                }),
                Step::Style { takes_declarations } => {
                    let schemes = self.session.keep(self.session.settings.schemes.join(" "));
                    let rules = [Expr::constant(takes_declarations), Expr::constant(schemes)];
                    Expr::Call(
                        basic::STYLE,
                        [[as_text(hole.value)].as_slice(), &rules].concat(),
                    )
                }
            };
        }
        Hole { encoder, ..hole }
    }

    fn script_value(&mut self, value: Expr<'a>, typing: Typing, span: Span) -> Expr<'a> {
        match typing {
            Typing::Typed => value.call(basic::SCRIPT_DATA),
            Typing::Untyped => value.call(basic::SCRIPT_VALUE),
            Typing::TypedIfSupplied => self.reused(value, span, |value| {
                let lacks_view = Expr::Input(Input::View, Vec::new()).call(basic::IS_NULL);
                let untyped = value.clone().call(basic::SCRIPT_VALUE);
                lacks_view.choose(untyped, value.call(basic::SCRIPT_DATA))
            }),
        }
    }

    /// An expression that uses `value` more than once, and computes it once.
    fn reused(
        &mut self,
        value: Expr<'a>,
        span: Span,
        uses: impl FnOnce(Expr<'a>) -> Expr<'a>,
    ) -> Expr<'a> {
        let local = self.local();
        Expr::after(
            vec![Kind::Assign(local, value).at(span)],
            uses(local.into()),
        )
    }
}
