package emcs_test

import (
	"context"
	"math"
	"testing"

	"emcs/bindings/go"
)

func TestBadLayoutsAreRefused(t *testing.T) {
	a := grid(12)
	s := built(t, a)
	two, ones := []int32{0, 1}, []float64{1, 1}
	for words, ptr := range map[string][]int32{
		"counts 0 entries": nil,
		"counts 1 entries": {1, 1, 2},
		"counts 3 entries": {0, 1, 3},
		"starts at 2":      {2, 3, 4},
		"starts at -1":     {-1, 0, 1},
		"must ascend":      {0, math.MaxInt32, 2},
	} {
		refused(t, s.SetMatrix(ptr, two, ones), emcs.BadInput, words)
		refused(t, s.SetSupports(ptr, two), emcs.BadInput, words)
		refused(t, s.SetSubdomains(ptr, two), emcs.BadInput, words)
		refused(t, s.SetBasis(ptr, two, ones), emcs.BadInput, words)
	}
	ptr := []int32{0, 1, 2}
	refused(t, s.SetMatrix(ptr, two, ones[:1]), emcs.BadInput, "val has length 1")
	refused(t, s.SetBasis(ptr, two, nil), emcs.BadInput, "values has length 0")
	refused(t, s.SetMatrix(nil, nil, nil), emcs.BadInput, "at least one row")
	refused(t, s.SetMatrix(ptr, []int32{0, 7}, ones), emcs.BadInput, "7")
	refused(t, s.SetMatrix([]int32{0, 2, 4}, []int32{0, 1, 0, 1}, []float64{4, -1, -2, 4}),
		emcs.NotSymmetric, "symmetric")

	// The first matrix still sets the lengths.
	solves(t, s, a)
	refused(t, s.SetValues(make([]float64, 4)), emcs.BadInput, "val has length 4")
	must(t, s.SetValues(a.val))
}

func TestMatrixWithoutEntries(t *testing.T) {
	s := built(t, matrix{ptr: []int32{0, 0}})
	refused(t, errorOf(s.Solve(background, []float64{1}, []float64{0})), emcs.Inconsistent, "empty")
	must(t, s.SetValues(nil))
}

func TestVectorsOfTheWrongLengthAreRefused(t *testing.T) {
	a := grid(12)
	s, n := built(t, a), a.rows()
	b, x := a.vectors(2)
	solve := func(b, x []float64) error { return errorOf(s.Solve(background, b, x)) }
	solveMany := func(b, x []float64) error { return errorOf(s.SolveMany(background, b, x)) }
	for _, call := range []func(in, out []float64) error{solve, solveMany, s.Apply} {
		refused(t, call(b[:n-1], x[:n-1]), emcs.BadInput, "length 143")
		refused(t, call(b[:n], x[:n+1]), emcs.BadInput, "length 145")
		refused(t, call(b[:n], nil), emcs.BadInput, "length 0")
		refused(t, call(b[:n], b[1:n+1]), emcs.BadInput, "overlap")
		refused(t, call(b[n-1:2*n-1], b[:n]), emcs.BadInput, "overlap")
		must(t, call(b[:n], b[n:]))
		must(t, call(b[n:], b[:n]))
	}
	refused(t, solve(b, x), emcs.BadInput, "length 288")
	refused(t, s.SetNearNull(b[1:]), emcs.BadInput, "no multiple")
}

func TestCallsOutOfOrderAreRefused(t *testing.T) {
	s, one := fresh(t), []float64{1}
	_, _, _, basisError := s.Basis()
	for _, err := range []error{
		basisError, s.SetValues(one), s.SetNearNull(one), s.BuildCoarse(background), s.Apply(one, one),
		errorOf(s.Solve(background, one, one)), errorOf(s.SolveMany(background, one, one)),
	} {
		refused(t, err, emcs.WrongOrder, "matrix")
	}
}

func TestBadWordsAreRefused(t *testing.T) {
	s := fresh(t)
	refused(t, s.SetNumber("tolerance", 1), emcs.BadInput, "tolerance")
	refused(t, s.SetNumber(emcs.OptionTol, math.NaN()), emcs.BadInput, "tol")
	refused(t, s.Set(emcs.Method("")), emcs.BadInput, "schwarz")
	refused(t, s.Set(nil), emcs.BadInput, "nil")
	refused(t, errorOf(s.Number(emcs.OptionMethod)), emcs.BadInput, "is a choice")
	refused(t, errorOf(s.Choice(emcs.OptionTol)), emcs.BadInput, "is a number")
	refused(t, s.BuildCoarse(context.Context(nil)), emcs.BadInput, "nil")
	for _, err := range []error{
		s.SetNumber("tol\x00", 1), s.SetChoice("method\x00", "auto"), s.SetChoice("method", "auto\x00"),
		errorOf(s.Number("tol\x00")), errorOf(s.Choice("method\x00")),
	} {
		refused(t, err, emcs.BadInput, "NUL")
	}
	for _, name := range []emcs.Name{"", "method\x00", "nothing"} {
		expect(t, emcs.Describe(name) == "" && emcs.ChoiceNames(name) == nil, "%q is known", name)
	}
}

func TestBlocksOfRowsSetTheLengthsOnceComplete(t *testing.T) {
	a, old := grid(12), grid(3)
	n, most := int32(a.rows()), int32(len(a.val)+9)
	for base := int32(0); base < 2; base++ {
		s := built(t, old)
		give := func(first, end int32) error {
			from, to := a.ptr[first], a.ptr[end]
			ptr := mapped(a.ptr[first:end+1], func(p int32) int32 { return p - from + base })
			col := mapped(a.col[from:to], func(j int32) int32 { return j + base })
			return s.SetRows(n, most, first+base, ptr, col, a.val[from:to])
		}
		must(t, give(0, 50))
		refused(t, give(51, n), emcs.WrongOrder, "is next")
		solves(t, s, old)
		must(t, give(0, 50))
		refused(t, s.BuildCoarse(background), emcs.WrongOrder, "are missing")
		one := []int32{0}
		refused(t, s.SetRows(n, most, 50, []int32{0, 2}, one, nil), emcs.BadInput, "col has length 1")
		refused(t, s.SetRows(n, most, 50, []int32{0, 1}, one, nil), emcs.BadInput, "val has length 0")
		must(t, give(50, n))
		refused(t, s.SetValues(make([]float64, most)), emcs.BadInput, "val has length")
		must(t, s.SetValues(a.val))
		must(t, s.BuildCoarse(background))
		solves(t, s, a)
		refused(t, s.SetRows(1, 1, 0, nil, nil, nil), emcs.BadInput, "at least one row")
	}
}
