// Package tune holds the blocking that follows the caches, the thresholds for threads, and the few
// other tuning values that several packages share. A value with one client is declared beside the
// code that uses it, and a cost model beside its planner. docs/architecture.md has the conventions
// of their comments.
package tune
