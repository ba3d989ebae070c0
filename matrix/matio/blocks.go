package matio

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/parallel"
)

const (
	defaultBlockBytes = 16 << 20
	// One block is with the caller, one waits, and one is being read.
	blocksInMemory = 3
)

// A BlockReader reads any file that is stored by rows, one block of rows at a time, using memory for three blocks. It
// reads ahead on its own goroutine until it is closed. Its methods must not be called concurrently.
//
// If the io.Reader panics or calls runtime.Goexit on that goroutine, reading stops. The panic or Goexit is then repeated
// on the caller's goroutine, by Next after it has returned the complete blocks, or by Close.
type BlockReader struct {
	ctx    context.Context
	stop   context.CancelFunc
	blocks chan block
	ended  chan parallel.Outcome // gets how reading ahead ended, before blocks is closed
	file   *os.File              // nil unless it was opened by name
	err    error                 // what Next returns from now on

	blockRows int
	totalRows int64
	// restoreLabels is nil for a text table and for word vectors, which keep their own.
	restoreLabels func(*Table)
}

// A block is a table, or the error that ends the file's blocks.
type block struct {
	table *Table
	err   error
}

// A rowSource is a file whose rows can be read in order.
type rowSource[E float] interface {
	// readRows reads as many rows as dst holds, and stores those that it does
	// not drop. At the end of the file, it returns io.EOF with the count.
	readRows(dst rowBuffer[E]) (kept int, err error)
	// complete finishes a table of the rows that were read, and moves to it what has
	// been found since the last call.
	complete(t *Table) error
	// droppedCount returns the number of dropped rows that complete has not yet taken.
	droppedCount() int
}

