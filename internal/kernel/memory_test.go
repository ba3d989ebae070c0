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
