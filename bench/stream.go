package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

// streams solves least squares from a file of 500 MB, which the system has cached.
func streams() []benchmark {
	f := sampleFile{format: matio.NPY, rows: 244_140, cols: 256}
	var all []benchmark
	for _, c := range []struct {
		name string
		opts algos.LeastSquaresOptions
	}{
		{"qr", algos.LeastSquaresOptions{}},
		{"sketch/kind=sparse-sign", algos.LeastSquaresOptions{Method: algos.SketchAndSolve}},
		{"sketch/kind=countsketch", algos.LeastSquaresOptions{Method: algos.SketchAndSolve, Kind: sketch.CountSketch}},
	} {
		name := fmt.Sprintf("StreamLeastSquares/method=%s/shape=%dx%d", c.name, f.rows, f.cols)
		all = append(all, benchmark{name: name, setup: func() work { return f.streamWork(c.opts) }})
	}
	return all
}

func (f sampleFile) streamWork(opts algos.LeastSquaresOptions) work {
	w, path, data := f.write()
	source := func(_ context.Context, yield func(algos.Block) error) error {
		return f.eachBlock(path, func(t *matio.Table) error { return yield(algos.Block{A: t.Matrix, B: t.Target.Matrix}) })
	}
	var fit *algos.Fit
	w.run = func() (err error) {
		fit, err = algos.StreamLeastSquares(context.Background(), source, opts)
		return err
	}
	w.verify = func() error {
		a, b := public(data.ColRange(0, f.cols-1)), public(data.ColRange(f.cols-1, f.cols))
		least, err := algos.LeastSquares(context.Background(), a, b, algos.LeastSquaresOptions{})
		if err = errors.Join(err, w.run()); err != nil {
			return err
		}
		var r mat.VecDense
		r.MulVec(a, fit.X.ColView(0))
		r.SubVec(&r, mat.NewVecDense(f.rows, mat.Col(nil, 0, b)))
		bound := 1e-10
		if fit.Estimated {
			bound = math.Sqrt(1.1) - 1
		}
		return expect("the residual", mat.Norm(&r, 2), least.Residual, bound*least.Residual)
	}
	w.peers = []peer{bytesPeer(path)}
	return w
}
