package matio_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf16"

	"pgregory.net/rapid"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/matrix/matio"
)

// spellings holds one table, [[1234.5, -2], [3, 0.25]], as many programs save it.
var spellings = []struct {
	name, content string
	names         string // joined by |
	warning       string
	opts          options
}{
	{name: "plain", content: "1234.5,-2\n3,0.25"},
	{name: "byte-order mark", content: "\ufeff1234.5,-2\r\n3,0.25\r\n"},
	{name: "CR", content: "a,b\r1234.5,-2\r3,0.25\r", names: "a|b"},
	{name: "UTF-16BE", content: pack(binary.BigEndian, utf16.Encode([]rune("\ufeff1234.5,-2\n3,0.25"))...)},
	{name: "UTF-16LE", content: pack(binary.LittleEndian, utf16.Encode([]rune("\ufeffä\tb\r\n1234.5\t-2\r\n3\t0.25"))...), names: "ä|b"},
	{name: "Windows-1252", content: "Gr\xf6\xdfe;\x80\n1\xa0234,5;-2\n3;0,25", names: "Größe|€", warning: "Windows-1252"},
	{name: "decimal commas", content: "1.234,5;-2\n3;0,25"},
	{name: "quoted decimal commas", content: "a,b\n\"1234,5\",-2\n3,\"0,25\"", names: "a|b"},
	{name: "thousands", content: "a,b\n\"1,234.5\",-2\n3,.25", names: "a|b"},
	{name: "aligned", content: "  unit price   b\n  1234,5 \t -2\n 3   0,25  \n", names: "unit price|b"},
	{name: "padded", content: " a , \"b\" \n 1234.5 , -2 \n 3 , 0.25 ", names: "a|b"},
	{name: "quoted names", content: "\"a,\"\"1\"\"\",\"b\nc\"\n1234.5,-2\n3,0.25", names: "a,\"1\"|b\nc"},
	{name: "blanks and comments", content: "\n# made today\n\na,b\n,\n1234.5,-2\n# half\n \n3,0.25\n\n\x1a", names: "a|b", warning: "skipped line 5"},
	{name: "savetxt", content: "# a b\n1.2345e+03 -2\n3 2.5e-01", names: "a|b"},
	{name: "title", content: "Sales, 2024;\n;\na;b\n1234,5;-2\n3;0,25", names: "a|b", warning: "title above line 3"},
	{name: "title alone", content: "Run 7 of 9\n1234.5 -2\n3 0.25", warning: "title"},
	{name: "units", content: "a,b\n-,kg\n1234.5,-2\n3,0.25", names: "a|b", warning: "line 2"},
	{name: "NUL in a label", content: "x\x00,1234.5,-2\ny,3,0.25", opts: options{Drop: []string{"1"}}},
	{name: "sep line", content: "sep=:\na:b\n1234.5:-2\n3:0.25", names: "a|b"},
	{name: "trailing separators", content: "a,b,\n1234.5,-2,\n3,0.25,,", names: "a|b"},
	{name: "Fortran and Unicode", content: "1.2345D+03|\u22122\n+3|2.5d\u22121"},
	{name: "pandas", content: ",a,b\n0,1234.5,-2\n1,3,0.25", names: "a|b", warning: "column 1"},
	{name: "pandas without names", content: ",0,1\n0,1234.5,-2\n1,3,0.25", names: "0|1", warning: "column 1"},
	{name: "R", content: "\"a\" \"b\"\n\"1\" 1234.5 -2\n\"2\" 3 0.25", names: "a|b", warning: "column 1"},
	{name: "years", content: "2019,2020\n1234.5,-2\n3,0.25", names: "2019|2020", opts: options{Header: matio.HeaderYes}},
	{name: "labels", content: "x,1234.5,-2\ny,3,0.25", opts: options{Drop: []string{"1"}}},
	{name: "label with #", content: "x,1234.5,-2\n#5,7,8\ny,3,0.25", opts: options{Drop: []string{"1"}}, warning: "line 2"},
	{name: "total", content: "x,1234.5,-2\nTotal,3,0.25", opts: options{Drop: []string{"1"}}, warning: "Total"},
	{name: "choice", content: "B,when,A\n-2,2024-01-02,1234.5\n0.25,,3", names: "A|B", opts: options{Columns: []string{" a ", "b"}}},
	{name: "range", content: "9,1234.5,-2,9\n9,3,0.25,9", opts: options{Columns: []string{"2-3"}}},
	{name: "gaps", content: "a,b\nNA,1\n1234.5,-2\n#N/A,1\n7,\n3,0.25", names: "a|b", opts: options{DropMissing: true}},
}

