package matio_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

// binaryWords returns binary word2vec, with end after each row.
func binaryWords(end string, words []string, values ...float32) string {
	width := len(values) / len(words)
	content := fmt.Sprintf("%d %d\n", len(words), width)
	for i, word := range words {
		content += word + " " + pack(binary.LittleEndian, values[i*width:][:width]...) + end
	}
	return content
}

var twoWords = binaryWords("\n", []string{"a", "b"}, 1, 2, 3, 0, 1, -1)

func TestBinaryWord2Vec(t *testing.T) {
	// The bytes of this value are line feeds and spaces.
	blank := math.Float32frombits(0x200a200a)
	words, values := []string{"</s>", "nan", "Köln", "#7"}, []float32{1, 2, float32(math.NaN()), 0, blank, blank, -3, 4}
	for name, content := range map[string]string{
		"a.bin":    binaryWords("\n", words, values...),
		"b.BIN":    binaryWords("", words, values...),
		"a.bin.gz": gzipped(binaryWords("\n", words, values...)),
		"a.zip":    zipped("a.bin", binaryWords("\n", words, values...)),
	} {
		path, opts := tempFile(t, name, content), options{RowNames: true, DropMissing: true}
		got, err := matio.ReadFile(t.Context(), path, opts)
		wantMatrix(t, got, err, 2, 1, 2, float64(blank), float64(blank), -3, 4)
		if !isFloat32(got) || !slices.Equal(got.Labels[0].Cells, []string{"</s>", "Köln", "#7"}) || !slices.Equal(got.DroppedRows, []int{1}) {
			t.Errorf("%s: got %+v", name, got)
		}
		for rows := range 5 {
			joined, err := joinBlocks(matio.OpenBlocks(t.Context(), path, opts, rows))
			testutil.NoError(t, err)
			wantTable(t, joined, got)
		}
	}
}

func TestBinaryWord2VecIsLikeItsText(t *testing.T) {
	var words []string
	var values []float32
	text := "700 3\n"
	for i := range 700 {
		words, values = append(words, fmt.Sprint("w", i)), append(values, float32(i%7), 0.5, float32(-i))
		text += fmt.Sprintln(words[i], i%7, 0.5, -i)
	}
	for _, opts := range []options{{}, {RowNames: true}, {Labels: []string{"1"}, Target: []string{"3"}}, {Drop: []string{"1"}}, {Columns: []string{"4", "2"}}} {
		opts.Float32 = true
		want, err := matio.ReadFile(t.Context(), tempFile(t, "text.bin", text), opts)
		testutil.NoError(t, err)
		opts.Format = matio.Word2VecBinary
		got, err := read(t, binaryWords("\n", words, values...), opts)
		testutil.NoError(t, err)
		wantTable(t, got, want)
	}
}

func TestBinaryWord2VecRefusals(t *testing.T) {
	rows := strings.TrimPrefix(twoWords, "2 3\n")
	for _, c := range []struct {
		content string
		opts    options
		kind    error
		want    string
	}{
		{twoWords[:len(twoWords)-2], options{}, matio.ErrFormat, "cut short in row 2"},
		{"3 3\n" + rows, options{}, matio.ErrFormat, "cut short"},
		{"1 3\n" + rows, options{}, matio.ErrFormat, "more than the 1×3 values"},
		{"2 2\n" + rows, options{}, matio.ErrFormat, "not 2 float32 values"},
		{"2 0\n" + rows, options{}, randla.ErrEmpty, "2×0"},
		{"1 5000000\n" + rows, options{}, matio.ErrTooLarge, "limit"},
		{"1 1\n\x01" + strings.Repeat("a", 1<<17), options{}, matio.ErrTooLarge, "the word of row 1"},
		{rows, options{}, matio.ErrFormat, "the number of words"},
		{"2 2\nthe 0.1 0.2\nof 0.5 0.1\n", options{}, matio.ErrFormat, "only text"},
		{"\xba\x16\x4f\x2f\x0c\x00\x00\x00", options{}, matio.ErrFormat, "fastText"},
		{twoWords, options{MaxMemory: 20}, matio.ErrTooLarge, "memory"},
		{twoWords, options{Columns: []string{"1-2"}}, randla.ErrArgument, "columns 2 to 4"},
		{twoWords, options{Target: []string{"5"}}, randla.ErrArgument, "no column 5"},
		{twoWords, options{Labels: []string{"2"}}, randla.ErrArgument, "only column 1"},
		{twoWords, options{Skip: 1}, randla.ErrArgument, "text table"},
	} {
		c.opts.Format = matio.Word2VecBinary
		_, err := read(t, c.content, c.opts)
		testutil.ErrorIs(t, err, c.kind, c.want)
		_, err = matio.ReadFile(t.Context(), tempFile(t, "a", c.content), c.opts)
		testutil.ErrorIs(t, err, c.kind, c.want)
	}
}

func TestFalseWordCountAllocatesLittle(t *testing.T) {
	content := "10000000 3\n" + strings.TrimPrefix(twoWords, "2 3\n")
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := read(t, content, options{Format: matio.Word2VecBinary})
	testutil.ErrorIs(t, err, matio.ErrFormat, "cut short in row 3")
	_, err = matio.ReadFile(t.Context(), tempFile(t, "a.bin", content), options{})
	testutil.ErrorIs(t, err, matio.ErrFormat, "promises 10000000×3")
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 4<<20 {
		t.Errorf("allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}
