//! Functions on strings of bytes: comparing, matching, decoding, and the parts of addresses.

pub mod regex;

use alloc::format;
use alloc::string::ToString;
use alloc::vec::Vec;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::basic::text_of;
use super::first;
use crate::names;
use crate::query::{self, Query};
use crate::value::{ListKind, Runtime, Value};
use crate::{Result, encode, markup, path, scan};
use regex::Regex;

family! { 5:
    /// `(a, b, orders)`: whether the order of two texts is among `orders`, a sum of 1 (less), 2 (equal) and 4 (greater).
    0 Total COMPARE_BYTES = |rt, args| compare(rt, args, |text| text);
    /// As `COMPARE_BYTES`, for the whole numbers that the texts start with.
    1 Total COMPARE_INTEGERS = |rt, args| compare(rt, args, leading_integer);
    /// `(text, pattern, ignoring case)`: the groups of the first match of a regular expression, or null.
    2 Fallible MATCH = find_match;
    /// A pattern that matches just this text.
    3 Total QUOTE_PATTERN = |rt, args| map(rt, args, quote_pattern);
    /// Text with `%xx` decoded. Null stays null, here and in the functions up to `LAST_SEGMENT`.
    4 Decodes DECODE_PERCENT = |rt, args| map(rt, args, |text, out| out.extend(percent_encoding::percent_decode(text)));
    /// Text with `%xx` and `+` decoded.
    5 Decodes DECODE_FORM = |rt, args| map(rt, args, encode::decode_form);
    /// The base 64 at the start of a text, decoded.
    6 Decodes DECODE_BASE64 = |rt, args| map(rt, args, decode_base64);
    /// Text with its numeric character references decoded, and the named ones of ASCII characters.
    7 Decodes DECODE_ENTITIES = |rt, args| map(rt, args, decode_entities);
    /// Text with a backslash before each character that a shell reads.
    8 Total SHELL_ESCAPE = |rt, args| map(rt, args, shell_escape);
    /// An address without its query.
    9 Total WITHOUT_QUERY = |rt, args| map(rt, args, |url, out| out.extend(url.iter().take_while(|&&byte| byte != b'?')));
    /// `(text, end, new end)`: the text with that end replaced, if it has it.
    10 Total REPLACE_END = replace_end;
    /// What follows the last slash.
    11 Total LAST_SEGMENT = |rt, args| map(rt, args, |url, out| out.extend(url.rsplit(|&byte| byte == b'/').next().unwrap_or(url)));
    /// `(query, name, raw)`: the first parameter of that name, or null.
    12 Decodes PARAMETER = parameter;
    /// `(bytes, in full)`: a size as `10,188`, or in four characters as ` 10K`.
    13 Total SIZE = size;
    /// A line of `NAME=value` for each entry of a mapping.
    14 Total LISTING = listing;
    /// `(folder, marked address)`: the marked path of the file or, for a template, of its object.
    15 Total LINKED_PATH = linked_path;
    /// Whether the text of the first argument is that of another.
    16 Total IS_AMONG = is_among;
    /// The query that a marked one stands for.
    17 Total UNMARK_QUERY = |rt, args| map(rt, args, |marked, out| *out = path::unmark(marked, Some(path::Mark::QueryText)));
    /// The name in a `Host` header: in lower case, and without a port or a final dot.
    18 Total HOST_NAME = |rt, args| map(rt, args, host_name);
    /// `(Cookie header, name)`: the first cookie that has this name in any case, or null.
    19 Total COOKIE = cookie;
    /// Text as nginx's `encoding="url"` writes it, which leaves the signs of a URL as they are.
    20 Total NGINX_URL = |rt, args| map(rt, args, |text, out| crate::route::push_encoded(out, text, b"!$&()*+,/:;=?@[]"));
}

fn map<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    change: impl FnOnce(&[u8], &mut Vec<u8>),
) -> Result<Value<'a>> {
    let [value] = first(args);
    let (text, mut out) = (text_of(rt, value)?, Vec::new());
    rt.afford(text.len() * 2)?;
    rt.scan(text.len())?;
    change(text, &mut out);
    if value.is_null() {
        Ok(value)
    } else {
        rt.text(out)
    }
}

fn compare<'a, K: Ord>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    key: impl Fn(&'a [u8]) -> K,
) -> Result<Value<'a>> {
    let [left, right, orders] = first(args);
    let (left, right) = (text_of(rt, left)?, text_of(rt, right)?);
    rt.scan(left.len() + right.len())?;
    Ok(
        (orders.as_int().unwrap_or_default() >> (key(left).cmp(&key(right)) as i8 + 1) & 1 == 1)
            .into(),
    )
}

fn is_among<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    for &member in args.iter().skip(1) {
        if super::basic::SAME_TEXT
            .call(rt, &[args[0], member])?
            .is_true()
        {
            return Ok(true.into());
        }
    }
    Ok(false.into())
}

