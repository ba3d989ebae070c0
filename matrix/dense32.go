package matrix

import (
	"math"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/pages"
)

// Dense32 is a row-major matrix of float32 values. randla operates on it with float32 kernels and makes no float64
// copy. The zero value is an empty matrix. When an empty matrix is passed as a destination, it is resized to fit the
// result.
type Dense32 struct {
	raw blas32.General
}

var _ mat.Mutable = (*Dense32)(nil)

// NewDense32 returns an r×c matrix that uses data, in row-major order, as its storage. data must have length r·c. If
// data is nil, NewDense32 allocates a matrix of zeros.
func NewDense32(r, c int, data []float32) (_ *Dense32, err error) {
	defer abort.Recover(&err)
	if err := checkDims(r, c); err != nil {
		return nil, err
	}
	if r > maxElements/c {
		return nil, errs.New(errs.ErrMemory, "matrix: %d×%d elements do not fit in memory", r, c)
	}
	if data == nil {
		data = pages.MakeData[float32](r * c)
	}
	if len(data) != r*c {
		return nil, errs.New(errs.ErrShape, "matrix: a %d×%d matrix needs %d values, got %d", r, c, r*c, len(data))
	}
	return &Dense32{blas32.General{Rows: r, Cols: c, Stride: c, Data: data}}, nil
}

// maxElements is the longest []float32 that make accepts on every platform.
const maxElements = min(math.MaxInt, 1<<47) / 4

func checkDims(r, c int) error {
	switch {
	case r < 0 || c < 0:
		return errs.New(errs.ErrArgument, "matrix: dimensions %d×%d are negative", r, c)
	case r == 0 || c == 0:
		return errs.New(errs.ErrEmpty, "matrix: a %d×%d matrix is empty", r, c)
	}
	return nil
}

func checkIndex(i, j, rows, cols int) {
	if uint(i) >= uint(rows) {
		panic(mat.ErrRowAccess)
	}
	if uint(j) >= uint(cols) {
		panic(mat.ErrColAccess)
	}
}

// Dims returns the numbers of rows and columns.
func (m *Dense32) Dims() (r, c int) { return m.raw.Rows, m.raw.Cols }

// At returns the element in row i and column j.
func (m *Dense32) At(i, j int) float64 {
	checkIndex(i, j, m.raw.Rows, m.raw.Cols)
	return float64(m.raw.Data[i*m.raw.Stride+j])
}

// Set stores v, rounded to float32, in row i and column j.
func (m *Dense32) Set(i, j int, v float64) {
	checkIndex(i, j, m.raw.Rows, m.raw.Cols)
	m.raw.Data[i*m.raw.Stride+j] = float32(v)
}

// T returns the transpose, which shares the storage of m.
func (m *Dense32) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// IsEmpty reports whether m has no elements.
func (m *Dense32) IsEmpty() bool { return m.raw.Rows == 0 }

// Reset empties m, so that it can be the destination of a result of any size.
func (m *Dense32) Reset() { m.raw = blas32.General{} }

// RawMatrix returns the underlying [blas32.General], which shares the storage of m.
func (m *Dense32) RawMatrix() blas32.General { return m.raw }

// RawRowView returns row i, which shares the storage of m.
func (m *Dense32) RawRowView(i int) []float32 {
	checkIndex(i, 0, m.raw.Rows, m.raw.Cols)
	start := i * m.raw.Stride
	return m.raw.Data[start : start+m.raw.Cols : start+m.raw.Cols]
}

// Slice returns the submatrix of rows i to k−1 and columns j to l−1, which shares the storage of m. It returns
// randla.ErrShape if either range is empty or out of bounds.
func (m *Dense32) Slice(i, k, j, l int) (*Dense32, error) {
	if i < 0 || k <= i || k > m.raw.Rows || j < 0 || l <= j || l > m.raw.Cols {
		return nil, errs.New(errs.ErrShape, "matrix: [%d:%d, %d:%d] is not a part of a %d×%d matrix",
			i, k, j, l, m.raw.Rows, m.raw.Cols)
	}
	stride := m.raw.Stride
	data := m.raw.Data[i*stride+j : (k-1)*stride+l]
	return &Dense32{blas32.General{Rows: k - i, Cols: l - j, Stride: stride, Data: data}}, nil
}
