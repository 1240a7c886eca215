//! The page on which the preview shows a fault.

use htld_core::encode::Encoder;

/// HTML with `title` as its heading, and `report` as text below.
pub fn error_page(title: &str, report: &str) -> Vec<u8> {
    let start = format!(
        "<!DOCTYPE html>\n<meta charset=\"utf-8\">\n<title>{title}</title>\n\
         <body style=\"margin: 2rem; font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff\">\n\
         <h1 style=\"font-size: 1.4rem; color: #b3261e\">{title}</h1>\n\
         <pre style=\"padding: 1rem; overflow-x: auto; background: #f6f3ee; border-left: 4px solid #b3261e\">"
    );
    [
        start.as_bytes(),
        &Encoder::Html.to_vec(report.as_bytes()),
        b"</pre>\n<p>It reloads when you save a change.</p>\n",
    ]
    .concat()
}
