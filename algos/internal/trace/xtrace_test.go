package trace

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/testutil"
)

// byDefinition returns the estimate from row i of omega, with a basis of the products with the rows
// that are not left out. It factors those products afresh.
func byDefinition(a *mat.Dense, omega dense.Matrix, i int, leftOut ...int) float64 {
	var kept []float64
	for k := range omega.Rows {
		if !slices.Contains(leftOut, k) {
			kept = append(kept, omega.Row(k)...)
		}
	}
	n, rank := omega.Cols, len(kept)/omega.Cols
	var (
		qr   mat.QR
		full mat.Dense
	)
	qr.Factorize(testutil.Product(a, mat.NewDense(rank, n, kept).T()))
	qr.QTo(&full)
	q, rest := full.Slice(0, n, 0, rank), full.Slice(0, n, rank, n)
	u := testutil.Product(rest, testutil.Product(rest.T(), mat.NewVecDense(n, omega.Row(i)))).ColView(0)
	return mat.Trace(testutil.Product(q.T(), testutil.Product(a, q))) + float64(n-rank)*mat.Inner(u, a, u)/mat.Dot(u, u)
}

func TestXTraceMatchesItsDefinition(t *testing.T) {
	const n, vectors = 30, 6
	a := testutil.Random(n, n, 1) // It is not symmetric, so a transposed term would show.
	s := &sketch{Problem: Problem{Monitor: call.Monitor{Ctx: t.Context()}, A: linop.OfDense(t.Context(), dense.FromGonum(a)), Method: XTrace}}
	testutil.NoError(t, s.grow(vectors))
	terms, err := s.xTraceTerms()
	testutil.NoError(t, err)
	check := func(got, want float64, i, j int) {
		if got /= s.scale; !(math.Abs(got-want) <= 1e-10*mat.Norm(a, 2)) {
			t.Errorf("estimate %d without vector %d is %v, want %v", i, j, got, want)
		}
	}
	for i := range vectors {
		for j := range vectors {
			if j == i {
				check(terms.estimate(i), byDefinition(a, s.omega, i, i), i, j)
			} else {
				check(terms.estimateWithout(i, j), byDefinition(a, s.omega, i, i, j), i, j)
			}
		}
	}
}
