//! Whether `Require`, `Deny` and their kin let the ordinary visitor see a folder. If not, it is closed to all.

use std::collections::BTreeSet;
use std::ops::Range;

use super::lines::Line;

const PASSWORD_SETTINGS: [&str; 7] = [
    "authname",
    "authuserfile",
    "authgroupfile",
    "authbasic",
    "authdigest",
    "authdbm",
    "authldap",
];

/// Apache asks two modules, and an inner file overrides each one alone. `None` leaves it as it was.
#[derive(Clone, Copy, Debug, Default)]
pub struct Access {
    /// `Require` and `AuthType`.
    closed_by_requirement: Option<bool>,
    by_host: Option<HostAccess>,
    /// A line that we do not understand. No inner file undoes it.
    is_closed_for_good: bool,
}

/// `Order`, `Allow`, `Deny` and `Satisfy`. Any of these lines replaces all that the folders above have said with them.
#[derive(Clone, Copy, Debug, Default)]
struct HostAccess {
    denies_by_default: bool,
    is_allowed: bool,
    is_denied: bool,
    /// `Satisfy any`: it is enough that one of the two modules lets the visitor in.
    is_either_enough: bool,
}

/// `<RequireAll>`, `<RequireAny>` or `<RequireNone>`.
#[derive(Clone, Copy, Default)]
pub enum Quantifier {
    All,
    #[default]
    Any,
    None,
}

/// The `Require` lines of one section. A line can also have no opinion.
#[derive(Default)]
struct Requirements {
    quantifier: Quantifier,
    has_lines: bool,
    grants: bool,
    denies: bool,
}

/// What the lines of one file or section have said so far.
#[derive(Default)]
pub struct Verdict {
    access: Access,
    requirements: Requirements,
    /// The sections around `requirements`, from the outermost.
    outer_requirements: Vec<Requirements>,
    /// An `AuthType` without any `Require` may have that in the server's configuration.
    asks_password: bool,
    has_requirement: bool,
    /// Whether a section that may hold has `Deny` lines that close.
    may_deny_host: bool,
    /// The first line that speaks for closing.
    pub reason: Option<Range<usize>>,
}

/// The environment variables that `SetEnvIf` sets for the ordinary visitor, in upper case.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    pub surely: BTreeSet<String>,
    pub perhaps: BTreeSet<String>,
}

impl Environment {
    /// Where that is in doubt, a variable counts as set if this `refuses` the visitor.
    fn has(&self, name: &str, refuses: bool) -> bool {
        let names = if refuses { &self.perhaps } else { &self.surely };
        names.contains(&name.to_ascii_uppercase())
    }

    /// Whether a word of `Allow from`, `Deny from` or `Require ip` covers the ordinary visitor.
    fn is_named_by(&self, host: &str, refuses: bool) -> bool {
        match host.strip_prefix("env=") {
            Some(name) => match name.strip_prefix('!') {
                Some(name) => !self.has(name, !refuses),
                None => self.has(name, refuses),
            },
            None => host == "all" || host.ends_with("/0") || refuses && host.ends_with("/1"),
        }
    }

    /// Whether the ordinary visitor meets the requirement in these `words`, if we understand it.
    fn meets(&self, words: &[&str], refuses: bool) -> Option<bool> {
        Some(match words {
            ["all", "granted"] => true,
            ["all", "denied"]
            | ["valid-user" | "local"]
            | ["user" | "group" | "host" | "forward-dns", _, ..] => false,
            ["ip", hosts @ ..] => hosts
                .iter()
                .any(|host| host.contains('/') && self.is_named_by(host, refuses)),
            ["env", names @ ..] => names.iter().any(|name| self.has(name, refuses)),
            ["method", methods @ ..] => methods.contains(&"get") || methods.contains(&"head"),
            _ => return None,
        })
    }
}

impl HostAccess {
    fn is_closed(self) -> bool {
        match self.denies_by_default {
            true => self.is_denied || !self.is_allowed,
            false => self.is_denied && !self.is_allowed,
        }
    }
}

impl Requirements {
    fn add(&mut self, grants: Option<bool>) {
        self.has_lines = true;
        self.grants |= grants == Some(true);
        self.denies |= grants == Some(false);
    }

    fn grants(&self) -> Option<bool> {
        match self.quantifier {
            Quantifier::None => self.grants.then_some(false),
            _ if !self.grants && !self.denies => None,
            Quantifier::All => Some(!self.denies),
            Quantifier::Any => Some(self.grants),
        }
    }
}

impl Access {
    pub const UNKNOWN: Access = Access {
        closed_by_requirement: None,
        by_host: None,
        is_closed_for_good: true,
    };

    pub fn is_closed(self) -> bool {
        let host = self.by_host.unwrap_or_default();
        self.is_closed_for_good
            || match host.is_either_enough {
                true => host.is_closed() && self.closed_by_requirement != Some(false),
                false => host.is_closed() || self.closed_by_requirement == Some(true),
            }
    }

    pub fn inside(self, outer: Access) -> Access {
        Access {
            closed_by_requirement: self.closed_by_requirement.or(outer.closed_by_requirement),
            by_host: self.by_host.or(outer.by_host),
            is_closed_for_good: self.is_closed_for_good || outer.is_closed_for_good,
        }
    }
}

