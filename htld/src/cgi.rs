//! One request, from the environment to standard output.

use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::path::PathBuf;

use libhtld::{Error, ErrorKind, Host, Linker, Object, Request, Response, Result, System};

/// Answers a web server, and gives the exit status.
pub fn answer() -> u8 {
    skip_body();
    send(find_object().and_then(Object::open).and_then(|page| Linker::new().link(&page, &Request::cgi())), true)
}

/// Sends a page, or logs why there is none and sends a neutral one. Gives the exit status.
pub fn send(linked: Result<Response>, with_headers: bool) -> u8 {
    let (response, status) = match linked {
        Ok(response) => (response, 0),
        Err(error) => {
            System.log(&error.to_string());
            if !with_headers {
                return 1;
            }
            let failure = Response::failure(error.status());
            (
                if variable("REQUEST_METHOD").is_some_and(|method| method == "HEAD") {
                    failure.without_body()
                } else {
                    failure
                },
                1,
            )
        }
    };
    let write = |out: File| if with_headers { response.write_cgi(out) } else { response.write_body(out) };
    match io::stdout().as_fd().try_clone_to_owned().map(File::from).and_then(write) {
        Ok(()) => status,
        // The visitor has left, which is no news for the log.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => 1,
        Err(error) => {
            System.log(&format!("cannot send the page: {error}"));
            1
        }
    }
}

/// No page reads a body, but leaving it unread resets the socket of Apache's mod_cgid, which then loses the answer.
fn skip_body() {
    if let Some(length) = variable("CONTENT_LENGTH").and_then(|length| length.to_str()?.parse().ok()) {
        let _ = io::copy(&mut io::stdin().take(length), &mut io::sink());
    }
}

fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

fn find_object() -> Result<PathBuf> {
    // As an Apache Action, `htld` is itself the script. A visitor can also ask for it directly, with any path behind
    // it, and only REDIRECT_HANDLER proves that the server has checked that path.
    let script = variable("SCRIPT_FILENAME");
    if script.as_ref().is_some_and(|script| env::args_os().next().as_ref() == Some(script)) {
        let translated = variable("REDIRECT_HANDLER").and(variable("PATH_TRANSLATED"));
        let refusal =
            || Error::new(ErrorKind::NotFound, "htld was requested directly, not as the handler of an object");
        return translated.map(PathBuf::from).ok_or_else(refusal);
    }
    let named = script.or_else(|| env::args_os().nth(1));
    named.map(PathBuf::from).ok_or_else(|| Error::new(ErrorKind::File, "the server names no object in SCRIPT_FILENAME"))
}
