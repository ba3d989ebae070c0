// Package matio reads and writes matrices in files.
//
// [Read] accepts text tables (CSV, TSV, word vectors and similar formats), NumPy's .npy and .npz, SciPy's sparse .npz,
// Matrix Market, LIBSVM, IDX, binary word2vec and the .fvecs family, plain or compressed. It detects a table's
// delimiter, decimal mark and header, and can keep a column as labels or convert it to indicator columns. If a file is
// ambiguous, an error or a warning names the option that resolves the ambiguity. A [BlockReader] reads a file that does
// not fit in memory. [Write] writes CSV, TSV, .npy, .npz and Matrix Market, with numbers that read back exactly.
//
// # Text tables
//
// Text must be UTF-8, Windows-1252, or UTF-16 with a byte-order mark. A .tsv file that contains tabs is split at
// tabs, unless ReadOptions.Delimiter or a "sep=" line says otherwise. [Header] describes how a header is detected.
// A column that only numbers the rows, or that is named "rownames", is read as data, with a warning unless
// ReadOptions.Columns selects it.
//
// # Archives
//
// A zip archive is read as a sparse matrix if it has the arrays "shape" and "format", and the format is one of SciPy's.
// Duplicate entries are summed, or combined by OR if they are booleans. Checksums are verified.
//
// # Matrix Market
//
// Duplicate entries are summed, and a pattern entry has the value 1. A symmetric or skew-symmetric file may store either
// triangle; entries in both are an error, because they would be counted twice. A real matrix that is marked hermitian is
// read as symmetric. A target that is taken from a sparse matrix is also sparse.
//
// # LIBSVM
//
// A LIBSVM file is recognized by ReadOptions.Format, by the extension .svm, .svmlight or .libsvm, or by its first 512
// bytes. Unless Format is LIBSVM, setting Columns, Drop, Delimiter or HeaderYes makes Read treat it as a text table.
// Indices start at 1, unless one of them is 0 or scikit-learn's header comment says otherwise, and the largest index
// determines the width; see ReadOptions.Width. Comments and qid: fields are skipped. Several labels on one line are an
// error.
//
// # Word vectors
//
// GloVe text is recognized when most rows are a word followed by numbers. The first line of word2vec text gives its
// shape. In both, a quoted cell never spans lines, and a word may start with a quote or, if there is no header, with #.
//
// Binary word2vec has little-endian float32 values, with or without a line feed after each row, and must have exactly
// the number of rows that its first line states. A .bin file that holds text or another format is read as that format.
package matio
