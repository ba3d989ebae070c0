package matio_test

import (
	"context"
	"encoding/binary"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

func written(t testing.TB, format matio.Format, table *matio.Table) string {
	t.Helper()
	var b strings.Builder
	if err := matio.Write(t.Context(), &b, format, table); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestRoundTrip(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		rows, cols := rapid.IntRange(1, 5).Draw(rt, "rows"), rapid.IntRange(1, 4).Draw(rt, "cols")
		single := rapid.Bool().Draw(rt, "single")
		value := rapid.OneOf(
			rapid.Map(rapid.Float32(), func(x float32) float64 { return float64(x) }),
			rapid.SampledFrom([]float64{0, math.Copysign(0, -1), 1, 234, 1.234, 2020, math.Inf(1), math.Inf(-1)}))
		if !single {
			value = rapid.OneOf(value, rapid.Float64())
		}
		table := &matio.Table{Matrix: mat.NewDense(rows, cols, rapid.SliceOfN(value, rows*cols, rows*cols).Draw(rt, "values"))}
		if single {
			table.Matrix, _ = matrix.Dense32CopyOf(table.Matrix)
		}
		if rapid.Bool().Draw(rt, "named") {
			name := rapid.SampledFrom([]string{"a", "b c", "1", "=A1", "'=x", "NA", "#", "x,y", "x;y", `"`, "é\nf", "-", "inf"})
			table.Names = rapid.SliceOfN(name, cols, cols).Draw(rt, "names")
		}
		format := rapid.SampledFrom([]matio.Format{matio.CSV, matio.TSV, matio.NPY, matio.MTX}).Draw(rt, "format")
		content := written(t, format, table)
		got, err := read(t, content, options{Float32: single})
		if err != nil || !sameBits(got.Matrix, cols, mat.DenseCopyOf(table.Matrix).RawMatrix().Data) {
			rt.Fatalf("%q read as %v, %v", content, got, err)
		}
		if format != matio.NPY && format != matio.MTX && !slices.Equal(got.Names, table.Names) {
			rt.Fatalf("%q has the names %q", content, got.Names)
		}
	})
}

func TestGoldenBytes(t *testing.T) {
	vector, _ := matrix.NewDense32(2, 1, []float32{1, -2})
	const dictionary = "{'descr': '<f4', 'fortran_order': False, 'shape': (2,), }"
	want := "\x93NUMPY\x01\x00\x76\x00" + dictionary + strings.Repeat(" ", 60) + "\n" + pack[float32](binary.LittleEndian, 1, -2)
	if got := written(t, matio.NPY, &matio.Table{Matrix: vector, Vector: true}); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	table := &matio.Table{Matrix: vector.T(), Names: []string{"=SUM(A1,B1)", "@x"}}
	if got, want := written(t, matio.CSV, table), "\"'=SUM(A1,B1)\",'@x\n1,-2\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWriteRefusals(t *testing.T) {
	m := mat.NewDense(1, 2, nil)
	for table, kind := range map[*matio.Table]error{
		nil:                               errs.ErrEmpty,
		{Matrix: (*mat.Dense)(nil)}:       errs.ErrEmpty,
		{Matrix: &mat.Dense{}}:            errs.ErrEmpty,
		{Matrix: m, Names: []string{"a"}}: errs.ErrShape,
		{Matrix: m, Vector: true}:         errs.ErrShape,
	} {
		wantError(t, matio.Write(t.Context(), io.Discard, matio.CSV, table), kind, "")
	}
	table := &matio.Table{Matrix: m}
	wantError(t, matio.Write(t.Context(), io.Discard, "xls", table), errs.ErrArgument, "xls")
	wantError(t, matio.WriteFile(t.Context(), filepath.Join(t.TempDir(), "a.gz"), table), errs.ErrArgument, ".npy")
	wantError(t, matio.WriteFile(t.Context(), filepath.Join(t.TempDir(), "no", "a.csv"), table), os.ErrNotExist, "a.csv")
}

// An interrupter is a large matrix that calls cancel half way through.
type interrupter struct {
	mat.Matrix
	cancel func()
}

func (m interrupter) At(i, j int) float64 {
	if i == 500 && j == 50 {
		m.cancel()
	}
	return 1
}

func TestWriteFileIsWholeOrAbsent(t *testing.T) {
	for _, base := range []string{"a.npy", "a.TSV.gz", "a.mtx"} {
		name := tempFile(t, base, "old")
		ctx, cancel := context.WithCancel(t.Context())
		err := matio.WriteFile(ctx, name, &matio.Table{Matrix: interrupter{mat.NewDense(1000, 200, nil), cancel}})
		wantError(t, err, context.Canceled, base)
		entries, _ := os.ReadDir(filepath.Dir(name))
		if content, _ := os.ReadFile(name); string(content) != "old" || len(entries) != 1 {
			t.Errorf("left %d bytes and the files %v", len(content), entries)
		}

		if err := matio.WriteFile(t.Context(), name, &matio.Table{Matrix: mat.NewDense(1, 2, []float64{1, 2})}); err != nil {
			t.Fatal(err)
		}
		got, err := matio.ReadFile(t.Context(), name, options{})
		wantMatrix(t, got, err, 2, 1, 2)
		if content, _ := os.ReadFile(name); strings.HasPrefix(string(content), "\x1f\x8b") != strings.HasSuffix(base, ".gz") {
			t.Errorf("%s starts with %q", base, content[:2])
		}
		if info, _ := os.Stat(name); runtime.GOOS == "linux" && info.Mode().Perm() != 0o600 {
			t.Errorf("the mode became %v", info.Mode())
		}
	}
}
