// The eigenvectors of C = ZᵀZ from those of an approximation G. With X the leading eigenvectors of G,
// one pass over the data gives W = C·X, and from it the Ritz pairs (θ, x) and their residuals r. G
// then stands in for C in a Newton step (newton.go):
//
//	(θ − G)·δ = r,  with δ orthogonal to X
//
// The first residual has the size of C − G, so the one that x + δ has is about ‖r‖·‖δ‖.

package mixed

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/spectral"
)

const (
	// Resolution is the smallest ratio of a singular value to the first at which a Gram matrix leaves
	// eight digits of its square.
	Resolution = 3.1622776601683794e-4
	// maxPasses limits the corrections. More would cost more than the Gram matrix in float64.
	maxPasses = 2
	// mostExtra is the most vectors to correct beyond those that are wanted.
	mostExtra = 8
)

// tolerance returns the relative residual to reach. For float64 data it is far below the accuracy
// that was asked for, so that the variances have at least ten digits.
func tolerance(a linop.Operator, accuracy float64) float64 {
	if a.Traits().Roundoff > dense.Roundoff {
		return accuracy
	}
	return min(accuracy/100, 3e-8)
}

// A Problem is a search for the leading right singular vectors of Z.
type Problem struct {
	call.Monitor
	Goal
	Z linop.Operator
	// Gram is the upper half of an approximation of ZᵀZ.
	Gram dense.Matrix
	// Offset is the norm of the part of the data that the products with Z cancel.
	Offset float64
	// Width is the fewest vectors to return, up to the order. Only those of the goal are accurate.
	Width int
	Seed  uint64
}

// Pairs are eigenvalues of ZᵀZ, in decreasing order, and their vectors as columns.
type Pairs struct {
	Squares []float64
	Vectors dense.Matrix
	// Accurate is the number of them that meet the goal. It is zero if a wanted value is below
	// [Resolution], and the vectors are then only a start for an iteration.
	Accurate int
}

// Leading returns the pairs, or nil if a Gram matrix in float64 would give better ones.
func (p Problem) Leading() (*Pairs, error) {
	d, isSingle := p.Gram.Rows, p.Z.Traits().Roundoff > dense.Roundoff
	if !call.InRange(dense.Frobenius(p.Gram), 0x1p-800, 0x1p+800) {
		return nil, nil
	}
	if p.Fraction > 0 {
		g, _, err := spectral.Eigen(p.Ctx, p.Gram, 0)
		if err != nil {
			return nil, err
		}
		k := p.Count(g, floats.Sum(g))
		if !resolves(g, k) {
			return nil, nil
		}
		if p.K = min(k+1, cmp.Or(p.K, d), d); !resolves(g, p.K) { // The exact values may need one more.
			p.K = k
		}
	}
	found, err := p.approximate(min(max(p.K+mostExtra, p.Width), d))
	if err != nil {
		return nil, err
	}
	g := found.Squares
	if resolves(g, p.K) {
		found.Accurate = p.K
	}
	if dense.Roundoff*g[0] >= operand.Integers.Noise()*g[p.K-1] { // A correction would round more.
		return &found, nil
	}
	c := correction{Problem: p, approximate: found, tolerance: tolerance(p.Z, p.Accuracy)}
	size := math.Hypot(math.Sqrt(g[0]), p.Offset)
	c.inSingle = isSingle && call.InRange(size, 0x1p-30, 0x1p+40) && 4*dense.RoundoffOf[float32]()*size <= p.Accuracy*math.Sqrt(g[p.K-1])
	if isSingle {
		if pairs, err := c.probe(); pairs != nil || err != nil {
			return pairs, err
		}
	}
	return c.run()
}

// resolves reports whether the kth of the squared singular values is within [Resolution].
func resolves(squares []float64, k int) bool { return squares[k-1] >= Resolution*Resolution*squares[0] }

type correction struct {
	Problem
	approximate Pairs // of Gram
	tolerance   float64
	inSingle    bool // whether products in float32 are accurate enough
}

// multiply returns ZᵀZ·X.
func (c *correction) multiply(x dense.Matrix, pass int) (dense.Matrix, error) {
	w := dense.ZerosContext(c.Ctx, x.Rows, x.Cols)
	if err := c.Step("correct", pass, maxPasses); err != nil {
		return w, err
	}
	if c.inSingle {
		y := dense.New[float32](x.Rows, x.Cols)
		linop.MulNormal(y, c.Z, dense.Converted[float32](x))
		dense.Copy(w, y)
	} else {
		linop.MulNormal(w, c.Z, x)
	}
	return w, nil
}

