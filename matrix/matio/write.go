package matio

import (
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/atomicfile"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/matrix"
)

// A Format is a file format.
type Format string

// The formats that [Write] supports. Each value is also the format's file extension.
const (
	CSV Format = "csv"
	TSV Format = "tsv"
	NPY Format = "npy"
	MTX Format = "mtx" // Matrix Market
	NPZ Format = "npz" // NumPy's if dense, and SciPy's if sparse
)

// The formats that can only be read. They cannot always be detected from the content; see ReadOptions.Format.
const (
	FVecs  Format = "fvecs"
	IVecs  Format = "ivecs"
	BVecs  Format = "bvecs"
	LIBSVM Format = "libsvm"

	Word2Vec       Format = "word2vec"        // text whose first line is its shape, as in .vec and .emb
	Word2VecBinary Format = "word2vec-binary" // as in .bin
)

// FormatOf returns the output format for the extension of a file name, ignoring case and a final .gz.
func FormatOf(name string) (Format, error) {
	extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz"))
	switch format := Format(strings.TrimPrefix(extension, ".")); format {
	case CSV, TSV, NPY, NPZ, MTX:
		return format, nil
	}
	return "", errs.New(errs.ErrArgument, "%s: the name must end in .csv, .tsv, .npy, .npz or .mtx, with or without .gz", name)
}

// WriteFile writes t to the named file, in the format that [FormatOf] returns, so the name must have an extension. The
// file is gzipped if the name ends in .gz. It is replaced atomically: after an error or the cancellation of ctx, an
// existing file of that name is unchanged. The new file keeps the mode of the old one, and also its owner and group if
// the process has permission to set them.
//
// A symbolic link is followed, even if its target does not exist. A device, a pipe or a link to an open descriptor is
// written in place, so it may receive partial output before an error.
func WriteFile(ctx context.Context, name string, t *Table) error {
	format, err := FormatOf(name)
	if err != nil {
		return err
	}
	return atomicfile.Replace(ctx, name, func(w io.Writer) error {
		if !strings.EqualFold(filepath.Ext(name), ".gz") {
			return Write(ctx, w, format, t)
		}
		z := gzip.NewWriter(w)
		if err := Write(ctx, z, format, t); err != nil {
			return err
		}
		return z.Close()
	})
}

// Write writes t to w. A *matrix.Dense32 is written as float32, and any other matrix as float64.
//
// Only CSV and TSV store names and labels. They have a header if t has names, the labels come first in each row, and
// numbers have the shortest form that reads back exactly. A name that looks like a formula or a number, or a label that
// a spreadsheet would run as a formula, gets a leading apostrophe, which [Read] removes.
//
// A [mat.NonZeroDoer] or its transpose stays sparse in Matrix Market (coordinate format) and in .npz (CSR, as SciPy's
// save_npz writes it). The other formats write it one row at a time, without a dense copy. A dense matrix is written in
// Matrix Market's array format, or as the array arr_0 of a .npz file. Matrix Market output is always "real general".
func Write(ctx context.Context, w io.Writer, format Format, t *Table) (err error) {
	defer markTooLarge(&err)
	return entry.Do(ctx, func() error { return write(checkedWriter{w, ctx.Err}, format, t) })
}

func write(w io.Writer, format Format, t *Table) error {
	if err := t.checkWritable(); err != nil {
		return err
	}
	switch format {
	case CSV:
		return writeText(w, t, ',')
	case TSV:
		return writeText(w, t, '\t')
	case NPY:
		return writeNPY(w, t)
	case NPZ:
		return writeNPZ(w, t)
	case MTX:
		return writeMarket(w, t.Matrix)
	}
	return errs.New(errs.ErrArgument, "the format is %q, want csv, tsv, npy, npz or mtx", format)
}

func (t *Table) checkWritable() error {
	if t == nil || t.Matrix == nil {
		return errs.New(errs.ErrEmpty, "there is no matrix to write")
	}
	if v := reflect.ValueOf(t.Matrix); v.Kind() == reflect.Pointer && v.IsNil() {
		return errs.New(errs.ErrEmpty, "the matrix to write is nil")
	}
	rows, cols := t.Matrix.Dims()
	for _, c := range t.Labels {
		if len(c.Cells) != rows {
			return errs.New(errs.ErrShape, "there are %d labels for %d rows", len(c.Cells), rows)
		}
	}
	switch {
	case rows <= 0 || cols <= 0:
		return errs.New(errs.ErrEmpty, "the matrix to write is %d×%d", rows, cols)
	case t.Names != nil && len(t.Names) != cols:
		return errs.New(errs.ErrShape, "there are %d names for %d columns", len(t.Names), cols)
	case t.Vector && cols != 1:
		return errs.New(errs.ErrShape, "a vector must be one column, not %d×%d", rows, cols)
	}
	return nil
}

