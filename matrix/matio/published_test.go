package matio_test

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

func TestNoRowIsLostOrGained(t *testing.T) {
	const (
		spectra = "0.04,0.05,0.07,0.06\n0.05,0.07,0.08,0.06\n0.03,0.04,0.04,0.05\n0.06,0.06,0.09,0.08\n"
		years   = "Country,1960,1961,1962\nA,65.5,66.0,66.4\nB,32.3,32.8,33.9\nC,50.1,50.3,51.0\nD,70.2,70.1,70.9\n"
	)
	words := matio.ReadOptions{Drop: []string{"1"}}
	for _, c := range []struct {
		name, text string
		opts       matio.ReadOptions
		rows, cols int
		warning    string
	}{
		{"wavelengths", "1100,1102,1104,1106\n" + spectra, matio.ReadOptions{}, 4, 4, "read as a header"},
		{"falling wavenumbers", "4000.5,3998.6,3996.7,3994.8\n" + spectra, matio.ReadOptions{}, 4, 4, "read as a header"},
		{"told otherwise", "1100,1102,1104,1106\n" + spectra, matio.ReadOptions{Header: matio.HeaderNo}, 5, 4, ""},
		{"even steps among the data", "0.02,0.04,0.06,0.08\n" + spectra, matio.ReadOptions{}, 5, 4, "is in order"},
		{"only far away", "900,700,1500,800\n" + spectra + spectra, matio.ReadOptions{}, 9, 4, "is far from"},
		{"every row in order", "2,4,6,8\n3,6,9,12\n4,8,12,16\n5,10,15,20\n", matio.ReadOptions{}, 4, 4, ""},
		{"years", years, words, 4, 3, "read as a header"},
		{"years among the data", "1990,1991,1992,1993,1994\n5,9000,3,1,7\n3000,2,8000,4000,1\n", matio.ReadOptions{}, 2, 5, "counts the years"},
		{"stacked headers", "n,1,1\ng,1,2\nx,a,b\n7,1,2\n", matio.ReadOptions{Skip: 2}, 1, 3, ""},
		{"words unasked", "the 0.1 0.2\ntotal 0.5 0.1\n", matio.ReadOptions{}, 2, 2, "holds words"},
		{"time points", "gene,0,6,24,48\nA,10,20,30,9\nB,40,1,0,2\n", words, 3, 4, "is in order"},
		{"a row right under the header", "c,a\n#f00,1\nred,2\nblue,3\n", words, 2, 1, "skipped line 2"},
		{"a label with #", "c,a\n#f00,1\nred,2\nblue,3\n", matio.ReadOptions{Labels: []string{"c"}}, 3, 1, "whose label starts with #"},
		{"pandas' names", ",0,1\nann,1.5,2\nbob,4,1\n", matio.ReadOptions{Labels: []string{"1"}}, 2, 2, ""},
		{"a named cell", years, matio.ReadOptions{Drop: []string{"Country"}}, 4, 3, ""},
		{"a range of names", years, matio.ReadOptions{Columns: []string{"1961-1962"}}, 4, 2, ""},
		{"a model's names", years, matio.ReadOptions{Wanted: []string{"1962", "1960"}}, 4, 2, ""},
		{"names with hyphens", "a-1,a-2,b-1\n5,2,3\n", matio.ReadOptions{Columns: []string{"a-2-b-1"}}, 1, 2, ""},
		{"quotes in words", "the 0.1 0.2\n\"we 0.5 0.1\nof 0.7 0.4\nsaid\" 0.9 0.3\n\" 0.2 0.6\n\"\"\" 0.3 0.1\n", words, 6, 2, ""},
		{"quoted words", "\"New York\" 0.1 0.2\n\"Rome\" 0.5 0.1\n", words, 2, 2, ""},
		{"hashtags", "#a 0.4 0.1\n#b 0.3 0.2\nthe 0.1 0.2\n# 0.9 0.3\n# a remark\nin 0.2 0.6\n#tag 0.4 0.9\n", words, 6, 2, "whose word starts with #"},
		{"a comment under a header", "name x y\nal 1 2\n#bo 100 200\ncy 3 5\n", words, 2, 2, "skipped line 3"},
		{"a comment among dates", "2024-01-01 1 2\n#2024-01-02 9 9\n2024-01-03 3 5\n", words, 2, 2, "skipped line 2"},
		{"word2vec cut short", "6 2\nthe 0.1 0.2\nof 0.5 0.1\n", words, 2, 2, "the file has 2"},
		{"scores", "1 2:1\n2 0:3\n3 1:1\n", matio.ReadOptions{}, 3, 3, "read as LIBSVM"},
		{"scores left out", "1 2:1\n2 0:3\n3 1:1\n", matio.ReadOptions{Columns: []string{"1"}}, 3, 1, ""},
		{"a stated base", "\ufeff# Column indices are zero-based\r1 1:1 2:3\r", matio.ReadOptions{}, 1, 3, ""},
		{"a row in a comment", "0.1 0.2\n# 0.9 0.3\n0.2 0.6\n", matio.ReadOptions{}, 2, 2, "skipped line 2"},
		{"word2vec", "3 2\nthe 0.1 0.2\nof 0.5 0.1\nin 0.2 0.6\n", words, 3, 2, ""},
		{"numbers for words", "2 2\n7 0.1 0.2\n#4 0.5 0.1\n", matio.ReadOptions{Format: matio.Word2Vec, RowNames: true}, 2, 2, "starts with #"},
		{"one value for each", "2 1\n7 0.1\n4 0.5\n", matio.ReadOptions{Format: matio.Word2Vec, RowNames: true}, 2, 1, ""},
		{"a number among the words", "the 0.4 0.2\nof 0.1 0.8\nto 0.3 0.3\nin 0.6 0.3\n1999 0.5 0.7\na 0.9 0.1\n", matio.ReadOptions{}, 6, 2, "holds words"},
		{"row names that are numbers", "a,b\n0.5,1,2\n0.1,3,5\n", matio.ReadOptions{RowNames: true}, 2, 2, ""},
		{"the same with trailing separators", "a,b,\n0.5,1,2,\n0.1,3,5,\n", matio.ReadOptions{RowNames: true}, 2, 2, ""},
		{"an empty last name", "a,b,\n0.5,1,2\n0.1,3,5\n", matio.ReadOptions{RowNames: true}, 2, 3, ""},
		{"such row names between spaces", "a b\n70 1 2\n31 3 5\n", matio.ReadOptions{RowNames: true, Header: matio.HeaderYes}, 2, 2, ""},
		{"a title of two words", "My data\n70 1 2\n31 3 5\n", matio.ReadOptions{}, 2, 3, "title"},
		{"a title with a comma", "Prices, net\nx 1,x 2,x 3\n70,1,2\n31,3,5\n", matio.ReadOptions{}, 2, 3, "title"},
		{"row names as a column", "rownames,x\n14,0.5\n3,0.1\n", matio.ReadOptions{}, 2, 2, "row names"},
		{"an empty first row", "a,b\n,\n1,2\n3,5\n", matio.ReadOptions{}, 2, 2, "skipped line 2"},
		{"empty rows at the end", "a,b\n1,2\n\n3,5\n,\n,\n", matio.ReadOptions{}, 2, 2, ""},
		{"an identifier", "Id,x\n1,0.5\n2,0.1\n3,0.7\n", matio.ReadOptions{}, 3, 2, `column 1 ("Id") counts the rows`},
		{"one that was asked for", "Id,x\n1,0.5\n2,0.1\n3,0.7\n", matio.ReadOptions{Columns: []string{"1-2"}}, 3, 2, ""},
	} {
		table, err := matio.Read(t.Context(), strings.NewReader(c.text), c.opts)
		if err != nil {
			t.Errorf("%s: %v", c.name, err)
			continue
		}
		rows, cols := table.Matrix.Dims()
		if rows != c.rows || cols != c.cols || (c.warning == "") != (table.Warnings == nil) || !strings.Contains(fmt.Sprint(table.Warnings), c.warning) {
			t.Errorf("%s: got %d×%d and %q, want %d×%d and %q", c.name, rows, cols, table.Warnings, c.rows, c.cols, c.warning)
		}
	}
}

