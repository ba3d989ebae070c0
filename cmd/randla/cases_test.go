package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/randla-go/randla/cmd/randla/internal/display"
)

// The files are made up, each in the form of a published one that is easy to misread.
func TestFormsOfPublishedFiles(t *testing.T) {
	cases := os.DirFS(absolute(t, "testdata/cases"))
	inDirectory(t, nil)
	if err := os.CopyFS(".", cases); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		line           string
		status         int
		stdout, stderr string
	}{
		{"pca spectra.csv --rank 2 --json", exitDone, `"explained_variance":[0.00086`, "read as a header"},
		{"pca spectra.csv --rank 2 --json", exitDone, `"rows":4`, "--header"},
		{"pca decades.csv --rank 1 --drop 1 --json", exitDone, `"rows":4`, "read as a header"},
		{"pca years.csv --rank 1 --drop Country --json", exitDone, `"names":["1960"`, ""},
		{"pca quoted-words.vec --rank 1 --drop 1 --json", exitDone, `"rows":7`, ""},
		{"pca punctuation.txt --rank 1 --drop 1 --json", exitDone, `"rows":7`, "starts with #"},
		{"pca hashtags.txt --rank 1 --drop 1 --json", exitDone, `"rows":5`, "starts with #"},
		{"pca counted.vec --rank 1 --drop 1 --json", exitDone, `"rows":3`, ""},
		{"pca counted.vec --rank 1 --json", exitDone, `"labels":["the"`, ""},
		{"lstsq small.svm", exitDone, "3×3, rank 3", ""},
		{"pca empty-column.csv --rank 1 --drop-missing", exitFailed, "", `("c") is empty`},
		{"pca labelled.csv --drop id --rank 1 --save-model m", exitDone, "PC1", ""},
		{"pca labelled.csv --model m", exitDone, "PC1\n", ""},
		{"lstsq dummies.csv --target y --intercept", exitDone, "rank 2", "a and b are collinear with the intercept"},
		{"lstsq repeated-row.csv --target y --ridge auto --intercept", exitDone, "15.85, by leave-one-out", ""},
		{"lstsq repeated-row.csv --target y --ridge auto --intercept --json", exitDone, ",2.3483", ""},
		{"lstsq heavy-weights.csv --target y --method iterative --weights w --intercept --ridge 1 --json", exitDone, "-0.6754136", ""},
		{"svd nodes.emb --rank 1", exitDone, "3×2", "holds words"},
		{"pca nodes.emb --rank 1 --json", exitDone, `"labels":["7","2","9"]`, ""},
		{"svd numeric-words.txt --rank 1 --drop 1", exitDone, "4×3", ""},
		{"svd words.bin --rank 1", exitDone, "3.75270", "holds words"},
		{"pca words.bin --rank 1 --json", exitDone, `"labels":["a","b"],"mean":[0.5,1.5,1]`, ""},
		{"lstsq long-comment.svm", exitDone, "3×3, rank 3", ""},
		{"svd repeated-edge.npz --rank 1", exitDone, "50.00%", ""},
		{"svd own-keys.npz --rank 1", exitFailed, "", `3 members: "X", "shape", "format"`},
		{"svd own-keys.npz --rank 1 --member X", exitDone, "3×3", ""},
		{"pca short-rows.tsv --rank 1 --columns year", exitFailed, "", "line 4 ends after column 2"},
		{"lstsq accents.csv --target y --intercept --categorical town", exitDone, "town=K\u00f6ln    3.97333", ""},
		{"lstsq letter-case.csv --target y --intercept --categorical town", exitDone, "town=Bonn", `"Bonn" and "BONN" differ only in case`},
		{"pca counted-rows.csv --rank 1", exitDone, "6×3", `("rownames") has the name of a column of row names`},
		{"pca numeric-row-names.tsv --rank 1", exitDone, "PC1  13.3977", "left out column 1"},
		{"pca empty-cells.csv --rank 1 --json", exitDone, `"rows":3`, "skipped line 3"},
		{"pca hash-label.csv --rank 1 --columns x,y", exitDone, "3×2", "skipped line 3"},
		{"pca hash-label.csv --rank 1 --columns x,y --labels id", exitDone, "4×2", "label starts with #"},
		{"svd short-header.csv --rank 1 --header yes", exitDone, "4×6", "4 cells for 6 columns"},
		{"svd nominal.arff --rank 1", exitFailed, "", "an ARFF file"},
		{"orth mostly-empty.mtx --max-memory 100M", exitFailed, "", "memory"},
		{"lstsq mostly-empty.mtx --max-memory 100M --target 1", exitDone, "1000000×29999, rank 2", "all zero"},
	} {
		got := execute(t, "", c.line)
		if got.status != c.status || !strings.Contains(got.stdout, c.stdout) || !strings.Contains(got.stderr, c.stderr) ||
			strings.Count(got.stderr, "\n") != min(len(c.stderr), 1) {
			t.Errorf("randla %s: got %+v, want status %d, %q and %q", c.line, got, c.status, c.stdout, c.stderr)
		}
	}
}

