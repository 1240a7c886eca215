//! From a [`Route`] to the response: pages, redirects, files, and the site's own pages for errors.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use super::address::{Found, Route, Site};
use super::{PlainFile, gateway, moved};
use crate::conditions::Conditions;
use crate::report::Report;
use crate::vary::Vary;
use crate::{Error, Linker, Object, Request, Response, Result, folders, language, names, scan};

/// What goes to the visitor.
pub struct Answer {
    pub response: Response,
    /// Why a link has failed. That has been reported already.
    pub failure: Option<Error>,
    /// Where the body lies, if it is just a range of a plain file.
    pub source: Option<PlainFile>,
}

impl From<Response> for Answer {
    fn from(response: Response) -> Answer {
        Answer {
            response,
            failure: None,
            source: None,
        }
    }
}

impl Answer {
    /// Makes a whole answer into what `conditions` ask for, and tells whether it still has its body or a part of it.
    pub fn meet(&mut self, conditions: &Conditions) -> bool {
        let modified = self.source.as_ref().map(|file| file.info.modified);
        let has_body = conditions.check(&mut self.response, modified);
        let Some(file) = self.source.take().filter(|_| has_body) else {
            return has_body;
        };
        let range = conditions.cut(&mut self.response, &file.contents, file.info.modified);
        self.source = range.map(|range| PlainFile { range, ..file });
        self.source.is_some()
    }
}

/// Why a route is followed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Occasion {
    Request,
    /// The route leads to the page for an error, which has no validators and no ranges.
    Error,
}

/// Answers `request`, for which the site at `root` has `route`.
pub fn answer(linker: &Linker<'_>, root: &[u8], route: Route, mut request: Request) -> Answer {
    let found = respond(linker, root, route, &mut request, Occasion::Request);
    let mut answer = found.unwrap_or_else(|error| {
        linker.world.report(&Report::Failed(&error));
        Answer {
            response: error_page(linker, root, error.status(), &request),
            failure: Some(error),
            source: None,
        }
    });
    if answer.source.is_some() && !request.wants_whole_answer {
        answer.meet(&Conditions::of_request(&request, linker.world));
    }
    answer.response = linker.for_method(&request, answer.response);
    answer
}

fn respond(
    linker: &Linker<'_>,
    root: &[u8],
    route: Route,
    request: &mut Request,
    occasion: Occasion,
) -> Result<Answer> {
    match route {
        Route::Page { path, file, slots } => {
            let page = super::marked_object(&folders::join(root, &path), file)?;
            link_page(linker, root, &page, &path, &slots, request).map(Answer::from)
        }
        Route::File {
            path,
            file,
            content_type,
        } if occasion == Occasion::Error => {
            Ok(Response::file(file, type_of(&path, content_type)).into())
        }
        Route::File { .. }
            if !matches!(
                &linker.variable(request, "REQUEST_METHOD")[..],
                b"" | b"GET" | b"HEAD"
            ) =>
        {
            Ok(Response::wrong_method("GET, HEAD").into())
        }
        Route::File {
            path, content_type, ..
        } => match PlainFile::of_site(linker, root, &path) {
            Ok(file) => Ok(Answer {
                response: file.response(type_of(&path, content_type)),
                failure: None,
                source: Some(file),
            }),
            Err(route) => respond(linker, root, route, request, occasion),
        },
        Route::Redirect {
            status,
            target,
            keeps_query,
        } => {
            let query = linker.variable(request, "QUERY_STRING");
            let query = if keeps_query { &query[..] } else { b"" };
            let mut response = Response::notice(status);
            response.add_header("Location", with_query(&target, query));
            Ok(response.into())
        }
        Route::Variants(variants) => {
            let has_languages = variants.iter().any(|variant| !variant.0.is_empty());
            let (language, route) = moved::choose_variant(linker, request, variants);
            let mut answer = respond(linker, root, route, request, occasion)?;
            name_language(&mut answer.response, language, has_languages);
            Ok(answer)
        }
        Route::Refused(status) => Ok(error_page(linker, root, status, request).into()),
        Route::Failed(error) => Err(error),
    }
}

