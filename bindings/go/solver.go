package emcs

// #include <stdlib.h>
// #include "emcs.h"
import "C"

import (
	"runtime"
	"runtime/cgo"
	"sync"
	"unsafe"
)

// Solver holds a matrix, its options and its preconditioner. Make one with [New],
// [NewWithBuffer] or [NewWithAllocator].
//
// Any goroutine may use it, but it serves one call at a time: a call that meets another does
// not wait, and fails with [ErrBusy]. The exceptions are Close, and Number and Choice while
// the monitor runs. Different Solvers share nothing.
type Solver struct {
	core *core
	// The monitor often refers to the Solver. In core, that cycle would hold off the finalizer.
	monitor Monitor
}

// A core owns the C handle, and carries the finalizer.
type core struct {
	mutex                   sync.Mutex // guards the next line, and is never held across user code
	busy, inMonitor, closed bool

	// The rest belongs to the call that has set busy.
	handle        *C.emcs
	rows, entries int // of the last accepted matrix
	blockEntries  int // in the blocks of an unfinished one
	trap          *trap
	buffer        unsafe.Pointer // from calloc, or nil
	allocator     cgo.Handle     // of a *userAllocator, or 0
}

// New makes a Solver that takes its memory from C's malloc.
func New() (*Solver, error) {
	return create(func(c *core) C.emcs_status { return C.emcs_create(&c.handle, nil) })
}

func create(open func(*core) C.emcs_status) (*Solver, error) {
	c := &core{trap: new(trap)}
	if status := Status(open(c)); status < 0 {
		c.destroy()
		c.trap.resume()
		return nil, errorf(status, "there is no memory for a solver")
	}
	runtime.SetFinalizer(c, (*core).close)
	return &Solver{core: c}, nil
}

// Close releases the Solver's memory and threads. It may be repeated, and always returns nil.
// Later calls fail with [ErrClosed]. The garbage collector closes a forgotten Solver, but it
// does not see C's memory, and so may come late.
//
// Close never waits. If a call is running, that call does the releasing as it returns, and a
// solve stops at its next iteration.
func (s *Solver) Close() error {
	if s != nil && s.core != nil {
		runtime.SetFinalizer(s.core, nil)
		s.core.close()
	}
	return nil
}

func (c *core) close() {
	c.mutex.Lock()
	idle := !c.busy && !c.closed
	c.closed = true
	c.mutex.Unlock()
	if idle {
		c.destroy()
		c.trap.take().resume()
	}
}

func (c *core) destroy() {
	C.emcs_destroy(c.handle)
	C.free(c.buffer)
	if c.allocator != 0 {
		c.allocator.Delete()
	}
	c.handle, c.buffer, c.allocator = nil, nil, 0
}

// use gives call the handle to itself. The deferred leave also keeps the finalizer away.
func (s *Solver) use(call func(*core) error) error {
	if s == nil || s.core == nil {
		return wrap(WrongOrder, ErrClosed)
	}
	if err := s.core.enter(); err != nil {
		return err
	}
	defer s.core.leave()
	return call(s.core)
}

func (c *core) enter() error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	switch {
	case c.closed:
		return wrap(WrongOrder, ErrClosed)
	case c.busy:
		return wrap(WrongOrder, ErrBusy)
	}
	c.busy = true
	return nil
}

func (c *core) leave() {
	held := c.trap.take()
	c.mutex.Lock()
	// runtime.Goexit has cut the C call short if the trap was never left. Between iterations the
	// handle can still be destroyed; in the middle of an allocation it can only be abandoned.
	c.closed = c.closed || held.inside
	release := c.closed && (!held.inside || c.inMonitor)
	c.busy, c.inMonitor = false, false
	c.mutex.Unlock()
	if release {
		c.destroy()
	}
	held.resume()
	if release {
		c.trap.take().resume()
	}
}

// read is for the calls that a monitor may make. The mutex keeps the solve from going on.
func (s *Solver) read(call func(*core) error) error {
	if s == nil || s.core == nil {
		return wrap(WrongOrder, ErrClosed)
	}
	c := s.core
	c.mutex.Lock()
	defer c.mutex.Unlock()
	switch {
	case c.closed:
		return wrap(WrongOrder, ErrClosed)
	case c.busy && !c.inMonitor:
		return wrap(WrongOrder, ErrBusy)
	}
	return call(c)
}

// setInMonitor opens or ends the time for readings, and reports whether Close has been called.
func (c *core) setInMonitor(inMonitor bool) (closed bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.inMonitor = inMonitor
	return c.closed
}

func (c *core) message() string { return C.GoString(C.emcs_message(c.handle)) }

// check turns the status of the last C call into an error.
func (c *core) check(status C.emcs_status) error {
	if status >= 0 {
		return nil
	}
	return &Error{Status: Status(status), Message: c.message()}
}
