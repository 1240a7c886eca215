//! The built-in tags, functions and modules, and the arguments that each function takes.

use htld_core::functions::hypertag::{
    dynamic as d, filters as f, layout, math, members, methods as m,
};
use htld_core::functions::{Func, basic, local};

use super::syntax::Tag;

/// A function's name, and its parameters. Those with `?` may be left out, and `*` takes any number more.
type Entry = (&'static str, Func, &'static str);

const PYTHON: &[Entry] = &[
    ("abs", d::ABS, "x"),
    ("all", d::ALL, "iterable"),
    ("any", d::ANY, "iterable"),
    ("bin", d::BIN, "x"),
    ("bool", d::TRUTH, "x?"),
    ("callable", d::CALLABLE, "object"),
    ("chr", d::CHR, "i"),
    ("dict", d::DICT, "iterable?"),
    ("divmod", d::DIVMOD, "x y"),
    ("enumerate", d::ENUMERATE, "iterable start?"),
    ("filter", d::FILTER, "function iterable"),
    ("float", d::FLOAT, "x?"),
    ("format", d::FORMAT, "value format_spec?"),
    ("getattr", members::GETATTR, "object name default?"),
    ("hasattr", members::HASATTR, "object name"),
    ("hex", d::HEX, "x"),
    ("int", d::INT, "x? base?"),
    ("isinstance", d::ISINSTANCE, "object classinfo"),
    ("iter", d::ITER, "iterable"),
    ("len", d::LEN, "object"),
    ("list", d::LIST, "iterable?"),
    ("map", d::MAP, "function iterable *"),
    ("max", d::MAX, "iterable *"),
    ("min", d::MIN, "iterable *"),
    ("next", d::NEXT, "iterator default?"),
    ("oct", d::OCT, "x"),
    ("ord", d::ORD, "c"),
    ("pow", d::POW, "base exp mod?"),
    ("range", d::RANGE, "start stop? step?"),
    ("repr", d::REPR, "object"),
    ("reversed", d::REVERSED, "sequence"),
    ("round", d::ROUND, "number ndigits?"),
    ("set", d::SET, "iterable?"),
    ("sorted", d::SORTED, "iterable key? reverse?"),
    ("str", d::STR, "object?"),
    ("sum", d::SUM, "iterable start?"),
    ("tuple", d::TUPLE, "iterable?"),
    ("type", d::TYPE, "object"),
    ("zip", d::ZIP, "*"),
];

/// Each of these is a tag too.
const TEXT: &[Entry] = &[
    ("dedent", layout::DEDENT, "text full?"),
    ("doctype", layout::DOCTYPE, "text? value?"),
    ("inline", layout::INLINE, "text"),
    ("lower", m::LOWER, "text"),
    ("merge", layout::MERGE, "text"),
    ("unique", layout::UNIQUE, "text strip?"),
    ("upper", m::UPPER, "text"),
];

const HYPERTAG: &[Entry] = &[
    ("changes", d::CHANGES, "sequence first?"),
    (
        "crop",
        f::CROP,
        "s length? end? killwords? maxdrop? leeway?",
    ),
    ("cycle", d::CYCLE, "*"),
    ("localdate", local::LOCAL_DATE, "value format?"),
    ("localnumber", local::LOCAL_NUMBER, "value decimals?"),
    (
        "truncate",
        f::CROP,
        "s length? end? killwords? maxdrop? leeway?",
    ),
];

