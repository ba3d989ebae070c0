// Package scratch provides pooled workspace, so that repeated calls do not allocate.
package scratch

import (
	"math/bits"
	"sync"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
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
	// Rounding a longer length up could overflow.
	longestPooled = 1 << (bits.UintSize - 2)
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

// Get borrows n elements. If they do not fit, it aborts as [memory.Make] does.
func Get[T Element](n int) *Buffer[T] {
	if n > longestPooled {
		return &Buffer[T]{Data: pages.Make[T](n)}
	}
	index, size := class(n)
	pool := &pools[family[T]()][index]
	b, ok := pool.Get().(*Buffer[T])
	if !ok {
		b = newBuffer[T](n, size, pool)
	}
	b.Data = b.Data[:n]
	return b
}

// newBuffer returns a buffer of the pool's size. If that does not fit, it tries one of exactly
// n elements, which no pool will keep: the caller's estimate may have been for those.
func newBuffer[T Element](n, size int, pool *sync.Pool) *Buffer[T] {
	b := &Buffer[T]{pool: pool}
	if memory.Try(func() { b.Data = pages.Make[T](size) }) != nil {
		b.Data, b.pool = pages.Make[T](n), nil
	}
	return b
}

// Release gives b back.
func (b *Buffer[T]) Release() {
	if b.pool != nil {
		b.pool.Put(b)
	}
}

// Mat borrows a matrix without gaps between its rows.
func Mat[E kernel.Float](rows, cols int) (kernel.Mat[E], *Buffer[E]) {
	b := Get[E](memory.Count(rows, cols))
	return kernel.Mat[E]{Data: b.Data, Rows: rows, Cols: cols, Stride: cols}, b
}
