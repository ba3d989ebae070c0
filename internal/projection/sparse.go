package projection

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
)

// A SparseMap is [Axes] prepared in precision E for sparse rows. The image is an offset, plus a row
// of Wᵀ for each nonzero.
//
// The offset leaves out the distant columns, whose means would cancel its digits. Those are centred
// one by one. A column that is mostly zero has a mean below its spread, so they are few unless the
// rows are full.
type SparseMap[E dense.Float] struct {
	wt           dense.Mat[E]
	offset       []E
	distant      []int // in increasing order
	distantMeans []float64
}

// NewSparseMap prepares a.
func NewSparseMap(a Axes) *SparseMap[float64] { return prepare(dense.Zeros(a.W.Cols, a.W.Rows), a) }

// prepare is NewSparseMap on the given storage for Wᵀ.
func prepare(wt dense.Matrix, a Axes) *SparseMap[float64] {
	p := &SparseMap[float64]{wt: wt, offset: memory.Make[float64](a.W.Rows)}
	near, weights := memory.Clone(a.Mean), memory.Make[float64](a.W.Rows)
	for i, deviation := range a.Deviations {
		if deviation > 0 { // Otherwise the score is only rounding in any case.
			weights[i] = 1 / (fewDeviations * deviation)
		}
	}
	heaviest := slices.Max(weights)
	parallel.Ranges(wt.Rows, max(64, operand.BlockRows(wt.Cols)), func(from, to int) {
		band := wt.RowRange(from, to)
		dense.Transpose(band, a.W.ColRange(from, to))
		dense.ScaleColumns(band, a.Factors)
		for j := from; j < to; j++ {
			row := wt.Row(j)
			for i := 0; a.Scale != nil && i < len(row); i++ {
				row[i] /= a.Scale[j]
			}
			if a.Mean != nil && isDistant(row, a.Mean[j], weights, heaviest) {
				near[j] = 0
			}
		}
	})
	if a.Mean == nil {
		return p
	}
	for j, mean := range a.Mean {
		if near[j] != mean {
			p.distant, p.distantMeans = memory.Append(p.distant, j), memory.Append(p.distantMeans, mean)
		}
	}
	matvec.MulTrans(p.offset, -1, wt, near, 0)
	return p
}

// isDistant reports whether some term of mean·row is large beside its weight's reciprocal.
func isDistant(row []float64, mean float64, weights []float64, heaviest float64) bool {
	if dense.Norm(row)*math.Abs(mean)*heaviest <= 1 {
		return false
	}
	for i, v := range row {
		if math.Abs(v*mean)*weights[i] > 1 {
			return true
		}
	}
	return false
}

// Narrowed returns p in float32.
func Narrowed(p *SparseMap[float64]) *SparseMap[float32] {
	return &SparseMap[float32]{dense.Converted[float32](p.wt), dense.Converted[float32](dense.RowVector(p.offset)).Data, p.distant, p.distantMeans}
}

// Affine returns x ↦ xᵀ·wt + offset, on the storage of its arguments. offset may be nil.
func Affine(wt dense.Matrix, offset []float64) SparseMap[float64] {
	return SparseMap[float64]{wt: wt, offset: offset}
}

// Dims returns the lengths of the result and of a row.
func (p *SparseMap[E]) Dims() (k, d int) { return p.wt.Cols, p.wt.Rows }

// ApplySparseRow sets dst to the image of the row that has the given values in the given columns, which
// must be in range. The values of a repeated column add up. It allocates nothing. If the image is not
// finite, it changes nothing and returns false.
func ApplySparseRow[W, E dense.Float](p *SparseMap[W], dst []E, columns []int, values []E) bool {
	var room [16]W
	image := room[:min(len(room), len(dst))]
	if len(dst) > len(room) {
		buffer := scratch.Get[W](len(dst))
		defer buffer.Release()
		image = buffer.Data
		clear(image)
	}
	in, isSame := kernel.Recast[W](dense.RowVector(values))
	if !isSame {
		buffer := scratch.Get[W](len(values))
		defer buffer.Release()
		in = dense.RowVector(buffer.Data)
		dense.Copy(in, dense.RowVector(values))
	}
	copy(image, p.offset)
	if p.distant == nil {
		kernel.For[W]().GatherRow(image, columns, in.Data, &p.wt)
	} else {
		addCentred(p, image, columns, in.Data)
	}
	return StoreIfFinite(dst, image)
}

// StoreIfFinite copies image to dst and returns true, unless some element would not be finite there.
func StoreIfFinite[W, E dense.Float](dst []E, image []W) bool {
	for _, v := range image {
		if E(v)-E(v) != 0 {
			return false
		}
	}
	for i, v := range image {
		dst[i] = E(v)
	}
	return true
}

// addCentred adds the terms of a row, with those of all the distant columns.
func addCentred[E dense.Float](p *SparseMap[E], dst []E, columns []int, values []E) {
	centred, factors := scratch.Get[float64](len(p.distant)), scratch.Get[E](len(values)+len(p.distant))
	defer centred.Release()
	defer factors.Release()
	near, far := factors.Data[:len(values)], factors.Data[len(values):]
	copy(near, values)
	clear(centred.Data)
	for n, j := range columns {
		if at, ok := slices.BinarySearch(p.distant, j); ok {
			centred.Data[at] += float64(values[n])
			near[n] = 0
		}
	}
	for at, mean := range p.distantMeans {
		far[at] = E(centred.Data[at] - mean)
	}
	k := kernel.For[E]()
	k.GatherRow(dst, columns, near, &p.wt)
	k.GatherRow(dst, p.distant, far, &p.wt)
}

// ApplySparseRows sets each row of dst to the image of that row of s.
func ApplySparseRows(p *SparseMap[float64], dst dense.Matrix, s sparse.Mat[float64]) {
	const partCost, blockRows = 1 << 20, 32 // A block of dst stays in the first-level cache.
	k, parts := kernel.For[float64](), 1+(s.Entries()+s.Rows())/(1+partCost/dst.Cols)
	parallel.For(parts, func(part int) {
		for first, end := sparse.Partition(s, part, parts); first < end; first += blockRows {
			last := min(first+blockRows, end)
			for i := first; i < last; i++ {
				if copy(dst.Row(i), p.offset); p.distant != nil {
					columns, values := s.Row(i)
					addCentred(p, dst.Row(i), columns, values)
				}
			}
			if p.distant == nil {
				k.GatherRows(dst.RowRange(first, last), s.RowRange(first, last), p.wt)
			}
		}
	})
}

// ApplySparse is [ApplySparseRows] for a function that has not been prepared. For a few rows it
// prepares only the columns that they use.
func (a Axes) ApplySparse(dst dense.Matrix, s sparse.Mat[float64]) {
	if s.Entries() >= s.Cols {
		wt, buffer := dense.Borrow[float64](a.W.Cols, a.W.Rows)
		defer buffer.Release()
		ApplySparseRows(prepare(wt, a), dst, s)
		return
	}
	used := sparse.UsedColumns(s)
	part, rest := a.Restricted(used)
	p := NewSparseMap(part)
	dense.Axpy(p.offset, rest, 1)
	ApplySparseRows(p, dst, sparse.PickColumns(s, used))
}
