//! Gathers the references of one page, a variant at a time. No variant's text is kept.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use htld_system::files::bytes_of;

use super::markup::{self, Findings, WrittenUrl};
use super::{LINE_MARK, Link, LinkKind, References, escaped, has_id, key, url};
use crate::address::{LANGUAGE_SLOT, PageAddresses};
use crate::lang;
use crate::page_type::PageType;
use crate::session::Session;
use crate::site_file::base::relocated;
use crate::source::Span;
use crate::variant::Variant;

#[derive(Default)]
pub struct Collector {
    addresses: PageAddresses,
    is_html: bool,
    /// The URL of the script, if the page is live. The script has a report of its own.
    live_script: Option<String>,
    /// The key of the names of the parameters that choose a variant.
    choices: Option<String>,
    /// Whether the variants differ in those names, so that no address is sure to be missing.
    has_mixed_choices: bool,
    /// The ids by the key of the values. Variants that share an address, as languages may, pool theirs.
    variants: BTreeMap<String, Option<String>>,
    /// By their targets.
    links: BTreeMap<String, FirstLink>,
    /// How many variants have been added.
    count: usize,
}

/// The first link to a target, and the count of the variants that have one.
struct FirstLink {
    /// It is empty if it is the same as the target.
    written: Box<str>,
    kind: LinkKind,
    pages: usize,
    last_variant: usize,
    span: Span,
    data: Option<Box<Path>>,
}

impl Collector {
    /// A collector for the page of `session`. Its settings must be final.
    pub fn of_page(session: &Session<'_>) -> Collector {
        let is_live = session.settings.is_live();
        Collector {
            addresses: PageAddresses::of_page(session),
            is_html: session.settings.page_type() == PageType::Html,
            live_script: is_live
                .then(|| relocated(session.site.relocation(), lang::script_url(session))),
            ..Collector::default()
        }
    }

