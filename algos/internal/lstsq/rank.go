package lstsq

import (
	"cmp"
	"slices"

	"github.com/randla-go/randla/algos/internal/embed"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/rank"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// The numerical rank, from the SVD of the scaled triangle. A singular value σ, with the
// right vector v, counts as zero if σ ≤ tolerance·σ₁, or if σ ≤ ‖diag(ν)·v‖, where ν is
// the rounding of the data that centring has exposed in each column. One that the rounding of
// the reduction could explain is verified, by the rule of package rank.

// revealRank truncates p at the numerical rank. It takes an SVD only if the cheap
// estimate of the condition number leaves a doubt.
func revealRank(s *solver, p *preconditioner) error {
	if s.Method != directSVD && p.smallest > max(estimateMargin*s.rankTolerance(), doubtfulLevel(s))*p.largest && !roundingMatters(s, p) {
		return nil
	}
	return truncate(s, p)
}

// estimateMargin covers the error of an estimate of a norm.
const estimateMargin = 8

// doubtfulLevel is the fraction of the largest singular value that the rounding of the
// reduction can reach.
func doubtfulLevel(s *solver) float64 { return rank.Doubt(s.rankTolerance(), s.m.Height()) }

// scaledRounding returns the rounding of the data, beside the norm of each column.
func scaledRounding(s *solver, p *preconditioner) []float64 {
	rounding := memory.Clone(s.rounding)
	dense.Over(rounding, p.norms)
	return rounding
}

// roundingMatters reports whether some combination of the columns may be no larger than
// its share of the rounding of the data.
func roundingMatters(s *solver, p *preconditioner) bool {
	if s.rounding == nil {
		return false
	}
	rounding := scaledRounding(s, p)
	if estimateMargin*slices.Max(rounding) < p.smallest {
		return false
	}
	norm, _ := p.norm(rounding, tune.InverseNormSteps)
	return !(estimateMargin*norm < 1)
}

// dropRounding sets to zero, and moves to the end, each singular value that is no more
// than the rounding of the data along its vector.
func dropRounding(s *solver, p *preconditioner, f *spectral.Factors) {
	rounding, v, order := scaledRounding(s, p), dense.Transposed(f.V), memory.Make[int](len(f.S))
	dense.ScaleColumns(v, rounding)
	for i, value := range f.S {
		order[i] = i
		if value <= dense.Norm(v.Row(i)) {
			f.S[i], p.nullLevel = 0, max(p.nullLevel, value)
		}
	}
	s.sketch.noteLoss(p.nullLevel > s.rankTolerance()*p.largest)
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(f.S[j], f.S[i]) })
	ones := dense.Ones(len(order))
	for _, m := range []dense.Matrix{f.U, f.V, dense.RowVector(f.S)} {
		dense.GatherColumns(m, dense.Clone(m), order, ones)
	}
}

// truncate finds the rank from the SVD of r, and builds P from it unless it is full.
func truncate(s *solver, p *preconditioner) error {
	tolerance, doubt := s.rankTolerance(), doubtfulLevel(s)
	// Two more triangles are held beside the SVD.
	if err := linop.CheckMemory("finding the rank", tune.SVDWorkspace(p.r.Rows, p.r.Rows)+2*float64(p.r.Rows)*float64(p.r.Rows)); err != nil {
		return err
	}
	f, err := spectral.SVD(s.Ctx, p.r, spectral.Both)
	if err != nil {
		return err
	}
	p.largest = f.S[0]
	if s.rounding != nil {
		dropRounding(s, p, &f)
	}
	vt, rank, certain := dense.Transposed(f.V), dense.CountAbove(f.S, tolerance*f.S[0]), dense.CountAbove(f.S, doubt*f.S[0])
	for i := range rank {
		dense.Scal(vt.Row(i), 1/f.S[i])
	}
	// A singular value between the two levels may be only the rounding of the reduction.
	for ; rank > certain; rank-- {
		null, err := refineNullVector(s, p, vt.RowRange(0, certain), vt.Row(rank-1), tolerance*f.S[0])
		err = cmp.Or(err, s.Ctx.Err())
		if err != nil {
			return err
		}
		if !null {
			break
		}
	}
	if rank == len(f.S) && s.Method != directSVD {
		return nil
	}
	p.rank, p.values, p.left, p.pt = rank, f.S, f.U.ColRange(0, rank), vt.RowRange(0, rank)
	if rank > 0 {
		p.smallest, p.weakest = f.S[rank-1], memory.Clone(vt.Row(rank-1))
		dense.Normalize(p.weakest)
	}
	if rank == vt.Rows {
		return nil
	}
	null, mix := vt.RowRange(rank, vt.Rows), memory.Make[float64](vt.Rows-rank)
	factor.Probe(mix)
	p.discarded = memory.Make[float64](vt.Cols)
	matvec.MulTrans(p.discarded, 1, null, mix, 0)
	dense.Normalize(p.discarded)
	p.null, err = p.echelonForm(s.Ctx, dense.Clone(null), s.m.Intercepts)
	if err != nil || rank == 0 {
		return err
	}
	return p.minimizeNorm(s.Monitor, null, s.m.Intercepts, hasUnevenWeights(s.m))
}

