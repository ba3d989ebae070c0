package matio_test

import (
	"encoding/binary"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

const banner = "%%MatrixMarket "

var marketFiles = []struct {
	content string // after the banner's first word
	cols    int
	want    []float64
}{
	{"matrix array real general\n2 3\n1\n4\n2\n5\n3\n6", 3, []float64{1, 2, 3, 4, 5, 6}},
	{"matrix array real symmetric\n2 2\n1\n2\n3\n", 2, []float64{1, 2, 2, 3}},
	{"matrix array real skew-symmetric\n2 2\n-1\n", 2, []float64{0, 1, -1, 0}},
	{"matrix array integer skew-symmetric\n1 1\n", 1, []float64{0}},
	{"vector array double general\n4\n1.5D+03\n\u22122\n-inf\nNaN\n", 1, []float64{1500, -2, math.Inf(-1), math.NaN()}},
	{"matrix coordinate real general\n% note\n\n2 3 3\n2 3 .5\n\t1  1\t-2e0 \n% more\n2 3 1\n", 3, []float64{-2, 0, 0, 0, 0, 1.5}},
	{"MATRIX Coordinate Integer Symmetric\r\n2 2 2\r\n2 1 7\r\n2 2 3\r\n", 2, []float64{0, 7, 7, 3}},
	{"matrix coordinate real hermitian\n2 2 1\n1 2 7\n", 2, []float64{0, 7, 7, 0}},
	{"matrix coordinate real skew-symmetric\n2 2 2\n2 1 7\n1 1 0\n", 2, []float64{0, -7, 7, 0}},
	{"matrix coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n", 2, []float64{1, 1, 1, 0}},
	{"matrix coordinate real general\n1 2 0\n", 2, []float64{0, 0}},
	{"vector coordinate real general\n3 1\n2 5\n", 1, []float64{0, 5, 0}},
}

func isSparse(t *matio.Table) bool {
	_, ok := t.Matrix.(*matrix.CSR)
	return ok
}

func TestMarketForms(t *testing.T) {
	for _, c := range marketFiles {
		content := banner + c.content
		wide := pack(binary.LittleEndian, utf16.Encode([]rune("\ufeff"+content))...)
		for _, content := range []string{content, gzipped(content), "\ufeff" + content, wide, "\n% made today\n" + content} {
			got, err := read(t, content, options{})
			wantMatrix(t, got, err, c.cols, c.want...)
			if isSparse(got) == strings.Contains(c.content, "array") || got.Vector != strings.HasPrefix(c.content, "vector") {
				t.Errorf("%q gave a %T, Vector %v", c.content, got.Matrix, got.Vector)
			}
		}
	}
}

func TestMarketColumns(t *testing.T) {
	m := mat.NewDense(4, 4, []float64{1, 0, 3, math.NaN(), 0, math.NaN(), 0, 0, 0, 6, 7, 8, math.NaN(), 0, 0, 0})
	for _, source := range []mat.Matrix{m, testutil.CSR(m)} {
		content := written(t, matio.MTX, &matio.Table{Matrix: source})
		got, err := read(t, content, options{Columns: []string{"3-4", "1"}, Drop: []string{"4"}, Target: []string{"2"}, DropMissing: true})
		wantMatrix(t, got, err, 2, 3, 1, 7, 0)
		wantMatrix(t, got.Target, nil, 1, 0, 6)
		if isSparse(got) != (source != m) || !slices.Equal(got.Columns, []int{2, 0}) || !slices.Equal(got.DroppedRows, []int{1, 3}) {
			t.Errorf("got a %T of the columns %v, without the rows %v", got.Matrix, got.Columns, got.DroppedRows)
		}
	}
}

func TestMarketRefusals(t *testing.T) {
	const general = "matrix coordinate real general\n"
	for _, c := range []struct {
		content string
		kind    error
		message string
	}{
		{general + "300 300 50000\n1 1 1\n", matio.ErrFormat, "promises 50000 entries, but the file holds 1"},
		{"matrix array real symmetric\n300 300\n1\n", matio.ErrFormat, "promises 45150 entries, but the file holds 1"},
		{"matrix array complex general\n1 1\n1 0\n", matio.ErrFormat, "complex"},
		{"matrix array pattern general\n1 1\n", matio.ErrFormat, "pattern"},
		{"matrix array real symmetric\n2 3\n", matio.ErrFormat, "square"},
		{"matrix array real general\n1 1 1\n1\n", matio.ErrFormat, `"rows columns"`},
		{"matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n", matio.ErrFormat, "one triangle"},
		{"matrix coordinate real skew-symmetric\n2 2 1\n1 1 1\n", matio.ErrFormat, "diagonal"},
		{general + "1 1 1\n1 1 1 0\n", matio.ErrFormat, "more numbers"},
		{general + "1 1 1\n1 1 1,234\n", matio.ErrFormat, "comma"},
		{general + "1 1 1\n1 1 1e999\n", errs.ErrNotFinite, "line 3"},
		{general + "0 3 0\n", errs.ErrEmpty, "0×3"},
		{general + "99999999999999999999 1 0\n", matio.ErrTooLarge, "size"},
		{general + "9000000000000000000 9000000000000000000 1\n1 1 1\n", matio.ErrTooLarge, "memory limit"},
		{general + "2 2 9000000000000000000\n", matio.ErrTooLarge, "memory limit"},
		{general + "50000000 2 1\n1 1 1\n", matio.ErrTooLarge, "empty rows"},
		{"matrix array real general\n4294967296 4294967296\n1\n", matio.ErrTooLarge, "128 EiB"},
	} {
		_, err := read(t, banner+c.content, options{})
		wantError(t, err, c.kind, c.message)
	}
	_, err := read(t, "\x1b[31m"+banner+general+"1 1 1\n1 1 1\n", options{})
	wantError(t, err, matio.ErrFormat, "must start with")
}

func TestWriteSparse(t *testing.T) {
	m := mat.NewDense(2, 3, []float64{0, 0.1, 0, -2, 0, 3e-300})
	sparse := testutil.CSR(m)
	if got, want := written(t, matio.MTX, &matio.Table{Matrix: sparse}),
		banner+"matrix coordinate real general\n2 3 3\n1 2 0.1\n2 1 -2\n2 3 3e-300\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	for _, format := range []matio.Format{matio.CSV, matio.NPY, matio.MTX} {
		for _, source := range []mat.Matrix{sparse, sparse.T()} {
			got, err := read(t, written(t, format, &matio.Table{Matrix: source}), options{})
			_, cols := source.Dims()
			wantMatrix(t, got, err, cols, valuesOf(source)...)
			if isSparse(got) != (format == matio.MTX) {
				t.Errorf("%s gave a %T", format, got.Matrix)
			}
		}
	}
	large, err := matrix.NewCSRFromTriplets(1500, 1500, []int{7}, []int{9}, []float64{1})
	testutil.NoError(t, err)
	if spent := allocatedBy(func() { err = matio.Write(t.Context(), io.Discard, matio.NPY, &matio.Table{Matrix: large}) }); err != nil || spent > 4<<20 {
		t.Errorf("allocated %d bytes, with the error %v", spent, err)
	}
}

