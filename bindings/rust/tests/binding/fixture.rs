//! A model problem, and the checks that the tests share.

use emcs::{option, ErrorKind, Method, Solver};
use std::fmt::Debug;
use std::panic::{catch_unwind, AssertUnwindSafe};

pub const SIDE: i32 = 30;
pub const ROWS: usize = (SIDE * SIDE) as usize;
/// The default `tol`, with room for the rounding in `Matrix::residual`.
pub const TOL: f64 = 1.1e-8;

pub struct Matrix {
    pub ptr: Vec<i32>,
    pub col: Vec<i32>,
    pub val: Vec<f64>,
}

impl Matrix {
    /// The five-point Laplacian, held at zero around the square or else floating.
    pub fn square(side: i32, held: bool) -> Self {
        let (mut ptr, mut col, mut val) = (vec![0], Vec::new(), Vec::new());
        for row in 0..side * side {
            let (i, j) = (row % side, row / side);
            let around = [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)];
            let inside = around
                .iter()
                .filter(|&&(i, j)| i.min(j) >= 0 && i.max(j) < side);
            let count = inside.clone().count();
            col.extend(inside.map(|(i, j)| j * side + i).chain([row]));
            val.resize(val.len() + count, -1.0);
            val.push(if held { 4.0 } else { count as f64 });
            ptr.push(col.len() as i32);
        }
        Self { ptr, col, val }
    }

    pub fn model() -> Self {
        Self::square(SIDE, true)
    }

    pub fn give(&self, solver: &mut Solver) -> emcs::Result<()> {
        solver.set_matrix(&self.ptr, &self.col, &self.val)
    }

    /// Sets `solver` up to iterate on this matrix.
    pub fn build(&self, mut solver: Solver) -> emcs::Result<Solver> {
        solver.set(option::METHOD, Method::Schwarz)?;
        self.give(&mut solver)?;
        solver.build_coarse()?;
        Ok(solver)
    }

    pub fn solver(&self) -> Solver {
        self.build(Solver::new().unwrap()).unwrap()
    }

    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let term = |p: i32| self.val[p as usize] * x[self.col[p as usize] as usize];
        self.ptr
            .windows(2)
            .map(|row| (row[0]..row[1]).map(term).sum())
            .collect()
    }

    pub fn residual(&self, b: &[f64], x: &[f64]) -> f64 {
        let r: Vec<f64> = self.times(x).iter().zip(b).map(|(ax, b)| b - ax).collect();
        (dot(&r, &r) / dot(b, b)).sqrt()
    }

    #[track_caller]
    pub fn assert_solved_by(&self, solver: &mut Solver) {
        let b = load(self.ptr.len() - 1);
        let mut x = vec![0.0; b.len()];
        assert_eq!(solver.solve(&b, &mut x).unwrap().remark, None);
        assert!(self.residual(&b, &x) < TOL);
    }
}

pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

pub fn load(length: usize) -> Vec<f64> {
    (0..length).map(|i| 1.0 + (i as f64).sin()).collect()
}

/// Strips of `width` lines of the model's grid, each with one more line of overlap.
pub fn strips(width: i32) -> (Vec<i32>, Vec<i32>) {
    let (mut ptr, mut nodes) = (vec![0], Vec::new());
    for first in (0..SIDE).step_by(width as usize) {
        nodes.extend(first * SIDE..SIDE.min(first + width + 1) * SIDE);
        ptr.push(nodes.len() as i32);
    }
    (ptr, nodes)
}

#[track_caller]
pub fn refused<T: Debug>(result: emcs::Result<T>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.message().contains(words), "{error}");
}

/// The words of the panic that `call` ends in, if it does.
pub fn panic_of<T>(call: impl FnOnce() -> T) -> Option<&'static str> {
    let payload = catch_unwind(AssertUnwindSafe(call)).err()?;
    Some(*payload.downcast().expect("a panic of the test's own"))
}
