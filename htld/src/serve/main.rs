//! The `htld-serve` command: the linker as a server that stays running.

mod fastcgi;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use htld_core::error::OneLine;
use htld_system::process::log;
use lexopt::prelude::*;

use self::fastcgi::Listener;

fn main() -> ExitCode {
    let (address, root) = match parse() {
        Ok(options) => options,
        Err(error) => {
            log(&OneLine(&error.to_string()).to_string());
            return ExitCode::from(2);
        }
    };
    let Some(listener) = address
        .as_deref()
        .map(Listener::bind)
        .or_else(Listener::inherited)
    else {
        log("name an address with --fastcgi");
        return ExitCode::from(2);
    };
    let Err(error) = listener.and_then(|listener| fastcgi::serve(&listener, root.as_deref()))
    else {
        return ExitCode::SUCCESS;
    };
    let address = address.unwrap_or("the inherited socket".into());
    log(&format!(
        "cannot serve FastCGI on {}: {error}",
        OneLine(&address.to_string_lossy())
    ));
    ExitCode::FAILURE
}

fn parse() -> Result<(Option<OsString>, Option<PathBuf>), lexopt::Error> {
    let (mut parser, mut address, mut root) = (lexopt::Parser::from_env(), None, None);
    while let Some(arg) = parser.next()? {
        match arg {
            Long("root") => root = Some(parser.value()?.into()),
            Long("fastcgi") => address = Some(parser.value()?),
            _ => return Err(arg.unexpected()),
        }
    }
    Ok((address, root))
}
