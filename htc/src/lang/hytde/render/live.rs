//! Live pages, which the browser links again whenever a store changes.
//!
//! Such a page is lowered twice from one outline. The *browser's page* takes its stores from the script, and asks the
//! script for each read. The *server's page* is the usual one, and also writes out the object of the browser's page
//! and all that it has used of the view, the reads and the request:
//!
//! ```html
//! <script type="application/json" hy-object="BASE64">{"view": …, "reads": …, "variables": …, "isPending": …}</script>
//! ```
//!
//! `bindings/web/src/live/page.ts` reads that, and gives the browser's page this view:
//!
//! ```text
//! {"state": {the view, and over it the stores}, "stored": {each store: true}, "loading": …, "errors": […]}
//! ```

use std::collections::BTreeSet;

use htld_core::encode::Encoder;
use htld_core::functions::basic;
use htld_core::functions::hytde::{ADD_FAILURE, NO_ENTRIES, SHOW, WITH_ENTRY};
use htld_core::object::Input;

use super::publication::{self, Publication};
use super::{Renderer, page_for, text};
use crate::codes::Code;
use crate::ir::{Block, Carried, Expr, Hole, Kind, Local, Lowered, Node, NodeMut, visit};
use crate::lang::hytde::file_url::is_from_request;
use crate::lang::hytde::outline::{Outline, Read};
use crate::lang::hytde::selector::Piece;
use crate::session::{Actions, Session};
use crate::settings::Live;
use crate::site_file::base::relocated;
use crate::source::{Source, Span};

/// The function by which the browser's page asks the script for a read.
const READ: &str = "hy.read";
const CARRIER: &[u8] = b"<script type=\"application/json\" hy-object=\"";

/// Who links the page that is being lowered.
pub enum Side<'a> {
    /// The server, and nobody after it.
    Plain,
    Browser(Browser<'a>),
    Server(Server<'a>),
}

pub struct Browser<'a> {
    /// The view that the script gives.
    given: Local,
    /// The keys that the page uses of the server's view, or none if it uses all.
    view_keys: Option<BTreeSet<&'a [u8]>>,
    reads: BTreeSet<String>,
    /// Whether the server sends a nonce, which its policy will then ask of the script.
    pub sends_nonce: bool,
}

pub struct Server<'a> {
    /// Taken when it is written out.
    publication: Option<Publication<'a>>,
    object: Local,
    sends_nonce: bool,
    /// A mapping with the reply to each read.
    replies: Local,
    /// True once a read has been left to the browser.
    is_pending: Local,
}

pub fn live_page<'a>(
    session: &mut Session<'a>,
    page: &Source<'a>,
    outline: &Outline<'a>,
) -> Lowered<'a> {
    let browser = Browser {
        given: session.local(),
        view_keys: Some(BTreeSet::new()),
        reads: BTreeSet::new(),
        sends_nonce: Actions::new(session.settings.actions()).sends_nonce(),
    };
    let (mut carried, Side::Browser(browser)) = page_for(Side::Browser(browser), session, outline)
    else {
        unreachable!("a side stays what it is");
    };
    without_nonce_and_saving(NodeMut::Block(&mut carried));
    refuse_form_and_clock(session, &carried);
    let publication = Publication::new(session, &carried, browser.view_keys, browser.reads);
    publication.tell(session, page);

    let (object, is_pending) = (session.local(), session.local());
    let server = Server {
        publication: Some(publication),
        object,
        sends_nonce: browser.sends_nonce,
        replies: session.local(),
        is_pending,
    };
    let mut block = page_for(Side::Server(server), session, outline).0;
    let is_in_document = session.settings.live == Some(Live::Browser);
    if is_in_document {
        let start = Kind::Assign(is_pending, Expr::constant(true)).at(Span::default());
        block.splice(0..0, session.take_prologue().into_iter().chain([start]));
        without_request(NodeMut::Block(&mut block));
    }
    let carried = Carried {
        body: carried,
        object,
        is_in_document,
    };
    Lowered {
        body: block,
        carried: Some(carried),
    }
}

