package main

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const marks = "name,hours,sleep,mark,n\nA,1,8,52,1\nB,2,6,55,2\nC,3,8,61,1\nD,4,5,62,3\nE,5,9,69,1\nF,6,6,70,2\n"

func TestLstsqStatistics(t *testing.T) {
	inDirectory(t, map[string]string{"m.csv": marks})
	const line = "lstsq m.csv --columns hours --target mark --intercept --stats"
	for _, more := range []string{"", " --stream"} {
		got := decode[struct {
			RSquared  float64   `json:"r_squared"`
			RMSE      float64   `json:"rmse"`
			Errors    []float64 `json:"standard_errors"`
			Intercept float64   `json:"intercept_standard_error"`
		}](t, succeed(t, "", line+" --json"+more))
		// The sums of squares are 17.5 for the hours, 261.5 for the marks and 8.8 for the residuals.
		want := []float64{1 - 8.8/261.5, math.Sqrt(8.8 / 6), math.Sqrt(2.2 / 17.5), math.Sqrt(2.2 * (1.0/6 + 3.5*3.5/17.5))}
		if !floats.EqualApprox([]float64{got.RSquared, got.RMSE, got.Errors[0], got.Intercept}, want, 1e-12) {
			t.Errorf("got %+v, want %v", got, want)
		}
	}
	for more, want := range map[string]string{
		"":              "hours 3.8 0.3546 10.7 0.00043 *** 2.816 4.784",
		" --robust":     "robust (HC3)",
		" --ridge auto": "statistics none: a penalty",
	} {
		if got := oneLine(succeed(t, "", line+more)); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	wantRefusal(t, nil, line+" --ridge auto --method sketch", exitUsage, "--ridge auto needs")
	wantRefusal(t, nil, line+" --confidence 95", exitUsage, "--confidence is 95")
}

func TestLstsqModel(t *testing.T) {
	inDirectory(t, map[string]string{"m.csv": marks, "new.csv": "Sleep,note,hours\n8,late,1\n6,,2\n", "short.csv": "hours\n1\n"})
	for _, more := range []string{"", " --stream"} {
		succeed(t, "", "lstsq m.csv --drop name --target mark --weights n --intercept --save-model m.model --fitted f.csv --residuals r.npy"+more)
		fitted, residuals := readBack(t, "f.csv").Matrix, readBack(t, "r.npy").Matrix
		var weighted float64
		for i, mark := range []float64{52, 55, 61, 62, 69, 70} {
			if weighted += residuals.At(i, 0) * []float64{1, 2, 1, 3, 1, 2}[i]; math.Abs(fitted.At(i, 0)+residuals.At(i, 0)-mark) > 1e-12 {
				t.Errorf("row %d does not add up to %v", i, mark)
			}
		}
		succeed(t, "", "lstsq new.csv --model m.model -o p.csv"+more)
		p := readBack(t, "p.csv")
		if math.Abs(weighted) > 1e-11 || p.Names[0] != "mark" || !floats.EqualApprox(mat.Col(nil, 0, p.Matrix), mat.Col(nil, 0, fitted)[:2], 1e-13) {
			t.Errorf("the residuals sum to %v, and the predictions are %+v", weighted, p)
		}
		wantRefusal(t, nil, "lstsq short.csv --model m.model -o q.csv"+more, exitFailed, `no column "sleep"`)
	}
	wantRefusal(t, nil, "lstsq new.csv --model m.csv", exitFailed, "m.csv: the saved model is a file of another kind")
	wantRefusal(t, nil, "pca new.csv --model m.model", exitFailed, `m.model is a model for "randla lstsq"`)
	wantRefusal(t, nil, "lstsq new.csv --model m.model --intercept", exitUsage, "cannot be used with --intercept")
}

func TestResidualsMatchTargetsByName(t *testing.T) {
	inDirectory(t, map[string]string{"m.csv": marks})
	succeed(t, "", "lstsq m.csv --columns hours --target mark,sleep --save-model m.model --residuals want.csv")
	for _, more := range []string{"", " --target sleep,mark"} {
		succeed(t, "", "lstsq m.csv --model m.model --residuals got.csv"+more)
		wantSameFiles(t, "got.csv", "want.csv")
	}
}

func TestPCAWeightsRepeatRows(t *testing.T) {
	inDirectory(t, map[string]string{
		"w.csv": "id,a,b,n\nx,1,2,2\ny,4,1,1\nz,0,7,3\n", "n.txt": "2\n1\n3\n", "all.csv": "a,b\n1,2\n1,2\n4,1\n0,7\n0,7\n0,7\n",
	})
	variances := func(line string) []float64 {
		return decode[struct {
			Variances []float64 `json:"explained_variance"`
		}](t, succeed(t, "", "pca --rank 2 --json --save-model m.pca "+line)).Variances
	}
	want := variances("all.csv")
	for _, line := range []string{"w.csv --drop id --weights n", "w.csv --columns a,b --weights n.txt"} {
		for _, more := range []string{"", " --stream"} {
			if got := variances(line + more); !floats.EqualApprox(got, want, 1e-12) {
				t.Errorf("%s%s: got %v, want %v", line, more, got, want)
			}
			if got := succeed(t, "", "pca w.csv --model m.pca"+more); strings.Count(got, "\n") != 4 {
				t.Errorf("the scores of a file with other columns are %s", got)
			}
		}
	}
}

func TestLstsqTakesLabelsFromLIBSVM(t *testing.T) {
	inDirectory(t, map[string]string{"a.svm": "2 1:1\n-3 2:1\n1 1:1 2:1 3:2\n"})
	for _, more := range []string{"", " --stream"} {
		if got := decode[fitJSON[[]float64]](t, succeed(t, "", "lstsq a.svm --json"+more)); !floats.EqualApprox(got.X, []float64{2, -3, 1}, 1e-14) {
			t.Errorf("got %v", got.X)
		}
		succeed(t, "", "pca a.svm --rank 1"+more)
	}
}
