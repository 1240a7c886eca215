//! What the controls of a filled form show.

use htld_core::functions::basic;
use htld_core::functions::hytde::{
    AT_PATH, CHOOSES, Choice, IS_SWITCHED_ON, PARAMETER_VALUES, SHOW,
};
use htld_core::object::Input;

use super::Renderer;
use crate::ir::{Block, Expr, Kind};
use crate::lang::hytde::outline::{Control, FromQuery, History, Part, WANTED};
use crate::lang::hytde::selector::Piece;
use crate::source::Span;

impl<'r, 'a> Renderer<'r, 'a> {
    /// Finds out whether the query names a control of the form.
    pub(super) fn history(&mut self, history: &History, out: &mut Block<'a>) {
        let History {
            span,
            is_asked,
            names,
        } = history;
        for name in names {
            let sent = Expr::named(Input::RawParam, self.session.keep(name));
            out.push(Kind::Assign(*is_asked, Expr::from(*is_asked).or_else(sent)).at(*span));
        }
        let is_any_sent = Expr::from(*is_asked).call(basic::IS_NULL).call(basic::NOT);
        out.push(Kind::Assign(*is_asked, is_any_sent).at(*span));
    }

    pub(super) fn control(
        &mut self,
        control: &'r Control,
        parts: &'r [Part<'a>],
        out: &mut Block<'a>,
    ) {
        let span = control.span;
        let name = self.joined(span, &control.name);
        let from_query = control.from_query.map_or(Expr::NULL, |(how, is_asked)| {
            Expr::from(is_asked).choose(parameter(how, name.clone()), Expr::NULL)
        });
        let mut wanted = self.assign(span, from_query, out);
        for &object in &control.fills {
            let filled = Expr::Call(AT_PATH, vec![object.into(), name.clone()]);
            wanted = self.assign(span, filled.or_else(wanted.into()), out);
        }
        self.loop_variables.push((WANTED, wanted));
        out.extend(self.parts(parts));
        self.loop_variables.pop();
    }

    /// What the innermost control should show.
    pub(super) fn wanted(&self) -> Expr<'a> {
        self.loop_variable(WANTED).map_or(Expr::NULL, Expr::from)
    }

    /// Whether that chooses the control or option that `sends` this text.
    pub(super) fn is_chosen(&mut self, span: Span, sends: &'r [Piece], choice: Choice) -> Expr<'a> {
        let args = vec![
            self.wanted(),
            self.joined(span, sends),
            Expr::constant(choice as i64),
        ];
        Expr::Call(CHOOSES, args)
    }

    fn joined(&mut self, span: Span, pieces: &'r [Piece]) -> Expr<'a> {
        let text = |piece: &'r Piece| match piece {
            Piece::Text(text) => self.constant(text),
            Piece::Token(selector) => self.value(span, selector).call(SHOW),
        };
        Expr::concat(pieces.iter().map(text).collect())
    }
}

/// What the query gives to the control of this name. It is never null, so a control that is not named is cleared.
fn parameter(how: FromQuery, name: Expr<'_>) -> Expr<'_> {
    let first = Expr::Input(Input::Param, vec![name.clone()]);
    match how {
        FromQuery::Text => first.or_else(Expr::constant("")),
        FromQuery::First => first.or_else(Expr::Call(basic::TUPLE, Vec::new())),
        FromQuery::All => Expr::Call(
            PARAMETER_VALUES,
            vec![Expr::Input(Input::QueryString, Vec::new()), name],
        ),
        FromQuery::Switch => first.call(IS_SWITCHED_ON),
    }
}
