//! Guards that folding has made idle. Without them, many a page is classic.

use htld_core::encode::Encoder;
use htld_core::guard::Check;

use crate::ir::{Kind, Local, Stmt};

/// Where in `out` the guard opens that is about to close, if it would pass whatever the values are.
pub fn idle_opening(
    out: &[Stmt<'_>],
    place: Local,
    check: Check,
    is_unquoted: bool,
) -> Option<usize> {
    let opening = out.iter().rposition(|stmt| {
        !matches!(stmt.kind, Kind::Text(_) | Kind::Assign(..) | Kind::Write(_))
    })?;
    let Kind::OpenGuard {
        place: opened,
        behind,
    } = out[opening].kind
    else {
        return None;
    };
    if opened != place {
        return None;
    }
    let (mut text, mut values) = (last_bytes(&out[..opening], behind)?, Vec::new());
    for stmt in &out[opening..] {
        match &stmt.kind {
            Kind::Text(more) => text.extend_from_slice(more),
            Kind::Write(hole) => values.push((text.len(), hole.encoder)),
            _ => {}
        }
    }
    let passes = match check {
        _ if is_unquoted && text.is_empty() => false,
        Check::AfterSlash if text.is_empty() => values.iter().all(|value| is_one_segment(value.1)),
        Check::Url | Check::MediaUrl | Check::NoScript if !values.is_empty() => {
            has_fixed_scheme(&text, &values) && check.allows(&text, b"")
        }
        _ => (values.is_empty() || check == Check::Nothing) && check.allows(&text, b""),
    };
    passes.then_some(opening)
}

/// The last `count` bytes that `out` writes, if they are text.
fn last_bytes(out: &[Stmt<'_>], count: usize) -> Option<Vec<u8>> {
    let (mut reversed, mut earlier) = (Vec::new(), out.iter().rev());
    while reversed.len() < count {
        match earlier.next()?.kind {
            Kind::Text(text) => reversed.extend(text.iter().rev().take(count - reversed.len())),
            Kind::Assign(..) => {}
            _ => return None,
        }
    }
    reversed.reverse();
    Some(reversed)
}

/// Whether `text` alone decides the scheme of a URL, which has `values` at these offsets.
fn has_fixed_scheme(text: &[u8], values: &[(usize, Encoder)]) -> bool {
    let end = text
        .iter()
        .position(|byte| b"/?#:&".contains(byte))
        .unwrap_or(text.len());
    let mut before = values
        .iter()
        .filter(|value| value.0 <= end)
        .map(|value| value.1);
    match text.get(end) {
        Some(b'&') => false,
        Some(b':') => before.next().is_none(),
        _ => before.all(is_one_segment),
    }
}

/// Whether `encoder` writes no slash, no colon and no character reference.
fn is_one_segment(encoder: Encoder) -> bool {
    use Encoder::*;
    matches!(encoder, Query | Form | Unreserved | Component)
}
