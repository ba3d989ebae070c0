package algos_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

// integerTable returns small integers, which stay exact when they are shifted. A third of
// the tables are wide, a third have weights, and a quarter have a penalty.
func integerTable(random *rand.Rand) table {
	n, d := 20+random.IntN(20), 1+random.IntN(4)
	if random.IntN(3) == 0 {
		n, d = 3+random.IntN(3), 6+random.IntN(3)
	}
	draw := func() []float64 {
		return generate(n, func(int) float64 { return float64(random.IntN(41) - 20) })
	}
	p := table{y: draw()}
	for range d {
		p.columns = append(p.columns, draw())
		floats.AddScaled(p.y, float64(random.IntN(7)-3), p.columns[len(p.columns)-1])
	}
	if random.IntN(3) == 0 {
		p.weights = generate(n, func(i int) float64 { return float64(random.IntN(4) + max(0, 3-i)) })
	}
	if random.IntN(4) == 0 {
		p.ridge = 1
	}
	return p
}

func generate(n int, element func(i int) float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = element(i)
	}
	return x
}

// eachIntegerTable runs a subtest for each of some seeds.
func eachIntegerTable(t *testing.T, run func(t *testing.T, random *rand.Rand, p table)) {
	for seed := range fewerIfShort(25, 3) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := testutil.Rand(uint64(seed))
			run(t, random, integerTable(random))
		})
	}
}

// shiftSome moves some columns, and perhaps y, by up to 1e13 times their spread.
func shiftSome(random *rand.Rand, p table) {
	most := []int{5, 14}[random.IntN(2)] // Five digits leave the table exact in float32.
	for _, column := range append(slices.Clone(p.columns), p.y) {
		if random.IntN(2) == 0 {
			floats.AddConst(math.Pow10(most-random.IntN(most)/2), column)
		}
	}
}

func rescaleSome(random *rand.Rand, p table) {
	for _, column := range p.columns {
		floats.Scale([]float64{1, 1, 1e12, 1e-12, 1e6, 0x1p-40}[random.IntN(6)], column)
	}
}

func TestSlopesIgnoreTheOrigins(t *testing.T) {
	eachIntegerTable(t, func(t *testing.T, random *rand.Rand, p table) {
		before := p.exact()
		shiftSome(random, p)
		if after := p.checkExact(t); !slices.Equal(after.x, before.x) {
			t.Fatalf("the shift was not exact: %v, then %v", before.x, after.x)
		}
	})
}

func TestFitIgnoresTheUnits(t *testing.T) {
	eachIntegerTable(t, func(t *testing.T, random *rand.Rand, p table) {
		rescaleSome(random, p)
		p.noIntercept = random.IntN(2) == 0
		p.checkExact(t)
	})
}

func TestConstantColumnChangesNothing(t *testing.T) {
	eachIntegerTable(t, func(t *testing.T, random *rand.Rand, p table) {
		shiftSome(random, p)
		at, value := random.IntN(len(p.columns)+1), []float64{0, 1, 0.1, -1.7e9, 1.7e18, 1.7e30, 3e-20}[random.IntN(7)]
		p.columns = slices.Insert(p.columns, at, slices.Repeat([]float64{value}, len(p.y)))
		want := p.exact()
		for i := 0; i < len(p.y) && value != 0 && random.IntN(2) == 0; i += 2 {
			p.columns[at][i] = math.Nextafter(value, 0)
		}
		p.eachFit(t, want, func(what string, fit *algos.Fit) {
			want.check(t, what, fit, 0)
			if fit.X.At(at, 0) != 0 || !slices.Equal(fit.Constant, []int{at}) {
				t.Fatalf("%s: column %d has the coefficient %g, and the constant ones are %v", what, at, fit.X.At(at, 0), fit.Constant)
			}
		})
	})
}

func TestDuplicateColumnSharesItsCoefficient(t *testing.T) {
	eachIntegerTable(t, func(t *testing.T, random *rand.Rand, p table) {
		[]func(*rand.Rand, table){shiftSome, rescaleSome}[random.IntN(2)](random, p)
		j, last := random.IntN(len(p.columns)), len(p.columns)
		p.columns = append(p.columns, p.columns[j])
		want := p.checkExact(t)
		// A penalty makes the problem ill-conditioned, which excuses nothing here.
		p.eachFit(t, want, func(what string, fit *algos.Fit) {
			_, norm := want.errorOf(fit)
			if gap := math.Abs(fit.X.At(j, 0)-fit.X.At(last, 0)) * want.norms[j]; gap > 1e-9*(norm+want.yNorm) {
				t.Fatalf("%s: the twins have the coefficients %g and %g", what, fit.X.At(j, 0), fit.X.At(last, 0))
			}
		})
	})
}

func TestFitIgnoresTheOrderOfTheRows(t *testing.T) {
	eachIntegerTable(t, func(t *testing.T, random *rand.Rand, p table) {
		shiftSome(random, p)
		want := p.exact()
		random.Shuffle(len(p.y), func(i, j int) {
			for _, column := range append(slices.Clone(p.columns), p.y, p.weights) {
				if column != nil {
					column[i], column[j] = column[j], column[i]
				}
			}
		})
		p.eachFit(t, want, func(what string, fit *algos.Fit) { want.check(t, what, fit, 0) })
	})
}

func TestIntegerWeightsAreRepeatedRows(t *testing.T) {
	eachIntegerTable(t, func(t *testing.T, random *rand.Rand, p table) {
		shiftSome(random, p)
		p.weights = generate(len(p.y), func(i int) float64 { return float64(random.IntN(4) + max(0, 3-i)) })
		want, repeated := p.checkExact(t), p.clone()
		repeat := func(column []float64) (all []float64) {
			for i, v := range column {
				all = append(all, slices.Repeat([]float64{v}, int(p.weights[i]))...)
			}
			return all
		}
		for j, column := range p.columns {
			repeated.columns[j] = repeat(column)
		}
		repeated.y, repeated.weights = repeat(p.y), nil
		repeated.eachFit(t, want, func(what string, fit *algos.Fit) { want.check(t, what, fit, 0) })
	})
}

func TestOneWeightMayDwarfTheOthers(t *testing.T) {
	eachIntegerTable(t, func(t *testing.T, random *rand.Rand, p table) {
		shiftSome(random, p)
		p.weights, p.ridge = slices.Repeat([]float64{[]float64{1, 1e-30}[random.IntN(2)]}, len(p.y)), 0
		p.weights[random.IntN(len(p.y))] = 1e30
		p.checkExact(t)
	})
}

// The light rows may be lost, but then the fit must say so.
func TestWildWeightsAreRightOrFlagged(t *testing.T) {
	eachIntegerTable(t, func(t *testing.T, random *rand.Rand, p table) {
		shiftSome(random, p)
		p.weights = generate(len(p.y), func(int) float64 { return math.Pow10(random.IntN(61) - 30) })
		want := p.exact()
		p.eachFit(t, want, func(what string, fit *algos.Fit) {
			distance, norm := want.errorOf(fit)
			switch {
			case want.condition < 1e6 && len(p.y) > len(p.columns):
				want.check(t, what, fit, 0)
			case fit.Converged && fit.ForwardError < 1 && distance > 10*fit.ForwardError*max(norm, 0x1p-16*want.yNorm):
				t.Fatalf("%s: the relative error is %.2g, but its estimate is %.2g", what, distance/norm, fit.ForwardError)
			}
		})
	})
}
