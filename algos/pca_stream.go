package algos

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/spectral"
)

// A PCAAccumulator holds what PCA needs of the rows that it has been given, in any
// order. Accumulators that took different rows merge into that of them all.
//
// The method [Covariance] keeps the d×d covariance, and is exact up to rounding.
// [Sketched] keeps its product with a few random vectors, and is as good as the
// spectrum is steep: see [PCAModel.Unseen]. Auto means the first up to 2048 columns.
//
// The zero value is only good for UnmarshalBinary. It is not safe for concurrent use.
type PCAAccumulator struct {
	moments *moments
	seed    uint64
}

// NewPCAAccumulator returns an empty accumulator for k components of rows of length d.
// It uses the options Method, Seed and Oversample, for which zero means 3k + 30.
func NewPCAAccumulator(d, k int, opts PCAOptions) (*PCAAccumulator, error) {
	const modest = 2048
	if err := opts.checkStreamed(d, k); err != nil {
		return nil, err
	}
	if opts.Method == Covariance || opts.Method != Sketched && d <= modest {
		if d > largestOrder {
			return nil, badOption("A has %d columns, and the method %q takes at most %d", d, Covariance, largestOrder)
		}
		return &PCAAccumulator{moments: newMoments(d, true)}, nil
	}
	if k == 0 {
		return nil, badOption("a sketch of %d columns needs a limit on the number of components", d)
	}
	width := k + min(count(opts.Oversample, 3*min(k, math.MaxInt/4)+30), d-k)
	if err := operand.CheckSize("algos: the sketch", d, width); err != nil {
		return nil, err
	}
	c := &PCAAccumulator{newMoments(d, false), opts.Seed}
	c.setSketch(newBlock(d, width))
	return c, nil
}

func (c *PCAAccumulator) setSketch(image block) {
	c.moments.image, c.moments.probes = image, newBlock(image.Rows, image.Cols)
	rng.Normals(rng.New(c.seed, rng.CovarianceProbes), c.moments.probes.Data, 0)
}

func (o PCAOptions) checkStreamed(d, k int) error {
	methods := []Method{Auto, Covariance, Sketched}
	switch {
	case !slices.Contains(methods, cmp.Or(o.Method, Auto)):
		return badOption("PCA in one pass has the methods %v, not %q", methods, o.Method)
	case o.Iterations != 0 || o.MaxIterations != 0:
		return badOption("PCA in one pass takes no power steps")
	case !inRange(o.Share, 0, 1) || !inRange(o.Accuracy, 0, 1) || o.Oversample < None:
		return badOption("Share, Accuracy and Oversample are %v, %v and %d, and one is out of range", o.Share, o.Accuracy, o.Oversample)
	case d < 1 || d > math.MaxInt32 || k < 0 || k > d || k == 0 && o.Share == 0:
		return badOption("rows of %d columns cannot have %d components", d, k)
	}
	return nil
}

var errNoAccumulator = errs.New(errs.ErrEmpty, "algos: the accumulator is nil or zero: make one with NewPCAAccumulator")

func (c *PCAAccumulator) usable() bool { return c != nil && c.moments != nil }

// Add takes in the rows of A. A refused A, such as one with a NaN, changes nothing.
func (c *PCAAccumulator) Add(a mat.Matrix) error {
	if !c.usable() {
		return errNoAccumulator
	}
	rows, err := operand.Of("algos: the block", a)
	switch {
	case err != nil:
		return err
	case rows.Cols != len(c.moments.mean):
		return errs.New(errs.ErrShape, "algos: the block has %d columns, but the accumulator has %d", rows.Cols, len(c.moments.mean))
	}
	if err := operand.CheckFinite("algos: the block", rows); err != nil {
		return err
	}
	return c.moments.add(monitor{ctx: context.Background()}, rows)
}

// Merge takes in the rows of other, which it does not change. The two must have been
// made with the same arguments.
func (c *PCAAccumulator) Merge(other *PCAAccumulator) error {
	if !c.usable() || !other.usable() {
		return errNoAccumulator
	}
	s, o := c.moments, other.moments
	switch {
	case len(s.mean) != len(o.mean) || s.image.Cols != o.image.Cols:
		return errs.New(errs.ErrShape, "algos: cannot merge accumulators of %d and %d columns, with %d and %d random vectors",
			len(s.mean), len(o.mean), s.image.Cols, o.image.Cols)
	case c.seed != other.seed:
		return badOption("cannot merge accumulators with the seeds %d and %d", c.seed, other.seed)
	case c == other:
		return badOption("cannot merge an accumulator with itself")
	case o.count == 0:
		return nil
	}
	s.merge(o)
	clear(s.lost)
	return nil
}

