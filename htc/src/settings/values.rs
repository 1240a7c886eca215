//! The readers of the values of settings. Each gives the value, or says what is wrong with it.

use htld_core::object::Ttl;
use htld_core::{names, path};

use crate::interpolation::{self, Piece};

pub type Cause = &'static str;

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

pub fn text(value: &str) -> Result<String, Cause> {
    match value {
        "" => Err("it needs a value"),
        _ => Ok(value.into()),
    }
}

pub fn ttl(value: &str) -> Result<String, Cause> {
    Ttl::parse(value.as_bytes()).ok_or("a ttl is a number of seconds, or `-`")?;
    text(value)
}

pub fn extern_function(value: &str) -> Result<(String, Extern), Cause> {
    match text(value)?.split_once('=') {
        None => Ok((value.into(), Extern::Plain)),
        Some((name, "url")) => Ok((name.into(), Extern::Url)),
        Some(_) => Err("write NAME or NAME=url"),
    }
}

pub fn interpreter(value: &str) -> Result<String, Cause> {
    match value.contains("htld") {
        true => Ok(value.into()),
        false => Err("an object is known by `htld` in its #! line"),
    }
}

pub fn live(value: &str) -> Result<Live, Cause> {
    match (value, switch(value)) {
        ("browser", _) => Ok(Live::Browser),
        (_, Ok(true)) => Ok(Live::Both),
        (_, Ok(false)) => Ok(Live::Off),
        _ => Err("write `true`, `false` or `browser`"),
    }
}

pub fn switch(value: &str) -> Result<bool, Cause> {
    match value {
        "" | "true" | "yes" | "on" | "1" => Ok(true),
        "false" | "no" | "off" | "0" => Ok(false),
        _ => Err("write `true` or `false`"),
    }
}

pub fn frame_file(name: &str) -> Result<String, Cause> {
    text(name)?;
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
pub fn folder(written: &str) -> Result<String, Cause> {
    text(written)?;
    let target = path::resolve_relative(written.trim_start_matches('/').as_bytes());
    let path = target.map_err(|_| "the path leaves the root")?.path;
    let slash = if path.is_empty() { "" } else { "/" };
    Ok(String::from_utf8_lossy(&path).into_owned() + slash)
}

pub fn scheme(value: &str) -> Result<String, Cause> {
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

/// A warning and its cure, if a constant `header` looks as if it were meant to hold values.
pub fn doubt_about_header(header: &str) -> Option<(&'static str, &'static str)> {
    let pieces = interpolation::parse(header).ok()?;
    let message = "a `header` is constant, so its `$` goes out as it is written";
    let has_value = pieces.iter().any(|piece| matches!(piece, Piece::Value(_)));
    has_value.then_some((message, "write `set-header` to put values in"))
}
