package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
)

// In onLine, y = 2x + 1 but for the last row, which has no weight.
const onLine = "w,x,y\n1,0,1\n2,1,3\n1,2,5\n0,3,100\n"

func TestLstsqModels(t *testing.T) {
	inDirectory(t, map[string]string{"l.csv": onLine, "w.txt": "1 2 1 0", "y.txt": "1\n3\n5\n100"})
	for _, c := range []struct {
		flags            string
		slope, intercept float64
	}{
		{"--target y --weights w --intercept", 2, 1},
		{"--target y --weights w.txt --drop w --intercept", 2, 1},
		{"y.txt --weights 1 --drop y --intercept", 2, 1},
		{"--target y --weights w --intercept --ridge 2", 1, 2},
		{"--target y --weights w", 16.0 / 6, 0},
	} {
		for _, method := range []string{"auto", "sketch", "precondition", "cholesky", "qr", "svd"} {
			line := "lstsq l.csv --json --method " + method + " " + c.flags
			got := decode[struct {
				X                    []float64
				Intercept, Condition float64
			}](t, succeed(t, "", line))
			if !floats.EqualApprox(got.X, []float64{c.slope}, 1e-12) || math.Abs(got.Intercept-c.intercept) > 1e-12 || got.Condition < 0.99 {
				t.Errorf("%s: got %+v", line, got)
			}
		}
	}
	text := succeed(t, "", "lstsq l.csv --target y --weights w --intercept -o x.csv")
	if !strings.Contains(text, "(intercept)") || !strings.Contains(text, "full: backward error") {
		t.Errorf("got\n%s", text)
	}
	testutil.Close(t, readBack(t, "x.csv").Matrix, mat.NewVecDense(2, []float64{2, 1}), 1e-12)
}

func TestLstsqStatesAccuracy(t *testing.T) {
	var table strings.Builder
	for i := range uint64(2000) {
		fmt.Fprintln(&table, strings.Trim(fmt.Sprint(testutil.Values[float64](11, i)), "[]"))
	}
	for _, c := range []struct {
		flags, want string
		status      int
	}{
		{"--epsilon 0.5", "above the minimum", exitDone},
		{"--method precondition --tol 1e-4", "within the tolerance", exitDone},
		{"--method precondition --max-iterations 1", "not converged", exitFailed},
	} {
		got := execute(t, table.String(), "lstsq - --target 11 "+c.flags)
		if got.status != c.status || !strings.Contains(got.stdout, c.want) || !strings.Contains(got.stdout, "coefficient") {
			t.Errorf("%s: got %+v", c.flags, got)
		}
	}
}

func TestTallCommandsRefuse(t *testing.T) {
	inDirectory(t, map[string]string{"l.csv": onLine, "w.csv": "1\n-1\n1\n1", "z.csv": "0 0\n0 0"})
	const lstsq = "lstsq l.csv --target y "
	for message, c := range map[string]struct {
		line   string
		status int
	}{
		"--ridge":          {lstsq + "--ridge -1", exitUsage},
		"--tol is":         {lstsq + "--tol NaN", exitUsage},
		"--max-iterations": {lstsq + "--max-iterations 0", exitUsage},
		"takes --tol":      {lstsq + "--method precondition --epsilon 1", exitUsage},
		"one column":       {lstsq + "--weights 1-2", exitUsage},
		"overwrite":        {lstsq + "--weights w.csv -o w.csv", exitUsage},
		"negative":         {lstsq + "--weights w.csv", exitFailed},
		"3 columns":        {lstsq + "--weights l.csv", exitFailed},
		"absent":           {lstsq + "--weights absent", exitFailed},
		"--rank":           {"nullspace l.csv", exitUsage},
		"1 to 3":           {"nullspace l.csv --rank 4", exitFailed},
		"--rank-tol":       {"orth l.csv --rank-tol 2", exitUsage},
		"all zeros":        {"orth z.csv", exitFailed},
	} {
		if got := execute(t, "", c.line); got.status != c.status || !strings.Contains(got.stderr, message) || got.stdout != "" {
			t.Errorf("randla %s: got %+v, want status %d and %q", c.line, got, c.status, message)
		}
	}
}

func TestNullspaceAndOrth(t *testing.T) {
	inDirectory(t, map[string]string{"a.csv": "a,b,c\n4,3,0\n8,6,1\n0,0,2\n4,3,5\n"})
	got := decode[struct {
		Basis [][]float64
		Rank  int
	}](t, succeed(t, "", "nullspace a.csv --rank 1 --json"))
	if len(got.Basis) != 3 || got.Rank != 2 || math.Hypot(got.Basis[0][0]+0.6, got.Basis[1][0]-0.8) > 1e-14 {
		t.Errorf("got %+v", got)
	}
	if text := succeed(t, "", "nullspace a.csv --rank 2"); !strings.Contains(text, "(the minimum)") {
		t.Errorf("got\n%s", text)
	}
	if got := execute(t, "", "orth a.csv -o q.npy"); got.status != exitDone || !strings.Contains(got.stderr, "rank 2") {
		t.Fatalf("got %+v", got)
	}
	a, q := readBack(t, "a.csv").Matrix, readBack(t, "q.npy").Matrix
	testutil.Close(t, testutil.Product(q.T(), q), testutil.Identity(2), 1e-14)
	testutil.Close(t, testutil.Product(q, testutil.Product(q.T(), a)), a, 1e-14)
}
