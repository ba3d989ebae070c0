package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
)

// gradedTable returns Gaussian columns, each decay times as large as the last.
func gradedTable(rows, cols int, decay float64) string {
	var text strings.Builder
	random := testutil.Rand(3)
	for range rows {
		for j := range cols {
			fmt.Fprint(&text, random.NormFloat64()*math.Pow(decay, float64(j)), " ")
		}
		text.WriteString("\n")
	}
	return text.String()
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

type svdJSON struct {
	Values           []float64 `json:"singular_values"`
	Error            float64
	Method           string
	Rank, Iterations int
	Converged        bool
}

func TestSVDAgreesWithGonum(t *testing.T) {
	inDirectory(t, map[string]string{"a.csv": gradedTable(120, 60, 0.8)})
	a := readBack(t, "a.csv").Matrix
	var want mat.SVD
	if !want.Factorize(a, mat.SVDNone) {
		t.Fatal("gonum failed")
	}
	for _, flags := range []string{
		"--rank 4", "--rank 4 --method subspace", "--rank 4 --method krylov", "--rank 4 --method covariance", "--rank 4 --method exact",
		"--tol 0.1", "--tol 0.1 --method subspace",
	} {
		got := decode[svdJSON](t, succeed(t, "", "svd a.csv --json -o s.npy --u u.csv --v v.npy.gz "+flags))
		// A tolerance bounds the error, and promises nothing of each value.
		right := got.Error <= 0.1
		if strings.Contains(flags, "rank") {
			right = floats.EqualApprox(got.Values, want.Values(nil)[:4], 1e-8)
		}
		if !right || !got.Converged {
			t.Errorf("%s: got %+v", flags, got)
		}
		var product mat.Dense
		s := mat.NewDiagDense(got.Rank, mat.Col(nil, 0, readBack(t, "s.npy").Matrix))
		product.Product(readBack(t, "u.csv").Matrix, s, readBack(t, "v.npy.gz").Matrix.T())
		if missed := distance(&product, a) / mat.Norm(a, 2); math.Abs(missed-got.Error) > 1e-6 {
			t.Errorf("%s: the files miss %g of A, and the error is given as %g", flags, missed, got.Error)
		}
	}
}

func TestSVDText(t *testing.T) {
	text := oneLine(succeed(t, "x,y\n0,-4\n3,0\n", "svd - --rank 1"))
	for _, want := range []string{"64.00% 64.00%", "v1 x 0 y 1", "2×2 in float64, rank 1", "converged yes", "error 0.6 (relative"} {
		if !strings.Contains(strings.ReplaceAll(text, "-0 ", "0 "), want) {
			t.Errorf("no %q in %s", want, text)
		}
	}
	for _, command := range []string{"svd", "pca"} {
		if text := succeed(t, "0 0\n0 0", command+" - --rank 2"); strings.Contains(text, "NaN") {
			t.Errorf("%s of zeros: got\n%s", command, text)
		}
	}
}

func TestLowRankConvergenceStatus(t *testing.T) {
	testutil.Slow(t)
	flat := gradedTable(150, 80, 1)
	for _, command := range []string{"svd", "pca"} {
		for _, c := range []struct {
			flags         string
			status, steps int
			message       string
		}{
			{"--method subspace --max-iterations 2", exitFailed, 2, "did not converge in 2 power iterations"},
			{"--iterations 1", exitDone, 1, "warning: the result has not converged"},
			{"--iterations 0 --oversample 0", exitDone, 0, "after 0 power iterations"},
		} {
			got := execute(t, flat, command+" - --rank 3 --json "+c.flags)
			r := decode[svdJSON](t, got.stdout)
			if got.status != c.status || !strings.Contains(got.stderr, c.message) || r.Converged || r.Iterations != c.steps || r.Rank != 3 {
				t.Errorf("%s %s: got status %d, %+v and %q", command, c.flags, got.status, r, got.stderr)
			}
		}
		line := command + " - --rank 3 --iterations 1 --json"
		if text := succeed(t, flat, line); text != succeed(t, flat, line+" --threads 1") || text == succeed(t, flat, line+" --seed 1") {
			t.Errorf("the output of %s must depend on the seed, and on nothing else", command)
		}
	}
	if got := execute(t, flat, "svd - --tol 1e-30 --method subspace"); got.status != exitFailed || got.stdout == "" || !strings.Contains(got.stderr, "--tol") {
		t.Errorf("got %+v", got)
	}
}

func TestLowRankRefusals(t *testing.T) {
	inDirectory(t, map[string]string{"a.csv": "1 0\n0 1\n1 1\n", "nan.csv": "1 2\n3 inf\n", "row.csv": "1 2 3\n"})
	succeed(t, "", "pca a.csv --rank 1 --save-model model.npy")
	if err := os.Mkdir("dir.npy", 0o700); err != nil {
		t.Fatal(err)
	}
	for status, messages := range map[int]map[string]string{
		exitUsage: {
			"svd a.csv":                                            "one way",
			"svd a.csv --rank 1 --tol 0.1":                         "one way",
			"svd a.csv --rank 0":                                   "--rank is 0",
			"svd a.csv --tol NaN":                                  "--tol is NaN",
			"svd a.csv --tol 0.1 --method krylov":                  "needs --rank",
			"svd a.csv --tol 0.1 --oversample 2":                   "no effect",
			"svd a.csv --rank 1 --iterations -1":                   "--iterations is -1",
			"svd a.csv --rank 1 --oversample -1":                   "--oversample is -1",
			"svd a.csv --rank 1 --max-iterations 0":                "--max-iterations is 0",
			"svd a.csv --rank 1 --accuracy 2":                      "--accuracy is 2",
			"svd a.csv --rank 1 --iterations 1 --max-iterations 2": "not both",
			"svd a.csv --rank 1 --method exact --iterations 1":     "does not iterate",
			"svd a.csv --rank 1 --u u.npy --v ./a.csv":             "overwrite",
			"svd a.csv --rank 1 --u u.npy -o ./u.npy":              "both name",
			"svd a.csv --rank 1 --u u.xls":                         ".npy",
			"svd a.csv --rank 1 --u -":                             "file name",
			"pca a.csv":                                            "--share",
			"pca a.csv --share 95":                                 "0.95",
			"pca a.csv --rank 1 --save-model a.csv":                "overwrite",
			"pca a.csv --model model.npy -o model.npy":             "overwrite",
			"pca a.csv --model model.npy --whiten":                 "used with --whiten",
			"pca a.csv --model=":                                   "file name",
		},
		exitFailed: {
			"svd a.csv --rank 3 --u u.npy":                  "from 1 to 2",
			"svd a.csv --rank 1 --u u.npy --v absent/v.npy": "cannot write",
			"svd a.csv --rank 1 --u u.npy --v dir.npy":      "not a regular file",
			"svd nan.csv --rank 1":                          "row 2, column 2 is +Inf",
			"pca nan.csv --rank 1":                          "row 2, column 2 is +Inf",
			"pca nan.csv --model model.npy":                 "row 2, column 2 is +Inf",
			"pca row.csv --rank 1":                          "one row",
			"pca row.csv --model model.npy":                 "3 columns",
			"pca a.csv --model row.csv":                     "saved model",
			"pca a.csv --model absent":                      "absent",
		},
	} {
		for line, message := range messages {
			if got := execute(t, "", line); got.status != status || !strings.Contains(got.stderr, message) || got.stdout != "" {
				t.Errorf("randla %s: got %+v, want status %d and %q", line, got, status, message)
			}
		}
	}
	if names, _ := filepath.Glob("*"); len(names) != 5 {
		t.Errorf("the refusals left the files %v", names)
	}
}

func TestSVDSavedModel(t *testing.T) {
	inDirectory(t, map[string]string{
		"a.csv": "x,y,z\n3,0,0\n0,2,0\n0,0,1\n", "new.csv": "z,other,y,x\n7,8,5,4\n",
		"a.svm": "1 1:3\n1 2:2\n0 4:1\n", "new.svm": "0 2:5\n",
	})
	succeed(t, "", "svd a.csv --rank 2 --save-model m")
	succeed(t, "", "svd a.svm --rank 2 --stream --save-model text")
	for command, want := range map[string]string{
		"svd new.csv --model m --stream": "SV1,SV2\n4,5\n", "svd new.csv --model m -o -": "SV1,SV2\n4,5\n", "svd new.svm --model text -o -": "0,5\n",
	} {
		if got := succeed(t, "", command); got != want {
			t.Errorf("%s gives %q, want %q", command, got, want)
		}
	}
	for command, want := range map[string]string{
		"svd new.csv --model m --rank 1": "used with --rank", "pca new.csv --model m": `is a model for "randla svd"`, "svd new.csv --model a.csv": "a.csv: the saved projector",
	} {
		if got := execute(t, "", command); got.status == exitDone || !strings.Contains(got.stderr, want) {
			t.Errorf("%s gives %+v", command, got)
		}
	}
}
