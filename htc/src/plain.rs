//! What the compiler finds out for `htc build --html`: which variants of a page need nothing but their address.
//!
//! `tool/build/html/` links those variants and writes them as plain files.

use htld_core::functions::basic;
use htld_core::names;
use htld_core::object::is_object;

use crate::Diagnostic;
use crate::address::{LANGUAGE_SLOT, PageAddresses};
use crate::codes::Code;
use crate::diagnostic::Place;
use crate::ir::{Expr, Kind, Node, Program, visit};
use crate::session::Session;
use crate::source::Span;
use crate::variant::Variant;

const WAITS: &str = "here it reads the request, a `view` or an included file";

/// The parameters that choose a variant, with their values.
pub type Parameters = Vec<(String, String)>;

#[derive(Clone, Debug, Default)]
pub struct PlainVariants {
    pub addresses: PageAddresses,
    /// The variants that can be files.
    pub ready: Vec<Parameters>,
    /// Why the page must stay an object, if it must.
    pub obstacle: Option<Diagnostic>,
    /// The fixed start of each path that the page includes at link time.
    pub included_starts: Vec<Vec<u8>>,
}

/// Sorts the variants of one page as the passes work them out.
pub struct PlainCollector {
    variants: PlainVariants,
    languages: Vec<String>,
    first_obstacle: Option<(Option<Span>, String)>,
}

impl PlainCollector {
    /// The collector for the page of `session`, if the build writes plain files.
    pub fn new(session: &Session<'_>) -> Option<PlainCollector> {
        session.site.writes_html.then(|| PlainCollector {
            variants: PlainVariants {
                addresses: PageAddresses::of_page(session),
                ..PlainVariants::default()
            },
            languages: session.site.languages.clone(),
            first_obstacle: None,
        })
    }

    pub fn add(&mut self, variant: &Variant<'_>) {
        match self.obstacle(variant) {
            Some(obstacle) => _ = self.first_obstacle.get_or_insert(obstacle),
            None if self.open_slots(variant).next().is_none() => {
                self.variants.ready.push(variant.parameters.into());
            }
            // The page is the same in each language of its address.
            None => {
                self.variants.ready.extend(self.languages.iter().map(|tag| {
                    [variant.parameters, &[(LANGUAGE_SLOT.into(), tag.clone())]].concat()
                }))
            }
        }
    }

    /// The slots to which `variant` gives no value.
    fn open_slots(&self, variant: &Variant<'_>) -> impl Iterator<Item = &str> {
        let is_chosen = |slot| variant.parameters.iter().any(|(name, _)| name == slot);
        let slots = self.variants.addresses.slots();
        slots.filter(move |slot| !is_chosen(*slot))
    }

    fn obstacle(&self, variant: &Variant<'_>) -> Option<(Option<Span>, String)> {
        let addresses = &self.variants.addresses;
        let is_in_address = |name: &String| addresses.slots().any(|slot| slot == name);
        let takes_any_value = |slot: &&str| *slot != LANGUAGE_SLOT || self.languages.is_empty();
        let mut names = variant.parameters.iter().map(|(name, _)| name);
        let cause = if variant.fails {
            "a request for it can fail".into()
        } else if variant.outline.first_wait.is_some() {
            return Some((variant.outline.first_wait, WAITS.into()));
        } else if let Some(name) = names.find(|name| !is_in_address(name)) {
            format!("it depends on `{name}`, and its path has no `[{name}]`")
        } else if variant.has_other_choice {
            "more than its address chooses what it shows".into()
        } else {
            let slot = self.open_slots(variant).find(takes_any_value)?;
            format!("`[{slot}]` takes any value")
        };
        Some((None, cause))
    }

    pub fn finish(mut self, session: &mut Session<'_>, program: &Program<'_>) -> PlainVariants {
        let settings = &session.settings;
        let frames = [settings.header_file.clone(), settings.footer_file.clone()];
        for frame in frames.into_iter().flatten() {
            if !is_plain_file(session, frame.as_bytes()) {
                self.variants.ready.clear();
                self.first_obstacle = Some((None, format!("`{frame}` is linked for each request")));
            }
            let start = frame.split(['$', '?']).next().unwrap_or_default();
            self.variants.included_starts.push(start.into());
        }
        for block in program.blocks() {
            visit(Node::Block(block), &mut |node| {
                if let Node::Stmt(stmt) = node
                    && let Kind::Include(include) = &stmt.kind
                {
                    let start = fixed_start(session, &include.path);
                    self.variants.included_starts.push(start);
                }
            });
        }
        if self.variants.ready.is_empty() {
            let cause = "none of its addresses is known at deploy time";
            self.first_obstacle.get_or_insert((None, cause.into()));
        }
        self.variants.obstacle = self.first_obstacle.map(|(span, cause)| {
            let span = span.unwrap_or_else(|| place_of_choice(session));
            let place = Place::new(session.rt.arena(), session.source(span), span);
            let page = session.source(Span::default()).shown_name;
            stays_object(place, page, &cause)
        });
        self.variants
    }
}

/// The note that lists `page` among those that need a linker.
pub fn stays_object(place: Place, page: &str, cause: &str) -> Diagnostic {
    let message = format!("`{page}` stays an object: {cause}");
    Diagnostic::new(Code::PlainHtml, false, place, &message, "").into_note()
}

/// The first setting whose path holds a value, or else the start of the page.
fn place_of_choice(session: &Session<'_>) -> Span {
    let pattern = session.settings.data.iter().find(|data| data.is_pattern());
    pattern.map(|data| data.span()).unwrap_or_default()
}

/// Whether `path` names one file that the output has, and that is the same for each request.
fn is_plain_file(session: &mut Session<'_>, path: &[u8]) -> bool {
    !path.contains(&b'$')
        && !names::is_object_name(path)
        && session.fates().of(path).is_there_at_link_time()
        && crate::source::read(&session.depend_on(path)).is_ok_and(|text| !is_object(&text))
}

/// What each path that `path` can give starts with. That is empty where nothing is known.
fn fixed_start(session: &Session<'_>, path: &Expr<'_>) -> Vec<u8> {
    let written = match path {
        Expr::Call(basic::CONCAT, parts) => parts.first().and_then(Expr::as_text),
        whole => whole.as_text(),
    };
    let written = written.unwrap_or_default();
    let end = written
        .iter()
        .position(|&byte| byte == b'?' || byte.is_ascii_control());
    let start = session.normalize(&written[..end.unwrap_or(written.len())]);
    start.unwrap_or_default().into()
}
