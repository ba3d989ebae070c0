package sketch_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

func TestConstructorErrors(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		for _, c := range [][2]int{{0, 8}, {8, 0}, {-1, 8}, {8, -1}, {math.MaxInt, 8}, {8, math.MaxInt}} {
			op, err := f.new(c[0], c[1], seed)
			testutil.ErrorIs(t, err, randla.ErrArgument, fmt.Sprintf("%d×%d", c[0], c[1]))
			if op != nil {
				t.Errorf("%v: got an operator with the error", c)
			}
		}
	})
	_, err := sketch.NewSRHT(1025, 1000, seed)
	testutil.ErrorIs(t, err, randla.ErrArgument, "1024", "1025")
	_, err = sketch.NewSRTT(1001, 1000, seed)
	testutil.ErrorIs(t, err, randla.ErrArgument, "1000", "1001")
	for _, nonzeros := range []int{-1, 0, 5, math.MaxInt} {
		_, err = sketch.NewSparseSign(4, 100, nonzeros, seed)
		testutil.ErrorIs(t, err, randla.ErrArgument, "4", fmt.Sprint(nonzeros))
	}
	// Each size is allowed alone, but their product is not.
	_, err = sketch.NewGaussian(1<<25, min(1<<48, math.MaxInt), seed)
	testutil.ErrorIs(t, err, randla.ErrArgument, "too large")
	_, err = sketch.New("fourier", 4, 8, seed)
	testutil.ErrorIs(t, err, randla.ErrArgument, "fourier", string(sketch.SRHT))
}

func TestProductErrors(t *testing.T) {
	eachProblem(t, []shape{{4, 6, 3}}, func(t *testing.T, p problem) {
		inputRows, inputCols := p.input.Dims()
		rows, cols := p.want.Dims()
		tooLarge := testutil.Random(inputRows+1, inputCols+1, 1)
		for _, c := range []struct {
			rows, cols int // of the destination
			input      mat.Matrix
			kind       error
			mention    string
		}{
			{rows, cols, nil, randla.ErrEmpty, "nil"},
			{rows, cols, (*mat.Dense)(nil), randla.ErrEmpty, "nil"},
			{rows, cols, new(matrix.Dense32), randla.ErrEmpty, "empty"},
			{rows, cols, tooLarge, randla.ErrShape, fmt.Sprint(inputRows+1, "×", inputCols+1)},
			{rows + 1, cols, p.input, randla.ErrShape, fmt.Sprint(rows+1, "×", cols)},
			{rows, cols - 1, p.input, randla.ErrShape, fmt.Sprint(rows, "×", cols-1)},
		} {
			before := testutil.Filled(c.rows, c.cols, 5)
			for _, target := range testutil.Targets(before) {
				testutil.ErrorIs(t, p.apply(target.Matrix, c.input), c.kind, c.mention)
				testutil.SameBits(t, target.Matrix, before)
			}
		}
		for _, dst := range emptyTargets() {
			testutil.ErrorIs(t, p.apply(dst, tooLarge), randla.ErrShape)
			if r, c := dst.Dims(); r != 0 || c != 0 {
				t.Errorf("a refused call made its destination %d×%d", r, c)
			}
		}
		testutil.ErrorIs(t, p.apply(nil, p.input), randla.ErrEmpty, "dst")
		testutil.ErrorIs(t, p.apply(struct{ *mat.Dense }{p.want}, p.input), randla.ErrArgument, "dst")
	})
}

func TestAddRowsErrors(t *testing.T) {
	eachShape(t, []shape{{4, 6, 3}}, func(t *testing.T, op sketch.Operator, _ definition, _ shape) {
		before, block := testutil.Filled(4, 3, 5), testutil.Random(4, 3, 1)
		dst := mat.DenseCopyOf(before)
		for _, offset := range []int{-1, 3, math.MaxInt, math.MinInt} {
			testutil.ErrorIs(t, op.AddRows(dst, block, offset), randla.ErrShape, fmt.Sprint("offset ", offset))
		}
		testutil.ErrorIs(t, op.AddRows(dst, testutil.Random(7, 3, 1), 0), randla.ErrShape, "7 rows")
		testutil.ErrorIs(t, op.AddRows(dst, testutil.Random(4, 2, 1), 0), randla.ErrShape, "4×2")
		testutil.ErrorIs(t, op.AddRows(dst, nil, 0), randla.ErrEmpty)
		testutil.ErrorIs(t, op.AddRows(nil, block, 0), randla.ErrEmpty)
		testutil.ErrorIs(t, op.AddRows(dst, dst, 0), randla.ErrOverlap)
		testutil.ErrorIs(t, op.Explicit(dst), randla.ErrShape, "4×6")
		testutil.ErrorIs(t, op.Explicit(nil), randla.ErrEmpty)
		testutil.SameBits(t, dst, before)
	})
}

func TestResultTooLarge(t *testing.T) {
	op, err := sketch.NewCountSketch(1<<25, min(1<<48, math.MaxInt>>1), seed)
	testutil.NoError(t, err)
	testutil.ErrorIs(t, op.Explicit(new(mat.Dense)), randla.ErrArgument, fmt.Sprint(1<<25))
}

func TestOverlap(t *testing.T) {
	eachProblem(t, []shape{{4, 4, 4}}, func(t *testing.T, p problem) {
		for _, target := range testutil.Targets(p.input) {
			testutil.ErrorIs(t, p.apply(target.Matrix, target.Matrix), randla.ErrOverlap)
			testutil.ErrorIs(t, p.apply(target.Matrix, target.Matrix.T()), randla.ErrOverlap)
			testutil.SameBits(t, target.Matrix, p.input)
		}
		// Blocks that lie side by side share no element.
		var both mat.Dense
		both.Augment(p.input, p.input)
		dst := both.Slice(0, 4, 4, 8).(*mat.Dense)
		testutil.NoError(t, p.apply(dst, both.Slice(0, 4, 0, 4)))
		testutil.Close(t, dst, p.want, testutil.Tolerance(false))
	})
}

func TestVectorErrors(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		op := f.operator(t, 4, 6, seed)
		testVectorErrors(t, op.ApplyVec)
		testVectorErrors(t, op.ApplyVec32)
	})
}

func testVectorErrors[E float32 | float64](t *testing.T, apply func(dst, x []E) error) {
	v := testutil.Values[E](20, 1)
	testutil.ErrorIs(t, apply(v[:4], v[10:17]), randla.ErrShape, "7", "4×6")
	testutil.ErrorIs(t, apply(v[:3], v[10:16]), randla.ErrShape, "3", "4×6")
	testutil.ErrorIs(t, apply(nil, nil), randla.ErrShape)
	testutil.ErrorIs(t, apply(v[:4], v[3:9]), randla.ErrOverlap)
	testutil.ErrorIs(t, apply(v[5:9], v[:6]), randla.ErrOverlap)
	testutil.SameBits(t, testutil.Column(v), testutil.Column(testutil.Values[E](20, 1)))
	testutil.NoError(t, apply(v[:4], v[4:10]))
}
