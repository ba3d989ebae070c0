package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// About its mean (10, 20), cross has the variance 6 along y and 2/3 along x.
const cross = "x,y\n9,20\n11,20\n10,17\n10,23\n"

type pcaJSON struct {
	Components  [][]float64
	Variances   []float64 `json:"explained_variance"`
	Ratios      []float64 `json:"explained_variance_ratio"`
	Mean, Scale []float64
	Names       []string
	Converged   bool
}

func TestPCAKnownAnswer(t *testing.T) {
	got := decode[pcaJSON](t, succeed(t, cross, "pca - --share 0.8 --json"))
	if len(got.Components) != 1 || !got.Converged || !slices.Equal(got.Names, []string{"x", "y"}) || got.Scale != nil ||
		!floats.EqualApprox(slices.Concat(got.Components[0], got.Variances, got.Ratios, got.Mean), []float64{0, 1, 6, 0.9, 10, 20}, 1e-14) {
		t.Errorf("got %+v", got)
	}
	got = decode[pcaJSON](t, succeed(t, cross, "pca - --rank 2 --standardize --json"))
	if !floats.EqualApprox(slices.Concat(got.Variances, got.Scale), []float64{1, 1, math.Sqrt(2.0 / 3), math.Sqrt(6)}, 1e-14) {
		t.Errorf("got %+v", got)
	}
	text := oneLine(succeed(t, cross, "pca - --rank 2"))
	for _, want := range []string{"PC1 6 2.44949 90.00% 90.00%", "10.00% 100.00%", "PC1 PC2 x", "converged yes"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in %s", want, text)
		}
	}
}

func TestPCAFiles(t *testing.T) {
	inDirectory(t, map[string]string{"a.csv": "a b c d e\n" + gradedTable(60, 5, 0.5)})
	var want stat.PC
	if !want.PrincipalComponents(readBack(t, "a.csv").Matrix, nil) {
		t.Fatal("gonum failed")
	}
	got := decode[pcaJSON](t, succeed(t, "", "pca a.csv --rank 2 --whiten --json --components c.csv --scores s.csv -o o.npy"))
	if !floats.EqualApprox(got.Variances, want.VarsTo(nil)[:2], 1e-12) {
		t.Errorf("got %+v", got)
	}
	components, scores := readBack(t, "c.csv"), readBack(t, "s.csv")
	if !mat.Equal(components.Matrix, mat.NewDense(2, 5, slices.Concat(got.Components...))) || !slices.Equal(components.Names, got.Names) {
		t.Errorf("got the components %+v", components)
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, scores.Matrix, nil)
	if !mat.EqualApprox(&covariance, mat.NewDiagDense(2, []float64{1, 1}), 1e-12) ||
		!mat.Equal(scores.Matrix, readBack(t, "o.npy").Matrix) || !slices.Equal(scores.Names, []string{"PC1", "PC2"}) {
		t.Errorf("got the scores %+v", scores)
	}
}

func TestPCASavedModel(t *testing.T) {
	inDirectory(t, map[string]string{"a.csv": cross})
	fitted := succeed(t, "", "pca a.csv --rank 1 --whiten --save-model m -o -")
	if applied := succeed(t, "", "pca a.csv --model m"); applied != fitted {
		t.Errorf("the saved model gives %q, and the fitted one %q", applied, fitted)
	}
	got := decode[struct{ Matrix [][]float64 }](t, succeed(t, "0 26", "pca - --model m --json"))
	if !floats.EqualApprox(slices.Concat(got.Matrix...), []float64{math.Sqrt(6)}, 1e-14) {
		t.Errorf("got %+v", got)
	}
	flat := gradedTable(100, 50, 1)
	succeed(t, flat, "pca - --rank 2 --iterations 0 --save-model rough")
	if got := execute(t, flat, "pca - --model rough --scores s.npy"); got.status != exitDone || got.stdout != "" || !strings.Contains(got.stderr, "not converged") {
		t.Errorf("got %+v", got)
	}
}
