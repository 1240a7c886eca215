//! The expressions of Apache 2.4: `v('lang') in {'en', 'de'} && %{HTTP:User-Agent} !~ /bot/i`.

use htld_core::path::is_name_byte;

use super::{Condition, Cursor, Parsed, Segment, Word, orders};

/// The condition, and whether it sets groups.
pub fn parse(text: &[u8]) -> Parsed<(Condition, bool)> {
    let mut cursor = Cursor {
        rest: text,
        operators: 0,
        has_groups: false,
    };
    let condition = either(&mut cursor)?;
    Ok((cursor.finish(condition)?, cursor.has_groups))
}

fn either(cursor: &mut Cursor) -> Parsed {
    let left = both(cursor)?;
    Ok(if cursor.operator("||")? || keyword(cursor, "or")? {
        Condition::Or(Box::new([left, either(cursor)?]))
    } else {
        left
    })
}

fn both(cursor: &mut Cursor) -> Parsed {
    let left = term(cursor)?;
    Ok(if cursor.operator("&&")? || keyword(cursor, "and")? {
        Condition::And(Box::new([left, both(cursor)?]))
    } else {
        left
    })
}

fn keyword(cursor: &mut Cursor, word: &str) -> Parsed<bool> {
    let after = cursor.rest.trim_ascii_start().strip_prefix(word.as_bytes());
    Ok(
        after.is_some_and(|after| !after.first().copied().is_some_and(is_name_byte))
            && cursor.operator(word)?,
    )
}

fn term(cursor: &mut Cursor) -> Parsed {
    if cursor.operator("!")? || keyword(cursor, "not")? {
        return Ok(term(cursor)?.negated_if(true));
    }
    if cursor.operator("(")? {
        let inner = either(cursor)?;
        return cursor.expect(")").map(|()| inner);
    }
    for (name, truth) in [("true", true), ("false", false)] {
        if keyword(cursor, name)? {
            return Ok(Condition::Always(truth));
        }
    }
    for (sign, is_negated) in [("-n", false), ("-z", true)] {
        if keyword(cursor, sign)? {
            return Ok(Condition::NotEmpty(word(cursor)?).negated_if(is_negated));
        }
    }
    cursor.refuse_unary_test()?;
    let left = word(cursor)?;
    relation(cursor, left)
}

fn relation(cursor: &mut Cursor, left: Word) -> Parsed {
    if let Some(sign) = ["=~", "!~"].into_iter().find(|sign| cursor.eat(sign)) {
        let (pattern, ignores_case) = pattern(cursor)?;
        let mut matching = Condition::matching(left, pattern, ignores_case)?;
        match &mut matching {
            Condition::Match { names, .. } if names.len() == 1 => names.clear(),
            _ => cursor.has_groups = true,
        }
        return Ok(matching.negated_if(sign == "!~"));
    }
    if let Some(orders) = cursor.comparison() {
        return Ok(Condition::Compare {
            sides: [left, word(cursor)?],
            orders,
            as_integers: false,
        });
    }
    cursor.eat("-");
    if let Some(sign) = ["eq", "ne", "le", "lt", "ge", "gt"]
        .into_iter()
        .find(|sign| cursor.eat(sign))
    {
        return Ok(Condition::Compare {
            sides: [left, word(cursor)?],
            orders: orders(sign),
            as_integers: true,
        });
    }
    if let Some(name) = ["ipmatch", "strmatch", "strcmatch", "fnmatch"]
        .into_iter()
        .find(|name| cursor.eat(name))
    {
        return Err(format!("the test `-{name}` is not supported, but `=~` is"));
    }
    if !keyword(cursor, "in")? {
        return Err(cursor.missing("a comparison"));
    }
    cursor.expect("{")?;
    let mut members = vec![word(cursor)?];
    while cursor.eat(",") {
        members.push(word(cursor)?);
    }
    cursor.expect("}").map(|()| Condition::OneOf(left, members))
}

