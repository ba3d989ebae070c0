package dense

import "slices"

// TransposeInPlace transposes a square matrix.
func TransposeInPlace(a Matrix) {
	for i := range a.Rows {
		row := a.Row(i)
		for j := range i {
			mirror := &a.Data[j*a.Stride+i]
			row[j], *mirror = *mirror, row[j]
		}
	}
}

// Reverse reverses the order of the rows of a, and of its columns. That turns a lower triangle
// into an upper one.
func Reverse(a Matrix) {
	for i := range a.Rows {
		slices.Reverse(a.Row(i))
	}
	for i := range a.Rows / 2 {
		SwapRows(a, i, a.Rows-1-i)
	}
}

// Symmetrize copies the upper half of g to the lower.
func Symmetrize(g Matrix) {
	for i := 1; i < g.Rows; i++ {
		Transpose(g.Block(i, 0, 1, i), g.Block(0, i, i, 1))
	}
}
