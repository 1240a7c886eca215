//! The first instructions of the process.
//!
//! The kernel loads the program at a random address and jumps to `_start`, with the arguments and the environment on the
//! stack. Pointers in the program's data still count from zero then. Correcting them is all that a static program needs
//! of a dynamic linker. The ELF specification describes the tables, under "Dynamic Section" and "Relocation".

use core::arch::naked_asm;

use super::{crash, kernel};
use crate::process::{Process, StringList};

// The tags of the dynamic section.
const DT_NULL: usize = 0;
const DT_RELA: usize = 7;
const DT_RELASZ: usize = 8;
const DT_RELRSZ: usize = 35;
const DT_RELR: usize = 36;

const WORD: usize = size_of::<usize>();

/// Calls [`relocate`] and then [`enter`]. It finds all addresses from its own, since it can trust no stored one yet.
#[unsafe(naked)]
#[unsafe(no_mangle)]
unsafe extern "C" fn _start() -> ! {
    #[cfg(target_arch = "x86_64")]
    naked_asm!(
        "lea rdi, [rip + __ehdr_start]",
        "lea rsi, [rip + _DYNAMIC]",
        "call {relocate}",
        "mov rdi, rsp",
        "call {enter}",
        relocate = sym relocate,
        enter = sym enter,
    );
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        "adrp x0, __ehdr_start",
        "add x0, x0, :lo12:__ehdr_start",
        "adrp x1, _DYNAMIC",
        "add x1, x1, :lo12:_DYNAMIC",
        "bl {relocate}",
        "mov x0, sp",
        "bl {enter}",
        relocate = sym relocate,
        enter = sym enter,
    );
}

/// Adds `base`, the address of the program, to each pointer in its data.
///
/// A call to another function might go through such a pointer, so this has only plain loops and arithmetic.
///
/// # Safety
/// It runs once, before all else, and `dynamic` is the program's dynamic section.
unsafe extern "C" fn relocate(base: usize, mut dynamic: *const [usize; 2]) {
    let (mut plain, mut plain_bytes, mut packed, mut packed_bytes) = (0, 0, 0, 0);
    // SAFETY: the system's linker made the tables, and they name only writable words of this program. In a static
    // program every relocation is of the relative kind.
    unsafe {
        while (*dynamic)[0] != DT_NULL {
            // A `match` might become a table of addresses.
            let [tag, value] = *dynamic;
            plain = if tag == DT_RELA { value } else { plain };
            plain_bytes = if tag == DT_RELASZ { value } else { plain_bytes };
            packed = if tag == DT_RELR { value } else { packed };
            packed_bytes = if tag == DT_RELRSZ {
                value
            } else {
                packed_bytes
            };
            dynamic = dynamic.add(1);
        }

        // A plain entry has a place, a kind, and the pointer's value.
        while plain_bytes > 0 {
            let entry = (base + plain) as *const [usize; 3];
            // A linker may leave entries that it did not need, whose kind is zero.
            if (*entry)[1] != 0 {
                *((base + (*entry)[0]) as *mut usize) = base + (*entry)[2];
            }
            (plain, plain_bytes) = (plain + 3 * WORD, plain_bytes - 3 * WORD);
        }

        // An even packed entry is a place. An odd one has a bit for each of the 63 words that follow.
        let mut next = 0;
        while packed_bytes > 0 {
            let entry = *((base + packed) as *const usize);
            let (mut place, mut bits, words) = if entry & 1 == 0 {
                (base + entry, 1, 1)
            } else {
                (next, entry >> 1, 63)
            };
            next = place + words * WORD;
            while bits != 0 {
                if bits & 1 != 0 {
                    *(place as *mut usize) += base;
                }
                (place, bits) = (place + WORD, bits >> 1);
            }
            (packed, packed_bytes) = (packed + WORD, packed_bytes - WORD);
        }
    }
}

/// # Safety
/// `stack` is as the kernel left it: the number of arguments, their list, and the list of the environment.
unsafe extern "C" fn enter(stack: *const usize) -> ! {
    kernel::ignore(kernel::Signal::BrokenPipe);
    crash::catch_faults();
    // SAFETY: the environment follows the arguments and their null pointer.
    let process = unsafe {
        let args: StringList = stack.add(1).cast();
        Process::new(args, args.add(*stack + 1))
    };
    kernel::exit(crate::run(&process) as u8)
}
