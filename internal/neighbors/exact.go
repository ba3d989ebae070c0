// Exact search by blocked products. With ‖x − q‖² = ‖x‖² + ‖q‖² − 2·xᵀq, one matrix product scores a block
// of vectors against a group of queries. That difference cancels, so both are first centred, and the
// score is only a filter: whatever its rounding could place among the nearest is measured directly.

package neighbors

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
)

const (
	// A group of queries shares the preparation of each block of the data. Shown by Nearest.
	groupRows, blockRows, mostElements = 1024, 256, 1 << 20
	// fewQueries is the most for which measuring every distance costs less than preparing a block.
	fewQueries = 3
)

// A Set is vectors in rows, and what errors call them.
type Set struct {
	operand.Matrix
	Name string
}

// FitsSingle reports whether the vectors are in float32, and a sample of them is large enough for the
// squares of their differences not to underflow there.
func (s Set) FitsSingle() bool {
	const count, smallest = 31, 0x1p-30
	if !s.IsSingle() {
		return false
	}
	row := dense.Zeros(1, s.Cols)
	return slices.ContainsFunc(operand.SampleRows(s.Rows, nil, count), func(i int) bool {
		operand.Read(row, s.Matrix, i, 0)
		return dense.Norm(row.Data) >= smallest
	})
}

// A Search is for the K rows of Data that are nearest to each row of Queries. Neither may be implicit,
// and K must not exceed the rows of Data.
type Search struct {
	Data, Queries Set
	K             int
	Metric        Metric
	Filter        func(id int64) bool // or nil
}

// Run calls found once for each query, concurrently, with its hits in order. The arithmetic is in E.
func Run[E kernel.Float](s Search, found func(query int, hits []Hit)) {
	if s.Data.IsMostlyZero() {
		s.runSparse(found)
		return
	}
	d, threads := s.Data.Cols, parallel.Threads()
	e := exact[E]{Search: s, k: kernel.For[E]()}
	if s.Metric != InnerProduct && s.Queries.Rows > fewQueries {
		origin := dense.RowVector(operand.SampleMedians(s.Data.Matrix, nil))
		if Prepare(s.Metric, origin.Data); dense.AllFinite(origin) { // A NaN is reported with its block.
			e.origin = dense.Converted[E](origin).Data
		}
	}
	height := max(1, min(groupRows, mostElements/d, mostElements/s.K))
	groups := partial.Even(s.Queries.Rows, parallel.Parts(s.Queries.Rows, height), 1)
	ranges := partial.Even(s.Data.Rows, 1, 1)
	if groups.Parts() < 4*threads {
		ranges = partial.Even(s.Data.Rows, threads, blockRows)
	}
	parallel.For(groups.Parts(), func(group int) {
		first, end := groups.Range(group)
		queries := e.newBlock(end - first)
		defer queries.release()
		e.load(&queries, s.Queries, first, end)
		var (
			merged []Top
			mutex  sync.Mutex
		)
		parallel.For(ranges.Parts(), func(part int) {
			from, to := ranges.Range(part)
			tops := e.scan(&queries, from, to)
			mutex.Lock()
			defer mutex.Unlock()
			if merged == nil {
				merged, tops = tops, nil
			}
			for i, top := range tops {
				for _, hit := range top {
					merged[i].Push(hit)
				}
			}
		})
		for i, top := range merged {
			slices.SortFunc(top, Compare)
			found(first+i, top)
		}
	})
}

type exact[E kernel.Float] struct {
	Search
	k      *kernel.Set[E]
	origin []E // or nil
}

// A block is consecutive rows of a set.
type block[E kernel.Float] struct {
	rows, centred dense.Mat[E]
	squares       []E // of the centred rows
	room          dense.Mat[E]
	buffer        interface{ Release() }
}

