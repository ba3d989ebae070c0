// Package neighbors finds exact nearest neighbours, and clusters by k-means on top of that.
//
// Its functions abort when the context of their operands ends (see package abort). Their results
// do not depend on the number of threads.
package neighbors

import (
	"math"

	"github.com/randla-go/randla/internal/memory"
)

// A Hit is a vector and its distance from a query.
type Hit struct {
	Distance float64
	ID       int64
}

// Compare orders hits by distance, and then by id.
func Compare(a, b Hit) int {
	switch {
	case a.before(b):
		return -1
	case b.before(a):
		return 1
	}
	return 0
}

func (h Hit) before(other Hit) bool {
	return h.Distance < other.Distance || h.Distance == other.Distance && h.ID < other.ID
}

// A Top keeps the nearest hits, as many as its capacity, which must be positive. It is a heap with the
// farthest first.
type Top []Hit

// newTops returns so many empty lists of k hits.
func newTops(count, k int) []Top {
	tops, hits := memory.Make[Top](count), memory.Make[Hit](memory.Count(count, k))
	for i := range tops {
		tops[i] = hits[i*k : i*k : (i+1)*k]
	}
	return tops
}

// Limit returns the distance beyond which a hit is not kept.
func (t Top) Limit() float64 {
	if len(t) < cap(t) {
		return math.Inf(1)
	}
	return t[0].Distance
}

// Push adds a hit, if it is near enough.
func (t *Top) Push(hit Hit) {
	heap, i := *t, 0
	if len(heap) < cap(heap) {
		i, heap = len(heap), heap[:len(heap)+1]
		for ; i > 0 && heap[(i-1)/2].before(hit); i = (i - 1) / 2 {
			heap[i] = heap[(i-1)/2]
		}
		heap[i], *t = hit, heap
		return
	}
	if !hit.before(heap[0]) {
		return
	}
	for child := 1; child < len(heap); i, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child].before(heap[child+1]) {
			child++
		}
		if !hit.before(heap[child]) {
			break
		}
		heap[i] = heap[child]
	}
	heap[i] = hit
}
