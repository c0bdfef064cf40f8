package emcs

// #include <stdint.h>
import "C"

import (
	"math"
	"strings"
	"unsafe"
)

func indices(slice []int32) *C.int32_t {
	if len(slice) == 0 {
		return nil
	}
	return (*C.int32_t)(&slice[0])
}

func reals(slice []float64) *C.double {
	if len(slice) == 0 {
		return nil
	}
	return (*C.double)(&slice[0])
}

// text ends a string as C does. A NUL within it would cut it short unnoticed.
func text[S ~string](s S) (*C.char, error) {
	if strings.ContainsRune(string(s), 0) {
		return nil, errorf(BadInput, "%q holds a NUL character", s)
	}
	return (*C.char)(unsafe.Pointer(&append([]byte(s), 0)[0])), nil
}

func checkCount(what string, count int) error {
	if count > math.MaxInt32 {
		return errorf(TooLarge, "there are %d %s; the most is %d", count, what, math.MaxInt32)
	}
	return nil
}

// checkPointers checks that ptr divides up exactly the length entries of the slice named target,
// and returns the number of rows or sets. An empty ptr has none.
func checkPointers(name string, ptr []int32, target string, length int) (C.int32_t, error) {
	if len(ptr) == 0 {
		ptr = []int32{0}
	}
	count := len(ptr) - 1
	if err := checkCount("rows or sets", count); err != nil {
		return 0, err
	}
	if ptr[0] != 0 && ptr[0] != 1 {
		return 0, errorf(BadInput,
			"%s starts at %d; it must start at 0, or at 1 for 1-based indices", name, ptr[0])
	}
	for i := 0; i < count; i++ {
		if ptr[i+1] < ptr[i] {
			return 0, errorf(BadInput, "%s[%d] is %d, after %d; the offsets must ascend",
				name, i+1, ptr[i+1], ptr[i])
		}
	}
	if entries := int(ptr[count] - ptr[0]); entries != length {
		return 0, errorf(BadInput, "%s has length %d, but %s counts %d entries",
			target, length, name, entries)
	}
	return C.int32_t(count), nil
}

func checkSameLength(name string, length int, other string, otherLength int) error {
	if length != otherLength {
		return errorf(BadInput, "%s has length %d, but %s has length %d",
			name, length, other, otherLength)
	}
	return nil
}

func (c *core) checkMatrix() error {
	if c.rows == 0 {
		return errorf(WrongOrder, "there is no matrix; call SetMatrix first")
	}
	return nil
}

// checkVector checks that a slice is one vector, and so returns 1.
func (c *core) checkVector(name string, vector []float64) (C.int32_t, error) {
	if err := c.checkMatrix(); err != nil {
		return 0, err
	}
	if len(vector) != c.rows {
		return 0, errorf(BadInput, "%s has length %d, but the matrix has %d rows",
			name, len(vector), c.rows)
	}
	return 1, nil
}

// checkVectors checks that a slice holds whole vectors, and returns their number.
func (c *core) checkVectors(name string, vectors []float64) (C.int32_t, error) {
	if err := c.checkMatrix(); err != nil {
		return 0, err
	}
	if len(vectors)%c.rows != 0 {
		return 0, errorf(BadInput, "%s has length %d, which is no multiple of the matrix's %d rows",
			name, len(vectors), c.rows)
	}
	count := len(vectors) / c.rows
	return C.int32_t(count), checkCount("vectors", count)
}

// checkOutput checks that out has the length of in, and is either the same memory or apart from it.
func checkOutput(outName string, out []float64, inName string, in []float64) error {
	if err := checkSameLength(outName, len(out), inName, len(in)); err != nil {
		return err
	}
	from, to := uintptr(unsafe.Pointer(reals(in))), uintptr(unsafe.Pointer(reals(out)))
	size := uintptr(len(in)) * unsafe.Sizeof(in[0])
	if from != to && (from-to < size || to-from < size) {
		return errorf(BadInput, "%s and %s overlap in part; give the same slice, or separate ones",
			inName, outName)
	}
	return nil
}
