// Package memory decides whether an allocation fits in memory. A Go program cannot recover from a failed allocation, so
// every large one is checked here first.
//
// There are two kinds of check. [Make] and the related functions check each array of more than 16 MiB as it is allocated,
// and abort the call if it does not fit. [Check] and the related functions check a whole job before it starts, so that a
// call can choose another method, or fail before it has spent time or changed its destination.
//
// Each kind has two forms. Workspace and results are subject to the limit of [SetWorkspaceLimit] and to the limits of the
// system. The caller's own data, such as a matrix that is read from a file, is subject only to the limits of the system.
package memory

import (
	"fmt"
	"sync/atomic"

	"github.com/randla-go/randla/internal/errs"
)

const (
	// Negligible is a need that is granted whatever the limits.
	Negligible = 1 << 20
	// Small is the largest need that is granted without a look at the system, unless memory is
	// nearly full, and the largest array that is never refused when it is allocated.
	Small = 16 << 20
)

var (
	workspaceLimit atomic.Int64
	observer       atomic.Pointer[func(bytes float64)]
)

// SetWorkspaceLimit sets the maximum number of bytes of one request, or removes that limit
// for zero or less. It returns the previous limit.
func SetWorkspaceLimit(bytes int64) int64 { return workspaceLimit.Swap(max(bytes, 0)) }

// Observe calls see with the size of each estimate that is checked while work runs.
func Observe(see func(bytes float64), work func()) {
	observer.Store(&see)
	defer observer.Store(nil)
	work()
}

// Check returns errs.ErrMemory unless so many bytes of workspace fit beside what the program
// already holds. what names them, at the start of a sentence. Arrays of that total size
// can then be allocated, unless another goroutine takes the room first.
func Check(what string, bytes float64) error { return checkWorkspace(what, bytes, inOnePiece) }

// CheckValues is [Check] for so many float64 values.
func CheckValues(what string, values float64) error { return Check(what, 8*values) }

// CheckEstimate is [Check] for the total of many arrays. It assumes that they can fill the
// gaps in the heap, so one of them may still be refused when it is allocated.
func CheckEstimate(what string, bytes float64) error { return checkWorkspace(what, bytes, inPieces) }

// CheckData is [CheckEstimate] for the caller's own data.
func CheckData(what string, bytes float64) error { return checkSystem(what, bytes, inPieces) }

func checkWorkspace(what string, bytes float64, how layout) error {
	if bytes <= Negligible {
		return nil
	}
	if see := observer.Load(); see != nil {
		(*see)(bytes)
	}
	if err := checkWorkspaceLimit(what, bytes); err != nil {
		return err
	}
	return checkSystem(what, bytes, how)
}

func checkWorkspaceLimit(what string, bytes float64) error {
	if limit := float64(workspaceLimit.Load()); limit > 0 && bytes > limit {
		return tooLarge(what, bytes, "the limit that was set is "+Size(limit))
	}
	return nil
}

func checkSystem(what string, bytes float64, how layout) error {
	if bytes <= Negligible {
		return nil
	}
	if tight := nearlyFull.Load() && isNearlyFull(); bytes <= Small && !tight {
		return nil
	}
	return whenRoom(what, bytes, how, func(int) {})
}

func tooLarge(what string, bytes float64, reason string) error {
	return errs.New(errs.ErrMemory, "%s would need %s, which does not fit in memory: %s", what, Size(bytes), reason)
}

// Size writes a number of bytes for people.
func Size(bytes float64) string {
	units := []string{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"}
	for bytes >= 1024 && len(units) > 1 {
		bytes /= 1024
		units = units[1:]
	}
	return fmt.Sprintf("%.4g %s", bytes, units[0])
}
