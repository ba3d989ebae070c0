// Package matio reads and writes matrices in files.
//
// [Read] takes text tables (CSV, TSV and their relatives), NumPy's .npy, Matrix
// Market and IDX, plain or gzipped, and tells them apart by content. It finds a
// table's encoding, delimiter, decimal mark and header. Where a file can be read
// in two ways, the result is an error or a warning that names the option that
// settles it. A [BlockReader] reads a file that does not fit in memory. [Write]
// makes CSV, TSV, .npy and Matrix Market, with numbers that read back exactly.
package matio
