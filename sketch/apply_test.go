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

// goldenSeed uses both halves of its 64 bits. The golden files depend on it.
const goldenSeed = 0x0123456789abcdef

var seed = testutil.Seed(goldenSeed)

// A shape is that of an s×n operator and an input with d columns.
type shape struct{ s, n, d int }

var (
	smallShapes = []shape{{1, 1, 1}, {1, 7, 5}, {2, 2, 3}, {8, 5, 9}, {13, 3, 4}, {16, 64, 16}, {19, 100, 35}, {40, 1030, 1}}
	largeShapes = []shape{
		{7, 8001, 17},  // groups of rows, with partial sums
		{260, 600, 19}, // blocks of rows, the last one short
		{3, 17, 4103},  // tiles of columns
		{20, 260, 261}, // blocks and tiles
		{2, 131101, 1}, // groups of a single column
		{1030, 257, 3}, // tiles of rows of S
		{520, 1025, 2}, // a last block of one row
	}
)

func small() []shape {
	if testutil.Brief() {
		return []shape{{1, 1, 1}, {8, 5, 9}, {19, 40, 21}}
	}
	return smallShapes
}

func large() []shape {
	if testutil.Brief() {
		return []shape{{2, 1030, 130}}
	}
	return largeShapes
}

// A problem is a product, an input that float32 can hold, and the result that
// the explicit matrix gives.
type problem struct {
	apply       product
	input, want *mat.Dense
}

// eachShape runs test on the operator of every family and shape.
func eachShape(t *testing.T, shapes []shape, test func(*testing.T, sketch.Operator, definition, shape)) {
	eachFamily(t, func(t *testing.T, f family) {
		for _, c := range shapes {
			// The variants of a kind divide large products as it does.
			if f.fits(c.s, c.n) && (f.name == string(f.kind) || c.n*(c.s+c.d) < 1<<16) {
				t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) { test(t, f.operator(t, c.s, c.n, seed), f.define(c.s, c.n, seed), c) })
			}
		}
	})
}

