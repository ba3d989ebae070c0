// The choice of a penalty from a factorization. Package penalty has the estimates.

package lstsq

import (
	"cmp"
	"math"

	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/algos/internal/penalty"
	"github.com/randla-go/randla/algos/internal/regression"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/internal/tune"
)

// chooseRidge sets Ridge from the triangle of [M B], and from one more pass unless M is a sketch.
func chooseRidge(s *solver, r dense.Matrix) error {
	n := s.m.Unknowns()
	if err := linop.CheckMemory("cross-validation", tune.SVDWorkspace(n, n)+5*float64(n)*float64(n)); err != nil {
		return err
	}
	p, r, err := unpenalized(s, r)
	if err != nil {
		return err
	}
	spectrum, w, err := decompose(s, p, r)
	if err != nil {
		return err
	}
	if s.sketch != nil {
		spectrum.Rows, spectrum.RootWeight = s.sketch.rows, s.sketch.rootWeight
		return s.setPath(spectrum.ByGCV(s.candidates(spectrum), s.m.Rows))
	}
	ridges := s.candidates(spectrum)
	if err := checkLeaveOneOutMemory(n, ridges); err != nil {
		return err
	}
	condition := 1.0
	if p.rank > 0 {
		condition = p.largest / p.smallest
	}
	estimate, sums := spectrum.LeaveOneOut(ridges, condition), dense.Zeros(1, len(ridges))
	err = regression.SumRows(s.Monitor, "cross-validate", s.m, sums, func(sum, m, b dense.Matrix) {
		u, buffer := dense.Borrow[float64](m.Rows, w.Cols)
		defer buffer.Release()
		gemm.MulContext(s.Ctx, u, 1, gemm.N(m), gemm.N(w), 0)
		estimate.Add(s.Ctx, sum.Row(0), u, b)
	})
	if err != nil {
		return err
	}
	return s.setPath(estimate.Path(sums.Row(0)))
}

// decompose returns the spectrum of the regression, and the W for which U = M·W.
//
// An SVD of the triangle itself would lose the small columns in the rounding of the large ones. But
// M·D⁻¹·P is orthonormal whatever their units, and the penalty on its coefficients y is ‖G·y‖², where G
// is the rows of D⁻¹·P that give the slopes. So the singular values of G are 1/σ.
func decompose(s *solver, p *preconditioner, r dense.Matrix) (spectrum penalty.Spectrum, w dense.Matrix, err error) {
	n, k := s.m.Unknowns(), s.m.B.Rows
	c := r.Block(0, n, n, k)
	spectrum, w = newSpectrum(s, max(p.rank, 1)), dense.Zeros(n, max(p.rank, 1))
	if p.rank == 0 { // U is then a column of zeros.
		spectrum.Values, spectrum.Rest = []float64{math.Inf(1)}, dense.Frobenius(r.ColRange(n, r.Cols))
		return spectrum, w, nil
	}
	spectrum.Interpolates = spectrum.Rows <= int64(p.rank-len(s.constant))
	basis := dense.Transposed(s.orthonormalizer(p))
	g := dense.Clone(basis)
	dense.Zero(g.RowRange(0, s.m.Intercepts))
	if !dense.AllFinite(basis) {
		return spectrum, w, s.m.NotFinite()
	}
	f, err := spectral.SVD(s.Ctx, g, spectral.Right)
	if err != nil {
		return spectrum, w, err
	}
	clear(f.S[max(0, p.rank-s.m.Intercepts-len(s.constant)):])
	if p.values != nil { // This basis mixes the columns, so a σ far above the rest is only known to be huge.
		clear(f.S[dense.CountAbove(f.S, 0x1p-48*f.S[0]):])
	}
	spectrum.Values = dense.Reciprocals(f.S)
	gemm.MulContext(s.Ctx, w, 1, gemm.N(basis), gemm.N(f.V), 0)

	left := f.V // U, in the coordinates of the triangle
	if p.values != nil {
		left = gemm.Widened(s.Ctx, p.left, f.V)
	}
	spectrum.Rest = math.Hypot(project(s, spectrum.Parts, left, dense.Clone(c)), dense.Frobenius(r.RowRange(n, r.Rows)))
	return spectrum, w, nil
}

