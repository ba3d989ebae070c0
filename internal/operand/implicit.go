package operand

import (
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/matrix"
)

// An implicit is a matrix that is known by its products, which must not run concurrently.
type implicit struct {
	matrix.Implicit
	// oneVector says that a block costs as much as a product with each of its columns.
	oneVector bool
	id        uint64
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
	_, takesBlocks := a.(matrix.BlockImplicit)
	return Matrix{Rows: rows, Cols: cols, form: formImplicit, implicit: implicit{Implicit: a, oneVector: !takesBlocks, id: lastID.Add(1), name: name}}
}

// FromProducts returns the implicit matrix for which mul computes dst = A·X, and mulTrans
// computes dst = Aᵀ·X. If oneVector is set, they are given one column at a time.
func FromProducts(rows, cols int, oneVector bool, mul, mulTrans func(dst, x dense.Matrix)) Matrix {
	adapt := func(product func(dst, x dense.Matrix)) func(dst, x *mat.Dense) error {
		return func(dst, x *mat.Dense) error {
			product(dense.FromGonum(dst), dense.FromGonum(x))
			return nil
		}
	}
	products, err := matrix.NewBlockImplicit(rows, cols, adapt(mul), adapt(mulTrans))
	if err != nil {
		abort.With(err)
	}
	a := fromImplicit("algos: A", products)
	a.implicit.oneVector = oneVector
	return a
}

// TakesOneVector reports whether a is implicit, and multiplies one vector at a time.
func (a Matrix) TakesOneVector() bool { return a.implicit.oneVector }

// ReturnsErrors reports whether a is implicit, with products that can return an error.
func (a Matrix) ReturnsErrors() bool { return a.form == formImplicit && !a.implicit.oneVector }

// PrefersVectors reports whether so many vectors are multiplied faster one by one than as a block.
func (a Matrix) PrefersVectors(vectors int) bool {
	if a.form == formImplicit {
		return a.implicit.oneVector || vectors == 1
	}
	return vectors <= tune.FewVectors
}

