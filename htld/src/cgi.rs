//! One request, from the environment to standard output.

use std::env;
use std::ffi::{OsStr, OsString};
use std::io::{self, IoSlice, Read, Write};
use std::mem::ManuallyDrop;
use std::path::PathBuf;

use libhtld::{Error, ErrorKind, Host, Linker, Object, Request, Response, Result, System};

/// Answers a web server, and gives the exit status.
pub fn answer(args: &[&OsStr]) -> u8 {
    skip_body();
    send(
        find_object(args)
            .and_then(Object::open)
            .and_then(|page| Linker::new().link(&page, &Request::cgi())),
        true,
    )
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
    // The process is about to end, which unmaps all files at once.
    let response = ManuallyDrop::new(response);
    match if with_headers {
        response.write_cgi(RawStdout)
    } else {
        response.write_body(RawStdout)
    } {
        Ok(()) => status,
        // The visitor has left, which is no news for the log.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => 1,
        Err(error) => {
            System.log(&format!("cannot send the page: {error}"));
            1
        }
    }
}

/// Standard output without Rust's line buffer, which would search every page for line feeds.
struct RawStdout;

impl Write for RawStdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_vectored(&[IoSlice::new(bytes)])
    }

    #[allow(unsafe_code)]
    fn write_vectored(&mut self, slices: &[IoSlice<'_>]) -> io::Result<usize> {
        // SAFETY: an `IoSlice` is laid out as an `iovec`, and the system only reads what it points to.
        let written = unsafe {
            libc::writev(
                libc::STDOUT_FILENO,
                slices.as_ptr().cast(),
                slices.len().min(1024) as _,
            )
        };
        usize::try_from(written).map_err(|_| io::Error::last_os_error())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// No page reads a body, but leaving it unread resets the socket of Apache's mod_cgid, which then loses the answer.
fn skip_body() {
    if let Some(length) =
        variable("CONTENT_LENGTH").and_then(|length| length.to_str()?.parse().ok())
    {
        let _ = io::copy(&mut io::stdin().take(length), &mut io::sink());
    }
}

fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

fn find_object(args: &[&OsStr]) -> Result<PathBuf> {
    // As an Apache Action, `htld` is itself the script. A visitor can also ask for it directly, with any path behind
    // it, and only REDIRECT_HANDLER proves that the server has checked that path.
    let script = variable("SCRIPT_FILENAME");
    if script
        .as_ref()
        .is_some_and(|script| args.first() == Some(&script.as_os_str()))
    {
        let translated = variable("REDIRECT_HANDLER").and(variable("PATH_TRANSLATED"));
        let refusal = || {
            Error::new(
                ErrorKind::NotFound,
                "htld was requested directly, not as the handler of an object",
            )
        };
        return translated.map(PathBuf::from).ok_or_else(refusal);
    }
    let named = script.or_else(|| args.get(1).map(OsString::from));
    named.map(PathBuf::from).ok_or_else(|| {
        Error::new(
            ErrorKind::File,
            "the server names no object in SCRIPT_FILENAME",
        )
    })
}
