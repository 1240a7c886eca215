//! Whether a condition holds for the ordinary visitor: a GET from a browser at an address that no rule names,
//! with no cookie, password or referrer.

use std::collections::BTreeSet;
use std::path::Path;

use super::conditions::{Condition, Part, Template, Test};
use super::rules::search;

/// Stands for the site's root in file names, so that no pattern depends on where the sources lie.
const DOCUMENT_ROOT: &str = "/document-root";

/// The ordinary visitor is tried as two people. A pattern that matches only one of them names that one.
const ADDRESSES: [&str; 2] = ["198.51.100.213", "233.252.0.94"];
const BROWSERS: [&str; 2] = [
    "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
    "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0",
];

/// The variables in which ordinary visitors differ: the scheme, the site's name, and what their browsers accept.
const VARYING: [&str; 19] = [
    "HTTPS",
    "ENV:HTTPS",
    "REQUEST_SCHEME",
    "SERVER_PORT",
    "SERVER_PORT_SECURE",
    "SERVER_NAME",
    "SERVER_ADDR",
    "HTTP_HOST",
    "HTTP_X_FORWARDED_PROTO",
    "HTTP_X_FORWARDED_SSL",
    "HTTP_X_FORWARDED_PORT",
    "HTTP_X_FORWARDED_HOST",
    "HTTP_X_HTTPS",
    "HTTP_FRONT_END_HTTPS",
    "HTTP_CF_VISITOR",
    "HTTP_CLOUDFRONT_FORWARDED_PROTO",
    "HTTP_ACCEPT",
    "HTTP_ACCEPT_ENCODING",
    "HTTP_ACCEPT_LANGUAGE",
];

/// Whether something holds for the ordinary visitor, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holds {
    No,
    /// Under some scheme or host name, or for some browsers. The visitor has another way in.
    Sometimes,
    /// We do not understand the condition, or have not been told the file.
    Unknown,
    Yes,
}

/// What a variable tells of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    /// The file and the method.
    Request,
    /// One of [`VARYING`].
    Variant,
    /// Who asks: a cookie, an address, a header, or something that we do not know.
    Identity,
}

/// The ordinary visitor's request.
#[derive(Clone, Copy)]
pub struct Visit<'v> {
    pub root: &'v Path,
    /// The file that is asked for, from the root. `None` stands for any.
    pub path: Option<&'v str>,
    /// What the pattern of the rule has matched.
    pub groups: &'v [String],
    /// The environment variables that may be set for this visitor, in upper case.
    pub environment: &'v BTreeSet<String>,
}

fn topic_of_variable(name: &str) -> Topic {
    match name {
        "REQUEST_URI"
        | "REQUEST_FILENAME"
        | "SCRIPT_FILENAME"
        | "THE_REQUEST"
        | "DOCUMENT_ROOT"
        | "REQUEST_METHOD"
        | "SERVER_PROTOCOL"
        | "IS_SUBREQ"
        | "PATH_INFO"
        | "QUERY_STRING"
        | "ENV:REDIRECT_STATUS" => Topic::Request,
        _ if VARYING.contains(&name) => Topic::Variant,
        _ => Topic::Identity,
    }
}

impl Condition {
    pub fn topic(&self) -> Topic {
        let topic_of_part = |part: &Part| match part {
            // A query that must be there is a password.
            Part::Variable(name) if name == "QUERY_STRING" && self.is_negated => Topic::Identity,
            Part::Variable(name) => topic_of_variable(name),
            Part::Lookup => Topic::Identity,
            Part::Text(_) | Part::RuleGroup(_) | Part::ConditionGroup(_) => Topic::Request,
        };
        let has = |topic| {
            self.subject
                .0
                .iter()
                .any(|part| topic_of_part(part) == topic)
        };
        let is_expression = matches!(self.test, Test::Unsupported)
            && matches!(self.subject.0[..], [] | [Part::Text(_)]);
        match () {
            _ if is_expression || has(Topic::Identity) => Topic::Identity,
            _ if has(Topic::Variant) => Topic::Variant,
            _ => Topic::Request,
        }
    }
}

impl Visit<'_> {
    pub fn judge(&self, condition: &Condition) -> Holds {
        if condition.topic() == Topic::Variant {
            return Holds::Sometimes;
        }
        let passes = |person| self.passes(condition, &self.expand(&condition.subject, person)?);
        match passes(0).zip(passes(1)) {
            Some((one, other)) if (one && other) != condition.is_negated => Holds::Yes,
            Some(_) => Holds::No,
            None => Holds::Unknown,
        }
    }

    fn passes(&self, condition: &Condition, subject: &str) -> Option<bool> {
        let file = || {
            let path = subject.strip_prefix(DOCUMENT_ROOT)?;
            Some(self.root.join(path.trim_start_matches('/')))
        };
        Some(match &condition.test {
            Test::Pattern(pattern) => search(pattern, condition.ignores_case, subject)
                .ok()?
                .is_some(),
            Test::Equals(text) if condition.ignores_case => subject.eq_ignore_ascii_case(text),
            Test::Equals(text) => subject == text,
            Test::IsFile => file()?.is_file(),
            Test::IsFilledFile => file()?
                .metadata()
                .is_ok_and(|file| file.is_file() && file.len() > 0),
            Test::IsFolder => file()?.is_dir(),
            Test::IsLink => file()?.is_symlink(),
            Test::Unsupported => return None,
        })
    }

    /// `template` as it is for the first or the second `person`, if all its parts are known.
    pub fn expand(&self, template: &Template, person: usize) -> Option<String> {
        let text = |part: &Part| match part {
            Part::Text(text) => Some(text.clone()),
            Part::Variable(name) => self.variable(name, person),
            Part::RuleGroup(group) => self
                .path
                .map(|_| self.groups.get(*group).cloned().unwrap_or_default()),
            Part::ConditionGroup(_) | Part::Lookup => None,
        };
        template.0.iter().map(text).collect()
    }

    fn variable(&self, name: &str, person: usize) -> Option<String> {
        let is_unset = |name| !self.environment.contains(name);
        Some(match name {
            "REQUEST_URI" => format!("/{}", self.path?),
            "REQUEST_FILENAME" | "SCRIPT_FILENAME" => format!("{DOCUMENT_ROOT}/{}", self.path?),
            "THE_REQUEST" => format!("GET /{} HTTP/1.1", self.path?.replace(' ', "%20")),
            "DOCUMENT_ROOT" => DOCUMENT_ROOT.into(),
            "REQUEST_METHOD" => "GET".into(),
            "SERVER_PROTOCOL" => "HTTP/1.1".into(),
            "IS_SUBREQ" => "false".into(),
            "REMOTE_ADDR" | "REMOTE_HOST" | "CONN_REMOTE_ADDR" => ADDRESSES[person].into(),
            "HTTP_USER_AGENT" => BROWSERS[person].into(),
            "QUERY_STRING" | "PATH_INFO" | "REMOTE_USER" | "LA-U:REMOTE_USER" | "REMOTE_IDENT"
            | "AUTH_TYPE" => String::new(),
            _ if VARYING.contains(&name) => return None,
            _ if name.starts_with("HTTP_") || name.strip_prefix("ENV:").is_some_and(is_unset) => {
                String::new()
            }
            _ => return None,
        })
    }
}
