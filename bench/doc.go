// Command bench times randla's kernels and algorithms, checks every answer, and compares them with other libraries.
//
//	go run ./bench run    [--quick] [--duration D] [--filter REGEXP] [--backend NAME] [-o FILE]
//	go run ./bench peers  [--targets] [--python PATH] [--filter REGEXP] [--backend NAME] [-o FILE]
//	go run ./bench report FILE... [-o DIRECTORY]
//	go run ./bench gate|compare
//	go run ./bench scaling|guest|pauses|cancel|memory [--filter REGEXP]
//	go run ./bench distortion|coherent [--draws N]
//
// docs/performance.md has the current figures, docs/gate.md describes gate and compare, and docs/sketching.md has the
// results of distortion and coherent, which measure the quality of the operators and do not depend on the hardware.
//
// # Run
//
// run times the suite on every back end and writes Go's benchmark format, so "benchstat -col /backend" can read it. The
// header records randla's version, the Go version, the threads, and the processor's name, family, model, vector features
// and caches, because a virtual machine often gives different processors the same name. Kernels, single rotations and
// transforms up to 2²⁰ use one thread.
//
// Without --quick, run takes tens of minutes. The largest matrix takes 1 GB, and files of up to that size are written to
// the temporary directory. A "# skipped" line names each benchmark that lacks its data or needs --slow.
//
// A wrong answer stops the run with exit status 1. Algorithms are checked by residuals, identities and known answers. Most
// kernels are checked against their pure-Go versions, which shows little on a machine that has no other back end.
//
// Besides the units of go test, the results have:
//
//	MB/s, GFLOP/s   bytes of input and nominal operations, divided by the time
//	%limit          the minimum time that the machine's limits allow, as a percentage of the time taken
//	cold-B/op       what one run allocates with no workspace left from an earlier one; a bound on its peak memory
//	relative-error  in the accuracy sweeps, the error against a direct method
//
// The minimum time is that of reading the input once or of the arithmetic at the peak rate, whichever is longer. Both
// limits are measured for each back end and thread count, and recorded in a "# limit" line. The bandwidth is that of a sum
// of squares over an array the size of the input, rounded down to a power of two between 16 KiB and 512 MiB; the benchmark
// Read is the largest. Work that reads several rows at once, or skips some of its input, can exceed 100% of it. The peak
// is the best rate of the matrix product's tile kernel in the first-level cache (the benchmark Peak), times the threads,
// and is raised if any benchmark exceeds it. Threads that share a core cannot reach it. Algorithms with no fixed operation
// count are compared with one read only, so their percentage is small.
//
// # Peers
//
// peers times randla alternately with gonum, OpenBLAS, LAPACK, NumPy, SciPy and scikit-learn, on the same data, precision
// and threads, and compares the answers. The targets are listed in targets.go. It uses the active back end; after avx512
// it also times the dense products on avx2, with OpenBLAS restricted to its Haswell kernel.
//
// A ratio is the peer's median time divided by ours. Where the target is a maximum, the ratio is marked "as much" and is
// our time or memory (cold-B/op) divided by the peer's. Each side gets the samples that fit in 7 s, at least one, and has
// no warm-up if one run takes over 1.5 s. A missing or failing peer is named, the other comparisons continue, and the exit
// status is 1. A missed target is marked MISSED and does not change the exit status.
//
// The peers get their best conditions:
//
//   - OpenBLAS chooses its own kernel, whatever OPENBLAS_CORETYPE says, and the output records it.
//   - LAPACK gets Fortran order and its optimal workspace. Copying the input that it overwrites is not timed.
//   - glibc's malloc keeps freed memory and uses huge pages, so that a peer does not pay page faults for each result.
//     For the same reason, randla's garbage is collected between samples, untimed. When files are read, both sides pay
//     the page faults.
//   - SciPy's sparse-dense product gets the faster of CSR and CSC, and the conversion is not timed.
//   - Where SciPy's CountSketch would first convert A, the peer is a sparse product that does not.
//
// A sketch is timed with its construction, into a destination that already exists. scikit-learn's randomized SVD of a
// sparse matrix takes its default of seven power iterations, and so does ours. On the ill-conditioned sparse problem,
// lsqr is stopped at 2000 iterations. The SVD with default options and least squares with κ = 10 are compared with the
// peers' general methods; the normal equations in NumPy would also solve them, and are not timed.
//
// # Report
//
// report joins the files of run and peers from any number of machines. Samples with the same name, label, processor,
// system, Go version and threads are pooled, and their median is shown. An empty, malformed or incomplete file is an error.
// Pass the files separately, because in a concatenated file a key applies until it is set again. Where one target covers
// many sizes, the table shows the worst of them and every miss. The output directory has:
//
//	report.html      every table and plot, in one self-contained page
//	report.md        the same in Markdown, with the plots below
//	machines.svg     the speeds of two or more machines on the problems that they share
//	ratios-N.svg     machine N's ratios to the peers, with their targets
//	speed-N*.svg     speed against size, for each back end and precision
//	roofline-N*.svg  each back end under its limits; needs Read and Peak
//	accuracy-N*.svg  error against time, as sketch rows, tolerance or power iterations vary
//
// # Behaviour in a host program
//
// scaling measures the speedup over one thread, and simulates 8, 32 and 64 cores. A simulated speedup is an upper bound,
// not a measurement: the work is divided as for that many cores and run on one, and the parts are scheduled on imaginary
// cores with their best time in three runs. This reveals serial steps and too few parts, but ignores memory bandwidth,
// shared caches and synchronization.
//
// guest compares the default threads with one thread: the median call on busy cores and from idle, and the throughput with
// a caller on each core. pauses measures the longest wait to stop the world during calls on extreme shapes. memory compares
// the need that each solver states with its peak of live memory, and fails if the need is below 0.8 of the peak.
//
// cancel runs each call to its end and records when it polls its context. It then repeats the call, cancelling at the start
// of the longest interval between polls and at evenly spaced times (--points). It prints the worst delay, marks one over
// 100 ms, and fails if a cancelled call returns an error other than the context's. Run it on idle cores, because waiting for
// a core adds to the delay. Problems are named CALL/METHOD/INPUT; the largest inputs are tall (60000×800), wide (800×60000),
// long (20×10⁶), sparse (200000×100000, with two million entries) and kernel (20000 points).
package main
