// The SVD of a bidiagonal matrix by divide and conquer, as in LAPACK's xBDSDC.
// Remove the middle row, decompose the two blocks that remain, and merge them:
// merge.go deflates and forms the vectors, and secular.go finds the values.

package spectral

import (
	"cmp"
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/parallel"
)

// threadedOrder is the least order of a subproblem of divide and conquer that
// repays another thread.
const threadedOrder = 96

// A tree decomposes an upper bidiagonal matrix by divide and conquer.
// A node is the rows [from, to) of the matrix and the columns that they
// touch: one more than the rows, unless they are the last. It owns that range of
// each slice, and that diagonal block of u and v. Each slot of the range holds a
// singular value and its vectors, in no order, and slot to holds the null vector.
type tree struct {
	*job
	b      band
	values []float64
	u, v   matrix // a vector in each row; empty if not wanted
	// first and last are the ends of each right vector, which is all that the
	// values depend on.
	first, last []float64
	wanted      int // leading vectors of the root

	// Workspace of the merges.
	z, poles, weights, origins, offsets, terms, oldFirst, oldLast []float64
	slots, columns                                                []int
	halves                                                        []halves
}

// decompose returns the singular values of left·B·rightᵀ in descending order, and
// fills the columns of u and v with its leading vectors. Either may be empty. Columns
// beyond the order of B complete the orthonormal basis.
func (j *job) decompose(b band, left, right reflectors, u, v view) []float64 {
	t := j.newTree(b, u, v)
	t.solve(0, len(b.diagonal))
	return t.results(left, right, u, v)
}

func (j *job) newTree(b band, u, v view) *tree {
	n := len(b.diagonal)
	t := &tree{job: j, b: b, wanted: max(columns(u), columns(v)), slots: make([]int, n), columns: make([]int, n), halves: make([]halves, n)}
	for _, x := range []*[]float64{&t.values, &t.first, &t.last, &t.z, &t.poles, &t.weights, &t.origins, &t.offsets, &t.terms, &t.oldFirst, &t.oldLast} {
		*x = j.vector(n)
	}
	if columns(u) > 0 {
		t.u = j.zeros(n, n)
	}
	if columns(v) > 0 {
		t.v = j.zeros(n, n)
	}
	return t
}

func columns(v view) int {
	_, cols := v.Dims()
	return cols
}

// results returns the values in the job's order, and fills u and v to match.
func (t *tree) results(left, right reflectors, u, v view) []float64 {
	n := len(t.values)
	values := make([]float64, n)
	t.sort(0, n)
	if !t.ascending {
		slices.Reverse(t.slots)
	}
	for i, slot := range t.slots {
		values[i] = t.values[slot]
	}
	t.backTransform(u, left, t.u)
	t.backTransform(v, right, t.v)
	return values
}

// backTransform sets the columns of dst to q times the rows of vectors, in the
// order of slots. The rows are extended with zeros to the order of q.
func (t *tree) backTransform(dst view, q reflectors, vectors matrix) {
	m, count := dst.Dims()
	if count == 0 {
		return
	}
	// Products with the reflectors are fastest when the vectors are rows.
	rows := dst.Stored
	if dst.Trans {
		dense.ZeroContext(t.ctx, rows)
	} else {
		rows = t.zeros(count, m)
	}
	for i := range count {
		if i < len(t.slots) {
			copy(rows.Row(i), vectors.Row(t.slots[i]))
		} else {
			rows.Set(i, i, 1)
		}
	}
	t.reflect(rows, q)
	if !dst.Trans {
		dense.TransposeContext(t.ctx, dst.Stored, rows)
	}
}

// sort lists the slots of a node by ascending value. Ties go by slot, so that
// the roots whose vectors were formed, which have the later slots, sort last.
func (t *tree) sort(from, to int) []int {
	slots := t.slots[from:to]
	for i := range slots {
		slots[i] = from + i
	}
	slices.SortFunc(slots, func(a, b int) int { return cmp.Or(cmp.Compare(t.values[a], t.values[b]), a-b) })
	return slots
}

func (t *tree) solve(from, to int) {
	if from == to {
		if to < len(t.values) {
			t.first[to], t.last[to] = 1, 1
			setOne(t.v, to)
		}
		return
	}
	middle := (from + to) / 2
	if to-from < threadedOrder {
		t.solve(from, middle)
		t.solve(middle+1, to)
	} else {
		parallel.For(2, func(half int) { t.solve([]int{from, middle + 1}[half], []int{middle, to}[half]) })
	}
	t.poll()
	setOne(t.u, middle)
	t.merge(from, middle, to)
}

func setOne(vectors matrix, slot int) {
	if !vectors.Empty() {
		vectors.Set(slot, slot, 1)
	}
}
