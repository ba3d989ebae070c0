package memory

import (
	"os"
	"sync"
	"syscall"
	"unsafe"
	"weak"
)

// Linux counts a page against physical memory only once it is touched. Until then, the room
// that was granted for an array would seem to be free.

// An expectedArray was granted, and may not be wholly resident yet.
type expectedArray struct {
	start weak.Pointer[byte]
	size  int
}

var expected struct {
	sync.Mutex
	arrays []expectedArray
}

// expectUse counts b as resident for as long as it lives.
func expectUse(b []byte) {
	expected.Lock()
	defer expected.Unlock()
	expected.arrays = append(expected.arrays, expectedArray{weak.Make(&b[0]), len(b)})
}

// untouchedBytes returns how much of the expected arrays is not resident, and forgets those
// that are resident or have been freed.
func untouchedBytes() (total float64) {
	expected.Lock()
	defer expected.Unlock()
	kept := expected.arrays[:0]
	for _, a := range expected.arrays {
		start := a.start.Value()
		if start == nil {
			continue
		}
		if bytes := notResident(unsafe.Slice(start, a.size)); bytes > 0 {
			total += float64(bytes)
			kept = append(kept, a)
		}
	}
	expected.arrays = kept
	return total
}

// notResident returns the size of the whole pages of b that are not resident, by mincore(2).
func notResident(b []byte) (bytes int) {
	var flags [4096]byte
	page := os.Getpagesize()
	b = b[-uintptr(unsafe.Pointer(&b[0]))%uintptr(page):]
	for len(b) >= page {
		count := min(len(flags), len(b)/page)
		_, _, errno := syscall.Syscall(syscall.SYS_MINCORE, uintptr(unsafe.Pointer(&b[0])), uintptr(count*page), uintptr(unsafe.Pointer(&flags[0])))
		if errno != 0 {
			break
		}
		for _, flag := range flags[:count] {
			bytes += page * int(^flag&1)
		}
		b = b[count*page:]
	}
	return bytes
}
