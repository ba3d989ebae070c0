//go:build darwin || freebsd

package memory

import (
	"encoding/binary"
	"runtime"
	"syscall"
)

// readMachineMemory returns the size of physical memory, or zero if it is unknown.
func readMachineMemory() float64 {
	name := "hw.memsize"
	if runtime.GOOS == "freebsd" {
		name = "hw.physmem"
	}
	// Sysctl takes the value for a string, and drops a final zero byte.
	value, _ := syscall.Sysctl(name)
	var word [8]byte
	copy(word[:], value)
	return float64(binary.LittleEndian.Uint64(word[:]))
}
