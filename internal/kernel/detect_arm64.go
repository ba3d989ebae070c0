//go:build !purego && !noasm

package kernel

// vectorBackends detects nothing, because NEON is part of arm64.
func vectorBackends() []*Backend { return []*Backend{&neon} }
