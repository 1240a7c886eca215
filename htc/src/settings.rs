//! A page's settings, from the command line or from its `htld` comment. Both use the same names.

use htld_core::names;
use htld_core::object::{Ttl, check_header, check_header_value};
use htld_core::path;
use htld_core::scan::starts_with_ignore_case;

use crate::actions::{self, Action};
use crate::attribute_rule::AttributeRule;
use crate::data_setting::{DataSetting, Place, Stage};
use crate::diagnostic::nearest;
use crate::interpolation::{self, Piece};
use crate::page_type::PageType;

const NAMES: &[&str] = &[
    "ctype",
    "ttl",
    "header",
    "defaults",
    "header-file",
    "footer-file",
    "view",
    "const",
    "extern",
    "static",
    "classic",
    "interpreter",
    "allow-scheme",
    "attribute",
    "messages",
    "templates",
    "status",
    "redirect",
    "set-header",
    "set-cookie",
    "live",
    "live-script",
];

/// How the arguments of a function of the embedding program are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extern {
    /// `--extern NAME`
    Plain,
    /// `--extern NAME=url`: together they are one URL.
    Url,
}

/// Where a HyTDE page is linked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Live {
    /// On the server alone.
    #[default]
    Off,
    /// On the server, and again in the browser whenever a store changes.
    Both,
    /// In the browser alone.
    Browser,
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub ctype: Option<String>,
    pub ttl: Option<String>,
    pub headers: Vec<String>,
    pub defaults: Vec<String>,
    pub header_file: Option<String>,
    pub footer_file: Option<String>,
    /// No two of them compete.
    pub data: Vec<DataSetting>,
    /// What the flags and the site file have the page do first. Those of a comment act at its place instead.
    pub actions: Vec<Action>,
    /// The folder of HSVT's catalogues, from the root and with a slash at its end.
    pub messages: Option<String>,
    /// Further folders of templates, in the same form.
    pub templates: Vec<String>,
    pub externs: Vec<(String, Extern)>,
    pub is_static: bool,
    pub is_classic: bool,
    pub interpreter: Option<String>,
    pub schemes: Vec<String>,
    pub attributes: Vec<AttributeRule>,
    pub live: Option<Live>,
    /// The URL of the script of live pages.
    pub live_script: Option<String>,
}

impl Settings {
    /// Sets `name`, or says why not.
    pub fn set(&mut self, name: &str, value: &str, place: Place) -> Result<(), String> {
        if !NAMES.contains(&name) {
            let known = nearest(name, NAMES.iter().copied()).map_or_else(
                || NAMES.join(", "),
                |near| format!("did you mean `{near}`?"),
            );
            return Err(format!("there is no setting `{name}` ({known})"));
        }
        self.set_known(name, value, place)
            .map_err(|cause| format!("bad `{name}`: {cause}"))
    }

