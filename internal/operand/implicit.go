package operand

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/matrix"
)

// An implicit is a user's matrix, whose methods must not run concurrently.
type implicit struct {
	matrix.Implicit
	id uint64
	// For errors: what the caller calls the matrix, and whether that is its transpose.
	name       string
	givenTrans bool
}

// The implicit matrices that are in a product. A mutex for each would cost every
// call an allocation, and one for all would deadlock a product that calls randla.
var (
	lastID  atomic.Uint64
	running []uint64
	turns   = sync.NewCond(new(sync.Mutex))
)

func fromImplicit(name string, a matrix.Implicit) Matrix {
	rows, cols := a.Dims()
	return Matrix{Rows: rows, Cols: cols, Form: Implicit, implicit: implicit{Implicit: a, id: lastID.Add(1), name: name}}
}

func (m implicit) lock() {
	turns.L.Lock()
	for slices.Contains(running, m.id) {
		turns.Wait()
	}
	running = append(running, m.id)
	turns.L.Unlock()
}

func (m implicit) unlock() {
	turns.L.Lock()
	running = slices.DeleteFunc(running, func(id uint64) bool { return id == m.id })
	turns.L.Unlock()
	turns.Broadcast()
}

// MulImplicit computes y = a·x for a matrix of the form Implicit, transposed or
// not. Concurrent calls on one matrix take turns. It allocates nothing.
func MulImplicit[E kernel.Float](y []E, a Matrix, x []E) {
	y, x = y[:a.Rows:a.Rows], x[:a.Cols:a.Cols]
	if y64, ok := kernel.Recast[float64](dense.RowVector(y)); ok {
		x64, _ := kernel.Recast[float64](dense.RowVector(x))
		a.mulImplicit(y64.Data, x64.Data)
		return
	}
	wide := scratch.Get[float64](a.Rows + a.Cols)
	defer wide.Release()
	y64, x64 := wide.Data[:a.Rows:a.Rows], wide.Data[a.Rows:]
	kernel.Convert(kernel.For[float64](), x64, x)
	a.mulImplicit(y64, x64)
	kernel.Convert(kernel.For[E](), y, y64)
}

// mulImplicit is the only place where a user's product comes back. It checks each one,
// because a solver may discard a product, or lose a NaN in a comparison.
func (a Matrix) mulImplicit(y, x []float64) {
	a.callImplicit(y, x)
	if a.ctx == nil {
		return
	}
	if _, i, found := FindNotFinite(dense.RowVector(y)); found && !a.overflows(x) {
		abort.With(a.explainProduct(y[i], i))
	}
}

// overflows reports whether a·x is not finite only because x is too large. That is no fault
// of the user's, and a solver may recover from it as it does for a stored matrix, by scaling
// or by a method that does not square A.
func (a Matrix) overflows(x []float64) bool {
	const nearOverflow = 0x1p1000 // leaves room for terms that cancel
	unit := dense.CloneVector(x)
	size := dense.Normalize(unit)
	if !Finite(size) {
		return true
	}
	if size <= 1 {
		return false
	}
	image := dense.Zeros(1, a.Rows).Data
	a.callImplicit(image, unit)
	return dense.Finite(image...) && dense.Norm(image)*size >= nearOverflow
}

func (a Matrix) callImplicit(y, x []float64) {
	kernel.Clear(y)
	a.implicit.lock()
	defer a.implicit.unlock()
	abort.IfDone(a.ctx) // The wait for the lock may have been long.
	if a.Trans {
		a.implicit.MulTransVec(y, x)
	} else {
		a.implicit.MulVec(y, x)
	}
}

// explainProduct returns the error for a product whose element i is not finite. It gives
// the position of the cause in the matrix, if more products can find one.
func (a Matrix) explainProduct(value float64, i int) error {
	name, given := a.implicit.name, a
	if a.Trans != a.implicit.givenTrans {
		given = given.T()
	}
	if err := checkImplicit(name, given); err != nil {
		return err
	}
	return errs.New(errs.ErrNotFinite, "%s gave %v in element %d of a product (counting from 0): if that overflows, scale the data", name, value, i)
}

// readImplicit fills dst with the block of a that starts in row i and column j,
// by one product for each of its rows or of its columns, whichever are fewer.
func readImplicit[E kernel.Float](dst dense.Mat[E], a Matrix, i, j int) {
	rows, cols, down, across := dst.Rows, dst.Cols, dst.Stride, 1
	if rows < cols {
		a, i, j, rows, cols, down, across = a.T(), j, i, cols, rows, across, down
	}
	unit, column := scratch.Get[float64](a.Cols), scratch.Get[float64](a.Rows)
	defer unit.Release()
	defer column.Release()
	kernel.Clear(unit.Data)
	for c := range cols {
		unit.Data[j+c] = 1
		MulImplicit(column.Data, a, unit.Data)
		unit.Data[j+c] = 0
		for r, v := range column.Data[i : i+rows] {
			dst.Data[r*down+c*across] = E(v)
		}
	}
}

// checkImplicit takes the mean of each row, which is finite if the row is.
func checkImplicit(name string, a Matrix) error {
	abort.IfDone(a.ctx)
	a = a.Unwatched()
	x, means := dense.New[float64](1, a.Cols), dense.New[float64](1, a.Rows)
	for j := range x.Data {
		x.Data[j] = 1 / float64(a.Cols)
	}
	MulImplicit(means.Data, a, x.Data)
	_, i, found := FindNotFinite(means)
	if !found {
		return nil
	}
	Read(x, a, i, 0)
	if _, j, found := FindNotFinite(x); found {
		a.Trans = false // The position is in a, not in its storage.
		return notFinite(name, a, x.Data[j], i, j)
	}
	return errs.New(errs.ErrNotFinite, "a product with %s holds %v in row %d (counting from 0)", name, means.Data[i], i)
}
