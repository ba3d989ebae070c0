package vector

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/neighbors"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
)

// A Fetch sets dst to the vector with the given id. An error ends the search, which returns it.
type Fetch func(dst []float32, id int64) error

// Rows returns the Fetch for which an id is the number of a row of data.
func Rows(data mat.Matrix) Fetch {
	a, err := vectorsOf(context.Background(), "the matrix given to Rows", data, 0)
	return func(dst []float32, id int64) error {
		switch {
		case err != nil:
			return err
		case len(dst) != a.Cols:
			return errs.New(errs.ErrShape, "%s has %d columns, but the dimension is %d", a.Name, a.Cols, len(dst))
		case id < 0 || id >= int64(a.Rows):
			return errs.New(errs.ErrArgument, "%s has %d rows, and so none for the id %d", a.Name, a.Rows, id)
		}
		operand.Read(dense.RowVector(dst), a.Matrix, int(id), 0)
		return nil
	}
}

// SearchOptions configure a search. The zero value is the default. A search of a batch calls Rerank and
// Filter from several goroutines at once.
type SearchOptions struct {
	// Metric is that of [Nearest]. A collection has the metric of its quantizer, and refuses another.
	Metric Metric
	// Rerank, unless nil, fetches each vector of a collection that its error bound could place among the
	// nearest. The distances are then exact, and not estimates. Nearest does not need it.
	Rerank Fetch
	// Filter, unless nil, reports whether a vector may be a neighbour. It is asked only about the near ones.
	Filter func(id int64) bool
}

// Neighbors has, for each query, the ids and the distances of its neighbours. The nearest is first, and
// ties go to the lower id. There are fewer than k only if fewer vectors pass the filter.
type Neighbors struct {
	IDs       [][]int64
	Distances [][]float32
}

func newNeighbors(queries, k int) (*Neighbors, error) {
	if err := memory.CheckEstimate("vector: the neighbours", float64(queries)*(48+12*float64(k))); err != nil {
		return nil, err
	}
	n := &Neighbors{memory.Make[[]int64](queries), memory.Make[[]float32](queries)}
	ids, distances := memory.Make[int64](memory.Count(queries, k)), memory.Make[float32](queries*k)
	for i := range queries {
		n.IDs[i], n.Distances[i] = ids[i*k:i*k:(i+1)*k], distances[i*k:i*k:(i+1)*k]
	}
	return n, nil
}

func (n *Neighbors) set(query int, hits []neighbors.Hit) {
	n.IDs[query], n.Distances[query] = n.IDs[query][:len(hits)], n.Distances[query][:len(hits)]
	store(n.IDs[query], n.Distances[query], hits)
}

func store(ids []int64, distances []float32, hits []neighbors.Hit) {
	for i, hit := range hits {
		ids[i], distances[i] = hit.ID, float32(hit.Distance)
	}
}

// vectorsOf checks that a has so many columns, unless dim is zero.
func vectorsOf(ctx context.Context, name string, a mat.Matrix, dim int) (neighbors.Set, error) {
	name = "vector: " + name
	m, err := operand.Watch(ctx, name, a)
	switch {
	case err != nil:
	case m.IsImplicit():
		err = errs.New(errs.ErrArgument, "%s is implicit, but its rows are needed", name)
	case dim > 0 && m.Cols != dim:
		err = errs.New(errs.ErrShape, "%s has %d columns, but the dimension is %d", name, m.Cols, dim)
	case m.IsSparse() && m.Trans:
		rows := operand.SparseRows(m)
		m = operand.FromSparse(&rows).Until(ctx)
	}
	return neighbors.Set{Matrix: m, Name: name}, err
}

func checkCount(k int) error {
	if k < 1 {
		return errs.New(errs.ErrArgument, "vector: the number of neighbours is %d, want a positive number", k)
	}
	return nil
}

