//! A script as the parser reads it. The resolver then fills in what each name means.

use htld_core::functions::Func;
use htld_core::value::Value;

use super::host::Host;
use crate::session::Actions;
use crate::source::Span;

/// A variable of one scope. No hypertag runs inside itself, so one place for each serves a whole page.
pub type Slot = usize;

#[derive(Debug)]
pub struct Block<'a> {
    pub span: Span,
    /// The blank lines above it.
    pub margin: usize,
    /// Whether it starts a line. Inline content does not, nor does a block after `...`.
    pub is_outline: bool,
    /// What it adds to the indentation of the block around it.
    pub indent: &'a str,
    pub kind: BlockKind<'a>,
}

#[derive(Debug)]
pub enum BlockKind<'a> {
    /// A comment or `pass`, and a definition once it is resolved.
    Nothing,
    Text(Text<'a>),
    /// `@ dom`.
    Insert(Expr<'a>),
    /// Tags inside each other, and the body of the last.
    Tagged(Vec<TagUse<'a>>, Scope<'a>),
    Assign(Target<'a>, Expr<'a>),
    /// `$ expression`.
    Evaluate(Expr<'a>),
    Define(Box<Definition<'a>>),
    /// `from path import symbols`, or `context symbols`. No symbols stand for `*`.
    Import(Option<Name<'a>>, Vec<Symbol<'a>>),
    /// A resolved import.
    Bind(Vec<(Slot, Meaning<'a>, Span)>),
    Control(Box<Control<'a>>),
    /// Settings that act at their place, and what the first key of each of their values means.
    Actions(Actions, Vec<Meaning<'a>>),
}

#[derive(Debug)]
pub struct Text<'a> {
    pub parts: Vec<Expr<'a>>,
    pub is_escaped: bool,
    /// The width of the headline through the marker, if the block is to lose its indentation.
    pub width: Option<usize>,
}

/// Blocks whose variables are their own.
#[derive(Debug, Default)]
pub struct Scope<'a> {
    pub blocks: Vec<Block<'a>>,
    pub slots: Vec<Slot>,
    /// Each of them that a branch may leave unassigned, with the outer variable that it stands for until then.
    pub inherited: Vec<(Slot, Slot)>,
}

#[derive(Debug)]
pub struct TagUse<'a> {
    pub name: Name<'a>,
    pub tag: Tag<'a>,
    pub attributes: Arguments<'a>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tag<'a> {
    /// `.`, which adds nothing to its body.
    Null,
    Html {
        name: &'a str,
        is_void: bool,
    },
    Custom,
    Comment,
    Doctype,
    /// A function of the rendered body.
    Filter(&'a str, Func),
    /// A hypertag, by its index among the definitions.
    Native(&'a str, usize),
    /// A tag of the embedding program.
    Extern(&'a str),
    /// A tag of a host, which knows it by its key.
    Hosted {
        name: &'a str,
        key: &'a str,
        takes_nodes: bool,
    },
}

impl<'a> Tag<'a> {
    pub fn name(self) -> &'a str {
        match self {
            Tag::Null => "null",
            Tag::Custom => "custom",
            Tag::Comment => "comment",
            Tag::Doctype => "doctype",
            Tag::Html { name, .. }
            | Tag::Filter(name, _)
            | Tag::Native(name, _)
            | Tag::Hosted { name, .. }
            | Tag::Extern(name) => name,
        }
    }
}

#[derive(Debug)]
pub struct Definition<'a> {
    pub name: Name<'a>,
    pub body_attribute: Option<Variable<'a>>,
    pub attributes: Vec<(Variable<'a>, Option<Expr<'a>>)>,
    pub scope: Scope<'a>,
    /// Whether all that it does with its body is to insert it, once and without fail.
    pub passes_body_on: bool,
}

#[derive(Debug)]
pub struct Control<'a> {
    pub kind: ControlKind<'a>,
    /// The variables of the enclosing scope that it assigns.
    pub assigned: Vec<Slot>,
}

#[derive(Debug)]
pub enum ControlKind<'a> {
    If {
        arms: Vec<(Expr<'a>, Vec<Block<'a>>)>,
        otherwise: Vec<Block<'a>>,
    },
    For {
        target: Target<'a>,
        sequence: Expr<'a>,
        body: Vec<Block<'a>>,
        otherwise: Vec<Block<'a>>,
    },
    While {
        test: Expr<'a>,
        body: Vec<Block<'a>>,
        otherwise: Vec<Block<'a>>,
    },
    Try(Vec<Vec<Block<'a>>>),
}

#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// A name that is being given a value.
#[derive(Clone, Copy, Debug)]
pub struct Variable<'a> {
    pub name: Name<'a>,
    pub slot: Slot,
}

#[derive(Debug)]
pub enum Target<'a> {
    One(Variable<'a>),
    Several(Vec<Target<'a>>),
}

#[derive(Debug)]
pub struct Symbol<'a> {
    pub is_tag: bool,
    pub name: Name<'a>,
    pub alias: &'a str,
}

/// What the name of a variable stands for.
#[derive(Clone, Copy, Debug)]
pub enum Meaning<'a> {
    Slot(Slot),
    Function(Func),
    Constant(f64),
    /// A function of the embedding program.
    Extern(&'a str),
    /// A variable of a host's module, by its key in the view, and whether it percent-encodes.
    Hosted(&'a str, bool),
    /// A key of the view.
    Context(&'a str),
    /// `htld`.
    Request,
}

#[derive(Debug)]
pub struct Expr<'a> {
    pub span: Span,
    pub kind: ExprKind<'a>,
}

#[derive(Debug)]
pub enum ExprKind<'a> {
    Literal(Value<'a>),
    Variable(&'a str, Meaning<'a>),
    /// `%name`.
    Tag(&'a str, Tag<'a>),
    /// A formatted string, or expressions side by side.
    Joined(Vec<Expr<'a>>),
    /// An operator, or the making of a collection.
    Operation(Func, Vec<Expr<'a>>),
    Not(Box<Expr<'a>>),
    And(Box<[Expr<'a>; 2]>),
    Or(Box<[Expr<'a>; 2]>),
    /// `a < b <= c`.
    Compare(Box<Expr<'a>>, Vec<Comparison<'a>>),
    /// The test, and the values for when it holds and when it does not.
    Conditional(Box<[Expr<'a>; 3]>),
    /// `x?`.
    Optional(Box<Expr<'a>>),
    /// `x!`.
    Obligatory(Box<Expr<'a>>),
    Member(Box<Expr<'a>>, &'a str),
    Index(Box<[Expr<'a>; 2]>),
    /// The sequence, the start, the stop and the step.
    Slice(Box<[Expr<'a>; 4]>),
    Call(Box<Expr<'a>>, Arguments<'a>),
}

#[derive(Debug)]
pub struct Comparison<'a> {
    pub func: Func,
    pub is_negated: bool,
    pub right: Expr<'a>,
}

#[derive(Debug, Default)]
pub struct Arguments<'a> {
    pub positional: Vec<Expr<'a>>,
    pub named: Vec<(&'a str, Expr<'a>)>,
}

impl<'a> ExprKind<'a> {
    pub fn at(self, span: Span) -> Expr<'a> {
        Expr { span, kind: self }
    }
}

/// A page and all that it imports, resolved.
#[derive(Debug, Default)]
pub struct Script<'a> {
    /// The program whose language gives the script its modules and values, if there is one.
    pub host: Option<&'a Host>,
    /// The imported scripts, each after those that it imports.
    pub modules: Vec<Vec<Block<'a>>>,
    pub page: Vec<Block<'a>>,
    /// The variables and the tags at the top of the page.
    pub variables: Vec<(&'a str, Slot)>,
    pub tags: Vec<(&'a str, Tag<'a>)>,
    pub definitions: Vec<Definition<'a>>,
    /// For each slot, whether it may be read where it is not plain which assignment came last.
    pub is_carried: Vec<bool>,
}
