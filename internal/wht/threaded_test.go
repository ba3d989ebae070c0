package wht

import "testing"

func TestApartTakesEachTileOnce(t *testing.T) {
	for n := 1; n <= 40; n++ {
		for threads := 1; threads <= 50; threads++ {
			taken := make([]bool, n)
			for tile := range n {
				i := apart(tile, n, threads)
				if taken[i] {
					t.Fatalf("%d threads take tile %d of %d twice", threads, i, n)
				}
				taken[i] = true
			}
		}
	}
}
