//! Indentation, settled at deploy time.
//!
//! Hypertag indents finished text from the inside out. So a line feed is followed by the indentation of the innermost
//! block that holds both it and the next character, and by none if that is a line feed too. Knowing how each part of
//! the page can start and end nearly always tells which. The few stretches where it does not are indented at link time.
//!
//! Inside `pre` and `textarea` only the author's text is indented, and nothing at link time.

use htld_core::functions::hypertag::layout;
use htld_core::functions::{Func, basic};
use htld_core::value::Value;

use crate::ir::{Block, Expr, Kind, Stmt};
use crate::lang::hypertag::dom::Head;
use crate::lang::hypertag::{Outcome, Stop};
use crate::session::Session;
use crate::source::Span;

/// What a stretch of output may be like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    starts_with_break: bool,
    starts_otherwise: bool,
    pub is_empty: bool,
    ends_with_break: bool,
}

impl Shape {
    pub const EMPTY: Shape = Shape {
        starts_with_break: false,
        starts_otherwise: false,
        is_empty: true,
        ends_with_break: false,
    };
    pub const LINE: Shape = Shape {
        starts_otherwise: true,
        is_empty: false,
        ..Shape::EMPTY
    };
    pub const LINE_OR_EMPTY: Shape = Shape {
        is_empty: true,
        ..Shape::LINE
    };
    pub const ANY: Shape = Shape {
        starts_with_break: true,
        ends_with_break: true,
        ..Shape::LINE_OR_EMPTY
    };

    pub fn of(flows: &[Flow<'_>]) -> Shape {
        flows
            .iter()
            .fold(Shape::EMPTY, |all, flow| all.then(flow.shape))
    }

    fn then(self, next: Shape) -> Shape {
        Shape {
            starts_with_break: self.starts_with_break || self.is_empty && next.starts_with_break,
            starts_otherwise: self.starts_otherwise || self.is_empty && next.starts_otherwise,
            is_empty: self.is_empty && next.is_empty,
            ends_with_break: next.ends_with_break || next.is_empty && self.ends_with_break,
        }
    }

    fn or(self, other: Shape) -> Shape {
        Shape {
            starts_with_break: self.starts_with_break || other.starts_with_break,
            starts_otherwise: self.starts_otherwise || other.starts_otherwise,
            is_empty: self.is_empty || other.is_empty,
            ends_with_break: self.ends_with_break || other.ends_with_break,
        }
    }

    /// What follows a line feed before this stretch, in a block with `indent`, if `after` follows one at its end.
    fn follow<'a>(self, indent: &'a [u8], after: Follow<'a>) -> Follow<'a> {
        let cases = [
            (self.starts_with_break, Some(&b""[..])),
            (self.starts_otherwise, Some(indent)),
            (self.is_empty, after),
        ];
        let mut possible = cases.into_iter().filter(|case| case.0).map(|case| case.1);
        possible
            .next()
            .flatten()
            .filter(|&first| possible.all(|other| other == Some(first)))
    }
}

/// The indentation after a line feed, unless that depends on link time.
type Follow<'a> = Option<&'a [u8]>;

/// Output that is not indented yet.
pub struct Flow<'a> {
    span: Span,
    shape: Shape,
    part: Part<'a>,
}

