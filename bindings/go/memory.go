package emcs

// #include <stdlib.h>
// #include "bridge.h"
import "C"

import (
	"runtime/cgo"
	"unsafe"
)

// NewWithBuffer makes a Solver that lives in one block of size bytes, which it takes from C's
// heap at once. A call that needs more fails with [NoMemory]. [ReadingPeakBytes] gives a size
// that suffices for the same calls.
func NewWithBuffer(size int) (*Solver, error) {
	if size <= 0 {
		return nil, errorf(BadInput, "the buffer has size %d; it must be positive", size)
	}
	buffer := C.calloc(C.size_t(size), 1) // unlike C.malloc, it reports a failure
	if buffer == nil {
		return nil, errorf(NoMemory, "there is no memory for a buffer of %d bytes", size)
	}
	s, err := create(func(c *core) C.emcs_status {
		c.buffer = buffer
		var allocator C.emcs_allocator
		if status := C.emcs_buffer_allocator(&allocator, buffer, C.size_t(size)); status < 0 {
			return status
		}
		return C.emcs_create(&c.handle, &allocator)
	})
	if err != nil {
		return nil, errorf(NoMemory, "a buffer of %d bytes is too small for a solver", size)
	}
	return s, nil
}

// Allocator supplies every byte of a Solver. C keeps the blocks, so they must lie outside Go's
// memory: take them from C's malloc or from mmap. A block of Go's own causes a panic.
//
// The methods run on the goroutine that calls the Solver, or on the finalizer's. A panic in one
// resumes once the C call has returned. An Allocator that refers to its Solver keeps that alive
// until Close.
type Allocator interface {
	// Allocate returns size bytes at any alignment, or nil.
	Allocate(size uintptr) unsafe.Pointer
	// Release gets a block back, with the size it was asked for.
	Release(block unsafe.Pointer, size uintptr)
}

// NewWithAllocator makes a Solver that takes its memory from allocator.
func NewWithAllocator(allocator Allocator) (*Solver, error) {
	if allocator == nil {
		return nil, errorf(BadInput, "the allocator is nil")
	}
	return create(func(c *core) C.emcs_status {
		c.allocator = cgo.NewHandle(&userAllocator{allocator, c.trap})
		return C.emcs_go_create(&c.handle, C.uintptr_t(c.allocator))
	})
}

// A userAllocator does not refer to the core, which its cgo.Handle would keep alive.
type userAllocator struct {
	Allocator
	trap *trap
}

//export emcsGoAllocate
func emcsGoAllocate(allocator C.uintptr_t, size C.size_t) (block unsafe.Pointer) {
	a := cgo.Handle(allocator).Value().(*userAllocator)
	if !a.trap.panicked {
		a.trap.run(func() {
			// cgo checks the result as well, but that panic would unwind through C.
			offered := a.Allocate(uintptr(size))
			C.emcs_go_check_block(&offered)
			block = offered
		})
	}
	return block
}

//export emcsGoRelease
func emcsGoRelease(allocator C.uintptr_t, block unsafe.Pointer, size C.size_t) {
	a := cgo.Handle(allocator).Value().(*userAllocator)
	a.trap.run(func() { a.Release(block, uintptr(size)) })
}
