//! The context pass: no value from the request or the data can change the page's structure.
//!
//! The right encoder for a value depends on where a browser's parser stands when it reaches that value. We call that
//! state the *context*. The literal text of a template is known at deploy time, so the pass finds each context then, by
//! forward dataflow analysis. Literal text is the transfer function: it takes a tokenizer from one context to the next.
//!
//! ```text
//! <a href="{url}" onclick="go('{id}')">{name}</a>
//!
//! after the text      the context is                so the pass writes
//! <a href="           the start of a URL            OpenGuard, `url` with entities, CloseGuard
//! " onclick="go('     a string in a script          `id` with \uXXXX escapes
//! ')">                among elements                `name` with entities
//! ```
//!
//! An encoder sees one value. A *guard* is for what no value shows alone: it checks the finished URL at link time,
//! since `java` and `script:` may be two values.
//!
//! At each point the analysis keeps the set of possible contexts. Where branches join it takes their union, and a loop's
//! body is walked until its set stops growing. The members of a set need only agree on what the next value takes, so
//! `<option`, an optional ` selected` and `>` are fine. If they disagree, or no encoder is safe, that is a compile error.
//!
//! Some facts come later than the value that they bear on, as `rel` does in `<link href="{url}" rel="stylesheet">`.
//! A walk notes those, and the program is walked again until a walk notes nothing new.
//!
//! | module | job |
//! | --- | --- |
//! | `context`, `inner` | The state: that of HTML, and that of a URL, script, style or CSV within it |
//! | `reader`, `tags` | The transfer function of literal text |
//! | `lookahead` | The facts that one walk notes for the next |
//! | `walk`, `flow`, `guards` | The analysis over statements, and where guards open and close |
//! | `relocation` | Where the base of the site goes in front of a URL |
//! | `values` | A value in all its possible contexts |
//! | `refusals`, `checks`, `encoders`, `steps` | A value in one context: whether it may stand there, and what it takes |

mod checks;
mod context;
mod encoders;
mod flow;
mod guards;
mod inner;
mod lookahead;
mod reader;
mod refusals;
mod relocation;
mod steps;
mod tags;
mod values;
mod walk;

use std::collections::{HashMap, HashSet};

use htld_core::markup::State;

use self::context::Context;
pub use self::encoders::writes_entities;
use self::lookahead::Lookahead;
use self::reader::Reader;
use super::relocate::RootUrls;
use crate::ir::{Block, Kind, Local, Node, Program, Stmt, visit};
use crate::page_type::PageType;
use crate::session::Session;
use crate::source::Span;

const BRANCHES_CURE: &str = "close each tag, quote and comment in the branch that opens it";

struct Pass<'p, 'a> {
    session: &'p mut Session<'a>,
    start: Context,
    local_count: usize,
    lookahead: Lookahead,
    /// What each loop's body has been seen to start in, so that nested loops are not walked anew at every level.
    loop_entries: HashMap<usize, Vec<Context>>,
    /// The included files that have led from the start context back to it, and need not be read there again.
    neutral_files: HashSet<*const [u8]>,
    /// The last value that has needed a guard.
    guarded_value: Option<Span>,
    /// Whether a value would be markup if the page were read as HTML.
    has_bare_values: bool,
    /// It is there only if the site is relocated.
    root_urls: Option<RootUrls<'a>>,
}

pub fn run<'a>(session: &mut Session<'a>, program: &mut Program<'a>) {
    let page_type = session.settings.page_type();
    let mut pass = Pass {
        start: Context::at_start(page_type),
        local_count: 0,
        lookahead: Lookahead::new(page_type, session.settings.attributes.clone()),
        loop_entries: HashMap::new(),
        neutral_files: HashSet::new(),
        guarded_value: None,
        has_bare_values: matches!(page_type, PageType::Plain | PageType::Csv),
        root_urls: (!session.site.relocation().is_empty()).then(|| RootUrls::of(program)),
        session,
    };
    if pass.root_urls.is_some() || program.blocks().any(has_values) {
        pass.rewrite(program);
    }
    if pass.has_bare_values {
        session.settings.forbid_sniffing();
    }
}

impl<'a> Pass<'_, 'a> {
    fn rewrite(&mut self, program: &mut Program<'a>) {
        let blocks = loop {
            let known = self.lookahead.len();
            self.local_count = program.is_global.len();
            self.loop_entries.clear();
            let mut blocks = vec![self.page(&program.main)];
            for routine in &program.routines {
                blocks.push(self.fragment(&routine.body, self.start.clone()));
            }
            if self.lookahead.len() == known {
                break blocks;
            }
        };
        program.is_global.resize(self.local_count, false);
        for (old, new) in program.blocks_mut().zip(blocks) {
            *old = new;
        }
    }

    fn local(&mut self) -> Local {
        self.local_count += 1;
        Local(self.local_count as u32 - 1)
    }
}

/// Whether `text`, read from among elements, ends there, and each byte that `is_place` stands there too.
pub fn ends_among_elements(text: &[u8], is_place: impl Fn(u8) -> bool) -> bool {
    let mut context = Context::at_start(PageType::Html);
    let mut lookahead = Lookahead::new(PageType::Html, Vec::new());
    text.split_inclusive(|&byte| is_place(byte)).all(|piece| {
        let before_place = piece
            .split_last()
            .filter(|(last, _)| is_place(**last))
            .map_or(piece, |(_, rest)| rest);
        Reader::new(&mut context, &mut lookahead, 0).read(before_place);
        context.state() == State::Text
    })
}

fn has_values(block: &Block<'_>) -> bool {
    let mut found = false;
    visit(Node::Block(block), &mut |node| match node {
        Node::Stmt(Stmt {
            kind: Kind::Write(_) | Kind::Invoke { .. },
            ..
        }) => found = true,
        Node::Stmt(Stmt {
            kind: Kind::Include(include),
            ..
        }) => found |= include.known_text.is_none(),
        _ => {}
    });
    found
}

/// Tells a statement from all others, in every walk.
fn identity(stmt: &Stmt<'_>) -> usize {
    std::ptr::from_ref(stmt).addr()
}
