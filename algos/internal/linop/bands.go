package linop

import (
	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/tune"
)

// EachChunk calls use with consecutive ranges of the rows of a, and reports progress before each.
// The ranges of a dense operator have the given height. Any other operator is taken whole.
func EachChunk(m call.Monitor, stage string, a Operator, height int, use func(from, to int) error) error {
	return eachChunk(m, stage, Rows(a), a.Traits().Dense(), height, use)
}

func eachChunk(m call.Monitor, stage string, rows int, divisible bool, height int, use func(from, to int) error) error {
	if !divisible {
		height = rows
	}
	for from := 0; from < rows; from += height {
		if err := m.Step(stage, from, rows); err != nil {
			return err
		}
		if err := use(from, from+min(height, rows-from)); err != nil {
			return err
		}
	}
	return nil
}

// EachBand covers so many rows in steps, between which it reports progress. A step has the given
// number of bands, of at most about height rows, which run concurrently.
func EachBand(m call.Monitor, stage string, rows, bands, height int, do func(from, to int)) error {
	return SumBands(m, stage, rows, bands, height, dense.Matrix{}, func(_ dense.Matrix, from, to int) { do(from, to) })
}

// SumBands is [EachBand] for work that adds to total, unless that is empty. Each band adds to the
// sum that it is given.
func SumBands(m call.Monitor, stage string, rows, bands, height int, total dense.Matrix, add func(sum dense.Matrix, from, to int)) error {
	height = parallel.Parts(rows, bands*parallel.Parts(rows, bands*height))
	return eachChunk(m, stage, rows, true, bands*height, func(first, end int) error {
		if total.Empty() {
			parallel.Ranges(end-first, height, func(from, to int) { add(total, first+from, first+to) })
		} else {
			partial.Sum(total, end-first, height, func(sum dense.Matrix, from, to int) { add(sum, first+from, first+to) })
		}
		return nil
	})
}

// Sweep calls do, concurrently, with ranges that cover the elements of so many vectors of the
// given length.
func Sweep(length, vectors int, do func(from, to int)) {
	parallel.Sweep(length, vectors, tune.CachedElements, do)
}
