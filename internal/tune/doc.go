// Package tune holds the cache-dependent block sizes, the thresholds for using threads, and the few other tuning values
// that several packages share. A value that only one package uses is declared beside the code that uses it, with its
// reason. A cost model is declared beside its planner, and a tolerance beside its method.
//
// # Conventions
//
// The comments on tuning values follow these conventions throughout the module:
//
//   - A value was derived from the argument in its comment, unless the comment says "Measured". Measurements were made
//     on two Zen 5 cores, unless the comment names another processor.
//   - "Shown by NAME" names the benchmark that measures the effect of a change: go run ./bench run --filter NAME.
//   - A value that "fixes the order of a sum" can change the bits of results, so it must not depend on the number of
//     threads or on the cache sizes.
//   - No value depends on timing, so on one back end an input always takes the same method. No value changes the
//     operator that a seed generates.
//
// # Benchmarks
//
// To tune the packages on the left, run "go run ./bench" with the arguments on the right:
//
//	gemm                               run --filter '^(Product|TransposedProduct|Gram|TriangularSolve)/'
//	matvec, sparse                     run --filter '^(GEMV|SparseMul|SparseNormal)/'
//	factor, spectral, parallel, pages  run --filter '^(QR|TSQR|PivotedQR|Cholesky|Eigen|ExactSVD)/'
//	blasimpl, lapackimpl               peers --filter '^Gonum/'
//	wht, dct, sketch                   run --filter '^(FWHT|Sketch|SketchSparse|RotationRows)/'
//	operand                            run --filter '^(SampledProduct|SVD|PCA)/'
//	krylov                             run --filter '^(SVDSparse|SVDText|LeadingEigen|Laplacian)/'
//	pairwise, nystrom                  run --filter '^(Nystrom|KernelProduct|KernelRidge)/'
//
// "go run ./bench cancel" measures the intervals between checks for cancellation, and "go run ./bench memory" checks
// the estimates of workspace.
package tune
