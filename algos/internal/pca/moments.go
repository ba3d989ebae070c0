package pca

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/tune"
)

// Means and centred sums of squares, by the pairwise update of Chan, Golub and LeVeque.
// Two sets of rows of weights n₁ and n₂, whose means are δ apart, merge as
//
//	C = C₁ + C₂ + n₁n₂/(n₁+n₂)·δ·δᵀ

const (
	// witnessRows is the number of rows of each chunk in which one pass looks for a variance
	// that squaring hides. All of them would add a fifth to the time for thin data.
	witnessRows = 64
	// implicitColumns is the number of columns of an implicit matrix that are held at a
	// time: a cache line of each row.
	implicitColumns = 8
)

// Moments describes the rows seen so far, about their mean.
type Moments struct {
	Count   int64   // of the rows whose weight is not zero
	Weight  float64 // the sum of their weights
	Mean    []float64
	Norms   []float64    // of the centred columns
	Scatter dense.Matrix // the upper half of their Gram matrix C, or empty if it is not wanted
	// Image is C times probes, or both are empty.
	Image, probes dense.Matrix
	// witness, unless nil, is a Gaussian combination of some centred rows. It is not
	// squared, so it still shows a variance that rounding hides in Scatter or Image. It is not saved.
	witness []float64
	// Single says that some rows were float32. It is not saved.
	Single bool
	// heaviest is the largest weight, or zero. It is not saved.
	heaviest float64
	// usualDistance is the median distance between some pairs of rows, or zero if it is not known. It is not saved.
	usualDistance float64
	// meanError is what rounding has taken from Mean. It is not saved.
	meanError []float64
}

// NewMoments returns those of no rows of length d.
func NewMoments(d int, withScatter bool) *Moments {
	sums := memory.Make[float64](2 * d)
	s := &Moments{Mean: memory.Make[float64](d), meanError: sums[:d:d], Norms: sums[d:]}
	if withScatter {
		s.Scatter = dense.Zeros(d, d)
	}
	return s
}

// NewWitnessedMoments is [NewMoments] for rows that will not be read again.
func NewWitnessedMoments(d int, withScatter bool) *Moments {
	s := NewMoments(d, withScatter)
	s.witness = memory.Make[float64](d)
	return s
}

// SetSketch makes s keep C times the Gaussian probes of a seed. image is that product
// for the rows so far.
func (s *Moments) SetSketch(image dense.Matrix, seed uint64) {
	s.Image, s.probes = image, dense.Zeros(image.Rows, image.Cols)
	rng.Normals(rng.New(seed, rng.CovarianceProbes), s.probes.Data, 0)
}

// checkMemory covers the moments of a, and the eigenvectors of its scatter.
func checkMemory(a linop.Operator, withScatter bool) error {
	const vectors = 12 // of means, norms and factors
	d, sums := float64(linop.Cols(a)), 1
	if withScatter {
		sums += linop.Cols(a)
	}
	values := d*vectors + float64(linop.Rows(a)) + linop.ShiftMemory(a)
	if !a.Traits().Sparse {
		_, leaves, chunkRows := momentBands(linop.Shape(a), sums)
		values += linop.PartialSums(leaves) * d * float64(sums+min(chunkRows, linop.Rows(a)))
	}
	if withScatter {
		values += 2*d*d + tune.EigenWorkspace(linop.Cols(a))
	}
	return linop.CheckMemory("PCA", values)
}

