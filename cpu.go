package randla

import (
	"context"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/parallel"
)

// Backend returns the name of the back end in use: "avx512", "avx2", "neon" or "go". A program starts with the back
// end named by the environment variable RANDLA_BACKEND. If the variable is unset or that back end cannot run, the
// program starts with the first of [Backends].
func Backend() string { return kernel.Active().Name }

// Backends returns the back ends that this processor and build can run, best
// first. The last is always "go".
func Backends() []string { return kernel.Names() }

// SetBackend selects the back end for the whole program. It returns [ErrBackend], and changes nothing, if the name is
// not among [Backends].
//
// SetBackend is safe to call at any time. A call that starts after it returns uses the new back end throughout. A call
// that is already running may use the old back end for some steps and the new one for others. Its result is still
// correct, but may differ in rounding from the result of either back end. Results that are bit-identical on every back
// end, such as those of fwht and sketch.Rotation, are not affected.
func SetBackend(name string) error { return kernel.Use(name) }

// SetThreads sets the maximum number of threads that one call uses, up to 256. If n is zero or negative, the maximum is
// GOMAXPROCS, which is the default. Results do not depend on the number of threads. The setting applies to the whole
// program, so a library should use [WithThreads] instead.
//
// All calls share at most [Threads] − 1 worker goroutines. A worker takes work only if it can be scheduled without
// delay. A sleeping core is woken only for about half a millisecond of work or more, or for a steady series of shorter
// calls. Calls that take no context use workers as follows:
//
//   - A sketch.Rotation of one vector never uses them.
//   - Package gemv, Projector.Apply, PredictRow and Oja.Add use them only for a matrix larger than 512 KiB.
//   - Package fwht, and the products of a sketch.Operator, a Stream, or a Rotation of many rows, use them only if the
//     input exceeds the second-level cache or needs a comparable amount of arithmetic.
//   - The others use them as a matrix product of the same size would: a model's Transform, InverseTransform and
//     Predict; PCAAccumulator.Add; NewKernelMatrix and KernelMatrix.Block; products with BasisResult.B;
//     sketch.Distortion and Operator.Explicit; and [BLAS] and [LAPACK].
func SetThreads(n int) { parallel.SetThreads(n) }

// WithThreads returns a copy of ctx that limits a call to n threads, including the caller's. The limit cannot raise the
// number of threads above [Threads]. If n is zero or negative, the copy has no limit. Results do not depend on the limit.
//
// Every call that takes a context honours the limit. It also covers randla's work inside that call's callbacks, such as
// the products of an implicit matrix, on the goroutine that runs them. This includes gonum's work after [Install]. Other
// calls are not limited, and a matio.BlockReader still reads ahead on one goroutine of its own.
//
// While any limited call is running, each decision to use worker goroutines takes about a microsecond longer.
func WithThreads(ctx context.Context, n int) context.Context { return parallel.WithLimit(ctx, n) }

// Threads returns the maximum number of threads that one call uses. See [SetThreads].
func Threads() int { return parallel.Threads() }

// SetMemoryLimit sets the maximum number of bytes that one call may use for workspace and results. A call that would
// need more returns [ErrMemory] before allocating them. If bytes is zero or negative, only the system's limits apply,
// which is the default.
//
// The limit does not apply to your own data: the matrices that package matrix constructs and package matio reads, and
// the bytes of a saved model.
//
// # System limits
//
// These limits always apply. Memory used by other processes on the machine or in the cgroup is not counted.
//
//   - On Linux, physical memory and the cgroup's limit are compared with RssAnon and RssShmem in /proc/self/status,
//     plus the pages of randla's own large arrays that have not been touched yet.
//   - On Linux, RLIMIT_AS and RLIMIT_DATA are compared with VmSize and VmData. randla leaves 70 to 140 MiB of these
//     limits unused, because the Go heap grows by 64 MiB at a time.
//   - On macOS, FreeBSD and Windows, physical memory is compared with the memory that the Go runtime has in use. Other
//     systems are assumed to have 64 GiB.
//   - The address space, which is 2 GiB on 32-bit systems and just under 4 GiB on wasm, is compared with all the memory
//     that the Go runtime has mapped.
//
// # When limits are checked
//
// A solver or sketch estimates its total memory before each stage of its work. An estimate of up to 1 MiB is always
// accepted. An estimate of up to 16 MiB is compared with the system's limits only when they are nearly reached. Each
// array larger than 16 MiB is checked again when it is allocated, and concurrent calls are never granted the same
// memory for such arrays. Estimates reserve nothing and smaller arrays are never rejected, so many concurrent calls can
// still exhaust memory.
//
// If an array might fit once garbage is freed, randla first runs the garbage collector and returns free pages to the
// system. Near a limit, this can happen for every large array.
//
// The Go runtime never unmaps its heap, and an array must be contiguous. Under an rlimit or the address space limit,
// free heap memory therefore counts as available only after randla has found a gap large enough for the array. That
// search takes about as long as filling the array.
func SetMemoryLimit(bytes int64) { memory.SetWorkspaceLimit(bytes) }
