package tune

// Dividing work among threads.

// The nanoseconds that one thread takes for a unit of work, for comparison with the cost of waking a thread.
// They are for data in cache, and so on the low side.
const (
	NanosPerByte     = 0.04 // that a product with a vector, or a transform, reads
	NanosPerMultiply = 0.04 // of a dense product
)

// MostPartialSums is the most leaves of a reduction tree, and so the most threads that one
// sum can occupy without dividing its result too. It fixes the order of a sum.
const MostPartialSums = 64

// ThreadedCopyElements is the least part of a copy, or of any such sweep over a matrix,
// that repays another thread. It is beyond the second-level cache.
const ThreadedCopyElements = 1 << 17

// AwaitedBytes is the smallest array that is allocated on another goroutine, so that a
// cancelled call need not wait for it. Measured in a virtual machine: fresh pages take up to
// 1.4 ms for a megabyte, and the other goroutine some tens of microseconds.
const AwaitedBytes = 16 << 20
