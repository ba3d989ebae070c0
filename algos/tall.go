package algos

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/sketch"
)

// TallOptions configure [Basis], [ThinQR], [NullSpace], [SingularValues] and
// [LeverageScores]. The zero value is the default.
//
// These calls work from a sketch S·A of the n×d matrix A. They use A itself if
// it is too short or too thin for a sketch to save time, or if sketches keep
// failing a check against A. Setting Kind or Rows asks for a sketch whenever it
// is shorter than A.
type TallOptions struct {
	// Kind is the sketching operator. Empty means sparse sign.
	Kind sketch.Kind
	// Rows is the number of rows in the sketch. Zero means 8d+256, for a
	// distortion near 0.4. Four times as many halve it, and n or more ask
	// for an answer without a sketch.
	Rows int
	// Seed chooses the sketch.
	Seed uint64
	// RankTolerance is the distance from the span of the columns already
	// chosen at which a column of unit norm counts as dependent. Zero means
	// 2⁻⁴⁸, or a few times that for a sketch whose long sums round more.
	RankTolerance float64
	// Progress, unless nil, is called between the steps of the work.
	Progress func(Progress)
}

// A TallSummary is what every call that takes [TallOptions] reports.
type TallSummary struct {
	// Rank is the numerical rank of A, by QR with column pivoting once the
	// columns have unit norm.
	Rank int
	// Kind and SketchRows describe the sketch. They are zero without one.
	Kind       sketch.Kind
	SketchRows int
	// Distortion is the ε for which (1−ε)‖Ax‖ ≤ ‖SAx‖ ≤ (1+ε)‖Ax‖ for all x.
	// It is a bound that a Gaussian sketch misses less than once in a
	// thousand draws, and that a few products with A failed to refute. It is
	// zero without a sketch, and promises little as it nears 1.
	Distortion float64
}

// An embedding is a small matrix with the geometry of A, and its pivoted QR.
type embedding struct {
	monitor
	TallSummary
	a     operand.Matrix
	norms []float64 // of the columns of A, with 1 in place of 0
	small block     // min(n, d)×d, with ‖small·x‖ = ‖S·A·x‖
	// r has the leading Rank rows of the R of small, once its columns are
	// divided by norms and put in the given order.
	r     block
	order []int
}

func (o TallOptions) check(n, d int) error {
	if min(n, d) > largestOrder {
		return badOption("A is %d×%d, and one side must be at most %d", n, d, largestOrder)
	}
	if !inRange(o.RankTolerance, 0, 1) {
		return badOption("RankTolerance is %v, want a number from 0 to 1", o.RankTolerance)
	}
	if o.Rows != 0 && o.Rows < min(n, d) {
		return badOption("Rows is %d, but a sketch of a %d×%d matrix needs at least %d", o.Rows, n, d, min(n, d))
	}
	return LeastSquaresOptions{Kind: o.Kind}.checkSketch(n, d)
}

// height returns the rows of the sketch, or zero if there is to be none.
func (o TallOptions) height(a operand.Matrix) int {
	// Below this width, QR of a stored matrix is as fast as a checked sketch.
	const narrowest = 64
	if a.Rows <= a.Cols {
		return 0
	}
	height := cmp.Or(o.Rows, 8*a.Cols+256)
	pays := height <= a.Rows/4 && (a.Cols >= narrowest || a.Form == operand.Implicit)
	if height < a.Rows && (pays || o.Rows != 0 || o.Kind != "") {
		return height
	}
	return 0
}

