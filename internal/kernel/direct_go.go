package kernel

// goDirectCols only bounds the work of a call.
const goDirectCols = 256

// directGo takes four columns at a time, whose sums stay in registers.
func directGo[E Float](c []E, ldc int, a []E, rsa, csa, rows int, b []E, ldb, depth, cols, keep int, alpha, beta, gamma E) {
	finish := func(to *E, sum E) {
		if sum = E(sum * alpha); keep != 0 {
			sum += E(beta * *to)
		}
		*to = sum * gamma
	}
	for i := range rows {
		row, j := c[i*ldc:][:cols], 0
		for ; j+4 <= cols; j += 4 {
			var s0, s1, s2, s3 E
			for p, q, left := i*rsa, j, depth; left > 0; p, q, left = p+csa, q+ldb, left-1 {
				x, y := a[p], b[q:q+4:q+4]
				s0, s1, s2, s3 = s0+E(x*y[0]), s1+E(x*y[1]), s2+E(x*y[2]), s3+E(x*y[3])
			}
			finish(&row[j], s0)
			finish(&row[j+1], s1)
			finish(&row[j+2], s2)
			finish(&row[j+3], s3)
		}
		for ; j < cols; j++ {
			var sum E
			for p := range depth {
				sum += E(a[i*rsa+p*csa] * b[p*ldb+j])
			}
			finish(&row[j], sum)
		}
	}
}

func directSolveGo[E Float](x []E, first, ldx int, a []E, corner, rsa, csa, rows, cols, unit int) {
	for i := range rows {
		row, inverse := x[first+i*ldx:][:cols], E(1)
		for p := range i {
			factor, earlier := a[corner+i*rsa+p*csa], x[first+p*ldx:][:cols]
			for j, v := range earlier {
				row[j] -= E(factor * v)
			}
		}
		if unit == 0 {
			inverse = 1 / a[corner+i*(rsa+csa)]
		}
		for j := range row {
			row[j] *= inverse
		}
	}
}

func directReflectGo(dst []float64, ldd, rows, cols int, v []float64, inc int, tau float64) {
	var room [directRowVectors]float64
	for first := 0; first < cols; first += len(room) {
		sums := room[:min(len(room), cols-first)]
		clear(sums)
		for i := range rows {
			for j, x := range dst[i*ldd+first:][:len(sums)] {
				sums[j] += v[i*inc] * x
			}
		}
		for j := range sums {
			sums[j] *= -tau
		}
		for i := range rows {
			row, factor := dst[i*ldd+first:][:len(sums)], v[i*inc]
			for j, sum := range sums {
				row[j] += factor * sum
			}
		}
	}
}

func reflectThreeGo(dst []float64, ldd, width int, v1, v2, tau float64) {
	x, y, z := dst[:width], dst[ldd:][:width], dst[2*ldd:][:width]
	t1, t2 := tau*v1, tau*v2
	for j := range x {
		sum := x[j] + v1*y[j] + v2*z[j]
		x[j], y[j], z[j] = x[j]-sum*tau, y[j]-sum*t1, z[j]-sum*t2
	}
}
