package matio_test

import (
	"encoding/binary"
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/matrix/matio"
)

// fuzzRead checks that any content gives an error of a known kind, or a table
// that survives being written and read again. The bits of flags set options.
func fuzzRead(f *testing.F, prefix string, seeds ...string) {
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
		got, err := read(t, prefix+content, opts)
		if err != nil {
			if !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
				t.Fatalf("an error of no known kind: %v", err)
			}
			return
		}
		_, cols := got.Matrix.Dims()
		again, err := read(t, written(t, matio.NPY, got), options{})
		wantMatrix(t, again, err, cols, mat.DenseCopyOf(got.Matrix).RawMatrix().Data...)
	})
}

func FuzzText(f *testing.F) {
	seeds := []string{gzipped("a,b\n1,2\n")}
	for _, c := range spellings {
		seeds = append(seeds, c.content)
	}
	fuzzRead(f, "", seeds...)
}

func FuzzNPY(f *testing.F) {
	fuzzRead(f, "\x93NUMPY",
		npy(1, "<f8", "False", "1, 2", pack(binary.LittleEndian, 1.5, 2)),
		npy(2, ">i2", "True", "2, 2", "abcdefgh"),
		npy(3, "<f2", "False", "2,", "abcd"))
}

func FuzzIDX(f *testing.F) {
	fuzzRead(f, "\x00\x00",
		"\x00\x00\x08\x03"+pack[uint32](binary.BigEndian, 2, 1, 2)+"abcd",
		"\x00\x00\x0d\x01"+pack[uint32](binary.BigEndian, 1)+"abcd")
}
