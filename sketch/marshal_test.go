package sketch_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func (f family) saved(t testutil.T) []byte {
	t.Helper()
	data, err := f.operator(t, 20, 300, goldenSeed).MarshalBinary()
	testutil.NoError(t, err)
	return data
}

// withChecksum returns data with its last four bytes made right for the others.
func withChecksum(data []byte) []byte {
	body := slices.Clone(data[:max(0, len(data)-4)])
	return binary.LittleEndian.AppendUint32(body, crc32.ChecksumIEEE(body))
}

// Every release reads what an earlier one saved, so these lines may never change.
func TestSavedBytesRestoreTheOperator(t *testing.T) {
	text := map[string]string{}
	for _, f := range families {
		file := "saved"
		if f.kind == sketch.SparseHadamard { // It is newer than that file.
			file += "-" + f.name
		}
		text[file] += fmt.Sprintf("%x %s\n", f.saved(t), f.name)
		op, err := sketch.Unmarshal(f.saved(t))
		testutil.NoError(t, err)
		if op.Kind() != f.kind {
			t.Errorf("%s came back as %s", f.name, op.Kind())
		}
		sameEntries, original := entries(t, op), entries(t, f.operator(t, 20, 300, goldenSeed))
		testutil.SameBits(t, sameEntries[0], original[0])
	}
	for file, lines := range text {
		testutil.Golden(t, file, lines)
	}
}

func TestDamagedBytes(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		data := f.saved(t)
		damaged := [][]byte{nil, append(slices.Clone(data), 0), withChecksum(slices.Concat(data, data[:4]))}
		for bit := range 8 * len(data) {
			flipped := slices.Clone(data)
			flipped[bit/8] ^= 1 << (bit % 8)
			damaged = append(damaged, flipped, data[:bit/8])
		}
		for _, bad := range damaged {
			_, err := sketch.Unmarshal(bad)
			testutil.ErrorIs(t, err, randla.ErrFormat)
		}
	})
}

func TestInvalidSavedFields(t *testing.T) {
	const version, kind, replace, rows, nonzeros, cols = 4, 6, 7, 8, 12, 16
	for _, c := range []struct {
		family  string
		at      int
		value   byte
		mention string
	}{
		{"srht", version, 2, "version 2"},
		{"srht", kind, 0, "kind 0"},
		{"srht", kind, 200, "kind 200"},
		{"srht", replace, 2, "does not take"},
		{"srtt", replace, 1, "does not take"},
		{"srtt", rows + 1, 2, "distinct rows"},
		{"gaussian", rows, 0, "positive"},
		{"gaussian", rows + 3, 0x7f, "too large"},
		{"gaussian", rows + 3, 0xff, "too large"},
		{"gaussian", cols + 7, 0x7f, "too large"},
		{"gaussian", cols + 7, 0xff, "too large"},
		{"gaussian", nonzeros, 1, "does not take"},
		{"countsketch", nonzeros, 2, "does not take"},
		{"sparse-hadamard", nonzeros, 4, "parameters"},
		{"sparse-sign", nonzeros, 0, "nonzeros"},
		{"sparse-sign", nonzeros, 21, "nonzeros"},
		{"sparse-sign", nonzeros + 3, 0xff, "nonzeros"},
	} {
		data := families[slices.IndexFunc(families, func(f family) bool { return f.name == c.family })].saved(t)
		data[c.at] = c.value
		_, err := sketch.Unmarshal(withChecksum(data))
		testutil.ErrorIs(t, err, randla.ErrFormat, c.mention)
	}
}

// Each input is tried with a repaired checksum too, to reach the checks behind it.
func FuzzUnmarshal(f *testing.F) {
	for _, family := range families {
		f.Add(family.saved(f))
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		for _, data := range [][]byte{input, withChecksum(input)} {
			op, err := sketch.Unmarshal(data)
			if err != nil {
				testutil.ErrorIs(t, err, randla.ErrFormat)
				continue
			}
			if again, err := op.MarshalBinary(); err != nil || !bytes.Equal(again, data) {
				t.Fatalf("%x is saved again as %x, with %v", data, again, err)
			}
			if s, n := op.Dims(); s <= 1<<10 && (n <= 1<<12 || op.Kind() != sketch.SRTT) {
				testutil.NoError(t, op.AddRows(new(mat.Dense), testutil.Identity(1), n-1))
			}
		}
	})
}
