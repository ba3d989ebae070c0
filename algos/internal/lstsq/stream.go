package lstsq

import (
	"cmp"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/algos/internal/stream"
	"github.com/randla-go/randla/sketch"
)

// SolveStream is [Solve] for a stream. check may refuse the numbers of its columns and of its
// right-hand sides. The problem that is returned describes the stream as a whole.
func SolveStream(s *stream.Stream, intercept bool, opts Options, check func(cols, targets int) error) (Fit, *regression.Problem, error) {
	if opts.Method == sketchAndSolve {
		return solveInOnePass(s, intercept, opts, check)
	}
	p, err := regression.FromStream(s, intercept)
	if err == nil {
		err = check(p.Cols, p.B.Rows)
	}
	if err != nil {
		return Fit{}, nil, err
	}
	fit, err := Solve(s.Silent(), p, opts) // The stream reports the progress.
	return fit, p, err
}

func solveInOnePass(s *stream.Stream, intercept bool, opts Options, check func(cols, targets int) error) (Fit, *regression.Problem, error) {
	var (
		sum  *regression.Sketch
		data Sketched
	)
	s.Once = true
	p, err := regression.InOnePass(s, "sketch", intercept, func(block *regression.Problem, first int) (err error) {
		if sum == nil {
			if err := check(block.Cols, block.B.Rows); err != nil {
				return err
			}
			data.origin, data.single = block.GuessOrigin(), block.Traits().Single
			sum, err = newStreamSketch(s.Silent(), block, opts)
			if err != nil {
				return err
			}
		}
		block, err = block.About(data.origin)
		if err != nil {
			return err
		}
		return sum.Add(s.Silent(), block, first)
	})
	if err != nil {
		return Fit{}, nil, err
	}
	defer sum.Release()
	smallest, largest := p.RootWeights()
	data.A, data.Sides = sum.Sums()
	data.Intercepts, data.Kind, data.Rows, data.unevenWeights = p.Intercepts, sum.S.Kind(), s.Rows, largest > sketchedRoots*smallest
	data.RootWeight = p.Baseline(nil).Root
	fit, err := SolveSketched(s.Monitor, data, opts)
	return fit, p, err
}

func newStreamSketch(m call.Monitor, first *regression.Problem, opts Options) (*regression.Sketch, error) {
	height := sketchRows(Facts{Unknowns: first.Unknowns(), Streamed: true}, opts)
	operator, err := sketch.New(cmp.Or(opts.Kind, sketch.SparseSign), height, stream.MaxRows, opts.Seed)
	if err != nil {
		return nil, err
	}
	return regression.NewSketch(m, operator, first)
}
