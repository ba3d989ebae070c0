package matio

import (
	"os"
	"syscall"
	"unsafe"
)

// defaultMemoryLimit stays under the size at which the kernel refuses an
// allocation, which Go cannot recover from.
func defaultMemoryLimit() int64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return 64 << 30
	}
	return int64(float64(info.Totalram) * float64(info.Unit) * 0.9)
}

// adviseHugePages asks for huge pages behind b. Most systems give them only on
// request, and without them page faults cost more than reading the file.
func adviseHugePages(b []byte) {
	if len(b) < 4<<20 {
		return
	}
	toNextPage := -uintptr(unsafe.Pointer(&b[0])) % uintptr(os.Getpagesize())
	_ = syscall.Madvise(b[toNextPage:], syscall.MADV_HUGEPAGE) // only a hint
}
