//! The expressions of Apache up to 2.2, and of nginx: `$lang = en && $page != /^old/`.

use super::{Condition, Cursor, Parsed, Word};

/// In nginx, backslashes reach the regular expression.
pub fn parse(text: &[u8], is_nginx: bool) -> Parsed {
    if text.trim_ascii().is_empty() {
        return Ok(Condition::Always(false));
    }
    Parser::new(text, is_nginx).whole()
}

/// For Apache itself the `-n` in `-n $topic` is a word like any other.
pub fn parse_as_apache(text: &[u8]) -> Parsed {
    Parser {
        takes_tests_for_words: true,
        ..Parser::new(text, false)
    }
    .whole()
}

/// nginx itself has one test, with no quotes and no operators: all that follows `=` is the text or the pattern.
pub fn parse_as_nginx(text: &[u8]) -> Parsed {
    let (mut parser, mut left) = (Parser::new(text.trim_ascii(), true), Word::default());
    parser.read(&mut left, false, |rest| b" =!".contains(&rest[0]))?;
    if !text.trim_ascii().starts_with(b"$") {
        return Err("nginx's test starts with a variable".into());
    }
    Word::check_dollars_as_nginx(text)?;
    if parser.cursor.rest.is_empty() {
        return Ok(Condition::NotEmpty(left));
    }
    let is_negated = parser.cursor.eat("!");
    parser.cursor.expect("=")?;
    let mut right = Word::default();
    let test = if parser.cursor.eat("/") {
        parser.read(&mut right, true, |rest| rest == b"/")?;
        parser.cursor.expect("/")?;
        Condition::matching(left, right, false)?
    } else {
        parser.read(&mut right, true, |_| false)?;
        Condition::Compare {
            sides: [left, right],
            orders: super::orders("="),
            as_integers: false,
        }
    };
    Ok(test.negated_if(is_negated))
}

struct Parser<'t> {
    cursor: Cursor<'t>,
    is_nginx: bool,
    takes_tests_for_words: bool,
}

impl<'t> Parser<'t> {
    fn new(text: &'t [u8], is_nginx: bool) -> Parser<'t> {
        let cursor = Cursor {
            rest: text,
            operators: 0,
            has_groups: false,
        };
        Parser {
            cursor,
            is_nginx,
            takes_tests_for_words: false,
        }
    }

    fn whole(mut self) -> Parsed {
        let condition = self.chain()?;
        self.cursor.finish(condition)
    }

    /// `&&` and `||` are of equal rank, and group to the right.
    fn chain(&mut self) -> Parsed {
        let left = self.term()?;
        if self.cursor.operator("&&")? {
            Ok(Condition::And(Box::new([left, self.chain()?])))
        } else if self.cursor.operator("||")? {
            Ok(Condition::Or(Box::new([left, self.chain()?])))
        } else {
            Ok(left)
        }
    }

    fn term(&mut self) -> Parsed {
        if self.cursor.operator("!")? {
            return Ok(self.term()?.negated_if(true));
        }
        if self.cursor.operator("(")? {
            let inner = self.chain()?;
            return self.cursor.expect(")").map(|()| inner);
        }
        // `-A` is a test for Apache too, of who may see an address.
        if !self.takes_tests_for_words || self.cursor.rest.trim_ascii_start().starts_with(b"-A ") {
            self.cursor.refuse_unary_test()?;
        }
        let left = self.words()?;
        let Some(orders) = self.cursor.comparison() else {
            return Ok(Condition::NotEmpty(left));
        };
        if (orders == super::orders("=") || orders == super::orders("!=")) && self.cursor.eat("/") {
            return Ok(
                Condition::matching(left, self.pattern()?, false)?.negated_if(orders.len() == 2)
            );
        }
        // nginx compares with the empty string if nothing follows.
        let right = if self.is_nginx && self.cursor.rest.trim_ascii().is_empty() {
            Word::default()
        } else {
            self.words()?
        };
        Ok(Condition::Compare {
            sides: [left, right],
            orders,
            as_integers: false,
        })
    }

    /// Strings that stand side by side, joined by one blank.
    fn words(&mut self) -> Parsed<Word> {
        let mut joined = None;
        while !ends_word(self.cursor.rest.trim_ascii_start()) {
            let word = joined.get_or_insert_with(Word::default);
            if !word.0.is_empty() {
                word.push_text(b" ");
            }
            if self.cursor.eat("'") {
                self.read(word, false, |rest| rest.starts_with(b"'"))?;
                self.cursor.expect("'")?;
            } else {
                self.read(word, false, ends_word)?;
            }
        }
        joined.ok_or_else(|| self.cursor.missing("a string"))
    }

    fn pattern(&mut self) -> Parsed<Word> {
        let (mut pattern, is_nginx) = (Word::default(), self.is_nginx);
        self.read(&mut pattern, is_nginx, |rest| {
            rest.starts_with(b"/") && (!is_nginx || ends_word(rest[1..].trim_ascii_start()))
        })?;
        self.cursor.expect("/").map(|()| pattern)
    }

    fn read(
        &mut self,
        word: &mut Word,
        keeps_backslashes: bool,
        ends: impl Fn(&[u8]) -> bool,
    ) -> Parsed<()> {
        let rest = &mut self.cursor.rest;
        while !rest.is_empty() && !ends(rest) {
            if let [b'\\', next, after @ ..] = *rest {
                word.push_text(&rest[usize::from(!keeps_backslashes || b"/$".contains(next))..2]);
                *rest = after;
            } else {
                word.take_one(rest)?;
            }
        }
        Ok(())
    }
}

fn ends_word(rest: &[u8]) -> bool {
    matches!(
        rest,
        [] | [b'(' | b')' | b'=' | b'!' | b'<' | b'>', ..] | [b'&', b'&', ..] | [b'|', b'|', ..]
    ) || rest[0].is_ascii_whitespace()
}
