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

// triplets are the entries of a sparse matrix, in any order.
type triplets struct {
	rows, cols []int
	values     []float64
}

func newTriplets(capacity int) triplets {
	return triplets{pages.Reserve[int](capacity)[:0], pages.Reserve[int](capacity)[:0], pages.Reserve[float64](capacity)[:0]}
}

func (t *triplets) add(i, j int, v float64) {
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
			rows = append(rows, t.rows[k])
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

func (r *marketReader) readCoordinates(fileSize int64, opts ReadOptions) (*Table, error) {
	const bytesPerEntry = 24 + 16 // as a triplet, and then in compressed rows
	if err := checkSparseSize(r.rows, r.cols, float64(r.entries)*(1+math.Abs(r.mirror)), bytesPerEntry, opts); err != nil {
		return nil, err
	}
	all, err := r.readTriplets(fileSize)
	if err != nil {
		return nil, err
	}
	s, sel, err := r.choose(opts)
	if err != nil {
		return nil, err
	}
	data, target := all.split(sel.placement(s.width))
	var dropped []int
	if opts.DropMissing {
		dropped = target.appendNaNRows(data.appendNaNRows(nil))
		slices.Sort(dropped)
		dropped = slices.Compact(dropped)
		data, target = data.without(dropped), target.without(dropped)
	}
	rows := int(r.rows) - len(dropped)
	if rows == 0 {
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
	t := newTable(s, sel, a, b)
	t.DroppedRows = dropped
	return t, nil
}

func (r *marketReader) readTriplets(fileSize int64) (t triplets, err error) {
	most := int(r.entries) * int(1+math.Abs(r.mirror))
	if 4*r.entries <= fileSize { // the promise is believable
		t = newTriplets(most)
	}
	var above, below bool
	for range r.entries {
		i, j, v, err := r.coordinateEntry()
		if err != nil {
			return t, err
		}
		t.reserve(most)
		t.add(i, j, v)
		switch above, below = above || i < j, below || i > j; {
		case r.mirror == 0:
		case above && below:
			return t, r.problem(ErrFormat, "is across the diagonal from earlier entries, but a file with a symmetry holds one triangle")
		case i != j:
			t.add(j, i, r.mirror*v)
		case r.mirror < 0 && v != 0:
			return t, r.problem(ErrFormat, "is on the diagonal, which is zero in a skew-symmetric matrix")
		}
	}
	return t, r.finish()
}

func (r *marketReader) coordinateEntry() (i, j int, v float64, err error) {
	if err = r.startEntry(); err == nil {
		i, err = r.index("row", r.rows)
	}
	if err == nil && !r.vector {
		j, err = r.index("column", r.cols)
	}
	if err == nil {
		v, err = r.value()
	}
	return i, j, v, err
}
