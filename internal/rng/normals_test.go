package rng_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/testutil"
)

// Values i and half+i of a block are one Box-Muller pair.
const block, half = 256, 128

// logOdds sizes the statistical tests: each comparison fails by chance at most
// twice in 10⁹.
var logOdds = math.Log(1e9)

func normals(seed, first uint64, n int) []float64 {
	x := make([]float64, n)
	rng.Normals(rng.New(seed, rng.GaussianEntries), x, first)
	return x
}

func sample() []float64 {
	if testing.Short() {
		return normals(1, 0, 1<<16)
	}
	return normals(1, 0, 1<<20)
}

// boxMuller is the definition. The first word gives the radius, through a uniform
// float32. The second has the two signs, and then an angle in the first quadrant.
func boxMuller(first, second uint32) (x, y float64) {
	radius := math.Sqrt(-2 * math.Log(float64(float32(first>>1|1))/(1<<31)))
	sin, cos := math.Sincos(math.Pi / 4 * (1 + float64(int32(second<<2|2))/(1<<31)))
	return radius * cos * (1 - 2*float64(second>>31)), radius * sin * (1 - 2*float64(second>>30&1))
}

func TestNormalsFollowBoxMuller(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		got := sample()
		w := words(rng.New(1, rng.GaussianEntries), 0, len(got))
		for i := range got {
			if i%block >= half {
				continue
			}
			x, y := boxMuller(w[i], w[half+i])
			if !(math.Hypot(got[i]-x, got[half+i]-y) <= 4e-7*math.Hypot(x, y)) {
				t.Fatalf("pair %d is (%v, %v), want (%v, %v)", i, got[i], got[half+i], x, y)
			}
		}
		testutil.Golden(t, "normals", testutil.Digest(testutil.Column(got[:1<<16]))+"\n")
	})
}

func TestAnyPartOfTheNormals(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		seed, start := rapid.Uint64().Draw(t, "seed"), rapid.SampledFrom([]uint64{0, 1<<34 - block}).Draw(t, "start")
		all := normals(seed, start, 3000)
		from := rapid.IntRange(0, len(all)).Draw(t, "first")
		part := make([]float32, rapid.IntRange(0, len(all)-from).Draw(t, "count"))
		rng.Normals(rng.New(seed, rng.GaussianEntries), part, start+uint64(from))
		if !slices.EqualFunc(part, all[from:from+len(part)], func(a float32, b float64) bool { return float64(a) == b }) {
			t.Fatalf("the part differs from the whole")
		}
	})
}

// fitsNormal is the Kolmogorov-Smirnov test, with the Dvoretzky-Kiefer-Wolfowitz limit.
func fitsNormal(x []float64) bool {
	n, worst := float64(len(x)), 0.0
	for i, v := range slices.Sorted(slices.Values(x)) {
		p := distuv.UnitNormal.CDF(v)
		worst = max(worst, p-float64(i)/n, float64(i+1)/n-p)
	}
	return worst <= math.Sqrt(logOdds/(2*n))
}

// plausible reports whether a binomial count is near its mean, by Bernstein's inequality.
func plausible(count, mean float64) bool {
	return math.Abs(count-mean) <= math.Sqrt(2*mean*logOdds)+2*logOdds/3
}

func hasNormalTails(x []float64) bool {
	for _, edge := range []float64{-5, -4, -3.5, -3, -2.5, 2.5, 3, 3.5, 4, 5} {
		var count float64
		for _, v := range x {
			if v/edge > 1 {
				count++
			}
		}
		if !plausible(count, float64(len(x))*distuv.UnitNormal.Survival(math.Abs(edge))) {
			return false
		}
	}
	return true
}

// independentAt reports whether values that lie lag apart, a power of two, fill the
// cells of a grid of quantiles evenly.
func independentAt(x []float64, lag int) bool {
	const side = 8
	var counts [side * side]float64
	cell := func(v float64) int { return min(side-1, int(side*distuv.UnitNormal.CDF(v))) }
	for i := range x {
		if i&lag == 0 {
			counts[side*cell(x[i])+cell(x[i+lag])]++
		}
	}
	return !slices.ContainsFunc(counts[:], func(count float64) bool { return !plausible(count, float64(len(x))/2/side/side) })
}

func TestNormalsAreIndependentAndNormal(t *testing.T) {
	testutil.Slow(t)
	x := sample()
	for _, c := range []struct {
		name   string
		passes func([]float64) bool
		broken func(i int) float64
	}{
		{"Kolmogorov-Smirnov", fitsNormal, func(i int) float64 { return 1.1 * x[i] }},
		{"tails", hasNormalTails, func(i int) float64 { return min(x[i], 2.9) }},
		{"pairs", func(x []float64) bool { return independentAt(x, half) }, func(i int) float64 { return math.Copysign(x[i&^half], x[i]) }},
		{"neighbours", func(x []float64) bool { return independentAt(x, 1) }, func(i int) float64 { return math.Copysign(x[i], x[i&^1]) }},
		{"blocks", func(x []float64) bool { return independentAt(x, block) }, func(i int) float64 { return x[i&^block] }},
	} {
		broken := make([]float64, len(x))
		for i := range broken {
			broken[i] = c.broken(i)
		}
		if good, bad := c.passes(x), c.passes(broken); !good || bad {
			t.Errorf("%s: got %v for the values, and %v for broken ones", c.name, good, bad)
		}
	}
}