    fn set_known(&mut self, name: &str, value: &str, place: Place) -> Result<(), &'static str> {
        check_header_value(value.as_bytes())
            .map_err(|_| "a setting cannot hold a line break or a control character")?;
        let text = || {
            if value.is_empty() {
                Err("it needs a value")
            } else {
                Ok(value.to_owned())
            }
        };
        match name {
            "ctype" => self.ctype = Some(text()?),
            "ttl" => {
                self.ttl = Some(
                    Ttl::parse(value.as_bytes())
                        .ok_or("a ttl is a number of seconds, or `-`")
                        .and(text())?,
                )
            }
            "header" => match check_header(value.as_bytes())? {
                // The type decides how values are escaped, so it must not hide among the headers.
                (name, ctype) if name.eq_ignore_ascii_case(b"content-type") => {
                    self.ctype = Some(String::from_utf8_lossy(ctype).into());
                }
                _ => self.headers.push(text()?),
            },
            "defaults" => self.defaults.push(text()?),
            "header-file" => self.header_file = Some(frame_file(&text()?)?),
            "footer-file" => self.footer_file = Some(frame_file(&text()?)?),
            "view" => self.add_data(DataSetting::parse(Stage::Link, &text()?, place)?),
            "const" => self.add_data(DataSetting::parse(Stage::Deploy, &text()?, place)?),
            "messages" => self.messages = Some(folder(&text()?)?),
            "templates" => self.templates.push(folder(&text()?)?),
            _ if actions::NAMES.contains(&name) => {
                let mut action = Action::parse(name, &text()?)?;
                action.is_default = place == Place::SiteFile;
                self.actions.push(action);
            }
            "extern" => self.externs.push(match text()?.split_once('=') {
                None => (value.into(), Extern::Plain),
                Some((name, "url")) => (name.into(), Extern::Url),
                Some(_) => return Err("write NAME or NAME=url"),
            }),
            "static" => self.is_static = switch(value)?,
            "classic" => self.is_classic = switch(value)?,
            "interpreter" if !value.contains("htld") => {
                return Err("an object is known by `htld` in its #! line");
            }
            "interpreter" => self.interpreter = Some(text()?),
            "live" => {
                self.live = Some(match (value, switch(value)) {
                    ("browser", _) => Live::Browser,
                    (_, Ok(true)) => Live::Both,
                    (_, Ok(false)) => Live::Off,
                    _ => return Err("write `true`, `false` or `browser`"),
                })
            }
            "live-script" => self.live_script = Some(text()?),
            "attribute" => self.attributes.push(AttributeRule::parse(value)?),
            _ => self.schemes.push(scheme(value)?),
        }
        Ok(())
    }

    fn add_data(&mut self, new: DataSetting) {
        self.data.retain(|old| !old.competes_with(&new));
        self.data.push(new);
    }

    /// These settings, with those of a page's comment wherever these are silent.
    pub fn over(self, mut page: Settings) -> Settings {
        self.data.into_iter().for_each(|data| page.add_data(data));
        Settings {
            ctype: self.ctype.or(page.ctype),
            ttl: self.ttl.or(page.ttl),
            headers: [page.headers, self.headers].concat(),
            defaults: [self.defaults, page.defaults].concat(),
            header_file: self.header_file.or(page.header_file),
            footer_file: self.footer_file.or(page.footer_file),
            data: page.data,
            actions: [page.actions, self.actions].concat(),
            messages: self.messages.or(page.messages),
            templates: [self.templates, page.templates].concat(),
            externs: [self.externs, page.externs].concat(),
            is_static: self.is_static || page.is_static,
            is_classic: self.is_classic || page.is_classic,
            interpreter: self.interpreter.or(page.interpreter),
            schemes: [self.schemes, page.schemes].concat(),
            attributes: [page.attributes, self.attributes].concat(),
            live: self.live.or(page.live),
            live_script: self.live_script.or(page.live_script),
        }
    }

    /// The program in the `#!` line.
    pub fn interpreter(&self) -> &str {
        self.interpreter.as_deref().unwrap_or("/bin/htld")
    }

    /// The settings that a page's comments start from, so that they can turn off a switch of the site file.
    pub fn switches(&self) -> Settings {
        Settings {
            is_static: self.is_static,
            is_classic: self.is_classic,
            ..Settings::default()
        }
    }

    /// These settings of a page, with those of the site file wherever these are silent.
    pub fn over_site(self, site: &Settings) -> Settings {
        let mut site = Settings {
            is_static: false,
            is_classic: false,
            ..site.clone()
        };
        let is_replaced = |header: &str| {
            let mut own = self.headers.iter();
            own.any(|own| header_name(own).eq_ignore_ascii_case(header_name(header)))
        };
        site.headers.retain(|header| !is_replaced(header));
        site.actions
            .retain(|action| !action.header_name().is_some_and(is_replaced));
        self.over(site)
    }

    pub fn is_live(&self) -> bool {
        self.live.unwrap_or_default() != Live::Off
    }

    pub fn page_type(&self) -> PageType {
        self.ctype.as_deref().map_or(PageType::Html, PageType::of)
    }

    pub fn is_xml(&self) -> bool {
        matches!(self.page_type(), PageType::Xml { .. })
    }

    /// Adds the header that keeps a browser from guessing that the page is HTML.
    pub fn forbid_sniffing(&mut self) {
        const NAME: &str = "X-Content-Type-Options";
        let is_it = |header: &String| starts_with_ignore_case(header.as_bytes(), NAME.as_bytes());
        if !self.headers.iter().any(is_it) {
            self.headers.push(format!("{NAME}: nosniff"));
        }
    }
}

