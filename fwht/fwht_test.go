package fwht_test

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/internal/testutil"
)

type float interface{ float32 | float64 }

var everyOption = []fwht.Options{{}, {Orthonormal: true}, {Sequency: true}, {Orthonormal: true, Sequency: true}}

func bothPrecisions(t *testing.T, single, double func(*testing.T)) {
	t.Run("float32", single)
	t.Run("float64", double)
}

// everywhere runs test on every back end at every thread count.
func everywhere(t *testing.T, test func(*testing.T)) {
	testutil.EachBackend(t, func(t *testing.T) { testutil.EachThreadCount(t, test) })
}

// lengths returns the powers of two up to 2²⁰. With -short it leaves out the
// longest, but for one that is long enough for threads.
func lengths() []int {
	var all []int
	for n := 1; n <= 1<<20; n *= 2 {
		if !testing.Short() || n <= 1<<13 || n == 1<<18 {
			all = append(all, n)
		}
	}
	return all
}

// radix2 returns the transform of x by the plain loop that fixes its bits: the
// scaling first, and then the stages from the shortest distance to the longest.
func radix2[E float](x []E, orthonormal bool) []E {
	y := slices.Clone(x)
	if orthonormal {
		scale := E(math.Sqrt(1 / float64(len(x))))
		for i := range y {
			y[i] *= scale
		}
	}
	for h := 1; h < len(y); h *= 2 {
		for i := range y {
			if i&h == 0 {
				y[i], y[i+h] = y[i]+y[i+h], y[i]-y[i+h]
			}
		}
	}
	return y
}

func transformed[E float](t testutil.T, x []E, opts fwht.Options) []E {
	t.Helper()
	y := slices.Clone(x)
	testutil.NoError(t, fwht.Vector(y, opts))
	return y
}

func sameBits[E float](t testutil.T, got, want []E) {
	t.Helper()
	testutil.SameBits(t, testutil.Column(got), testutil.Column(want))
}

func TestDefinition(t *testing.T) {
	bothPrecisions(t, testDefinition[float32], testDefinition[float64])
}

func testDefinition[E float](t *testing.T) {
	for n := 1; n <= 512; n *= 2 {
		// Sums of small integers are exact in any order.
		x, want := testutil.Values[E](n, 1), make([]E, n)
		for j := range x {
			x[j] = E(int(100 * x[j]))
			for i := range want {
				want[i] += E(1-2*(bits.OnesCount(uint(i&j))%2)) * x[j]
			}
		}
		testutil.EachBackend(t, func(t *testing.T) {
			got := slices.Clone(x)
			testutil.NoError(t, fwht.Transform(got))
			testutil.Close(t, testutil.Column(got), testutil.Column(want), 0)
		})
	}
}

func TestSameBitsAsRadix2(t *testing.T) {
	bothPrecisions(t, testSameBitsAsRadix2[float32], testSameBitsAsRadix2[float64])
}

func testSameBitsAsRadix2[E float](t *testing.T) {
	for _, n := range lengths() {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			// The neighbours leave the vector unaligned, and must not change.
			x := testutil.Values[E](n+2, uint64(n))
			for orthonormal, transform := range map[bool]func([]E) error{false: fwht.Transform[E], true: fwht.Orthonormal[E]} {
				want := slices.Concat(x[:1], radix2(x[1:n+1], orthonormal), x[n+1:])
				everywhere(t, func(t *testing.T) {
					got := slices.Clone(x)
					testutil.NoError(t, transform(got[1:n+1]))
					sameBits(t, got, want)
				})
			}
		})
	}
}

// Users store what they build from transforms, so these files may never change.
func TestGoldenBits(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		testutil.Golden(t, "float32", digests[float32](t))
		testutil.Golden(t, "float64", digests[float64](t))
	})
}

func digests[E float](t *testing.T) string {
	var text strings.Builder
	for _, n := range []int{2, 8, 128, 2048, 1 << 15} {
		for _, opts := range everyOption {
			y := transformed(t, testutil.FixedValues[E](n, 1), opts)
			fmt.Fprintf(&text, "%s n=%d orthonormal=%v sequency=%v\n",
				testutil.Digest(testutil.Column(y)), n, opts.Orthonormal, opts.Sequency)
		}
	}
	return text.String()
}

