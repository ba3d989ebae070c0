//go:build !purego && !noasm

package kernel

import "syscall"

func signalsKeepMasks() bool {
	release, err := syscall.Sysctl("kern.osrelease")
	return err == nil && darwinKeepsMasks(release)
}