func columnNorms(m dense.Matrix) []float64 {
	norms := memory.Make[float64](m.Cols)
	operand.ColumnNorms(norms, operand.FromDense(m))
	return norms
}

// width returns the number of vectors to correct. It leaves a gap after the last that is wanted,
// if a few more can, because the step divides by that gap.
func (c *correction) width() int {
	const unit, gap = 4, 0.99
	g, l := c.approximate.Squares, (c.K+unit-1)/unit*unit
	for l < min(len(g), c.K+mostExtra) && g[l] > gap*g[c.K-1] {
		l += unit
	}
	return min(l, len(g))
}

// isSeparated reports whether the wanted values stand further from those left out than the error
// of G. If not, G may have left out a larger one, which no residual shows. The difference is within
// the accuracy of float32 data.
func (c *correction) isSeparated(squares, noise []float64) bool {
	g, l := c.approximate.Squares, len(squares)
	if l == c.Gram.Rows || c.Z.Traits().Roundoff > dense.Roundoff {
		return true
	}
	var size float64
	for i := c.K - 1; i < l; i++ {
		size = max(size, noise[i], math.Abs(squares[i]-g[i]))
	}
	return squares[c.K-1]-g[min(l, len(g)-1)] > 4*size
}

func (c *correction) run() (*Pairs, error) {
	l, isStart := c.width(), c.approximate.Accurate == 0
	pairs, noise := Pairs{Vectors: c.approximate.Vectors.ColRange(0, l)}, []float64(nil)
	for pass := range maxPasses {
		w, err := c.multiply(pairs.Vectors, pass)
		if err != nil || !dense.AllFinite(w) {
			return nil, err
		}
		h := dense.Zeros(l, l)
		gemm.MulContext(c.Ctx, h, 1, gemm.T(pairs.Vectors), gemm.N(w), 0)
		ritz, y, err := c.rotate(pairs.Vectors, h)
		if err != nil {
			return nil, err
		}
		r, images := gemm.Widened(c.Ctx, w, y), dense.Clone(ritz.Vectors)
		dense.ScaleColumns(images, ritz.Squares)
		dense.AddScaled(r, images, -1)
		if pass == 0 {
			noise = columnNorms(r)
			if !isStart && !c.isSeparated(ritz.Squares, noise) {
				break
			}
		}
		steps, left := c.newtonSteps(ritz, r, noise)

		// The steps change the projection of C by RᵀΔ, to second order.
		gemm.MulContext(c.Ctx, h, 1, gemm.T(r), gemm.N(steps), 0)
		for i, square := range ritz.Squares {
			h.Row(i)[i] += square
		}
		dense.AddScaled(ritz.Vectors, steps, 1)
		if err := factor.Orthonormalize(c.Ctx, ritz.Vectors, dense.Matrix{}); err != nil {
			return nil, err
		}
		if pairs, _, err = c.rotate(ritz.Vectors, h); err != nil {
			return nil, err
		}
		if left <= c.tolerance || isStart {
			return c.widened(pairs), nil
		}
		if gain := left * ritz.Squares[c.K-1] / noise[c.K-1]; !(gain*left <= c.tolerance) {
			break
		}
	}
	return nil, nil
}

// rotate returns the eigenvalues of the symmetric part of h, with the vectors X·Y, and Y.
func (c *correction) rotate(x, h dense.Matrix) (pairs Pairs, y dense.Matrix, err error) {
	dense.AddScaled(h, dense.Transposed(h), 1)
	dense.Scale(h, 0.5)
	pairs.Squares, y, err = spectral.Eigen(c.Ctx, h, h.Rows)
	if err != nil {
		return pairs, y, err
	}
	// The values have the rounding of the first. h is nearly diagonal, so Rayleigh quotients have their own.
	rows, images := dense.Transposed(y), dense.Transposed(gemm.Widened(c.Ctx, h, y))
	for i := range pairs.Squares {
		if pairs.Squares[i] = dense.Dot(rows.Row(i), images.Row(i)); i > 0 {
			pairs.Squares[i] = min(pairs.Squares[i], pairs.Squares[i-1])
		}
	}
	pairs.Vectors = gemm.Widened(c.Ctx, x, y)
	return pairs, y, nil
}

// widened appends the rest of the approximate pairs.
func (c *correction) widened(pairs Pairs) *Pairs {
	copy(c.approximate.Squares, pairs.Squares)
	dense.Copy(c.approximate.Vectors.ColRange(0, len(pairs.Squares)), pairs.Vectors)
	return &c.approximate
}
