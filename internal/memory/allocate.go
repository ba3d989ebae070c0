package memory

import (
	"fmt"
	"math"
	"math/bits"
	"unsafe"

	"github.com/randla-go/randla/internal/abort"
)

// Try calls work, and returns errs.ErrMemory if one of its allocations was refused.
func Try(work func()) (err error) {
	defer abort.Recover(&err)
	work()
	return nil
}

// Make is make([]T, n) for workspace or a result. If the array is larger than [Small] and
// does not fit, Make aborts the call with errs.ErrMemory: see package abort.
func Make[T any](n int) []T {
	if bytes := bytesOf[T](n); bytes > Small {
		refuseIf(checkWorkspaceLimit(anArray, bytes))
	}
	return MakeData[T](n)
}

// MakeData is [Make] for the caller's own data.
func MakeData[T any](n int) []T { return allocate[T](n, true) }

// Reserve is [MakeData] for an array of which much may never be touched.
func Reserve[T any](n int) []T { return allocate[T](n, false) }

func allocate[T any](n int, usedInFull bool) []T {
	if bytes := bytesOf[T](n); bytes <= Small {
		noteSmall(int64(bytes))
		return make([]T, n)
	}
	return allocateLarge[T](n, usedInFull)
}

func allocateLarge[T any](n int, usedInFull bool) (s []T) {
	bytes := bytesOf[T](n)
	refuseIf(whenRoom(anArray, bytes, inOnePiece, func(padding int) {
		s = make([]T, n+padding/int(bytesOf[T](1)))[:n:n]
		if usedInFull {
			expectUse(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), int(bytes)))
		}
	}))
	return s
}

// Clone is slices.Clone with the check of [Make].
func Clone[T any](s []T) []T {
	if s == nil {
		return nil
	}
	c := Make[T](len(s))
	copy(c, s)
	return c
}

// Repeat returns n copies of value, with the check of [Make].
func Repeat[T any](value T, n int) []T {
	s := Make[T](n)
	for i := range s {
		s[i] = value
	}
	return s
}

// Grow is slices.Grow with the check of [Reserve]. Like append, it leaves room for more.
func Grow[T any](s []T, n int) []T {
	if n <= cap(s)-len(s) {
		return s
	}
	grown := Reserve[T](len(s) + max(n, len(s)/2, 8))[:len(s)]
	copy(grown, s)
	return grown
}

// Append is append with the check of [Reserve].
func Append[T any](s []T, value T) []T {
	if len(s) == cap(s) {
		s = Grow(s, 1)
	}
	return append(s, value)
}

// Count returns rows·cols, the length of an array. It aborts as [Make] does if that
// overflows an int.
func Count(rows, cols int) int {
	high, low := bits.Mul(uint(rows), uint(cols))
	if high != 0 || low > math.MaxInt {
		refuseCount(rows, cols)
	}
	return int(low)
}

func refuseCount(rows, cols int) {
	const smallestElement = 4
	what := fmt.Sprintf("an array of %d×%d", rows, cols)
	refuseIf(tooLarge(what, smallestElement*float64(rows)*float64(cols), "the address space is "+Size(addressable())))
}

const anArray = "an array"

func bytesOf[T any](n int) float64 {
	var element T
	return float64(n) * float64(unsafe.Sizeof(element))
}

func refuseIf(err error) {
	if err != nil {
		abort.With(err)
	}
}
