// Package guarded wraps randla's BLAS and LAPACK for other people's tests, so that any access outside
// an operand faults.
package guarded

import (
	"bytes"
	"sync"
	"unsafe"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/testutil/guard"
)

// regionSize is the size of the largest operand that is moved, which is a matrix of order 128.
// Larger ones would make every inner call of a factorization copy the whole matrix.
const regionSize = 1 << 17

// A room holds one operand, and its contents before the call.
type room struct {
	region, before []byte
	uses           int
}

// rooms are never unmapped, so a sync.Pool would leak them.
var rooms struct {
	sync.Mutex
	free []*room
}

func takeRoom() *room {
	rooms.Lock()
	defer rooms.Unlock()
	if n := len(rooms.free); n > 0 {
		r := rooms.free[n-1]
		rooms.free = rooms.free[:n-1]
		return r
	}
	region, _, err := guard.Map(regionSize)
	if err != nil {
		panic(err)
	}
	return &room{region: region}
}

func (r *room) release() {
	rooms.Lock()
	defer rooms.Unlock()
	rooms.free = append(rooms.free, r)
}

// place replaces each operand with a copy that ends or, in turn, starts at a guard page. restore copies
// back only the elements that have changed, because operands may be views of one matrix.
func place[E kernel.Float](operands ...*[]E) (restore func()) {
	var steps []func()
	for _, operand := range operands {
		original, size := *operand, len(*operand)*kernel.SizeOf[E]()
		if size == 0 || size > regionSize {
			continue
		}
		r := takeRoom()
		placed := r.region[:size]
		if r.uses++; r.uses%3 > 0 {
			placed = r.region[len(r.region)-size:]
		}
		r.before = append(r.before[:0], kernel.Bytes(original)...)
		copy(placed, r.before)
		moved := unsafe.Slice((*E)(unsafe.Pointer(unsafe.SliceData(placed))), len(original))
		*operand = moved
		steps = append(steps, func() {
			defer r.release()
			if bytes.Equal(placed, r.before) {
				return
			}
			for i, width := 0, kernel.SizeOf[E](); i < len(moved); i++ {
				if !bytes.Equal(placed[i*width:][:width], r.before[i*width:][:width]) {
					original[i] = moved[i]
				}
			}
		})
	}
	return func() {
		for _, step := range steps {
			step()
		}
	}
}
