//! Selectors, such as `user.tags[0] |> trim`, and the strings that hold them between braces.

use std::fmt;

/// A transform takes at most this many.
const ARGUMENTS: usize = 3;
/// Steps and transforms in one selector. Each makes the expression one level deeper.
const LENGTH: usize = htld_core::limits::TEMPLATE_DEPTH;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selector {
    pub root: String,
    pub steps: Vec<Step>,
    pub transforms: Vec<Transform>,
    /// Whether it is the `[root]` of a URL: a store that holds a scalar, or else a parameter.
    pub is_slot: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Key(String),
    Index(i64),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Transform {
    pub name: String,
    pub args: Vec<Literal>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    String(String),
}

/// A part of an interpolated string.
#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Text(String),
    Token(Selector),
}

/// What is wrong, and its cure.
#[derive(Debug)]
pub struct Mistake(pub String, pub &'static str);

type Parsed<T> = Result<T, Mistake>;

const SELECTOR_FORM: &str =
    r#"write a path such as `user.tags[0]` or `user["first-name"]`; there are no operators"#;
const LOOP_FORM: &str = r#"write hy-for="item of list""#;
const LITERAL_FORM: &str = "an argument is a quoted string, a number, `true`, `false` or `null`";

/// The value of `hy` or `hy-if`.
pub fn selector(text: &str) -> Parsed<Selector> {
    Reader(text).selector_to_end()
}

/// The value of `hy-for`: the variable and what it goes through.
pub fn repetition(text: &str) -> Parsed<(String, Selector)> {
    let mut reader = Reader(text.trim_start());
    let name = reader.name("the name of the loop's variable", LOOP_FORM)?;
    reader.skip_blanks();
    match reader
        .0
        .strip_prefix("of")
        .filter(|rest| rest.starts_with(char::is_whitespace))
    {
        Some(rest) => Ok((name, selector(rest)?)),
        None => Err(reader.expected("`of` and a selector", LOOP_FORM)),
    }
}

/// Text with `{selector}` in it. No text is empty, and no two are neighbours.
pub fn interpolation(text: &str) -> Parsed<Vec<Piece>> {
    let (mut reader, mut pieces) = (Reader(text), Vec::new());
    while !reader.0.is_empty() {
        let text = reader.text_before_token();
        pieces.extend((!text.is_empty()).then_some(Piece::Text(text)));
        if reader.take("{") {
            pieces.push(Piece::Token(reader.selector()?));
            if !reader.take("}") {
                return Err(reader.expected(
                    "`}`",
                    "close the token with `}`, or write `{{` for a plain brace",
                ));
            }
        }
    }
    Ok(pieces)
}

/// The selectors among `pieces`.
pub fn tokens(pieces: &[Piece]) -> impl Iterator<Item = &Selector> {
    pieces.iter().filter_map(|piece| {
        if let Piece::Token(selector) = piece {
            Some(selector)
        } else {
            None
        }
    })
}

impl Selector {
    pub fn new(root: &str, steps: Vec<Step>) -> Selector {
        Selector {
            root: root.into(),
            steps,
            ..Selector::default()
        }
    }

    pub fn slot(name: &str) -> Selector {
        Selector {
            is_slot: true,
            ..Selector::new(name, Vec::new())
        }
    }

    /// About how many nodes of the program it becomes.
    pub fn size(&self) -> usize {
        2 + self.steps.len() + 4 * self.transforms.len()
    }
}

/// Holds what is still to be read.
struct Reader<'t>(&'t str);

impl<'t> Reader<'t> {
    fn skip_blanks(&mut self) {
        self.0 = self.0.trim_start();
    }

    fn take(&mut self, prefix: &str) -> bool {
        self.0
            .strip_prefix(prefix)
            .map(|rest| self.0 = rest)
            .is_some()
    }

    /// Takes `symbol` with the blanks around it.
    fn take_spaced(&mut self, symbol: &str) -> bool {
        self.0
            .trim_start()
            .strip_prefix(symbol)
            .map(|rest| self.0 = rest.trim_start())
            .is_some()
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'t str {
        let taken;
        (taken, self.0) = self
            .0
            .split_at(self.0.find(|c| !test(c)).unwrap_or(self.0.len()));
        taken
    }

    fn expected(&self, wanted: impl fmt::Display, cure: &'static str) -> Mistake {
        let found: String = self
            .0
            .chars()
            .take_while(|c| !c.is_control())
            .take(20)
            .collect();
        let found = if self.0.is_empty() {
            "the attribute ends".into()
        } else {
            format!("found `{found}`")
        };
        Mistake(format!("expected {wanted}, but {found}"), cure)
    }