/// Makes a page of the server's into what is sent before any request is known, so that it folds to plain text.
fn without_request(mut node: NodeMut<'_, '_>) {
    if let NodeMut::Expr(expr) = &mut node {
        match expr {
            _ if expr.is_address() => {}
            Expr::Input(Input::ReadData, _) => **expr = Expr::NULL.call(basic::FAIL),
            Expr::Input(Input::Params | Input::Cookies, _) => **expr = Expr::NULL.call(NO_ENTRIES),
            // Data that only a server has stays, and so the page does not compile.
            Expr::Input(Input::View | Input::NamedView | Input::Chosen, args)
                if !args.is_empty() => {}
            // So does what would steer the answer.
            Expr::Input(Input::Status | Input::Header | Input::Redirect | Input::Save, _) => {}
            Expr::Input(..) | Expr::Call(ADD_FAILURE, _) => **expr = Expr::NULL,
            _ => {}
        }
    }
    node.parts(&mut without_request);
}

/// The browser runs no script of the page a second time, so it needs no nonce, and must not make up another.
/// Only the server saves a form.
fn without_nonce_and_saving(node: NodeMut<'_, '_>) {
    match node {
        NodeMut::Expr(expr @ Expr::Input(Input::Nonce | Input::Save, _)) => *expr = Expr::NULL,
        node => node.parts(&mut without_nonce_and_saving),
    }
}

fn refuse_form_and_clock<'a>(session: &mut Session<'a>, page: &Block<'a>) {
    let (mut span, mut first_use) = (Span::default(), None);
    visit(Node::Block(page), &mut |node| match node {
        Node::Stmt(stmt) => span = stmt.span,
        Node::Expr(Expr::Input(Input::Form | Input::Zone, _)) => _ = first_use.get_or_insert(span),
        _ => {}
    });
    if let Some(span) = first_use {
        let message = "a live page is linked again in the browser, which has no `htld.form` and no `htld.now`";
        let cure = "turn `live` off for this page, or move this part to another";
        session.error(Code::LivePage, span, message, cure);
    }
}

