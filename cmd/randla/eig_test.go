package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

type eigReply struct {
	Value          float64
	Vector, Values []float64
	Converged      bool
}

func TestEig(t *testing.T) {
	inDirectory(t, map[string]string{"path.csv": "0,1,0\n1,0,1\n0,1,0\n"})
	for flags, want := range map[string][]float64{
		"":                         {math.Sqrt2},
		"--method power":           {math.Sqrt2},
		"--rank 2":                 {math.Sqrt2, -math.Sqrt2},
		"--rank 2 --most-positive": {math.Sqrt2, 0},
		"--sparsity 2":             {1},
	} {
		got := decode[eigReply](t, succeed(t, "", "eig path.csv --json -o v.npy "+flags))
		near := func(x, y float64) bool { return math.Abs(x-y) < 1e-9 }
		saved := readBack(t, "v.npy").Matrix
		if !got.Converged || !near(got.Value, want[0]) || !slices.EqualFunc(got.Values, want, near) || saved.At(1, 0) != got.Vector[1] {
			t.Errorf("eig %s: got %+v, want the values %v", flags, got, want)
		}
	}
	if text := succeed(t, "", "eig path.csv"); !strings.Contains(text, "1.41421356237") {
		t.Errorf("the value is missing from:\n%s", text)
	}
}

func TestExtremeScalesConverge(t *testing.T) {
	var tridiagonal strings.Builder
	tridiagonal.WriteString("%%MatrixMarket matrix coordinate real symmetric\n300 300 599\n1 1 1e20\n")
	for i := 2; i <= 300; i++ {
		fmt.Fprintf(&tridiagonal, "%d %d 2\n%d %d -1\n", i, i, i, i-1)
	}
	constant := func(value string) string { return strings.Repeat(strings.Repeat(value+",", 199)+value+"\n", 300) }
	inDirectory(t, map[string]string{"t.mtx": tridiagonal.String(), "tiny.csv": constant("1e-170"), "huge.csv": constant("1e170")})
	for line, want := range map[string]float64{
		"eig t.mtx --most-negative":      2 - 2*math.Cos(math.Pi/300),
		"svd tiny.csv --method subspace": 1e-170 * math.Sqrt(60000),
		"svd huge.csv --method subspace": 1e170 * math.Sqrt(60000),
	} {
		got := decode[struct {
			Values   []float64
			Singular []float64 `json:"singular_values"`
		}](t, succeed(t, "", line+" --rank 3 --json"))
		if first := append(got.Values, got.Singular...)[0]; math.Abs(first/want-1) > 1e-6 {
			t.Errorf("%s: got %g, want %g", line, first, want)
		}
	}
}

func TestEigAndMatmulFailures(t *testing.T) {
	inDirectory(t, map[string]string{"w.csv": "x,y,w\n,1,1\n1,2,1\n2,3,-1\n", "s.csv": "2,1\n1,3\n", "u.csv": "2,1\n5,3\n", "t.csv": "1,2\n3,4\n5,6\n"})
	for line, want := range map[string]outcome{
		"eig u.csv": {exitFailed, "", "not symmetric: row 0, column 1 holds 1"},
		"lstsq w.csv --target y --weights w --drop-missing --stream": {exitFailed, "", "weight in row 3 is -1"},
		"lstsq w.csv --target y --weights w --drop-missing":          {exitFailed, "", "weight in row 3 is -1"},
		"eig t.csv":                       {exitFailed, "", "3×2"},
		"eig s.csv --rank 3":              {exitFailed, "", "from 1 to 2"},
		"eig s.csv --rank 0":              {exitUsage, "", "--rank"},
		"eig s.csv --rank 2 --sparsity 1": {exitUsage, "", "--sparsity"},
		"eig s.csv --method power --max-iterations 2 --json": {exitFailed, `"converged":false`, "did not converge"},
		"eig s.csv --most-negative --json":                   {0, `"value":1.3819660112`, ""},
		"eig s.csv --most-negative --most-positive":          {exitUsage, "", "--most-negative"},
		"lstsq t.csv t.csv --method iterative":               {0, "iterative, ", ""},
		"lstsq t.csv --target 1 --method iterative --stream": {exitFailed, "", "in memory"},
		"matmul s.csv t.csv":                                 {exitFailed, "", "3×2"},
		"matmul s.csv s.csv --samples 0":                     {exitUsage, "", "--samples"},
		"matmul s.csv s.csv --uniform":                       {exitUsage, "", "--samples or --tol"},
		"matmul - -":                                         {exitUsage, "", "standard input"},
	} {
		got := execute(t, "", line)
		if got.status != want.status || !strings.Contains(got.stdout, want.stdout) || !strings.Contains(got.stderr, want.stderr) {
			t.Errorf("%s: got %+v, want %+v", line, got, want)
		}
	}
}
