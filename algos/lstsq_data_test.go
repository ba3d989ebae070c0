package algos_test

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

func publicFile(t *testing.T, name string) string {
	dir := os.Getenv("RANDLA_TESTDATA")
	if dir == "" {
		t.Skip("RANDLA_TESTDATA is not set")
	}
	return filepath.Join(dir, name)
}

func publicMatrix(t *testing.T, name string) mat.Matrix {
	table, err := matio.ReadFile(t.Context(), publicFile(t, name), matio.ReadOptions{})
	testutil.NoError(t, err)
	return table.Matrix
}

func nistCoefficients(t *testing.T) map[string][]float64 {
	text, err := os.ReadFile(publicFile(t, "nist/coefficients.csv"))
	testutil.NoError(t, err)
	all := map[string][]float64{}
	for _, line := range strings.Fields(string(text))[1:] {
		fields := strings.Split(line, ",")
		value, err := strconv.ParseFloat(fields[2], 64)
		testutil.NoError(t, err)
		all[fields[0]] = append(all[fields[0]], value)
	}
	// The file's fifteen digits are too few for these.
	all["noint1"], all["noint2"] = []float64{251.0 / 121}, []float64{8.0 / 11}
	return all
}

// nistProblem returns the d columns of a problem, with any ones first.
func nistProblem(t *testing.T, name string, d int) (*mat.Dense, *mat.VecDense) {
	data := mat.DenseCopyOf(publicMatrix(t, "nist/"+name+".csv"))
	a := mapElements(mat.NewDense(data.RawMatrix().Rows, d, nil), func(i, j int, _ float64) float64 {
		switch {
		case d == 1:
			return data.At(i, 1)
		case name == "longley" && j > 0:
			return data.At(i, j)
		}
		return math.Pow(data.At(i, 1), float64(j))
	})
	return a, mat.VecDenseCopyOf(data.ColView(0))
}

func TestLeastSquaresOnNIST(t *testing.T) {
	coefficients := nistCoefficients(t)
	// The correct digits of the worst coefficient by LAPACK's QR on scaled columns.
	for name, digits := range map[string]float64{
		"norris": 12.1, "pontius": 12.1, "noint1": 16, "noint2": 15.8, "filip": 7.3, "longley": 10.9,
		"wampler1": 9.3, "wampler2": 12.5, "wampler3": 9.8, "wampler4": 7.8, "wampler5": 5.8,
	} {
		t.Run(name, func(t *testing.T) {
			want := coefficients[name]
			a, y := nistProblem(t, name, len(want))
			n, d := a.Dims()
			check := func(fit *algos.Fit) {
				for j, got := range append(fit.Intercept, mat.Col(nil, 0, fit.X)...) {
					wantBetween(t, "the relative error", math.Abs((got-want[j])/want[j]), 0, math.Pow(10, 1-digits))
				}
			}
			check(mustFit(t, a, y, fitOptions{}))
			if d > 1 {
				check(mustFit(t, a.Slice(0, n, 1, d), y, fitOptions{Intercept: true}))
			}
		})
	}
}

func wantNineDigits(t *testing.T, what string, got, want float64) {
	t.Helper()
	wantBetween(t, what, got, want*(1-5e-10), want*(1+5e-10))
}

func TestLeastSquaresOnHarwellBoeing(t *testing.T) {
	if testutil.Brief() {
		t.Skip("the matrices are large")
	}
	for name, want := range map[string]struct{ residual, norm float64 }{
		"illc1033": {0.75215786870, 10302.315199},
		"illc1850": {1.2781393459, 16200.643684},
	} {
		a, b := publicMatrix(t, "harwell-boeing/"+name+".mtx"), publicMatrix(t, "harwell-boeing/"+name+"_b.mtx")
		eachMethod(t, accurateMethods, func(t *testing.T, method algos.Method) {
			fit := mustFit(t, a, b, fitOptions{Method: method})
			wantNineDigits(t, "the residual", fit.Residual, want.residual)
			wantNineDigits(t, "‖x‖", mat.Norm(fit.X, 2), want.norm)
		})
	}
}

// fashionRows reads a file of Debian's package dataset-fashion-mnist.
func fashionRows(t *testing.T, name string) mat.Matrix {
	table, err := matio.ReadFile(t.Context(), "/usr/share/datasets/fashion-mnist/"+name, matio.ReadOptions{})
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip(err)
	}
	testutil.NoError(t, err)
	return table.Matrix
}

func TestLeastSquaresOnFashionMNIST(t *testing.T) {
	testutil.Slow(t)
	if testutil.Brief() {
		t.Skip("the matrix is large")
	}
	a, b := fashionRows(t, "train-images-idx3-ubyte.gz"), fashionRows(t, "train-labels-idx1-ubyte.gz")
	eachMethod(t, []algos.Method{algos.Auto, algos.SketchAndPrecondition}, func(t *testing.T, method algos.Method) {
		wantNineDigits(t, "the residual", mustFit(t, a, b, fitOptions{Method: method}).Residual, 416.7503755)
	})
}
