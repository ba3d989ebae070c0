//go:build !darwin && !purego && !noasm

package kernel

func signalsKeepMasks() bool { return true }
