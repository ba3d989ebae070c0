package operand_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

func ExampleVisit() {
	a, err := operand.Of("A", mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 6}).T())
	if err != nil {
		log.Fatal(err)
	}
	operand.Visit(a, 1, 0, 2, 2, func(block dense.Mat[float32]) { fmt.Println(block.Row(0), block.Row(1)) })
	// Output: [2 5] [3 6]
}

func of(t testutil.T, a mat.Matrix) operand.Matrix {
	t.Helper()
	m, err := operand.Of("A", a)
	testutil.NoError(t, err)
	return m
}

// gonumForms returns gonum's special types. Their storage is full of numbers,
// even where it must not be read.
func gonumForms(n int) []testutil.Form {
	square := testutil.Random(n, n, 1)
	data := square.RawMatrix().Data
	var forms []testutil.Form
	for _, m := range []mat.Matrix{
		mat.NewSymDense(n, data),
		mat.NewSymDense(n, data).SliceSym(1, n-1),
		mat.NewTriDense(n, mat.Upper, data),
		mat.NewTriDense(n, mat.Lower, data),
		mat.NewTriDense(n, mat.Lower, data).TTri(),
		mat.NewDiagDense(n, data[:n]),
		mat.NewBandDense(n, n, 1, 1, data[:3*n]),
		square.ColView(1),
		square.RowView(1),
		mat.NewVecDense(n, data[:n]).TVec(),
	} {
		forms = append(forms, testutil.Form{Name: fmt.Sprintf("%T", m), Matrix: m},
			testutil.Form{Name: fmt.Sprintf("transposed %T", m), Matrix: m.T()})
	}
	return forms
}

func TestAnyBlockOfEveryForm(t *testing.T) {
	for _, form := range append(testutil.Forms(testutil.Random(270, 261, 1)), gonumForms(20)...) {
		t.Run(form.Name, func(t *testing.T) {
			a, want := of(t, form.Matrix), mat.DenseCopyOf(struct{ mat.Matrix }{form.Matrix})
			testutil.SameBits(t, dense.Gonum(operand.Copy[float64](a)), want)
			rapid.Check(t, func(t *rapid.T) {
				i, j := rapid.IntRange(0, a.Rows-1).Draw(t, "i"), rapid.IntRange(0, a.Cols-1).Draw(t, "j")
				rows, cols := rapid.IntRange(1, min(40, a.Rows-i)).Draw(t, "rows"), rapid.IntRange(1, min(40, a.Cols-j)).Draw(t, "cols")
				block := want.Slice(i, i+rows, j, j+cols)
				testutil.SameBits(t, visited[float64](a, i, j, rows, cols), block)
				testutil.SameBits(t, visited[float32](a, i, j, rows, cols), testutil.Rounded(block))
			})
		})
	}
}

func visited[E dense.Float](a operand.Matrix, i, j, rows, cols int) *mat.Dense {
	block := dense.New[float64](rows, cols)
	operand.Visit(a, i, j, rows, cols, func(m dense.Mat[E]) { dense.Copy(block, m) })
	return dense.Gonum(block)
}

// unitUpper is a triangular matrix whose diagonal is not stored.
type unitUpper struct{ *mat.TriDense }

func (u unitUpper) RawTriangular() blas64.Triangular {
	raw := u.TriDense.RawTriangular()
	raw.Diag = blas.Unit
	return raw
}

func TestUnitTriangle(t *testing.T) {
	a := of(t, unitUpper{mat.NewTriDense(2, mat.Upper, []float64{9, 2, 9, 9})})
	testutil.SameBits(t, dense.Gonum(operand.Copy[float64](a)), mat.NewDense(2, 2, []float64{1, 2, 0, 1}))
}

func TestDenseStorageIsShared(t *testing.T) {
	for _, target := range testutil.Targets(testutil.Identity(3)) {
		a := of(t, target.Matrix.T())
		target.Matrix.Set(0, 2, 5)
		if got := operand.Copy[float64](a).At(2, 0); got != 5 {
			t.Errorf("%s was copied", target.Name)
		}
	}
}

// vast claims more elements than a copy could hold.
type vast struct{ mat.Matrix }

func (vast) Dims() (rows, cols int) { return math.MaxInt32, math.MaxInt32 }

