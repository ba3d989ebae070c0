package sketch_test

import (
	"encoding/hex"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

var streamKinds = []sketch.Kind{sketch.SparseSign, sketch.SparseHadamard, sketch.CountSketch, sketch.Gaussian, sketch.Rademacher}

func ExampleStream() {
	// Two workers sketch their own rows of one matrix.
	first, _ := sketch.NewStream(sketch.SparseSign, 64, 2, 1)
	second, _ := sketch.NewStream(sketch.SparseSign, 64, 2, 1)
	rows := mat.NewDense(2, 2, []float64{1, 2, 3, 4})
	fmt.Println(first.Add(0, rows), second.Add(1000, rows))

	saved, _ := second.MarshalBinary()
	var received sketch.Stream
	fmt.Println(received.UnmarshalBinary(saved), first.Merge(&received), first.Count())
	fmt.Println(first.Merge(&received))
	// Output:
	// <nil> <nil>
	// <nil> <nil> 4
	// sketch: row 1000 would be in the stream twice: give each row an offset of its own
}

func newStream(t testutil.T, kind sketch.Kind, s, d int, seed uint64) *sketch.Stream {
	stream, err := sketch.NewStream(kind, s, d, seed)
	testutil.NoError(t, err)
	return stream
}

func savedStream(t testutil.T, s *sketch.Stream) []byte {
	data, err := s.MarshalBinary()
	testutil.NoError(t, err)
	return data
}

func TestAnySplitOrderAndMergeTreeGivesTheSketch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		kind, seed := rapid.SampledFrom(streamKinds).Draw(t, "kind"), rapid.Uint64().Draw(t, "seed")
		s, n, d := rapid.IntRange(1, 40).Draw(t, "s"), rapid.IntRange(1, 300).Draw(t, "n"), rapid.IntRange(2, 9).Draw(t, "d")
		a := testutil.Rounded(testutil.Random(n, d, seed))
		cuts := slices.Compact(slices.Sorted(slices.Values(append(rapid.SliceOfN(rapid.IntRange(0, n), 0, 12).Draw(t, "cuts"), 0, n))))
		workers := make([]*sketch.Stream, rapid.IntRange(1, 5).Draw(t, "workers"))
		for i := range workers {
			workers[i] = newStream(t, kind, s, d, seed)
		}
		for _, end := range rapid.Permutation(cuts[1:]).Draw(t, "order") {
			first := cuts[slices.Index(cuts, end)-1]
			forms := testutil.Forms(a.Slice(first, end, 0, d-1))
			form, worker := rapid.IntRange(0, len(forms)-1).Draw(t, "form"), rapid.IntRange(0, len(workers)-1).Draw(t, "worker")
			testutil.NoError(t, workers[worker].Add(int64(first), forms[form].Matrix, a.Slice(first, end, d-1, d)))
		}
		for len(workers) > 1 {
			var received sketch.Stream
			testutil.NoError(t, received.UnmarshalBinary(savedStream(t, workers[0])))
			workers = workers[1:]
			testutil.NoError(t, workers[rapid.IntRange(0, len(workers)-1).Draw(t, "into")].Merge(&received))
		}
		op, err := sketch.New(kind, s, n, seed)
		testutil.NoError(t, err)
		var got, whole mat.Dense
		got.Augment(workers[0].Sketch(), testutil.Column(workers[0].Ones()))
		whole.Augment(a, testutil.Filled(n, 1, 1))
		testutil.Close(t, &got, product(op.Apply).of(t, &whole), 1e-12)
		if workers[0].Count() != int64(n) || workers[0].Add(int64(rapid.IntRange(0, n-1).Draw(t, "again")), a.Slice(0, 1, 0, d)) == nil {
			t.Fatalf("the stream counts %d of %d rows, or took one twice", workers[0].Count(), n)
		}
	})
}

