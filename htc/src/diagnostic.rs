//! What the compiler tells an author: the place, the cause and the cure.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use htld_core::error::OneLine;

use crate::codes::Code;
use crate::source::{Source, Span};

/// A minified page is one long line, so only this many bytes are shown on each side of a place.
const SHOWN_AROUND: usize = 100;

/// An error or a warning. It displays with its source line.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Details {
    is_error: bool,
    /// Whether it only informs, and so is not even a warning.
    is_note: bool,
    message: String,
    cure: Option<String>,
    place: Place,
    notes: Vec<(Place, String)>,
    code: Code,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    file: String,
    /// From 1, or 0 for a file as a whole.
    line: usize,
    column: usize,
    excerpt: String,
    marked: Range<usize>,
    /// Whether all lines of the file end in CR alone, so that they count as one.
    has_cr_ends: bool,
}

impl Place {
    pub(crate) fn new<'a>(arena: &'a bumpalo::Bump, source: &Source<'a>, span: Span) -> Place {
        let start = (span.start as usize).min(source.text.len());
        let (line, line_start) = source.line_of(arena, start as u32);
        let line_end = memchr::memchr(b'\n', &source.text[start..])
            .map_or(source.text.len(), |length| start + length);
        let end = (span.end as usize).clamp(start, line_end.min(start + SHOWN_AROUND));
        let shown = |range: Range<usize>| {
            let text = String::from_utf8_lossy(&source.text[range]);
            text.trim_end_matches('\r')
                .split('\t')
                .map(|part| OneLine(part).to_string())
                .collect::<Vec<_>>()
                .join("\t")
        };
        let before = shown(line_start.max(start.saturating_sub(SHOWN_AROUND))..start);
        let (marked, after) = (
            shown(start..end),
            shown(end..line_end.min(end + SHOWN_AROUND)),
        );
        Place {
            file: source.shown_name.into(),
            line,
            column: String::from_utf8_lossy(&source.text[line_start..start])
                .chars()
                .count()
                + 1,
            marked: before.len()..before.len() + marked.len(),
            excerpt: before + &marked + &after,
            has_cr_ends: line == 1
                && line_end == source.text.len()
                && source.text.trim_ascii_end().contains(&b'\r'),
        }
    }

    pub(crate) fn whole_file(file: &str) -> Place {
        Place {
            file: file.into(),
            ..Place::default()
        }
    }

    /// The line, and a mark under the place.
    fn snippet(
        &self,
        kind: AnnotationKind,
    ) -> Option<Snippet<'_, annotate_snippets::Annotation<'_>>> {
        let snippet = Snippet::source(&self.excerpt)
            .line_start(self.line)
            .fold(false);
        (self.line > 0).then(|| snippet.annotation(kind.span(self.marked.clone())))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", OneLine(&self.file))?;
        if self.line > 0 {
            write!(f, ":{}:{}", self.line, self.column)
        } else {
            Ok(())
        }
    }
}

impl Diagnostic {
    pub(crate) fn new(
        code: Code,
        is_error: bool,
        place: Place,
        message: &str,
        cure: &str,
    ) -> Diagnostic {
        let cure = match is_error && place.has_cr_ends {
            true => {
                "the file's lines end in CR alone, and so count as one; save it with LF or CRLF"
            }
            false => cure,
        };
        let cure = (!cure.is_empty()).then(|| OneLine(cure).to_string());
        Diagnostic(Box::new(Details {
            is_error,
            is_note: false,
            message: OneLine(message).to_string(),
            cure,
            place,
            notes: Vec::new(),
            code,
        }))
    }

    /// An error about a file as a whole.
    pub(crate) fn about(
        code: Code,
        file: &std::path::Path,
        message: impl fmt::Display,
        cure: &str,
    ) -> Diagnostic {
        Diagnostic::new(
            code,
            true,
            Place::whole_file(&file.to_string_lossy()),
            &message.to_string(),
            cure,
        )
    }

    /// An error at `place` in the `text` of a file that is no template.
    pub(crate) fn at(
        code: Code,
        file: &std::path::Path,
        text: &[u8],
        place: Range<usize>,
        message: &str,
        cure: &str,
    ) -> Diagnostic {
        let name = file.to_string_lossy();
        let source = Source {
            id: 0,
            path: b"",
            shown_name: name.strip_prefix("./").unwrap_or(&name),
            text,
            is_marked: false,
            line_starts: Default::default(),
        };
        let arena = bumpalo::Bump::new();
        let place = Place::new(&arena, &source, source.span(place));
        Diagnostic::new(code, true, place, message, cure)
    }