func (e *exact[E]) newBlock(height int) block[E] {
	room, buffer := dense.BorrowContext[E](e.Data.Context(), 2*height, e.Data.Cols)
	return block[E]{squares: memory.Make[E](height), room: room, buffer: buffer}
}

func (b *block[E]) release() { b.buffer.Release() }

// load sets b to rows from to to−1 of a set.
func (e *exact[E]) load(b *block[E], s Set, from, to int) {
	abort.IfDone(s.Context())
	n := to - from
	if stored, ok := operand.Stored[E](s.Matrix); ok && !s.Trans && e.Metric != Cosine {
		b.rows = stored.RowRange(from, to)
	} else {
		b.rows = b.room.RowRange(n, 2*n)
		operand.Read(b.rows, s.Matrix, from, 0)
	}
	if b.centred = b.rows; e.origin != nil {
		b.centred = b.room.RowRange(0, n)
	}
	for i := range n {
		if !Prepare(e.Metric, b.rows.Row(i)) {
			abort.With(noCosine(s.Name, from+i))
		}
		row := b.centred.Row(i)
		if e.origin != nil {
			kernel.Move(row, b.rows.Row(i))
			e.k.Axpy(row, e.origin, -1)
		}
		if b.squares[i] = e.k.Dot(row, row); e.Queries.Rows > fewQueries && !operand.Finite(float64(4*b.squares[i])) {
			e.refuse()
		}
	}
}

// refuse aborts with the cause of a distance that is not finite.
func (s Search) refuse() {
	abort.With(cmp.Or(operand.CheckFinite(s.Data.Name, s.Data.Matrix), operand.CheckFinite(s.Queries.Name, s.Queries.Matrix),
		errs.New(errs.ErrNotFinite, "%s is too large for its distances to be stored: scale it down", s.Data.Name)))
}

// scan returns the nearest to each query, among rows from to to−1 of the data.
func (e *exact[E]) scan(queries *block[E], from, to int) []Top {
	count, height := queries.rows.Rows, max(1, min(blockRows, to-from, mostElements/e.Data.Cols))
	tops := newTops(count, e.K)
	data := e.newBlock(height)
	defer data.release()
	scores, buffer := dense.Borrow[E](count, height)
	defer buffer.Release()
	for first := from; first < to; first += height {
		e.load(&data, e.Data, first, min(first+height, to))
		e.scanBlock(tops, queries, &data, int64(first), scores.ColRange(0, data.rows.Rows))
	}
	return tops
}

// scanBlock pushes the hits in a block whose first row has the given id.
func (e *exact[E]) scanBlock(tops []Top, queries, data *block[E], firstID int64, scores dense.Mat[E]) {
	measure := func(i, j int) {
		if id := firstID + int64(j); e.Filter == nil || e.Filter(id) {
			distance := Distance(e.k, e.Metric, data.rows.Row(j), queries.rows.Row(i))
			if !operand.Finite(distance) {
				e.refuse()
			}
			tops[i].Push(Hit{distance, id})
		}
	}
	if e.Queries.Rows <= fewQueries {
		for j := range data.rows.Rows {
			for i := range tops {
				measure(i, j)
			}
		}
		return
	}
	alpha, weight := e.Metric.lowerBound(2 * float64(e.Data.Cols+16) * dense.RoundoffOf[E]())
	gemm.MulContext(e.Data.Context(), scores, E(alpha), gemm.N(queries.centred), gemm.T(data.centred), 0)
	for i := range tops {
		row, own := scores.Row(i), weight*float64(queries.squares[i])
		e.k.Axpy(row, data.squares, E(weight))
		limit := E(tops[i].Limit() - own)
		if e.K == 1 && math.IsInf(float64(limit), 1) { // The best score usually rules out all of the others.
			measure(i, slices.Index(row, slices.Min(row)))
			limit = E(tops[i].Limit() - own)
		}
		for j, score := range row {
			if score <= limit {
				measure(i, j)
				limit = E(tops[i].Limit() - own)
			}
		}
	}
}
