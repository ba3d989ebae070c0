package testutil

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/matrix"
)

// A Form is one way to pass a matrix to a call.
type Form struct {
	Name   string
	Matrix mat.Matrix
	Single bool // whether the elements were rounded to float32
}

// Forms returns a copy of a in every form that takes a path of its own. The
// strided forms have NaN in their gaps.
func Forms(a mat.Matrix) []Form {
	var forms []Form
	for _, m := range layouts(a, math.NaN()) {
		forms = append(forms, Form{m.Name, m.Matrix, m.Single})
	}
	for _, m := range layouts(a.T(), math.NaN()) {
		forms = append(forms, Form{"transposed " + m.Name, m.Matrix.T(), m.Single})
	}
	d := mat.DenseCopyOf(a)
	return append(forms,
		Form{"At only", atOnly{d}, false},
		Form{"CSR", CSR(d), false},
		Form{"transposed CSR", CSR(d.T()).T(), false},
		Form{"NonZeroDoer", nonZerosOnly{CSR(d)}, false},
		Form{"Implicit", productsOnly{d}, false},
		Form{"transposed Implicit", mat.Transpose{Matrix: productsOnly{mat.DenseCopyOf(d.T())}}, false},
		Form{"block Implicit", BlockImplicit(d), false},
	)
}

// CSR returns a sparse copy of a. A negative zero is stored, to keep its sign.
func CSR(a mat.Matrix) *matrix.CSR {
	rows, cols := a.Dims()
	var (
		indptr  = make([]int, rows+1)
		indices []int
		data    []float64
	)
	for i := range rows {
		for j := range cols {
			if v := a.At(i, j); math.Float64bits(v) != 0 {
				indices, data = append(indices, j), append(data, v)
			}
		}
		indptr[i+1] = len(data)
	}
	return must(matrix.NewCSR(rows, cols, indptr, indices, data))
}

// nonZerosOnly stands for the sparse type of another package.
type nonZerosOnly struct{ *matrix.CSR }

// productsOnly is a matrix.Implicit. It skips the zeros of x, so that reading it
// by unit vectors is quick, and does not spread a NaN.
type productsOnly struct{ d *mat.Dense }

func (m productsOnly) Dims() (rows, cols int)       { return m.d.Dims() }
func (m productsOnly) At(i, j int) float64          { return m.d.At(i, j) }
func (m productsOnly) T() mat.Matrix                { return mat.Transpose{Matrix: m} }
func (m productsOnly) MulVec(dst, x []float64)      { m.combine(dst, x, 1, m.d.RawMatrix().Stride) }
func (m productsOnly) MulTransVec(dst, x []float64) { m.combine(dst, x, m.d.RawMatrix().Stride, 1) }

func (m productsOnly) combine(dst, x []float64, xStep, dstStep int) {
	data := m.d.RawMatrix().Data
	clear(dst)
	for j, v := range x {
		for i := 0; v != 0 && i < len(dst); i++ {
			dst[i] += v * data[j*xStep+i*dstStep]
		}
	}
}

// BlockImplicit returns a as a matrix that is known by its products with blocks. They skip the
// zeros of X, as those of the other implicit forms do.
func BlockImplicit(a *mat.Dense) matrix.BlockImplicit {
	byColumns := func(mul func(dst, x []float64)) func(dst, x *mat.Dense) error {
		return func(dst, x *mat.Dense) error {
			rows, cols := dst.Dims()
			column := make([]float64, rows)
			for j := range cols {
				mul(column, mat.Col(nil, j, x))
				dst.SetCol(j, column)
			}
			return nil
		}
	}
	rows, cols := a.Dims()
	return must(matrix.NewBlockImplicit(rows, cols, byColumns(productsOnly{a}.MulVec), byColumns(productsOnly{a}.MulTransVec)))
}

// atOnly hides every method but those of mat.Matrix.
type atOnly struct{ mat.Matrix }

// A Target is one way to pass a matrix that a call writes to.
type Target struct {
	Name   string
	Matrix mat.Mutable
	Single bool // whether it holds float32

	frame mat.Matrix // what Matrix is a view into, if anything
}

// Targets returns a copy of a in every form that a call can write to.
func Targets(a mat.Matrix) []Target { return layouts(a, gapValue) }

// gapValue surrounds a strided target. It is a number, because a stray sum
// would leave a NaN as it was.
const gapValue = 77

// The margins of a strided view. They leave its rows unaligned.
const above, below, left, right = 1, 1, 1, 2

// CheckGaps fails the test if anything was written around a strided target.
func (m Target) CheckGaps(t T) {
	t.Helper()
	if m.frame == nil {
		return
	}
	rows, cols := m.Matrix.Dims()
	for i := -above; i < rows+below; i++ {
		for j := -left; j < cols+right; j++ {
			if j == 0 && 0 <= i && i < rows {
				j = cols
			}
			if v := m.frame.At(above+i, left+j); v != gapValue {
				t.Fatalf("%v was written at (%d, %d), outside the %d×%d matrix", v, i, j, rows, cols)
			}
		}
	}
}

func layouts(a mat.Matrix, gap float64) []Target {
	rows, cols := a.Dims()
	frame := Filled(above+rows+below, left+cols+right, gap)
	view := frame.Slice(above, above+rows, left, left+cols).(*mat.Dense)
	view.Copy(a)
	frame32 := single(frame)
	return []Target{
		{"Dense", mat.DenseCopyOf(view), false, nil},
		{"strided Dense", view, false, frame},
		{"Dense32", single(view), true, nil},
		{"strided Dense32", must(frame32.Slice(above, above+rows, left, left+cols)), true, frame32},
	}
}

func single(a mat.Matrix) *matrix.Dense32 { return must(matrix.Dense32CopyOf(a)) }

func must[M mat.Matrix](m M, err error) M {
	if err != nil {
		panic(err)
	}
	return m
}

// Column returns x as a matrix of one column, which shares its storage.
func Column[E float32 | float64](x []E) mat.Matrix { return column[E](x) }

type column[E float32 | float64] []E

func (x column[E]) Dims() (rows, cols int) { return len(x), 1 }
func (x column[E]) At(i, _ int) float64    { return float64(x[i]) }
func (x column[E]) T() mat.Matrix          { return mat.Transpose{Matrix: x} }
