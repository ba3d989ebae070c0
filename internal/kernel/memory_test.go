package kernel

import "testing"

func TestOverlapMatchesBruteForce(t *testing.T) {
	type view struct {
		Mat[float32]
		start    int
		elements uint64 // bit i stands for storage[i]
	}
	storage := make([]float32, 64)
	var views []view
	for start := range 12 {
		for rows := range 4 {
			for cols := range 4 {
				for stride := cols; stride <= 6; stride++ {
					v := view{Mat: Mat[float32]{storage[start:], rows, cols, stride}, start: start}
					for i := range rows {
						v.elements |= (1<<cols - 1) << (start + i*stride)
					}
					views = append(views, v)
				}
			}
		}
	}
	for _, a := range views {
		for _, b := range views {
			if got, want := Overlap(a.Mat, b.Mat), a.elements&b.elements != 0; got != want {
				t.Fatalf("%d×%d at %d with stride %d, and %d×%d at %d with stride %d: got %v",
					a.Rows, a.Cols, a.start, a.Stride, b.Rows, b.Cols, b.start, b.Stride, got)
			}
		}
	}
}

func TestSeparateStorageDoesNotOverlap(t *testing.T) {
	a := Mat[float64]{make([]float64, 4), 2, 2, 2}
	if Overlap(a, Mat[float64]{make([]float64, 4), 2, 2, 2}) || Overlap(a, Mat[float32]{make([]float32, 4), 2, 2, 2}) {
		t.Error("separate matrices overlap")
	}
}

// descend calls do below depth small frames.
//
//go:noinline
func descend(depth int, do func()) {
	if depth == 0 {
		do()
		return
	}
	descend(depth-1, do)
}

// At some depth a new goroutine's stack moves in the middle of the call, and
// the slices that onStack hides must move with it.
func TestHiddenSlicesFollowTheStack(t *testing.T) {
	k := For[float32]()
	generate := func() (sign [32]float32) {
		var words [RandomBlock]uint32
		k.Random(words[:], [4]uint32{1}, 0)
		k.Signs(sign[:], words[:1], 1)
		return sign
	}
	want, results := generate(), make(chan [32]float32)
	for depth := range 1024 {
		go descend(depth, func() { results <- generate() })
		if got := <-results; got != want {
			t.Fatalf("at depth %d: got %v, want %v", depth, got, want)
		}
	}
}
