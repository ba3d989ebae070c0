// Package gate holds the benchmarks that "go run ./bench gate" measures by
// default. They run on one thread and in cache, and one call takes
// microseconds, so that most samples fit between two interruptions.
//
// The gate pairs benchmarks by name: one whose work changes needs a new name.
package gate