fn leading_integer(text: &[u8]) -> i64 {
    let (sign, digits) = match text.trim_ascii_start() {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    let digits = digits
        .iter()
        .map_while(|&digit| char::from(digit).to_digit(10));
    digits.fold(0i64, |sum, digit| {
        sum.saturating_mul(10)
            .saturating_add(sign * i64::from(digit))
    })
}

fn find_match<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [text, pattern, ignores_case] = first(args);
    let (text, pattern) = (text_of(rt, text)?, text_of(rt, pattern)?);
    let Some(places) = Regex::new(rt, pattern, ignores_case.is_true())?.find(rt, text)? else {
        return Ok(Value::Null);
    };
    let groups: Vec<_> = places
        .into_iter()
        .map(|place| place.and_then(|place| text.get(place)).into())
        .collect();
    rt.list(ListKind::Tuple, &groups)
}

fn escape_with_backslash(text: &[u8], special: &[u8], out: &mut Vec<u8>) {
    for byte in text {
        out.extend(
            special
                .contains(byte)
                .then_some(&b'\\')
                .into_iter()
                .chain([byte]),
        );
    }
}

fn quote_pattern(text: &[u8], out: &mut Vec<u8>) {
    escape_with_backslash(text, br"\.+*?()|[]{}^$#&-~", out);
}

fn shell_escape(text: &[u8], out: &mut Vec<u8>) {
    escape_with_backslash(text, b"\"$&'()*;<>?[\\]^`{|}~\n", out);
}

fn decode_base64(text: &[u8], out: &mut Vec<u8>) {
    const LENIENT: GeneralPurposeConfig = GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let length = text
        .iter()
        .take_while(|byte| byte.is_ascii_alphanumeric() || b"+/".contains(byte))
        .count();
    let whole = &text[..length - usize::from(length % 4 == 1)];
    out.extend(
        GeneralPurpose::new(&base64::alphabet::STANDARD, LENIENT)
            .decode(whole)
            .unwrap_or_default(),
    );
}

fn decode_entities(mut text: &[u8], out: &mut Vec<u8>) {
    while let Some(&byte) = text.first() {
        let reference =
            markup::character_reference(text).filter(|&(_, length)| text[length - 1] == b';');
        match reference {
            Some((character, _)) => {
                out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes())
            }
            None => out.push(byte),
        }
        text = &text[reference.map_or(1, |(_, length)| length)..];
    }
}

fn replace_end<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [text, end, new_end] = first(args);
    match text_of(rt, text)?.strip_suffix(text_of(rt, end)?) {
        Some(start) => rt.text([start, text_of(rt, new_end)?].concat()),
        None => Ok(text),
    }
}

fn parameter<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [query, name, is_raw] = first(args);
    let query = text_of(rt, query)?;
    rt.scan(query.len())?;
    match Query::parse(rt, query)?.first(text_of(rt, name)?) {
        Some(pair) if is_raw.is_true() => Ok(pair.raw.into()),
        Some(pair) => pair.value(rt).map(Value::Str),
        None => Ok(Value::Null),
    }
}

fn host_name(host: &[u8], out: &mut Vec<u8>) {
    // An IPv6 address has colons of its own, between brackets.
    let length = scan::find(b']', host)
        .map(|at| at + 1)
        .or(scan::find(b':', host));
    let name = &host[..length.unwrap_or(host.len())];
    *out = name.strip_suffix(b".").unwrap_or(name).to_ascii_lowercase();
}

fn cookie<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [header, name] = first(args);
    let (header, name) = (text_of(rt, header)?, text_of(rt, name)?);
    rt.scan(header.len())?;
    let found =
        query::cookies(header).find(|cookie| cookie.0.trim_ascii().eq_ignore_ascii_case(name));
    Ok(found.map(|cookie| cookie.1.trim_ascii()).into())
}

fn size<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [bytes, is_full] = first(args);
    let bytes = bytes.as_int().unwrap_or_default().unsigned_abs();
    if is_full.is_true() {
        return rt.text(
            bytes
                .to_string()
                .as_bytes()
                .rchunks(3)
                .rev()
                .collect::<Vec<_>>()
                .join(&b','),
        );
    }
    // A unit serves until its number would need a fourth digit.
    let power = (0..6)
        .find(|power| bytes >> (10 * power) < 973)
        .unwrap_or(6);
    if power == 0 {
        return rt.text(format!("{bytes:3} "));
    }
    let (in_1024ths, unit) = (bytes >> (10 * (power - 1)), char::from(b" KMGTPE"[power]));
    let tenths = (in_1024ths * 10 + 512) / 1024;
    rt.text(if tenths < 100 {
        format!("{}.{}{unit}", tenths / 10, tenths % 10)
    } else {
        format!("{:3}{unit}", (in_1024ths + 512) / 1024)
    })
}

fn listing<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let mut lines = Vec::new();
    for entry in first::<1>(args)[0].entries() {
        let (name, value) = entry?;
        lines.extend([text_of(rt, name)?, b"=", text_of(rt, value)?, b"\n"].concat());
        rt.afford(lines.len())?;
    }
    rt.text(lines)
}

fn linked_path<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [folder, address] = first(args);
    let (folder, address) = (text_of(rt, folder)?, text_of(rt, address)?);
    let (file, query) = address.split_at(scan::find(b'?', address).unwrap_or(address.len()));
    let slashes = file.iter().take_while(|&&byte| byte == b'/').count();
    let (folder, file) = (if slashes == 0 { folder } else { b"" }, &file[slashes..]);
    rt.text(
        [
            folder,
            &names::object_name(file).unwrap_or_else(|| file.into()),
            query,
        ]
        .concat(),
    )
}
