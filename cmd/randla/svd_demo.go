package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
)

// demoSVDSize is the size of the demo's second problem.
var demoSVDSize = struct{ rows, cols, rank int }{1500, 300, 20}

// withDemoSVD adds to r a truncated SVD, beside gonum's thin one.
func withDemoSVD(ctx context.Context, r result, seed uint64) (result, error) {
	random, size := rand.New(rand.NewPCG(seed, 1)), demoSVDSize
	a := newDense(size.rows, size.cols)
	// The singular values decay slowly, about as 1/j.
	a.Apply(func(_, j int, _ float64) float64 { return random.NormFloat64() / float64(j+1) }, a)

	start := time.Now()
	ours, err := algos.SVD(ctx, a, size.rank, algos.SVDOptions{Seed: seed})
	if err != nil {
		return result{}, err
	}
	ourTime := time.Since(start)

	start = time.Now()
	var whole mat.SVD
	if !whole.Factorize(a, mat.SVDThin) {
		return result{}, errors.New("gonum: the SVD did not converge")
	}
	gonumTime := time.Since(start)

	values := whole.Values(nil)
	var difference float64
	for i, s := range ours.S {
		difference = max(difference, math.Abs(s/values[i]-1))
	}
	r.fields["svd"] = object{
		"rows": size.rows, "columns": size.cols, "rank": size.rank, "method": ours.Method, "converged": ours.Converged, "difference": difference,
	}
	row := func(solver string, took time.Duration, s []float64) []string {
		return []string{solver, milliseconds(took), fmt.Sprintf("%.8f", s[0]), fmt.Sprintf("%.8f", s[size.rank-1])}
	}
	before := r.text
	r.text = func(p *terminal.Page) {
		before(p)
		p.Printf("\n")
		p.Field("problem", "the %d leading singular values and vectors of a %d×%d matrix", size.rank, size.rows, size.cols)
		p.Printf("\n")
		p.Table([][]string{
			{"solver", "time", "value 1", fmt.Sprintf("value %d", size.rank)},
			row("randla, "+string(ours.Method), ourTime, ours.S),
			row(fmt.Sprintf("gonum, all %d values", size.cols), gonumTime, values),
		})
		p.Printf("\nrandla ran at %.1f× gonum's speed, and their values agree to %.1e.\n",
			speedup(ourTime, gonumTime), difference)
	}
	return r, nil
}
