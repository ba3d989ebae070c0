package kernel

import "math"

// Low precision gains nothing in scalar code, so the methods do not choose these kernels.

const goPanelCols = 4

func gramMomentsGo[E Float](sums, squares, largest []float64, a []E, lda int, origin, roots []float64) {
	for i, root := range roots {
		for j, v := range a[i*lda:][:len(sums)] {
			t := (float64(v) - origin[j]) * root
			square := float64(t * t)
			sums[j], squares[j], largest[j] = sums[j]+root*t, squares[j]+square, max(largest[j], square)
		}
	}
}

func gramPackGo[E Float](dst []uint32, step, cols int, a []E, lda int, origin, roots, scales []float64, pairs int) {
	for i, root := range roots {
		for j, v := range a[i*lda:][:len(scales)] {
			u, word := float32((float64(v)-origin[j])*root*scales[j]), &dst[j/cols*step+i>>pairs*cols+j%cols]
			half := uint32(int32(math.RoundToEven(float64(u)))) & 0xffff //nolint:gosec // two's complement
			switch {
			case pairs == 0:
				*word = math.Float32bits(u)
			case i%2 == 0:
				*word = half
			default:
				*word |= half << 16
			}
		}
	}
}

func gramSinglesGo(dst []float64, cols int, a, b []uint32, depth int, left, right []float64) {
	for i := range cols {
		for j := range cols {
			var sum float32
			for p := range depth {
				sum += math.Float32frombits(a[p*cols+i]) * math.Float32frombits(b[p*cols+j])
			}
			dst[i*cols+j] += float64(sum) * right[j] * left[i]
		}
	}
}

func gramPairsGo(dst []float64, cols int, a, b []uint32, depth int, left, right []float64) {
	low := func(word uint32) int32 { return int32(int16(word)) } //nolint:gosec // two's complement
	for i := range cols {
		for j := range cols {
			var sum int32
			for p := range depth {
				x, y := a[p*cols+i], b[p*cols+j]
				sum += low(x)*low(y) + low(x>>16)*low(y>>16)
			}
			dst[i*cols+j] += float64(float32(sum)) * right[j] * left[i]
		}
	}
}