// momentsOf measures a matrix of any form, which errors call by the given name. An
// implicit one gets no scatter.
func momentsOf(m call.Monitor, name string, a linop.Operator, weights []float64, withScatter bool) (s *Moments, err error) {
	withScatter = withScatter && !a.Traits().Implicit
	if err := checkMemory(a, withScatter); err != nil {
		return nil, err
	}
	s = NewMoments(linop.Cols(a), withScatter)
	s.noteWeights(weights)
	switch {
	case a.Traits().Sparse:
		err = s.setSparse(m, a, weights)
	case a.Traits().Implicit && linop.Rows(a) > linop.Cols(a):
		for first := 0; first < linop.Cols(a) && err == nil; first += implicitColumns {
			end := min(first+implicitColumns, linop.Cols(a))
			part, columns := Moments{Mean: s.Mean[first:end], meanError: s.meanError[first:end], Norms: s.Norms[first:end]}, dense.Zeros(linop.Rows(a), end-first)
			linop.Read(columns, a, 0, first)
			err = part.Add(m.Silent(), linop.OfDense(m.Ctx, columns), weights)
			s.Count, s.Weight = part.Count, part.Weight
		}
	default:
		err = s.Add(m, a, weights)
	}
	if err == nil && (!dense.Finite(s.Mean...) || !dense.Finite(s.Norms...)) {
		err = linop.NotFinite(a, name)
	}
	return s, err
}

// Add takes in the rows of a, with weights that may be nil. If a is sparse, a failure changes nothing.
func (s *Moments) Add(m call.Monitor, a linop.Operator, weights []float64) error {
	s.noteDistance(a, weights)
	s.noteWeights(weights)
	if a.Traits().Sparse {
		return s.addSparse(m, a, weights)
	}
	return s.addDense(m, a, weights)
}

// addDense divides many rows among the leaves of a tree, so that each thread multiplies what it has
// centred itself.
func (s *Moments) addDense(m call.Monitor, a linop.Operator, weights []float64) error {
	stepRows, leaves, chunkRows := momentBands(linop.Shape(a), 1+s.Scatter.Cols+s.Image.Cols)
	s.Single = s.Single || a.Traits().Single
	steps := partial.Even(linop.Rows(a), (linop.Rows(a)-1)/stepRows+1, 1)
	for step := range steps.Parts() {
		first, end := steps.Range(step)
		if err := m.Step("moments", first, linop.Rows(a)); err != nil {
			return err
		}
		if leaves == 1 {
			s.addRange(a, weights, first, end, chunkRows)
		} else {
			s.addByLeaves(a, weights, first, partial.Even(end-first, leaves, 1), chunkRows)
		}
	}
	return m.Ctx.Err()
}

// addByLeaves is addRange for the rows of a cut, which starts in row first.
func (s *Moments) addByLeaves(a linop.Operator, weights []float64, first int, cut partial.Cut, chunkRows int) {
	spare := sync.Pool{New: func() any { return s.empty() }}
	partial.Fold(cut, func(from, to int) *Moments {
		leaf := s
		if from > 0 {
			leaf = spare.Get().(*Moments)
		}
		leaf.addRange(a, weights, first+from, first+to, chunkRows)
		return leaf
	}, func(left, right *Moments) {
		if right.Count > 0 {
			left.merge(right)
		}
		spare.Put(right.reset())
	})
}

// reset makes s the moments of no rows.
func (s *Moments) reset() *Moments {
	s.Count, s.Weight = 0, 0
	for _, x := range [][]float64{s.Mean, s.Norms, s.meanError, s.witness} {
		clear(x)
	}
	dense.Zero(s.Scatter)
	dense.Zero(s.Image)
	return s
}

// Merge takes in the rows that other describes.
func (s *Moments) Merge(other *Moments) {
	if other.Count > 0 {
		s.merge(other)
		s.Single, s.heaviest = s.Single || other.Single, max(s.heaviest, other.heaviest)
		s.usualDistance = cmp.Or(s.usualDistance, other.usualDistance)
	}
}

// RoundMean forgets what rounding has taken from the mean, so that s goes on as a saved copy would.
func (s *Moments) RoundMean() { clear(s.meanError) }

// Clone returns a copy whose updates leave s alone.
func (s *Moments) Clone() *Moments {
	c := *s
	c.Mean, c.meanError = memory.Clone(s.Mean), memory.Clone(s.meanError)
	c.Norms, c.witness = memory.Clone(s.Norms), memory.Clone(s.witness)
	c.Scatter, c.Image = dense.Clone(s.Scatter), dense.Clone(s.Image)
	return &c
}

