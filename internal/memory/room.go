package memory

import (
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"unsafe"
)

// A layout says whether a need can be spread over the gaps of the heap.
type layout bool

const (
	inOnePiece layout = false
	inPieces   layout = true
)

var (
	// gate is shared by requests that have plenty of room, and exclusive for any other.
	gate sync.RWMutex
	// promised is the total of the requests that share the gate. The system may not show them yet.
	promised atomic.Int64
)

// whenRoom calls allocate if so many bytes fit under every bound, and otherwise returns
// errs.ErrMemory. No other request is granted the same room. The argument of allocate is a
// number of bytes by which to pad the array.
func whenRoom(what string, bytes float64, how layout, allocate func(padding int)) error {
	if bytes <= addressable() && tryAtOnce(bytes, allocate) {
		return nil
	}
	gate.Lock()
	defer gate.Unlock()
	all := bounds()
	if b := smallest(all); !(bytes <= b.Bytes) {
		return tooLarge(what, bytes, b.String())
	}
	b, short := firstShort(all, bytes, how)
	if short {
		// Pooled workspace survives one collection. FreeOSMemory runs the second.
		runtime.GC()
		debug.FreeOSMemory()
		all = bounds()
		b, short = firstShort(all, bytes, how)
	}
	if short && !fitsInGap(all, bytes) {
		return tooLarge(what, bytes, b.String())
	}
	allocate(paddingFor(all, bytes))
	return nil
}

// tryAtOnce calls allocate, and reports so, if there is room for twice the bytes beside the
// other requests that are under way.
func tryAtOnce(bytes float64, allocate func(padding int)) bool {
	gate.RLock()
	defer gate.RUnlock()
	share := int64(bytes) + arena
	total := promised.Add(share)
	defer promised.Add(-share)
	if float64(total)+bytes > Limit().room() {
		return false
	}
	allocate(0)
	return true
}

// firstShort returns a bound that has no room for so many bytes, if there is one.
func firstShort(all []Bound, bytes float64, how layout) (b Bound, short bool) {
	for _, b := range all {
		room := b.room()
		if how == inPieces {
			room += b.gaps
		}
		if bytes > room {
			return b, true
		}
	}
	return Bound{}, false
}

const (
	// gapSlack is how much larger than an array its gap must be. Other goroutines may take
	// the start of the gap before the array does.
	gapSlack = 4 << 20
	// probeSize is the size of the pieces with which a gap is measured.
	probeSize = 8 << 20
)

// paddingFor returns the padding of an array for which the heap can grow only once. With
// it, the gap that the array leaves is large enough for another of its size.
func paddingFor(all []Bound, bytes float64) int {
	const padding = gapSlack + probeSize
	if _, short := firstShort(all, bytes+padding, inOnePiece); short {
		return 0
	}
	if slices.ContainsFunc(all, func(b Bound) bool { return b.mapped && b.room() < 2*bytes+arena }) {
		return padding
	}
	return 0
}

// fitsInGap reports whether an array can be allocated without growing the heap.
func fitsInGap(all []Bound, bytes float64) bool {
	if _, short := firstShort(all, bytes, inPieces); short {
		return false
	}
	// A probe that finds no gap grows the heap a little.
	if slices.ContainsFunc(all, func(b Bound) bool { return b.room() < 0 }) {
		return false
	}
	found := probeGap(bytes + gapSlack)
	runtime.GC() // frees the probes
	return found
}

// probeGap reports whether the heap has a gap of the given size. The runtime does not tell,
// and is not allowed to fail, so probeGap allocates pieces until enough of them are adjacent.
func probeGap(size float64) bool {
	start := readHeap()
	var (
		pieces = make([][]byte, 0, int(start.gaps/probeSize)+2)
		length float64 // of the adjacent pieces that end at end
		end    uintptr
	)
	for length < size {
		now := readHeap()
		if length+now.gaps < size || now.total >= start.total+probeSize/2 {
			return false
		}
		piece := make([]byte, int(min(probeSize, max(size-length, Negligible))))
		pieces = append(pieces, piece)
		address := uintptr(unsafe.Pointer(&piece[0]))
		if address != end {
			length = 0
		}
		length += float64(len(piece))
		end = address + uintptr(len(piece))
	}
	runtime.KeepAlive(pieces)
	return true
}

// smallTotal counts the bytes of the small arrays since the bounds were last read for them.
var smallTotal atomic.Int64

// nearlyFull says that even a collection left little room. Small needs are then checked too.
var nearlyFull atomic.Bool

// isNearlyFull reads the bounds, and updates nearlyFull.
func isNearlyFull() bool {
	_, short := firstShort(bounds(), 2*Small, inPieces)
	nearlyFull.Store(short)
	return short
}

// noteSmall runs the collector if small arrays are about to use up the room. Left alone, it
// would wait until their garbage was as large as the live heap.
func noteSmall(bytes int64) {
	const ignored = 64 << 10
	if bytes < ignored || smallTotal.Add(bytes) < Small {
		return
	}
	smallTotal.Store(0)
	if isNearlyFull() {
		runtime.GC()
		isNearlyFull()
	}
}
