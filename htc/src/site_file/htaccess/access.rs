//! Who may see a folder. We have no passwords and no lists of hosts, so it is open to all, or else closed to all.

use super::lines::Line;

/// Apache asks two modules, and an inner file overrides each one alone. `None` leaves it as it was.
#[derive(Clone, Copy, Debug, Default)]
pub struct Access {
    /// `Require` and `Auth…`.
    closed_by_requirement: Option<bool>,
    /// `Order`, `Allow` and `Deny`.
    closed_by_host: Option<bool>,
    /// A line that we do not understand. No inner file undoes it.
    is_closed_for_good: bool,
}

/// What the lines of one file or section have said so far.
#[derive(Default)]
pub struct Verdict {
    access: Access,
    denies_by_default: bool,
    allows_all: bool,
    /// The first line that speaks for closing.
    pub reason: Option<std::ops::Range<usize>>,
}

impl Access {
    pub const UNKNOWN: Access = Access {
        closed_by_requirement: None,
        closed_by_host: None,
        is_closed_for_good: true,
    };

    pub fn is_closed(self) -> bool {
        self.is_closed_for_good
            || self.closed_by_requirement == Some(true)
            || self.closed_by_host == Some(true)
    }

    pub fn inside(self, outer: Access) -> Access {
        Access {
            closed_by_requirement: self.closed_by_requirement.or(outer.closed_by_requirement),
            closed_by_host: self.closed_by_host.or(outer.closed_by_host),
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
    /// Takes a line about access. One that `may_open` stands where it is sure to hold for every request.
    pub fn hear(&mut self, line: &Line, may_open: bool) {
        let (name, words) = (
            line.name.to_ascii_lowercase(),
            line.keywords().join(" ").replace(", ", ","),
        );
        let access = &mut self.access;
        let opens = matches!(
            (&*name, &*words),
            ("require", "all granted")
                | ("allow", "from all")
                | ("order", "deny,allow")
                | ("satisfy", "all")
        );
        match (&*name, &*words) {
            _ if opens && !may_open => {}
            ("require", "all granted") => _ = access.closed_by_requirement.get_or_insert(false),
            ("order", "deny,allow") => _ = access.closed_by_host.get_or_insert(false),
            ("allow", "from all") => {
                self.allows_all = true;
                access.closed_by_host.get_or_insert(false);
            }
            ("satisfy", "all") => {}
            ("order", "allow,deny" | "mutual-failure") => self.denies_by_default = true,
            ("allow" | "deny", _) => access.closed_by_host = Some(true),
            _ if name == "require" || name.starts_with("auth") => {
                access.closed_by_requirement = Some(true)
            }
            _ => access.is_closed_for_good = true,
        }
        if !opens {
            self.reason.get_or_insert(line.place.clone());
        }
    }

    /// Takes a line that refuses some visitors in a way that we cannot follow.
    pub fn doubt(&mut self, line: &Line) {
        self.access.is_closed_for_good = true;
        self.reason.get_or_insert(line.place.clone());
    }

    pub fn access(&self) -> Access {
        let denies_all = self.denies_by_default && !self.allows_all;
        Access {
            closed_by_host: denies_all.then_some(true).or(self.access.closed_by_host),
            ..self.access
        }
    }
}
