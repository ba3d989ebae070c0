package regression

import (
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/rng"
)

// Folds divides the rows of a problem at random into Count parts of nearly equal size. Rows whose
// weight is zero are in none.
type Folds struct {
	Count   int
	problem *Problem
	rows    []int // in random order; element i is in fold i mod Count
}

// NewFolds returns so many folds of p, or one for each row if that is fewer. p must not be a stream.
func NewFolds(p *Problem, count int, seed uint64) Folds {
	f := Folds{problem: p.Original(), rows: memory.Make[int](p.Rows)[:0]}
	words := memory.Make[uint32](p.Rows)
	rng.New(seed, rng.Folds).Words(words, 0)
	for i, word := range words {
		if p.weights.roots == nil || p.weights.roots[i] > 0 { // Fisher and Yates's shuffle
			f.rows = append(f.rows, i)
			other := int(uint64(word) * uint64(len(f.rows)) >> 32)
			f.rows[other], f.rows[len(f.rows)-1] = i, f.rows[other]
		}
	}
	f.Count = min(count, len(f.rows))
	return f
}

// Split returns the problem without one fold, and the problem of that fold alone. Both have all the
// rows, with weights of zero for those that they leave out.
func (f Folds) Split(fold int) (training, test *Problem) {
	p := f.problem
	inTraining, inTest := memory.Make[float64](p.Rows), memory.Make[float64](p.Rows)
	for i, row := range f.rows {
		weight := 1.0
		if p.weights.roots != nil {
			weight = p.weights.roots[row] * p.weights.roots[row]
		}
		if i%f.Count == fold {
			inTest[row] = weight
		} else {
			inTraining[row] = weight
		}
	}
	a := linop.Entries(p.data)
	return New(a, p.targets, inTraining, p.Intercepts > 0), New(a, p.targets, inTest, p.Intercepts > 0)
}
