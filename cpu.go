package randla

import (
	"context"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/parallel"
)

// Backend returns the name of the back end in use: "avx512", "avx2", "neon" or
// "go". A program starts on the one that the environment variable
// RANDLA_BACKEND names, or on the best one if that is unset or cannot run.
func Backend() string { return kernel.Active().Name }

// Backends returns the back ends that this processor and build can run, best
// first. The last is always "go".
func Backends() []string { return kernel.Names() }

// SetBackend chooses the back end for the whole program. It returns
// [ErrBackend], and changes nothing, if the name is not among [Backends].
//
// It is safe to call at any time. A call that starts after it returns uses the new
// back end throughout. A call that is already running may use the old one for some
// steps and the new one for others. Its result is still correct, but may differ in
// rounding from that of either. Results that have the same bits on every back end,
// such as those of fwht and of a sketch.Rotation, keep them.
func SetBackend(name string) error { return kernel.Use(name) }

// SetThreads sets the most threads that one call uses, up to 256. Zero, the
// default, or less means GOMAXPROCS. Results do not depend on it. It applies to the whole
// program: a library should use [WithThreads] instead.
func SetThreads(n int) { parallel.SetThreads(n) }

// WithThreads returns a copy of ctx with which a call uses at most n threads, including the
// caller's. Every call that takes a context honours it, and other calls are not affected. The limit
// also covers randla's work inside your callbacks, such as the products of an implicit matrix.
//
// It cannot raise the number above [Threads]. If n is zero or less, the copy has no limit. Results
// do not depend on it.
func WithThreads(ctx context.Context, n int) context.Context { return parallel.WithLimit(ctx, n) }

// Threads returns the most threads that one call uses.
func Threads() int { return parallel.Threads() }

// SetMemoryLimit sets the maximum number of bytes of workspace and results that one call may
// take. A call that would need more returns [ErrMemory] before it takes them. Zero, the default,
// or less leaves only the limits of the system, which always apply.
//
// It does not apply to your own data: the matrices that package matrix constructs and package
// matio reads, and the bytes of a saved model.
func SetMemoryLimit(bytes int64) { memory.SetWorkspaceLimit(bytes) }
