package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

// In flats, rent = 100 + 10·area, with 50 more in Kiel and 20 more in Ulm.
const flats = "id,town,area,rent\n007,Ulm,30,420\nb,Kiel,40,550\nc,Bonn,,1\n\"d, e\",Bonn,50,600\nf,Bonn,20,300\ng,Kiel,10,250\n"

var flatIDs = []string{"007", "b", "d, e", "f", "g"}

func readLabelled(t *testing.T, name string) *matio.Table {
	t.Helper()
	table, err := matio.ReadFile(t.Context(), name, matio.ReadOptions{Labels: []string{"1"}})
	testutil.NoError(t, err)
	return table
}

func TestRowsKeepTheirLabels(t *testing.T) {
	testutil.Slow(t)
	inDirectory(t, map[string]string{"f.csv": flats})
	for _, stream := range []string{"", " --stream"} {
		const input = " f.csv --drop town --drop-missing --labels id "
		for _, line := range []string{
			"pca" + input + "--rank 2 --save-model p -o out.csv", "pca" + input + "--model p --scores out.csv", "svd" + input + "--rank 2 --u out.csv",
			"lstsq" + input + "--target rent --save-model l --residuals out.csv", "lstsq" + input + "--model l -o out.csv",
		} {
			succeed(t, "", strings.Replace(line, "--labels id", "--drop id", 1)+stream)
			plain := readBack(t, "out.csv")
			succeed(t, "", line+stream)
			if got := readLabelled(t, "out.csv"); got.Labels[0].Name != "id" || !slices.Equal(got.Labels[0].Cells, flatIDs) || !mat.Equal(got.Matrix, plain.Matrix) {
				t.Errorf("%s: got %+v", line+stream, got)
			}
		}
		for _, line := range []string{"pca" + input + "--rank 1", "lstsq" + input + "--target rent"} {
			got := decode[struct {
				Labels         []string
				Scores, Fitted [][]float64
			}](t, succeed(t, "", line+" --json"+stream))
			if !slices.Equal(got.Labels, flatIDs) || len(got.Scores)+len(got.Fitted) != len(flatIDs) {
				t.Errorf("%s: got %+v", line+stream, got)
			}
		}
		if got := execute(t, "", "pca"+input+"--rank 1 -o out.npz"+stream); !strings.Contains(got.stderr, "only numbers") || mat.Norm(readBack(t, "out.npz").Matrix, 2) == 0 {
			t.Errorf("got %+v", got)
		}
	}
}

func TestRowNamesOfR(t *testing.T) {
	const table = "\"\",\"x\"\n\"Fiat\",1\n\"Volvo\",3\n"
	for flags, want := range map[string]string{
		"-o -": "PC1\n-1\n1\n", "-o - --labels 1": ",PC1\nFiat,-1\nVolvo,1\n", "--json": `"labels":["Fiat","Volvo"]`,
	} {
		if got := succeed(t, table, "pca - --rank 1 "+flags); got != want && (flags != "--json" || !strings.Contains(got, want)) {
			t.Errorf("%s: got %q, want %q", flags, got, want)
		}
	}
}

func TestTranspose(t *testing.T) {
	inDirectory(t, map[string]string{
		"wide.csv": "gene,s1,s2,s3,s4\na,1,5,2,8\nb,7,3,4,4\nc,0,2,9,1\n", "tall.csv": "sample,a,b,c\ns1,1,7,0\ns2,5,3,2\ns3,2,4,9\ns4,8,4,1\n",
		"new.csv": "gene,s3\nc,9\nz,5\na,2\nb,4\n", "w.txt": "1\n2\n1\n3\n",
	})
	for _, line := range []string{"svd %s --rank 2 --u %s", "pca %s --rank 2 --weights w.txt --float32 -o %s", "pca %s --rank 2 --standardize -o %s --save-model m"} {
		succeed(t, "", fmt.Sprintf(line, "tall.csv --labels sample", "want.csv"))
		succeed(t, "", fmt.Sprintf(line, "wide.csv --labels gene --transpose", "got.csv"))
		got, want := readLabelled(t, "got.csv"), readLabelled(t, "want.csv")
		if testutil.Close(t, got.Matrix, want.Matrix, 1e-5); fmt.Sprint(got.Names, got.Labels) != fmt.Sprint(want.Names, want.Labels) {
			t.Errorf("%s: got %+v, want %+v", line, got, want)
		}
	}
	succeed(t, "", "pca new.csv --labels gene --transpose --model m -o one.csv")
	if got, want := mat.Row(nil, 0, readLabelled(t, "one.csv").Matrix), mat.Row(nil, 2, readLabelled(t, "got.csv").Matrix); !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got := execute(t, "", "pca wide.csv --transpose --rank 1 --stream"); got.status != exitUsage {
		t.Errorf("got %+v", got)
	}
}

