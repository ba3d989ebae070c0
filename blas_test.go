package randla_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"sort"
	"strings"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
)

// routines lists the arguments of each routine that BLAS has its own code for.
// An "out" is not read if beta is zero. A "tri" is safe to solve with.
// What gonum gets wrong is left to TestBLASAvoidsGonumDefects.
var routines = map[string]string{
	"dot":   "n in inc in inc",
	"nrm2":  "n in inc",
	"axpy":  "n alpha in inc in inc",
	"scal":  "n alpha in inc",
	"swap":  "n in inc in inc",
	"rot":   "n in inc in inc alpha alpha",
	"gemv":  "trans n n alpha in ld in inc beta out inc",
	"ger":   "n n alpha in forward in forward in ld",
	"symv":  "uplo n alpha in ld in inc beta out inc",
	"trmv":  "uplo trans diag n tri ld in inc",
	"trsv":  "uplo trans diag n tri ld in inc",
	"gemm":  "trans trans n n n alpha in ld in ld beta out ld",
	"symm":  "side uplo n n alpha in ld in ld beta out ld",
	"syrk":  "uplo trans n n alpha in ld beta in ld",
	"syr2k": "uplo trans n n alpha in ld in ld beta out ld",
	"trmm":  "side uplo trans diag n n alpha tri ld in ld",
	"trsm":  "side uplo trans diag n n alpha tri ld in ld",
}

const (
	largestOrder = 110
	sliceLength  = largestOrder * (largestOrder + 3)
)

func pick[T any](rng *rand.Rand, values ...T) T { return values[rng.IntN(len(values))] }

// drawArguments returns valid arguments, with slices longer than they need be.
func drawArguments[E float32 | float64](rng *rand.Rand, kinds []string, values []E) []reflect.Value {
	args, ld, cleared := make([]reflect.Value, len(kinds)), 0, false
	for i, kind := range kinds {
		var arg any
		switch kind {
		case "n":
			arg = pick(rng, 1, rng.IntN(30), rng.IntN(largestOrder), largestOrder-rng.IntN(20))
		case "inc":
			arg = pick(rng, 1, 1, 1, 3, -1, -2)
		case "forward":
			arg = pick(rng, 1, 3)
		case "ld":
			arg = ld
		case "alpha", "beta":
			scalar := pick[E](rng, 0, 1, -1, 0.75)
			arg, cleared = scalar, kind == "beta" && scalar == 0
		case "trans":
			arg = pick(rng, blas.NoTrans, blas.NoTrans, blas.Trans, blas.ConjTrans)
		case "uplo":
			arg = pick(rng, blas.Upper, blas.Lower)
		case "side":
			arg = pick(rng, blas.Left, blas.Right)
		case "diag":
			arg = pick(rng, blas.Unit, blas.NonUnit)
		default:
			ld = largestOrder + rng.IntN(3)
			data := slices.Clone(values[rng.IntN(len(values)-sliceLength):][:sliceLength])
			for p := 0; p < len(data) && kind != "in"; p++ {
				switch {
				case kind == "out" && cleared:
					data[p] = E(math.NaN())
				case kind == "tri" && p%(ld+1) == 0:
					data[p] += 2
				case kind == "tri":
					data[p] /= 16
				}
			}
			arg = data
		}
		args[i] = reflect.ValueOf(arg)
	}
	return args
}

// call runs a routine on a copy of its arguments. It returns the slices and the
// result, end to end in room, and the cause of any panic.
func call[E float32 | float64](routine reflect.Value, args []reflect.Value, room []E) (after []E, cause string) {
	args, after = slices.Clone(args), room[:0]
	for i, arg := range args {
		if data, ok := arg.Interface().([]E); ok {
			after = append(after, data...)
			args[i] = reflect.ValueOf(slices.Clip(after[len(after)-len(data):]))
		}
	}
	defer func() {
		if r := recover(); r != nil {
			cause = fmt.Sprint(r)
		}
	}()
	for _, result := range routine.Call(args) {
		after = append(after, E(result.Float()))
	}
	return after, ""
}

// strain takes one argument to the edge of what gonum accepts, or just over it.
func strain[E float32 | float64](rng *rand.Rand, stock reflect.Value, args []reflect.Value, room []E) {
	i := rng.IntN(len(args))
	arg := args[i]
	least := func(limit int, with func(int) reflect.Value) {
		n := sort.Search(limit, func(n int) bool {
			args[i] = with(n - 1)
			_, cause := call(stock, args, room)
			return cause == ""
		})
		args[i] = with(n - 1 - rng.IntN(2))
	}
	switch arg.Kind() {
	case reflect.Slice:
		least(arg.Len(), func(n int) reflect.Value { return arg.Slice(0, max(n, 0)) })
	case reflect.Int:
		least(int(arg.Int())+1, func(n int) reflect.Value { return reflect.ValueOf(n) })
	case reflect.Uint8:
		args[i] = reflect.ValueOf('?').Convert(arg.Type())
	default:
	}
}

