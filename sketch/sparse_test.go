package sketch_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

// thinned returns a random matrix in which about the given fraction of the entries are
// not zero.
func thinned(rows, cols int, density float64) *mat.Dense {
	a, random := mat.NewDense(rows, cols, nil), testutil.Rand(1)
	for range int(density * float64(rows*cols)) {
		a.Set(random.IntN(rows), random.IntN(cols), 2*random.Float64()-1)
	}
	return a
}

// checkSparse checks both sides of op, given A and Aᵀ in compressed rows, and S·A.
func checkSparse(t *testing.T, op sketch.Operator, want *mat.Dense, byRows, byColumns mat.Matrix) {
	for name, c := range map[string]struct {
		problem
		byRows, byColumns mat.Matrix
	}{
		"Apply":      {problem{op.Apply, nil, want}, byRows, byColumns.T()},
		"ApplyRight": {problem{op.ApplyRight, nil, mat.DenseCopyOf(want.T())}, byColumns, byRows.T()},
	} {
		t.Run(name, func(t *testing.T) {
			for _, form := range []testutil.Form{{Name: "CSR", Matrix: c.byRows}, {Name: "transposed CSR", Matrix: c.byColumns}} {
				targets := c.targets()
				c.check(t, form, targets[1])
				c.check(t, form, targets[3])
				if !testutil.Brief() {
					c.apply.checkRepeatable(t, form.Matrix)
				}
			}
		})
	}
}

func TestSparseInputs(t *testing.T) {
	cases := []struct {
		shape
		density float64
		gap     [2]int // rows without entries
	}{
		{shape{5, 30, 40}, 0, [2]int{}},
		{shape{5, 30, 40}, 0.1, [2]int{}},
		{shape{16, 1100, 40}, 0.002, [2]int{}},            // too few entries to table the columns of S
		{shape{100, 5300, 270}, 0.05, [2]int{2600, 5250}}, // blocks of columns of S, one of them unused
	}
	if testutil.Brief() {
		cases = cases[:3]
	}
	for _, c := range cases {
		a := thinned(c.n, c.d, c.density)
		clear(a.RawMatrix().Data[c.gap[0]*c.d : c.gap[1]*c.d])
		byRows, byColumns := testutil.CSR(a), testutil.CSR(a.T())
		t.Run(fmt.Sprint("density ", c.density), func(t *testing.T) {
			eachShape(t, []shape{c.shape}, func(t *testing.T, op sketch.Operator, column definition, c shape) {
				checkSparse(t, op, column.times(c.s, a), byRows, byColumns)
			})
		})
	}
}

// eachHashed runs test on the sparse operators of a shape that is too large for the
// other kinds, with an input that float32 can hold.
func eachHashed(t *testing.T, c shape, test func(*testing.T, problem)) {
	if testutil.Brief() {
		t.Skip("too slow for -short")
	}
	a := testutil.Rounded(testutil.Random(c.n, c.d, 1))
	eachFamily(t, func(t *testing.T, f family) {
		if f.name == string(sketch.CountSketch) || f.name == string(sketch.SparseSign) || f.kind == sketch.SparseHadamard {
			test(t, problem{f.operator(t, c.s, c.n, seed).Apply, a, f.define(c.s, c.n, seed).times(c.s, a)})
		}
	})
}

// A block of an SRHT that outgrows the cache is transformed by classes. The last block is short,
// and the last tile of columns is narrow.
func TestSRHTBeyondTheCache(t *testing.T) {
	if testutil.Brief() {
		t.Skip("too slow for -short")
	}
	c := shape{2049, 4500, 131}
	a := mat.NewDense(c.n, c.d, nil)
	for i := 0; i < c.n; i += 29 { // The oracle skips the rows of zeros.
		a.SetRow(i, testutil.Rounded(testutil.Random(1, c.d, uint64(i))).RawRowView(0))
	}
	for _, f := range families[:2] {
		op := f.operator(t, c.s, c.n, seed)
		p := problem{op.Apply, a, f.define(c.s, c.n, seed).times(c.s, a)}
		p.checkBackends(t)
		p.checkForms(t, testutil.Forms(a)[:8], 1)
		p.apply.checkRepeatable(t, testutil.Random(c.n, c.d, 2))
		p.apply = inBlocks(op, 5, 1)
		p.checkForms(t, []testutil.Form{{Name: "blocks", Matrix: a}}, 0)
	}
}

// A sketch that outgrows the cache is summed by sorting the rows of the input.
func TestSketchBeyondTheCache(t *testing.T) {
	c := shape{2100, 4500, 131}
	unrounded := testutil.Random(c.n, c.d, 2)
	eachHashed(t, c, func(t *testing.T, p problem) {
		p.checkBackends(t)
		p.checkForms(t, testutil.Forms(p.input)[:8], 0)
		p.apply.checkRepeatable(t, unrounded)
	})
}

func TestSparseInputInChunks(t *testing.T) {
	eachHashed(t, shape{70, 2100, 300}, func(t *testing.T, p problem) {
		a := testutil.CSR(p.input)
		p.checkForms(t, []testutil.Form{{Name: "CSR", Matrix: a}, {Name: "CSR", Matrix: a}}, 0)
		p.apply.checkRepeatable(t, a)
	})
}

// Many nonzeros make Floyd's algorithm meet taken rows often. The largest operator
// has more rows than the table that detects them has slots.
func TestManyNonzeros(t *testing.T) {
	for _, c := range [][2]int{{40, 39}, {40, 40}, {1500, 1100}, {9000, 300}} {
		const n = 12
		f, s, a := sparseSign("", c[1]), c[0], testutil.Random(n, 3, 1)
		op, explicit := f.operator(t, s, n, seed), f.explicit(s, n, seed)
		want := testutil.Product(explicit, a)
		testutil.Close(t, product(op.Apply).of(t, testutil.Identity(n)), explicit, testutil.Tolerance(false))
		checkVectors(t, op, a.ColView(0), want.ColView(0))
		checkSparse(t, op, want, testutil.CSR(a), testutil.CSR(a.T()))
	}
}

// Drawing every column of these operators would take minutes.
func TestSparseInputDrawsOnlyItsColumns(t *testing.T) {
	const n, s = 1 << 25, 256
	a, err := matrix.NewCSRFromTriplets(1000, n, []int{0, 0, 999}, []int{5, n - 1, 5}, []float64{1, 1, 2})
	testutil.NoError(t, err)
	for _, kind := range []sketch.Kind{sketch.Gaussian, sketch.Rademacher, sketch.SRHT, sketch.SRTT, sketch.CountSketch, sketch.SparseSign, sketch.SparseHadamard} {
		op, err := sketch.New(kind, s, n, 1)
		testutil.NoError(t, err)
		var product mat.Dense
		testutil.NoError(t, op.ApplyRight(&product, a))
		if norm := mat.Norm(product.RowView(999), 2); !(1 < norm && norm < 3) || mat.Norm(product.RowView(500), 2) != 0 {
			t.Errorf("%s: a row of norm 2 has an image of norm %g", kind, norm)
		}
	}
}
