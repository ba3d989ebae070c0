package testutil_test

import (
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
)

func ExampleWithSpectrum() {
	var svd mat.SVD
	svd.Factorize(testutil.WithSpectrum(20, 4, []float64{3, 2, 0.5}, 1), mat.SVDNone)
	fmt.Printf("%.12f\n", svd.Values(nil))
	// Output: [3.000000000000 2.000000000000 0.500000000000 0.000000000000]
}

func TestFormsHoldOneMatrix(t *testing.T) {
	a := testutil.Rounded(testutil.Random(5, 3, 1))
	for _, form := range testutil.Forms(a) {
		if !mat.Equal(form.Matrix, a) {
			t.Errorf("%s differs from the original", form.Name)
		}
	}
}

// A witness notes a failure in place of a test.
type witness struct{ failed bool }

func (*witness) Helper()                 {}
func (w *witness) Fatalf(string, ...any) { w.failed = true }

func TestAssertionsCanFail(t *testing.T) {
	column := func(x ...float64) mat.Matrix { return testutil.Column(x) }
	for name, assert := range map[string]func(testutil.T){
		"far":         func(w testutil.T) { testutil.Close(w, column(1e-20), column(2e-20), 0.1) },
		"NaN":         func(w testutil.T) { testutil.Close(w, column(math.NaN()), column(1), 0.1) },
		"infinity":    func(w testutil.T) { testutil.Close(w, column(1), column(math.Inf(1)), 0.1) },
		"shape":       func(w testutil.T) { testutil.Close(w, column(1, 1), column(1), 0.1) },
		"product":     func(w testutil.T) { testutil.CloseProduct(w, column(0.5), column(1, -1).T(), column(1, 1), 0.1) },
		"signed zero": func(w testutil.T) { testutil.SameBits(w, column(math.Copysign(0, -1)), column(0)) },
		"kind":        func(w testutil.T) { testutil.ErrorIs(w, nil, io.EOF) },
		"mention":     func(w testutil.T) { testutil.ErrorIs(w, io.EOF, io.EOF, "row") },
		"gap": func(w testutil.T) {
			strided := testutil.Targets(testutil.Identity(2))[1]
			strided.Matrix.(*mat.Dense).RawMatrix().Data[2]++
			strided.CheckGaps(w)
		},
	} {
		var w witness
		if assert(&w); !w.failed {
			t.Errorf("%s: the assertion passed", name)
		}
	}
}

func TestGolden(t *testing.T) {
	if flag.Lookup("update").Value.String() == "true" {
		t.Skip("nothing is compared with -update")
	}
	t.Chdir(t.TempDir())
	testutil.NoError(t, os.Mkdir("testdata", 0o755))
	testutil.NoError(t, os.WriteFile("testdata/x.golden", []byte("a\nb\n"), 0o644))
	for text, differs := range map[string]bool{"a\nb\n": false, "a\nc\n": true, "a\nb": true, "a\nb\n\n": true} {
		var w witness
		if testutil.Golden(&w, "x", text); w.failed != differs {
			t.Errorf("%q: failed is %v, want %v", text, w.failed, differs)
		}
	}
}
