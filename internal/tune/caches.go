// The blocking that follows the caches of the processor. None of it changes a bit of a result.

package tune

import (
	"math/bits"

	"github.com/klauspost/cpuid/v2"
)

// Caches has the bytes of each data cache, or less than one if that is not known.
type Caches struct{ L1, L2, L3 int }

// Blocking is the sizes, in bytes, that depend on them.
type Blocking struct {
	// GemmPacked is a packed block of B. A larger one means fewer passes over A.
	GemmPacked int
	// GemmLeafCached is the largest B that a triangle takes without prefetching, which only
	// costs time if B is in cache.
	GemmLeafCached int
	// WHTInner is to stay in the first-level cache from pass to pass, and WHTOuter in the
	// second. More would leave fewer passes to slower memory. Both are powers of two.
	WHTInner, WHTOuter int
}

// Blocks is the blocking for this processor. Only tests change it.
var Blocks = BlockingFor(Caches{cpuid.CPU.Cache.L1D, cpuid.CPU.Cache.L2, cpuid.CPU.Cache.L3})

// BlockingFor gives a block half of its cache, within limits, and an eighth of the shared one.
// Measured on Zen 3, whose second level has 512 KiB: a WHTInner of the whole first level was up
// to a tenth slower, and a WHTOuter of half the second a sixth slower on one thread.
func BlockingFor(c Caches) Blocking {
	share := func(cache, parts, least, most int) int { return min(max(cache/parts, least), most) }
	powerOfTwo := func(n int) int { return 1 << (bits.Len(uint(n)) - 1) }
	return Blocking{
		GemmPacked:     share(c.L2, 2, 192<<10, 1<<20),
		GemmLeafCached: share(c.L3, 8, 2<<20, 4<<20),
		WHTInner:       powerOfTwo(share(c.L1, 2, 16<<10, 64<<10)),
		WHTOuter:       powerOfTwo(share(c.L2, 2, 512<<10, 1<<20)),
	}
}
