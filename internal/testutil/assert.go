package testutil

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// T is what the assertions need of a *testing.T or a *rapid.T. Each one stops
// the test when it fails.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Tolerance returns what [Close] should allow for the rounding in sums of some
// thousands of terms, in float32 if single is set and otherwise in float64.
func Tolerance(single bool) float64 {
	if single {
		return 2e-5
	}
	return 1e-13
}

// Close checks that no element of got is further from that of want than
// tolerance times the largest magnitude in want. A NaN is close to nothing.
func Close(t T, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	rows, cols := want.Dims()
	var largest float64
	for i := range rows {
		for j := range cols {
			largest = max(largest, math.Abs(want.At(i, j)))
		}
	}
	if math.IsInf(largest, 0) {
		t.Fatalf("the expected matrix holds an infinity")
	}
	compare(t, got, want, func(g, w float64) bool { return math.Abs(g-w) <= tolerance*largest })
}

// CloseProduct is [Close] to A·B, for factors with random signs. The rounding in a sum does
// not shrink when the sum cancels, so tolerance is relative to the root mean square that such
// sums have, if that exceeds the largest element. It is raised by the error of the reference,
// which for k terms in float64 has a standard deviation below √k·2⁻⁵³/2 times that size.
func CloseProduct(t T, got, a, b mat.Matrix, tolerance float64) {
	t.Helper()
	const deviations = 8
	want := Product(a, b)
	rows, terms := a.Dims()
	_, cols := b.Dims()
	typical := mat.Norm(a, 2) * mat.Norm(b, 2) / math.Sqrt(float64(rows)*float64(terms)*float64(cols))
	tolerance += deviations * math.Sqrt(float64(terms)) * 0x1p-54
	allowed := tolerance * max(typical, mat.Max(want), -mat.Min(want))
	compare(t, got, want, func(g, w float64) bool { return math.Abs(g-w) <= allowed })
}

// SameBits checks that got and want are equal, to the sign of each zero. All
// NaNs count as one value.
func SameBits(t T, got, want mat.Matrix) {
	t.Helper()
	compare(t, got, want, func(g, w float64) bool {
		return math.Float64bits(g) == math.Float64bits(w) || math.IsNaN(g) && math.IsNaN(w)
	})
}

func compare(t T, got, want mat.Matrix, agree func(got, want float64) bool) {
	t.Helper()
	rows, cols := want.Dims()
	if r, c := got.Dims(); r != rows || c != cols {
		t.Fatalf("got a %d×%d matrix, want %d×%d", r, c, rows, cols)
	}
	for i := range rows {
		for j := range cols {
			if g, w := got.At(i, j), want.At(i, j); !agree(g, w) {
				t.Fatalf("element (%d, %d) of %d×%d is %v, want %v", i, j, rows, cols, g, w)
			}
		}
	}
}

// NoError checks that err is nil.
func NoError(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("unexpected error: %v", err)
	}
}

// ErrorIs checks that err is of the given kind, and that its text has each of
// the mentions.
func ErrorIs(t T, err, kind error, mentions ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got the error %v, want one of the kind %q", err, kind)
	}
	for _, text := range mentions {
		if !strings.Contains(err.Error(), text) {
			t.Fatalf("the error %q does not mention %q", err, text)
		}
	}
}

// NoAllocations checks that call succeeds, and allocates nothing once it has
// filled its pools. It skips the test under the race detector, which makes pools
// drop what they hold.
func NoAllocations(t *testing.T, call func() error) {
	t.Helper()
	if raceDetector {
		t.Skip("pools allocate under the race detector")
	}
	var err error
	// The runtime allocates when it has no idle goroutine to reuse, but not in every trial.
	n := math.Inf(1)
	for trial := 0; trial < 3 && n != 0; trial++ {
		n = testing.AllocsPerRun(10, func() { err = call() })
	}
	if n != 0 {
		t.Fatalf("%v allocations for each call, want none", n)
	}
	NoError(t, err)
}
