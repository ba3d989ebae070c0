package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

// smallBlocks makes several blocks of a few hundred rows.
const smallBlocks = " --stream --max-memory 12K"

// writeSamples makes all.csv, its halves, and its columns as files. It returns the first.
func writeSamples(t *testing.T) string {
	t.Helper()
	inDirectory(t, nil)
	m, names := testutil.Random(600, 5, 1), []string{"a", "b", "c", "y", "w"}
	for i := range 600 {
		m.Set(i, 4, math.Abs(m.At(i, 4)))
	}
	for name, table := range map[string]*matio.Table{
		"all.csv": {Matrix: m, Names: names}, "top.csv": {Matrix: m.Slice(0, 250, 0, 5), Names: names},
		"rest.csv": {Matrix: m.Slice(250, 600, 0, 5), Names: names}, "short.npy": {Matrix: m.Slice(0, 599, 3, 4)},
		"a.npy": {Matrix: m.Slice(0, 600, 0, 3)}, "y.npy": {Matrix: m.Slice(0, 600, 3, 4)}, "w.npy": {Matrix: m.Slice(0, 600, 4, 5)},
	} {
		testutil.NoError(t, matio.WriteFile(t.Context(), name, table))
	}
	return contentOf(t, "all.csv")
}

func contentOf(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Clean(name))
	testutil.NoError(t, err)
	return string(data)
}

func wantSameFiles(t *testing.T, got, want string) {
	t.Helper()
	g, w := readBack(t, got), readBack(t, want)
	if testutil.Close(t, g.Matrix, w.Matrix, 1e-9); fmt.Sprint(g.Names) != fmt.Sprint(w.Names) {
		t.Errorf("%s has the columns %q, want %q", got, g.Names, w.Names)
	}
}

func TestStreamedIsInMemory(t *testing.T) {
	testutil.Slow(t)
	all := writeSamples(t)
	succeed(t, "", "pca all.csv --rank 2 --standardize --save-model m.pca")
	for _, line := range []string{
		"lstsq all.csv --target y --weights w --intercept -o %s.csv",
		"lstsq all.csv --target y,w --ridge 2 --method cholesky -o %s.csv",
		"lstsq a.npy y.npy --weights w.npy --method precondition -o %s.npy",
		"lstsq - --target y --method sketch --rows 100 --intercept -o %s.npy",
		"sketch - --kind gaussian --rows 7 --seed 3 -o %s.csv",
		"svd - --rank 2 --v %s.npy",
		"svd all.csv --tol 0.7 --method exact -o %s.csv",
		"svd a.npy --rank 2 --method subspace --u %s.npy",
		"pca - --share 0.5 --components %s.csv",
		"pca all.csv --rank 2 --whiten -o %s.csv.gz",
		"pca a.npy --rank 2 --scores %s.npy",
		"pca all.csv --model m.pca -o %s.npy",
		"pca - --model m.pca -o %s.tsv",
	} {
		t.Run(line, func(t *testing.T) {
			succeed(t, all, fmt.Sprintf(line, "want"))
			succeed(t, all, fmt.Sprintf(line, "got")+smallBlocks)
			extension := line[strings.Index(line, "%s")+2:]
			wantSameFiles(t, "got"+extension, "want"+extension)
		})
	}
	if text := succeed(t, all, "pca - --model m.pca"+smallBlocks); strings.Count(text, "\n") != 601 || strings.Count(text, "PC1") != 1 {
		t.Errorf("the scores start with %.100q, and have %d lines", text, strings.Count(text, "\n"))
	}
}

func TestShardsMergeAndSolve(t *testing.T) {
	all := writeSamples(t)
	const flags = " --kind sparse-sign --rows 100 --stream"
	succeed(t, "", "sketch top.csv -o 0.sketch"+flags)
	succeed(t, "", "sketch rest.csv --offset 250 -o 1.sketch"+flags)
	succeed(t, "", "merge 1.sketch 0.sketch -o all.sketch")
	testutil.NoError(t, os.Rename("all.sketch", "saved"))
	succeed(t, all, "lstsq - --target y --intercept --method sketch -o want.csv"+flags)
	for _, line := range []string{"saved --target Y", "- --target 4"} {
		got := decode[struct {
			Names     []string
			Estimated bool
		}](t, succeed(t, contentOf(t, "saved"), "lstsq --intercept --json -o got.csv "+line))
		if wantSameFiles(t, "got.csv", "want.csv"); !got.Estimated || strings.Join(got.Names, "") != "abcw" {
			t.Errorf("got %+v", got)
		}
	}
	if strconv.IntSize == 64 {
		succeed(t, "", "sketch rest.csv --shard 65535 -o 2.sketch"+flags)
		if got := decode[struct{ Count int }](t, succeed(t, "", "merge 0.sketch 2.sketch --json")); got.Count != 600 {
			t.Errorf("the shards have %d rows", got.Count)
		}
	}
}

