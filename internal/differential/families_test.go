package differential

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// An element function gives the elements of one random matrix.
type element func(i, j int) float64

// A pattern is a structure that a matrix has before it is graded. n is the shorter side.
type pattern struct {
	name string
	draw func(r *rand.Rand, n int) element
}

// signed returns a number of either sign whose magnitude is between 1 and 2.
func signed(r *rand.Rand) float64 { return (1 + r.Float64()) * float64(1-2*r.IntN(2)) }

// where has random elements at the chosen positions, and zeros elsewhere.
func where(chosen func(i, j, n int) bool) func(*rand.Rand, int) element {
	return func(r *rand.Rand, n int) element {
		return func(i, j int) float64 {
			if chosen(i, j, n) {
				return signed(r)
			}
			return 0
		}
	}
}

// dominant is where with a large diagonal, so that the matrix is well conditioned.
func dominant(definite bool, chosen func(i, j, n int) bool) func(*rand.Rand, int) element {
	return func(r *rand.Rand, n int) element {
		others := where(chosen)(r, n)
		return func(i, j int) float64 {
			switch {
			case i != j:
				return others(i, j) / (6 * math.Sqrt(float64(n)))
			case definite:
				return math.Abs(signed(r))
			}
			return signed(r)
		}
	}
}

// jacobi is a tridiagonal matrix with the given recurrence coefficients, and noise outside
// the band. The coefficients are perturbed slightly, so that the draws round differently.
func jacobi(noise float64, diagonal, beside func(i, n float64) float64) func(*rand.Rand, int) element {
	return func(r *rand.Rand, n int) element {
		return func(i, j int) float64 {
			switch factor := 1 + 1e-6*r.Float64(); {
			case i == j:
				return factor * diagonal(float64(i), float64(n))
			case i == j+1 || j == i+1:
				return factor * beside(float64(max(i, j)), float64(n))
			}
			return noise * signed(r)
		}
	}
}

// ladder has the diagonal 1, 2, 3, …, which localizes the eigenvectors, and couplings of the
// given size at the chosen positions.
func ladder(coupling float64, chosen func(i, j, n int) bool) func(*rand.Rand, int) element {
	return func(r *rand.Rand, n int) element {
		others := where(chosen)(r, n)
		return func(i, j int) float64 {
			if i == j {
				return float64(i + 1)
			}
			return coupling * others(i, j)
		}
	}
}

// anyExponent has elements of any size, in about the given number of positions in each row.
func anyExponent(perRow, lowest, highest int) func(*rand.Rand, int) element {
	return func(r *rand.Rand, n int) element {
		return func(_, _ int) float64 {
			if r.IntN(n) >= perRow {
				return 0
			}
			return math.Ldexp(signed(r), lowest+r.IntN(highest-lowest))
		}
	}
}

func constant(v float64) func(_, _ float64) float64 { return func(_, _ float64) float64 { return v } }

func everywhere(_, _, _ int) bool { return true }

func banded(below, above int) func(i, j, _ int) bool {
	return func(i, j, _ int) bool { return i-below <= j && j <= i+above }
}

func sameBlock(i, j, n int) bool { return 3*i/n == 3*j/n }

func hermite(i, _ float64) float64 { return math.Sqrt(i / 2) }

