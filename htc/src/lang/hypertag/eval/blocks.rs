//! Blocks, and the variables that they assign.

use htld_core::functions::basic;
use htld_core::functions::hypertag::dynamic;
use htld_core::value::{Special, Value};

use super::exprs::Test;
use super::things::Thing;
use super::{Evaluator, Variable};
use crate::ir::Expr as IrExpr;
use crate::lang::hypertag::dom::{self, Content, Item, Node, Type, Val};
use crate::lang::hypertag::syntax::{
    Block, BlockKind, Expr, ExprKind, Meaning, Slot, Target, Text,
};
use crate::lang::hypertag::{Outcome, Stop};
use crate::session::Actions;
use crate::source::Span;

impl<'e, 'a> Evaluator<'e, 'a> {
    pub(super) fn blocks(&mut self, blocks: &'e [Block<'a>]) -> Outcome<()> {
        blocks
            .iter()
            .try_for_each(|block| self.step(block.span, |this| this.block(block)))
    }

    fn block(&mut self, block: &'e Block<'a>) -> Outcome<()> {
        let span = block.span;
        if block.margin > 0 {
            let breaks = self.checked(self.session.rt.text("\n".repeat(block.margin)), span)?;
            self.push_node(plain_text(vec![(Val::Known(breaks), span)], span))?;
        }
        let mut items = match &block.kind {
            BlockKind::Nothing | BlockKind::Define(_) | BlockKind::Import(..) => return Ok(()),
            BlockKind::Actions(actions, meanings) => return self.actions(actions, meanings, span),
            BlockKind::Evaluate(value) => return self.eval(value).map(drop),
            BlockKind::Assign(target, value) => {
                return self
                    .eval(value)
                    .and_then(|value| self.bind(target, value, span));
            }
            BlockKind::Bind(bindings) => {
                return bindings
                    .iter()
                    .try_for_each(|&(slot, meaning, span)| self.import(slot, meaning, span));
            }
            BlockKind::Text(text) => self.body(|this| this.text(text, span))?,
            BlockKind::Tagged(tags, scope) => self.body(|this| this.tagged(tags, scope, span))?,
            BlockKind::Control(control) => self.body(|this| this.control(control, span))?,
            BlockKind::Insert(dom) => self.body(|this| this.insertion(dom))?,
        };
        self.pay(dom::set_indent(&mut items, block.indent), span)?;
        if block.is_outline {
            dom::set_start(self.session, &mut items, true);
        }
        self.items.append(&mut items);
        Ok(())
    }

    fn actions(&mut self, actions: &Actions, meanings: &[Meaning<'a>], span: Span) -> Outcome<()> {
        let mut values = Vec::new();
        for (name, &meaning) in actions.names(self.session).into_iter().zip(meanings) {
            let mut keys = name.split('.');
            let mut value = self.meaning(keys.next().unwrap_or_default(), meaning, span)?;
            for key in keys {
                value = self.member(value, key, span)?;
            }
            values.push(self.expr_of(value, span)?);
        }
        for stmt in actions.lower(self.session, values, span) {
            self.leave_work();
            self.items.push(Item::Do(stmt.into()));
        }
        Ok(())
    }

    fn text(&mut self, text: &'e Text<'a>, span: Span) -> Outcome<()> {
        let mut parts = Vec::with_capacity(text.parts.len());
        for part in &text.parts {
            self.printed_parts(part, true, &mut parts)?;
        }
        self.grow(parts.len() / 2, span)?;
        let has_own_escape = self.script.host.is_some_and(|host| host.has_own_escape);
        let (is_escaped, width) = (text.is_escaped && !has_own_escape, text.width);
        let mut node = Node::new(
            span,
            Content::Text {
                parts,
                is_escaped,
                width,
            },
        );
        if text.is_escaped && has_own_escape {
            node = self.escaped_by_host(node)?;
        }
        self.push_node(node)
    }

    /// Link time cannot hold nodes in a value, so a choice among them becomes a branch.
    fn insertion(&mut self, dom: &'e Expr<'a>) -> Outcome<()> {
        match &dom.kind {
            ExprKind::Conditional(parts) => match self.condition(&parts[0])? {
                Test::Known(holds) => self.insertion(&parts[if holds { 1 } else { 2 }]),
                Test::Later(test) => {
                    let then = self.branch(|this| this.insertion(&parts[1]))?;
                    let otherwise = self.branch(|this| this.insertion(&parts[2]))?;
                    self.push_if(test, then, otherwise, dom.span);
                    Ok(())
                }
            },
            _ => match self.eval(dom)? {
                value @ Val::Later(..) if self.is_hosted() => {
                    self.insert_from_host(value, dom.span)
                }
                value => self.insert(value, dom.span),
            },
        }
    }

    /// Yields a DOM, a node, or a sequence of them.
    pub(super) fn insert(&mut self, value: Val<'a>, span: Span) -> Outcome<()> {
        match (self.thing(value), value.known()) {
            (Some(Thing::Dom(items) | Thing::OneOf(items)), _) => {
                let mut items = items.to_vec();
                self.grow(dom::set_indent(&mut items, ""), span)?;
                self.items.append(&mut items);
                Ok(())
            }
            (Some(Thing::Node(node)), _) => self.push_node(node),
            (_, Some(sequence @ Value::List(_))) => sequence
                .items()
                .flatten()
                .try_for_each(|item| self.step(span, |this| this.insert(Val::Known(item), span))),
            (_, Some(Value::Str([]))) => Ok(()),
            (_, None) if !matches!(value, Val::Rope(_)) => {
                Err(Stop::TooEarly(span, "the choice of what `@` inserts"))
            }
            _ => Err(Stop::Failed(
                span,
                "`@` inserts a DOM or nodes; a text needs `|` or `/`".into(),
            )),
        }
    }

    pub(super) fn bind(&mut self, target: &Target<'a>, value: Val<'a>, span: Span) -> Outcome<()> {
        let targets = match target {
            Target::One(variable) => return self.assign(variable.slot, value, span),
            Target::Several(targets) => targets,
        };
        let items = self.apply(
            dynamic::UNPACK,
            &[value, Val::of(targets.len() as i64)],
            span,
        )?;
        for (index, target) in (0..).zip(targets) {
            let item = self.apply(basic::ITEM, &[items, Val::Known(Value::Int(index))], span)?;
            self.bind(target, item, span)?;
        }
        Ok(())
    }

    pub(super) fn assign(&mut self, slot: Slot, value: Val<'a>, span: Span) -> Outcome<()> {
        self.variables[slot] = Variable::Assigned(value);
        let Some(home) = self.homes[slot] else {
            return Ok(());
        };
        let value = self.expr_of(value, span)?;
        self.set(home.local, value, span)
    }

    fn import(&mut self, slot: Slot, meaning: Meaning<'a>, span: Span) -> Outcome<()> {
        self.variables[slot] = match meaning {
            Meaning::Slot(source) => self.variables[source],
            _ => Variable::Assigned(self.meaning("", meaning, span)?),
        };
        Ok(())
    }

    /// The value of the variable `name`.
    pub(super) fn meaning(
        &mut self,
        name: &'a str,
        meaning: Meaning<'a>,
        span: Span,
    ) -> Outcome<Val<'a>> {
        match meaning {
            Meaning::Slot(slot) => match self.variables[slot] {
                Variable::Assigned(value) => Ok(value),
                Variable::Perhaps(local) => self.apply(
                    dynamic::REQUIRE_ASSIGNED,
                    &[Val::Later(local, Type::Any), Val::of(name)],
                    span,
                ),
                Variable::Unassigned if self.is_hosted() => {
                    let nothing = self.apply_later(dynamic::UNASSIGNED, &[], span)?;
                    self.apply(dynamic::REQUIRE_ASSIGNED, &[nothing, Val::of(name)], span)
                }
                Variable::Unassigned => Err(Stop::Failed(
                    span,
                    format!("the variable `{name}` has not been assigned"),
                )),
            },
            Meaning::Function(func) => self
                .checked(
                    self.session.rt.special(Special::Function {
                        func,
                        receiver: None,
                    }),
                    span,
                )
                .map(Val::Known),
            Meaning::Constant(number) => Ok(Val::of(Value::Float(number))),
            Meaning::Hosted(key, percent_encodes) => {
                Ok(self.hosts_variable(key, percent_encodes, span))
            }
            Meaning::Extern(name) => self.handle(Thing::Extern(name), span),
            Meaning::Request => self.handle(Thing::Request(None), span),
            Meaning::Context(key) => self.context(key, span),
        }
    }

    fn context(&mut self, key: &'a str, span: Span) -> Outcome<Val<'a>> {
        let value = match self
            .session
            .view_field(key.as_bytes(), dynamic::MISSING_INPUT, true)
        {
            IrExpr::Data(value) if self.plan.knows_data => Val::Data(value),
            IrExpr::Field { base, .. } if base.known().is_some() => {
                let message = format!("the page needs the variable `{key}`, which its data lacks");
                return Err(Stop::Refused(
                    span,
                    message,
                    "add it to the data, or take it out of `context`",
                ));
            }
            value => self.later(value, Type::Any, span)?,
        };
        self.changeable(value, span)
    }

    /// `data`, which can change if the script needs that.
    pub(super) fn changeable(&mut self, data: Val<'a>, span: Span) -> Outcome<Val<'a>> {
        if self.plan.copies_data && !self.is_hosted() {
            self.apply(dynamic::THAW, &[data], span)
        } else {
            Ok(data)
        }
    }
}

/// A node of text that is neither escaped nor trimmed.
pub fn plain_text<'a>(parts: Vec<dom::Leaf<'a>>, span: Span) -> Node<'a> {
    Node::new(
        span,
        Content::Text {
            parts,
            is_escaped: false,
            width: None,
        },
    )
}

/// The items of a DOM of one node.
pub fn only(node: Node<'_>) -> Vec<Item<'_>> {
    vec![Item::Node(node)]
}