func TestMarketCollection(t *testing.T) {
	dir := filepath.Join(testData(t), "matrix-market")
	identity := valuesOf(testutil.Identity(3))
	nist := []float64{1, 0, 0, 6, 0, 0, 10.5, 0, 0, 0, 0, 0, 0.015, 0, 0, 0, 250.5, 0, -280, 33.32, 0, 0, 0, 0, 12}
	known := map[string][]float64{
		"eye3": identity, "nist_ex1": nist, "vector_": {101, 202, 0, 404}, "2col_array": {10, 20, 11, 21, 12, 22},
		"row_3by4": {1, 2, 3, 4, 0, 0, 0, 0, 0, 0, 0, 0}, "lines_indented": {1},
	}
	top, _ := filepath.Glob(filepath.Join(dir, "*.mtx"))
	below, _ := filepath.Glob(filepath.Join(dir, "[ps]*", "*.mtx"))
	if len(top) == 0 || len(below) == 0 {
		t.Fatalf("%s lacks files", dir)
	}
	for _, name := range slices.Concat(top, below) {
		base := filepath.Base(name)
		t.Run(base, func(t *testing.T) {
			got, err := matio.ReadFile(t.Context(), name, options{})
			if strings.Contains(base, "complex") || strings.Contains(base, "hermitian") && !strings.Contains(base, "real") {
				wantError(t, err, matio.ErrFormat, "complex numbers")
				return
			}
			testutil.NoError(t, err)
			_, cols := got.Matrix.Dims()
			for part, want := range known {
				if strings.Contains(base, part) {
					wantMatrix(t, got, nil, cols, want...)
				}
			}
			if strings.Contains(base, "symmetric") || strings.Contains(base, "hermitian") {
				if !strings.Contains(base, "_general") {
					twin, err := matio.ReadFile(t.Context(), strings.TrimSuffix(name, ".mtx")+"_general.mtx", options{})
					wantMatrix(t, twin, err, cols, valuesOf(got.Matrix)...)
				}
			}
		})
	}
}