// empty returns moments of the same kind as s, of no rows.
func (s *Moments) empty() *Moments {
	e := NewMoments(len(s.Mean), !s.Scatter.Empty())
	if s.witness != nil {
		e.witness = memory.Make[float64](len(s.witness))
	}
	e.probes, e.Image = s.probes, dense.Zeros(s.Image.Rows, s.Image.Cols)
	return e
}

// addRange takes in rows from to to−1. Each chunk is centred on its own mean, so no
// digits cancel, and one more row accounts for the distance between the means.
func (s *Moments) addRange(a linop.Operator, weights []float64, from, to, step int) {
	chunks := (to-from-1)/(step-1) + 1 // with room for that row
	step = (to-from-1)/chunks + 1
	work, buffer := dense.BorrowContext[float64](linop.Context(a), step+1, linop.Cols(a))
	defer buffer.Release()
	ones := dense.Ones(step)
	for first := from; first < to; first += step {
		n := min(step, to-first)
		w, count, total, heaviest := ones[:n], int64(n), float64(n), 0
		if weights != nil {
			w = weights[first:][:n]
			count, total, heaviest = countPositive(w), floats.Sum(w), floats.MaxIdx(w)
		}
		if count == 0 {
			continue
		}
		if s.Count == 0 {
			linop.Read(dense.RowVector(s.Mean), a, first+heaviest, 0) // A constant column is then exactly zero.
		}
		chunk, gap := work.RowRange(0, n), work.Row(n)
		linop.ReadCentred(chunk, a, first, s.Mean)
		matvec.MulTrans(gap, 1/total, chunk, w, 0)
		matvec.RankOne(chunk, -1, ones[:n], gap)
		for i := 0; weights != nil && i < n; i++ {
			dense.Scal(chunk.Row(i), math.Sqrt(w[i]))
		}
		s.moveMean(gap, count, total)
		s.addSquares(linop.Context(a), work.RowRange(0, n+1))
	}
}

func countPositive(weights []float64) (count int64) {
	for _, w := range weights {
		if w > 0 {
			count++
		}
	}
	return count
}

// merge takes in the rows that other describes, of which there must be some.
func (s *Moments) merge(other *Moments) {
	gemm.AddHalf(s.Scatter, gemm.Upper, other.Scatter)
	dense.AddScaled(s.Image, other.Image, 1)
	dense.Hypot(s.Norms, other.Norms)
	if s.witness != nil && other.witness != nil {
		dense.Axpy(s.witness, other.witness, 1)
	}
	if s.Count == 0 { // A gap from zero would lose the error of the other mean.
		copy(s.Mean, other.Mean)
	}
	gap := memory.Clone(other.Mean)
	dense.Axpy(gap, s.Mean, -1)
	dense.Axpy(gap, other.meanError, 1)
	s.moveMean(gap, other.Count, other.Weight)
	s.addSquares(context.Background(), dense.RowVector(gap))
}

// moveMean counts n more rows of the given total weight, whose mean is gap away. It scales gap
// to the row whose square accounts for that distance.
func (s *Moments) moveMean(gap []float64, n int64, total float64) {
	weight := total / (s.Weight + total)
	dense.Axpy(gap, s.meanError, -1)
	for j, old := range s.Mean {
		move := s.meanError[j] + weight*gap[j]
		s.Mean[j] = old + move
		s.meanError[j] = move - (s.Mean[j] - old)
	}
	dense.Scal(gap, math.Sqrt(s.Weight*weight))
	s.Count, s.Weight = s.Count+n, s.Weight+total
}

