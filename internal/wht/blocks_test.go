package wht

import "testing"

// The code uses these sizes as masks, or divides by them.
func TestBlockSizesArePowersOfTwo(t *testing.T) {
	for _, size := range []int{farRadix} {
		if size <= 0 || size&(size-1) != 0 {
			t.Errorf("%d is not a power of two", size)
		}
	}
}
