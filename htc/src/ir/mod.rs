//! The intermediate form. Every language is lowered to it, and no pass knows which.
//!
//! `<p>Hi <!--#echo var="n" --></p>` becomes `Text("<p>Hi ")`, `Write(Input(Variable, "n"), Html)`, `Text("</p>")`.
//! Where languages differ (what is true, how a number prints, whether a missing key fails), a front end picks another
//! function.

mod bindings;
mod expr;
mod lowered;
mod walk;

pub use bindings::{Bindings, Changes};
pub use expr::{Expr, NAMES_OF_REQUEST, steers_answer};
use htld_core::encode::Encoder;
use htld_core::functions::{Func, basic};
use htld_core::guard::Check;
pub use lowered::{Carried, Lowered};
pub use walk::{Node, NodeMut, assigned_locals, visit};

use crate::source::Span;

/// A variable. It is null until it is assigned.
///
/// A routine has its own copy of its parameters and of each local that it assigns, unless that was made by
/// `Session::global`. Any other local that it reads is the page's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Local(pub u32);

impl Local {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An index of [`Program::routines`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RoutineId(pub u32);

pub type Block<'a> = Vec<Stmt<'a>>;

#[derive(Clone, Debug)]
pub struct Stmt<'a> {
    /// Named by diagnostics, and by errors at link time.
    pub span: Span,
    pub kind: Kind<'a>,
}

impl<'a> Stmt<'a> {
    pub fn text(&self) -> Option<&'a [u8]> {
        match self.kind {
            Kind::Text(text) => Some(text),
            _ => None,
        }
    }

    pub fn is_text(&self) -> bool {
        self.text().is_some()
    }

    /// Whether this is text or assigns a constant, so that it cannot fail and its output is known.
    pub fn is_settled(&self) -> bool {
        matches!(
            self.kind,
            Kind::Text(_) | Kind::Assign(_, Expr::Const(_) | Expr::Data(_))
        )
    }
}

#[derive(Clone, Debug)]
pub enum Kind<'a> {
    /// The author's own text. Neighbours are merged later, so a front end can write it in any pieces.
    Text(&'a [u8]),
    Write(Hole<'a>),
    Assign(Local, Expr<'a>),
    /// Runs the first arm whose test is true, by `Value::is_true`.
    If {
        arms: Vec<Arm<'a>>,
        otherwise: Block<'a>,
    },
    /// Runs `body` for each item. What is not a sequence has none.
    For {
        item: Local,
        sequence: Expr<'a>,
        body: Block<'a>,
    },
    While {
        test: Expr<'a>,
        body: Block<'a>,
    },
    /// Made by settling, and rolled up again by it: the rounds of a loop, which run one after the other.
    Rounds(Vec<Block<'a>>),
    /// Stores what `body` writes, as a string.
    ///
    /// With `is_markup`, the body is escaped as if it stood among elements, must end there, and may later be written
    /// with [`Trust::Markup`]. Without, its values get just the encoder that they name, and the result is a mere value.
    Capture {
        into: Local,
        body: Block<'a>,
        is_markup: bool,
    },
    /// Writes `func(what body wrote, args…)` in its place. The function must leave the markup's structure as it is.
    Rewrite {
        func: Func,
        args: Vec<Expr<'a>>,
        body: Block<'a>,
    },
    /// Runs `body`, and takes its output back unless `keep` is then true.
    Retract {
        body: Block<'a>,
        keep: Expr<'a>,
    },
    /// Runs `body`, and stores whether it wrote anything.
    Measure {
        body: Block<'a>,
        wrote: Local,
    },
    /// If `body` fails, takes its output back, stores the cause and runs `handler`. Assignments stay.
    Try {
        body: Block<'a>,
        cause: Local,
        handler: Block<'a>,
    },
    /// Runs a closure, or nothing if `callee` is null. It may stand only among elements and text.
    Invoke {
        callee: Expr<'a>,
        args: Vec<Expr<'a>>,
    },
    Include(Box<Include<'a>>),
    /// Made by the context pass: a URL or an unquoted value began `behind` bytes ago, unless `place` knows already.
    OpenGuard {
        place: Local,
        behind: usize,
    },
    /// Made by the context pass: that value ends here.
    CloseGuard {
        place: Local,
        check: Check,
        is_unquoted: bool,
    },
}

impl<'a> Kind<'a> {
    pub fn at(self, span: Span) -> Stmt<'a> {
        Stmt { span, kind: self }
    }

    /// An `If` of one arm.
    pub fn branch(span: Span, test: Expr<'a>, body: Block<'a>, otherwise: Block<'a>) -> Stmt<'a> {
        Kind::If {
            arms: vec![Arm { span, test, body }],
            otherwise,
        }
        .at(span)
    }
}

#[derive(Clone, Debug)]
pub struct Arm<'a> {
    pub span: Span,
    pub test: Expr<'a>,
    pub body: Block<'a>,
}

/// A value in the page.
#[derive(Clone, Debug)]
pub struct Hole<'a> {
    pub value: Expr<'a>,
    /// Gives the text of anything but a string, a whole number or HTML, which are written as they are.
    pub format: Func,
    /// Whether it is all of an event handler, and so of no use unless the author wrote it.
    pub is_whole_handler: bool,
    /// What the language prescribes. The context pass replaces or adds to it where that is not enough.
    pub encoder: Encoder,
    /// What it prescribes instead in the query of a URL. If it is silent, a value after `name=` is percent-encoded.
    pub encoder_in_query: Option<Encoder>,
    pub trust: Trust,
    /// Whether `Value::Html` goes out unescaped. The context pass withdraws this anywhere but among elements.
    pub lets_html_pass: bool,
    /// Found by the origins pass.
    pub origin: Origin,
    /// Found there too: whether the value is sure to have been escaped for a string in a script.
    pub is_script_text: bool,
    /// And whether it is sure to have been percent-encoded.
    pub is_url_text: bool,
    pub typing: Typing,
}

impl<'a> Hole<'a> {
    /// A value that is escaped: by `encoder`, and by whatever else its place needs.
    pub fn escaped(value: Expr<'a>, encoder: Encoder) -> Hole<'a> {
        Hole {
            encoder,
            lets_html_pass: true,
            ..Hole::raw(value, Trust::None)
        }
    }

    pub fn raw(value: Expr<'a>, trust: Trust) -> Hole<'a> {
        Hole {
            value,
            format: basic::TEXT,
            is_whole_handler: false,
            encoder: Encoder::Raw,
            encoder_in_query: None,
            trust,
            lets_html_pass: false,
            origin: Origin::Request,
            is_script_text: false,
            is_url_text: false,
            typing: Typing::Untyped,
        }
    }

    /// Whether the author has asked for it to go out byte for byte, wherever it stands.
    pub fn is_raw_anywhere(&self) -> bool {
        matches!(self.trust, Trust::Vouched | Trust::Lenient)
    }

    /// A hole like this one, for another value.
    pub fn with_value<'v>(&self, value: Expr<'v>) -> Hole<'v> {
        Hole {
            value,
            format: self.format,
            is_whole_handler: self.is_whole_handler,
            encoder: self.encoder,
            encoder_in_query: self.encoder_in_query,
            trust: self.trust,
            lets_html_pass: self.lets_html_pass,
            origin: self.origin,
            is_script_text: self.is_script_text,
            is_url_text: self.is_url_text,
            typing: self.typing,
        }
    }

    /// Whether writing `parts` one by one gives the same as joining them first, since the encoder takes each byte alone.
    pub fn can_write_apart(&self, parts: &[Expr<'_>]) -> bool {
        matches!(self.encoder, Encoder::Raw | Encoder::Html | Encoder::Query)
            && !parts.iter().any(Expr::has_effects)
    }

    pub fn with_format(self, format: Func) -> Hole<'a> {
        Hole { format, ..self }
    }

    pub fn at(self, span: Span) -> Stmt<'a> {
        Kind::Write(self).at(span)
    }
}

/// What the author has said about a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    /// Nothing: it is text, and must stay text.
    None,
    /// It is markup: raw among elements, and a mere value anywhere else. A request value must have been escaped.
    Markup,
    /// It is raw wherever it stands. A request value is an error.
    Vouched,
    /// As `Vouched`, but a request value gets only a warning.
    Lenient,
    /// It is whole attributes, each with a blank before it, from a function that checks their names and escapes them.
    Attributes,
    /// It is the text of a variant, which was escaped at deploy time and lies in the object.
    Settled,
}

