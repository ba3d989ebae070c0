package sparse_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/sparse"
)

func ExampleTranspose() {
	// [[0 1 2] [3 0 4]]
	s := sparse.Mat[float64]{Ptr: []int{0, 2, 4}, Idx: []int{1, 2, 0, 2}, Val: []float64{1, 2, 3, 4}, Cols: 3}
	t := sparse.Transpose(s, make([]int, 4), make([]int, 4), make([]float64, 4))
	fmt.Println(t.Ptr, t.Idx, t.Val)
	// Output: [0 1 2 4] [1 0 0 1] [3 1 2 4]
}
