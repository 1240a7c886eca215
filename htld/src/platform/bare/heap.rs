//! A heap for a process that has one thread and lives for a moment.
//!
//! What costs such a process time is each page that it touches first, so this keeps no headers and sets nothing up. Small
//! blocks are cut one after the other from an area in the program's own data. A page that runs long must not grow without
//! end, so a freed block goes on a list for its size. Large blocks come from the kernel and go back to it.

use core::alloc::{GlobalAlloc, Layout};
use core::cell::Cell;
use core::mem::MaybeUninit;
use core::ptr;

use rustix::mm::{self, MapFlags, MremapFlags, ProtFlags};

use super::crash;

/// Every small block has a power of two as its size, from this one on, and this alignment.
const SMALLEST: usize = 16;
/// The largest small block.
const LARGEST: usize = 128 << 10;
const SIZES: usize = (LARGEST / SMALLEST).ilog2() as usize + 1;
/// The size of the first area of small blocks, and of each further one.
const AREA_BYTES: usize = 1 << 20;

#[repr(align(16))]
struct Area(#[allow(dead_code)] MaybeUninit<[u8; AREA_BYTES]>);

static mut FIRST_AREA: Area = Area(MaybeUninit::uninit());

struct Heap {
    /// The rest of the present area, or null before the first.
    next: Cell<*mut u8>,
    bytes_left: Cell<usize>,
    /// For each size, the block that was freed last. A free block holds the address of the one before it.
    freed: [Cell<*mut u8>; SIZES],
}

// SAFETY: the process has one thread, and its signal handlers do not allocate.
unsafe impl Sync for Heap {}

#[global_allocator]
static HEAP: Heap = Heap {
    next: Cell::new(ptr::null_mut()),
    bytes_left: Cell::new(0),
    freed: [const { Cell::new(ptr::null_mut()) }; SIZES],
};

/// Which of the sizes of small blocks serves `layout`, if any does. The kernel's blocks are aligned to a page.
fn size_index(layout: Layout) -> Option<usize> {
    let is_small = layout.size() <= LARGEST && layout.align() <= SMALLEST;
    is_small.then(|| layout.size().div_ceil(SMALLEST).next_power_of_two().ilog2() as usize)
}

fn from_kernel(bytes: usize) -> *mut u8 {
    let access = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: the kernel chooses an address that is not in use.
    let block = unsafe { mm::mmap_anonymous(ptr::null_mut(), bytes, access, MapFlags::PRIVATE) };
    block.unwrap_or_else(|_| crash::out_of_memory()).cast()
}

impl Heap {
    fn cut(&self, bytes: usize) -> *mut u8 {
        if bytes > self.bytes_left.get() {
            let is_first = self.next.get().is_null();
            self.next.set(if is_first {
                (&raw mut FIRST_AREA).cast()
            } else {
                from_kernel(AREA_BYTES)
            });
            self.bytes_left.set(AREA_BYTES);
        }
        self.bytes_left.set(self.bytes_left.get() - bytes);
        self.next.replace(self.next.get().wrapping_add(bytes))
    }
}

// SAFETY: each block is at least as large and as aligned as was asked (no type here asks for more than a page), and is
// handed out again only after it was freed. A layout always leads to the same size, so a block goes on the right list.
unsafe impl GlobalAlloc for Heap {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(index) = size_index(layout) else {
            return from_kernel(layout.size());
        };
        let freed = &self.freed[index];
        if freed.get().is_null() {
            return self.cut(SMALLEST << index);
        }
        // SAFETY: `dealloc` wrote this address.
        freed.replace(unsafe { freed.get().cast::<*mut u8>().read() })
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives the block up, and a small one has room for an address.
        unsafe {
            match size_index(layout) {
                Some(index) => block
                    .cast::<*mut u8>()
                    .write(self.freed[index].replace(block)),
                None => _ = mm::munmap(block.cast(), layout.size()),
            }
        }
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller vouches for the block, and that the new size fits its alignment.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            match (size_index(old), size_index(new)) {
                (None, None) => {
                    let moved = mm::mremap(block.cast(), old.size(), size, MremapFlags::MAYMOVE);
                    moved.unwrap_or_else(|_| crash::out_of_memory()).cast()
                }
                (old_index, new_index) if old_index == new_index => block,
                _ => {
                    let moved = self.alloc(new);
                    moved.copy_from_nonoverlapping(block, old.size().min(size));
                    self.dealloc(block, old);
                    moved
                }
            }
        }
    }
}
