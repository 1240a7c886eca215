//! Proof before a switch: a site's answers beside those of the server that it still runs on.

mod clock;
mod questions;
mod sample;
mod servers;

use std::path::Path;
use std::time::Duration;

use htld_core::error::OneLine;

use self::questions::Question;
pub use self::servers::Server;
use self::servers::{Answer, Built};
use crate::codes::Code;
use crate::tool::build::Progress;
use crate::{Compiler, Diagnostic};

/// This many bytes are shown on each side of a difference.
const SHOWN_AROUND: usize = 60;
/// A server that leaves this many requests in a row unanswered is not asked further.
const MOST_SILENCES: usize = 5;

#[derive(Default)]
pub struct Outcome {
    pub asked: usize,
    /// Each as the lines that show it.
    pub differences: Vec<String>,
    /// The patterns of the redirects that were not tried.
    pub unasked: Vec<String>,
}

/// Compares the site in `folder`, which has been built into `out`, with `server`. That gets one request at a time.
pub fn compare(
    compiler: &Compiler,
    folder: &Path,
    out: &Path,
    server: &Server,
    progress: Progress,
) -> Result<Outcome, Diagnostic> {
    let (questions, unasked) = questions::of(compiler, folder, out)?;
    let built = Built::new(out, compiler.site.base())
        .map_err(|error| Diagnostic::about(Code::System, out, error, ""))?;
    let (mut outcome, mut silences) = (
        Outcome {
            asked: questions.len(),
            unasked,
            ..Outcome::default()
        },
        0,
    );
    for (index, question) in questions.iter().enumerate() {
        let answer = server.ask(question);
        silences = if answer.is_err() { silences + 1 } else { 0 };
        let difference = match answer {
            Ok(theirs) => difference(
                &theirs,
                &|ahead| built.ask(server, question, ahead),
                question,
                server,
            ),
            Err(cause) if index == 0 || silences == MOST_SILENCES => {
                progress(questions.len(), questions.len());
                let cure = "give the address at which the site runs now";
                return Err(Diagnostic::about(
                    Code::System,
                    server.url(question).as_ref(),
                    format!("no answer: {cause}"),
                    cure,
                ));
            }
            Err(cause) => Some(format!(
                "the server gives no answer: {}\n",
                OneLine(&cause.to_string())
            )),
        };
        outcome
            .differences
            .extend(difference.map(|lines| format!("{question}: {lines}")));
        progress(index + 1, questions.len());
    }
    Ok(outcome)
}

/// `ours` gives our answer with the clock set ahead by so much.
fn difference(
    theirs: &Answer,
    ours: &dyn Fn(Duration) -> Answer,
    question: &Question,
    server: &Server,
) -> Option<String> {
    let both = |what: &str, theirs: &str, ours: &str| {
        Some(format!(
            "{what}\n  server: {}\n  htld:   {}\n",
            OneLine(theirs),
            OneLine(ours)
        ))
    };
    let our = ours(Duration::ZERO);
    // Where the server asks for a password, we have none to ask for.
    if (theirs.status, our.status) == (401, 403) {
        return None;
    }
    let [their_way, our_way] = [theirs, &our].map(|answer| {
        let location = answer
            .location
            .as_ref()
            .map(|location| format!(" to {}", server.resolve(question, location)));
        format!("{}{}", answer.status, location.unwrap_or_default())
    });
    if their_way != our_way {
        return both("the answer differs", &their_way, &our_way);
    }
    // A server's own notices are not the site's.
    if our.location.is_some() || our.is_neutral() {
        return None;
    }
    if !is_same_type(&theirs.content_type, &our.content_type, our.status) {
        return both("the type differs", &theirs.content_type, &our.content_type);
    }
    if theirs.body == our.body {
        return None;
    }
    let later = clock::SHIFTS.map(|ahead| ours(ahead).body);
    let (their_at, our_at) = clock::first_difference(&theirs.body, &our.body, &later)?;
    let line = 1 + memchr::memchr_iter(b'\n', &our.body[..our_at]).count();
    both(
        &format!("the page differs in line {line}"),
        &excerpt(&theirs.body, their_at),
        &excerpt(&our.body, our_at),
    )
}

/// Servers have several names for one type, and Apache gives the text of an `ErrorDocument` a charset of its own.
fn is_same_type(theirs: &str, ours: &str, status: u16) -> bool {
    let normal = |ctype: &str| {
        let ctype = ctype
            .split(';')
            .take(if status == 200 { usize::MAX } else { 1 })
            .collect::<Vec<_>>()
            .join(";");
        let ctype = ctype.to_ascii_lowercase().replace([' ', '"'], "");
        ctype
            .replace("application/x-javascript", "text/javascript")
            .replace("application/javascript", "text/javascript")
            .replace("application/xml", "text/xml")
    };
    normal(theirs) == normal(ours)
}

/// The text around `at`, within its line.
fn excerpt(page: &[u8], at: usize) -> String {
    let line_start = memchr::memrchr(b'\n', &page[..at]).map_or(0, |end| end + 1);
    let line_end = memchr::memchr(b'\n', &page[at..]).map_or(page.len(), |length| at + length);
    let shown =
        &page[line_start.max(at.saturating_sub(SHOWN_AROUND))..line_end.min(at + SHOWN_AROUND)];
    let end = if at == page.len() {
        " (the page ends)"
    } else {
        ""
    };
    format!("{}{end}", String::from_utf8_lossy(shown))
}
