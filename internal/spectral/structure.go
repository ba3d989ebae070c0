// The structure that lets the elements of a matrix determine more than the normwise bound
// promises: small eigenvalues and singular values, and tiny components of the vectors. Divide
// and conquer loses those, because it deflates at the rounding level of the largest value.
// QR iteration, which gonum uses, often keeps them. There are three kinds of such structure.
//
// A graded matrix has rows or columns of very different scales. A Householder reduction
// preserves the grading if it meets the large elements first, so the matrix is sorted. Its
// first column is never out of order: no reflection mixes that with another.
//
// A banded matrix, such as a tridiagonal or bidiagonal one, needs no reduction or one that mixes
// distant rows only late. Sorting would destroy that, so it keeps its order.
//
// A row whose diagonal element dwarfs the others, such as that of an outlier in a kernel matrix,
// gives most vectors a tiny component too. So does a diagonal block that is barely coupled to
// the next one.
//
// Each diagonal block of a block diagonal matrix is examined on its own.

package spectral

import (
	"cmp"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/tune"
)

// gradedSpan is the ratio of scales from which a matrix counts as graded. QR iteration can beat
// the normwise bound by about that ratio, so below it there are at most three digits to lose.
const gradedSpan = 1 << 10

// A matrix counts as banded if one row in bandedFraction reaches no further from the diagonal
// than the order over bandWidthFraction. Fewer such rows occur by chance in the matrix of a graph,
// and a wider band leaves a vector little distance over which to decay.
const (
	bandedFraction    = 8
	bandWidthFraction = 4
)

// A structure is what has been found in the input of a job.
type structure struct {
	graded bool
	// localized says that the vectors may have tiny components whatever the values: a
	// substantial part of the matrix is banded, or some rows are weakly coupled to the others.
	localized bool
}

// delicate reports whether elements far below the norm of the matrix may matter.
func (s structure) delicate() bool { return s.graded || s.localized }

// A magnitudes function returns |A[i, j]|.
type magnitudes func(i, j int) float64

// diagonalBlocks returns the index at which each diagonal block of an m×n matrix ends, with
// m ≥ n. The rows from n on belong to the last. It reads few elements of a full matrix.
func diagonalBlocks(at magnitudes, m, n int) (ends []int) {
	for from := 0; from < n; {
		from = blockEnd(at, m, n, from)
		ends = append(ends, from)
	}
	return ends
}

// blockEnd returns the index at which the diagonal block that starts at from ends.
func blockEnd(at magnitudes, m, n, from int) int {
	reach := from
	for i := from; i <= reach; i++ {
		for k := m - 1; k > reach && reach < n-1; k-- {
			if at(k, i) != 0 || k < n && at(i, k) != 0 {
				reach = min(k, n-1)
			}
		}
	}
	return reach + 1
}

// noise is the size of an element outside the band, relative to one inside, that does not count.
const noise = 0x1p-26

// bandedRun returns how many of the rows and columns of a diagonal block, in the given order,
// keep within a narrow band before the first that does not. rows may be longer than cols.
func bandedRun(at magnitudes, rows, cols []int, symmetric bool) int {
	if len(rows) == 1 && at(rows[0], cols[0]) == 0 {
		return 0 // Rows of zeros are common, and need no care.
	}
	width := max(1, len(cols)/bandWidthFraction)
	transposed := func(i, k int) float64 { return at(k, i) }
	for p, i := range cols {
		if !endsWithin(at, i, cols[p:], width) || !symmetric && !endsWithin(transposed, i, rows[p:], width) {
			return p
		}
	}
	return len(cols)
}

// endsWithin reports whether row i has only noise in the given columns after the first width+1.
func endsWithin(at magnitudes, i int, cols []int, width int) bool {
	var largest float64
	for p, k := range cols {
		if p <= width {
			largest = max(largest, at(i, k))
		} else if at(i, k) > noise*largest {
			return false
		}
	}
	return true
}

// substantial reports whether a run of banded rows is too long to be an accident.
func substantial(run, order int) bool { return run*bandedFraction >= order }

// weaklyCoupled reports whether a diagonal element is all of its row's sum but a tiny part.
func weaklyCoupled(at magnitudes, order int, sums []float64) bool {
	for i := range order {
		if diagonal := at(i, i); sums[i]-diagonal < diagonal/tune.TinyRatio {
			return true
		}
	}
	return false
}

// nearlySplits reports whether an m×n matrix has more diagonal blocks than count, once the
// elements that are tiny beside the sums of their row and their column are ignored.
func nearlySplits(at magnitudes, m, n, count int, rowSums, colSums []float64) bool {
	significant := func(i, k int) float64 {
		size := colSums[k]
		if i < n { // A later row has no singular value of its own.
			size = min(size, rowSums[i])
		}
		if v := at(i, k); v >= size/tune.TinyRatio {
			return v
		}
		return 0
	}
	for from := 0; from < n; count-- {
		from = blockEnd(significant, m, n, from)
	}
	return count < 0
}

