// Package lapackimpl implements gonum's LAPACK interface with randla's factorizations. Each routine handles the calls
// that are valid and large enough to benefit, and passes the others to gonum, whose documentation describes the arguments.
//
// The routines obtain their own workspace, so they run at full speed with the minimum workspace that gonum accepts. Each
// first checks that its own workspace fits in memory, and otherwise calls gonum's routine, which works in place. gonum
// answers the workspace queries, so that the sizes are also valid for its routines.
package lapackimpl

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/randla-go/randla/internal/blasimpl"
	"github.com/randla-go/randla/internal/dense"
)

// Implementation implements gonum's lapack.Float64.
type Implementation struct {
	fallback
	eager bool
}

// The alias keeps the embedded field unexported.
type fallback = gonum.Implementation

// Eager returns an Implementation whose size thresholds are at their least, for tests.
func Eager() Implementation { return Implementation{eager: true} }

// gains reports whether a problem of the given size is worth taking from gonum.
func (impl Implementation) gains(size, least int) bool { return size >= least || impl.eager }

// query is the value of lwork that asks for the best size of the workspace.
const query = -1

// hasWork reports whether the workspace is valid and the call is not a query.
func hasWork(work []float64, lwork, least int) bool {
	return lwork >= max(1, least) && len(work) >= lwork
}

// general returns a matrix argument, and whether it is valid and not empty.
func general(rows, cols int, a []float64, lda int) (dense.Matrix, bool) {
	return blasimpl.General(rows, cols, a, lda)
}

func elements(a dense.Matrix) float64 { return float64(a.Rows) * float64(a.Cols) }

// canTurn reports whether ul is valid, and onUpper has the memory for it.
func canTurn(ul blas.Uplo, a dense.Matrix) bool {
	return ul == blas.Upper || ul == blas.Lower && blasimpl.HasRoom(elements(a))
}

// onUpper calls change with a matrix whose upper triangle is the given one of a, transposed
// if that is the lower, and keeps what it does to that triangle.
func onUpper(ul blas.Uplo, a dense.Matrix, change func(dense.Matrix)) {
	if ul == blas.Upper {
		change(a)
		return
	}
	upper, buffer := dense.Borrow[float64](a.Rows, a.Cols)
	defer buffer.Release()
	dense.Transpose(upper, a)
	change(upper)
	// The other triangle of a is not to be written, so the diagonal blocks go by elements.
	const band = 16
	for first := 0; first < a.Rows; first += band {
		height := min(band, a.Rows-first)
		dense.Transpose(a.Block(first, 0, height, first), upper.Block(0, first, first, height))
		for i := first; i < first+height; i++ {
			for j := first; j <= i; j++ {
				a.Set(i, j, upper.At(j, i))
			}
		}
	}
}

func fillNaN(x []float64) {
	for i := range x {
		x[i] = math.NaN()
	}
}
