//! The calls to Linux for which rustix has no stable form, or none that works without a C library's start-up.

use core::arch::asm;

use rustix::io::Errno;

#[cfg(target_arch = "x86_64")]
mod number {
    pub const RT_SIGACTION: usize = 13;
    pub const EXECVE: usize = 59;
    pub const SIGALTSTACK: usize = 131;
    pub const CLOCK_GETTIME: usize = 228;
    pub const GETRANDOM: usize = 318;
    pub const EXIT_GROUP: usize = 231;
}

#[cfg(target_arch = "aarch64")]
mod number {
    pub const EXIT_GROUP: usize = 94;
    pub const CLOCK_GETTIME: usize = 113;
    pub const GETRANDOM: usize = 278;
    pub const SIGALTSTACK: usize = 132;
    pub const RT_SIGACTION: usize = 134;
    pub const EXECVE: usize = 221;
}

#[derive(Clone, Copy)]
pub enum Signal {
    BusError = 7,
    BadAddress = 11,
    BrokenPipe = 13,
}

/// The kernel's `struct sigaction`.
#[repr(C)]
#[derive(Default)]
struct Action {
    handler: usize,
    flags: usize,
    restorer: usize,
    mask: u64,
}

/// The kernel's `stack_t`.
#[repr(C)]
struct Stack {
    start: *mut u8,
    flags: i32,
    size: usize,
}

/// Ends the process.
pub fn exit(status: u8) -> ! {
    loop {
        // SAFETY: it touches no memory.
        unsafe { call(number::EXIT_GROUP, [status.into(), 0, 0, 0]) };
    }
}

/// 128 bits that nobody can guess.
pub fn random() -> Option<[u8; 16]> {
    let mut bits = [0u8; 16];
    let place = (&raw mut bits).expose_provenance();
    // SAFETY: the kernel writes no more than the length that it is given.
    let written = unsafe { call(number::GETRANDOM, [place, bits.len(), 0, 0]) };
    (usize::try_from(written) == Ok(bits.len())).then_some(bits)
}

/// Whole seconds since 1970.
pub fn now() -> i64 {
    const CLOCK_REALTIME: usize = 0;
    let mut seconds_and_nanoseconds = [0i64; 2];
    let place = (&raw mut seconds_and_nanoseconds).expose_provenance();
    // SAFETY: the array is laid out as a `timespec`.
    unsafe { call(number::CLOCK_GETTIME, [CLOCK_REALTIME, place, 0, 0]) };
    seconds_and_nanoseconds[0]
}

pub fn ignore(signal: Signal) {
    const SIG_IGN: usize = 1;
    set_action(
        signal,
        &Action {
            handler: SIG_IGN,
            ..Action::default()
        },
    );
}

/// Has `handler` run for `signal`, on the stack that [`set_signal_stack`] gave.
pub fn handle(signal: Signal, handler: extern "C" fn() -> !) {
    const SA_ONSTACK: usize = 0x0800_0000;
    // x86-64 delivers no signal without this, though the handler never returns to the restorer.
    const SA_RESTORER: usize = 0x0400_0000;
    let handler = handler as usize;
    set_action(
        signal,
        &Action {
            handler,
            flags: SA_ONSTACK | SA_RESTORER,
            restorer: handler,
            mask: 0,
        },
    );
}

fn set_action(signal: Signal, action: &Action) {
    let place = core::ptr::from_ref(action).expose_provenance();
    // SAFETY: the kernel only reads `action`.
    unsafe {
        call(
            number::RT_SIGACTION,
            [signal as usize, place, 0, size_of_val(&action.mask)],
        )
    };
}

/// # Safety
/// The memory serves nothing else, for as long as the process runs.
pub unsafe fn set_signal_stack(start: *mut u8, size: usize) {
    let stack = Stack {
        start,
        flags: 0,
        size,
    };
    // SAFETY: the kernel only reads `stack`, and the caller gives up the memory.
    unsafe {
        call(
            number::SIGALTSTACK,
            [(&raw const stack).expose_provenance(), 0, 0, 0],
        )
    };
}

/// Returns only if it fails.
///
/// # Safety
/// Each string ends in a zero byte, and each list in a null pointer.
pub unsafe fn execute(
    program: *const u8,
    args: *const *const u8,
    environment: *const *const u8,
) -> Errno {
    let places = [
        program.expose_provenance(),
        args.expose_provenance(),
        environment.expose_provenance(),
        0,
    ];
    // SAFETY: the caller vouches for the strings and lists.
    let negated_errno = unsafe { call(number::EXECVE, places) };
    Errno::from_raw_os_error(-negated_errno as i32)
}

/// # Safety
/// The arguments are what the call with this number needs.
unsafe fn call(number: usize, args: [usize; 4]) -> isize {
    let result;
    // SAFETY: these are the registers of the kernel's calling convention, as syscall(2) lists them.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!(
            "syscall",
            inlateout("rax") number => result,
            in("rdi") args[0], in("rsi") args[1], in("rdx") args[2], in("r10") args[3],
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
        #[cfg(target_arch = "aarch64")]
        asm!(
            "svc 0",
            in("x8") number,
            inlateout("x0") args[0] => result,
            in("x1") args[1], in("x2") args[2], in("x3") args[3],
            options(nostack),
        );
    }
    result
}
