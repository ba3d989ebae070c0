package operand

import (
	"math"
	"sync/atomic"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/tune"
)

// CheckFinite returns an error with the position of a NaN or an infinity in a,
// if there is one. It costs a pass over a, so solvers call it only when a result
// that depends on all of a is not finite.
func CheckFinite(name string, a Matrix) error {
	if a.form == formSparse {
		return checkSparse(name, a)
	}
	if a.form == formImplicit {
		return checkImplicit(name, a)
	}
	stored := a
	if a.Trans {
		stored = a.T()
	}
	if surelyFinite(stored) {
		return nil
	}
	var err error
	height, width := BlockRows(stored.Cols), min(stored.Cols, tune.CachedElements)
	if width < stored.Cols { // Pieces of one row at a time keep the order, and bound a copy.
		height = 1
	}
	for i := 0; i < stored.Rows && err == nil; i += height {
		for j := 0; j < stored.Cols && err == nil; j += width {
			Visit(stored, i, j, min(height, stored.Rows-i), min(width, stored.Cols-j), func(m dense.Mat[float64]) {
				if r, c, found := FindNotFinite(m); found {
					err = notFinite(name, a, m.At(r, c), i+r, j+c)
				}
			})
		}
	}
	return err
}

// notFinite takes the position in the storage of a.
func notFinite(name string, a Matrix, value float64, row, col int) error {
	if a.Trans {
		row, col = col, row
	}
	return errs.New(errs.ErrNotFinite, "%s holds %v in row %d, column %d (counting from 0)", name, value, row, col)
}

// FindNotFinite returns the position of the first NaN or infinity in m.
func FindNotFinite[E kernel.Float](m dense.Mat[E]) (i, j int, found bool) {
	k := kernel.For[E]()
	var squares E
	if dense.EachRun(m, func(x []E) { squares += k.Dot(x, x) }); Finite(float64(squares)) {
		return 0, 0, false
	}
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			if !Finite(float64(v)) {
				return i, j, true
			}
		}
	}
	return 0, 0, false
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// surelyFinite is a quick look, in the stored precision and on all threads, at a large dense matrix.
func surelyFinite(stored Matrix) bool {
	height := BlockRows(stored.Cols)
	if stored.Rows <= 4*height || stored.form != formDense64 && stored.form != formDense32 {
		return false
	}
	var doubted atomic.Bool
	parallel.Ranges(stored.Rows, height, func(from, to int) {
		abort.IfDone(stored.ctx)
		var found bool
		if stored.form == formDense32 {
			_, _, found = FindNotFinite(stored.f32.RowRange(from, to))
		} else {
			_, _, found = FindNotFinite(stored.f64.RowRange(from, to))
		}
		if found {
			doubted.Store(true)
		}
	})
	return !doubted.Load()
}
