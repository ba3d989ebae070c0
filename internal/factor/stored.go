// Products with reflectors that are stored as LAPACK stores them, without the T of
// their compact WY form. For a block V of them,
//
//	T⁻¹ = diag(τ)⁻¹ + the strict upper triangle of VᵀV
//
// A block is applied only once, so solving with T⁻¹ costs less than forming T.

package factor

import (
	"cmp"
	"context"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// A View is a float64 matrix that may be stored transposed.
type View = gemm.Factor[float64]

// Reflectors is the orthogonal Q = H₀·H₁⋯, where Hᵢ = I − Tau[i]·vᵢ·vᵢᵀ. The vector vᵢ
// has i zeros, a one, and then column i of V from below the diagonal. The rest of V is
// not used.
type Reflectors struct {
	V   View
	Tau []float64
}

// Apply computes C = Q·C, or C = Qᵀ·C if trans is set. If ctx ends, it stops early
// and leaves C changed.
func (q Reflectors) Apply(ctx context.Context, c View, trans bool) {
	defer abort.RecoverCancellation(new(error))
	m, n := c.Dims()
	if n == 0 {
		return
	}
	if n <= tune.QRFewColumns && !c.Trans {
		// Matrix-vector products need each column in one piece.
		columns, buffer := borrowColumns[float64](n, m)
		defer buffer.Release()
		gemm.Copy(gemm.T(columns), c)
		defer gemm.Copy(c, gemm.T(columns))
		c = gemm.T(columns)
	}
	q.eachBlock(ctx, n, trans, func(from int, b storedBlock) { b.apply(ctx, c.Block(from, 0, m-from, n), trans) })
}

// MulQTop sets C, which has at least as many columns as the square top, to Q·diag(top, I),
// for the Q of a matrix with as many columns as top. C and top are both stored transposed,
// or neither. If ctx ends, it may stop early.
func MulQTop(ctx context.Context, f *QR[float64], c, top View) {
	defer abort.RecoverCancellation(new(error))
	m, columns := c.Dims()
	n := f.h.a.Rows
	all := storedBlock{f.h.a, make([]float64, n)}
	for j := range n {
		if all.tau[j] = f.h.tau(j); all.tau[j] == 0 {
			all.v.Set(j, j, 0)
		}
	}
	q, left := Reflectors{gemm.T(all.v), all.tau}, c.Block(0, 0, m, n)
	SetIdentityColumns(c, n, columns)
	if !qrSkipsZeros(m, n) {
		dense.ZeroContext(ctx, left.Stored)
		gemm.Copy(c.Block(0, 0, n, n), top)
		q.Apply(ctx, c, false)
		return
	}
	// With all the reflectors in one block, Vᵀ meets only the rows of top.
	all.subtract(ctx, left, top, false, 0)
	dense.AddScaled(c.Block(0, 0, n, n).Stored, top.Stored, 1)
	q.Apply(ctx, c.Block(0, n, m, columns-n), false)
}

// Expand replaces V, which has from len(Tau) to as many columns as rows, with the
// leading columns of Q.
func (q Reflectors) Expand() {
	m, n := q.V.Dims()
	SetIdentityColumns(q.V, len(q.Tau), n)
	q.eachBlock(context.Background(), n, false, func(from int, b storedBlock) {
		// A reflector leaves the columns of the identity before its own alone.
		SetIdentityColumns(q.V, from, from+len(b.tau))
		b.apply(context.Background(), q.V.Block(from, from, m-from, n-from), false)
	})
}

// SetIdentityColumns sets columns [from, to) of c to those of the identity.
func SetIdentityColumns(c View, from, to int) {
	m, _ := c.Dims()
	dense.Zero(c.Block(0, from, m, to-from).Stored)
	for j := from; j < min(to, m); j++ {
		c.Stored.Set(j, j, 1)
	}
}

// A storedBlock is a copy of some reflectors, one in each row, with their zeros and ones.
type storedBlock struct {
	v   dense.Matrix
	tau []float64
}

// eachBlock visits blocks that suit so many vectors, with the index of the first reflector
// of each: forward, as Qᵀ applies them, or backward, as Q does.
func (q Reflectors) eachBlock(ctx context.Context, vectors int, forward bool, visit func(from int, b storedBlock)) {
	m, _ := q.V.Dims()
	size := tune.ReflectorBlock(vectors)
	room, buffer := borrowColumnsContext[float64](ctx, min(size, len(q.Tau)), m)
	defer buffer.Release()
	blocks := parallel.Parts(len(q.Tau), size)
	for p := 0; p < blocks && ctx.Err() == nil; p++ {
		from := p * size
		if !forward {
			from = (blocks - 1 - p) * size
		}
		n := min(size, len(q.Tau)-from)
		b := storedBlock{room.Block(0, 0, n, m-from), q.Tau[from : from+n]}
		gemm.Copy(gemm.T(b.v), q.V.Block(from, from, m-from, n))
		for i, tau := range b.tau {
			clear(b.v.Row(i)[:i])
			b.v.Set(i, i, 1)
			if tau == 0 {
				kernel.Clear(b.v.Row(i))
			}
		}
		visit(from, b)
	}
}

func (b storedBlock) apply(ctx context.Context, c View, trans bool) {
	if c.Trans && c.Stored.Rows <= tune.QRFewColumns {
		b.applySingly(c.Stored, trans)
	} else {
		b.subtract(ctx, c, c, trans, 1)
	}
}

// subtract computes C = beta·C − V·T·Vᵀ·X, with Tᵀ if trans is set. X is x over as many
// rows of zeros as it needs.
func (b storedBlock) subtract(ctx context.Context, c, x View, trans bool, beta float64) {
	height, vectors := x.Dims()
	n := len(b.tau)
	buffer := scratch.Get[float64](n * (n + vectors))
	defer buffer.Release()
	free := buffer.Data
	inverse := carve(&free, n, n, n)
	gemm.MulHalfContext(ctx, inverse, gemm.Upper, 1, gemm.N(b.v), gemm.T(b.v), 0)
	for i, tau := range b.tau {
		inverse.Set(i, i, 1/cmp.Or(tau, 1))
	}
	var w View
	if c.Trans {
		w = gemm.T(carve(&free, vectors, n, n))
	} else {
		w = gemm.N(carve(&free, n, vectors, vectors))
	}
	gemm.MulToContext(ctx, w, 1, gemm.N(b.v.ColRange(0, height)), x, 0)
	gemm.SolveContext(ctx, gemm.Triangle[float64]{Stored: inverse, Half: gemm.Upper, Trans: trans}, w)
	gemm.MulToContext(ctx, c, -1, gemm.T(b.v), w, beta)
}

// applySingly applies one reflector at a time to the vectors in the rows of c.
func (b storedBlock) applySingly(c dense.Matrix, trans bool) {
	for step := range b.tau {
		i := step
		if !trans {
			i = len(b.tau) - 1 - step
		}
		v := b.v.Row(i)[i:]
		for j := range c.Rows {
			x := c.Row(j)[i:]
			dense.Axpy(x, v, -b.tau[i]*dense.Dot(v, x))
		}
	}
}

// qrSkipsZeros reports whether to multiply the Q of an m×n matrix by a square over zeros in one
// block of reflectors. That takes 3mn² + 3n³ operations, and smaller blocks about 4mn² − 2n³.
// It fixes the order of a sum.
func qrSkipsZeros(m, n int) bool { return m >= 4*n }
