//! Where in a field of CSV (RFC 4180) the text so far has led.

use htld_core::guard::Check;

use super::Boundary;
use crate::passes::contexts::lookahead::Lookahead;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Csv {
    /// Before a field, or after a quote that ends one. Another quote there is a doubled one, and the field goes on.
    #[default]
    Start,
    Bare,
    /// In a field that the author has begun with `=`.
    BareFormula,
    /// After the opening quote.
    QuotedStart,
    Quoted,
    QuotedFormula,
}

impl Csv {
    pub fn feed(&mut self, byte: u8, lookahead: &mut Lookahead) -> Boundary {
        use Csv::*;
        let (next, boundary) = match (*self, byte) {
            (Start, b'"') => (QuotedStart, Boundary::Starts),
            (_, b'"') if self.is_quoted() => (Start, Boundary::Starts),
            (QuotedStart, b'=') => (QuotedFormula, Boundary::None),
            (QuotedStart, _) => (Quoted, Boundary::None),
            (Quoted | QuotedFormula, _) => return Boundary::None,
            (_, b'\r' | b'\n') => (Start, Boundary::Starts),
            _ if lookahead.separates(byte) => (Start, Boundary::Starts),
            (Start, b'=') => (BareFormula, Boundary::None),
            (Start, _) => (Bare, Boundary::None),
            (Bare | BareFormula, _) => return Boundary::None,
        };
        *self = next;
        boundary
    }

    pub fn pass_value(&mut self) {
        *self = match *self {
            Csv::Start => Csv::Bare,
            Csv::QuotedStart => Csv::Quoted,
            same => same,
        };
    }

    pub fn is_quoted(self) -> bool {
        matches!(self, Csv::QuotedStart | Csv::Quoted | Csv::QuotedFormula)
    }

    /// What the field must pass if a value stands here.
    pub fn check(self) -> Check {
        match self {
            Csv::Start | Csv::Bare => Check::CsvField,
            Csv::BareFormula => Check::CsvFormula,
            Csv::QuotedStart | Csv::Quoted => Check::CsvQuotedField,
            Csv::QuotedFormula => Check::Nothing,
        }
    }
}
