// Householder reductions to tridiagonal and to bidiagonal form:
//
//	A = Q·T·Qᵀ   for a symmetric A
//	A = Q·B·Pᵀ   for a general one
//
// Each step's rank-two update is deferred, and fused with the next step's
// matrix-vector products, so that a step reads and writes A once.

package spectral

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
)

// bidiagonalUnblockedOrder is the number of last columns that gonum reduces without deferring
// its updates.
const bidiagonalUnblockedOrder = 128

// group is the number of rows that are updated and then read again from the
// nearest cache, and also the elements in a cache line. Matrices and vectors are
// padded with zeros to whole groups, so no kernel meets a tail.
const group = kernel.RowGroup

func groupStart(i int) int { return i / group * group }
func padded(n int) int     { return groupStart(n + group - 1) }

// A band is an upper bidiagonal or a symmetric tridiagonal matrix. The last
// element of above is zero.
type band struct{ diagonal, above []float64 }

func (j *job) band(n int) band { return band{j.vector(n), j.vector(n)} }

// reflectors is the orthogonal matrix H₀·H₁⋯, where Hᵢ = I − tau[i]·v·vᵀ and v
// is row i of vectors, padded. It is zero before its leading one, at i+offset.
type reflectors struct {
	vectors matrix
	tau     []float64
	offset  int
}

func (j *job) reflectors(count, length, offset int) reflectors {
	return reflectors{j.zeros(count, padded(length)), j.vector(count), offset}
}

// reflect multiplies by q the vectors in the rows of a matrix.
func (j *job) reflect(rows matrix, q reflectors) {
	stored := factor.Reflectors{V: gemm.T(q.vectors.ColRange(q.offset, rows.Cols)), Tau: q.tau}
	stored.Apply(j.ctx, gemm.T(rows.ColRange(q.offset, rows.Cols)), false)
}

// negligible is far below the rounding errors of a matrix that has been scaled to unit size,
// and so far above underflow that no square or product of larger values is lost.
const negligible = 0x1p-250

// makeReflector replaces row i of q with the reflector that maps it to beta times
// an axis. It returns beta, and the factor by which it scaled the rest of the row.
// Unless the input is delicate, a negligible rest counts as zero. The rounding errors of a
// matrix of low rank would otherwise shrink into slow subnormal arithmetic.
func (j *job) makeReflector(q reflectors, i int) (beta, scale float64) {
	x := q.vectors.Row(i)[i+q.offset:]
	alpha, norm := x[0], math.Sqrt(j.k.Dot(x[1:], x[1:]))
	if norm < negligible {
		norm = 0
		if j.delicate() {
			norm = dense.Norm(x[1:])
		}
	}
	if norm == 0 {
		clear(x)
		return alpha, 0
	}
	beta, q.tau[i] = factor.Reflector(alpha, x[1:], norm)
	x[0] = 1
	return beta, 1 / (alpha - beta)
}

// A pass is one step of a reduction. It applies the reflections that the step
// before it left pending, as A += f·pᵀ + g·qᵀ, and meanwhile forms the products
// with A that the next ones need. LAPACK's blocked reductions read A once or
// twice for each column too, and update it besides.
type pass struct {
	k             *kernel.Set[float64]
	a             matrix
	f, p, g, q, x []float64
	dots          []float64 // receives A·x
	// visit takes the group of rows from i on, and adds its contribution to sum,
	// which holds the columns from first on.
	visit func(i int, sum []float64)

	total                 []float64
	sums                  partial.Sums[float64]
	first, parts, workers int
	upward                bool
}

func (j *job) newPass(a matrix) *pass {
	return &pass{k: j.k, a: a, dots: j.vector(a.Rows), total: j.vector(a.Cols)}
}

// run visits the groups that hold rows from first on, and returns the total of
// their sums.
func (s *pass) run(first int) []float64 {
	s.first = groupStart(first)
	s.parts = spectralParts((s.a.Rows - s.first) * (s.a.Cols - s.first))
	s.workers, s.upward = 1, !s.upward
	if s.parts > 1 {
		s.workers = min(s.parts, parallel.Threads())
	}
	s.sums = partial.New(dense.RowVector(s.total[s.first:]), s.parts, 1)
	parallel.Run(s.workers, s)
	s.sums.Release()
	return s.total
}

// Do assigns the groups to the parts cyclically, and the parts to the workers.
// That divides a triangle evenly, and keeps a group in one thread's cache from
// pass to pass. Passes alternate in direction, to start on rows that are in cache.
func (s *pass) Do(worker int) {
	for part := worker; part < s.parts; part += s.workers {
		clear(s.sums.At(part).Data)
	}
	for step := s.first; step < s.a.Rows; step += group {
		i := step
		if s.upward {
			i = s.a.Rows - group - (step - s.first)
		}
		if part := i / group & (s.parts - 1); part%s.workers == worker {
			s.visit(i, s.sums.At(part).Data)
		}
	}
	for part := worker; part < s.parts; part += s.workers {
		s.sums.Finish(part, partial.Add[float64])
	}
}

// update applies the pending reflections to the group at row i, from col on.
func (s *pass) update(i, col int) {
	rows := s.a.Block(i, col, group, s.a.Cols-col)
	s.k.RankTwoDots(s.dots[i:], rows, s.f[i:], s.p[col:], s.g[i:], s.q[col:], s.x[col:])
}

