//! The headers of tags, definitions, assignments and imports.

use htld_core::functions::Func;
use htld_core::functions::hypertag::dynamic;

use super::{Line, Parsed, Parser, continues_name, starts_name};
use crate::lang::hypertag::syntax::{
    Arguments, BlockKind, Definition, Expr, ExprKind, Name, Scope, Symbol, Tag, TagUse, Target,
    Variable,
};

const IN_PLACE: [(&str, Func); 12] = [
    ("+=", dynamic::ADD),
    ("-=", dynamic::SUBTRACT),
    ("*=", dynamic::MULTIPLY),
    ("/=", dynamic::DIVIDE),
    ("//=", dynamic::FLOOR_DIVIDE),
    ("%=", dynamic::MODULO),
    ("**=", dynamic::POWER),
    ("<<=", dynamic::SHIFT_LEFT),
    (">>=", dynamic::SHIFT_RIGHT),
    ("&=", dynamic::BIT_AND),
    ("^=", dynamic::BIT_XOR),
    ("|=", dynamic::BIT_OR),
];

/// XML's `NameStartChar` without the colon, taking all letters and symbols outside Latin-1 alike.
pub fn starts_attribute(c: char) -> bool {
    starts_name(c) || c >= '\u{c0}' && !c.is_whitespace() && !matches!(c, '×' | '÷')
}

pub fn continues_attribute(c: char) -> bool {
    starts_attribute(c) || c.is_ascii_digit() || matches!(c, '-' | '.' | ':' | '·')
}