func TestSpecialValues(t *testing.T) {
	bothPrecisions(t, testSpecialValues[float32], testSpecialValues[float64])
}

// Values are drawn from a short list, so that zeros of both signs, subnormal
// numbers and overflow survive to the result.
func testSpecialValues[E float](t *testing.T) {
	special := []float64{
		0, math.Copysign(0, -1), 1, -1, math.Inf(1), math.Inf(-1), math.NaN(),
		math.SmallestNonzeroFloat32, math.SmallestNonzeroFloat64, math.MaxFloat32, math.MaxFloat64,
	}
	testutil.EachBackend(t, rapid.MakeCheck(func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.SampledFrom(special), 1, 5).Draw(t, "values")
		x := make([]E, 1<<rapid.IntRange(0, 10).Draw(t, "log n"))
		for i := range x {
			x[i] = E(values[i%len(values)])
		}
		orthonormal := rapid.Bool().Draw(t, "orthonormal")
		sameBits(t, transformed(t, x, fwht.Options{Orthonormal: orthonormal}), radix2(x, orthonormal))
	}))
}

func TestOrthonormalKeepsNormAndIsItsOwnInverse(t *testing.T) {
	testutil.EachBackend(t, rapid.MakeCheck(func(t *rapid.T) {
		x := testutil.Values[float64](1<<rapid.IntRange(0, 12).Draw(t, "log n"), rapid.Uint64().Draw(t, "seed"))
		opts := fwht.Options{Orthonormal: true, Sequency: rapid.Bool().Draw(t, "sequency")}
		y := transformed(t, x, opts)
		if got, want := floats.Norm(y, 2), floats.Norm(x, 2); !(math.Abs(got-want) <= 1e-13*want) {
			t.Fatalf("the norm went from %v to %v", want, got)
		}
		testutil.Close(t, testutil.Column(transformed(t, y, opts)), testutil.Column(x), 1e-14)
	}))
}

func TestSequencyCountsSignChanges(t *testing.T) {
	for n := 1; n <= 256; n *= 2 {
		// Column j becomes the transform of unit vector j, so row k is the
		// function that entry k belongs to.
		walsh := mat.NewDense(n, n, nil)
		for j := range n {
			unit := make([]float64, n)
			unit[j] = 1
			walsh.SetCol(j, transformed(t, unit, fwht.Options{Sequency: true}))
		}
		for k := range n {
			row, changes := walsh.RawRowView(k), 0
			for j := 1; j < n; j++ {
				if row[j] == -row[j-1] {
					changes++
				}
			}
			if changes != k || row[0] != 1 {
				t.Fatalf("n = %d: function %d starts at %v and changes sign %d times", n, k, row[0], changes)
			}
		}
	}
}

func TestWrongLength(t *testing.T) {
	for name, transform := range map[string]func([]float64) error{
		"Transform":   fwht.Transform[float64],
		"Orthonormal": fwht.Orthonormal[float64],
		"Vector":      func(x []float64) error { return fwht.Vector(x, fwht.Options{Sequency: true}) },
	} {
		t.Run(name, func(t *testing.T) {
			testutil.ErrorIs(t, transform(nil), randla.ErrEmpty)
			for _, n := range []int{3, 6, 1000, 1025} {
				x := testutil.Values[float64](n, 1)
				testutil.ErrorIs(t, transform(x), randla.ErrShape, fmt.Sprint("length ", n))
				sameBits(t, x, testutil.Values[float64](n, 1))
			}
		})
	}
}

func TestVectorsAllocateNothing(t *testing.T) {
	testutil.Slow(t)
	bothPrecisions(t, testVectorsAllocateNothing[float32], testVectorsAllocateNothing[float64])
}

func testVectorsAllocateNothing[E float](t *testing.T) {
	for _, n := range lengths() {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			x := make([]E, n)
			testutil.NoAllocations(t, func() error { return fwht.Transform(x) })
			testutil.NoAllocations(t, func() error { return fwht.Vector(x, fwht.Options{Orthonormal: true, Sequency: true}) })
		})
	}
}