// refineNullVector reports whether adding rows of pt to v can bring ‖M·D⁻¹·v‖ down to
// level. If so, it sets v to that vector.
func refineNullVector(s *solver, p *preconditioner, pt dense.Matrix, v []float64, level float64) (bool, error) {
	z, y := memory.Clone(v), memory.Make[float64](pt.Rows)
	dense.Normalize(z)
	isNull, err := rank.Verifier{
		Gradient: func(g, z []float64) (float64, error) {
			_, norms, err := s.gradient(p, dense.RowVector(g), dense.RowVector(z), []float64{0})
			return norms[0], err
		},
		Precondition: func(g []float64) float64 {
			matvec.Mul(y, 1, pt, g, 0)
			matvec.MulTrans(g, 1, pt, y, 0)
			return dense.Norm(y)
		},
	}.IsNull(z, level)
	if isNull {
		copy(v, z)
	}
	return isNull, err
}

// weakPenalty is the condition number beyond which a penalty no longer holds x against
// the rounding in the data's null space, whose effect grows as its square.
const weakPenalty = 1e6

func (s *solver) withoutPenalty() *solver {
	plain := *s
	plain.Ridge = 0
	return &plain
}

// unpenalized returns the preconditioner of the data alone, truncated at its rank, and the triangle
// of [M B] that it comes from. It does not change data.
func unpenalized(s *solver, data dense.Matrix) (*preconditioner, dense.Matrix, error) {
	r, err := penalized(s, data, 0)
	if err != nil {
		return nil, r, err
	}
	n := s.m.Unknowns()
	p := newPreconditioner(dense.Clone(r.Block(0, 0, n, n)), s.sharedScale)
	return p, r, revealRank(s.withoutPenalty(), p)
}

// restrictToRowSpace is revealRank for a weak penalty. A penalized solution lies in the
// row space of the data, whose triangle is given, so P is rebuilt to span only that.
func restrictToRowSpace(s *solver, p *preconditioner, data dense.Matrix, sketched bool) error {
	q, _, err := unpenalized(s, data)
	if err != nil {
		return err
	}
	if q.rank == p.r.Rows || q.rank == 0 {
		return revealRank(s, p)
	}
	// If the data is taken as exact, a singular value σ of one rounding adds σ·‖r‖/λ to the solution.
	p.discardedError = dense.Roundoff / p.smallest / p.smallest
	dense.DivideColumns(q.pt, q.norms)
	dense.ScaleColumns(q.pt, p.norms)
	basis := dense.Transposed(q.pt)
	if err := factor.Orthonormalize(s.Ctx, basis, dense.Zeros(q.rank, q.rank)); err != nil {
		return err
	}
	f, err := spectral.SVD(s.Ctx, gemm.Widened(s.Ctx, p.r, basis), spectral.Both)
	if err != nil {
		return err
	}
	p.rank, p.values, p.left, p.pt = q.rank, f.S, f.U, dense.Transposed(gemm.Widened(s.Ctx, basis, f.V))
	p.largest, p.smallest, p.weakest = f.S[0], f.S[q.rank-1], memory.Clone(p.pt.Row(q.rank-1))
	dense.ScaleRows(p.pt, dense.Reciprocals(f.S))
	if sketched {
		return checkNullSpace(s.withoutPenalty(), q)
	}
	return nil
}

// checkNullSpace returns embed.ErrLostRank if M is not as small as its sketch on the null
// space of that.
func checkNullSpace(s *solver, p *preconditioner) error {
	if p.discarded == nil {
		return nil
	}
	norm, err := s.imageNorm(p, p.discarded)
	if err == nil && norm > 2*s.rankTolerance()*p.largest+4*p.nullLevel {
		return embed.ErrLostRank
	}
	return err
}
