package lstsq

import (
	"cmp"
	"math"
	"slices"

	"github.com/randla-go/randla/algos/internal/graded"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/spectral"
)

// A wide A that is too large to be made dense. Its few unusual columns L are set apart
// from the bulk S. With Sᵀ = Q·R and R = U·Σ·Vᵀ, the dense problem on [L, V·Σ] has the
// same solution x_L, and a y for which
//
//	x_S = Sᵀ·V·Σ⁻¹·y
//
// Those are the seminormal equations, which keep no Q, and need refinement.

func wideBySeminormalEquations(s *solver) (*Fit, error) {
	rows, d, k := float64(s.m.Rows), float64(s.m.Cols), float64(s.m.B.Rows)
	if err := linop.CheckMemory("least squares", d*(4*k+6)+s.m.A.Workspace(s.m.B.Rows)+linop.ShiftMemory(s.m.A)+12*rows*rows); err != nil {
		return nil, err
	}
	apart, tiny, err := unusualColumns(s)
	if err != nil {
		return nil, err
	}
	bulk, n := s.m.Data(), s.m.Rows
	if apart != nil {
		mask := dense.Ones(s.m.Cols)
		for _, j := range apart {
			mask[j] = 0
		}
		bulk = linop.ColScaled(bulk, mask)
	}
	r, err := linop.R(s.Monitor, usedColumns(bulk))
	if err != nil || !dense.AllFinite(r) {
		return nil, cmp.Or(err, s.m.NotFinite())
	}
	f, err := spectral.SVD(s.Ctx, r, spectral.Right)
	if err != nil {
		return nil, err
	}
	rank := dense.CountAbove(f.S, s.wideTolerance*f.S[0])
	clear(f.S[rank:])

	if err := operand.CheckSize("algos: the dense columns of A", n, len(apart)+n); err != nil {
		return nil, err
	}
	small, minSizes := dense.Zeros(n, len(apart)+n), memory.Make[float64](len(apart)+n)
	for k, j := range apart {
		linop.Read(small.ColRange(k, k+1), s.m.Data(), 0, j)
	}
	compressed := small.ColRange(len(apart), small.Cols)
	dense.Copy(compressed, f.V)
	dense.ScaleColumns(compressed, f.S)
	lightest, _ := s.m.RootWeights()
	for i := range rank {
		minSizes[len(apart)+i] = lightest * f.S[0]
	}
	reduced := request{Monitor: s.Monitor, Options: s.Options, wideTolerance: s.wideTolerance, minSizes: minSizes, exactData: s.exactData}
	fit, err := aboutOrigin(reduced, s.m.WithData(linop.OfDense(s.Ctx, small)), []Attempt{{Method: wideDense}})
	if err != nil {
		return nil, err
	}

	lead := s.m.Intercepts
	y := dense.Transposed(fit.X.ColRange(lead+len(apart), fit.X.Cols))
	slopes, backward, err := lift(s, bulk, f.S[:rank], f.V.ColRange(0, rank), y.RowRange(0, rank))
	if err != nil {
		return nil, err
	}
	x, constant := dense.Zeros(fit.X.Rows, s.m.Unknowns()), fit.Constant
	dense.Transpose(x.ColRange(lead, x.Cols), slopes)
	fit.Constant = nil
	for k, j := range apart {
		dense.Copy(x.ColRange(lead+j, lead+j+1), fit.X.ColRange(lead+k, lead+k+1))
		if slices.Contains(constant, k) {
			fit.Constant = append(fit.Constant, j)
		}
	}
	fit.X, fit.BackwardError = x, fit.BackwardError+backward
	fit.ForwardError = min(1, fit.ForwardError+backward*fit.scaledCondition)
	// With a penalty, backward includes the error of the SVD, which deflates at up to a hundred roundings.
	fit.Converged = fit.Converged && backward <= max(8*acceptedError, s.Tolerance/fit.Condition)
	if tiny && fit.Rank < n-lead { // The rank that is missing may be in them.
		fit.Converged, fit.ForwardError = false, 1
	}
	return &fit, nil
}

