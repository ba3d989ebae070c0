package algos

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/matrix"
)

// A rowSet is the data of a least-squares problem. It stands for M = W^½·[1 A]
// and W^½·B, where the weights W and the column of ones are optional, and forms
// neither.
type rowSet struct {
	a        operand.Matrix
	b        block     // a row for each right-hand side
	ones     int       // the number of columns of ones: 0 or 1
	roots    []float64 // W^½, or nil if there are neither weights nor ones
	weighted bool

	// scan, unless nil, holds the rows, and a and b have only their widths.
	scan    *scanner
	failure error // of a pass
}

func newRowSet(a, b operand.Matrix, weights []float64, intercept bool) *rowSet {
	r := &rowSet{a: a, b: operand.Copy[float64](b.T()), weighted: weights != nil}
	if intercept {
		r.ones = 1
	}
	if r.weighted || intercept {
		r.roots = filled(a.Rows, 1.0)
		for i, w := range weights {
			r.roots[i] = math.Sqrt(w)
		}
	}
	return r
}

func (r *rowSet) unknowns() int { return r.ones + r.a.Cols }

func (r *rowSet) weigh(x []float64, first int) {
	if r.weighted {
		for i, root := range r.roots[first:][:len(x)] {
			x[i] *= root
		}
	}
}

// load sets dst to the transpose of some rows of [M W^½·B].
func (r *rowSet) load(dst block, first int) {
	if r.ones > 0 {
		copy(dst.Row(0), r.roots[first:])
	}
	operand.Read(dst.RowRange(r.ones, r.unknowns()), r.a.T(), 0, first)
	dense.Copy(dst.RowRange(r.unknowns(), dst.Rows), r.b.ColRange(first, first+dst.Cols))
	for j := r.ones; j < dst.Rows; j++ {
		r.weigh(dst.Row(j), first)
	}
}

// margins returns the columns of [M W^½·B] that do not come from A.
func (r *rowSet) margins() operand.Matrix {
	m := r.b
	if r.roots != nil {
		m = newBlock(r.ones+r.b.Rows, r.b.Cols)
		copy(m.Row(0), r.roots)
		for j := range r.b.Rows {
			copy(m.Row(r.ones+j), r.b.Row(j))
			r.weigh(m.Row(r.ones+j), 0)
		}
	}
	return operand.FromDense(m).T()
}

