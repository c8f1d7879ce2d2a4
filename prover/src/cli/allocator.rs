//! Under a ulimit, one large allocation can fail before the budget has seen memory run short. That
//! is then an error with its cause, and no abort.

use std::alloc::{GlobalAlloc, Layout, System};

use super::Exit;

struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

fn or_exit(block: *mut u8) -> *mut u8 {
    const CAUSE: &str = "error: out of memory: raise the ulimit, or check a smaller part\n";
    if block.is_null() {
        // SAFETY: neither allocates, and the text lives for ever.
        unsafe {
            libc::write(libc::STDERR_FILENO, CAUSE.as_ptr().cast(), CAUSE.len());
            libc::_exit(Exit::Failure as i32);
        }
    }
    block
}

// SAFETY: each call goes to the system's allocator as it is.
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_exit(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
