package kernel

import "unsafe"

// RowGroup is the number of rows that MulRows takes in one pass.
const RowGroup = 8

// MulRows computes y += alpha·A·x, or y += alpha·Aᵀ·x if trans is set, in the
// precision of the vectors. S must not be wider. As it reads an element of A, it
// prefetches the one that is ahead elements further on.
//
// A is a pointer because copying a Mat costs as much as a small product.
func MulRows[E, S Float](k *Set[E], y []E, alpha E, a *Mat[S], trans bool, x []E, ahead int) {
	if unsafe.Sizeof(S(0)) > unsafe.Sizeof(alpha) {
		panic("kernel: a matrix is more precise than its vectors")
	}
	same, mixed := k.fn.dotRows, k.fn.dotRowsMixed
	if trans {
		same, mixed = k.fn.axpyRows, k.fn.axpyRowsMixed
	}
	for i, height := 0, burstRows(a.Rows, a.Cols); i < a.Rows; i += height {
		for j := 0; j < a.Cols; j += burstCols {
			endRow, endCol := min(i+height, a.Rows), min(j+burstCols, a.Cols)
			block := a.Data[i*a.Stride+j : (endRow-1)*a.Stride+endCol : len(a.Data)]
			var out, in []E
			if trans {
				out, in = y[j:endCol], x[i:endRow]
			} else {
				out, in = y[i:endRow], x[j:endCol]
			}
			if unsafe.Sizeof(S(0)) == unsafe.Sizeof(alpha) {
				same(out, retype[E](block), a.Stride, 0, in, alpha, ahead)
			} else {
				mixed(retype[float64](out), retype[float32](block), a.Stride, 0, retype[float64](in), float64(alpha), ahead)
			}
			preemptible()
		}
	}
}

// MulShiftedRows is MulRows for A − 1·originᵀ, with alpha = 1. The origin is subtracted
// from each element before it is multiplied, so a distant one cancels no digit. E must be
// float64.
func MulShiftedRows[E, S Float](k *Set[E], y []E, a *Mat[S], origin []float64, trans bool, x []E, ahead int) {
	if SizeOf[E]() != 8 {
		panic("kernel: a shifted product is not in float64")
	}
	same, mixed := k.fn.dotRowsShifted, k.fn.dotRowsMixedShifted
	if trans {
		same, mixed = k.fn.axpyRowsShifted, k.fn.axpyRowsMixedShifted
	}
	for i, height := 0, burstRows(a.Rows, a.Cols); i < a.Rows; i += height {
		for j := 0; j < a.Cols; j += burstCols {
			endRow, endCol := min(i+height, a.Rows), min(j+burstCols, a.Cols)
			block := a.Data[i*a.Stride+j : (endRow-1)*a.Stride+endCol : len(a.Data)]
			var out, in []float64
			if trans {
				out, in = retype[float64](y[j:endCol]), retype[float64](x[i:endRow])
			} else {
				out, in = retype[float64](y[i:endRow]), retype[float64](x[j:endCol])
			}
			if SizeOf[S]() == 8 {
				same(out, retype[float64](block), a.Stride, 0, in, origin[j:endCol], 1, ahead)
			} else {
				mixed(out, retype[float32](block), a.Stride, 0, in, origin[j:endCol], 1, ahead)
			}
			preemptible()
		}
	}
}

// Lanes is RowGroup matrices of one shape, which lie a fixed distance apart. A product takes a row
// of each at a time, so each is read in order. The hardware prefetches several such streams much
// faster than it does a group of adjacent rows.
type Lanes[S Float] struct {
	First Mat[S]
	Apart int // in elements
	// Origin, unless nil, is subtracted from each row, as by MulShiftedRows.
	Origin []float64
}

