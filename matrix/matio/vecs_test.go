package matio_test

import (
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

func vecs[T float32 | int32 | uint8](width int, values ...T) (content string) {
	for row := range slices.Chunk(values, width) {
		content += pack(binary.LittleEndian, int32(width)) + pack(binary.LittleEndian, row...)
	}
	return content
}

func TestVecs(t *testing.T) {
	nan := float32(math.NaN())
	for name, content := range map[string]string{
		"a.fvecs":    vecs(3, 1, 2, 3, nan, 0, 0, 4, 5, 6, 7, 8, 200),
		"a.IVECS":    vecs[int32](3, 1, 2, 3, 4, 5, 6, 7, 8, 200),
		"a.bvecs.gz": gzipped(vecs[uint8](3, 1, 2, 3, 4, 5, 6, 7, 8, 200)),
	} {
		path, opts := tempFile(t, name, content), options{Target: []string{"2"}, DropMissing: true}
		got, err := matio.ReadFile(t.Context(), path, opts)
		if wantMatrix(t, got, err, 2, 1, 3, 4, 6, 7, 200); isFloat32(got) != (name == "a.fvecs") {
			t.Errorf("%s: got a %T", name, got.Matrix)
		}
		wantMatrix(t, got.Target, nil, 1, 2, 5, 8)
		for rows := range 4 {
			joined, err := joinBlocks(matio.OpenBlocks(t.Context(), path, opts, rows))
			testutil.NoError(t, err)
			wantTable(t, joined, got)
		}
	}
	whole := vecs[float32](2, 1, 2, 3, 4)
	for content, want := range map[string]string{
		whole[:20]: "cut short", whole + vecs[float32](1, 1, 2, 3): "row 3 has 1 values", "1,2,3\n": "not a .fvecs file",
	} {
		_, err := read(t, content, options{Format: matio.FVecs})
		testutil.ErrorIs(t, err, matio.ErrFormat, want)
		_, err = matio.ReadFile(t.Context(), tempFile(t, "a.fvecs", content), options{})
		testutil.ErrorIs(t, err, matio.ErrFormat, want)
	}
}
