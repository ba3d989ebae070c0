package lowrank

import (
	"cmp"
	"context"
	"math"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/krylov"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/mixed"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/sketch"
)

// discreteStart reports whether the starting vectors can be exactly orthogonal to a
// singular vector. No residual shows that.
func (o Options) discreteStart() bool {
	return o.Kind != "" && o.Kind != sketch.Gaussian || o.Fixed && o.Guess != nil
}

// testMatrix returns a random rows×cols block Ω. Each number gives an independent one.
func testMatrix[E dense.Float](ctx context.Context, o Options, rows, cols, number int) (dense.Mat[E], error) {
	s, err := sketch.New(cmp.Or(o.Kind, sketch.Gaussian), cols, rows, embed.NthSeed(o.Seed, number))
	if err != nil {
		return dense.Mat[E]{}, err
	}
	transposed := dense.ZerosContext(ctx, cols, rows)
	err = s.Explicit(dense.Gonum(transposed))
	return operand.Copy[E](operand.FromDense(transposed).T().Until(ctx)), err
}

// firstBlock returns the test matrix, with the guess in its leading columns. Iteration to convergence
// keeps some noise in them, because it must not stop at vectors that are exact but not the leading ones.
func firstBlock[E dense.Float](ctx context.Context, o Options, rows, cols int) (dense.Mat[E], error) {
	if o.Guess == nil {
		return testMatrix[E](ctx, o, rows, cols, 0)
	}
	v, err := testMatrix[float64](ctx, o, rows, cols, 0)
	if err != nil {
		return dense.Mat[E]{}, err
	}
	guessed, noise := v.ColRange(0, min(cols, linop.Rows(o.Guess))), 0.0
	if !o.Fixed {
		noise = krylov.GuessNoise * math.Sqrt(float64(guessed.Cols)) / dense.Frobenius(guessed)
	}
	dense.Scale(guessed, noise)
	given := dense.ZerosContext(ctx, rows, guessed.Cols)
	linop.Read(given, linop.Transposed(o.Guess), 0, 0)
	dense.AddScaled(guessed, given, 1)
	return dense.Converted[E](v), nil
}

// startingBlock returns orthonormal right vectors to start from.
func (it iteration[E]) startingBlock() (v dense.Mat[E], err error) {
	v = dense.Converted[E](it.Start)
	if v.Empty() && it.Method == Covariance {
		v, err = it.gramVectors()
	}
	if v.Empty() && err == nil {
		v, err = firstBlock[E](it.Ctx, it.Options, linop.Cols(it.A), it.width())
	}
	if err != nil {
		return v, err
	}
	return v, factor.Orthonormalize(it.Ctx, v, dense.Mat[E]{})
}

// gramVectors returns the leading right singular vectors, up to scale, by way of the
// smaller of AᵀA and AAᵀ. It returns none if that matrix may underflow or overflow.
func (it iteration[E]) gramVectors() (v dense.Mat[E], err error) {
	tall, wide := it.A, linop.Rows(it.A) < linop.Cols(it.A)
	if wide {
		tall = linop.Transposed(it.A)
	}
	vectors, err := it.mixedGramVectors(tall)
	if vectors.Empty() && err == nil {
		var g dense.Matrix
		g, err = linop.Gram(it.Monitor, tall)
		if err != nil || !call.InRange(dense.Frobenius(g), 0x1p-800, 0x1p+800) {
			return v, err
		}
		_, vectors, err = spectral.Eigen(it.Ctx, g, it.width())
	}
	if err != nil || !wide {
		return dense.Converted[E](vectors), err
	}
	v = dense.NewContext[E](it.Ctx, linop.Cols(it.A), it.width())
	linop.Mul(v, tall, dense.Converted[E](vectors))
	return v, nil
}

// mixedGramVectors returns the leading eigenvectors of AᵀA, or none if low precision will not do.
func (it iteration[E]) mixedGramVectors(a linop.Operator) (none dense.Matrix, err error) {
	goal := mixed.Goal{K: it.Rank, Accuracy: it.Accuracy}
	precision, pays := mixed.Data{A: a, Norm: it.Norm}.GramPays(it.Ctx, goal)
	if !pays || !mixed.Fits(a) {
		return none, nil
	}
	g := dense.ZerosContext(it.Ctx, linop.Cols(a), linop.Cols(a))
	if _, err := linop.RoundedGram(it.Monitor, g, a, nil, precision); err != nil {
		return none, err
	}
	pairs, err := mixed.Problem{Monitor: it.Monitor, Goal: goal, Z: a, Gram: g, Seed: it.Seed, Width: it.width()}.Leading()
	if pairs == nil {
		return none, err
	}
	return pairs.Vectors.ColRange(0, it.width()), err
}
