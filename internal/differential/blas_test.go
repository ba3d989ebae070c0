package differential

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

type float interface{ float32 | float64 }

// routines has the installed BLAS in one precision.
type routines[E float] struct {
	dot        func(n int, x []E, incX int, y []E, incY int) E
	nrm2       func(n int, x []E, incX int) E
	axpy       func(n int, alpha E, x []E, incX int, y []E, incY int)
	scal       func(n int, alpha E, x []E, incX int)
	swap       func(n int, x []E, incX int, y []E, incY int)
	rot        func(n int, x []E, incX int, y []E, incY int, c, s E)
	gemv       func(t blas.Transpose, m, n int, alpha E, a []E, lda int, x []E, incX int, beta E, y []E, incY int)
	ger        func(m, n int, alpha E, x []E, incX int, y []E, incY int, a []E, lda int)
	symv       func(ul blas.Uplo, n int, alpha E, a []E, lda int, x []E, incX int, beta E, y []E, incY int)
	trmv, trsv func(ul blas.Uplo, t blas.Transpose, d blas.Diag, n int, a []E, lda int, x []E, incX int)
	gemm       func(tA, tB blas.Transpose, m, n, k int, alpha E, a []E, lda int, b []E, ldb int, beta E, c []E, ldc int)
	symm       func(s blas.Side, ul blas.Uplo, m, n int, alpha E, a []E, lda int, b []E, ldb int, beta E, c []E, ldc int)
	syrk       func(ul blas.Uplo, t blas.Transpose, n, k int, alpha E, a []E, lda int, beta E, c []E, ldc int)
	syr2k      func(ul blas.Uplo, t blas.Transpose, n, k int, alpha E, a []E, lda int, b []E, ldb int, beta E, c []E, ldc int)
	trmm, trsm func(s blas.Side, ul blas.Uplo, t blas.Transpose, d blas.Diag, m, n int, alpha E, a []E, lda int, b []E, ldb int)
}

func double() routines[float64] {
	b := blas64.Implementation()
	return routines[float64]{
		b.Ddot, b.Dnrm2, b.Daxpy, b.Dscal, b.Dswap, b.Drot, b.Dgemv, b.Dger, b.Dsymv, b.Dtrmv, b.Dtrsv,
		b.Dgemm, b.Dsymm, b.Dsyrk, b.Dsyr2k, b.Dtrmm, b.Dtrsm,
	}
}

func single() routines[float32] {
	b := blas32.Implementation()
	return routines[float32]{
		b.Sdot, b.Snrm2, b.Saxpy, b.Sscal, b.Sswap, b.Srot, b.Sgemv, b.Sger, b.Ssymv, b.Strmv, b.Strsv,
		b.Sgemm, b.Ssymm, b.Ssyrk, b.Ssyr2k, b.Strmm, b.Strsm,
	}
}

func TestBLAS(t *testing.T) {
	t.Run("float64", func(t *testing.T) { check(t, blasProblems(precision[float64]{double, 53, -1022, 64})...) })
	t.Run("float32", func(t *testing.T) { check(t, blasProblems(precision[float32]{single, 24, -126, 24})...) })
}

// A precision has the number of bits in E, the exponent of its smallest normal number, and the
// exponent from which alpha counts as extreme.
type precision[E float] struct {
	installed             func() routines[E]
	bits, lowest, extreme int
}

func blasProblems[E float](p precision[E]) []problem {
	problems := []problem{
		{name: "level 1", shapes: squares(16, 17, 39, 40, 79, 80), pose: p.poseLevel1},
		{name: "products", shapes: squares(9, 10, 24, 31, 32, 47, 48, 70), pose: p.poseProducts},
		{name: "symmetric products", symmetric: true, shapes: squares(9, 10, 20, 24, 47, 48, 70, 257), pose: p.poseSymmetric},
		{name: "triangles", shapes: squares(5, 19, 20, 24, 47, 48, 95, 96, 257), pose: p.poseTriangles},
	}
	for i := range problems {
		problems[i].single = p.bits == 24
	}
	return problems
}

// store returns the elements of a, by rows, inc apart.
func store[E float](a mat.Matrix, inc int) []E {
	data := copyOf(a).Data
	x := make([]E, len(data)*inc)
	for i, v := range data {
		x[i*inc] = E(v)
	}
	return x
}

// load is the inverse of store.
func load[E float](rows, cols int, x []E, inc int) *mat.Dense {
	return fill(rows, cols, func(i, j int) float64 { return float64(x[(i*cols+j)*inc]) })
}