fn pattern(cursor: &mut Cursor) -> Parsed<(Word, bool)> {
    let delimiter = if cursor.eat("m") {
        cursor.rest.split_off_first().copied()
    } else {
        cursor.eat("/").then_some(b'/')
    };
    let delimiter = delimiter.ok_or_else(|| cursor.missing("a regular expression"))?;
    let mut pattern = Word::default();
    loop {
        let length = match cursor.rest {
            [] => return Err("a regular expression is never closed".into()),
            [first, rest @ ..] if *first == delimiter => {
                cursor.rest = rest.strip_prefix(b"i").unwrap_or(rest);
                return Ok((pattern, cursor.rest.len() < rest.len()));
            }
            [b'\\', _, ..] => 2,
            _ => 1,
        };
        pattern.push_text(cursor.rest.split_off(..length).unwrap_or_default());
    }
}

/// Values, with `.` between them.
fn word(cursor: &mut Cursor) -> Parsed<Word> {
    let mut word = Word::default();
    loop {
        value(cursor, &mut word)?;
        if !cursor.eat(".") {
            return Ok(word);
        }
    }
}

fn value(cursor: &mut Cursor, word: &mut Word) -> Parsed<()> {
    cursor.rest = cursor.rest.trim_ascii_start();
    let name_length = cursor
        .rest
        .iter()
        .skip(1)
        .take_while(|&&byte| is_name_byte(byte))
        .count()
        + 1;
    match cursor.rest {
        [b'\'' | b'"', ..] => return string(cursor, word),
        [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..] => {
            let length = cursor.rest[1..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit())
                .count()
                + 1;
            word.push_text(cursor.rest.split_off(..length).unwrap_or_default());
        }
        [first, ..] if first.is_ascii_alphabetic() => {
            let name = cursor.rest.split_off(..name_length).unwrap_or_default();
            let mut argument = Word::default();
            cursor.expect("(")?;
            function(name, b"")?;
            string(cursor, &mut argument)?;
            cursor.expect(")")?;
            let [Segment::Text(argument)] = &argument.0[..] else {
                return Err("a function takes a fixed name".into());
            };
            word.0.push(function(name, argument)?);
        }
        _ => word
            .0
            .push(variable(cursor)?.ok_or_else(|| cursor.missing("a value"))?),
    }
    Ok(())
}

fn string(cursor: &mut Cursor, word: &mut Word) -> Parsed<()> {
    let quote = ["'", "\""]
        .into_iter()
        .find(|quote| cursor.eat(quote))
        .ok_or_else(|| cursor.missing("a string"))?;
    loop {
        if let Some(variable) = variable(cursor)? {
            word.0.push(variable);
            continue;
        }
        match *cursor
            .rest
            .split_off_first()
            .ok_or("a string is never closed")?
        {
            byte if quote.as_bytes() == [byte] => return Ok(()),
            b'\\' => word.push_text(match cursor.rest.split_off(..1).unwrap_or_default() {
                b"n" => b"\n",
                b"r" => b"\r",
                b"t" => b"\t",
                other => other,
            }),
            byte => word.push_text(&[byte]),
        }
    }
}

/// Reads `$1`, `%{NAME}` or `%{function:name}`, if one is next.
fn variable(cursor: &mut Cursor) -> Parsed<Option<Segment>> {
    let (segment, rest) = match cursor.rest {
        [b'$', digit @ b'0'..=b'9', rest @ ..] => (Segment::Variable(vec![*digit]), rest),
        [b'%', b'{', rest @ ..] => {
            let (inside, rest) =
                htld_core::scan::split_once(rest, b'}').ok_or("a `%{` is never closed")?;
            match htld_core::scan::split_once(inside, b':') {
                Some((name, argument)) => (function(name, argument)?, rest),
                None => (Segment::Server(inside.to_ascii_uppercase()), rest),
            }
        }
        _ => return Ok(None),
    };
    cursor.rest = rest;
    Ok(Some(segment))
}

fn function(name: &[u8], argument: &[u8]) -> Parsed<Segment> {
    match &name.to_ascii_lowercase()[..] {
        b"v" | b"reqenv" | b"env" => Ok(Segment::Variable(argument.into())),
        b"http" | b"req" | b"req_novary" => {
            let header = argument.iter().map(|&byte| {
                if byte == b'-' {
                    b'_'
                } else {
                    byte.to_ascii_uppercase()
                }
            });
            Ok(Segment::Server(
                b"HTTP_".iter().copied().chain(header).collect(),
            ))
        }
        _ => Err(format!(
            "there is no function `{}`, only v, reqenv, env, http and req",
            String::from_utf8_lossy(name)
        )),
    }
}
