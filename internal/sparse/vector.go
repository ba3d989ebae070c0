package sparse

import (
	"slices"
	"sync"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/scratch"
)

// Mul computes y = s·x. Like MulTrans and Normal, it sums in float64 and
// allocates nothing.
func Mul[E kernel.Float](y []E, s Mat[float64], x []E) {
	runVector(vectorTask[E]{kind: gather, s: s, x: x, y: y, parts: 1 + cost(s)/partCost})
}

// MulTrans computes y = sᵀ·x.
func MulTrans[E kernel.Float](y []E, s Mat[float64], x []E) { sumParts(scatter, y, s, x) }

// Normal computes y = sᵀ·(s·x), reading s once.
func Normal[E kernel.Float](y []E, s Mat[float64], x []E) { sumParts(fused, y, s, x) }

// partCost is the least work that is worth another thread.
const partCost = 1 << 15

func cost[E kernel.Float](s Mat[E]) int { return s.Entries() + s.Rows() }

// Share returns the rows of one of the given number of parts of s, which hold
// about as many entries each.
func Share[E kernel.Float](s Mat[E], part, parts int) (from, to int) {
	boundary := func(part int) int {
		if part == parts {
			return s.Rows()
		}
		row, _ := slices.BinarySearch(s.Ptr, s.Ptr[0]+int(int64(s.Entries())*int64(part)/int64(parts)))
		return row
	}
	return boundary(part), boundary(part + 1)
}

// sumParts gives each part a sum of its own, and adds them in order.
func sumParts[E kernel.Float](kind vectorKind, y []E, s Mat[float64], x []E) {
	const mostParts, line = 16, 16
	k, stride := kernel.For[float64](), s.Cols+line
	parts := min(max(1, min(cost(s)/partCost, cost(s)/stride/4)), mostParts)
	sums, buffer := scratch.Mat[float64](parts, stride)
	sums.Cols = s.Cols
	runVector(vectorTask[E]{kind: kind, s: s, x: x, sums: sums, parts: parts})
	for part := 1; part < parts; part++ {
		k.Axpy(sums.Row(0), sums.Row(part), 1)
	}
	kernel.Convert(kernel.For[E](), y[:s.Cols], sums.Row(0))
	buffer.Release()
}

type vectorKind int

const (
	gather vectorKind = iota
	scatter
	fused
)

type vectorTask[E kernel.Float] struct {
	kind  vectorKind
	s     Mat[float64]
	x, y  []E
	sums  kernel.Mat[float64]
	parts int
}

var vectorTasks [2]sync.Pool // by precision

func runVector[E kernel.Float](task vectorTask[E]) {
	pool := &vectorTasks[kernel.SizeOf[E]()/8]
	t, ok := pool.Get().(*vectorTask[E])
	if !ok {
		t = new(vectorTask[E])
	}
	*t = task
	parallel.Run(t.parts, t)
	*t = vectorTask[E]{}
	pool.Put(t)
}

func (t *vectorTask[E]) Do(part int) {
	from, to := Share(t.s, part, t.parts)
	var sum []float64
	if t.kind != gather {
		sum = t.sums.Row(part)
		clear(sum)
	}
	for i := from; i < to; i++ {
		columns, values := t.s.Row(i)
		var weight float64
		if t.kind == scatter {
			weight = float64(t.x[i])
		} else {
			for p, j := range columns {
				weight += values[p] * float64(t.x[j])
			}
		}
		if t.kind == gather {
			t.y[i] = E(weight)
			continue
		}
		for p, j := range columns {
			sum[j] += values[p] * weight
		}
	}
}
