package main

import (
	"context"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
)

func tallTools() []benchmark {
	return factoring("ThinQR", "orgqr", thinR, [][2]int{{131072, 512}, {32768, 256}, {262144, 32}})
}

// thinR finds Q and R, and keeps R with its columns in the order of A's.
func thinR(r, a dense.Mat[float64]) error {
	f, err := algos.ThinQR(context.Background(), dense.Gonum(a), algos.TallOptions{})
	if err != nil {
		return err
	}
	for i := range f.Rank {
		for p, j := range f.Order {
			r.Set(i, j, f.R.At(i, p))
		}
	}
	return nil
}
