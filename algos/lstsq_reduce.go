package algos

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/sketch"
)

// A reduction is a small problem that stands for a tall one: min ‖R·x − c‖, where
// R is upper triangular. Every method makes one, exactly or nearly, and the rest
// of the solve is the same for all.
type reduction struct {
	r      block
	c      block     // a row for each right-hand side, or empty to start from zero
	bNorms []float64 // of the right-hand sides
}

// reductionOf splits the R factor of [M B], after it has added the penalty.
func (s *solver) reductionOf(rows *rowSet, r block) (reduction, error) {
	if !finite(r) {
		return reduction{}, rows.notFinite()
	}
	p := rows.unknowns()
	if s.opts.Ridge > 0 || r.Rows < r.Cols {
		penalty := newBlock(p, r.Cols)
		for j := rows.ones; j < p; j++ {
			penalty.Set(j, j, math.Sqrt(s.opts.Ridge))
		}
		var err error
		if r, err = stackedR(s.monitor, r, penalty); err != nil {
			return reduction{}, err
		}
	}
	rhs := dense.Transposed(r.ColRange(p, r.Cols))
	red := reduction{r: r.Block(0, 0, p, p), c: rhs.ColRange(0, p), bNorms: make([]float64, rhs.Rows)}
	for j := range red.bNorms {
		red.bNorms[j] = dense.Norm(rhs.Row(j))
	}
	return red, nil
}

// stackedR returns the square R factor of the parts, one above the other.
func stackedR(m monitor, parts ...block) (block, error) {
	sum := factor.NewAccumulator[float64](parts[0].Cols)
	defer sum.Release()
	for _, part := range parts {
		if err := sum.Add(m.ctx, part); err != nil {
			return block{}, err
		}
	}
	return sum.R(), nil
}

// widestJoint is the most right-hand sides that are factored along with M.
// Beyond it the cost of their own triangle would show.
func widestJoint(unknowns int) int { return max(64, unknowns) }

