//! Classes that are written in brackets, such as `[^a-z\d[:punct:]]`.

use super::class::Class;
use super::escape::Member;
use super::reader::Reader;
use crate::Result;

impl Reader<'_> {
    /// Reads from after the `[` to after the `]`.
    pub fn brackets(&mut self) -> Result<Class> {
        self.skip_to_item();
        let is_negated = self.eat(b"^");
        let mut class = self.leading_signs();
        loop {
            self.skip_to_item();
            if self.eat(b"]") {
                let class = self.in_allowed_cases(class);
                return Ok(if is_negated { class.negated() } else { class });
            }
            class = class.or(match self.named_class()? {
                Some(named) => named,
                None => self.member_or_range()?,
            });
        }
    }

    /// At the start, a `]` or any number of `-` stand for themselves.
    fn leading_signs(&mut self) -> Class {
        self.skip_to_item();
        if self.eat(b"]") {
            return Class::NONE.with(b']');
        }
        let mut class = Class::NONE;
        while self.eat(b"-") {
            class = class.with(b'-');
            self.skip_layout();
        }
        class
    }

    /// Takes `[:name:]` or `[:^name:]` if that comes next. Any other `[` is an ordinary member.
    fn named_class(&mut self) -> Result<Option<Class>> {
        let mut ahead = *self;
        if !ahead.eat(b"[:") {
            return Ok(None);
        }
        let is_negated = ahead.eat(b"^");
        let name = ahead.take_all(&Class::WORD);
        if !ahead.eat(b":]") {
            return Ok(None);
        }
        *self = ahead;
        let class = Class::named(name).ok_or_else(|| self.fault("no class has this name"))?;
        Ok(Some(if is_negated { class.negated() } else { class }))
    }

    fn member_or_range(&mut self) -> Result<Class> {
        let first = match self.member()? {
            Member::Code(code) => code,
            Member::Class(class) => return Ok(class),
        };
        let last = self.end_of_range()?.unwrap_or(first);
        if last < first {
            return Err(self.fault("this range runs backwards"));
        }
        Ok(Class::of_codes(first, last))
    }

    /// Takes a `-` and the byte after it. Before the `]`, or a class such as `\d`, a `-` is an ordinary member.
    fn end_of_range(&mut self) -> Result<Option<u32>> {
        self.skip_to_item();
        let mut ahead = *self;
        if !ahead.eat(b"-") {
            return Ok(None);
        }
        // `+--` is a range, but with layout between them the two dashes are members.
        let has_layout = !ahead.rest.starts_with(b"-");
        ahead.skip_to_item();
        let is_member = ahead.eat(b"]") || has_layout && ahead.eat(b"-");
        if !is_member && let Member::Code(last) = ahead.member()? {
            *self = ahead;
            return Ok(Some(last));
        }
        Ok(None)
    }

    fn member(&mut self) -> Result<Member> {
        if self.eat(b"\\") {
            return self.escaped_member();
        }
        let byte = self.next().map(|byte| Member::Code(byte.into()));
        byte.ok_or_else(|| self.fault("a `[` is never closed"))
    }
}
