// The choice of a penalty by k-fold cross-validation, for the iterative method, which has no
// factorization from which to get leverages.

package lstsq

import (
	"cmp"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/penalty"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
)

const (
	folds = 5
	// foldTolerance is the accuracy of the fit to a fold, which is far more than a comparison of
	// errors needs. foldIterations limits the time that a tiny penalty can take.
	foldTolerance, foldIterations = 1e-4, 2000
)

// chooseRidgeByFolds sets Ridge.
func chooseRidgeByFolds(s *solver) error {
	c := splitColumns(s.m, s.Seed)
	if !dense.Finite(c.rest...) {
		return s.m.NotFinite()
	}
	split, fitted := regression.NewFolds(s.m, folds, s.Seed), 0
	root := s.m.Baseline(memory.Make[float64](2 * s.m.B.Rows)).Root
	evaluate := penalty.Evaluator(func(ridge float64) (float64, error) {
		if split.Count < 2 {
			return math.Inf(1), nil
		}
		var norm float64
		for fold := range split.Count {
			if err := s.Step("cross-validate", fitted, split.Count*len(s.Ridges)); err != nil {
				return 0, err
			}
			missed, err := heldOutResidual(s, split, fold, ridge)
			if err != nil {
				return 0, err
			}
			norm, fitted = math.Hypot(norm, missed), fitted+1
		}
		return norm / root / math.Sqrt(float64(s.m.B.Rows)), nil
	})
	if s.Ridges != nil {
		return s.setPath(evaluate.Try(s.Ridges))
	}
	norms := slices.DeleteFunc(c.rest[:s.m.Cols], func(norm float64) bool { return norm == 0 })
	if len(norms) == 0 {
		return s.setPath(evaluate.Search(0, 0))
	}
	return s.setPath(evaluate.Search(dense.Norm(norms), slices.Min(norms)))
}

// heldOutResidual returns the norm of the residual in one fold, of a fit to the others.
func heldOutResidual(s *solver, split regression.Folds, fold int, ridge float64) (float64, error) {
	training, test := split.Split(fold)
	opts := Options{Method: iterative, Ridge: ridge, Tolerance: foldTolerance, MaxIterations: cmp.Or(s.MaxIterations, foldIterations), Seed: s.Seed}
	fit, err := solve(request{Monitor: s.Silent(), Options: opts}, training)
	if err != nil {
		return 0, err
	}
	norms := memory.Make[float64](fit.X.Rows)
	err = regression.Gradient(dense.Zeros(fit.X.Rows, fit.X.Cols), norms, test, fit.X, 0, dense.Ones(fit.X.Rows))
	return dense.Norm(norms), err
}
