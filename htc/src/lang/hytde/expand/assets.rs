//! The scripts, styles and links that imports bring to the page's head.

use std::collections::HashMap;

use htld_core::encode::Encoder;
use htld_core::markup::elements::Group;
use percent_encoding::percent_decode_str;

use super::{Closing, Expander};
use crate::codes::Code;
use crate::ir::Local;
use crate::lang::hytde::directives::{self, BOUND, BRANCHES};
use crate::lang::hytde::file_url::{is_local, split_off_query};
use crate::lang::hytde::html::{Element, End, Node};
use crate::lang::hytde::outline::{Asset, Parts};
use crate::session::Reported;
use crate::source::Source;

/// Assets that are alike have the same.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Link {
        rel: String,
        href: Vec<u8>,
    },
    Src(Vec<u8>),
    Text {
        name: String,
        text: Vec<u8>,
    },
    /// Each branch of a chain, or a loop, with its directives.
    Guarded(Vec<(Identity, Vec<Option<String>>)>),
}

#[derive(Clone, Copy)]
enum Presence {
    Certain,
    /// It is there if this is true.
    If(Local),
}

pub struct Head<'a> {
    pub assets: Vec<Asset<'a>>,
    present: HashMap<Identity, Presence>,
}

impl<'a> Head<'a> {
    /// Notes what the head of `page` has, and marks its end among `nodes`.
    pub fn of(page: &Source<'a>, nodes: &mut Vec<Node>) -> Head<'a> {
        let mut head = Head {
            assets: Vec::new(),
            present: HashMap::new(),
        };
        head.mark_end(page, nodes);
        head
    }

    fn mark_end(&mut self, page: &Source<'a>, nodes: &mut Vec<Node>) {
        let end = end_of_metadata(page, nodes);
        self.note(page, &nodes[..end]);
        let precedes_body = nodes
            .get(end + 1)
            .and_then(Node::as_element)
            .is_some_and(|next| next.html_name() == "body");
        match nodes.get_mut(end) {
            Some(Node::Element(head))
                if head.html_name() == "head" && (precedes_body || head.end != End::Implied) =>
            {
                self.note(page, &head.children);
                head.children.push(Node::EndOfHead);
            }
            Some(Node::Element(outer)) if matches!(outer.html_name(), "html" | "head") => {
                self.mark_end(page, &mut outer.children);
            }
            _ => nodes.insert(end, Node::EndOfHead),
        }
    }

    fn note(&mut self, page: &Source<'a>, nodes: &[Node]) {
        let assets = nodes
            .iter()
            .filter_map(Node::as_element)
            .filter(|node| is_asset(node) && !directives::is_dummy(&node.tag));
        self.present
            .extend(assets.map(|asset| (identity_of_chain(page, &[asset]), Presence::Certain)));
    }
}

/// The place of the first of `nodes` that does not belong to a head whose tags are left out.
fn end_of_metadata(page: &Source<'_>, nodes: &[Node]) -> usize {
    let belongs = |node: &Node| match node {
        Node::Element(element) => {
            let (tag, name) = (&element.tag, element.html_name());
            Group::Metadata.has(name) || name == "hy-get" || directives::continues_chain(tag)
        }
        Node::Text(range) => page.text[range.clone()].trim_ascii().is_empty(),
        _ => true,
    };
    nodes.iter().take_while(|node| belongs(node)).count()
}

fn is_asset(element: &Element) -> bool {
    matches!(element.html_name(), "script" | "style" | "link")
}

pub fn is_exported_asset(element: &Element) -> bool {
    is_asset(element) && element.tag.has("hy-export")
}

/// An asset under a condition stands only for its like under the same condition.
fn identity_of_chain(source: &Source<'_>, chain: &[&Element]) -> Identity {
    let guarded = |asset: &&Element| {
        let directives = BRANCHES
            .iter()
            .chain(&["hy-for"])
            .map(|name| asset.tag.value(name).map(String::from));
        (identity(source, asset), directives.collect())
    };
    match chain {
        [asset] if !directives::is_structural(&asset.tag) => identity(source, asset),
        _ => Identity::Guarded(chain.iter().map(guarded).collect()),
    }
}

fn identity(source: &Source<'_>, asset: &Element) -> Identity {
    let tag = &asset.tag;
    let value = |name| {
        let by_alias = tag.value("hy-href").filter(|_| name == "href");
        tag.value(&format!("{BOUND}{name}"))
            .or(by_alias)
            .or(tag.value(name))
    };
    let url = |name| {
        let url = value(name)?;
        Some(
            percent_decode_str(
                from_root(url, source.folder())
                    .as_deref()
                    .unwrap_or(url.trim_ascii()),
            )
            .collect(),
        )
    };
    match (&*tag.name, url("src")) {
        ("link", _) => {
            let rel = value("rel")
                .unwrap_or_default()
                .trim_ascii()
                .to_ascii_lowercase();
            Identity::Link {
                rel,
                href: url("href")
                    .or_else(|| url("imagesrcset"))
                    .unwrap_or_default(),
            }
        }
        ("script", Some(src)) => Identity::Src(src),
        _ => {
            let written = if let [Node::Text(range)] = &asset.children[..] {
                &source.text[range.clone()]
            } else {
                b""
            };
            let text = tag
                .value("hy")
                .map_or(written, str::as_bytes)
                .iter()
                .copied()
                .filter(|&byte| byte != b'\r');
            Identity::Text {
                name: tag.name.clone(),
                text: text.collect(),
            }
        }
    }
}

/// `url` as a path from the web root, if it is a path at all. It stands in a file of `folder`.
pub fn from_root(url: &str, folder: &[u8]) -> Option<String> {
    let (path, query) = split_off_query(url.trim_ascii());
    if path.is_empty() || !is_local(path) {
        return None;
    }
    let base = folder
        .split(|&byte| byte == b'/')
        .filter(|name| !name.is_empty() && !path.starts_with('/'));
    let mut names: Vec<String> = base
        .map(|name| String::from_utf8_lossy(&Encoder::Component.to_vec(name)).into())
        .collect();
    let mut segments = path.strip_prefix('/').unwrap_or(path).split('/').peekable();
    while let Some(segment) = segments.next() {
        match segment {
            "." | ".." => {
                names.truncate(names.len().saturating_sub(segment.len() - 1));
                names.extend(segments.peek().is_none().then(String::new));
            }
            // Two slashes at the start would name a host.
            "" if names.is_empty() => {}
            name => names.push(name.into()),
        }
    }
    Some(format!("/{}{query}", names.join("/")))
}

impl Expander<'_, '_> {
    /// Whether `element` leaves its place for the head. In the page itself an asset stays where it is.
    pub(super) fn is_hoisted(&self, element: &Element) -> bool {
        !self.importers.is_empty() && is_exported_asset(element)
    }

