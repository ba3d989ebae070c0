package matio

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/pages"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/tune"
)

// A rowBuffer holds rows of the selected columns.
type rowBuffer[E float] struct {
	data, target   []E
	width, targets int
}

func newRowBuffer[E float](rows, width, targets int) rowBuffer[E] {
	return rowBuffer[E]{pages.MakeData[E](rows * width), pages.MakeData[E](rows * targets), width, targets}
}

// awaitRowBuffer is newRowBuffer that aborts when ctx ends. A nil ctx never does.
func awaitRowBuffer[E float](ctx context.Context, rows, width, targets int) rowBuffer[E] {
	if ctx == nil || rows*(width+targets) < tune.AwaitedBytes/kernel.SizeOf[E]() {
		return newRowBuffer[E](rows, width, targets)
	}
	return parallel.Await(ctx, func() rowBuffer[E] { return newRowBuffer[E](rows, width, targets) })
}

func (b rowBuffer[E]) rows() int { return len(b.data) / b.width }

// slice returns the rows from i up to k.
func (b rowBuffer[E]) slice(i, k int) rowBuffer[E] {
	b.data, b.target = b.data[i*b.width:k*b.width:k*b.width], b.target[i*b.targets:k*b.targets:k*b.targets]
	return b
}

func (b rowBuffer[E]) copyFrom(src rowBuffer[E]) {
	copy(b.data, src.data)
	copy(b.target, src.target)
}

// table returns the table that is stored in b.
func (b rowBuffer[E]) table(s schema, sel selection) (*Table, error) {
	if len(b.data) == 0 {
		return nil, errAllMissing()
	}
	data, err := wrap(b.data, b.width)
	var target mat.Matrix
	if err == nil && b.targets > 0 {
		target, err = wrap(b.target, b.targets)
	}
	if err != nil {
		return nil, err
	}
	return newTable(s, sel, data, target), nil
}

// column returns where a column starts, and its stride. It returns nil for one
// that is not read.
func (b rowBuffer[E]) column(p place) (values []E, stride int) {
	switch {
	case p > 0:
		return b.data[p.index():], b.width
	case p < 0:
		return b.target[p.index():], b.targets
	}
	return nil, 0
}

// dropNaNRows closes up the rows that have no NaN, and returns their number. It
// appends the others to dropped, counting from first.
func (b rowBuffer[E]) dropNaNRows(first int, dropped *[]int) (kept int) {
	for i := range b.rows() {
		row := b.slice(i, i+1)
		if hasNaN(row.data) || hasNaN(row.target) {
			*dropped = memory.Append(*dropped, first+i)
			continue
		}
		if kept < i {
			b.slice(kept, kept+1).copyFrom(row)
		}
		kept++
	}
	return kept
}

func hasNaN[E float](x []E) bool {
	for _, v := range x {
		if v != v {
			return true
		}
	}
	return false
}

// A place says where a column of the file goes: to the matrix if it is
// positive, to the target if it is negative, and nowhere if it is 0.
type place int

// index returns the column of the matrix or the target.
func (p place) index() int { return int(max(p, -p)) - 1 }

// A placement has the place of each column. Nil keeps all where they are.
type placement []place

func (s selection) placement(width int) placement {
	if s.data == nil {
		return nil
	}
	places := placement(memory.MakeData[place](width))
	for k, j := range s.data {
		places[j] = place(k + 1)
	}
	for k, j := range s.target {
		places[j] = place(-k - 1)
	}
	return places
}

func (p placement) of(j int) place {
	if p == nil {
		return place(j + 1)
	}
	return p[j]
}

// A run is a range of the file's columns that stay side by side.
type run struct{ from, to int }

func runsOf(columns []int) []run {
	var runs []run
	for _, j := range columns {
		if last := len(runs) - 1; last >= 0 && runs[last].to == j {
			runs[last].to++
		} else {
			runs = append(runs, run{j, j + 1})
		}
	}
	return runs
}

// gather copies the runs of each row of src, which has the given width, to dst.
func gather[E float](dst, src []E, width int, runs []run) {
	for ; len(src) > 0; src = src[width:] {
		for _, r := range runs {
			dst = dst[copy(dst, src[r.from:r.to]):]
		}
	}
}