// OpenBlocks opens the named file and reads it as [NewBlockReader] does. Error messages include the file name.
func OpenBlocks(ctx context.Context, name string, opts ReadOptions, rows int) (*BlockReader, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	b, err := NewBlockReader(ctx, f, opts, rows)
	if err != nil {
		_ = f.Close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	b.file = f
	return b, nil
}

// NewBlockReader reads the header of r, and returns a reader of blocks with the given number of rows. If rows is zero,
// each block is about 16 MiB. The options have the same meaning as for [Read], except that MaxMemory limits the total
// size of the three blocks.
//
// A .npy array in Fortran order must be an uncompressed regular *os.File. A LIBSVM file needs an initial pass to find
// its width, and a table needs one to find any category levels that are not given; r must then be an [io.Seeker].
// Matrix Market and sparse .npz files are refused, because they are not stored by rows.
func NewBlockReader(ctx context.Context, r io.Reader, opts ReadOptions, rows int) (*BlockReader, error) {
	if rows < 0 {
		return nil, errs.New(errs.ErrArgument, "the number of rows in a block, %d, is negative", rows)
	}
	b := &BlockReader{blocks: make(chan block, blocksInMemory-2), blockRows: rows, totalRows: -1}
	b.ctx, b.stop = context.WithCancel(ctx)
	defer func() {
		if b.ended == nil { // Reading has not begun.
			b.stop()
		}
	}()
	if err := entry.Do(ctx, func() error { return b.start(r, opts) }); err != nil {
		markTooLarge(&err)
		return nil, err
	}
	return b, nil
}

func (b *BlockReader) start(r io.Reader, opts ReadOptions) error {
	in, err := openInput(b.ctx, r, opts)
	if err != nil {
		return err
	}
	if in.target != nil {
		return errs.New(ErrFormat, "the target is an array of its own, so the archive cannot be streamed: read it whole")
	}
	format := in.format(opts)
	if err := opts.checkIndexOptions(format); err != nil {
		return err
	}
	switch {
	case format == CSV && opts.Float32:
		return startText[float32](b, in, opts)
	case format == CSV:
		return startText[float64](b, in, opts)
	case format == Word2VecBinary:
		return startWord2Vec(b, in, opts)
	}
	if opts, b.restoreLabels, err = labelsAsTargets(opts); err != nil {
		return err
	}
	switch {
	case format == MTX:
		return errs.New(ErrFormat, "a Matrix Market file is not stored by rows, so it cannot be streamed: read it whole, or save it as .npy")
	case format == NPZ:
		return errs.New(ErrFormat, "a sparse .npz file is not stored by rows, so it cannot be streamed: read it whole")
	case format == LIBSVM:
		return startLIBSVM(b, in, opts)
	case format == FVecs, isVecs(format) && opts.Float32:
		return startVecs[float32](b, in, format, opts)
	case isVecs(format):
		return startVecs[float64](b, in, format, opts)
	}
	h, err := readArrayHeader(in)
	if err != nil {
		return err
	}
	if h.single(opts) {
		return startArray[float32](b, in, h, opts)
	}
	return startArray[float64](b, in, h, opts)
}

func startText[E float](b *BlockReader, in *input, opts ReadOptions) (err error) {
	var surveyed []error
	if slices.ContainsFunc(opts.Categories, func(c Category) bool { return len(c.Levels) == 0 }) {
		if in.again == nil {
			return errs.New(ErrFormat, "a table is read twice to find its levels, so it cannot be streamed from a pipe: give a file")
		}
		if opts.Categories, surveyed, err = surveyLevels(in, opts); err != nil {
			return err
		}
		if in, err = in.again(); err != nil {
			return err
		}
	}
	r, err := newTextReader(in, opts)
	if err != nil {
		return err
	}
	if surveyed != nil { // They are the warnings of the whole file.
		r.warnings, r.quiet = surveyed, true
	}
	width := len(r.columns) + valuesPerLabel*len(r.labels.positions)
	for _, c := range r.coders {
		width += len(c.Levels)
	}
	capacity, err := b.plan(int64(width), kernel.SizeOf[E](), opts)
	if err == nil {
		b.readAhead(func() { produce(b, textRows[E]{r, opts}, r.schema, r.selection, capacity, opts) })
	}
	return err
}

func startArray[E float](b *BlockReader, in *input, h arrayHeader, opts ReadOptions) error {
	if h.columnMajor && in.file == nil {
		return errs.New(ErrFormat, "the array is in Fortran order, so it can be streamed only from a plain file, "+
			"not gzipped or piped: save it in C order, with numpy.ascontiguousarray")
	}
	r, err := newArrayReader[E](in, h, opts)
	if err != nil {
		return err
	}
	b.totalRows = h.rows
	capacity, err := b.plan(r.count(h.cols), kernel.SizeOf[E](), opts)
	if err == nil {
		err = r.prepare(capacity)
	}
	if err == nil {
		b.readAhead(func() { produce(b, r, schema{width: int(h.cols)}, r.selection, capacity, opts) })
	}
	return err
}

// plan settles the rows of a block, and returns the most that one will have.
func (b *BlockReader) plan(cols int64, elementSize int, opts ReadOptions) (capacity int, err error) {
	rowBytes := float64(cols) * float64(elementSize)
	if b.blockRows == 0 {
		b.blockRows = int(max(1, min(defaultBlockBytes/rowBytes, float64(opts.memoryLimit())/blocksInMemory/rowBytes-1)))
	}
	capacity = b.blockRows
	if b.totalRows >= 0 {
		capacity = int(min(int64(capacity), b.totalRows))
	}
	need := blocksInMemory * (float64(capacity) + 1) * rowBytes
	return capacity, opts.checkMemory(need, "%d blocks of %d×%d values", blocksInMemory, capacity, cols)
}

// produce sends the blocks of source, and then an error or io.EOF. It reads one
// row past each block, so that the last block is known to be the last: it then
// gets the remaining notes, and is sent only if the file ends as it should.
func produce[E float](b *BlockReader, source rowSource[E], s schema, sel selection, rows int, opts ReadOptions) {
	var ring [blocksInMemory]rowBuffer[E]
	var ahead rowBuffer[E] // the rows that have been read and not sent
	var end error
	for turn := 0; ; turn = (turn + 1) % len(ring) {
		if ring[turn].data == nil {
			ring[turn] = newRowBuffer[E](rows+1, s.kept(sel), len(sel.target))
		}
		buffer := ring[turn]
		buffer.copyFrom(ahead)
		n := len(ahead.data) / buffer.width
		for n <= rows && end == nil {
			var kept int
			kept, end = source.readRows(buffer.slice(n, rows+1))
			if n += kept; end == nil && opts.DropMissing {
				end = checkDropped(source.droppedCount(), opts)
			}
		}
		if end != nil && !errors.Is(end, io.EOF) {
			b.send(block{err: end})
			return
		}
		ahead = buffer.slice(min(n, rows), n)
		t, err := buffer.slice(0, min(n, rows)).table(s, sel)
		if err == nil {
			err = source.complete(t)
		}
		if !b.send(block{t, err}) || err != nil {
			return
		}
		if n <= rows {
			b.send(block{err: io.EOF})
			return
		}
	}
}

// checkDropped keeps an endless run of missing values from filling the memory.
func checkDropped(count int, opts ReadOptions) error {
	const trivial = 1 << 16
	if count <= trivial {
		return nil
	}
	return opts.checkMemory(8*float64(count), "the numbers of %d dropped rows", count)
}

// readAhead runs produce, which sends the blocks, on a goroutine of its own.
func (b *BlockReader) readAhead(produce func()) {
	b.ended = make(chan parallel.Outcome, 1)
	go parallel.Capture(func() {
		if err := memory.Try(func() { parallel.Limit(parallel.LimitOf(b.ctx), produce) }); err != nil {
			b.send(block{err: err})
		}
	}, func(outcome parallel.Outcome) {
		b.ended <- outcome
		close(b.blocks)
	})
}

// replay repeats on the caller's goroutine a panic or Goexit that has ended reading ahead.
// It does so only once.
func (b *BlockReader) replay() {
	select {
	case outcome := <-b.ended:
		outcome.Replay()
	default:
	}
}

// send returns false if the reader has stopped.
func (b *BlockReader) send(next block) bool {
	select {
	case b.blocks <- next:
		return true
	case <-b.ctx.Done():
		return false
	}
}

// Next returns the next block, or io.EOF after the last. Any other error, such as for a truncated file, means that the
// blocks returned so far are not the whole matrix. Every block except the last has [BlockReader.BlockRows] rows, and no
// block is empty. The values of a dense block are valid until the next call, and the caller may modify them.
//
// DroppedRows and Warnings hold only what is new since the previous block. The indices in DroppedRows count from the
// start of the file.
func (b *BlockReader) Next() (*Table, error) {
	if b.err != nil {
		return nil, b.err
	}
	var next block
	received := false
	select {
	case next, received = <-b.blocks:
	case <-b.ctx.Done():
	}
	if !received {
		b.err = errInterrupted
		b.replay()
	}
	if err := b.ctx.Err(); err != nil {
		next = block{err: err}
	}
	markTooLarge(&next.err)
	if b.err = next.err; b.err != nil && !errors.Is(b.err, io.EOF) && b.file != nil {
		b.err = fmt.Errorf("%s: %w", b.file.Name(), b.err)
	}
	if b.err != nil {
		return nil, b.err
	}
	if b.restoreLabels != nil {
		b.restoreLabels(next.table)
	}
	return next.table, nil
}

// BlockRows returns the number of rows in every block except the last. To read a second file in step with this one,
// open it with that number of rows. With DropMissing, each file drops its own rows, so the two may no longer match.
func (b *BlockReader) BlockRows() int { return b.blockRows }

// TotalRows returns the number of rows in the file, including any that will be dropped. It returns -1 if that is not
// known in advance, as for a text table or a piped .fvecs file.
func (b *BlockReader) TotalRows() int64 { return b.totalRows }

// Close stops reading ahead, and closes the file if [OpenBlocks] opened it. It does not wait for a read in progress,
// which on a pipe may never finish.
func (b *BlockReader) Close() error {
	if errors.Is(b.err, errClosed) {
		return nil
	}
	b.stop()
	defer b.replay()
	if b.err = errClosed; b.file != nil {
		return b.file.Close()
	}
	return nil
}

var (
	errClosed      = errs.New(os.ErrClosed, "the block reader is closed")
	errInterrupted = errs.New(io.ErrUnexpectedEOF, "reading was ended by a panic or by runtime.Goexit")
)
