//! The directives that are neither branches nor includes.

use htld_core::encode::Encoder;
use htld_core::functions::{Func, basic, ssi};
use htld_core::object::Input;
use htld_core::path::Mark;

use super::Lowering;
use super::parse::Directive;
use super::word::{Segment, Word};
use crate::codes::Code;
use crate::ir::{Arm, Block, Expr, Hole, Kind, Trust};
use crate::session::Reported;
use crate::site_file::Like;
use crate::source::Span;

/// What both servers write for a variable that is not set.
const UNSET_MESSAGE: &str = "(none)";

const ENCODINGS: [(&str, Encoder); 6] = [
    ("none", Encoder::Raw),
    ("entity", Encoder::Html),
    ("url", Encoder::LoosePath),
    ("urlencoded", Encoder::Form),
    ("query", Encoder::Query),
    ("base64", Encoder::Base64),
];

const DECODINGS: [(&str, Option<Func>); 6] = [
    ("none", None),
    ("entity", Some(ssi::DECODE_ENTITIES)),
    ("url", Some(ssi::DECODE_PERCENT)),
    ("urlencoded", Some(ssi::DECODE_FORM)),
    ("query", Some(ssi::DECODE_FORM)),
    ("base64", Some(ssi::DECODE_BASE64)),
];

/// The `decoding` and `encoding` that are in force at some point of a directive.
#[derive(Default)]
struct Coding {
    decoders: Vec<Option<Func>>,
    encoders: Option<Vec<Encoder>>,
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn directive(
        &mut self,
        directive: &Directive,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        match &*directive.name {
            "echo" => self.echo(directive, out),
            "set" => self.assignments(directive, out),
            "config" => self.config(directive, out),
            "include" => self.include(directive, out),
            "fsize" | "flastmod" => self.file_facts(directive, out),
            _ => {
                let listing = Expr::Input(Input::Environment, Vec::new()).call(ssi::LISTING);
                out.push(escaped(listing, Encoder::Html).at(directive.span));
                Ok(())
            }
        }
    }

    fn echo(&mut self, directive: &Directive, out: &mut Block<'a>) -> Result<(), Reported> {
        let Directive {
            attributes, span, ..
        } = directive;
        let Some(last) = attributes
            .iter()
            .rposition(|attribute| attribute.0 == "var")
        else {
            return Err(self.session.fault(
                Code::SsiDirective,
                *span,
                "`echo` names no variable",
                r#"add var="name""#,
            ));
        };
        let (mut coding, default) = (Coding::default(), directive.get("default"));
        // What follows the last `var` still applies to it, but not for Apache itself.
        let end = if self.like == Some(Like::Apache) {
            last + 1
        } else {
            attributes.len()
        };
        for (key, value) in attributes[..last]
            .iter()
            .chain(&attributes[last + 1..end])
            .chain([&attributes[last]])
        {
            match &**key {
                "var" => {
                    let word = self.parse_word(value, *span)?;
                    if let Some(names) = self.possible_texts(&word) {
                        self.echo_one_of(&word, &names, &coding, *span, out)?;
                    } else {
                        let name = self.fixed_text(value, *span)?;
                        self.echo_one(name, &coding, default, *span, out);
                    }
                }
                "default" => {}
                _ => self.change_coding(&mut coding, key, value, *span)?,
            }
        }
        Ok(())
    }

    /// Echoes the one of `names` that `word` comes to, as for `var="title_$lang"`.
    fn echo_one_of(
        &mut self,
        word: &Word,
        names: &[&'a [u8]],
        coding: &Coding,
        span: Span,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        self.session.grow(8 * names.len(), 0, span)?;
        let arm = |&name: &&'a [u8]| {
            let test = Expr::Call(
                basic::SAME_TEXT,
                vec![self.word(word), Expr::constant(name)],
            );
            let mut body = Block::new();
            self.echo_one(name, coding, None, span, &mut body);
            Arm { span, test, body }
        };
        let mut arms: Vec<_> = names.iter().map(arm).collect();
        let otherwise = arms.pop().map(|last| last.body).unwrap_or_default();
        out.push(Kind::If { arms, otherwise }.at(span));
        Ok(())
    }