/// Links `page`, which has `path` in the site. `slots` is what the address has given to its slots.
fn link_page(
    linker: &Linker<'_>,
    root: &[u8],
    page: &Object,
    path: &[u8],
    slots: &[u8],
    request: &mut Request,
) -> Result<Response> {
    // As after a web server's rewrite, the page learns its own name whichever address has led to it.
    let mount_point = &mount_point(linker, request)[..];
    let name = [mount_point, path].concat();
    request.set("SCRIPT_NAME", &name);
    request.set("DOCUMENT_URI", &name);
    request.set("SCRIPT_FILENAME", &folders::join(root, path));
    if !slots.is_empty() {
        let query = linker.variable(request, "QUERY_STRING");
        request.set("QUERY_STRING", &super::join_queries(slots, &query));
    }
    linker.answer(page, request).inspect_err(|_| {
        // The page for the error must still learn where the site is mounted.
        let table = [mount_point, super::table::FILE_NAME.as_bytes()].concat();
        request.set("SCRIPT_NAME", &table);
    })
}

/// Says which `language` the chosen variant is in, and that the choice depends on the visitor's.
fn name_language(response: &mut Response, language: Vec<u8>, has_languages: bool) {
    if has_languages {
        let mut vary = Vary::default();
        vary.add_list(language::DECIDING_HEADERS);
        response.add_vary(&mut vary);
    }
    if !language.is_empty() {
        response.add_header("Content-Language", language);
    }
}

/// The address of the site's root. A web server shows it in the name by which it has run the table.
pub(super) fn mount_point(linker: &Linker<'_>, request: &Request) -> Vec<u8> {
    // As an Apache Action, `htld` is itself the script, and the table's name follows its own.
    for name in ["SCRIPT_NAME", "PATH_INFO"] {
        let script = linker.variable(request, name);
        if let Some(folder) = script.strip_suffix(super::table::FILE_NAME.as_bytes()) {
            return folder.to_vec();
        }
    }
    b"/".to_vec()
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
fn type_of(path: &[u8], listed: Option<Vec<u8>>) -> Cow<'static, [u8]> {
    let by_name: &'static [u8] = if names::is_html(path) {
        b"text/html"
    } else {
        b"application/octet-stream"
    };
    listed.map_or(by_name.into(), Cow::Owned)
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

/// The site's document for `status`. If `address` starts with a language, it has that one, and may lie in `[lang]/`.
fn error_route(site: &Site<'_, '_>, status: u16, address: &[u8]) -> Found {
    let tag = scan::fields(address, b'/').next().unwrap_or_default();
    if super::table::field(site.table.entry("values", b"lang")?, tag)?.is_null() {
        return site.error_document(status, address);
    }
    let own_path = [b"[lang]/", itoa::Buffer::new().format(status).as_bytes()].concat();
    let mut found = site.page(&own_path)?;
    if found.is_none() {
        found = site.error_document(status, address)?;
    }
    if let Some(Route::Page { slots, .. }) = &mut found {
        *slots = [b"lang=", tag].concat();
    }
    Ok(found)
}

fn own_error_page(
    linker: &Linker<'_>,
    root: &[u8],
    status: u16,
    request: &Request,
) -> Result<Option<Response>> {
    let address = gateway::address_in_site(linker, request).unwrap_or_default();
    let search = |site: &Site<'_, '_>| error_route(site, status, &address);
    let route = match Site::with(linker, root, &search)? {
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
    let mut response = respond(linker, root, route, &mut request, Occasion::Error)?.response;
    if response.status == 200 {
        response.status = status;
    }
    response.forbid_storing();
    Ok(Some(response))
}
