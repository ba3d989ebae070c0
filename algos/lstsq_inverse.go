package algos

import (
	"cmp"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/scratch"
)

// An inverse is a matrix P for which M·D⁻¹·P has nearly orthonormal columns, where
// D holds the norms of the columns of M. It is R⁻¹ if R has full rank. If not, it
// has fewer columns, and its range holds the solutions of least norm.
//
// The solvers work on the scaled unknowns z = D·x.
type inverse struct {
	r                  block // with columns scaled by D⁻¹
	norms              []float64
	rank               int
	largest, smallest  float64 // singular values of r, within the rank
	frobenius          float64
	weakest, discarded []float64 // a z for smallest, and one that r takes for null, or nil

	// These are set if P comes from the SVD of r.
	pt, left block // Pᵀ, and the left singular vectors
	values   []float64

	damped map[int]block // the R of [r; 2^key·I]
}

const defaultRankTolerance = 0x1p-48

// newInverse takes over r. The first ones columns are intercepts.
func (s *solver) newInverse(r block, ones int) *inverse {
	p := r.Rows
	v := &inverse{r: r, norms: make([]float64, p), rank: p}
	columns, buffer := scratch.Mat[float64](p, p)
	defer buffer.Release()
	dense.Transpose(columns, r)
	for j := range p {
		v.norms[j] = dense.Norm(columns.Row(j)[:j+1])
	}
	if s.sharedScale && p > ones {
		largest := slices.Max(v.norms[ones:])
		for j := ones; j < p; j++ {
			v.norms[j] = largest
		}
	}
	for j, norm := range v.norms {
		v.norms[j] = cmp.Or(norm, 1)
	}
	for i := range p {
		divide(r.Row(i)[i:], v.norms[i:])
	}
	v.frobenius = dense.Frobenius(r)
	v.measure()
	return v
}

// measure estimates the extreme singular values.
func (v *inverse) measure() {
	v.largest, _ = spectralNorm(v.r.Rows, v.r.Rows, 2, v.mulR, v.mulRT)
	var norm float64
	norm, v.weakest = spectralNorm(v.r.Rows, v.rank, 3, v.expand, v.contract)
	v.smallest = 1 / norm
}

func (v *inverse) mulR(y, z []float64)  { matvec.Mul(y, 1, v.r, z, 0) }
func (v *inverse) mulRT(z, y []float64) { matvec.MulTrans(z, 1, v.r, y, 0) }

// spectralNorm estimates the 2-norm of an m×n map from below, by steps of the
// power method. It also returns the left singular vector.
func spectralNorm(m, n, steps int, mul, mulT func(dst, x []float64)) (norm float64, u []float64) {
	const golden = 0.6180339887498949
	both := make([]float64, m+n)
	u, x := both[:m], both[m:]
	for i := range x {
		multiple := float64(i+1) * golden
		x[i] = multiple - math.Floor(multiple) - 0.3 // No structure that data is likely to have is orthogonal to this.
	}
	for step := range min(n, steps) {
		if step > 0 {
			mulT(x, u)
		}
		normalize(x)
		mul(u, x)
		norm = normalize(u)
	}
	return norm, u
}

// condition returns the estimate for M itself.
func (v *inverse) condition() float64 {
	p, t := v.r.Rows, make([]float64, v.r.Rows)
	scaled := func(dst, x []float64, op func(x, norm float64) float64) []float64 {
		for j, norm := range v.norms {
			dst[j] = op(x[j], norm)
		}
		return dst
	}
	times, over := func(x, norm float64) float64 { return x * norm }, func(x, norm float64) float64 { return x / norm }
	forward, _ := spectralNorm(p, p, 2,
		func(y, x []float64) { v.mulR(y, scaled(t, x, times)) },
		func(x, y []float64) { v.mulRT(x, y); scaled(x, x, times) })
	backward, _ := spectralNorm(p, v.rank, 2,
		func(x, y []float64) { v.expand(x, y); scaled(x, x, over) },
		func(y, x []float64) { v.contract(y, scaled(t, x, over)) })
	if c := forward * backward; c <= math.MaxFloat64 {
		return max(c, 1)
	}
	return math.MaxFloat64
}

// shortRow is the length up to which a substitution is faster in scalars: a vector
// load has to wait for the elements that were just stored.
const shortRow = 12

// expand computes z = P·y.
func (v *inverse) expand(z, y []float64) {
	if v.values != nil {
		clear(z)
		matvec.MulTrans(z, 1, v.pt, y, 1)
		return
	}
	for i := len(z) - 1; i >= 0; i-- {
		row, sum := v.r.Row(i), y[i]
		if len(z)-i > shortRow {
			sum -= dot(row[i+shortRow:], z[i+shortRow:])
		}
		for j := min(len(z), i+shortRow) - 1; j > i; j-- {
			sum -= row[j] * z[j]
		}
		z[i] = sum / row[i]
	}
}

// contract computes y = Pᵀ·g.
func (v *inverse) contract(y, g []float64) {
	if v.values != nil {
		matvec.Mul(y, 1, v.pt, g, 0)
	} else {
		solveTransposed(y, v.r, g)
	}
}

