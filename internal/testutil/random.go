package testutil

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// Values returns n numbers, uniform between −1 and 1, that use every bit of E. They
// are drawn from the shifted [Seed].
func Values[E float32 | float64](n int, seed uint64) []E { return FixedValues[E](n, Seed(seed)) }

// FixedValues is [Values] without the shift. A seed gives the same numbers in every run
// and on every architecture, so golden files may depend on them.
func FixedValues[E float32 | float64](n int, seed uint64) []E {
	source := rand.NewPCG(seed, 0)
	x := make([]E, n)
	for i := range x {
		x[i] = E(float64(int64(source.Uint64())) * 0x1p-63)
	}
	return x
}

// Random returns a matrix of [Values].
func Random(rows, cols int, seed uint64) *mat.Dense {
	return mat.NewDense(rows, cols, Values[float64](rows*cols, seed))
}

// Filled returns a matrix in which every element is v.
func Filled(rows, cols int, v float64) *mat.Dense {
	data := make([]float64, rows*cols)
	for i := range data {
		data[i] = v
	}
	return mat.NewDense(rows, cols, data)
}

// Identity returns the identity matrix of order n.
func Identity(n int) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, 1)
	}
	return m
}

// Rounded returns a copy of a with each element rounded to float32, so that all
// its [Forms] hold the same numbers.
func Rounded(a mat.Matrix) *mat.Dense { return mat.DenseCopyOf(single(a)) }

// Product returns A·B, computed by gonum.
func Product(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

// Orthonormal returns a random matrix with orthonormal columns, of which there
// are no more than rows.
func Orthonormal(rows, cols int, seed uint64) *mat.Dense {
	q := Random(rows, cols, seed)
	tau, work := make([]float64, cols), make([]float64, 64*cols)
	lapack64.Geqrf(q.RawMatrix(), tau, work, len(work))
	lapack64.Orgqr(q.RawMatrix(), tau, work, len(work))
	return q
}

// WithSpectrum returns a matrix with random singular vectors and the given
// singular values. If there are fewer than min(rows, cols), the rest are zero.
func WithSpectrum(rows, cols int, values []float64, seed uint64) *mat.Dense {
	u := Orthonormal(rows, len(values), seed)
	u.Apply(func(_, j int, v float64) float64 { return v * values[j] }, u)
	return Product(u, Orthonormal(cols, len(values), ^seed).T())
}
