//! Filters of plain text. They take the printed form of any value.

use alloc::string::String;

use super::giving_up::or_complain;
use crate::Result;
use crate::error::failed;
use crate::functions::first;
use crate::functions::hypertag::dynamic::{Class, fill_percent, is_space, string, text, to_int};
use crate::functions::hypertag::methods::{self, Side};
use crate::value::{Runtime, Value};

/// `changed`, which counts as escaped if `original` did.
pub fn like<'a>(rt: &Runtime<'a>, original: Value<'a>, changed: &str) -> Result<Value<'a>> {
    let kept = rt.keep(changed.as_bytes())?;
    Ok(if let Value::Html(_) = original {
        Value::Html(kept)
    } else {
        Value::Str(kept)
    })
}

pub fn changed<'a>(
    rt: &Runtime<'a>,
    args: &[Value<'a>],
    change: fn(&str) -> String,
) -> Result<Value<'a>> {
    let [value] = first(args);
    let text = text(rt, value)?;
    rt.afford(text.len())?;
    rt.spend(text.len() / 2)?;
    like(rt, value, &change(text))
}

pub fn upper<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    methods::UPPER.call(rt, &[text(rt, first::<1>(args)[0])?.into()])
}

pub fn with_slashes(text: &str) -> String {
    text.chars()
        .flat_map(|c| {
            ['\\', c]
                .into_iter()
                .skip(usize::from(!matches!(c, '\\' | '"' | '\'')))
        })
        .collect()
}

pub fn with_capital(text: &str) -> String {
    text.chars()
        .take(1)
        .flat_map(char::to_uppercase)
        .chain(text.chars().skip(1))
        .collect()
}

pub fn dialled(text: &str) -> String {
    let key = |c: char| {
        if c.is_ascii_lowercase() {
            b"22233344455566677778889999"[c as usize - 'a' as usize].into()
        } else {
            c
        }
    };
    text.to_lowercase().chars().map(key).collect()
}

/// No capital follows a digit, or the apostrophe in `isn't`.
pub fn as_title(text: &str) -> String {
    let (mut out, mut before) = (String::new(), [' '; 2]);
    for c in methods::titled(text).chars() {
        let continues =
            before[1].is_ascii_digit() || before[0].is_ascii_lowercase() && before[1] == '\'';
        out.push(if continues { c.to_ascii_lowercase() } else { c });
        before = [before[1], c];
    }
    out
}

pub fn slug(text: &str) -> String {
    let (mut out, mut is_after_gap) = (String::new(), false);
    for c in text.chars() {
        for byte in unaccented(c, &mut [0; 4]).bytes() {
            if byte.is_ascii_alphanumeric() || byte == b'_' {
                out.extend(core::mem::take(&mut is_after_gap).then_some('-'));
                out.push(byte.to_ascii_lowercase().into());
            }
            is_after_gap |= byte == b'-' || byte.is_ascii() && is_space(byte.into());
        }
    }
    out.trim_matches(['-', '_']).into()
}

