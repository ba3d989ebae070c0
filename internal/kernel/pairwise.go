package kernel

// LeastExponent is the least argument of [Set.Exponential].
const LeastExponent = -1e30

// Exponential computes dst[j] = exp(dst[j] + (offsets[j] + shift)), for arguments from
// [LeastExponent] to 709. It is within 2 ulps, gives zero for a result under 2⁻¹⁰²²·⁵, and has
// the same bits on every back end. Like the method below, it is in float64 whatever E is.
func (k *Set[E]) Exponential(dst, offsets []float64, shift float64) {
	const step = burst / 8
	for ; len(dst) > step; dst, offsets = dst[step:], offsets[step:] {
		k.fn.exponential(dst[:step], offsets[:step], shift)
		preemptible()
	}
	k.fn.exponential(dst, offsets[:len(dst)], shift)
}

// AbsDifferences computes dst[j] += Σᵢ |x[i] − B[i][j]|. A row of B is at most a few thousand long.
func (k *Set[E]) AbsDifferences(dst []float64, b Mat[float64], x []float64) {
	for i, step := 0, burst/(b.Cols+1)+1; i < b.Rows; i += step {
		part := b.RowRange(i, min(i+step, b.Rows))
		k.fn.absDifferences(dst[:b.Cols], part.elements(), b.Stride, x[i:i+part.Rows])
		preemptible()
	}
}