var patterns = []pattern{
	{"dense", where(everywhere)},
	{"dominant", dominant(false, everywhere)},
	{"definite", dominant(true, everywhere)},
	{"zero diagonal", where(func(i, j, _ int) bool { return i != j })},
	{"diagonal", where(banded(0, 0))},
	{"upper bidiagonal", where(banded(0, 1))},
	{"lower bidiagonal", where(banded(1, 0))},
	{"tridiagonal", where(banded(1, 1))},
	{"dominant tridiagonal", dominant(true, banded(1, 1))},
	{"pentadiagonal", dominant(false, banded(2, 2))},
	{"upper triangular", dominant(false, banded(0, math.MaxInt32/2))},
	{"lower triangular", dominant(false, banded(math.MaxInt32/2, 0))},
	{"Hessenberg", dominant(false, banded(1, math.MaxInt32/2))},
	{"arrow", dominant(true, func(i, j, n int) bool { return i == n-1 || j == n-1 })},
	{"block diagonal", dominant(false, sameBlock)},
	{"pairs", dominant(false, func(i, j, _ int) bool { return i/2 == j/2 })},
	{"interleaved blocks", dominant(true, func(i, j, _ int) bool { return i%3 == j%3 })},
	{"block, then chain", dominant(true, func(i, j, n int) bool { return max(i, j) < n/3 || banded(1, 1)(i, j, n) })},
	{"chain, then block", dominant(true, func(i, j, n int) bool { return min(i, j) > 2*n/3 || banded(1, 1)(i, j, n) })},
	{"Hermite", jacobi(0, constant(0), hermite)},
	{"Hermite with noise", jacobi(1e-200, constant(0), hermite)},
	{"reversed Hermite", jacobi(0, constant(0), func(i, n float64) float64 { return hermite(math.Abs(n-i), n) })},
	{"Laguerre", jacobi(0, func(i, _ float64) float64 { return 2*i + 1 }, func(i, _ float64) float64 { return i })},
	{"Wilkinson", jacobi(0, func(i, n float64) float64 { return math.Abs(i - (n-1)/2) }, constant(1))},
	{"ladder", ladder(1.0/8, banded(1, 1))},
	{"pentadiagonal ladder", ladder(1.0/8, banded(2, 2))},
	{"wide ladder", ladder(1.0/8, banded(4, 4))},
	{"perturbed diagonal", ladder(1e-7, everywhere)},
	{"whole range", anyExponent(math.MaxInt32, -1070, 1000)},
	{"sparse whole range", anyExponent(2, -1070, 1000)},
	{"sparse and small", anyExponent(2, -1000, 0)},
	{"sparse", func(r *rand.Rand, n int) element {
		return dominant(false, func(_, _, n int) bool { return r.IntN(n) < 3 })(r, n)
	}},
	{"growing bidiagonal", func(r *rand.Rand, n int) element {
		band := where(banded(0, 1))(r, n)
		return func(i, j int) float64 { return band(i, j) * float64(1+3*(j-i)) }
	}},
	{"autoregressive", func(r *rand.Rand, _ int) element {
		correlation := 1 - 1e-3*(1+r.Float64())
		return func(i, j int) float64 { return math.Pow(correlation, math.Abs(float64(i-j))) }
	}},
	{"outlier", func(r *rand.Rand, n int) element {
		others := dominant(true, everywhere)(r, n)
		return func(i, j int) float64 {
			if i != j && i*j == 0 {
				return 1e-13 * signed(r)
			}
			return others(i, j)
		}
	}},
	{"weakly coupled blocks", func(r *rand.Rand, n int) element {
		blocks := dominant(false, sameBlock)(r, n)
		return func(i, j int) float64 { return blocks(i, j) + 1e-100*signed(r) }
	}},
	{"clusters", func(r *rand.Rand, _ int) element {
		return func(i, j int) float64 {
			if i == j {
				return float64(1+i%3) + 1e-11*signed(r)
			}
			return 1e-11 * signed(r)
		}
	}},
	{"counts", func(r *rand.Rand, _ int) element {
		return func(_, _ int) float64 { return math.Floor(r.ExpFloat64()) }
	}},
	{"repeated rows", func(r *rand.Rand, n int) element {
		distinct := n - n/4
		table := fill(distinct, distinct, where(everywhere)(r, n))
		return func(i, j int) float64 {
			i, j = i%distinct, j%distinct
			return table.At(min(i, j), max(i, j))
		}
	}},
	{"affinities", func(r *rand.Rand, n int) element {
		points := fill(n, 2, func(_, _ int) float64 { return 10 * math.Sqrt(float64(n)) * r.NormFloat64() })
		return func(i, j int) float64 {
			if i == j {
				return 0
			}
			x, y := points.At(i%n, 0)-points.At(j%n, 0), points.At(i%n, 1)-points.At(j%n, 1)
			return math.Exp(-x*x - y*y)
		}
	}},
}

// A grading gives the scale of each row or column, as a fraction of the whole span of
// exponents, from its position between 0 and 1.
type grading struct {
	name  string
	level func(r *rand.Rand, position float64) float64
}