// Nearest returns the k rows of data that are nearest to each row of queries. An id is the number of a
// row. The result is that of measuring every distance directly, however far the data is from the origin.
// The arithmetic is in float32 if both matrices are, unless the data is tiny, and otherwise in float64.
func Nearest(ctx context.Context, data, queries mat.Matrix, k int, opts SearchOptions) (*Neighbors, error) {
	return entry.Call(ctx, func() (found *Neighbors, err error) {
		s := neighbors.Search{Filter: opts.Filter}
		if s.Data, err = vectorsOf(ctx, "data", data, 0); err != nil {
			return nil, err
		}
		if s.Queries, err = vectorsOf(ctx, "queries", queries, s.Data.Cols); err != nil {
			return nil, err
		}
		if s.Metric, err = opts.Metric.internal(); err != nil || k < 1 {
			return nil, cmp.Or(err, checkCount(k))
		}
		s.K = min(k, s.Data.Rows)
		if found, err = newNeighbors(s.Queries.Rows, s.K); err != nil {
			return nil, err
		}
		keep := func(query int, hits []neighbors.Hit) {
			if slices.ContainsFunc(hits, func(hit neighbors.Hit) bool { return math.Abs(hit.Distance) > math.MaxFloat32 }) {
				abort.With(errs.New(errs.ErrNotFinite, "vector: data is too large for its distances to fit float32: scale it down"))
			}
			found.set(query, hits)
		}
		if s.Data.FitsSingle() && s.Queries.IsSingle() {
			neighbors.Run[float32](s, keep)
		} else {
			neighbors.Run[float64](s, keep)
		}
		return found, nil
	})
}

func (c *Codes) checkSearch(k int, opts SearchOptions) error {
	switch {
	case c == nil || c.quantizer.Dim() == 0:
		return errNoCodes
	case opts.Metric != "" && opts.Metric != c.quantizer.Metric():
		return errs.New(errs.ErrArgument, "vector: the metric is %q, but the codes are for %q", opts.Metric, c.quantizer.Metric())
	}
	return checkCount(k)
}

// Search returns the k vectors that are nearest to each row of queries, on several threads.
func (c *Codes) Search(ctx context.Context, queries mat.Matrix, k int, opts SearchOptions) (*Neighbors, error) {
	const groupQueries = 8 // Their tables and a block fit the first-level cache.
	return entry.Call(ctx, func() (*Neighbors, error) {
		if err := c.checkSearch(k, opts); err != nil {
			return nil, err
		}
		a, err := vectorsOf(ctx, "queries", queries, c.quantizer.dim)
		if err != nil {
			return nil, err
		}
		k = min(k, c.count)
		found, err := newNeighbors(a.Rows, k)
		if err != nil {
			return nil, err
		}
		parallel.Ranges(a.Rows, min(groupQueries, parallel.Parts(a.Rows, parallel.Threads())), func(from, to int) {
			operand.Visit(a.Matrix, from, 0, to-from, a.Cols, func(rows dense.Mat[float32]) {
				if err := c.searchGroup(ctx, found, rows, from, k, opts); err != nil {
					abort.With(err)
				}
			})
		})
		return found, nil
	})
}

// searchGroup sets the neighbours of some queries, of which the first has the given number.
func (c *Codes) searchGroup(ctx context.Context, found *Neighbors, rows dense.Mat[float32], first, k int, opts SearchOptions) (err error) {
	group := make([]*scan, rows.Rows)
	for i := range group {
		if group[i], err = c.newScan(rows.Row(i), k, opts, rowName("queries", first+i)); err != nil {
			return err
		}
	}
	c.scanAll(ctx, group)
	for i, s := range group {
		hits, err := s.finish(ctx)
		if err != nil {
			return err
		}
		found.set(first+i, hits)
		s.release()
	}
	return nil
}

// scanAll runs some scans over every block. ctx may be nil.
func (c *Codes) scanAll(ctx context.Context, group []*scan) {
	for i := range c.blocks {
		abort.IfDone(ctx)
		for _, s := range group {
			s.scanBlock(&c.blocks[i], min(blockCodes, c.count-i*blockCodes))
		}
	}
}

// SearchOne is [Codes.Search] for one query, on the calling goroutine and without allocating. It looks for
// as many neighbours as ids and distances have room for, and returns the number that it found.
func (c *Codes) SearchOne(ids []int64, distances, query []float32, opts SearchOptions) (found int, err error) {
	defer abort.Recover(&err)
	if err := c.checkSearch(len(ids), opts); err != nil {
		return 0, err
	}
	if len(ids) != len(distances) {
		return 0, unequalLengths(len(ids), len(distances))
	}
	s, err := c.newScan(query, min(len(ids), c.count), opts, "the query")
	if err != nil {
		return 0, err
	}
	defer s.release()
	c.scanAll(uncancelled, []*scan{s})
	hits, err := s.finish(uncancelled)
	store(ids, distances, hits)
	return len(hits), err
}

// uncancelled is the context of a search that takes none.
var uncancelled context.Context
