//! Linking the variants of one page, and naming their files.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use htld_core::encode::Encoder;
use htld_core::names;
use htld_core::object::is_object;
use libhtld::{Linker, Object, Request, Response};
use percent_encoding::percent_decode_str;
use rayon::prelude::*;

use super::redirects::{self, PageRedirect};
use super::rivals::Rivals;
use super::{HTML_TYPE, PlainPage, StagedFile, html_file, is_possible_path};
use crate::Diagnostic;
use crate::diagnostic::Place;
use crate::plain::{Parameters, stays_object};
use crate::site_file::Fate;
use crate::tool::build::SiteFolder;
use crate::tool::build::stage::Stage;

/// The headers that a host makes for a plain file by itself, or that mean nothing for one.
const UNMISSED_HEADERS: [&str; 7] = [
    "Content-Length",
    "Content-Type",
    "ETag",
    "Expires",
    "Location",
    "Vary",
    "X-Content-Type-Options",
];

/// What has become of the variants of one page.
#[derive(Default)]
pub struct LinkedPage {
    /// The template, as diagnostics name it.
    pub shown_name: PathBuf,
    pub files: Vec<StagedFile>,
    pub redirects: Vec<PageRedirect>,
    pub lost_headers: BTreeSet<String>,
    /// Why the object stays, if it does.
    pub obstacle: Option<Diagnostic>,
    pub included_starts: Vec<Vec<u8>>,
}

impl LinkedPage {
    pub fn keep_object(&mut self, cause: &str) {
        let name = self.shown_name.to_string_lossy();
        self.obstacle
            .get_or_insert_with(|| stays_object(Place::whole_file(&name), &name, cause));
    }
}

/// What has become of one variant.
enum LinkedVariant {
    Files(Vec<StagedFile>, Vec<PageRedirect>, Vec<String>),
    /// No request reaches it.
    Unreachable,
    /// Only the object can answer for it, for this reason.
    NeedsObject(String),
}

pub struct PageLinker<'p> {
    site: &'p SiteFolder,
    stage: &'p Stage,
    rivals: &'p Rivals,
    /// It reads a `header-file` and a `footer-file` from the sources.
    linker: Linker,
}