var gradings = []grading{
	{"descending", func(_ *rand.Rand, x float64) float64 { return 1 - x }},
	{"ascending", func(_ *rand.Rand, x float64) float64 { return x }},
	{"scattered", func(r *rand.Rand, _ float64) float64 { return r.Float64() }},
	{"hill", func(_ *rand.Rand, x float64) float64 { return 1 - math.Abs(2*x-1) }},
	{"valley", func(_ *rand.Rand, x float64) float64 { return math.Abs(2*x - 1) }},
	{"descending blocks", func(_ *rand.Rand, x float64) float64 { return 1 - math.Floor(2.99*x)/2 }},
	{"ascending blocks", func(_ *rand.Rand, x float64) float64 { return math.Floor(2.99*x) / 2 }},
	{"first large", func(_ *rand.Rand, x float64) float64 { return 1 - math.Ceil(x) }},
	{"first small", func(_ *rand.Rand, x float64) float64 { return math.Ceil(x) }},
	{"first few small", func(_ *rand.Rand, x float64) float64 { return math.Floor(x + 0.8) }},
	{"last small", func(_ *rand.Rand, x float64) float64 { return 1 - math.Floor(x) }},
	{"last large", func(_ *rand.Rand, x float64) float64 { return math.Floor(x) }},
	{"last few small", func(_ *rand.Rand, x float64) float64 { return 1 - math.Floor(x+0.2) }},
}

// A family is a distribution of matrices: 2^shift·R·B·C, where B has the pattern, and the
// diagonal matrices R and C have the grading.
type family struct {
	pattern
	grading
	rows, cols int
	symmetric  bool
	// The exponents of R and of C run from zero to these. They are negative in a similarity.
	rowSpan, colSpan int
	shift            int
}

// newFamily chooses how a pattern is scaled. Exponents stay within ±limit.
func newFamily(r *rand.Rand, p pattern, shape [2]int, symmetric bool, limit int) family {
	f := family{pattern: p, grading: oneOf(r, gradings...), rows: shape[0], cols: shape[1], symmetric: symmetric}
	span := min(oneOf(r, 0, 0, 0, 8, 14, 22, 40, 60, 130, 300, 900), limit*9/10)
	sides := oneOf(r, [2]int{1, 1}, [2]int{1, 0}, [2]int{0, 1}, [2]int{1, -1})
	if symmetric {
		sides = [2]int{1, 1}
	}
	f.rowSpan, f.colSpan = span*sides[0], span*sides[1]
	top := f.rowSpan + max(0, f.colSpan)
	bottom := min(0, f.colSpan)
	// The largest scale is 1, or near overflow, or the smallest is near underflow or past it.
	f.shift = oneOf(r, -top, -top, -(top+bottom)/2, limit-top-12, limit/2-top-10, -limit-bottom, -limit-bottom-limit/32)
	if top-bottom > limit || top+f.shift > limit {
		f.shift = min(-(top+bottom)/2, limit-top-12)
	}
	if p.name == "whole range" || p.name == "sparse whole range" {
		f.rowSpan, f.colSpan, f.shift = 0, 0, 0
	}
	return f
}

func (f family) String() string {
	return fmt.Sprintf("%d×%d %s, %s by 2^%d in rows and 2^%d in columns, times 2^%d",
		f.rows, f.cols, f.pattern.name, f.grading.name, f.rowSpan, f.colSpan, f.shift)
}

func (f family) matrix(r *rand.Rand) *mat.Dense {
	levels := func(n int) []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = f.level(r, float64(i)/float64(max(1, n-1)))
		}
		return x
	}
	rows := levels(f.rows)
	cols := rows
	if f.cols != f.rows {
		cols = levels(f.cols)
	}
	b := f.draw(r, min(f.rows, f.cols))
	a := fill(f.rows, f.cols, func(i, j int) float64 {
		return math.Ldexp(b(i, j), f.shift+int(rows[i]*float64(f.rowSpan))+int(cols[j]*float64(f.colSpan)))
	})
	if f.symmetric {
		return mat.DenseCopyOf(upperAsSymmetric(a))
	}
	return a
}

func fill(rows, cols int, at element) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(i, j int, _ float64) float64 { return at(i, j) }, a)
	return a
}

// random returns a matrix without structure.
func random(r *rand.Rand, rows, cols int) *mat.Dense {
	return fill(rows, cols, func(_, _ int) float64 { return signed(r) })
}

func upperAsSymmetric(a *mat.Dense) *mat.SymDense {
	return mat.NewSymDense(a.RawMatrix().Rows, copyOf(a).Data)
}

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }
