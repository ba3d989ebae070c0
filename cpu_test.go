package randla_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

var knownBackends = []string{"avx512", "avx2", "neon", "go"}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// normal returns the same Gaussian matrix at every call.
func normal(t *testing.T, rows, cols int, single bool) mat.Mutable {
	t.Helper()
	rng, data := rand.New(rand.NewPCG(uint64(rows), uint64(cols))), make([]float64, rows*cols)
	for i := range data {
		data[i] = rng.NormFloat64()
	}
	a := mat.NewDense(rows, cols, data)
	if !single {
		return a
	}
	narrow, err := matrix.Dense32CopyOf(a)
	must(t, err)
	return narrow
}

// A job is a call of the public API, in float32 if single.
type job struct {
	name     string
	sameBits bool
	run      func(t *testing.T, single bool) mat.Matrix
}

func jobs() []job {
	transform := func(batch func(mat.Mutable, fwht.Options) error, rows, cols int, opts fwht.Options) func(*testing.T, bool) mat.Matrix {
		return func(t *testing.T, single bool) mat.Matrix {
			a := normal(t, rows, cols, single)
			must(t, batch(a, opts))
			return a
		}
	}
	all := []job{
		{"fwht of a long row", true, transform(fwht.Rows, 1, 1<<15, fwht.Options{})},
		{"fwht of short rows", true, transform(fwht.Rows, 37, 32, fwht.Options{Orthonormal: true})},
		{"fwht of columns", true, transform(fwht.Columns, 512, 37, fwht.Options{Orthonormal: true, Sequency: true})},
		{"least squares", false, func(t *testing.T, single bool) mat.Matrix {
			fit, err := algos.LeastSquares(t.Context(), normal(t, 1000, 11, single), normal(t, 1000, 2, single),
				algos.LeastSquaresOptions{Method: algos.SketchAndSolve, Rows: 200})
			must(t, err)
			return fit.X
		}},
	}
	for _, kind := range sketch.Kinds() {
		for _, cols := range []int{1, 37} {
			all = append(all, job{fmt.Sprintf("%v of %d columns", kind, cols), false, func(t *testing.T, single bool) mat.Matrix {
				op, err := sketch.New(kind, 100, 1000, 7)
				must(t, err)
				dst := normal(t, 100, cols, single)
				must(t, op.Apply(dst, normal(t, 1000, cols, single)))
				return dst
			}})
		}
	}
	return all
}

// EachBackend fails if a back end in RANDLA_REQUIRE_BACKENDS does not run.
func TestBackendsMatchPureGo(t *testing.T) {
	for _, j := range jobs() {
		for precision, tolerance := range map[string]float64{"float32": 1e-4, "float64": 1e-12} {
			t.Run(j.name+"/"+precision, func(t *testing.T) {
				keepBackend(t)
				must(t, randla.SetBackend("go"))
				want := j.run(t, precision == "float32")
				testutil.EachBackend(t, func(t *testing.T) {
					got := j.run(t, precision == "float32")
					if j.sameBits {
						checkSameBits(t, got, want)
						return
					}
					var difference mat.Dense
					difference.Sub(got, want)
					if relative := mat.Norm(&difference, 2) / mat.Norm(want, 2); !(relative <= tolerance) {
						t.Errorf("differs from pure Go by %g, relative", relative)
					}
				})
			})
		}
	}
}

func checkSameBits(t *testing.T, got, want mat.Matrix) {
	t.Helper()
	rows, cols := want.Dims()
	for i := range rows {
		for j := range cols {
			if math.Float64bits(got.At(i, j)) != math.Float64bits(want.At(i, j)) {
				t.Fatalf("element (%d, %d) is %v, and %v in pure Go", i, j, got.At(i, j), want.At(i, j))
			}
		}
	}
}

func keepBackend(t *testing.T) {
	before := randla.Backend()
	t.Cleanup(func() { must(t, randla.SetBackend(before)) })
}

func TestBackendsAreListedBestFirst(t *testing.T) {
	got := randla.Backends()
	want := slices.DeleteFunc(slices.Clone(knownBackends), func(name string) bool {
		return name != "go" && !slices.Contains(got, name)
	})
	if !slices.Equal(got, want) {
		t.Errorf("Backends() = %v, want %v", got, want)
	}
}

func TestSetBackend(t *testing.T) {
	keepBackend(t)
	for _, name := range append([]string{"", "sse9", "GO"}, knownBackends...) {
		want := randla.Backend()
		err := randla.SetBackend(name)
		if slices.Contains(randla.Backends(), name) {
			must(t, err)
			want = name
		} else if !errors.Is(err, randla.ErrBackend) || !strings.Contains(err.Error(), fmt.Sprintf("%q", name)) {
			t.Errorf("SetBackend(%q) = %v, want an ErrBackend that names it", name, err)
		}
		if got := randla.Backend(); got != want {
			t.Errorf("after SetBackend(%q), Backend() = %q, want %q", name, got, want)
		}
	}
}

func TestBackendVariable(t *testing.T) {
	const inChild = "RANDLA_TEST_CHILD"
	if os.Getenv(inChild) != "" {
		// The child judges itself: it may run outside its parent's emulator.
		want := os.Getenv("RANDLA_BACKEND")
		if !slices.Contains(randla.Backends(), want) {
			want = randla.Backends()[0]
		}
		if got := randla.Backend(); got != want {
			t.Errorf("started on %q, want %q", got, want)
		}
		return
	}
	for _, name := range append([]string{"", "sse9"}, knownBackends...) {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), inChild+"=1", "RANDLA_BACKEND="+name)
		out, err := child.CombinedOutput()
		if child.ProcessState == nil {
			t.Skipf("cannot start this binary, as under an emulator: %v", err)
		}
		if err != nil || !strings.Contains(string(out), "--- PASS: "+t.Name()) {
			t.Errorf("RANDLA_BACKEND=%s: %v\n%s", name, err, out)
		}
	}
}

func TestSetThreads(t *testing.T) {
	defer randla.SetThreads(0)
	standard := min(runtime.GOMAXPROCS(0), 256)
	for n, want := range map[int]int{-1: standard, 0: standard, 1: 1, 7: 7, 256: 256, math.MaxInt: 256} {
		randla.SetThreads(n)
		if got := randla.Threads(); got != want {
			t.Errorf("after SetThreads(%d), Threads() = %d, want %d", n, got, want)
		}
	}
}
