package matio_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

const towns = "id,town,area\n007,Ulm,1\n\"b, c\",Kiel,2\nd,Rom,\ne,,4\nf,Bonn,5\ng,Ulm,6\n"

// readBothWays also checks that blocks of any height give the same table.
func readBothWays(t *testing.T, content string, opts options) *matio.Table {
	t.Helper()
	got, err := read(t, content, opts)
	testutil.NoError(t, err)
	for rows := range 4 {
		joined, err := joinBlocks(matio.OpenBlocks(t.Context(), tempFile(t, "a", gzipped(content)), opts, rows))
		testutil.NoError(t, err)
		wantTable(t, joined, got)
	}
	return got
}

func TestLabels(t *testing.T) {
	for _, c := range []struct {
		content string
		opts    options
		want    string
		values  []float64
	}{
		{towns, options{Labels: []string{"ID", "2"}, DropMissing: true}, `[{"id" ["007" "b, c" "e" "f" "g"]} {"town" ["Ulm" "Kiel" "" "Bonn" "Ulm"]}]`, []float64{1, 2, 4, 5, 6}},
		{"a,b\n1.50,2\n", options{Labels: []string{"a"}, Columns: []string{"a"}}, `[{"a" ["1.50"]}]`, []float64{1.5}},
		{",1\n10,2\n11,3\n", options{RowNames: true, Header: matio.HeaderYes}, `[{"" ["10" "11"]}]`, []float64{2, 3}},
		{"\"x\"\n\"Fiat 128\" 2\n\"Volvo\" 3\n", options{RowNames: true}, `[{"" ["Fiat 128" "Volvo"]}]`, []float64{2, 3}},
		{",x\n10,2\n", options{}, `[]`, []float64{2}},
		{array("2, 3", 1, 2, 3, 4, 5, 6), options{Labels: []string{"3", "3"}, Target: []string{"1"}}, `[{"" ["3" "6"]} {"" ["3" "6"]}]`, []float64{2, 5}},
	} {
		got := readBothWays(t, c.content, c.opts)
		if wantMatrix(t, got, nil, 1, c.values...); fmt.Sprintf("%q", got.Labels) != c.want {
			t.Errorf("%q: got %q, want %s", c.content, got.Labels, c.want)
		}
	}
}

func TestLabelsSurviveWriting(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		label := rapid.StringMatching(`[-a1=(',;#"é]([-a1 =(',;#"\n]{0,5}[a1,"])?`)
		want := &matio.Table{
			Matrix: mat.NewDense(3, 1, []float64{1.5, 2, 3}), Names: []string{"x"},
			Labels: []matio.TextColumn{{Name: "name", Cells: rapid.SliceOfN(label, 3, 3).Draw(r, "labels")}},
		}
		text := written(t, matio.CSV, want)
		got, err := read(t, text, options{Labels: []string{"name"}, Delimiter: ','})
		if err != nil || !slices.Equal(got.Labels[0].Cells, want.Labels[0].Cells) || strings.Contains(text, "\n=a") && !strings.Contains(text, `"`) {
			r.Fatalf("%q gives %+v, %v", text, got, err)
		}
	})
}

func TestCategories(t *testing.T) {
	opts := options{Drop: []string{"id"}, DropMissing: true, Categories: []matio.Category{{Column: "TOWN", Reference: true}}}
	got := readBothWays(t, towns, opts)
	wantMatrix(t, got, nil, 3, 0, 1, 1, 1, 0, 2, 0, 0, 5, 0, 1, 6)
	if want := "[town=Kiel town=Ulm area] [1 1 2] [{town [Bonn Kiel Ulm] true}]"; fmt.Sprint(got.Names, got.Columns, got.Categories) != want {
		t.Errorf("got %+v, want %s", got, want)
	}
	again := options{Categories: got.Categories}
	wantMatrix(t, readBothWays(t, "area,town\n9,Kiel\n", again), nil, 3, 9, 1, 0)
	_, err := read(t, "area,town\n9,Kiel\n8,Rom\n", again)
	testutil.ErrorIs(t, err, matio.ErrFormat, `line 3, column 2 ("town")`, `"Rom"`, `"Bonn"`)

	first := options{Categories: []matio.Category{{Column: "1"}}, Float32: true}
	if got := readBothWays(t, "10,0.5\n9,0.1\n9.0,0.7\n", first); fmt.Sprint(got.Names) != "[1=9 1=10 column 2]" || !isFloat32(got) {
		t.Errorf("got %+v", got)
	}
	if got := readBothWays(t, "k,x\nNA,1\nNone,2\n", first); len(got.Names) != 3 || !strings.Contains(fmt.Sprint(got.Warnings), `"NA"`) {
		t.Errorf("got %+v", got)
	}
	_, err = read(t, "k,x\na,1\n,2\n", first)
	testutil.ErrorIs(t, err, matio.ErrMissing)
	_, err = read(t, vector(1, 2), first)
	testutil.ErrorIs(t, err, randla.ErrArgument, "text table")
	_, err = matio.NewBlockReader(t.Context(), pipe(towns), opts, 0)
	testutil.ErrorIs(t, err, matio.ErrFormat, "pipe")
}

func TestManyLevelsStaySparse(t *testing.T) {
	const rows = 5000
	var text strings.Builder
	for i := range rows {
		fmt.Fprintf(&text, "k%04d,%d.5\n", rows-1-i, i%7)
	}
	got, err := read(t, text.String(), options{Categories: []matio.Category{{Column: "1"}}})
	testutil.NoError(t, err)
	if !isSparse(got) || got.Matrix.At(1, rows-2) != 1 || got.Matrix.At(1, rows) != 1.5 || !strings.Contains(fmt.Sprint(got.Warnings), "may name the rows") {
		t.Errorf("got a %T, and %v", got.Matrix, got.Warnings)
	}
}
