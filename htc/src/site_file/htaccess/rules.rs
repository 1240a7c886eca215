//! `Redirect`, `RedirectMatch` and `RewriteRule`, all brought into the one form that the site's table has.

use htld_core::functions::ssi::regex::Regex;
use htld_core::route::moved::Matcher;
use htld_core::route::push_encoded;
use htld_core::value::Runtime;
use serde::Serialize;

use super::lines::Line;

/// Why a line is passed over.
pub type Parsed<T = Rule> = Result<T, String>;

const FORBIDDEN: u16 = 403;
/// The signs that stay as they are in the path of a target.
const IN_PATH: &[u8] = b"!$&'()*+,/:;=@[]";
/// Those that stay where the author has written a finished URL.
const IN_URL: &[u8] = b"!#$%&'()*+,/:;=?@[]";

/// `htld.5` describes the fields. The first four are those of a [`Matcher`].
#[derive(Clone, Debug, Default, Serialize)]
pub struct Rule {
    pub start: String,
    pub pattern: Option<String>,
    ignores_case: bool,
    pub skipped: Option<usize>,
    status: u16,
    target: Vec<Piece>,
    keeps_query: bool,
    spares_index: bool,
}

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum Piece {
    Text(String),
    Group(u32),
}

impl Rule {
    /// Whether the rule is for `path`, which is from the root. A search that fails counts as a match, to be safe.
    pub fn is_for(&self, path: &[u8]) -> bool {
        let matcher = Matcher {
            start: self.start.as_bytes(),
            pattern: self.pattern.as_deref().map(str::as_bytes),
            ignores_case: self.ignores_case,
            skipped: self.skipped,
        };
        !matches!(matcher.find(&[b"/", path].concat()), Ok(None))
    }

    /// Whether it keeps visitors from what is there. Sites hide files behind 404 too.
    pub fn is_refusal(&self) -> bool {
        matches!(self.status, 401 | FORBIDDEN | 404)
    }

    /// A rule that refuses the files of a `<Files>` or `<FilesMatch>` section.
    pub fn for_files(section: &Line) -> Parsed {
        let pattern = match &section.args[..] {
            [pattern] if section.is("<FilesMatch") => pattern.clone(),
            [tilde, pattern] if tilde == "~" => pattern.clone(),
            [wildcard] => pattern_of_wildcard(wildcard),
            _ => return Err("it must name the files once".into()),
        };
        Rule::for_names(pattern)
    }

    pub fn for_names(pattern: String) -> Parsed {
        check(&pattern)?;
        Ok(Rule {
            pattern: Some(pattern),
            status: FORBIDDEN,
            ..Rule::default()
        })
    }

    /// A refusal of what `pattern` matches in `folder`, or of all there if we cannot read the pattern.
    pub fn gate(folder: &str, pattern: &str, ignores_case: bool, status: Option<u16>) -> Rule {
        Rule {
            start: folder.into(),
            pattern: check(pattern).ok().map(|()| pattern.into()),
            ignores_case,
            skipped: Some(folder.len()),
            status: status.unwrap_or(FORBIDDEN),
            ..Rule::default()
        }
    }

    /// `Redirect`, `RedirectPermanent`, `RedirectTemp` or `RedirectMatch`.
    pub fn redirect(line: &Line) -> Parsed {
        let usual = if line.is("RedirectPermanent") {
            301
        } else {
            302
        };
        let given = line.args.first().and_then(|word| status(word));
        let (status, args) = (
            given.unwrap_or(usual),
            &line.args[usize::from(given.is_some())..],
        );
        let (from, to) = match args {
            [from, to] if status < 400 => (from, &to[..]),
            [from] if status >= 400 => (from, ""),
            _ => {
                return Err(
                    "it takes a status, an old address and, for a redirect, a new one".into(),
                );
            }
        };
        let rule = Rule {
            status,
            keeps_query: !to.contains('?'),
            ..Rule::default()
        };
        if line.is("RedirectMatch") {
            check(from)?;
            // Apache encodes the path of this target, and takes the rest as it is.
            let (path, rest) = to.split_at(to.find(['?', '#']).unwrap_or(to.len()));
            let target = [pieces(path, IN_PATH), pieces(rest, IN_URL)].concat();
            let rule = Rule {
                start: fixed_start(from),
                pattern: Some(from.clone()),
                skipped: Some(0),
                target,
                ..rule
            };
            return rule.checked();
        }
        if !from.starts_with('/') {
            return Err("an old address starts with a slash, so this one matches nothing".into());
        }
        let mut start: Vec<char> = from.chars().collect();
        start.dedup_by(|next, last| (*last, *next) == ('/', '/'));
        let target = vec![Piece::Text(encoded(to, IN_URL)), Piece::Group(1)];
        Rule {
            start: String::from_iter(start),
            target,
            ..rule
        }
        .checked()
    }

