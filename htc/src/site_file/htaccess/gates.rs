//! The rewrites that keep the ordinary visitor from a file: by a refusal, a redirect to a login page, or another file in its place.

use super::conditions::{Condition, Part, Template, Test};
use super::lines::Line;
use super::rules::{Flags, Rule, has_scheme, search};
use super::visitor::{Holds, Topic, Visit};

/// A `RewriteRule` with its conditions.
#[derive(Clone, Debug)]
pub struct Rewrite {
    /// The address that the pattern starts from, with both its slashes.
    folder: String,
    /// The address that a relative target starts from.
    base: String,
    pattern: String,
    is_negated: bool,
    conditions: Vec<Condition>,
    target: Template,
    effect: Effect,
    flags: Flags,
    /// Whether it stands in no section that may be passed over.
    is_sure: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Effect {
    /// The visitor gets the same file, though perhaps by another scheme or host name.
    Nothing,
    Refusal,
    Redirect,
    /// Another file answers at the same address.
    Replacement,
}

/// What the pattern and the conditions of a rule come to.
struct Finding {
    holds: Holds,
    /// Whether who the visitor is decides that.
    is_by_identity: bool,
}

impl Rewrite {
    pub fn new(
        line: &Line,
        conditions: Vec<Condition>,
        folder: &str,
        base: &str,
        is_sure: bool,
    ) -> Rewrite {
        let word = |at: usize| line.args.get(at).map_or("", String::as_str);
        let (flags, target) = (Flags::of(line), word(1));
        let is_url = target.contains("://");
        let keeps_path = ["%{REQUEST_URI}", "$0", "$1"]
            .iter()
            .any(|end| target.ends_with(end))
            && !target.contains('?');
        let is_of_variant = conditions
            .iter()
            .any(|condition| condition.topic() == Topic::Variant);
        let effect = match flags.status {
            Some(400..) => Effect::Refusal,
            _ if target == "-" || is_url && keeps_path && is_of_variant => Effect::Nothing,
            None if !is_url => Effect::Replacement,
            _ => Effect::Redirect,
        };
        Rewrite {
            folder: folder.into(),
            base: base.into(),
            pattern: word(0).strip_prefix('!').unwrap_or(word(0)).into(),
            is_negated: word(0).starts_with('!'),
            conditions,
            target: Template::parse(target.split('?').next().unwrap_or(target)),
            effect,
            flags,
            is_sure,
        }
    }

    /// The rule as if it were written in `folder`, which is how Apache inherits one.
    pub fn moved_to(&self, folder: &str) -> Rewrite {
        Rewrite {
            folder: folder.into(),
            ..self.clone()
        }
    }

    /// Whether the rule puts another file in the place of files that exist, whoever asks.
    pub fn hides_from_all(&self) -> bool {
        self.effect == Effect::Replacement
            && self.is_sure
            && !self
                .conditions
                .iter()
                .any(|condition| condition.topic() != Topic::Request || condition.spares_files())
    }

    /// If the rule may turn the ordinary visitor away, the rule by which the linker refuses the files that are left out.
    pub fn gate(&self, visit: Visit) -> Option<Rule> {
        let finding = self.judge_conditions(visit);
        let is_gate = match self.effect {
            Effect::Nothing => false,
            Effect::Refusal => finding.is_by_identity || finding.holds != Holds::Sometimes,
            Effect::Redirect | Effect::Replacement => finding.is_by_identity,
        };
        let pattern = if self.is_negated { "" } else { &self.pattern };
        let status = self.flags.status.filter(|_| self.effect == Effect::Refusal);
        (is_gate && finding.holds != Holds::No)
            .then(|| Rule::gate(&self.folder, pattern, self.flags.ignores_case, status))
    }

    /// Whether the conditions may hold for the ordinary visitor.
    pub fn may_hold(&self, visit: Visit) -> bool {
        self.judge_conditions(visit).holds != Holds::No
    }

    fn judge_conditions(&self, visit: Visit) -> Finding {
        let (mut holds, mut holds_by_identity, mut fails_otherwise) = (Holds::Yes, false, false);
        for alternatives in self
            .conditions
            .split_inclusive(|condition| !condition.is_or_next)
        {
            let (mut best, mut asks_identity) = (Holds::No, false);
            for condition in alternatives {
                let (own, is_identity) =
                    (visit.judge(condition), condition.topic() == Topic::Identity);
                best = best.max(own);
                asks_identity |= is_identity;
                holds_by_identity |= is_identity && own != Holds::No;
            }
            holds = holds.min(best);
            fails_otherwise |= best == Holds::No && !asks_identity;
        }
        let is_by_identity = if holds == Holds::No {
            !fails_otherwise
        } else {
            holds_by_identity
        };
        Finding {
            holds,
            is_by_identity,
        }
    }