/// The ASCII in the compatibility decomposition (NFKD) of a Latin letter or a blank. A dot stands for none.
///
/// Tables for all of Unicode would add a tenth to the size of `htld`.
fn unaccented(c: char, room: &mut [u8; 4]) -> &str {
    const FROM_A0: &str = " ....... .a.... ..23 ... 1o.....aaaaaa.ceeeeiiii.nooooo..uuuuy..aaaaaa.ceeeeiiii\
        .nooooo..uuuuy.yaaaaaaccccccccdd..eeeeeeeeeegggggggghh..iiiiiiiii...jjkk.llllllll..nnnnnnn..oooooo..rrrr\
        rrsssssssstttt..uuuuuuuuuuuuwwyyyzzzzzzs................................oo.............uu...............\
        .............aaiioouuuuuuuuuu.aaaa....ggkkoooo..j...gg..nnaa....aaaaeeeeiiiioooorrrruuuusstt..hh......aa\
        eeooooooooyy";
    const FROM_1E00: &str = "aabbbbbbccddddddddddeeeeeeeeeeffgghhhhhhhhhhiiiikkkkkkllllllllmmmmmmnnnnnnnnoooo\
        oooopppprrrrrrrrssssssssssttttttttuuuuuuuuuuvvvvwwwwwwwwwwxxxxyyzzzzzzhtwyas....aaaaaaaaaaaaaaaaaaaaaaaa\
        eeeeeeeeeeeeeeeeiiiioooooooooooooooooooooooouuuuuuuuuuuuuuyyyyyyyy";
    let code = c as usize;
    match code {
        0xbc => "14",
        0xbd => "12",
        0xbe => "34",
        0x132 | 0x133 => "ij",
        0x1c4..=0x1c6 | 0x1f1..=0x1f3 => "dz",
        0x1c7..=0x1c9 => "lj",
        0x1ca..=0x1cc => "nj",
        0xa0..0x234 => FROM_A0.get(code - 0xa0..=code - 0xa0).unwrap_or_default(),
        0x1e00..0x1efa => FROM_1E00
            .get(code - 0x1e00..=code - 0x1e00)
            .unwrap_or_default(),
        0x2000..=0x200a | 0x202f | 0x205f | 0x3000 => " ",
        0x2116 => "no",
        0x2122 => "tm",
        0xfb00 => "ff",
        0xfb01 => "fi",
        0xfb02 => "fl",
        0xfb03 => "ffi",
        0xfb04 => "ffl",
        0xfb05 | 0xfb06 => "st",
        0xff01..=0xff5e => char::from((code - 0xfee0) as u8).encode_utf8(room),
        _ => c.encode_utf8(room),
    }
}

pub fn justified<'a>(rt: &Runtime<'a>, args: &[Value<'a>], side: Side) -> Result<Value<'a>> {
    let [value, width] = first(args);
    like(
        rt,
        value,
        string(
            rt,
            methods::padded(
                rt,
                &[text(rt, value)?.into(), to_int(rt, width)?.into()],
                side,
            )?,
        )?,
    )
}

pub fn cut<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, part] = first(args);
    methods::REPLACE.call(rt, &[text(rt, value)?.into(), part, "".into()])
}

pub fn stringformat<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, format] = first(args);
    let value = if Class::of(value) == Class::Tuple {
        text(rt, value)?.into()
    } else {
        value
    };
    let pattern = rt.text(["%", text(rt, format)?].concat())?;
    Ok(
        or_complain(rt, "stringformat", value, fill_percent(rt, pattern, value))?
            .unwrap_or("".into()),
    )
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

pub fn wordcount<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    Ok(Value::Int(
        words(text(rt, first::<1>(args)[0])?).count() as i64
    ))
}

pub fn wordwrap<'a>(rt: &Runtime<'a>, args: &[Value<'a>]) -> Result<Value<'a>> {
    let [value, width] = first(args);
    let (text, width, mut out) = (text(rt, value)?, to_int(rt, width)?, String::new());
    if width <= 0 {
        return Err(failed("the width must be positive"));
    }
    for (index, (line, _)) in methods::lines(text).enumerate() {
        out.push_str(if index > 0 { "\n" } else { "" });
        if line.trim_ascii().is_empty() {
            out.push_str(line);
        } else {
            wrap(
                string(rt, methods::EXPANDTABS.call(rt, &[line.into()])?)?,
                width as usize,
                &mut out,
            );
        }
    }
    like(
        rt,
        value,
        &(out + if text.ends_with('\n') { "\n" } else { "" }),
    )
}

/// Breaks `line` at blanks, which a break takes the place of. A long word stays whole.
fn wrap(mut line: &str, width: usize, out: &mut String) {
    let (mut column, mut is_first) = (0, true);
    while let Some(start) = line.find(|c| c != ' ') {
        let (gap, word);
        (gap, line) = line.split_at(start);
        (word, line) = line.split_at(line.find(' ').unwrap_or(line.len()));
        let length = word.chars().count();
        if column + gap.len() + length <= width {
            out.push_str(gap);
            column += gap.len();
        } else {
            out.push_str(if is_first { "" } else { "\n" });
            column = 0;
        }
        out.push_str(word);
        (column, is_first) = (column + length, false);
    }
}
