// Package tune holds the thresholds, block sizes and cost models of randla: every value
// that trades time against time, or against memory. Tolerances that define an accuracy
// stay with their method, and values that define a seed or a format with those.
//
// A value was reasoned from the argument beside it, and not measured on its own, unless
// it says "Measured", which was on two Zen 5 cores unless it names others. "Shown by" names the benchmark of
//
//	go run ./bench run --filter NAME
//
// in which to measure a change. A value that "fixes the order of a sum" can change the
// bits of results, so it may depend on neither the threads nor the caches. Nothing here
// depends on timing, so on one back end an input always takes one method.
package tune
