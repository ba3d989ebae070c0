package kernel

import "unsafe"

// SizeOf returns the bytes in an E.
func SizeOf[E Float]() int { return int(unsafe.Sizeof(E(0))) }

// Recast returns m as a matrix of To, if that is the type it already has.
func Recast[To, From Float](m Mat[From]) (Mat[To], bool) {
	if SizeOf[To]() != SizeOf[From]() {
		return Mat[To]{}, false
	}
	return *(*Mat[To])(unsafe.Pointer(&m)), true
}

// Overlay returns a matrix of E, each of whose rows has the memory of the same row of m.
func Overlay[E Float](m Mat[float64]) Mat[E] {
	ratio := 8 / SizeOf[E]()
	data := unsafe.Slice((*E)(unsafe.Pointer(unsafe.SliceData(m.Data))), ratio*len(m.Data))
	return Mat[E]{Data: data, Rows: m.Rows, Cols: ratio * m.Cols, Stride: ratio * m.Stride}
}

// Bytes returns the memory of x.
func Bytes[T Float | int](x []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), len(x)*int(unsafe.Sizeof(T(0))))
}

func address[E Float](s []E) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(s))) }

// Distance returns the number of elements from the start of one slice to that of another, for use
// as a prefetch distance.
func Distance[E Float](from, to []E) int { return int(address(to)-address(from)) / SizeOf[E]() }

// Overlap reports whether a and b share an element. Blocks that lie side by
// side in one matrix do not.
func Overlap[A, B Float](a Mat[A], b Mat[B]) bool {
	c, same := Recast[A](b)
	if !same || a.Empty() || c.Empty() {
		return false
	}
	if address(a.Data) > address(c.Data) {
		a, c = c, a
	}
	gap := (address(c.Data) - address(a.Data)) / uintptr(SizeOf[A]())
	if gap >= uintptr(a.extent()) {
		return false
	}
	for i, start := 0, int(gap); i < c.Rows && start < a.extent(); i, start = i+1, start+c.Stride {
		// This row of c starts inside a row of a, or runs into the next one.
		if column := start % max(a.Stride, a.Cols); column < a.Cols || column+c.Cols > a.Stride {
			return true
		}
	}
	return false
}

// onStack hides s from escape analysis, which must assume that a function
// value keeps its arguments. No kernel does.
//
// The stack can move at any call, and would leave an address held as an integer
// behind. So the header is copied in one step: unsafe.Slice makes a call on
// 32-bit processors, and so do the race detector and the pointer checks.
//
//go:nocheckptr
//go:norace
func onStack[T Float | uint32 | int](s []T) (hidden []T) {
	*(*[3]uintptr)(unsafe.Pointer(&hidden)) = *(*[3]uintptr)(unsafe.Pointer(&s))
	return hidden
}

// burst is the most elements that a method gives to one call of assembly when
// it divides the work itself. Reading them from memory takes some tens of
// microseconds, for which the goroutine cannot be preempted.
const burst = 1 << 16

// preemptible is a preemption point for a loop of assembly calls. The scheduler
// preempts at the stack check in a function's prologue. A leaf function has no
// such check, so this one makes a call.
//
//go:noinline
func preemptible() { leaf() }

//go:noinline
func leaf() {}
