//! The `htld-serve` command: the linker as a server that stays running.

mod options;

use std::ffi::OsStr;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use htld_core::error::OneLine;
use htld_system::process::log;
use htld_system::server::http::AccessLog;
use htld_system::server::{Listener, fastcgi, http, sources};

use self::options::{Command, Options};

const USUAL_ADDRESS: &str = "127.0.0.1:8000";

enum Failure {
    WrongUsage(String),
    Other(String),
}

fn main() -> ExitCode {
    let done = match options::parse() {
        Ok(Command::Print(text)) => io::stdout()
            .write_all(text.as_bytes())
            .map_err(|error| Failure::Other(error.to_string())),
        Ok(Command::Serve(options)) => match &options.folder {
            Some(folder) => serve_http(folder, &options),
            None => serve_fastcgi(&options),
        },
        Err(error) => Err(Failure::WrongUsage(error.to_string())),
    };
    let (cause, status) = match done {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Other(cause)) => (cause, 1),
        Err(Failure::WrongUsage(cause)) => (cause + "; see `htld-serve --help`", 2),
    };
    log(&OneLine(&cause).to_string());
    ExitCode::from(status)
}

fn serve_http(folder: &Path, options: &Options) -> Result<(), Failure> {
    check_is_built_site(folder)?;
    let open_log = |path: &Path| {
        AccessLog::open(path).map_err(|error| {
            Failure::Other(format!("cannot open the log `{}`: {error}", path.display()))
        })
    };
    let usual = http::Options::default();
    let http_options = http::Options {
        timeout: options.timeout.unwrap_or(usual.timeout),
        log: options.log.as_deref().map(open_log).transpose()?,
        is_behind_proxy: options.is_behind_proxy,
    };
    let (address, listener) = match (options.listen.as_deref(), Listener::inherited()) {
        (None, Some(inherited)) => (None, inherited),
        (named, _) => {
            let address = named.unwrap_or(USUAL_ADDRESS.as_ref());
            (Some(address), Listener::bind(address))
        }
    };
    let served = listener.and_then(|listener| {
        if let Some(address) = listener.address() {
            log(&format!(
                "serving {} at http://{address}/",
                OneLine(&folder.to_string_lossy())
            ));
        }
        http::serve(listener, folder, &http_options)
    });
    served.map_err(|error| cannot_serve("HTTP", address, &error))
}

fn check_is_built_site(folder: &Path) -> Result<(), Failure> {
    let fault = match folder.metadata() {
        Err(error) => error.to_string(),
        Ok(metadata) if !metadata.is_dir() => "it is not a folder".into(),
        Ok(_) => match sources::find_sign(folder) {
            Some(sign) => format!("{}: {}", sign.file.display(), sign.cause),
            None => return Ok(()),
        },
    };
    Err(Failure::Other(format!(
        "cannot serve `{}`: {fault}; name the output of `htc build`",
        folder.display()
    )))
}

fn serve_fastcgi(options: &Options) -> Result<(), Failure> {
    let address = options.fastcgi.as_deref();
    let Some(listener) = address.map(Listener::bind).or_else(Listener::inherited) else {
        return Err(Failure::WrongUsage(
            "name a folder to serve, or an address with --fastcgi".into(),
        ));
    };
    let timeout = options.timeout.unwrap_or(fastcgi::TIMEOUT);
    let served =
        listener.and_then(|listener| fastcgi::serve(listener, options.root.as_deref(), timeout));
    served.map_err(|error| cannot_serve("FastCGI", address, &error))
}

fn cannot_serve(protocol: &str, address: Option<&OsStr>, error: &io::Error) -> Failure {
    let address = address.map_or("the inherited socket".into(), OsStr::to_string_lossy);
    Failure::Other(format!("cannot serve {protocol} on {address}: {error}"))
}
