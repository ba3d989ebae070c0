package matio_test

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

// zipped takes names and contents in turn.
func zipped(members ...string) string { return zippedBy(zip.Store, members...) }

func zippedBy(method uint16, members ...string) string {
	var b strings.Builder
	z := zip.NewWriter(&b)
	for i := 0; i+1 < len(members); i += 2 {
		if w, err := z.CreateHeader(&zip.FileHeader{Name: members[i], Method: method}); err == nil {
			_, _ = w.Write([]byte(members[i+1]))
		}
	}
	_ = z.Close()
	return b.String()
}

func array(shape string, values ...int8) string {
	return npy(1, "|i1", "False", shape, pack(binary.LittleEndian, values...))
}

func vector(values ...int8) string { return array(fmt.Sprint(len(values), ","), values...) }

func sparseFile(format string, members ...string) []string {
	return append([]string{"format.npy", npy(1, "|S3", "False", "", format), "shape.npy", vector(2, 3)}, members...)
}

// Each of sparseFiles holds the rows 1 0 3 and 0 5 0.
var sparseFiles = map[string][]string{
	"csr":    sparseFile("csr", "data.npy", vector(2, 1, 1, 5), "indices.npy", vector(2, 0, 2, 1), "indptr.npy", vector(0, 3, 4)),
	"csc":    sparseFile("csc", "data.npy", vector(1, 5, 3), "indices.npy", vector(0, 1, 0), "indptr.npy", vector(0, 1, 2, 3)),
	"coo":    sparseFile("coo", "data.npy", vector(5, 1, 3), "row.npy", vector(1, 0, 0), "col.npy", vector(1, 0, 2)),
	"coords": sparseFile("coo", "data.npy", vector(5, 1, 3), "coords.npy", array("2, 3", 1, 0, 0, 1, 0, 2)),
	"dia":    sparseFile("dia", "data.npy", array("2, 3", 1, 5, 9, 9, 9, 3), "offsets.npy", vector(0, 2)),
	"bsr":    sparseFile("bsr", "data.npy", array("3, 2, 1", 1, 0, 0, 5, 3, 0), "indices.npy", vector(0, 1, 2), "indptr.npy", vector(0, 3)),
}

func TestSparseNPZ(t *testing.T) {
	for name, members := range sparseFiles {
		got, err := read(t, zipped(members...), options{Target: []string{"2"}})
		if wantMatrix(t, got, err, 2, 1, 3, 0, 0); !isSparse(got) {
			t.Errorf("%s: got a %T", name, got.Matrix)
		}
		wantMatrix(t, got.Target, nil, 1, 0, 5)
		for i := 5; i < len(members); i += 2 {
			for _, other := range []string{vector(), vector(9, 9, 9, 9, 9), array("", 1), "text", members[i][:len(members[i])-1]} {
				_, err := read(t, zipped(slices.Replace(slices.Clone(members), i, i+1, other)...), options{})
				testutil.ErrorIs(t, err, matio.ErrFormat)
			}
		}
	}
	_, err := read(t, zipped(sparseFile("coo", "data.npy", vector(1), "row.npy", vector(2), "col.npy", vector(0))...), options{})
	testutil.ErrorIs(t, err, matio.ErrFormat, "index 2")
	empty, err := read(t, zipped(sparseFile("coo", "data.npy", vector(), "row.npy", vector(), "col.npy", vector())...), options{})
	wantMatrix(t, empty, err, 3, 0, 0, 0, 0, 0, 0)
}

func TestRepeatedBooleansCombineByOr(t *testing.T) {
	data := npy(1, "|b1", "False", "5,", "\x01\x01\x00\x01\x00")
	for _, members := range [][]string{
		sparseFile("coo", "data.npy", data, "row.npy", vector(0, 0, 1, 1, 1), "col.npy", vector(2, 2, 0, 0, 1)),
		sparseFile("csr", "data.npy", data, "indptr.npy", vector(0, 2, 5), "indices.npy", vector(2, 2, 0, 0, 1)),
	} {
		got, err := read(t, zipped(members...), options{})
		wantMatrix(t, got, err, 3, 0, 0, 1, 1, 0, 0)
	}
}

func TestMembersOfAnArchive(t *testing.T) {
	both := zipped("X.npy", array("2, 2", 1, 2, 3, 4), "y.npy", vector(5, 6), "__MACOSX/._X.npy", "")
	got, err := read(t, both, options{Member: "y"})
	wantMatrix(t, got, err, 1, 5, 6)
	got, err = read(t, both, options{Target: []string{"y"}})
	wantMatrix(t, got, err, 2, 1, 2, 3, 4)
	wantMatrix(t, got.Target, nil, 1, 5, 6)
	got, err = joinBlocks(matio.OpenBlocks(t.Context(), tempFile(t, "a", zippedBy(zip.Deflate, "data/", "", "data/t.csv", "a\n1\n2\n")), options{}, 1))
	wantMatrix(t, got, err, 1, 1, 2)

	for _, c := range []struct {
		content string
		opts    options
		kind    error
		message string
	}{
		{both, options{}, matio.ErrAmbiguous, `"X", "y"`},
		{both, options{Member: "Z"}, randla.ErrArgument, `no member "Z"`},
		{"1,2\n", options{Member: "Z"}, randla.ErrArgument, "not an archive"},
		{zipped("X.npy", vector(1), "y.npy", vector(5, 6)), options{Target: []string{"y"}}, randla.ErrShape, `"y" has 2`},
		{both[:len(both)-9], options{Member: "y"}, matio.ErrFormat, "cut short"},
		{strings.Replace(both, "\x01\x02\x03\x04", "\x01\x02\x03\x05", 1), options{Member: "X"}, matio.ErrFormat, "checksum"},
		{zipped(), options{}, randla.ErrEmpty, "archive is empty"},
		{zipped("[Content_Types].xml", "", "xl/a.xml", ""), options{}, matio.ErrFormat, "workbook"},
		{zipped("a.zip", both), options{}, matio.ErrFormat, "twice"},
		{zipped("a.npy", array("4000, 4000")), options{MaxMemory: 1 << 20}, matio.ErrTooLarge, "limit"},
		{zipped(sparseFile("csr", "data.npy", array("900000000000,"))...), options{}, matio.ErrTooLarge, "limit"},
	} {
		_, err := read(t, c.content, c.opts)
		testutil.ErrorIs(t, err, c.kind, c.message)
	}
}

func TestZipBomb(t *testing.T) {
	testutil.Slow(t)
	if testing.Short() {
		t.Skip("deflates 270 MB")
	}
	const length = 270 << 20
	bomb := zippedBy(zip.Deflate, "a.npy", npy(1, "<f8", "False", fmt.Sprint(length/8192, ", 1024"), strings.Repeat("\x00", length)))
	_, err := read(t, bomb, options{Columns: []string{"1"}})
	testutil.ErrorIs(t, err, matio.ErrTooLarge, "expand")
}
