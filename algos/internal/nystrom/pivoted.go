// Accelerated randomly pivoted Cholesky (Epperly, Tropp and Webber, "Embrace rejection",
// arXiv 2410.03969). With d the diagonal of A − F·Fᵀ, each round
//
//	proposes a block S of pivots, each with probability dᵢ/Σd
//	forms H = (A − F·Fᵀ)[S, S]
//	accepts each in turn with probability Hᵢᵢ/dᵢ, and eliminates it from H
//	appends (A − F·Fᵀ)[:, T]·L⁻ᵀ to F, for the accepted T and their Cholesky factor L
//
// The pivots are distributed as if each had been drawn from the residual that the one before
// left, but the work is in matrix products.
//
// A pivot p multiplies the errors in the entries by up to dᵢ/dₚ in row i, and a small pivot
// is drawn now and then. That is harmless if the errors are only rounding. If a residual
// turns more negative than rounding explains, the factorization starts again and draws only
// among the pivots that are within a factor of the largest (threshold pivoting).

package nystrom

import (
	"errors"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/tune"
)

// pivotedRows is the height of the band of F that a thread updates at a time. A taller one
// packs the pivots' rows less often.
const pivotedRows = 384

type pivoting struct {
	Problem
	Approximation // F and L have room for more columns than there are pivots
	// diagonal is that of A, and residual that of A − F·Fᵀ, both over unit, so that no sum overflows.
	diagonal, residual []float64
	unit, mean         float64
	// rounding is the error of an entry, relative to its diagonal. noise is the most that a
	// residual has been seen to be negative, relative to its scale.
	rounding, noise float64
	// threshold is the smallest pivot of this round. It is zero unless cautious is set.
	threshold float64
	cautious  bool
	// largest is a lower bound on the largest eigenvalue of A, over unit.
	largest float64
	random  rng.Stream
	drawn   uint64
}

const (
	// roundingGrowth is the multiple of rounding above which noise comes from the entries.
	roundingGrowth = 256
	// pivotFraction is the ratio of the threshold to the largest residual.
	pivotFraction = 0.25
)

var errNoisy = errors.New("nystrom: the entries have errors beyond rounding")

func (p Problem) byPivots() (Approximation, error) {
	found, err := p.pivot(false)
	if errors.Is(err, errNoisy) {
		return p.pivot(true)
	}
	return found, err
}

// pivot returns errNoisy if cautious should have been set.
func (p Problem) pivot(cautious bool) (Approximation, error) {
	c := &pivoting{Problem: p, diagonal: linop.Diagonal(p.A), cautious: cautious, random: rng.New(p.Seed, rng.RandomPivots)}
	if !dense.Finite(c.diagonal...) {
		return Approximation{}, linop.NotFinite(p.A, "A")
	}
	c.Method, c.rounding, c.F = Pivoted, max(0x1p-44, 4*p.A.Traits().Roundoff), dense.Matrix{Rows: linop.Rows(p.A)}
	if least := slices.Min(c.diagonal); least < 0 && least < -c.rounding*slices.Max(c.diagonal) {
		return Approximation{}, notSemidefinite("element %d of its diagonal (counting from 0) is %v", slices.Index(c.diagonal, least), least)
	}
	c.unit = 1 / dense.ReciprocalPower(max(slices.Max(c.diagonal), 0x1p-1000))
	dense.Scal(c.diagonal, 1/c.unit)
	c.residual = dense.CloneVector(c.diagonal)
	trace := positiveSum(c.diagonal)
	c.mean = trace / float64(linop.Rows(p.A))
	for left := trace; len(c.Pivots) < p.Rank && left > p.Tolerance*trace; left = positiveSum(c.residual) {
		if err := p.Step("pivot", len(c.Pivots), p.Rank); err != nil {
			return Approximation{}, err
		}
		proposals := c.propose()
		if proposals == nil {
			break
		}
		if err := c.round(proposals); err != nil {
			return Approximation{}, err
		}
	}
	return c.finish(trace), nil
}

