//! From the outline to the IR.

mod forms;
mod live;
mod publication;
mod reads;
mod scope;
mod transforms;

use std::collections::HashMap;

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::functions::hytde::SHOW;

use self::live::Side;
pub use self::live::live_page;
pub use self::publication::script_url;
use super::outline::{Asset, Binding, Body, Branch, Outline, Part};
use super::selector::{Piece, Selector};
use crate::ir::{Arm, Block, Expr, Hole, Kind, Local, Stmt};
use crate::session::Session;
use crate::source::Span;

/// Each arm repeats the gaps of its chain, so a longer chain is cut into several.
const ARMS: usize = 8;

struct Renderer<'r, 'a> {
    session: &'r mut Session<'a>,
    assets: &'r [Asset<'a>],
    /// Innermost last.
    loop_variables: Vec<(&'r str, Local)>,
    stores: scope::Stores<'r>,
    /// The list behind `hy.errors`, or null while it is empty.
    failures: Local,
    /// Where each name was first taken for one of the whole page's.
    page_level_uses: HashMap<&'r str, Span>,
    /// The stores of the reads in branches and loops.
    inner_stores: Vec<(&'r str, Span)>,
    /// What the address gives for the slots of `hy-path`.
    address_slots: Option<Local>,
    side: Side<'a>,
}

pub fn page<'a>(session: &mut Session<'a>, outline: &Outline<'a>) -> Block<'a> {
    page_for(Side::Plain, session, outline).0
}

/// The page as `side` links it, and what `side` has noted on the way.
fn page_for<'a>(
    side: Side<'a>,
    session: &mut Session<'a>,
    outline: &Outline<'a>,
) -> (Block<'a>, Side<'a>) {
    let mut renderer = Renderer {
        side,
        failures: session.local(),
        session,
        assets: &outline.assets,
        loop_variables: Vec::new(),
        stores: scope::Stores::default(),
        page_level_uses: HashMap::new(),
        inner_stores: Vec::new(),
        address_slots: None,
    };
    let mut block = renderer.start_of_side();
    if let Some(pattern) = &outline.path_pattern {
        renderer.read_address(pattern, &mut block);
    }
    for history in &outline.histories {
        renderer.history(history, &mut block);
    }
    outline
        .choices
        .iter()
        .for_each(|choice| renderer.choice(choice, &mut block));
    renderer.warn_of_stores_in_choices(&outline.body.reads);
    block.extend(renderer.body(&outline.body));
    block.extend(renderer.live_state());
    renderer.refuse_uses_outside_stores();
    (block, renderer.side)
}

fn text(span: Span, text: &[u8]) -> Stmt<'_> {
    Kind::Text(text).at(span)
}

/// A binding is always text, even where the embedding program vouches for the value.
fn shown(span: Span, value: Expr<'_>, encoder: Encoder) -> Stmt<'_> {
    Hole {
        lets_html_pass: false,
        ..Hole::escaped(value, encoder)
    }
    .with_format(SHOW)
    .at(span)
}

/// `block`, to be run only if `condition` is true or there is none.
fn only_if<'a>(span: Span, condition: Option<Local>, block: Block<'a>) -> Block<'a> {
    match condition {
        Some(condition) => vec![Kind::branch(span, condition.into(), block, Vec::new())],
        None => block,
    }
}

