package matio

import "syscall"

// defaultMemoryLimit stays under the size at which the kernel refuses an
// allocation, which Go cannot recover from.
func defaultMemoryLimit() int64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return 64 << 30
	}
	return int64(float64(info.Totalram) * float64(info.Unit) * 0.9)
}