// Model returns the k principal components of the rows so far. k and the options mean
// what they do for [PCA].
//
// Converged is false if a variance is below 10⁻¹⁰ of the first, where squaring has left
// it few digits, or if Unseen is above Accuracy.
func (c *PCAAccumulator) Model(ctx context.Context, k int, opts PCAOptions) (*PCAModel, error) {
	const rootRoundoff = 0x1p-27
	if !c.usable() {
		return nil, errNoAccumulator
	}
	s := *c.moments
	s.mean, s.scatter = slices.Clone(s.mean), dense.Clone(s.scatter)
	if err := cmp.Or(opts.checkStreamed(len(s.mean), k), s.checkForModel(k, opts.Standardize)); err != nil {
		return nil, err
	}
	p := newAnalysis(&s, opts)
	t := truncation{monitor: monitor{ctx: ctx}, k: k, a: &linearMap{a: operand.Matrix{Rows: len(s.mean), Cols: len(s.mean)}}}
	var err error
	if s.scatter.Empty() {
		err = p.bySketch(t, cmp.Or(opts.Accuracy, 1e-5))
	} else {
		_, err = p.byCovariance(&t)
	}
	if err != nil {
		return nil, err
	}
	varying := int64(len(slices.DeleteFunc(slices.Clone(s.norms), func(norm float64) bool { return norm == 0 })))
	if last := min(int64(len(p.values)), varying, s.count-1); last > 0 && p.values[last-1] < 1e-5*p.values[0] {
		p.model.Converged = false
	}
	return p.finish(rootRoundoff)
}

func (s *moments) checkForModel(k int, each bool) error {
	switch {
	case s.count < 2 || int64(k) > s.count:
		return errs.New(errs.ErrShape, "algos: %d rows are too few for a variance and %d components", s.count, k)
	case s.scatter.Empty() && k > s.image.Cols:
		return badOption("a sketch of %d vectors cannot give %d components", s.image.Cols, k)
	}
	norms := []float64{dense.Norm(s.norms)}
	if each {
		norms = s.norms
	}
	for _, norm := range norms {
		if norm != 0 && !inRange(norm, 0x1p-450, 0x1p+450) {
			return errs.New(errs.ErrNotFinite, "algos: a spread of %g is out of range for one pass, which squares it: scale the data", norm)
		}
	}
	return nil
}

// bySketch is the Nyström approximation C ≈ Y·(ΩᵀY)⁺·Yᵀ, where Y = C·Ω. It never
// exceeds C, so the variance that it lacks bounds the error of each component's.
func (p *analysis) bySketch(t truncation, accuracy float64) error {
	l := p.image.Cols
	core, root := newBlock(l, l), newBlock(p.image.Rows, l)
	gemm.MulHalf(core, gemm.Upper, 1, gemm.T(p.probes), gemm.N(p.image), 0)
	squares, w, err := spectral.Eigen(t.ctx, core, l)
	if err != nil {
		return err
	}
	weights := make([]float64, l)
	for i, square := range squares[:countAbove(squares, 256*roundoff*squares[0])] {
		weights[i] = 1 / math.Sqrt(square)
	}
	for i := range l {
		multiply(w.Row(i), weights)
	}
	gemm.Mul(root, 1, gemm.N(p.image), gemm.N(w), 0)
	scaleRows(root, p.factors)
	f, err := spectral.SVD(t.ctx, root, spectral.Left)
	if err != nil {
		return err
	}
	k, enough := p.components(f.S, t.k)
	if seen := dense.Norm(f.S) / p.norm; seen < 1 {
		p.model.Unseen = 1 - seen*seen
	}
	p.values, p.vectors = f.S[:k], f.U.ColRange(0, k)
	p.model.Method, p.model.Converged = Sketched, enough && p.model.Unseen <= accuracy
	return nil
}

// StreamPCA is [PCA] in one pass over rows that need not fit in memory. It feeds a
// [PCAAccumulator], and has its methods and accuracy.
func StreamPCA(ctx context.Context, source Source, k int, opts PCAOptions) (*PCAModel, error) {
	var c *PCAAccumulator
	scan := scanner{monitor: monitor{ctx, opts.Progress}, source: source, once: true}
	err := scan.pass("moments", func(part slab) (err error) {
		if c == nil {
			if c, err = NewPCAAccumulator(part.a.Cols, k, opts); err != nil {
				return err
			}
		}
		return c.moments.add(monitor{ctx: ctx}, part.a)
	})
	if err != nil {
		return nil, err
	}
	return c.Model(ctx, k, opts)
}
