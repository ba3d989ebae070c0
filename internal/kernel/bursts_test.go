package kernel

import (
	"slices"
	"testing"
)

// longRows has an empty row, a row of a few bursts, and a short one. Its values are small
// integers, so every order of a sum gives the same result.
func longRows() Sparse[float64] {
	const long, cols = 3*burstEntries + 5, 7
	s := Sparse[float64]{Ptr: []int{0, 0, long, long + 3}, Cols: cols}
	for p := range long + 3 {
		s.Idx, s.Val = append(s.Idx, p*p%cols), append(s.Val, float64(p%5-1))
	}
	return s
}

func TestNoCallOfAssemblyTakesALongSparseRowWhole(t *testing.T) {
	s, k, most := longRows(), *For[float64](), 0
	k.fn.gatherRows = func(_ []float64, _ int, _ []float64, _, width int, ptr, _ []int, _ []float64) {
		most = max(most, width*(ptr[len(ptr)-1]-ptr[0]))
	}
	k.fn.scatterRows = k.fn.gatherRows
	const width = 1 << 16
	tall := Mat[float64]{Data: make([]float64, s.Cols*width), Rows: s.Cols, Cols: width, Stride: width}
	k.GatherRows(tall, s, tall)
	k.ScatterRows(tall, s, tall)
	if most == 0 || most > 8*burst {
		t.Errorf("one call took %d products", most)
	}
}

func TestLongSparseRowsAreSummedInFull(t *testing.T) {
	const width = 300 // a few strips
	s, k := longRows(), For[float64]()
	matrixOf := func(rows int) Mat[float64] {
		return Mat[float64]{Data: make([]float64, rows*width), Rows: rows, Cols: width, Stride: width}
	}
	x, y, z, wantY, wantZ := matrixOf(s.Cols), matrixOf(s.Rows()), matrixOf(s.Cols), matrixOf(s.Rows()), matrixOf(s.Cols)
	for i := range x.Data {
		x.Data[i] = float64(i % 11)
	}
	for _, trans := range []bool{false, true} {
		for i := range s.Rows() {
			columns, values := s.Row(i)
			for p, c := range columns {
				for j := range width {
					if trans {
						wantZ.Row(c)[j] += values[p] * wantY.At(i, j)
					} else {
						wantY.Row(i)[j] += values[p] * x.At(c, j)
					}
				}
			}
		}
	}
	k.GatherRows(y, s, x)
	k.ScatterRows(z, s, y)
	if !slices.Equal(y.Data, wantY.Data) || !slices.Equal(z.Data, wantZ.Data) {
		t.Error("a product with a dense matrix is wrong")
	}

	narrow := func(m Mat[float64]) Mat[float64] {
		n := Mat[float64]{Rows: m.Rows, Cols: 4, Stride: 4}
		for i := range m.Rows {
			n.Data = append(n.Data, m.Row(i)[:4]...)
		}
		return n
	}
	narrowY, narrowZ := narrow(x).RowRange(0, s.Rows()), narrow(matrixOf(s.Cols))
	k.NarrowMul(narrowY, s, narrow(x))
	k.NarrowNormal(narrowZ, s, narrow(x))
	if !slices.Equal(narrowY.elements(), narrow(wantY).Data) || !slices.Equal(narrowZ.Data, narrow(wantZ).Data) {
		t.Error("a product with a narrow block is wrong")
	}

	first := func(m Mat[float64]) (column []float64) {
		for i := range m.Rows {
			column = append(column, m.At(i, 0))
		}
		return column
	}
	product, transposed, normal := []float64{9, 9, 9}, make([]float64, s.Cols), make([]float64, s.Cols)
	k.SparseMul(product, s, first(x))
	k.SparseMulTrans(transposed, s, product)
	k.SparseNormal(normal, s, first(x))
	if !slices.Equal(product, first(wantY)) || !slices.Equal(transposed, first(wantZ)) || !slices.Equal(normal, transposed) {
		t.Errorf("products with a vector give %v, %v and %v", product, transposed, normal)
	}
}