// usedColumns returns the columns of a that are not zero, as rows. Hashed features leave most empty,
// and each would cost the factorization as much as a full one.
func usedColumns(a linop.Operator) linop.Operator {
	norms := memory.Make[float64](linop.Cols(a))
	linop.ColumnNorms(norms, a)
	var used []int
	for j, norm := range norms {
		if norm != 0 {
			used = memory.Append(used, j)
		}
	}
	if len(used) == 0 || 2*len(used) > len(norms) {
		return linop.Transposed(a)
	}
	return linop.PickRows(linop.Transposed(a), used, dense.Ones(len(used)))
}

// unusualColumns returns the columns that the bulk cannot hold: those that are far larger
// or smaller than the ones that span the space and, with an intercept, those full enough
// to be far from zero. tiny says that there were too many small ones to set apart.
func unusualColumns(s *solver) (apart []int, tiny bool, err error) {
	n, norms, counts := s.m.Rows, memory.Make[float64](s.m.Cols), operand.ColumnCounts(linop.Entries(s.m.Data()))
	linop.ColumnNorms(norms, s.m.Data())
	if !dense.Finite(norms...) {
		return nil, false, s.m.NotFinite()
	}
	sizes := slices.DeleteFunc(memory.Clone(norms), func(norm float64) bool { return norm == 0 })
	if len(sizes) == 0 {
		return nil, false, nil
	}
	slices.Sort(sizes)
	_, heaviest := s.m.RootWeights()
	usual, hidden := sizes[max(len(sizes)-2*n, 0)], math.Sqrt(s.Ridge)/heaviest
	var small []int
	for j, norm := range norms {
		switch {
		case norm > graded.EvenColumns*max(usual, hidden), s.m.Intercepts > 0 && counts[j] > n/2:
			apart = append(apart, j)
		case norm > 0 && graded.EvenColumns*graded.EvenColumns*max(norm, hidden) < usual:
			small = append(small, j)
		}
	}
	if len(small) > 2*n {
		return apart, true, nil
	}
	return slices.Sorted(slices.Values(append(apart, small...))), false, nil
}

// lift returns the x of least norm for which S·x = V·Σ·y, with a column for each of y, and
// its backward error.
func lift(s *solver, bulk linop.Operator, values []float64, v, y dense.Matrix) (x dense.Matrix, backward float64, err error) {
	const rounds = 4
	x = dense.Zeros(s.m.Cols, y.Cols)
	if len(values) == 0 {
		return x, 0, nil
	}
	t, change := dense.Clone(y), dense.Zeros(s.m.Cols, y.Cols)
	fitted, missing, image := dense.Zeros(s.m.Rows, y.Cols), dense.Zeros(s.m.Rows, y.Cols), dense.Zeros(s.m.Rows, y.Cols)
	dense.ScaleRows(y, values)
	gemm.MulContext(s.Ctx, fitted, 1, gemm.N(v), gemm.N(y), 0)
	// Where the penalty outweighs S, it is y that fixes x: matching S·x would only
	// magnify the rounding in V·Σ·y.
	_, heaviest := s.m.RootWeights()
	damping, largest := math.Sqrt(s.Ridge)/heaviest, values[0] // Dividing by it last keeps the steps in range.
	for round := range rounds {
		if err := s.Step("lift", round, rounds); err != nil {
			return x, 0, err
		}
		for i, value := range values {
			if round > 0 {
				value = math.Hypot(value, damping)
				dense.Scal(t.Row(i), 1/value)
			}
			dense.Scal(t.Row(i), largest/value)
		}
		gemm.MulContext(s.Ctx, missing, 1, gemm.N(v), gemm.N(t), 0)
		bulk.MulTrans(change, missing)
		dense.AddScaled(x, change, 1/largest)
		bulk.Mul(image, x)
		dense.Copy(missing, fitted)
		dense.AddScaled(missing, image, -1)
		gemm.MulContext(s.Ctx, t, 1, gemm.T(v), gemm.N(missing), 0)
	}
	if size := dense.Norm(values) * dense.Frobenius(x); size > 0 {
		backward = dense.Frobenius(missing) / size
	}
	return x, backward, nil
}