    /// An error from the linker's library, whose cause may start with `file:line:column: `.
    pub(crate) fn from_data_error(file: &std::path::Path, error: &htld_core::Error) -> Diagnostic {
        let name = file.to_string_lossy();
        let cause = error
            .cause()
            .strip_prefix(&*name)
            .map_or(error.cause(), |cause| cause.trim_start_matches([':', ' ']));
        let located = || {
            let (numbers, message) = cause.split_once(": ")?;
            let (line, column) = numbers.split_once(':')?;
            let (line, column): (usize, usize) = (line.parse().ok()?, column.parse().ok()?);
            let bytes = std::fs::read(file).ok()?;
            let text = htld_core::unicode::decode(&bytes).ok()?.text;
            let start: usize = text
                .split_inclusive(|&byte| byte == b'\n')
                .take(line - 1)
                .map(<[u8]>::len)
                .sum();
            let place = start + column - 1..start + column;
            Some(Diagnostic::at(
                Code::BadData,
                file,
                &text,
                place,
                message,
                "correct the data",
            ))
        };
        located().unwrap_or_else(|| Diagnostic::about(Code::BadData, file, cause, ""))
    }

    pub(crate) fn into_warning(self) -> Diagnostic {
        Diagnostic(Box::new(Details {
            is_error: false,
            ..*self.0
        }))
    }

    pub(crate) fn with_code(self, code: Code) -> Diagnostic {
        Diagnostic(Box::new(Details { code, ..*self.0 }))
    }

    pub(crate) fn into_note(self) -> Diagnostic {
        Diagnostic(Box::new(Details {
            is_error: false,
            is_note: true,
            ..*self.0
        }))
    }

    pub(crate) fn is_note(&self) -> bool {
        self.0.is_note
    }

    pub(crate) fn is_warning(&self) -> bool {
        !self.0.is_error && !self.0.is_note
    }

    pub(crate) fn kind(&self) -> Code {
        self.0.code
    }

    /// The place and the message, without the source and the cure.
    pub(crate) fn headline(&self) -> String {
        format!("{}: {}", self.0.place, self.0.message)
    }

    pub(crate) fn add_note(&mut self, place: Place, message: &str) {
        self.0.notes.push((place, OneLine(message).to_string()));
    }

    /// Whether this is an error, not a warning.
    pub fn is_error(&self) -> bool {
        self.0.is_error
    }

    /// The name of this kind of fault, such as `missing-file`. It stays as it is when messages are reworded.
    pub fn code(&self) -> &'static str {
        self.0.code.name()
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// What to do about it.
    pub fn cure(&self) -> Option<&str> {
        self.0.cure.as_deref()
    }

    /// The file's name.
    pub fn file(&self) -> &str {
        &self.0.place.file
    }

    /// The line and the column, both from 1, unless this is about the file as a whole.
    pub fn position(&self) -> Option<(usize, usize)> {
        (self.0.place.line > 0).then_some((self.0.place.line, self.0.place.column))
    }

    pub(crate) fn render(&self, renderer: &Renderer) -> String {
        let level = if self.0.is_error {
            Level::ERROR
        } else if self.0.is_note {
            Level::NOTE
        } else {
            Level::WARNING
        };
        let title = level.primary_title(self.headline());
        let main = annotate_snippets::Group::with_title(title)
            .elements(self.0.place.snippet(AnnotationKind::Primary))
            .elements(self.0.cure.as_ref().map(|cure| Level::HELP.message(cure)))
            .element(
                Level::NOTE
                    .with_name("more")
                    .message(format!("htc explain {}", self.code())),
            );
        let notes = self.0.notes.iter().map(|(place, message)| {
            let title = Level::NOTE.secondary_title(format!("{place}: {message}"));
            annotate_snippets::Group::with_title(title)
                .elements(place.snippet(AnnotationKind::Context))
        });
        renderer.render(&[main].into_iter().chain(notes).collect::<Vec<_>>())
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

/// The one of `known` that `wrong` is most likely a misspelling of.
pub(crate) fn nearest<'k>(
    wrong: &str,
    known: impl IntoIterator<Item = &'k str>,
) -> Option<&'k str> {
    let close = known
        .into_iter()
        .filter(|name| name.len().abs_diff(wrong.len()) <= 3);
    let (distance, name) = close
        .map(|name| (strsim::damerau_levenshtein(wrong, name), name))
        .min()?;
    (distance <= wrong.len().div_ceil(3)).then_some(name)
}

impl std::error::Error for Diagnostic {}