// truncated returns a matrix whose storage lacks its last element.
func truncated() *mat.Dense {
	var m mat.Dense
	m.SetRawMatrix(blas64.General{Rows: 3, Cols: 2, Stride: 2, Data: make([]float64, 5)})
	return &m
}

func TestTruncatedTarget(t *testing.T) {
	_, err := operand.TargetOf("dst", truncated())
	testutil.ErrorIs(t, err, errs.ErrShape, "dst", "3×2")
}

func TestOfErrors(t *testing.T) {
	for _, c := range []struct {
		a    mat.Matrix
		kind error
	}{
		{nil, errs.ErrEmpty},
		{(*matrix.Dense32)(nil), errs.ErrEmpty},
		{(*mat.Dense)(nil).T(), errs.ErrEmpty},
		{new(mat.Dense), errs.ErrEmpty},
		{new(mat.VecDense).T(), errs.ErrEmpty},
		{truncated(), errs.ErrShape},
		{vast{}, errs.ErrArgument},
	} {
		_, err := operand.Of("the name", c.a)
		testutil.ErrorIs(t, err, c.kind, "the name")
	}
}

func TestCheckFinite(t *testing.T) {
	// The squares of these overflow, but they are finite.
	a := testutil.Filled(300, 130, 1e30)
	testutil.NoError(t, operand.CheckFinite("A", of(t, testutil.Filled(3, 3, math.MaxFloat64))))
	for _, form := range testutil.Forms(a) {
		testutil.NoError(t, operand.CheckFinite("A", of(t, form.Matrix)))
	}
	for _, v := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		a.Set(290, 127, v)
		for _, form := range testutil.Forms(a) {
			testutil.ErrorIs(t, operand.CheckFinite("A", of(t, form.Matrix)), errs.ErrNotFinite, fmt.Sprint(v), "row 290, column 127")
		}
	}
}

func TestEmptiedTargetGetsNewMemory(t *testing.T) {
	dst := testutil.Identity(3)
	view := dst.Slice(0, 2, 0, 2)
	dst.Reset()
	target, err := operand.TargetOf("dst", dst)
	testutil.NoError(t, err)
	testutil.ErrorIs(t, target.Size(math.MaxInt32, math.MaxInt32), errs.ErrArgument, "dst")
	testutil.NoError(t, target.Size(2, 2, of(t, view)))
	testutil.SameBits(t, dst, mat.NewDense(2, 2, nil))
	testutil.SameBits(t, view, testutil.Identity(2))
}

func TestComputedMatrixGivesAnyBlock(t *testing.T) {
	const rows, cols = 300, 270 // more than one tile of a transpose each way
	element := func(i, j int) float64 { return float64(1000*i + j) }
	computed := operand.FromBlocks(rows, cols, func(dst dense.Matrix, i, j int) {
		for r := range dst.Rows {
			for c := range dst.Cols {
				dst.Set(r, c, element(i+r, j+c))
			}
		}
	})
	if !computed.MayFail() || !computed.IsDense() {
		t.Fatalf("MayFail is %t, and IsDense is %t", computed.MayFail(), computed.IsDense())
	}
	whole := mat.NewDense(rows, cols, nil)
	whole.Apply(func(i, j int, _ float64) float64 { return element(i, j) }, whole)
	for _, c := range []struct {
		a    operand.Matrix
		want mat.Matrix
	}{
		{computed, whole},
		{computed.T(), whole.T()},
		{computed.RowRange(7, 200), whole.Slice(7, 200, 0, cols)},
		{computed.T().RowRange(7, 200), whole.Slice(0, rows, 7, 200).T()},
		{computed.RowRange(7, 200).RowRange(3, 50).T(), whole.Slice(10, 57, 0, cols).T()},
	} {
		testutil.SameBits(t, dense.Gonum(operand.Copy[float64](c.a)), c.want)
		block := mat.DenseCopyOf(c.want).Slice(5, 25, 11, 41)
		operand.Visit(c.a, 5, 11, 20, 30, func(m dense.Matrix) { testutil.SameBits(t, dense.Gonum(m), block) })
		operand.Visit(c.a, 5, 11, 20, 30, func(m dense.Mat[float32]) {
			testutil.SameBits(t, dense.Gonum(dense.Converted[float64](m)), block)
		})
	}
}