/// Whether there is a setting of this name.
pub fn is_name(name: &str) -> bool {
    NAMES.contains(&name)
}

/// A warning and its cure, if a constant `header` looks as if it were meant to hold values.
pub fn doubt_about_header(header: &str) -> Option<(&'static str, &'static str)> {
    let pieces = interpolation::parse(header).ok()?;
    let message = "a `header` is constant, so its `$` goes out as it is written";
    let has_value = pieces.iter().any(|piece| matches!(piece, Piece::Value(_)));
    has_value.then_some((message, "write `set-header` to put values in"))
}

fn header_name(header: &str) -> &str {
    header.split(':').next().unwrap_or_default()
}

fn switch(value: &str) -> Result<bool, &'static str> {
    match value {
        "" | "true" | "yes" | "on" | "1" => Ok(true),
        "false" | "no" | "off" | "0" => Ok(false),
        _ => Err("write `true` or `false`"),
    }
}

fn frame_file(name: &str) -> Result<String, &'static str> {
    let file = name.split('?').next().unwrap_or_default().as_bytes();
    if names::is_script(file) || names::is_template(file) {
        return Err(
            "this would send the source of a script or template; name a plain file or an object",
        );
    }
    let name = name.trim_start_matches('/');
    path::resolve_relative(name.as_bytes())
        .map(|_| name.into())
        .map_err(|_| "the path leaves the root")
}

/// A folder's path from the root: empty, or with a slash at its end.
fn folder(written: &str) -> Result<String, &'static str> {
    let target = path::resolve_relative(written.trim_start_matches('/').as_bytes());
    let path = target.map_err(|_| "the path leaves the root")?.path;
    let slash = if path.is_empty() { "" } else { "/" };
    Ok(String::from_utf8_lossy(&path).into_owned() + slash)
}

fn scheme(value: &str) -> Result<String, &'static str> {
    let name = value.trim_end_matches(':').to_ascii_lowercase();
    let is_valid = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    match &*name {
        "javascript" | "vbscript" => Err("this scheme runs scripts, so no value may bring it"),
        _ if is_valid => Ok(name),
        _ => Err("a scheme is a word such as `matrix`"),
    }
}

/// The `name="value"` pairs of a comment. A name alone has an empty value.
pub fn pairs(text: &str) -> Result<Vec<(&str, &str)>, &'static str> {
    let (mut pairs, mut rest) = (Vec::new(), text.trim_start());
    while !rest.is_empty() {
        let (name, after) = rest.split_at(
            rest.find(|c: char| c.is_whitespace() || c == '=')
                .unwrap_or(rest.len()),
        );
        let (value, after) = match after.trim_start().strip_prefix('=').map(str::trim_start) {
            None => ("", after),
            Some(quoted) if quoted.starts_with(['"', '\'']) => quoted[1..]
                .split_once(&quoted[..1])
                .ok_or("the setting's quote is never closed")?,
            Some(bare) => bare.split_once(char::is_whitespace).unwrap_or((bare, "")),
        };
        pairs.push((name, value));
        rest = after.trim_start();
    }
    Ok(pairs)
}

/// The settings in the text of a comment, if it is `htld` and then pairs. A remark that starts with our name is not.
pub fn in_comment(comment: &[u8]) -> Option<&[u8]> {
    let rest = comment
        .trim_ascii_start()
        .strip_prefix(b"htld")
        .filter(|rest| rest.first().is_some_and(u8::is_ascii_whitespace))?;
    let mut words = rest
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty());
    let first = words.next()?;
    let is_one_of = |names: &[&str]| names.iter().any(|name| name.as_bytes() == first);
    // A remark such as "htld templates are small" starts with the name of a setting.
    let is_remark = is_one_of(&["messages", "templates", "status", "redirect"])
        && !words.next().is_some_and(|word| word.starts_with(b"="));
    (first.contains(&b'=') || is_one_of(NAMES) && !is_remark).then_some(rest)
}
