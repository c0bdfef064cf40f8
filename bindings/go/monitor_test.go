package emcs_test

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"sync"
	"testing"
	"time"

	"emcs/bindings/go"
)

// atSecondIteration runs a solve whose monitor calls act once.
func atSecondIteration(ctx context.Context, t *testing.T, s *emcs.Solver, a matrix,
	act func() error) error {
	t.Helper()
	must(t, s.SetMonitor(func(iteration int, _ float64) error {
		if iteration == 2 {
			return act()
		}
		return nil
	}))
	b, x := a.vectors(1)
	result, err := s.Solve(ctx, b, x)
	expect(t, err == nil || result.Iterations == 2, "stopped late: %+v", result)
	expect(t, math.Abs(result.Residual/a.residual(b, x)-1) < 1e-3, "x is not the last iterate")
	return err
}

func TestMonitorSeesEachIteration(t *testing.T) {
	a := grid(40)
	s, seen, last := built(t, a), 0, 1.0
	must(t, s.SetMonitor(func(iteration int, residual float64) error {
		runtime.GC()
		seen, last = seen+1, residual
		read, err := s.Number(emcs.ReadingIterations)
		expect(t, iteration == seen && read == float64(seen), "%d, %g at %d", iteration, read, seen)
		return err
	}))
	iterations := solves(t, s, a).Iterations
	must(t, s.SetMonitor(nil))
	solves(t, s, a)
	expect(t, seen == iterations && last <= 1e-8, "saw %d of %d, down to %g", seen, iterations, last)
}

func TestMonitorStopsWithItsError(t *testing.T) {
	a, enough := grid(40), errors.New("enough")
	err := atSecondIteration(background, t, built(t, a), a, func() error { return enough })
	refused(t, err, enough, "enough")
	refused(t, err, emcs.Stopped, "enough")
}

func TestCancellationStopsASolve(t *testing.T) {
	a := grid(40)
	ctx, cancel := context.WithCancel(background)
	defer cancel()
	err := atSecondIteration(ctx, t, built(t, a), a, func() error { cancel(); return nil })
	refused(t, err, context.Canceled, "canceled")
	refused(t, err, emcs.Stopped, "canceled")
}

// expiring is a context whose deadline passes when it has been asked three times.
type expiring struct {
	context.Context
	asked int
}

func (e *expiring) Err() error {
	if e.asked++; e.asked > 3 {
		return context.DeadlineExceeded
	}
	return nil
}

func TestDeadlineStopsASolveWithoutAMonitor(t *testing.T) {
	a := grid(40)
	b, x := a.vectors(9)
	result, err := built(t, a).SolveMany(&expiring{Context: background}, b, x)
	refused(t, err, context.DeadlineExceeded, "deadline")
	expect(t, result.Status == emcs.Stopped && x[0] != 0 && x[len(x)-1] == 0, "%+v", result)
}

func TestEndedContextDoesNoWork(t *testing.T) {
	a, s := grid(12), fresh(t)
	ctx, cancel := context.WithDeadline(background, time.Unix(0, 0))
	defer cancel()
	must(t, s.SetMatrix(a.ptr, a.col, a.val))
	refused(t, s.BuildCoarse(ctx), context.DeadlineExceeded, "deadline")
	expect(t, number(t, s, emcs.ReadingLevelCount) == 0, "it was built")
	must(t, s.BuildCoarse(background))
	b, x := a.vectors(1)
	refused(t, errorOf(s.Solve(ctx, b, x)), context.DeadlineExceeded, "deadline")
	refused(t, errorOf(s.SolveMany(ctx, b, x)), emcs.Stopped, "deadline")
	expect(t, reflect.DeepEqual(x, make([]float64, len(x))), "x was written")
}

func TestPanicInTheMonitorResumesAfterTheSolve(t *testing.T) {
	a := grid(40)
	s := built(t, a)
	for _, value := range []any{"trouble", nil} {
		got := panicOf(t, func() { atSecondIteration(background, t, s, a, func() error { panic(value) }) })
		expect(t, value == nil || got == value, "the panic became %v", got)
		// Only a C solve that came to its end leaves a residual.
		expect(t, number(t, s, emcs.ReadingIterations) == 2 && number(t, s, emcs.ReadingResidual) > 0,
			"the solve did not stop in order")
		must(t, s.SetMonitor(nil))
		solves(t, s, a)
	}
}

// changes makes each call that needs the Solver to itself.
func changes(s *emcs.Solver, a matrix) []error {
	b, x := a.vectors(1)
	_, _, _, basisError := s.Basis()
	return []error{
		basisError, s.SetMatrix(a.ptr, a.col, a.val), s.SetValues(a.val), s.SetDirichlet(nil),
		s.SetSupports(nil, nil), s.SetSubdomains(nil, nil), s.SetBasis(nil, nil, nil),
		s.SetNearNull(nil), s.SetMonitor(nil), s.Set(emcs.MethodSchwarz),
		s.SetNumber(emcs.OptionTol, 1e-8), s.BuildCoarse(background), s.Apply(b, x),
		errorOf(s.Solve(background, b, x)), errorOf(s.SolveMany(background, b, x)),
	}
}

func TestMonitorCannotReenter(t *testing.T) {
	a := grid(40)
	s := built(t, a)
	must(t, atSecondIteration(background, t, s, a, func() error {
		fromAnother := make(chan []error)
		go func() { fromAnother <- changes(s, a) }()
		for _, err := range append(changes(s, a), <-fromAnother...) {
			refused(t, err, emcs.ErrBusy, "busy")
		}
		refused(t, errorOf(s.Number("nothing")), emcs.BadInput, "nothing")
		return nil
	}))
}

func TestClosedSolverRefusesEveryCall(t *testing.T) {
	a := grid(12)
	for _, s := range []*emcs.Solver{built(t, a), {}, nil} {
		must(t, s.Close())
		must(t, s.Close())
		readings := []error{errorOf(s.Number(emcs.OptionTol)), errorOf(s.Choice(emcs.OptionMethod))}
		for _, err := range append(changes(s, a), readings...) {
			refused(t, err, emcs.ErrClosed, "closed")
			refused(t, err, emcs.WrongOrder, "closed")
		}
	}
}

func TestGoroutinesShareASolverUntilOneClosesIt(t *testing.T) {
	a := grid(30)
	s := built(t, a)
	must(t, s.SetMonitor(func(int, float64) error { runtime.Gosched(); return nil }))
	solved := make(chan struct{}, 20)
	var group sync.WaitGroup
	for worker := 0; worker < 4; worker++ {
		group.Add(1)
		go func() {
			defer group.Done()
			b, x := a.vectors(1)
			for err := error(nil); !errors.Is(err, emcs.ErrClosed); runtime.Gosched() {
				if _, err = s.Solve(background, b, x); err == nil {
					expect(t, a.residual(b, x) < 1e-8, "the residual is %g", a.residual(b, x))
					select {
					case solved <- struct{}{}:
					default:
					}
				}
				tol, readError := s.Number(emcs.OptionTol)
				expect(t, readError != nil || tol == 1e-8, "tol is %g", tol)
				for _, err := range []error{err, readError} {
					expect(t, err == nil || errors.Is(err, emcs.ErrBusy) || errors.Is(err, emcs.ErrClosed),
						"%v", err)
				}
			}
		}()
	}
	for count := 0; count < cap(solved); count++ {
		<-solved
	}
	must(t, s.Close())
	group.Wait()
}
