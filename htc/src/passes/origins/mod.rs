//! Origins: who had a say in each value that is written, and whether it may then go out raw.
//!
//! The walk follows assignments in their order. What comes back from later in the page (the end of a loop, a routine,
//! a changed collection) is gathered in one round and used in the next, until a round learns nothing.

mod facts;
mod markup;
mod raw_data;

use htld_core::functions::OnData;
use htld_core::object::Input;
use htld_core::request::is_from_visitor;

use self::facts::Facts;
pub use self::raw_data::RawData;
use crate::codes::Code;
use crate::ir::{
    Bindings, Block, Expr, Hole, Kind, Local, Node, NodeMut, Origin, Program, Stmt, Trust, Typing,
    assigned_locals,
};
use crate::session::Session;
use crate::source::Span;

/// A chain of assignments that runs against a loop needs a round for each link. Past this many, the worst is assumed.
const ROUNDS: usize = 24;

/// What holds anywhere in the page.
#[derive(Clone, Default, PartialEq)]
struct Gathered {
    /// For each local, all that it is ever given.
    ever: Vec<Facts>,
    /// For each local, what it holds at the end of a loop.
    carried: Vec<Facts>,
    /// The arguments of closures whose routine is not known.
    arguments: Facts,
    /// What is put into collections.
    heap: Facts,
}

pub fn run<'a>(session: &mut Session<'a>, program: &mut Program<'a>) -> RawData {
    let unknown = vec![Facts::default(); program.is_global.len()];
    let mut tracker = Tracker {
        gathered: Gathered {
            ever: unknown.clone(),
            carried: unknown.clone(),
            ..Gathered::default()
        },
        now: Bindings::new(unknown),
        is_global: program.is_global.clone(),
        params: program
            .routines
            .iter()
            .map(|routine| routine.params.clone())
            .collect(),
        written: Origin::Author,
        is_in_text: false,
        raw_requests: Vec::new(),
        doubtful: Vec::new(),
        idle_handlers: Vec::new(),
        raw_data: RawData::default(),
        has_request_host: false,
        request_hosts: Vec::new(),
    };
    for round in 0.. {
        if round == ROUNDS {
            tracker.gathered.ever.fill(Facts::WORST);
            tracker.gathered.carried.fill(Facts::WORST);
        }
        let before = tracker.gathered.clone();
        tracker.round(program);
        if tracker.gathered == before {
            break;
        }
    }
    for (span, trust) in tracker.raw_requests {
        const MESSAGE: &str = "a value from the request is written raw here, so a visitor could put markup into the page";
        match trust {
            Trust::Lenient => session.warn(
                Code::RawRequest,
                span,
                MESSAGE,
                "leave out the raw encoding, and the value is escaped",
            ),
            _ if session.has_data() => {
                _ = session.error(Code::RawRequest, span, MESSAGE, "write it escaped")
            }
            _ => {
                _ = session.error(
                    Code::RawRequest,
                    span,
                    MESSAGE,
                    "write it escaped, or take it from data with --const or --view",
                )
            }
        }
    }
    for span in tracker.request_hosts {
        let message = "a value from the request could choose the host that this leads to";
        session.error(
            Code::SteeredRedirect,
            span,
            message,
            "write the host yourself, or take it from data",
        );
    }
    for (span, origin) in tracker.doubtful {
        const MESSAGE: &str =
            "link time builds or cuts this markup, so an escaped value may end up inside a tag";
        const CURE: &str =
            "write the tags as blocks or in the text itself, and cut a value before it is escaped";
        match origin {
            Origin::EscapedRequest => _ = session.error(Code::CutMarkup, span, MESSAGE, CURE),
            _ => session.warn(Code::CutMarkup, span, MESSAGE, CURE),
        }
    }
    for span in tracker.idle_handlers {
        session.warn(
            Code::IdleHandler,
            span,
            "this handler is one value, so it becomes a string of the script and does nothing",
            "write the code in the attribute's own string, as in onclick=\"show($id)\"",
        );
    }
    tracker.raw_data
}

