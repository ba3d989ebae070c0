package algos

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/sketch"
)

// StreamLeastSquares is [LeastSquares] for rows that need not fit in memory. Its
// memory does not depend on their number. Weights come with the blocks.
//
// SketchAndSolve takes one pass, so it suits a pipe, and its result is that of
// [LeastSquaresFromSketch]. The other methods reach full accuracy, and read the
// source again. Auto means QR, which usually takes two to four passes. A sketch must be of
// a kind that [sketch.NewStream] takes.
func StreamLeastSquares(ctx context.Context, source Source, opts LeastSquaresOptions) (*Fit, error) {
	if err := opts.checkStreamed(); err != nil {
		return nil, err
	}
	s := solver{monitor: monitor{ctx, opts.Progress}, opts: opts}
	scan := &scanner{monitor: s.monitor, source: source, withB: true, once: opts.Method == SketchAndSolve}
	if scan.once {
		return s.solveInOnePass(scan)
	}
	if err := scan.look(); err != nil {
		return nil, err
	}
	rows, err := s.streamedRows(scan)
	if err != nil {
		return nil, err
	}
	if opts.Method == "" || opts.Method == Auto {
		s.opts.Method = QR
	}
	s.progress = nil // The scanner reports it.
	fit, err := s.solve(rows)
	if err = cmp.Or(rows.failure, err); err != nil {
		return nil, err
	}
	fit.Passes = scan.passes
	return fit, nil
}

func (o LeastSquaresOptions) checkStreamed() error {
	if o.Weights != nil || o.Operator != nil {
		return badOption("a streamed problem takes neither Weights nor Operator in its options")
	}
	if o.Kind != "" {
		if _, err := sketch.NewStream(o.Kind, 1, 1, 0); err != nil {
			return err
		}
	}
	return o.check(unboundedRows, 1)
}

// unboundedRows stands for the height of a source until a pass has found it.
const unboundedRows = min(1<<40, math.MaxInt>>1)

// streamedRows returns a rowSet that has only the dimensions of a source.
func (s *solver) streamedRows(scan *scanner) (*rowSet, error) {
	if scan.cols+scan.targets > largestOrder {
		return nil, badOption("A and B have %d columns, and a streamed problem can have %d", scan.cols+scan.targets, largestOrder)
	}
	rows := &rowSet{a: operand.Matrix{Rows: unboundedRows, Cols: scan.cols}, b: block{Rows: scan.targets}, scan: scan}
	if s.opts.Intercept {
		rows.ones = 1
	}
	return rows, s.opts.checkSketch(unboundedRows, scan.cols)
}

// each calls use with the parts of r, and the number of the first row of each.
func (r *rowSet) each(stage string, use func(part *rowSet, first int) error) error {
	if r.scan == nil {
		return use(r, 0)
	}
	var weighs bool
	r.failure = cmp.Or(r.failure, r.scan.ctx.Err())
	if r.failure == nil {
		r.failure = r.scan.pass(stage, func(p slab) error {
			if p.first > int64(unboundedRows-p.a.Rows) {
				return badOption("the source has more than %d rows", unboundedRows)
			}
			weighs = weighs || p.weights == nil || slices.Max(p.weights) > 0
			return use(newRowSet(p.a, p.b, p.weights, r.ones > 0), int(p.first))
		})
	}
	if r.failure == nil && !weighs {
		r.failure = errNoWeight
	}
	return r.failure
}

// sumGradients is gradient for a source. If the pass fails, the result is NaN, which
// ends the solve, and r.failure says why.
func (r *rowSet) sumGradients(g block, norms []float64, xs block, shares []float64) {
	share, shareNorms := newBlock(g.Rows, g.Cols), make([]float64, len(norms))
	dense.Zero(g)
	clear(norms)
	err := r.each("iterate", func(part *rowSet, _ int) error {
		part.gradient(share, shareNorms, xs, shares)
		dense.AddScaled(g, share, 1)
		addInSquares(norms, shareNorms)
		return nil
	})
	if err != nil {
		dense.Scale(g, math.NaN())
	}
}

