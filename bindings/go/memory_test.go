//go:build unix

package emcs_test

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"unsafe"

	"emcs/bindings/go"
)

// pages is an allocator on mmap, so that a block used after its release faults.
type pages struct {
	live   atomic.Int64 // bytes
	calls  int
	refuse func() bool
}

func (p *pages) Allocate(size uintptr) unsafe.Pointer {
	if p.calls++; p.refuse != nil && p.refuse() {
		return nil
	}
	block, err := syscall.Mmap(-1, 0, int(size), syscall.PROT_READ|syscall.PROT_WRITE,
		syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		panic(err)
	}
	p.live.Add(int64(size))
	return unsafe.Pointer(&block[0])
}

func (p *pages) Release(block unsafe.Pointer, size uintptr) {
	if err := syscall.Munmap(unsafe.Slice((*byte)(block), size)); err != nil {
		panic(err)
	}
	p.live.Add(-int64(size))
}

func onPages(t *testing.T, a matrix) (*emcs.Solver, *pages) {
	t.Helper()
	memory := new(pages)
	s, err := emcs.NewWithAllocator(memory)
	must(t, err)
	must(t, build(s, a))
	expect(t, memory.live.Load() > 0, "the allocator is not in use")
	return s, memory
}

func (p *pages) expectEmpty(t *testing.T) {
	t.Helper()
	expect(t, p.live.Load() == 0, "%d bytes were not released", p.live.Load())
}

func TestAllocatorMayRefuseOrPanic(t *testing.T) {
	a := grid(30)
	s, memory := onPages(t, a)
	memory.refuse = func() bool {
		refused(t, errorOf(s.Number(emcs.OptionTol)), emcs.ErrBusy, "busy")
		return true
	}
	refused(t, build(s, a), emcs.NoMemory, "memory")
	memory.refuse = func() bool { panic("trouble") }
	expect(t, panicOf(t, func() { build(s, a) }) == "trouble", "another panic came")
	expect(t, panicOf(t, func() { emcs.NewWithAllocator(memory) }) == "trouble", "another panic came")
	memory.refuse = nil
	must(t, build(s, a))
	solves(t, s, a)
	must(t, s.Close())
	memory.expectEmpty(t)

	memory.refuse = func() bool { return true }
	refused(t, errorOf(emcs.NewWithAllocator(memory)), emcs.NoMemory, "memory")
	refused(t, errorOf(emcs.NewWithAllocator(nil)), emcs.BadInput, "nil")
}

type goMemory struct{ emcs.Allocator }

func (goMemory) Allocate(size uintptr) unsafe.Pointer { return unsafe.Pointer(&make([]byte, size)[0]) }

func TestGoMemoryNeverReachesC(t *testing.T) {
	said := fmt.Sprint(panicOf(t, func() { emcs.NewWithAllocator(goMemory{}) }))
	expect(t, strings.Contains(said, "cgo argument has Go pointer"), "the panic is %q", said)
}

func TestBufferOfPeakBytesSuffices(t *testing.T) {
	a := grid(40)
	peak := int(number(t, built(t, a), emcs.ReadingPeakBytes))
	ample, err := emcs.NewWithBuffer(peak)
	must(t, err)
	defer ample.Close()
	must(t, build(ample, a))
	solves(t, ample, a)
	tight, err := emcs.NewWithBuffer(peak / 4)
	must(t, err)
	defer tight.Close()
	refused(t, build(tight, a), emcs.NoMemory, "memory")
	refused(t, errorOf(emcs.NewWithBuffer(-1)), emcs.BadInput, "positive")
	refused(t, errorOf(emcs.NewWithBuffer(1)), emcs.NoMemory, "too small")
	refused(t, errorOf(emcs.NewWithBuffer(200)), emcs.NoMemory, "too small")
}

func TestCloseDuringASolveReleasesAfterIt(t *testing.T) {
	a := grid(40)
	fromAnother := func(s *emcs.Solver) error {
		closed := make(chan error)
		go func() { closed <- s.Close() }()
		return <-closed
	}
	for _, closeIt := range []func(*emcs.Solver) error{(*emcs.Solver).Close, fromAnother} {
		s, memory := onPages(t, a)
		err := atSecondIteration(background, t, s, a, func() error { return closeIt(s) })
		refused(t, err, emcs.ErrClosed, "closed")
		refused(t, err, emcs.Stopped, "closed")
		memory.expectEmpty(t)
	}
}

func TestGoexitInTheMonitorCloses(t *testing.T) {
	a := grid(40)
	s, memory := onPages(t, a)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		atSecondIteration(background, t, s, a, func() error { runtime.Goexit(); return nil })
	}()
	<-ended
	refused(t, s.SetMonitor(nil), emcs.ErrClosed, "closed")
	memory.expectEmpty(t)
}

// If the finalizer never runs, the time limit of `go test` ends this.
func TestFinalizerClosesASolverThatItsMonitorHolds(t *testing.T) {
	a := grid(30)
	s, memory := onPages(t, a)
	must(t, s.SetMonitor(func(int, float64) error { return errorOf(s.Number(emcs.OptionTol)) }))
	solves(t, s, a)
	for memory.live.Load() != 0 {
		runtime.GC()
		runtime.Gosched()
	}
}

func TestNoVectorIsCopied(t *testing.T) {
	a := grid(100)
	s, memory := onPages(t, a)
	defer s.Close()
	b, x := a.vectors(2)
	n := a.rows()
	ptr, nodes := strips(100, 0)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)

	calls := memory.calls
	must(t, s.Apply(b[:n], x[:n]))
	must(t, errorOf(s.Solve(background, b[:n], x[:n])))
	must(t, errorOf(s.SolveMany(background, b, x)))
	must(t, errorOf(s.SolveMany(background, b, b)))
	expect(t, memory.calls == calls, "solving took %d blocks in C", memory.calls-calls)
	for _, err := range []error{
		s.SetMatrix(a.ptr, a.col, a.val), s.SetValues(a.val), s.SetDirichlet(nodes), s.SetNearNull(b),
		s.SetSupports(ptr, nodes), s.SetSubdomains(ptr, nodes), s.SetBasis(ptr, nodes, b[:n]),
	} {
		must(t, err)
	}

	// The shortest vector has 4 n bytes.
	runtime.ReadMemStats(&after)
	taken := after.TotalAlloc - before.TotalAlloc
	t.Logf("%d bytes of Go's heap for %d rows", taken, n)
	expect(t, taken < uint64(2*n), "the calls took %d bytes of Go's heap", taken)
}

// The pages are never touched, and so cost address space alone.
func TestCountsBeyondInt32AreRefused(t *testing.T) {
	if strconv.IntSize < 64 {
		t.Skip("no slice is that long")
	}
	count := int64(math.MaxInt32) + 2
	block, err := syscall.Mmap(-1, 0, int(8*count), syscall.PROT_READ, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if errors.Is(err, syscall.ENOMEM) {
		t.Skip("there is not enough address space")
	}
	must(t, err)
	defer syscall.Munmap(block)
	indices := unsafe.Slice((*int32)(unsafe.Pointer(&block[0])), count)
	reals := unsafe.Slice((*float64)(unsafe.Pointer(&block[0])), count)
	s := built(t, grid(1))
	for _, err := range []error{
		s.SetMatrix(indices, nil, nil), s.SetDirichlet(indices), s.SetSupports(indices, nil),
		s.SetNearNull(reals), errorOf(s.SolveMany(background, reals, reals)),
	} {
		refused(t, err, emcs.TooLarge, "the most is")
	}
}
