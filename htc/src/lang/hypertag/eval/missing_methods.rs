//! Calls such as `htld.query.q.lowre()`, which fail whatever value link time brings.

use htld_core::functions::hypertag::{dynamic, methods};
use htld_core::functions::{Effect, Func, basic};
use htld_core::object::Input;

use super::Evaluator;
use crate::diagnostic::nearest;
use crate::ir::Expr;
use crate::lang::hypertag::dom::{Type, Val};
use crate::lang::hypertag::{Outcome, library};
use crate::source::Span;

impl<'a> Evaluator<'_, 'a> {
    /// Whether `value` comes from the request or from data, with nothing in it that the script has made.
    pub(super) fn is_mere_data(&self, value: &Expr<'a>) -> bool {
        let all = |parts: &[Expr<'a>]| parts.iter().all(|part| self.is_mere_data(part));
        match value {
            Expr::Input(input, _) => *input != Input::Extern,
            Expr::Data(_) => true,
            Expr::Const(value) => {
                value.is_null() || value.as_bytes().is_some() || value.as_int().is_some()
            }
            Expr::Local(local) => self.mere_data.contains(local),
            Expr::Field { base, .. } => self.is_mere_data(base),
            Expr::Coalesce(parts) => all(&parts[..]),
            // The script can put a function into a collection that a call has made.
            Expr::Call(func, args) => {
                let may_change = matches!(func.effect(), Effect::Allocates | Effect::Mutates);
                !may_change && *func != dynamic::APPLY && all(args)
            }
            _ => false,
        }
    }

    /// Whether `receiver` surely has nothing to call under `name`, which is no method of any type.
    pub(super) fn cannot_have_method(&self, receiver: Val<'a>, name: &str) -> bool {
        let holds_no_function = match receiver {
            Val::Later(local, Type::Any) => self.mere_data.contains(&local),
            Val::Later(_, known) => known != Type::Made,
            Val::Rope(_) => true,
            _ => false,
        };
        holds_no_function && !self.is_hosted() && !name.starts_with("__")
    }

    /// The call as a failure of link time, which the passes report unless the script expects it.
    pub(super) fn missing_method(
        &mut self,
        receiver: Val<'a>,
        name: &str,
        span: Span,
    ) -> Outcome<Val<'a>> {
        let subject = match receiver {
            Val::Later(_, Type::Word | Type::Unquoted | Type::Text) | Val::Rope(_) => {
                "a value of type str"
            }
            _ => "this value",
        };
        let known = method_names();
        let hint = nearest(name, known.iter().map(String::as_str))
            .map(|near| format!("; did you mean `{near}`?"))
            .unwrap_or_default();
        let cause = format!("{subject} has no member `{name}`{hint}");
        let failure = Expr::constant(self.session.keep(cause)).call(basic::FAIL);
        self.later(failure, Type::Any, span)
    }
}

fn method_names() -> Vec<String> {
    let [family, _] = methods::LOWER.0.to_be_bytes();
    let rows = (0..=u8::MAX).filter_map(|index| Func(u16::from_be_bytes([family, index])).row());
    let names = rows.map(|row| row.name.to_ascii_lowercase());
    names
        .filter(|name| library::method(name).is_some())
        .collect()
}
