//! The command line, which `htld` has only when no web server runs it.

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use htld_core::error::OneLine;
use lexopt::prelude::*;
use libhtld::{Data, Host, Linker, Object, Request, Response, Result, System};

use crate::cgi;
use crate::fastcgi::{self, Listener};

const USAGE: &str = "\
Links a page that htc has compiled.

usage: htld [--body] [--query Q] [--view FILE] [--root DIR] OBJECT
       htld --fastcgi SOCKET|HOST:PORT [--root DIR]

  --body          write the body alone, without headers
  --query Q       the query, in place of QUERY_STRING
  --view FILE     JSON or a data image, in place of the page's own view
  --root DIR      the folder of includes, in place of HTLD_ROOT and DOCUMENT_ROOT
  --fastcgi ADDR  serve FastCGI there; a listening socket as descriptor 0 needs no flag
";

#[derive(Default)]
struct Args {
    body_only: bool,
    query: Option<OsString>,
    view: Option<PathBuf>,
    root: Option<PathBuf>,
    object: Option<PathBuf>,
    fastcgi: Option<OsString>,
    notice: Option<&'static str>,
}

/// Does what the arguments say, and gives the exit status.
#[inline(never)] // Its large frame would cost each CGI request a page of stack.
pub fn run(args: &[&OsStr]) -> u8 {
    fill_closed_descriptors();
    let args = match parse(args) {
        Ok(args) => args,
        Err(error) => return wrong_usage(&error.to_string()),
    };
    if let Some(notice) = args.notice {
        let mut stdout = std::io::stdout();
        return stdout
            .write_all(notice.as_bytes())
            .and_then(|()| stdout.flush())
            .map_or(1, |()| 0);
    }
    let linker = args.root.iter().fold(Linker::new(), Linker::root);
    let is_for_one_page = args.body_only || args.query.is_some() || args.view.is_some();
    match (&args.object, &args.fastcgi) {
        (Some(object), None) => cgi::send(link(&linker, object, &args), !args.body_only),
        (None, Some(address)) if !is_for_one_page => {
            serve(Listener::bind(address), &address.to_string_lossy(), &args)
        }
        (_, Some(_)) => wrong_usage("--fastcgi takes no object, and no flag but --root"),
        (None, None) => match Listener::inherited().filter(|_| !is_for_one_page) {
            Some(listener) => serve(listener, "the inherited socket", &args),
            None => wrong_usage("name an object"),
        },
    }
}

fn serve(listener: std::io::Result<Listener>, address: &str, args: &Args) -> u8 {
    let Err(error) = listener.and_then(|listener| fastcgi::serve(&listener, args.root.as_deref()))
    else {
        return 0;
    };
    System.log(&format!(
        "cannot serve FastCGI on {}: {error}",
        OneLine(address)
    ));
    1
}

/// A spawner closes standard output and error. A connection must not get their numbers, and the log with them.
fn fill_closed_descriptors() {
    let open = || {
        std::fs::File::options()
            .read(true)
            .write(true)
            .open("/dev/null")
            .ok()
    };
    std::iter::from_fn(open)
        .take_while(|file| file.as_raw_fd() <= 2)
        .for_each(std::mem::forget);
}

fn parse(args: &[&OsStr]) -> Result<Args, lexopt::Error> {
    let (mut parser, mut args) = (lexopt::Parser::from_iter(args), Args::default());
    while let Some(arg) = parser.next()? {
        match arg {
            Long("body") => args.body_only = true,
            Long("query") => args.query = Some(parser.value()?),
            Long("view") => args.view = Some(parser.value()?.into()),
            Long("root") => args.root = Some(parser.value()?.into()),
            Long("fastcgi") => args.fastcgi = Some(parser.value()?),
            Long("help") | Short('h') => args.notice = Some(USAGE),
            Long("version") | Short('V') => {
                args.notice = Some(concat!("htld ", env!("CARGO_PKG_VERSION"), "\n"))
            }
            Value(object) if args.object.is_none() => args.object = Some(object.into()),
            _ => return Err(arg.unexpected()),
        }
    }
    Ok(args)
}

fn link(linker: &Linker, object: &PathBuf, args: &Args) -> Result<Response> {
    let mut request = args.query.iter().fold(Request::cgi(), |request, query| {
        request.query(query.as_bytes())
    });
    if let Some(view) = &args.view {
        request = request.view(Data::open(view)?);
    }
    linker.link(&Object::open(object)?, &request)
}

fn wrong_usage(cause: &str) -> u8 {
    System.log(&format!("{}; see `htld --help`", OneLine(cause)));
    2
}
