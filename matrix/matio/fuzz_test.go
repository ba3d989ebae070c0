package matio_test

import (
	"encoding/binary"
	"errors"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

// wantSameInBlocks holds the block reader against the result of Read.
func wantSameInBlocks(t *testing.T, r io.Reader, opts options, rows int, whole *matio.Table, wholeErr error) {
	got, err := joinBlocks(matio.NewBlockReader(t.Context(), r, opts, rows))
	switch {
	case errors.Is(err, matio.ErrTooLarge), errors.Is(wholeErr, matio.ErrTooLarge): // the needs differ
	case err != nil && strings.Contains(err.Error(), "be streamed"):
	case (err == nil) != (wholeErr == nil):
		t.Fatalf("the error is %v in blocks, and %v from Read", err, wholeErr)
	case err == nil:
		wantTable(t, got, whole)
	}
}

// fuzzRead checks that any content gives an error of a known kind, or a table
// that is the same in blocks, and after it is written in the format and read
// again. The bits of flags set options.
func fuzzRead(f *testing.F, format matio.Format, prefix string, seeds ...string) {
	fuzzReadAs(f, format, prefix, func(content string, _ *options) string { return content }, seeds...)
}

// fuzzReadAs is fuzzRead of the file that wrap makes of the content, with any options that it sets.
func fuzzReadAs(f *testing.F, format matio.Format, prefix string, wrap func(string, *options) string, seeds ...string) {
	for i, seed := range seeds {
		f.Add(seed[len(prefix):], byte(0))
		f.Add(seed[len(prefix):], byte(37*i+1))
	}
	kinds := []error{
		matio.ErrFormat, matio.ErrMissing, matio.ErrAmbiguous, matio.ErrTooLarge,
		errs.ErrEmpty, errs.ErrShape, errs.ErrArgument, errs.ErrNotFinite,
	}
	f.Fuzz(func(t *testing.T, content string, flags byte) {
		opts := options{
			MaxMemory:   1 << 20,
			DropMissing: flags&1 != 0,
			Float32:     flags&2 != 0,
			Header:      []matio.Header{"", "", matio.HeaderYes, matio.HeaderNo}[flags>>2&3],
			Decimal:     []rune{0, 0, '.', ','}[flags>>4&3],
			Target:      [][]string{nil, nil, {"1"}, {"a"}}[flags>>6],
		}
		content = wrap(content, &opts)
		got, err := read(t, prefix+content, opts)
		var r io.Reader = strings.NewReader(prefix + content)
		if len(content)%2 == 0 { // a plain file is read by other code than a stream
			file, err := os.Open(tempFile(t, "a", prefix+content))
			testutil.NoError(t, err)
			defer func() { _ = file.Close() }()
			r = file
		}
		wantSameInBlocks(t, r, opts, 1+len(content)%3, got, err)
		if err != nil {
			if !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
				t.Fatalf("an error of no known kind: %v", err)
			}
			return
		}
		rows, cols := got.Matrix.Dims()
		if int64(rows)*int64(cols) > 1<<16 {
			return // a sparse matrix, too large to compare in full
		}
		again, err := read(t, written(t, format, got), options{Float32: isFloat32(got)})
		wantMatrix(t, again, err, cols, mat.DenseCopyOf(got.Matrix).RawMatrix().Data...)
	})
}

func FuzzText(f *testing.F) {
	seeds := []string{gzipped("a,b\n1,2\n")}
	for _, c := range spellings {
		seeds = append(seeds, c.content)
	}
	fuzzRead(f, matio.NPY, "", seeds...)
}

func FuzzNPY(f *testing.F) {
	fuzzRead(f, matio.NPY, "\x93NUMPY",
		npy(1, "<f8", "False", "1, 2", pack(binary.LittleEndian, 1.5, 2)),
		npy(2, ">i2", "True", "2, 2", "abcdefgh"),
		npy(3, "<f2", "False", "2,", "abcd"))
}

func FuzzIDX(f *testing.F) {
	fuzzRead(f, matio.NPY, "\x00\x00",
		"\x00\x00\x08\x03"+pack[uint32](binary.BigEndian, 2, 1, 2)+"abcd",
		"\x00\x00\x0d\x01"+pack[uint32](binary.BigEndian, 1)+"abcd")
}

func FuzzMatrixMarket(f *testing.F) {
	var seeds []string
	for _, c := range marketFiles {
		seeds = append(seeds, banner+c.content)
	}
	fuzzRead(f, matio.MTX, banner, seeds...)
}

func FuzzLIBSVM(f *testing.F) {
	fuzzRead(f, matio.MTX, "1 1:1\n", "1 1:1\n"+smallLIBSVM, "1 1:1\n2 qid:3 0:nan 4:1 # a remark\n\n3\nnan 2:2\n")
}

func FuzzLabelsAndLevels(f *testing.F) {
	fuzzReadAs(f, matio.NPY, "", func(content string, opts *options) string {
		opts.RowNames, opts.Skip = true, len(content)%5/4
		if len(content)%3 > 0 {
			opts.Categories = []matio.Category{{Column: "2", Reference: len(content)%3 == 1}}
		}
		if len(content)%7 > 2 {
			opts.Labels = []string{"1"}
		}
		return content
	}, towns, towns+"\n", ",a,b\n0,x,1\n1,NA,2.5\n", "3 2\nthe 1 2\n\" 3 4\n# 5 6\n")
}

func FuzzVecs(f *testing.F) {
	fuzzReadAs(f, matio.NPY, "", func(content string, opts *options) string {
		opts.Format = []matio.Format{matio.FVecs, matio.IVecs, matio.BVecs}[len(content)%3]
		return content
	}, vecs[float32](2, 1, 2, 3, 4), vecs[int32](1, 1, -2), vecs[uint8](3, 1, 2, 3, 4, 5, 6))
}

func FuzzBinaryWord2Vec(f *testing.F) {
	nan := float32(math.NaN())
	fuzzReadAs(f, matio.NPY, "", func(content string, opts *options) string {
		// Column 1 holds the words, and no column has a name.
		opts.Format, opts.RowNames = matio.Word2VecBinary, opts.Decimal != 0
		if opts.Target != nil && opts.Header == "" {
			opts.Target = []string{"2"}
		}
		return content
	}, twoWords, gzipped(twoWords), binaryWords("", []string{"Köln", "7", "", "'=a", "e"}, 1, nan, 2, 3, 4, 5, nan, 6, 7, 8))
}

func FuzzZip(f *testing.F) {
	fuzzRead(f, matio.NPZ, "PK\x03\x04", zipped("a.npy", vector(1, 2)), zipped("t.csv", "a,b\n1,2\n"), zipped(sparseFiles["coo"]...))
}

// FuzzSparseNPZ changes the members, which a checksum shields from FuzzZip.
func FuzzSparseNPZ(f *testing.F) {
	var seeds []string
	for _, format := range slices.Sorted(maps.Keys(sparseFiles)) {
		seeds = append(seeds, strings.Join(sparseFiles[format], "§"))
	}
	fuzzReadAs(f, matio.NPZ, "", func(content string, _ *options) string { return zipped(strings.Split(content, "§")...) }, seeds...)
}