struct Tracker {
    gathered: Gathered,
    now: Bindings<Facts>,
    is_global: Vec<bool>,
    params: Vec<Vec<Local>>,
    /// The origin of the output of the innermost capture.
    written: Origin,
    /// Whether that capture makes a mere value.
    is_in_text: bool,
    raw_requests: Vec<(Span, Trust)>,
    /// Where markup is written raw whose escaped values may not stand among elements.
    doubtful: Vec<(Span, Origin)>,
    /// Where a value that the author did not write is all of an event handler.
    idle_handlers: Vec<Span>,
    raw_data: RawData,
    /// Whether a request has a say in the host of a redirect, in the statement that is being walked.
    has_request_host: bool,
    request_hosts: Vec<Span>,
}

impl Tracker {
    fn round(&mut self, program: &mut Program<'_>) {
        self.raw_requests.clear();
        self.doubtful.clear();
        self.idle_handlers.clear();
        self.now = Bindings::new(vec![Facts::default(); self.is_global.len()]);
        self.block(&mut program.main);
        self.now = Bindings::new(self.gathered.ever.clone());
        for routine in &mut program.routines {
            self.block(&mut routine.body);
            self.now.rewind(0);
        }
    }

    fn block(&mut self, block: &mut Block<'_>) {
        block.iter_mut().for_each(|stmt| self.stmt(stmt));
    }

    fn stmt(&mut self, stmt: &mut Stmt<'_>) {
        match &mut stmt.kind {
            Kind::Write(hole) => self.write(hole, stmt.span),
            Kind::Assign(local, value) => {
                let facts = self.expr(value);
                if std::mem::take(&mut self.has_request_host) {
                    self.request_hosts.push(stmt.span);
                }
                self.assign(*local, facts);
            }
            Kind::If { arms, otherwise } => {
                let mut ends = Vec::new();
                let arms = arms
                    .iter_mut()
                    .map(|arm| (Some(&mut arm.test), &mut arm.body));
                for (test, body) in arms.chain([(None, otherwise)]) {
                    test.into_iter()
                        .for_each(|test| _ = self.maybe(|this| this.expr(test)));
                    let mark = self.now.mark();
                    self.block(body);
                    ends.push(self.now.rewind(mark));
                }
                self.now.join(&ends, Facts::join);
            }
            Kind::For {
                item,
                sequence,
                body,
            } => {
                let facts = self.expr(sequence);
                self.repeat(assigned_locals(Node::Block(body)), |this| {
                    this.assign(*item, facts.with(this.gathered.heap).part());
                    this.block(body);
                });
            }
            Kind::While { .. } => self.repeat(assigned_locals(Node::Stmt(stmt)), |this| {
                _ = this.parts(NodeMut::Stmt(stmt))
            }),
            Kind::Capture {
                into,
                body,
                is_markup,
            } => {
                let outer = (
                    std::mem::take(&mut self.written),
                    std::mem::replace(&mut self.is_in_text, !*is_markup),
                );
                self.block(body);
                self.assign(*into, Facts::of_capture(self.written, *is_markup));
                (self.written, self.is_in_text) = outer;
            }
            Kind::Try {
                body,
                cause,
                handler,
            } => {
                self.maybe(|this| this.block(body));
                // A cause may quote any value.
                self.assign(*cause, Facts::of(Origin::Request));
                self.maybe(|this| this.block(handler));
            }
            Kind::Invoke { callee, args } => {
                self.expr(callee);
                let args: Vec<_> = args.iter_mut().map(|arg| self.expr(arg)).collect();
                match callee {
                    Expr::Closure(id, captured) => self.pass(id.0 as usize, captured.len(), &args),
                    _ => {
                        self.gathered.arguments =
                            args.into_iter().fold(self.gathered.arguments, Facts::join)
                    }
                }
                self.written = self.written.max(Origin::EscapedRequest);
            }
            Kind::Include(include) => {
                let origin = if include.known_text.is_some() {
                    Origin::Data
                } else {
                    Origin::EscapedRequest
                };
                self.written = self.written.max(origin);
                self.parts(NodeMut::Stmt(stmt));
            }
            _ => _ = self.parts(NodeMut::Stmt(stmt)),
        }
    }

