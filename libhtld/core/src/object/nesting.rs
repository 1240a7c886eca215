//! One object inside another of a different type.
//!
//! A page of plain text writes its values as they are. That is safe as long as it is read as text, which its header
//! `X-Content-Type-Options` asks of browsers. A page that includes it must honour that too, or a visitor who can choose
//! the include could have those values read as markup.

use super::Object;

/// How much of a page is read as markup.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Reading {
    Text,
    Xml,
    Html,
}

/// Whether the output of `inner` must be escaped where `outer` includes it.
pub fn is_text_in(inner: &Object, outer: &Object) -> bool {
    let mut headers = inner.header.http_headers.iter();
    headers
        .any(|[name, _]| inner.file[name.clone()].eq_ignore_ascii_case(b"X-Content-Type-Options"))
        && reading(inner) < reading(outer)
}

fn reading(object: &Object) -> Reading {
    let Some(range) = object.header.content_type.clone() else {
        return Reading::Html;
    };
    let mentions =
        |word: &[u8]| crate::scan::contains_ignore_case(&object.file[range.clone()], word);
    if mentions(b"html") || mentions(b"svg") {
        Reading::Html
    } else if mentions(b"xml") || mentions(b"xsl") {
        Reading::Xml
    } else {
        Reading::Text
    }
}
