package main

import "fmt"

// A rankOrTolerance holds the flags of a command that takes either, or both.
type rankOrTolerance struct {
	given     givenFlags
	rank      int
	tolerance float64
}

func (r rankOrTolerance) check() error {
	switch {
	case r.given.first("rank", "tol") == "":
		return usagef("give --rank, --tol or both (with both, --rank is the maximum rank)")
	case r.given("rank") && r.rank < 1:
		return usagef("--rank is %d, want a positive number", r.rank)
	case r.given("tol") && !(r.tolerance > 0 && r.tolerance < 1):
		return usagef("--tol is %g, want a number between 0 and 1", r.tolerance)
	}
	return nil
}

// verdict turns a missed tolerance into an error.
func (r rankOrTolerance) verdict(converged bool, reached float64) error {
	if converged {
		return nil
	}
	return fmt.Errorf("the error is %.3g, and --tol %g may not be met: the result is the best that --rank or rounding error allows", reached, r.tolerance)
}