    /// The references of the `[redirects]` of a site file.
    pub fn of_redirects<'t>(targets: impl Iterator<Item = &'t String>) -> References {
        let mut collector = Collector::default();
        for target in targets.filter_map(|url| url::on_site(url.as_bytes())) {
            let span = Span::default();
            collector.add_link(
                url::join("/", &target),
                &target,
                LinkKind::Action,
                span,
                None,
            );
        }
        collector.finish(&|_| None)
    }

    /// The references of the file `html`, whose percent-encoded path is `address`.
    pub fn of_plain_html(address: &str, html: &[u8]) -> References {
        let span_of = |found: &WrittenUrl| Span {
            file: 0,
            start: found.place.start as u32,
            end: found.place.end as u32,
        };
        Collector::default().of_whole_page(address, html, &span_of)
    }

    /// The references of one answer of the `page` that has been compiled. Its places are not those of any source.
    pub fn of_answer(page: &References, address: &str, html: &[u8]) -> References {
        let collector = Collector {
            live_script: page.live_script(),
            ..Collector::default()
        };
        collector.of_whole_page(address, html, &|_| Span::default())
    }

    fn of_whole_page(
        mut self,
        address: &str,
        html: &[u8],
        span_of: &dyn Fn(&WrittenUrl) -> Span,
    ) -> References {
        let findings = markup::scan(html);
        let ids = known_ids(&findings).filter(|_| self.live_script.is_none());
        self.add_links(address, &findings, ids.as_deref(), span_of, None);
        self.variants.insert(String::new(), ids);
        self.finish(&|_| None)
    }

    pub fn add_variant(&mut self, variant: &Variant<'_>) {
        let outline = variant.outline;
        let findings = match self.is_html && !variant.fails {
            true => markup::scan(&outline.text),
            false => Findings::default(),
        };
        let is_whole = self.is_html
            && !variant.fails
            && self.live_script.is_none()
            && !outline.has_unknown_markup
            && outline.redirects.is_empty();
        let ids = known_ids(&findings).filter(|_| is_whole);
        self.count += 1;
        if let Some(address) = self.address_of(variant.parameters) {
            let span_of = |found: &WrittenUrl| outline.place_of(found.place.start);
            // Of several chosen files, Markdown is the likeliest to hold a link.
            let is_markdown = |file: &&Path| file.extension().is_some_and(|it| it == "md");
            let data = variant.files.iter().copied().find(is_markdown);
            let data = data.or(variant.files.first().copied());
            self.add_links(&address, &findings, ids.as_deref(), &span_of, data);
            for (target, span) in &outline.redirects {
                if let Some(written) = url::on_site(target) {
                    let target = url::join(&address, &written);
                    self.add_link(target, &written, LinkKind::Action, *span, data);
                }
            }
        }
        self.add_answer(variant.parameters, ids);
    }

    /// The address of a variant. A slot that is no choice stands in it as its own name, such as `[id]`.
    fn address_of(&self, parameters: &[(String, String)]) -> Option<String> {
        let is_open = |slot: &&str| parameters.iter().all(|(name, _)| name != slot);
        let open = self.addresses.slots().filter(is_open);
        let open = open.map(|slot| (slot.into(), format!("[{slot}]")));
        let all: Vec<_> = parameters.iter().cloned().chain(open).collect();
        (self.addresses.with(&all)).or_else(|| {
            // An open slot for the language takes only the site's tags.
            let first = self.addresses.languages().first()?.clone();
            self.addresses
                .with(&[all, vec![(LANGUAGE_SLOT.into(), first)]].concat())
        })
    }

    fn add_answer(&mut self, parameters: &[(String, String)], ids: Option<String>) {
        // A `?lang=` that the site lacks only falls back to another language.
        let can_miss = |(name, _): &&(String, String)| {
            name != LANGUAGE_SLOT || self.addresses.slots().any(|slot| slot == name)
        };
        let chosen = || parameters.iter().filter(can_miss);
        let names = key(chosen().map(|(name, _)| name.as_str()));
        let values = key(chosen().map(|(_, value)| value.as_str()));
        self.has_mixed_choices |= *self.choices.get_or_insert_with(|| names.clone()) != names;
        let pooled = match (self.variants.remove(&values), ids) {
            (None, ids) => ids,
            (Some(Some(old)), Some(new)) if old == new => Some(old),
            (Some(Some(old)), Some(new)) => {
                let all: BTreeSet<_> = old.split(' ').chain(new.split(' ')).collect();
                Some(Vec::from_iter(all).join(" "))
            }
            _ => None,
        };
        self.variants.insert(values, pooled);
    }

    fn add_links(
        &mut self,
        address: &str,
        findings: &Findings<'_>,
        ids: Option<&str>,
        span_of: &dyn Fn(&WrittenUrl) -> Span,
        data: Option<&Path>,
    ) {
        let base = match findings.base.as_deref().map(url::on_site) {
            None => address.into(),
            Some(Some(base)) => url::join(address, url::parts(&base).0),
            // Every link may lead to another site.
            Some(None) => return,
        };
        for found in &findings.urls {
            let is_live_script = |script: &String| script.as_bytes() == found.url;
            let Some(written) = url::on_site(&found.url) else {
                continue;
            };
            let (path, query, fragment) = url::parts(&written);
            let is_there =
                || !url::names_an_id(fragment) || ids.is_none_or(|ids| has_id(ids, fragment));
            let stays = path.is_empty() && query.is_empty() && base == address && is_there();
            if !stays
                && !written.is_empty()
                && !self.live_script.as_ref().is_some_and(is_live_script)
            {
                let target = url::join(&base, &written);
                self.add_link(target, &written, found.kind, span_of(found), data);
            }
        }
    }

    fn add_link(
        &mut self,
        target: String,
        written: &str,
        kind: LinkKind,
        span: Span,
        data: Option<&Path>,
    ) {
        let written = if written == target { "" } else { written };
        let link = self.links.entry(target).or_insert_with(|| FirstLink {
            written: written.into(),
            kind,
            pages: 1,
            last_variant: self.count,
            span,
            data: data.map(Box::from),
        });
        link.pages += usize::from(link.last_variant != self.count);
        link.last_variant = self.count;
    }

    /// `template_of` names the file of a span, unless that is the page's own source.
    pub fn finish(self, template_of: &dyn Fn(Span) -> Option<PathBuf>) -> References {
        let (mut text, mut files) = (String::new(), BTreeMap::new());
        if let Some(script) = &self.live_script {
            let _ = writeln!(text, "{LINE_MARK}live\t{}", escaped(script.as_bytes()));
        }
        if !self.has_mixed_choices {
            if let Some(choices) = self.choices.filter(|names| !names.is_empty()) {
                let _ = writeln!(text, "{LINE_MARK}choices\t{choices}");
            }
            for (values, ids) in self.variants {
                let ids = ids.map(|ids| format!("\t{ids}")).unwrap_or_default();
                let _ = writeln!(text, "{LINE_MARK}variant\t{values}{ids}");
            }
        }
        for (target, first) in self.links {
            let mut number = |file: PathBuf| {
                let next = files.len();
                *files
                    .entry(file.into_os_string())
                    .or_insert_with_key(|file| {
                        let name = escaped(bytes_of(file.as_ref())).replace("%2F", "/");
                        let _ = writeln!(text, "{LINE_MARK}file\t{name}");
                        next
                    })
            };
            let link = Link {
                target: &target,
                written: &first.written,
                kind: first.kind,
                pages: first.pages,
                template: template_of(first.span).map(&mut number),
                place: first.span.start as usize..first.span.end as usize,
                data: first.data.map(PathBuf::from).map(&mut number),
            };
            link.write(&mut text);
        }
        text.as_str().into()
    }
}

fn known_ids(findings: &Findings<'_>) -> Option<String> {
    let ids: BTreeSet<_> = findings.ids.iter().map(|id| escaped(id)).collect();
    (!findings.has_unknown_ids).then(|| Vec::from_iter(ids).join(" "))
}
