//! From the TOML of a site file to its meaning. Each fault is reported with its line.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use xxhash_rust::xxh3::xxh3_64;

use super::{Like, SiteFile, collections, hosting, redirects};
use crate::Diagnostic;
use crate::codes::Code;
use crate::diagnostic::nearest;
use crate::formats::{self, Fault, MarkdownDialect};
use crate::settings::{self, DataSetting, Place, Supply};

const KEYS: [&str; 16] = [
    "like",
    "exclude",
    "publish",
    "elsewhere",
    "strict",
    "allow",
    "markdown",
    "languages",
    "timezone",
    "base",
    "data",
    "inbox",
    "pages",
    "set",
    "redirects",
    "collections",
];

pub(super) type Node<'t> = Spanned<DeValue<'t>>;

pub fn parse(file: &Path, bytes: &[u8]) -> Result<SiteFile, Diagnostic> {
    let text = formats::with_line_feeds(formats::text_of(file, bytes)?);
    let read = || {
        let mut site = SiteFile {
            digest: xxh3_64(bytes),
            text: text.clone(),
            ..SiteFile::default()
        };
        for (key, value) in &formats::toml::parse(&text)? {
            site.read_key(key.get_ref(), key.span(), value)?;
            let doubts = doubts_about(value).filter(|_| key.get_ref() == "pages");
            site.warnings.extend(
                doubts.map(|doubt| doubt.in_file(Code::IdleSetting, file, &text).into_warning()),
            );
        }
        site.offer_collections()?;
        Ok(site)
    };
    read().map_err(|fault: Fault| fault.in_file(Code::BadSiteFile, file, &text))
}

impl SiteFile {
    fn read_key(&mut self, key: &str, place: Range<usize>, value: &Node) -> Result<(), Fault> {
        match key {
            "like" => self.like = Some(like(value)?),
            "exclude" | "publish" | "elsewhere" => {
                let patterns = match key {
                    "exclude" => &mut self.exclude,
                    "elsewhere" => &mut self.elsewhere,
                    _ => &mut self.publish,
                };
                for item in one_or_many(value) {
                    let cure = "write a path from the root; `*` stands for a part of a name, and `**` for any folders";
                    patterns
                        .add(text(item)?)
                        .map_err(|cause| fault(item, format!("bad pattern: {cause}"), cure))?;
                }
            }
            "markdown" => self.markdown = dialect(value)?,
            "base" => self.hosting.read_base(value)?,
            "data" => self.hosting.read_data(value)?,
            "inbox" => self.hosting.read_inbox(value)?,
            "timezone" => self.hosting.zone = Some(hosting::zone(value)?),
            "strict" => self.is_strict = truth(value)?,
            "allow" => {
                self.allowed = one_or_many(value)
                    .iter()
                    .map(code)
                    .collect::<Result<_, _>>()?
            }
            "languages" => {
                self.languages = one_or_many(value)
                    .iter()
                    .map(language)
                    .collect::<Result<_, _>>()?
            }
            "pages" => self.read_pages(table(value)?)?,
            "set" => {
                for (name, value) in table(value)? {
                    self.variables
                        .push((name.get_ref().to_string(), scalar(value)?));
                }
            }
            "redirects" => self.read_redirects(table(value)?)?,
            "collections" => self.collections = collections::read(table(value)?)?,
            _ => return Err(unknown_key(key, place)),
        }
        Ok(())
    }

    fn read_pages(&mut self, settings: &DeTable) -> Result<(), Fault> {
        for (name, values) in settings {
            if KEYS.contains(&name.get_ref().as_ref()) {
                let message = format!("`{name}` is not a setting of pages");
                return Err(fault(name, message, "move it above the first [section]"));
            }
            for value in one_or_many(values) {
                self.pages
                    .set(name.get_ref(), &scalar(value)?, Place::SiteFile)
                    .map_err(|cause| fault(name, cause, "htc(1) lists the settings"))?;
            }
        }
        Ok(())
    }

    /// Gives each collection to all pages, as if `[pages]` had it as a `const`.
    fn offer_collections(&mut self) -> Result<(), Fault> {
        for collections::Definition { name, from, .. } in &self.collections {
            if (self.pages.data.iter()).any(|data| data.name.as_ref() == Some(name)) {
                let message = format!("[pages] has data with the name `{name}` too");
                let cure = "remove it there, since every page has the collection";
                return Err(Fault::new(from.place.clone(), message, cure));
            }
            let setting =
                DataSetting::of_collection(Supply::Collection, name, name, Place::SiteFile);
            self.pages.add_data(setting);
        }
        Ok(())
    }

