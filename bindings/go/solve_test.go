package emcs_test

import (
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"emcs/bindings/go"
)

func TestSolveGivesItsResult(t *testing.T) {
	a := grid(40)
	s := built(t, a)
	b, x := a.vectors(1)
	result, err := s.Solve(background, b, x)
	must(t, err)
	own := a.residual(b, x)
	expect(t, result.Status == emcs.OK && result.Message == "" && result.Iterations > 3 &&
		own < 1e-8 && math.Abs(result.Residual/own-1) < 1e-3, "%+v, with residual %g", result, own)

	must(t, errorOf(s.Solve(background, b, b)))
	expect(t, reflect.DeepEqual(b, x), "the solution in place differs")

	must(t, s.Set(emcs.MethodDirect))
	must(t, s.BuildCoarse(background))
	solves(t, s, a)
	used, err := s.Choice(emcs.ReadingMethodUsed)
	expect(t, err == nil && emcs.Method(used) == emcs.MethodDirect, "used %q, %v", used, err)
}

func TestSummaryTellsWhatWasBuilt(t *testing.T) {
	a, s := grid(40), fresh(t)
	summary, err := s.Summary()
	expect(t, err == nil && summary == "", "before a build: %q, %v", summary, err)
	says := func(words string) {
		t.Helper()
		summary, err := s.Summary()
		expect(t, err == nil && strings.Contains(summary, words), "no %q in %q, %v", words, summary, err)
	}
	must(t, build(s, a))
	says("level 1: 1600 rows")
	says("\nbuilt afresh")

	rebuild := func() {
		a.val = mapped(a.val, func(value float64) float64 { return 1.25 * value })
		must(t, s.SetValues(a.val))
		must(t, s.BuildCoarse(background))
		solves(t, s, a)
	}
	rebuild()
	says("\nreused")
	must(t, s.Set(emcs.RebuildFinest))
	rebuild()
	says("\nreused the coarse levels")

	must(t, s.Close())
	expect(t, errors.Is(errorOf(s.Summary()), emcs.ErrClosed), "a closed Solver has a summary")
}

func TestSolveManyOnThreads(t *testing.T) {
	a, s := grid(100), fresh(t)
	must(t, s.SetNumber(emcs.OptionThreads, 2))
	must(t, build(s, a))
	for _, count := range []int{1, 9} {
		b, x := a.vectors(count)
		must(t, errorOf(s.SolveMany(background, b, x)))
		expect(t, a.residual(b, x) < 1e-8, "%d vectors: residual %g", count, a.residual(b, x))
	}
	must(t, errorOf(s.SolveMany(background, nil, nil)))
}

func TestAccuracyLimitIsARemark(t *testing.T) {
	a := grid(40)
	s := built(t, a)
	must(t, s.SetNumber(emcs.OptionTol, 1e-30))
	result := solves(t, s, a)
	expect(t, result.Status == emcs.AccuracyLimit && result.Message != "", "%+v", result)
}

func TestNotConvergedLeavesTheLastIterate(t *testing.T) {
	a := grid(40)
	s := built(t, a)
	must(t, s.SetNumber(emcs.OptionMaxIterations, 3))
	b, x := a.vectors(1)
	result, err := s.Solve(background, b, x)
	refused(t, err, emcs.NotConverged, result.Message)
	expect(t, !errors.Is(err, emcs.Stopped), "the error matches another status")
	expect(t, result.Status == emcs.NotConverged && result.Iterations == 3 &&
		math.Abs(result.Residual/a.residual(b, x)-1) < 1e-6 && result.Residual < 1, "%+v", result)
}

func TestOneBasedMatrixAndNewValues(t *testing.T) {
	a := grid(40)
	s := built(t, matrix{mapped(a.ptr, plusOne), mapped(a.col, plusOne), a.val})
	solves(t, s, a)
	a.val = mapped(a.val, func(v float64) float64 { return 3 * v })
	must(t, s.SetValues(a.val))
	must(t, s.BuildCoarse(background))
	solves(t, s, a)
}