// embed replaces a sketch that fails its check, twice at most, by a sparse sign
// sketch with another seed, and then by A itself.
func embed(ctx context.Context, a mat.Matrix, opts TallOptions) (*embedding, error) {
	const draws, seedStep = 3, 0x9e3779b97f4a7c15
	ma, err := operand.Of("algos: A", a)
	if err != nil {
		return nil, err
	}
	if err := opts.check(ma.Rows, ma.Cols); err != nil {
		return nil, err
	}
	e := &embedding{monitor: monitor{ctx, opts.Progress}, a: ma}
	if err := e.measureColumns(); err != nil {
		return nil, err
	}
	kind, height := cmp.Or(opts.Kind, sketch.SparseSign), opts.height(ma)
	for draw := uint64(0); height > 0 && draw < draws; draw++ {
		op, err := sketch.New(kind, height, ma.Rows, opts.Seed+draw*seedStep)
		if err != nil {
			return nil, err
		}
		if ok, err := e.trySketch(op, opts.RankTolerance); ok || err != nil {
			return e, err
		}
		kind = sketch.SparseSign
	}
	e.TallSummary = TallSummary{}
	if err := e.reduce(ma); err != nil {
		return nil, err
	}
	return e, e.pivot(cmp.Or(opts.RankTolerance, defaultRankTolerance))
}

func (e *embedding) measureColumns() error {
	if err := e.step("start", 0, 0); err != nil {
		return err
	}
	if err := operand.CheckSize("algos: the factor of A", min(e.a.Rows, e.a.Cols), e.a.Cols); err != nil {
		return err
	}
	e.norms = make([]float64, e.a.Cols)
	product.ColumnNorms(e.norms, e.a)
	if !finite(dense.RowVector(e.norms)) {
		return notFinite("A", e.a)
	}
	for j, norm := range e.norms {
		e.norms[j] = cmp.Or(norm, 1)
	}
	return nil
}

// trySketch factors S·A, and reports whether that is faithful to A.
func (e *embedding) trySketch(op sketch.Operator, tolerance float64) (bool, error) {
	height, n := op.Dims()
	err := operand.CheckSize("algos: the sketch", height, e.a.Cols)
	if err != nil {
		return false, err
	}
	sa := newBlock(height, e.a.Cols)
	if op.Kind() == sketch.SRTT || e.a.Form == operand.Implicit {
		err = op.Apply(dense.Gonum(sa), operand.Wrap(e.a)) // A chunk would cost as much as the whole.
	} else {
		err = (&rowSet{a: e.a}).eachChunk(e.monitor, "sketch", nil, func(chunk operand.Matrix, first int) error {
			return op.AddRows(dense.Gonum(sa), operand.Wrap(chunk), first)
		})
	}
	if err != nil {
		return false, err
	}
	if err := e.reduce(operand.FromDense(sa)); err != nil {
		return false, err
	}
	tolerance = cmp.Or(tolerance, defaultRankTolerance*max(1, math.Sqrt(float64(n/height))/4))
	if err := e.pivot(tolerance); err != nil {
		return false, err
	}
	// The Gaussian bound √(d/s) + t/√s fails with probability 2·exp(−t²/2). A
	// tenth more covers sparse operators on matrices with heavy rows.
	e.Kind, e.SketchRows = op.Kind(), height
	e.Distortion = (1.1*math.Sqrt(float64(e.a.Cols)) + 4) / math.Sqrt(float64(height))
	if e.droppedTooMuch(tolerance) {
		return false, nil
	}
	stretch, err := e.stretch()
	return stretch <= e.worstStretch()+e.rounding(), err
}

// reduce sets small to the R of m, or to m if that is no larger.
func (e *embedding) reduce(m operand.Matrix) error {
	if err := e.step("factor", 0, 0); err != nil {
		return err
	}
	m, err := withRowAccess(m)
	if err != nil {
		return err
	}
	if m.Rows <= m.Cols {
		e.small = operand.Copy[float64](m)
		return nil
	}
	sum := factor.NewAccumulator[float64](m.Cols)
	defer sum.Release()
	if stored, ok := operand.Stored[float64](m); ok && !m.Trans {
		err = sum.Add(e.ctx, stored)
	} else {
		err = sum.AddFunc(e.ctx, m.Rows, func(dst block, first int) { operand.Read(dst, m.T(), 0, first) })
	}
	if err != nil {
		return err
	}
	if e.small = sum.R(); !finite(e.small) {
		return errOverflow
	}
	return nil
}

// withRowAccess copies an implicit matrix, of which every block of rows would
// cost as much as the whole.
func withRowAccess(a operand.Matrix) (operand.Matrix, error) {
	if a.Form != operand.Implicit {
		return a, nil
	}
	if err := operand.CheckSize("algos: a dense copy of A", a.Rows, a.Cols); err != nil {
		return a, err
	}
	return operand.FromDense(operand.Copy[float64](a)), nil
}