func TestStreamRefusals(t *testing.T) {
	s, rows := newStream(t, sketch.SparseSign, 9, 2, 1), testutil.Random(3, 2, 1)
	testutil.NoError(t, s.Add(10, rows))
	before := savedStream(t, s)
	construct := func(kind sketch.Kind, s, d int) error { _, err := sketch.NewStream(kind, s, d, 0); return err }
	for _, c := range []struct {
		err, kind error
		mention   string
	}{
		{construct(sketch.SRHT, 4, 2), randla.ErrArgument, "cannot stream"},
		{construct("dice", 4, 2), randla.ErrArgument, "dice"},
		{construct(sketch.Gaussian, 0, 2), randla.ErrArgument, "positive"},
		{construct(sketch.Gaussian, 4, 0), randla.ErrArgument, "columns"},
		{s.Add(8, rows), randla.ErrArgument, "row 10"},
		{s.Add(12, rows), randla.ErrArgument, "row 12"},
		{s.Add(-1, rows), randla.ErrArgument, "-1"},
		{s.Add(math.MaxInt64, rows), randla.ErrArgument, "offset"},
		{s.Add(0), randla.ErrShape, "0 columns"},
		{s.Add(0, rows.T()), randla.ErrShape, "3 columns"},
		{s.Add(0, rows.ColView(0), rows.Slice(0, 2, 0, 1)), randla.ErrShape, "3 and 2 rows"},
		{s.Add(0, rows.ColView(0), testutil.Filled(3, 1, math.NaN())), randla.ErrNotFinite, "NaN"},
		{s.Merge(newStream(t, sketch.Gaussian, 9, 2, 1)), randla.ErrArgument, "gaussian"},
		{s.Merge(newStream(t, sketch.SparseSign, 8, 2, 1)), randla.ErrShape, "8×2"},
		{s.Merge(newStream(t, sketch.SparseSign, 9, 3, 1)), randla.ErrShape, "9×3"},
		{s.Merge(newStream(t, sketch.SparseSign, 9, 2, 5)), randla.ErrArgument, "seeds 1 and 5"},
		{s.Merge(s), randla.ErrArgument, "twice"},
		{s.Merge(nil), randla.ErrEmpty, "nil"},
		{new(sketch.Stream).Add(0, rows), randla.ErrEmpty, "NewStream"},
	} {
		testutil.ErrorIs(t, c.err, c.kind, c.mention)
	}
	for i := range before {
		flipped := slices.Clone(before)
		flipped[i] ^= 4
		testutil.ErrorIs(t, s.UnmarshalBinary(flipped), randla.ErrFormat)
		testutil.ErrorIs(t, s.UnmarshalBinary(before[:i]), randla.ErrFormat)
	}
	if !slices.Equal(savedStream(t, s), before) {
		t.Error("a refused call changed the stream")
	}
}

// goldenStream has small whole sums, so its bytes are the same everywhere.
func goldenStream(t testutil.T) *sketch.Stream {
	s, rows := newStream(t, sketch.CountSketch, 3, 2, 7), mat.NewDense(2, 2, []float64{1, 2, 3, 4})
	s.Names = []string{"x", "größe"}
	testutil.NoError(t, s.Add(1<<20, rows))
	testutil.NoError(t, s.Add(0, rows))
	return s
}

func TestGoldenStream(t *testing.T) {
	want := goldenStream(t)
	testutil.Golden(t, "stream-v1", hex.EncodeToString(savedStream(t, want))+"\n")
	text, err := os.ReadFile("testdata/stream-v1.golden")
	testutil.NoError(t, err)
	data, err := hex.DecodeString(strings.TrimSpace(string(text)))
	testutil.NoError(t, err)
	var got sketch.Stream
	testutil.NoError(t, got.UnmarshalBinary(data))
	testutil.SameBits(t, got.Sketch(), want.Sketch())
	testutil.SameBits(t, got.RawSketch(), want.Sketch())
	testutil.ErrorIs(t, got.Merge(want), randla.ErrArgument, "row 0")
	want.Names = []string{"größe", "x"}
	testutil.ErrorIs(t, got.Merge(want), randla.ErrArgument, `["x" "größe"] and`)
}

func FuzzUnmarshalStream(f *testing.F) {
	f.Add(savedStream(f, goldenStream(f)))
	f.Fuzz(func(t *testing.T, data []byte) {
		var s sketch.Stream
		if len(data) < 4 {
			return
		}
		data = withChecksum(data)
		if err := s.UnmarshalBinary(data); err != nil {
			testutil.ErrorIs(t, err, randla.ErrFormat)
		} else if !slices.Equal(savedStream(t, &s), data) {
			t.Error("the stream does not save as it was read")
		}
	})
}
