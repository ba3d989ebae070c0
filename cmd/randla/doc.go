// Randla runs randomized linear algebra on matrices in files.
//
// Usage:
//
//	randla COMMAND [FILE...] [flags]
//
// Run "randla help" for the commands, "randla COMMAND --help" for their flags, and "randla demo" for a demonstration.
// docs/command.md in the repository has a walk-through. This comment is the reference for the output.
//
// # Exit status
//
//	0    success
//	1    bad input, a failed write, or no convergence (the best result is still printed)
//	2    a usage error, including a back end that the processor cannot run
//	130  interrupted
//
// # JSON
//
// With --json, a command prints one object. The same input, seed and back end give the same object, so it contains no
// timings. A matrix is an array of rows. Every object has the key backend. The key names holds the column names if the
// input has them, except in fwht, orth and neighbors. The key matrix is omitted if -o is given.
//
// lstsq:
//
//	x                 the coefficients: a flat array for one right-hand side, otherwise a matrix
//	intercept         a number for one right-hand side, otherwise an array; 0 without --intercept
//	residual          ‖Ax − b‖₂, or the Frobenius norm for several right-hand sides
//	r_squared, rmse   in the same shape as intercept
//	ridge             the penalty, if there is one
//	rank, method, sketch_rows, iterations, converged
//	condition, backward_error, forward_error
//	                  estimates; null if infinite
//	excess            with --method sketch: the estimated relative excess of the squared residual over its minimum
//	estimated         with --method sketch: whether residual is an estimate
//	ridges            with --ridge auto: the penalties that were tried
//	ridge_errors      with --ridge auto: the estimated RMSE of each, or null
//
// lstsq --stats adds the following keys. An undefined value is null. If no statistics are defined, the key
// statistics_absent gives the reason instead.
//
//	standard_errors, t_values, p_values, lower_bounds, upper_bounds
//	                  in the same shape as x
//	intercept_standard_error, intercept_t_value, intercept_p_value, intercept_lower_bound, intercept_upper_bound
//	                  with --intercept
//	covariance        a matrix, or an array of matrices for several right-hand sides
//	sigma, adjusted_r_squared, f_statistic, f_p_value, degrees_of_freedom, robust, confidence
//
// The other commands, for an input with n rows and d columns and a result of rank K:
//
//	svd        singular_values, residuals, error, rank, method, iterations, converged, rows, columns
//	pca        components (K×d), explained_variance, explained_variance_ratio, mean, scale (with --standardize),
//	           whiten, rank, method, iterations, converged, rows, columns
//	nystrom    error (the trace of the residual divided by that of the kernel matrix), pivots (the chosen rows,
//	           from 0), rank, converged, kernel, gamma, rows, columns
//	skeleton   chosen_columns and chosen_rows (indices among those that were read, from 0), chosen_names,
//	           chosen_labels, error, converged, rows, columns, matrix
//	nullspace  basis (d×K), residual (‖AW‖_F), rank (of the input), sketch_rows, distortion
//	orth       rows, columns, matrix, rank, order (the input's columns in pivot order, from 0)
//	eig        values, vectors (n×K), residuals, value and vector (the first pair), method, iterations, converged
//	matmul     rows, columns, matrix, method, samples, error_bound, relative_bound; names are those of B
//	neighbors  rows (from 1) and distances, each with an array per query, nearest first; with --bits, also recall
//	           and recall_queries
//	fwht       rows, columns, matrix
//	sketch     rows, columns, matrix, kind, seed
//	merge      rows, columns, matrix, kind, count (the number of rows of data)
//	cpu        processor, arch, features, backends, threads
//	demo       rows, columns, sketch_rows, seed, method, residual, error, gonum_residual, gonum_error, kernels, svd
//
// In demo, kernels is an array of objects with the keys name, difference (relative to the result in pure Go) and, for
// a sketch, distortion. Its svd is an object with the keys rows, columns, rank, method, converged and difference (the
// maximum relative difference from gonum's singular values).
//
// Some flags change the keys:
//
//   - With --model, the object has rows, columns, matrix and names, which describe the predictions, scores or features.
//   - --labels adds labels. The row names of R and pandas do so without the flag, except with --stream. With --labels,
//     a fit also adds scores (pca) or fitted (lstsq), unless they are written to a file or the input is a streamed
//     pipe.
//   - --categorical adds categories to a fit by lstsq, svd or pca. Each element has column, levels and reference.
//   - --stream adds passes (the number that the fit took) to lstsq, svd and pca, and count to sketch. pca --method
//     sketch also adds unseen, the fraction of the variance that the sketch missed.
//
// # Terminal output
//
// A command whose only result is a matrix, such as fwht, sketch or orth, prints CSV to a pipe and a table to a
// terminal. A large table is shortened. Reports fit the width of the terminal, or 80 columns if there is none, and the
// columns that do not fit continue below.
//
// If standard error is a terminal and TERM is not "dumb", work that lasts more than half a second shows a progress bar.
// An iterative method measures its progress against the iteration limit, so it usually finishes before the bar is full.
// A stream shows the number of rows read.
//
// Control characters in the names of columns and files are escaped, as in \x1b, in tables, messages, plots and CSV that
// is sent to a terminal. JSON uses its own escapes. Files, devices and pipes receive the names unchanged.
//
// # Output files
//
// Each output is written under a temporary name, and all are renamed when the last one is complete. A full disk,
// Ctrl-C, SIGTERM or SIGHUP therefore leaves no new file and changes no existing one. An output must not be an input or
// another output, under any name or link, unless it is a socket or a character device such as a terminal or /dev/null.
//
//   - A regular file is replaced, and its directory is synced. Its mode is preserved, and so are its owner and group if
//     the process may set them. Other hard links keep the old contents.
//   - A symbolic link is preserved and its target is written, whether or not the target exists yet.
//   - A device or a named pipe is written in place. Writing to a pipe waits for a reader.
//   - An open descriptor (/dev/stdout, /dev/fd/N or /proc/self/fd/N) is written at its current offset, so >> appends.
//
// A device, pipe or descriptor keeps whatever was written before a failure. If its name has no extension, a matrix is
// written as CSV. To get another format or a plot, write to a link that has the extension:
//
//	randla fwht data.csv -o >(gzip > out.csv.gz)
//	ln -s /dev/fd/3 out.npy && randla fwht data.csv -o out.npy 3>> all.bin
//
// # Labels and categories
//
// --labels puts a column of text before the scores, features, predictions, residuals or U. It can also be the words of
// a file of word vectors (--labels 1). The rows of V are then labelled with the names of the input's columns. Scores
// have the header PC1, PC2, … if the input has a header.
//
// A saved model records the levels of its --categorical columns, and reports an unknown level as an error. To apply
// the model to a file without a header, give --header no and repeat --categorical with the numbers of the columns.
//
// With --transpose, the header labels the results, and --labels or the file's row names give the names of the
// variables. The other input flags still refer to the file as it is stored. --color sample colours the points by the
// header.
//
// # Plots
//
// svd --plot uses a logarithmic scale if the singular values span more than a factor of 100. pca --plot draws the
// fraction of the variance that each component explains, and the cumulative sum. pca --plot-scores adds arrows for up
// to six variables that have the most variance in the first two components. lstsq --plot draws the residuals of the
// first target, with their running mean.
//
// A scatter plot names its points if they have labels and there are at most 60. More than 4000 points are drawn as a
// density, in which a single outlier is still visible, and more than 2²¹ rows are sampled. With --color, the twelve
// most frequent values get a colour each, and more than twelve distinct numbers get a continuous scale that follows
// their quartiles. A column that --color names is not used as data. The font in a PNG covers Latin, Greek and Cyrillic.
//
// # Streaming
//
// docs/command.md lists the methods that work with --stream and the passes that each takes. In addition:
//
//   - svd --method auto means exact if the input is a pipe or has at most 1024 columns, unless --iterations is given.
//     It also means exact with --tol.
//   - svd --u computes U as A·V·diag(S)⁻¹. A singular value at the level of rounding error gives a column of zeros.
//   - pca --method covariance has not converged if a variance is below 10⁻¹⁰ times the first.
//   - pca --method sketch prints a warning if the fraction of the variance that it missed exceeds --accuracy. The exit
//     status is still 0.
//   - lstsq reads B and a file of weights in step with A, so they must have the same number of rows. --residuals and
//     --plot need b to be in the same file as A.
//   - --categorical takes no extra pass with --model, because the model has the levels.
//   - A file that changes while it is being read is an error.
package main
