package main

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
)

// skeletons are the calls that choose columns.
func skeletons(fashion string) []benchmark {
	images := imagesIn(fashion)
	return append(squares("SketchedQR", sketchedQR, 1000, 3000), benchmark{
		name: named[float64]("Interpolative", "data=fashion/shape=10000x784/k=100"), missing: images.missing,
		setup: func() work { return interpolative(dense.Clone(loadData[float64](images).RowRange(0, 10000)), 100) },
	})
}

// interpolative reports its error over that of greedy pivoted QR.
func interpolative(a dense.Matrix, k int) work {
	var id *algos.InterpolativeResult
	w := work{bytes: bytesOf(a), figure: func() float64 { return id.Error }, run: func() (err error) {
		id, err = algos.Interpolative(context.Background(), public(a), k, algos.InterpolativeOptions{})
		return err
	}}
	w.peers = []peer{{name: "SciPy interp_decomp", python: "interp_decomp", inputs: []mat.Matrix{public(a)}, args: []float64{float64(k)},
		agree: func(ours, theirs float64) bool { return ours <= 1.1*theirs }}}
	return withError(w, 1.1, func() float64 {
		var rest mat.Dense
		chosen := dense.Zeros(a.Rows, k)
		dense.GatherColumns(chosen, a, id.Columns, dense.Ones(k))
		rest.Mul(public(chosen), id.Coefficients)
		rest.Sub(&rest, public(a))
		r := must(factor.NewPivotedQR(context.Background(), a)).R()
		return mat.Norm(&rest, 2) / dense.Frobenius(r.RowRange(k, r.Rows))
	})
}

func sketchedQR(n int) work {
	a := random[float64](n, n, 1)
	var f *algos.PivotedQRResult
	run := func() (err error) {
		f, err = algos.PivotedQR(context.Background(), public(a), algos.PivotedQROptions{})
		return err
	}
	return work{
		run: run, flops: 4 * math.Pow(float64(n), 3) / 3, bytes: bytesOf(a), figure: func() float64 { return mat.Norm(f.R, 2) },
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			x, permuted := random[float64](1, n, 2).Data, make([]float64, n)
			for j, from := range f.Order {
				permuted[j] = x[from]
			}
			y := must(f.MulQ(context.Background(), mat.NewVecDense(n, times(dense.FromGonum(f.R), permuted))))
			return expectVector(y.RawMatrix().Data, times(a, x))
		},
		peers: []peer{{name: "LAPACK geqp3", python: "geqp3", inputs: []mat.Matrix{public(a)}, agree: within(1e-10)}},
	}
}
