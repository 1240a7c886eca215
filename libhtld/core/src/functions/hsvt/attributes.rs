//! Attributes whose names come from a mapping. The compiler cannot see them, so its checks are made here.

use alloc::format;
use alloc::vec::Vec;

use crate::Result;
use crate::encode::Encoder;
use crate::error::{Quoted, failed};
use crate::functions::basic::text_of;
use crate::functions::first;
use crate::guard::Check;
use crate::markup::{AttributeKind, attribute_kind};
use crate::value::{Runtime, Value};

/// Whether `name` has only `a-z 0-9 _ -`, and so cannot end an attribute or hide behind its case.
pub fn is_attribute_name(name: &[u8]) -> bool {
    !name.is_empty()
        && name
            .iter()
            .all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-'))
}

/// The start tag that gets the attributes.
struct Tag<'a> {
    name: &'a [u8],
    refused: &'a [u8],
    may_refresh: bool,
}

impl Tag<'_> {
    /// The check that `value` must pass as the attribute `name`, or why data cannot set that.
    fn check_for(&self, name: &[u8], value: &[u8]) -> Result<Check, &'static str> {
        let names_it = |refused: &[u8]| match refused.strip_suffix(b"*") {
            Some(start) => name.starts_with(start),
            None => name == refused,
        };
        match attribute_kind(self.name, name) {
            _ if !is_attribute_name(name) => Err("a name has only a-z, 0-9, `_` and `-`"),
            _ if name.starts_with(b"on") => Err("it may be an event handler"),
            _ if self.refused.split(|&byte| byte == b' ').any(names_it) => {
                Err("it must be written in the template")
            }
            AttributeKind::Trigger if !value.contains(&b'[') => Ok(Check::Nothing),
            AttributeKind::Handler
            | AttributeKind::Expression
            | AttributeKind::MarkupExpression
            | AttributeKind::Trigger
            | AttributeKind::Style
            | AttributeKind::Document
            | AttributeKind::CodeUrl => Err("it can run or load code"),
            AttributeKind::Url => Ok(Check::Url),
            AttributeKind::Candidates => Ok(Check::MediaCandidates),
            AttributeKind::MediaUrl => Ok(Check::MediaUrl),
            AttributeKind::Prompt => Ok(Check::NoScript),
            AttributeKind::UrlList => Ok(Check::UrlList),
            AttributeKind::Refresh if self.may_refresh => Ok(Check::Refresh),
            AttributeKind::Refresh | AttributeKind::Plain => Ok(Check::Nothing),
        }
    }
}

pub fn write<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [mapping, texts @ .., has_http_equiv] = first::<5>(args);
    let [name, refused, schemes] = texts.map(|text| text.as_bytes().unwrap_or_default());
    let may_refresh = has_http_equiv.is_true() || mapping.field(rt, b"http-equiv")?.is_some();
    let tag = Tag {
        name,
        refused,
        may_refresh,
    };
    let mut out = Vec::new();
    for entry in mapping.entries() {
        let (name, value) = entry?;
        let (name, value) = (text_of(rt, name)?, text_of(rt, value)?);
        let refuse = |why| {
            failed(format!(
                "data cannot set the attribute {}: {why}",
                Quoted(name)
            ))
        };
        rt.spend(8 + name.len() + refused.len() / 4)?;
        let check = tag.check_for(name, value).map_err(refuse)?;
        if value.is_empty() {
            continue;
        }
        rt.afford(out.len() + name.len() + 6 * value.len())?;
        out.extend([b" ", name, b"=\""].concat());
        let start = out.len();
        Encoder::Html.encode(value, &mut out);
        if check != Check::Nothing {
            rt.scan(value.len().saturating_mul(1 + schemes.len()))?;
            if !check.allows(&out[start..], schemes) {
                return Err(refuse("the scheme of its URL is not allowed"));
            }
        }
        out.push(b'"');
    }
    rt.text(out)
}
