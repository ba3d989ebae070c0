package sketch_test

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// A family is a constructor with the definition of what it constructs. Every
// test of this package that holds for all operators runs on each of families.
type family struct {
	name   string // also that of its golden file
	kind   sketch.Kind
	new    func(s, n int, seed uint64) (sketch.Operator, error)
	define func(s, n int, seed uint64) definition
	// fits reports whether the family has an s×n operator.
	fits func(s, n int) bool
}

// A definition returns column j of an operator.
type definition func(j int) []float64

// The first family of each kind is the one that sketch.New gives.
var families = []family{
	{"srht", sketch.SRHT, sketch.NewSRHT, defineSRHT(false), func(s, n int) bool { return s <= padded(n) }},
	{"srht-replace", sketch.SRHT, sketch.NewSRHTWithReplacement, defineSRHT(true), anyShape},
	{"srtt", sketch.SRTT, sketch.NewSRTT, defineSRTT, func(s, n int) bool { return s <= n }},
	{"countsketch", sketch.CountSketch, sketch.NewCountSketch, defineHashed(rng.CountSketchRows, 1), anyShape},
	sparseSign("sparse-sign", 8),
	sparseSign("sparse-sign-3", 3),
	{"gaussian", sketch.Gaussian, sketch.NewGaussian, defineGaussian, anyShape},
	{"rademacher", sketch.Rademacher, sketch.NewRademacher, defineRademacher, anyShape},
	{"sparse-hadamard", sketch.SparseHadamard, sketch.NewSparseHadamard, defineSparseHadamard, anyShape},
}

// sparseSign returns the family with min(nonzeros, s) entries in each column.
func sparseSign(name string, nonzeros int) family {
	construct := func(s, n int, seed uint64) (sketch.Operator, error) {
		return sketch.NewSparseSign(s, n, min(nonzeros, s), seed)
	}
	return family{name, sketch.SparseSign, construct, defineHashed(rng.SparseSignRows, nonzeros), anyShape}
}

func anyShape(_, _ int) bool { return true }

func padded(n int) int {
	order := 1
	for order < n {
		order *= 2
	}
	return order
}

func words(seed uint64, p rng.Purpose, n int) []uint32 {
	w := make([]uint32, n)
	rng.New(seed, p).Words(w, 0)
	return w
}

// sign returns (−1)^k.
func sign(k uint32) float64 { return 1 - 2*float64(k%2) }

// defineSRHT gives √(N/s)·P·H·D, where H has the entries ±1/√N.
func defineSRHT(replace bool) func(s, n int, seed uint64) definition {
	return func(s, n int, seed uint64) definition {
		kept := rng.New(seed, rng.SRHTRows).Sample(s, padded(n), replace)
		flips := words(seed, rng.SRHTSigns, n/32+1)
		return func(j int) []float64 {
			column, d := make([]float64, s), sign(flips[j/32]>>(j%32))/math.Sqrt(float64(s))
			for i, p := range kept {
				column[i] = sign(uint32(bits.OnesCount(uint(p&j)))) * d
			}
			return column
		}
	}
}

// defineSRTT gives √(n/s)·R·F·D, where row k of F is √(2/n)·cos(πk(j+½)/n), but
// for the first, which is √(1/n).
func defineSRTT(s, n int, seed uint64) definition {
	kept := rng.New(seed, rng.SRTTRows).Sample(s, n, false)
	flips := words(seed, rng.SRTTSigns, n/32+1)
	return func(j int) []float64 {
		column, d := make([]float64, s), sign(flips[j/32]>>(j%32))/math.Sqrt(float64(s))
		for i, k := range kept {
			column[i] = d
			if k > 0 {
				column[i] *= math.Sqrt2 * math.Cos(math.Pi*math.Mod(float64(k)*(float64(j)+0.5), float64(2*n))/float64(n))
			}
		}
		return column
	}
}

// defineHashed picks the rows of each column by Floyd's algorithm.
func defineHashed(p rng.Purpose, nonzeros int) func(s, n int, seed uint64) definition {
	return func(s, n int, seed uint64) definition {
		count := min(nonzeros, s)
		all := words(seed, p, 2*count*n)
		return func(j int) []float64 {
			column, w := make([]float64, s), all[2*count*j:]
			for last := s - count; last < s; last, w = last+1, w[2:] {
				row := rng.Below(w[0], w[1], last+1)
				if column[row] != 0 {
					row = last
				}
				column[row] = sign(w[0]) / math.Sqrt(float64(count))
			}
			return column
		}
	}
}

