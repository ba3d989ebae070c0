package vector

import (
	"math"
	"slices"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/neighbors"
)

const (
	// boundDeviations is the width of an error bound, in standard deviations.
	boundDeviations = 3
	// relativeRounding bounds that of the terms of a distance.
	relativeRounding = 0x1p-20
)

// A Query is a vector that [Quantizer.Prepare] has prepared for comparison with codes. The zero value is ready to be
// passed to Prepare. Distance and Distances may be called concurrently, but Prepare needs exclusive access.
type Query struct {
	quantizer *Quantizer // or nil, if the query is not prepared
	k         *kernel.IntegerSet
	codeSize  int
	bits      int
	fields    []byte // z on a grid, in the order of the fields of a code

	// A distance is offset + h.offset − h.factor·step·(product − centring), for the summary h of a code.
	offset, step, centring float32
	// The terms of a bound are these multiples of h.deviation and h.length, and the rounding of offset.
	byDeviation, byLength, rounding float32
	low, high                       float32

	// given is the last vector, loaded is its form for the metric, and rotated is that about the base of
	// the frame, if frame is not nil.
	frame                  *frame
	given, loaded, rotated []float32
	z, levels, work        []float32
}

// Prepare sets up query to estimate distances from y to the codes of q. It allocates only the first time that query
// is used with this dimension. If it fails, query is left unprepared.
func (q *Quantizer) Prepare(query *Query, y []float32) error {
	if query == nil {
		return errs.New(errs.ErrEmpty, "vector: the query is nil")
	}
	if query.quantizer, query.codeSize = nil, -1; q.Dim() == 0 {
		return errNoQuantizer
	}
	return query.prepare(q, y, q.bits, "the query")
}

// prepare orders the fields for codes of so many bits.
func (query *Query) prepare(q *Quantizer, y []float32, bits int, name string) error {
	square, err := query.rotate(q, y, name)
	if err != nil {
		return err
	}
	k, weight := kernel.For[float32](), q.productWeight()
	switch q.metric {
	case neighbors.SquaredEuclidean:
		query.offset = square
	case neighbors.Cosine:
		query.offset = square / 2
	case neighbors.InnerProduct:
		query.offset = -k.Dot(query.loaded, q.center)
	}
	var largest uint32
	for _, v := range query.z {
		largest = max(largest, math.Float32bits(v)<<1)
	}
	step := max(math.Float32frombits(largest>>1)/kernel.LargestQuery, 0x1p-100)
	grid, size := kernel.Grid{Scale: 1 / step, Low: -kernel.LargestQuery, High: kernel.LargestQuery}, q.padded/8*bits
	query.k = kernel.Active().Integers()
	for first := 0; first < q.padded; first += size {
		query.k.Quantize(query.fields[first:first+size], query.levels[first/4:], query.z[first/4:], q.padded/4, 8, grid)
	}
	query.step, query.centring = weight*step, float32(float64(int(1)<<q.bits-1)/2*query.k.OrderedDot(query.levels, q.ones, query.work))
	query.byDeviation = boundDeviations * weight * float32(math.Sqrt(float64(square)))
	query.byLength = boundDeviations * weight * step / float32(math.Sqrt(12))
	query.rounding = relativeRounding * max(query.offset, -query.offset)
	query.low, query.high = q.distanceRange()
	query.quantizer, query.codeSize, query.bits = q, q.CodeSize(), q.bits
	return nil
}

// rotate sets z, and returns its squared length.
func (query *Query) rotate(q *Quantizer, y []float32, name string) (square float32, err error) {
	k, n := kernel.For[float32](), q.padded
	if len(query.z) != n {
		all := make([]float32, 5*n+kernel.OrderedSums)
		*query = Query{given: all[:0:n], loaded: all[n : 2*n], rotated: all[2*n : 3*n], z: all[3*n : 4*n], levels: all[4*n : 5*n], work: all[5*n:], fields: make([]byte, n)}
	}
	isKnown := query.frame == q.frame && slices.Equal(query.given, y)
	if !isKnown {
		query.frame = nil
		if err := q.load(query.loaded, y, query.work, name); err != nil {
			return 0, err
		}
	}
	if square = k.SquaredDistance(query.loaded, q.center); !(square <= largestSquare) {
		return 0, outOfRange(name, y)
	}
	about := func(dst, center []float32) error {
		copy(dst, query.loaded)
		k.Axpy(dst, center, -1)
		return q.rotation.Apply(dst, dst)
	}
	if q.shiftSquare > 0x1p16*float64(square) { // A difference of rotations would cancel.
		return square, about(query.z, q.center)
	}
	if !isKnown {
		query.frame, query.given, err = q.frame, append(query.given[:0], y...), about(query.rotated, q.base)
	}
	if copy(query.z, query.rotated); q.shift != nil {
		k.Axpy(query.z, q.shift, -1)
	}
	return square, err
}