// eachProblem runs test on S·A, A·Sᵀ and Sᵀ·Y, for every family and shape.
func eachProblem(t *testing.T, shapes []shape, test func(*testing.T, problem)) {
	eachShape(t, shapes, func(t *testing.T, op sketch.Operator, column definition, c shape) {
		explicit := column.matrix(c.s, c.n)
		a, y := testutil.Rounded(testutil.Random(c.n, c.d, 1)), testutil.Rounded(testutil.Random(c.s, c.d, 1))
		sa := testutil.Product(explicit, a)
		t.Run("Apply", func(t *testing.T) { test(t, problem{op.Apply, a, sa}) })
		t.Run("ApplyRight", func(t *testing.T) { test(t, problem{op.ApplyRight, mat.DenseCopyOf(a.T()), mat.DenseCopyOf(sa.T())}) })
		t.Run("ApplyTranspose", func(t *testing.T) { test(t, problem{op.ApplyTranspose, y, testutil.Product(explicit.T(), y)}) })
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

// checkBackends gives each back end the strided forms, which kernels read in place.
// The other forms differ only in how Go code brings them to those kernels.
func (p problem) checkBackends(t *testing.T) {
	inputs := testutil.Targets(p.input)
	testutil.EachBackend(t, func(t *testing.T) {
		for i, targets := 1, p.targets(); i < len(targets); i += 2 {
			p.check(t, testutil.Form{Name: inputs[i].Name, Matrix: inputs[i].Matrix}, targets[i])
		}
	})
}

func TestSmallProductsEqualExplicitMatrix(t *testing.T) {
	eachProblem(t, small(), func(t *testing.T, p problem) {
		p.checkBackends(t)
		for i, form := range testutil.Forms(p.input) {
			targets := p.targets()
			if testutil.Brief() {
				targets = targets[i%len(targets):][:1]
			}
			for _, target := range targets {
				p.check(t, form, target)
			}
			testutil.SameBits(t, form.Matrix, p.input)
		}
	})
}

// checkForms gives every form an empty destination. The precision alternates from
// one form to the next, starting as turn says.
func (p problem) checkForms(t *testing.T, forms []testutil.Form, turn int) {
	for i, form := range forms {
		single := (i + turn) % 2
		p.check(t, form, testutil.Target{Name: []string{"float64", "float32"}[single], Matrix: emptyTargets()[single], Single: single == 1})
	}
}

func TestLargeProductsEqualExplicitMatrix(t *testing.T) {
	testutil.Slow(t)
	eachProblem(t, large(), func(t *testing.T, p problem) { p.checkBackends(t) })
}

// These shapes have several blocks or groups of rows, and several tiles of columns.
func TestLargeProductsOfEveryForm(t *testing.T) {
	if testutil.Brief() {
		t.Skip("too slow for -short")
	}
	turn := 0
	eachProblem(t, []shape{{3, 700, 190}, {40, 300, 35}}, func(t *testing.T, p problem) {
		turn++
		p.checkForms(t, testutil.Forms(p.input), turn)
	})
}

func TestExplicitEqualsDefinition(t *testing.T) {
	eachShape(t, slices.Concat(small(), large()[:1]), func(t *testing.T, op sketch.Operator, column definition, c shape) {
		want := column.matrix(c.s, c.n)
		for _, target := range testutil.Targets(testutil.Filled(c.s, c.n, math.NaN())) {
			testutil.NoError(t, op.Explicit(target.Matrix))
			testutil.Close(t, target.Matrix, want, testutil.Tolerance(target.Single))
			target.CheckGaps(t)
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

// checkRepeatable checks that the product with a has the same bits at any thread
// count. Sums of float32 values are often exact in float64, in any order, so a
// should not be rounded.
func (p product) checkRepeatable(t *testing.T, a mat.Matrix) {
	var want []mat.Mutable
	testutil.EachThreadCount(t, func(t *testing.T) {
		if got := p.results(t, a); want == nil {
			want = got
		} else {
			sameResults(t, got, want)
		}
	})
}

func TestSameBitsAtAnyThreadCount(t *testing.T) {
	eachProblem(t, large(), func(t *testing.T, p problem) {
		rows, cols := p.input.Dims()
		p.apply.checkRepeatable(t, testutil.Random(rows, cols, 2))
	})
	eachProblem(t, large()[:1], func(t *testing.T, p problem) {
		rows, cols := p.input.Dims()
		a := testutil.Random(rows, cols, 2)
		testutil.EachBackend(t, func(t *testing.T) { p.apply.checkRepeatable(t, a) })
	})
}

func TestReusedWorkspace(t *testing.T) {
	eachProblem(t, large()[:min(2, len(large()))], func(t *testing.T, p problem) {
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
	eachShape(t, slices.Concat(small(), large()), func(t *testing.T, op sketch.Operator, column definition, c shape) {
		x := testutil.Random(c.n, 1, 1)
		want := column.times(c.s, x)
		testutil.EachBackend(t, func(t *testing.T) { checkVectors(t, op, x, want) })
	})
}

// An operator of this size is too large to write out, so some of its columns
// stand for it: they are what S does to an input that is zero elsewhere, and
// they give those rows of Sᵀ·Y.
func TestHugeOperator(t *testing.T) {
	if testutil.Brief() {
		t.Skip("too slow for -short")
	}
	const d, spacing = 5, 500
	eachFamily(t, func(t *testing.T, f family) {
		s, n := 9000, 50001
		if f.kind == sketch.Gaussian || f.kind == sketch.Rademacher { // each product draws all of S
			s, n = 2100, 1001
		}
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
			closeSums(t, product(op.ApplyRight).of(t, mat.DenseCopyOf(a.T())).T(), testutil.Product(explicit, a), n)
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
		for _, c := range []shape{{s: 8, n: 20}, {s: 70, n: 1100}} {
			op := f.operator(t, c.s, c.n, seed)
			dst, x, dst32, x32 := make([]float64, c.s), make([]float64, c.n), make([]float32, c.s), make([]float32, c.n)
			testutil.EachBackend(t, func(t *testing.T) {
				testutil.NoAllocations(t, func() error { return op.ApplyVec(dst, x) })
				testutil.NoAllocations(t, func() error { return op.ApplyVec32(dst32, x32) })
			})
		}
	})
}
