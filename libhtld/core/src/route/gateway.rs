//! The object that a web server has chosen, under CGI and FastCGI.

use alloc::borrow::Cow;
use alloc::format;
use alloc::vec::Vec;

use percent_encoding::percent_decode;

use crate::error::Quoted;
use crate::{Error, ErrorKind, Linker, Object, Request, Result, folders, scan};

/// The object of a CGI request. `args` are those of the process, from its own name on.
pub fn cgi_object(linker: &Linker<'_>, request: &Request, args: &[&[u8]]) -> Result<Object> {
    let variable = |name| request.filled(linker.world, name);
    let path = match variable("SCRIPT_FILENAME") {
        // As an Apache Action, `htld` is itself the script. A visitor can also ask for it directly, with any path
        // behind it, and only REDIRECT_HANDLER proves that the server has checked that path.
        Some(script) if args.first() == Some(&&*script) => {
            let cause = "htld was requested directly, not as the handler of an object";
            variable("REDIRECT_HANDLER")
                .and(variable("PATH_TRANSLATED"))
                .ok_or_else(|| Error::new(ErrorKind::NotFound, cause))?
        }
        Some(script) => script,
        None => {
            let cause = "the server names no object in SCRIPT_FILENAME";
            Cow::Borrowed(
                *args
                    .get(1)
                    .ok_or_else(|| Error::new(ErrorKind::File, cause))?,
            )
        }
    };
    Object::from_file(&path, linker.open_page(&path))
}

/// The object of a FastCGI request. Whoever reaches the socket can name any file, so it must lie beneath the root.
pub fn fastcgi_object(linker: &Linker<'_>, request: &Request) -> Result<Object> {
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
    let file = linker
        .world
        .open(&folders::join(&linker.real_folder(&root), relative));
    super::marked_object(&folders::join(&root, relative), file)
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
