//go:build unix

package guard

import (
	"os"

	"golang.org/x/sys/unix"
)

// Slack is the room for canaries at each end of a region. Guard pages need none.
const Slack = 0

// Map returns at least size bytes between two pages that fault, and a function that frees them.
func Map(size int) (region []byte, free func() error, err error) {
	page := os.Getpagesize()
	size = (size + page - 1) / page * page
	all, err := unix.Mmap(-1, 0, size+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		return nil, nil, err
	}
	region = all[page : page+size]
	return region, func() error { return unix.Munmap(all) }, unix.Mprotect(region, unix.PROT_READ|unix.PROT_WRITE)
}
