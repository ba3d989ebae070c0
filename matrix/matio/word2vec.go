package matio

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
)

// Binary word2vec starts with a line of text: the number of words, and of values for each. A row
// is then a word, a space, little-endian float32 values and, from most writers, a line feed.
// As in the text format, the words are column 1.

var (
	word2vecShape   = regexp.MustCompile(`^(\d{1,18}) (\d{1,18}) ?\r?\n`)
	word2vecElement = element{'f', 4, false}
)

// isBinaryWord2Vec reports whether head has the line of the shape, and then bytes that are not text.
// gensim writes text under any name unless it is told otherwise, and text would pass for float32.
func isBinaryWord2Vec(head string) bool {
	at := strings.IndexFunc(head, func(r rune) bool { return r == utf8.RuneError || r < ' ' && !unicode.IsSpace(r) })
	// The end of head may cut a character.
	return word2vecShape.MatchString(head) && at >= 0 && at <= headSize-utf8.UTFMax
}

// A word2vecReader is the [rowSource] of such a file.
type word2vecReader struct {
	schema
	selection
	in          *input
	dropMissing bool
	total       int64 // the rows that the first line promises

	dataRuns, targetRuns []run
	word, record         []byte
	row                  []float32 // by the file's columns, so the first is unused
	done                 int64     // rows, the dropped ones too
	dropped              []int
	labels               labelStore
	warnings             []error
}

// readWord2VecShape reads the first line, and holds it against the size of the file.
func readWord2VecShape(in *input) (rows, cols int64, err error) {
	match := word2vecShape.FindStringSubmatch(in.head)
	switch {
	case in.head == "":
		return 0, 0, errEmptyFile()
	case match == nil:
		return 0, 0, cmp.Or(refuseForeign(in.head), errNoShape(in.head))
	}
	rows, _ = strconv.ParseInt(match[1], 10, 64) // Eighteen digits fit.
	cols, _ = strconv.ParseInt(match[2], 10, 64)
	held := in.size - int64(len(match[0]))
	switch least := float64(rows) * float64(1+cols*int64(word2vecElement.size)); {
	case rows == 0 || cols == 0:
		err = errs.New(errs.ErrEmpty, "the %d×%d matrix is empty", rows, cols)
	case !isBinaryWord2Vec(in.head):
		err = settledBy("Format", errs.New(ErrFormat, "the file holds only text, so it is not binary word2vec"))
	case cols >= maxCells:
		err = errs.New(ErrTooLarge, "a word and %d values are more cells than the limit of %d", cols, maxCells)
	case in.size >= 0 && least > float64(held):
		err = errs.New(ErrFormat, "the file is cut short: its first line promises %d×%d values in at least %.0f bytes, but it holds %d",
			rows, cols, least, held)
	default:
		_, err = in.Discard(len(match[0]))
	}
	return rows, cols, err
}

func newWord2VecReader(in *input, opts ReadOptions) (*word2vecReader, error) {
	if err := opts.refuseTextOptions(); err != nil {
		return nil, err
	}
	rows, cols, err := readWord2VecShape(in)
	if err != nil {
		return nil, err
	}
	if err := opts.checkChoiceAmong(cols); err != nil {
		return nil, err
	}
	r := &word2vecReader{schema: schema{width: 1 + int(cols), unwanted: []int{0}}, in: in, dropMissing: opts.DropMissing, total: rows}
	opts = r.withRowNames(opts)
	if r.selection, r.warnings, err = r.choose(opts); err != nil {
		return nil, err
	}
	if r.labels, err = newLabelStore(r.schema, opts); err != nil {
		return nil, err
	}
	switch {
	case slices.Contains(r.data, 0), slices.Contains(r.target, 0):
		return nil, errs.New(errs.ErrArgument, "column 1 holds the words: the values are columns 2 to %d", r.width)
	case slices.ContainsFunc(r.labels.positions, func(j int) bool { return j != 0 }):
		return nil, errs.New(errs.ErrArgument, "only column 1, which holds the words, can be the labels of binary word2vec")
	}
	r.dataRuns, r.targetRuns = runsOf(r.data), runsOf(r.target)
	r.record, r.row = memory.MakeData[byte](int(cols)*word2vecElement.size), memory.MakeData[float32](r.width)
	return r, nil
}