// pivotedQR factors m, after it has divided its columns by norms in place.
func (e *embedding) pivotedQR(m block) (*factor.PivotedQR[float64], error) {
	for i := range m.Rows {
		divide(m.Row(i), e.norms)
	}
	return factor.NewPivotedQR(e.ctx, m)
}

func (e *embedding) pivot(tolerance float64) error {
	f, err := e.pivotedQR(dense.Clone(e.small))
	if err != nil {
		return err
	}
	defer f.Release()
	e.Rank, e.order = f.Rank(tolerance), f.Order
	e.r = f.R().RowRange(0, e.Rank)
	return nil
}

// triangle returns the R of the columns that were kept.
func (e *embedding) triangle() gemm.Triangle[float64] {
	return gemm.Triangle[float64]{Stored: e.r.ColRange(0, e.Rank), Half: gemm.Upper}
}

// rounding estimates the error in a column of B that comes from dividing by R.
func (e *embedding) rounding() float64 {
	if e.Rank == 0 {
		return 0
	}
	return 8 * roundoff * factor.Condition(e.triangle().Stored)
}

// combine sets dst to the combination z of the leading unit columns, in pivot order.
func (e *embedding) combine(dst, z []float64) {
	x := make([]float64, e.a.Cols)
	for p, j := range e.order[:len(z)] {
		x[j] = z[p] / e.norms[j]
	}
	product.Mul(dense.Column(dst), e.a, dense.Column(x))
}

// mulBasis computes dst = B·y, where B = A·R⁻¹.
func (e *embedding) mulBasis(dst, y []float64) {
	z := slices.Clone(y)
	gemm.SolveLeft(e.triangle(), dense.Column(z))
	e.combine(dst, z)
}

// mulBasisTrans computes dst = Bᵀ·y.
func (e *embedding) mulBasisTrans(dst, y []float64) {
	x := make([]float64, e.a.Cols)
	product.Mul(dense.Column(x), e.a.T(), dense.Column(y))
	for p, j := range e.order[:e.Rank] {
		dst[p] = x[j] / e.norms[j]
	}
	gemm.SolveLeft(e.triangle().T(), dense.Column(dst))
}

// worstStretch is the most by which A may exceed its sketch in any direction.
func (e *embedding) worstStretch() float64 { return 1 / max(1-e.Distortion, 0.01) }

// probeVector returns a fixed unit vector that has no pattern.
func probeVector(n int) []float64 {
	x, source := make([]float64, n), rand.NewPCG(1, 2)
	for i := range x {
		x[i] = float64(source.Uint64()>>11)*roundoff - 0.5
	}
	normalize(x)
	return x
}

// droppedTooMuch reports whether A is not small on the null space of the sketch.
func (e *embedding) droppedTooMuch(tolerance float64) bool {
	dropped := e.a.Cols - e.Rank
	if dropped == 0 {
		return false
	}
	z, image := append(make([]float64, e.Rank), probeVector(dropped)...), make([]float64, e.a.Rows)
	for i := range e.Rank {
		z[i] = -dot(e.r.Row(i)[e.Rank:], z[e.Rank:])
	}
	gemm.SolveLeft(e.triangle(), dense.Column(z[:e.Rank]))
	e.combine(image, z)
	allowed := 4*tolerance*e.worstStretch() + defaultRankTolerance*dense.Norm(z)
	return !(dense.Norm(image) <= allowed)
}

// stretch estimates ‖B‖₂ from below. A direction that the sketch nearly lost
// stands out so far that a few steps of the power method find it.
func (e *embedding) stretch() (norm float64, err error) {
	const steps = 3
	y, image := probeVector(e.Rank), make([]float64, e.a.Rows)
	for i := 0; i < steps && e.Rank > 0; i++ {
		if err := e.step("check", i, steps); err != nil {
			return 0, err
		}
		e.mulBasis(image, y)
		if norm = normalize(image); i < steps-1 {
			e.mulBasisTrans(y, image)
			normalize(y)
		}
	}
	return norm, nil
}
