package matio

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/saved"
)

// A Table is a matrix together with the other information in its file. Writing uses only Matrix, Names, Labels and
// Vector.
type Table struct {
	// Matrix holds the values. Reading returns a *matrix.CSR for a sparse file, and for a large table that consists
	// mostly of indicator columns; a *matrix.Dense32 for a file of float32 or float16 values, or if ReadOptions.Float32
	// is set; and otherwise a *mat.Dense. Formats added later may return other types.
	Matrix mat.Matrix
	// Names holds the name of each column, or is nil. Names are copied from the file, so escape them before printing
	// them to a terminal.
	Names []string
	// Vector reports that the array has one dimension. Matrix is then one
	// column.
	Vector bool
	// Columns holds the zero-based position in the file of each column of Matrix. It is nil if Matrix has all of the
	// file's columns, in order.
	Columns []int
	// Target holds the columns selected by ReadOptions.Target, or the labels of a LIBSVM file. Otherwise it is nil.
	Target *Table
	// DroppedRows lists the rows omitted by ReadOptions.DropMissing, as zero-based indices of the file's data rows.
	DroppedRows []int
	// Warnings describe anything that the reader skipped or assumed without being told to. Show them to the user. Some
	// are of type *OptionError.
	Warnings []error
	// Labels holds the text columns selected by ReadOptions.Labels or ReadOptions.RowNames.
	Labels []TextColumn
	// Categories holds the levels of each categorical column. Pass it as ReadOptions.Categories to give another file
	// the same indicator columns.
	Categories []Category
	// ZeroBased reports that the column indices of a LIBSVM file start at 0.
	ZeroBased bool
}

// Header specifies whether a text table starts with a row of column names.
//
// With HeaderAuto, a first row of numbers is a header if an option refers to one of its cells by name, as in Columns
// "1960-2014"; a number up to 100, or up to the number of columns, is taken as a position instead. The row is also read
// as a header, with a warning, if it lists at least five consecutive years, or if it is both ordered (evenly spaced, or
// monotonic over at least eight columns) and far outside the range of the values below it. A row that is only ordered,
// or only far outside that range, is read as data, with a warning.
//
// A header that is one cell short, as R's write.table writes it, means that the first column holds row names. In a
// space-separated table such a line could also be a title, so unquoted numeric row names other than 1, 2, … need
// HeaderYes. Any other header that is too short for its columns causes a warning.
type Header string

// The values of ReadOptions.Header. The empty string means HeaderAuto.
const (
	HeaderAuto Header = "auto"
	HeaderYes  Header = "yes"
	HeaderNo   Header = "no"
)

