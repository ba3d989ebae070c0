package matio_test

import (
	"math"
	"strings"
	"testing"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

const smallLIBSVM = "+1 1:0.5 3:1\n-1 1:0.2 2:3 3:1\n+1 1:0.9 2:2 3:4\n"

func TestLIBSVM(t *testing.T) {
	for _, content := range []string{
		smallLIBSVM,
		"# from 0\n1 qid:1 0:.5 2:1 # a remark\r\n\n-1.0\tqid:1\t2:1 0:2e-1 1:3\r\n1 qid:2 0:0.9 1:2 2:4",
		smallLIBSVM + "nan 1:1\n1 2:NaN\n",
	} {
		opts := options{DropMissing: true}
		got, err := read(t, content, opts)
		wantMatrix(t, got, err, 3, 0.5, 0, 1, 0.2, 3, 1, 0.9, 2, 4)
		wantMatrix(t, got.Target, nil, 1, 1, -1, 1)
		if _, sparse := got.Matrix.(*matrix.CSR); !sparse {
			t.Errorf("the matrix is a %T", got.Matrix)
		}
		for rows := range 5 {
			joined, err := joinBlocks(matio.OpenBlocks(t.Context(), tempFile(t, "a", content), opts, rows))
			testutil.NoError(t, err)
			wantTable(t, joined, got)
		}
	}
}

func TestLIBSVMOfAGivenWidth(t *testing.T) {
	for _, c := range []struct {
		content string
		opts    options
		want    []float64
	}{
		{"1 1:5 2:6\n", options{Width: 3}, []float64{5, 6, 0}},
		{"1 1:5 2:6\n", options{Width: 3, ZeroBased: true}, []float64{0, 5, 6}},
		{"1 1:5 2:6\n", options{ZeroBased: true}, []float64{0, 5, 6}},
		{"# Column indices are zero-based\n1 0:5\n", options{Width: 3}, []float64{5, 0, 0}},
		{"1\n", options{Width: 3}, []float64{0, 0, 0}},
	} {
		path := tempFile(t, "a.svm", c.content)
		got, err := matio.ReadFile(t.Context(), path, c.opts)
		wantMatrix(t, got, err, 3, c.want...)
		got, err = joinBlocks(matio.OpenBlocks(t.Context(), path, c.opts, 0))
		wantMatrix(t, got, err, 3, c.want...)
	}
	_, err := read(t, smallLIBSVM, options{Width: 2})
	testutil.ErrorIs(t, err, matio.ErrFormat, "line 1", "index 3", "1 to 2")
	_, err = read(t, smallLIBSVM, options{Width: 3, ZeroBased: true})
	testutil.ErrorIs(t, err, matio.ErrFormat, "index 3", "0 to 2")
	_, err = read(t, smallLIBSVM+"1 0:1\n", options{Width: 3})
	testutil.ErrorIs(t, err, matio.ErrFormat, "line 4", "index 0")
	_, err = read(t, smallLIBSVM, options{Width: math.MaxInt})
	testutil.ErrorIs(t, err, matio.ErrTooLarge)
	_, err = read(t, "1,2\n", options{Width: 2})
	testutil.ErrorIs(t, err, randla.ErrArgument, "only a LIBSVM file")
}

func TestLIBSVMRefusals(t *testing.T) {
	long := strings.Repeat(smallLIBSVM, 20)
	for line, want := range map[string]string{"1 2:x": `line 61 of this LIBSVM file`, "1 2": "index:value", "1 2:1 2:3": "an index twice", "1,2 1:1": `at "1,2 1:1"`} {
		_, err := read(t, long+line, options{})
		testutil.ErrorIs(t, err, matio.ErrFormat, want)
	}
	_, err := read(t, "1 999999999:1\n", options{})
	testutil.ErrorIs(t, err, matio.ErrTooLarge)
	_, err = read(t, long, options{MaxMemory: 1000})
	testutil.ErrorIs(t, err, matio.ErrTooLarge)

	times, err := read(t, "5 12:30\n7 9:15\n", options{Drop: []string{"2"}})
	wantMatrix(t, times, err, 1, 5, 7)
}