func positiveSum(x []float64) (sum float64) {
	for _, v := range x {
		sum += max(v, 0)
	}
	return sum
}

// scale is what the errors in row i are measured against. Tiny rows have those of larger ones.
func (c *pivoting) scale(i int) float64 { return max(c.diagonal[i], c.mean/1024) }

// floor is the residual in row i that could be error alone. A pivot there would magnify it.
func (c *pivoting) floor(i int) float64 {
	return max(c.rounding*c.diagonal[i], 8*c.noise*c.scale(i), c.threshold, 0x1p-900)
}

// observe takes note of a residual in row i.
func (c *pivoting) observe(i int, residual float64) error {
	if !dense.Finite(residual) {
		return linop.NotFinite(c.A, "A")
	}
	c.noise = max(c.noise, -residual/c.scale(i))
	if !c.cautious && c.noise > min(roundingGrowth*c.rounding, mostNoise) {
		return errNoisy
	}
	return nil
}

// checkResiduals observes every residual, and refuses one that is too negative to be noise.
func (c *pivoting) checkResiduals() error {
	for i, residual := range c.residual {
		if err := c.observe(i, residual); err != nil {
			return err
		}
		if residual < -mostNoise*max(c.largest, c.scale(i)) {
			return notSemidefinite("Cholesky's method leaves %.3g at element %d of its diagonal (counting from 0)", residual*c.unit, i)
		}
	}
	return nil
}

func (c *pivoting) setThreshold() {
	c.threshold = 0
	var largest float64
	for i, v := range c.residual {
		if v > c.floor(i) {
			largest = max(largest, v)
		}
	}
	c.threshold = pivotFraction * largest
}

func (c *pivoting) uniform() float64 {
	var words [2]uint32
	c.random.Words(words[:], c.drawn)
	c.drawn += 2
	return float64((uint64(words[0])<<32|uint64(words[1]))>>11) * 0x1p-53
}

// propose returns nil if nothing but error is left.
func (c *pivoting) propose() (proposals []int) {
	if c.cautious {
		c.setThreshold()
	}
	sums, total := memory.Make[float64](len(c.residual)), 0.0
	for i, v := range c.residual {
		if v > c.floor(i) {
			total += v
		}
		sums[i] = total
	}
	for range min(proposedPivots(len(c.Pivots), c.Rank, linop.Rows(c.A)), linop.MaxColumns(c.A)) {
		if i, _ := slices.BinarySearch(sums, total*(1-c.uniform())); total > 0 {
			proposals = append(proposals, i)
		}
	}
	return proposals
}

func (c *pivoting) round(proposals []int) error {
	h, rows := linop.Principal(c.A, proposals), pickRows(c.F.ColRange(0, len(c.Pivots)), proposals)
	gemm.MulHalf(h, gemm.Upper, -1, gemm.N(rows), gemm.T(rows), 1)
	accepted, err := c.thin(h, proposals)
	if err != nil || accepted == nil {
		return err
	}
	from, to := len(c.Pivots), len(c.Pivots)+len(accepted)
	if err := c.reserve(to); err != nil {
		return err
	}
	for p, i := range accepted {
		row := c.L.Row(from + p)
		c.Pivots = append(c.Pivots, proposals[i])
		if from > 0 {
			copy(row, rows.Row(i))
		}
		for q, j := range accepted[:p+1] {
			row[from+q] = h.At(j, i)
		}
	}
	return c.eliminate(from, to)
}

// thin does the rejection sampling. It returns the accepted positions in proposals, and leaves
// in those rows of h, of which it reads the upper half, the rows of Lᵀ.
func (c *pivoting) thin(h dense.Matrix, proposals []int) (accepted []int, err error) {
	for j, i := range proposals {
		row := h.Row(j)[j:]
		left := row[0] / c.unit
		if err := c.observe(i, left); err != nil {
			return nil, err
		}
		if left <= c.floor(i) && accepted == nil {
			c.residual[i] = min(c.residual[i], left) // It must not be proposed for ever.
		}
		isCopy := slices.ContainsFunc(accepted, func(k int) bool { return proposals[k] == i })
		if c.uniform()*c.residual[i] >= left || left <= c.floor(i) || isCopy || len(c.Pivots)+len(accepted) == c.Rank {
			continue
		}
		accepted = append(accepted, j)
		dense.Scal(row, 1/math.Sqrt(row[0]))
		for k := 1; k < len(row); k++ {
			dense.Axpy(h.Row(j + k)[j+k:], row[k:], -row[k])
		}
	}
	return accepted, nil
}

