//go:build !linux

package memory

import "sync"

// assumedMemory stands in for the size of the machine where the system does not tell.
const assumedMemory = 64 << 30

var machineMemory = sync.OnceValue(readMachineMemory)

// systemBounds returns the bound of the machine, and an estimate of the resident set.
func systemBounds(h heap) (all []Bound, residentSet float64) {
	if bytes := machineMemory(); bytes > 0 {
		return []Bound{{Bytes: bytes, Held: h.inUse(), Source: "the machine's memory"}}, h.inUse()
	}
	return []Bound{{Bytes: assumedMemory, Held: h.inUse(), Source: "the memory that is assumed on this system"}}, h.inUse()
}

// expectUse has nothing to do, because the runtime's figures count an array at once.
func expectUse([]byte) {}