// A checkedWriter asks before each write whether to go on.
type checkedWriter struct {
	w     io.Writer
	check func() error
}

func (c checkedWriter) Write(p []byte) (_ int, err error) {
	defer markTooLarge(&err)
	defer abort.Recover(&err)
	if err := c.check(); err != nil {
		return 0, err
	}
	return c.w.Write(p)
}

// writeRows writes the header b, and then each row of m as encode appends it.
func writeRows(w io.Writer, b []byte, m mat.Matrix, encode func(b []byte, row []float64) []byte) error {
	rows, cols := m.Dims()
	const longestNumber = 26 // bytes of text, with its delimiter
	row := memory.MakeData[float64](cols)
	if size := memory.Count(cols, longestNumber); size > chunkSize {
		b = memory.Grow(b, size+chunkSize)
	}
	for i := range rows {
		if sparse, ok := m.(*matrix.CSR); ok {
			clear(row)
			sparse.DoRowNonZero(i, func(_, j int, v float64) { row[j] = v })
		} else {
			mat.Row(row, i, m)
		}
		if b = encode(b, row); len(b) >= chunkSize || i == rows-1 {
			if _, err := w.Write(b); err != nil {
				return err
			}
			b = b[:0]
		}
	}
	return nil
}

// precision returns the number of bits in an element of m.
func precision(m mat.Matrix) int {
	if _, single := m.(*matrix.Dense32); single {
		return 32
	}
	return 64
}

// The characters for which a cell is quoted. The header does most to show the delimiter.
const (
	specialInLabels = "\t;|,#\"\r\n"
	specialInNames  = specialInLabels + " :"
)

// appendCell appends text, in quotes if it has a special character, and the delimiter.
func appendCell(b []byte, text, special string, delimiter byte) []byte {
	if strings.ContainsAny(text, special) {
		text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return append(append(b, text...), delimiter)
}

func headerOf(t *Table, delimiter byte) (header []byte) {
	if t.Names == nil {
		return nil
	}
	for _, c := range t.Labels {
		header = appendCell(header, guardName(c.Name), specialInNames, delimiter)
	}
	for j, name := range t.Names {
		if strings.TrimSpace(name) == "" {
			name = fmt.Sprintf("column %d", j+1) // or it would be read as an index
		}
		header = appendCell(header, guardName(name), specialInNames, delimiter)
	}
	header[len(header)-1] = '\n'
	return header
}

func writeText(w io.Writer, t *Table, delimiter byte) error {
	bits, i := precision(t.Matrix), 0
	return writeRows(w, headerOf(t, delimiter), t.Matrix, func(b []byte, row []float64) []byte {
		for _, c := range t.Labels {
			b = appendCell(b, guardLabel(c.Cells[i]), specialInLabels, delimiter)
		}
		for _, v := range row {
			b = append(appendNumber(b, v, bits), delimiter)
		}
		b[len(b)-1] = '\n'
		i++
		return b
	})
}

// appendNumber uses an exponent only for very large and very small numbers.
func appendNumber(b []byte, v float64, bits int) []byte {
	if size := max(v, -v); size >= 1e-4 && size < 1e16 {
		return strconv.AppendFloat(b, v, 'f', -1, bits)
	}
	return strconv.AppendFloat(b, v, 'g', -1, bits)
}

func needsGuard(name string) bool {
	name = strings.TrimSpace(strings.TrimLeft(name, "'"))
	return name != "" && (strings.ContainsAny(name[:1], "=+-@") || kindOf(name) != textCell)
}

// guardName keeps a name from being taken for a formula or a number.
func guardName(name string) string {
	if needsGuard(name) {
		return "'" + name
	}
	return name
}

func unguardName(name string) string {
	if needsGuard(name) {
		return strings.TrimPrefix(name, "'")
	}
	return name
}
