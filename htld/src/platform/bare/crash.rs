//! The end of a process that cannot go on: after a panic, or with no memory or stack left.
//!
//! A page is linked whole before its first byte is sent, so there is still time for an honest answer. Nothing here may
//! need the heap or much stack.

use core::mem::MaybeUninit;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::SeqCst;

use super::kernel::{self, Signal};
use crate::Exit;
use crate::output::Stream;

/// What `Response::failure(500)` sends, as a test checks.
const HEAD: &str = "Status: 500 Internal Server Error\r\nContent-Type: text/html\r\nContent-Length: 92\r\n\
    Cache-Control: no-store\r\n\r\n";
const BODY: &str = "<!DOCTYPE html>\n<title>500 Internal Server Error</title>\n<h1>500 Internal Server Error</h1>\n";

/// How many of the two parts above a crash should send at this moment.
static PARTS_OWED: AtomicUsize = AtomicUsize::new(0);

/// The kernel saves all vector registers here. Memory that is never touched costs nothing.
const SIGNAL_STACK_BYTES: usize = 64 << 10;
static mut SIGNAL_STACK: MaybeUninit<[u8; SIGNAL_STACK_BYTES]> = MaybeUninit::uninit();

/// Runs `link`, and sends the neutral page if it crashes.
pub fn with_failure_page<T>(wants_body: bool, link: &dyn Fn() -> T) -> T {
    PARTS_OWED.store(if wants_body { 2 } else { 1 }, SeqCst);
    let linked = link();
    PARTS_OWED.store(0, SeqCst);
    linked
}

pub fn catch_faults() {
    // SAFETY: nothing else names this memory.
    unsafe { kernel::set_signal_stack((&raw mut SIGNAL_STACK).cast(), SIGNAL_STACK_BYTES) };
    kernel::handle(Signal::BadAddress, on_bad_address);
    kernel::handle(Signal::BusError, on_bus_error);
}

extern "C" fn on_bad_address() -> ! {
    give_up("htld: the stack is exhausted; raise its limit (ulimit -s)\n")
}

extern "C" fn on_bus_error() -> ! {
    give_up("htld: a file was cut short while in use; replace files by rename\n")
}

pub fn out_of_memory() -> ! {
    give_up("htld: the system has no more memory for this page\n")
}

/// Naming the place would put every place that can panic into the program, with a relocation for each.
#[panic_handler]
fn on_panic(_: &core::panic::PanicInfo<'_>) -> ! {
    give_up("htld: internal error; the htld that plain cargo builds will name its place\n")
}

#[cold]
fn give_up(line: &str) -> ! {
    let _ = Stream::Error.write(&mut [line.as_bytes()].into_iter());
    let mut page = [HEAD.as_bytes(), BODY.as_bytes()]
        .into_iter()
        .take(PARTS_OWED.swap(0, SeqCst));
    let _ = Stream::Output.write(&mut page);
    kernel::exit(Exit::Failed as u8)
}

// `alloc` comes compiled for unwinding, and so names these two. Nothing unwinds here, so they never run.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}

#[unsafe(no_mangle)]
extern "C" fn _Unwind_Resume() -> ! {
    kernel::exit(Exit::Failed as u8)
}