func TestErrorsNameTheColumn(t *testing.T) {
	_, err := matio.Read(t.Context(), strings.NewReader("a,b,c\n1,2,\n3,4,\n"), matio.ReadOptions{DropMissing: true})
	testutil.ErrorIs(t, err, randla.ErrEmpty, `column 3 ("c") is empty`)
	_, err = matio.Read(t.Context(), strings.NewReader("a,price\n1,$2.50\n3,$4\n"), matio.ReadOptions{Target: []string{"price"}})
	testutil.ErrorIs(t, err, matio.ErrFormat, `("price")`, "currency sign")
	_, err = matio.Read(t.Context(), strings.NewReader("0,1,9\n4,2,7\n"), matio.ReadOptions{Drop: []string{"0"}})
	testutil.ErrorIs(t, err, randla.ErrArgument, "no column 0")
}

func TestRefusalsNameTheFormat(t *testing.T) {
	for content, want := range map[string]string{
		"2 2\n7 0.1 0.2\n4 0.5 0.1\n":                                 "format word2vec",
		"# " + strings.Repeat("note ", 200) + "\n" + smallLIBSVM:      "format libsvm",
		strings.Repeat("% note\n", 200) + "@RELATION a\n@data\n1,2\n": "ARFF",
		pack(binary.BigEndian, []uint16{'1', ',', '2', '\n'}...):      "save it as UTF-8",
		pack(binary.LittleEndian, []rune("\ufeff1,2\n")...):           "save it as UTF-8",
	} {
		if _, err := read(t, content, options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
	_, err := read(t, "the 0.1 0.2\n", options{Format: matio.Word2Vec})
	testutil.ErrorIs(t, err, matio.ErrFormat, "the number of words")
	_, err = read(t, "1 3\nthe 0.1 0.2\n", options{Format: matio.Word2Vec})
	testutil.ErrorIs(t, err, matio.ErrFormat, "line 2 has 2")
}

func TestOtherSpellingsOfOneMatrix(t *testing.T) {
	const bzipped = "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\xbf\x87\x40\x7f\x00\x00\x03\x59\x00\x00\x10\x00\x04\x30\x00\x30\x00\x20\x00\x30\xc0\x08\x69\xb2\x88\x23\x27\x8b\xb9\x22\x9c\x28\x48\x5f\xc3\xa0\x3f\x80"
	for name, content := range map[string]string{
		"bzip2":       bzipped,
		"padded gzip": gzipped("a,b\n") + "\x00\x00" + gzipped("1,2\n") + strings.Repeat("\x00", 700),
		"<d":          npy(1, "<d", "False", "1, 2", pack[float64](binary.LittleEndian, 1, 2)),
		">f":          npy(1, ">f", "False", "1, 2", pack[float32](binary.BigEndian, 1, 2)),
		"float64":     npy(1, "float64", "False", "1, 2", pack[float64](binary.NativeEndian, 1, 2)),
	} {
		t.Run(name, func(t *testing.T) {
			table, err := read(t, content, options{})
			testutil.NoError(t, err)
			testutil.Close(t, table.Matrix, mat.NewDense(1, 2, []float64{1, 2}), 0)
		})
	}
	for content, want := range map[string]string{
		bzipped[:30]: "bzip2 data is cut short",
		gzipped("1,2\n") + "\x00\x00 and then some text": "gzipped data is damaged",
		"version https://git-lfs.example/spec/v1\n":      "Git LFS",
		gzipped(bzipped):       "twice",
		"RLLM\x01\x00\x01\x01": "a regression model that randla saved",
	} {
		_, err := read(t, content, options{})
		testutil.ErrorIs(t, err, matio.ErrFormat, want)
	}
}
