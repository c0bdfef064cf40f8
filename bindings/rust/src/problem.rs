//! The calls that state the problem and set it up.

use crate::lengths::{count, Shape};
use crate::{ffi, reading, Result, Solver};

/// Coarse functions, laid out as for [`Solver::set_basis`] and numbered like the matrix.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Basis {
    /// Where each function starts in `nodes` and `values`, and where the last one ends.
    pub ptr: Vec<i32>,
    /// The nodes of each function, in ascending order.
    pub nodes: Vec<i32>,
    /// The value at each of `nodes`.
    pub values: Vec<f64>,
}

fn sets(ptr: &[i32], nodes: &[i32]) -> Result<Shape> {
    let shape = Shape::of("ptr", ptr)?;
    shape.fits_entries("nodes", nodes.len())?;
    Ok(shape)
}

impl Solver {
    /// Sets a matrix of `row_ptr.len() - 1` rows, in compressed sparse rows. `col` and `val` have
    /// exactly the entries that `row_ptr` states.
    ///
    /// Columns come in any order, duplicates are summed, and stored zeros are ignored. A `row_ptr`
    /// that starts at 1 means 1-based indices, for the lists of nodes too. Lists given earlier stay.
    pub fn set_matrix(&mut self, row_ptr: &[i32], col: &[i32], val: &[f64]) -> Result<()> {
        let shape = Shape::of("row_ptr", row_ptr)?;
        shape.fits_entries("col", col.len())?;
        shape.fits_entries("val", val.len())?;
        // SAFETY: the slices have the lengths that C reads. It refuses 0 rows before it reads any.
        let status = unsafe {
            ffi::emcs_set_matrix(
                self.handle,
                shape.count(),
                row_ptr.as_ptr(),
                col.as_ptr(),
                val.as_ptr(),
            )
        };
        // This comes before `finish`, which may resume a panic although C has taken the matrix.
        if status >= 0 {
            self.shape = Some(shape);
        }
        self.finish(status)
    }

    /// Sets `row_ptr.len() - 1` rows, from row `first` on, of a matrix of `n` rows and at most
    /// `entries` entries. The slices are this block's own, laid out as for
    /// [`set_matrix`](Self::set_matrix). If `row_ptr` starts at 1, `first` is 1-based too.
    ///
    /// Blocks come in order. One that begins at the first row starts a new matrix, and the one that
    /// ends at the last row puts it in the old one's place. A block that C refuses drops the
    /// unfinished matrix; one whose slices do not fit each other changes nothing.
    pub fn set_rows(
        &mut self,
        n: usize,
        entries: usize,
        first: usize,
        row_ptr: &[i32],
        col: &[i32],
        val: &[f64],
    ) -> Result<()> {
        let block = Shape::of("row_ptr", row_ptr)?;
        block.fits_entries("col", col.len())?;
        block.fits_entries("val", val.len())?;
        // SAFETY: as in `set_matrix`.
        let status = unsafe {
            ffi::emcs_set_rows(
                self.handle,
                count("rows", n)?,
                count("entries", entries)?,
                count("rows before the block", first)?,
                block.count(),
                row_ptr.as_ptr(),
                col.as_ptr(),
                val.as_ptr(),
            )
        };
        if status >= 0 {
            let rows_before = first - row_ptr[0] as usize;
            if rows_before == 0 {
                self.block_entries = 0;
            }
            self.block_entries += block.entries;
            if rows_before + block.rows == n {
                self.shape = Some(Shape {
                    rows: n,
                    entries: self.block_entries,
                });
            }
        }
        self.finish(status)
    }

    /// Sets new values, laid out like `val` of the last matrix that was accepted, or of all its
    /// blocks. The next [`build_coarse`](Self::build_coarse) reuses what it can of the last one.
    pub fn set_values(&mut self, val: &[f64]) -> Result<()> {
        self.shape()?.fits_entries("val", val.len())?;
        // SAFETY: `val` is as long as that of the matrix that C holds.
        let status = unsafe { ffi::emcs_set_values(self.handle, val.as_ptr()) };
        self.finish(status)
    }

    /// Sets the nodes with prescribed values. The matrix is then the one with natural boundary
    /// conditions. At these nodes `b` holds the value, and `x` returns it. `&[]` clears the list.
    pub fn set_dirichlet(&mut self, nodes: &[i32]) -> Result<()> {
        let count = count("nodes", nodes.len())?;
        // SAFETY: C reads `count` nodes.
        let status = unsafe { ffi::emcs_set_dirichlet(self.handle, count, nodes.as_ptr()) };
        self.finish(status)
    }