// ReadOptions control reading. The zero value reads every column, and detects the layout from the content.
//
// A column is specified by its name, ignoring case and surrounding spaces; by its position in the file, starting at 1;
// or as part of a range of names or positions, such as "2-5".
type ReadOptions struct {
	// Columns lists the columns to read, in order. If it is empty, all columns except an unnamed index column are read.
	Columns []string
	// Drop lists columns to leave out.
	Drop []string
	// Wanted lists the column names that a model uses. If the file has a header, all other columns are omitted,
	// whatever they contain. The remaining columns keep their order in the file.
	Wanted []string
	// Target lists the columns to return in Table.Target instead of Table.Matrix. For a .npz file, it may name an array.
	Target []string
	// DropMissing omits each row that has a missing value or a NaN in a column that is read. Without it, a missing
	// value in a text table is an error, and a NaN in any other format is kept.
	DropMissing bool
	// Float32 rounds the values to float32. A sparse matrix stays float64.
	Float32 bool
	// MaxMemory limits the memory used for the values, in bytes. The system's limits always apply, but
	// randla.SetMemoryLimit does not. A nonzero value also lifts the limits on the expansion of compressed data and on
	// the dimensions of a nearly empty sparse matrix.
	MaxMemory int64

	// Header specifies whether a text table has column names.
	Header Header
	// Delimiter separates the cells of a text table. It is one of , ; | : or a tab, or a space, which stands for runs
	// of spaces and tabs. If it is zero, the delimiter is detected.
	Delimiter rune
	// Decimal is the decimal mark of a text table, '.' or ','. The other character may then group thousands. If it is
	// zero, the mark is detected.
	Decimal rune
	// Skip is the number of lines to skip at the start of a text table, such as all but the last of several headers.
	Skip int

	// Labels lists individual columns (not ranges) to return as text in Table.Labels. They are omitted from the matrix
	// unless Columns or Categories also lists them. In a format that stores only numbers, the labels are those numbers.
	Labels []string
	// RowNames fills Table.Labels from an unnamed first column, as R and pandas write it, or from the words of a file
	// of word vectors. It has no effect if Labels is set, or if Drop lists that column.
	RowNames bool
	// Categories lists the columns of a text table to convert to indicator columns.
	Categories []Category
	// Member names the array of a .npz file, or the file of a zip archive, to read. It is required if there are
	// several, not counting an array that is the only element of Target. If it is missing, the error lists them.
	Member string
	// Format specifies a format that may not be detectable from the content: FVecs, IVecs, BVecs, LIBSVM, Word2Vec or
	// Word2VecBinary. If it is empty and the reader has a method Name() string, as an *os.File does, the extension of
	// that name is used.
	Format Format

	// Width is the number of columns of a LIBSVM file, which the file does not state. Set it so that the shards of one
	// data set agree. Indices then start at 1, unless ZeroBased or scikit-learn's header comment says otherwise, and an
	// index out of range is an error. If Width is zero, the width and the first index are inferred from the indices.
	Width int
	// ZeroBased specifies that the column indices of a LIBSVM file start at 0, even if no index is 0.
	ZeroBased bool
}

// Validate returns an error if an option is invalid regardless of the file. [Read] calls it.
func (o ReadOptions) Validate() error {
	switch {
	case o.MaxMemory < 0:
		return errs.New(errs.ErrArgument, "the memory limit %d is negative", o.MaxMemory)
	case o.Width < 0:
		return errs.New(errs.ErrArgument, "the width %d is negative", o.Width)
	case o.Skip < 0:
		return errs.New(errs.ErrArgument, "the number of lines to skip, %d, is negative", o.Skip)
	case o.Header != "" && o.Header != HeaderAuto && o.Header != HeaderYes && o.Header != HeaderNo:
		return errs.New(errs.ErrArgument, "header is %q, want auto, yes or no", o.Header)
	case o.Delimiter != 0 && !strings.ContainsRune(delimiters, o.Delimiter):
		return errs.New(errs.ErrArgument, "the delimiter is %q, want a tab, a space or one of , ; | :", o.Delimiter)
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return errs.New(errs.ErrArgument, "the decimal mark is %q, want a point or a comma", o.Decimal)
	case !slices.Contains([]Format{"", FVecs, IVecs, BVecs, LIBSVM, Word2Vec, Word2VecBinary}, o.Format):
		return errs.New(errs.ErrArgument, "the format is %q, want fvecs, ivecs, bvecs, libsvm, word2vec or word2vec-binary: the content shows any other", o.Format)
	}
	return nil
}

// refuseTextOptions refuses the options that only a text table can satisfy.
func (o ReadOptions) refuseTextOptions() error {
	switch {
	case len(o.Categories) > 0:
		return errs.New(errs.ErrArgument, "only a text table can have categorical columns")
	case o.Skip > 0:
		return errs.New(errs.ErrArgument, "only the lines of a text table can be skipped")
	}
	return nil
}

