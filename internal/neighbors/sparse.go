// Distances for sparse rows, in time proportional to their entries. As for dense rows, the score
// ‖x‖² + ‖q‖² − 2·xᵀq is only a filter. The arithmetic is float64.

package neighbors

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/sparse"
)

// sparseGroup is the number of queries that share a pass over sparse data.
const sparseGroup = 64

// IsMostlyZero reports whether the rows are faster to take by their entries than as dense blocks.
func (s Set) IsMostlyZero() bool {
	const entryCost = 16
	stored, ok := operand.StoredSparse(s.Matrix)
	return ok && entryCost*float64(stored.Entries()) < float64(s.Rows)*float64(s.Cols)
}

// sparseRows are rows in the form that their metric takes, with their squared norms.
type sparseRows struct {
	sparse.Mat[float64]
	squares []float64
}

func newSparseRows(s Set, metric Metric) sparseRows {
	m := s.Matrix
	if !m.IsSparse() {
		m = operand.Compressed(m)
	}
	r := sparseRows{operand.SparseRows(m), memory.Make[float64](s.Rows)}
	if metric == Cosine {
		r.Val = memory.Clone(r.Val)
	}
	for i := range r.squares {
		_, values := r.Row(i)
		if !Prepare(metric, values) {
			abort.With(noCosine(s.Name, i))
		}
		r.squares[i] = dense.Dot(values, values)
	}
	return r
}

func noCosine(name string, row int) error {
	return errs.New(errs.ErrArgument, "%s is zero in row %d (counting from 0), which has no cosine", name, row)
}

// distance returns that from row i to row j of other.
func (r sparseRows) distance(metric Metric, i int, other sparseRows, j int) float64 {
	xAt, x := r.Row(i)
	yAt, y := other.Row(j)
	var squares, product float64
	for len(x) > 0 && len(y) > 0 {
		switch {
		case xAt[0] < yAt[0]:
			squares, xAt, x = squares+x[0]*x[0], xAt[1:], x[1:]
		case xAt[0] > yAt[0]:
			squares, yAt, y = squares+y[0]*y[0], yAt[1:], y[1:]
		default:
			squares, product = squares+(x[0]-y[0])*(x[0]-y[0]), product+x[0]*y[0]
			xAt, x, yAt, y = xAt[1:], x[1:], yAt[1:], y[1:]
		}
	}
	switch squares += dense.Dot(x, x) + dense.Dot(y, y); metric {
	case InnerProduct:
		return 0 - product
	case Cosine:
		if product < smallAngle {
			return min(1-product, 2)
		}
		return squares / 2
	default:
		return squares
	}
}

// runSparse is [Run] for data that is mostly zero.
func (s Search) runSparse(found func(query int, hits []Hit)) {
	data, queries := newSparseRows(s.Data, s.Metric), newSparseRows(s.Queries, s.Metric)
	if !operand.Finite(4 * (slices.Max(data.squares) + slices.Max(queries.squares))) {
		s.refuse()
	}
	width := max(1, min(sparseGroup, mostElements/s.K, parallel.Parts(s.Queries.Rows, parallel.Threads())))
	parallel.Ranges(s.Queries.Rows, width, func(from, to int) {
		for i, top := range s.scanSparse(data, sparseRows{queries.RowRange(from, to), queries.squares[from:to]}) {
			slices.SortFunc(top, Compare)
			found(from+i, top)
		}
	})
}

// scanSparse returns the nearest rows of data to each query.
func (s Search) scanSparse(data, queries sparseRows) []Top {
	tops, used := newTops(queries.Rows(), s.K), sparse.UsedColumns(queries.Mat)
	picked, table := sparse.PickColumns(queries.Mat, used), dense.Zeros(len(used), len(tops))
	for i := range tops {
		columns, values := picked.Row(i)
		for p, j := range columns {
			table.Set(j, i, values[p])
		}
	}
	shared, k := sparse.PickColumns(data.Mat, used), kernel.For[float64]()
	alpha, weight := s.Metric.lowerBound(2 * float64(min(s.Data.Cols, data.Entries()+queries.Entries())+16) * dense.Roundoff)
	products := dense.Zeros(blockRows, len(tops))
	for first := 0; first < data.Rows(); first += blockRows {
		abort.IfDone(s.Data.Context())
		block := products.RowRange(0, min(blockRows, data.Rows()-first))
		dense.Zero(block)
		k.GatherRows(block, shared.RowRange(first, first+block.Rows), table)
		for i := range tops {
			own, limit := weight*queries.squares[i], tops[i].Limit()
			for row := first; row < first+block.Rows; row++ {
				if alpha*block.At(row-first, i)+weight*data.squares[row]+own <= limit && (s.Filter == nil || s.Filter(int64(row))) {
					tops[i].Push(Hit{data.distance(s.Metric, row, queries, i), int64(row)})
					limit = tops[i].Limit()
				}
			}
		}
	}
	return tops
}

// assignSparse sets the nearest center to each row, and the squared distance to it.
func assignSparse(labels []int, distances []float64, s Set, rows sparseRows, centers dense.Matrix) {
	// Below this fraction of the squares, a score has lost too many digits.
	const cancelled = 0x1p-16
	k, transposed, squares := kernel.For[float64](), dense.Transposed(centers), memory.Make[float64](centers.Rows)
	for c := range squares {
		squares[c] = dense.Dot(centers.Row(c), centers.Row(c))
	}
	if !operand.Finite(4 * (slices.Max(squares) + slices.Max(rows.squares))) {
		Search{Data: s, Queries: s}.refuse()
	}
	parallel.Ranges(len(labels), blockRows, func(from, to int) {
		abort.IfDone(s.Context())
		scores := memory.Make[float64](centers.Rows)
		for i := from; i < to; i++ {
			columns, values := rows.Row(i)
			clear(scores)
			k.GatherRow(scores, columns, values, &transposed)
			best := 0
			for c, square := range squares {
				if scores[c] = rows.squares[i] + square - 2*scores[c]; scores[c] < cancelled*(rows.squares[i]+square) {
					scores[c] = distanceToDense(centers.Row(c), columns, values)
				}
				if scores[c] < scores[best] {
					best = c
				}
			}
			labels[i], distances[i] = best, math.Max(scores[best], 0)
		}
	})
}

// distanceToDense returns the squared distance from a sparse row to y, without cancellation.
func distanceToDense(y []float64, columns []int, values []float64) (sum float64) {
	next := 0
	for p, j := range columns {
		sum += dense.Dot(y[next:j], y[next:j]) + (values[p]-y[j])*(values[p]-y[j])
		next = j + 1
	}
	return sum + dense.Dot(y[next:], y[next:])
}

// setSparseMean sets center to the mean of some rows. A second pass finds what rounding has left of it.
func setSparseMean(center []float64, s sparse.Mat[float64], rows []int, work dense.Matrix) {
	count, rest, stored := float64(len(rows)), work.Row(0), work.Row(1)
	clear(center)
	dense.Zero(work)
	for _, i := range rows {
		columns, values := s.Row(i)
		kernel.SparseAxpy(center, columns, values, 1/count)
	}
	for _, i := range rows {
		columns, values := s.Row(i)
		for p, j := range columns {
			rest[j], stored[j] = rest[j]+(values[p]-center[j]), stored[j]+1
		}
	}
	for j, mean := range center {
		center[j] += (rest[j] - (count-stored[j])*mean) / count
	}
}
