//! What a live page makes public, and telling its author of that.

use std::collections::BTreeSet;

use htld_core::functions::basic;
use htld_core::object::Input;

use crate::Diagnostic;
use crate::codes::Code;
use crate::ir::{Block, Expr, Node, visit};
use crate::page_type::PageType;
use crate::session::Session;
use crate::settings::Live;
use crate::source::Source;

const DEFAULT_SCRIPT: &str = "/htld-web/live.js";
const QUERY: &[u8] = b"QUERY_STRING";
const LANGUAGE: &[u8] = b"HTTP_ACCEPT_LANGUAGE";
/// The browser knows these itself.
const OF_THE_ADDRESS: [&[u8]; 3] = [b"REQUEST_URI", b"DOCUMENT_URI", b"SCRIPT_NAME"];

/// What the browser needs from the server to link the page.
pub struct Publication<'a> {
    /// The keys of the view, or none for all of it.
    view_keys: Option<BTreeSet<&'a [u8]>>,
    /// The URLs of the reads, as the author has written them.
    reads: BTreeSet<String>,
    variables: BTreeSet<&'a [u8]>,
    lists_variables: bool,
}

pub fn script_url<'s>(session: &'s Session<'_>) -> &'s str {
    let named = session.settings.live_script.as_deref();
    named.unwrap_or(DEFAULT_SCRIPT)
}

impl<'a> Publication<'a> {
    /// `page` is the browser's page, which uses `view_keys` and makes `reads`.
    pub fn new(
        session: &mut Session<'a>,
        page: &Block<'a>,
        mut view_keys: Option<BTreeSet<&'a [u8]>>,
        reads: BTreeSet<String>,
    ) -> Publication<'a> {
        // The other names are those of stores, or of nothing.
        if let (Some(keys), true) = (&mut view_keys, session.has_data()) {
            keys.retain(|key| session.may_have_view_key(key));
        }
        let (mut variables, mut lists_variables) = (BTreeSet::new(), false);
        visit(Node::Block(page), &mut |node| match node {
            Node::Expr(Expr::Input(Input::Env, args)) => variables.extend(args[0].as_text()),
            Node::Expr(Expr::Input(Input::Language, _)) => _ = variables.insert(LANGUAGE),
            Node::Expr(Expr::Input(Input::Environment, _)) => lists_variables = true,
            // A route adds parameters that the address does not show.
            Node::Expr(Expr::Input(
                Input::Param | Input::RawParam | Input::Params | Input::QueryString,
                _,
            )) => {
                variables.insert(QUERY);
            }
            Node::Expr(expr) if expr.is_own_address() => _ = variables.insert(QUERY),
            _ => {}
        });
        variables.retain(|name| !OF_THE_ADDRESS.contains(name));
        Publication {
            view_keys,
            reads,
            variables,
            lists_variables,
        }
    }

    pub fn view(&self, session: &mut Session<'a>) -> Expr<'a> {
        let Some(keys) = &self.view_keys else {
            return session.view(false);
        };
        Expr::mapping(
            keys.iter()
                .map(|&key| (key, session.view_field(key, basic::NOTHING, false))),
        )
    }

    pub fn variables(&self) -> Expr<'a> {
        let value = |name| match name {
            QUERY => Expr::Input(Input::QueryString, Vec::new()),
            LANGUAGE => Expr::language(),
            _ => Expr::named(Input::Env, name),
        };
        Expr::mapping(self.variables.iter().map(|&name| (name, value(name))))
    }

    /// Refuses a page that cannot be live, and says of any other what every visitor can now see.
    pub fn tell(&self, session: &mut Session<'a>, page: &Source<'a>) {
        if let Some((message, cure)) = self.obstacle(session) {
            session.error(Code::LivePage, page.span(0..0), message, cure);
            return;
        }
        let message = format!(
            "this page is live, so every visitor can see {}",
            self.contents(session).join("; ")
        );
        let cure = missing_script(session).unwrap_or_default();
        let notice = Diagnostic::about(Code::LivePage, page.shown_name.as_ref(), message, &cure);
        session.diagnostics.push(notice.into_note());
    }

    fn obstacle(&self, session: &Session<'a>) -> Option<(&'static str, &'static str)> {
        let settings = &session.settings;
        if settings.page_type() != PageType::Html {
            Some((
                "only an HTML page can be live",
                "leave out `ctype`, or set live=\"false\"",
            ))
        } else if self.lists_variables {
            Some((
                "a live page would publish all of `htld.env`",
                "name each variable that it needs, as in `htld.env.SERVER_NAME`",
            ))
        } else if settings.header_file.is_some() || settings.footer_file.is_some() {
            Some((
                "the browser would link this live page without its `header-file` and `footer-file`",
                "bring them in with `<hy-import>`",
            ))
        } else {
            None
        }
    }

    fn contents(&self, session: &Session<'a>) -> Vec<String> {
        let named = |what: &str, names: Vec<&[u8]>| {
            let quoted = names
                .iter()
                .map(|name| format!("`{}`", String::from_utf8_lossy(name)));
            (!names.is_empty()).then(|| format!("{what} {}", quoted.collect::<Vec<_>>().join(", ")))
        };
        let has_server = session.settings.live != Some(Live::Browser);
        let view = match &self.view_keys {
            _ if !session.has_data() => None,
            None => Some("its whole view".into()),
            Some(keys) => named("of its view, all of", keys.iter().copied().collect()),
        };
        let reads = self.reads.iter().map(String::as_bytes).collect();
        let variables = self
            .variables
            .iter()
            .copied()
            .filter(|&name| name != QUERY && name != LANGUAGE);
        let parts = [
            Some("its template, with every branch and import".into()),
            view,
            named("the data that it reads from", reads).filter(|_| has_server),
            named("the variables", variables.collect()).filter(|_| has_server),
        ];
        parts.into_iter().flatten().collect()
    }
}

/// How to supply the script, if it should lie under the root and does not.
fn missing_script(session: &mut Session<'_>) -> Option<String> {
    let url = script_url(session).to_owned();
    let path = url
        .strip_prefix('/')
        .filter(|path| !path.starts_with('/'))?;
    let path = session.normalize(path.split('?').next()?.as_bytes())?;
    (!session.depend_on(path).is_file()).then(|| {
        format!("it needs {url}, which is not there; copy live.js and live.wasm from dist/live/ of the npm package htld-web")
    })
}
