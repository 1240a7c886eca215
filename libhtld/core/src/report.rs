//! What a link tells its world about things that went wrong.

use alloc::string::ToString;
use core::fmt;

use crate::error::{OneLine, Place, Quoted};
use crate::guard::{self, Check};
use crate::{Error, unicode};

/// A cause that a page has computed is cut to this length.
const CAUSE_BYTES: usize = 1000;

/// Something for the log. It displays as one line, in which a visitor's text stays text.
pub enum Report<'r> {
    /// A page could not be linked.
    Failed(&'r Error),
    /// A page went on after a fault.
    Outlived {
        place: Place,
        fault: Fault<'r>,
        /// Further faults of this kind in this page are not reported.
        is_last: bool,
    },
}

/// What a page can outlive.
#[derive(Clone, Copy)]
pub enum Fault<'r> {
    /// A URL did not pass its check, and was replaced.
    RefusedUrl { url: &'r [u8], check: Check },
    /// A value could not be computed, and the page went on as its language prescribes.
    NoValue { cause: &'r [u8] },
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (place, fault, is_last) = match self {
            Report::Failed(error) => return error.fmt(f),
            Report::Outlived {
                place,
                fault,
                is_last,
            } => (place, fault, *is_last),
        };
        write!(f, "{}: {fault}", OneLine(&place.to_string()))?;
        if is_last {
            let kind = match fault {
                Fault::RefusedUrl { .. } => "refusals",
                Fault::NoValue { .. } => "failures",
            };
            write!(f, "; further {kind} in this page are not logged")?;
        }
        Ok(())
    }
}

impl fmt::Display for Fault<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Fault::RefusedUrl { url, check } => {
                let why = guard::cause_of_refusal(check, url);
                write!(f, "refused the URL {}: {why}", Quoted(url))
            }
            Fault::NoValue { cause } => {
                OneLine(&unicode::to_text(&cause[..cause.len().min(CAUSE_BYTES)])).fmt(f)
            }
        }
    }
}