// solveInOnePass sketches [W^½·A, W^½·B, W^½·1].
func (s *solver) solveInOnePass(scan *scanner) (*Fit, error) {
	var stream *sketch.Stream
	var weighs bool
	scan.trusting = true
	err := scan.pass("sketch", func(p slab) error {
		if stream == nil {
			rows, err := s.streamedRows(scan)
			if err != nil {
				return err
			}
			height := s.sketchRows(SketchAndSolve, rows)
			if stream, err = sketch.NewStream(cmp.Or(s.opts.Kind, sketch.SparseSign), height, rows.unknowns()+scan.targets, s.opts.Seed); err != nil {
				return err
			}
		}
		weighs = weighs || p.weights == nil || slices.Max(p.weights) > 0
		if p.weights == nil && !s.opts.Intercept {
			return stream.Add(p.first, operand.Wrap(p.a), operand.Wrap(p.b))
		}
		part := newRowSet(p.a, p.b, p.weights, s.opts.Intercept)
		margins := operand.FromDense(operand.Copy[float64](part.margins()))
		return part.eachChunk(monitor{ctx: s.ctx}, "", nil, func(chunk operand.Matrix, first int) error {
			return stream.Add(p.first+int64(first), operand.Wrap(chunk), operand.Wrap(margins.RowRange(first, first+chunk.Rows)))
		})
	})
	if err == nil && !weighs {
		err = errNoWeight
	}
	if err != nil {
		return nil, err
	}
	all := dense.FromGonum(stream.Sketch())
	ones := all.ColRange(scan.cols, all.Cols-scan.targets)
	fit, err := s.solveSketched(stream, all.ColRange(0, scan.cols), all.ColRange(all.Cols-scan.targets, all.Cols), dense.Clone(ones).Data)
	if err == nil {
		fit.Passes = 1
	}
	return fit, err
}

// LeastSquaresFromSketch is sketch and solve on a stream that holds A and B together.
// targets are the columns that make B, counting from 0, and the others make A. Of the
// options it uses Ridge, Intercept and RankTolerance, whose default is larger by 2⁻⁵²·√n
// for n rows.
//
// The data is not seen, so Residual, Excess and BackwardError are what a Gaussian
// sketch of this size gives on average. Converged is false if a CountSketch has less
// than full rank, because the sketch may have lost it.
func LeastSquaresFromSketch(ctx context.Context, stream *sketch.Stream, targets []int, opts LeastSquaresOptions) (*Fit, error) {
	height, cols := stream.Dims()
	switch {
	case stream.Count() == 0:
		return nil, errs.New(errs.ErrEmpty, "algos: the stream has no rows")
	case len(targets) == 0 || len(targets) >= cols:
		return nil, badOption("%d of the stream's %d columns are targets, but A and B each need one", len(targets), cols)
	case opts.Method != "" && opts.Method != Auto && opts.Method != SketchAndSolve:
		return nil, badOption("the method %q needs the data, and a stream holds only its sketch", opts.Method)
	}
	if err := opts.checkStreamed(); err != nil {
		return nil, err
	}
	order := slices.Clone(targets)
	for i, j := range targets {
		if j < 0 || j >= cols || slices.Contains(targets[:i], j) {
			return nil, badOption("the target %d is repeated, or is not one of the %d columns", j, cols)
		}
	}
	for j := range cols {
		if !slices.Contains(targets, j) {
			order = append(order, j)
		}
	}
	all, sketched := newBlock(height, cols), stream.Sketch()
	for j, source := range order {
		dense.Copy(all.ColRange(j, j+1), dense.Column(mat.Col(nil, source, sketched)))
	}
	s := solver{monitor: monitor{ctx, opts.Progress}, opts: opts}
	return s.solveSketched(stream, all.ColRange(len(targets), cols), all.ColRange(0, len(targets)), stream.Ones())
}

// solveSketched solves the small problem to full accuracy, and infers the figures of
// the tall one.
func (s *solver) solveSketched(stream *sketch.Stream, sa, sb block, ones []float64) (*Fit, error) {
	rows := newRowSet(operand.FromDense(sa), operand.FromDense(sb), nil, s.opts.Intercept)
	if s.opts.Intercept {
		rows.roots = ones
	}
	if sa.Rows < rows.unknowns()+2 {
		return nil, badOption("a sketch of %d rows cannot determine %d unknowns and a residual", sa.Rows, rows.unknowns())
	}
	// Without the data, nothing else tells a small singular value from the rounding of
	// the sketch's sums. Their terms have random signs, so it grows as a square root.
	kind, rounding := stream.Kind(), 2*roundoff*math.Sqrt(float64(stream.Count()))
	s.opts = LeastSquaresOptions{Ridge: s.opts.Ridge, RankTolerance: cmp.Or(s.opts.RankTolerance, defaultRankTolerance+rounding)}
	fit, err := s.solve(rows)
	if err != nil {
		return nil, err
	}
	// The sketch's own residual has lost the rank's share of its dimensions.
	height, rank := float64(sa.Rows), float64(fit.Rank+rows.ones)
	least := fit.Residual * math.Sqrt(height/(height-rank))
	fit.Excess = rank / (height - rank - 1)
	fit.Residual, fit.Estimated = least*math.Sqrt(1+fit.Excess), true
	if size := dense.Frobenius(sb); size > 0 {
		fit.BackwardError = max(fit.BackwardError, least*math.Sqrt(fit.Excess)/size)
	}
	fit.Method, fit.Kind, fit.SketchRows, fit.Iterations = SketchAndSolve, kind, sa.Rows, 0
	fit.Converged = fit.Converged && (kind != sketch.CountSketch || fit.Rank == sa.Cols)
	return fit, nil
}
