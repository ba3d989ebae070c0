package sketch_test

import (
	"fmt"
	"math"
	"math/bits"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/randla-go/randla/internal/testutil"
)

// These tests hold Rotation to the laws of a uniformly random (Haar) rotation.
// One would fail each check with probability about haarFailure, and any of the
// fewer than 2000 checks with probability about 10⁻⁶.
const haarFailure = 5e-10

func eachSpreadDim(t *testing.T, test func(t *testing.T, dim int)) {
	dims := []int{100, 2, 3, 4, 8, 16, 63, 64, 65, 127, 128, 384, 768, 1000, 1023, 1025, 1536}
	if testutil.Brief() {
		dims = dims[:1]
	}
	for _, dim := range dims {
		t.Run(fmt.Sprint(dim), func(t *testing.T) { test(t, dim) })
	}
}

// haarEnergy is the law of the energy in some coordinates of a rotated unit vector.
func haarEnergy(some, dim int) distuv.Beta {
	return distuv.Beta{Alpha: float64(some) / 2, Beta: float64(dim-some) / 2}
}

// checkLargest checks the largest entry of some rotated unit vectors.
func checkLargest(t *testing.T, name string, entries []float64, dim int) {
	t.Helper()
	largest := floats.Norm(entries, math.Inf(1))
	if float64(len(entries))*haarEnergy(1, dim).Survival(largest*largest) < haarFailure {
		t.Errorf("%s: an entry is %.1f times the root mean square", name, largest*math.Sqrt(float64(dim)))
	}
}

// checkStandardNormal checks the mean and the mean square of independent scores.
func checkStandardNormal(t *testing.T, name string, z []float64) {
	t.Helper()
	n, sum, squares := float64(len(z)), floats.Sum(z), floats.Dot(z, z)
	law := distuv.ChiSquared{K: n}
	if !(math.Abs(sum) < -distuv.UnitNormal.Quantile(haarFailure/4)*math.Sqrt(n)) ||
		min(law.CDF(squares), law.Survival(squares)) < haarFailure/4 {
		t.Errorf("%s: mean %.2f and mean square %.2f, want 0 and 1", name, sum/n, squares/n)
	}
}

// unevenVectors returns unit vectors that Hadamard blocks are slow to spread.
func unevenVectors(dim, block int) map[string][]float64 {
	vector := func(from, to, row int) []float64 {
		x := make([]float64, dim)
		for i := range to - from {
			x[from+i] = float64(1-bits.OnesCount(uint(i&row))%2*2) / math.Sqrt(float64(to-from))
		}
		return x
	}
	return map[string][]float64{
		"first": vector(0, 1, 0), "middle": vector(dim/2, dim/2+1, 0), "last": vector(dim-1, dim, 0),
		"constant": vector(0, dim, 0), "low half": vector(0, dim/2, 0), "high half": vector(dim/2, dim, 0),
		"first two": vector(0, 2, 0), "head row": vector(0, block, 1), "tail row": vector(dim-block, dim, block-1),
	}
}

func TestRotationSpreadsUnevenVectors(t *testing.T) {
	const seeds = 400 // consecutive, so that related rotations would show too
	eachSpreadDim(t, func(t *testing.T, dim int) {
		block := 1 << (bits.Len(uint(dim)) - 1)
		inputs, outputs := unevenVectors(dim, block), map[string]*mat.Dense{}
		for name := range inputs {
			outputs[name] = mat.NewDense(seeds, dim, nil)
		}
		for seed := range seeds {
			r := newRotation(t, dim, testutil.Seed(uint64(seed)))
			for name, x := range inputs {
				testutil.NoError(t, r.Apply64(outputs[name].RawRowView(seed), x))
			}
		}
		for name, y := range outputs {
			checkLargest(t, name, y.RawMatrix().Data, dim)
			checkKurtosis(t, name, y)
			for _, first := range []int{dim / 2, block, dim - block} {
				// A few coordinates show that the entries lie on a fine grid.
				if first == 0 || first == dim || dim >= 64 && min(first, dim-first) < 8 {
					continue
				}
				z := make([]float64, seeds)
				for i := range z {
					part := y.RawRowView(i)[:first]
					z[i] = distuv.UnitNormal.Quantile(haarEnergy(first, dim).CDF(floats.Dot(part, part)))
				}
				checkStandardNormal(t, fmt.Sprintf("%s: energy in the first %d", name, first), z)
			}
		}
	})
}

// checkKurtosis checks the mean fourth power in rows of unit length. That of
// one row is skewed, so the limit is 7 standard errors in place of 6.2.
func checkKurtosis(t *testing.T, name string, y *mat.Dense) {
	t.Helper()
	rows, dim := y.Dims()
	n, sum := float64(dim), 0.0
	for _, v := range y.RawMatrix().Data {
		sum += v * v * v * v
	}
	got, want := n*sum/float64(rows), 3*n/(n+2)
	variance := n*n*(9*n+96)/((n+2)*(n+4)*(n+6)) - want*want
	if !(math.Abs(got-want) < 7*math.Sqrt(variance/float64(rows))) {
		t.Errorf("%s: kurtosis %.3f, want %.3f", name, got, want)
	}
}

func TestRotationSpreadsEveryCoordinate(t *testing.T) {
	eachSpreadDim(t, func(t *testing.T, dim int) {
		q := testutil.Identity(dim)
		testutil.NoError(t, newRotation(t, dim, 1).ApplyRows(q, q))
		checkLargest(t, "Q", q.RawMatrix().Data, dim)
	})
}

// The signs of two orthogonal vectors, once rotated, have an inner product of
// variance about (1 − 4/π²)·dim. Too few rounds make it larger.
func TestRotationKeepsQuantizedVectorsOrthogonal(t *testing.T) {
	const seeds = 1000
	eachSpreadDim(t, func(t *testing.T, dim int) {
		if dim < 100 {
			t.Skip("the limit is not yet reached")
		}
		z, x, y := make([]float64, seeds), make([]float64, dim), make([]float64, dim)
		for seed := range z {
			clear(x)
			clear(y)
			x[0], y[1] = 1, 1
			r := newRotation(t, dim, testutil.Seed(uint64(seed)))
			testutil.NoError(t, r.Apply64(x, x))
			testutil.NoError(t, r.Apply64(y, y))
			for i := range x {
				z[seed] += math.Copysign(1, x[i]*y[i])
			}
		}
		floats.Scale(1/math.Sqrt((1-4/(math.Pi*math.Pi))*float64(dim)), z)
		checkStandardNormal(t, "inner products of signs", z)
	})
}