// ReadFile reads the named file as [Read] does. Error messages include the file name.
func ReadFile(ctx context.Context, name string, opts ReadOptions) (*Table, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	t, err := Read(ctx, f, opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return t, nil
}

// Read reads one matrix from r, consuming r to its end. A one-dimensional array becomes a column, and an IDX file of
// images has one row per image. Read checks ctx between reads from r.
func Read(ctx context.Context, r io.Reader, opts ReadOptions) (_ *Table, err error) {
	defer markTooLarge(&err)
	return entry.Call(ctx, func() (*Table, error) {
		in, err := openInput(ctx, r, opts)
		if err != nil {
			return nil, err
		}
		in.ctx = ctx
		return readInput(in, opts)
	})
}

func readInput(in *input, opts ReadOptions) (t *Table, err error) {
	if in.target != nil {
		return readWithTarget(in, opts)
	}
	format := in.format(opts)
	if err := opts.checkIndexOptions(format); err != nil {
		return nil, err
	}
	switch format {
	case CSV:
		return readText(in, opts)
	case Word2VecBinary:
		return readWord2Vec(in, opts)
	}
	opts, restoreLabels, err := labelsAsTargets(opts)
	if err != nil {
		return nil, err
	}
	switch format {
	case NPZ:
		t, err = readSparseNPZ(in.sparse, opts)
	case NPY:
		t, err = readArray(in, opts)
	case MTX:
		t, err = readMarket(in, opts)
	case LIBSVM:
		t, err = readLIBSVM(in, opts)
	default:
		t, err = readVecs(in, format, opts)
	}
	if err == nil {
		restoreLabels(t)
	}
	return t, err
}

// format picks a reader. CSV stands for any text table, NPY for IDX too, and NPZ for a sparse one.
func (in *input) format(opts ReadOptions) Format {
	switch named := in.namedFormat(opts); {
	case in.sparse != nil:
		return NPZ
	case opts.Format == Word2Vec:
		return CSV
	case opts.Format != "", isVecs(named) && !strings.HasPrefix(in.head, npyMagic), named == Word2VecBinary && isBinaryWord2Vec(in.head):
		return named
	case isArray(in.head):
		return NPY
	case isMarket(in.head):
		return MTX
	case isLIBSVM(in.head, named == LIBSVM, opts):
		return LIBSVM
	}
	return CSV
}

// namedFormat returns the format that the options or the name of the file give.
func (in *input) namedFormat(opts ReadOptions) Format {
	name := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(in.name), ".gz"), ".bz2")
	extension := Format(strings.TrimPrefix(filepath.Ext(name), "."))
	return cmp.Or(opts.Format, otherExtensions[extension], extension)
}

// otherExtensions has those that are not the name of their format.
var otherExtensions = map[Format]Format{"svm": LIBSVM, "svmlight": LIBSVM, "vec": Word2Vec, "emb": Word2Vec, "bin": Word2VecBinary}

func isArray(head string) bool { return strings.HasPrefix(head, npyMagic) || isIDX(head) }

// refuseForeign names the formats that people are likely to try.
func refuseForeign(head string) error {
	if isCompressed(head) || isArchive(head) {
		return errs.New(ErrFormat, "this is compressed twice, which is not supported: decompress it")
	}
	if kind := saved.KindOf(head); kind != "" {
		return errs.New(ErrFormat, "this is %s that randla saved, and not a matrix", kind)
	}
	if strings.HasPrefix(head, "version https://git-lfs.") {
		return errs.New(ErrFormat, "this is a pointer of Git LFS, and not the file itself: fetch that with git lfs pull")
	}
	for _, f := range []struct{ magic, name, advice string }{
		{"\xd0\xcf\x11\xe0", "an Excel workbook", "save it as CSV"},
		{"PAR1\x15", "a Parquet file", "save it as CSV or .npy"},
		{"\x89HDF", "an HDF5 file", "save it as CSV or .npy"},
		{"MATLAB 5.0 MAT", "a MATLAB file", "save it as CSV or .npy"},
		{"\xba\x16\x4f\x2f", "a fastText model", "give the .vec file of its vectors"},
		{"\xfd7zXZ", "compressed with xz", "decompress it"},
		{"\x28\xb5\x2f\xfd", "compressed with zstd", "decompress it"},
	} {
		if strings.HasPrefix(head, f.magic) {
			return errs.New(ErrFormat, "this is %s, which is not supported: %s", f.name, f.advice)
		}
	}
	return nil
}
