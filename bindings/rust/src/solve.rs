//! Solves, and the preconditioner alone.

use crate::lengths::exact;
use crate::{ffi, reading, Remark, Result, Solver};
use std::marker::PhantomData;

/// What a successful solve reports. Of several right-hand sides, it reports the worst.
#[derive(Clone, Debug, PartialEq)]
#[must_use = "a solve may succeed short of the tolerance; look at `remark`"]
#[non_exhaustive]
pub struct Solved {
    /// The iterations taken.
    pub iterations: usize,
    /// The true relative residual.
    pub residual: f64,
    /// `None` if the tolerance is met.
    pub remark: Option<Remark>,
}

/// An input and an output, which may be one slice, with lengths that suit a solver's matrix.
pub(crate) struct Vectors<'a> {
    input: *const f64,
    output: *mut f64,
    /// `None` for the calls that take one vector.
    count: Option<i32>,
    borrow: PhantomData<&'a mut [f64]>,
}

impl<'a> Vectors<'a> {
    fn new(input: Option<&'a [f64]>, output: &'a mut [f64], count: Option<i32>) -> Self {
        let output = output.as_mut_ptr();
        let input = input.map_or(output.cast_const(), <[f64]>::as_ptr);
        Self {
            input,
            output,
            count,
            borrow: PhantomData,
        }
    }

    /// One vector. With no input, the output is the input too.
    fn named(
        solver: &Solver,
        names: [&str; 2],
        input: Option<&'a [f64]>,
        output: &'a mut [f64],
    ) -> Result<Self> {
        let shape = solver.shape()?;
        if let Some(input) = input {
            shape.fits_rows(names[0], input.len())?;
        }
        shape.fits_rows(names[1], output.len())?;
        Ok(Self::new(input, output, None))
    }

    pub fn one(solver: &Solver, b: Option<&'a [f64]>, x: &'a mut [f64]) -> Result<Self> {
        Self::named(solver, ["b", "x"], b, x)
    }

    pub fn many(solver: &Solver, b: Option<&'a [f64]>, x: &'a mut [f64]) -> Result<Self> {
        let (name, length) = b.map_or(("x", x.len()), |b| ("b", b.len()));
        let count = solver.shape()?.vectors_in(name, length)?;
        exact("x", x.len(), length, "as many as `b`")?;
        Ok(Self::new(b, x, Some(count)))
    }

    /// # Safety
    /// `solver` is the one that the lengths were checked against, and still has that matrix.
    pub unsafe fn solve(self, solver: &Solver) -> ffi::Status {
        // SAFETY: the vectors are borrowed and of the right length, and C lets them be one array.
        unsafe {
            match self.count {
                None => ffi::emcs_solve(solver.handle, self.input, self.output),
                Some(count) => ffi::emcs_solve_many(solver.handle, count, self.input, self.output),
            }
        }
    }
}

/// `Vectors::one` or `Vectors::many`.
pub(crate) type Check<'a> = fn(&Solver, Option<&'a [f64]>, &'a mut [f64]) -> Result<Vectors<'a>>;

impl Solver {
    /// Solves A x = b. `x` is read only under [`USE_GUESS`](crate::option::USE_GUESS).
    ///
    /// After [`NotConverged`](crate::ErrorKind::NotConverged), `x` holds the last iterate, and the
    /// [readings](crate::reading) describe it.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) -> Result<Solved> {
        self.run(Vectors::one, Some(b), x)
    }

    /// As [`solve`](Self::solve), with `x` holding the right-hand side at the start.
    pub fn solve_in_place(&mut self, x: &mut [f64]) -> Result<Solved> {
        self.run(Vectors::one, None, x)
    }

    /// Solves for right-hand sides that stand one after another, with [`rows`](Self::rows) values
    /// each. The result and the readings are those of the worst one.
    pub fn solve_many(&mut self, b: &[f64], x: &mut [f64]) -> Result<Solved> {
        self.run(Vectors::many, Some(b), x)
    }

    /// As [`solve_many`](Self::solve_many), with `x` holding the right-hand sides at the start.
    pub fn solve_many_in_place(&mut self, x: &mut [f64]) -> Result<Solved> {
        self.run(Vectors::many, None, x)
    }

    /// z = M r, with the symmetric preconditioner M, for a Krylov method of your own.
    pub fn apply(&mut self, r: &[f64], z: &mut [f64]) -> Result<()> {
        self.precondition(Some(r), z)
    }

    /// Replaces `z` by M z.
    pub fn apply_in_place(&mut self, z: &mut [f64]) -> Result<()> {
        self.precondition(None, z)
    }

    fn precondition(&mut self, r: Option<&[f64]>, z: &mut [f64]) -> Result<()> {
        let vectors = Vectors::named(self, ["r", "z"], r, z)?;
        // SAFETY: the vectors are of the matrix's size, and C lets them be one array.
        let status = unsafe { ffi::emcs_apply(self.handle, vectors.input, vectors.output) };
        self.finish(status)
    }

    fn run<'a>(
        &mut self,
        check: Check<'a>,
        b: Option<&'a [f64]>,
        x: &'a mut [f64],
    ) -> Result<Solved> {
        let vectors = check(self, b, x)?;
        // SAFETY: they were checked just now.
        let status = unsafe { vectors.solve(self) };
        self.memory.take_panic().resume();
        self.outcome(status)
    }

    /// Reads out the solve that has just returned `status`.
    pub(crate) fn outcome(&self, status: ffi::Status) -> Result<Solved> {
        self.check(status)?;
        Ok(Solved {
            remark: (status > 0).then(|| Remark::from_status(status, self.message())),
            iterations: self.get(reading::ITERATIONS),
            residual: self.get(reading::RESIDUAL),
        })
    }
}