// PanelWidth returns how many rows or columns of an implicit matrix to read with one product.
// Wider panels multiply faster, and both of their blocks together take at most 64 MiB.
func (a Matrix) PanelWidth() int {
	if a.implicit.oneVector {
		return 1
	}
	return max(1, min(128, 1<<22/max(a.Rows, a.Cols)))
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

// mulImplicit computes dst = A·X with one call of the user's. Concurrent calls on one matrix
// take turns. It allocates nothing.
func mulImplicit[E kernel.Float](dst dense.Mat[E], a Matrix, x dense.Mat[E]) {
	// The user gets float64 without gaps. A product that can fail must not touch dst.
	in, isWide := kernel.Recast[float64](x)
	if !isWide || x.Stride != x.Cols {
		copied, buffer := dense.BorrowContext[float64](a.ctx, x.Rows, x.Cols)
		defer buffer.Release()
		dense.CopyContext(a.ctx, copied, x)
		in = copied
	}
	if out, _ := kernel.Recast[float64](dst); isWide && dst.Stride == dst.Cols && (a.implicit.oneVector || a.ctx != nil) {
		a.mulAndCheck(out, in)
		return
	}
	out, buffer := dense.BorrowContext[float64](a.ctx, dst.Rows, dst.Cols)
	defer buffer.Release()
	a.mulAndCheck(out, in)
	dense.CopyContext(a.ctx, dst, out)
}

// mulAndCheck is the only place where a user's product comes back. It checks each one,
// because a solver may discard a product, or lose a NaN in a comparison.
func (a Matrix) mulAndCheck(y, x dense.Matrix) {
	a.callImplicit(y, x)
	if a.ctx == nil {
		return
	}
	if i, j, found := FindNotFinite(y); found && !a.overflows(x.ColRange(j, j+1)) {
		abort.With(a.explainProduct(y.At(i, j), i))
	}
}

// overflows reports whether a·x is not finite only because x is too large. That is no fault
// of the user's, and a solver may recover from it as it does for a stored matrix, by scaling
// or by a method that does not square A.
func (a Matrix) overflows(x dense.Matrix) bool {
	const nearOverflow = 0x1p1000 // leaves room for terms that cancel
	unit := dense.Clone(x).Data
	size := dense.Normalize(unit)
	if !Finite(size) {
		return true
	}
	if size <= 1 {
		return false
	}
	image := dense.Zeros(1, a.Rows).Data
	a.callImplicit(dense.Column(image), dense.Column(unit))
	return dense.Finite(image...) && dense.Norm(image)*size >= nearOverflow
}

func (a Matrix) callImplicit(y, x dense.Matrix) {
	dense.ZeroContext(a.ctx, y)
	a.implicit.lock()
	defer a.implicit.unlock()
	abort.IfDone(a.ctx) // The wait for the lock may have been long.
	switch blocks, takesBlocks := a.implicit.Implicit.(matrix.BlockImplicit); {
	case takesBlocks:
		a.callWithBlocks(blocks, y, x)
	case a.Trans:
		a.implicit.MulTransVec(elementsOf(y), elementsOf(x))
	default:
		a.implicit.MulVec(elementsOf(y), elementsOf(x))
	}
}

// elementsOf returns those of a matrix without gaps, with no spare capacity that a user could reach.
func elementsOf(m dense.Matrix) []float64 { return m.Data[: m.Rows*m.Cols : m.Rows*m.Cols] }

// headers are the arguments of a block product, which escape to the heap.
type headers struct{ dst, x mat.Dense }

var spareHeaders = sync.Pool{New: func() any { return new(headers) }}

// callWithBlocks aborts the call with the error of the user's product, if it returns one.
func (a Matrix) callWithBlocks(blocks matrix.BlockImplicit, y, x dense.Matrix) {
	h := spareHeaders.Get().(*headers)
	defer func() {
		*h = headers{}
		spareHeaders.Put(h)
	}()
	h.dst.SetRawMatrix(blas64.General{Rows: y.Rows, Cols: y.Cols, Stride: y.Cols, Data: elementsOf(y)})
	h.x.SetRawMatrix(blas64.General{Rows: x.Rows, Cols: x.Cols, Stride: x.Cols, Data: elementsOf(x)})
	multiply := matrix.BlockImplicit.MulBlock
	if a.Trans {
		multiply = matrix.BlockImplicit.MulTransBlock
	}
	if err := multiply(blocks, &h.dst, &h.x); err != nil {
		abort.With(err)
	}
	// Methods such as CloneFrom give dst other storage.
	switch result := dense.FromGonum(&h.dst); {
	case result.Rows != y.Rows || result.Cols != y.Cols || !whole(result):
		abort.With(errs.New(errs.ErrShape, "%s gave a product of %d×%d, want %d×%d", a.implicit.name, result.Rows, result.Cols, y.Rows, y.Cols))
	case &result.Data[0] != &y.Data[0]:
		dense.Copy(y, result)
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

// readImplicit fills dst with the block of a that starts in row i and column j. It multiplies
// a unit vector for each of the rows or each of the columns, whichever are fewer.
func readImplicit[E kernel.Float](dst dense.Mat[E], a Matrix, i, j int) {
	rows, cols, down, across := dst.Rows, dst.Cols, dst.Stride, 1
	if rows < cols {
		a, i, j, rows, cols, down, across = a.T(), j, i, cols, rows, across, down
	}
	width := min(cols, a.PanelWidth())
	in, out := scratch.Get[float64](a.Cols*width), scratch.Get[float64](a.Rows*width)
	defer in.Release()
	defer out.Release()
	kernel.Clear(in.Data)
	for first := 0; first < cols; first += width {
		n := min(width, cols-first)
		units, columns := dense.Matrix{Data: in.Data, Rows: a.Cols, Cols: n, Stride: n}, dense.Matrix{Data: out.Data, Rows: a.Rows, Cols: n, Stride: n}
		for c := range n {
			units.Set(j+first+c, c, 1)
		}
		a.mulAndCheck(columns, units)
		dense.Zero(units.RowRange(j+first, j+first+n))
		for r := range rows {
			for c, v := range columns.Row(i + r) {
				dst.Data[r*down+(first+c)*across] = E(v)
			}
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
	MulVec(means.Data, &a, x.Data, false)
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
