package pages

import (
	"os"
	"syscall"
	"unsafe"
)

func adviseHuge(b []byte) {
	toNextPage := -uintptr(unsafe.Pointer(&b[0])) % uintptr(os.Getpagesize())
	_ = syscall.Madvise(b[toNextPage:], syscall.MADV_HUGEPAGE) // only a hint
}
