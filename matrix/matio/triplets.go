package matio

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/pages"
	"github.com/randla-go/randla/matrix"
)

const bytesPerTriplet = 24 + 16 // as a triplet, and then in compressed rows

// triplets are the entries of a sparse matrix, in any order.
type triplets struct {
	rows, cols []int
	values     []float64
}

func newTriplets(capacity int) triplets {
	return triplets{pages.Reserve[int](capacity)[:0], pages.Reserve[int](capacity)[:0], pages.Reserve[float64](capacity)[:0]}
}

func (t *triplets) add(i, j int, v float64) {
	if len(t.values) == cap(t.values) {
		t.rows, t.cols, t.values = memory.Grow(t.rows, 1), memory.Grow(t.cols, 1), memory.Grow(t.values, 1)
	}
	t.rows, t.cols, t.values = append(t.rows, i), append(t.cols, j), append(t.values, v)
}

// emptied returns triplets that overwrite t from its start.
func (t triplets) emptied() triplets { return triplets{t.rows[:0], t.cols[:0], t.values[:0]} }

// reserve makes room for two more entries, but for no more than most in all.
func (t *triplets) reserve(most int) {
	if n := len(t.values); n+2 > cap(t.values) && cap(t.values) < most {
		old := *t
		*t = newTriplets(min(4*n+1024, most))
		t.rows, t.cols, t.values = append(t.rows, old.rows...), append(t.cols, old.cols...), append(t.values, old.values...)
	}
}

func (t triplets) compress(rows, cols int) (mat.Matrix, error) {
	return matrix.NewCSRFromTriplets(rows, cols, t.rows, t.cols, t.values)
}

// combinedByOr returns a 1 for each position that has an entry other than 0, and overwrites t.
func (t triplets) combinedByOr(rows, cols int) (triplets, error) {
	sums, err := matrix.NewCSRFromTriplets(rows, cols, t.rows, t.cols, t.values)
	if err != nil {
		return t, err
	}
	ones := t.emptied()
	sums.DoNonZero(func(i, j int, sum float64) { ones.add(i, j, min(sum, 1)) })
	return ones, nil
}

// split moves the entries to their places, and overwrites t.
func (t triplets) split(places placement) (data, target triplets) {
	if places == nil {
		return t, target
	}
	data = t.emptied()
	for k, j := range t.cols {
		if p := places[j]; p > 0 {
			data.add(t.rows[k], p.index(), t.values[k])
		} else if p < 0 {
			target.add(t.rows[k], p.index(), t.values[k])
		}
	}
	return data, target
}

// appendNaNRows appends the row of each NaN.
func (t triplets) appendNaNRows(rows []int) []int {
	for k, v := range t.values {
		if math.IsNaN(v) {
			rows = memory.Append(rows, t.rows[k])
		}
	}
	return rows
}

// without removes the given rows, which are in order, and overwrites t.
func (t triplets) without(rows []int) triplets {
	kept := t.emptied()
	for k, i := range t.rows {
		if above, found := slices.BinarySearch(rows, i); !found {
			kept.add(i-above, t.cols[k], t.values[k])
		}
	}
	return kept
}

// checkSparseSize refuses what would not fit in memory, or is nearly all empty. It counts the
// columns too: any product needs such a vector.
func checkSparseSize(rows, cols int64, entries, bytesPerEntry float64, opts ReadOptions) error {
	dimensions := float64(rows) + float64(cols)
	err := opts.checkMemory(bytesPerEntry*entries+8*dimensions, "%.0f entries in a %d×%d matrix", entries, rows, cols)
	if err == nil && opts.MaxMemory == 0 && 8*dimensions > bombSize && dimensions > bombRatio*entries {
		return settledBy("MaxMemory", errs.New(ErrTooLarge, "a %d×%d matrix with only %.0f entries would spend %s on empty rows and columns",
			rows, cols, entries, memory.Size(8*dimensions)))
	}
	return err
}

// table returns the selected columns and rows, and overwrites t.
func (t triplets) table(rows, cols int, opts ReadOptions) (*Table, error) {
	s, sel, err := chooseAmong(cols, opts)
	if err != nil {
		return nil, err
	}
	data, target := t.split(sel.placement(s.width))
	var dropped []int
	if opts.DropMissing {
		dropped = target.appendNaNRows(data.appendNaNRows(nil))
		slices.Sort(dropped)
		dropped = slices.Compact(dropped)
		data, target = data.without(dropped), target.without(dropped)
	}
	if rows -= len(dropped); rows == 0 {
		return nil, errAllMissing()
	}
	a, err := data.compress(rows, s.kept(sel))
	var b mat.Matrix
	if err == nil && len(sel.target) > 0 {
		b, err = target.compress(rows, len(sel.target))
	}
	if err != nil {
		return nil, err
	}
	table := newTable(s, sel, a, b)
	table.DroppedRows = dropped
	return table, nil
}