    /// A `RewriteRule` in `folder`, which starts and ends with a slash. A relative target starts from `base`.
    pub fn rewrite(line: &Line, folder: &str, base: &str) -> Parsed {
        let [pattern, to, ..] = &line.args[..] else {
            return Err("it takes a pattern and a target".into());
        };
        let (flags, mut rule) = (Flags::of(line), Rule::default());
        if let Some(flag) = flags.unknown {
            return Err(format!("the flag `{flag}` is not supported"));
        }
        rule.status = flags
            .status
            .ok_or("it has no flag `R`, and only a redirect can be kept")?;
        if pattern.starts_with('!') {
            return Err("its pattern is negated".into());
        }
        check(pattern)?;
        if rule.status < 400 {
            let url = rewritten_target(to, base, flags.is_unescaped)?;
            let kept = if flags.is_unescaped {
                IN_URL
            } else {
                b"!$&'()*+,/:;=?@[]"
            };
            rule.target = pieces(url.strip_suffix('?').unwrap_or(&url), kept);
            rule.keeps_query = !flags.drops_query && (flags.appends_query || !url.contains('?'));
        }
        let start = if flags.ignores_case {
            String::new()
        } else {
            fixed_start(pattern)
        };
        Rule {
            start: [folder, &start].concat(),
            pattern: Some(pattern.clone()),
            ignores_case: flags.ignores_case,
            skipped: Some(folder.len()),
            spares_index: rule.status < 400,
            ..rule
        }
        .checked()
    }

    /// A `RewriteRule` as if it were written in `folder`, which is how Apache inherits one.
    pub fn moved_to(&self, folder: &str) -> Rule {
        Rule {
            start: folder.into(),
            skipped: Some(folder.len()),
            ..self.clone()
        }
    }

    fn checked(self) -> Parsed {
        match self.target.first() {
            Some(Piece::Text(url))
                if self.status < 400 && !url.starts_with('/') && !has_scheme(url) =>
            {
                Err("a new address starts with a slash, or with a scheme such as `https:`".into())
            }
            None if self.status < 400 => Err("its new address is empty".into()),
            _ => Ok(self),
        }
    }
}

/// Whether `line` would keep some visitors out, whatever else is wrong with it.
pub fn refuses(line: &Line) -> bool {
    let status = match line.is("RewriteRule") {
        true => Flags::of(line).status,
        false => line.args.first().and_then(|word| status(word)),
    };
    Rule {
        status: status.unwrap_or_default(),
        ..Rule::default()
    }
    .is_refusal()
}

/// The `[R=301,L]` of a `RewriteRule`.
#[derive(Clone, Debug, Default)]
pub struct Flags {
    pub status: Option<u16>,
    pub ignores_case: bool,
    pub is_last: bool,
    /// How many of the next rules are passed over if this one has matched.
    pub skipped: usize,
    /// The environment variables that it sets, in upper case.
    pub variables: Vec<String>,
    /// The handler or the type that it gives to the file, in lower case.
    pub handler: Option<String>,
    is_unescaped: bool,
    appends_query: bool,
    drops_query: bool,
    /// Whether the next rule holds only if this one has matched.
    pub is_chained: bool,
    unknown: Option<String>,
}

impl Flags {
    pub fn of(line: &Line) -> Flags {
        let (mut flags, written) = (
            Flags::default(),
            line.args.get(2..).unwrap_or_default().concat(),
        );
        let list = written
            .trim_start_matches('[')
            .split(']')
            .next()
            .unwrap_or_default();
        for flag in list.split(',').filter(|flag| !flag.is_empty()) {
            let (name, value) = flag.split_once('=').unwrap_or((flag, "302"));
            match &*name.to_ascii_lowercase() {
                "r" | "redirect" if status(value).is_some() => {
                    flags.status = flags.status.or(status(value))
                }
                "f" | "forbidden" => flags.status = Some(FORBIDDEN),
                "g" | "gone" => flags.status = Some(410),
                "nc" | "nocase" => flags.ignores_case = true,
                "ne" | "noescape" => flags.is_unescaped = true,
                "qsa" | "qsappend" => flags.appends_query = true,
                "qsd" | "qsdiscard" => flags.drops_query = true,
                "l" | "last" | "end" => flags.is_last = true,
                "ns" | "nosubreq" => {}
                other => {
                    match other {
                        "c" | "chain" => flags.is_chained = true,
                        "pt" | "passthrough" => flags.is_last = true,
                        "s" | "skip" => flags.skipped = value.parse().unwrap_or(0),
                        "e" | "env" => flags
                            .variables
                            .extend(value.split(':').next().map(str::to_ascii_uppercase)),
                        "h" | "handler" | "t" | "type" => {
                            flags.handler = Some(value.to_ascii_lowercase())
                        }
                        _ => {}
                    }
                    flags.unknown = Some(flag.into());
                }
            }
        }
        flags
    }
}

