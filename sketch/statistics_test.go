package sketch_test

import (
	"fmt"
	"math"
	"math/bits"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// A draw returns S·a for the operator of a seed. The checks in this file take one,
// so that they can be shown to fail on broken operators.
type draw func(a mat.Matrix, seed uint64) *mat.Dense

func (f family) draw(t *testing.T, s int) draw {
	return func(a mat.Matrix, seed uint64) *mat.Dense {
		n, _ := a.Dims()
		return product(f.operator(t, s, n, seed).Apply).of(t, a)
	}
}

func (d draw) scaled(factor float64) draw {
	return func(a mat.Matrix, seed uint64) *mat.Dense {
		sa := d(a, seed)
		sa.Scale(factor, sa)
		return sa
	}
}

// unsigned leaves out the random signs. Row 0 of a transform is constant, so with
// all its rows kept, that row shows them.
func (f family) unsigned(t *testing.T, s int) draw {
	return func(a mat.Matrix, seed uint64) *mat.Dense {
		n, _ := a.Dims()
		var broken, whole mat.Dense
		testutil.NoError(t, f.operator(t, s, n, seed).Explicit(&broken))
		sign := func(i, j int) float64 { return broken.At(i, j) }
		if f.kind == sketch.SRHT || f.kind == sketch.SRTT {
			op, err := sketch.New(f.kind, n, n, seed)
			testutil.NoError(t, err)
			first := mat.NewDense(n, 1, nil)
			first.Set(0, 0, 1)
			testutil.NoError(t, op.ApplyTranspose(&whole, first))
			sign = func(_, j int) float64 { return whole.At(j, 0) }
		}
		broken.Apply(func(i, j int, v float64) float64 { return v * math.Copysign(1, sign(i, j)) }, &broken)
		return testutil.Product(&broken, a)
	}
}

const unbiasedRows = 32

// For a unit x, every family has E‖Sx‖² = 1 and a variance of at most 2/s. The
// mean over the seeds is near normal, and strays by six deviations with a
// probability of about 2·10⁻⁹. Twice the bound on the variance is more than ten
// deviations of its estimate.
func checkUnbiased(d draw, x mat.Matrix) error {
	const s, seeds = unbiasedRows, 400
	var mean, variance float64
	for seed := range testutil.Seeds(seeds) {
		excess := math.Pow(mat.Norm(d(x, seed), 2), 2) - 1
		mean, variance = mean+excess/seeds, variance+excess*excess/seeds
	}
	if !(math.Abs(mean) <= 6*math.Sqrt(2/float64(s)/seeds) && variance <= 4/float64(s)) {
		return fmt.Errorf("‖Sx‖² − 1 has the mean %.3g and the variance %.3g", mean, variance)
	}
	return nil
}

// A constant x is the hardest: without the random signs, a transform gathers it in
// one row and the other kinds add it up.
func TestSquaredNormIsUnbiased(t *testing.T) {
	const s, n = unbiasedRows, 64
	constant, axis := testutil.Filled(n, 1, 1/math.Sqrt(n)), testutil.Identity(n).ColView(n-1)
	eachFamily(t, func(t *testing.T, f family) {
		testutil.NoError(t, checkUnbiased(f.draw(t, s), constant))
		testutil.NoError(t, checkUnbiased(f.draw(t, s), axis))
		if testutil.Brief() {
			return
		}
		if checkUnbiased(f.draw(t, s).scaled(1.07), constant) == nil || checkUnbiased(f.unsigned(t, s), constant) == nil {
			t.Error("an operator with the wrong scale, or with no signs, passes")
		}
	})
}

// subspaces returns orthonormal bases that are hard for one kind or another.
func subspaces(n, d int) map[string]*mat.Dense {
	entry := map[string]func(i, j int) float64{
		"axes":     func(i, j int) float64 { return indicator(i == j) },
		"clusters": func(i, j int) float64 { return indicator(i/4 == j) / 2 },
		"Hadamard": func(i, j int) float64 { return sign(uint32(bits.OnesCount(uint(i&j)))) / math.Sqrt(float64(n)) },
		"cosines": func(i, j int) float64 {
			return math.Sqrt(2/float64(n)) * math.Cos(math.Pi*float64(j+1)*(float64(i)+0.5)/float64(n))
		},
		"heavy rows": func(i, j int) float64 {
			return 0.96*indicator(i == j) + 0.28*indicator(i/d > 0 && i%d == j)/math.Sqrt(float64(n/d-1))
		},
	}
	bases := map[string]*mat.Dense{}
	for name, at := range entry {
		bases[name] = mat.NewDense(n, d, nil)
		bases[name].Apply(func(i, j int, _ float64) float64 { return at(i, j) }, bases[name])
	}
	return bases
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// distortionOf returns the distortion that the sketch of an orthonormal basis shows.
func distortionOf(t *testing.T, su *mat.Dense) float64 {
	var (
		gram  mat.SymDense
		eigen mat.EigenSym
	)
	gram.SymOuterK(1, su.T())
	if !eigen.Factorize(&gram, false) {
		t.Fatal("the eigenvalues did not converge")
	}
	squares := eigen.Values(nil)
	return max(math.Sqrt(squares[len(squares)-1])-1, 1-math.Sqrt(max(squares[0], 0)))
}

// keeps reports whether the operators have the distortion eps on a subspace. At a
// rate of 1%, 40 draws have more than 5 misses with a probability of 3·10⁻⁶.
func keeps(t *testing.T, d draw, basis mat.Matrix, eps float64) bool {
	misses := 0
	for seed := uint64(0); seed < 40 && misses <= 5; seed++ {
		if !(distortionOf(t, d(basis, testutil.Seed(seed))) <= eps) {
			misses++
		}
	}
	return misses <= 5
}

func rowsFor(t *testing.T, kind sketch.Kind, d int, eps float64) int {
	rows, err := sketch.RowsFor(kind, d, eps)
	testutil.NoError(t, err)
	return rows
}

// eachKind runs test on the families that sketch.New gives.
func eachKind(t *testing.T, test func(*testing.T, family)) {
	for _, f := range families {
		if f.name == string(f.kind) {
			t.Run(f.name, func(t *testing.T) { test(t, f) })
		}
	}
}

func TestDistortionOnCoherentSubspaces(t *testing.T) {
	if testutil.Brief() {
		t.Skip("too slow for -short")
	}
	const n, d, eps = 512, 8, 0.5
	bases := subspaces(n, d)
	eachKind(t, func(t *testing.T, f family) {
		s := rowsFor(t, f.kind, d, eps)
		for name, basis := range bases {
			if !keeps(t, f.draw(t, s), basis, eps) {
				t.Errorf("%d rows miss the distortion on %s", s, name)
			}
		}
		if keeps(t, f.draw(t, s).scaled(1+eps), bases["Hadamard"], eps) {
			t.Error("an operator with the wrong scale passes")
		}
		if hard := bases["Hadamard"]; f.kind != sketch.CountSketch && keeps(t, f.unsigned(t, s), hard, eps) {
			t.Error("an operator with no signs passes")
		}
	})
}

// These kinds need more rows than a Gaussian operator, and RowsFor gives them.
func TestDistortionOnManyAxes(t *testing.T) {
	if testutil.Brief() {
		t.Skip("too slow for -short")
	}
	for _, c := range []struct {
		kind sketch.Kind
		d    int
		eps  float64
	}{{sketch.SRHT, 64, 0.9}, {sketch.SRTT, 64, 0.9}, {sketch.CountSketch, 12, 0.9}, {sketch.SparseSign, 40, 0.115}} {
		const n = 2048
		axes := mat.NewDense(n, c.d, nil)
		axes.Copy(testutil.Identity(c.d))
		f := family{new: func(s, n int, seed uint64) (sketch.Operator, error) { return sketch.New(c.kind, s, n, seed) }}
		if !keeps(t, f.draw(t, rowsFor(t, c.kind, c.d, c.eps)), axes, c.eps) {
			t.Errorf("%+v: the distortion is missed", c)
		}
		if keeps(t, f.draw(t, rowsFor(t, sketch.Gaussian, c.d, c.eps)), axes, c.eps) {
			t.Errorf("%+v: the Gaussian count passes", c)
		}
	}
}

// By Hoeffding's inequality, a frequency misses its probability by more than the
// limit with a chance of 10⁻⁹.
func TestSparseSignRowsAreUniformAndDistinct(t *testing.T) {
	const s, nonzeros, sets, n = 5, 3, 10, 40000
	op, err := sketch.NewSparseSign(s, n, nonzeros, seed)
	testutil.NoError(t, err)
	var explicit mat.Dense
	testutil.NoError(t, op.Explicit(&explicit))
	var frequency [1 << s]float64
	var negatives [nonzeros + 1]float64
	for j := range n {
		set, count := 0, 0
		for i := range s {
			if v := explicit.At(i, j); v != 0 {
				set, count = set|1<<i, count+int(indicator(v < 0))
			}
		}
		if bits.OnesCount(uint(set)) != nonzeros {
			t.Fatalf("column %d has the rows %05b", j, set)
		}
		frequency[set] += 1.0 / n
		negatives[count] += 1.0 / n
	}
	limit := math.Sqrt(math.Log(2/1e-9) / (2 * n))
	for set, got := range frequency {
		if bits.OnesCount(uint(set)) == nonzeros && math.Abs(got-1.0/sets) > limit {
			t.Errorf("the rows %05b have the frequency %.3f", set, got)
		}
	}
	for count, want := range [...]float64{1.0 / 8, 3.0 / 8, 3.0 / 8, 1.0 / 8} {
		if math.Abs(negatives[count]-want) > limit {
			t.Errorf("%d negative signs have the frequency %.3f, want %.3f", count, negatives[count], want)
		}
	}
}

// For independent S and T, entry (j, k) of SᵀT has a mean of 0 and a variance of 1/s,
// so each diagonal has a mean within six deviations, 6/√(sn), but for a chance near
// 10⁻⁹. If T were S, or S shifted by a column, one of those means would be 1.
func TestNearbySeedsAreUnrelated(t *testing.T) {
	const s, n = 16, 512
	eachFamily(t, func(t *testing.T, f family) {
		related := func(a, b uint64) bool {
			var x, y mat.Dense
			testutil.NoError(t, f.operator(t, s, n, a).Explicit(&x))
			testutil.NoError(t, f.operator(t, s, n, b).Explicit(&y))
			for shift := range 3 {
				var terms mat.Dense
				terms.MulElem(x.Slice(0, s, 1, n-1), y.Slice(0, s, shift, n-2+shift))
				if math.Abs(mat.Sum(&terms)/n) > 6/math.Sqrt(s*n) {
					return true
				}
			}
			return false
		}
		for _, pair := range [][2]uint64{{0, 1}, {1, 2}, {1, 1 << 32}, {7, 7 + 1<<32}, {7, 7 + 1<<63}, {math.MaxUint64, 0}} {
			if related(pair[0], pair[1]) {
				t.Errorf("the seeds %#x give related operators", pair)
			}
		}
		if !related(7, 7) {
			t.Error("equal seeds pass")
		}
	})
}
