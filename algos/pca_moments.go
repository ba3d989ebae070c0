package algos

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/scratch"
)

// moments describes the rows seen so far, about their mean.
type moments struct {
	count int64
	mean  []float64
	// lost is what rounding has taken from mean. It is zero between calls, because it
	// is not saved.
	lost    []float64
	norms   []float64 // of the centred columns
	scatter block     // the upper half of their Gram matrix, or empty if it is not wanted
	// image is that Gram matrix times probes, or both are empty.
	probes, image block
}

func newMoments(d int, withScatter bool) *moments {
	sums := make([]float64, 2*d)
	s := &moments{mean: make([]float64, d), lost: sums[:d:d], norms: sums[d:]}
	if withScatter {
		s.scatter = newBlock(d, d)
	}
	return s
}

// momentsOf measures a matrix of any form. An implicit one gets no scatter.
func momentsOf(m monitor, a operand.Matrix, withScatter bool) (*moments, error) {
	s := newMoments(a.Cols, withScatter && a.Form != operand.Implicit)
	switch a.Form {
	case operand.Sparse:
		s.setSparse(a)
	case operand.Implicit:
		for first, step := 0, 8; first < a.Cols; first += step {
			end := min(first+step, a.Cols)
			part, columns := moments{mean: s.mean[first:end], lost: s.lost[first:end], norms: s.norms[first:end]}, newBlock(a.Rows, end-first)
			operand.Read(columns, a, 0, first)
			if err := part.add(monitor{ctx: m.ctx}, operand.FromDense(columns)); err != nil {
				return nil, err
			}
		}
		s.count = int64(a.Rows)
	default:
		return s, s.add(m, a)
	}
	return s, nil
}

const mostLanes = 8

// add takes in rows, as dense ones. Many rows are dealt to lanes, each with moments
// of its own, so that a thread multiplies what it has centred itself.
func (s *moments) add(m monitor, a operand.Matrix) error {
	const bandElements = 1 << 22
	count, chunk := s.divide(a)
	var others []*moments
	for range count - 1 {
		others = append(others, s.empty())
	}
	for first, step := 0, count*max(chunk, bandElements/a.Cols); first < a.Rows; first += step {
		if err := m.step("moments", first, a.Rows); err != nil {
			return err
		}
		if end := min(first+step, a.Rows); count == 1 {
			s.addRange(a, first, end, chunk)
		} else {
			deal(append(others, s), a, first, end, chunk)
		}
	}
	for _, lane := range others {
		s.merge(lane)
	}
	clear(s.lost)
	return nil
}

// deal gives each lane a band of the rows from first to end−1.
func deal(lanes []*moments, a operand.Matrix, first, end, chunk int) {
	band, together := parallel.Parts(end-first, len(lanes)), 1
	if len(lanes) < mostLanes && parallel.Threads() > 2*len(lanes) {
		together = len(lanes) // So few lanes take turns, and all the threads share each chunk.
	}
	parallel.Ranges(end-first, together*band, func(from, to int) {
		for ; from < to; from += band {
			lanes[from/band].addRange(a, first+from, first+min(from+band, to), chunk)
		}
	})
}

// divide chooses, by the shape alone, the number of lanes and the rows in a chunk.
func (s *moments) divide(a operand.Matrix) (lanes, chunk int) {
	const allElements, fewestChunks = 1 << 21, 8
	d := a.Cols
	chunk = min(chunkRows(d), max(1024, 1<<16/d))
	most := min(mostLanes, allElements/d/(1+s.scatter.Cols+s.image.Cols), a.Rows/fewestChunks/max(chunk, d))
	if most < 2 || a.Form == operand.Implicit {
		return 1, chunkRows(d)
	}
	return 1 << (bits.Len(uint(most)) - 1), chunk
}

// empty returns moments of the same kind as s, of no rows.
func (s *moments) empty() *moments {
	e := newMoments(len(s.mean), !s.scatter.Empty())
	e.probes, e.image = s.probes, newBlock(s.image.Rows, s.image.Cols)
	return e
}

// addRange takes in rows from to to−1. Each chunk is centred on its own mean, so no
// digits cancel, and one more row accounts for the distance between the means (Chan,
// Golub and LeVeque, 1979).
func (s *moments) addRange(a operand.Matrix, from, to, step int) {
	step = parallel.Parts(to-from, parallel.Parts(to-from, step-1)) // with room for that row
	work, buffer := scratch.Mat[float64](step+1, a.Cols)
	defer buffer.Release()
	ones := filled(step, 1.0)
	if s.count == 0 {
		operand.Read(dense.RowVector(s.mean), a, from, 0) // A constant column is then exactly zero.
	}
	for first := from; first < to; first += step {
		n := min(step, to-first)
		chunk, gap := work.RowRange(0, n), work.Row(n)
		readCentred(chunk, a, first, s.mean)
		matvec.MulTrans(gap, 1/float64(n), chunk, ones[:n], 0)
		matvec.RankOne(chunk, -1, ones[:n], gap)
		s.moveMean(gap, int64(n))
		s.addSquares(work.RowRange(0, n+1))
	}
}

