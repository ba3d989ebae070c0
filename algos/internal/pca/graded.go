package pca

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/lowrank"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// Variances far below the first. An eigensolver loses them in the rounding of the largest,
// although each element of C = ZᵀZ is accurate beside its own two columns. Cholesky with
// pivoting keeps that accuracy:
//
//	C = L·Lᵀ,  L = Q·R
//
// It ends at the rank, when what is left of each column is its own rounding. The values
// sought are those of R, whose columns shrink from left to right. So a trailing block of
// R has nearly the trailing values, and an SVD of it finds them beside its own norm.

// gradedColumns is the most columns for which PCA forms the covariance matrix a second
// time, to find variances that the rounding of the first has hidden. The work grows as
// their cube. With more, such a result is reported as not converged.
const gradedColumns = 4096

// varianceError is the relative error that rounding may cause in a converged variance.
const varianceError = 1e-4

func (p *analysis) canRetryGraded(a linop.Operator) bool {
	return rank.IsGraded(p.norms) && !a.Traits().Implicit && linop.Cols(a) <= gradedColumns && p.Method == lowrank.Auto && !p.Fixed &&
		linop.CheckMemory("PCA", 4*float64(linop.Cols(a))*float64(linop.Cols(a))+tune.SVDWorkspace(linop.Cols(a), linop.Cols(a))) == nil
}

// fitGraded analyses a by way of its scatter.
func fitGraded(m call.Monitor, a linop.Operator, opts Options) (*Model, error) {
	s := NewWitnessedMoments(linop.Cols(a), true)
	if err := s.Add(m, a, opts.Weights); err != nil || !s.scatterInRange(a, true) {
		return &Model{}, err
	}
	p := newAnalysis(a, s, opts)
	if err := p.byPivotedCholesky(m.Ctx, s.Scatter); err != nil {
		return nil, err
	}
	return p.finish(0)
}

// byPivotedCholesky is byCovariance for small variances. It too destroys the scatter.
func (p *analysis) byPivotedCholesky(ctx context.Context, scatter dense.Matrix) error {
	dense.ScaleColumns(scatter, p.factors)
	dense.ScaleRows(scatter, p.factors)
	lt, doubts, err := p.pivotedCholesky(ctx, scatter)
	if err != nil {
		return err
	}
	d := scatter.Rows
	values, vectors := memory.Make[float64](d), dense.Zeros(d, d)
	if p.Rank > 0 {
		vectors = dense.Zeros(d, p.Rank)
	}
	if err := sortedSVD(ctx, lt, p.norms, values, vectors); err != nil {
		return err
	}
	enough := p.keep(values[:vectors.Cols], vectors)
	last := min(len(p.values), lt.Rows) - 1
	p.model.Method = lowrank.Covariance
	p.model.Converged = enough && (last < 0 || doubts.resolve(last, values[last]))
	if len(p.values) > lt.Rows && doubts.hidden {
		p.model.Converged = false
	}
	return nil
}

// doubts are the errors that rounding may have left in a pivoted Cholesky factorization.
type doubts struct {
	pivots  []float64 // relative, in the square of each
	cleared float64   // the largest, in the square of what was left of a column and taken for zero
	hidden  bool      // whether the witness shows that some such remainder was not zero
}

// resolve reports whether the values down to the given one are sure of their digits.
func (d doubts) resolve(last int, value float64) bool {
	return slices.Max(d.pivots[:last+1]) <= varianceError && d.cleared <= varianceError*value*value
}

// pivotedCholesky returns Lᵀ, which has a row for each unit of rank, from the upper half of c.
func (p *analysis) pivotedCholesky(ctx context.Context, c dense.Matrix) (lt dense.Matrix, d doubts, err error) {
	n := c.Rows
	lt = dense.Zeros(int(min(int64(n), p.moments.Count-1)), n)
	left, noise, roundings := memory.Make[float64](n), memory.Make[float64](n), p.roundings()
	arithmetic := memory.Make[float64](n) // the part of the noise that does not come from the data
	for j := range n {
		left[j] = c.At(j, j)
		arithmetic[j] = 32 * dense.Roundoff * left[j]
		noise[j] = arithmetic[j] + 4*roundings[j]*roundings[j]
	}
	w, cleared := p.newWitness(roundings), memory.Make[bool](n)
	for k := range lt.Rows {
		pivot := floats.MaxIdx(left)
		if left[pivot] == 0 || ctx.Err() != nil {
			d.hidden, d.cleared = w.remains(), p.largestCleared(c, w, cleared)
			return lt.RowRange(0, k), d, ctx.Err()
		}
		row, above := lt.Row(k), memory.Make[float64](k)
		for j := range row {
			row[j] = c.At(min(j, pivot), max(j, pivot))
		}
		for i := range above {
			above[i] = lt.At(i, pivot)
		}
		matvec.MulTrans(row, -1, lt.RowRange(0, k), above, 1)
		root := math.Sqrt(left[pivot])
		dense.Scal(row, 1/root)
		w.eliminate(row, pivot, root, p.norms)
		doubt := noise[pivot] / left[pivot]
		d.pivots, left[pivot] = append(d.pivots, arithmetic[pivot]/left[pivot]), 0
		for j := range row {
			if left[j] == 0 {
				// A large column that was cleared may still have a part along a small pivot.
				if !cleared[j] || math.Abs(row[j]) <= 16*dense.Roundoff*p.norms[j]*p.norms[pivot]/root {
					row[j] = 0
				}
				continue
			}
			// A column takes on the rounding of the multiple of the pivot that it loses.
			left[j], noise[j] = left[j]-row[j]*row[j], noise[j]+min(doubt, 1)*row[j]*row[j]
			arithmetic[j] += min(d.pivots[k], 1) * row[j] * row[j]
			if left[j] <= noise[j] {
				left[j], cleared[j] = 0, true
			}
		}
		row[pivot] = root
	}
	d.cleared = p.largestCleared(c, w, cleared)
	return lt, d, nil
}