    /// Sets the supports of the coarse functions: with `ptr` starting at 0, set `j` is
    /// `nodes[ptr[j]..ptr[j + 1]]`. Together they hold every node. Empty slices clear them.
    pub fn set_supports(&mut self, ptr: &[i32], nodes: &[i32]) -> Result<()> {
        let count = sets(ptr, nodes)?.count();
        // SAFETY: the slices have the lengths that C reads. At count 0 it reads none.
        let status =
            unsafe { ffi::emcs_set_supports(self.handle, count, ptr.as_ptr(), nodes.as_ptr()) };
        self.finish(status)
    }

    /// Sets the subdomains of the local solves, where they differ from the supports. They are laid
    /// out and cleared like [those](Self::set_supports).
    pub fn set_subdomains(&mut self, ptr: &[i32], nodes: &[i32]) -> Result<()> {
        let count = sets(ptr, nodes)?.count();
        // SAFETY: as in `set_supports`.
        let status =
            unsafe { ffi::emcs_set_subdomains(self.handle, count, ptr.as_ptr(), nodes.as_ptr()) };
        self.finish(status)
    }

    /// Sets coarse functions, laid out and cleared like [supports](Self::set_supports), with a value
    /// beside each node. Only [`Coarse::Given`](crate::Coarse::Given) and
    /// [`Coarse::Harmonic`](crate::Coarse::Harmonic) use them.
    pub fn set_basis(&mut self, ptr: &[i32], nodes: &[i32], values: &[f64]) -> Result<()> {
        let shape = sets(ptr, nodes)?;
        shape.fits_entries("values", values.len())?;
        // SAFETY: as in `set_supports`.
        let status = unsafe {
            ffi::emcs_set_basis(
                self.handle,
                shape.count(),
                ptr.as_ptr(),
                nodes.as_ptr(),
                values.as_ptr(),
            )
        };
        self.finish(status)
    }

    /// Sets vectors of low energy, such as rigid-body modes, that the coarse space is to reproduce
    /// in place of the constants. They stand one after another, with [`rows`](Self::rows) values
    /// each. `&[]` clears them, as does a matrix of another size.
    pub fn set_near_null(&mut self, vectors: &[f64]) -> Result<()> {
        let count = match vectors.len() {
            0 => 0,
            length => self.shape()?.vectors_in("vectors", length)?,
        };
        // SAFETY: the slice holds `count` vectors of the matrix's size.
        let status = unsafe { ffi::emcs_set_near_null(self.handle, count, vectors.as_ptr()) };
        self.finish(status)
    }

    /// Makes the near-null vectors the rigid-body modes of an elastic body in 2 or 3 dimensions.
    /// Each node has that many consecutive unknowns, and its coordinates stand in the same places.
    pub fn set_coordinates(&mut self, dimension: usize, coordinates: &[f64]) -> Result<()> {
        self.shape()?.fits_rows("coordinates", coordinates.len())?;
        let dimension = count("axes", dimension)?;
        // SAFETY: the slice holds a value for each row of the matrix.
        let status =
            unsafe { ffi::emcs_set_coordinates(self.handle, dimension, coordinates.as_ptr()) };
        self.finish(status)
    }

    /// Does all set-up: local factors, basis and coarse levels, or the direct factor. It must follow
    /// every change to the problem.
    pub fn build_coarse(&mut self) -> Result<()> {
        // SAFETY: the handle is live.
        let status = unsafe { ffi::emcs_build_coarse(self.handle) };
        self.finish(status)
    }

    /// Copies out the first coarse level's functions, with those that the Dirichlet nodes drop.
    pub fn get_basis(&mut self) -> Result<Basis> {
        let entries = self.get(reading::BASIS_ENTRIES);
        let capacity = count("entries", entries)?;
        let mut ptr = vec![0; self.get(reading::BASIS_COUNT) + 1];
        let (mut nodes, mut values) = (vec![0; entries], vec![0.0; entries]);
        // SAFETY: the vectors have the room that the readings ask for.
        let status = unsafe {
            ffi::emcs_get_basis(
                self.handle,
                capacity,
                ptr.as_mut_ptr(),
                nodes.as_mut_ptr(),
                values.as_mut_ptr(),
            )
        };
        self.finish(status)?;
        Ok(Basis { ptr, nodes, values })
    }
}