// The next three functions are small enough to be inlined, because a call costs as much as their work.

// unlimited returns a distance, given the product of the fields of a code and of the query.
func (query *Query) unlimited(h summary, product float32) float32 {
	return query.offset + h.offset - h.factor*query.step*(product-query.centring)
}

// randomError is from 1 to 1.09 times the hypotenuse of the two errors, and needs no square.
func (query *Query) randomError(h errorSizes) float32 {
	a, b := query.byDeviation*h.deviation.value(), query.byLength*h.length.value()
	return max(a, b)*(2-math.Sqrt2) + (a+b)*(math.Sqrt2-1)
}

func (query *Query) roundingError(h summary) float32 {
	return query.rounding + relativeRounding*math.Float32frombits(math.Float32bits(h.offset)<<1>>1)
}

// estimate returns a distance within the range of the metric, and its bound.
func (query *Query) estimate(h summary, product int64) (distance, bound float32) {
	distance, bound = query.unlimited(h, float32(product)), query.randomError(h.errorSizes)+query.roundingError(h)
	switch {
	case !(distance+bound-distance <= math.MaxFloat32) || h.factor < 0:
		panic(errDamagedCode)
	case distance < query.low:
		return query.low, bound
	case distance > query.high:
		return query.high, bound
	}
	return distance, bound
}

// Distance estimates the distance from the query to an encoded vector. The code must come from the quantizer that
// prepared the query. The estimate is unbiased over the choice of seed, except that it is clamped to the range of
// the metric.
//
// bound is at least three standard deviations, so distance ± bound contains the true distance with probability above
// 99%. It includes the error of rounding the query to 7 bits per dimension.
//
// Distance does not allocate. It panics if the query is not prepared, or if the code has the wrong length or holds
// values that no valid code has. A code has no checksum, so other damage is not detected.
func (query *Query) Distance(code []byte) (distance, bound float32) {
	if len(code) != query.codeSize || query.quantizer == nil {
		panic(query.refusal(len(code)))
	}
	if len(code) > kernel.MaxShortCode {
		return query.estimate(summaryOf(code), query.k.DotFields(fieldsOf(code), query.fields, query.bits))
	}
	product := query.k.DotShortFields(fieldsOf(code), query.fields, query.bits)
	h := summaryOf(code)
	distance, bound = query.unlimited(h, float32(product)), query.randomError(h.errorSizes)+query.roundingError(h)
	if query.low <= distance && distance <= query.high && bound <= math.MaxFloat32 && h.factor >= 0 {
		return distance, bound
	}
	return query.estimate(h, int64(product))
}

func (query *Query) refusal(length int) error {
	if query.quantizer == nil {
		return errs.New(errs.ErrEmpty, "vector: the query is not prepared: call Quantizer.Prepare")
	}
	return query.quantizer.wrongCode(length)
}

// Distances is like [Query.Distance] for several codes. It prefetches the codes, so it is faster than separate calls
// when they are scattered in memory. distances must have the same length as codes, and so must bounds unless it is nil.
func (query *Query) Distances(distances, bounds []float32, codes [][]byte) {
	const ahead = 3
	if len(distances) != len(codes) || bounds != nil && len(bounds) != len(codes) {
		panic(errs.New(errs.ErrShape, "vector: there are %d codes, for %d distances and %d bounds", len(codes), len(distances), len(bounds)))
	}
	for i := -ahead; i < len(codes); i++ {
		if i+ahead < len(codes) {
			kernel.PrefetchBytes(codes[i+ahead])
		}
		if i < 0 {
			continue
		}
		distance, bound := query.Distance(codes[i])
		if distances[i] = distance; bounds != nil {
			bounds[i] = bound
		}
	}
}
