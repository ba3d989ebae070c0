//go:build !linux && !darwin && !freebsd && !windows

package memory

// readMachineMemory returns zero: the size of physical memory is unknown.
func readMachineMemory() float64 { return 0 }
