package kernel

import (
	"math"
	"math/big"
	"testing"

	"github.com/randla-go/randla/internal/testutil/seeds"
)

func pairwiseCases[E Float]() map[string]kernelCase[E] {
	return map[string]kernelCase[E]{
		"exponential": func(c *trial[E], n int) {
			c.fn.exponential(draw(c.arena, n, func() float64 { return 20 - 800*c.rng.Float64() }), draw(c.arena, n, c.rng.NormFloat64), -0.3)
		},
		"absDifferences": func(c *trial[E], n int) {
			rows, ldb := 1+n%5, n+n%3
			c.fn.absDifferences(draw(c.arena, n, c.rng.Float64), draw(c.arena, span(rows, n, ldb), c.rng.Float64), ldb, draw(c.arena, rows, c.rng.Float64))
		},
	}
}

// exactExp squares the series of exp(x/2²⁰) twenty times.
func exactExp(x float64) *big.Float {
	const bits, halvings = 200, 20
	y, term, sum := big.NewFloat(math.Ldexp(x, -halvings)), big.NewFloat(1).SetPrec(bits), big.NewFloat(1).SetPrec(bits)
	for n := 1.0; n < 12; n++ {
		sum.Add(sum, term.Quo(term.Mul(term, y), big.NewFloat(n)))
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

func TestExponentialIsWithinTwoUlps(t *testing.T) {
	random, k, zeros := seeds.Rand(1), For[float64](), make([]float64, 5000)
	x := make([]float64, len(zeros))
	for i := range x {
		x[i] = (1416*random.Float64() - 708) / float64(1+i%3*i)
	}
	got := append([]float64(nil), x...)
	k.Exponential(got, zeros, 0)
	for i, v := range got {
		want := exactExp(x[i])
		if ulps, _ := want.Quo(want.Sub(want, big.NewFloat(v)), big.NewFloat(math.Nextafter(v, math.Inf(1))-v)).Float64(); !(math.Abs(ulps) <= 2) {
			t.Fatalf("exp(%v) = %v is off by %.2f ulps", x[i], v, ulps)
		}
	}
	ends := []float64{0, -709, -746, -1e9, -1e18, LeastExponent}
	k.Exponential(ends, zeros, 0)
	if ends[0] != 1 || k.AbsSum(ends[1:]) != 0 {
		t.Errorf("got %v, want 1 and then zeros", ends)
	}
}
