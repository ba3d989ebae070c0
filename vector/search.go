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

// A Fetch copies the vector with the given id to dst. If it returns an error, the search stops and returns that error.
type Fetch func(dst []float32, id int64) error

// Rows returns a Fetch that reads the rows of data, using the id as the row index.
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

// SearchOptions configure a search. The zero value is the default. A search for a batch of queries may call Rerank
// and Filter concurrently from several goroutines.
type SearchOptions struct {
	// Metric is the metric that [Nearest] uses. [Codes] always uses the metric of its quantizer, and returns an error
	// if a different one is given here.
	Metric Metric
	// Rerank, if not nil, makes a search of [Codes] return exact distances instead of estimates. It is called to fetch
	// each vector that could be among the nearest, given its error bound. Nearest ignores it.
	Rerank Fetch
	// Filter, if not nil, reports whether a vector may be returned as a neighbour. It is called only for vectors that
	// are near enough to be candidates.
	Filter func(id int64) bool
}

// Neighbors holds the result of a search: IDs[i] and Distances[i] list the neighbours of query i, nearest first, with
// ties broken by the lower id. A query has fewer than k neighbours only if fewer than k vectors pass the filter.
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

// Nearest returns the k rows of data that are nearest to each row of queries. The ids are row indices. Neither matrix
// may be implicit. Sparse data with a density below 1/16 is processed without being made dense.
//
// The search is exact, however far the data is from the origin. It scores blocks of vectors with matrix products,
// relative to a central point of the data, and then directly computes the distance of every vector that could be
// among the nearest, given the rounding errors of the scores.
//
// The arithmetic is in float32 if both matrices are float32, unless the data is so small in magnitude that squared
// differences could underflow. Otherwise it is in float64.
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

// Search returns the k vectors that are nearest to each row of queries, on several threads. The distances are
// estimates unless opts.Rerank is set.
//
// It scans only the most significant bit of each coordinate, and reads the remaining bits of a code only if the error
// bound of that scan cannot rule the vector out. The bounds are probabilistic, so even with Rerank a true neighbour
// can be missed, with probability below 1%.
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

// SearchOne is like [Codes.Search] for a single query. It runs on the calling goroutine, and does not allocate. It
// stores up to len(ids) neighbours in ids and distances, which must have the same length, and returns the number found.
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
