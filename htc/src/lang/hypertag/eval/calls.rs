//! Calls: from a script's arguments to those of a function, which runs now if they are known.

use htld_core::error::is_catchable;
use htld_core::functions::clock;
use htld_core::functions::hypertag::{dynamic, filters, members, methods};
use htld_core::functions::{Effect, Func, basic};
use htld_core::object::Input;
use htld_core::value::{Special, Value};

use super::Evaluator;
use super::plan::Caution;
use super::things::Thing;
use crate::codes::Code;
use crate::ir::Expr as IrExpr;
use crate::lang::hypertag::dom::{Head, Item, Type, Val};
use crate::lang::hypertag::library::{self, Named};
use crate::lang::hypertag::syntax::{Arguments, Expr, ExprKind};
use crate::lang::hypertag::{Outcome, Stop};
use crate::locales;
use crate::source::Span;

/// The filters that leave alone what `safe` has vouched for.
const HEEDING_SAFE: [Func; 7] = {
    use filters::*;
    [
        ESCAPE,
        JOIN,
        LINEBREAKS,
        LINEBREAKSBR,
        LINENUMBERS,
        UNORDERED_LIST,
        URLIZE,
    ]
};

/// The arguments of a call.
#[derive(Clone, Default)]
pub struct Given<'a> {
    pub positional: Vec<Val<'a>>,
    pub named: Vec<(&'a str, Val<'a>)>,
    /// The positions of those that come straight from `safe`.
    vouched: Vec<usize>,
}

