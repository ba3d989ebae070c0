package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/sketch"
)

// demoKernelSize is the size of the matrix that the demo transforms and sketches. The rows and
// the columns are powers of two.
var demoKernelSize = struct{ rows, cols, sketchRows int }{1 << 17, 32, 2048}

// A demoKernel is a sketch, or the transform of all the values as one vector.
type demoKernel struct {
	name string
	op   sketch.Operator // or nil for the transform
}

// run computes dst, and returns the shortest of a few times. The first includes page faults.
func (k demoKernel) run(ctx context.Context, dst, a *mat.Dense) (time.Duration, error) {
	const repeats = 3
	shortest := time.Duration(math.MaxInt64)
	for range repeats {
		work := func() error { return k.op.Apply(dst, a) }
		if k.op == nil {
			dst.CloneFrom(a)
			work = func() error { return fwht.Orthonormal(dst.RawMatrix().Data) }
		}
		start := time.Now()
		if err := cmp.Or(work(), ctx.Err()); err != nil {
			return 0, err
		}
		shortest = min(shortest, time.Since(start))
	}
	return shortest, nil
}

// runInPureGo is run on the back end that has no assembly.
func (k demoKernel) runInPureGo(ctx context.Context, dst, a *mat.Dense) (time.Duration, error) {
	active := randla.Backend()
	if err := randla.SetBackend("go"); err != nil {
		return 0, err
	}
	took, err := k.run(ctx, dst, a)
	return took, errors.Join(err, randla.SetBackend(active))
}

// demoKernels times a transform and three sketches, on the active back end and in pure Go.
func demoKernels(ctx context.Context, seed uint64) (result, error) {
	random, size := rand.New(rand.NewPCG(seed, 2)), demoKernelSize
	a := newDense(size.rows, size.cols)
	a.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, a)
	kernels := []demoKernel{{name: "fwht"}}
	for _, kind := range []sketch.Kind{sketch.SRHT, sketch.CountSketch, sketch.SparseHadamard} {
		op, err := sketch.New(kind, size.sketchRows, size.rows, seed)
		if err != nil {
			return result{}, err
		}
		kernels = append(kernels, demoKernel{string(kind), op})
	}

	var fields []object
	table := [][]string{{"kernel", randla.Backend(), "pure Go", "speedup", "distortion"}}
	for _, k := range kernels {
		var ours, plain mat.Dense
		ourTime, err := k.run(ctx, &ours, a)
		if err != nil {
			return result{}, err
		}
		plainTime, err := k.runInPureGo(ctx, &plain, a)
		if err != nil {
			return result{}, err
		}
		entry, shown := object{"name": k.name, "difference": distance(&ours, &plain) / plain.Norm(2)}, "none"
		if k.op != nil {
			distortion, err := sketch.Distortion(k.op, a)
			if err != nil {
				return result{}, err
			}
			entry["distortion"], shown = distortion, fmt.Sprintf("%.3f", distortion)
		}
		fields = append(fields, entry)
		table = append(table, []string{k.name, milliseconds(ourTime), milliseconds(plainTime), fmt.Sprintf("%.1f×", speedup(ourTime, plainTime)), shown})
	}
	return result{
		fields: object{"kernels": fields},
		text: func(p *terminal.Page) {
			p.Field("problem", "transform %d values, and sketch a %d×%d matrix to %d rows", size.rows*size.cols, size.rows, size.cols, size.sketchRows)
			p.Printf("\n")
			p.Table(table)
		},
	}, nil
}
