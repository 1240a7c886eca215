//! The command line of `htld-serve`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use lexopt::prelude::*;

const USAGE: &str = "\
Serves a site that htc has built.

usage: htld-serve DIR [--listen ADDR] [--log FILE] [--behind-proxy] [--timeout SECONDS]
       htld-serve --fastcgi ADDR [--root DIR] [--timeout SECONDS]

  --listen ADDR      serve HTTP on HOST:PORT or on a socket's path (default 127.0.0.1:8000)
  --log FILE         append a line for each request to FILE, or to standard output for `-`
  --behind-proxy     take the client's address, the host and the scheme from X-Forwarded-For, -Host and -Proto
  --timeout SECONDS  close a connection that makes no progress for so long (default 30, and 60 for FastCGI)
  --fastcgi ADDR     serve FastCGI on HOST:PORT or on a socket's path
  --root DIR         the folder of the site, in place of each request's DOCUMENT_ROOT

A listening socket from systemd, or as descriptor 0, takes the place of ADDR.
";

const VERSION: &str = concat!("htld-serve ", env!("CARGO_PKG_VERSION"), "\n");

pub enum Command {
    Serve(Options),
    Print(&'static str),
}

#[derive(Default)]
pub struct Options {
    /// With a folder the protocol is HTTP, and without one FastCGI.
    pub folder: Option<PathBuf>,
    pub listen: Option<OsString>,
    pub log: Option<PathBuf>,
    pub is_behind_proxy: bool,
    pub fastcgi: Option<OsString>,
    pub root: Option<PathBuf>,
    pub timeout: Option<Duration>,
}

pub fn parse() -> Result<Command, lexopt::Error> {
    let (mut parser, mut options) = (lexopt::Parser::from_env(), Options::default());
    while let Some(arg) = parser.next()? {
        match arg {
            Value(folder) if options.folder.is_none() => options.folder = Some(folder.into()),
            Long("listen") => options.listen = Some(parser.value()?),
            Long("log") => options.log = Some(parser.value()?.into()),
            Long("behind-proxy") => options.is_behind_proxy = true,
            Long("fastcgi") => options.fastcgi = Some(parser.value()?),
            Long("root") => options.root = Some(parser.value()?.into()),
            Long("timeout") => {
                let seconds = parser.value()?.parse().ok().filter(|&seconds| seconds > 0);
                options.timeout = Some(Duration::from_secs(
                    seconds.ok_or("--timeout takes a whole number of seconds, from 1")?,
                ));
            }
            Long("help") | Short('h') => return Ok(Command::Print(USAGE)),
            Long("version") | Short('V') => return Ok(Command::Print(VERSION)),
            _ => return Err(arg.unexpected()),
        }
    }
    let has_http_flag =
        options.listen.is_some() || options.log.is_some() || options.is_behind_proxy;
    let has_fastcgi_flag = options.fastcgi.is_some() || options.root.is_some();
    match options.folder {
        Some(_) if has_fastcgi_flag => {
            Err("a folder is served over HTTP; for FastCGI, name it with --root".into())
        }
        None if has_http_flag => Err(
            "--listen, --log and --behind-proxy are for HTTP, which needs the folder to serve"
                .into(),
        ),
        _ => Ok(Command::Serve(options)),
    }
}