    /// Judges the whole rule for the file at `path`. Also gives the address that it leads to, if that is known.
    fn judge(&self, path: &str, visit: Visit) -> (Finding, Option<String>) {
        let subject = path.get(self.folder.len() - 1..).unwrap_or_default();
        let (holds, groups) = match search(&self.pattern, self.flags.ignores_case, subject) {
            Ok(groups) if groups.is_some() == self.is_negated => {
                return (
                    Finding {
                        holds: Holds::No,
                        is_by_identity: false,
                    },
                    None,
                );
            }
            Ok(groups) => (Holds::Yes, groups.unwrap_or_default()),
            Err(_) => (Holds::Unknown, Vec::new()),
        };
        let visit = Visit {
            path: Some(path),
            groups: &groups,
            ..visit
        };
        let mut finding = self.judge_conditions(visit);
        finding.holds = finding.holds.min(holds).min(if self.is_sure {
            Holds::Yes
        } else {
            Holds::Unknown
        });
        (finding, self.address_of_target(visit))
    }

    fn address_of_target(&self, visit: Visit) -> Option<String> {
        let is_own_host = |part: &Part| matches!(part, Part::Variable(name) if name == "HTTP_HOST" || name == "SERVER_NAME");
        let after_host = self
            .target
            .0
            .iter()
            .position(is_own_host)
            .map_or(0, |host| host + 1);
        let target = visit.expand(&Template(self.target.0[after_host..].into()), 0)?;
        Some(match target.split_once("://") {
            // A fixed URL may be this site's login page. One that repeats the path is on another site.
            Some((_, rest)) if has_scheme(&target) && self.target.0.len() == 1 => {
                format!("/{}", rest.split_once('/').unwrap_or_default().1)
            }
            _ if target.starts_with('/') || has_scheme(&target) => target,
            _ => format!("{}{target}", self.base),
        })
    }

    /// Whether the rule may put the file at `address` in the place of another.
    fn may_lead_to(&self, address: &str) -> bool {
        let Some(Part::Text(start)) = self
            .target
            .0
            .first()
            .filter(|_| self.effect == Effect::Replacement)
        else {
            return false;
        };
        let start = if start.starts_with('/') {
            start.clone()
        } else {
            format!("{}{start}", self.base)
        };
        names_file(&start, address)
            || self.target.0.len() > 1 && start != self.folder && address.starts_with(&start)
    }
}

impl Condition {
    /// Whether it is the usual `!-f`, by which a rule leaves alone the files that exist.
    fn spares_files(&self) -> bool {
        self.is_negated && matches!(self.test, Test::IsFile | Test::IsFilledFile)
    }
}

/// Whether a visitor who is sent to `target` gets the file at `address`: as it is, as an index, or without its extension.
fn names_file(target: &str, address: &str) -> bool {
    let has_path_info = target
        .strip_prefix(address)
        .is_some_and(|rest| rest.starts_with('/'));
    let is_completed = |rest: &str| {
        let name = rest.trim_start_matches('/');
        let is_index =
            (target.ends_with('/') || rest.starts_with('/')) && name.starts_with("index.");
        rest.is_empty()
            || !name.contains('/')
                && (is_index
                    || rest.starts_with('.')
                        && !target.rsplit('/').next().unwrap_or_default().contains('.'))
    };
    has_path_info || address.strip_prefix(target).is_some_and(is_completed)
}

/// Whether the `rules` of one file keep the ordinary visitor from the file at `path`.
pub fn keep_from(rules: &[Rewrite], path: &str, visit: Visit) -> bool {
    let address = format!("/{path}");
    // An earlier rule may let other visitors pass, or be chained to this one. The rest is then for those without a key.
    let (mut is_behind_test, mut chain, mut next) = (false, Holds::Yes, 0);
    while let Some(rule) = rules.get(next) {
        let (
            Finding {
                holds,
                is_by_identity,
            },
            target,
        ) = rule.judge(path, visit);
        let holds = holds.min(chain);
        chain = if rule.flags.is_chained {
            holds
        } else {
            Holds::Yes
        };
        next += 1;
        let passes_others =
            rule.effect == Effect::Nothing && (rule.flags.is_last || rule.flags.skipped > 0);
        if holds == Holds::No {
            is_behind_test |= is_by_identity && passes_others;
            continue;
        }
        let is_gate =
            is_by_identity || is_behind_test && target.is_some() && holds != Holds::Sometimes;
        let leads_away = !target.is_some_and(|target| names_file(&target, &address));
        let is_hidden =
            || holds == Holds::Yes && !rules.iter().any(|rule| rule.may_lead_to(&address));
        let keeps_out = match rule.effect {
            Effect::Nothing => false,
            Effect::Refusal => is_by_identity || holds != Holds::Sometimes,
            Effect::Redirect => leads_away && is_gate,
            Effect::Replacement => leads_away && (is_gate || is_hidden()),
        };
        is_behind_test |= is_by_identity && rule.flags.is_chained;
        match holds {
            _ if keeps_out => return true,
            Holds::Yes if rule.flags.is_last && rule.effect == Effect::Nothing => return false,
            Holds::Yes => next = next.saturating_add(rule.flags.skipped),
            _ => {}
        }
    }
    false
}