impl<'a> Given<'a> {
    pub fn new(positional: Vec<Val<'a>>, named: Vec<(&'a str, Val<'a>)>) -> Given<'a> {
        Given {
            positional,
            named,
            vouched: Vec::new(),
        }
    }

    fn after(mut self, receiver: Option<Val<'a>>) -> Given<'a> {
        self.positional.splice(..0, receiver);
        self
    }

    /// A value for each of `parameters` that has one, and then any further positional ones that `*` takes.
    pub fn bind(self, callee: &str, parameters: &str, span: Span) -> Outcome<Vec<Option<Val<'a>>>> {
        let fail = |fault: String| Err(Stop::Failed(span, format!("`{callee}` {fault}")));
        let names: Vec<_> = parameters
            .split_whitespace()
            .filter(|&name| name != "*")
            .collect();
        if self.positional.len() > names.len() && !parameters.ends_with('*') {
            return fail("is given too many arguments".into());
        }
        let mut values: Vec<_> = self.positional.into_iter().map(Some).collect();
        values.resize(values.len().max(names.len()), None);
        for (name, value) in self.named {
            match names
                .iter()
                .position(|known| known.trim_end_matches('?') == name)
            {
                Some(at) if values[at].replace(value).is_none() => {}
                Some(_) => return fail(format!("is given `{name}` twice")),
                None => return fail(format!("takes no `{name}`")),
            }
        }
        match names
            .iter()
            .zip(&values)
            .find(|(name, value)| value.is_none() && !name.ends_with('?'))
        {
            Some((name, _)) => fail(format!("needs `{name}`")),
            None => Ok(values),
        }
    }
}

/// The arguments up to the last that is given, with None for those that are left out before it.
pub fn without_gaps(values: Vec<Option<Val<'_>>>) -> Vec<Val<'_>> {
    let count = values
        .iter()
        .rposition(Option::is_some)
        .map_or(0, |last| last + 1);
    values
        .into_iter()
        .take(count)
        .map(|value| value.unwrap_or(Val::NONE))
        .collect()
}

fn result_type(func: Func) -> Type {
    use dynamic::*;
    match func {
        TRUTH
        | EQUAL
        | LESS
        | AT_MOST
        | GREATER
        | AT_LEAST
        | IS_IN
        | IS
        | ALL
        | ANY
        | ISINSTANCE
        | basic::NOT => Type::Bool,
        methods::STARTSWITH | methods::ENDSWITH | filters::DIVISIBLEBY => Type::Bool,
        LEN | INT | filters::LENGTH => Type::Whole,
        PRINT | STR | REPR | FORMAT | REQUIRE_STRING | methods::JOIN | methods::FORMAT => {
            Type::Text
        }
        NEW_LIST
        | NEW_DICT
        | NEW_SET
        | LIST
        | DICT
        | SET
        | SORTED
        | ITER
        | FILTER
        | MAP
        | methods::SPLIT => Type::Made,
        _ => Type::Any,
    }
}

impl<'e, 'a> Evaluator<'e, 'a> {
    pub(super) fn call_expr(
        &mut self,
        callee: &'e Expr<'a>,
        arguments: &'e Arguments<'a>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        let ExprKind::Member(receiver, name) = &callee.kind else {
            let (callee, given) = (self.eval(callee)?, self.arguments(arguments)?);
            return self.call(callee, given, span);
        };
        if let ExprKind::Member(owner, part @ ("attrs" | "kwattrs" | "nodes")) = &receiver.kind
            && library::method(name).is_some_and(|func| func.effect() == Effect::Mutates)
            && let ExprKind::Variable(..) | ExprKind::Index(_) = owner.kind
            && let (_, Ok(owner)) = self.collect(|this| this.eval(owner))
            && self.thing(owner).is_some()
        {
            let message = format!("`{part}` is a copy, so `{name}` would not change the DOM");
            return Err(Stop::Refused(
                span,
                message,
                "write a new tag in the node's place, with `alter`",
            ));
        }
        let (receiver, given) = (self.eval(receiver)?, self.arguments(arguments)?);
        let method = match (
            receiver.known(),
            self.request_part(receiver),
            &given.positional[..],
        ) {
            // Only by its name can a variable be read that cannot be listed.
            (_, Some(part @ IrExpr::Input(..)), [key, default @ ..])
                if *name == "get" && key.literal().is_some() && default.len() < 2 =>
            {
                let default = self.expr_of(default.first().copied().unwrap_or(Val::NONE), span)?;
                return self.later(
                    part.field(key.literal().unwrap_or_default(), basic::NOTHING)
                        .or_else(default),
                    Type::Any,
                    span,
                );
            }
            (Some(known), None, _) => methods::of_class(dynamic::Class::of(known), name.as_bytes()),
            (None, None, _) if self.is_hosted() => None,
            _ => library::method(name),
        };
        match method {
            Some(func) if methods::is_static(func) => self.call_function(func, given, span),
            Some(func) => self.call_function(func, given.after(Some(receiver)), span),
            None if self.cannot_have_method(receiver, name) => {
                self.missing_method(receiver, name, callee.span)
            }
            None => self
                .member(receiver, name, callee.span)
                .and_then(|callee| self.call(callee, given, span)),
        }
    }

    fn arguments(&mut self, arguments: &'e Arguments<'a>) -> Outcome<Given<'a>> {
        let mut given = Given::default();
        for (position, argument) in arguments.positional.iter().enumerate() {
            given.positional.push(self.eval(argument)?);
            given
                .vouched
                .extend((self.vouched.take() == Some(argument.span)).then_some(position));
        }
        for (name, argument) in &arguments.named {
            given.named.push((name, self.eval(argument)?));
        }
        Ok(given)
    }

    pub(super) fn call(
        &mut self,
        callee: Val<'a>,
        given: Given<'a>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        match (self.thing(callee), callee.known()) {
            (Some(Thing::Tag(tag)), _) => self.call_tag(tag, given, span),
            (Some(Thing::Method(receiver, name)), _) => {
                self.call_dom_method(receiver, name, given, span)
            }
            (Some(Thing::Extern(name)), _) => self.call_extern(name, given, span),
            (_, Some(Value::Special(Special::Function { func, receiver }))) => {
                let whose = if self.is_data(callee) {
                    Val::Data
                } else {
                    Val::Known
                };
                self.call_function(*func, given.after(receiver.map(whose)), span)
            }
            (_, Some(other)) if !self.is_hosted() => Err(Stop::Failed(
                span,
                format!(
                    "a value of type {} cannot be called",
                    dynamic::Class::of(other)
                ),
            )),
            _ if self.is_hosted() => self.call_in_host(callee, given, span),
            _ if given.named.is_empty() => {
                self.apply(dynamic::APPLY, &given.after(Some(callee)).positional, span)
            }
            _ => Err(Stop::TooEarly(
                span,
                "the choice of a function that is given named arguments",
            )),
        }
    }

