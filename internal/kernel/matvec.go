package kernel

// RowGroup is the number of rows that DotRows and AxpyRows take in one pass.
const RowGroup = 8

// DotRows computes y += alpha·A·x in the precision of the vectors. As it reads
// an element of A, it prefetches the one that is ahead elements further on.
func DotRows[E, S Float](k *Set[E], y []E, alpha E, a Mat[S], x []E, ahead int) {
	eachBurst(a, func(i, j, rows, cols int, block []S) {
		applyRows(k.fn.dotRows, k.fn.dotRowsMixed, y[i:i+rows], block, a.Stride, x[j:j+cols], alpha, ahead)
	})
}

// AxpyRows is DotRows for y += alpha·Aᵀ·x.
func AxpyRows[E, S Float](k *Set[E], y []E, alpha E, a Mat[S], x []E, ahead int) {
	eachBurst(a, func(i, j, rows, cols int, block []S) {
		applyRows(k.fn.axpyRows, k.fn.axpyRowsMixed, y[j:j+cols], block, a.Stride, x[i:i+rows], alpha, ahead)
	})
}

// RankOne computes A += alpha·x·yᵀ.
func (k *Set[E]) RankOne(a Mat[E], alpha E, x, y []E) {
	eachBurst(a, func(i, j, rows, cols int, block []E) {
		k.fn.rankOne(block, a.Stride, x[i:i+rows], y[j:j+cols], alpha)
	})
}

// eachBurst calls do with blocks of a that are small enough for one call.
func eachBurst[S Float](a Mat[S], do func(i, j, rows, cols int, block []S)) {
	const widest = burst / RowGroup
	if a.Empty() {
		return
	}
	height := RowGroup
	if a.Rows <= 256 && a.Cols <= 256 { // Spares small products a division.
		height = 256
	} else if a.Cols < widest {
		height *= widest / max(a.Cols, 16)
	}
	for i := 0; i < a.Rows; i += height {
		for j := 0; j < a.Cols; j += widest {
			rows, cols := min(height, a.Rows-i), min(widest, a.Cols-j)
			do(i, j, rows, cols, a.Data[i*a.Stride+j:(i+rows-1)*a.Stride+j+cols:len(a.Data)])
		}
	}
}

// A rowsKernel has vectors of E and a matrix of S.
type rowsKernel[E, S Float] = func(dst []E, a []S, lda int, x []E, alpha E, ahead int)

// applyRows calls the kernel that suits S, which must not be wider than E.
//
//go:noinline
func applyRows[E, S Float](same rowsKernel[E, E], mixed rowsKernel[float64, float32], dst []E, a []S, lda int, x []E, alpha E, ahead int) {
	if SizeOf[E]() == SizeOf[S]() {
		same(dst, retype[E](a), lda, x, alpha, ahead)
		return
	}
	mixed(retype[float64](dst), retype[float32](a), lda, retype[float64](x), float64(alpha), ahead)
}

// retype returns s as a slice of To, or panics if that is not its type.
func retype[To, From Float](s []From) []To {
	m, ok := Recast[To](Mat[From]{Data: s})
	if !ok {
		panic("kernel: a matrix is more precise than its vectors")
	}
	return m.Data
}
