package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
)

func addStreamFlag(cmd *cobra.Command, stream *bool) {
	cmd.Flags().BoolVar(stream, "stream", false, "read the input a block at a time, so that memory use does not grow with the number of rows")
}

// isPipe reports whether an input can be read only once.
func isPipe(name string) bool {
	info, err := os.Stat(name)
	return name == "-" || err == nil && !info.Mode().IsRegular() && !info.IsDir()
}

// refusePipes is for what reads its inputs again.
func refusePipes(what, remedy string, names ...string) error {
	for _, name := range names {
		if isPipe(name) {
			return usagef("%s takes several passes, and %s can be read only once: give a file, or %s", what, displayName(name), remedy)
		}
	}
	return nil
}

// A blockFile is an input that is read a block at a time, once in each pass.
type blockFile struct {
	*app
	name string
	opts matio.ReadOptions

	// whole describes the file. Its matrix is an outline, with the rows of the
	// first pass that reached the end.
	whole    matio.Table
	finished bool
	reading  atomic.Bool
	info     os.FileInfo // from before the first pass, or nil for a pipe
	warned   int         // the warnings that have been shown
	located  error       // a NaN or an infinity, in the terms of the file
}

func (a *app) blocksOf(name string, opts matio.ReadOptions) *blockFile {
	a.limitWorkspace(opts.MaxMemory, nil)
	f := &blockFile{app: a, name: name, opts: opts}
	if !isPipe(name) {
		f.info, _ = os.Stat(name) // Opening it will report an error.
	}
	return f
}

// An outline has the dimensions and precision of a matrix, and none of its values.
type outline struct {
	rows, cols     int
	single, sparse bool
}

func (o outline) Dims() (rows, cols int) { return o.rows, o.cols }
func (o outline) At(int, int) float64    { return math.NaN() }
func (o outline) T() mat.Matrix          { return outline{o.cols, o.rows, o.single, o.sparse} }

// outlineOf returns t without its values, for a matrix of the given height.
func outlineOf(t *matio.Table, rows int64) *matio.Table {
	if t == nil {
		return nil
	}
	_, cols := t.Matrix.Dims()
	return &matio.Table{
		Matrix: outline{int(min(rows, math.MaxInt)), cols, isFloat32(t.Matrix), isSparse(t)},
		Names:  t.Names, Vector: t.Vector, Columns: t.Columns, Target: outlineOf(t.Target, rows),
		Categories: t.Categories, ZeroBased: t.ZeroBased,
	}
}

// A pass is one reading of a blockFile.
type pass struct {
	*blockFile
	reader *matio.BlockReader
	share  func() float64 // of the bytes that have been read, or nil
	done   func()

	block         *matio.Table // the latest
	firstRow      int64        // its place in the file, counting the rows that were dropped
	rows, dropped int64
	warnings      int
}

// open starts a pass with blocks of the given height, or of any if that is zero.
func (f *blockFile) open(ctx context.Context, height int) (p *pass, err error) {
	if err := f.opts.Validate(); err != nil {
		return nil, usageError{err}
	}
	if f.whole.Matrix != nil {
		runtime.GC() // The new blocks can then take the place of the last pass's.
	}
	if os.Getenv("GOGC") == "" {
		// The blocks hold no pointers, so collecting often is cheap, and garbage
		// would otherwise grow to their size.
		debug.SetGCPercent(10)
	}
	p = &pass{blockFile: f}
	var r io.Reader
	if r, p.done, err = f.openInput(f.name); err != nil {
		return nil, err
	}
	p.share = terminal.FractionRead(r)
	if height == 0 { // Some files are read once as they are opened.
		f.meter.Advance(0, p.share)
	}
	if p.reader, err = matio.NewBlockReader(ctx, r, f.opts, height); err != nil {
		p.done()
	}
	return p, f.named(err)
}

// named adds the name that matio does not know.
func (f *blockFile) named(err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", displayName(f.name), err)
	}
	return err
}

