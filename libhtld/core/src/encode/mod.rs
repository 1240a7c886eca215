//! The encoders that stand between a value and the page.

mod html;
mod pen;
mod script;
mod style;
mod url;
mod vector;
mod xml;

pub(crate) use pen::Pen;
pub use script::is_json_number;
pub(crate) use style::StyleRules;
pub use url::decode_form;

use alloc::vec::Vec;

use base64::Engine;

use crate::markup::attribute_bytes;

macro_rules! encoders {
    ($($(#[$doc:meta])* $name:ident = $code:literal,)*) => {
        /// A way to write text. Objects store the numbers, so a number never changes its meaning.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Encoder { $($(#[$doc])* $name = $code,)* }

        impl Encoder {
            /// The encoder with this number.
            #[inline]
            pub fn from_code(code: u8) -> Option<Encoder> {
                match code {
                    $($code => Some(Encoder::$name),)*
                    _ => None,
                }
            }
        }
    };
}

encoders! {
    /// No change: instruction 4.
    Raw = 0,
    /// Entities for `& < > "`: instruction 6.
    Html = 1,
    /// Entities for `& < >`.
    Text = 2,
    /// Entities for `& < > " '`.
    HtmlQuotes = 3,
    /// As `Html`, and for tab, line feed and carriage return.
    HtmlLines = 4,
    /// As `Text`, and for tab, line feed and carriage return.
    TextLines = 5,
    /// After another encoder, in a double-quoted attribute: entities for `< > "`.
    InDoubleQuotes = 6,
    /// After another encoder, in a single-quoted attribute: entities for `< > '`.
    InSingleQuotes = 7,
    /// After another encoder, in an unquoted attribute: entities for white space and ``< > " ' = ` ``.
    Unquoted = 8,
    /// Keeps `!'()*,-._~`, writes a blank as `+` and the rest in lower-case hex: instruction 5.
    Query = 9,
    /// Keeps `$-_.+!*'(),:;@&=/~`; lower-case hex.
    LoosePath = 10,
    /// Keeps `-_.*`, writes a blank as `+`; lower-case hex.
    Form = 11,
    /// Keeps `-._~`; upper-case hex.
    Unreserved = 12,
    /// Keeps `-._~`, the reserved characters of RFC 3986 and a `%` before two hex digits; upper-case hex.
    WholeUrl = 13,
    /// Keeps `-_.!~*'()`; upper-case hex.
    Component = 14,
    /// Base 64, padded.
    Base64 = 15,
    /// For the inside of a JavaScript or JSON string, in any quotes.
    ScriptString = 16,
    /// For any place in a script that is not code: escapes all ASCII but letters, digits, `_` and the blank.
    ScriptText = 17,
    /// For a place in code: a number, `true`, `false` or `null` as it is, and any other text as a string.
    ScriptValue = 18,
    /// For a CSS value: words, quoted names, numbers, colours and harmless functions pass.
    StyleValue = 19,
    /// For the inside of a CSS string, comment or URL.
    StyleString = 20,
    /// For the declarations of a `style` attribute: `:` and `;` pass, and each part is a `StyleValue`.
    StyleDeclarations = 21,
    /// As `Query`, but a blank is `%20`, as `mailto:` and `sms:` need it.
    MailQuery = 22,
    /// Keeps `-._~/:@!$()*+,;=` and a `%` before two hex digits; upper-case hex.
    Path = 23,
    /// Percent-encodes only white space, and a comma at either end.
    UrlWord = 24,
    /// As `Unreserved`, for markup: its character references are decoded first.
    UnreservedMarkup = 25,
    /// For a place in code: any text as a string.
    ScriptLiteral = 26,
    /// For code after a minus: puts a blank before another minus.
    AfterMinus = 27,
    /// For names of events: as `ScriptText`, but keeps `#()*+,-.:`.
    EventNames = 28,
    /// Entities for `& < >` and carriage return. A character that XML forbids becomes U+FFFD.
    XmlText = 29,
    /// As `XmlText`, and for `"`.
    XmlQuotes = 30,
    /// As `XmlQuotes`, and for tab and line feed.
    XmlAttribute = 31,
    /// For the inside of a CDATA section.
    Cdata = 32,
    /// For the inside of a quoted field of CSV: doubles `"`.
    CsvQuoted = 33,
    /// After another encoder, in a comment of XML: an entity for each `-` at an end or before another.
    XmlComment = 34,
}

impl Encoder {
    /// Appends the encoded `value` to `out`.
    #[inline(always)]
    pub fn encode(self, value: &[u8], out: &mut Vec<u8>) {
        match self {
            Encoder::Html => html::escape::<true>(value, out),
            Encoder::Text => html::escape::<false>(value, out),
            _ => self.encode_rare(value, out),
        }
    }

    #[inline(never)]
    fn encode_rare(self, value: &[u8], out: &mut Vec<u8>) {
        match self {
            Encoder::Raw => out.extend_from_slice(value),
            Encoder::Html => html::escape_set(value, const { &ByteSet::of(b"&<>\"") }, out),
            Encoder::Text => html::escape_set(value, const { &ByteSet::of(b"&<>") }, out),
            Encoder::HtmlQuotes => html::escape_set(value, const { &ByteSet::of(b"&<>\"'") }, out),
            Encoder::HtmlLines => {
                html::escape_set(value, const { &ByteSet::of(b"&<>\"\t\n\r") }, out)
            }
            Encoder::TextLines => {
                html::escape_set(value, const { &ByteSet::of(b"&<>\t\n\r") }, out)
            }
            Encoder::InDoubleQuotes => {
                html::escape_set(value, const { &ByteSet::of(b"<>\"") }, out)
            }
            Encoder::InSingleQuotes => html::escape_set(value, const { &ByteSet::of(b"<>'") }, out),
            Encoder::Unquoted => {
                html::escape_set(value, const { &ByteSet::of(b"<>\"'=` \t\n\r\x0c") }, out)
            }
            Encoder::Query => url::QUERY.encode(value, out),
            Encoder::LoosePath => url::LOOSE_PATH.encode(value, out),
            Encoder::Form => url::FORM.encode(value, out),
            Encoder::Unreserved => url::UNRESERVED.encode(value, out),
            Encoder::WholeUrl => url::WHOLE_URL.encode(value, out),
            Encoder::Component => url::COMPONENT.encode(value, out),
            Encoder::Base64 => {
                out.extend(base64::prelude::BASE64_STANDARD.encode(value).into_bytes())
            }
            Encoder::MailQuery => url::MAIL_QUERY.encode(value, out),
            Encoder::Path => url::PATH.encode(value, out),
            Encoder::UrlWord => url::one_word(value, out),
            Encoder::UnreservedMarkup => {
                url::UNRESERVED.encode(&attribute_bytes(value).collect::<Vec<_>>(), out)
            }
            Encoder::ScriptString => script::script_string(value, out),
            Encoder::ScriptText => script::script_text(value, out),
            Encoder::ScriptValue => script::script_value(value, out),
            Encoder::ScriptLiteral => script::script_literal(value, out),
            Encoder::EventNames => script::event_names(value, out),
            Encoder::AfterMinus => {
                out.extend(value.starts_with(b"-").then_some(b' '));
                out.extend_from_slice(value);
            }
            Encoder::StyleValue | Encoder::StyleDeclarations => {
                let rules = StyleRules {
                    takes_declarations: self == Encoder::StyleDeclarations,
                    url_schemes: None,
                };
                rules.write(value, out);
            }
            Encoder::StyleString => style::string(value, out),
            Encoder::XmlText => xml::escape(value, const { &ByteSet::of(b"&<>\r") }, out),
            Encoder::XmlQuotes => xml::escape(value, const { &ByteSet::of(b"&<>\r\"") }, out),
            Encoder::XmlAttribute => {
                xml::escape(value, const { &ByteSet::of(b"&<>\r\"\t\n") }, out)
            }
            Encoder::XmlComment => xml::comment(value, out),
            Encoder::Cdata => xml::cdata(value, out),
            Encoder::CsvQuoted => {
                for &byte in value {
                    out.extend((byte == b'"').then_some(byte));
                    out.push(byte);
                }
            }
        }
    }

    /// The encoded `value`.
    pub fn to_vec(self, value: &[u8]) -> Vec<u8> {
        let mut out = Vec::new();
        self.encode(value, &mut out);
        out
    }

    /// No less than the length of the encoded `value`, so that a limit can be checked before memory is spent.
    pub fn length_bound(self, value: &[u8]) -> usize {
        if self == Encoder::Raw {
            return value.len();
        }
        let mut scratch = Vec::new();
        let measure = |chunk| {
            scratch.clear();
            self.encode(chunk, &mut scratch);
            // An escape that spans two chunks is measured as two.
            scratch.len() + 8
        };
        value.chunks(3 << 14).map(measure).sum()
    }
}

/// A set of bytes, as a table.
struct ByteSet([bool; 256]);

impl ByteSet {
    const fn of(members: &[u8]) -> ByteSet {
        ByteSet([false; 256]).with(members)
    }

    /// ASCII letters and digits, and `others`.
    const fn words_and(others: &[u8]) -> ByteSet {
        ByteSet::of(b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789").with(others)
    }

    const fn with(mut self, mut members: &[u8]) -> ByteSet {
        while let [member, rest @ ..] = members {
            self.0[*member as usize] = true;
            members = rest;
        }
        self
    }

    #[inline]
    fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }
}