const DJANGO: &[Entry] = &[
    ("add", f::ADD, "value arg"),
    ("addslashes", f::ADDSLASHES, "value"),
    ("apnumber", f::APNUMBER, "value"),
    ("capfirst", f::CAPFIRST, "value"),
    ("center", f::CENTER, "value arg"),
    ("cut", f::CUT, "value arg"),
    ("date", f::DATE, "value arg?"),
    ("default", f::DEFAULT, "value arg"),
    ("default_if_none", f::DEFAULT_IF_NONE, "value arg"),
    ("dictsort", f::DICTSORT, "value arg"),
    ("dictsortreversed", f::DICTSORTREVERSED, "value arg"),
    ("divisibleby", f::DIVISIBLEBY, "value arg"),
    ("escape", f::ESCAPE, "value"),
    ("escapejs", f::ESCAPEJS, "value"),
    ("escapeseq", f::ESCAPESEQ, "value"),
    ("filesizeformat", f::FILESIZEFORMAT, "value"),
    ("first", f::FIRST, "value"),
    ("floatformat", f::FLOATFORMAT, "text arg?"),
    ("force_escape", f::FORCE_ESCAPE, "value"),
    ("get_digit", f::GET_DIGIT, "value arg"),
    ("intcomma", f::INTCOMMA, "value use_l10n?"),
    ("intword", f::INTWORD, "value"),
    ("iriencode", f::IRIENCODE, "value"),
    ("join", f::JOIN, "value arg autoescape?"),
    ("json_script", f::JSON_SCRIPT, "value element_id?"),
    ("last", f::LAST, "value"),
    ("length", f::LENGTH, "value"),
    ("linebreaks", f::LINEBREAKS, "value autoescape?"),
    ("linebreaksbr", f::LINEBREAKSBR, "value autoescape?"),
    ("linenumbers", f::LINENUMBERS, "value autoescape?"),
    ("ljust", f::LJUST, "value arg"),
    ("lower", f::LOWER, "value"),
    ("make_list", f::MAKE_LIST, "value"),
    ("naturalday", f::NATURALDAY, "value arg?"),
    ("naturaltime", f::NATURALTIME, "value"),
    ("ordinal", f::ORDINAL, "value"),
    ("phone2numeric", f::PHONE2NUMERIC, "value"),
    ("pluralize", f::PLURALIZE, "value arg?"),
    ("pprint", f::PPRINT, "value"),
    ("random", f::RANDOM, "value"),
    ("rjust", f::RJUST, "value arg"),
    ("safe", f::SAFE, "value"),
    ("safeseq", f::SAFESEQ, "value"),
    ("slice", f::SLICE, "value arg"),
    ("slugify", f::SLUGIFY, "value"),
    ("stringformat", f::STRINGFORMAT, "value arg"),
    ("striptags", f::STRIPTAGS, "value"),
    ("time", f::TIME, "value arg?"),
    ("timesince", f::TIMESINCE, "value arg?"),
    ("timeuntil", f::TIMEUNTIL, "value arg?"),
    ("title", f::TITLE, "value"),
    ("truncatechars", f::TRUNCATECHARS, "value arg"),
    ("truncatechars_html", f::TRUNCATECHARS_HTML, "value arg"),
    ("truncatewords", f::TRUNCATEWORDS, "value arg"),
    ("truncatewords_html", f::TRUNCATEWORDS_HTML, "value arg"),
    ("unordered_list", f::UNORDERED_LIST, "value autoescape?"),
    ("upper", f::UPPER, "value"),
    ("urlencode", f::URLENCODE, "value safe?"),
    ("urlize", f::URLIZE, "value limit? autoescape?"),
    ("urlizetrunc", f::URLIZE, "value limit? autoescape?"),
    ("wordcount", f::WORDCOUNT, "value"),
    ("wordwrap", f::WORDWRAP, "value arg"),
    ("yesno", f::YESNO, "value arg?"),
];

const MATH: &[Entry] = &[
    ("atan2", math::ATAN2, "y x"),
    ("ceil", math::CEIL, "x"),
    ("cos", math::COS, "x"),
    ("degrees", math::DEGREES, "x"),
    ("exp", math::EXP, "x"),
    ("fabs", math::FABS, "x"),
    ("factorial", math::FACTORIAL, "x"),
    ("floor", math::FLOOR, "x"),
    ("gcd", math::GCD, "*"),
    ("hypot", math::HYPOT, "x y"),
    ("isfinite", math::ISFINITE, "x"),
    ("isinf", math::ISINF, "x"),
    ("isnan", math::ISNAN, "x"),
    ("log", math::LOG, "x base?"),
    ("log10", math::LOG10, "x"),
    ("log2", math::LOG2, "x"),
    ("pow", math::FLOAT_POW, "x y"),
    ("prod", math::PROD, "iterable"),
    ("radians", math::RADIANS, "x"),
    ("sin", math::SIN, "x"),
    ("sqrt", math::SQRT, "x"),
    ("tan", math::TAN, "x"),
    ("trunc", math::TRUNC, "x"),
];

const OPERATOR: &[Entry] = &[
    ("abs", d::ABS, "a"),
    ("add", d::ADD, "a b"),
    ("and_", d::BIT_AND, "a b"),
    ("attrgetter", members::ATTRGETTER, "attr *"),
    ("concat", d::ADD, "a b"),
    ("contains", members::CONTAINS, "a b"),
    ("eq", d::EQUAL, "a b"),
    ("floordiv", d::FLOOR_DIVIDE, "a b"),
    ("ge", d::AT_LEAST, "a b"),
    ("getitem", d::INDEX, "a b"),
    ("gt", d::GREATER, "a b"),
    ("is_", d::IS, "a b"),
    ("is_not", members::IS_NOT, "a b"),
    ("itemgetter", members::ITEMGETTER, "item *"),
    ("le", d::AT_MOST, "a b"),
    ("lshift", d::SHIFT_LEFT, "a b"),
    ("lt", d::LESS, "a b"),
    ("mod", d::MODULO, "a b"),
    ("mul", d::MULTIPLY, "a b"),
    ("ne", members::NOT_EQUAL, "a b"),
    ("neg", d::NEGATE, "a"),
    ("not_", members::IS_FALSE, "a"),
    ("or_", d::BIT_OR, "a b"),
    ("pow", d::POWER, "a b"),
    ("rshift", d::SHIFT_RIGHT, "a b"),
    ("sub", d::SUBTRACT, "a b"),
    ("truediv", d::DIVIDE, "a b"),
    ("truth", d::TRUTH, "a"),
    ("xor", d::BIT_XOR, "a b"),
];

