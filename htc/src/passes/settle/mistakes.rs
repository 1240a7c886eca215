//! The mistakes that the walks have found, gathered so that one mistake in many variants is one report.

use std::collections::HashMap;
use std::path::Path;

use htld_core::value::Value;

use crate::codes::Code;
use crate::diagnostic::nearest;
use crate::session::DataOrigins;
use crate::source::Span;

/// A report names this many files, and counts the others.
const NAMED_FILES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum MistakeKind {
    /// The link fails. At a depth of 0 that is sure, and otherwise the request decides whether the place is reached.
    Failure {
        depth: usize,
    },
    /// A function has given up on its value.
    GivenUp,
    RefusedUrl,
    NothingWritten,
}

pub struct Mistake {
    pub kind: MistakeKind,
    span: Span,
    cause: String,
    hint: Hint,
}

/// What the values of a mistake tell about it.
#[derive(Clone, Default, PartialEq)]
struct Hint {
    /// The data file that is at fault.
    file: Option<String>,
    nearest_name: Option<String>,
}

impl Mistake {
    /// Makes a failure in a branch one of the code around it, at `outer_depth`, since every other branch fails too.
    pub fn raise_to(&mut self, outer_depth: usize) {
        if self.kind
            == (MistakeKind::Failure {
                depth: outer_depth + 1,
            })
        {
            self.kind = MistakeKind::Failure { depth: outer_depth };
        }
    }

    pub fn repeats(&self, other: &Mistake) -> bool {
        (self.kind, self.span, &self.cause, &self.hint)
            == (other.kind, other.span, &other.cause, &other.hint)
    }

    fn is_sure_failure(&self) -> bool {
        self.kind == MistakeKind::Failure { depth: 0 }
    }
}

/// One mistake, in all the variants that have it.
struct Tally {
    first: Mistake,
    variant_count: usize,
    /// The number of the last variant that was counted.
    last_variant: usize,
    /// The files at fault, or else the parameters of the variants, each with its number in the order of the finds.
    culprits: HashMap<String, usize>,
}

/// What goes to the author.
pub struct Report {
    pub is_error: bool,
    pub code: Code,
    pub span: Span,
    pub message: String,
    pub cure: String,
}

pub struct Mistakes<'s, 'a> {
    pub origins: &'s DataOrigins<'a>,
    /// The names under which the page has data.
    data_names: Vec<String>,
    /// A walk that is not the last leaves of a failure only its cause, so what it has learnt from the values waits here.
    hints: HashMap<(Span, String), Hint>,
    tallies: Vec<Tally>,
    tally_indexes: HashMap<(Span, MistakeKind, String), usize>,
    variant_count: usize,
    failing_count: usize,
}

impl<'s, 'a> Mistakes<'s, 'a> {
    pub fn new(origins: &'s DataOrigins<'a>, data_names: Vec<String>) -> Mistakes<'s, 'a> {
        Mistakes {
            origins,
            data_names,
            hints: HashMap::new(),
            tallies: Vec::new(),
            tally_indexes: HashMap::new(),
            variant_count: 0,
            failing_count: 0,
        }
    }

