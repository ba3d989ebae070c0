// Package randlabeam runs randla's one-pass methods on Apache Beam, over a matrix
// whose rows are spread over many files.
//
// [Sketch], [LeastSquares] and [PCA] read each file on one worker, and merge the
// partial results. Each returns a collection of one element. They look at the
// files while the pipeline is built, so most mistakes are reported before a job
// is submitted. [SketchCombiner] merges sketches that a pipeline makes in its own way.
//
// Row i of shard j is row j·Stride + i of the matrix, whichever worker reads it. So
// a bundle that is retried or reordered changes the result only by rounding.
//
// The package registers coders for *sketch.Stream, *algos.PCAAccumulator,
// *algos.PCAModel and *[Solution].
package randlabeam