func (p precision[E]) round(a mat.Matrix) *mat.Dense {
	rows, cols := a.Dims()
	return load(rows, cols, store[E](a, 1), 1)
}

// add reports the componentwise error, which the BLAS keeps small. Unless alpha is extreme, the
// kernels multiply a finished sum by it, which magnifies an underflow in that sum.
func (p precision[E]) add(r report, name string, terms ...term) {
	_, gain := math.Frexp(terms[0].factor)
	if gain < 0 || gain > p.extreme+1 {
		gain = 0
	}
	r.add(name, stable, math.Ldexp(residual(p.lowest+gain, terms...).element, p.bits-53))
}

// scalars returns alpha and beta. Some values of alpha undo the size of a matrix or of its square.
func (p precision[E]) scalars(in instance, a *mat.Dense) (alpha, beta float64) {
	_, exponent := math.Frexp(exactNorm('M', a))
	undo := math.Ldexp(1, max(p.lowest, min(-exponent, -p.lowest)))
	return oneOf(in.options, 1, 1, -1, 0.75, undo), oneOf(in.options, 0, 0, 1, -0.5)
}

// partner returns a second operand with so many columns: random, or with the sizes of the
// elements of A or Aᵀ. Their very values would let a solve be exact, however ill-conditioned.
func (p precision[E]) partner(in instance, a *mat.Dense, cols int) *mat.Dense {
	n := a.RawMatrix().Rows
	source := oneOf[mat.Matrix](in.options, a, a.T(), random(in.data, n, n))
	return p.round(fill(n, cols, func(i, j int) float64 { return source.At(i, j%n) * signed(in.data) / 2 }))
}

func (p precision[E]) poseLevel1(in instance) solver {
	a := p.round(in.a)
	n, inc := a.RawMatrix().Rows, oneOf(in.options, 1, 1, 2)
	x, y := mat.DenseCopyOf(a.ColView(n/2)), p.partner(in, a, 1)
	alpha, _ := p.scalars(in, a)
	return func(r report) {
		b, xs := p.installed(), store[E](x, inc)
		scalar := func(v E) *mat.Dense { return load(1, 1, []E{v}, 1) }
		p.add(r, "dot", term{1, x.T(), y}, term{-1, scalar(b.dot(n, xs, inc, store[E](y, inc), inc)), nil})
		norm := scalar(b.nrm2(n, xs, inc))
		p.add(r, "nrm2", term{1, norm, nil}, term{-1, scalar(E(exactNorm('F', x))), nil})

		ys := store[E](y, inc)
		b.axpy(n, E(alpha), xs, inc, ys, inc)
		p.add(r, "axpy", term{alpha, x, nil}, term{1, y, nil}, term{-1, load(n, 1, ys, inc), nil})
		b.scal(n, E(alpha), xs, inc)
		p.add(r, "scal", term{alpha, x, nil}, term{-1, load(n, 1, xs, inc), nil})

		xs, ys = store[E](y, inc), store[E](x, inc)
		b.swap(n, xs, inc, ys, inc)
		b.rot(n, xs, inc, ys, inc, 0.5, 0.75)
		p.add(r, "swap and rot", term{0.5, x, nil}, term{0.75, y, nil}, term{-1, load(n, 1, xs, inc), nil})
		p.add(r, "swap and rot", term{0.5, y, nil}, term{-0.75, x, nil}, term{-1, load(n, 1, ys, inc), nil})
	}
}

func (p precision[E]) poseProducts(in instance) solver {
	a := p.round(in.a)
	n, cols, inc := a.RawMatrix().Rows, oneOf(in.options, 1, 2, 10, 25), oneOf(in.options, 1, 1, 2)
	transA, transB := in.options.IntN(2) == 0, in.options.IntN(2) == 0
	other, c := p.partner(in, a, cols), p.partner(in, a, cols)
	alpha, beta := p.scalars(in, a)
	return func(r report) {
		b, as, op := p.installed(), store[E](a, 1), transposedIf(transA, a)
		stored, cs := transposedIf(transB, other), store[E](c, 1)
		_, ldb := stored.Dims()
		b.gemm(transposeFlag(transA), transposeFlag(transB), n, cols, n, E(alpha), as, n, store[E](stored, 1), ldb, E(beta), cs, cols)
		p.add(r, "gemm", term{alpha, op, other}, term{beta, c, nil}, term{-1, load(n, cols, cs, 1), nil})

		x, y := other.ColView(0), c.ColView(0)
		ys := store[E](y, inc)
		b.gemv(transposeFlag(transA), n, n, E(alpha), as, n, store[E](x, inc), inc, E(beta), ys, inc)
		p.add(r, "gemv", term{alpha, op, x}, term{beta, y, nil}, term{-1, load(n, 1, ys, inc), nil})
		b.ger(n, n, E(alpha), store[E](x, inc), inc, store[E](y, inc), inc, as, n)
		p.add(r, "ger", term{alpha, x, y.T()}, term{1, a, nil}, term{-1, load(n, n, as, 1), nil})
	}
}

