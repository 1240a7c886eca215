//! One request, from the environment to standard output.

use alloc::vec::Vec;
use core::mem::ManuallyDrop;

use htld_core::report::Report;
use htld_core::route::gateway;
use htld_core::{Linker, Request, Response, Result, World, request, scan};
use rustix::io::Errno;

use crate::output::{self, Stream};
use crate::process::{self, Process};
use crate::{Exit, platform};

/// What goes to standard output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Parts {
    HeadersAndBody,
    BodyAlone,
}

/// Answers a web server.
pub fn answer(process: &Process) -> Exit {
    let (linker, request) = (Linker::new(process), with_body(Request::cgi(), process));
    send(&linker, &request, Parts::HeadersAndBody, &|| {
        gateway::cgi(&linker, &request, &process.args)
    })
}

/// Sends the page that `link` gives, or logs why there is none and sends a neutral one.
pub fn send(
    linker: &Linker<'_>,
    request: &Request,
    parts: Parts,
    link: &dyn Fn() -> Result<Response>,
) -> Exit {
    let world = linker.world;
    let wants_body = world.variable("REQUEST_METHOD").as_deref() != Some(b"HEAD");
    #[cfg(feature = "forms")]
    let link = &|| link()?.after_saving(&|form| htld_inbox::save(form, process::describe));
    let linked = match parts {
        Parts::HeadersAndBody => platform::with_failure_page(wants_body, link),
        Parts::BodyAlone => link(),
    };
    let (response, exit) = match linked {
        Ok(response) => (response, Exit::Done),
        Err(error) if parts == Parts::BodyAlone => {
            world.report(&Report::Failed(&error));
            return Exit::Failed;
        }
        Err(error) => (linker.failure(&error, request), Exit::Failed),
    };
    // The process is about to end, which frees all at once.
    let response = ManuallyDrop::new(response);
    let head = (parts == Parts::HeadersAndBody).then(|| response.cgi_head());
    // From here on nothing is allocated, so running out of memory cannot cut the page short.
    match Stream::Output.write(&mut head.as_deref().into_iter().chain(response.chunks())) {
        Ok(()) => exit,
        // The visitor has left, which is no news for the log.
        Err(Errno::PIPE) => Exit::Failed,
        Err(errno) => {
            output::log(format_args!(
                "cannot send the page: {}",
                process::describe(errno)
            ));
            Exit::Failed
        }
    }
}

/// `request` with the start of its body.
///
/// The rest is read too, since leaving it resets the socket of Apache's mod_cgid, which then loses the answer.
pub fn with_body(request: Request, process: &Process) -> Request {
    let length = process
        .variable("CONTENT_LENGTH")
        .and_then(|length| scan::decimal(&length));
    // A chunked body has no length, and ends when the server closes its side.
    let until_closed = || process.variable("HTTP_TRANSFER_ENCODING").map(|_| u64::MAX);
    request.body(match length.or_else(until_closed) {
        Some(length @ 1..) => read_body(length),
        _ => Vec::new(),
    })
}

#[cold]
fn read_body(mut left: u64) -> Vec<u8> {
    let (mut buffer, mut kept) = (alloc::vec![0; left.min(32 << 10) as usize], Vec::new());
    while left > 0 {
        let wanted = left.min(buffer.len() as u64) as usize;
        match rustix::io::read(Stream::Input.descriptor(), &mut buffer[..wanted]) {
            Err(Errno::INTR) => {}
            Ok(0) | Err(_) => break,
            Ok(length) => {
                request::keep_of_body(&mut kept, &buffer[..length]);
                left -= length as u64;
            }
        }
    }
    kept
}
