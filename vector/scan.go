package vector

import (
	"context"
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/neighbors"
	"github.com/randla-go/randla/internal/operand"
)

// A scan is the search of a collection for one query.
type scan struct {
	Query
	opts SearchOptions
	// tables gives kᵀz for the top plane, by groups of four coordinates. The least that a distance can
	// be is floor + offset − topFactor·(slope·sum + intercept) − topDeviation·margin.
	tables                          []byte
	floor, slope, intercept, margin float32
	sums                            [blockCodes]float32
	plane                           []byte
	// top has the estimates of the nearest so far. For reranking it has their upper bounds, and
	// candidates has the lower bounds that were under its limit.
	top        neighbors.Top
	room       []neighbors.Hit
	candidates []neighbors.Hit
}

var scans = sync.Pool{New: func() any { return new(scan) }}

// newScan borrows one for the k nearest.
func (c *Codes) newScan(y []float32, k int, opts SearchOptions, name string) (*scan, error) {
	s := scans.Get().(*scan)
	if err := s.prepare(c.quantizer, y, 1, name); err != nil {
		s.release()
		return nil, err
	}
	size := c.quantizer.planeSize()
	s.tables, s.plane, s.room = slices.Grow(s.tables[:0], 32*size)[:32*size], slices.Grow(s.plane[:0], size)[:size], memory.Grow(s.room[:0], k)
	s.opts, s.top, s.candidates = opts, s.room[:0:k], s.candidates[:0]
	s.setTables()
	return s, nil
}

func (s *scan) release() {
	s.opts, s.quantizer, s.frame = SearchOptions{}, nil, nil
	scans.Put(s)
}

// setTables builds the tables from the query on its grid, so that they differ from the full estimate of a
// 1-bit code only by their own rounding.
func (s *scan) setTables() {
	const tableDeviations = 4.5
	words, groups := s.quantizer.padded/32, s.quantizer.padded/4
	group := func(g int) (values [4]float32) {
		for bit := range values {
			values[bit] = s.levels[(g%8*4+bit)*words+g/8]
		}
		return values
	}
	var widest, total float32 = 1, 0
	for g := range groups {
		var width float32
		for _, v := range group(g) {
			width += max(v, -v)
		}
		widest, total = max(widest, width), total+width
	}
	scale := kernel.LargestLookup / widest
	for g := range groups {
		var sums [16]float32 // of the chosen values, above the least such sum
		values := group(g)
		sums[0] = 0.5 - scale*(min(values[0], 0)+min(values[1], 0)+min(values[2], 0)+min(values[3], 0))
		for bit, v := range values {
			for low := range 1 << bit {
				sums[1<<bit+low] = sums[low] + scale*v
			}
		}
		for i, sum := range sums {
			s.tables[16*g+i] = byte(sum)
		}
	}
	noise := tableDeviations * float32(math.Sqrt(float64(groups)/12))
	s.slope = s.step / scale
	s.intercept = s.slope*noise - s.step*total/2
	s.floor, s.margin = s.offset-4*s.rounding, s.byDeviation
	if s.bits == 1 && s.opts.Rerank == nil {
		s.margin = 0
	}
}

// scanBlock considers the first count vectors of b.
func (s *scan) scanBlock(b *block, count int) {
	s.k.ScanBlock(s.sums[:], b.top, s.tables)
	limit := s.limit()
	if s.k.LowerBounds(&s.sums, &b.terms, s.slope, s.intercept, s.margin) > limit {
		return
	}
	for slot, lower := range s.sums[:count] {
		if lower <= limit {
			s.consider(b, slot)
			limit = s.limit()
		}
	}
}

func (s *scan) limit() float32 {
	limit := float32(s.top.Limit())
	return limit + 4*relativeRounding*max(limit, -limit) - s.floor
}

// consider estimates the distance of a vector from all of its planes.
func (s *scan) consider(b *block, slot int) {
	id, size := b.ids[slot], len(s.plane)
	if s.opts.Filter != nil && !s.opts.Filter(id) {
		return
	}
	rest := b.rest[slot*size*(s.bits-1):][:size*(s.bits-1)]
	kernel.PrefetchBytes(rest)
	b.readTop(s.plane, slot)
	product := s.k.DotFields(s.plane, s.fields, 1)
	for ; len(rest) > 0; rest = rest[size:] {
		product = 2*product + s.k.DotFields(rest[:size], s.fields, 1)
	}
	distance, bound := s.estimate(b.summary(slot), product)
	if s.opts.Rerank == nil {
		s.top.Push(neighbors.Hit{Distance: float64(distance), ID: id})
	} else if lower := float64(distance - bound); lower <= s.top.Limit() {
		s.top.Push(neighbors.Hit{Distance: float64(distance + bound), ID: id})
		s.candidates = memory.Append(s.candidates, neighbors.Hit{Distance: lower, ID: id})
	}
}

// finish returns the hits in order. ctx may be nil.
func (s *scan) finish(ctx context.Context) ([]neighbors.Hit, error) {
	if s.opts.Rerank != nil {
		if err := s.rerank(ctx); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(s.top, neighbors.Compare)
	return s.top, nil
}

// rerank measures the candidates, in the order of their lower bounds, until the rest cannot be nearer.
func (s *scan) rerank(ctx context.Context) error {
	q, limit := s.quantizer, s.top.Limit()
	s.candidates = slices.DeleteFunc(s.candidates, func(h neighbors.Hit) bool { return h.Distance > limit })
	slices.SortFunc(s.candidates, neighbors.Compare)
	s.top = s.top[:0]
	for _, hit := range s.candidates {
		if hit.Distance > s.top.Limit() {
			break
		}
		abort.IfDone(ctx)
		fetched := s.levels[:q.dim]
		if err := s.opts.Rerank(fetched, hit.ID); err != nil {
			return err
		}
		if q.load(s.z, fetched, s.work, "") != nil { // The name is made only when it is needed.
			return q.load(s.z, fetched, s.work, fetchedName(hit.ID))
		}
		if hit.Distance = neighbors.Distance(kernel.For[float32](), q.metric, s.z[:q.dim], s.loaded); !operand.Finite(hit.Distance) {
			return outOfRange(fetchedName(hit.ID), fetched)
		}
		s.top.Push(hit)
	}
	return nil
}

func fetchedName(id int64) string { return "the vector with id " + strconv.FormatInt(id, 10) }