// A readerFunc is a reader with a side effect.
type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// wantRefusal runs a line that must fail, and leave no file whose name starts with out.
func wantRefusal(t *testing.T, stdin io.Reader, line string, status int, message string) {
	t.Helper()
	var stdout, stderr strings.Builder
	got := (&app{stdin: stdin, stdout: &stdout, stderr: &stderr}).run(t.Context(), strings.Fields(line))
	left, _ := filepath.Glob("*out*")
	if got != status || !strings.Contains(stderr.String(), message) || stdout.Len() > 0 || left != nil {
		t.Errorf("randla %s: got status %d, %q and the files %v, want %d and %q", line, got, stderr.String(), left, status, message)
	}
}

func TestStreamedUsageIsRefusedBeforeReading(t *testing.T) {
	writeSamples(t)
	for line, message := range map[string]string{
		"lstsq - --target y":                           "use --method sketch",
		"lstsq a.npy - --method qr":                    "standard input can be read only once",
		"lstsq a.npy y.npy --weights -":                "use --method sketch",
		"lstsq a.npy y.npy --kind srht":                "cannot stream",
		"svd - --rank 1 --iterations 2":                "use --method exact",
		"svd - --rank 1 --u out.npy":                   "write --v",
		"svd a.npy --rank 1 --u out.mtx":               "Matrix Market",
		"svd a.npy --rank 1 --method krylov":           "subspace and exact",
		"pca - --rank 1":                               "--save-model",
		"pca a.npy --rank 1 --iterations 1":            "one pass",
		"sketch - --kind gaussian --rows 2 --right":    "--right",
		"sketch - --kind srtt --rows 2":                "cannot stream",
		"sketch - --kind gaussian --rows 2 --shard -1": "from 0 to 65535",
	} {
		wantRefusal(t, readerFunc(func([]byte) (int, error) {
			t.Errorf("randla %s read its input", line)
			return 0, io.EOF
		}), line+" --stream -o out.csv", exitUsage, message)
	}
}

func TestStreamedFailuresLeaveNoFile(t *testing.T) {
	testutil.Slow(t)
	all := writeSamples(t)
	succeed(t, "", "sketch all.csv --kind sparse-sign --rows 50 --stream -o good.sketch")
	succeed(t, "", "sketch all.csv --kind sparse-sign --rows 50 --stream -o seed.sketch --seed 1")
	succeed(t, "", "pca all.csv --rank 1 --save-model m.pca")
	saved, array := contentOf(t, "good.sketch"), contentOf(t, "a.npy")
	for name, content := range map[string]string{
		"cut.sketch": saved[:len(saved)/2], "damaged": saved[:500] + string([]byte{^saved[500]}) + saved[501:],
		"cut.npy": array[:len(array)-100], "inf.csv": all + "1,2,,4,5\n1,2,3,inf,5\n",
	} {
		testutil.NoError(t, os.WriteFile(name, []byte(content), 0o600))
	}
	for line, message := range map[string]string{
		"merge good.sketch cut.sketch -o out.sketch":  "cut.sketch: the saved stream",
		"merge good.sketch good.sketch -o out.sketch": "its own --shard",
		"merge good.sketch seed.sketch -o out.sketch": "seeds 0 and 1",
		"merge all.csv -o out.sketch":                 "not a saved sketch",
		"lstsq damaged --target y -o out.csv":         "damaged: the saved stream",
		"lstsq good.sketch --target z -o out.csv":     `"z"`,
	} {
		wantRefusal(t, strings.NewReader(""), line, exitFailed, message)
	}
	for line, message := range map[string]string{
		"lstsq cut.npy y.npy":                     "cut.npy",
		"lstsq a.npy short.npy":                   "short.npy ends after 599 rows",
		"lstsq short.npy y.npy":                   "short.npy ends after 599 rows",
		"lstsq inf.csv --target y --drop-missing": `inf.csv: row 602, column "y" is +Inf`,
		"svd inf.csv --rank 1 --drop-missing":     `inf.csv: row 602, column "y" is +Inf`,
		"lstsq a.npy y.npy --epsilon 1e-9":        "does not fit in memory",
		"lstsq - --target y --method sketch":      "fire",
		"sketch - --kind countsketch --rows 9":    "fire",
		"svd - --rank 1":                          "fire",
		"pca - --model m.pca":                     "fire",
	} {
		long := all + strings.Repeat(all[strings.Index(all, "\n")+1:], 40)
		wantRefusal(t, io.MultiReader(strings.NewReader(long), iotest.ErrReader(errors.New("the disk is on fire"))),
			line+" -o out.csv"+smallBlocks, exitFailed, message)
	}
}

