package tune_test

import (
	"testing"

	"github.com/randla-go/randla/internal/tune"
)

// The code uses these sizes as masks, or divides by them.
func TestBlockSizesArePowersOfTwo(t *testing.T) {
	for n := 1; n < 1<<28; n = 3*n + 1 {
		size := tune.DCTBlock(n, n/3+1)
		if size <= 0 || size&(size-1) != 0 {
			t.Errorf("%d is not a power of two", size)
		}
	}
}
