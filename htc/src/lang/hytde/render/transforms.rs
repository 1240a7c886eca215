//! `|> name(…)`.

use htld_core::functions::hytde::{BUILT_IN, CAPITAL, DATE, LOWER, NUMBER, SCALAR, TRIM, UPPER};
use htld_core::functions::local::{LOCAL_DATE, LOCAL_NUMBER};
use htld_core::functions::{Func, basic};
use htld_core::object::Input;
use htld_core::value::Value;

use super::Renderer;
use crate::codes::Code;
use crate::diagnostic::nearest;
use crate::ir::{Expr, Kind};
use crate::lang::hytde::selector::{Literal, Transform};
use crate::locales;
use crate::session::Reported;
use crate::source::Span;

impl<'a> Renderer<'_, 'a> {
    pub(super) fn transform(
        &mut self,
        span: Span,
        input: Expr<'a>,
        transform: &Transform,
    ) -> Expr<'a> {
        let name = &*transform.name;
        let applied = match self.session.extern_kind(name) {
            None => self.built_in(span, input, transform),
            Some(_) if BUILT_IN.split(' ').any(|known| known == name) => {
                let message = format!(
                    "the transform `{name}` is built in, and is declared with --extern too"
                );
                Err(self.session.error(
                    Code::HytdeTransform,
                    span,
                    message,
                    "register yours under another name",
                ))
            }
            Some(_) => Ok(self.registered(span, input, transform)),
        };
        applied.unwrap_or(Expr::NULL)
    }

    fn built_in(
        &mut self,
        span: Span,
        input: Expr<'a>,
        transform: &Transform,
    ) -> Result<Expr<'a>, Reported> {
        match (
            &*transform.name,
            transform.args.first().unwrap_or(&Literal::Null),
        ) {
            ("trim", _) => Ok(input.call(TRIM)),
            ("lower", _) => Ok(input.call(LOWER)),
            ("upper", _) => Ok(input.call(UPPER)),
            ("capital", _) => Ok(input.call(CAPITAL)),
            ("date", Literal::Null) => {
                Ok(Expr::Call(DATE, vec![input, Expr::constant("yyyy-MM-dd")]))
            }
            ("date", Literal::String(pattern)) => {
                Ok(Expr::Call(DATE, vec![input, self.constant(pattern)]))
            }
            ("date", _) => Err(self.session.error(
                Code::HytdeTransform,
                span,
                "a date's pattern is a string",
                "write it like date('dd.MM.yyyy')",
            )),
            ("number", Literal::Null) => Ok(input.call(NUMBER)),
            ("number", pattern) => {
                let cure = "write '0' or '0,0' in quotes, and for decimals '0.00' or '0,0.00' with any number of zeros";
                let (places, is_grouped) = number_pattern(pattern).ok_or_else(|| {
                    self.session.error(
                        Code::HytdeTransform,
                        span,
                        "this is no pattern for a number",
                        cure,
                    )
                })?;
                Ok(Expr::Call(
                    NUMBER,
                    vec![
                        input,
                        Expr::constant(places as i64),
                        Expr::constant(is_grouped),
                    ],
                ))
            }
            ("localDate", style) => {
                self.in_language(span, LOCAL_DATE, [input, self.literal(style)])
            }
            ("localNumber", decimals) => {
                self.in_language(span, LOCAL_NUMBER, [input, self.literal(decimals)])
            }
            (name, _) => Err(self.unknown_transform(span, name)),
        }
    }

    fn in_language(
        &mut self,
        span: Span,
        func: Func,
        args: [Expr<'a>; 2],
    ) -> Result<Expr<'a>, Reported> {
        if self.session.settings.is_live() {
            let message = "a live page cannot write local dates and numbers";
            let cure = "use `date` or `number`, or register a transform of your own";
            return Err(self.session.error(Code::LivePage, span, message, cure));
        }
        Ok(locales::call(self.session, func, args, span))
    }

    fn unknown_transform(&mut self, span: Span, name: &str) -> Reported {
        let declared = self
            .session
            .settings
            .externs
            .iter()
            .map(|declared| &*declared.0);
        let cure = match nearest(
            name,
            BUILT_IN
                .split(' ')
                .chain(["localDate", "localNumber"])
                .chain(declared),
        ) {
            Some(near) => {
                format!("did you mean `{near}`? A transform of your own needs --extern {name}")
            }
            None => format!(
                "use one of {}, or declare yours with --extern {name}",
                BUILT_IN.replace(' ', ", ")
            ),
        };
        self.session.error(
            Code::UndefinedName,
            span,
            format!("there is no transform `{name}`"),
            cure,
        )
    }

    /// A transform of the embedding program. If it fails or gives no scalar, that is logged and the result is null.
    fn registered(&mut self, span: Span, input: Expr<'a>, transform: &Transform) -> Expr<'a> {
        let (name, mut block) = (self.constant(&transform.name), Vec::new());
        let input = self.assign(span, input, &mut block);
        let args = [input.into()]
            .into_iter()
            .chain(transform.args.iter().map(|arg| self.literal(arg)));
        let mut call = vec![name.clone(), Expr::Call(basic::TUPLE, args.collect())];
        if self.session.settings.is_live() {
            // Either side may lack it. The browser links the page again once it is registered there.
            call.extend([Expr::NULL, Expr::NULL, Expr::constant(true)]);
        }
        let reply = Expr::Input(Input::Extern, call);
        let (result, cause) = (self.session.local(), self.session.local());
        let body = vec![Kind::Assign(result, Expr::Call(SCALAR, vec![reply, name])).at(span)];
        let handler = vec![
            self.log(span, cause.into()),
            Kind::Assign(result, Expr::NULL).at(span),
        ];
        block.push(
            Kind::Try {
                body,
                cause,
                handler,
            }
            .at(span),
        );
        Expr::after(block, result.into())
    }

    fn literal(&self, literal: &Literal) -> Expr<'a> {
        match *literal {
            Literal::Null => Expr::NULL,
            Literal::Bool(truth) => Expr::constant(truth),
            Literal::Int(number) => Expr::constant(number),
            Literal::Float(number) => Expr::Const(Value::Float(number)),
            Literal::String(ref text) => self.constant(text),
        }
    }
}

/// How many decimals `pattern` asks for, and whether it groups digits.
fn number_pattern(pattern: &Literal) -> Option<(usize, bool)> {
    let Literal::String(pattern) = pattern else {
        return None;
    };
    let (whole, decimals) = pattern.split_once('.').unwrap_or((pattern, ""));
    let is_valid = matches!(whole, "0" | "0,0")
        && decimals.bytes().all(|digit| digit == b'0')
        && !pattern.ends_with('.');
    is_valid.then_some((decimals.len(), whole == "0,0"))
}