impl<'r, 'a> Renderer<'r, 'a> {
    /// In the browser, takes the script's view, whose errors are the first of `hy.errors`.
    pub(super) fn start_of_side(&mut self) -> Block<'a> {
        let Side::Browser(Browser { given, .. }) = self.side else {
            return Vec::new();
        };
        let (span, item) = (Span::default(), self.session.local());
        let part = |key: &'static str| Expr::from(item).field(key.as_bytes(), basic::NOTHING);
        let args = vec![self.failures.into(), part("type"), part("message")];
        let each_error = Kind::For {
            item,
            sequence: Expr::from(given).field(b"errors", basic::NOTHING),
            body: vec![Kind::Assign(self.failures, Expr::Call(ADD_FAILURE, args)).at(span)],
        };
        let view = Kind::Assign(given, Expr::Input(Input::View, Vec::new()));
        vec![view.at(span), each_error.at(span)]
    }

    pub(super) fn is_loading(&self) -> Expr<'a> {
        match &self.side {
            Side::Plain => Expr::constant(false),
            Side::Browser(browser) => Expr::from(browser.given).field(b"loading", basic::NOTHING),
            Side::Server(server) => Expr::from(server.is_pending).or_else(Expr::constant(false)),
        }
    }

    pub(super) fn view_field(&mut self, name: &str) -> Expr<'a> {
        let key = self.session.keep(name);
        match &mut self.side {
            Side::Browser(browser) if name != "htld" => {
                if let Some(keys) = &mut browser.view_keys {
                    keys.insert(key);
                }
                let state = Expr::from(browser.given).field(b"state", basic::NOTHING);
                state.field(key, basic::NOTHING)
            }
            _ => self.session.view_field(key, basic::NOTHING, false),
        }
    }

    pub(super) fn whole_view(&mut self) -> Expr<'a> {
        match &mut self.side {
            Side::Browser(browser) => {
                browser.view_keys = None;
                Expr::from(browser.given).field(b"state", basic::NOTHING)
            }
            _ => self.session.view(false),
        }
    }

    /// The reply to `read`. What may fail is added to `attempt`, and what comes before that to `out`.
    pub(super) fn reply(
        &mut self,
        read: &'r Read<'a>,
        out: &mut Block<'a>,
        attempt: &mut Block<'a>,
    ) -> Expr<'a> {
        // Only a read that fills forms needs more of its reply than the key that it unwraps.
        let kept_key = read.unwrap.as_deref().filter(|_| read.reply.is_none());
        let (span, unwrap) = (read.span, self.constant(kept_key.unwrap_or_default()));
        match &mut self.side {
            Side::Plain => self.file_data(read, out),
            Side::Browser(browser) => {
                browser.reads.insert(read.shown_url.clone());
                // The script sends a form itself, with its fields.
                let may_fetch = Expr::constant(read.if_asked.is_none());
                let args = vec![self.link(read, Some(out)), unwrap, may_fetch];
                let args = vec![Expr::constant(READ), Expr::Call(basic::TUPLE, args)];
                Expr::Input(Input::Extern, args)
            }
            &mut Side::Server(Server { replies, .. }) => {
                let data = self.file_data(read, out);
                let data = Expr::from(self.assign(span, data, attempt));
                let published = match kept_key.map(|key| self.session.keep(key)) {
                    Some(key) => Expr::mapping([(key, data.clone().field(key, NO_ENTRIES))]),
                    None => data.clone(),
                };
                let key = Expr::concat(vec![unwrap, Expr::constant(" "), self.link(read, None)]);
                let args = vec![replies.into(), key, published];
                attempt.push(Kind::Assign(replies, Expr::Call(WITH_ENTRY, args)).at(span));
                data
            }
        }
    }

    /// The URL of `read`, as a browser asks for it. With `out`, a slot that has no value is reported there.
    fn link(&mut self, read: &'r Read<'a>, mut out: Option<&mut Block<'a>>) -> Expr<'a> {
        let span = read.span;
        if let [Piece::Token(selector)] = &read.link[..]
            && !is_from_request(selector)
        {
            return self.value(span, selector).call(SHOW);
        }
        let piece = |piece: &'r Piece| match piece {
            Piece::Text(written) => self.constant(written),
            Piece::Token(selector) => {
                let mut value = self.value(span, selector);
                if let (true, Some(out)) = (selector.is_slot, &mut out) {
                    value = self.slot_or_brackets(span, &selector.root, value, out);
                }
                value.call(SHOW).encoded(Encoder::Component)
            }
        };
        let mut pieces: Vec<_> = read.link.iter().map(piece).collect();
        match (&read.link[..], self.session.site.relocation()) {
            // An empty value after the first slash must not make a host of what follows.
            ([Piece::Text(start), _, _, ..], "") if start == "/" => {
                pieces[0] = Expr::constant("/./")
            }
            ([Piece::Text(start), ..], prefix) => {
                pieces[0] = self.constant(relocated(prefix, start))
            }
            _ => {}
        }
        Expr::concat(pieces)
    }

    /// What a live page does about a read that fails: the script will ask for it, and tell if that fails too.
    pub(super) fn leave_to_browser(&self, span: Span) -> Option<Block<'a>> {
        match &self.side {
            Side::Plain => None,
            Side::Browser(_) => Some(Vec::new()),
            Side::Server(server) => Some(vec![
                Kind::Assign(server.is_pending, Expr::constant(true)).at(span),
            ]),
        }
    }

    /// What a form has stored takes the place of what the page would read.
    pub(super) fn unless_stored(&self, read: &Read<'a>, block: Block<'a>) -> Block<'a> {
        let (Side::Browser(browser), Some(store)) = (&self.side, &read.store) else {
            return block;
        };
        let stored = Expr::from(browser.given).field(b"stored", basic::NOTHING);
        let is_stored = stored.field(self.session.keep(store), basic::NOTHING);
        vec![Kind::branch(read.span, is_stored, Vec::new(), block)]
    }

    pub(super) fn live_script(&self, span: Span) -> Block<'a> {
        let Side::Server(Server { sends_nonce, .. }) = self.side else {
            return Vec::new();
        };
        let url = Encoder::Html.to_vec(publication::script_url(self.session).as_bytes());
        let start = [&b"<script src=\""[..], &url].concat();
        let mut tag = vec![text(span, self.session.keep(start))];
        if sends_nonce {
            let nonce = Hole::escaped(Expr::Input(Input::Nonce, Vec::new()), Encoder::Html);
            tag.extend([text(span, b"\" nonce=\""), nonce.at(span)]);
        }
        tag.push(text(span, b"\"></script>"));
        tag
    }

    /// The element that carries the object and the data, unless that has been written.
    pub(super) fn live_state(&mut self) -> Block<'a> {
        let Side::Server(server) = &mut self.side else {
            return Vec::new();
        };
        let Some(publication) = server.publication.take() else {
            return Vec::new();
        };
        let state = Expr::mapping([
            (&b"view"[..], publication.view(self.session)),
            (b"reads", server.replies.into()),
            (b"variables", publication.variables()),
            (b"isPending", server.is_pending.into()),
        ]);
        let span = Span::default();
        vec![
            text(span, CARRIER),
            Hole::escaped(server.object.into(), Encoder::Html).at(span),
            text(span, b"\">"),
            Hole::escaped(state, Encoder::Text)
                .with_format(SHOW)
                .at(span),
            text(span, b"</script>"),
        ]
    }
}