// gather adds the weighted rows of the group at row i to sum, from col on.
func (s *pass) gather(sum []float64, i, col int, weights []float64) {
	kernel.AxpyRows(s.k, sum[col-s.first:], 1, s.a.Block(i, col, group, s.a.Cols-col), weights[i:], 0)
}

// pendingRow sets dst to row i of A, from column from on, as it will be after
// the next pass.
func (s *pass) pendingRow(dst []float64, i, from int) {
	copy(dst[from:], s.a.Row(i)[from:])
	s.k.Axpy(dst[from:], s.p[from:], s.f[i])
	s.k.Axpy(dst[from:], s.q[from:], s.g[i])
}

// tridiagonalize returns T and Q with A = Q·T·Qᵀ. A has order n. a holds it,
// padded, in the group×group blocks on and above the diagonal, and is lost.
func (j *job) tridiagonalize(a matrix, n int) (band, reflectors) {
	t, q := j.band(n), j.reflectors(n-1, n, 1)
	s, v, w := j.newPass(a), j.vector(a.Rows), j.vector(a.Rows)
	s.f, s.p, s.g, s.q = v, w, w, v
	s.visit = func(i int, sum []float64) {
		s.update(i, i)
		s.gather(sum, i, i+group, s.x)
	}
	for i := 0; ; i++ {
		j.poll()
		t.diagonal[i] = a.At(i, i) + 2*s.f[i]*w[i]
		if i == n-1 {
			break
		}
		s.x = q.vectors.Row(i)
		s.pendingRow(s.x, i, i+1)
		t.above[i], _ = j.makeReflector(q, i)
		av, v, tau := s.run(i + 1)[i+1:], s.x[i+1:], q.tau[i]
		j.k.Axpy(av, s.dots[i+1:], 1)

		// H·A·H = A + v·wᵀ + w·vᵀ.
		clear(w)
		j.k.Axpy(w[i+1:], av, -tau)
		j.k.Axpy(w[i+1:], v, tau*tau/2*j.k.Dot(av, v))
		s.f, s.q = s.x, s.x
	}
	return t, q
}

// bidiagonalize returns B, Q and P with A = Q·B·Pᵀ. A is m×n, with m ≥ n. a
// holds it, padded, and is lost.
func (j *job) bidiagonalize(a matrix, m, n int) (b band, q, p reflectors) {
	b, q, p = j.band(n), j.reflectors(n, m, 0), j.reflectors(n-1, n, 1)
	s, noColumn, noRow := j.newPass(a), j.vector(a.Rows), j.vector(a.Cols)
	// With the reflectors v from the right and u from the left, A becomes
	// A + av·vᵀ + u·uaᵀ.
	av, ua := j.vector(a.Rows), j.vector(a.Cols)
	s.f, s.p, s.g, s.q, s.x = av, noRow, noColumn, ua, noRow
	var (
		col int
		tau float64   // of v
		u   []float64 // column col, until it becomes a reflector
	)
	// Below its head, u is a multiple of the column, so uᵀA can be summed before
	// that multiple is known.
	s.visit = func(i int, sum []float64) {
		s.update(i, s.first)
		for r := max(i, col); r < i+group; r++ {
			av[r] = -tau * s.dots[r]
			if r > col {
				u[r] = a.At(r, col) + av[r]
			}
		}
		s.gather(sum, i, s.first, u)
	}
	for ; ; col++ {
		j.poll()
		u = q.vectors.Row(col)
		sum := s.run(col)
		u[col] = a.At(col, col) + av[col]
		var multiple float64
		b.diagonal[col], multiple = j.makeReflector(q, col)
		if col == n-1 {
			break
		}
		clear(ua)
		next, left := col+1, q.tau[col]
		if j.delicate() && (math.Abs(multiple) > 1 || n-col <= bidiagonalUnblockedOrder) {
			// Products with a small column that is not yet scaled can underflow, and those with
			// rows that are not yet updated can cancel where gonum's do not. So both are done
			// first, in passes of their own.
			matvec.RankOne(a.Block(col, next, m-col, n-next), 1, av[col:m], s.x[next:n])
			clear(av)
			matvec.MulTrans(sum[next:], 1, a.Block(next, next, m-next, n-next), u[next:m], 0)
			multiple = 1
		}
		j.k.Axpy(ua[next:], a.Row(col)[next:], -left)
		j.k.Axpy(ua[next:], sum[next:], -left*multiple)
		j.k.Axpy(ua[next:], s.x[next:], -left*j.k.Dot(av[col:], u[col:]))

		s.p, s.g, s.x = s.x, u, p.vectors.Row(col)
		s.pendingRow(s.x, col, next)
		b.above[col], _ = j.makeReflector(p, col)
		tau, av[col] = p.tau[col], 0
	}
	return b, q, p
}

// spectralParts returns the number of partial sums in one step of a reduction to
// tridiagonal or bidiagonal form. Each costs a vector to clear and to add, so it is
// a power of two that grows as the square root of the work. It fixes the order of
// a sum.
func spectralParts(elements int) int {
	parts := 1
	for parts < 16 && elements >= (1<<17)*parts*parts {
		parts *= 2
	}
	return parts
}
