package operand

import (
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// A triangle says which elements of a square are stored, and what the others are.
type triangle struct{ upper, symmetric, unit bool }

func fromTriangle(data []float64, n, stride int, t triangle) Matrix {
	a := FromDense(dense.Mat[float64]{Data: data, Rows: n, Cols: n, Stride: stride})
	a.form, a.triangle = formTriangle, t
	return a
}

// readTriangle fills dst with the block of the full matrix that starts in row i
// and column j, never reading the half that is not stored.
func readTriangle[E kernel.Float](dst dense.Mat[E], m dense.Mat[float64], t triangle, i, j int) {
	if same, ok := kernel.Recast[float64](dst); ok && t.symmetric {
		// Columns that lie wholly in the missing half are a transpose of the stored one.
		from, to := 0, min(max(i-j, 0), dst.Cols)
		if !t.upper {
			from, to = min(max(i+dst.Rows-j, 0), dst.Cols), dst.Cols
		}
		dense.Transpose(same.ColRange(from, to), m.Block(j+from, i, to-from, dst.Rows))
		if t.upper {
			dst, j = dst.ColRange(to, dst.Cols), j+to
		} else {
			dst = dst.ColRange(0, from)
		}
	}
	if dst.Empty() {
		return
	}
	k := kernel.For[E]()
	for r := range dst.Rows {
		row, diagonal := dst.Row(r), i+r-j
		from, to := 0, min(max(diagonal+1, 0), dst.Cols)
		restFrom, restTo := to, dst.Cols
		if t.upper {
			from, to = min(max(diagonal, 0), dst.Cols), dst.Cols
			restFrom, restTo = 0, from
		}
		kernel.Convert(k, row[from:to], m.Row(i + r)[j+from:])
		if t.symmetric {
			for c := restFrom; c < restTo; c++ {
				row[c] = E(m.At(j+c, i+r))
			}
		} else {
			clear(row[restFrom:restTo])
		}
		if t.unit && 0 <= diagonal && diagonal < dst.Cols {
			row[diagonal] = 1
		}
	}
}

// UpperHalf returns a matrix whose upper half is that of the symmetric a. It is the storage
// of a if that has such a half, and must not be changed.
func UpperHalf(a Matrix) dense.Matrix {
	if a.form == formDense64 || a.triangle.upper && a.triangle.symmetric {
		return a.f64
	}
	return Copy[float64](a)
}
