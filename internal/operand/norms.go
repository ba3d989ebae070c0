package operand

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
	"github.com/randla-go/randla/internal/tune"
)

// normTileElements is how much of a matrix a thread measures at a time. A converted
// tile is to stay in cache. It fixes the order of a sum.
const normTileElements = 1 << 15

// normSparseRows is the number of sparse rows that one thread measures at a time. It
// trades balance against the cost of handing out parts.
const normSparseRows = 1024

// ColumnNorms sets dst[j] to the 2-norm of column j of a.
func ColumnNorms(dst []float64, a Matrix) { RowNorms(dst, a.T()) }

// RowNorms sets dst[i] to the 2-norm of row i of a. Like the other norms, it
// reads a once, and neither overflows nor underflows on the way. An implicit
// matrix takes a product for each row or each column, whichever are fewer.
func RowNorms(dst []float64, a Matrix) {
	dst = dst[:a.Rows]
	s, isSparse := StoredSparse(a)
	switch {
	case isSparse && a.Trans:
		sparseColumnNorms(dst, s)
	case isSparse:
		parallel.Ranges(a.Rows, normSparseRows, func(from, to int) {
			for i := from; i < to; i++ {
				_, values := s.Row(i)
				dst[i] = dense.Norm(values)
			}
		})
	case a.form == formImplicit:
		implicitRowNorms(dst, a)
	case a.Trans:
		denseColumnNorms(dst, a.T())
	default:
		denseRowNorms(dst, a)
	}
}

func implicitRowNorms(dst []float64, a Matrix) {
	step := a.PanelWidth()
	if a.Rows <= a.Cols {
		for first := 0; first < a.Rows; first += step {
			Visit(a, first, 0, min(step, a.Rows-first), a.Cols, func(rows dense.Matrix) {
				for i := range rows.Rows {
					dst[first+i] = dense.Norm(rows.Row(i))
				}
			})
		}
		return
	}
	sums := memory.Make[squares](a.Rows)
	for first := 0; first < a.Cols; first += step {
		Visit(a, 0, first, a.Rows, min(step, a.Cols-first), func(columns dense.Matrix) {
			for i := range sums {
				for _, v := range columns.Row(i) {
					sums[i].add(v)
				}
			}
		})
	}
	roots(dst, sums)
}

func denseRowNorms(dst []float64, a Matrix) {
	width := min(a.Cols, normTileElements)
	height := normTileElements / width
	cut := depthCut(parallel.Parts(a.Rows, height), a.Cols)
	parallel.Ranges(a.Rows, height, func(top, bottom int) {
		partial.Reduce(dense.RowVector(dst[top:bottom]), cut, func(sum dense.Mat[float64], from, to int) {
			norms := sum.Row(0)
			clear(norms)
			for j := from; j < to; j += width {
				Visit(a, top, j, len(norms), min(width, to-j), func(tile dense.Mat[float64]) {
					for i := range norms {
						norms[i] = dense.Hypotenuse(norms[i], dense.Norm(tile.Row(i)))
					}
				})
			}
		}, mergeNorms)
	})
}

func denseColumnNorms(dst []float64, a Matrix) {
	const ahead = 64 // the prefetch distance, in elements
	height, width := normColumnTile(a.Cols, a.form == formDense64)
	cut := depthCut(parallel.Parts(a.Cols, width), a.Rows)
	parallel.Ranges(a.Cols, width, func(left, right int) {
		partial.Reduce(dense.RowVector(dst[left:right]), cut, func(norms dense.Mat[float64], from, to int) {
			plain := scratch.Get[float64](norms.Cols)
			defer plain.Release()
			var others []squares // sums outside the medium range, which are rare
			medium := norms.Row(0)
			clear(medium)
			for i := from; i < to; i += height {
				Visit(a, i, left, min(height, to-i), norms.Cols, func(tile dense.Mat[float64]) {
					clear(plain.Data)
					kernel.For[float64]().SquareRows(plain.Data, tile, ahead)
					for j, sum := range plain.Data {
						if 1/(rangeEdge*rangeEdge) <= sum && sum <= rangeEdge*rangeEdge {
							medium[j] += sum
							continue
						}
						if others == nil {
							others = memory.Make[squares](norms.Cols)
						}
						others[j].addColumn(&tile, j)
					}
				})
			}
			if others == nil {
				for j, sum := range medium {
					medium[j] = math.Sqrt(sum)
				}
				return
			}
			for j, sum := range medium {
				others[j].medium += sum
			}
			roots(medium, others)
		}, mergeNorms)
	})
}

