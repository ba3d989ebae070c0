package memory

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"runtime/metrics"
	"slices"
	"sync/atomic"
)

// A Bound is the maximum memory that the process can have, in bytes, how much of that it has,
// and what imposes it.
type Bound struct {
	Bytes, Held float64
	Source      string

	// mapped marks a bound on address space, as opposed to resident memory. The runtime never
	// unmaps its heap, so Held then includes gaps, the heap's free parts. An array can use a
	// gap only if it fits there in one piece.
	mapped bool
	gaps   float64
}

func (b Bound) room() float64 { return b.Bytes - b.Held }

func (b Bound) String() string {
	text := fmt.Sprintf("%s is %s, of which %s is in use", b.Source, Size(max(b.Bytes, 0)), Size(b.Held-b.gaps))
	if b.room() < 0 && b.mapped {
		return b.Source + " is used up, but for a reserve that the runtime needs"
	}
	if b.gaps > Small {
		text += fmt.Sprintf(", and %s lies in gaps of the heap", Size(b.gaps))
	}
	return text
}

// Limit returns the bound that leaves the least room: the machine's memory, the cgroup's
// limit, an rlimit or the address space. They can change, so it reads them each time.
func Limit() Bound {
	return slices.MinFunc(bounds(), func(a, b Bound) int { return cmp.Compare(a.room(), b.room()) })
}

// Capacity returns the number of bytes that the process could have if it held nothing.
func Capacity() float64 { return smallest(bounds()).Bytes }

func smallest(all []Bound) Bound {
	return slices.MinFunc(all, func(a, b Bound) int { return cmp.Compare(a.Bytes, b.Bytes) })
}

var processLimit atomic.Int64

// SetProcessLimit adds a bound on the resident memory of the whole process, or removes it for
// zero. It is for a program that owns its process.
func SetProcessLimit(bytes int64) { processLimit.Store(bytes) }

func bounds() []Bound {
	h := readHeap()
	all, resident := systemBounds(h)
	if limit := processLimit.Load(); limit > 0 {
		all = append(all, Bound{Bytes: float64(limit), Held: resident, Source: "the limit that was set for the process"})
	}
	// The program itself may have grown the heap further. Its gaps can still be used.
	return append(all, h.mappedBound(max(0, addressable()-h.total), "the address space"))
}

// addressable returns the size of the largest heap that this architecture is trusted to hold.
func addressable() float64 {
	if runtime.GOARCH == "wasm" { // Its int has 64 bits, but its addresses have 32.
		return 1<<32 - 2*arena
	}
	return min(math.MaxInt, 1<<44)
}

// arena is the largest unit in which the runtime reserves address space for the heap.
const arena = 64 << 20

// A heap holds the figures of runtime/metrics, in bytes.
type heap struct {
	total float64 // all that the runtime has mapped for reading and writing
	gaps  float64 // the part of total that is free, whether or not it was returned to the system
}

func readHeap() heap {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	return heap{
		total: float64(samples[0].Value.Uint64()),
		gaps:  float64(samples[1].Value.Uint64() + samples[2].Value.Uint64()),
	}
}

func (h heap) inUse() float64 { return h.total - h.gaps }

// mappedBound returns the bound under which the heap can grow by so many bytes.
func (h heap) mappedBound(growth float64, source string) Bound {
	return Bound{Bytes: h.total + growth, Held: h.total, Source: source, mapped: true, gaps: h.gaps}
}
