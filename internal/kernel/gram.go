package kernel

// Centred is a block of rows with the values t[i, j] = (A[i, j] − Origin[j])·Roots[i], which are
// computed in float64. Its columns are a multiple of PanelCols.
type Centred[E Float] struct {
	A             Mat[E]
	Origin, Roots []float64
}

// each divides c into bursts of an even number of rows.
func (c Centred[E]) each(do func(first int, a []E, roots []float64)) {
	data, height := c.A.elements(), (burst/c.A.Cols+8)&^7
	for i := 0; i < c.A.Rows; i += height {
		do(i, data[i*c.A.Stride:], c.Roots[i:min(i+height, c.A.Rows)])
		preemptible()
	}
}

// GramMoments adds Σ Roots[i]·t[i, j] to sums[j], adds Σ t[i, j]² to squares[j], and raises
// largest[j] to the largest of those squares.
func (k *Set[E]) GramMoments(sums, squares, largest []float64, c Centred[E]) {
	n := c.A.Cols
	c.each(func(_ int, a []E, roots []float64) {
		k.fn.gramMoments(sums[:n], squares[:n], largest[:n], a, c.A.Stride, c.Origin[:n], roots)
	})
}

// GramPack rounds t[i, j]·scales[j] into panels of PanelCols columns, which start step words apart.
// Without pairs, a word is a float32. With them, it holds the 16-bit integers nearest to the values
// of two consecutive rows, which must be in range. A missing last row is zero.
func (k *Set[E]) GramPack(dst []uint32, step int, c Centred[E], scales []float64, pairs bool) {
	n, w, shift := c.A.Cols, k.PanelCols, 0
	if pairs {
		shift = 1
	}
	_ = dst[(n/w-1)*step+(c.A.Rows+shift)>>shift*w-1]
	c.each(func(first int, a []E, roots []float64) {
		whole := len(roots) >> shift << shift
		k.fn.gramPack(dst[first>>shift*w:], step, w, a, c.A.Stride, c.Origin[:n], roots[:whole], scales[:n], shift)
		if whole < len(roots) {
			k.fn.gramPack(dst[(first+whole)/2*w:], step, w, a[whole*c.A.Stride:], 0, c.Origin[:n], []float64{roots[whole], 0}, scales[:n], 1)
		}
	})
}

// GramSingles computes dst += diag(left)·AᵀB·diag(right), for two panels of float32 with depth
// rows. dst is a square of side PanelCols, without gaps.
//
//go:noinline
func (k *Set[E]) GramSingles(dst []float64, a, b []uint32, depth int, left, right []float64) {
	w := k.PanelCols
	k.fn.gramSingles(dst[:w*w], w, a[:depth*w], b[:depth*w], depth, left[:w], right[:w])
}

// GramPairs is [Set.GramSingles] for panels of pairs. Each inner product must fit 32 bits, and is
// rounded to float32 before it is scaled.
//
//go:noinline
func (k *IntegerSet) GramPairs(dst []float64, a, b []uint32, depth int, left, right []float64) {
	w := k.panelCols
	k.fn.gramPairs(dst[:w*w], w, a[:depth*w], b[:depth*w], depth, left[:w], right[:w])
}
