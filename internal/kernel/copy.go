package kernel

// Transpose sets dst to srcᵀ. The two must not overlap.
func (k *Set[E]) Transpose(dst, src Mat[E]) {
	// Tiles keep the lines of both matrices in cache until they are used up.
	const tile = 64
	for i := 0; i < src.Rows; i += tile {
		for j := 0; j < src.Cols; j += tile {
			rows, cols := min(tile, src.Rows-i), min(tile, src.Cols-j)
			to, from := dst.Block(j, i, cols, rows).elements(), src.Block(i, j, rows, cols).elements()
			r, c := rows&-k.Lanes, cols&-k.Lanes
			k.fn.transpose(to, dst.Stride, from, src.Stride, r, c)
			if c < cols {
				transposeGo(to[c*dst.Stride:], dst.Stride, from[c:], src.Stride, r, cols-c)
			}
			if r < rows {
				transposeGo(to[r:], dst.Stride, from[r*src.Stride:], src.Stride, rows-r, cols)
			}
			preemptible()
		}
	}
}

// Convert sets dst to the first len(dst) elements of src.
func Convert[To, From Float](k *Set[To], dst []To, src []From) {
	from := Mat[From]{Data: src[:len(dst)]}
	if same, ok := Recast[To](from); ok {
		copy(dst, same.Data)
		return
	}
	done, to := 0, Mat[To]{Data: dst}
	for whole := len(dst) & -k.Lanes; done < whole; preemptible() {
		end := min(whole, done+burst)
		if single, ok := Recast[float32](from); ok {
			double, _ := Recast[float64](to)
			k.fn.widen(double.Data[done:end], single.Data[done:end])
		} else {
			single, _ := Recast[float32](to)
			double, _ := Recast[float64](from)
			k.fn.narrow(single.Data[done:end], double.Data[done:end])
		}
		done = end
	}
	for i := done; i < len(dst); i++ {
		dst[i] = To(src[i])
	}
}
