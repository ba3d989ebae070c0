package kernel

import "iter"

func rowStart(lda, skip, i int) int { return i*lda + i/RowGroup*skip }

// evenRuns yields the ranges of rows that are evenly spaced, which keeps skip out of the inner loops.
func evenRuns(rows, skip int) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		step := rows
		if skip != 0 {
			step = RowGroup
		}
		for i := 0; i < rows && yield(i, min(i+step, rows)); {
			i += step
		}
	}
}

// dotRowsGo computes dst += alpha·A·x, where A is len(dst)×len(x) and has its
// rows lda apart in a, and skip more after each RowGroup. ahead is only a hint.
func dotRowsGo[E Float](dst, a []E, lda, skip int, x []E, alpha E, _ int) {
	for i, end := range evenRuns(len(dst), skip) {
		dotRowsOf(dst[i:end], a[rowStart(lda, skip, i):], lda, x, alpha)
	}
}

func dotRowsMixedGo(dst []float64, a []float32, lda, skip int, x []float64, alpha float64, _ int) {
	for i, end := range evenRuns(len(dst), skip) {
		dotRowsOf(dst[i:end], a[rowStart(lda, skip, i):], lda, x, alpha)
	}
}

// fourRows returns rows i to i+3 of a matrix with n columns.
func fourRows[S Float](a []S, lda, i, n int) (r0, r1, r2, r3 []S) {
	return a[i*lda:][:n], a[(i+1)*lda:][:n], a[(i+2)*lda:][:n], a[(i+3)*lda:][:n]
}

// dotRowsOf gives each leftover row to the same loop as the others, four times over, so
// that the compiler cannot fuse the sums of some rows and not of others.
func dotRowsOf[E, S Float](dst []E, a []S, lda int, x []E, alpha E) {
	dotRowsByFours(dst, a, lda, x, alpha)
	for i := len(dst) &^ 3; i < len(dst); i++ {
		var sums [4]E
		dotRowsByFours(sums[:], a[i*lda:], 0, x, 1)
		dst[i] += E(alpha * sums[0])
	}
}

func dotRowsByFours[E, S Float](dst []E, a []S, lda int, x []E, alpha E) {
	for i := 0; i < len(dst)-3; i += 4 {
		r0, r1, r2, r3 := fourRows(a, lda, i, len(x))
		var s0, s1, s2, s3 E
		// Two columns at a time halve the chain of additions that wait for one another.
		for j := 1; j < len(x); j += 2 {
			u, v := x[j-1], x[j]
			s0 += E(r0[j-1])*u + E(r0[j])*v
			s1 += E(r1[j-1])*u + E(r1[j])*v
			s2 += E(r2[j-1])*u + E(r2[j])*v
			s3 += E(r3[j-1])*u + E(r3[j])*v
		}
		if j := len(x) - 1; len(x)%2 == 1 {
			s0, s1, s2, s3 = s0+E(r0[j])*x[j], s1+E(r1[j])*x[j], s2+E(r2[j])*x[j], s3+E(r3[j])*x[j]
		}
		y := dst[i : i+4]
		y[0], y[1], y[2], y[3] = y[0]+E(alpha*s0), y[1]+E(alpha*s1), y[2]+E(alpha*s2), y[3]+E(alpha*s3)
	}
}

func axpyRowsGo[E Float](dst, a []E, lda, skip int, x []E, alpha E, _ int) {
	for i, end := range evenRuns(len(x), skip) {
		axpyRowsOf(dst, a[rowStart(lda, skip, i):], lda, x[i:end], alpha)
	}
}

func axpyRowsMixedGo(dst []float64, a []float32, lda, skip int, x []float64, alpha float64, _ int) {
	for i, end := range evenRuns(len(x), skip) {
		axpyRowsOf(dst, a[rowStart(lda, skip, i):], lda, x[i:end], alpha)
	}
}

func axpyRowsOf[E, S Float](dst []E, a []S, lda int, x []E, alpha E) {
	i := 0
	for ; i < len(x)-3; i += 4 {
		r0, r1, r2, r3 := fourRows(a, lda, i, len(dst))
		x0, x1, x2, x3 := x[i], x[i+1], x[i+2], x[i+3]
		for j := range dst {
			dst[j] += alpha * (x0*E(r0[j]) + x1*E(r1[j]) + x2*E(r2[j]) + x3*E(r3[j]))
		}
	}
	for ; i < len(x); i++ {
		weight := x[i]
		for j, v := range a[i*lda:][:len(dst)] {
			dst[j] += alpha * (weight * E(v))
		}
	}
}

