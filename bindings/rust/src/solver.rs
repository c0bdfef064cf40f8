//! The handle: its life, its statuses, and its options by name.

use crate::lengths::Shape;
use crate::memory::Memory;
use crate::names::{c_string, static_text};
use crate::{ffi, Error, ErrorKind, Result};
use std::ffi::CStr;
use std::{fmt, ptr, thread};

/// One system with its options and its preconditioner.
///
/// Four calls solve a system: [`new`](Self::new), [`set_matrix`](Self::set_matrix),
/// [`build_coarse`](Self::build_coarse) and [`solve`](Self::solve). The problem's slices are copied.
/// After an error the solver is usable, and a refused `set` call has changed nothing.
///
/// A solver is `Send`, and solvers share nothing. It is not `Sync`, since even a getter writes the
/// handle's message when it fails:
///
/// ```compile_fail,E0277
/// fn shared(_: impl Sync) {}
/// shared(emcs::Solver::new().unwrap());
/// ```
pub struct Solver {
    /// Live until the solver is dropped.
    pub(crate) handle: *mut ffi::Handle,
    /// Of the last matrix that C accepted. Every check of a length relies on it.
    pub(crate) shape: Option<Shape>,
    /// The entries in the blocks that C has accepted of an unfinished matrix.
    pub(crate) block_entries: usize,
    pub(crate) memory: Memory,
}

// SAFETY: a handle is tied to no thread, its allocator is Send, and it has no monitor between calls.
unsafe impl Send for Solver {}

impl Solver {
    /// Makes a solver with the default options, on C's `malloc`.
    pub fn new() -> Result<Self> {
        // SAFETY: the default allocator needs nothing kept alive.
        unsafe { Self::create(None, Memory::Static) }
    }

    /// # Safety
    /// `table` keeps the contract of emcs.h for as long as `memory` lives.
    pub(crate) unsafe fn create(
        table: Option<&ffi::Allocator>,
        mut memory: Memory,
    ) -> Result<Self> {
        let mut handle = ptr::null_mut();
        // SAFETY: the caller's promise. C copies the table.
        let status =
            unsafe { ffi::emcs_create(&mut handle, table.map_or(ptr::null(), ptr::from_ref)) };
        if status < 0 {
            memory.take_panic().resume();
            return Err(Error::from_status(
                status,
                "the allocator has no memory for a solver",
            ));
        }
        Ok(Self {
            handle,
            shape: None,
            block_entries: 0,
            memory,
        })
    }

    /// The rows of the matrix, or 0 before there is one.
    pub fn rows(&self) -> usize {
        self.shape.map_or(0, |shape| shape.rows)
    }

    /// What the last build made: a line for each level, and a last one that begins with
    /// "built afresh" or "reused". It is empty while nothing is built.
    pub fn summary(&self) -> String {
        // SAFETY: the handle is live, and the text is copied before any other call.
        let text = unsafe { CStr::from_ptr(ffi::emcs_summary(self.handle)) };
        text.to_string_lossy().into_owned()
    }

    /// Sets a numeric option by name. An unknown name is refused with the valid ones.
    pub fn set_number(&mut self, name: &str, value: f64) -> Result<()> {
        self.store_number(&c_string(name)?, value)
    }

    /// Sets a choice by name. An unknown name or value is refused with the valid ones.
    pub fn set_choice(&mut self, name: &str, value: &str) -> Result<()> {
        self.store_choice(&c_string(name)?, &c_string(value)?)
    }

    /// Gets a numeric option or reading by name.
    pub fn get_number(&self, name: &str) -> Result<f64> {
        self.load_number(&c_string(name)?)
    }

    /// Gets an option or reading that is a choice, by name.
    pub fn get_choice(&self, name: &str) -> Result<&'static str> {
        self.load_choice(&c_string(name)?)
    }

    pub(crate) fn store_number(&mut self, name: &CStr, value: f64) -> Result<()> {
        // SAFETY: the handle is live, and the name is a C string.
        let status = unsafe { ffi::emcs_set_number(self.handle, name.as_ptr(), value) };
        self.finish(status)
    }

    pub(crate) fn store_choice(&mut self, name: &CStr, value: &CStr) -> Result<()> {
        // SAFETY: the handle is live, and both are C strings.
        let status = unsafe { ffi::emcs_set_choice(self.handle, name.as_ptr(), value.as_ptr()) };
        self.finish(status)
    }

    pub(crate) fn load_number(&self, name: &CStr) -> Result<f64> {
        let mut value = 0.0;
        // SAFETY: the handle is live. A failure writes its message, but no reference to that is
        // ever kept, and no other thread has the solver.
        self.check(unsafe { ffi::emcs_get_number(self.handle, name.as_ptr(), &mut value) })?;
        Ok(value)
    }

    pub(crate) fn load_choice(&self, name: &CStr) -> Result<&'static str> {
        let mut value = ptr::null();
        // SAFETY: as in `load_number`.
        self.check(unsafe { ffi::emcs_get_choice(self.handle, name.as_ptr(), &mut value) })?;
        // SAFETY: the names of choices are static.
        Ok(unsafe { static_text(value) }.unwrap_or_default())
    }

    pub(crate) fn shape(&self) -> Result<Shape> {
        self.shape.ok_or_else(|| {
            Error::new(
                ErrorKind::WrongOrder,
                "there is no matrix; call set_matrix first",
            )
        })
    }

    pub(crate) fn message(&self) -> String {
        // SAFETY: the handle is live, and its message is copied before any other call.
        let text = unsafe { CStr::from_ptr(ffi::emcs_message(self.handle)) };
        text.to_string_lossy().into_owned()
    }

    /// Ends a call that may have used the allocator.
    pub(crate) fn finish(&mut self, status: ffi::Status) -> Result<()> {
        self.memory.take_panic().resume();
        self.check(status)
    }

    pub(crate) fn check(&self, status: ffi::Status) -> Result<()> {
        if status < 0 {
            return Err(Error::from_status(status, self.message()));
        }
        Ok(())
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        // SAFETY: this is the handle's last use, and its memory is dropped afterwards.
        unsafe { ffi::emcs_destroy(self.handle) };
        let panic = self.memory.take_panic();
        // A second panic during unwinding would abort.
        if !thread::panicking() {
            panic.resume();
        }
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("rows", &self.rows())
            .finish_non_exhaustive()
    }
}
