//! The directives and their attributes, and which server knows which.

use crate::codes::Code;
use crate::diagnostic::nearest;
use crate::session::Session;
use crate::site_file::Like;
use crate::source::Span;

/// A name in lower case, and the value if there is one.
pub type Attribute = (String, Option<Vec<u8>>);

/// A directive, with its attributes on each server that has it.
struct Row {
    name: &'static str,
    apache: Option<&'static [&'static str]>,
    nginx: Option<&'static [&'static str]>,
}

const fn row(
    name: &'static str,
    apache: Option<&'static [&'static str]>,
    nginx: Option<&'static [&'static str]>,
) -> Row {
    Row {
        name,
        apache,
        nginx,
    }
}

#[rustfmt::skip]
const DIRECTIVES: [Row; 15] = [
    row("block", None, Some(&["name"])),
    row("comment", Some(&[]), None),
    row("config", Some(&["timefmt", "sizefmt", "echomsg", "errmsg"]), Some(&["timefmt", "errmsg"])),
    row("echo", Some(&["var", "encoding", "decoding"]), Some(&["var", "encoding", "default"])),
    row("elif", Some(&["expr"]), Some(&["expr"])),
    row("else", Some(&[]), Some(&[])),
    row("endblock", None, Some(&[])),
    row("endif", Some(&[]), Some(&[])),
    row("flastmod", Some(&["virtual", "file"]), None),
    row("fsize", Some(&["virtual", "file"]), None),
    row("htld", Some(&[]), Some(&[])),
    row("if", Some(&["expr"]), Some(&["expr"])),
    row("include", Some(&["virtual", "file", "onerror"]), Some(&["virtual", "file", "stub", "set", "wait"])),
    row("printenv", Some(&[]), None),
    row("set", Some(&["var", "value", "encoding", "decoding"]), Some(&["var", "value"])),
];

impl Row {
    /// A site that is like no server has the attributes of both.
    fn attributes(&self, like: Option<Like>) -> Option<Vec<&'static str>> {
        let apache = self.apache.filter(|_| like != Some(Like::Nginx));
        let nginx = self.nginx.filter(|_| like != Some(Like::Apache));
        let mut all = apache.or(nginx)?.to_vec();
        all.extend(
            nginx
                .into_iter()
                .flatten()
                .filter(|name| apache.is_some_and(|apache| !apache.contains(name))),
        );
        Some(all)
    }
}

/// Where the first directive is that a server would act on.
pub fn first_directive(text: &[u8]) -> Option<usize> {
    memchr::memmem::find_iter(text, b"<!--#").find(|&at| {
        let rest = text[at + 5..].trim_ascii_start();
        let name = rest
            .split(|byte| !byte.is_ascii_alphabetic())
            .next()
            .unwrap_or(rest);
        let mut known = DIRECTIVES.iter().map(|row| row.name).chain(["exec"]);
        known.any(|known| name.eq_ignore_ascii_case(known.as_bytes()))
    })
}

/// The attributes of the directive `name` up to its first fault, and whether it has none. A fault is reported.
pub fn check(
    session: &mut Session<'_>,
    name: &str,
    given: Vec<Attribute>,
    span: Span,
) -> (Vec<(String, Vec<u8>)>, bool) {
    let like = session.site.like;
    let row = DIRECTIVES.iter().find(|row| row.name == name);
    let Some(known) = row.and_then(|row| row.attributes(like)) else {
        report_unknown(session, name, span);
        return (Vec::new(), false);
    };
    let needs_value = |key: &str| {
        (
            format!("`{name}` needs a value for `{key}`"),
            format!("write {key}=\"…\""),
        )
    };
    let mut fault = known
        .first()
        .filter(|_| given.is_empty())
        .map(|key| needs_value(key));
    let mut sound = Vec::new();
    for (key, value) in given {
        fault = match value {
            _ if !known.contains(&&*key) => Some((
                format!("`{name}` has no attribute `{key}`"),
                suggest(&key, &known),
            )),
            None => Some(needs_value(&key)),
            Some(value) => {
                sound.push((key, value));
                continue;
            }
        };
        break;
    }
    let reported =
        fault.map(|(message, cure)| session.fault(Code::SsiDirective, span, message, cure));
    (sound, reported.is_none())
}

fn report_unknown(session: &mut Session<'_>, name: &str, span: Span) {
    if name == "exec" {
        let cure = "run the command at deploy time or from cron, write its output to a file, and include that file";
        session.fault(
            Code::Program,
            span,
            "`exec` is not supported: a page never runs a program",
            cure,
        );
        return;
    }
    let like = session.site.like;
    let known = DIRECTIVES
        .iter()
        .filter(|row| row.attributes(like).is_some());
    let cure = suggest(name, &known.map(|row| row.name).collect::<Vec<_>>());
    let message = match like {
        Some(server) => format!("{server} has no directive `{name}`"),
        None => format!("there is no directive `{name}`"),
    };
    session.fault(
        Code::SsiDirective,
        span,
        message,
        cure + " (a plain comment starts `<!-- #`)",
    );
}

fn suggest(wrong: &str, known: &[&str]) -> String {
    match nearest(wrong, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None if known.is_empty() => "it takes none".into(),
        None => format!("use one of: {}", known.join(", ")),
    }
}
