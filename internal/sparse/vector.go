package sparse

import (
	"slices"
	"sync"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/tune"
)

// The nanoseconds that one thread takes for a unit of work, for comparison with the cost of waking a thread.
// They are for data in cache, and so on the low side.
const (
	nanosPerEntry = 1.0 // of a sparse product with a vector
)

// convertRows is the number of elements of a float32 vector that are converted
// at a time. More need fewer calls, and more of the first-level cache.
const convertRows = 512

// Mul computes y = s·x. Like MulTrans and Normal, it sums in float64 and
// allocates nothing.
func Mul[E kernel.Float](y []E, s Mat[float64], x []E) {
	mulVector(gather, y[:s.Rows()], s, x[:s.Cols])
}

// MulTrans computes y = sᵀ·x.
func MulTrans[E kernel.Float](y []E, s Mat[float64], x []E) {
	mulVector(scatter, y[:s.Cols], s, x[:s.Rows()])
}

// Normal computes y = sᵀ·(s·x), reading s once.
func Normal[E kernel.Float](y []E, s Mat[float64], x []E) {
	mulVector(fused, y[:s.Cols], s, x[:s.Cols])
}

func cost[E kernel.Float](s Mat[E]) int { return s.Entries() + s.Rows() }

func threadsFor(s Mat[float64]) int {
	if cost(s) < minPartCost {
		return 1
	}
	return parallel.ThreadsFor(nanosPerEntry * float64(cost(s)))
}

// Partition cuts the rows of s into parts with about as many entries each, and
// returns the range [from, to) of one of them.
func Partition[E kernel.Float](s Mat[E], part, parts int) (from, to int) {
	boundary := func(part int) int {
		if part == parts {
			return s.Rows()
		}
		row, _ := slices.BinarySearch(s.Ptr, s.Ptr[0]+int(int64(s.Entries())*int64(part)/int64(parts)))
		return row
	}
	return boundary(part), boundary(part + 1)
}

type vectorKind int

const (
	gather vectorKind = iota
	scatter
	fused
)

// A vectorTask divides the rows of s among threads. Unless it gathers, each part
// has a partial sum of its own.
type vectorTask[E kernel.Float] struct {
	kind  vectorKind
	s     Mat[float64]
	x, y  []E
	wide  []float64 // x, where it is read at random
	sums  partial.Sums[float64]
	parts int
}

var vectorTasks [2]sync.Pool // by precision

func mulVector[E kernel.Float](kind vectorKind, y []E, s Mat[float64], x []E) {
	pool, t := &vectorTasks[kernel.SizeOf[E]()/8], vectorTask[E]{kind: kind, s: s, x: x, y: y}
	if same, ok := kernel.Recast[float64](dense.RowVector(x)); ok {
		t.wide = same.Data
	} else if kind != scatter {
		wide := scratch.Get[float64](len(x))
		defer wide.Release()
		kernel.Convert(kernel.For[float64](), wide.Data, x)
		t.wide = wide.Data
	}
	threads := threadsFor(s)
	if kind == gather {
		t.parts = gatherParts(cost(s), parallel.Threads())
		parallel.RunPooled(pool, threads, t.parts, &t)
		return
	}
	t.parts = scatterParts(cost(s), s.Cols)
	if kind == fused {
		t.parts = normalPartCount(cost(s), s.Cols)
	}
	total := scratch.Get[float64](s.Cols)
	t.sums = partial.New(dense.RowVector(total.Data), t.parts, 1)
	parallel.RunPooled(pool, threads, t.parts, &t)
	t.sums.Release()
	kernel.Convert(kernel.For[E](), y, total.Data)
	total.Release()
}

func (t *vectorTask[E]) Do(part int) {
	from, to := Partition(t.s, part, t.parts)
	k, rows := kernel.For[float64](), t.s.RowRange(from, to)
	var sum []float64
	if t.kind != gather {
		sum = t.sums.At(part).Data
		kernel.Clear(sum)
	}
	y, double := kernel.Recast[float64](dense.RowVector(t.y))
	switch {
	case t.kind == fused:
		k.SparseNormal(sum, rows, t.wide)
	case !double:
		t.convertBlocks(sum, from, to)
	case t.kind == gather:
		k.SparseMul(y.Data[from:to], rows, t.wide)
	default:
		k.SparseMulTrans(sum, rows, t.wide[from:to])
	}
	if t.kind != gather {
		t.sums.Finish(part, partial.Add[float64])
	}
}

// convertBlocks takes the vector that is visited in order through float64.
func (t *vectorTask[E]) convertBlocks(sum []float64, from, to int) {
	k, buffer := kernel.For[float64](), scratch.Get[float64](convertRows)
	for i := from; i < to; i += len(buffer.Data) {
		end := min(i+len(buffer.Data), to)
		rows, wide := t.s.RowRange(i, end), buffer.Data[:end-i]
		if t.kind == gather {
			k.SparseMul(wide, rows, t.wide)
			kernel.Convert(kernel.For[E](), t.y[i:end], wide)
		} else {
			kernel.Convert(k, wide, t.x[i:end])
			k.SparseMulTrans(sum, rows, wide)
		}
	}
	buffer.Release()
}

// scatterParts returns the number of partial sums of Sᵀ·x. More occupy more
// threads, and each costs a vector to clear and to add. It fixes the order of a sum.
func scatterParts(cost, cols int) int {
	return max(1, min(cost/minPartCost, cost/(cols+16)/8, tune.MostPartialSums))
}