/// The names by which `django.template.defaultfilters` knows functions, where those are not the names of the filters.
const DJANGO_ALIASES: &[(&str, Func)] = &[
    ("conditional_escape", f::ESCAPE),
    ("escape_filter", f::ESCAPE),
    ("escapejs_filter", f::ESCAPEJS),
    ("linebreaks_filter", f::LINEBREAKS),
    ("mark_safe", f::SAFE),
    ("phone2numeric_filter", f::PHONE2NUMERIC),
    ("slice_filter", f::SLICE),
    ("strip_tags", f::STRIPTAGS),
    ("timesince_filter", f::TIMESINCE),
    ("timeuntil_filter", f::TIMEUNTIL),
];

/// The modules that every script starts with.
pub const PRELUDE: [&str; 3] = ["builtins", "hypertag.builtins", "hypertag.html"];
pub const FILTERS: &str = "hypertag.django.filters";

/// Whether `path` names a module of Hypertag itself, which no script can hide.
pub fn is_module(path: &str) -> bool {
    PRELUDE.contains(&path) || path == FILTERS
}

/// The functions of a module. It is empty if there is no such module.
pub fn functions(module: &str) -> Vec<(&'static str, Func)> {
    let named = |table: &[Entry]| {
        table
            .iter()
            .map(|entry| (entry.0, entry.1))
            .collect::<Vec<_>>()
    };
    match module {
        "builtins" => named(PYTHON),
        "hypertag.builtins" => [named(TEXT), named(HYPERTAG)].concat(),
        FILTERS => named(DJANGO),
        "django.template.defaultfilters" => [&named(DJANGO), DJANGO_ALIASES].concat(),
        "django.contrib.humanize.templatetags.humanize" => vec![
            ("apnumber", f::APNUMBER),
            ("intcomma", f::INTCOMMA),
            ("intword", f::INTWORD),
            ("naturalday", f::NATURALDAY),
            ("naturaltime", f::NATURALTIME),
            ("ordinal", f::ORDINAL),
        ],
        "django.utils.html" => vec![
            ("conditional_escape", f::ESCAPE),
            ("escape", f::FORCE_ESCAPE),
            ("escapejs", f::ESCAPEJS),
            ("json_script", f::JSON_SCRIPT),
            ("strip_tags", f::STRIPTAGS),
        ],
        "django.utils.safestring" => vec![("mark_safe", f::SAFE)],
        "django.utils.text" => vec![("capfirst", f::CAPFIRST), ("slugify", f::SLUGIFY)],
        "math" => named(MATH),
        "operator" => named(OPERATOR),
        "urllib.parse" => vec![("quote", f::URLENCODE)],
        _ => Vec::new(),
    }
}

/// The numbers that a module has names for.
pub fn constants(module: &str) -> &'static [(&'static str, f64)] {
    use std::f64::consts::{E, PI, TAU};
    match module {
        "math" => &[
            ("e", E),
            ("inf", f64::INFINITY),
            ("nan", f64::NAN),
            ("pi", PI),
            ("tau", TAU),
        ],
        _ => &[],
    }
}

pub fn tags<'a>(module: &str, arena: &'a bumpalo::Bump) -> Vec<Tag<'a>> {
    match module {
        "hypertag.builtins" => TEXT
            .iter()
            .map(|&(name, func, _)| {
                if func == layout::DOCTYPE {
                    Tag::Doctype
                } else {
                    Tag::Filter(name, func)
                }
            })
            .collect(),
        "hypertag.html" => {
            let elements = super::elements::tags().flat_map(|(name, is_void)| {
                [name, arena.alloc_str(&name.to_uppercase())]
                    .map(|name| Tag::Html { name, is_void })
            });
            elements
                .chain([Tag::Custom, Tag::Comment, Tag::Doctype])
                .collect()
        }
        _ => Vec::new(),
    }
}

/// Whether `func` is a built-in function or a method of Python itself.
pub fn is_pythons(func: Func) -> bool {
    let is_method = method(&signature(func).0) == Some(func);
    PYTHON.iter().any(|entry| entry.1 == func)
        || is_method && !TEXT.iter().any(|entry| entry.1 == func)
}

