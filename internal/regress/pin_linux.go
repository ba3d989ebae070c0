package regress

import (
	"math/rand/v2"
	"runtime"

	"golang.org/x/sys/unix"
)

// pin keeps this goroutine, and the processes that it starts, on one processor
// until it calls release. Two processors seldom run equally fast. Where pinning
// is refused, a trial only takes more pairs.
func pin() (release func()) {
	runtime.LockOSThread()
	var allowed, one unix.CPUSet
	if unix.SchedGetaffinity(0, &allowed) != nil {
		return runtime.UnlockOSThread
	}
	for cpu, skip := 0, rand.IntN(allowed.Count()); one.Count() == 0; cpu++ {
		if allowed.IsSet(cpu) {
			if skip == 0 {
				one.Set(cpu)
			}
			skip--
		}
	}
	_ = unix.SchedSetaffinity(0, &one)
	return func() {
		_ = unix.SchedSetaffinity(0, &allowed)
		runtime.UnlockOSThread()
	}
}
