// Package scratch lends workspace, so that repeated calls do not allocate.
package scratch

import (
	"math/bits"
	"sync"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/pages"
)

// An Element is a type that a Buffer can hold.
type Element interface {
	float32 | float64 | uint32 | int
}

// A Buffer is borrowed memory. Its contents start arbitrary.
type Buffer[T Element] struct {
	Data []T
	pool *sync.Pool
}

// Sizes are powers of two, which Go's allocator aligns to a cache line, and
// beyond a page the three even steps between them.
const (
	smallest = 16
	page     = 8192
)

var pools [4][4 * bits.UintSize]sync.Pool

func class(n int) (index, size int) {
	n = max(n, smallest)
	log := bits.Len(uint(n - 1))
	size = 1 << log
	steps := 0
	if size > page {
		steps = (size - n) / (size / 8)
	}
	return 4*log - steps, size - steps*(size/8)
}

func family[T Element]() int {
	switch any(T(0)).(type) {
	case float32:
		return 0
	case float64:
		return 1
	case uint32:
		return 2
	}
	return 3
}

// Get borrows n elements.
func Get[T Element](n int) *Buffer[T] {
	index, size := class(n)
	pool := &pools[family[T]()][index]
	b, ok := pool.Get().(*Buffer[T])
	if !ok {
		b = &Buffer[T]{pages.Make[T](size), pool}
	}
	b.Data = b.Data[:n]
	return b
}

// Release gives b back.
func (b *Buffer[T]) Release() { b.pool.Put(b) }

// Mat borrows a matrix without gaps between its rows.
func Mat[E kernel.Float](rows, cols int) (kernel.Mat[E], *Buffer[E]) {
	b := Get[E](rows * cols)
	return kernel.Mat[E]{Data: b.Data, Rows: rows, Cols: cols, Stride: cols}, b
}