/// The method `name` of whichever type has one.
pub fn method(name: &str) -> Option<Func> {
    use d::Class;
    [
        Class::Str,
        Class::List,
        Class::Dict,
        Class::Set,
        Class::Float,
    ]
    .into_iter()
    .find_map(|class| m::of_class(class, name.as_bytes()))
}

/// What a script calls `func`, and its parameters. A method's receiver is the first.
pub fn signature(func: Func) -> (String, &'static str) {
    if let Some(entry) = [PYTHON, TEXT, HYPERTAG, DJANGO, MATH, OPERATOR]
        .into_iter()
        .flatten()
        .find(|entry| entry.1 == func)
    {
        return (entry.0.into(), entry.2);
    }
    let parameters = match func {
        m::CENTER | m::LJUST | m::RJUST => "self width fillchar?",
        m::COUNT | m::ENDSWITH | m::FIND | m::INDEX | m::RFIND | m::RINDEX | m::STARTSWITH => {
            "self sub start? end?"
        }
        m::FORMAT | m::DIFFERENCE | m::INTERSECTION | m::UNION | m::UPDATE => "self *",
        m::DIFFERENCE_UPDATE | m::INTERSECTION_UPDATE => "self *",
        m::FORMAT_MAP | m::TRANSLATE | m::SYMMETRIC_DIFFERENCE_UPDATE => "self other",
        members::ITEMS_AT | members::MEMBERS_AT => "self object",
        m::MAKETRANS => "x y? z?",
        m::FROMKEYS => "iterable value?",
        m::LSTRIP | m::RSTRIP | m::STRIP => "self chars?",
        m::REPLACE => "self old new count?",
        m::SPLIT | m::RSPLIT => "self sep? maxsplit?",
        m::SPLITLINES => "self keepends?",
        m::EXPANDTABS => "self tabsize?",
        m::GET | m::SETDEFAULT => "self key default?",
        m::POP => "self key? default?",
        m::INSERT => "self index object",
        m::SORT => "self key? reverse?",
        m::JOIN | m::PARTITION | m::RPARTITION | m::REMOVEPREFIX | m::REMOVESUFFIX | m::ZFILL => {
            "self value"
        }
        m::ADD | m::APPEND | m::DISCARD | m::EXTEND | m::REMOVE => "self value",
        m::ISDISJOINT | m::ISSUBSET | m::ISSUPERSET | m::SYMMETRIC_DIFFERENCE => "self other",
        _ => "self",
    };
    (
        func.describe()
            .map_or("", |described| described.0)
            .to_lowercase(),
        parameters,
    )
}

/// How a function takes named arguments that are not among its parameters.
pub enum Named {
    /// As a mapping before the others, in a call of this function. It knows these names, or any if there are none.
    First(Func, &'static [&'static str]),
    /// As a mapping after the others.
    Last,
}

pub fn named_arguments(func: Func) -> Option<Named> {
    Some(match func {
        d::MAX => Named::First(d::MAX_WITH, &["key", "default"]),
        d::MIN => Named::First(d::MIN_WITH, &["key", "default"]),
        d::CYCLE => Named::First(d::CYCLE_WITH, &["stop"]),
        m::FORMAT => Named::First(m::FORMAT_WITH, &[]),
        d::DICT | m::UPDATE => Named::Last,
        _ => return None,
    })
}

/// Whether `func` takes the present time after its parameters.
pub fn needs_time(func: Func) -> bool {
    matches!(
        func,
        f::NATURALDAY | f::NATURALTIME | f::RANDOM | f::TIMESINCE | f::TIMEUNTIL
    )
}

/// How many of the first arguments of `func` are dates, for which a Unix time may stand.
pub fn leading_dates(func: Func) -> usize {
    match func {
        f::DATE | f::TIME | f::NATURALDAY | f::NATURALTIME => 1,
        f::TIMESINCE | f::TIMEUNTIL => 2,
        _ => 0,
    }
}

/// Whether `func` goes through its arguments, so that a DOM among them stands for its nodes.
pub fn goes_through(func: Func) -> bool {
    let python = [
        d::ALL,
        d::ANY,
        d::ENUMERATE,
        d::FILTER,
        d::ITER,
        d::LIST,
        d::MAP,
        d::REVERSED,
        d::SET,
        d::SORTED,
        d::TUPLE,
    ];
    let others = [
        d::ZIP,
        d::CYCLE,
        d::CYCLE_WITH,
        d::CHANGES,
        d::UNPACK,
        d::IS_IN,
        m::EXTEND,
        f::FIRST,
        f::LAST,
        f::SLICE,
    ];
    python.contains(&func) || others.contains(&func)
}

/// Whether `func` puts its arguments into a collection, and does not look at them.
pub fn only_holds(func: Func) -> bool {
    matches!(
        func,
        d::NEW_LIST | d::NEW_DICT | basic::TUPLE | m::APPEND | m::INSERT | m::SETDEFAULT
    )
}