func (s *solver) reduceByQR(rows *rowSet) (reduction, error) {
	const chunkWork = 1 << 32
	n, p := rows.a.Rows, rows.unknowns()
	if rows.a.Form == operand.Implicit {
		// A block of rows would cost as many products as the whole.
		if err := operand.CheckSize("algos: a dense copy of A", n, p); err != nil {
			return reduction{}, err
		}
		rows.a = operand.FromDense(operand.Copy[float64](rows.a))
	}
	width := p + rows.b.Rows
	sum, step := factor.NewAccumulator[float64](width), max(32*width, int(min(chunkWork/int64(width)/int64(width), 1<<30)))
	defer sum.Release()
	err := rows.each("factor", func(part *rowSet, _ int) error {
		for first, n := 0, part.a.Rows; first < n; first += step {
			if err := s.step("factor", first, n); err != nil {
				return err
			}
			if err := sum.AddFunc(s.ctx, min(step, n-first), func(dst block, i int) { part.load(dst, first+i) }); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return reduction{}, err
	}
	return s.reductionOf(rows, sum.R())
}

func (s *solver) reduceBySketch(rows *rowSet, op sketch.Operator) (reduction, error) {
	height, _ := op.Dims()
	if err := operand.CheckSize("algos: the sketch", height, rows.unknowns()+rows.b.Rows); err != nil {
		return reduction{}, err
	}
	sa, buffer := scratch.Mat[float64](height, rows.a.Cols)
	defer buffer.Release()
	dense.Zero(sa)
	margins := newBlock(height, rows.ones+rows.b.Rows)
	err := rows.each("sketch", func(part *rowSet, offset int) error {
		if err := op.AddRows(dense.Gonum(margins), operand.Wrap(part.margins()), offset); err != nil {
			return err
		}
		if op.Kind() == sketch.SRTT && !part.weighted {
			return op.Apply(dense.Gonum(sa), operand.Wrap(part.a)) // Each chunk would end in a partial block.
		}
		return part.eachChunk(s.monitor, "sketch", nil, func(chunk operand.Matrix, first int) error {
			return op.AddRows(dense.Gonum(sa), operand.Wrap(chunk), offset+first)
		})
	})
	if err != nil {
		return reduction{}, err
	}
	if !finite(sa) {
		return reduction{}, rows.notFinite()
	}
	sum := factor.NewAccumulator[float64](sa.Cols + margins.Cols)
	defer sum.Release()
	parts := []block{margins.ColRange(0, 1), sa, margins.ColRange(rows.ones, margins.Cols)}
	if err := sum.Add(s.ctx, parts[1-rows.ones:]...); err != nil {
		return reduction{}, err
	}
	return s.reductionOf(rows, sum.R())
}

// gram returns the upper half of MᵀM, with the penalty, after the columns of A are
// multiplied by factors, which may be nil. It also returns the norms of the margins.
func (s *solver) gram(rows *rowSet, factors []float64) (g block, norms []float64, err error) {
	p, d := rows.unknowns(), rows.a.Cols
	g, norms = newBlock(p, p), make([]float64, rows.ones+rows.b.Rows)
	inner, moreNorms := g.Block(rows.ones, rows.ones, d, d), make([]float64, len(norms))
	more, buffer := scratch.Mat[float64](d, d)
	defer buffer.Release()
	dense.Zero(more)
	err = rows.each("factor", func(part *rowSet, _ int) error {
		product.ColumnNorms(moreNorms, part.margins())
		addInSquares(norms, moreNorms)
		if part.ones > 0 {
			// Unscaled, the weights times A may be out of range.
			unit := make([]float64, p)
			unit[0] = reciprocalPower(moreNorms[0])
			sums, _ := part.times(unit)
			multiply(sums[1:], factors)
			axpy(g.Row(0), sums, 1/unit[0])
		}
		return part.eachChunk(s.monitor, "factor", factors, func(chunk operand.Matrix, _ int) error {
			if s.rough {
				product.RoughGram(more, chunk)
			} else {
				product.Gram(more, chunk)
			}
			dense.AddScaled(inner, more, 1)
			return nil
		})
	})
	for j := range d {
		root := math.Sqrt(s.opts.Ridge)
		if factors != nil {
			root *= factors[j]
		}
		inner.Row(j)[j] += root * root
	}
	return g, norms, err
}

// squaresWithin reports whether the diagonal of a Gram matrix is within a factor of 1,
// so that it has lost nothing to overflow or underflow.
func squaresWithin(g block, factor float64) bool {
	for j := range g.Rows {
		if !inRange(g.At(j, j), 1/factor, factor) {
			return false
		}
	}
	return true
}

func illConditioned(format string, args ...any) error {
	return errs.New(errs.ErrIllConditioned, "algos: A is too ill-conditioned for the method cholesky: "+format+
		"; use auto or qr", args...)
}

func (s *solver) reduceByCholesky(rows *rowSet) (reduction, error) {
	g, norms, err := s.gram(rows, nil)
	if err == nil && s.rough && !squaresWithin(g, 0x1p+80) {
		s.rough = false
		return s.reduceByCholesky(rows)
	}
	var factors []float64
	if err == nil && !squaresWithin(g, 0x1p+800) {
		if factors, err = rows.columnNorms(s.monitor); err != nil {
			return reduction{}, err
		}
		if !finite(dense.RowVector(factors)) {
			return reduction{}, rows.notFinite()
		}
		for j, norm := range factors {
			if norm == 0 && s.opts.Ridge == 0 {
				return reduction{}, illConditioned("column %d (counting from 0) is zero", j)
			}
			factors[j] = reciprocalPower(max(norm, math.Sqrt(s.opts.Ridge)))
		}
		g, _, err = s.gram(rows, factors)
	}
	if err != nil {
		return reduction{}, err
	}
	if pivot, ok := factor.Cholesky(g); !ok {
		return reduction{}, illConditioned("column %d (counting from 0) depends on those before it", pivot-rows.ones)
	}
	for i := range g.Rows {
		for j, f := range factors {
			g.Row(i)[rows.ones+j] /= f
		}
	}
	return reduction{r: g, bNorms: norms[rows.ones:]}, nil
}