    fn read_redirects(&mut self, entries: &DeTable) -> Result<(), Fault> {
        const CURE: &str = r#"write "/old.html" = "/new/""#;
        for (old, new) in entries {
            let prefix = old.get_ref().strip_suffix('*');
            let path = redirects::old_path(prefix.unwrap_or(old.get_ref()))
                .map_err(|cause| fault(old, cause, CURE))?;
            let location =
                redirects::location(text(new)?).map_err(|cause| fault(new, cause, CURE))?;
            let known = if prefix.is_some() {
                redirects::check_place_of_rest(&location)
                    .map_err(|cause| fault(new, cause, r#"write "https://example.org/*""#))?;
                &mut self.prefix_redirects
            } else {
                &mut self.redirects
            };
            if known.insert(path, location).is_some() {
                return Err(fault(old, "this address is redirected twice", "remove one"));
            }
        }
        let looping = entries.keys().filter(|old| self.leads_back(old.get_ref()));
        looping
            .max_by_key(|old| old.span().start)
            .map_or(Ok(()), |old| {
                let message = "this redirect leads back to its own address";
                Err(fault(
                    old,
                    message,
                    "name the address where the page is now",
                ))
            })
    }
}

/// What looks mistaken in the settings of `pages`.
fn doubts_about<'n>(pages: &'n Node) -> impl Iterator<Item = Fault> + 'n {
    let headers = pages.get_ref().get("header").map(one_or_many);
    headers.unwrap_or_default().iter().filter_map(|header| {
        let (message, cure) = settings::doubt_about_header(header.get_ref().as_str()?)?;
        Some(fault(header, message, cure))
    })
}

pub(super) fn fault<T>(place: &Spanned<T>, message: impl Display, cure: &str) -> Fault {
    Fault::new(place.span(), message, cure)
}

fn unknown_key(key: &str, place: Range<usize>) -> Fault {
    let cure = match nearest(key, KEYS) {
        Some(near) => format!("did you mean `{near}`?"),
        None if settings::row_named(key).is_some() => {
            "a setting of pages goes under [pages]".into()
        }
        None => format!("the keys are {}", KEYS.join(", ")),
    };
    Fault::new(place, format!("there is no key `{key}`"), &cure)
}

pub(super) fn one_or_many<'n, 't>(value: &'n Node<'t>) -> &'n [Node<'t>] {
    match value.get_ref() {
        DeValue::Array(items) => items,
        _ => std::slice::from_ref(value),
    }
}

fn wrong_type(value: &Node, wanted: &str, cure: &str) -> Fault {
    let found = value.get_ref().type_str();
    fault(
        value,
        format!("{wanted} is needed here, and no {found}"),
        cure,
    )
}

pub(super) fn table<'n, 't>(value: &'n Node<'t>) -> Result<&'n DeTable<'t>, Fault> {
    let cure = "write its name in square brackets, and its keys on the lines below";
    let table = value.get_ref().as_table();
    table.ok_or_else(|| wrong_type(value, "a table", cure))
}

pub(super) fn text<'n>(value: &'n Node) -> Result<&'n str, Fault> {
    let text = value.get_ref().as_str();
    text.ok_or_else(|| wrong_type(value, "a string", "put it in quotes"))
}

/// A string, or a number or truth value as it would stand in a page's comment.
fn scalar(value: &Node) -> Result<String, Fault> {
    match value.get_ref() {
        DeValue::Integer(number) => Ok(number.to_string()),
        DeValue::Float(number) => Ok(number.to_string()),
        DeValue::Boolean(truth) => Ok(truth.to_string()),
        _ => text(value).map(String::from),
    }
}

fn truth(value: &Node) -> Result<bool, Fault> {
    let truth = value.get_ref().as_bool();
    truth.ok_or_else(|| wrong_type(value, "true or false", "write it without quotes"))
}

fn code(value: &Node) -> Result<Code, Fault> {
    let (name, mut codes) = (text(value)?, Code::ALL.iter().copied());
    let names = codes.clone().map(|code| code.name());
    codes.find(|code| code.name() == name).ok_or_else(|| {
        let cure = match nearest(name, names) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "`htc explain` lists the codes".into(),
        };
        fault(value, format!("there is no code `{name}`"), &cure)
    })
}

fn like(value: &Node) -> Result<Like, Fault> {
    match text(value)? {
        "apache" => Ok(Like::Apache),
        "nginx" => Ok(Like::Nginx),
        other => Err(fault(
            value,
            format!("`{other}` is no server that pages can be like"),
            r#"write "apache" or "nginx""#,
        )),
    }
}

fn dialect(value: &Node) -> Result<MarkdownDialect, Fault> {
    match text(value)? {
        "github" => Ok(MarkdownDialect::GitHub),
        other => Err(fault(
            value,
            format!("`{other}` is no dialect of Markdown"),
            r#"write "github", or remove the key"#,
        )),
    }
}

/// A language may stand in paths and headers, so it is held to the shape of a tag (RFC 5646).
fn language(value: &Node) -> Result<String, Fault> {
    let tag = text(value)?;
    let is_part =
        |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    if tag.split(['-', '_']).all(is_part) {
        Ok(tag.into())
    } else {
        let cure = r#"write a list of tags, such as ["en", "pt-BR"]"#;
        Err(fault(
            value,
            format!("`{tag}` is not the tag of a language"),
            cure,
        ))
    }
}
