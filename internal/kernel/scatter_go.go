package kernel

func scatterShortGo[E Float](dst []E, ldd int, src []E, lds, rows, width, nonzeros int, idx, _ []int, val []E) {
	val = val[:len(idx)]
	for i := range rows {
		x := src[i*lds:][:width]
		for p := i * nonzeros; p < (i+1)*nonzeros; p++ {
			sum, value := dst[idx[p]*ldd:][:len(x)], val[p]
			for j, v := range x {
				sum[j] += E(value * v)
			}
		}
	}
}

func scatterGroupsGo[E Float](dst []E, ldd int, src []E, lds, width int, lanes, idx, _ []int, before, after []E, _ int) {
	// The results go through a buffer, because sixteen rows do not fit in the registers.
	const strip = 32
	var y [strip][GroupRows]E
	at := (*[GroupRows]int)(lanes)
	for first, from := 0, 0; first < len(idx); first, from = first+GroupRows, from+lds {
		f := (*[GroupRows]E)(before[first:])
		for col := 0; col < width; col += strip {
			results := y[:min(strip, width-col)]
			for i := range results {
				x := src[from+col+i:]
				a, b, c, d := hadamard4(E(f[0]*x[at[0]]), E(f[1]*x[at[1]]), E(f[2]*x[at[2]]), E(f[3]*x[at[3]]))
				e, g, h, k := hadamard4(E(f[4]*x[at[4]]), E(f[5]*x[at[5]]), E(f[6]*x[at[6]]), E(f[7]*x[at[7]]))
				results[i] = [GroupRows]E{a + e, b + g, c + h, d + k, a - e, b - g, c - h, d - k}
			}
			for j := range GroupRows {
				sum, sign := dst[idx[first+j]*ldd+col:][:len(results)], after[first+j]
				for i := range sum {
					sum[i] += E(sign * results[i][j])
				}
			}
		}
	}
}
