package testutil

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"flag"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/mat"
)

var update = flag.Bool("update", false, "rewrite the golden files in testdata")

// Golden checks that got is the text of testdata/name.golden. With the flag
// -update it writes that file instead.
func Golden(t T, name, got string) {
	t.Helper()
	path := filepath.Join("testdata", name+".golden")
	if *update {
		NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		NoError(t, os.WriteFile(path, []byte(got), 0o644))
		return
	}
	want, err := os.ReadFile(path)
	NoError(t, err)
	gotLines, wantLines := strings.Split(got, "\n"), strings.Split(string(want), "\n")
	for i := range min(len(gotLines), len(wantLines)) {
		if gotLines[i] != wantLines[i] {
			t.Fatalf("%s:%d:\n got %q\nwant %q", path, i+1, gotLines[i], wantLines[i])
		}
	}
	if len(gotLines) != len(wantLines) {
		t.Fatalf("%s: got %d lines, want %d", path, len(gotLines), len(wantLines))
	}
}

// Digest returns a hash of the bits of the elements of a, row by row, for a
// matrix that is too large to spell out in a golden file.
func Digest(a mat.Matrix) string {
	rows, cols := a.Dims()
	data := make([]byte, 0, 8*rows*cols)
	for i := range rows {
		for j := range cols {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(a.At(i, j)))
		}
	}
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:16])
}