func (p *pass) close() {
	_ = p.reader.Close()
	p.done()
}

// next returns a block, or io.EOF after the last.
func (p *pass) next() (*matio.Table, error) {
	t, err := p.reader.Next()
	if errors.Is(err, io.EOF) {
		return nil, p.finish()
	} else if err != nil {
		return nil, p.named(err)
	}
	for _, warning := range t.Warnings {
		if p.warnings++; p.warnings > p.warned {
			p.warned++
			p.warnOf(p.name, warning)
		}
	}
	rows, _ := t.Matrix.Dims()
	p.block, p.firstRow = t, p.rows+p.dropped
	p.rows, p.dropped = p.rows+int64(rows), p.dropped+int64(len(t.DroppedRows))
	if !p.finished {
		labels := p.whole.Labels
		if p.whole = *outlineOf(t, p.rows); p.json && t.Labels != nil { // Only JSON needs them all at once.
			if p.firstRow == 0 {
				labels = make([]matio.TextColumn, 1)
			}
			labels[0].Cells = append(labels[0].Cells, t.Labels[0].Cells...)
			p.whole.Labels = labels
		}
		if t.Categories != nil { // Later passes need not look for the levels.
			p.opts.Categories = t.Categories
		}
	}
	return t, nil
}

func (p *pass) finish() error {
	if p.info != nil {
		now, err := os.Stat(p.name)
		if err != nil || !os.SameFile(now, p.info) || now.Size() != p.info.Size() || !now.ModTime().Equal(p.info.ModTime()) {
			return fmt.Errorf("%s changed while it was being read", p.name)
		}
	}
	if !p.finished {
		p.finished = true
		p.reportDropped(p.name, p.dropped, p.rows)
	}
	return io.EOF
}

// locate looks in the latest block for the cause of err, if that is a NaN.
func (p *pass) locate(err error) {
	if !errors.Is(err, randla.ErrNotFinite) || p.block == nil {
		return
	}
	if p.located = checkFiniteFrom(p.name, p.block, p.firstRow); p.located == nil && p.block.Target != nil {
		target := *p.block.Target
		target.DroppedRows = p.block.DroppedRows
		p.located = checkFiniteFrom(p.name, &target, p.firstRow)
	}
}

// explain restates a library's complaint of a NaN in the terms of the file.
func (f *blockFile) explain(err error) error {
	if err != nil && f.located != nil {
		return f.located
	}
	return err
}

// each calls use with the rest of the blocks.
func (p *pass) each(use func(*matio.Table) error) error {
	p.reading.Store(true)
	defer p.reading.Store(false)
	for {
		t, err := p.next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		share := p.share
		if total, done := p.reader.TotalRows(), p.firstRow; total > 0 {
			share = func() float64 { return float64(done) / float64(total) }
		}
		p.meter.Advance(p.rows+p.dropped, share)
		if err := use(t); err != nil {
			p.locate(err)
			return err
		}
	}
}

// scan makes a whole pass.
func (f *blockFile) scan(ctx context.Context, use func(*matio.Table) error) error {
	p, err := f.open(ctx, 0)
	if err != nil {
		return err
	}
	defer p.close()
	return f.explain(p.each(use))
}

// source is the file as an [algos.Source].
func (f *blockFile) source(ctx context.Context, yield func(algos.Block) error) error {
	return f.scan(ctx, func(t *matio.Table) error { return yield(algos.Block{A: t.Matrix}) })
}

// report is the Progress callback of a streamed call. During a pass, the file knows how far it is.
func (f *blockFile) report(p algos.Progress) {
	if f.reading.Load() {
		f.meter.Rename(p.Stage)
	} else {
		f.meter.Report(p)
	}
}

// withPasses adds the number of passes to a streamed result.
func withPasses(r result, passes int) result {
	text := r.text
	r.fields["passes"] = passes
	r.text = func(p *terminal.Page) {
		text(p)
		p.Field("passes", "%d", passes)
	}
	return r
}
