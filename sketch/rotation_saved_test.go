package sketch_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"testing"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func savedRotation(t testutil.T, dim int, seed uint64) []byte {
	data, err := newRotation(t, dim, seed).MarshalBinary()
	testutil.NoError(t, err)
	return data
}

// sealRotation appends the checksum of body.
func sealRotation(body []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.ChecksumIEEE(body))
}

func TestSavedRotationIsTheSame(t *testing.T) {
	const dim, seed = 100, 1<<63 + 9
	r, err := sketch.UnmarshalRotation(savedRotation(t, dim, seed))
	testutil.NoError(t, err)
	x := testutil.Values[float32](dim, 1)
	testutil.SameBits(t, testutil.Column(rotated(t, r.Apply, x)), testutil.Column(rotated(t, newRotation(t, dim, seed).Apply, x)))
}

func TestDamagedRotationIsRefused(t *testing.T) {
	refused := func(data []byte, mentions ...string) {
		t.Helper()
		_, err := sketch.UnmarshalRotation(data)
		testutil.ErrorIs(t, err, randla.ErrFormat, mentions...)
	}
	good := savedRotation(t, 100, 1)
	for bit := range 8 * len(good) {
		flipped := slices.Clone(good)
		flipped[bit/8] ^= 1 << (bit % 8)
		refused(flipped)
		refused(good[:bit/8])
	}
	refused(append(slices.Clone(good), 0), "23 bytes")
	refused(sealRotation(slices.Concat(good[:4], []byte{2}, good[5:18])), "version 2")
	refused(sealRotation(slices.Concat(good[:6], []byte{0, 0, 0, 0}, good[10:18])), "dimension 0")
	refused(sealRotation(slices.Concat(good[:6], []byte{255, 255, 255, 255}, good[10:18])), "dimension 4294967295")
}

func FuzzUnmarshalRotation(f *testing.F) {
	good := savedRotation(f, 100, 1)
	f.Add(good)
	f.Add(good[:18])
	f.Fuzz(func(t *testing.T, body []byte) {
		if len(body) > 9 && body[8] != 0 && body[9] == 0 {
			t.Skip("the tables of this dimension would slow the search")
		}
		for _, data := range [][]byte{body, sealRotation(body)} {
			r, err := sketch.UnmarshalRotation(data)
			if err != nil {
				testutil.ErrorIs(t, err, randla.ErrFormat)
			} else if again, _ := r.MarshalBinary(); !bytes.Equal(again, data) {
				t.Fatalf("%x is saved again as %x", data, again)
			}
		}
	})
}
