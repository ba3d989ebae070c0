package kernel

func gatherRowsGo[E Float](dst []E, ldd int, src []E, lds, width int, ptr, idx []int, val []E) {
	for i := range len(ptr) - 1 {
		sum := dst[i*ldd:][:width]
		p, end := ptr[i], ptr[i+1]
		for ; p+2 <= end; p += 2 {
			a, b := val[p], val[p+1]
			x, y := src[idx[p]*lds:][:width], src[idx[p+1]*lds:][:width]
			for j := range sum {
				sum[j] = sum[j] + a*x[j] + b*y[j]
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