    fn call_extern(&mut self, name: &'a str, given: Given<'a>, span: Span) -> Outcome<Val<'a>> {
        let (positional, named) = (
            self.apply(basic::TUPLE, &given.positional, span)?,
            self.mapping(&given.named, span)?,
        );
        let args = vec![
            IrExpr::constant(name),
            self.expr_of(positional, span)?,
            self.expr_of(named, span)?,
        ];
        let reply = self.later(IrExpr::Input(Input::Extern, args), Type::Any, span)?;
        self.changeable(reply, span)
    }

    pub(super) fn mapping(
        &mut self,
        entries: &[(&'a str, Val<'a>)],
        span: Span,
    ) -> Outcome<Val<'a>> {
        let flat: Vec<_> = entries
            .iter()
            .flat_map(|&(name, value)| [Val::of(name), value])
            .collect();
        self.apply(dynamic::NEW_DICT, &flat, span)
    }

    fn call_function(
        &mut self,
        mut func: Func,
        mut given: Given<'a>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        if let Some(result) = self.built_in_of_host(func, &given, span)? {
            return Ok(result);
        }
        let ((name, parameters), vouched) =
            (library::signature(func), std::mem::take(&mut given.vouched));
        let others = library::named_arguments(func)
            .filter(|_| !given.named.is_empty())
            .map(|how| (how, std::mem::take(&mut given.named)));
        let mut values = given.bind(&name, parameters, span)?;
        let escapes = if parameters.ends_with("autoescape?") {
            values.pop().flatten()
        } else {
            None
        };
        for date in values
            .iter_mut()
            .take(library::leading_dates(func))
            .flatten()
        {
            *date = self.number_as_time(*date, span)?;
        }
        if library::needs_time(func) {
            values.push(Some(self.later(
                IrExpr::Input(Input::Now, Vec::new()),
                Type::Whole,
                span,
            )?));
        }
        if locales::is_local(func) {
            values.push(Some(self.later(IrExpr::language(), Type::Word, span)?));
            values.push(Some(Val::of(locales::table(self.session, func, span))));
        }
        let mut args = without_gaps(values);
        match others {
            Some((Named::First(with_named, known), named)) => {
                if let Some((unknown, _)) = named
                    .iter()
                    .find(|named| !known.is_empty() && !known.contains(&named.0))
                {
                    return Err(Stop::Failed(span, format!("`{name}` takes no `{unknown}`")));
                }
                args.insert(0, self.mapping(&named, span)?);
                func = with_named;
            }
            Some((Named::Last, named)) => args.push(self.mapping(&named, span)?),
            None => {}
        }

        self.vouched = matches!(func, filters::SAFE | filters::SAFESEQ).then_some(span);
        let (escapes, all) = (
            self.test(escapes.unwrap_or(Val::of(true)), span)?,
            Vec::from_iter(0..args.len()),
        );
        self.choose(
            escapes,
            |this| this.apply_vouched(func, &args, &vouched, span),
            |this| this.apply_vouched(func, &args, &all, span),
            span,
        )
    }

    /// The time in the site's zone if `value` is a number, and else `value`. Only a number then waits for the server's `TZ`.
    fn number_as_time(&mut self, value: Val<'a>, span: Span) -> Outcome<Val<'a>> {
        let is_number = self.apply(clock::IS_NUMBER, &[value], span)?;
        let is_number = self.test(is_number, span)?;
        self.choose(
            is_number,
            |this| this.later(value.expr().in_zone(), Type::Any, span),
            |_| Ok(value),
            span,
        )
    }

    /// An escaping filter lets the `vouched` arguments pass as they are. Its result is then no more trusted than they.
    fn apply_vouched(
        &mut self,
        func: Func,
        args: &[Val<'a>],
        vouched: &[usize],
        span: Span,
    ) -> Outcome<Val<'a>> {
        if vouched.is_empty() || !HEEDING_SAFE.contains(&func) {
            return self.apply(func, args, span);
        }
        let mut marked = args.to_vec();
        for &position in vouched {
            marked[position] = self.apply(dynamic::AS_ESCAPED, &[args[position]], span)?;
        }
        let result = [self.apply(func, &marked, span)?]
            .into_iter()
            .chain(vouched.iter().map(|&position| args[position]));
        self.apply(dynamic::STR, &result.collect::<Vec<_>>(), span)
    }

    /// `func(args)`: now if all are known, and else at link time.
    pub(super) fn apply(&mut self, func: Func, args: &[Val<'a>], span: Span) -> Outcome<Val<'a>> {
        if let (members::GETATTR | members::HASATTR, &[base, name, ref default @ ..]) = (func, args)
            && let (Some(Thing::Node(_) | Thing::Tag(_)), Some(Ok(name))) =
                (self.thing(base), name.literal().map(str::from_utf8))
        {
            return match (self.member(base, name, span), default) {
                (Ok(_), _) if func == members::HASATTR => Ok(Val::of(true)),
                (Err(Stop::Failed(..)), _) if func == members::HASATTR => Ok(Val::of(false)),
                (Err(Stop::Failed(..)), &[default]) => Ok(default),
                (member, _) => member,
            };
        }
        if let Some(result) = self.apply_to_dom(func, args, span)? {
            return Ok(result);
        }
        if let (dynamic::MAP, &[callee, ref sequences @ ..]) = (func, args)
            && let Some(Thing::Tag(_) | Thing::Extern(_)) = self.thing(callee)
        {
            return self.map_by_loop(callee, sequences, span);
        }
        if let (dynamic::ADD, &[left, right]) = (func, args)
            && (left.type_() <= Type::Text || right.type_() <= Type::Text)
            && (self.is_data(left) || self.is_data(right))
        {
            let mut string = |side: Val<'a>| {
                if side.type_() <= Type::Text {
                    Ok(side)
                } else {
                    self.apply(dynamic::REQUIRE_STRING, &[side], span)
                }
            };
            let parts = [string(left)?.parts(), string(right)?.parts()].concat();
            return self.rope(parts, span);
        }
        let known = args
            .iter()
            .map(|&arg| self.whole_value(arg, span))
            .collect::<Outcome<Option<Vec<_>>>>()?;
        match known {
            Some(values) => self.apply_now(func, args, &values, span),
            None => self.apply_later(func, args, span),
        }
    }

    /// `map(callee, sequences…)` for a tag or an external function. Those are no values to the linker, so this is a loop.
    fn map_by_loop(
        &mut self,
        callee: Val<'a>,
        sequences: &[Val<'a>],
        span: Span,
    ) -> Outcome<Val<'a>> {
        let rows = self.apply(dynamic::ZIP, sequences, span)?;
        let call = |this: &mut Self, row: Val<'a>| {
            let cells = (0..sequences.len() as i64)
                .map(|index| this.apply(basic::ITEM, &[row, Val::of(index)], span));
            let given = Given::new(cells.collect::<Outcome<_>>()?, Vec::new());
            this.step(span, |this| this.call(callee, given, span))
        };
        let results = if let Some(known) = rows.known() {
            let whose = if self.is_data(rows) {
                Val::Data
            } else {
                Val::Known
            };
            let results = known.items().flatten().map(|row| call(self, whose(row)));
            let results = results.collect::<Outcome<Vec<_>>>()?;
            self.apply(basic::TUPLE, &results, span)?
        } else {
            let (results, row) = (
                self.apply_later(dynamic::NEW_LIST, &[], span)?,
                self.session.local(),
            );
            let body = self.branch(|this| {
                let result = call(this, Val::Later(row, Type::Any))?;
                let args = vec![results.expr(), this.expr_of(result, span)?];
                this.new_local(IrExpr::Call(methods::APPEND, args), span)
                    .map(drop)
            })?;
            let rows = self.apply(dynamic::ITERABLE, &[rows], span)?;
            let head = Head::For(row, rows.expr()).into();
            self.push(Item::Loop { span, head, body });
            results
        };
        self.apply(dynamic::ITER, &[results], span)
    }

    /// The value, if all of it is known.
    fn whole_value(&self, value: Val<'a>, span: Span) -> Outcome<Option<Value<'a>>> {
        let Val::Rope(parts) = value else {
            return Ok(value.known().filter(|_| self.request_part(value).is_none()));
        };
        let parts: Option<Vec<_>> = parts.iter().map(|part| part.known()).collect();
        self.checked(
            parts
                .map(|parts| dynamic::PRINT.call(&self.session.rt, &parts))
                .transpose(),
            span,
        )
    }

    fn apply_now(
        &mut self,
        func: Func,
        args: &[Val<'a>],
        values: &[Value<'a>],
        span: Span,
    ) -> Outcome<Val<'a>> {
        let is_data = args.iter().any(|&arg| self.is_data(arg));
        if let (Effect::Mutates, [receiver, ..]) = (func.effect(), values) {
            self.check_change(*receiver, span)?;
            self.heap.holds_data |= is_data;
        }
        let result = func.call(&self.session.rt, values);
        if let Some(complaint) = self.session.rt.take_complaint() {
            self.session.warn(
                Code::UnusableValue,
                span,
                complaint.cause(),
                "correct the template or its data",
            );
        }
        let result = match result {
            // What is too costly may lie in a branch that is never taken.
            Err(error) if !is_catchable(&error) && self.stretch != 0 => {
                return self.apply_later(func, args, span);
            }
            // A host has its own exception for this, or else a result, as Python has for `2 ** 100`.
            Err(_) if self.is_hosted() && args.iter().all(|&arg| self.thing(arg).is_none()) => {
                return self.apply_later(func, args, span);
            }
            result => self.checked(result, span)?,
        };
        if func.effect() == Effect::Allocates && dynamic::is_mutable(result) {
            if self.plan.is_cautious(Caution::Collection, span) {
                match self.apply_later(func, args, span) {
                    Err(Stop::TooEarly(..)) => {}
                    later => return later,
                }
            }
            self.register(result, span)?;
        }
        Ok(if is_data {
            Val::Data(result)
        } else {
            Val::Known(result)
        })
    }

    pub(super) fn apply_later(
        &mut self,
        func: Func,
        args: &[Val<'a>],
        span: Span,
    ) -> Outcome<Val<'a>> {
        if let (Effect::Mutates, [receiver, ..]) = (func.effect(), args) {
            self.residue.mutations += 1;
            self.plan.learn_of_mutation();
            if receiver.type_() != Type::Made && !receiver.known().is_some_and(dynamic::is_mutable)
            {
                self.plan.learn_to_copy_data();
            }
        }
        let args = args
            .iter()
            .map(|&arg| self.expr_of(arg, span))
            .collect::<Outcome<_>>()?;
        self.later(IrExpr::Call(func, args), result_type(func), span)
    }
}
