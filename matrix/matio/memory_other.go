//go:build !linux

package matio

func defaultMemoryLimit() int64 { return 64 << 30 }
