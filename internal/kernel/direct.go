package kernel

// directRowVectors is the most vectors in a call of the kernel direct for one row.
const directRowVectors = 8

// MulDirect computes C = alpha·A·B + beta·C where the operands lie, for an m×n C. Element (i, p) of
// A is a[i·rsa + p·csa], and the rows of B and C are ldb and ldc apart. C is not read if beta is zero.
// It rounds as Multiply does. m and n must be positive, and the product small enough for one call.
func (k *Set[E]) MulDirect(m, n, depth int, alpha E, a []E, rsa, csa int, b []E, ldb int, beta E, c []E, ldc int) {
	_ = c[(m-1)*ldc+n-1]
	if depth > 0 {
		_, _ = a[(m-1)*rsa+(depth-1)*csa], b[(depth-1)*ldb+n-1]
	}
	widest := k.DirectCols
	if m == 1 {
		widest = max(widest, directRowVectors*k.Lanes)
	}
	for n > widest {
		cols := k.directPanel(n, widest)
		k.fn.direct(c, ldc, a, rsa, csa, m, b, ldb, depth, cols, keeps(beta), alpha, beta, 1)
		c, b, n = c[cols:], b[min(cols, len(b)):], n-cols
	}
	k.fn.direct(c, ldc, a, rsa, csa, m, b, ldb, depth, n, keeps(beta), alpha, beta, 1)
}

// directPanel returns the columns to take next, of n. It leaves at least two vectors, because one
// alone would be bound by latency, or be a part of one.
func (k *Set[E]) directPanel(n, widest int) int {
	if n-widest <= k.Lanes {
		return widest - k.Lanes
	}
	return widest
}

// DotRowsDirect computes y = alpha·A·x + beta·y, where the rows of A are lda apart. Neither vector may
// be empty, and the product must be small enough for one call. y is not read if beta is zero.
func (k *Set[E]) DotRowsDirect(y []E, alpha E, a []E, lda int, x []E, beta E) {
	if beta == 0 {
		clear(y)
	} else if beta != 1 {
		k.Scale(y, beta)
	}
	k.fn.dotRows(y, a[:(len(y)-1)*lda+len(x):len(a)], lda, 0, x, alpha, 0)
}

// CombineRows computes y = (alpha·Σₚ x[p·inc]·B[p, :] + beta·y)·gamma over p < depth, where the rows of
// B are ldb apart. y must not be empty, and is not read if beta is zero.
func (k *Set[E]) CombineRows(y []E, alpha E, x []E, inc int, b []E, ldb, depth int, beta, gamma E) {
	if depth > 0 {
		_, _ = x[(depth-1)*inc], b[(depth-1)*ldb+len(y)-1]
	}
	for widest := max(k.DirectCols, directRowVectors*k.Lanes); len(y) > widest; {
		cols := k.directPanel(len(y), widest)
		k.fn.direct(y, 0, x, 0, inc, 1, b, ldb, depth, cols, keeps(beta), alpha, beta, gamma)
		y, b = y[cols:], b[min(cols, len(b)):]
	}
	_ = y[0]
	k.fn.direct(y, 0, x, 0, inc, 1, b, ldb, depth, len(y), keeps(beta), alpha, beta, gamma)
}

// SolveDirect computes X = T⁻¹·X for a small triangle of order n, whose element (i, p) is
// a[i·rsa + p·csa]. X has so many columns, and its rows are ldx apart. It multiplies by the reciprocals
// of the diagonal, which it does not read if unit is set.
func (k *Set[E]) SolveDirect(n int, a []E, rsa, csa int, upper, unit bool, x []E, ldx, cols int) {
	first, corner, isUnit := (n-1)*ldx, (n-1)*(rsa+csa), 0
	_, _ = x[first+cols-1], a[corner]
	if upper {
		ldx, rsa, csa = -ldx, -rsa, -csa
	} else {
		first, corner = 0, 0
	}
	if unit {
		isUnit = 1
	}
	for widest := max(k.DirectCols, directRowVectors*k.Lanes); cols > widest; {
		width := k.directPanel(cols, widest)
		k.fn.directSolve(x, first, ldx, a, corner, rsa, csa, n, width, isUnit)
		first, cols = first+width, cols-width
	}
	k.fn.directSolve(x, first, ldx, a, corner, rsa, csa, n, cols, isUnit)
}

// ReflectDirect computes A −= v·(tau·vᵀ·A) for a small m×n A. The elements of v are inc apart, and
// must not lie in A.
func (k *Set[E]) ReflectDirect(m, n int, v []float64, inc int, tau float64, a []float64, lda int) {
	_, _ = v[(m-1)*inc], a[(m-1)*lda+n-1]
	lanes := max(1, k.Lanes*SizeOf[E]()/8)
	for widest := directRowVectors * lanes; n > widest; {
		width := min(widest, n-lanes)
		k.fn.directReflect(a, lda, m, width, v, inc, tau)
		a, n = a[width:], n-width
	}
	k.fn.directReflect(a, lda, m, n, v, inc, tau)
}

// ReflectThree applies I − tau·v·vᵀ, with v = (1, v1, v2), to three short rows that are stride apart.
func (k *Set[E]) ReflectThree(rows []float64, stride, width int, v1, v2, tau float64) {
	k.fn.reflectThree(rows[:2*stride+width], stride, width, v1, v2, tau)
}