/// Whether `line` has a say in who may see the folder. A misspelt or damaged name counts too.
pub fn is_about_access(line: &Line) -> bool {
    let name = line.name.to_ascii_lowercase();
    let name = name.trim_start_matches(|c: char| !c.is_ascii_alphabetic() && c != '<');
    let starts = [
        "require",
        "deny",
        "allow",
        "order",
        "satisfy",
        "auth",
        "anonymous",
        "sslrequire",
        "sslverify",
        "shib",
        "oidc",
        "krb",
        "gssapi",
    ];
    let is_known = starts.iter().any(|start| name.starts_with(start));
    let is_misspelt = || {
        ["require", "deny"]
            .iter()
            .any(|known| strsim::damerau_levenshtein(name, known) == 1)
    };
    is_known && !["allowoverride", "allowencodedslashes"].contains(&name)
        || name.len() < 9 && is_misspelt()
}

impl Verdict {
    /// Takes a line about access that holds for a GET.
    pub fn hear(&mut self, line: &Line, environment: &Environment) {
        let (name, words) = (
            line.name.to_ascii_lowercase(),
            line.keywords().join(" ").replace(", ", ","),
        );
        let words: Vec<_> = words.split(' ').collect();
        let speaks_for_closing = match (&*name, &words[..]) {
            ("require", words) => self.hear_requirement(words, environment),
            ("order" | "allow" | "deny" | "satisfy", words) => {
                self.hear_host(&name, words, environment)
            }
            ("authtype", [kind]) => {
                self.asks_password = *kind != "none";
                Some(self.asks_password)
            }
            // These lines only say where the passwords are, and what to call them.
            _ if PASSWORD_SETTINGS
                .iter()
                .any(|start| name.starts_with(start)) =>
            {
                Some(false)
            }
            _ => None,
        };
        match speaks_for_closing {
            Some(false) => {}
            Some(true) => _ = self.reason.get_or_insert(line.place.clone()),
            None => self.doubt(line),
        }
    }

    /// Takes a line about access that holds only for other methods.
    pub fn overhear(&mut self, line: &Line) {
        self.has_requirement |= line.is("Require");
    }

    /// Tells whether the line speaks for closing, if we understand it.
    fn hear_requirement(&mut self, words: &[&str], environment: &Environment) -> Option<bool> {
        let refuses = matches!(self.requirements.quantifier, Quantifier::None);
        let grants = match words {
            ["not", words @ ..] => environment.meets(words, true)?.then_some(false),
            _ if refuses => Some(environment.meets(words, true)?),
            // Any other requirement is one that the ordinary visitor may fail, such as a group in a directory.
            _ => Some(environment.meets(words, false).unwrap_or(false)),
        };
        self.has_requirement = true;
        self.requirements.add(grants);
        Some(grants != Some(!refuses))
    }

    /// Tells whether the line speaks for closing, if we understand it.
    fn hear_host(&mut self, name: &str, words: &[&str], environment: &Environment) -> Option<bool> {
        let host = self.access.by_host.get_or_insert_default();
        let covers = |hosts: &[&str]| {
            hosts
                .iter()
                .any(|host| environment.is_named_by(host, name == "deny"))
        };
        match (name, words) {
            ("order", ["deny,allow"]) => host.denies_by_default = false,
            ("order", ["allow,deny" | "mutual-failure"]) => host.denies_by_default = true,
            ("allow", ["from", hosts @ ..]) if !hosts.is_empty() => {
                host.is_allowed |= covers(hosts)
            }
            ("deny", ["from", hosts @ ..]) if !hosts.is_empty() => host.is_denied |= covers(hosts),
            ("satisfy", [how @ ("any" | "all")]) => host.is_either_enough = *how == "any",
            _ => return None,
        }
        Some(host.is_closed())
    }

    pub fn open_requirements(&mut self, quantifier: Quantifier) {
        let inner = Requirements {
            quantifier,
            ..Requirements::default()
        };
        self.outer_requirements
            .push(std::mem::replace(&mut self.requirements, inner));
    }

    pub fn close_requirements(&mut self) {
        let outer = self.outer_requirements.pop().unwrap_or_default();
        let inner = std::mem::replace(&mut self.requirements, outer);
        if inner.has_lines {
            self.requirements.add(inner.grants());
        }
    }

    /// Takes the verdict of a section that may or may not hold. Such a section can close, but never open.
    pub fn hear_possible(&mut self, section: Verdict) {
        let access = section.access();
        if access.is_closed() {
            self.access.is_closed_for_good |= access.is_closed_for_good;
            self.may_deny_host |= access.by_host.is_some_and(HostAccess::is_closed);
            self.access.closed_by_requirement = access
                .closed_by_requirement
                .filter(|&is_closed| is_closed)
                .or(self.access.closed_by_requirement);
            self.reason = self.reason.take().or(section.reason);
        }
    }

    /// Takes a line that refuses some visitors in a way that we cannot follow.
    pub fn doubt(&mut self, line: &Line) {
        self.access.is_closed_for_good = true;
        self.reason.get_or_insert(line.place.clone());
    }

    pub fn access(&self) -> Access {
        let required = self
            .requirements
            .has_lines
            .then(|| self.requirements.grants() != Some(true));
        let by_password = (self.asks_password && !self.has_requirement).then_some(true);
        let denying = HostAccess {
            is_denied: true,
            ..HostAccess::default()
        };
        Access {
            closed_by_requirement: self
                .access
                .closed_by_requirement
                .or(required)
                .or(by_password),
            by_host: self
                .may_deny_host
                .then_some(denying)
                .or(self.access.by_host),
            ..self.access
        }
    }
}