func TestSpellings(t *testing.T) {
	for _, c := range spellings {
		t.Run(c.name, func(t *testing.T) {
			got, err := read(t, c.content, c.opts)
			wantMatrix(t, got, err, 2, 1234.5, -2, 3, 0.25)
			if names := strings.Join(got.Names, "|"); names != c.names {
				t.Errorf("got the names %q, want %q", names, c.names)
			}
			if (got.Warnings == nil) != (c.warning == "") || !strings.Contains(fmt.Sprint(got.Warnings), c.warning) {
				t.Errorf("got the warnings %v, want %q", got.Warnings, c.warning)
			}
		})
	}
}

func TestTwoReadings(t *testing.T) {
	for _, c := range []struct {
		content string
		opts    options
		cols    int
		want    []float64
		warns   bool
	}{
		{"\ufeff1,2\r\n3,4", options{}, 2, []float64{1, 2, 3, 4}, true},
		{"1,2\n3,4", options{Decimal: '.'}, 2, []float64{1, 2, 3, 4}, false},
		{"1,2\n3,4", options{Decimal: ','}, 1, []float64{1.2, 3.4}, false},
		{"x\n1,234\n5", options{Decimal: '.'}, 1, []float64{1234, 5}, false},
		{"1,234;5", options{Decimal: ','}, 2, []float64{1.234, 5}, false},
		{"1,234;5", options{Decimal: '.'}, 2, []float64{1234, 5}, false},
		{"1,234;0,5", options{}, 2, []float64{1.234, 0.5}, false},
		{"1.234;0,5", options{}, 2, []float64{1234, 0.5}, true},
		{"1.234,5.678", options{}, 2, []float64{1.234, 5.678}, false},
		{"0,1,2\n3,4,5", options{}, 3, []float64{0, 1, 2, 3, 4, 5}, true},
		{"0,1,2\n3,4,5", options{Header: matio.HeaderNo}, 3, []float64{0, 1, 2, 3, 4, 5}, false},
	} {
		t.Run(c.content, func(t *testing.T) {
			got, err := read(t, c.content, c.opts)
			wantMatrix(t, got, err, c.cols, c.want...)
			if (got.Warnings != nil) != c.warns {
				t.Errorf("got the warnings %v", got.Warnings)
			}
		})
	}
}

func TestTextRefusals(t *testing.T) {
	for _, c := range []struct {
		content         string
		opts            options
		kind            error
		message, option string
	}{
		{"", options{}, errs.ErrEmpty, "no rows", ""},
		{"a,b\n", options{}, errs.ErrEmpty, "no rows", ""},
		{"a,b\n1,\n", options{DropMissing: true}, errs.ErrEmpty, "every row", "Drop"},
		{"a,b\n1,2\n\n3,\n", options{}, matio.ErrMissing, `line 4, column 2 ("b")`, "DropMissing"},
		{"a,b\nNA,NA\n3,4\n", options{}, matio.ErrMissing, "line 2", "DropMissing"},
		{"a\n1\n\"\"\n3\n", options{}, matio.ErrMissing, "line 3", "DropMissing"},
		{"1,2\n#DIV/0!,4\n", options{}, matio.ErrMissing, "line 2", "DropMissing"},
		{"day,b\n01.02.2024,2\n", options{}, matio.ErrFormat, `"01.02.2024" is not a number`, "Drop"},
		{"a,b\n1,2x\n3,4\n", options{}, matio.ErrFormat, "line 2, column 2", "Drop"},
		{"a,b\n0x1p2,1\n", options{}, matio.ErrFormat, "not a number", "Drop"},
		{"a,b\n1_0,1\n", options{}, matio.ErrFormat, "not a number", "Drop"},
		{"a,b\n\x1b[2J,1\n", options{}, matio.ErrFormat, `"\x1b[2J"`, "Drop"},
		{"1,2x\n3,4\n", options{}, matio.ErrAmbiguous, "line 1 mixes", "Header"},
		{"a,b\n3,4\n", options{Header: matio.HeaderNo}, matio.ErrFormat, `"a"`, "Drop"},
		{"a;b\n1,234;5\n", options{}, matio.ErrAmbiguous, `"1,234"`, "Decimal"},
		{"a;b\n1.234;5\n", options{}, matio.ErrAmbiguous, `"1.234"`, "Decimal"},
		{"x\n1,5\n2,5\n", options{}, matio.ErrAmbiguous, "one number", "Decimal"},
		{"y\nabout 1.5\n2\n3\n", options{}, matio.ErrAmbiguous, "line 2 mixes", "Header"},
		{"y\n(1.5)\n2\n3\n", options{}, matio.ErrAmbiguous, "line 2 mixes", "Header"},
		{"a\tb\nabout 1\t2000\n3\t4\n5\t6\n", options{}, matio.ErrAmbiguous, "line 2 mixes", "Header"},
		{"1,05\n2,50\n", options{}, matio.ErrAmbiguous, "one number", "Decimal"},
		{"a;b\n1,5;2.5\n", options{}, matio.ErrFormat, "decimal mark is ','", ""},
		{"1,2,3\n4,5\n6,7,8\n", options{}, matio.ErrFormat, "line 2 ends after column 2", ""},
		{"1.5,2\n4,5\n6,7,8\n", options{}, matio.ErrFormat, "line 3 ends after column 3", ""},
		{"a,b\n1,2\n\"3,4\n", options{}, matio.ErrFormat, "line 3: a quote", ""},
		{"1e999", options{}, errs.ErrNotFinite, "float64", ""},
		{"1e39", options{Float32: true}, errs.ErrNotFinite, "float32", ""},
		{"a,b\n1,2", options{Target: []string{"c"}}, errs.ErrArgument, `are "a", "b"`, ""},
		{"a,b\n1,2", options{Drop: []string{"0"}}, errs.ErrArgument, "1 to 2", ""},
		{"a,b\n1,2", options{Columns: []string{"a", "1"}}, errs.ErrArgument, "twice", ""},
		{"a,a\n1,2", options{Target: []string{"a"}}, matio.ErrAmbiguous, "both named", ""},
		{"a,b\n1,2", options{Drop: []string{"1-2"}}, errs.ErrEmpty, "is left", ""},
	} {
		t.Run(c.content, func(t *testing.T) {
			_, err := read(t, c.content, c.opts)
			wantError(t, err, c.kind, c.message)
			settled := &matio.OptionError{}
			if errors.As(err, &settled); settled.Option != c.option {
				t.Errorf("the error points to the option %q, want %q", settled.Option, c.option)
			}
		})
	}
}