// solveTransposed computes y = R⁻ᵀ·g.
func solveTransposed(y []float64, r block, g []float64) {
	copy(y, g)
	for i := range y {
		row := r.Row(i)
		yi := y[i] / row[i]
		if y[i] = yi; len(y)-i > 2*shortRow {
			axpy(y[i+1:], row[i+1:], -yi)
			continue
		}
		for j := i + 1; j < len(y); j++ {
			y[j] -= yi * row[j]
		}
	}
}

// solve sets z to the minimizer of ‖r·z − c‖.
func (v *inverse) solve(z, c []float64) {
	if v.values != nil && v.rank > 0 {
		y := make([]float64, v.rank)
		matvec.MulTrans(y, 1, v.left, c, 0)
		c = y
	}
	v.expand(z, c)
}

// dampedNorm returns ‖(rᵀr + μ²I)^(−½)·g‖ within a factor of √2, given y = Pᵀ·g.
func (v *inverse) dampedNorm(m monitor, g, y []float64, mu float64) (float64, error) {
	t := make([]float64, len(y))
	if v.values != nil {
		for i, value := range v.values[:v.rank] {
			t[i] = y[i] * value / math.Hypot(value, mu)
		}
		return dense.Norm(t), nil
	}
	key := int(math.Round(math.Log2(mu)))
	r, ok := v.damped[key]
	if !ok {
		identity, buffer := scratch.Mat[float64](len(g), len(g))
		defer buffer.Release()
		dense.Zero(identity)
		for j := range g {
			identity.Set(j, j, math.Ldexp(1, key))
		}
		var err error
		if r, err = stackedR(m, v.r, identity); err != nil {
			return 0, err
		}
		const mostKept = 4
		if len(v.damped) == 0 || len(v.damped) == mostKept {
			v.damped = map[int]block{}
		}
		v.damped[key] = r
	}
	solveTransposed(t, r, g)
	return dense.Norm(t), nil
}

// truncate rebuilds P from the SVD of r. left has a column for each singular value
// that counts. vt has the rows of Pᵀ, and then the null vectors.
func (v *inverse) truncate(m monitor, left block, values []float64, vt block, ones int) error {
	p, rank := v.r.Rows, left.Cols
	v.rank, v.values, v.left, v.pt = rank, values, left, vt.RowRange(0, rank)
	if rank < p {
		v.discarded = make([]float64, p)
		for i := rank; i < p; i++ {
			axpy(v.discarded, vt.Row(i), 1+float64(i%7)/7)
		}
		normalize(v.discarded)
	}
	if rank == 0 {
		return nil
	}
	v.smallest, v.weakest = values[rank-1], slices.Clone(v.pt.Row(rank-1))
	normalize(v.weakest)
	if rank == p {
		return nil
	}
	return v.minimizeNorm(m, vt.RowRange(rank, p), ones)
}

// minimizeNorm adds null vectors, which are the rows of null, to each column of P,
// so that the x it stands for has the least norm outside the intercept.
func (v *inverse) minimizeNorm(m monitor, null block, ones int) error {
	null, err := v.echelon(m, null)
	if err != nil {
		return err
	}
	// Householder QR is accurate on rows of very different sizes if the large
	// ones come first.
	n, p := null.Rows, null.Cols
	order := make([]int, p-ones)
	for i := range order {
		order[i] = ones + i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(v.norms[i], v.norms[j]) })
	unscaled := func(rows block) block {
		x := newBlock(len(order), rows.Rows)
		for i, j := range order {
			for c := range rows.Rows {
				x.Set(i, c, rows.At(c, j)/v.norms[j])
			}
		}
		return x
	}
	f, err := factor.NewPivotedQR(m.ctx, unscaled(null))
	if err != nil {
		return err
	}
	shares := unscaled(v.pt)
	if err := f.MulQT(m.ctx, shares); err != nil {
		return err
	}
	n = min(n, f.Rank(0))
	shares = shares.RowRange(0, n)
	gemm.SolveLeft(gemm.Triangle[float64]{Stored: f.R().Block(0, 0, n, n), Half: gemm.Upper}, shares)
	chosen := newBlock(n, p)
	for i, j := range f.Order[:n] {
		copy(chosen.Row(i), null.Row(j))
	}
	if n > 0 {
		gemm.Mul(v.pt, -1, gemm.T(shares), gemm.N(chosen), 1)
	}
	return nil
}

// echelon returns a basis of the rows of null in which each has a 1 where the
// others have 0, and entries that are only rounding are zero. Without that,
// unscaling would blow up the rounding on a tiny column into a dependence.
func (v *inverse) echelon(m monitor, null block) (block, error) {
	f, err := factor.NewPivotedQR(m.ctx, null)
	if err != nil {
		return block{}, err
	}
	n, r := null.Rows, f.R()
	rest := r.ColRange(n, r.Cols)
	gemm.SolveLeft(gemm.Triangle[float64]{Stored: r.ColRange(0, n), Half: gemm.Upper}, rest)
	basis, noise := newBlock(n, null.Cols), 64*roundoff*v.largest
	for i := range n {
		basis.Set(i, f.Order[i], 1)
		for j, entry := range rest.Row(i) {
			if math.Abs(entry) > noise {
				basis.Set(i, f.Order[n+j], entry)
			}
		}
	}
	return basis, nil
}