    /// The mistake of a call that was given these `values`.
    pub fn describe(
        &mut self,
        kind: MistakeKind,
        span: Span,
        cause: &str,
        values: &[Value<'_>],
    ) -> Mistake {
        let mut hint = self.hint_from(values);
        if matches!(kind, MistakeKind::Failure { .. }) {
            let earlier = self.hints.entry((span, cause.into())).or_default();
            match hint == Hint::default() {
                true => hint = earlier.clone(),
                false => *earlier = hint.clone(),
            }
        }
        Mistake {
            kind,
            span,
            cause: cause.into(),
            hint,
        }
    }

    fn hint_from(&self, values: &[Value<'_>]) -> Hint {
        let file_of = |value| Some(shown(self.origins.file_of(value)?));
        let Some((owner, key)) = lacking_mapping(values) else {
            let file = values.iter().copied().find_map(file_of);
            return Hint {
                file,
                nearest_name: None,
            };
        };
        let mut keys = keys_of(owner);
        // A page whose data all has names has an empty view besides.
        if keys.is_empty() {
            keys.clone_from(&self.data_names);
        }
        let nearest_name = nearest(
            &String::from_utf8_lossy(key),
            keys.iter().map(String::as_str),
        );
        Hint {
            file: file_of(owner),
            nearest_name: nearest_name.map(String::from),
        }
    }

    /// Takes the mistakes of a walk that is not the last. Its failures are met again in each variant.
    pub fn add_before_variants(&mut self, mistakes: Vec<Mistake>) {
        let is_met_again = |mistake: &Mistake| matches!(mistake.kind, MistakeKind::Failure { .. });
        for mistake in mistakes
            .into_iter()
            .filter(|mistake| !is_met_again(mistake))
        {
            let file = mistake.hint.file.clone();
            self.count(mistake, file);
        }
    }

    /// Takes the mistakes of the variant that has these `files` and `parameters`. Tells whether it is sure to fail.
    pub fn add_variant(
        &mut self,
        mistakes: Vec<Mistake>,
        files: &[&Path],
        parameters: &[(String, String)],
    ) -> bool {
        let fails = mistakes.iter().any(Mistake::is_sure_failure);
        (self.variant_count, self.failing_count) = (
            self.variant_count + 1,
            self.failing_count + usize::from(fails),
        );
        for mistake in mistakes {
            let by_parameters = || {
                parameters
                    .last()
                    .map(|(name, value)| format!("{name}={value}"))
            };
            let culprit = mistake
                .hint
                .file
                .clone()
                .or_else(|| files.last().copied().map(shown))
                .or_else(by_parameters);
            self.count(mistake, culprit);
        }
        fails
    }

    fn count(&mut self, mut mistake: Mistake, culprit: Option<String>) {
        if let MistakeKind::Failure { depth } = &mut mistake.kind {
            *depth = (*depth).min(1);
        }
        // A cause may quote the value, which differs between variants. The name of a missing key does not.
        let name = if mistake.kind == MistakeKind::NothingWritten {
            &mistake.cause
        } else {
            ""
        };
        let key = (mistake.span, mistake.kind, name.into());
        let index = *self.tally_indexes.entry(key).or_insert(self.tallies.len());
        let nearest_name = mistake.hint.nearest_name.take();
        if index == self.tallies.len() {
            self.tallies.push(Tally {
                first: mistake,
                variant_count: 0,
                last_variant: usize::MAX,
                culprits: HashMap::new(),
            });
        }
        let tally = &mut self.tallies[index];
        // The first file at fault may lack the name that was meant, too.
        tally.first.hint.nearest_name = tally.first.hint.nearest_name.take().or(nearest_name);
        tally.variant_count += usize::from(tally.last_variant != self.variant_count);
        tally.last_variant = self.variant_count;
        if let Some(culprit) = culprit {
            let number = tally.culprits.len();
            tally.culprits.entry(culprit).or_insert(number);
        }
    }

    pub fn reports(&self) -> Vec<Report> {
        self.tallies
            .iter()
            .map(|tally| self.report(tally))
            .collect()
    }

    fn report(&self, tally: &Tally) -> Report {
        let Mistake {
            kind,
            span,
            cause,
            hint,
        } = &tally.first;
        let is_error = tally.first.is_sure_failure() && self.failing_count == self.variant_count;
        let (code, cure) = match kind {
            MistakeKind::Failure { .. } if is_error => (
                Code::LinkFailure,
                "every request would fail here; correct the template or its data",
            ),
            MistakeKind::Failure { depth: 0 } => (
                Code::LinkFailure,
                "those pages would answer 500; correct their data, or let the template expect it",
            ),
            MistakeKind::Failure { .. } => (
                Code::LinkFailure,
                "a request that comes here would fail; correct the template or its data",
            ),
            MistakeKind::GivenUp => (Code::UnusableValue, "correct the template or its data"),
            MistakeKind::RefusedUrl => (
                Code::UnusableValue,
                "correct the data, or name the scheme with --allow-scheme",
            ),
            MistakeKind::NothingWritten => (
                Code::UndefinedName,
                "correct the name, or test the value before writing it",
            ),
        };
        let mut message = cause.clone();
        if !tally.culprits.is_empty() {
            message += &format!(", for {}", list(&tally.culprits));
        }
        // One file that spoils all variants is no matter of variants. Without a count, all pages that share a layout
        // give the same report, which is then shown once.
        let is_of_one_file = tally.culprits.len() == 1 && tally.variant_count == self.variant_count;
        if tally.variant_count > 1 && self.variant_count > 1 && !is_of_one_file {
            message += &format!(
                " ({} of {} variants)",
                tally.variant_count, self.variant_count
            );
        }
        let cure = match &hint.nearest_name {
            Some(name) => format!("did you mean `{name}`? As it is, {cure}"),
            None => cure.into(),
        };
        Report {
            is_error,
            code,
            span: *span,
            message,
            cure,
        }
    }
}

/// The mapping among `values` that lacks the key after it, and that key. It may be an item of a list, as for `dictsort`.
fn lacking_mapping<'r>(values: &[Value<'r>]) -> Option<(Value<'r>, &'r [u8])> {
    let [owner, Value::Str(key), ..] = *values else {
        return None;
    };
    let first_key = key.split(|&byte| byte == b'.').next().unwrap_or(key);
    let has_key =
        |(own, value): (Value, Value)| own.as_bytes() == Some(first_key) && !value.is_null();
    let lacks_key =
        |value: &Value| value.entry_count().is_some() && !value.entries().flatten().any(has_key);
    let is_list = matches!(owner, Value::Array(_) | Value::List(_));
    let items = owner.items().take_while(|_| is_list).flatten();
    [owner]
        .into_iter()
        .chain(items)
        .find(lacks_key)
        .map(|owner| (owner, key))
}

fn keys_of(mapping: Value<'_>) -> Vec<String> {
    let keys = mapping
        .entries()
        .flatten()
        .filter_map(|(key, _)| key.as_bytes());
    keys.map(|key| String::from_utf8_lossy(key).into())
        .collect()
}

fn shown(file: &Path) -> String {
    file.strip_prefix(".").unwrap_or(file).display().to_string()
}

/// The first few of `culprits`, and the number of the others.
fn list(culprits: &HashMap<String, usize>) -> String {
    let mut named: Vec<_> = culprits
        .iter()
        .filter(|culprit| *culprit.1 < NAMED_FILES)
        .collect();
    named.sort_by_key(|culprit| culprit.1);
    let names: Vec<_> = named
        .iter()
        .map(|culprit| format!("`{}`", culprit.0))
        .collect();
    match culprits.len() - names.len() {
        0 => names.join(", "),
        more => format!("{} and {more} more", names.join(", ")),
    }
}