func TestCategorical(t *testing.T) {
	inDirectory(t, map[string]string{"f.csv": flats, "new.csv": "area,note,Town\n1,x,Kiel\n2,y,Bonn\n", "rome.csv": "area,town\n1,Rome\n"})
	const input = " f.csv --drop id --drop-missing --categorical town --json --save-model m"
	for _, stream := range []string{"", " --stream"} {
		for flags, want := range map[string][]float64{"": {100, 150, 120, 10}, " --intercept": {50, 20, 10}} {
			got := decode[struct {
				X     []float64
				Names []string
			}](t, succeed(t, "", "lstsq"+input+" --target rent"+flags+stream))
			if names := []string{"town=Bonn", "town=Kiel", "town=Ulm", "area"}; !floats.EqualApprox(got.X, want, 1e-9) || !slices.Equal(got.Names, names[4-len(want):]) {
				t.Errorf("%s: got %+v", flags+stream, got)
			}
			succeed(t, "", "lstsq new.csv --model m -o out.csv"+stream)
			testutil.Close(t, readBack(t, "out.csv").Matrix, mat.NewVecDense(2, []float64{160, 120}), 1e-9)
			if got := execute(t, "", "lstsq rome.csv --model m -o none.csv"+stream); got.status != exitFailed || !strings.Contains(got.stderr, `"Rome"`) {
				t.Errorf("got %+v", got)
			}
		}
		succeed(t, "", "pca"+input+" --rank 2 -o want.csv"+stream)
		succeed(t, "", "pca f.csv --drop-missing --model m -o got.csv"+stream)
		testutil.Close(t, readBack(t, "got.csv").Matrix, readBack(t, "want.csv").Matrix, 1e-12)
	}
	if _, err := os.Stat("none.csv"); err == nil {
		t.Error("a refused prediction left a file")
	}
}

func TestCategoricalWithoutAHeader(t *testing.T) {
	inDirectory(t, nil)
	succeed(t, "3,a,1\n5,a,2\n12,b,1\n", "lstsq - --target 1 --categorical 2 --intercept --save-model m")
	if got := succeed(t, "b,3\na,4\n", "lstsq - --categorical 1 --model m"); rounded(got) != "16 9" {
		t.Errorf("got %q", got)
	}
}

func TestLIBSVMFilesOfOtherWidths(t *testing.T) {
	inDirectory(t, map[string]string{
		"from0": "2 0:1\n3 1:1\n5 2:1\n7 0:1 2:1\n", "from1": "2 1:1\n3 2:1\n5 3:1\n7 1:1 3:1\n", "narrow": "0 1:10 2:0\n", "wide": "0 1:10 9:1\n",
	})
	for _, c := range []struct{ train, test, want string }{{"from1", "narrow", "20"}, {"from1", "wide", "20"}, {"from0", "narrow", "30"}} {
		succeed(t, "", "lstsq --save-model m "+c.train)
		for _, stream := range []string{"", " --stream"} {
			if got := execute(t, "", "lstsq --model m "+c.test+stream); rounded(got.stdout) != c.want || strings.Contains(got.stderr, "left out") != (c.test == "wide") {
				t.Errorf("%+v: got %+v", c, got)
			}
		}
	}
	succeed(t, "2 1:1\n3 2:1\n5 3:1\n", "lstsq - --format libsvm --save-model m")
	if got := execute(t, "", "lstsq from0 --model m"); got.status != exitFailed || !strings.Contains(got.stderr, "from 0") {
		t.Errorf("got %+v", got)
	}
}
