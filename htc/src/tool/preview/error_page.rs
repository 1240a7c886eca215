//! The page on which the preview shows a fault.

use std::path::Path;

use htld_core::encode::Encoder;
use htld_core::error::{Line, place_of};
use htld_core::{Error, unicode};

use crate::codes::Code;
use crate::{Diagnostic, source};

/// HTML with `title` as its heading, and `report` as text below.
pub fn error_page(title: &str, report: &str) -> Vec<u8> {
    let start = format!(
        "<!DOCTYPE html>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n<title>{title}</title>\n\
         <body style=\"margin: 2rem; font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff\">\n\
         <h1 style=\"font-size: 1.4rem; color: #b3261e\">{title}</h1>\n\
         <pre style=\"padding: 1rem; white-space: pre-wrap; overflow-wrap: anywhere; background: #f6f3ee; border-left: 4px solid #b3261e\">"
    );
    [
        start.as_bytes(),
        &Encoder::Html.to_vec(report.as_bytes()),
        b"</pre>\n<p>It reloads when you save a change.</p>\n",
    ]
    .concat()
}

/// The report of a failed link, with the line of the template under `root` at which it failed.
pub fn link_report(root: &Path, error: &Error) -> String {
    let with_line = || {
        let Line::OfTemplate { template, line } = &place_of(error)?.line else {
            return None;
        };
        let file = root.join(template);
        let bytes = source::read(&file).ok()?;
        let text = unicode::decode(&bytes).ok()?.text;
        let mut lines = text.split_inclusive(|&byte| byte == b'\n');
        let start: usize = lines
            .by_ref()
            .take(line.checked_sub(1)?)
            .map(<[u8]>::len)
            .sum();
        let line = lines.next()?.trim_ascii_end();
        let place = start + line.len() - line.trim_ascii_start().len()..start + line.len();
        Some(Diagnostic::at(Code::LinkFailure, &file, &text, place, error.cause(), "").to_string())
    };
    with_line().unwrap_or_else(|| error.to_string())
}
