package main

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/matrix"
)

// A setupError is why the data of a benchmark could not be made.
type setupError struct{ error }

// must is for calls that make data. prepare turns its panic into an error.
func must[T any](v T, err error) T {
	if err != nil {
		panic(setupError{err})
	}
	return v
}

// random returns a matrix of uniform entries with mean 0 and variance 1. It is
// on ordinary pages, as a user's would be.
func random[E kernel.Float](rows, cols int, seed uint64) dense.Mat[E] {
	m := dense.Mat[E]{Data: make([]E, rows*cols), Rows: rows, Cols: cols, Stride: cols}
	source := rand.NewPCG(seed, 0)
	scale := math.Sqrt(3) / (1 << 63)
	for i := range m.Data {
		m.Data[i] = E(float64(int64(source.Uint64())) * scale)
	}
	return m
}

// public returns m, which has no gaps, as a user would hold it.
func public[E kernel.Float](m dense.Mat[E]) mat.Mutable {
	if single, ok := kernel.Recast[float32](m); ok {
		return must(matrix.NewDense32(m.Rows, m.Cols, single.Data[:m.Rows*m.Cols]))
	}
	double, _ := kernel.Recast[float64](m)
	return dense.Gonum(double)
}

func fill[E kernel.Float](x []E, v E) {
	for i := range x {
		x[i] = v
	}
}

func bytesOf[E kernel.Float](m dense.Mat[E]) float64 {
	return float64(m.Rows) * float64(m.Cols) * float64(kernel.SizeOf[E]())
}

// storedBytes returns the size of a matrix that public or scattered made.
func storedBytes(a mat.Matrix) float64 {
	rows, cols := a.Dims()
	switch a := a.(type) {
	case *matrix.CSR:
		return float64(a.NNZ()) * (8 + bits.UintSize/8)
	case *matrix.Dense32:
		return 4 * float64(rows) * float64(cols)
	}
	return 8 * float64(rows) * float64(cols)
}

// inner returns xᵀy without the kernels, so that it can check them.
func inner[E kernel.Float](x, y []E) float64 {
	var sum float64
	for i, v := range x {
		sum += float64(v) * float64(y[i])
	}
	return sum
}

func norm[E kernel.Float](x []E) float64 { return math.Sqrt(inner(x, x)) }

// times returns m·x without the kernels.
func times[E kernel.Float](m dense.Mat[E], x []E) []E {
	y := make([]E, m.Rows)
	for i := range y {
		y[i] = E(inner(m.Row(i), x))
	}
	return y
}

// expectVector returns an error unless got is want, to the precision of E.
func expectVector[E kernel.Float](got, want []E) error {
	difference := make([]E, len(want))
	for i := range want {
		difference[i] = got[i] - want[i]
	}
	return expect("the relative error", norm(difference)/norm(want), 0, tolerance[E]())
}