    fn text_before_token(&mut self) -> String {
        let mut text = String::new();
        loop {
            text += self.take_while(|c| c != '{' && c != '}');
            match () {
                _ if self.take("{{") => text.push('{'),
                _ if self.take("}}") || self.take("}") => text.push('}'),
                _ => return text,
            }
        }
    }

    fn name(&mut self, wanted: &str, cure: &'static str) -> Parsed<String> {
        if !self
            .0
            .starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '$')
        {
            return Err(self.expected(wanted, cure));
        }
        Ok(self
            .take_while(|c| c.is_alphanumeric() || c == '_' || c == '$')
            .into())
    }

    fn selector_to_end(&mut self) -> Parsed<Selector> {
        let selector = self.selector()?;
        if self.0.is_empty() {
            Ok(selector)
        } else {
            Err(self.expected("the end of the selector", SELECTOR_FORM))
        }
    }

    fn selector(&mut self) -> Parsed<Selector> {
        self.skip_blanks();
        let root = self.name("a selector", SELECTOR_FORM)?;
        let (mut steps, mut transforms) = (Vec::new(), Vec::new());
        while let Some(step) = self.step()? {
            steps.push(step);
        }
        while self.take_spaced("|>") {
            transforms.push(self.transform()?);
        }
        self.skip_blanks();
        if steps.len() + transforms.len() > LENGTH {
            return Err(Mistake(
                format!("the selector has more than {LENGTH} parts"),
                "shorten it",
            ));
        }
        Ok(Selector {
            root,
            steps,
            transforms,
            is_slot: false,
        })
    }

    fn step(&mut self) -> Parsed<Option<Step>> {
        if self.take(".") {
            return self
                .name("a key after the dot", SELECTOR_FORM)
                .map(|key| Some(Step::Key(key)));
        }
        if !self.take("[") {
            return Ok(None);
        }
        self.skip_blanks();
        let step = match self.take_while(|c| c.is_ascii_digit()) {
            "" => Step::Key(
                self.string()?
                    .ok_or_else(|| self.expected("an index or a quoted key", SELECTOR_FORM))?,
            ),
            digits => Step::Index(digits.parse().unwrap_or(i64::MAX)),
        };
        self.skip_blanks();
        if self.take("]") {
            Ok(Some(step))
        } else {
            Err(self.expected("`]`", SELECTOR_FORM))
        }
    }

    fn transform(&mut self) -> Parsed<Transform> {
        let name = self.name(
            "the name of a transform",
            "write it like `name |> trim` or `day |> date('dd.MM.')`",
        )?;
        let mut args = Vec::new();
        if self.take_spaced("(") && !self.take(")") {
            args.push(self.literal()?);
            while self.take_spaced(",") {
                args.push(self.literal()?);
            }
            if !self.take_spaced(")") {
                return Err(self.expected("`,` or `)`", LITERAL_FORM));
            }
        }
        if args.len() > ARGUMENTS {
            return Err(Mistake(
                format!("`{name}` is given {} arguments", args.len()),
                "a transform takes at most 3",
            ));
        }
        Ok(Transform { name, args })
    }

    fn literal(&mut self) -> Parsed<Literal> {
        if let Some(string) = self.string()? {
            return Ok(Literal::String(string));
        }
        let start = Reader(self.0);
        let literal = match self.take_while(|c| c.is_alphanumeric() || "_$.+-".contains(c)) {
            "null" => Some(Literal::Null),
            "true" => Some(Literal::Bool(true)),
            "false" => Some(Literal::Bool(false)),
            word => word.parse::<serde_json::Number>().ok().and_then(|number| {
                number
                    .as_i64()
                    .map(Literal::Int)
                    .or_else(|| number.as_f64().map(Literal::Float))
            }),
        };
        literal.ok_or_else(|| start.expected("a literal", LITERAL_FORM))
    }

    /// A quoted string, if one starts here. A backslash escapes a quote or a backslash, and is otherwise itself.
    fn string(&mut self) -> Parsed<Option<String>> {
        let Some(quote) = ["\"", "'"].into_iter().find(|quote| self.take(quote)) else {
            return Ok(None);
        };
        let mut string = String::new();
        loop {
            string += self.take_while(|c| c != '\\' && !quote.contains(c));
            if self.take(quote) {
                return Ok(Some(string));
            }
            if !self.take("\\") {
                return Err(self.expected(format_args!("a closing `{quote}`"), "close the string"));
            }
            string += ["\"", "'", "\\"]
                .into_iter()
                .find(|escaped| self.take(escaped))
                .unwrap_or("\\");
        }
    }
}