pub enum Part<'a> {
    Text(&'a [u8]),
    /// Statements whose output has this shape, and holds line feeds only if it can end with one.
    Fixed(Block<'a>, Shape),
    Indented(&'a str, Vec<Flow<'a>>),
    /// Output inside `pre` or `textarea`.
    Preformatted(Vec<Flow<'a>>),
    /// Output that starts with a line feed or is empty. One more follows if it has written anything, or else if not.
    Measured {
        body: Vec<Flow<'a>>,
        breaks_if_written: bool,
    },
    If(Expr<'a>, Vec<Flow<'a>>, Vec<Flow<'a>>),
    Loop(Head<'a>, Vec<Flow<'a>>),
    Try(Vec<Flow<'a>>, Vec<Flow<'a>>),
}

impl<'a> Part<'a> {
    pub fn at(self, span: Span) -> Flow<'a> {
        let shape = match &self {
            Part::Text(text) => Shape {
                starts_with_break: text.starts_with(b"\n"),
                starts_otherwise: text.first().is_some_and(|&first| first != b'\n'),
                is_empty: text.is_empty(),
                ends_with_break: text.ends_with(b"\n"),
            },
            Part::Fixed(_, shape) => *shape,
            Part::Indented(_, body) | Part::Preformatted(body) => Shape::of(body),
            Part::Measured {
                breaks_if_written, ..
            } => Shape {
                starts_otherwise: false,
                is_empty: *breaks_if_written,
                ..Shape::ANY
            },
            Part::If(_, one, other) | Part::Try(one, other) => Shape::of(one).or(Shape::of(other)),
            Part::Loop(_, body) => Shape::of(body).or(Shape::EMPTY),
        };
        Flow {
            span,
            shape,
            part: self,
        }
    }

    pub fn silent(stmt: Stmt<'a>) -> Flow<'a> {
        let span = stmt.span;
        Part::Fixed(vec![stmt], Shape::EMPTY).at(span)
    }
}

/// Takes out the branch that `flows` end with, if nothing else in them writes and its arms start in different ways.
///
/// What is then done to each arm apart spares the usual arm the cost of the odd one.
fn take_lone_branch<'a>(flows: &mut Vec<Flow<'a>>) -> Option<(Span, Expr<'a>, [Vec<Flow<'a>>; 2])> {
    let (last, others) = flows.split_last()?;
    let is_mixed =
        last.shape.starts_otherwise && (last.shape.starts_with_break || last.shape.is_empty);
    let is_lone =
        is_mixed && matches!(last.part, Part::If(..)) && Shape::of(others) == Shape::EMPTY;
    let Flow {
        span,
        part: Part::If(test, then, otherwise),
        ..
    } = flows.pop_if(|_| is_lone)?
    else {
        return None;
    };
    Some((span, test, [then, otherwise]))
}

/// `flows` as the body of `pre` or `textarea`, where a line feed that only link time finds asks for no other at the end.
pub fn preformatted<'a>(mut flows: Vec<Flow<'a>>, span: Span) -> Flow<'a> {
    for flow in &mut flows {
        if matches!(flow.part, Part::Fixed(_, Shape::ANY)) {
            flow.shape = Shape::LINE_OR_EMPTY;
        }
    }
    Part::Preformatted(flows).at(span)
}

/// A line feed, and then `flows`.
pub fn after_break<'a>(mut flows: Vec<Flow<'a>>, span: Span) -> Vec<Flow<'a>> {
    match take_lone_branch(&mut flows) {
        Some((at, test, [then, otherwise])) => {
            flows.push(Part::If(test, after_break(then, span), after_break(otherwise, span)).at(at))
        }
        None => flows.insert(0, Part::Text(b"\n").at(span)),
    }
    flows
}

/// The body of an element, which ends with a line feed if it starts with one.
pub fn balanced<'a>(
    session: &mut Session<'a>,
    mut body: Vec<Flow<'a>>,
    span: Span,
) -> Outcome<Vec<Flow<'a>>> {
    let shape = Shape::of(&body);
    if !shape.starts_with_break {
        return Ok(body);
    }
    if let Some((at, test, [then, otherwise])) = take_lone_branch(&mut body) {
        body.push(
            Part::If(
                test,
                balanced(session, then, span)?,
                balanced(session, otherwise, span)?,
            )
            .at(at),
        );
    } else if shape.starts_otherwise {
        body = vec![filtered(session, layout::BALANCE, Vec::new(), body, span)?];
    } else if shape.is_empty {
        body = vec![
            Part::Measured {
                body,
                breaks_if_written: true,
            }
            .at(span),
        ];
    } else {
        body.push(Part::Text(b"\n").at(span));
    }
    Ok(body)
}

