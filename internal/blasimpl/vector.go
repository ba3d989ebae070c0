package blasimpl

import (
	"math"

	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
)

// shortLength is the longest vector for which a plain loop is faster than passing the
// call on. gonum's LAPACK makes many such calls for a tiny matrix.
const shortLength = 16

// isShort reports whether x is a valid vector, forward, for a plain loop.
func isShort(n int, x []float64, inc int) bool {
	return uint(n-1) < shortLength && inc > 0 && (n-1)*inc < len(x)
}

// shortNorm reports false if the sum of squares is out of range.
func shortNorm(n int, x []float64, inc int) (norm float64, ok bool) {
	var squares float64
	for i := 0; i < n*inc; i += inc {
		squares += x[i] * x[i]
	}
	return math.Sqrt(squares), 0x1p-900 <= squares && squares <= math.MaxFloat64
}

// nrm2 gathers a vector with gaps in pieces, so that it needs little memory.
func nrm2[E kernel.Float](n int, x []E, inc int) E {
	if inc == 1 {
		return E(dense.Norm(x[:n]))
	}
	const piece = 1 << 12
	var norm float64
	for first := 0; first < n; first += piece {
		v := vector[E]{x[first*inc:], min(piece, n-first), inc}
		packed, buffer := v.gather()
		norm = dense.Hypotenuse(norm, dense.Norm(packed))
		buffer.Release()
	}
	return E(norm)
}

// The functions below report whether they handled the call. If an argument is
// invalid or empty, alpha is zero or extreme, or the copies of long vectors do not fit in
// memory, they change nothing, and the caller falls back to gonum. The vectors of a square
// matrix are too short to need that check.

func generalVector[E kernel.Float](tA blas.Transpose, m, n int, alpha E, a []E, lda int, x []E, incX int, beta E, y []E, incY int) bool {
	stored, ok := &dense.Mat[E]{Data: a, Rows: m, Cols: n, Stride: lda}, fits(m, n, len(a), lda)
	in, out := vector[E]{x, n, incX}, vector[E]{y, m, incY}
	if tA != blas.NoTrans {
		in.n, out.n = m, n
	}
	if !ok || alpha == 0 || extreme(alpha) || !ValidTranspose(tA) || !in.valid() || !out.valid() {
		return false
	}
	workspace := in.copied() + out.copied()
	if tA != blas.NoTrans {
		workspace += 2 * float64(n) // Rows that long are summed in one band.
	}
	if !HasRoom(workspace) {
		return false
	}
	x, xBuffer := in.gather()
	y, yBuffer := out.gather()
	matvec.Product(y, alpha, stored, tA != blas.NoTrans, x, beta)
	out.scatter(yBuffer)
	release(xBuffer)
	return true
}

func ger[E kernel.Float](m, n int, alpha E, x []E, incX int, y []E, incY int, a []E, lda int) bool {
	ok := fits(m, n, len(a), lda)
	column, row := vector[E]{x, m, incX}, vector[E]{y, n, incY}
	if !ok || alpha == 0 || !column.valid() || !row.valid() || !HasRoom(column.copied()+row.copied()) {
		return false
	}
	x, xBuffer := column.gather()
	y, yBuffer := row.gather()
	matvec.RankOne(dense.Mat[E]{Data: a, Rows: m, Cols: n, Stride: lda}, alpha, x, y)
	release(yBuffer)
	release(xBuffer)
	return true
}

func symv[E kernel.Float](ul blas.Uplo, n int, alpha E, a []E, lda int, x []E, incX int, beta E, y []E, incY int) bool {
	stored, ok := General(n, n, a, lda)
	in, out := vector[E]{x, n, incX}, vector[E]{y, n, incY}
	if !ok || alpha == 0 || extreme(alpha) || !ValidUplo(ul) || !in.valid() || !out.valid() {
		return false
	}
	x, xBuffer := in.gather()
	y, yBuffer := out.gather()
	matvec.MulSymmetric(y, alpha, stored, ul == blas.Upper, x, beta)
	out.scatter(yBuffer)
	release(xBuffer)
	return true
}

// triangleVector is trsv if solve is set, and otherwise trmv.
func triangleVector[E kernel.Float](solve bool, ul blas.Uplo, tA blas.Transpose, d blas.Diag, n int, a []E, lda int, x []E, incX int) bool {
	stored, ok := General(n, n, a, lda)
	v := vector[E]{x, n, incX}
	if !ok || !ValidTriangle(ul, tA, d) || !v.valid() {
		return false
	}
	t := matvec.Triangle[E]{Stored: stored, Upper: ul == blas.Upper, Trans: tA != blas.NoTrans, Unit: d == blas.Unit}
	x, buffer := v.gather()
	if solve {
		t.Solve(x)
	} else {
		t.Mul(x)
	}
	v.scatter(buffer)
	return true
}
