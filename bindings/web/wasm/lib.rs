//! The core of the linker as a WebAssembly module. `src/instance.ts` is the other side.
//!
//! A function of WebAssembly takes only numbers, so all bytes cross as messages, in two queues that JavaScript keeps.
//! To link a page, it queues the request's variables and calls `link`. That receives them, sends the body and the
//! headers, and returns the status. A call that fails returns 0, and has sent the error.

#![no_std]

extern crate alloc;

mod boundary;
mod world;

use alloc::string::ToString;

use htld_core::{Data, Error, Linker, Object, Request, Result};

use self::boundary::{receive, send};
use self::world::JavaScript;

/// Opens the next message as an object.
fn open_object() -> Result<Object> {
    Object::from_bytes("the object", receive().unwrap_or_default())
}

/// Opens the next message as JSON or a data image.
fn open_view() -> Result<Data> {
    Data::from_bytes("the view", receive().unwrap_or_default())
}

/// Links `object` for the request whose variables are queued, each name before its value.
fn link(object: &Object, view: Option<&Data>) -> Result<u16> {
    let mut request = Request::new();
    while let (Some(name), Some(value)) = (receive(), receive()) {
        request = request.variable(name, value);
    }
    if let Some(view) = view {
        request = request.view(view.clone());
    }
    let mut linker = Linker::new(&JavaScript);
    linker.root = Some(b"/");
    let response = linker.answer(object, &request)?;
    match response.chunk_count() {
        1 => send(response.chunk(0)),
        _ => send(&response.to_vec()),
    }
    for (name, value) in response.headers() {
        send(name.as_bytes());
        send(value);
    }
    Ok(response.status())
}

fn send_error(error: &Error) {
    send(error.to_string().as_bytes());
    send(htld_core::error::name_of_kind(error.kind()).as_bytes());
    send(error.status().to_string().as_bytes());
}