// The first rows are long and whole, so the rest outgrows the estimate of the
// size, and shows the decimal mark only after the sample.
func TestRowsPastTheSample(t *testing.T) {
	var text strings.Builder
	var want []float64
	for i := range 9000 {
		if i < 1500 {
			fmt.Fprintf(&text, "%30d;7\n", i)
			want = append(want, float64(i), 7)
		} else {
			fmt.Fprintf(&text, "%d,5;7\n", i)
			want = append(want, float64(i)+0.5, 7)
		}
	}
	got, err := matio.ReadFile(t.Context(), tempFile(t, "a.csv", text.String()+"8;\n"), options{DropMissing: true})
	wantMatrix(t, got, err, 2, want...)
	if !slices.Equal(got.DroppedRows, []int{9000}) {
		t.Errorf("dropped the rows %v, want [9000]", got.DroppedRows)
	}
}

func TestNumbersMatchStrconv(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		number := rapid.StringMatching(`[-+]?0{0,3}[0-9]{1,22}(\.0{0,9}[0-9]{0,22})?([eE][-+]?0{0,4}[0-9]{1,2})?`).Draw(rt, "number")
		mark := rapid.SampledFrom([]rune{'.', ','}).Draw(rt, "mark")
		want, _ := strconv.ParseFloat(number, 64)
		got, err := read(t, strings.Replace(number, ".", string(mark), 1), options{Decimal: mark, Delimiter: ';'})
		if err != nil || !sameBits(got.Matrix, 1, []float64{want}) {
			rt.Fatalf("got %v, %v, want %v", got, err, want)
		}
	})
}

func TestDoubtfulReadingsWarn(t *testing.T) {
	for _, c := range []struct{ content, warning string }{
		{"y\n\n1\n2\n", "line 2 and any other blank"},
		{"1\n\n2\n", "line 2 and any other blank"},
		{"\ny\n1\n# note\n2\n\n", ""},
		{"\"two\nlines\"\n1\n2\n", ""},
		{"$5\n1\n2\n", "read as a header"},
		{"1\t2.000\n3\t4\n", "thousands separator"},
		{"1\t2.000\n3\t4.000\n", ""},
	} {
		table, err := read(t, c.content, options{})
		if err != nil {
			t.Fatalf("%q: %v", c.content, err)
		}
		rows, _ := table.Matrix.Dims()
		got := errors.Join(table.Warnings...)
		if rows != 2 || (got == nil) != (c.warning == "") || got != nil && !strings.Contains(got.Error(), c.warning) {
			t.Errorf("%q: got %d rows and the warning %v, want 2 and %q", c.content, rows, got, c.warning)
		}
	}
}