// defineSparseHadamard follows the doc comment of [sketch.NewSparseHadamard]. It visits the groups, where the
// library's columns start from the rows.
func defineSparseHadamard(s, n int, seed uint64) definition {
	b := 8
	for b > s {
		b /= 2
	}
	m := max(2048, 32*((s+15)/16))
	stretches := n/(b*m) + 1
	all, shifts := words(seed, rng.SparseHadamardRows, stretches*b*m), words(seed, rng.SparseHadamardShifts, 8*stretches)
	groupOf := make([]int, stretches*b*m)
	for group := range stretches * m {
		for lane := range b {
			shift := int(float64(shifts[8*(group/m)+lane]) / 0x1p32 * float64(m))
			groupOf[(group/m*b+lane)*m+(group+shift)%m] = group
		}
	}
	return func(j int) []float64 {
		column, w, lane := make([]float64, s), all[b*groupOf[j]:], j/m%b
		for band := range b {
			first, end := band*s/b, (band+1)*s/b
			row := first + int(float64(w[band]/4)/0x1p30*float64(end-first))
			column[row] = sign(w[band]) * sign(uint32(bits.OnesCount(uint(band&lane)))) * sign(w[lane]/2) / math.Sqrt(float64(b))
		}
		return column
	}
}

func defineGaussian(s, n int, seed uint64) definition {
	all := make([]float64, s*n)
	rng.Normals(rng.New(seed, rng.GaussianEntries), all, 0)
	floats.Scale(1/math.Sqrt(float64(s)), all)
	return func(j int) []float64 { return all[j*s:][:s] }
}

func defineRademacher(s, n int, seed uint64) definition {
	flips := words(seed, rng.RademacherSigns, s*n/32+1)
	return func(j int) []float64 {
		column := make([]float64, s)
		for i := range column {
			column[i] = sign(flips[(j*s+i)/32]>>((j*s+i)%32)) / math.Sqrt(float64(s))
		}
		return column
	}
}

func eachFamily(t *testing.T, test func(*testing.T, family)) {
	for _, f := range families {
		t.Run(f.name, func(t *testing.T) { test(t, f) })
	}
}

func (f family) operator(t testutil.T, s, n int, seed uint64) sketch.Operator {
	t.Helper()
	op, err := f.new(s, n, seed)
	testutil.NoError(t, err)
	return op
}

// explicit returns the matrix that the definition gives.
func (f family) explicit(s, n int, seed uint64) mat.Matrix {
	return f.define(s, n, seed).matrix(s, n)
}

// times returns S·a without writing out S, and skips the zeros of both.
func (column definition) times(s int, a *mat.Dense) *mat.Dense {
	n, d := a.Dims()
	result := mat.NewDense(s, d, nil)
	for j := range n {
		if row := a.RawRowView(j); floats.Norm(row, 1) > 0 {
			for i, v := range column(j) {
				if v != 0 {
					floats.AddScaled(result.RawRowView(i), v, row)
				}
			}
		}
	}
	return result
}

func (column definition) matrix(s, n int) mat.Matrix {
	transpose := mat.NewDense(n, s, nil)
	for j := range n {
		transpose.SetRow(j, column(j))
	}
	return transpose.T()
}

// A product is a method such as Apply of an operator.
type product func(dst mat.Mutable, a mat.Matrix) error

// of returns the product with a, in float64.
func (p product) of(t testutil.T, a mat.Matrix) *mat.Dense {
	t.Helper()
	var dst mat.Dense
	testutil.NoError(t, p(&dst, a))
	return &dst
}

func TestNewGivesEveryKind(t *testing.T) {
	for _, kind := range sketch.Kinds() {
		i := slices.IndexFunc(families, func(f family) bool { return f.kind == kind })
		if i < 0 {
			t.Fatalf("the kind %q has no family in the tests", kind)
		}
		op, err := sketch.New(kind, 20, 30, 7)
		testutil.NoError(t, err)
		if s, n := op.Dims(); s != 20 || n != 30 || op.Kind() != kind {
			t.Errorf("got a %d×%d %s, want a 20×30 %s", s, n, op.Kind(), kind)
		}
		testutil.Close(t, product(op.Apply).of(t, testutil.Identity(30)), families[i].explicit(20, 30, 7), 1e-14)
	}
}
