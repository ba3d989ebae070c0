//go:build !linux

package regress

func pin() (release func()) { return func() {} }