    fn write(&mut self, hole: &mut Hole<'_>, span: Span) {
        let facts = self.expr(&mut hole.value).with(self.gathered.heap);
        (hole.origin, hole.is_script_text) = (facts.origin, !facts.is_arbitrary);
        (hole.is_url_text, hole.typing) = (!facts.has_unencoded, facts.typing);
        if hole.trust == Trust::Markup
            && facts.is_doubtful()
            && hole.origin != Origin::Request
            && !self.is_in_text
        {
            self.doubtful.push((span, hole.origin));
        }
        if hole.trust == Trust::Markup && facts.has_raw_data && !self.is_in_text {
            self.raw_data.add(span);
        }
        if hole.is_whole_handler && hole.origin != Origin::Author {
            self.idle_handlers.push(span);
        }
        let is_raw = matches!(hole.trust, Trust::Markup | Trust::Vouched | Trust::Lenient);
        if is_raw && hole.origin == Origin::Request && !self.is_in_text {
            self.raw_requests.push((span, hole.trust));
        }
        let in_output = if is_raw || self.is_in_text {
            hole.origin
        } else {
            hole.origin.min(Origin::EscapedRequest)
        };
        self.written = self.written.max(in_output);
    }

    /// Walks what may be skipped or left at any point: afterwards a local may hold any value that it had meanwhile.
    fn maybe<T>(&mut self, walk: impl FnOnce(&mut Tracker) -> T) -> T {
        let mark = self.now.mark();
        let result = walk(self);
        let mut all = std::collections::BTreeMap::new();
        for (local, old) in self.now.replaced_since(mark) {
            let facts = all.entry(local).or_insert(self.now.get(local));
            *facts = facts.join(old);
        }
        self.now.rewind(mark);
        all.into_iter()
            .for_each(|(local, facts)| self.now.set(local, facts));
        result
    }

    fn repeat(&mut self, changing: Vec<Local>, walk: impl FnOnce(&mut Tracker)) {
        for &local in &changing {
            self.now.set(
                local,
                self.now
                    .get(local)
                    .join(self.gathered.carried[local.index()]),
            );
        }
        self.maybe(|this| {
            walk(this);
            for local in changing {
                let carried = &mut this.gathered.carried[local.index()];
                *carried = carried.join(this.now.get(local));
            }
        });
    }

    /// A bit for each value among the `parts` of a header that a request has a say in.
    fn request_values_of_header(&mut self, parts: &mut Expr<'_>) -> i64 {
        let mut is_of_request =
            |part: &mut Expr<'_>| self.expr(part).with(self.gathered.heap).origin > Origin::Data;
        let Expr::Call(htld_core::functions::basic::TUPLE, parts) = parts else {
            return -i64::from(is_of_request(parts));
        };
        let mut bits = 0;
        for (index, part) in parts.iter_mut().enumerate() {
            if is_of_request(part) {
                bits |= htld_core::object::bit_of_value(index / 2);
            }
        }
        bits
    }

