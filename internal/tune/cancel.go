// How often long operations poll their context. None of these changes a bit of a result.
//
// To see the effect of these values:
//
//	go run ./bench cancel

package tune

// GemmPolledStrips is the number of strips of a product between polls. They take about a
// millisecond with vector kernels, and about twenty in pure Go.
const GemmPolledStrips = 32

// PolledElements is the number of elements between polls, where each is visited on its
// own and may cost a call of a user's method.
const PolledElements = 1024

// AwaitedBytes is the smallest array that is allocated on another goroutine, so that a
// cancelled call need not wait for it. Measured in a virtual machine: fresh pages take up to
// 1.4 ms for a megabyte, and the other goroutine some tens of microseconds.
const AwaitedBytes = 16 << 20

// SlabElements is the number of elements that one thread copies or scales between polls.
const SlabElements = 1 << 20

// SlabRows returns the rows of the given length that all threads together take between
// polls. They are a whole number of tiles of a transposition.
func SlabRows(cols, threads int) int { return (SlabElements/cols*threads + 16) &^ 15 }