func TestInvalidMarketCollection(t *testing.T) {
	causes := [][2]string{ // the first that is part of the name applies
		{"bad_banner", "must start with"}, {"bad_field", "field is"}, {"bad_format", "format is"},
		{"bad_object", "object is"}, {"bad_symmetry", "symmetry is"}, {"bad_value_4", "not a whole number"},
		{"bad_value", "not a number"}, {"dimensions", "negative"}, {"negative", "negative"}, {"out_of_range", "outside 1 to"},
		{"too_long", "is past the"}, {"symmetry_vector", "vector cannot be symmetric"}, {"header_1", "inside its header"},
		{"header_2", "has 3 words"}, {"line_1", "lacks a value"}, {"line_2", "lacks a column"},
		{"lines", "promises 12 entries, but the file holds 2"}, {"", "a cause that this test knows"},
	}
	names, _ := filepath.Glob(filepath.Join(testData(t), "matrix-market", "invalid", "*.mtx"))
	if len(names) == 0 {
		t.Fatal("there are no invalid files")
	}
	for _, name := range names {
		cause := slices.IndexFunc(causes, func(c [2]string) bool { return strings.Contains(filepath.Base(name), c[0]) })
		_, err := matio.ReadFile(t.Context(), name, options{})
		wantError(t, err, matio.ErrFormat, causes[cause][1])
	}
}

// The least residuals depend on every entry of both files.
func TestHarwellBoeing(t *testing.T) {
	dir := filepath.Join(testData(t), "harwell-boeing")
	if testing.Short() {
		t.Skip("solves two dense problems")
	}
	for name, want := range map[string]float64{"illc1033": 0.75215786870, "illc1850": 1.2781393459} {
		a, err := matio.ReadFile(t.Context(), filepath.Join(dir, name+".mtx"), options{})
		testutil.NoError(t, err)
		b, err := matio.ReadFile(t.Context(), filepath.Join(dir, name+"_b.mtx"), options{})
		testutil.NoError(t, err)
		var x, residual mat.Dense
		full := mat.DenseCopyOf(a.Matrix)
		testutil.NoError(t, x.Solve(full, b.Matrix))
		residual.Sub(testutil.Product(full, &x), b.Matrix)
		if got := residual.Norm(2); !isSparse(a) || math.Abs(got-want) > 1e-9 {
			t.Errorf("%s: a %T with the residual %.11g, want %.11g", name, a.Matrix, got, want)
		}
	}
}
