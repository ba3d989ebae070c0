package sketch_test

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

func newRotation(t testutil.T, dim int, seed uint64) *sketch.Rotation {
	t.Helper()
	r, err := sketch.NewRotation(dim, seed)
	testutil.NoError(t, err)
	return r
}

// rotated returns what call makes of x, and checks that it does the same in place.
func rotated[E float32 | float64](t testutil.T, call func(dst, x []E) error, x []E) []E {
	t.Helper()
	dst, inPlace := slices.Repeat([]E{E(math.NaN())}, len(x)), slices.Clone(x)
	testutil.NoError(t, call(dst, inPlace))
	testutil.SameBits(t, testutil.Column(inPlace), testutil.Column(x))
	testutil.NoError(t, call(inPlace, inPlace))
	testutil.SameBits(t, testutil.Column(inPlace), testutil.Column(dst))
	return dst
}

// rotateByDefinition follows the doc comment of [sketch.Rotation], in quadratic time.
func rotateByDefinition(x []float64, seed uint64) []float64 {
	x = slices.Clone(x)
	n, rounds := len(x), 4
	p := 1 << (bits.Len(uint(n)) - 1)
	if n < 64 {
		rounds = 6
	} else if n > p && n < 2048 {
		rounds = 3
	}
	signs, points, drawn := make([]uint32, p+1), make([]uint32, 2048), 0
	rng.New(seed, 16).Words(signs, 0)
	rng.New(seed, 17).Words(points, 0)
	transform := func(block []float64) {
		in := slices.Clone(block)
		clear(block)
		for j, v := range in {
			for i := range block {
				flips := bits.OnesCount(uint(i&j)) + int(signs[drawn/32]>>(drawn%32)&1)
				block[i] += v * float64(1-flips%2*2)
			}
			drawn++
		}
		for i := range block {
			block[i] /= math.Sqrt(float64(p))
		}
	}
	nextAngle := func() float64 {
		for {
			u, v := float64(int32(points[0])>>6), float64(int32(points[1])>>6)
			points = points[2:]
			if math.Hypot(u, v) < 1<<25 {
				return math.Atan2(v, u)
			}
		}
	}
	pairs := n - p
	if n < 64 {
		pairs = n / 2
	} else {
		nextAngle = func() float64 { return math.Pi / 4 }
	}
	for range rounds {
		transform(x[:p])
		if n > p {
			transform(x[n-p:])
		}
		for i, j := 0, n-pairs; j < n; i, j = i+1, j+1 {
			sin, cos := math.Sincos(nextAngle())
			x[i], x[j] = cos*x[i]+sin*x[j], sin*x[i]-cos*x[j]
		}
	}
	return x
}

func TestRotationMatchesDefinition(t *testing.T) {
	for _, dim := range []int{1, 2, 3, 4, 7, 32, 63, 64, 65, 100, 128, 255, 384, 1025, 2047, 2049} {
		if testutil.Brief() && dim > 400 {
			break
		}
		x := testutil.Values[float64](dim, 1)
		got := rotated(t, newRotation(t, dim, 5).Apply64, x)
		testutil.Close(t, testutil.Column(got), testutil.Column(rotateByDefinition(x, 5)), 1e-13)
	}
}

func TestRotationIsOrthogonal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		dim := rapid.IntRange(1, 3000).Draw(t, "dim")
		r := newRotation(t, dim, rapid.Uint64().Draw(t, "seed"))
		x32, x := testutil.Values[float32](dim, 2), make([]float64, dim)
		for i, v := range x32 {
			x[i] = float64(v)
		}
		y32, y := rotated(t, r.Apply, x32), rotated(t, r.Apply64, x)
		testutil.Close(t, testutil.Column(y32), testutil.Column(y), 2e-6)
		testutil.Close(t, testutil.Column(rotated(t, r.Invert, y32)), testutil.Column(x), 4e-6)
		testutil.Close(t, testutil.Column(rotated(t, r.Invert64, y)), testutil.Column(x), 1e-14)
		u, v := testutil.Column(x), testutil.Column(y)
		testutil.Close(t, testutil.Product(v.T(), v), testutil.Product(u.T(), u), 1e-13)
	})
}

func TestRotationGolden(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		var text strings.Builder
		for _, dim := range []int{1, 2, 3, 8, 63, 64, 65, 100, 128, 384, 768, 1000, 1023, 1024, 1025, 1536, 2047, 2049, 4096, 1<<17 + 70001} {
			r := newRotation(t, dim, 0x0123456789abcdef)
			saved, err := r.MarshalBinary()
			testutil.NoError(t, err)
			fmt.Fprintf(&text, "dim %d saved %x\n", r.Dim(), saved)
			pinRotation(t, &text, "Apply", r.Apply, dim)
			pinRotation(t, &text, "Invert", r.Invert, dim)
			pinRotation(t, &text, "Apply64", r.Apply64, dim)
			pinRotation(t, &text, "Invert64", r.Invert64, dim)
		}
		testutil.Golden(t, "rotation", text.String())
	})
}

// pinRotation writes digests of the results for random values, and for a unit
// vector and zeros, which show the signs of exact zeros.
func pinRotation[E float32 | float64](t *testing.T, text *strings.Builder, name string, call func(dst, x []E) error, dim int) {
	y, unit := rotated(t, call, testutil.FixedValues[E](dim, 3)), make([]E, dim)
	unit[dim-1] = 1
	all := slices.Concat(y, rotated(t, call, unit), rotated(t, call, make([]E, dim)))
	fmt.Fprintf(text, "\t%s %v %s\n", name, y[0], testutil.Digest(testutil.Column(all)))
}

