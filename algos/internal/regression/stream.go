package regression

import (
	"errors"
	"math"

	"github.com/randla-go/randla/algos/internal/stream"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

// A source is the stream of a problem, and what its blocks have shown.
type source struct {
	*stream.Stream
	intercept bool

	origin                    []float64 // guessed from the first block
	baseline                  Baseline  // of the first pass
	roundoff                  float64
	smallestRoot, largestRoot float64
}

// pass calls use with the problem of each block, and the position of its first row.
func (s *source) pass(stage string, use func(block *Problem, first int) error) error {
	var baseline Baseline
	isFirst := s.Passes == 0
	err := s.Pass(stage, func(rows stream.Rows) error {
		block := New(rows.A, rows.B, rows.Weights, s.intercept)
		defer block.Release()
		if isFirst {
			baseline.merge(block.Baseline(memory.Make[float64](2 * block.B.Rows)))
		}
		s.roundoff = max(s.roundoff, block.Traits().Roundoff)
		s.smallestRoot, s.largestRoot = min(s.smallestRoot, block.weights.smallest), max(s.largestRoot, block.weights.largest)
		return use(block, int(rows.First))
	})
	if err == nil && isFirst {
		s.baseline = baseline
	}
	return err
}

var errSeenEnough = errors.New("algos: only the first block was wanted")

// FromStream returns the problem of a stream, of which it reads one block for the dimensions.
func FromStream(s *stream.Stream, intercept bool) (*Problem, error) {
	p, err := InOnePass(s, "start", intercept, func(*Problem, int) error { return errSeenEnough })
	if !errors.Is(err, errSeenEnough) {
		return nil, err
	}
	return p, nil
}

// InOnePass calls use with each block of a stream, and returns the problem of the whole stream.
func InOnePass(s *stream.Stream, stage string, intercept bool, use func(block *Problem, first int) error) (p *Problem, err error) {
	s.Regression = true
	rows := &source{Stream: s, intercept: intercept, smallestRoot: math.Inf(1)}
	err = rows.pass(stage, func(block *Problem, first int) error {
		if p == nil {
			p = &Problem{Cols: block.Cols, Intercepts: block.Intercepts, B: dense.Matrix{Rows: block.B.Rows}, source: rows}
			rows.origin = block.GuessOrigin()
		}
		return use(block, first)
	})
	return p, err
}

// eachBlock calls use with each block of a stream, or else with p itself.
func (p *Problem) eachBlock(stage string, use func(block *Problem, first int) error) error {
	if !p.IsStreamed() {
		return use(p, 0)
	}
	return p.source.pass(stage, func(block *Problem, first int) error {
		if p.weights.equalized {
			block = block.WithEqualWeights()
		}
		block, err := block.About(p.Origin)
		if err != nil {
			return err
		}
		return use(block.Scaled(p.scale), first)
	})
}
