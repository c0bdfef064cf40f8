//! Keeps a panic in the user's code from unwinding through C.

use std::any::Any;
use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};

/// The first panic of the callbacks in one call, held until C has returned.
#[derive(Default)]
pub(crate) struct HeldPanic(Option<Box<dyn Any + Send>>);

impl HeldPanic {
    /// Runs `callback`, and gives `None` if it panics. The panic is resumed later, so the user sees
    /// no state that plain unwinding would have hidden.
    pub fn catch<T>(&mut self, callback: impl FnOnce() -> T) -> Option<T> {
        catch_unwind(AssertUnwindSafe(callback))
            .map_err(|payload| self.merge(Self(Some(payload))))
            .ok()
    }

    /// Keeps the earlier panic.
    pub fn merge(&mut self, later: Self) {
        if self.is_held() {
            // Dropping a payload can itself panic.
            std::mem::forget(catch_unwind(AssertUnwindSafe(|| drop(later))));
        } else {
            *self = later;
        }
    }

    pub fn is_held(&self) -> bool {
        self.0.is_some()
    }

    pub fn resume(self) {
        if let Some(payload) = self.0 {
            resume_unwind(payload);
        }
    }
}
