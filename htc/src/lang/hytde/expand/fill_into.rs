//! `<hy-get fill-into="#order">`: which forms take the reply of a read.

use crate::ir::Local;
use crate::lang::hytde::html::Tag;
use crate::source::Span;

/// A CSS selector of forms, as far as a form's own tag can decide it.
pub struct FormSelector {
    pub span: Span,
    pub reply: Local,
    pub has_matched: bool,
    /// A form matches if it passes all the tests of one of these.
    alternatives: Vec<Vec<Test>>,
}

enum Test {
    Element(String),
    Class(String),
    /// A name, and the value if one is asked for.
    Attribute(String, Option<String>),
}

impl FormSelector {
    /// Fails for a selector with combinators or pseudo-classes.
    pub fn parse(text: &str, span: Span, reply: Local) -> Option<FormSelector> {
        let alternatives = text.split(',').map(|compound| tests(compound.trim()));
        Some(FormSelector {
            span,
            reply,
            has_matched: false,
            alternatives: alternatives.collect::<Option<_>>()?,
        })
    }

    pub fn reply_for(&mut self, form: &Tag) -> Option<Local> {
        let passes = |test: &Test| match test {
            Test::Element(name) => name.eq_ignore_ascii_case(&form.name),
            Test::Class(class) => form
                .value("class")
                .is_some_and(|all| all.split_ascii_whitespace().any(|one| one == class)),
            Test::Attribute(name, None) => form.has(name),
            Test::Attribute(name, value) => form.value(name) == value.as_deref(),
        };
        let matches = self
            .alternatives
            .iter()
            .any(|tests| tests.iter().all(passes));
        self.has_matched |= matches;
        matches.then_some(self.reply)
    }
}

/// The parts of a selector such as `form#a.b[name="c"]`.
fn tests(mut rest: &str) -> Option<Vec<Test>> {
    let mut tests = Vec::new();
    while tests.is_empty() || !rest.is_empty() {
        tests.push(match rest.split_at_checked(1) {
            Some(("#", after)) => Test::Attribute("id".into(), Some(take_name(after, &mut rest)?)),
            Some((".", after)) => Test::Class(take_name(after, &mut rest)?),
            Some(("[", after)) => {
                let name = take_name(after, &mut rest)?.to_ascii_lowercase();
                let value;
                (value, rest) = rest.split_once(']')?;
                let value = match value {
                    "" => None,
                    _ => Some(value.strip_prefix('=')?.trim_matches(['"', '\'']).into()),
                };
                Test::Attribute(name, value)
            }
            _ => Test::Element(take_name(rest, &mut rest)?),
        });
    }
    Some(tests)
}

/// The name that `text` starts with. `rest` becomes what follows it.
fn take_name<'t>(text: &'t str, rest: &mut &'t str) -> Option<String> {
    let end = text.find(|c: char| !c.is_alphanumeric() && !"-_".contains(c));
    let name;
    (name, *rest) = text.split_at(end.unwrap_or(text.len()));
    (!name.is_empty()).then(|| name.into())
}
