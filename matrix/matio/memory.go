package matio

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/pages"
	"github.com/randla-go/randla/matrix"
)

type float interface{ float32 | float64 }

// convert fills dst from the start of src.
func convert[E float](dst []E, src []float64) {
	for j, v := range src[:len(dst)] {
		dst[j] = E(v)
	}
}

// wrap returns a matrix with the given number of columns that is stored in x.
func wrap[E float](x []E, cols int) (mat.Matrix, error) {
	if x, ok := any(x).([]float64); ok {
		return mat.NewDense(len(x)/cols, cols, x), nil
	}
	single, _ := any(x).([]float32)
	return matrix.NewDense32(len(x)/cols, cols, single)
}

// memoryLimit returns the number of bytes that the values may take.
func (o ReadOptions) memoryLimit() int64 {
	if o.MaxMemory == 0 {
		return int64(max(memory.Capacity(), memory.Small))
	}
	return min(o.MaxMemory, math.MaxInt)
}

// checkValues refuses a dense matrix that is past the memory limit.
func checkValues[E float](rows, cols int64, opts ReadOptions) error {
	return opts.checkMemory(float64(rows)*float64(cols)*float64(kernel.SizeOf[E]()), "%d×%d values", rows, cols)
}

// checkChoiceAmong refuses so many columns that their list is past the limit.
func (o ReadOptions) checkChoiceAmong(cols int64) error {
	const trivial, bytesPerColumn = 1 << 16, 24
	if cols <= trivial {
		return nil
	}
	return o.checkMemory(float64(cols)*bytesPerColumn, "the lists to choose among %d columns", cols)
}

// checkMemory refuses a need, in bytes, of the things that format describes.
func (o ReadOptions) checkMemory(need float64, format string, args ...any) error {
	if o.MaxMemory == 0 && need <= memory.Small {
		return nil
	}
	if limit := o.memoryLimit(); need > float64(limit) {
		return o.errMemory(fmt.Sprintf(format, args...)+" need "+memory.Size(need), limit)
	}
	return memory.CheckData(fmt.Sprintf(format, args...), need)
}

// errMemory is for what is past the limit that memoryLimit gave.
func (o ReadOptions) errMemory(what string, limit int64) error {
	err := errs.New(errs.ErrMemory, "%s, past the memory limit of %s", what, memory.Size(float64(limit)))
	if o.MaxMemory == 0 {
		return err
	}
	return settledBy("MaxMemory", err)
}

// markTooLarge makes a lack of memory match ErrTooLarge too. Each public function defers it.
func markTooLarge(err *error) {
	if errors.Is(*err, errs.ErrMemory) && !errors.Is(*err, ErrTooLarge) {
		*err = errs.New(errors.Join(ErrTooLarge, *err), "%v", *err)
	}
}

// A textBudget watches text that is kept as many small strings, none of which is checked
// when it is allocated.
type textBudget struct{ checked int64 }

// check asks for room for more, each time that the bytes of text have grown by a step.
func (b *textBudget) check(bytes int64) error {
	if bytes < b.checked+memory.Small {
		return nil
	}
	b.checked = bytes
	// Tables of levels double as they grow.
	return memory.CheckData("more labels and levels", 2*memory.Small+float64(bytes)/2)
}

// A rowStore collects an unknown number of rows. It grows by whole segments,
// so that each value moves at most once.
type rowStore[E float] struct {
	full     [][]E
	last     []E
	count    int
	expected int // the size of the first segment, in rows
}

func (s *rowStore[E]) add(row []float64) {
	if cap(s.last)-len(s.last) < len(row) {
		s.grow(len(row))
	}
	start := len(s.last)
	s.last = s.last[:start+len(row)]
	convert(s.last[start:], row)
	s.count++
}

func (s *rowStore[E]) grow(width int) {
	if s.count > 0 {
		s.full = append(s.full, s.last)
		s.last = pages.Reserve[E](max(s.count/4, 1) * width)[:0]
		return
	}
	// The first size is a generous guess, so a smaller one may do.
	rows := max(s.expected, 1)
	for rows > 1 && memory.Try(func() { s.last = pages.Reserve[E](rows * width)[:0] }) != nil {
		rows -= (rows + 3) / 4
	}
	if rows == 1 {
		s.last = pages.Reserve[E](width)[:0]
	}
}

func (s *rowStore[E]) values() []E {
	if len(s.full) == 0 {
		return s.last
	}
	n := len(s.last)
	for _, segment := range s.full {
		n += len(segment)
	}
	all := pages.MakeData[E](n)[:0]
	for _, segment := range s.full {
		all = append(all, segment...)
	}
	return append(all, s.last...)
}