func rotatedRows[E float32 | float64](t *testing.T, call func(dst, x []E) error, a mat.Matrix) *mat.Dense {
	rows, cols := a.Dims()
	want, x := mat.NewDense(rows, cols, nil), make([]E, cols)
	for i := range rows {
		for j := range x {
			x[j] = E(a.At(i, j))
		}
		testutil.NoError(t, call(x, x))
		for j, v := range x {
			want.Set(i, j, float64(v))
		}
	}
	return want
}

func TestRotationRowsHaveTheBitsOfVectors(t *testing.T) {
	const rows, dim = 340, 100 // more than one part
	r, a := newRotation(t, dim, 1), testutil.Rounded(testutil.Random(rows, dim, 4))
	check := func(t *testing.T, call func(mat.Mutable, mat.Matrix) error, single, double *mat.Dense) {
		want := map[bool]*mat.Dense{true: single, false: double}
		for _, dst := range testutil.Targets(a) {
			testutil.NoError(t, call(dst.Matrix, dst.Matrix))
			testutil.SameBits(t, dst.Matrix, want[dst.Single])
			testutil.NoError(t, call(dst.Matrix, a))
			testutil.SameBits(t, dst.Matrix, want[dst.Single])
			dst.CheckGaps(t)
		}
		if testutil.Brief() {
			return
		}
		for _, form := range testutil.Forms(a) {
			for single, dst := range map[bool]mat.Mutable{true: &matrix.Dense32{}, false: &mat.Dense{}} {
				testutil.NoError(t, call(dst, form.Matrix))
				testutil.SameBits(t, dst, want[single])
			}
		}
	}
	testutil.EachThreadCount(t, func(t *testing.T) {
		check(t, r.ApplyRows, rotatedRows(t, r.Apply, a), rotatedRows(t, r.Apply64, a))
		check(t, r.InvertRows, rotatedRows(t, r.Invert, a), rotatedRows(t, r.Invert64, a))
	})
}

func TestRotationAllocatesNothing(t *testing.T) {
	for _, dim := range []int{5, 128, 1000, 70000} {
		r, x, y := newRotation(t, dim, 1), make([]float32, 2*dim), make([]float64, dim)
		testutil.NoAllocations(t, func() error { return r.Apply(x[:dim], x[dim:]) })
		testutil.NoAllocations(t, func() error { return r.Invert(x[:dim], x[dim:]) })
		testutil.NoAllocations(t, func() error { return r.Apply64(y, y) })
		testutil.NoAllocations(t, func() error { return r.Invert64(y, y) })
	}
}

func refusesVectors[E float32 | float64](t *testing.T, calls ...func(dst, x []E) error) {
	for _, call := range calls {
		x := testutil.Values[E](8, 1)
		testutil.ErrorIs(t, call(x[:3], x[4:]), randla.ErrShape, "3 and 4", "dimension 4")
		testutil.ErrorIs(t, call(x[:4], x[5:]), randla.ErrShape, "4 and 3")
		testutil.ErrorIs(t, call(nil, nil), randla.ErrShape, "0 and 0")
		testutil.ErrorIs(t, call(x[:4], x[3:7]), randla.ErrOverlap)
		testutil.ErrorIs(t, call(x[1:5], x[:4]), randla.ErrOverlap)
		testutil.SameBits(t, testutil.Column(x), testutil.Column(testutil.Values[E](8, 1)))
	}
}

func TestRotationErrors(t *testing.T) {
	for _, dim := range []int{0, -1, 1<<23 + 1, math.MaxInt} {
		_, err := sketch.NewRotation(dim, 1)
		testutil.ErrorIs(t, err, randla.ErrArgument, fmt.Sprint(dim))
	}
	r, a := newRotation(t, 4, 1), testutil.Random(5, 4, 1)
	refusesVectors(t, r.Apply, r.Invert)
	refusesVectors(t, r.Apply64, r.Invert64)
	square := a.Slice(0, 4, 0, 4).(*mat.Dense)
	for _, call := range []func(mat.Mutable, mat.Matrix) error{r.ApplyRows, r.InvertRows} {
		testutil.ErrorIs(t, call(nil, a), randla.ErrEmpty)
		testutil.ErrorIs(t, call(a, nil), randla.ErrEmpty)
		testutil.ErrorIs(t, call(a, a.T()), randla.ErrShape, "4×5", "4 columns")
		testutil.ErrorIs(t, call(square, a), randla.ErrShape, "want 5×4")
		testutil.ErrorIs(t, call(square, square.T()), randla.ErrOverlap)
		testutil.ErrorIs(t, call(square, a.Slice(1, 5, 0, 4)), randla.ErrOverlap)
		testutil.SameBits(t, a, testutil.Random(5, 4, 1))
	}
	for _, none := range []*sketch.Rotation{nil, {}} {
		_, err := none.MarshalBinary()
		for _, err := range []error{err, none.Apply(nil, nil), none.Invert64([]float64{1}, []float64{1}), none.ApplyRows(a, a), none.InvertRows(a, a)} {
			testutil.ErrorIs(t, err, randla.ErrEmpty, "NewRotation")
		}
	}
}
