//! `RewriteCond`, parsed. Whether a condition holds is for `visitor` to say.

use super::lines::Line;

/// Text with variables, as the subject of a condition and the target of a rule have it.
#[derive(Clone, Debug, Default)]
pub struct Template(pub Vec<Part>);

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    Text(String),
    /// `%{NAME}`, with the name in upper case. `%{HTTP:X-Real-Ip}` is `HTTP_X_REAL_IP`.
    Variable(String),
    /// `$1`, from the rule's pattern.
    RuleGroup(usize),
    /// `%1`, from the last condition that has matched.
    ConditionGroup(usize),
    /// `${map:key}`.
    Lookup,
}

#[derive(Clone, Debug)]
pub struct Condition {
    pub subject: Template,
    pub test: Test,
    pub is_negated: bool,
    pub ignores_case: bool,
    /// `[OR]`: either this condition or the next one must hold.
    pub is_or_next: bool,
}

#[derive(Clone, Debug)]
pub enum Test {
    Pattern(String),
    /// `=text`.
    Equals(String),
    /// `-f`.
    IsFile,
    /// `-s`.
    IsFilledFile,
    /// `-d`.
    IsFolder,
    /// `-l`.
    IsLink,
    /// An expression, an order such as `-lt`, a subrequest, or a damaged line.
    Unsupported,
}

impl Template {
    pub fn parse(mut rest: &str) -> Template {
        let mut parts = Vec::new();
        while let Some((part, after)) = first_part(rest) {
            match (parts.last_mut(), part) {
                (Some(Part::Text(last)), Part::Text(text)) => *last += &text,
                (_, part) => parts.push(part),
            }
            rest = after;
        }
        Template(parts)
    }
}

/// A variable, a group or one character, and what follows it.
fn first_part(text: &str) -> Option<(Part, &str)> {
    let mut chars = text.chars();
    let (first, rest) = (chars.next()?, chars.as_str());
    let (second, after) = (chars.next(), chars.as_str());
    let digit = second
        .and_then(|c| c.to_digit(10))
        .map(|digit| digit as usize);
    Some(match (first, second, digit) {
        ('\\', Some(escaped), _) => (Part::Text(escaped.into()), after),
        ('$', _, Some(group)) => (Part::RuleGroup(group), after),
        ('%', _, Some(group)) => (Part::ConditionGroup(group), after),
        ('$' | '%', Some('{'), _) => match after.split_once('}') {
            Some((name, after)) if first == '%' => (variable(name), after),
            Some((_, after)) => (Part::Lookup, after),
            None => (Part::Lookup, ""),
        },
        _ => (Part::Text(first.into()), rest),
    })
}

fn variable(name: &str) -> Part {
    let name = name.to_ascii_uppercase();
    Part::Variable(match name.strip_prefix("HTTP:") {
        Some(header) => format!("HTTP_{}", header.replace('-', "_")),
        None => name,
    })
}

impl Condition {
    /// A `RewriteCond`.
    pub fn parse(line: &Line) -> Condition {
        let word = |at: usize| line.args.get(at).map_or("", String::as_str);
        let flags = line.keywords().get(2..).unwrap_or_default().concat();
        let has_flag = |names: [&str; 2]| {
            flags
                .split(['[', ',', ']'])
                .any(|flag| names.contains(&flag))
        };
        let test = word(1).strip_prefix('!').unwrap_or(word(1));
        let is_damaged = !line.is_text || line.args.len() < 2;
        Condition {
            subject: Template::parse(word(0)),
            test: if is_damaged || word(0).eq_ignore_ascii_case("expr") {
                Test::Unsupported
            } else {
                Test::parse(test)
            },
            is_negated: word(1).starts_with('!'),
            ignores_case: has_flag(["nc", "nocase"]),
            is_or_next: has_flag(["or", "ornext"]),
        }
    }

    /// The test of a `SetEnvIf` or a `BrowserMatch`, and the assignments that follow it.
    pub fn of_assignment(line: &Line) -> Option<(Condition, &[String])> {
        let name = line.name.to_ascii_lowercase();
        let (attribute, test, assignments) = match (name.trim_end_matches("nocase"), &line.args[..])
        {
            ("browsermatch", [pattern, rest @ ..]) => {
                ("User-Agent", Test::Pattern(pattern.clone()), rest)
            }
            ("setenvif", [attribute, pattern, rest @ ..]) => {
                (&**attribute, Test::Pattern(pattern.clone()), rest)
            }
            ("setenvifexpr", [_, rest @ ..]) => ("", Test::Unsupported, rest),
            _ => return None,
        };
        // A name with an underscore is one of the server's variables, and any other is a header's.
        let prefix = if attribute.contains('_') { "" } else { "HTTP:" };
        let condition = Condition {
            subject: Template(vec![variable(&format!("{prefix}{attribute}"))]),
            test,
            is_negated: false,
            ignores_case: name.ends_with("nocase"),
            is_or_next: false,
        };
        Some((condition, assignments))
    }
}

impl Test {
    fn parse(written: &str) -> Test {
        let orders = ["<", ">", "-eq", "-ne", "-lt", "-le", "-gt", "-ge"];
        match written {
            "-f" | "-F" => Test::IsFile,
            "-s" => Test::IsFilledFile,
            "-d" => Test::IsFolder,
            "-l" | "-L" | "-h" => Test::IsLink,
            "-x" | "-U" => Test::Unsupported,
            "=\"\"" => Test::Equals(String::new()),
            _ if orders.iter().any(|order| written.starts_with(order)) => Test::Unsupported,
            _ => match written.strip_prefix('=') {
                Some(text) if !text.is_empty() => Test::Equals(text.into()),
                _ => Test::Pattern(written.into()),
            },
        }
    }
}
