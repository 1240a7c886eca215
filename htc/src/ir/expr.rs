//! Expressions.

use htld_core::encode::Encoder;
use htld_core::functions::{Effect, Func, basic, clock};
use htld_core::object::Input;
use htld_core::path::Mark;
use htld_core::value::Value;

use super::{Block, Local, Node, RoutineId};

/// The keys of what pages call `htld`.
pub const NAMES_OF_REQUEST: [&str; 9] = [
    "query", "form", "cookie", "env", "lang", "path", "base", "nonce", "now",
];

/// Parts are evaluated from left to right.
#[derive(Clone, Debug)]
pub enum Expr<'a> {
    /// A value that the author wrote. `Value::is_storable` holds for it.
    Const(Value<'a>),
    /// A storable value that comes from `--const` data. It is known, but escaped like a stranger's.
    Data(Value<'a>),
    Local(Local),
    /// The entry `key` of a mapping, or else `fallback(base, key)`. Make it with [`Expr::field`].
    Field {
        base: Box<Expr<'a>>,
        key: &'a [u8],
        fallback: Func,
    },
    Call(Func, Vec<Expr<'a>>),
    Input(Input, Vec<Expr<'a>>),
    /// The second if the first is true, and else the third. Only that one is evaluated.
    Choose(Box<[Expr<'a>; 3]>),
    /// The first, or the second if that is null.
    Coalesce(Box<[Expr<'a>; 2]>),
    /// The value after the statements have run. They write nothing outside a `Capture`.
    After(Block<'a>, Box<Expr<'a>>),
    /// A routine and its first arguments.
    Closure(RoutineId, Vec<Expr<'a>>),
}

impl<'a> Expr<'a> {
    pub const NULL: Expr<'a> = Expr::Const(Value::Null);

    pub fn constant(value: impl Into<Value<'a>>) -> Expr<'a> {
        Expr::Const(value.into())
    }

    /// An input of one name, such as a parameter.
    pub fn named(input: Input, name: impl Into<Value<'a>>) -> Expr<'a> {
        Expr::Input(input, vec![Expr::constant(name)])
    }

    /// What pages call `htld`: a mapping of `query`, `cookie` and `env`.
    pub fn request() -> Expr<'a> {
        let parts = [
            ("query", Input::Params),
            ("cookie", Input::Cookies),
            ("env", Input::Environment),
        ];
        Expr::mapping(parts.map(|(key, input)| (key.as_bytes(), Expr::Input(input, Vec::new()))))
    }

    /// `htld.lang`.
    pub fn language() -> Expr<'a> {
        Expr::Input(Input::Language, Vec::new())
    }

    /// Whether this is `htld.path`, which the first pass replaces.
    pub fn is_own_address(&self) -> bool {
        matches!(self, Expr::Input(Input::Url, args) if args.is_empty())
    }

    /// Whether this is `htld.base`, which the same pass replaces.
    pub fn is_base(&self) -> bool {
        matches!(self, Expr::Input(Input::Url, args) if args.len() == 1)
    }

    /// Whether this is `htld.path` or `htld.base`, which are percent-encoded and need no request.
    pub fn is_address(&self) -> bool {
        self.is_own_address() || self.is_base()
    }

    /// Whether this is what pages call `htld`.
    pub fn is_request(&self) -> bool {
        matches!(self, Expr::Call(basic::MAPPING, args)
            if matches!(args[..], [_, Expr::Input(Input::Params, _), _, Expr::Input(Input::Cookies, _), ..]))
    }

    /// A mapping, whose keys differ.
    pub fn mapping(entries: impl IntoIterator<Item = (&'a [u8], Expr<'a>)>) -> Expr<'a> {
        Expr::Call(
            basic::MAPPING,
            entries
                .into_iter()
                .flat_map(|(key, value)| [Expr::constant(key), value])
                .collect(),
        )
    }

    /// The entry `key`, or else `fallback(self, key)`; `basic::NOTHING` gives null.
    ///
    /// A part of the request is read by its name here, which is the only way to a variable that cannot be listed.
    pub fn field(self, key: &'a [u8], fallback: Func) -> Expr<'a> {
        let one = |input, all: Expr<'a>| match fallback {
            basic::NOTHING => Expr::named(input, key),
            _ => Expr::named(input, key)
                .or_else(Expr::Call(fallback, vec![all, Expr::constant(key)])),
        };
        match self {
            // These are not listed with the request, since reading them can change how the page is cached.
            _ if key == b"nonce" && self.is_request() => Expr::Input(Input::Nonce, Vec::new()),
            _ if key == b"form" && self.is_request() => Expr::Input(Input::Form, Vec::new()),
            _ if key == b"now" && self.is_request() => {
                Expr::Input(Input::Now, Vec::new()).in_zone()
            }
            _ if key == b"base" && self.is_request() => Expr::Input(Input::Url, vec![Expr::NULL]),
            _ if key == b"lang" && self.is_request() => Expr::language(),
            _ if key == b"path" && self.is_request() => Expr::Input(Input::Url, Vec::new()),
            Expr::Input(Input::Params, _) => one(Input::Param, self),
            Expr::Input(Input::Cookies, _) => one(Input::Cookie, self),
            Expr::Input(Input::Environment, _) => one(Input::Env, self),
            Expr::Call(basic::MAPPING, mut args) if args.iter().all(Expr::is_plain_read) => {
                match (0..args.len())
                    .step_by(2)
                    .find(|&at| args[at].as_text() == Some(key))
                {
                    Some(at) => args.swap_remove(at + 1),
                    None => Expr::Field {
                        base: Box::new(Expr::Call(basic::MAPPING, args)),
                        key,
                        fallback,
                    },
                }
            }
            base => Expr::Field {
                base: Box::new(base),
                key,
                fallback,
            },
        }
    }

    pub fn call(self, func: Func) -> Expr<'a> {
        Expr::Call(func, vec![self])
    }

    pub fn or_else(self, other: Expr<'a>) -> Expr<'a> {
        Expr::Coalesce(Box::new([self, other]))
    }

    pub fn choose(self, then: Expr<'a>, otherwise: Expr<'a>) -> Expr<'a> {
        Expr::Choose(Box::new([self, then, otherwise]))
    }

    pub fn after(block: Block<'a>, value: Expr<'a>) -> Expr<'a> {
        if block.is_empty() {
            value
        } else {
            Expr::After(block, Box::new(value))
        }
    }

    /// The texts of `parts`, end to end.
    pub fn concat(parts: Vec<Expr<'a>>) -> Expr<'a> {
        Expr::Call(basic::CONCAT, parts)
    }

    pub fn encoded(self, encoder: Encoder) -> Expr<'a> {
        Expr::Call(basic::ENCODE, vec![self, Expr::constant(encoder as i64)])
    }

    /// This Unix time as text, in the site's zone.
    pub fn in_zone(self) -> Expr<'a> {
        Expr::Call(
            clock::IN_ZONE,
            vec![self, Expr::Input(Input::Zone, Vec::new())],
        )
    }

    /// This value as a part of a marked path, which it cannot lead out of its folder.
    pub fn in_path(self, mark: Mark) -> Expr<'a> {
        Expr::Call(basic::PATH_VALUE, vec![self, Expr::constant(mark as i64)])
    }

    /// The value, if it is known at deploy time.
    pub fn known(&self) -> Option<Value<'a>> {
        if let Expr::Const(value) | Expr::Data(value) = self {
            Some(*value)
        } else {
            None
        }
    }

    /// The string, if the author wrote it.
    pub fn as_text(&self) -> Option<&'a [u8]> {
        if let Expr::Const(value) = self {
            value.as_bytes()
        } else {
            None
        }
    }

    /// Whether evaluating it may change a local or a collection.
    pub fn has_effects(&self) -> bool {
        let mut has_effects = match self {
            Expr::After(..) | Expr::Input(Input::Extern | Input::Log | Input::Save, _) => {
                return true;
            }
            Expr::Input(input, _) => steers_answer(*input),
            Expr::Call(func, _) => func.effect() == Effect::Mutates,
            _ => false,
        };
        Node::Expr(self).parts(&mut |part| {
            has_effects = has_effects || matches!(part, Node::Expr(part) if part.has_effects())
        });
        has_effects
    }

    fn is_plain_read(&self) -> bool {
        let is_request = matches!(
            self,
            Expr::Input(Input::Params | Input::Cookies | Input::Environment, _)
        );
        is_request || matches!(self, Expr::Const(_) | Expr::Data(_) | Expr::Local(_))
    }
}

impl From<Local> for Expr<'_> {
    fn from(local: Local) -> Self {
        Expr::Local(local)
    }
}

/// Whether `input` is there for what it does to the answer, and not for a value.
pub fn steers_answer(input: Input) -> bool {
    matches!(input, Input::Status | Input::Header | Input::Redirect)
}
