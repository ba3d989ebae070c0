package kernel

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/randla-go/randla/internal/testutil/seeds"
)

// These tests hold the methods of Set against their definitions, at sizes that
// make them divide the work. The values are small integers, so sums are exact.

func TestMethodsMatchDefinitions(t *testing.T) {
	for _, b := range available {
		t.Run(b.Name+"/float32", func(t *testing.T) { testMethods(t, &b.f32) })
		t.Run(b.Name+"/float64", func(t *testing.T) { testMethods(t, &b.f64) })
	}
}

func testMethods[E Float](t *testing.T, k *Set[E]) {
	for name, test := range map[string]func(*testing.T, *Set[E], *rand.Rand){
		"vectors":      testVectorMethods[E],
		"hadamard":     testHadamardBlocks[E],
		"transpose":    testTranspose[E],
		"sparse":       testSparseMethods[E],
		"collisions":   testCollisions[E],
		"signs":        testSigns[E],
		"short slices": testShortSlicesPanic[E],
	} {
		t.Run(name, func(t *testing.T) { test(t, k, seeds.Rand(3)) })
	}
}

func smallIntegers[E Float](rng *rand.Rand, n int) []E {
	x := make([]E, n)
	for i := range x {
		x[i] = E(rng.IntN(9) - 4)
	}
	return x
}

func stridedIntegers[E Float](rng *rand.Rand, rows, cols int) Mat[E] {
	return Mat[E]{smallIntegers[E](rng, span(rows, cols, cols+2)), rows, cols, cols + 2}
}

func cloneMat[E Float](m Mat[E]) Mat[E] {
	m.Data = slices.Clone(m.Data)
	return m
}

func checkEqual[E Float](t *testing.T, what string, got, want []E) {
	t.Helper()
	for i := range want {
		if got[i] != want[i] {
			t.Errorf("%s: element %d of %d is %v, want %v", what, i, len(want), got[i], want[i])
			return
		}
	}
}

func testVectorMethods[E Float](t *testing.T, k *Set[E], rng *rand.Rand) {
	for _, n := range []int{0, 7, burst + 37} {
		x, y := smallIntegers[E](rng, n), smallIntegers[E](rng, n)
		want := make([]E, n)
		var dot E
		for i := range n {
			dot += x[i] * y[i]
			want[i] = -2 * (y[i] + 3*x[i])
		}
		checkEqual(t, "Dot", []E{k.Dot(x, y)}, []E{dot})
		k.Axpy(y, x, 3)
		k.Scale(y, -2)
		checkEqual(t, "Axpy, then Scale", y, want)

		Convert(k, y, smallIntegers[float32](seeds.Rand(4), n))
		Convert(k, x, smallIntegers[float64](seeds.Rand(4), n))
		want = smallIntegers[E](seeds.Rand(4), n)
		checkEqual(t, "Convert from float32", y, want)
		checkEqual(t, "Convert from float64", x, want)
	}
}

func testHadamardBlocks[E Float](t *testing.T, k *Set[E], rng *rand.Rand) {
	for block := 1; block <= k.Lanes*k.MaxRadix; block *= 2 {
		n := 3 * block
		src, diag, got, want := smallIntegers[E](rng, n), smallIntegers[E](rng, n), make([]E, n), make([]E, n)
		for i := range want {
			for j := i &^ (block - 1); j <= i|(block-1); j++ {
				sign := 1 - 2*(bits.OnesCount(uint(i&j&(block-1)))%2)
				want[i] += E(sign) * 0.5 * diag[j] * src[j]
			}
		}
		k.HadamardBlocks(got, src, diag, block, 0.5)
		checkEqual(t, "HadamardBlocks", got, want)
	}
}

func testTranspose[E Float](t *testing.T, k *Set[E], rng *rand.Rand) {
	sizes := []int{1, 3, 16, 21, 64, 131}
	for _, rows := range sizes {
		for _, cols := range sizes {
			src, got := stridedIntegers[E](rng, rows, cols), stridedIntegers[E](rng, cols, rows)
			want := cloneMat(got)
			for i := range rows {
				for j, v := range src.Row(i) {
					want.Set(j, i, v)
				}
			}
			k.Transpose(got, src)
			checkEqual(t, "Transpose", got.Data, want.Data)
		}
	}
}