// gonum's suites hardly reach the sizes that the kernels take, nor float32.
func TestBLASMatchesGonum(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		for name, kinds := range routines {
			t.Run("D"+name, func(t *testing.T) { compareRoutine[float64](t, "D"+name, strings.Fields(kinds), 1e-12) })
			t.Run("S"+name, func(t *testing.T) { compareRoutine[float32](t, "S"+name, strings.Fields(kinds), 1e-4) })
		}
	})
}

func compareRoutine[E float32 | float64](t *testing.T, name string, kinds []string, tolerance float64) {
	ours, stock := reflect.ValueOf(randla.BLAS{}).MethodByName(name), reflect.ValueOf(gonum.Implementation{}).MethodByName(name)
	rng, values := rand.New(rand.NewPCG(1, 2)), testutil.Values[E](1<<14, 3)
	got, want := make([]E, 3*sliceLength), make([]E, 3*sliceLength)
	trials := 5 * len(kinds)
	if testing.Short() {
		trials = 3
	}
	for trial := range trials {
		args := drawArguments(rng, kinds, values)
		if name[1:] == "gemv" && args[0].Interface() != blas.NoTrans && args[10].Int() == 1 {
			args[9] = args[9].Slice(0, int(args[2].Int())) // gonum can clear all of y.
		}
		if trial%4 == 3 {
			strain(rng, stock, args, want)
		}
		got, gotCause := call(ours, args, got)
		want, wantCause := call(stock, args, want)
		if gotCause != wantCause {
			t.Fatalf("%s: panic %q, want %q", describe(args), gotCause, wantCause)
		}
		for i, w := range want {
			if got[i] == w {
				continue
			}
			g, w := float64(got[i]), float64(w)
			if math.IsNaN(g) != math.IsNaN(w) || math.Abs(g-w) > tolerance*(1+math.Abs(w)) {
				t.Fatalf("%s: element %d is %v, want %v", describe(args), i, g, w)
			}
		}
	}
}

func describe(args []reflect.Value) string {
	words := make([]string, len(args))
	for i, arg := range args {
		if arg.Kind() == reflect.Slice {
			words[i] = fmt.Sprintf("[%d]", arg.Len())
		} else {
			words[i] = fmt.Sprint(arg)
		}
	}
	return strings.Join(words, ", ")
}

func TestBLASAvoidsGonumDefects(t *testing.T) {
	var b randla.BLAS
	equal := func(got []float32, want ...float32) {
		t.Helper()
		testutil.SameBits(t, testutil.Column(got), testutil.Column(want))
	}
	nan := float32(math.NaN())
	a, y, c := make([]float32, 4), []float32{nan, nan, 7}, []float32{nan, 7, nan, nan}
	b.Sger(2, 2, 1, []float32{1, 2}, -1, []float32{3, 0, 4}, -2, a, 2)
	equal(a, 8, 6, 4, 3)
	b.Sgemv(blas.Trans, 2, 2, 1, a, 2, []float32{1, 1}, 1, 0, y, 1)
	equal(y, 12, 9, 7)
	b.Ssyrk(blas.Lower, blas.Trans, 2, 2, 1, a, 2, 0, c, 2)
	equal(c, 80, 7, 60, 45)
}

func TestBLASNormsAtExtremeScales(t *testing.T) {
	const n = 100
	for inc := 1; inc <= 2; inc++ {
		for _, v := range []float64{1e200, 1e-200} {
			got := randla.BLAS{}.Dnrm2(n, slices.Repeat([]float64{v}, n*inc), inc)
			testutil.Close(t, testutil.Filled(1, 1, got), testutil.Filled(1, 1, 10*v), 1e-14)
		}
		for _, v := range []float32{1e30, 1e-30} {
			got := randla.BLAS{}.Snrm2(n, slices.Repeat([]float32{v}, n*inc), inc)
			testutil.Close(t, testutil.Filled(1, 1, float64(got)), testutil.Filled(1, 1, float64(10*v)), 1e-6)
		}
	}
}

func ExampleBLAS() {
	defer blas64.Use(blas64.Implementation())
	blas64.Use(randla.BLAS{})

	// From here on, gonum runs on randla's kernels.
	a := mat.NewDense(2, 2, []float64{1, 2, 3, 4})
	var square mat.Dense
	square.Mul(a, a)
	fmt.Println(square.RawMatrix().Data)
	// Output: [7 10 15 22]
}
