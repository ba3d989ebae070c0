package main

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
)

// spike scales the first column of a matrix whose others have unit variance. The
// first axis then leads its spectrum, and the answers below are known.
const spike = 10

// A knownAnswer is an algorithm on that matrix, or on its AᵀA.
type knownAnswer struct {
	group       string
	symmetric   bool
	want, bound float64
	run         func(ctx context.Context, a mat.Matrix) (answer func() float64, err error)
}

// algorithms covers those that have no family of their own.
func algorithms[E kernel.Float]() []benchmark {
	const n, d = smallRows, smallCols
	var tall algos.TallOptions
	var all []benchmark
	for _, c := range []knownAnswer{
		{"QB", false, spike, 0.3, func(ctx context.Context, a mat.Matrix) (func() float64, error) {
			f, err := algos.QB(ctx, a, 10, algos.QBOptions{})
			return func() float64 { return norm(f.B.RawRowView(0)) / math.Sqrt(n) }, err
		}},
		{"SingularValues", false, spike, 5, func(ctx context.Context, a mat.Matrix) (func() float64, error) {
			s, err := algos.SingularValues(ctx, a, tall)
			return func() float64 { return s.Values[0] / math.Sqrt(n) }, err
		}},
		{"Basis", false, d, 0, func(ctx context.Context, a mat.Matrix) (func() float64, error) {
			b, err := algos.Basis(ctx, a, tall)
			return func() float64 { return float64(b.Rank) }, err
		}},
		{"LeverageScores", false, d, d / 3, func(ctx context.Context, a mat.Matrix) (func() float64, error) {
			l, err := algos.LeverageScores(ctx, a, tall)
			return func() float64 { return floats.Sum(l.Scores) }, err
		}},
		{"NullSpace", false, 0, 0.05, func(ctx context.Context, a mat.Matrix) (func() float64, error) {
			s, err := algos.NullSpace(ctx, a, 1, tall)
			return func() float64 { return s.W.At(0, 0) }, err
		}},
		{"SketchedProduct", false, spike * spike, 40, func(ctx context.Context, a mat.Matrix) (func() float64, error) {
			p, err := algos.Multiply(ctx, a.T(), a, algos.MultiplyOptions{Method: algos.Sketched, Samples: 1024})
			return func() float64 { return p.C.At(0, 0) / n }, err
		}},
		{"SparsePCA", false, 1, 0.01, func(ctx context.Context, a mat.Matrix) (func() float64, error) {
			s, err := algos.SparsePCA(ctx, a, 1, 4, algos.TruncatedPowerOptions{})
			return func() float64 { return math.Abs(s.Components.At(0, 0)) }, err
		}},
		{"Oja", false, 1, 0.01, func(ctx context.Context, a mat.Matrix) (func() float64, error) {
			o, err := algos.NewOja(d, 4, algos.OjaOptions{})
			if err != nil {
				return nil, err
			}
			return func() float64 { return math.Abs(o.Components().At(0, 0)) }, o.AddBatch(ctx, a)
		}},
		{"PowerMethod", true, 1, 0.01, func(ctx context.Context, a mat.Matrix) (func() float64, error) {
			p, err := algos.PowerMethod(ctx, a, algos.PowerOptions{})
			return func() float64 { return math.Abs(p.Vector[0]) }, err
		}},
		{"TruncatedPower", true, 1, 0.01, func(ctx context.Context, a mat.Matrix) (func() float64, error) {
			p, err := algos.TruncatedPower(ctx, a, 4, algos.TruncatedPowerOptions{})
			return func() float64 { return math.Abs(p.Vector[0]) }, err
		}},
	} {
		rows := n
		if c.symmetric {
			rows = d
		}
		all = append(all, benchmark{name: named[E](c.group, "shape=%dx%d", rows, d), setup: func() work { return c.on(spiked[E](c.symmetric)) }})
	}
	return all
}

func spiked[E kernel.Float](symmetric bool) mat.Matrix {
	a := random[E](smallRows, smallCols, 1)
	dense.Scale(a.ColRange(0, 1), spike)
	if !symmetric {
		return public(a)
	}
	gram := dense.New[E](a.Cols, a.Cols)
	gemm.Mul(gram, 0.5, gemm.T(a), gemm.N(a), 0)
	dense.AddScaled(gram, dense.Transposed(gram), 1)
	return public(gram)
}

func (c knownAnswer) on(a mat.Matrix) work {
	var answer func() float64
	run := func() (err error) {
		answer, err = c.run(context.Background(), a)
		return err
	}
	return work{run: run, bytes: storedBytes(a), verify: func() error {
		if err := run(); err != nil {
			return err
		}
		return expect("the known figure", answer(), c.want, c.bound)
	}}
}