// eachChunk calls use with W^½·A·diag(factors), by rows, in chunks that are short
// enough to stop between. factors may be nil.
func (r *rowSet) eachChunk(m monitor, stage string, factors []float64, use func(chunk operand.Matrix, first int) error) error {
	const viewElements, copyElements, fewestRows = 1 << 24, 1 << 21, 2048
	a, changed := r.a, r.weighted || factors != nil
	if changed && (a.Form == operand.Sparse || a.Form == operand.Implicit) {
		var err error
		if a, err = operand.Of("algos: the weighted A", r.scaledCopy(factors)); err != nil {
			return err
		}
		changed = false
	}
	step := a.Rows
	if changed {
		step = max(fewestRows, copyElements/a.Cols)
	} else if a.Divisible() && a.Form != operand.Sparse {
		step = max(fewestRows, viewElements/a.Cols)
	}
	for first := 0; first < a.Rows; first += step {
		end := min(first+step, a.Rows)
		err := m.step(stage, first, a.Rows)
		if err == nil && changed {
			chunk, buffer := scratch.Mat[float64](end-first, a.Cols)
			r.readScaled(chunk, first, factors)
			err = use(operand.FromDense(chunk), first)
			buffer.Release()
		} else if err == nil {
			err = use(a.RowRange(first, end), first)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func multiply(x, factors []float64) {
	for j, f := range factors {
		x[j] *= f
	}
}

func (r *rowSet) readScaled(dst block, first int, factors []float64) {
	parallel.Ranges(dst.Rows, operand.BlockRows(dst.Cols), func(from, to int) {
		operand.Read(dst.RowRange(from, to), r.a, first+from, 0)
		for i := from; i < to; i++ {
			multiply(dst.Row(i), factors)
			if r.weighted {
				scale(dst.Row(i), r.roots[first+i])
			}
		}
	})
}

// scaledCopy returns W^½·A·diag(factors) for an A that is sparse or implicit.
func (r *rowSet) scaledCopy(factors []float64) mat.Matrix {
	a := r.a
	s, isSparse := operand.StoredSparse(a)
	if !isSparse {
		x, y := make([]float64, a.Cols), make([]float64, a.Rows)
		m, _ := matrix.NewImplicit(a.Rows, a.Cols, func(dst, in []float64) { // A's dimensions are valid.
			copy(x, in)
			multiply(x, factors)
			operand.MulImplicit(dst, a, x)
			r.weigh(dst, 0)
		}, func(dst, in []float64) {
			copy(y, in)
			r.weigh(y, 0)
			operand.MulImplicit(dst, a.T(), y)
			multiply(dst, factors)
		})
		return m
	}
	s.Val = append([]float64(nil), s.Val...)
	for stored := range s.Rows() {
		indices, values := s.Row(stored)
		for p, index := range indices {
			i, j := stored, index
			if a.Trans {
				i, j = j, i
			}
			if factors != nil {
				values[p] *= factors[j]
			}
			r.weigh(values[p:p+1], i)
		}
	}
	if a.Trans {
		return operand.Wrap(operand.FromSparse(&s).T())
	}
	return operand.Wrap(operand.FromSparse(&s))
}

// A residual turns A·x into r = W^½·(share·b − [1 A]·x), and passes W^½·r on.
type residual struct {
	*rowSet
	r, b             []float64
	share, intercept float64
}

// Transform takes the rows of A·x from first on.
func (f *residual) Transform(first int, t []float64) {
	b := f.b[first:][:len(t)]
	for i, v := range t {
		t[i] = f.share*b[i] - v
	}
	if f.weigh(t, first); f.ones > 0 {
		axpy(t, f.roots[first:], -f.intercept)
	}
	copy(f.r[first:], t)
	f.weigh(t, first)
}

// gradient computes, for each row x of xs, r = share·W^½·b − M·x, and then Mᵀ·r in
// g and ‖r‖ in norms. Row j goes with right-hand side j and shares[j].
func (r *rowSet) gradient(g block, norms []float64, xs block, shares []float64) {
	if r.scan != nil {
		r.sumGradients(g, norms, xs, shares)
		return
	}
	residuals, buffer := scratch.Mat[float64](xs.Rows, r.a.Rows)
	defer buffer.Release()
	transform := func(j int) *residual {
		return &residual{r, residuals.Row(j), r.b.Row(j), shares[j], float64(r.ones) * xs.At(j, 0)}
	}
	gA, xA := g.ColRange(r.ones, g.Cols), xs.ColRange(r.ones, g.Cols)
	single, isSingle := operand.Stored[float32](r.a)
	double, isDouble := operand.Stored[float64](r.a)
	switch fuses := xs.Rows == 1 && !r.a.Trans; {
	case fuses && isDouble:
		matvec.Fused(gA.Row(0), double, xA.Row(0), transform(0))
	case fuses && isSingle:
		matvec.Fused(gA.Row(0), single, xA.Row(0), transform(0))
	default:
		t, borrowed := scratch.Mat[float64](xs.Rows, r.a.Rows)
		mulRows(t, r.a, xA)
		for j := range t.Rows {
			transform(j).Transform(0, t.Row(j))
		}
		mulRows(gA, r.a.T(), t)
		borrowed.Release()
	}
	for j := range xs.Rows {
		if norms[j] = dense.Norm(residuals.Row(j)); r.ones > 0 {
			g.Set(j, 0, dot(residuals.Row(j), r.roots))
		}
	}
}

// mulRows sets each row of dst to A times the same row of xs.
func mulRows(dst block, a operand.Matrix, xs block) {
	if xs.Rows == 1 {
		product.Mul(dense.Column(dst.Row(0)), a, dense.Column(xs.Row(0)))
		return
	}
	in, inBuffer := scratch.Mat[float64](a.Cols, xs.Rows)
	out, outBuffer := scratch.Mat[float64](a.Rows, xs.Rows)
	dense.Transpose(in, xs)
	product.Mul(out, a, in)
	dense.Transpose(dst, out)
	inBuffer.Release()
	outBuffer.Release()
}

// times returns Mᵀ·M·x and ‖M·x‖.
func (r *rowSet) times(x []float64) (normal []float64, norm float64) {
	normal, norms := make([]float64, len(x)), make([]float64, 1)
	r.gradient(dense.RowVector(normal), norms, dense.RowVector(x), []float64{0})
	scale(normal, -1)
	return normal, norms[0]
}

// columnNorms returns those of W^½·A.
func (r *rowSet) columnNorms(m monitor) (norms []float64, err error) {
	norms, part := make([]float64, r.a.Cols), make([]float64, r.a.Cols)
	return norms, r.each("scale", func(rows *rowSet, _ int) error {
		return rows.eachChunk(m, "scale", nil, func(chunk operand.Matrix, _ int) error {
			product.ColumnNorms(part, chunk)
			addInSquares(norms, part)
			return nil
		})
	})
}

func addInSquares(norms, more []float64) {
	for j, v := range more {
		norms[j] = math.Hypot(norms[j], v)
	}
}

// notFinite explains a factor or a gradient that is not finite.
func (r *rowSet) notFinite() error {
	if r.scan != nil {
		return cmp.Or(r.failure, errOverflow) // The scanner has looked for NaNs.
	}
	return notFinite("A", r.a)
}