func (p precision[E]) poseSymmetric(in instance) solver {
	a := p.round(in.a)
	n, cols, inc := a.RawMatrix().Rows, oneOf(in.options, 1, 2, 10, 25), oneOf(in.options, 1, 1, 2)
	ul, right, trans := oneOf(in.options, blas.Upper, blas.Lower), in.options.IntN(2) == 0, in.options.IntN(2) == 0
	other, c := p.partner(in, a, cols), p.partner(in, a, cols)
	alpha, beta := p.scalars(in, a)
	mirrored := func(half []E) mat.Matrix {
		return upperAsSymmetric(mat.DenseCopyOf(transposedIf(ul == blas.Lower, load(n, n, half, 1))))
	}
	return func(r report) {
		b, as := p.installed(), store[E](a, 1)
		stored, cs := transposedIf(right, other), store[E](transposedIf(right, c), 1)
		height, width := stored.Dims()
		b.symm(sideFlag(right), ul, height, width, E(alpha), as, n, store[E](stored, 1), width, E(beta), cs, width)
		p.add(r, "symm", term{alpha, a, other}, term{beta, c, nil}, term{-1, transposedIf(right, load(height, width, cs, 1)), nil})

		x, y := other.ColView(0), c.ColView(0)
		ys := store[E](y, inc)
		b.symv(ul, n, E(alpha), as, n, store[E](x, inc), inc, E(beta), ys, inc)
		p.add(r, "symv", term{alpha, a, x}, term{beta, y, nil}, term{-1, load(n, 1, ys, inc), nil})

		first, second := store[E](transposedIf(trans, other), 1), store[E](transposedIf(trans, c), 1)
		_, stride := transposedIf(trans, c).Dims()
		b.syrk(ul, transposeFlag(trans), n, cols, E(alpha), first, stride, E(beta), as, n)
		p.add(r, "syrk", term{alpha, other, other.T()}, term{beta, a, nil}, term{-1, mirrored(as), nil})
		as = store[E](a, 1)
		b.syr2k(ul, transposeFlag(trans), n, cols, E(alpha), first, stride, second, stride, E(beta), as, n)
		p.add(r, "syr2k", term{alpha, other, c.T()}, term{alpha, c, other.T()}, term{beta, a, nil}, term{-1, mirrored(as), nil})
	}
}

func sideFlag(right bool) blas.Side {
	if right {
		return blas.Right
	}
	return blas.Left
}

func (p precision[E]) poseTriangles(in instance) solver {
	in.a = p.round(in.a)
	t, a := triangleOf(in)
	n, cols, inc := t.N, oneOf(in.options, 1, 2, 10, 25), oneOf(in.options, 1, 1, 2)
	right, trans := in.options.IntN(2) == 0, in.options.IntN(2) == 0
	other := p.partner(in, a, cols)
	alpha, _ := p.scalars(in, a)
	return func(r report) {
		b, as, flag := p.installed(), store[E](in.a, 1), transposeFlag(trans)
		stored, op := transposedIf(right, other), transposedIf(trans != right, a)
		height, width := stored.Dims()
		xs := store[E](stored, 1)
		b.trmm(sideFlag(right), t.Uplo, flag, t.Diag, height, width, E(alpha), as, n, xs, width)
		p.add(r, "trmm", term{alpha, op, other}, term{-1, transposedIf(right, load(height, width, xs, 1)), nil})
		xs = store[E](stored, 1)
		b.trsm(sideFlag(right), t.Uplo, flag, t.Diag, height, width, E(alpha), as, n, xs, width)
		p.add(r, "trsm", term{1, op, transposedIf(right, load(height, width, xs, 1))}, term{-alpha, other, nil})

		x, op := other.ColView(0), transposedIf(trans, a)
		xs = store[E](x, inc)
		b.trmv(t.Uplo, flag, t.Diag, n, as, n, xs, inc)
		p.add(r, "trmv", term{1, op, x}, term{-1, load(n, 1, xs, inc), nil})
		xs = store[E](x, inc)
		b.trsv(t.Uplo, flag, t.Diag, n, as, n, xs, inc)
		p.add(r, "trsv", term{1, op, load(n, 1, xs, inc)}, term{-1, x, nil})
	}
}
