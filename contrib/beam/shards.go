package randlabeam

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	_ "github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/local" // Names without a scheme.
	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

const defaultStride = 1 << 32

// Shards describes a matrix whose rows are split across files with the same columns, in any format that
// [matio.NewBlockReader] accepts. The files are listed once, when the pipeline is built, and must not change during
// the job.
//
// The job fails, with an error that names the shard, if a shard is empty or damaged, contains a NaN, has more than
// Stride rows, or has different columns from the first shard.
type Shards struct {
	// Glob is a pattern that matches the files. They are numbered from 0 in the order of their names, so renaming or
	// adding a file can change a sketch. For a scheme such as gs://, import the corresponding Beam file system.
	Glob string
	// Read holds the options for reading each file. The layout of each text file is detected separately, unless Read
	// specifies it. LIBSVM files are read twice and do not declare their columns, so set Width and ZeroBased unless
	// every shard uses both the first and the last index.
	Read matio.ReadOptions
	// Stride is the maximum number of rows in a shard, for Sketch and LeastSquares. Zero means 2³², which matches
	// "randla sketch --shard" and allows 65536 shards; see [sketch.Stream.Add]. Lower it to use more shards.
	// PCA does not number its rows, and ignores Stride.
	Stride int64
}

// A shard is one file. Its group is where its result is merged first: see [regroupFn].
type shard struct {
	Path          string
	Number, Group int64
}

// A layout is what every shard must share with the first.
type layout struct {
	Cols, Targets      int
	Names, TargetNames []string
	// LIBSVM is set for such a file, whose indices show only the columns that it uses.
	LIBSVM, ZeroBased bool
}

func layoutOf(t *matio.Table) layout {
	l := layout{Names: t.Names, ZeroBased: t.ZeroBased}
	_, l.Cols = t.Matrix.Dims()
	if t.Target != nil {
		_, l.Targets = t.Target.Matrix.Dims()
		l.TargetNames = t.Target.Names
		// No other sparse file has a target that is not among its columns.
		_, sparse := t.Matrix.(*matrix.CSR)
		l.LIBSVM = sparse && t.Columns == nil
	}
	return l
}

func (l layout) allNames() []string { return slices.Concat(l.Names, l.TargetNames) }

// indices returns the range of those of a LIBSVM file.
func (l layout) indices() string {
	if l.ZeroBased {
		return fmt.Sprintf("0 to %d", l.Cols-1)
	}
	return fmt.Sprintf("1 to %d", l.Cols)
}

func (l layout) check(other layout) error {
	if l.LIBSVM && other.LIBSVM && (other.Cols != l.Cols || other.ZeroBased != l.ZeroBased) {
		return errs.New(randla.ErrShape, "its columns are %s, but those of the first shard are %s: set Read.Width, and Read.ZeroBased if they count from 0",
			other.indices(), l.indices())
	}
	if other.Cols != l.Cols || other.Targets != l.Targets {
		return errs.New(randla.ErrShape, "it has %d columns, but the first shard has %d", other.Cols+other.Targets, l.Cols+l.Targets)
	}
	want, got := l.allNames(), other.allNames()
	if len(got) != len(want) {
		return errs.New(randla.ErrShape, "it has %d column names, but the first shard has %d", len(got), len(want))
	}
	for j := range want {
		if got[j] != want[j] {
			return errs.New(randla.ErrShape, "it has the column %q where the first shard has %q", got[j], want[j])
		}
	}
	return nil
}

// A survey is what is known of the shards before the job starts.
type survey struct {
	reader
	shards   []shard
	firstRow *matio.Table
	stride   int64
}

// survey lists the files once, so that no worker or retry can number them otherwise.
func (in Shards) survey(ctx context.Context) (*survey, error) {
	if in.Stride < 0 {
		return nil, errs.New(randla.ErrArgument, "randlabeam: the stride, %d, is negative", in.Stride)
	}
	paths, err := list(ctx, in.Glob)
	if err != nil {
		return nil, fmt.Errorf("randlabeam: listing %q: %w", in.Glob, err)
	}
	if len(paths) == 0 {
		return nil, errs.New(randla.ErrEmpty, "randlabeam: no file matches %q", in.Glob)
	}
	slices.Sort(paths)
	v := &survey{reader: reader{Options: in.Read}, stride: cmp.Or(in.Stride, defaultStride)}
	// With √n groups, no worker merges much more than √n results.
	groups := int(math.Sqrt(float64(len(paths))))
	for i, path := range paths {
		v.shards = append(v.shards, shard{path, int64(i), int64(i % groups)})
	}
	err = v.open(ctx, v.shards[0], 1, func(blocks *matio.BlockReader) (err error) {
		v.firstRow, err = blocks.Next()
		return err
	})
	if err != nil {
		return nil, err
	}
	v.Layout = layoutOf(v.firstRow)
	return v, nil
}

func list(ctx context.Context, glob string) ([]string, error) {
	fs, err := filesystem.New(ctx, glob)
	if err != nil {
		return nil, errs.New(randla.ErrArgument, "%v", err)
	}
	paths, err := fs.List(ctx, glob)
	return paths, errors.Join(err, fs.Close())
}

// A reader reads shards on a worker.
type reader struct {
	Options matio.ReadOptions
	Layout  layout
}

// open calls use with the blocks of a shard, and names the shard in any error.
func (r reader) open(ctx context.Context, sh shard, rows int, use func(*matio.BlockReader) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("randlabeam: shard %d, %s: %w", sh.Number, sh.Path, err)
		}
	}()
	fs, err := filesystem.New(ctx, sh.Path)
	if err != nil {
		return err
	}
	defer release(fs)
	file, err := openObject(ctx, fs, sh.Path)
	if err != nil {
		return err
	}
	defer release(file)
	blocks, err := matio.NewBlockReader(ctx, file, r.Options, rows)
	if err != nil {
		return err
	}
	defer release(blocks)
	return use(blocks)
}

// release closes something that was only read, so that a failure loses nothing.
func release(c io.Closer) { _ = c.Close() }

var (
	rowsRead    = beam.NewCounter("randla", "rows")
	rowsDropped = beam.NewCounter("randla", "dropped_rows")
)

// each calls use with each block of a shard, and the place of its first row.
func (r reader) each(ctx context.Context, sh shard, use func(t *matio.Table, first, rows int64) error) error {
	return r.open(ctx, sh, 0, func(blocks *matio.BlockReader) error {
		for first := int64(0); ; {
			t, err := blocks.Next()
			if errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			for _, warning := range t.Warnings {
				log.Warnf(ctx, "%s: %v", sh.Path, warning)
			}
			if err := r.Layout.check(layoutOf(t)); err != nil {
				return err
			}
			rows, _ := t.Matrix.Dims()
			if err := use(t, first, int64(rows)); err != nil {
				return fmt.Errorf("in the block that starts in row %d: %w", first, err)
			}
			first += int64(rows)
			rowsRead.Inc(ctx, int64(rows))
			rowsDropped.Inc(ctx, int64(len(t.DroppedRows)))
		}
	})
}

// sideBySide returns the columns of t, with the targets last.
func sideBySide(t *matio.Table) []mat.Matrix {
	if t.Target == nil {
		return []mat.Matrix{t.Matrix}
	}
	return []mat.Matrix{t.Matrix, t.Target.Matrix}
}
