package rng_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/testutil"
)

// Any part of a stream can be drawn without the parts before it.
func ExampleStream_Words() {
	stream := rng.New(1, rng.SRHTSigns)
	all, part := make([]uint32, 1000), make([]uint32, 10)
	stream.Words(all, 0)
	stream.Words(part, 990)
	fmt.Println(slices.Equal(part, all[990:]))
	// Output: true
}

func words(s rng.Stream, first uint64, n int) []uint32 {
	w := make([]uint32, n)
	s.Words(w, first)
	return w
}

// The answer is Random123's for Threefry-4×32-20, with a zero key and counter.
func TestKnownAnswer(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		w := words(rng.New(0, 0), 0, 256)
		got, want := [4]uint32{w[0], w[64], w[128], w[192]}, [4]uint32{0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8}
		if got != want {
			t.Errorf("got %#x, want %#x", got, want)
		}
	})
}

func TestSeedsAndPurposesGiveOtherStreams(t *testing.T) {
	seen := map[[4]uint32]bool{}
	for _, seed := range []uint64{0, 1, 2, 1 << 32, 1 << 63} {
		for _, p := range []rng.Purpose{rng.SRHTSigns, rng.SRHTRows, rng.CountSketchRows} {
			start := [4]uint32(words(rng.New(seed, p), 0, 4))
			if seen[start] {
				t.Errorf("seed %d and purpose %d repeat an earlier stream", seed, p)
			}
			seen[start] = true
		}
	}
}

func TestAnyPartOfAStream(t *testing.T) {
	testutil.EachBackend(t, rapid.MakeCheck(func(t *rapid.T) {
		stream := rng.New(rapid.Uint64().Draw(t, "seed"), rng.SRHTSigns)
		// The second start is just before the counter outgrows 32 bits.
		start := rapid.SampledFrom([]uint64{0, 1<<34 - 256}).Draw(t, "start")
		all := words(stream, start, 1024)

		from := rapid.IntRange(0, len(all)).Draw(t, "first word")
		count := rapid.IntRange(0, len(all)-from).Draw(t, "words")
		if !slices.Equal(words(stream, start+uint64(from), count), all[from:from+count]) {
			t.Fatalf("the part differs from the whole")
		}

		from = rapid.IntRange(0, 9000).Draw(t, "first sign")
		count = rapid.IntRange(0, 9000).Draw(t, "signs")
		single, double := make([]float32, count), make([]float64, count)
		rng.Signs(stream, single, 32*start+uint64(from), 3)
		rng.Signs(stream, double, 32*start+uint64(from), 3)
		for i := range count {
			want := 3 - 6*float64(all[(from+i)/32]>>((from+i)%32)&1)
			if float64(single[i]) != want || double[i] != want {
				t.Fatalf("sign %d is %v and %v, want %v", from+i, single[i], double[i], want)
			}
		}
	}))
}

func TestBelow(t *testing.T) {
	for _, c := range []struct {
		low, high uint32
		n, want   int
	}{
		{0, 0, 10, 0},
		{0, 1 << 31, 10, 5},
		{math.MaxUint32, 1<<31 - 1, 10, 4},
		{math.MaxUint32, math.MaxUint32, math.MaxInt32, math.MaxInt32 - 1},
		// These lie either side of a third, where the low word decides.
		{0x55555555, 0x55555555, 3, 0},
		{0x55555556, 0x55555555, 3, 1},
	} {
		if got := rng.Below(c.low, c.high, c.n); got != c.want {
			t.Errorf("Below(%#x, %#x, %d) = %d, want %d", c.low, c.high, c.n, got, c.want)
		}
	}
}

func TestSampleIsSortedAndInRange(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, replace := rapid.IntRange(1, math.MaxInt32).Draw(t, "n"), rapid.Bool().Draw(t, "replace")
		count := rapid.IntRange(1, 300).Draw(t, "count")
		if !replace {
			count = min(count, n)
		}
		sample := rng.New(rapid.Uint64().Draw(t, "seed"), rng.SRHTRows).Sample(count, n, replace)
		if len(sample) != count || !slices.IsSorted(sample) || sample[0] < 0 || sample[count-1] >= n {
			t.Fatalf("got %v", sample)
		}
		if !replace && len(slices.Compact(slices.Clone(sample))) != count {
			t.Fatalf("%v has repeats", sample)
		}
	})
}

// By Hoeffding's inequality, a frequency misses its probability by more than the
// limit with a chance of 10⁻⁹.
func TestSampleIsUniform(t *testing.T) {
	const n, draws = 4, 5000
	limit := math.Sqrt(math.Log(2/1e-9) / (2 * draws))
	for replace, chance := range map[bool]struct{ distinct, equal float64 }{
		false: {1.0 / 6, 0},
		true:  {1.0 / 8, 1.0 / 16},
	} {
		var frequency [n][n]float64
		for seed := range testutil.Seeds(draws) {
			pair := rng.New(seed, rng.SRHTRows).Sample(2, n, replace)
			frequency[pair[0]][pair[1]] += 1.0 / draws
		}
		for i := range n {
			for j, want := i, chance.equal; j < n; j, want = j+1, chance.distinct {
				if math.Abs(frequency[i][j]-want) > limit {
					t.Errorf("replace = %v: (%d, %d) has the frequency %.3f, want %.3f", replace, i, j, frequency[i][j], want)
				}
			}
		}
	}
}

// Short draws pass through a block on the stack. A new goroutine at each depth
// makes the stack grow, and so move, at each point of the call.
func TestWordsWhileTheStackMoves(t *testing.T) {
	stream := rng.New(1, rng.SRHTSigns)
	want := words(stream, 0, 256)[:4]
	for depth := range 500 {
		result := make(chan []uint32)
		go func() { result <- wordsAtDepth(stream, depth) }()
		if got := <-result; !slices.Equal(got, want) {
			t.Fatalf("at depth %d: got %#x, want %#x", depth, got, want)
		}
	}
}

func wordsAtDepth(s rng.Stream, depth int) []uint32 {
	if depth == 0 {
		return words(s, 0, 4)
	}
	return wordsAtDepth(s, depth-1)
}