impl<'r, 'a> Renderer<'r, 'a> {
    fn constant(&self, text: impl AsRef<[u8]>) -> Expr<'a> {
        Expr::constant(self.session.keep(text))
    }

    /// A new local, which `out` sets to `value`.
    fn assign(&mut self, span: Span, value: Expr<'a>, out: &mut Block<'a>) -> Local {
        let local = self.session.local();
        out.push(Kind::Assign(local, value).at(span));
        local
    }

    /// The value of `selector` as an expression that costs little to evaluate twice.
    fn reusable(&mut self, span: Span, selector: &'r Selector, out: &mut Block<'a>) -> Expr<'a> {
        match self.value(span, selector) {
            Expr::Field {
                base,
                key,
                fallback,
            } if matches!(*base, Expr::Local(_)) => Expr::Field {
                base,
                key,
                fallback,
            },
            Expr::Local(local) => local.into(),
            value => self.assign(span, value, out).into(),
        }
    }

    fn body(&mut self, body: &'r Body<'a>) -> Block<'a> {
        let mut block = Vec::new();
        self.open_stores(&body.reads, &mut block);
        body.reads
            .iter()
            .for_each(|read| block.extend(self.read(read)));
        block.extend(self.parts(&body.parts));
        self.stores.close();
        block
    }

    fn parts(&mut self, parts: &'r [Part<'a>]) -> Block<'a> {
        let mut block = Vec::new();
        parts.iter().for_each(|part| self.part(part, &mut block));
        block
    }

    fn part(&mut self, part: &'r Part<'a>, out: &mut Block<'a>) {
        match *part {
            Part::Text(span, written) => out.push(text(span, written)),
            Part::Content {
                span,
                ref value,
                ref placeholder,
            } => {
                out.push(shown(span, self.value(span, value), Encoder::Text));
                self.parts(placeholder);
            }
            Part::Attribute {
                span,
                name,
                ref value,
            } => self.attribute(span, name, value, out),
            Part::Actions(span, ref actions, ref selectors) => {
                // The status and the headers are the server's alone.
                if let Side::Browser(browser) = &mut self.side {
                    browser.sends_nonce |= actions.sends_nonce();
                    return;
                }
                let values = selectors
                    .iter()
                    .map(|selector| self.value(span, selector))
                    .collect();
                out.extend(actions.lower(self.session, values, span));
            }
            Part::Chain(ref branches) => self.chain(branches, out),
            Part::Loop {
                span,
                ref variable,
                ref sequence,
                ref body,
            } => {
                let (sequence, item) = (self.value(span, sequence), self.session.local());
                self.loop_variables.push((variable, item));
                out.push(
                    Kind::For {
                        item,
                        sequence,
                        body: self.body(body),
                    }
                    .at(span),
                );
                self.loop_variables.pop();
            }
            Part::Alternatives(span, wanted, ref files) => {
                out.push(self.require(span, wanted));
                let arms = files.iter().filter(|(_, parts)| !parts.is_empty());
                let arms = arms.map(|(is_chosen, parts)| Arm {
                    span,
                    test: (*is_chosen).into(),
                    body: self.parts(parts),
                });
                out.push(
                    Kind::If {
                        arms: arms.collect(),
                        otherwise: Vec::new(),
                    }
                    .at(span),
                );
            }
            Part::LiveScript(span) => out.extend(self.live_script(span)),
            Part::LiveState => out.extend(self.live_state()),
            Part::Assets => self
                .assets
                .iter()
                .for_each(|asset| out.extend(self.asset(asset))),
            Part::Route {
                span,
                ref slots,
                ref filled,
                ref written,
            } => {
                let lacks_one = slots
                    .iter()
                    .fold(Expr::constant(false), |lacks_another, slot| {
                        let is_null = self.value(span, slot).call(basic::IS_NULL);
                        is_null.choose(Expr::constant(true), lacks_another)
                    });
                out.push(Kind::branch(
                    span,
                    lacks_one,
                    self.parts(written),
                    self.parts(filled),
                ));
            }
            Part::Fill(span, local, ref value) => {
                out.push(Kind::Assign(local, self.value(span, value)).at(span))
            }
            Part::Control(ref control, ref parts) => self.control(control, parts, out),
            Part::IfWanted {
                span,
                ref filled,
                ref written,
            } => {
                let is_null = self.wanted().call(basic::IS_NULL);
                out.push(Kind::branch(
                    span,
                    is_null,
                    self.parts(written),
                    self.parts(filled),
                ));
            }
            Part::IfChosen {
                span,
                ref sends,
                choice,
                attribute,
            } => {
                let is_chosen = self.is_chosen(span, sends, choice);
                out.push(Kind::branch(
                    span,
                    is_chosen,
                    vec![text(span, attribute)],
                    Vec::new(),
                ));
            }
        }
    }

    fn attribute(&mut self, span: Span, name: &'a [u8], value: &'r Binding, out: &mut Block<'a>) {
        let quoted = |value| {
            [
                vec![text(span, name), text(span, b"=\"")],
                value,
                vec![text(span, b"\"")],
            ]
            .concat()
        };
        let (pieces, encoder) = match value {
            Binding::Text(pieces) => (pieces, Encoder::Html),
            Binding::Url(pieces) => (pieces, Encoder::Component),
            Binding::Whole(selector) => {
                let value = self.reusable(span, selector, out);
                let attribute = quoted(vec![shown(span, value.clone(), Encoder::Html)]);
                return out.push(Kind::branch(
                    span,
                    value.call(basic::IS_NULL),
                    Vec::new(),
                    attribute,
                ));
            }
        };
        let piece = |piece: &'r Piece| match piece {
            Piece::Text(written) => text(
                span,
                self.session.keep(Encoder::Html.to_vec(written.as_bytes())),
            ),
            Piece::Token(selector) => shown(span, self.value(span, selector), encoder),
        };
        out.extend(quoted(pieces.iter().map(piece).collect()));
    }

    fn chain(&mut self, branches: &'r [Branch<'a>], out: &mut Block<'a>) {
        let Some(first) = branches.first() else {
            return;
        };
        let is_decided = (branches.len() > ARMS).then(|| self.assign(first.span, Expr::NULL, out));
        for branches in branches.chunks(ARMS) {
            let gaps = self.session.keep(
                branches
                    .iter()
                    .flat_map(|branch| branch.gap.iter().copied())
                    .collect::<Vec<_>>(),
            );
            let mut otherwise = vec![text(first.span, gaps)];
            let passed = is_decided.map(|local| Arm {
                span: first.span,
                test: local.into(),
                body: otherwise.clone(),
            });
            let (mut arms, mut before) = (Vec::from_iter(passed), 0);
            for Branch {
                span,
                gap,
                test,
                body,
            } in branches
            {
                before += gap.len();
                let test = test.as_ref().map(|test| self.value(*span, test));
                let mut block = vec![text(*span, &gaps[..before])];
                block.extend(self.body(body));
                block.push(text(*span, &gaps[before..]));
                block.extend(
                    is_decided.map(|local| Kind::Assign(local, Expr::constant(true)).at(*span)),
                );
                block.retain(|stmt| !matches!(stmt.kind, Kind::Text([])));
                match test {
                    Some(test) => arms.push(Arm {
                        span: *span,
                        test,
                        body: block,
                    }),
                    None => otherwise = block,
                }
            }
            otherwise.retain(|stmt| !matches!(stmt.kind, Kind::Text([])));
            out.push(Kind::If { arms, otherwise }.at(first.span));
        }
    }

    fn asset(&mut self, asset: &'r Asset<'a>) -> Block<'a> {
        let (span, mut block) = (asset.span, self.parts(&asset.parts));
        if let Some(is_written) = asset.is_written {
            block.push(Kind::Assign(is_written, Expr::constant(true)).at(span));
            block = vec![Kind::branch(span, is_written.into(), Vec::new(), block)];
        }
        only_if(span, asset.only_if, block)
    }
}