// reserve makes room for so many columns. Under a tolerance, the rank is not known at the start.
func (c *pivoting) reserve(columns int) error {
	if columns <= c.F.Cols {
		return nil
	}
	room, n := c.Rank, linop.Rows(c.A)
	if c.Tolerance > 0 {
		room = min(room, max(2*columns, 128))
	}
	if err := linop.CheckMemory("the Nyström approximation", (float64(n)+float64(room))*float64(room)+float64(n)*tune.KernelWidestPanel); err != nil {
		return err
	}
	f, l := dense.ZerosContext(c.Ctx, n, room), dense.ZerosContext(c.Ctx, room, room)
	dense.CopyContext(c.Ctx, f.ColRange(0, c.F.Cols), c.F)
	dense.Copy(l.Block(0, 0, c.L.Rows, c.L.Cols), c.L)
	c.F, c.L = f, l
	return nil
}

// eliminate computes the columns of F for pivots [from, to). A band stays in cache throughout.
func (c *pivoting) eliminate(from, to int) error {
	read, release := linop.Columns(c.A, c.Pivots[from:])
	defer release()
	earlier := dense.Transposed(c.L.Block(from, 0, to-from, from))
	l := gemm.Triangle[float64]{Stored: c.L.Block(from, from, to-from, to-from), Half: gemm.Lower}
	err := linop.EachBand(c.Silent(), "", linop.Rows(c.A), tune.MostPartialSums, pivotedRows, func(top, bottom int) {
		g, buffer := dense.Borrow[float64](bottom-top, to-from)
		defer buffer.Release()
		read(g, top)
		gemm.MulContext(c.Ctx, g, -1, gemm.N(c.F.Block(top, 0, g.Rows, from)), gemm.N(earlier), 1)
		gemm.SolveRightContext(c.Ctx, g, l.T())
		dense.Copy(c.F.Block(top, from, g.Rows, g.Cols), g)
		for i := range g.Rows {
			c.residual[top+i] -= dense.Dot(g.Row(i), g.Row(i)) / c.unit
		}
	})
	if err != nil {
		return err
	}
	if from == 0 && c.cautious {
		c.largest = c.squaredNorm(0)
	}
	err = c.checkResiduals()
	for _, i := range c.Pivots[from:] {
		c.residual[i] = 0
	}
	return err
}

// squaredNorm returns that of a column of F, over unit.
func (c *pivoting) squaredNorm(column int) (sum float64) {
	for i := range c.F.Rows {
		sum += c.F.At(i, column) * c.F.At(i, column) / c.unit
	}
	return sum
}

// finish gives back the last columns that the tolerance does not need.
func (c *pivoting) finish(trace float64) Approximation {
	rank, left := len(c.Pivots), positiveSum(c.residual)
	for ; rank > 1 && c.Tolerance > 0; rank-- {
		last := c.squaredNorm(rank - 1)
		if left+last > c.Tolerance*trace {
			break
		}
		left += last
	}
	if c.F, c.L, c.Pivots = c.F.ColRange(0, rank), c.L.Block(0, 0, rank, rank), c.Pivots[:rank]; trace > 0 {
		c.Error = left / trace
	}
	return c.Approximation
}

// proposedPivots returns how many to propose in a round, with so many found and wanted. More
// make wider products, but are rejected more often, and their own block costs their square.
func proposedPivots(found, wanted, order int) int {
	return min(max(32, order/16), tune.KernelWidestPanel, 32+2*found, wanted-found+16)
}