func dotRowsShiftedGo(dst, a []float64, lda, skip int, x, origin []float64, alpha float64, _ int) {
	for i, end := range evenRuns(len(dst), skip) {
		dotShiftedRows(dst[i:end], a[rowStart(lda, skip, i):], lda, x, origin, alpha)
	}
}

func dotRowsMixedShiftedGo(dst []float64, a []float32, lda, skip int, x, origin []float64, alpha float64, _ int) {
	for i, end := range evenRuns(len(dst), skip) {
		dotShiftedRows(dst[i:end], a[rowStart(lda, skip, i):], lda, x, origin, alpha)
	}
}

func dotShiftedRows[S Float](dst []float64, a []S, lda int, x, origin []float64, alpha float64) {
	i, origin := 0, origin[:len(x)]
	for ; i < len(dst)-3; i += 4 {
		r0, r1, r2, r3 := fourRows(a, lda, i, len(x))
		var s0, s1, s2, s3 float64
		for j, v := range x {
			c := origin[j]
			s0, s1 = s0+float64((float64(r0[j])-c)*v), s1+float64((float64(r1[j])-c)*v)
			s2, s3 = s2+float64((float64(r2[j])-c)*v), s3+float64((float64(r3[j])-c)*v)
		}
		y := dst[i : i+4]
		y[0], y[1], y[2], y[3] = y[0]+float64(alpha*s0), y[1]+float64(alpha*s1), y[2]+float64(alpha*s2), y[3]+float64(alpha*s3)
	}
	for ; i < len(dst); i++ {
		var sum float64
		for j, v := range a[i*lda:][:len(x)] {
			sum += float64((float64(v) - origin[j]) * x[j])
		}
		dst[i] += float64(alpha * sum)
	}
}

func axpyRowsShiftedGo(dst, a []float64, lda, skip int, x, origin []float64, alpha float64, _ int) {
	for i, end := range evenRuns(len(x), skip) {
		axpyShiftedRows(dst, a[rowStart(lda, skip, i):], lda, x[i:end], origin, alpha)
	}
}

func axpyRowsMixedShiftedGo(dst []float64, a []float32, lda, skip int, x, origin []float64, alpha float64, _ int) {
	for i, end := range evenRuns(len(x), skip) {
		axpyShiftedRows(dst, a[rowStart(lda, skip, i):], lda, x[i:end], origin, alpha)
	}
}

func axpyShiftedRows[S Float](dst []float64, a []S, lda int, x, origin []float64, alpha float64) {
	i, origin := 0, origin[:len(dst)]
	for ; i < len(x)-3; i += 4 {
		r0, r1, r2, r3 := fourRows(a, lda, i, len(dst))
		x0, x1, x2, x3 := x[i], x[i+1], x[i+2], x[i+3]
		for j, c := range origin {
			dst[j] += alpha * (x0*(float64(r0[j])-c) + x1*(float64(r1[j])-c) + x2*(float64(r2[j])-c) + x3*(float64(r3[j])-c))
		}
	}
	for ; i < len(x); i++ {
		for j, v := range a[i*lda:][:len(dst)] {
			dst[j] += alpha * (x[i] * (float64(v) - origin[j]))
		}
	}
}

// rankOneGo computes A += alpha·x·yᵀ, where A is len(x)×len(y).
func rankOneGo[E Float](a []E, lda int, x, y []E, alpha E) {
	for i, v := range x {
		axpyGo(a[i*lda:][:len(y)], y, alpha*v)
	}
}

func squareRowsGo[E Float](dst, a []E, lda, count, _ int) {
	i, n := 0, len(dst)
	for ; i+4 <= count; i += 4 {
		p, q, r, s := a[i*lda:][:n], a[(i+1)*lda:][:n], a[(i+2)*lda:][:n], a[(i+3)*lda:][:n]
		for j := range dst {
			dst[j] += p[j]*p[j] + q[j]*q[j] + (r[j]*r[j] + s[j]*s[j])
		}
	}
	for ; i < count; i++ {
		for j, v := range a[i*lda:][:n] {
			dst[j] += v * v
		}
	}
}