func mergeNorms(sum, part dense.Mat[float64]) {
	for i, v := range part.Row(0) {
		sum.Data[i] = dense.Hypotenuse(sum.Data[i], v)
	}
}

func sparseColumnNorms(dst []float64, s sparse.Mat[float64]) {
	columns, values := s.Idx[s.Ptr[0]:][:s.Entries()], s.Val[s.Ptr[0]:]
	kernel.Clear(dst) // for a matrix without entries
	cut := partial.Even(len(columns), normSparseParts(len(columns), s.Cols), 1)
	partial.Reduce(dense.RowVector(dst), cut, func(norms dense.Mat[float64], from, to int) {
		sums := memory.Make[squares](s.Cols)
		for p := from; p < to; p++ {
			sums[columns[p]].add(values[p])
		}
		roots(norms.Row(0), sums)
	}, mergeNorms)
}

// squares is a sum of squares in three ranges of magnitude, the outer two scaled
// so that they stay representable (Blue's algorithm).
type squares struct{ small, medium, large float64 }

const rangeEdge, rangeScale = 0x1p480, 0x1p600

func (s *squares) add(v float64) {
	v = math.Abs(v)
	switch {
	case v > rangeEdge:
		v /= rangeScale
		s.large += v * v
	case v < 1/rangeEdge:
		v *= rangeScale
		s.small += v * v
	default:
		s.medium += v * v
	}
}

func (s *squares) addColumn(m *dense.Mat[float64], j int) {
	for i := range m.Rows {
		if v := m.Data[i*m.Stride+j]; v != 0 {
			s.add(v)
		}
	}
}

func roots(dst []float64, sums []squares) {
	for i, s := range sums {
		dst[i] = dense.Hypotenuse(dense.Hypotenuse(math.Sqrt(s.small)/rangeScale, math.Sqrt(s.medium)), math.Sqrt(s.large)*rangeScale)
	}
}

// Frobenius returns ‖A‖_F.
func Frobenius(a Matrix) float64 {
	if s, ok := StoredSparse(a); ok {
		a = FromDense(dense.Column(s.Val[s.Ptr[0]:][:s.Entries()])).Until(a.Context())
	}
	height := max(1, normTileElements/a.Cols)
	switch {
	case a.form == formImplicit:
		height = a.PanelWidth()
		if a.Rows > a.Cols {
			a = a.T()
		}
	case a.Trans:
		return Frobenius(a.T())
	case a.form == formDense32 && normByColumns(a.Rows, a.Cols):
		norms := memory.Make[float64](a.Cols)
		ColumnNorms(norms, a)
		return dense.Norm(norms)
	}
	norms := memory.Make[float64](parallel.Parts(a.Rows, height))
	parallel.Sweep(a.Rows, a.Cols, height, func(from, to int) {
		Visit(a, from, 0, to-from, a.Cols, func(m dense.Mat[float64]) { norms[from/height] = dense.Frobenius(m) })
	})
	return dense.Norm(norms)
}

// normColumnTile returns the shape of the tiles in which column norms are summed.
// Tiles that are read in place need not fit in
// cache, so they are larger. It fixes the order of a sum.
func normColumnTile(cols int, inPlace bool) (height, width int) {
	width = min(cols, 1024)
	if inPlace {
		return max(normTileElements/width, 128), min(cols, 4096)
	}
	return normTileElements / width, width
}

// normByColumns reports whether to take the Frobenius norm of a float32 matrix from
// its column norms. That kernel widens as it loads, but needs long rows. Measured:
// widening a tile and then squaring it left memory idle half of the time. It fixes
// the order of a sum.
func normByColumns(rows, cols int) bool { return cols >= 64 && rows >= cols }

// normSparseParts returns into how many parts to cut the entries of a sparse matrix
// for its column norms. Each part costs a sum for every column. It fixes the order
// of a sum.
func normSparseParts(entries, cols int) int {
	return min(entries/max(normTileElements, 16*cols), tune.MostPartialSums)
}
