// Package gate holds the benchmarks that "go run ./bench gate" measures by default.
// Most run on one thread and in cache, and one call takes microseconds, so that most
// samples fit between two interruptions. A few take milliseconds: those named Large
// outgrow the caches of a core, and those named threads=all use every processor.
//
// The gate pairs benchmarks by name: one whose work changes needs a new name.
package gate
