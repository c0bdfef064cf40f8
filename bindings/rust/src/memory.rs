//! Where a solver's memory comes from.

use crate::panics::HeldPanic;
use crate::{ffi, Error, Result, Solver};
use std::ffi::c_void;
use std::ptr::{self, NonNull};

/// A source of memory for [`Solver::with_allocator`].
///
/// Both methods run only on the thread that calls the solver. If one panics, the rest of that call
/// gets no more memory, and the panic goes on when the C library has returned.
///
/// # Safety
/// A block from `allocate` must be valid for reads and writes of `size` bytes from any thread, and
/// be used by nothing else, until it is released or the allocator is dropped. That must hold after
/// a panic too.
pub unsafe trait Allocator: Send + 'static {
    /// Gives `size` bytes at any alignment, or `None`. `size` is never 0.
    fn allocate(&mut self, size: usize) -> Option<NonNull<u8>>;

    /// Takes a block back.
    ///
    /// # Safety
    /// `block` came from `allocate(size)` of this allocator, and is not used again.
    unsafe fn release(&mut self, block: NonNull<u8>, size: usize);
}

/// What C's callbacks get as their context.
struct Context {
    allocator: Box<dyn Allocator>,
    panic: HeldPanic,
}

/// Owns a `Context`. Moving a `Box` would invalidate the pointer that C keeps.
pub(crate) struct Hooks(NonNull<Context>);

impl Drop for Hooks {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a Box, and the handle that used it is gone.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

/// What must outlive a handle.
pub(crate) enum Memory {
    Static,
    Buffer { _bytes: Vec<u8> },
    Custom(Hooks),
}

impl Memory {
    /// The allocator's panic in the call that has just returned, if it had one.
    pub fn take_panic(&mut self) -> HeldPanic {
        match self {
            // SAFETY: C uses the context only during a call, and none is running.
            Self::Custom(hooks) => std::mem::take(unsafe { &mut hooks.0.as_mut().panic }),
            _ => HeldPanic::default(),
        }
    }
}

unsafe extern "C" fn allocate(context: *mut c_void, size: usize) -> *mut c_void {
    // SAFETY: this is the context of `with_allocator`, and C makes one callback at a time.
    let Context { allocator, panic } = unsafe { &mut *context.cast() };
    if panic.is_held() {
        return ptr::null_mut();
    }
    let block = panic.catch(|| allocator.allocate(size.max(1))).flatten();
    block.map_or(ptr::null_mut(), |block| block.as_ptr().cast())
}

unsafe extern "C" fn release(context: *mut c_void, block: *mut c_void, size: usize) {
    // SAFETY: as in `allocate`.
    let Context { allocator, panic } = unsafe { &mut *context.cast() };
    if let Some(block) = NonNull::new(block.cast()) {
        // SAFETY: C gives each block back once, with the size that it asked for.
        panic.catch(|| unsafe { allocator.release(block, size.max(1)) });
    }
}

// Memory is owned or static, and never borrowed: `mem::forget` would end a borrow while the
// solver's threads still ran in it.
impl Solver {
    /// Makes a solver that takes the C library's every byte from `allocator`.
    pub fn with_allocator(allocator: impl Allocator) -> Result<Self> {
        let context = NonNull::from(Box::leak(Box::new(Context {
            allocator: Box::new(allocator),
            panic: HeldPanic::default(),
        })));
        let table = ffi::Allocator {
            allocate: Some(allocate),
            release: Some(release),
            context: context.as_ptr().cast(),
        };
        // SAFETY: the callbacks keep the contract of emcs.h, and the solver owns their context.
        unsafe { Self::create(Some(&table), Memory::Custom(Hooks(context))) }
    }

    /// Makes a solver that lives in the `buffer.len()` bytes of `buffer`, and reuses freed space.
    /// [`PEAK_BYTES`](crate::reading::PEAK_BYTES) is a size that suffices for the same calls.
    pub fn with_buffer(mut buffer: Vec<u8>) -> Result<Self> {
        let (start, size) = (buffer.as_mut_ptr(), buffer.len());
        // SAFETY: the solver owns the vector and never touches it, so its bytes stay where they are.
        unsafe { Self::create_in(start, size, Memory::Buffer { _bytes: buffer }) }
    }

    /// As [`with_buffer`](Self::with_buffer), in memory that need not be on the heap.
    pub fn with_static_buffer(buffer: &'static mut [u8]) -> Result<Self> {
        // SAFETY: the bytes are given up for good.
        unsafe { Self::create_in(buffer.as_mut_ptr(), buffer.len(), Memory::Static) }
    }

    /// # Safety
    /// The `size` bytes at `start` are the solver's alone for as long as `memory` lives.
    unsafe fn create_in(start: *mut u8, size: usize, memory: Memory) -> Result<Self> {
        let mut table = ffi::Allocator {
            allocate: None,
            release: None,
            context: ptr::null_mut(),
        };
        // SAFETY: the caller's promise.
        let status = unsafe { ffi::emcs_buffer_allocator(&mut table, start.cast(), size) };
        let too_small = |status| {
            Error::from_status(
                status,
                format!("a buffer of {size} bytes cannot hold a solver"),
            )
        };
        if status < 0 {
            return Err(too_small(status));
        }
        // SAFETY: the library made the table, over bytes that `memory` keeps alive.
        unsafe { Self::create(Some(&table), memory) }
            .map_err(|error| too_small(error.kind().code()))
    }
}
