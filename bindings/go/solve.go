package emcs

// #include "bridge.h"
import "C"

import (
	"context"
	"runtime/cgo"
)

// BuildCoarse does all set-up: local factors, basis and coarse levels, or the direct factor. It
// must follow every change to the problem. It does nothing if ctx has ended, but once begun it
// runs to its end.
func (s *Solver) BuildCoarse(ctx context.Context) error {
	return s.use(func(c *core) error {
		if err := checkContext(ctx); err != nil {
			return err
		}
		return c.check(C.emcs_build_coarse(c.handle))
	})
}

// Summary describes what the last build made: a line for each level, and a last one that begins
// with "built afresh" or "reused". It is "" while nothing is built.
func (s *Solver) Summary() (summary string, err error) {
	err = s.use(func(c *core) error {
		summary = C.GoString(C.emcs_summary(c.handle))
		return nil
	})
	return summary, err
}

// Basis returns a copy of the first coarse level's functions, laid out as for SetBasis, with
// those that the Dirichlet nodes drop.
func (s *Solver) Basis() (ptr, nodes []int32, values []float64, err error) {
	err = s.use(func(c *core) error {
		count, entries := c.reading(ReadingBasisCount), c.reading(ReadingBasisEntries)
		ptr = make([]int32, int(count)+1)
		// C refuses NULL even for functions without entries, hence the spare place.
		nodes, values = make([]int32, int(entries)+1), make([]float64, int(entries)+1)
		status := C.emcs_get_basis(
			c.handle, C.int32_t(entries), indices(ptr), indices(nodes), reals(values))
		nodes, values = nodes[:int(entries)], values[:int(entries)]
		return c.check(status)
	})
	if err != nil {
		return nil, nil, nil, err
	}
	return ptr, nodes, values, nil
}

// Apply sets z = M r, with the symmetric preconditioner M, for the caller's own Krylov method.
// r and z may be the same slice, but must not overlap otherwise.
func (s *Solver) Apply(r, z []float64) error {
	return s.use(func(c *core) error {
		if _, err := c.checkVector("r", r); err != nil {
			return err
		}
		if err := checkOutput("z", z, "r", r); err != nil {
			return err
		}
		return c.check(C.emcs_apply(c.handle, reals(r), reals(z)))
	})
}

// Result is the outcome of a solve, failed or not.
type Result struct {
	Status     Status  // without an error, OK or a remark such as AccuracyLimit
	Message    string  // explains any Status but OK
	Iterations int     // of several right-hand sides, the most
	Residual   float64 // the true relative residual; 0 if the solve was refused
}

// Solve solves A x = b. x is read only under [OptionUseGuess]. b and x may be the same slice, but
// must not overlap otherwise. After [NotConverged] and [Stopped], x holds the last iterate.
//
// If ctx has ended, Solve leaves x as it is. If it ends later, the solve stops at its next
// iteration. The error then matches both Stopped and ctx.Err(), unless that iteration finishes
// the solve, which is a success.
func (s *Solver) Solve(ctx context.Context, b, x []float64) (Result, error) {
	return s.solve(ctx, b, x, (*core).checkVector, func(c *core, _ C.int32_t) C.emcs_status {
		return C.emcs_solve(c.handle, reals(b), reals(x))
	})
}

// SolveMany is Solve for several right-hand sides, stored one after another. The result is that
// of the worst one. After [Stopped], the solutions that were not begun are as the caller left them.
func (s *Solver) SolveMany(ctx context.Context, b, x []float64) (Result, error) {
	return s.solve(ctx, b, x, (*core).checkVectors, func(c *core, count C.int32_t) C.emcs_status {
		return C.emcs_solve_many(c.handle, count, reals(b), reals(x))
	})
}

func (s *Solver) solve(ctx context.Context, b, x []float64,
	countVectors func(*core, string, []float64) (C.int32_t, error),
	call func(*core, C.int32_t) C.emcs_status) (Result, error) {
	var result Result
	err := s.use(func(c *core) error {
		if err := checkContext(ctx); err != nil {
			return err
		}
		count, err := countVectors(c, "b", b)
		if err != nil {
			return err
		}
		if err := checkOutput("x", x, "b", b); err != nil {
			return err
		}
		w := &watch{core: c, context: ctx, monitor: s.monitor}
		result, err = w.run(func() C.emcs_status { return call(c, count) })
		return err
	})
	if failure, failed := err.(*Error); failed {
		result.Status, result.Message = failure.Status, failure.Message
	}
	return result, err
}

func checkContext(ctx context.Context) error {
	if ctx == nil {
		return errorf(BadInput, "the context is nil; give context.Background()")
	}
	if err := ctx.Err(); err != nil {
		return wrap(Stopped, err)
	}
	return nil
}

// Monitor sees each iteration, counted from 1, with CG's own relative residual. An error stops
// the solve, which wraps it with the status [Stopped], unless that iteration finishes the solve.
//
// It runs on the goroutine of the solve, and may call Number, Choice and Close; other calls on
// the Solver fail with [ErrBusy]. A panic stops the solve, and resumes once C has returned.
// runtime.Goexit, and so testing's Fatal, closes the Solver.
type Monitor func(iteration int, residual float64) error

// SetMonitor sets the monitor of later solves. nil removes it.
func (s *Solver) SetMonitor(monitor Monitor) error {
	return s.use(func(*core) error {
		s.monitor = monitor
		return nil
	})
}

// A watch is what one solve consults after each iteration.
type watch struct {
	core    *core
	context context.Context
	monitor Monitor
	cause   error // of the stop
}

// run leaves a dead cgo.Handle in C, which the next solve replaces before it could be used.
func (w *watch) run(solve func() C.emcs_status) (Result, error) {
	c := w.core
	handle := cgo.NewHandle(w)
	defer handle.Delete()
	if err := c.check(C.emcs_go_set_monitor(c.handle, C.uintptr_t(handle))); err != nil {
		return Result{}, err
	}
	result := Result{Status: Status(solve()), Message: c.message()}
	result.Iterations = int(c.reading(ReadingIterations))
	result.Residual = c.reading(ReadingResidual)
	if result.Status >= 0 {
		return result, nil
	}
	failure := &Error{Status: result.Status, Message: result.Message, cause: w.cause}
	if w.cause != nil {
		failure.Message += ": " + w.cause.Error()
	}
	return result, failure
}

//export emcsGoMonitor
func emcsGoMonitor(handle C.uintptr_t, iteration C.int32_t, residual C.double) C.int32_t {
	w := cgo.Handle(handle).Value().(*watch)
	w.core.setInMonitor(true)
	w.core.trap.run(func() {
		if w.monitor != nil {
			w.cause = w.monitor(int(iteration), float64(residual))
		}
		if w.cause == nil {
			w.cause = w.context.Err()
		}
	})
	if closed := w.core.setInMonitor(false); closed && w.cause == nil {
		w.cause = ErrClosed
	}
	if w.cause != nil || w.core.trap.panicked {
		return 1
	}
	return 0
}
