package dense

import (
	"math"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/parallel"
)

// Identity returns alpha·I of order n.
func Identity(n int, alpha float64) Matrix {
	m := Zeros(n, n)
	for i := range n {
		m.Set(i, i, alpha)
	}
	return m
}

// ScaleRows computes m = diag(factors)·m. Nil factors stand for ones.
func ScaleRows[E Float](m Mat[E], factors []float64) {
	k := kernel.For[E]()
	for i := 0; factors != nil && i < m.Rows; i++ {
		k.Scale(m.Row(i), E(factors[i]))
	}
}

// ScaleColumns computes m = m·diag(factors). Nil factors stand for ones.
func ScaleColumns(m Matrix, factors []float64) {
	if factors != nil && isLarge(m) {
		inBands(m, m, func(m, _ Matrix) { scaleColumns(m, factors) })
		return
	}
	scaleColumns(m, factors)
}

func scaleColumns(m Matrix, factors []float64) {
	for i := 0; factors != nil && i < m.Rows; i++ {
		Times(m.Row(i), factors)
	}
}

// DivideColumns computes m = m·diag(divisors)⁻¹.
func DivideColumns(m Matrix, divisors []float64) {
	for i := range m.Rows {
		Over(m.Row(i), divisors)
	}
}

// OrientColumns is [Orient] for each column of m. It returns the signs.
func OrientColumns(m Matrix) []float64 {
	// Threads take a cache line of each row.
	const line = 8
	signs := memory.Make[float64](m.Cols)
	orient := func(from, to int) {
		part, largest := m.ColRange(from, to), make([]float64, to-from)
		for i := range part.Rows {
			for j, v := range part.Row(i) {
				if v = math.Abs(v); v > largest[j] {
					largest[j] = v
				}
			}
		}
		for j, size := range largest {
			for i := 0; i < part.Rows && signs[from+j] == 0; i++ {
				if v := part.At(i, j); math.Abs(v) >= tie*size {
					signs[from+j] = math.Copysign(1, v)
				}
			}
		}
	}
	if isLarge(m) {
		parallel.Ranges(m.Cols, line, orient)
	} else {
		orient(0, m.Cols)
	}
	ScaleColumns(m, signs)
	return signs
}

// GatherColumns sets column p of dst to factors[p] times column order[p] of src.
func GatherColumns[E Float](dst Matrix, src Mat[E], order []int, factors []float64) {
	k := kernel.For[E]()
	order = order[:len(factors)]
	for i := range src.Rows {
		to, from := dst.Row(i)[:len(factors)], src.Row(i)
		// The processor cannot predict the order, so fetch rows that are mostly used.
		if i+1 < src.Rows && src.Cols <= 8*len(factors) {
			k.Prefetch(src.Row(i+1), 0, 1, src.Cols)
		}
		for p, j := range order {
			to[p] = float64(from[j]) * factors[p]
		}
	}
}

// SwapRows exchanges rows i and j of m.
func SwapRows(m Matrix, i, j int) { kernel.For[float64]().Swap(m.Row(i), m.Row(j)) }
