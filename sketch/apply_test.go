package sketch_test

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

// seed uses both halves of its 64 bits.
const seed = 0x0123456789abcdef

// A shape is that of an s×n operator and an input with d columns.
type shape struct{ s, n, d int }

var (
	smallShapes = []shape{{1, 1, 1}, {1, 7, 5}, {2, 2, 3}, {8, 5, 9}, {13, 3, 4}, {16, 64, 16}, {19, 100, 35}, {40, 1030, 1}}
	largeShapes = []shape{
		{7, 9001, 17},   // groups of rows, with partial sums
		{3, 20, 4203},   // tiles of columns
		{300, 2100, 33}, // blocks of rows, the last one short
		{70, 300, 531},  // blocks and tiles
		{2, 140001, 1},  // groups of a single column
		{1100, 2049, 3}, // a last block of one row
	}
)

func large() []shape {
	if testing.Short() {
		return []shape{{2, 8001, 17}, {3, 5, 4203}}
	}
	return largeShapes
}

// A problem is a product, an input that float32 can hold, and the result that
// the explicit matrix gives.
type problem struct {
	apply       product
	input, want *mat.Dense
}

// eachProblem runs test on S·A and on Sᵀ·Y, for every family and shape.
func eachProblem(t *testing.T, shapes []shape, test func(*testing.T, problem)) {
	eachFamily(t, func(t *testing.T, f family) {
		for _, c := range shapes {
			if !f.fits(c.s, c.n) {
				continue
			}
			op, explicit := f.operator(t, c.s, c.n, seed), f.explicit(c.s, c.n, seed)
			run := func(name string, apply product, m mat.Matrix) {
				t.Run(fmt.Sprintf("%s%+v", name, c), func(t *testing.T) {
					_, rows := m.Dims()
					input := testutil.Rounded(testutil.Random(rows, c.d, 1))
					test(t, problem{apply, input, testutil.Product(m, input)})
				})
			}
			run("Apply", op.Apply, explicit)
			run("ApplyTranspose", op.ApplyTranspose, explicit.T())
		}
	})
}

// targets returns destinations full of NaN, which a product must not read.
func (p problem) targets() []testutil.Target {
	rows, cols := p.want.Dims()
	return testutil.Targets(testutil.Filled(rows, cols, math.NaN()))
}

func (p problem) check(t *testing.T, form testutil.Form, target testutil.Target) {
	t.Run(form.Name+" to "+target.Name, func(t *testing.T) {
		testutil.NoError(t, p.apply(target.Matrix, form.Matrix))
		testutil.Close(t, target.Matrix, p.want, testutil.Tolerance(target.Single))
		target.CheckGaps(t)
	})
}

func TestSmallProductsEqualExplicitMatrix(t *testing.T) {
	eachProblem(t, smallShapes, func(t *testing.T, p problem) {
		testutil.EachBackend(t, func(t *testing.T) {
			for i, form := range testutil.Forms(p.input) {
				targets := p.targets()
				if testing.Short() {
					targets = targets[i%len(targets):][:1]
				}
				for _, target := range targets {
					p.check(t, form, target)
				}
				testutil.SameBits(t, form.Matrix, p.input)
			}
		})
	})
}

// The back ends meet the strided forms, which kernels read in place. The other
// forms differ only in how Go code brings them to those kernels.
func TestLargeProductsEqualExplicitMatrix(t *testing.T) {
	eachProblem(t, large(), func(t *testing.T, p problem) {
		forms := testutil.Forms(p.input)
		testutil.EachBackend(t, func(t *testing.T) {
			for i, target := range p.targets() {
				p.check(t, forms[i], target)
			}
		})
		if testing.Short() {
			return
		}
		for _, form := range forms {
			p.check(t, form, testutil.Target{Name: "empty Dense", Matrix: new(mat.Dense)})
			p.check(t, form, testutil.Target{Name: "empty Dense32", Matrix: new(matrix.Dense32), Single: true})
		}
	})
}

func emptyTargets() []mat.Mutable { return []mat.Mutable{new(mat.Dense), new(matrix.Dense32)} }

// results returns the product with a in each precision.
func (p product) results(t *testing.T, a mat.Matrix) []mat.Mutable {
	results := emptyTargets()
	for _, dst := range results {
		testutil.NoError(t, p(dst, a))
	}
	return results
}

func sameResults(t *testing.T, got, want []mat.Mutable) {
	t.Helper()
	for i := range want {
		testutil.SameBits(t, got[i], want[i])
	}
}

func TestSameBitsAtAnyThreadCount(t *testing.T) {
	eachProblem(t, large(), func(t *testing.T, p problem) {
		// Sums of float32 values are often exact in float64, in any order.
		rows, cols := p.input.Dims()
		a := testutil.Random(rows, cols, 2)
		testutil.EachBackend(t, func(t *testing.T) {
			want := p.apply.results(t, a)
			testutil.EachThreadCount(t, func(t *testing.T) { sameResults(t, p.apply.results(t, a), want) })
		})
	})
}

func TestReusedWorkspace(t *testing.T) {
	eachProblem(t, large(), func(t *testing.T, p problem) {
		want := p.apply.results(t, p.input)
		rows, cols := p.input.Dims()
		p.apply.results(t, testutil.Filled(rows, cols, math.NaN()))
		sameResults(t, p.apply.results(t, p.input), want)
	})
}

