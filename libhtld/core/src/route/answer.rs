//! From a [`Route`] to the response: pages, redirects, files, and the site's own pages for errors.

use alloc::vec::Vec;

use super::address::{Route, Site};
use super::{gateway, moved};
use crate::link::{entity_tag, lists_tag};
use crate::report::Report;
use crate::vary::Vary;
use crate::{Blob, Error, Linker, Request, Response, Result, folders, language, names, scan};

/// What goes to the visitor, and why, if a link has failed. The failure has been reported already.
pub struct Answer {
    pub response: Response,
    pub failure: Option<Error>,
}

/// Answers `request`, for which the site at `root` has `route`.
pub fn answer(linker: &Linker<'_>, root: &[u8], route: Route, mut request: Request) -> Answer {
    let mut failure = None;
    let response = respond(linker, root, route, &mut request).unwrap_or_else(|error| {
        linker.world.report(&Report::Failed(&error));
        let status = failure.insert(error).status();
        error_page(linker, root, status, &request)
    });
    Answer { response, failure }
}

fn respond(
    linker: &Linker<'_>,
    root: &[u8],
    route: Route,
    request: &mut Request,
) -> Result<Response> {
    let query = linker.variable(request, "QUERY_STRING");
    match route {
        Route::Page { path, file, slots } => {
            let full_path = folders::join(root, &path);
            let page = super::marked_object(&full_path, file)?;
            // As after a web server's rewrite, the page learns its own name whichever address has led to it.
            let mount_point = &mount_point(linker, request)[..];
            let name = [mount_point, &path].concat();
            request.set("SCRIPT_NAME", &name);
            request.set("DOCUMENT_URI", &name);
            request.set("SCRIPT_FILENAME", &full_path);
            if !slots.is_empty() {
                request.set("QUERY_STRING", &super::join_queries(&slots, &query));
            }
            linker.answer(&page, request).inspect_err(|_| {
                // The page for the error must still learn where the site is mounted.
                let table = [mount_point, super::table::FILE_NAME.as_bytes()].concat();
                request.set("SCRIPT_NAME", &table);
            })
        }
        Route::File {
            path,
            file,
            content_type,
        } => Ok(plain_file(
            linker,
            request,
            file,
            type_of(&path, content_type),
        )),
        Route::Redirect {
            status,
            target,
            keeps_query,
        } => {
            let query = if keeps_query { &query[..] } else { b"" };
            let mut response = Response::notice(status);
            response.add_header("Location", with_query(&target, query));
            Ok(linker.for_method(request, response))
        }
        Route::Variants(variants) => {
            let has_languages = variants.iter().any(|variant| !variant.0.is_empty());
            let (language, route) = moved::choose_variant(linker, request, variants);
            let mut response = respond(linker, root, route, request)?;
            if has_languages {
                let mut vary = Vary::default();
                vary.add_list(language::DECIDING_HEADERS);
                response.add_vary(&mut vary);
            }
            if !language.is_empty() {
                response.add_header("Content-Language", language);
            }
            Ok(response)
        }
        Route::Refused(status) => Ok(error_page(linker, root, status, request)),
        Route::Failed(error) => Err(error),
    }
}

/// The address of the site's root. A web server shows it in the name by which it has run the table.
pub(super) fn mount_point(linker: &Linker<'_>, request: &Request) -> Vec<u8> {
    let script = linker.variable(request, "SCRIPT_NAME");
    script
        .strip_suffix(super::table::FILE_NAME.as_bytes())
        .unwrap_or(b"/")
        .to_vec()
}

/// `target` with the visitor's `query` behind its own, and before its fragment.
fn with_query(target: &[u8], query: &[u8]) -> Vec<u8> {
    let (start, fragment) = target.split_at(scan::find(b'#', target).unwrap_or(target.len()));
    let mut location = start.to_vec();
    if !query.is_empty() {
        location.push(if start.contains(&b'?') { b'&' } else { b'?' });
        super::push_encoded(&mut location, query, b"!$%&'()*+,/:;=?@[]");
    }
    location.extend_from_slice(fragment);
    location
}

/// A web server sends ordinary files itself. What it leaves to us is HTML, or has its type in the table.
fn type_of(path: &[u8], listed: Option<Vec<u8>>) -> Vec<u8> {
    let by_name: &[u8] = if names::is_html(path) {
        b"text/html"
    } else {
        b"application/octet-stream"
    };
    listed.unwrap_or_else(|| by_name.to_vec())
}

/// Answers with `file` as it is, or with 304 if the visitor has it already.
fn plain_file(
    linker: &Linker<'_>,
    request: &Request,
    file: Blob,
    content_type: Vec<u8>,
) -> Response {
    if !matches!(
        &linker.variable(request, "REQUEST_METHOD")[..],
        b"" | b"GET" | b"HEAD"
    ) {
        return Response::wrong_method("GET, HEAD");
    }
    let mut response = Response::file(file, content_type);
    let tag = entity_tag(&response);
    if lists_tag(&linker.variable(request, "HTTP_IF_NONE_MATCH"), &tag) {
        response = response.without_body();
        (response.status, response.headers) = (304, Vec::new());
    }
    response.add_header("ETag", tag);
    linker.for_method(request, response)
}

/// The page that the site at `root` has for `status`, or else the neutral one.
#[cold]
pub(super) fn error_page(
    linker: &Linker<'_>,
    root: &[u8],
    status: u16,
    request: &Request,
) -> Response {
    let own = own_error_page(linker, root, status, request).unwrap_or_else(|error| {
        linker.world.report(&Report::Failed(&error));
        None
    });
    linker.for_method(request, own.unwrap_or_else(|| Response::failure(status)))
}

fn own_error_page(
    linker: &Linker<'_>,
    root: &[u8],
    status: u16,
    request: &Request,
) -> Result<Option<Response>> {
    let address = gateway::address_in_site(linker, request);
    let route = match Site::with(linker, root, &|site| site.error_document(status, &address))? {
        // To answer a document that is refused itself with a further document could go on for ever.
        None | Some(Route::Refused(_)) => return Ok(None),
        Some(route) => route,
    };
    // The page is told its status as Apache tells an ErrorDocument, and nothing of the cause.
    let mut request = request.clone();
    request.set(
        "REDIRECT_STATUS",
        itoa::Buffer::new().format(status).as_bytes(),
    );
    let asked: Vec<u8> = percent_encoding::percent_decode(&address).collect();
    request.set(
        "REDIRECT_URL",
        &[&mount_point(linker, &request), &asked[..]].concat(),
    );
    request.set("REQUEST_METHOD", b"GET");
    request.set("HTTP_IF_NONE_MATCH", b"");
    let mut response = respond(linker, root, route, &mut request)?;
    if response.status == 200 {
        response.status = status;
    }
    response.forbid_storing();
    Ok(Some(response))
}