/// The least trusted party that had a say in a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    #[default]
    Author,
    Data,
    /// The request, but the value has been escaped since.
    EscapedRequest,
    Request,
}

/// Whether a value that is a string is meant as one, in a script, when it looks like a number or a keyword.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Typing {
    /// It is: data has types.
    #[default]
    Typed,
    /// It is if the embedding program supplies a view. Otherwise it comes from the query.
    TypedIfSupplied,
    /// Its looks decide, since it comes from where all is text, or may be a number that was formatted.
    Untyped,
}

/// A file that is opened at link time.
#[derive(Clone, Debug)]
pub struct Include<'a> {
    /// A marked path from the root: the author's text, and each value through `basic::PATH_VALUE`.
    pub path: Expr<'a>,
    /// The view of the included object, in place of the page's.
    pub view: Option<Expr<'a>>,
    /// A mapping of variables for the included object.
    pub handed: Option<Expr<'a>>,
    pub is_optional: bool,
    pub must_be_object: bool,
    /// What a fixed plain file holds at deploy time, for the context after it. Any other include stands among elements.
    pub known_text: Option<&'a [u8]>,
}

impl<'a> Include<'a> {
    pub fn new(path: Expr<'a>) -> Include<'a> {
        Include {
            path,
            view: None,
            handed: None,
            is_optional: false,
            must_be_object: false,
            known_text: None,
        }
    }

    pub fn at(self, span: Span) -> Stmt<'a> {
        Kind::Include(Box::new(self)).at(span)
    }
}

/// Statements that can be invoked. They start and end among elements and text.
#[derive(Clone, Debug, Default)]
pub struct Routine<'a> {
    pub params: Vec<Local>,
    pub body: Block<'a>,
}

/// A whole page.
#[derive(Clone, Debug, Default)]
pub struct Program<'a> {
    pub main: Block<'a>,
    pub routines: Vec<Routine<'a>>,
    /// For each local, whether all routines share it.
    pub is_global: Vec<bool>,
}

impl<'a> Program<'a> {
    pub fn local(&mut self) -> Local {
        self.is_global.push(false);
        Local(self.is_global.len() as u32 - 1)
    }

    /// The page's block, and then each routine's.
    pub fn blocks(&self) -> impl Iterator<Item = &Block<'a>> {
        [&self.main]
            .into_iter()
            .chain(self.routines.iter().map(|routine| &routine.body))
    }

    pub fn blocks_mut(&mut self) -> impl Iterator<Item = &mut Block<'a>> {
        [&mut self.main]
            .into_iter()
            .chain(self.routines.iter_mut().map(|routine| &mut routine.body))
    }
}