// merge takes in the rows that other describes, of which there must be some.
func (s *moments) merge(other *moments) {
	dense.AddScaled(s.scatter, other.scatter, 1)
	dense.AddScaled(s.image, other.image, 1)
	addInSquares(s.norms, other.norms)
	gap := slices.Clone(other.mean)
	axpy(gap, s.mean, -1)
	axpy(gap, other.lost, 1)
	s.moveMean(gap, other.count)
	s.addSquares(dense.RowVector(gap))
}

// moveMean counts n more rows, whose mean is gap away. It scales gap to the row whose
// square accounts for that distance.
func (s *moments) moveMean(gap []float64, n int64) {
	share := float64(n) / float64(s.count+n)
	axpy(gap, s.lost, -1)
	for j, old := range s.mean {
		move := s.lost[j] + share*gap[j]
		s.mean[j] = old + move
		s.lost[j] = move - (s.mean[j] - old)
	}
	scale(gap, math.Sqrt(float64(s.count)*share))
	s.count += n
}

func (s *moments) addSquares(rows block) {
	norms := make([]float64, rows.Cols)
	product.ColumnNorms(norms, operand.FromDense(rows))
	addInSquares(s.norms, norms)
	gemm.MulHalf(s.scatter, gemm.Upper, 1, gemm.T(rows), gemm.N(rows), 1)
	if !s.image.Empty() {
		y, buffer := scratch.Mat[float64](rows.Rows, s.image.Cols)
		gemm.Mul(y, 1, gemm.N(rows), gemm.N(s.probes), 0)
		gemm.Mul(s.image, 1, gemm.T(rows), gemm.N(y), 1)
		buffer.Release()
	}
}

// setSparse takes the moments of a sparse matrix.
func (s *moments) setSparse(a operand.Matrix) {
	rows, n := operand.SparseRows(a), float64(a.Rows)
	columns, values := rows.Idx[rows.Ptr[0]:rows.Ptr[a.Rows]], rows.Val[rows.Ptr[0]:rows.Ptr[a.Rows]]
	zeros, sums, units := filled(a.Cols, n), make([]float64, a.Cols), make([]float64, a.Cols)
	for p, j := range columns {
		zeros[j]--
		s.mean[j] += values[p] / n
		units[j] = max(units[j], math.Abs(values[p]))
	}
	// A second pass finds what rounding left of the mean.
	for p, j := range columns {
		sums[j] += values[p] - s.mean[j]
	}
	for j, sum := range sums {
		s.mean[j] += (sum - zeros[j]*s.mean[j]) / n
		units[j] = reciprocalPower(cmp.Or(units[j], 1))
		sums[j] = zeros[j] * (s.mean[j] * units[j]) * (s.mean[j] * units[j])
	}
	for p, j := range columns {
		deviation := (values[p] - s.mean[j]) * units[j]
		sums[j] += deviation * deviation
	}
	for j, sum := range sums {
		s.norms[j] = math.Sqrt(sum) / units[j]
	}
	if s.count = int64(a.Rows); !s.scatter.Empty() {
		c := centred(a, s.mean, nil, nil)
		product.Gram(s.scatter, c.a)
		gemm.MulHalf(s.scatter, gemm.Upper, -n, gemm.N(dense.Column(c.mean)), gemm.N(dense.RowVector(c.mean)), 1)
	}
}

// scatterInRange reports whether the squares have lost nothing that matters to
// overflow or underflow: in any column if each counts alike, or else in the largest.
func (s *moments) scatterInRange(a operand.Matrix, each bool) bool {
	const least, most = 0x1p-400, 0x1p+400
	var uncentred []float64
	for j, norm := range s.norms {
		// Zero may be underflow, unless a spread that small could not be stored.
		if !each || inRange(norm, least, most) || norm == 0 && math.Abs(s.mean[j]) >= least {
			continue
		}
		if uncentred == nil {
			uncentred = make([]float64, a.Cols)
			product.ColumnNorms(uncentred, a)
		}
		if uncentred[j] != 0 {
			return false
		}
	}
	return inRange(dense.Norm(s.norms), least, most)
}

// spreads returns the standard deviations, over count − 1.
func (s *moments) spreads() []float64 {
	spreads := make([]float64, len(s.norms))
	axpy(spreads, s.norms, 1/math.Sqrt(float64(s.count-1)))
	return spreads
}
