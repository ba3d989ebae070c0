package algos

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/scratch"
)

// A startSource draws Gaussian vectors, one after another.
type startSource struct {
	stream rng.Stream
	drawn  uint64
}

func newStartSource(seed uint64) startSource {
	return startSource{stream: rng.New(seed, rng.TestMatrix)}
}

// draw sets x to a random unit vector.
func (s *startSource) draw(x []float64) {
	rng.Normals(s.stream, x, s.drawn)
	s.drawn += uint64(len(x))
	normalize(x)
}

// settle makes row i of v a unit vector that is orthogonal to the rows above it,
// which are orthonormal. If it lies in their span, a random vector takes its place.
func (s *startSource) settle(v block, i int) {
	row := v.RowRange(i, i+1)
	normalize(row.Row(0))
	for pass := 1; ; pass++ {
		removeSpan(row, v.RowRange(0, i), block{})
		left := normalize(row.Row(0))
		if left > 0.5 { // Without cancellation, one pass is enough.
			return
		}
		if left == 0 || pass%3 == 0 {
			s.draw(row.Row(0))
		}
	}
}

// removeSpan takes from the rows of w their parts along the orthonormal rows of
// v. Unless sums is empty, it adds the coefficients W·Vᵀ to it.
func removeSpan(w, v, sums block) {
	if v.Rows == 0 {
		return
	}
	c, buffer := scratch.Mat[float64](w.Rows, v.Rows)
	defer buffer.Release()
	if w.Rows <= 2 {
		for i := range w.Rows {
			matvec.Mul(c.Row(i), 1, v, w.Row(i), 0)
			matvec.MulTrans(w.Row(i), -1, v, c.Row(i), 1)
		}
	} else {
		gemm.Mul(c, 1, gemm.N(w), gemm.T(v), 0)
		gemm.Mul(w, -1, gemm.N(c), gemm.N(v), 1)
	}
	if !sums.Empty() {
		dense.AddScaled(sums, c, 1)
	}
}
