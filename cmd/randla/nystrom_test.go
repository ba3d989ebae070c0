package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
)

func TestNystrom(t *testing.T) {
	inDirectory(t, map[string]string{"p.csv": "id,x,y\na,0,0\nb,1,0\nc,0,2\nd,1,0\n", "new.csv": "y,other,x,id\n2,z,0,e\n", "k.csv": "4,2\n2,1\n"})
	// The values are those of the kernel on rows b and c.
	for flags, want := range map[string]float64{
		"--gamma 0.1": math.Exp(-0.5), "--kernel laplace": math.Exp(-1.5), "--kernel matern --nu 0.5 --gamma 1": math.Exp(-math.Sqrt(5)), "--kernel polynomial --degree 2": 1,
	} {
		got := decode[struct {
			Error  float64
			Pivots []int
			Labels []string
		}](t, succeed(t, "", "nystrom p.csv --labels id --rank 4 -o f.csv --save-model m --json "+flags))
		f := mat.DenseCopyOf(readLabelled(t, "f.csv").Matrix)
		if len(got.Pivots) != 3 || got.Error > 1e-14 || len(got.Labels) != 4 || math.Abs(mat.Dot(f.RowView(1), f.RowView(2))-want) > 1e-14 {
			t.Errorf("%s: got %+v and %v", flags, got, f)
		}
		for _, stream := range []string{"", " --stream"} {
			succeed(t, "", "nystrom new.csv --model m --labels id -o g.csv"+stream)
			testutil.Close(t, readLabelled(t, "g.csv").Matrix, f.Slice(2, 3, 0, 3), 1e-13)
		}
	}
	for _, c := range []struct {
		line, stdin    string
		status         int
		stdout, stderr string
	}{
		{"nystrom k.csv --header no --delimiter comma --decimal point --kernel precomputed --tol 0.1 -o -", "", exitDone, "2\n1\n", ""},
		{"nystrom - --kernel precomputed --rank 1 -o -", "0 0\n0 0\n", exitDone, "0\n0\n", "rank 0"},
		{"nystrom - --kernel precomputed --rank 1", "1 2\n2 1\n", exitFailed, "", "not positive semidefinite"},
		{"nystrom - --rank 1", "0\n100\n300\n", exitDone, "0.6667", "no row is near another"},
		{"nystrom p.csv --drop id --rank 1 --tol 1e-9", "", exitFailed, "rank 1", "--tol"},
		{"nystrom p.csv --drop id", "", exitUsage, "", "--rank"},
		{"nystrom p.csv --rank 1 --nu 1.5", "", exitUsage, "", "matern"},
		{"nystrom p.csv --model m --gamma 1", "", exitUsage, "", "--gamma"},
		{"nystrom p.csv --model m -o m.csv --columns x", "", exitFailed, "", `no column "y"`},
		{"pca p.csv --model m", "", exitFailed, "", "randla nystrom"},
	} {
		if got := execute(t, c.stdin, c.line); got.status != c.status || !strings.Contains(got.stdout, c.stdout) || !strings.Contains(got.stderr, c.stderr) {
			t.Errorf("%s: got %+v", c.line, got)
		}
	}
}

func TestSkeleton(t *testing.T) {
	const table = "id,low,high,twice\nr,1,0,2\nx,,1,1\ns,0,9,0\nt,2,0,4\n"
	const line = "skeleton - --labels id --drop-missing --tol 1e-9 "
	for flags, want := range map[string]string{"": "1 high 2 twice problem", "--rows": "1 s (row 3) 2 t (row 4)", "--cur": "1 high 2 twice 1 s", "-o -": "low,high,twice 0,1,0 0.5,0,1"} {
		if got := rounded(succeed(t, table, line+flags)); !strings.HasPrefix(strings.ReplaceAll(got, "-0", "0"), want) {
			t.Errorf("%s: got %q, want %q", flags, got, want)
		}
	}
	got := decode[struct {
		Names  []string `json:"chosen_names"`
		Labels []string `json:"chosen_labels"`
		Matrix [][]float64
	}](t, succeed(t, table, line+"--cur --json"))
	if !slices.Equal(got.Names, []string{"high", "twice"}) || !slices.Equal(got.Labels, []string{"s", "t"}) || math.Abs(got.Matrix[1][1]-0.25) > 1e-15 {
		t.Errorf("got %+v", got)
	}
}