impl<'a> Parser<'_, 'a> {
    /// `a : b : c`, each with its attributes.
    pub(super) fn tags(&mut self) -> Parsed<Vec<TagUse<'a>>> {
        let start = self.at;
        if self.take(".") {
            let name = Name {
                text: ".",
                span: self.since(start),
            };
            return Ok(vec![TagUse {
                name,
                tag: Tag::Null,
                attributes: Arguments::default(),
            }]);
        }
        if !self.rest().starts_with(starts_name) {
            return Err(self.expected("a tag or another kind of block", "text needs `|` before it"));
        }
        let mut tags = Vec::with_capacity(1);
        loop {
            tags.push(TagUse {
                name: self.name("a tag")?,
                tag: Tag::Null,
                attributes: self.attributes()?,
            });
            if !self
                .ahead()
                .strip_prefix(':')
                .is_some_and(|next| next.trim_start().starts_with(starts_name))
            {
                return Ok(tags);
            }
            self.session
                .check_nesting(tags.len(), self.since(start))
                .map_err(super::Fault::Reported)?;
            self.symbol(":");
            self.blanks();
        }
    }

    fn attributes(&mut self) -> Parsed<Arguments<'a>> {
        let (mut attributes, mut has_named) = (Arguments::default(), false);
        loop {
            let is_apart = self.blanks();
            if let Some(shortcut) = self.shortcut()? {
                attributes.named.push(shortcut);
            } else if !is_apart || self.ends_attributes() {
                attributes.named.shrink_to_fit();
                return Ok(attributes);
            } else if let Some(name) = self.attribute_name()? {
                attributes.named.push((name, self.simple_value()?));
                has_named = true;
            } else {
                let value = self.simple_value()?;
                if has_named {
                    let cure = "put it first, or name it; an attribute with no value is written `name=True`";
                    return Err(self.fault(
                        value.span,
                        "a positional attribute follows a named one",
                        cure,
                    ));
                }
                attributes.positional.push(value);
            }
        }
    }

    fn ends_attributes(&self) -> bool {
        self.rest().is_empty()
            || self.rest().starts_with([':', '|', '/', '!', '@', '#'])
            || self.rest().starts_with("--")
    }

    /// `.class` or `#id`.
    fn shortcut(&mut self) -> Parsed<Option<(&'a str, Expr<'a>)>> {
        let is_part = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
        if !self
            .rest()
            .strip_prefix(['.', '#'])
            .is_some_and(|next| next.starts_with(|c| is_part(c) || "${".contains(c)))
        {
            return Ok(None);
        }
        let name = if self.peek() == Some('.') {
            "class"
        } else {
            "id"
        };
        self.at += 1;
        let (start, word) = (self.at, self.take_while(is_part));
        let value = if word.is_empty() {
            self.embedding()?
        } else {
            ExprKind::Literal(word.into()).at(self.since(start))
        };
        Ok(Some((name, value)))
    }

    /// A name and the `=` after it.
    fn attribute_name(&mut self) -> Parsed<Option<&'a str>> {
        self.attempt(|this| {
            let name = this.take_while(continues_attribute);
            let is_there =
                name.starts_with(starts_attribute) && !name.ends_with(':') && this.symbol("=");
            this.blanks();
            Ok(is_there.then_some(name))
        })
    }

    pub(super) fn definition(&mut self, line: Line<'a>) -> Parsed<BlockKind<'a>> {
        self.take("%");
        self.blanks();
        let name = self.name("the name of a hypertag")?;
        let is_body_attribute = self.symbol("@");
        let body_attribute = is_body_attribute.then(|| self.variable()).transpose()?;
        let mut attributes = Vec::new();
        while self.blanks() && !self.ends_attributes() {
            let attribute = self.variable()?;
            let default = self.symbol("=").then(|| {
                self.blanks();
                self.simple_value()
            });
            attributes.push((attribute, default.transpose()?));
        }
        let scope = Scope {
            blocks: self.body(line)?,
            ..Scope::default()
        };
        Ok(BlockKind::Define(Box::new(Definition {
            name,
            body_attribute,
            attributes,
            scope,
            passes_body_on: false,
        })))
    }

    fn variable(&mut self) -> Parsed<Variable<'a>> {
        self.blanks();
        self.take("$");
        Ok(Variable {
            name: self.variable_name()?,
            slot: 0,
        })
    }

    /// `a`, or `a, (b, c)`.
    pub(super) fn targets(&mut self) -> Parsed<Target<'a>> {
        let mut targets = vec![self.target()?];
        while self.symbol(",")
            && self
                .ahead()
                .starts_with(|c| starts_name(c) || "$(".contains(c))
        {
            if self
                .ahead()
                .strip_prefix("in")
                .is_some_and(|after| !after.starts_with(continues_name))
            {
                break;
            }
            targets.push(self.target()?);
        }
        Ok(if targets.len() == 1 {
            targets.remove(0)
        } else {
            Target::Several(targets)
        })
    }

    fn target(&mut self) -> Parsed<Target<'a>> {
        if !self.symbol("(") {
            return self.variable().map(Target::One);
        }
        let targets = self.nested(|this| this.deepen().and_then(|()| this.targets()))?;
        self.expect(")", "close the bracket").map(|()| targets)
    }

    pub(super) fn assignment(&mut self) -> Parsed<BlockKind<'a>> {
        self.take("$");
        let head = self.attempt(|this| {
            let target = this.targets()?;
            let operator = IN_PLACE
                .into_iter()
                .find(|operator| this.symbol(operator.0))
                .map(|operator| operator.1);
            Ok(
                (operator.is_some() || !this.ahead().starts_with("==") && this.symbol("="))
                    .then_some((target, operator)),
            )
        })?;
        let value = self.expression_list()?;
        match head {
            None if self.ahead().starts_with('=') => Err(self.fault(
                value.span,
                "only variables can be assigned",
                "change a dict with `$d.update({key: value})`",
            )),
            None => Ok(BlockKind::Evaluate(value)),
            Some((target, None)) => Ok(BlockKind::Assign(target, value)),
            Some((Target::One(variable), Some(func))) => {
                let (span, old) = (
                    variable.name.span.to(value.span),
                    super::exprs::variable(variable.name),
                );
                Ok(BlockKind::Assign(
                    Target::One(variable),
                    ExprKind::Operation(func, vec![old, value]).at(span),
                ))
            }
            Some(_) => Err(self.fault(
                value.span,
                "only one variable can be changed in place",
                "assign each by itself",
            )),
        }
    }

    pub(super) fn import(&mut self) -> Parsed<BlockKind<'a>> {
        const CURE: &str = "write `from folder.script import $variable, %tag`";
        self.blanks();
        let start = self.at;
        let path = Name {
            text: self.take_while(|c| c.is_alphanumeric() || "._-".contains(c)),
            span: self.since(start),
        };
        if path.text.is_empty() || !self.keyword("import") {
            return Err(self.expected("a path and `import`", CURE));
        }
        Ok(BlockKind::Import(
            Some(path),
            if self.symbol("*") {
                Vec::new()
            } else {
                self.symbols()?
            },
        ))
    }

    /// `$a, %b as c`.
    pub(super) fn symbols(&mut self) -> Parsed<Vec<Symbol<'a>>> {
        let mut symbols = Vec::new();
        while symbols.is_empty() || self.symbol(",") {
            let is_tag = self.symbol("%");
            if !is_tag && !self.symbol("$") {
                return Err(self.expected(
                    "`$` or `%`",
                    "write `$name` for a variable, and `%name` for a tag; in place of a Python module, use --extern",
                ));
            }
            let name = self.name("a name")?;
            let alias = if self.keyword("as") && self.blanks() {
                self.name("a name")?
            } else {
                name
            };
            symbols.push(Symbol {
                is_tag,
                name,
                alias: alias.text,
            });
        }
        Ok(symbols)
    }
}