func TestSharedBetweenGoroutines(t *testing.T) {
	eachProblem(t, large()[:1], func(t *testing.T, p problem) {
		var (
			got    [4]mat.Dense
			failed [len(got)]error
			group  sync.WaitGroup
		)
		for i := range got {
			group.Go(func() { failed[i] = p.apply(&got[i], p.input) })
		}
		group.Wait()
		want := p.apply.of(t, p.input)
		for i := range got {
			testutil.NoError(t, failed[i])
			testutil.SameBits(t, &got[i], want)
		}
	})
}

// checkVectors holds ApplyVec and ApplyVec32 against want, which is S·x.
func checkVectors(t testutil.T, op sketch.Operator, x, want mat.Matrix) {
	t.Helper()
	testutil.Close(t, applyVec(t, op, op.ApplyVec, x), want, testutil.Tolerance(false))
	testutil.Close(t, applyVec(t, op, op.ApplyVec32, x), want, testutil.Tolerance(true))
}

func applyVec[E float32 | float64](t testutil.T, op sketch.Operator, apply func(dst, x []E) error, column mat.Matrix) mat.Matrix {
	t.Helper()
	s, n := op.Dims()
	dst, x := make([]E, s), make([]E, n)
	for i := range dst {
		dst[i] = E(math.NaN())
	}
	for i := range x {
		x[i] = E(column.At(i, 0))
	}
	testutil.NoError(t, apply(dst, x))
	testutil.Close(t, testutil.Column(x), column, 1e-7)
	return testutil.Column(dst)
}

func TestVectorsEqualExplicitMatrix(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		for _, c := range slices.Concat(smallShapes, large()) {
			if !f.fits(c.s, c.n) {
				continue
			}
			t.Run(fmt.Sprintf("%d×%d", c.s, c.n), func(t *testing.T) {
				op, x := f.operator(t, c.s, c.n, seed), testutil.Random(c.n, 1, 1)
				want := testutil.Product(f.explicit(c.s, c.n, seed), x)
				testutil.EachBackend(t, func(t *testing.T) { checkVectors(t, op, x, want) })
			})
		}
	})
}

// An operator of this size is too large to write out, so some of its columns
// stand for it: they are what S does to an input that is zero elsewhere, and
// they give those rows of Sᵀ·Y.
func TestHugeOperator(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow for -short")
	}
	const s, n, d, spacing = 9000, 50001, 5, 500
	eachFamily(t, func(t *testing.T, f family) {
		op, column := f.operator(t, s, n, seed), f.define(s, n, seed)
		rows, y := testutil.Random(n/spacing+1, d, 1), testutil.Random(s, d, 2)
		a, columns := mat.NewDense(n, d, nil), mat.NewDense(n/spacing+1, s, nil)
		for j := 0; j < n; j += spacing {
			a.SetRow(j, rows.RawRowView(j/spacing))
			columns.SetRow(j/spacing, column(j))
		}
		want, wantRows := testutil.Product(columns.T(), rows), testutil.Product(columns, y)
		testutil.EachBackend(t, func(t *testing.T) {
			checkVectors(t, op, a.ColView(0), want.ColView(0))
			sketches, transposes := product(op.Apply).results(t, a), product(op.ApplyTranspose).results(t, y)
			for i, got := range sketches {
				_, single := got.(*matrix.Dense32)
				testutil.Close(t, got, want, testutil.Tolerance(single))
				rows.Apply(func(r, c int, _ float64) float64 { return transposes[i].At(r*spacing, c) }, rows)
				testutil.Close(t, rows, wantRows, testutil.Tolerance(single))
			}
		})
	})
}

func TestRandomShapesEqualExplicitMatrix(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		rapid.Check(t, func(t *rapid.T) {
			n, d := rapid.IntRange(1, 700).Draw(t, "n"), rapid.IntRange(1, 20).Draw(t, "d")
			s := rapid.IntRange(1, 40).Filter(func(s int) bool { return f.fits(s, n) }).Draw(t, "s")
			seed := rapid.Uint64().Draw(t, "seed")
			op, explicit := f.operator(t, s, n, seed), f.explicit(s, n, seed)
			a, y := testutil.Random(n, d, seed), testutil.Random(s, d, seed)
			closeSums(t, product(op.Apply).of(t, a), testutil.Product(explicit, a), n)
			closeSums(t, product(op.ApplyTranspose).of(t, y), testutil.Product(explicit.T(), y), s)
		})
	})
}

// closeSums compares sums of terms near 1. Its tolerance is absolute, because a
// result of few elements may cancel to nearly nothing.
func closeSums(t *rapid.T, got, want mat.Matrix, terms int) {
	t.Helper()
	if !mat.EqualApprox(got, want, 1e-14*float64(terms)) {
		t.Fatalf("got\n%v\nwant\n%v", mat.Formatted(got, mat.Excerpt(3)), mat.Formatted(want, mat.Excerpt(3)))
	}
}

func TestVectorsAllocateNothing(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		for _, c := range []shape{{s: 8, n: 20}, {s: 600, n: 5000}} {
			op := f.operator(t, c.s, c.n, seed)
			dst, x, dst32, x32 := make([]float64, c.s), make([]float64, c.n), make([]float32, c.s), make([]float32, c.n)
			testutil.EachBackend(t, func(t *testing.T) {
				testutil.NoAllocations(t, func() error { return op.ApplyVec(dst, x) })
				testutil.NoAllocations(t, func() error { return op.ApplyVec32(dst32, x32) })
			})
		}
	})
}
