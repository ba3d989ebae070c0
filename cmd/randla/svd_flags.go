package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/algos"
)

// A rankSearch holds the flags that svd shares with pca.
type rankSearch struct {
	given  givenFlags
	rank   int
	stream bool
	opts   algos.SVDOptions
}

func (s *rankSearch) addTuningFlags(cmd *cobra.Command, moreMethods ...algos.Method) {
	s.given, s.opts.Method = cmd.Flags().Changed, algos.Auto
	addChoice(cmd, &s.opts.Method, "method", "the method",
		append([]algos.Method{algos.Auto, algos.Subspace, algos.BlockKrylov, algos.Covariance, algos.Exact}, moreMethods...)...)
	flags := cmd.Flags()
	flags.IntVar(&s.opts.Iterations, "iterations", 0, "run exactly `N` power iterations, which may be 0 (default: iterate until convergence)")
	flags.IntVar(&s.opts.MaxIterations, "max-iterations", 0, "stop after at most `N` power iterations (default 50; 500 for krylov with narrow blocks)")
	flags.IntVar(&s.opts.Oversample, "oversample", 0, "use `P` extra vectors beyond the rank; P may be 0 (default 10)")
	flags.Float64Var(&s.opts.Accuracy, "accuracy", 0, "treat a singular value as converged when its relative residual is below `R` (default 1e-5; 1e-4 in float32)")
	addStreamFlag(cmd, &s.stream)
}

// options checks the flags and puts them in the library's terms. The flag
// alternative is the other way to choose the rank.
func (s *rankSearch) options(a *app, alternative string) (algos.SVDOptions, error) {
	o, tuning := s.opts, s.given.first("iterations", "max-iterations", "oversample", "accuracy")
	switch {
	case s.given("rank") == s.given(alternative):
		return o, usagef("choose the rank in one way: with --rank or with --%s", alternative)
	case s.given("rank") && s.rank < 1:
		return o, usagef("--rank is %d, want a positive number", s.rank)
	case o.Iterations < 0:
		return o, usagef("--iterations is %d, want 0 or more", o.Iterations)
	case o.Oversample < 0:
		return o, usagef("--oversample is %d, want 0 or more", o.Oversample)
	case s.given("max-iterations") && o.MaxIterations < 1:
		return o, usagef("--max-iterations is %d, want a positive number", o.MaxIterations)
	case s.given("accuracy") && !(o.Accuracy > 0 && o.Accuracy < 1):
		return o, usagef("--accuracy is %g, want a number between 0 and 1", o.Accuracy)
	case s.given("iterations") && s.given("max-iterations"):
		return o, usagef("give --iterations or --max-iterations, not both")
	case o.Method == algos.Exact && tuning != "":
		return o, usagef("--method exact does not iterate, so it cannot be used with --%s", tuning)
	}
	if s.given("iterations") && o.Iterations == 0 {
		o.Iterations = algos.None
	}
	if s.given("oversample") && o.Oversample == 0 {
		o.Oversample = algos.None
	}
	o.Seed, o.Progress = a.seed, a.meter.Report
	return o, nil
}

const lostValue = "a nonzero singular value is too small, relative to the largest, to be computed accurately: "

// verdict turns a result that has not converged into an error, unless the user
// chose the number of steps. smallest is the last singular value over the first.
func (s *rankSearch) verdict(a *app, converged bool, method algos.Method, steps int, smallest float64) error {
	switch {
	case converged:
		return nil
	case smallest < 1e-12 && s.given("standardize"):
		return errors.New(lostValue + "lower --rank")
	case smallest < 1e-12:
		return errors.New(lostValue + "lower --rank, or scale the columns to similar magnitudes, as pca --standardize does")
	case s.given("iterations"):
		a.warnf("warning: the result has not converged after %s: leave out --iterations to iterate until convergence", powerSteps(steps))
		return nil
	}
	return fmt.Errorf("the %s method did not converge in %s: the result is the best that it found (raise --max-iterations or --oversample)",
		method, powerSteps(steps))
}

func powerSteps(n int) string { return count(n, "power iteration") }