    fn warn_if_unpublished(&mut self, asset: &Element) {
        let url = asset
            .tag
            .value("href")
            .or(asset.tag.value("src"))
            .and_then(|url| from_root(url, self.source.folder()));
        if let Some(url) = url.filter(|url| {
            self.session.purpose.is_for_site()
                && !self
                    .session
                    .fates()
                    .of(split_off_query(url).0.trim_start_matches('/').as_bytes())
                    .is_published()
        }) {
            let cure = "move it to where no name starts with `_`";
            self.session.warn(
                Code::Unpublished,
                self.span(&asset.tag),
                format!("the build does not publish `{url}`"),
                cure,
            );
        }
    }

    /// Moves an asset to the head, with those that are further branches of its condition.
    pub(super) fn hoist(&mut self, chain: &[&Element]) -> Result<(), Reported> {
        let asset = chain[0];
        if chain.len() == 1
            && matches!(
                self.head.present.get(&identity(self.source, asset)),
                Some(Presence::Certain)
            )
        {
            return Ok(());
        }
        chain
            .iter()
            .for_each(|branch| self.warn_if_unpublished(branch));
        let identity = identity_of_chain(self.source, chain);
        let is_written = match self.head.present.get(&identity) {
            Some(Presence::Certain) => return Ok(()),
            Some(&Presence::If(is_written)) => Some(is_written),
            None => self.only_if.map(|_| self.session.local()),
        };
        self.head.present.insert(
            identity,
            self.only_if
                .and(is_written)
                .map_or(Presence::Certain, Presence::If),
        );
        let mut parts = Parts::default();
        chain
            .iter()
            .try_for_each(|branch| self.element(branch, Closing::Explicit, &mut parts))?;
        let (span, only_if) = (self.span(&asset.tag), self.only_if);
        self.head.assets.push(Asset {
            span,
            only_if,
            is_written,
            parts: parts.list,
        });
        Ok(())
    }
}
