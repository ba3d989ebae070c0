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

// A Table is a matrix with what its file says about it. Writing uses only
// Matrix, Names, Labels and Vector.
type Table struct {
	// Matrix holds the values. Reading gives a *matrix.CSR for a sparse
	// file, and for a large table that is mostly indicators; a *matrix.Dense32
	// for a file of float32 or float16 values and with ReadOptions.Float32; and
	// otherwise a *mat.Dense. Formats added later may give other types.
	Matrix mat.Matrix
	// Names has a name for each column, or is nil. Names are the file's
	// own text: escape them before they go to a terminal.
	Names []string
	// Vector reports that the array has one dimension. Matrix is then one
	// column.
	Vector bool
	// Columns has the position in the file of each column, from 0. It is
	// nil if Matrix has all of the file's columns, in order.
	Columns []int
	// Target holds the columns that ReadOptions.Target chose, or the labels
	// of a LIBSVM file, or is nil.
	Target *Table
	// DroppedRows lists the rows that ReadOptions.DropMissing left out,
	// counting the file's rows of data from 0.
	DroppedRows []int
	// Warnings describe what was left out or assumed without being asked
	// for. Show them to the user. Some are of type *OptionError.
	Warnings []error
	// Labels holds the columns that ReadOptions.Labels or RowNames asked for.
	Labels []TextColumn
	// Categories has the levels of each categorical column. As the options for
	// another file, they give it the same indicators.
	Categories []Category
	// ZeroBased reports that a LIBSVM file counts its columns from 0.
	ZeroBased bool
}

// Header says whether a text table starts with a row of column names.
type Header string

// The values of ReadOptions.Header. The empty string means HeaderAuto.
const (
	HeaderAuto Header = "auto"
	HeaderYes  Header = "yes"
	HeaderNo   Header = "no"
)

// ReadOptions adjust reading. The zero value reads every column, and finds the
// layout from the content.
//
// A column is given by its name, regardless of case and outer spaces; by its
// number in the file, from 1; or in a range of either, such as "2-5".
type ReadOptions struct {
	// Columns lists the columns to read, in order. Empty means all but an
	// unnamed index column.
	Columns []string
	// Drop lists columns to leave out.
	Drop []string
	// Wanted lists the names that a model uses. If the file has a header, its other
	// columns are left out, whatever they hold. The rest keep their order.
	Wanted []string
	// Target lists columns that go to Table.Target and not to Table.Matrix.
	Target []string
	// DropMissing leaves out each row that lacks a value in a column that
	// is read. Without it, that is an error in a text table, and a NaN in
	// any other file stays a NaN.
	DropMissing bool
	// Float32 rounds the values to float32. A sparse matrix stays float64.
	Float32 bool
	// MaxMemory limits the size of the values in memory, in bytes. The limits
	// of the system always apply, and randla.SetMemoryLimit does not. Any value
	// but zero also lifts the limit on how far compressed data may expand, and on
	// how empty a sparse matrix may be.
	MaxMemory int64

	// Header says whether a text table has column names.
	Header Header
	// Delimiter separates the cells of a text table: one of , ; | : or a
	// tab, or a space for runs of spaces and tabs. Zero detects it.
	Delimiter rune
	// Decimal is the decimal mark of a text table, '.' or ','. The other
	// may then group thousands. Zero detects it.
	Decimal rune
	// Skip is the number of lines of a text table to pass over before its header.
	Skip int

	// Labels lists single columns that go to Table.Labels as text. They are left
	// out of the matrix, unless Columns or Categories has them too.
	Labels []string
	// RowNames, if Labels is empty, takes them from a first column that has
	// no name, as R and pandas write it, or from the words of word vectors,
	// unless Drop has that column.
	RowNames bool
	// Categories lists the columns of a text table that are read as indicators.
	Categories []Category
	// Member names the array of a .npz file, or the file of a zip archive, to
	// read. It is needed if there are several, not counting an array that is the
	// only element of Target.
	Member string
	// Format is FVecs, IVecs, BVecs, LIBSVM, Word2Vec or Word2VecBinary, for content
	// that does not show which it is. If it is empty, the extension may tell, if the
	// reader has a method Name() string, as an *os.File does.
	Format Format

	// Width is the number of columns of a LIBSVM file, which does not state it. Give it
	// for the shards of one data set, so that they agree. Indices then count from 1,
	// unless ZeroBased or scikit-learn's comment says otherwise, and one that is out of
	// range is an error. Zero takes the width and the first index from the file's indices.
	Width int
	// ZeroBased says that a LIBSVM file counts its columns from 0, even if no index is 0.
	ZeroBased bool
}

// Validate reports an option that no file could satisfy. [Read] calls it.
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

// ReadFile reads the named file as [Read] does. Errors start with the name.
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

// Read reads one matrix from r, to its end. An array of one dimension is a
// column, and an IDX file of images has a row for each image. Read checks ctx
// between reads from r.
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
