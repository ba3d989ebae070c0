package lstsq

import (
	"context"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/graded"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
)

// The null space of a rank-deficient M: the preconditioner whose range holds the
// solutions of least norm, and the columns that are to blame.

// minimizeNorm takes from each column of P its projection on the null space, in the
// unknowns x = D⁻¹·z and outside the intercepts. null has an orthonormal basis in z.
func (p *preconditioner) minimizeNorm(m call.Monitor, null dense.Matrix, intercepts int, unevenWeights bool) error {
	e, err := p.unscaledNullBasis(m, null, intercepts)
	if err != nil {
		return err
	}
	slopes, count := len(e.Columns), e.T.Cols
	p.nullError = e.Doubt / p.nullNoise() * (4*dense.Roundoff*p.largest/p.smallest + p.nullLevel)
	if unevenWeights {
		p.nullError += e.ClearingError(0)
	}
	f, err := factor.NewQR(m.Ctx, e.T.RowRange(0, slopes))
	if err != nil {
		return err
	}
	defer f.Release()
	r, x, basis := f.R(), dense.Zeros(slopes, p.rank), dense.Zeros(count, null.Cols)
	dense.Transpose(basis.ColRange(0, intercepts), e.T.RowRange(slopes, e.T.Rows))
	for i, c := range e.Columns {
		for k, v := range e.T.Row(i) {
			basis.Set(k, c.Index, v*p.norms[c.Index])
		}
	}
	// On a tiny column, one projection leaves a rounding that is large in x. Each further
	// one gains sixteen digits.
	grading := slices.Max(p.norms[intercepts:]) / slices.Min(p.norms[intercepts:])
	for left := grading * grading / graded.EvenColumns; ; left *= 16 * dense.Roundoff {
		for i, c := range e.Columns {
			for k := range p.rank {
				x.Set(i, k, p.pt.At(k, c.Index)/p.norms[c.Index])
			}
		}
		if err := f.MulQT(m.Ctx, x); err != nil {
			return err
		}
		gemm.SolveLeftContext(m.Ctx, gemm.Triangle[float64]{Stored: r, Half: gemm.Upper}, x.RowRange(0, count))
		gemm.MulContext(m.Ctx, p.pt, -1, gemm.T(x.RowRange(0, count)), gemm.N(basis), 1)
		if !(left > 1 && left <= math.MaxFloat64) {
			return nil
		}
	}
}

// unscaledNullBasis returns a basis of the null space as the columns of t, with a row for
// each slope of x and then for the intercept of z. Entries that are only rounding are
// zero, or unscaling would magnify those of a tiny column into a dependence.
func (p *preconditioner) unscaledNullBasis(m call.Monitor, null dense.Matrix, intercepts int) (*graded.Elimination, error) {
	norms := p.norms[intercepts:]
	isGraded := slices.Max(norms) > graded.EvenColumns*slices.Min(norms)
	if !isGraded {
		null = p.null
	}
	e := &graded.Elimination{T: dense.Zeros(null.Cols, null.Rows)}
	dense.Transpose(e.T.RowRange(0, len(norms)), null.ColRange(intercepts, null.Cols))
	dense.Transpose(e.T.RowRange(len(norms), e.T.Rows), null.ColRange(0, intercepts))
	for i, norm := range norms {
		c := graded.Column{Index: intercepts + i, Left: dense.Norm(e.T.Row(i)) / norm, Noise: p.nullNoise() / norm}
		dense.Scal(e.T.Row(i), 1/norm)
		if c.Left <= c.Noise {
			c.Left, e.Cleared = 0, max(e.Cleared, c.Noise)
			clear(e.T.Row(i))
		}
		e.Columns = append(e.Columns, c)
	}
	if !isGraded {
		e.RaiseLargest(m.Ctx, e.T.Cols)
		e.NoteDoubt(e.Columns[0].Left)
		return e, nil
	}
	err := e.EliminateAbove(m, 0)
	e.T = e.T.ColRange(0, e.Pivots)
	return e, err
}

// nullNoise returns the size of an entry of a unit null vector that is taken for rounding.
// Small singular values magnify that rounding, but clearing a large entry would take the
// vector out of the null space.
func (p *preconditioner) nullNoise() float64 {
	const mostMagnified = 1 << 8
	return min(64*dense.Roundoff*p.largest*min(max(1/p.smallest, 1), mostMagnified)+4*p.nullLevel, largestNoise)
}

// largestNoise bounds an entry of a null vector that is taken for rounding, beside its 1.
const largestNoise = 1.0 / 16

// echelonForm returns a basis of the rows of null in which each has a 1 where the
// others have 0, and entries that are only rounding are zero.
func (p *preconditioner) echelonForm(ctx context.Context, null dense.Matrix, intercepts int) (dense.Matrix, error) {
	// The intercept is kept from being a pivot, so that two sets of columns that each
	// add up to it stay apart.
	const shrink = 0x1p-20
	dense.Scale(null.ColRange(0, intercepts), shrink)
	f, err := factor.NewPivotedQR(ctx, null)
	if err != nil {
		return dense.Matrix{}, err
	}
	n, r := null.Rows, f.R()
	rest := r.ColRange(n, r.Cols)
	gemm.SolveLeftContext(ctx, gemm.Triangle[float64]{Stored: r.ColRange(0, n), Half: gemm.Upper}, rest)
	basis, noise := dense.Zeros(n, null.Cols), p.nullNoise()
	for i := range n {
		basis.Set(i, f.Order[i], 1)
		for j, entry := range rest.Row(i) {
			if f.Order[n+j] < intercepts {
				entry /= shrink
			}
			if math.Abs(entry) > noise {
				basis.Set(i, f.Order[n+j], entry)
			}
		}
	}
	return basis, nil
}

// dependentColumns returns the constant columns of A, which without an intercept are
// those that are zero, and the sets of other columns that depend on one another.
func dependentColumns(s *solver, p *preconditioner) (constant []int, collinear []Collinearity) {
	constant = memory.Clone(s.constant)
	if p.null.Empty() {
		return constant, nil
	}
	lead, origin := s.m.Intercepts, s.varyingOrigin()
	negligible := min(max(0x1p-26, 4*p.nullLevel, 4*s.rankTolerance()), largestNoise)
	// Columns that are nearly dependent show in a null vector with the magnified rounding.
	negligible = max(negligible, min(16*dense.Roundoff*p.largest/p.smallest, 0x1p-10))
	for i := range p.null.Rows {
		var (
			set        Collinearity
			sum, terms float64 // of the constant that the columns add up to
		)
		for j, v := range p.null.Row(i) {
			if math.Abs(v) <= negligible {
				continue
			}
			term := v / p.norms[j]
			if j >= lead {
				set.Columns = append(set.Columns, j-lead)
				term = 0
				if origin != nil {
					term = -origin[j-lead] * v / p.norms[j]
				}
			}
			sum, terms = sum+term, terms+math.Abs(term)
		}
		set.Intercept = math.Abs(sum) > negligible*terms
		if lead == 0 && len(set.Columns) == 1 {
			constant = append(constant, set.Columns[0])
		} else {
			collinear = append(collinear, set)
		}
	}
	slices.Sort(constant)
	slices.SortFunc(collinear, func(a, b Collinearity) int { return slices.Compare(a.Columns, b.Columns) })
	return constant, collinear
}