func TestDirichletNodes(t *testing.T) {
	a, s := grid(12), fresh(t)
	must(t, s.SetDirichlet([]int32{5}))
	must(t, build(s, a))
	b, x := a.vectors(1)
	must(t, errorOf(s.Solve(background, b, x)))
	held := matrix{a.ptr, a.col, clone(a.val)}
	copy(held.val[a.ptr[5]:a.ptr[6]], []float64{1, 0, 0, 0})
	expect(t, x[5] == b[5] && held.residual(b, x) < 1e-7, "residual %g", held.residual(b, x))
	must(t, s.SetDirichlet(nil))
	must(t, s.BuildCoarse(background))
	solves(t, s, a)
}

func TestBasisGoesOutAndComesBack(t *testing.T) {
	a, s := grid(24), fresh(t)
	must(t, s.SetSupports(strips(24, 1)))
	must(t, build(s, a))
	onSupports := solves(t, s, a).Iterations
	ptr, nodes, values, err := s.Basis()
	must(t, err)
	sums := make([]float64, a.rows())
	for p, node := range nodes {
		sums[node] += values[p]
	}
	expect(t, len(ptr) == 7 && math.Abs(sums[300]-1) < 1e-5, "%v, sum %g", ptr, sums[300])

	doubled := mapped(values, func(v float64) float64 { return 2 * v })
	must(t, s.SetBasis(ptr, nodes, doubled))
	must(t, s.Set(emcs.CoarseGiven))
	must(t, s.SetSubdomains(strips(24, 24)))
	must(t, s.BuildCoarse(background))
	expect(t, solves(t, s, a).Iterations < onSupports, "whole subdomains did not help")
	_, _, values, err = s.Basis()
	expect(t, err == nil && reflect.DeepEqual(values, doubled), "another basis came back: %v", err)

	must(t, s.SetBasis(nil, nil, nil))
	expect(t, s.BuildCoarse(background) != nil, "the basis was not cleared")
	must(t, s.SetSupports(nil, nil))
	must(t, s.SetSubdomains([]int32{1}, nil))
}

func TestNearNullVectorsWidenTheCoarseSpace(t *testing.T) {
	a, s := grid(24), fresh(t)
	must(t, s.SetNearNull(nil))
	must(t, s.SetSupports(strips(24, 1)))
	must(t, build(s, a))
	vectors := make([]float64, 2*a.rows())
	for i := 0; i < a.rows(); i++ {
		vectors[i], vectors[a.rows()+i] = 1, float64(i%24)
	}
	for _, given := range []struct {
		vectors []float64
		size    float64
	}{{vectors, 12}, {nil, 6}} {
		must(t, s.SetNearNull(given.vectors))
		must(t, s.BuildCoarse(background))
		solves(t, s, a)
		size := number(t, s, emcs.ReadingCoarseSize)
		expect(t, size == given.size, "the coarse size is %g, not %g", size, given.size)
	}
	refused(t, s.SetCoordinates(2, vectors), emcs.BadInput, "coordinates")
	must(t, s.SetCoordinates(2, vectors[a.rows():]))
	must(t, s.BuildCoarse(background))
	expect(t, number(t, s, emcs.ReadingCoarseSize) == 18, "a plane has three rigid-body modes")
}

func TestApplyOfAFactorSolves(t *testing.T) {
	a, s := grid(12), fresh(t)
	must(t, s.SetMatrix(a.ptr, a.col, a.val))
	must(t, s.BuildCoarse(background))
	r, z := a.vectors(1)
	must(t, s.Apply(r, z))
	expect(t, a.residual(r, z) < 1e-12, "the residual is %g", a.residual(r, z))
	must(t, s.Apply(r, r))
	expect(t, reflect.DeepEqual(r, z), "the result in place differs")
}
