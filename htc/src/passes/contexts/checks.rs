//! The checks that a value makes necessary for the guards around it.

use htld_core::encode::Encoder;
use htld_core::guard::Check;

use super::context::Context;
use super::inner::url::Part;
use super::inner::{Inner, Purpose, Url};
use super::refusals::is_steered;
use crate::ir::{Hole, Origin};

/// The check of the URL or the field that `hole` stands in.
pub fn of_whole(context: &Context, hole: &Hole<'_>, is_trusted: bool) -> Check {
    match (&context.inner, context.inner.url()) {
        (_, Some(url)) if is_steered(url, hole) => match url.part {
            Part::Path if url.has_folder => Check::Folder,
            Part::Start(_) | Part::Slash | Part::Path => Check::LocalFolder,
            _ => Check::Nothing,
        },
        _ if is_trusted => Check::Nothing,
        (Inner::Csv(csv), _) => csv.check(),
        (Inner::UrlList(list), _) => list.check(),
        (inner, Some(url)) => of_url(url, hole, matches!(inner, Inner::Style(_))),
        _ => Check::Nothing,
    }
}

fn of_url(url: &Url, hole: &Hole<'_>, is_in_style: bool) -> Check {
    let is_segment = matches!(hole.encoder, Encoder::Unreserved | Encoder::Component);
    match url.purpose {
        // An encoded segment is meant for this site, and the request may then have a say in what follows it.
        Purpose::Code if url.part == Part::Slash && is_segment => Check::LocalUrl,
        _ if !url.is_before_scheme() => Check::Nothing,
        Purpose::Media if is_in_style => Check::MediaStyleUrl,
        Purpose::Media => Check::MediaUrl,
        Purpose::Reference | Purpose::Prompt => Check::NoScript,
        Purpose::Link | Purpose::Code if is_in_style => Check::StyleUrl,
        Purpose::Link | Purpose::Code => Check::Url,
    }
}

/// Whether `hole` follows the first slash of a path, where it could make a host of itself or of what follows.
pub fn follows_first_slash(context: &Context, hole: &Hole<'_>) -> bool {
    context.inner.url().is_some_and(|url| match url.part {
        Part::Slash => true,
        // The value before that slash may be empty.
        Part::AfterValueAndSlash => hole.origin >= Origin::EscapedRequest,
        _ => false,
    })
}

/// The check that refuses all that either of two checks refuses, if there is one.
pub fn covering(one: Check, other: Check) -> Option<Check> {
    use Check::*;
    // Each of these refuses what those before it refuse.
    const CHAINS: [&[Check]; 4] = [
        &[Nothing, NoScript, MediaUrl, Url, LocalUrl, LocalFolder],
        &[Nothing, MediaUrl, Url, Folder, LocalFolder],
        &[Nothing, MediaStyleUrl, StyleUrl, Folder, LocalFolder],
        &[Nothing, CsvFormula, CsvField],
    ];
    let later = |chain: &&[Check]| {
        let place = |check| chain.iter().position(|&member| member == check);
        Some(chain[place(one)?.max(place(other)?)])
    };
    match (one, other) {
        _ if one == other => Some(one),
        (Nothing, check) | (check, Nothing) => Some(check),
        (LocalUrl, Folder) | (Folder, LocalUrl) => Some(LocalFolder),
        _ => CHAINS.iter().find_map(later),
    }
}
