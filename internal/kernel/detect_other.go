//go:build !(amd64 || arm64) || purego || noasm

package kernel

func vectorBackends() []*Backend { return nil }
