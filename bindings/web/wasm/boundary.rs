//! All that the module imports and exports. A handle is the address of a box, and 0 is none.

#![allow(unsafe_code)]

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::ffi::c_void;

use htld_core::{Data, Object, Result};

use crate::send_error;
use crate::world::RunningCall;

#[global_allocator]
static ALLOCATOR: dlmalloc::GlobalDlmalloc = dlmalloc::GlobalDlmalloc;

/// JavaScript catches the trap, and starts the module anew.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    core::arch::wasm32::unreachable()
}

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Copies these bytes into a message for JavaScript.
    fn put(start: *const u8, length: usize);
    /// The length of the next message from JavaScript, or -1 if there is none.
    safe fn next_length() -> i32;
    /// Moves that message to `start`.
    fn take(start: *mut u8);
    /// Receives a path, and sends the bytes of that file and its time in seconds, if there is one.
    pub safe fn open_file();
    /// Receives a name and the arguments as JSON. Sends the reply, and returns which kind that is.
    pub safe fn call_function(call: *mut c_void) -> u32;
    /// Receives a line for the log.
    pub safe fn log();
    /// Sends 16 random bytes.
    pub safe fn random();
    /// Seconds since 1970.
    pub safe fn now() -> f64;
}

pub fn send(message: &[u8]) {
    // SAFETY: the host reads just these bytes.
    unsafe { put(message.as_ptr(), message.len()) }
}

pub fn receive() -> Option<Vec<u8>> {
    let mut message = vec![0; usize::try_from(next_length()).ok()?];
    // SAFETY: the host writes as many bytes as it has just announced.
    unsafe { take(message.as_mut_ptr()) };
    Some(message)
}

fn handle<T>(opened: Result<T>) -> Option<Box<T>> {
    opened.inspect_err(send_error).ok().map(Box::new)
}

#[unsafe(no_mangle)]
extern "C" fn open_object() -> Option<Box<Object>> {
    handle(crate::open_object())
}

#[unsafe(no_mangle)]
extern "C" fn open_view() -> Option<Box<Data>> {
    handle(crate::open_view())
}

#[unsafe(no_mangle)]
extern "C" fn close_object(_: Box<Object>) {}

#[unsafe(no_mangle)]
extern "C" fn close_view(_: Box<Data>) {}

#[unsafe(no_mangle)]
extern "C" fn link(object: &Object, view: Option<&Data>) -> u32 {
    let status = crate::link(object, view).inspect_err(send_error);
    status.map_or(0, u32::from)
}

#[unsafe(no_mangle)]
extern "C" fn call_block(call: &mut RunningCall<'_, '_, '_>) -> u32 {
    call.send_block().into()
}

#[unsafe(no_mangle)]
extern "C" fn call_variable(call: &mut RunningCall<'_, '_, '_>) -> u32 {
    call.send_variable().into()
}