/// `func` of the finished text of `body`, and of `args`.
pub fn filtered<'a>(
    session: &mut Session<'a>,
    func: Func,
    mut args: Vec<Expr<'a>>,
    body: Vec<Flow<'a>>,
    span: Span,
) -> Outcome<Flow<'a>> {
    let body = finished(session, body)?;
    let known: Option<Vec<_>> = args
        .iter()
        .map(|arg| {
            if let Expr::Const(value) = arg {
                Some(*value)
            } else {
                None
            }
        })
        .collect();
    if let Some((text, known)) = text_of(session, &body, span)?.zip(known) {
        return Ok(Part::Text(computed(
            session,
            func,
            &[&[text.into()], &known[..]].concat(),
            span,
        )?)
        .at(span));
    }
    if func == layout::DEDENT {
        // Both `full`, unless it is given, and `keeps` are true.
        args.resize(2, Expr::constant(true));
    }
    let shape = if matches!(func, layout::MERGE | layout::INLINE) {
        Shape::LINE_OR_EMPTY
    } else {
        Shape::ANY
    };
    Ok(Part::Fixed(vec![Kind::Rewrite { func, args, body }.at(span)], shape).at(span))
}

/// The text of `block`, if that is all that it is.
pub fn text_of<'a>(
    session: &Session<'a>,
    block: &Block<'a>,
    span: Span,
) -> Outcome<Option<&'a [u8]>> {
    let texts = block.iter().map(|stmt| {
        if let Kind::Text(text) = stmt.kind {
            Some(Value::Str(text))
        } else {
            None
        }
    });
    texts
        .collect::<Option<Vec<_>>>()
        .map(|texts| computed(session, basic::CONCAT, &texts, span))
        .transpose()
}

/// The text that `func` gives.
pub fn computed<'a>(
    session: &Session<'a>,
    func: Func,
    args: &[Value<'a>],
    span: Span,
) -> Outcome<&'a [u8]> {
    let text = func
        .call(&session.rt, args)
        .and_then(|text| basic::text_of(&session.rt, text));
    text.map_err(|error| Stop::from_error(span, &error))
}

/// The statements for `flows`, with no indentation around them.
pub fn finished<'a>(session: &mut Session<'a>, flows: Vec<Flow<'a>>) -> Outcome<Block<'a>> {
    Indenter {
        session,
        is_preformatted: false,
    }
    .block(flows, b"", Some(b""))
}

struct Indenter<'i, 'a> {
    session: &'i mut Session<'a>,
    is_preformatted: bool,
}