    fn expr(&mut self, expr: &mut Expr<'_>) -> Facts {
        match expr {
            Expr::Const(value) => Facts::of_constant(*value),
            Expr::Data(_) => Facts::of(Origin::Data),
            Expr::Local(local) if self.is_global[local.index()] => {
                self.gathered.ever[local.index()]
            }
            Expr::Local(local) => self.now.get(*local),
            Expr::Choose(parts) => {
                self.expr(&mut parts[0]);
                parts[1..].iter_mut().fold(Facts::default(), |all, part| {
                    all.join(self.maybe(|this| this.expr(part)))
                })
            }
            Expr::Coalesce(parts) => self
                .expr(&mut parts[0])
                .join(self.maybe(|this| this.expr(&mut parts[1]))),
            Expr::Call(func, args) => {
                let given: Vec<_> = args.iter_mut().map(|arg| self.expr(arg)).collect();
                // A visitor chooses among the entries, but has no say in what they hold.
                if let (OnData::FindsEntries, [entries, ..]) = (func.on_data(), &given[..]) {
                    return *entries;
                }
                Facts::of_call(
                    *func,
                    &given,
                    args.first().and_then(Expr::as_text),
                    &mut self.gathered.heap,
                )
            }
            // Whatever the time, its text is the pattern's with digits and names.
            Expr::Input(Input::FormatTime, args) => {
                let given: Vec<_> = args.iter_mut().map(|arg| self.expr(arg)).collect();
                Facts::of(given[1].origin)
            }
            Expr::Input(Input::Header, args) => {
                args[2] = Expr::constant(self.request_values_of_header(&mut args[0]));
                Facts::default()
            }
            Expr::Input(Input::Url, args) => {
                let [host, start] =
                    [0, 1].map(|at| self.expr(&mut args[at]).with(self.gathered.heap).origin);
                self.expr(&mut args[2]);
                self.has_request_host |= host > Origin::Data;
                args[3] = Expr::constant(start > Origin::Data);
                Facts::of(Origin::Request)
            }
            Expr::Input(input, args) => {
                let is_deployers = args
                    .first()
                    .and_then(Expr::as_text)
                    .is_some_and(|name| !is_from_visitor(&String::from_utf8_lossy(name)));
                let (input, args) = (*input, self.parts(NodeMut::Expr(expr)));
                let mut facts = Facts::of(match input {
                    Input::Language => Origin::Author,
                    Input::View
                    | Input::NamedView
                    | Input::Chosen
                    | Input::Nonce
                    | Input::ReadData
                    | Input::Now
                    | Input::Zone
                    | Input::FileSize
                    | Input::FileTime => Origin::Data,
                    Input::Env | Input::Handed if is_deployers => Origin::Data,
                    Input::Extern => args.with(self.gathered.heap).origin.max(Origin::Data),
                    _ => Origin::Request,
                });
                facts.has_raw_data = matches!(
                    input,
                    Input::View | Input::NamedView | Input::ReadData | Input::Extern
                );
                facts.typing = match input {
                    Input::View
                    | Input::NamedView
                    | Input::Chosen
                    | Input::ReadData
                    | Input::Extern => Typing::Typed,
                    Input::Variable | Input::ViewOrParams => Typing::TypedIfSupplied,
                    _ => Typing::Untyped,
                };
                facts
            }
            Expr::Closure(id, captured) => {
                let captured: Vec<_> = captured.iter_mut().map(|value| self.expr(value)).collect();
                let rest = vec![self.gathered.arguments; self.params[id.0 as usize].len()];
                self.pass(id.0 as usize, 0, &[captured, rest].concat());
                Facts::of(Origin::Data)
            }
            Expr::Field { .. } => self
                .parts(NodeMut::Expr(expr))
                .with(self.gathered.heap)
                .part(),
            Expr::After(..) => self.parts(NodeMut::Expr(expr)),
        }
    }

    /// Walks the parts of `node`, and joins the facts of those that are expressions.
    fn parts(&mut self, node: NodeMut<'_, '_>) -> Facts {
        let mut all = Facts::default();
        node.parts(&mut |part| match part {
            NodeMut::Expr(expr) => all = all.join(self.expr(expr)),
            NodeMut::Block(block) => self.block(block),
            NodeMut::Stmt(stmt) => self.stmt(stmt),
        });
        all
    }

    fn pass(&mut self, routine: usize, skipped: usize, args: &[Facts]) {
        for (param, &facts) in self.params[routine].iter().skip(skipped).zip(args) {
            self.gathered.ever[param.index()] = self.gathered.ever[param.index()].join(facts);
        }
    }

    fn assign(&mut self, local: Local, facts: Facts) {
        self.gathered.ever[local.index()] = self.gathered.ever[local.index()].join(facts);
        self.now.set(local, facts);
    }
}