func testSparseMethods[E Float](t *testing.T, k *Set[E], rng *rand.Rand) {
	const rows, cols, width = 700, 9, 203
	s := Sparse[E]{Ptr: []int{0}, Cols: cols}
	for i := range rows {
		entries := rng.IntN(4)
		if i == rows/2 {
			entries = 4 * burst / width // more than one call should take
		}
		for range entries {
			s.Idx = append(s.Idx, rng.IntN(cols))
		}
		s.Ptr = append(s.Ptr, len(s.Idx))
	}
	s.Val = smallIntegers[E](rng, len(s.Idx))

	tall, short := stridedIntegers[E](rng, rows, width), stridedIntegers[E](rng, cols, width)
	gathered, scattered := cloneMat(tall), cloneMat(short)
	for i := range rows {
		idx, val := s.Row(i)
		for p, r := range idx {
			for j := range width {
				gathered.Row(i)[j] += val[p] * short.At(r, j)
				scattered.Row(r)[j] += val[p] * tall.At(i, j)
			}
		}
	}
	got := cloneMat(tall)
	k.GatherRows(got, s, short)
	checkEqual(t, "GatherRows", got.Data, gathered.Data)
	k.ScatterRows(short, s, tall)
	checkEqual(t, "ScatterRows", short.Data, scattered.Data)
}

func testCollisions[E Float](t *testing.T, k *Set[E], rng *rand.Rand) {
	const n = 67
	for period := 1; period <= 17; period++ {
		x, val, idx := smallIntegers[E](rng, n), smallIntegers[E](rng, n), make([]int, n)
		got, want := make([]E, period), make([]E, period)
		for i := range idx {
			idx[i] = i % period
			want[i%period] += x[i] * val[i]
		}
		k.ScatterVector(got, x, idx, val)
		checkEqual(t, "ScatterVector", got, want)
	}
}

func testSigns[E Float](t *testing.T, k *Set[E], rng *rand.Rand) {
	words := []uint32{1, 1 << 31, rng.Uint32()}
	got, want := make([]E, 96), make([]E, 96)
	for i := range want {
		want[i] = 0.5 - E(words[i/32]>>(i%32)&1)
	}
	k.Signs(got, words, 0.5)
	checkEqual(t, "Signs", got, want)
}

func testShortSlicesPanic[E Float](t *testing.T, k *Set[E], _ *rand.Rand) {
	full, short := make([]E, 64), make([]E, 63)
	whole, cut := Mat[E]{full, 2, 32, 32}, Mat[E]{short, 2, 32, 32}
	s := Sparse[E]{Ptr: []int{0, 1, 2}, Idx: []int{0, 1}, Val: []E{1, 1}, Cols: 2}
	for name, call := range map[string]func(){
		"Axpy":           func() { k.Axpy(full, short, 1) },
		"Dot":            func() { k.Dot(full, short) },
		"Convert":        func() { Convert(k, full, make([]float32, 63)) },
		"Signs":          func() { k.Signs(short, make([]uint32, 2), 1) },
		"HadamardBlocks": func() { k.HadamardBlocks(full, full, short, k.Lanes, 1) },
		"HadamardRows":   func() { k.HadamardRows(short, 2, 32, 32, 1, 0, 0) },
		"HadamardLoad":   func() { k.HadamardLoad(cut, whole, full, 2, 0) },
		"GatherRows":     func() { k.GatherRows(whole, s, cut) },
		"ScatterRows":    func() { k.ScatterRows(cut, s, whole) },
		"ScatterVector":  func() { k.ScatterVector(full, full, make([]int, 64), short) },
		"ScatterEach":    func() { k.ScatterEach(cut, s, whole) },
		"ScatterGroups": func() {
			k.ScatterGroups(whole, Groups[E]{make([]int, 8), full, full}, cut, [GroupRows]int{7: 1}, 1, 0)
		},
		"DrawBelow":  func() { k.DrawBelow(make([]int, 64), short, make([]uint32, 128), make([]int, 64), 1) },
		"DrawGroups": func() { k.DrawGroups(Groups[E]{make([]int, 64), full, short}, make([]uint32, 64), new(Bands), 1) },
		"Transpose":  func() { k.Transpose(Mat[E]{short, 32, 2, 2}, whole) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("a slice that is one element short was accepted")
				}
			}()
			call()
		})
	}
}