// chooseWideRidge sets Ridge from the triangle of Aᵀ, whose right singular vectors are U.
func chooseWideRidge(s *solver) error {
	n, lead := s.m.Rows, s.m.Intercepts
	if err := linop.CheckMemory("cross-validation", max(linop.RMemory(s.m.Cols, n), tune.SVDWorkspace(n, n))+3*float64(n)*float64(n)); err != nil {
		return err
	}
	r, err := linop.R(s.Monitor, linop.Transposed(s.m.A))
	if err != nil || !dense.AllFinite(r) {
		return cmp.Or(err, s.m.NotFinite())
	}
	u, along := dense.Zeros(n, n), memory.Make[float64](n)
	if lead > 0 {
		unit := s.m.UnitLead()
		matvec.Mul(along, 1, r, unit, 0)
		matvec.RankOne(r, -1, along, unit)
		dense.Copy(u.ColRange(0, 1), dense.Column(unit))
	}
	f, err := spectral.SVD(s.Ctx, r, spectral.Right)
	if err != nil {
		return err
	}
	size := math.Hypot(f.S[0], dense.Norm(along))
	rank := min(dense.CountAbove(f.S, s.wideTolerance*size), s.m.WeightedRows()-lead)
	u = u.ColRange(0, max(lead+rank, 1))
	dense.Copy(u.ColRange(lead, lead+rank), f.V.ColRange(0, rank))

	spectrum, b, condition := newSpectrum(s, u.Cols), dense.Transposed(s.m.B), 1.0
	spectrum.Values, spectrum.Interpolates = memory.Repeat(math.Inf(1), u.Cols), lead+rank == s.m.WeightedRows()
	copy(spectrum.Values[lead:], f.S[:rank])
	spectrum.Rest = project(s, spectrum.Parts, u, dense.Clone(b))
	if rank > 0 {
		condition = size / f.S[rank-1]
	}
	ridges := s.candidates(spectrum)
	if err := checkLeaveOneOutMemory(n, ridges); err != nil {
		return err
	}
	estimate, sums := spectrum.LeaveOneOut(ridges, condition), memory.Make[float64](len(ridges))
	for first := 0; first < n; first += regression.SummedRows {
		end := min(first+regression.SummedRows, n)
		estimate.Add(s.Ctx, sums, u.RowRange(first, end), b.RowRange(first, end))
	}
	return s.setPath(estimate.Path(sums))
}

// newSpectrum returns one with room for the parts of so many values.
func newSpectrum(s *solver, values int) penalty.Spectrum {
	baseline := s.m.Baseline(memory.Make[float64](2 * s.m.B.Rows))
	return penalty.Spectrum{Parts: dense.Zeros(values, s.m.B.Rows), Rows: baseline.Rows, RootWeight: baseline.Root}
}

// project sets parts to Uᵀ·B, subtracts U·parts from B, and returns the norm of what is left.
func project(s *solver, parts, u, b dense.Matrix) float64 {
	gemm.MulContext(s.Ctx, parts, 1, gemm.T(u), gemm.N(b), 0)
	gemm.MulContext(s.Ctx, b, -1, gemm.N(u), gemm.N(parts), 1)
	return dense.Frobenius(b)
}

func checkLeaveOneOutMemory(values int, ridges []float64) error {
	count, block := float64(len(ridges)), linop.PartialSums(tune.MostPartialSums)*regression.SummedRows
	return linop.CheckMemory("cross-validation", count*float64(values)+block*(2*count+3*float64(values)))
}

func (s *solver) candidates(spectrum penalty.Spectrum) []float64 {
	if s.Ridges != nil {
		return s.Ridges
	}
	return spectrum.Candidates()
}

func (s *solver) setPath(path *penalty.Path, err error) error {
	if err == nil {
		s.path, s.Ridge, s.AutoRidge = path, path.Best, false
	}
	return err
}
