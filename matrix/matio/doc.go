// Package matio reads and writes matrices in files.
//
// [Read] takes text tables (CSV, TSV, word vectors and their relatives), NumPy's .npy
// and .npz, SciPy's sparse .npz, Matrix Market, LIBSVM, IDX, binary word2vec and the
// .fvecs family, plain or compressed. It finds a table's delimiter, decimal mark and header,
// and can keep a column as labels or turn it into indicators. Where a file can be read
// in two ways, the result is an error or a warning that names the option that
// settles it. A [BlockReader] reads a file that does not fit in memory. [Write] makes
// CSV, TSV, .npy, .npz and Matrix Market, with numbers that read back exactly.
package matio