impl<'a> Indenter<'_, 'a> {
    fn block(
        &mut self,
        flows: Vec<Flow<'a>>,
        indent: &'a [u8],
        after: Follow<'a>,
    ) -> Outcome<Block<'a>> {
        let mut out = Vec::new();
        self.sequence(flows, indent, after, &mut out).map(|()| out)
    }

    fn sequence(
        &mut self,
        flows: Vec<Flow<'a>>,
        indent: &'a [u8],
        after: Follow<'a>,
        out: &mut Block<'a>,
    ) -> Outcome<()> {
        let mut follows = vec![after; flows.len()];
        for index in (1..flows.len()).rev() {
            follows[index - 1] = flows[index].shape.follow(indent, follows[index]);
        }
        // Flows gather here from one whose last line feed is in doubt, until the doubt is over.
        let (mut doubtful, mut shape) = (Vec::new(), Shape::EMPTY);
        for (flow, follow) in flows.into_iter().zip(follows) {
            let inner_follow = if let Part::Loop(..) = flow.part {
                flow.shape.follow(indent, follow)
            } else {
                follow
            };
            if doubtful.is_empty() && !(flow.shape.ends_with_break && inner_follow.is_none()) {
                self.flow(flow, indent, inner_follow, out)?;
                continue;
            }
            shape = shape.then(flow.shape);
            doubtful.push(flow);
            if !shape.ends_with_break || follow.is_some() {
                let span = doubtful[0].span;
                let body = self.block(std::mem::take(&mut doubtful), b"", Some(b""))?;
                out.extend(self.indented_later(body, indent, follow, span));
                shape = Shape::EMPTY;
            }
        }
        debug_assert!(
            doubtful.is_empty(),
            "the enclosing sequence has seen any doubt at the end of this one"
        );
        Ok(())
    }

    fn flow(
        &mut self,
        flow: Flow<'a>,
        indent: &'a [u8],
        follow: Follow<'a>,
        out: &mut Block<'a>,
    ) -> Outcome<()> {
        let span = flow.span;
        let kind = match flow.part {
            Part::Text(text) => return self.text(text, indent, follow, span, out),
            Part::Fixed(block, shape) => {
                match shape.ends_with_break && !(indent.is_empty() && follow == Some(b"")) {
                    true => out.extend(self.indented_later(block, indent, follow, span)),
                    false => out.extend(block),
                }
                return Ok(());
            }
            Part::Indented(more, body) => {
                self.session.grow(0, indent.len() + more.len(), span)?;
                return self.sequence(
                    body,
                    self.session.keep([indent, more.as_bytes()].concat()),
                    follow,
                    out,
                );
            }
            Part::Preformatted(body) => return self.preformatted(body, indent, follow, out),
            Part::Measured {
                body,
                breaks_if_written,
            } => {
                let (wrote, mut line_feed) = (self.session.local(), Vec::new());
                let body = self.block(
                    body,
                    indent,
                    if breaks_if_written { Some(b"") } else { follow },
                )?;
                out.push(Kind::Measure { body, wrote }.at(span));
                self.text(b"\n", indent, follow, span, &mut line_feed)?;
                let test = if breaks_if_written {
                    wrote.into()
                } else {
                    Expr::from(wrote).call(basic::NOT)
                };
                Kind::branch(span, test, line_feed, Vec::new()).kind
            }
            Part::If(test, then, otherwise) => {
                Kind::branch(
                    span,
                    test,
                    self.block(then, indent, follow)?,
                    self.block(otherwise, indent, follow)?,
                )
                .kind
            }
            Part::Loop(head, body) => head.around(self.block(body, indent, follow)?),
            Part::Try(body, handler) => {
                let (body, handler) = (
                    self.block(body, indent, follow)?,
                    self.block(handler, indent, follow)?,
                );
                Kind::Try {
                    body,
                    cause: self.session.local(),
                    handler,
                }
            }
        };
        out.push(kind.at(span));
        Ok(())
    }

    fn text(
        &mut self,
        mut text: &'a [u8],
        indent: &'a [u8],
        follow: Follow<'a>,
        span: Span,
        out: &mut Block<'a>,
    ) -> Outcome<()> {
        if text.contains(&b'\n') {
            text = computed(
                self.session,
                layout::INDENT,
                &[text.into(), indent.into(), follow.into()],
                span,
            )?;
        }
        out.extend((!text.is_empty()).then(|| Kind::Text(text).at(span)));
        Ok(self.session.grow(0, text.len(), span)?)
    }

    fn preformatted(
        &mut self,
        body: Vec<Flow<'a>>,
        indent: &'a [u8],
        follow: Follow<'a>,
        out: &mut Block<'a>,
    ) -> Outcome<()> {
        let outer = std::mem::replace(&mut self.is_preformatted, true);
        let outcome = self.sequence(body, indent, follow, out);
        self.is_preformatted = outer;
        outcome
    }

    fn indented_later(
        &self,
        body: Block<'a>,
        indent: &'a [u8],
        follow: Follow<'a>,
        span: Span,
    ) -> Block<'a> {
        if self.is_preformatted {
            return body;
        }
        let args = vec![
            Expr::constant(indent),
            Expr::constant(follow),
            Expr::constant(true),
        ];
        vec![
            Kind::Rewrite {
                func: layout::INDENT,
                args,
                body,
            }
            .at(span),
        ]
    }
}
