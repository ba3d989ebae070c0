package randla_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

// Inputs that describe a large problem, and cost little to make.

// longSide is a length whose vector is far beyond the caps, and which every platform accepts.
const longSide = 200_000_000

// heldLength is the length of a vector that a case really allocates, which makes it slow.
// It is beyond both caps.
const heldLength = 1 << 24

// skipIfBrief skips a case whose input takes hundreds of megabytes.
func skipIfBrief(t *testing.T) {
	t.Helper()
	if testutil.Brief() {
		t.Skip("slow: set RANDLA_THOROUGH=1, without -short, to run it")
	}
}

func errorOf[T any](_ T, err error) error { return err }

// prepared returns the result of a step that comes before the cap.
func prepared[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// twoEntries returns a sparse matrix with an entry in its first and last positions.
func twoEntries(rows, cols int) *matrix.CSR {
	return prepared(matrix.NewCSRFromTriplets(rows, cols, []int{0, rows - 1}, []int{0, cols - 1}, []float64{1, 2}))
}

// implicitIdentity returns a matrix with ones on its diagonal, known by its products.
func implicitIdentity(rows, cols int) mat.Matrix {
	product := func(dst, x []float64) { copy(dst, x) }
	return prepared(matrix.NewImplicit(rows, cols, product, product))
}

// An elementwise is an identity matrix of which only the elements are known.
type elementwise struct{ rows, cols int }

func (m elementwise) Dims() (rows, cols int) { return m.rows, m.cols }
func (m elementwise) T() mat.Matrix          { return elementwise{m.cols, m.rows} }

func (m elementwise) At(i, j int) float64 {
	if i == j {
		return 1
	}
	return 0
}

// untouched returns a dense matrix with two entries, most of whose pages are never resident.
func untouched(rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Set(0, 0, 1)
	m.Set(rows-1, cols-1, 2)
	return m
}

// A form makes a large matrix of one type and shape.
type form func() mat.Matrix

// The empty name marks the form that is tried in every run.
var (
	generalForms = map[string]form{
		"":              func() mat.Matrix { return twoEntries(200, longSide) },
		"/tall":         func() mat.Matrix { return twoEntries(200, longSide).T() },
		"/sparse":       func() mat.Matrix { return twoEntries(2_000_000, 20_000) },
		"/implicit":     func() mat.Matrix { return implicitIdentity(longSide, 200) },
		"/elementwise":  func() mat.Matrix { return elementwise{longSide, 200} },
		"/dense-wide":   func() mat.Matrix { return untouched(8, 1<<22) },
		"/dense-narrow": func() mat.Matrix { return untouched(1<<23, 4) },
	}
	squareForms = map[string]form{
		"":             func() mat.Matrix { return implicitIdentity(longSide, longSide) },
		"/sparse":      func() mat.Matrix { return twoEntries(20_000_000, 20_000_000) },
		"/elementwise": func() mat.Matrix { return elementwise{longSide, longSide} },
		"/diagonal":    func() mat.Matrix { return mat.NewDiagDense(1<<23, testutil.Filled(1, 1<<23, 1).RawRowView(0)) },
	}
)

// onForms adds a case for each form.
func onForms(all map[string]oversized, name string, forms map[string]form, call func(t *testing.T, a mat.Matrix) error) {
	for variant, build := range forms {
		all[name+variant] = func(t *testing.T) func() error {
			a := build()
			return func() error { return call(t, a) }
		}
	}
}

// columnFor returns a sparse column with as many rows as a, which takes no memory.
func columnFor(a mat.Matrix) mat.Matrix {
	rows, _ := a.Dims()
	return twoEntries(1, rows).T()
}