// largestCleared bounds the square of what was left of the columns that were cleared.
func (p *analysis) largestCleared(c dense.Matrix, w witness, cleared []bool) (largest float64) {
	const unlucky = 1e3 // how many times too small the witness may be
	for j, isCleared := range cleared {
		bound := 32 * dense.Roundoff * c.At(j, j)
		if p.moments.witness != nil {
			bound = min(bound, unlucky*w.left[j]*unlucky*w.left[j])
		}
		if isCleared {
			largest = max(largest, bound)
		}
	}
	return largest
}

// A witness is Zᵀg for a Gaussian g. It lies in the range of L, unless L lacks a variance.
type witness struct {
	left, noise []float64 // what the pivots so far have left of it, and its rounding
}

func (p *analysis) newWitness(roundings []float64) witness {
	const unlikely = 8 // standard deviations
	w := witness{left: memory.Make[float64](len(roundings)), noise: memory.Clone(roundings)}
	copy(w.left, p.moments.witness)
	dense.Times(w.left, p.factors)
	dense.Scal(w.noise, 2*unlikely)
	return w
}

// eliminate subtracts the multiple of a column of L that clears the pivot.
func (w witness) eliminate(column []float64, pivot int, root float64, norms []float64) {
	multiple, uncertainty := w.left[pivot]/root, w.noise[pivot]/root
	// An element of the column has the rounding of C, over the root.
	rounding := 64 * dense.Roundoff * norms[pivot] / root * (1 + math.Abs(multiple))
	for j, v := range column {
		w.left[j] -= multiple * v
		w.noise[j] = math.Hypot(w.noise[j], uncertainty*v) + rounding*norms[j]
	}
	w.left[pivot] = 0
}

func (w witness) remains() bool {
	for j, v := range w.left {
		if math.Abs(v) > w.noise[j] {
			return true
		}
	}
	return false
}

// gradedSVD sets the singular values of L, and as many of its left vectors as there is room
// for. Any beyond the rank complete an orthonormal set.
func gradedSVD(ctx context.Context, lt dense.Matrix, values []float64, vectors dense.Matrix) error {
	// The block that starts after the values above this fraction of the largest has those
	// below its square to eight digits, which is where a whole SVD stops having them.
	const split = 1e-4
	rank := lt.Rows
	dense.Copy(vectors.RowRange(0, vectors.Cols), dense.Identity(vectors.Cols, 1))
	if rank == 0 {
		return nil
	}
	qr, err := factor.NewQRTransposed(ctx, lt)
	if err != nil {
		return err
	}
	defer qr.Release()
	r, wanted := qr.R(), min(rank, vectors.Cols)
	for first, known := 0, 0; known < wanted; {
		f, err := spectral.SVD(ctx, r.Block(first, first, rank-first, rank-first), spectral.Left)
		if err != nil {
			return err
		}
		end := min(first+max(dense.CountAbove(f.S, split*split*f.S[0]), 1), wanted)
		if end > known {
			copy(values[known:end], f.S[known-first:])
			dense.Zero(vectors.ColRange(known, end))
			dense.Copy(vectors.Block(first, known, rank-first, end-known), f.U.ColRange(known-first, end-first))
		}
		first, known = first+max(dense.CountAbove(f.S, split*f.S[0]), 1), max(known, end)
	}
	if err := factor.Orthonormalize(ctx, vectors.Block(0, 0, rank, wanted), dense.Matrix{}); err != nil {
		return err
	}
	return qr.MulQ(ctx, vectors)
}
