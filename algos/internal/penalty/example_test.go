package penalty_test

import (
	"context"
	"fmt"
	"math"

	"github.com/randla-go/randla/algos/internal/penalty"
	"github.com/randla-go/randla/internal/dense"
)

func ExampleLeaveOneOut() {
	// A is a column of four ones, and b has the mean 1 and much noise, so shrinking the mean pays.
	u, b := dense.Column([]float64{0.5, 0.5, 0.5, 0.5}), dense.Column([]float64{2, 0, 2, 0})
	s := penalty.Spectrum{Values: []float64{2}, Parts: dense.Column([]float64{2}), Rest: 2, Rows: 4, RootWeight: 2}
	l, sums := s.LeaveOneOut([]float64{0.01, 1.5, 100}, 1), make([]float64, 3)
	l.Add(context.Background(), sums, u, b)
	path, err := l.Path(sums)
	fmt.Printf("%v %.3f %v\n", path.Best, path.Errors, err)
	// Output: 1.5 [1.332 1.267 1.401] <nil>
}

func ExampleEvaluator_Search() {
	path, err := penalty.Evaluator(func(ridge float64) (float64, error) {
		return 1 + math.Abs(math.Log10(ridge/17)), nil
	}).Search(100, 1)
	fmt.Printf("%.1f %v\n", path.Best, err)
	// Output: 17.8 <nil>
}
