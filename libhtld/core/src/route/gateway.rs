//! What a web server has chosen to run, under CGI and FastCGI: one object, or the table of the site.

use alloc::borrow::Cow;
use alloc::format;
use alloc::vec::Vec;
use core::mem::ManuallyDrop;

use percent_encoding::percent_decode;

use super::moved::normalized;
use super::{address, answer, table};
use crate::error::Quoted;
use crate::{
    Error, ErrorKind, Linker, Object, Request, Response, Result, folders, names, object, scan,
};

/// Answers the one request of a CGI process. `args` are those of the process, from its own name on.
pub fn cgi(linker: &Linker<'_>, request: &Request, args: &[&[u8]]) -> Result<Response> {
    let path = file_to_run(linker, request, args)?;
    if let Some(root) = site_of_table(&path) {
        return Ok(by_address(linker, root, request));
    }
    let file = linker.open_page(&path);
    // busybox and uhttpd cannot refuse a file by its name, so their configurations name `htld` as the interpreter of
    // scripts, fragments, dot files and folders. Those are answered by their address, which holds back what is private.
    let name = path.rsplit(|&byte| byte == b'/').next();
    if (names::is_script(&path)
        || names::is_fragment(&path)
        || matches!(name, Some([] | [b'.', ..])))
        && !names::is_object_name(&path)
        && !file.as_ref().is_ok_and(|file| object::is_object(file))
    {
        return Ok(by_address(linker, &linker.named_root(request), request));
    }
    // The process is about to end, which unmaps all files at once.
    let page = ManuallyDrop::new(Object::from_file(&path, file)?);
    linker.answer(&page, request)
}

/// The path of the file that the web server wants a CGI process to run.
fn file_to_run<'r>(
    linker: &'r Linker<'_>,
    request: &'r Request,
    args: &[&'r [u8]],
) -> Result<Cow<'r, [u8]>> {
    let variable = |name| request.filled(linker.world, name);
    match (variable("SCRIPT_FILENAME"), args) {
        // As an Apache Action, `htld` is itself the script. A visitor can also ask for it directly, with any path
        // behind it, and only REDIRECT_HANDLER proves that the server has checked that path.
        (Some(script), [program, ..]) if *program == &*script => {
            let cause = "htld was requested directly, not as the handler of an object";
            variable("REDIRECT_HANDLER")
                .and(variable("PATH_TRANSLATED"))
                .ok_or_else(|| Error::new(ErrorKind::NotFound, cause))
        }
        (Some(script), _) => Ok(script),
        // The kernel has followed the `#!` line of an object, and names that as the first argument.
        (None, [_, object, ..]) => Ok(Cow::Borrowed(object)),
        (None, _) => {
            let cause = "the server names no object in SCRIPT_FILENAME";
            Err(Error::new(ErrorKind::File, cause))
        }
    }
}

/// Answers a FastCGI request. Whoever reaches the socket can name any file, so it must lie beneath the root.
pub fn fastcgi(linker: &Linker<'_>, request: &Request) -> Result<Response> {
    let address = request.get("SCRIPT_NAME");
    let script = match (request.get("SCRIPT_FILENAME"), address) {
        (Some(named @ [_, ..]), _) => without_proxy(named, address.unwrap_or_default()),
        (_, Some([b'/', name @ ..])) => name.into(),
        _ => {
            let cause = "the server sends neither SCRIPT_FILENAME nor SCRIPT_NAME";
            return Err(Error::new(ErrorKind::File, cause));
        }
    };
    let root = linker.named_root(request);
    let beneath = |root: &[u8]| folders::beneath(&script, &folders::absolute(linker.world, root)?);
    let relative = if script.starts_with(b"/") {
        // Symbolic links are the deployer's own, so only those on the way to the root are ever followed here.
        beneath(&root).or_else(|| beneath(&linker.real_folder(&root)))
    } else {
        Some(&*script)
    };
    let Some(relative) = relative.filter(|path| folders::names(path).all(|name| name != b".."))
    else {
        let cause = format!(
            "{} is not beneath the root {}",
            Quoted(&script),
            Quoted(&root)
        );
        return Err(Error::new(ErrorKind::NotFound, cause));
    };
    let path = folders::join(&root, relative);
    if let Some(root) = site_of_table(&path) {
        return Ok(by_address(linker, root, request));
    }
    let file = linker
        .world
        .open(&folders::join(&linker.real_folder(&root), relative));
    linker.answer(&super::marked_object(&path, file)?, request)
}

