package guarded_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/testutil/guarded"
)

func Example() {
	rows := []float64{1, 2, 3, 4}
	guarded.BLAS{}.Dswap(2, rows, 1, rows[2:], 1)
	fmt.Println(rows)
	// Output: [3 4 1 2]
}
