//! A closure that watches solves.

use crate::panics::HeldPanic;
use crate::solve::{Check, Vectors};
use crate::{ffi, Key, Result, Solved, Solver};
use std::ffi::c_void;
use std::ops::ControlFlow;
use std::{fmt, ptr};

/// What a monitor sees of an iteration.
#[derive(Debug)]
pub struct Progress<'a> {
    /// The iteration, counted from 1.
    pub iteration: usize,
    /// CG's own relative residual; of right-hand sides that are solved together, the largest.
    pub residual: f64,
    solver: &'a Solver,
}

impl Progress<'_> {
    /// As [`Solver::get`].
    pub fn get<K: Key>(&self, key: K) -> K::Value {
        self.solver.get(key)
    }

    /// As [`Solver::get_number`].
    pub fn get_number(&self, name: &str) -> Result<f64> {
        self.solver.get_number(name)
    }

    /// As [`Solver::get_choice`].
    pub fn get_choice(&self, name: &str) -> Result<&'static str> {
        self.solver.get_choice(name)
    }
}

/// A solver with a monitor, from [`Solver::with_monitor`].
#[must_use = "the monitor sees only the solves that are made through this value"]
pub struct Monitored<'a, F> {
    solver: &'a mut Solver,
    monitor: F,
}

impl Solver {
    /// Gives a view of the solver whose solves call `monitor` at each iteration, on the calling
    /// thread.
    ///
    /// `Break` ends the solve with [`Stopped`](crate::ErrorKind::Stopped) and the last iterate in
    /// `x`, unless that iteration finished it. A panic stops the solve too, and goes on when the C
    /// library has returned.
    ///
    /// ```
    /// # use std::ops::ControlFlow;
    /// # let mut solver = emcs::Solver::new()?;
    /// # solver.set_matrix(&[0, 2, 4], &[0, 1, 0, 1], &[2.0, -1.0, -1.0, 2.0])?;
    /// # solver.build_coarse()?;
    /// # let (b, mut x) = ([1.0, 2.0], [0.0; 2]);
    /// let mut history = Vec::new();
    /// let solved = solver
    ///     .with_monitor(|progress| {
    ///         history.push(progress.residual);
    ///         ControlFlow::Continue(())
    ///     })
    ///     .solve(&b, &mut x)?;
    /// assert_eq!(history.len(), solved.iterations);
    /// # Ok::<(), emcs::Error>(())
    /// ```
    ///
    /// The monitor gets readings from its [`Progress`], and cannot reach the solver itself:
    ///
    /// ```compile_fail,E0499
    /// # use std::ops::ControlFlow;
    /// # let mut solver = emcs::Solver::new().unwrap();
    /// let _ = solver.with_monitor(|_| {
    ///     let _ = solver.build_coarse();
    ///     ControlFlow::Continue(())
    /// });
    /// ```
    pub fn with_monitor<F>(&mut self, monitor: F) -> Monitored<'_, F>
    where
        F: FnMut(&Progress<'_>) -> ControlFlow<()>,
    {
        Monitored {
            solver: self,
            monitor,
        }
    }
}

/// What C's callback gets as its context.
struct Watch<'a> {
    solver: &'a Solver,
    monitor: &'a mut dyn FnMut(&Progress<'_>) -> ControlFlow<()>,
    panic: HeldPanic,
}

unsafe extern "C" fn show(context: *mut c_void, iteration: i32, residual: f64) -> i32 {
    // SAFETY: this is the Watch of `run`, which waits for the solve further up this thread's stack.
    let Watch {
        solver,
        monitor,
        panic,
    } = unsafe { &mut *context.cast() };
    let progress = Progress {
        iteration: iteration as usize,
        residual,
        solver,
    };
    let goes_on =
        !panic.is_held() && panic.catch(|| monitor(&progress).is_continue()) == Some(true);
    i32::from(!goes_on)
}

impl<F: FnMut(&Progress<'_>) -> ControlFlow<()>> Monitored<'_, F> {
    /// As [`Solver::solve`].
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) -> Result<Solved> {
        self.run(Vectors::one, Some(b), x)
    }

    /// As [`Solver::solve_in_place`].
    pub fn solve_in_place(&mut self, x: &mut [f64]) -> Result<Solved> {
        self.run(Vectors::one, None, x)
    }

    /// As [`Solver::solve_many`]. After a stop, solutions that were not begun are as you left them.
    pub fn solve_many(&mut self, b: &[f64], x: &mut [f64]) -> Result<Solved> {
        self.run(Vectors::many, Some(b), x)
    }

    /// As [`Solver::solve_many_in_place`].
    pub fn solve_many_in_place(&mut self, x: &mut [f64]) -> Result<Solved> {
        self.run(Vectors::many, None, x)
    }

    /// C has the monitor only within this function, so leaking `self` leaves it no stale pointer.
    fn run<'v>(
        &mut self,
        check: Check<'v>,
        b: Option<&'v [f64]>,
        x: &'v mut [f64],
    ) -> Result<Solved> {
        let solver = &*self.solver;
        let vectors = check(solver, b, x)?;
        let mut watch = Watch {
            solver,
            monitor: &mut self.monitor,
            panic: HeldPanic::default(),
        };
        // SAFETY: the vectors were checked just now, and `watch` outlives the solve. Setting a
        // monitor fails only from within a monitor, which cannot reach this function.
        let status = unsafe {
            ffi::emcs_set_monitor(solver.handle, Some(show), ptr::from_mut(&mut watch).cast());
            vectors.solve(solver)
        };
        // Removing the monitor clears the message, so that is read first.
        let mut panic = watch.panic;
        let outcome = panic.catch(|| solver.outcome(status));
        // SAFETY: the handle is live.
        unsafe { ffi::emcs_set_monitor(solver.handle, None, ptr::null_mut()) };
        panic.merge(self.solver.memory.take_panic());
        panic.resume();
        outcome.expect("only a panic leaves no outcome")
    }
}

impl<F> fmt::Debug for Monitored<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitored")
            .field("solver", &self.solver)
            .finish_non_exhaustive()
    }
}
