package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

// In houses, price = 2·area + 10·rooms.
const houses = "Town;Area;Rooms;Price\nKiel;61,5;2;143\nUlm;98;4;236\nBonn;40;3;110\n"

type outcome struct {
	status         int
	stdout, stderr string
}

// execute runs a command line in this process.
func execute(t *testing.T, stdin, line string) outcome {
	t.Helper()
	backend := randla.Backend()
	defer func() {
		randla.SetThreads(0)
		if err := randla.SetBackend(backend); err != nil {
			t.Error(err)
		}
	}()
	var stdout, stderr strings.Builder
	a := &app{stdin: io.MultiReader(strings.NewReader(stdin)), stdout: &stdout, stderr: &stderr}
	status := a.run(t.Context(), strings.Fields(line))
	return outcome{status, stdout.String(), stderr.String()}
}

func succeed(t *testing.T, stdin, line string) string {
	t.Helper()
	got := execute(t, stdin, line)
	if got.status != exitDone {
		t.Fatalf("randla %s: status %d: %s", line, got.status, got.stderr)
	}
	return got.stdout
}

func decode[T any](t *testing.T, text string) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return v
}

// inDirectory moves the test to a new directory with the given files.
func inDirectory(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func readBack(t *testing.T, name string) *matio.Table {
	t.Helper()
	table, err := matio.ReadFile(t.Context(), name, matio.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestFailures(t *testing.T) {
	inDirectory(t, map[string]string{"h.csv": houses, "a.csv": "1 0\n0 1\n1 1\n", "b.csv": "1\n2\n"})
	for _, c := range []struct {
		line, stdin string
		status      int
		message     string
	}{
		{"solve", "", exitUsage, "unknown command"},
		{"cpu --fast", "", exitUsage, "--fast"},
		{"cpu a.csv", "", exitUsage, "unexpected argument"},
		{"cpu -o x.csv", "", exitUsage, "no matrix"},
		{"cpu --backend mmx", "", exitUsage, "mmx"},
		{"cpu --threads -1", "", exitUsage, "--threads"},
		{"fwht", "", exitUsage, "needs an input"},
		{"fwht a.csv --output=", "", exitUsage, "file name"},
		{"fwht a.csv -o x.xls", "", exitUsage, ".npy"},
		{"fwht a.csv -o ./a.csv", "", exitUsage, "overwrite"},
		{"fwht a.csv -o - --json", "", exitUsage, "standard output"},
		{"fwht a.csv --decimal x", "", exitUsage, "decimal mark"},
		{"fwht a.csv --max-memory lots", "", exitUsage, "500M"},
		{"sketch a.csv --rows 2", "", exitUsage, "--kind"},
		{"sketch a.csv --kind srht", "", exitUsage, "--rows"},
		{"sketch a.csv --kind fourier --rows 2", "", exitUsage, "countsketch"},
		{"sketch a.csv --kind countsketch --rows 2000000000", "", exitUsage, "only 3 rows"},
		{"lstsq a.csv", "", exitUsage, "--target"},
		{"lstsq a.csv b.csv --target 1", "", exitUsage, "one way"},
		{"lstsq - -", "", exitUsage, "only one"},
		{"lstsq a.csv b.csv --drop-missing", "", exitUsage, "one file"},
		{"lstsq a.csv b.csv --rows 2 --epsilon 1", "", exitUsage, "not both"},
		{"lstsq a.csv b.csv --epsilon NaN", "", exitUsage, "NaN"},
		{"lstsq a.csv b.csv --method qr --rows 2", "", exitUsage, "no sketch"},

		{"fwht absent.csv", "", exitFailed, "absent.csv"},
		{"fwht a.csv -o absent/x.csv", "", exitFailed, "cannot write"},
		{"fwht a.csv --max-memory 0.01K", "", exitFailed, "--max-memory"},
		{"fwht - -o x.csv", "1 2 3", exitFailed, "3"},
		{"fwht -", "", exitFailed, "standard input: the file has no rows"},
		{"fwht -", "1 inf", exitFailed, "row 1, column 2 is +Inf"},
		{"fwht -", "1e308 1e308", exitFailed, "overflows float64"},
		{"fwht -", "1,234;5", exitFailed, "--decimal"},
		{"fwht -", "a,b\n1,\n", exitFailed, "--drop-missing"},
		{"lstsq h.csv --target price", "", exitFailed, "--drop"},
		{"lstsq h.csv --target cost", "", exitFailed, `"Price"`},
		{"lstsq a.csv b.csv", "", exitFailed, "a.csv is 3×2 and b.csv is 2×1"},
		{"lstsq a.csv -", "1\ninf\n3", exitFailed, "standard input: row 2, column 1 is +Inf"},
		{"lstsq - --target b --drop-missing", "a,b\n1,\n2,3\ninf,4", exitFailed, `row 3, column "a" is +Inf`},
		{"lstsq - --target 2 --json", "1e-300 1e300\n2e-300 1e300", exitFailed, "overflows"},
	} {
		got := execute(t, c.stdin, c.line)
		if got.status != c.status || !strings.Contains(got.stderr, c.message) || got.stdout != "" {
			t.Errorf("randla %s: got %+v, want status %d and %q", c.line, got, c.status, c.message)
		}
	}
	if names, _ := filepath.Glob("*"); len(names) != 3 {
		t.Errorf("the failures left the files %v", names)
	}
}

func TestBackendChoice(t *testing.T) {
	t.Setenv("RANDLA_BACKEND", "mmx")
	if got := execute(t, "", "cpu"); got.status != exitUsage || !strings.Contains(got.stderr, "RANDLA_BACKEND") {
		t.Errorf("got %+v", got)
	}
	got := decode[struct {
		Backend  string
		Backends []string
		Threads  int
	}](t, succeed(t, "", "cpu --backend go --threads 1 --json"))
	if got.Backend != "go" || got.Threads != 1 || !slices.Equal(got.Backends, randla.Backends()) {
		t.Errorf("got %+v", got)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range new(app).newRoot().Commands() {
		if help := succeed(t, "", cmd.Name()+" --help"); !strings.Contains(help, "Examples:") {
			t.Errorf("the help of %s has no example", cmd.Name())
		}
	}
}

func TestFWHT(t *testing.T) {
	for _, c := range []struct{ stdin, flags, want string }{
		{"4,2,2,0,0,2,-2,0", "", "8,0,8,0,8,8,0,0\n"},
		{"1 2\n3 4", "-o -", "3,-1\n7,-1\n"},
		{"1\n2\n3\n4", "--orthonormal", "5\n-1\n-2\n0\n"},
		{"1 2 3 4", "--sequency --float32", "10,-4,0,-2\n"},
		{"1 2\n3 4", "--json --backend go", `{"backend":"go","columns":2,"matrix":[[3,-1],[7,-1]],"rows":2}` + "\n"},
	} {
		if got := succeed(t, c.stdin, "fwht - "+c.flags); got != c.want {
			t.Errorf("%q with %q: got %q, want %q", c.stdin, c.flags, got, c.want)
		}
	}
}

func TestSketchMatchesLibrary(t *testing.T) {
	inDirectory(t, map[string]string{"h.csv": houses})
	for _, kind := range sketch.Kinds() {
		op, err := sketch.New(kind, 2, 3, 7)
		if err != nil {
			t.Fatal(err)
		}
		var want mat.Dense
		if err := op.Apply(&want, mat.NewDense(3, 2, []float64{61.5, 2, 98, 4, 40, 3})); err != nil {
			t.Fatal(err)
		}
		line := fmt.Sprintf("sketch h.csv --columns area,rooms --kind %s --rows 2 --seed 7", kind)
		succeed(t, "", line+" -o s.tsv.gz")
		if got := readBack(t, "s.tsv.gz"); !mat.Equal(got.Matrix, &want) || !slices.Equal(got.Names, []string{"Area", "Rooms"}) {
			t.Errorf("%s: got %+v", kind, got)
		}
		succeed(t, "", line+" --float32 -o s.npy")
		if got := readBack(t, "s.npy"); !isFloat32(got.Matrix) || !mat.EqualApprox(got.Matrix, &want, 1e-5) {
			t.Errorf("%s in float32: got %+v", kind, got)
		}
	}
}

type fitJSON[X any] struct {
	X          X
	Residual   float64
	Rank       int
	Method     string
	Converged  bool
	SketchRows int `json:"sketch_rows"`
}

func TestLstsq(t *testing.T) {
	inDirectory(t, map[string]string{"h.csv": houses, "a.csv": "1 0\n0 1\n0 0\n"})
	text := strings.Join(strings.Fields(succeed(t, "", "lstsq h.csv --target price --drop town -o x.npy")), " ")
	if !strings.HasPrefix(text, "coefficient Area 2 Rooms 10 R² 1 RMSE") ||
		!strings.Contains(text, "(--intercept fits one) target Price problem 3×2, rank 2") || !strings.Contains(text, "(the norm of Ax − b)") {
		t.Errorf("got %s", text)
	}
	if x := readBack(t, "x.npy"); !x.Vector || !mat.EqualApprox(x.Matrix, mat.NewVecDense(2, []float64{2, 10}), 1e-12) {
		t.Errorf("got %+v", x)
	}
	for _, b := range []string{"3\n4\n5", "3 4 5"} {
		one := decode[fitJSON[[]float64]](t, succeed(t, b, "lstsq a.csv - --method qr --json"))
		if !floats.EqualApprox(one.X, []float64{3, 4}, 1e-14) || math.Abs(one.Residual-5) > 1e-14 ||
			one.Rank != 2 || one.Method != "qr" || !one.Converged {
			t.Errorf("got %+v", one)
		}
	}
	two := decode[fitJSON[[][]float64]](t, succeed(t, "1 2\n3 4\n0 0", "lstsq a.csv - --json"))
	if len(two.X) != 2 || !floats.EqualApprox(two.X[1], []float64{3, 4}, 1e-14) {
		t.Errorf("got %+v", two)
	}
}

func TestUnusedSketchFlagsWarn(t *testing.T) {
	got := execute(t, "1 2\n3 6", "lstsq - --target 2 --rows 2")
	if got.status != exitDone || !strings.Contains(got.stderr, "no effect") {
		t.Errorf("got %+v", got)
	}
}

func TestLstsqSketchFollowsSeed(t *testing.T) {
	var table strings.Builder
	random := testutil.Rand(1)
	for range 1000 {
		u, v := random.NormFloat64(), random.NormFloat64()
		fmt.Fprintln(&table, u, v, 3*u-v+0.01*random.NormFloat64())
	}
	const line = "lstsq - --target 3 --method sketch --kind countsketch --rows 200 --json"
	text := succeed(t, table.String(), line)
	if got := decode[fitJSON[[]float64]](t, text); !floats.EqualApprox(got.X, []float64{3, -1}, 0.01) || got.SketchRows != 200 {
		t.Errorf("got %+v", got)
	}
	if text != succeed(t, table.String(), line+" --threads 1") || text == succeed(t, table.String(), line+" --seed 1") {
		t.Error("the output must depend on the seed, and on nothing else")
	}
}

func TestWarningsAndNamesAreSafe(t *testing.T) {
	got := execute(t, ",\x1b[2Ja,b\n0,1,2\n1,,3\n2,2,4\n", "lstsq - --target b --drop-missing")
	if got.status != exitDone || strings.Contains(got.stdout, "\x1b") || !strings.Contains(got.stdout, `\x1b[2Ja`) ||
		!strings.Contains(got.stderr, "left out column 1") || !strings.Contains(got.stderr, "1 of 3 rows") {
		t.Errorf("got %+v", got)
	}
}

func TestLargeGridIsShortened(t *testing.T) {
	m := mat.NewDense(100, 50, nil)
	m.Set(99, 49, 1.5)
	var p terminal.Page
	printMatrix(&p, &matio.Table{Matrix: m})
	lines := strings.Split(strings.TrimSpace(p.String()), "\n")
	if len(lines) != 13 || strings.Join(strings.Fields(lines[11]), " ") != "100 0 0 0 … 0 0 1.5" {
		t.Errorf("got\n%s", p.String())
	}
}

func TestDemo(t *testing.T) {
	full, fullSVD, fullKernels, backend := demoSize, demoSVDSize, demoKernelSize, randla.Backend()
	defer func() { demoSize, demoSVDSize, demoKernelSize = full, fullSVD, fullKernels }()
	demoKernelSize.rows, demoKernelSize.cols, demoKernelSize.sketchRows = 2048, 4, 256
	demoSVDSize.rows, demoSVDSize.cols, demoSVDSize.rank = 100, 40, 3
	demoSize.rows, demoSize.cols = 2000, 8
	got := decode[struct {
		Residual, Error float64
		Least           float64 `json:"gonum_residual"`
		SVD             struct {
			Difference float64
			Converged  bool
		}
		Kernels []struct {
			Name       string
			Difference float64
			Distortion *float64
		}
	}](t, succeed(t, "", "demo --json"))
	if math.Abs(got.Residual/got.Least-1) > 1e-6 || got.Error > 1e-6 || !got.SVD.Converged || got.SVD.Difference > 1e-8 {
		t.Errorf("got %+v", got)
	}
	if len(got.Kernels) != 4 || randla.Backend() != backend {
		t.Fatalf("got %d kernels, and the back end %s", len(got.Kernels), randla.Backend())
	}
	for i, k := range got.Kernels {
		// The expected distortion is about √(4/256).
		if k.Difference > 1e-12 || (k.Distortion == nil) != (i == 0) || i > 0 && !(0 < *k.Distortion && *k.Distortion < 0.5) {
			t.Errorf("got %+v", k)
		}
	}
	if text := succeed(t, "", "demo"); !strings.Contains(text, fmt.Sprintf("%.6e", got.Least)) {
		t.Errorf("got\n%s", text)
	}
}

func TestDemoProblemIsSketched(t *testing.T) {
	if testutil.Brief() {
		t.Skip("it solves the whole problem")
	}
	a, _, b := demoProblem(1)
	fit, err := algos.LeastSquares(t.Context(), a, b, algos.LeastSquaresOptions{})
	testutil.NoError(t, err)
	if fit.Kind != sketch.SparseHadamard || !fit.Converged {
		t.Errorf("got the method %s and the kind %q", fit.Method, fit.Kind)
	}
}