func (s *Moments) addSquares(ctx context.Context, rows dense.Matrix) {
	norms := memory.Make[float64](rows.Cols)
	operand.ColumnNorms(norms, operand.FromDense(rows))
	dense.Hypot(s.Norms, norms)
	gemm.MulHalfContext(ctx, s.Scatter, gemm.Upper, 1, gemm.T(rows), gemm.N(rows), 1)
	if s.witness != nil {
		weights := memory.Make[float64](min(rows.Rows, witnessRows))
		rng.Normals(rng.New(uint64(s.Count), rng.CovarianceProbes), weights, 0)
		matvec.MulTrans(s.witness, 1, rows.RowRange(rows.Rows-len(weights), rows.Rows), weights, 1)
	}
	if !s.Image.Empty() {
		y, buffer := dense.Borrow[float64](rows.Rows, s.Image.Cols)
		gemm.MulContext(ctx, y, 1, gemm.N(rows), gemm.N(s.probes), 0)
		gemm.MulContext(ctx, s.Image, 1, gemm.T(rows), gemm.N(y), 1)
		buffer.Release()
	}
}

// scatterInRange reports whether the squares have lost nothing that matters to
// overflow or underflow: in any column if each counts alike, or else in the largest.
func (s *Moments) scatterInRange(a linop.Operator, each bool) bool {
	const least, most = 0x1p-400, 0x1p+400
	var uncentred []float64
	for j, norm := range s.Norms {
		// Zero may be underflow, unless a spread that small could not be stored.
		if !each || call.InRange(norm, least, most) || norm == 0 && math.Abs(s.Mean[j]) >= least {
			continue
		}
		if uncentred == nil {
			uncentred = memory.Make[float64](linop.Cols(a))
			linop.ColumnNorms(uncentred, a)
		}
		if uncentred[j] != 0 {
			return false
		}
	}
	return call.InRange(dense.Norm(s.Norms), least, most)
}

// dataRoundoff returns the unit roundoff of the type in which the rows came.
func (s *Moments) dataRoundoff() float64 {
	if s.Single {
		return dense.RoundoffOf[float32]()
	}
	return dense.Roundoff
}

func (s *Moments) noteWeights(weights []float64) {
	if len(weights) > 0 {
		s.heaviest = max(s.heaviest, slices.Max(weights))
	}
}

// meanRounding returns the norm that rounding gives to a centred column whose mean is 1. A row that
// outweighs the others is the mean, so its own rounding adds nothing.
func (s *Moments) meanRounding() float64 {
	return max(s.dataRoundoff()*math.Sqrt(min(s.Weight, 2*max(s.Weight-s.heaviest, 0))), dense.Roundoff*math.Sqrt(s.Weight))
}

// varyingNorms returns Norms, with zero for each column that is constant to within a few
// roundings of its values.
func (s *Moments) varyingNorms() []float64 {
	norms, level := memory.Clone(s.Norms), linop.ConstantSpread*s.meanRounding()
	for j, norm := range norms {
		if norm <= level*math.Abs(s.Mean[j]) {
			norms[j] = 0
		}
	}
	return norms
}

// spreads returns the standard deviations, over Weight − 1.
func (s *Moments) spreads() []float64 {
	spreads := memory.Make[float64](len(s.Norms))
	dense.Axpy(spreads, s.Norms, 1/math.Sqrt(s.Weight-1))
	return spreads
}

// momentBands divides the rows of a into steps, between which progress is reported, and each
// step into leaves with moments of their own, which hold sums numbers for each column. A
// leaf must outweigh clearing and merging those. A chunk stays in cache from its centring
// to its product. It fixes the order of a sum. Shown by PCA.
func momentBands(a tune.Shape, sums int) (stepRows, leaves, chunkRows int) {
	const largestSums, stepElements = 1 << 20, 1 << 26
	chunkRows, stepRows = min(tune.CopiedRows(a.Cols), max(1024, 1<<16/a.Cols)), max(2048, stepElements/a.Cols)
	leaves = min(tune.MostPartialSums, min(a.Rows, stepRows)/max(2*chunkRows, 4*a.Cols))
	if leaves < 2 || a.Implicit || sums > largestSums/a.Cols {
		return max(tune.CopiedRows(a.Cols), stepRows/16), 1, tune.CopiedRows(a.Cols)
	}
	return stepRows, 1 << (bits.Len(uint(leaves)) - 1), chunkRows
}