impl<'p> PageLinker<'p> {
    pub fn new(site: &'p SiteFolder, stage: &'p Stage, rivals: &'p Rivals) -> PageLinker<'p> {
        PageLinker {
            site,
            stage,
            rivals,
            linker: Linker::new().root(site.fates().root),
        }
    }

    pub fn link(&self, source: &Path, page: PlainPage) -> Result<LinkedPage, Diagnostic> {
        let PlainPage { object, variants } = page;
        let shown_name = self.site.file(source);
        let object = Object::from_bytes(&source.to_string_lossy(), object).map_err(|error| {
            Diagnostic::about(crate::codes::Code::DamagedObject, &shown_name, error, "")
        })?;
        let link = |parameters: &Parameters| match variants.addresses.with(parameters) {
            Some(address) => self.link_variant(source, &object, &address, parameters),
            None => Ok(LinkedVariant::Unreachable),
        };
        let linked: Vec<_> = (variants.ready.par_iter().map(link)).collect::<Result<_, _>>()?;
        let mut page = LinkedPage {
            shown_name,
            obstacle: variants.obstacle,
            included_starts: variants.included_starts,
            ..LinkedPage::default()
        };
        for variant in linked {
            match variant {
                LinkedVariant::Files(files, redirects, lost_headers) => {
                    page.files.extend(files);
                    page.redirects.extend(redirects);
                    page.lost_headers.extend(lost_headers);
                }
                LinkedVariant::Unreachable => {}
                LinkedVariant::NeedsObject(cause) => page.keep_object(&cause),
            }
        }
        Ok(page)
    }

    fn link_variant(
        &self,
        source: &Path,
        object: &Object,
        address: &str,
        parameters: &Parameters,
    ) -> Result<LinkedVariant, Diagnostic> {
        let needs_object = |cause: &str| Ok(LinkedVariant::NeedsObject(cause.into()));
        let Some(path) = self.path_in_output(address) else {
            return needs_object("its address is not UTF-8");
        };
        if self.rivals.answers_before(source, &path) {
            return Ok(LinkedVariant::Unreachable);
        }
        let response = match self.linker.link(object, &request_with(parameters)) {
            Ok(response) => response,
            Err(error) => return needs_object(&format!("`{address}` fails: {}", error.cause())),
        };
        let (status, target) = (response.status(), header_text(&response, "Location"));
        let target = target.filter(|_| (300..400).contains(&status));
        let (content_type, text) = match &target {
            Some(target) => (HTML_TYPE.into(), redirects::page(target)),
            // An error page gets its status from the host.
            None if status == 200 || path == status.to_string() && matches!(status, 404 | 500) => (
                header_text(&response, "Content-Type").unwrap_or_default(),
                response.to_vec(),
            ),
            None => return needs_object(&format!("a file cannot have the status {status}")),
        };
        let paths = self.file_paths(source, &path, &content_type);
        if paths.is_empty() || is_object(&text) {
            return needs_object(&format!("no plain file can stand for `{address}`"));
        }
        let mut lost_headers = lost_headers(&response);
        let guess = mime_guess::from_path(&paths[0]).first_raw();
        if guess.is_none_or(|guess| !is_same_type(guess, &content_type)) {
            lost_headers.push("Content-Type".into());
        }
        let redirects = target.map(|target| {
            PageRedirect::at_each_address(self.rivals, source, [&path, &paths[0]], target, status)
        });
        let stage = |path| StagedFile::new(self.stage, source, (path, content_type.clone()), &text);
        Ok(LinkedVariant::Files(
            paths.into_iter().map(stage).collect::<Result<_, _>>()?,
            redirects.unwrap_or_default(),
            lost_headers,
        ))
    }

    /// `address` decoded, and from the folder that is built.
    fn path_in_output(&self, address: &str) -> Option<String> {
        let address = address.strip_prefix(self.site.compiler.site.base().url())?;
        let path = percent_decode_str(address).decode_utf8().ok()?;
        Some(path.strip_prefix(self.site.prefix.to_str()?)?.into())
    }

    /// The files that answer for `address`. There are none if a file would change what the site answers under htld.
    fn file_paths(&self, source: &Path, address: &str, content_type: &str) -> Vec<String> {
        let (site, name) = (&self.site.compiler.site, source.to_string_lossy());
        let from_root = self.site.path_from_root(source);
        if site.htaccess.around(&from_root).has_rule_for(&from_root) {
            return Vec::new();
        }
        let is_html = is_same_type("text/html", content_type);
        let is_folder = address.is_empty() || address.ends_with('/');
        if self.site.fate(source) == Fate::MovedPage {
            // A moved page keeps its whole name, and a static host knows only one name for an index.
            let index =
                Some(html_file(address)).filter(|index| is_folder && is_html && *index != name);
            let index = index.filter(|index| !self.rivals.has_source(index));
            return [name.into()].into_iter().chain(index).collect();
        }
        let own_stem = Path::new(source.file_stem().unwrap_or_default());
        let has_own_extension = mime_guess::from_path(own_stem).first_raw().is_some();
        let is_usable_name = names::FileKind::of(address.as_bytes()).is_none();
        let path = match is_html {
            _ if has_own_extension && is_usable_name => address.into(),
            // The address of `a.html.hy` has its second extension already.
            true if names::is_html(address.as_bytes()) => address.into(),
            true => html_file(address),
            // Values that are escaped for another type must never go out as HTML.
            false if is_usable_name && !is_folder => address.into(),
            false => return Vec::new(),
        };
        // A slot takes the value `index`, but that file would answer for its folder too.
        let is_false_index = !is_folder && names::file_name(path.as_bytes()) == b"index.html";
        let is_sound =
            is_possible_path(&path) && !is_false_index && !self.rivals.loses_to_folder_of(&path);
        Vec::from_iter(is_sound.then_some(path))
    }
}

fn request_with(parameters: &Parameters) -> Request {
    let mut query = Vec::new();
    for (name, value) in parameters {
        query.extend([name.as_bytes(), b"="].concat());
        Encoder::Query.encode(value.as_bytes(), &mut query);
        query.push(b'&');
    }
    query.pop();
    Request::new()
        .query(query)
        .variable("REQUEST_METHOD", "GET")
}

fn header_text(response: &Response, name: &str) -> Option<String> {
    let value = response.header(name)?;
    Some(String::from_utf8_lossy(value).into())
}

fn lost_headers(response: &Response) -> Vec<String> {
    let is_missed = |name: &&str| {
        !UNMISSED_HEADERS
            .iter()
            .any(|known| known.eq_ignore_ascii_case(name))
    };
    let names = response.headers().map(|(name, _)| name);
    names.filter(is_missed).map(String::from).collect()
}

/// Whether both name one format, as `text/xml` and `application/xml; charset=utf-8` do.
fn is_same_type(one: &str, other: &str) -> bool {
    let subtype = |content_type: &str| {
        let essence = content_type.split(';').next().unwrap_or_default();
        let subtype = essence.rsplit('/').next().unwrap_or_default();
        subtype.trim().to_ascii_lowercase()
    };
    subtype(one) == subtype(other)
}