// MulLanes is MulRows, with alpha = 1, for the matrix whose row RowGroup·i + j is row i of lane j.
func MulLanes[E, S Float](k *Set[E], y []E, a *Lanes[S], trans bool, x []E, ahead int) {
	if SizeOf[S]() > SizeOf[E]() || a.Origin != nil && SizeOf[E]() != 8 {
		panic("kernel: the vectors of a product are not precise enough")
	}
	same, mixed, sameShifted, mixedShifted := k.fn.dotRows, k.fn.dotRowsMixed, k.fn.dotRowsShifted, k.fn.dotRowsMixedShifted
	if trans {
		same, mixed, sameShifted, mixedShifted = k.fn.axpyRows, k.fn.axpyRowsMixed, k.fn.axpyRowsShifted, k.fn.axpyRowsMixedShifted
	}
	m, lda := &a.First, a.Apart
	skip := m.Stride - RowGroup*lda
	for i, height := 0, burstRows(RowGroup*m.Rows, m.Cols)/RowGroup; i < m.Rows; i += height {
		for j := 0; j < m.Cols; j += burstCols {
			endRow, endCol := min(i+height, m.Rows), min(j+burstCols, m.Cols)
			block := m.Data[i*m.Stride+j : (RowGroup-1)*lda+(endRow-1)*m.Stride+endCol : len(m.Data)]
			var out, in []E
			if trans {
				out, in = y[j:endCol], x[RowGroup*i:RowGroup*endRow]
			} else {
				out, in = y[RowGroup*i:RowGroup*endRow], x[j:endCol]
			}
			switch isMixed := SizeOf[S]() < SizeOf[E](); {
			case a.Origin == nil && !isMixed:
				same(out, retype[E](block), lda, skip, in, 1, ahead)
			case a.Origin == nil:
				mixed(retype[float64](out), retype[float32](block), lda, skip, retype[float64](in), 1, ahead)
			case !isMixed:
				sameShifted(retype[float64](out), retype[float64](block), lda, skip, retype[float64](in), a.Origin[j:endCol], 1, ahead)
			default:
				mixedShifted(retype[float64](out), retype[float32](block), lda, skip, retype[float64](in), a.Origin[j:endCol], 1, ahead)
			}
			preemptible()
		}
	}
}

// DotRows is MulRows for y += alpha·A·x.
func DotRows[E, S Float](k *Set[E], y []E, alpha E, a Mat[S], x []E, ahead int) {
	MulRows(k, y, alpha, &a, false, x, ahead)
}

// AxpyRows is MulRows for y += alpha·Aᵀ·x.
func AxpyRows[E, S Float](k *Set[E], y []E, alpha E, a Mat[S], x []E, ahead int) {
	MulRows(k, y, alpha, &a, true, x, ahead)
}

// RankOne computes A += alpha·x·yᵀ.
func (k *Set[E]) RankOne(a *Mat[E], alpha E, x, y []E) {
	for i, height := 0, burstRows(a.Rows, a.Cols); i < a.Rows; i += height {
		for j := 0; j < a.Cols; j += burstCols {
			endRow, endCol := min(i+height, a.Rows), min(j+burstCols, a.Cols)
			k.fn.rankOne(a.Data[i*a.Stride+j:(endRow-1)*a.Stride+endCol:len(a.Data)], a.Stride, x[i:endRow], y[j:endCol], alpha)
			preemptible()
		}
	}
}

// SquareRows adds to dst[j] the squares in column j of A. It prefetches as MulRows does.
func (k *Set[E]) SquareRows(dst []E, a Mat[E], ahead int) {
	for i, height := 0, burstRows(a.Rows, a.Cols); i < a.Rows; i += height {
		for j := 0; j < a.Cols; j += burstCols {
			endRow, endCol := min(i+height, a.Rows), min(j+burstCols, a.Cols)
			k.fn.squareRows(dst[j:endCol], a.Data[i*a.Stride+j:(endRow-1)*a.Stride+endCol:len(a.Data)], a.Stride, endRow-i, ahead)
			preemptible()
		}
	}
}

// burstCols and burstRows bound the block of a matrix that one call takes.
const burstCols = burst / RowGroup

func burstRows(rows, cols int) int {
	const square = 256
	if max(rows, cols) <= square { // Small products skip the division below.
		return square
	}
	return RowGroup * max(1, burstCols/max(cols, 16))
}

// retype returns s as a slice of To, which the caller knows to be its type.
func retype[To, From Float](s []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), len(s))
}