// The command warns of dropped rows as its first pass ends. That is when the file changes.
type meddler struct {
	strings.Builder
	meddle func()
}

func (m *meddler) Write(p []byte) (int, error) {
	m.meddle()
	return m.Builder.Write(p)
}

func TestFileThatChangesBetweenPasses(t *testing.T) {
	all := writeSamples(t) + "1,2,,4,5\n"
	for _, line := range []string{"lstsq all.csv --target y", "svd all.csv --rank 1 --iterations 1", "pca all.csv --rank 1"} {
		testutil.NoError(t, os.WriteFile("all.csv", []byte(all), 0o600))
		stderr := meddler{meddle: func() { testutil.NoError(t, os.WriteFile("all.csv", []byte(all+"1,2,3,4,5\n"), 0o600)) }}
		status := (&app{stdout: io.Discard, stderr: &stderr}).run(t.Context(), strings.Fields(line+" --drop-missing -o out.csv"+smallBlocks))
		if left, _ := filepath.Glob("*out*"); status != exitFailed || !strings.Contains(stderr.String(), "changed") || left != nil {
			t.Errorf("randla %s: got status %d, %q and the files %v", line, status, stderr.String(), left)
		}
	}
}

func TestSketchedPCAWarnsOfWhatItMissed(t *testing.T) {
	writeSamples(t)
	got := execute(t, "", "pca all.csv --rank 1 --method sketch --oversample 1 --stream --json")
	unseen := decode[struct{ Unseen float64 }](t, got.stdout).Unseen
	if got.status != exitDone || unseen < 0.1 || !strings.Contains(got.stderr, fmt.Sprintf("missed %.3g%%", 100*unseen)) {
		t.Errorf("got %+v", got)
	}
}

func TestModelMatchesColumnsByName(t *testing.T) {
	writeSamples(t)
	succeed(t, "", "pca all.csv --columns a,b,c --rank 2 --standardize --save-model m.pca -o want.csv")
	succeed(t, "", "pca all.csv --columns w,c,a,b --model m.pca -o got.csv")
	wantSameFiles(t, "got.csv", "want.csv")
	succeed(t, "", "pca a.npy --model m.pca -o got.npy")
	testutil.Close(t, readBack(t, "got.npy").Matrix, mat.DenseCopyOf(readBack(t, "want.csv").Matrix), 1e-12)
	wantRefusal(t, nil, "pca all.csv --columns a,b,y --model m.pca -o out.csv", exitFailed, `no column "c"`)
	wantRefusal(t, strings.NewReader("a,b,c,c\n1,2,3,4\n"), "pca - --model m.pca -o out.csv", exitFailed, "repeated")
}

func TestStreamedFashionMNIST(t *testing.T) {
	testutil.Slow(t)
	const train = "/usr/share/datasets/fashion-mnist/train-"
	if _, err := os.Stat(train + "images-idx3-ubyte.gz"); err != nil || testing.Short() {
		t.Skip("needs Debian's dataset-fashion-mnist, and some seconds")
	}
	fit := decode[struct{ Residual float64 }](t, succeed(t, "", "lstsq --stream --json "+train+"images-idx3-ubyte.gz "+train+"labels-idx1-ubyte.gz"))
	if math.Abs(fit.Residual/416.7503755-1) > 1e-9 {
		t.Errorf("the residual is %.10g, want 416.7503755", fit.Residual)
	}
}
