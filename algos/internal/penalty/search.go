package penalty

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/memory"
)

// An Evaluator returns the error of a penalty on held-out rows. Each call costs several fits, and
// the smaller the penalty, the longer they take.
type Evaluator func(ridge float64) (float64, error)

// Try evaluates each of the given penalties.
func (evaluate Evaluator) Try(ridges []float64) (path *Path, err error) {
	errors := memory.Make[float64](len(ridges))
	for i, ridge := range ridges {
		errors[i], err = evaluate(ridge)
		if err != nil {
			return nil, err
		}
	}
	return newPath(ridges, errors)
}

// Search chooses its own penalties, given the Frobenius norm of the centred matrix and the smallest
// norm of a column. It descends two to a decade from the square of the first, and then tries the
// two beside the best. It stops when the error rises or stays level, but not before the penalty is
// near the square of the second norm: the error may fall again when a small column is released.
func (evaluate Evaluator) Search(frobenius, smallestColumn float64) (*Path, error) {
	const rise, gain, decadesBelowColumns = 1.02, 0.999, 16
	if frobenius == 0 {
		return evaluate.Try([]float64{1})
	}
	var ridges, errors []float64
	add := func(exponent float64) error {
		ridge := math.Pow(10, exponent)
		e, err := evaluate(ridge)
		at, _ := slices.BinarySearch(ridges, ridge)
		ridges, errors = slices.Insert(ridges, at, ridge), slices.Insert(errors, at, e)
		return err
	}
	top, columns := min(math.Ceil(2*math.Log10(frobenius))+1, 300), 2*math.Log10(smallestColumn)
	for exponent := top; exponent >= max(columns-decadesBelowColumns, top-60, -300); exponent -= 0.5 {
		if err := add(exponent); err != nil {
			return nil, err
		}
		if len(errors) < 3 {
			continue
		}
		hasRisen, isLevel := min(errors[0], errors[1]) > rise*slices.Min(errors), !(errors[0] < gain*errors[2])
		if hasRisen && exponent < columns+2 || isLevel && exponent < columns-1 {
			break
		}
	}
	coarse, err := newPath(ridges, errors)
	if err != nil {
		return nil, err
	}
	for _, offset := range []float64{-0.25, 0.25} {
		if err := add(math.Log10(coarse.Best) + offset); err != nil {
			return nil, err
		}
	}
	return newPath(ridges, errors)
}