// span returns the ratio of the largest size to the smallest that is not zero.
func span(sizes []float64) float64 {
	smallest := math.MaxFloat64
	for _, v := range sizes {
		if v < smallest && v > 0 {
			smallest = v
		}
	}
	return max(1, largestOf(sizes)/smallest)
}

// fewerWithin reports whether some sizes that are not zero are more than a factor below the
// largest, and fewer than count are not. Small rows of a tall matrix do not make it graded if
// enough others determine its singular values.
func fewerWithin(count int, sizes []float64, factor float64) bool {
	limit := largestOf(sizes) / factor
	within, below := 0, false
	for _, v := range sizes {
		if v >= limit {
			within++
		} else if v > 0 {
			below = true
		}
	}
	return below && within < count
}

func largestOf(sizes []float64) (largest float64) {
	for _, v := range sizes {
		if v > largest {
			largest = v
		}
	}
	return largest
}

func indices(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// disordered reports whether one of the first count sizes is more than the tolerated factor below
// a later one. An order without such a pair is left alone, because it may have a structure that
// sorting would spoil.
func disordered(order []int, sizes []float64, count int, tolerated float64) bool {
	smallest := math.MaxFloat64
	for p, i := range order {
		if sizes[i]/tolerated > smallest {
			return true
		}
		if p < count && sizes[i] > 0 {
			smallest = min(smallest, sizes[i])
		}
	}
	return false
}

// moveLargestFirst puts the count indices of largest size at the start of a disordered list, by
// descending size. The others stay unsorted, which for the rows of a tall matrix saves most of
// the work.
func moveLargestFirst(order []int, sizes []float64, count int, tolerated float64) {
	if !disordered(order, sizes, count, tolerated) {
		return
	}
	descending := func(i, k int) int { return cmp.Compare(sizes[k], sizes[i]) }
	top := order[:count]
	slices.SortStableFunc(top, descending)
	for p := count; p < len(order); p++ {
		if i := order[p]; sizes[i] > sizes[top[count-1]] {
			place, _ := slices.BinarySearchFunc(top, i, descending)
			order[p] = top[count-1]
			copy(top[place+1:], top[place:])
			top[place] = i
		}
	}
}

// examineSymmetric finds the structure of the matrix whose upper triangle is in a. If that is
// delicate, it returns the order in which to reduce the rows. Apart from sorting, that is
// gonum's: from the last row if fromLast is set.
func (j *job) examineSymmetric(a matrix, fromLast bool) (order []int) {
	n := a.Rows
	at := func(i, k int) float64 { return math.Abs(a.Data[min(i, k)*a.Stride+max(i, k)]) }
	scales, sums := j.symmetricScales(a, fromLast)
	ratio := span(scales)
	j.graded = ratio*ratio > gradedSpan

	order = indices(n)
	from, banded, ends := 0, 0, diagonalBlocks(at, n, n)
	for _, to := range ends {
		block := order[from:to]
		if fromLast {
			slices.Reverse(block)
		}
		if run := bandedRun(at, block, block, true); substantial(run, len(block)) {
			banded += run
		} else if tolerated := math.Sqrt(tune.TinyRatio); disordered(block[1:], scales, len(block), tolerated) {
			// QL iteration needs T to fall from one end, so the first row is sorted with the others.
			moveLargestFirst(block, scales, len(block), tolerated)
		}
		from = to
	}
	j.localized = substantial(banded, n) || weaklyCoupled(at, n, sums) || nearlySplits(at, n, n, len(ends), sums, sums)
	if !j.delicate() {
		return nil
	}
	return order
}

// symmetricScales estimates D, up to a factor, in A = D·B·D where B has no grading. That is
// the square root of the diagonal, unless the diagonal is too small to account for the rest.
// Then it is the sums of the rows, which are also returned. The other rows' sums leave out the
// column at which the reduction starts, or else a large border with a zero corner would make them
// all equal.
func (j *job) symmetricScales(a matrix, fromLast bool) (scales, sums []float64) {
	const slack = 16 // A semidefinite matrix needs none.
	n := a.Rows
	start, from, to := 0, 1, n
	if fromLast {
		start, from, to = n-1, 0, n-1
	}
	roots, sums := j.vector(n), j.vector(n)
	for i := range n {
		roots[i] = math.Sqrt(math.Abs(a.At(i, i)))
		sums[start] += math.Abs(a.At(min(i, start), max(i, start)))
	}
	for i := from; i < to; i++ {
		row := a.Row(i)[i:to]
		sums[i] += j.k.AbsSum(row)
		j.k.AddAbs(sums[i+1:to], row[1:])
	}
	total := j.k.AbsSum(roots)
	for i, root := range roots {
		if sums[i]/total > slack*root {
			return sums, sums
		}
	}
	return roots, sums
}

// examine finds the structure of a tall matrix. If it is better reduced in another order, it
// returns the orders of the rows and of the columns.
func (j *job) examine(a view) (rows, cols []int) {
	m, n := a.Dims()
	stored := a.Stored
	rowStep, colStep := stored.Stride, 1
	rowSizes, colSizes := j.absoluteSums(stored)
	if a.Trans {
		rowStep, colStep, rowSizes, colSizes = colStep, rowStep, colSizes, rowSizes
	}
	at := func(i, k int) float64 { return math.Abs(stored.Data[i*rowStep+k*colStep]) }
	// A row that is nearly negligible still determines its own components of the vectors.
	j.graded = fewerWithin(n, rowSizes, gradedSpan/span(colSizes)) || span(rowSizes) > roundoff/negligible
	j.localized = weaklyCoupled(at, n, rowSizes) && weaklyCoupled(at, n, colSizes)
	// A corner element shows that the matrix is not banded, which saves listing the rows.
	if !j.graded && m > 2 && at(m-1, 0) > noise*colSizes[0] {
		return nil, nil
	}

	rows, cols = indices(m), indices(n)
	from, banded, ends := 0, 0, diagonalBlocks(at, m, n)
	for _, to := range ends {
		blockRows, blockCols := rows[from:to], cols[from:to]
		if to == n {
			blockRows = rows[from:]
		}
		if run := bandedRun(at, blockRows, blockCols, false); substantial(run, to-from) {
			banded += run
		} else if j.graded && sumsGiveScales(at, blockRows, blockCols, rowSizes, colSizes) {
			pivots := to - from
			if at(from, from) > colSizes[from]/2 { // The first pivot is in place, however small its row.
				blockRows, pivots = blockRows[1:], pivots-1
			}
			moveLargestFirst(blockRows, rowSizes, pivots, tune.TinyRatio)
			if !j.transposed || !j.reducesFirst(m, n) { // Otherwise the columns become rows.
				blockCols = blockCols[1:]
			}
			moveLargestFirst(blockCols, colSizes, len(blockCols), tune.TinyRatio)
		}
		from = to
	}
	j.localized = j.localized || substantial(banded, n) || nearlySplits(at, m, n, len(ends), rowSizes, colSizes)
	if slices.IsSorted(rows) && slices.IsSorted(cols) {
		return nil, nil
	}
	return rows, cols
}

// sumsGiveScales reports whether the sums of the rows and of the columns of a block estimate R and
// C in A = R·B·C, where B has no grading. They do if B is full, and then no element is much above
// the product of its two sums over the total. That must hold in nearly as many rows as there are
// columns.
func sumsGiveScales(at magnitudes, rows, cols []int, rowSums, colSums []float64) bool {
	slack, needed := 32*float64(len(cols)), len(cols)-len(cols)/8
	var total float64
	for _, k := range cols {
		total += colSums[k]
	}
	fitting := 0
	for _, i := range rows {
		exceeds := func(k int) bool { return at(i, k)/colSums[k] > slack*(rowSums[i]/total) }
		if !slices.ContainsFunc(cols, exceeds) {
			fitting++
		}
		if fitting == needed {
			return true
		}
	}
	return false
}

// absoluteSums returns the 1-norms of the rows of a, and of its columns.
func (j *job) absoluteSums(a matrix) (rows, cols []float64) {
	rows, cols = j.vector(a.Rows), j.vector(a.Cols)
	for i := range rows {
		row := a.Data[i*a.Stride:][:len(cols)]
		if len(row) > tune.ShortVector {
			rows[i] = j.k.AbsSum(row)
			j.k.AddAbs(cols, row)
			continue
		}
		var sum float64
		for k, v := range row {
			sum += math.Abs(v)
			cols[k] += math.Abs(v)
		}
		rows[i] = sum
	}
	return rows, cols
}

// permuted returns a copy of a with its rows and columns in the given orders.
func (j *job) permuted(a view, rows, cols []int) view {
	if a.Trans {
		return j.permuted(a.T(), cols, rows).T()
	}
	p := j.zeros(len(rows), len(cols))
	for i, row := range rows {
		from, to := a.Stored.Row(row), p.Row(i)
		for k, col := range cols {
			to[k] = from[col]
		}
	}
	return gemm.N(p)
}

// permutedSymmetric is permuted for the upper triangle of a symmetric matrix.
func (j *job) permutedSymmetric(a matrix, order []int) matrix {
	p := j.zeros(a.Rows, a.Cols)
	for i, row := range order {
		for k, col := range order[i:] {
			p.Set(i, i+k, a.At(min(row, col), max(row, col)))
		}
	}
	return p
}

// restoreRows moves row i of vectors to row order[i]. It destroys order, which may be nil.
func (j *job) restoreRows(vectors view, order []int) {
	switch stored := vectors.Stored; {
	case order == nil || columns(vectors) == 0:
	case vectors.Trans:
		old := j.vector(len(order))
		for i := range stored.Rows {
			vector := stored.Row(i)
			copy(old, vector)
			for k, row := range order {
				vector[row] = old[k]
			}
		}
	default:
		for i := range order {
			for k := order[i]; k != i; k = order[i] {
				dense.SwapRows(stored, i, k)
				order[i], order[k] = order[k], k
			}
		}
	}
}