func TestShardsOfLIBSVM(t *testing.T) {
	const first, second = "5 0:1 1:2\n6 0:2\n", "7 1:3 2:4\n8 2:1\n"
	inDirectory(t, map[string]string{"a.svm": first, "b.svm": second, "all.svm": first + second})
	const sketch = "sketch --stream --kind sparse-sign --rows 16 "
	if got := execute(t, "", sketch+"b.svm --offset 2 -o b.sketch"); got.status != exitDone || !strings.Contains(got.stderr, "--width") {
		t.Errorf("got %+v, want a warning", got)
	}
	succeed(t, "", sketch+"a.svm --width 3 --zero-based --offset 0 -o a.sketch")
	succeed(t, "", sketch+"b.svm --width 3 --zero-based --offset 2 -o b.sketch")
	got, want := succeed(t, "", "merge a.sketch b.sketch -o -"), succeed(t, "", sketch+"all.svm -o -")
	if rounded(got) != rounded(want) {
		t.Errorf("the shards give\n%s\nwant\n%s", got, want)
	}
	wantRefusal(t, nil, "svd a.svm --rank 1 --width 3", exitFailed, "--zero-based")
	wantRefusal(t, nil, "svd b.svm --rank 1 --width 1", exitFailed, "--width")
}

func absolute(t *testing.T, path string) string {
	t.Helper()
	path, err := filepath.Abs(path)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// TestWalkthrough runs each console block of the manual's walk-through. "cat FILE" creates that file from
// the lines that follow, unless it exists. Any other lines must appear in the output, up to rounding.
func TestWalkthrough(t *testing.T) {
	manual, err := os.ReadFile("../../docs/command.md")
	if err != nil {
		t.Fatal(err)
	}
	inDirectory(t, nil)
	_, section, _ := strings.Cut(string(manual), "\n## Walk-through")
	section, _, _ = strings.Cut(section, "\n## ")
	ran := 0
	for _, block := range strings.Split(section, "```console")[1:] {
		block, _, _ = strings.Cut(block, "```")
		for _, step := range strings.Split(block, "\n$ ")[1:] {
			line, want, _ := strings.Cut(step, "\n")
			var got outcome
			if name, ok := strings.CutPrefix(line, "cat "); !ok {
				got, ran = execute(t, "", strings.TrimPrefix(line, "randla ")), ran+1
			} else if content, err := os.ReadFile(name); err == nil {
				got.stdout = string(content)
			} else if got.stdout = want; os.WriteFile(name, []byte(want), 0o600) != nil {
				t.Fatalf("cannot write %s", name)
			}
			for part := range strings.SplitSeq(want, "…") {
				if !strings.Contains(rounded(got.stderr+got.stdout), rounded(part)) || (got.status != exitDone) != strings.HasPrefix(want, "randla: ") {
					t.Errorf("%s: got status %d and\n%s%s\nwant\n%s", line, got.status, got.stderr, got.stdout, want)
				}
			}
		}
	}
	if ran == 0 {
		t.Error("the walk-through is missing or has no commands")
	}
}

var decimals = regexp.MustCompile(`\d+\.\d{7,}`)

// rounded has single spaces, and short numbers.
func rounded(text string) string {
	return decimals.ReplaceAllStringFunc(strings.Join(strings.Fields(text), " "), func(digits string) string {
		v, _ := strconv.ParseFloat(digits, 64)
		return display.Number(v, 7)
	})
}