    fn echo_one(
        &mut self,
        name: &[u8],
        coding: &Coding,
        default: Option<&[u8]>,
        span: Span,
        out: &mut Block<'a>,
    ) {
        let mut value = self.variable(name);
        let unset = self
            .like
            .map_or(Expr::NULL, |_| Expr::constant(UNSET_MESSAGE));
        let mut message = match default {
            None => self.setting(self.current_file().unset_message, unset),
            Some([]) => Expr::NULL,
            Some(default) => {
                value = value.or_else(Expr::constant(self.session.keep(default)));
                Expr::NULL
            }
        };
        // As a value, the harmless `(none)` needs no branch, after which the place in the HTML could differ.
        if message.as_text() == Some(UNSET_MESSAGE.as_bytes())
            && coding.decoders.is_empty()
            && coding.encoders.is_none()
        {
            value = value.or_else(std::mem::replace(&mut message, Expr::NULL));
        }
        let is_unset = value.clone().call(basic::IS_NULL);
        let encoders = coding
            .encoders
            .as_deref()
            .unwrap_or(&[Encoder::Html])
            .iter()
            .filter(|&&encoder| encoder != Encoder::Raw);
        let encoders: Vec<_> = encoders.copied().collect();
        let hole = match encoders.split_last() {
            Some((Encoder::LoosePath, [])) if self.like == Some(Like::Nginx) => {
                escaped(self.call(ssi::NGINX_URL, vec![value]), Encoder::Raw)
            }
            None => Hole::raw(self.coded(value, coding, &[]), Trust::Lenient),
            Some((&last, earlier)) => Hole {
                encoder_in_query: Some(match coding.encoders {
                    None if !self.is_query_text(name) => Encoder::Query,
                    _ => last,
                }),
                ..escaped(self.coded(value, coding, earlier), last)
            },
        };
        out.push(
            if matches!(message, Expr::Const(message) if !message.is_true()) {
                hole.at(span)
            } else {
                Kind::branch(
                    span,
                    is_unset,
                    vec![Hole::raw(message, Trust::Lenient).at(span)],
                    vec![hole.at(span)],
                )
            },
        );
    }

    fn assignments(&mut self, directive: &Directive, out: &mut Block<'a>) -> Result<(), Reported> {
        let Directive {
            attributes,
            span,
            is_nginx,
            ..
        } = directive;
        // nginx reads attributes in any order.
        let (mut coding, mut name) = (
            Coding::default(),
            directive.get("var").filter(|_| *is_nginx),
        );
        for (key, value) in attributes {
            match (&**key, name) {
                ("var", _) => name = Some(value),
                ("value", Some([_, ..])) => {
                    self.assign(name.unwrap_or_default(), value, &coding, *span, out)?
                }
                ("value", _) => {
                    return Err(self.session.fault(
                        Code::SsiDirective,
                        *span,
                        "`set` names no variable",
                        r#"write var="name" before the value"#,
                    ));
                }
                _ => self.change_coding(&mut coding, key, value, *span)?,
            }
        }
        directive.get("value").map(drop).ok_or_else(|| {
            self.session.fault(
                Code::SsiDirective,
                *span,
                "`set` has no value",
                r#"add value="…""#,
            )
        })
    }

    fn assign(
        &mut self,
        name: &[u8],
        value: &[u8],
        coding: &Coding,
        span: Span,
        out: &mut Block<'a>,
    ) -> Result<(), Reported> {
        let (name, word) = (self.fixed_text(name, span)?, self.parse_word(value, span)?);
        let (text, encoders) = (
            self.word(&word),
            coding.encoders.as_deref().unwrap_or_default(),
        );
        let coded = self.coded(text, coding, encoders);
        let is_encoded = matches!(
            encoders.last(),
            Some(Encoder::LoosePath | Encoder::Form | Encoder::Query)
        );
        let has_pairs =
            matches!(word.0.first(), Some(Segment::Text(text)) if is_start_of_query(text));
        let (path, is_query_text) = match &coded {
            Expr::Call(basic::CONCAT, _) => (
                self.word_as_path(&word),
                has_pairs || self.holds_query_text(&word),
            ),
            Expr::Const(_) => (
                coded.clone(),
                has_pairs || is_encoded || self.holds_query_text(&word),
            ),
            _ => (
                coded.clone().in_path(if is_encoded {
                    Mark::QueryText
                } else {
                    Mark::Encoded
                }),
                is_encoded,
            ),
        };
        self.note_query_text(name, is_query_text);
        self.set(name, coded, path, span, out);
        Ok(())
    }

