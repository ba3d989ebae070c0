// Package randlabeam runs randla's one-pass methods on Apache Beam, for a matrix whose rows are split across many
// files, called shards.
//
// [Sketch], [LeastSquares] and [PCA] read each shard on one worker and merge the partial results. Each returns a
// collection with one element. They inspect the files while the pipeline is being built, so most mistakes are
// reported before a job is submitted. [SketchCombiner] merges sketches produced by your own transforms.
//
// Row i of shard j is row j·Stride + i of the matrix, regardless of which worker reads it. Retrying or reordering
// bundles therefore changes the result only by rounding error.
//
// The package registers coders for *sketch.Stream, *algos.PCAAccumulator, *algos.PCAModel and *[Solution]. The
// counters "rows" and "dropped_rows", in the namespace "randla", report progress.
//
// # Cost
//
// A bundle holds the sketch of the current shard and one running sum, however many shards it reads. One pass of
// least squares over D bytes in N shards, on W workers that each read r bytes per second, takes roughly
//
//	D/(W·r) + 2·√N·S/t
//
// seconds, where sketches of S bytes are merged in √N groups at t bytes per second. This is an estimate, not a
// measurement. It assumes that sketching is faster than reading, and excludes starting the workers. The time of the
// final solve does not depend on the number of rows.
//
// With 256 float64 columns, the default sketch takes 11 MB. PCA of the same data transfers 0.3 MB per shard, but needs
// 7 GFLOP/s on each worker to keep up with r = 200 MB/s. Text files are about 2.5 times as large, and must be parsed.
package randlabeam
