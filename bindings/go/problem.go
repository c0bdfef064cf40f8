package emcs

// #include "emcs.h"
import "C"

// SetMatrix copies a square matrix of len(rowPtr)-1 compressed sparse rows. Columns come in any
// order, duplicates are summed, and stored zeros are ignored. Node lists given earlier stay.
// A refused call keeps the old matrix.
func (s *Solver) SetMatrix(rowPtr, col []int32, val []float64) error {
	return s.use(func(c *core) error {
		rows, err := checkPointers("rowPtr", rowPtr, "col", len(col))
		if err != nil {
			return err
		}
		if err := checkSameLength("val", len(val), "col", len(col)); err != nil {
			return err
		}
		err = c.check(C.emcs_set_matrix(c.handle, rows, indices(rowPtr), indices(col), reals(val)))
		if err == nil {
			c.rows, c.entries = int(rows), len(val)
		}
		return err
	})
}

// SetRows copies len(rowPtr)-1 rows, from row first on, of a matrix of n rows and at most entries
// entries. The slices are this block's own, laid out as for SetMatrix. If rowPtr starts at 1, first
// is 1-based too.
//
// Blocks come in order. One that begins at the first row starts a new matrix, and the one that ends
// at the last row puts it in the old one's place. A block that C refuses drops the unfinished
// matrix; one whose slices do not fit each other changes nothing.
func (s *Solver) SetRows(n, entries, first int32, rowPtr, col []int32, val []float64) error {
	return s.use(func(c *core) error {
		count, err := checkPointers("rowPtr", rowPtr, "col", len(col))
		if err != nil {
			return err
		}
		if err := checkSameLength("val", len(val), "col", len(col)); err != nil {
			return err
		}
		err = c.check(C.emcs_set_rows(c.handle, C.int32_t(n), C.int32_t(entries), C.int32_t(first),
			count, indices(rowPtr), indices(col), reals(val)))
		if err != nil {
			return err
		}
		rowsBefore := first - rowPtr[0]
		if rowsBefore == 0 {
			c.blockEntries = 0
		}
		c.blockEntries += len(val)
		if rowsBefore+int32(count) == n {
			c.rows, c.entries = int(n), c.blockEntries
		}
		return nil
	})
}

// SetValues copies new values, laid out like val of the last accepted matrix, or of all its blocks.
// The next BuildCoarse reuses what it can of the last one.
func (s *Solver) SetValues(val []float64) error {
	return s.use(func(c *core) error {
		if err := c.checkMatrix(); err != nil {
			return err
		}
		if err := checkSameLength("val", len(val), "that of SetMatrix", c.entries); err != nil {
			return err
		}
		if len(val) == 0 {
			val = []float64{0} // C refuses NULL even for a matrix without entries
		}
		return c.check(C.emcs_set_values(c.handle, reals(val)))
	})
}

// SetDirichlet lists the nodes with prescribed values. The matrix is then the one with natural
// boundary conditions. At these nodes b holds the value, x returns it, and Apply copies r.
// Empty slices clear the list, as they do in SetSupports, SetSubdomains and SetBasis.
func (s *Solver) SetDirichlet(nodes []int32) error {
	return s.use(func(c *core) error {
		if err := checkCount("nodes", len(nodes)); err != nil {
			return err
		}
		return c.check(C.emcs_set_dirichlet(c.handle, C.int32_t(len(nodes)), indices(nodes)))
	})
}

// SetSupports gives the supports of the coarse functions: counting from 0, set j is
// nodes[ptr[j]:ptr[j+1]]. Together they hold every node.
func (s *Solver) SetSupports(ptr, nodes []int32) error {
	return s.use(func(c *core) error {
		count, err := checkPointers("ptr", ptr, "nodes", len(nodes))
		if err != nil {
			return err
		}
		return c.check(C.emcs_set_supports(c.handle, count, indices(ptr), indices(nodes)))
	})
}

// SetSubdomains gives the subdomains of the local solves, where they differ from the supports.
// They are laid out like supports.
func (s *Solver) SetSubdomains(ptr, nodes []int32) error {
	return s.use(func(c *core) error {
		count, err := checkPointers("ptr", ptr, "nodes", len(nodes))
		if err != nil {
			return err
		}
		return c.check(C.emcs_set_subdomains(c.handle, count, indices(ptr), indices(nodes)))
	})
}

// SetBasis gives the coarse functions for [CoarseGiven], or their values on the skeleton for
// [CoarseHarmonic]. They are laid out like supports, with a value beside each node.
func (s *Solver) SetBasis(ptr, nodes []int32, values []float64) error {
	return s.use(func(c *core) error {
		count, err := checkPointers("ptr", ptr, "nodes", len(nodes))
		if err != nil {
			return err
		}
		if err := checkSameLength("values", len(values), "nodes", len(nodes)); err != nil {
			return err
		}
		return c.check(
			C.emcs_set_basis(c.handle, count, indices(ptr), indices(nodes), reals(values)))
	})
}

// SetNearNull gives vectors of low energy, one after another, that the coarse space is to
// reproduce in place of the constants, such as rigid-body modes. It follows SetMatrix, and they
// stay until a matrix of another size comes. An empty slice clears them.
func (s *Solver) SetNearNull(vectors []float64) error {
	return s.use(func(c *core) error {
		count, err := c.checkVectors("vectors", vectors)
		if err != nil && len(vectors) > 0 {
			return err
		}
		return c.check(C.emcs_set_near_null(c.handle, count, reals(vectors)))
	})
}

// SetCoordinates makes the near-null vectors the rigid-body modes of an elastic body in 2 or 3
// dimensions. Each node has that many consecutive unknowns, and its coordinates stand in the same
// places. It follows SetMatrix.
func (s *Solver) SetCoordinates(dimension int32, coordinates []float64) error {
	return s.use(func(c *core) error {
		if _, err := c.checkVector("coordinates", coordinates); err != nil {
			return err
		}
		return c.check(C.emcs_set_coordinates(c.handle, C.int32_t(dimension), reals(coordinates)))
	})
}