    /// A name or a setting, in which Apache replaces variables too.
    fn fixed_text(&mut self, written: &[u8], span: Span) -> Result<&'a [u8], Reported> {
        let word = self.parse_word(written, span)?;
        self.word(&word).as_text().ok_or_else(|| {
            let message = format!(
                "the variables in `{}` must be constants here",
                String::from_utf8_lossy(written)
            );
            self.session.fault(
                Code::SsiDirective,
                span,
                message,
                r"choose among fixed ones with a condition, or write `\$` for a dollar",
            )
        })
    }

    pub(super) fn parse_word(&mut self, text: &[u8], span: Span) -> Result<Word, Reported> {
        let checked = match self.like {
            Some(Like::Nginx) => Word::check_dollars_as_nginx(text),
            _ => Ok(()),
        };
        checked.and_then(|()| Word::parse(text)).map_err(|cause| {
            self.session.fault(
                Code::SsiDirective,
                span,
                cause,
                r"close it with `}`, or write `\$` for a dollar",
            )
        })
    }

    fn coded(&self, value: Expr<'a>, coding: &Coding, encoders: &[Encoder]) -> Expr<'a> {
        let decoded = coding
            .decoders
            .iter()
            .flatten()
            .fold(value, |value, &decoder| self.call(decoder, vec![value]));
        let encoders = encoders.iter().filter(|&&encoder| encoder != Encoder::Raw);
        encoders.fold(decoded, |value, &encoder| {
            self.call(basic::ENCODE, vec![value, Expr::constant(encoder as i64)])
        })
    }

    fn change_coding(
        &mut self,
        coding: &mut Coding,
        key: &str,
        list: &[u8],
        span: Span,
    ) -> Result<(), Reported> {
        fn look_up<T: Copy>(list: &[u8], table: &[(&str, T)]) -> Option<Vec<T>> {
            let names = list
                .split(|byte| b", \t".contains(byte))
                .filter(|name| !name.is_empty());
            let found = names.map(|name| {
                table
                    .iter()
                    .find(|entry| name.eq_ignore_ascii_case(entry.0.as_bytes()))
                    .map(|entry| entry.1)
            });
            found
                .collect::<Option<Vec<_>>>()
                .filter(|found| (1..=16).contains(&found.len()))
        }
        let changed = match key {
            "encoding" => {
                look_up(list, &ENCODINGS).map(|encoders| coding.encoders = Some(encoders))
            }
            _ => look_up(list, &DECODINGS).map(|decoders| coding.decoders = decoders),
        };
        changed.ok_or_else(|| {
            let message = format!("there is no {key} `{}`", String::from_utf8_lossy(list));
            self.session.fault(
                Code::SsiDirective,
                span,
                message,
                format!(
                    "use {}, or several with commas",
                    ENCODINGS.map(|entry| entry.0).join(", ")
                ),
            )
        })
    }

    fn config(&mut self, directive: &Directive, out: &mut Block<'a>) -> Result<(), Reported> {
        let (file, span) = (self.current_file(), directive.span);
        for (key, written) in &directive.attributes {
            // Unless the site is like a server, a failed directive fails the page, and no message is shown.
            if key == "errmsg" && self.like.is_none() {
                continue;
            }
            let value = if self.is_nginx {
                self.session.keep(written)
            } else {
                self.fixed_text(written, span)?
            };
            let text = Expr::constant(value);
            match (&**key, &value.to_ascii_lowercase()[..]) {
                ("timefmt", _) => {
                    self.store(file.time_format, text.clone(), span, out);
                    self.store(self.variables.date_format, text, span, out);
                }
                ("sizefmt", b"bytes") => self.store(file.size_format, text, span, out),
                ("sizefmt", b"abbrev") => self.store(file.size_format, Expr::NULL, span, out),
                ("sizefmt", _) => {
                    return Err(self.session.fault(
                        Code::SsiDirective,
                        span,
                        "this `sizefmt` is unknown",
                        "use `bytes` or `abbrev`",
                    ));
                }
                ("errmsg", _) => self.store(file.error_message, text, span, out),
                _ => self.store(file.unset_message, text, span, out),
            }
        }
        Ok(())
    }
}

/// Whether `text` starts with `name=`, and so is neither prose nor a whole address.
fn is_start_of_query(text: &[u8]) -> bool {
    text.iter().find(|byte| b"=? ".contains(byte)) == Some(&b'=')
}

/// Markup of an embedding program is escaped too, as it is in a classic object.
fn escaped(value: Expr<'_>, encoder: Encoder) -> Hole<'_> {
    Hole {
        lets_html_pass: false,
        ..Hole::escaped(value, encoder)
    }
}
