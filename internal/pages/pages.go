// Package pages allocates arrays of 4 MiB or more on huge pages, which Linux usually provides only on request. Without
// them, the first touch of an array can cost more than the work on it, and scattered rows miss the TLB. dense.New and
// package scratch both allocate through this package.
//
// The arrays come from package memory, so one that does not fit aborts the call.
package pages

import (
	"sync/atomic"
	"unsafe"

	"github.com/randla-go/randla/internal/memory"
)

// hugePageArrayBytes is the smallest array for which huge pages are requested: the
// smallest that must hold a whole aligned one. A request costs a system call.
// Measured: without them, the first touch of a 16 MB sketch cost more than
// computing it.
const hugePageArrayBytes = 4 << 20

var lastingAdvice atomic.Bool

// AllowLastingAdvice lets Make mark its arrays for huge pages, which then come at the first
// touch, on any thread. The mark outlives the array, and makes the heap's free memory
// resident, so this is only for a program that owns its process and ends soon.
func AllowLastingAdvice() { lastingAdvice.Store(true) }

// An Element is a type that holds no pointers.
type Element interface {
	float32 | float64 | uint32 | int | byte
}

// Make is [memory.Make], with huge pages if the system has them and n is large. Those may
// be resident at once, so it is for an array that will be used in full.
func Make[T Element](n int) []T {
	s := memory.Make[T](n)
	promote(s)
	return s
}

// MakeData is the same for [memory.MakeData].
func MakeData[T Element](n int) []T {
	s := memory.MakeData[T](n)
	promote(s)
	return s
}

// Reserve is [memory.Reserve], for an array of which much may never be touched. Only lasting
// advice can give that huge pages without making it resident.
func Reserve[T Element](n int) []T {
	s := memory.Reserve[T](n)
	if lastingAdvice.Load() {
		promote(s)
	}
	return s
}

// promote asks for huge pages under an array that is still zero.
func promote[T Element](s []T) {
	if bytes := len(s) * int(unsafe.Sizeof(T(0))); bytes >= hugePageArrayBytes {
		useHugePages(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), bytes))
	}
}