// next fills r.word and r.row.
func (r *word2vecReader) next() error {
	word, err := r.in.ReadSlice(' ')
	if err == nil {
		r.word = append(r.word[:0], bytes.TrimLeft(word[:len(word)-1], "\n")...)
		_, err = io.ReadFull(r.in, r.record)
	}
	switch {
	case errors.Is(err, bufio.ErrBufferFull):
		return errs.New(ErrTooLarge, "the word of row %d is longer than the limit of %s", r.done+1, memory.Size(float64(r.in.Size())))
	case isEnd(err):
		return errs.New(ErrFormat, "the file is cut short in row %d of the %d that its first line promises", r.done+1, r.total)
	case err != nil:
		return err
	case bytes.ContainsAny(r.word, "\x00\n"):
		return errs.New(ErrFormat, "row %d starts with %s, which is not a word: the file is damaged, or its rows are not %d float32 values",
			r.done+1, excerpt(string(r.word)), r.width-1)
	}
	decode(r.row[1:], r.record, word2vecElement)
	return nil
}

// finish returns io.EOF if the file ends after the last row. That also verifies a checksum.
func (r *word2vecReader) finish() error {
	for {
		switch c, err := r.in.ReadByte(); {
		case err != nil:
			return err
		case c != '\n':
			return errs.New(ErrFormat, "the file holds more than the %d×%d values that its first line promises", r.total, r.width-1)
		}
	}
}

func (r *word2vecReader) readRows(dst rowBuffer[float32]) (kept int, err error) {
	for range min(int64(dst.rows()), r.total-r.done) {
		if err := r.next(); err != nil {
			return 0, err
		}
		row := dst.slice(kept, kept+1)
		gather(row.data, r.row, r.width, r.dataRuns)
		gather(row.target, r.row, r.width, r.targetRuns)
		if !r.dropMissing || row.dropNaNRows(int(r.done), &r.dropped) == 1 {
			r.labels.add(record{cells: [][]byte{r.word}})
			kept++
		}
		r.done++
	}
	if r.done < r.total {
		return kept, nil
	}
	return kept, r.finish()
}

func (r *word2vecReader) complete(t *Table) error {
	rows, _ := t.Matrix.Dims()
	t.Labels, t.DroppedRows, t.Warnings = r.labels.take(rows), r.dropped, r.warnings
	r.dropped, r.warnings = nil, nil
	return nil
}

func (r *word2vecReader) droppedCount() int { return len(r.dropped) }

// room returns the rows to allocate when kept rows have filled the buffer. Only the size of a file
// vouches for its first line, so a stream grows fourfold, in steps that end at the promised number.
func (r *word2vecReader) room(kept int) int {
	room := r.total
	for r.in.size < 0 && room/4 > int64(kept) {
		room /= 4
	}
	return int(room)
}

func readWord2Vec(in *input, opts ReadOptions) (*Table, error) {
	r, err := newWord2VecReader(in, opts)
	if err != nil {
		return nil, err
	}
	if err := checkValues[float32](r.total, r.count(int64(r.width)), opts); err != nil {
		return nil, err
	}
	const step = 256 // rows between checks of the memory that the words take
	var text textBudget
	all, kept, limit := rowBuffer[float32]{width: 1}, 0, opts.memoryLimit()
	for end := false; !end; {
		if kept == all.rows() {
			grown := awaitRowBuffer[float32](in.ctx, r.room(kept), len(r.data), len(r.target))
			grown.copyFrom(all)
			all = grown
		}
		n, err := r.readRows(all.slice(kept, min(kept+step, all.rows())))
		if end = errors.Is(err, io.EOF); err != nil && !end {
			return nil, err
		}
		kept += n
		if r.labels.bytes > limit/2 {
			return nil, opts.errMemory(fmt.Sprintf("the words of %d rows, beside their values", r.done), limit)
		}
		if err := text.check(r.labels.bytes); err != nil {
			return nil, err
		}
	}
	t, err := all.slice(0, kept).table(r.schema, r.selection)
	if err != nil {
		return nil, err
	}
	return t, r.complete(t)
}

func startWord2Vec(b *BlockReader, in *input, opts ReadOptions) error {
	r, err := newWord2VecReader(in, opts)
	if err != nil {
		return err
	}
	b.totalRows = r.total
	capacity, err := b.plan(r.count(int64(r.width))+int64(valuesPerLabel*len(r.labels.positions)), word2vecElement.size, opts)
	if err == nil {
		b.readAhead(func() { produce(b, r, r.schema, r.selection, capacity, opts) })
	}
	return err
}