/// The root of the site, if `path` is that of its table.
fn site_of_table(path: &[u8]) -> Option<&[u8]> {
    let root = path.strip_suffix(table::FILE_NAME.as_bytes())?;
    matches!(root, [] | [.., b'/']).then_some(root)
}

/// Answers by the address that the visitor sent, which the web server has found no plain file for.
#[inline(never)]
fn by_address(linker: &Linker<'_>, root: &[u8], request: &Request) -> Response {
    let mut request = request.clone();
    if linker.named_root(&request).is_empty() {
        request.set("DOCUMENT_ROOT", root);
    }
    // uhttpd gives its handler for missing files an empty QUERY_STRING.
    if linker.variable(&request, "SERVER_SOFTWARE") == b"uhttpd"
        && let Some((_, query)) = scan::split_once(&linker.variable(&request, "REQUEST_URI"), b'?')
    {
        request.set("QUERY_STRING", query);
    }
    let route = match address_in_site(linker, &request) {
        Ok(path) => address::find(linker, root, &path),
        Err(status) => address::Route::Refused(status),
    };
    super::answer(linker, root, route, request).response
}

/// The path to answer, percent-encoded and from the site's root, or else the status that refuses the request.
///
/// The web server has asked for a password, or not, by the address that it has read. So the path must be that one.
pub(super) fn address_in_site(linker: &Linker<'_>, request: &Request) -> PathOrStatus {
    let sent = sent_path(linker, request)?;
    // Apache and our nginx.conf name the address that they have checked last. That may be an error page's, while
    // REQUEST_URI still names the page that was refused.
    let checked = linker.variable(request, "REDIRECT_URL");
    let path = if checked.is_empty() || site_of_table(&checked).is_some() {
        match &linker.variable(request, "REDIRECT_STATUS")[..] {
            b"401" => return Err(401),
            b"403" => return Err(403),
            _ => sent,
        }
    } else if normalized(&address::decode(&sent).ok_or(404u16)?) == normalized(&checked) {
        sent
    } else {
        encoded(&checked)
    };
    let inside = address::beneath(&path, &answer::mount_point(linker, request));
    inside.map(<[u8]>::to_vec).ok_or(404)
}

/// A percent-encoded path, or the status that refuses it.
type PathOrStatus = core::result::Result<Vec<u8>, u16>;

/// The path that the visitor sent. A malformed target is refused, since the web server may have read it otherwise.
fn sent_path(linker: &Linker<'_>, request: &Request) -> PathOrStatus {
    let target = linker.variable(request, "REQUEST_URI");
    let path = scan::split_once(&target, b'?').map_or(&target[..], |(path, _)| path);
    // busybox has decoded the path already. To decode it twice would make `/%256dembers/` a way into `/members/`.
    if linker
        .variable(request, "SERVER_SOFTWARE")
        .starts_with(b"busybox")
    {
        return Ok(encoded(path));
    }
    // nginx and lighttpd end the path at a `#`.
    if path.contains(&b'#') {
        return Err(400);
    }
    // The target may be a whole URL (RFC 9112, section 3.2.2), whose path follows two slashes and a host.
    match (path, scan::split_once(path, b'/')) {
        ([] | [b'/', ..], _) => Ok(path.to_vec()),
        (_, Some((_scheme, [b'/', rest @ ..]))) => {
            Ok(rest[scan::find(b'/', rest).unwrap_or(rest.len())..].to_vec())
        }
        _ => Err(400),
    }
}

fn encoded(path: &[u8]) -> Vec<u8> {
    let mut encoded = Vec::new();
    super::push_encoded(&mut encoded, path, b"/");
    encoded
}

/// Apache may send `proxy:fcgi://host/path?query`.
fn without_proxy<'n>(named: &'n [u8], address: &[u8]) -> Cow<'n, [u8]> {
    let Some(url) = named.strip_prefix(b"proxy:") else {
        return named.into();
    };
    let mut slashes = (0..url.len()).filter(|&at| url[at] == b'/');
    let path = &url[slashes.nth(2).unwrap_or(url.len())..];
    let path = scan::split_once(path, b'?').map_or(path, |(path, _)| path);
    // With SetHandler the path is that of the file, and ends as the address does. With ProxyPassMatch it is encoded.
    if path.ends_with(address) {
        path.into()
    } else {
        percent_decode(path).collect::<Vec<u8>>().into()
    }
}