fn status(word: &str) -> Option<u16> {
    match &*word.to_ascii_lowercase() {
        "permanent" => Some(301),
        "temp" => Some(302),
        "seeother" => Some(303),
        "gone" => Some(410),
        digits => digits
            .parse()
            .ok()
            .filter(|status| (300..600).contains(status)),
    }
}

pub fn has_scheme(url: &str) -> bool {
    let scheme = url.split_once(':').map_or("", |(scheme, _)| scheme);
    !scheme.is_empty() && scheme.bytes().all(|byte| byte.is_ascii_alphabetic())
}

/// The target of a `RewriteRule` as a URL, still with its `$1`.
fn rewritten_target(written: &str, base: &str, is_unescaped: bool) -> Parsed<String> {
    let after = |sign: char| {
        written
            .match_indices(sign)
            .filter(|(at, _)| !written[..*at].ends_with('\\'))
            .map(|(at, _)| &written[at + 1..])
    };
    let names_condition = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit() || c == '{');
    if written == "-"
        || after('%').any(names_condition)
        || after('$').any(|rest| rest.starts_with('{'))
    {
        let hint = if is_unescaped {
            r" (write `\%` for a percent sign)"
        } else {
            ""
        };
        return Err(format!(
            "its target needs more of the request than the path{hint}"
        ));
    }
    let is_relative = !written.starts_with('/') && !has_scheme(written);
    Ok([if is_relative { base } else { "" }, written].concat())
}

pub fn encoded_url(url: &str) -> String {
    encoded(url, IN_URL)
}

fn encoded(text: &str, kept: &[u8]) -> String {
    let mut url = Vec::new();
    push_encoded(&mut url, text.as_bytes(), kept);
    String::from_utf8_lossy(&url).into()
}

/// Cuts `target` at each `$0` to `$9`, and encodes the rest. A backslash takes the next character as it is.
fn pieces(target: &str, kept: &[u8]) -> Vec<Piece> {
    let (mut pieces, mut chars) = (Vec::new(), target.chars().peekable());
    while let Some(c) = chars.next() {
        if c == '$'
            && let Some(digit) = chars.next_if(char::is_ascii_digit)
        {
            pieces.extend(digit.to_digit(10).map(Piece::Group));
            continue;
        }
        let c = if c == '\\' {
            chars.next().unwrap_or(c)
        } else {
            c
        };
        let text = encoded(c.encode_utf8(&mut [0; 4]), kept);
        match pieces.last_mut() {
            Some(Piece::Text(last)) => *last += &text,
            _ => pieces.push(Piece::Text(text)),
        }
    }
    pieces
}

/// The groups of `pattern` in `text`, the whole match first, if it matches.
pub fn search(pattern: &str, ignores_case: bool, text: &str) -> Parsed<Option<Vec<String>>> {
    let matcher = Matcher {
        start: b"",
        pattern: Some(pattern.as_bytes()),
        ignores_case,
        skipped: Some(0),
    };
    let groups = matcher
        .find(text.as_bytes())
        .map_err(|error| error.cause().to_string())?;
    let text = |group| String::from_utf8_lossy(group).into_owned();
    Ok(groups.map(|groups| groups.into_iter().map(text).collect()))
}

fn check(pattern: &str) -> Parsed<()> {
    let arena = bumpalo::Bump::new();
    let compiled = Regex::new(&Runtime::new(&arena), pattern.as_bytes(), false);
    compiled.map(drop).map_err(|error| error.cause().into())
}

/// Text that all which `pattern` matches starts with.
fn fixed_start(pattern: &str) -> String {
    let anchored = pattern
        .strip_prefix('^')
        .filter(|_| !pattern.contains('|'))
        .unwrap_or_default();
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/-_~".contains(c);
    let (start, rest) =
        anchored.split_at(anchored.find(|c| !is_plain(c)).unwrap_or(anchored.len()));
    // A count can make the last letter optional, even from behind a comment or an empty quote.
    let is_last_sure =
        rest.is_empty() || rest.starts_with(['$', '.', '[']) || rest.starts_with(r"\.");
    start[..start.len().saturating_sub(usize::from(!is_last_sure))].into()
}

fn pattern_of_wildcard(wildcard: &str) -> String {
    let part = |c: char| match c {
        '*' => ".*".into(),
        '?' => ".".into(),
        '.' | '+' | '(' | ')' | '{' | '}' | '|' | '$' => format!(r"\{c}"),
        _ => String::from(c),
    };
    format!(
        "^{}$",
        wildcard
            .replace("[!", "[^")
            .chars()
            .map(part)
            .collect::<String>()
    )
}
