package kernel

func gatherRowsGo[E Float](dst []E, ldd int, src []E, lds, width int, ptr, idx []int, val []E) {
	for i := range len(ptr) - 1 {
		sum := dst[i*ldd:][:width]
		p, end := ptr[i], ptr[i+1]
		for ; p+2 <= end; p += 2 {
			a, b := val[p], val[p+1]
			x, y := src[idx[p]*lds:][:width], src[idx[p+1]*lds:][:width]
			for j := range sum {
				sum[j] = sum[j] + E(a*x[j]) + E(b*y[j])
			}
		}
		if p < end {
			axpyGo(sum, src[idx[p]*lds:], val[p])
		}
	}
}

func scatterRowsGo[E Float](dst []E, ldd int, src []E, lds, width int, ptr, idx []int, val []E) {
	for i := range len(ptr) - 1 {
		for p := ptr[i]; p < ptr[i+1]; p++ {
			axpyGo(dst[idx[p]*ldd:][:width], src[i*lds:], val[p])
		}
	}
}

func scatterVectorGo[E Float](dst, x []E, idx []int, val []E) {
	idx, val = idx[:len(x)], val[:len(x)]
	for i, v := range x {
		dst[idx[i]] += E(v * val[i])
	}
}

func sparseMulGo(dst, x []float64, ptr, idx []int, val []float64) {
	for i, end := range ptr[1:] {
		dst[i] = sparseDot(x, idx[ptr[i]:end], val[ptr[i]:end])
	}
}

func sparseMulTransGo(dst, x []float64, ptr, idx []int, val []float64) {
	for i, end := range ptr[1:] {
		SparseAxpy(dst, idx[ptr[i]:end], val[ptr[i]:end], x[i])
	}
}

func sparseNormalGo(dst, x []float64, ptr, idx []int, val []float64) {
	for i, end := range ptr[1:] {
		columns, values := idx[ptr[i]:end], val[ptr[i]:end]
		SparseAxpy(dst, columns, values, sparseDot(x, columns, values))
	}
}

func sparseDot(x []float64, idx []int, val []float64) (sum float64) {
	val = val[:len(idx)]
	for p, j := range idx {
		sum += val[p] * x[j]
	}
	return sum
}

// SparseAxpy adds alpha·val[p] to dst[idx[p]], for each p.
func SparseAxpy(dst []float64, idx []int, val []float64, alpha float64) {
	val = val[:len(idx)]
	for p, j := range idx {
		dst[j] += val[p] * alpha
	}
}

func narrowMulGo(dst, x []float64, width int, ptr, idx []int, val []float64) {
	for i, end := range ptr[1:] {
		for j := 0; j < width; j += 4 {
			*(*[4]float64)(dst[i*width+j:]) = narrowDot(x[j:], width, idx[ptr[i]:end], val[ptr[i]:end])
		}
	}
}

func narrowNormalGo(dst, x []float64, width int, ptr, idx []int, val []float64) {
	for i, end := range ptr[1:] {
		columns, values := idx[ptr[i]:end], val[ptr[i]:end]
		for j := 0; j < width; j += 4 {
			sum := narrowDot(x[j:], width, columns, values)
			for p, column := range columns {
				y, v := (*[4]float64)(dst[column*width+j:]), values[p]
				y[0], y[1], y[2], y[3] = y[0]+v*sum[0], y[1]+v*sum[1], y[2]+v*sum[2], y[3]+v*sum[3]
			}
		}
	}
}

// narrowDot returns the product of a sparse row with the first four columns of x.
func narrowDot(x []float64, stride int, idx []int, val []float64) [4]float64 {
	var a, b, c, d float64
	val = val[:len(idx)]
	for p, j := range idx {
		row, v := (*[4]float64)(x[j*stride:]), val[p]
		a, b, c, d = a+v*row[0], b+v*row[1], c+v*row[2], d+v*row[3]
	}
	return [4]float64{a, b, c, d}
}
