package emcs_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"emcs/bindings/go"
)

var background = context.Background()

type matrix struct {
	ptr, col []int32
	val      []float64
}

// grid is the five-point Laplacian on m x m nodes, held all around.
func grid(m int) matrix {
	a := matrix{ptr: []int32{0}}
	for row := 0; row < m*m; row++ {
		i, j := row%m, row/m
		a.col, a.val = append(a.col, int32(row)), append(a.val, 4)
		for _, at := range [][2]int{{i + 1, j}, {i - 1, j}, {i, j + 1}, {i, j - 1}} {
			if at[0] >= 0 && at[0] < m && at[1] >= 0 && at[1] < m {
				a.col, a.val = append(a.col, int32(at[1]*m+at[0])), append(a.val, -1)
			}
		}
		a.ptr = append(a.ptr, int32(len(a.col)))
	}
	return a
}

func (a matrix) rows() int { return len(a.ptr) - 1 }

// vectors gives count different loads, and room for their solutions.
func (a matrix) vectors(count int) (b, x []float64) {
	b = make([]float64, count*a.rows())
	for i := range b {
		b[i] = 1 + math.Sin(float64(i))
	}
	return b, make([]float64, len(b))
}

// residual is the relative residual over all the vectors in b.
func (a matrix) residual(b, x []float64) float64 {
	var left, load float64
	for at, r := range b {
		row := at % a.rows()
		for p := a.ptr[row]; p < a.ptr[row+1]; p++ {
			r -= a.val[p] * x[at-row+int(a.col[p])]
		}
		left, load = left+r*r, load+b[at]*b[at]
	}
	return math.Sqrt(left / load)
}

// strips divides the nodes of grid(m) into sets of four lines, with overlap more on each side.
func strips(m, overlap int) (ptr, nodes []int32) {
	ptr = []int32{0}
	for first := 0; first < m; first += 4 {
		for node := (first - overlap) * m; node < (first+4+overlap)*m; node++ {
			if node >= 0 && node < m*m {
				nodes = append(nodes, int32(node))
			}
		}
		ptr = append(ptr, int32(len(nodes)))
	}
	return ptr, nodes
}

func mapped[T any](from []T, change func(T) T) []T {
	to := make([]T, len(from))
	for i, value := range from {
		to[i] = change(value)
	}
	return to
}

func clone[T any](from []T) []T { return append([]T(nil), from...) }

func plusOne(index int32) int32 { return index + 1 }

func errorOf[T any](_ T, err error) error { return err }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect(t *testing.T, holds bool, format string, arguments ...any) {
	t.Helper()
	if !holds {
		t.Errorf(format, arguments...)
	}
}

// refused expects an *emcs.Error that matches target and has words in its message.
func refused(t *testing.T, err, target error, words string) {
	t.Helper()
	var failure *emcs.Error
	expect(t, errors.Is(err, target) && errors.As(err, &failure) &&
		strings.Contains(failure.Message, words), "got %v, want %v with %q", err, target, words)
}

// panicOf gives the value of code's panic, and fails if there is none.
func panicOf(t *testing.T, code func()) any {
	t.Helper()
	returned := false
	value := func() (value any) {
		defer func() { value = recover() }()
		code()
		returned = true
		return nil
	}()
	expect(t, !returned, "there was no panic")
	return value
}

func fresh(t *testing.T) *emcs.Solver {
	t.Helper()
	s, err := emcs.New()
	must(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

// build asks for an iteration, since a small matrix would otherwise be factored.
func build(s *emcs.Solver, a matrix) error {
	if err := s.Set(emcs.MethodSchwarz); err != nil {
		return err
	}
	if err := s.SetMatrix(a.ptr, a.col, a.val); err != nil {
		return err
	}
	return s.BuildCoarse(background)
}

func built(t *testing.T, a matrix) *emcs.Solver {
	t.Helper()
	s := fresh(t)
	must(t, build(s, a))
	return s
}

func solves(t *testing.T, s *emcs.Solver, a matrix) emcs.Result {
	t.Helper()
	b, x := a.vectors(1)
	result, err := s.Solve(background, b, x)
	must(t, err)
	expect(t, a.residual(b, x) < 1.01e-8, "the residual is %g", a.residual(b, x))
	return result
}

func number(t *testing.T, s *emcs.Solver, name emcs.Name) float64 {
	t.Helper()
	value, err := s.Number(name)
	must(t, err)
	return value
}
