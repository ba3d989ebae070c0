// RaBitQ (Gao and Long, 2024), with a uniform grid for its extension to several bits. With a center c and
// a random rotation Q, let y = Q·(x − c) and z = Q·(q − c). A code holds a grid point k near the direction
// of y, and then
//
//	yᵀz ≈ ‖y‖²·kᵀz/kᵀy
//
// is unbiased over Q. Its standard deviation is at most ‖y‖·‖z‖·tan∠(k, y)/√(D − 1), in D dimensions.

package vector

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/neighbors"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/sketch"
)

const (
	maxDim = 1 << 20
	// A squared length must be in this range for float32 to hold what is derived from it. A vector that is
	// nearer to the center counts as the center.
	smallestSquare, largestSquare = 0x1p-100, 0x1p120
)

// gridSteps has, for each number of bits, the spacing that best suits standard normal values. Codes
// depend on them.
var gridSteps = [9]float64{1: 1, 2: 0.9957, 4: 0.3352, 8: 0.0308}

// QuantizerOptions configure [NewQuantizer]. The zero value is the default.
type QuantizerOptions struct {
	// Center is subtracted from every vector. The error of an estimate is proportional to the distances of both
	// vectors from it, so use the mean of the data or, for Cosine, the mean of the vectors scaled to unit length.
	// Nil means the origin.
	Center []float32
	// Metric is the distance to estimate. The default is SquaredEuclidean.
	Metric Metric
}

// A Quantizer compresses vectors into codes by the RaBitQ method (Gao and Long, 2024). It subtracts the center,
// applies a [sketch.Rotation], and rounds each coordinate to a uniform grid.
//
// The same dimension, bits, seed, center and metric give a vector the same code on every platform and in every
// release. A Quantizer is immutable, and safe for concurrent use.
//
// A vector must be finite and within a distance of 2⁶⁰ of the center. A vector within 2⁻⁵⁰ of the center is encoded
// as the center.
type Quantizer struct {
	*frame
	center       []float32 // padded
	centerSquare float64
	// shift is the rotation of center − base, or nil if they are equal, and shiftSquare its squared length.
	shift       []float32
	shiftSquare float64
}

// A frame is what the quantizers for different centers share.
type frame struct {
	dim, padded, bits int
	seed              uint64
	metric            neighbors.Metric
	rotation          *sketch.Rotation
	base, ones        []float32 // the first center, and a vector of ones
}

// NewQuantizer returns a quantizer for vectors of length dim, which must be from 1 to 2²⁰. bits is the number of bits
// per dimension: 1, 2, 4 or 8. The seed determines the random rotation.
func NewQuantizer(dim, bits int, seed uint64, opts QuantizerOptions) (_ *Quantizer, err error) {
	defer abort.Recover(&err)
	metric, err := opts.Metric.internal()
	switch {
	case err != nil:
		return nil, err
	case dim < 1 || dim > maxDim:
		return nil, errs.New(errs.ErrArgument, "vector: the dimension is %d, want 1 to %d", dim, maxDim)
	case !slices.Contains([]int{1, 2, 4, 8}, bits):
		return nil, errs.New(errs.ErrArgument, "vector: a code cannot have %d bits for each dimension: use 1, 2, 4 or 8", bits)
	}
	f := &frame{dim: dim, padded: (dim + 31) &^ 31, bits: bits, seed: seed, metric: metric}
	if f.rotation, err = sketch.NewRotation(f.padded, seed); err != nil {
		return nil, err
	}
	q, err := f.centred(opts.Center)
	if err != nil {
		return nil, err
	}
	f.base, f.ones = q.center, memory.Repeat[float32](1, f.padded)
	return q, nil
}

func (f *frame) centred(center []float32) (*Quantizer, error) {
	q := &Quantizer{frame: f, center: memory.Make[float32](f.padded)}
	if center != nil && len(center) != f.dim {
		return nil, f.wrongLength("the center", len(center))
	}
	copy(q.center, center)
	q.centerSquare = kernel.Active().Integers().OrderedDot(q.center, q.center, make([]float32, kernel.OrderedSums))
	if !(q.centerSquare <= largestSquare) {
		return nil, outOfRange("the center", center)
	}
	return q, nil
}

// WithCenter returns a quantizer that differs from q only in its center, for example for one list of an inverted
// file. It shares the rotation tables of q. When the same vector is prepared in the same [Query] for several such
// quantizers in turn, it is rotated only once.
func (q *Quantizer) WithCenter(center []float32) (_ *Quantizer, err error) {
	defer abort.Recover(&err)
	if q.Dim() == 0 {
		return nil, errNoQuantizer
	}
	other, err := q.centred(center)
	if err != nil {
		return nil, err
	}
	k := kernel.For[float32]()
	other.shift = memory.Clone(other.center)
	k.Axpy(other.shift, q.base, -1)
	other.shiftSquare = float64(k.Dot(other.shift, other.shift))
	return other, q.rotation.Apply(other.shift, other.shift)
}

var errNoQuantizer = errs.New(errs.ErrEmpty, "vector: the quantizer is nil or zero: make one with NewQuantizer")

// Dim returns the length of the vectors that q encodes.
func (q *Quantizer) Dim() int {
	if q == nil || q.frame == nil {
		return 0
	}
	return q.dim
}

// Bits returns the number of bits per dimension.
func (q *Quantizer) Bits() int { return q.bits }

// Metric returns the metric in which q estimates distances.
func (q *Quantizer) Metric() Metric { return metrics[q.metric] }

// CodeSize returns the length of a code in bytes: 16 + D·Bits/8, where D is Dim rounded up to a multiple of 32.
func (q *Quantizer) CodeSize() int { return summarySize + q.padded/8*q.bits }

func (f *frame) wrongLength(name string, length int) error {
	return errs.New(errs.ErrShape, "vector: %s has length %d, but the dimension is %d", name, length, f.dim)
}

func (q *Quantizer) wrongCode(length int) error {
	return errs.New(errs.ErrShape, "vector: a code has %d bytes, but those of this quantizer have %d", length, q.CodeSize())
}

// outOfRange returns the error for a vector whose squared length cannot be used.
func outOfRange(name string, x []float32) error {
	if i := slices.IndexFunc(x, func(v float32) bool { return v-v != 0 }); i >= 0 {
		return errs.New(errs.ErrNotFinite, "vector: %s, in float32, holds %v in element %d (counting from 0)", name, x[i], i)
	}
	return errs.New(errs.ErrNotFinite, "vector: %s is too large for its distances to fit float32: scale the data down", name)
}

// load sets y, which is padded, to x as the metric takes it. work is for OrderedDot.
func (f *frame) load(y, x, work []float32, name string) error {
	if len(x) != f.dim {
		return f.wrongLength(name, len(x))
	}
	clear(y[copy(y, x):])
	if f.metric != neighbors.Cosine {
		return nil
	}
	k, integers := kernel.For[float32](), kernel.Active().Integers()
	square := integers.OrderedDot(y, y, work)
	for try := 0; try < 3 && (square < 0x1p-60 || square > largestSquare); try++ {
		k.Scale(y, float32(math.Ldexp(1, -50*int(math.Copysign(1, square-1)))))
		square = integers.OrderedDot(y, y, work)
	}
	switch {
	case square == 0:
		return errs.New(errs.ErrArgument, "vector: %s is zero, which has no cosine", name)
	case !(square <= largestSquare):
		return outOfRange(name, x)
	}
	k.Scale(y, float32(1/math.Sqrt(square)))
	return nil
}

// Encode writes the code of x to code, which must have length CodeSize. It does not allocate, and leaves code
// unchanged if it fails.
func (q *Quantizer) Encode(code []byte, x []float32) error {
	if q.Dim() == 0 {
		return errNoQuantizer
	}
	if len(code) != q.CodeSize() {
		return q.wrongCode(len(code))
	}
	e := q.newEncoder()
	defer e.buffer.Release()
	if err := e.rotate(x, "the vector"); err != nil {
		return err
	}
	fields := fieldsOf(code)
	e.quantize(fields, q.bits).put(code[len(fields):])
	return nil
}

// An encoder is the workspace for one vector at a time. None of its arithmetic may be fused or reordered.
type encoder struct {
	*Quantizer
	buffer          *scratch.Buffer[float32]
	y, levels, work []float32
	square, offset  float64 // of the vector in y
}

func (q *Quantizer) newEncoder() encoder {
	buffer := scratch.Get[float32](2*q.padded + kernel.OrderedSums)
	return encoder{Quantizer: q, buffer: buffer, y: buffer.Data[:q.padded], levels: buffer.Data[q.padded : 2*q.padded], work: buffer.Data[2*q.padded:]}
}

func (e *encoder) dot(x, y []float32) float64 {
	return kernel.Active().Integers().OrderedDot(x, y, e.work)
}

// rotate sets y from x.
func (e *encoder) rotate(x []float32, name string) error {
	if err := e.load(e.y, x, e.work, name); err != nil {
		return err
	}
	kernel.For[float32]().Axpy(e.y, e.center, -1)
	if e.square = e.dot(e.y, e.y); !(e.square <= largestSquare) {
		return outOfRange(name, x)
	}
	switch e.metric {
	case neighbors.SquaredEuclidean:
		e.offset = e.square
	case neighbors.Cosine:
		e.offset = e.square / 2
	case neighbors.InnerProduct:
		e.offset = 0 - e.dot(e.y, e.center)
	}
	return e.rotation.Apply(e.y, e.y)
}

// quantize sets fields to the grid point of y with so many bits, and returns its summary.
func (e *encoder) quantize(fields []byte, bits int) summary {
	h, top, dims := summary{offset: float32(e.offset)}, float32(int(1)<<bits-1), float64(e.padded)
	if e.square < smallestSquare {
		clear(fields)
		return h
	}
	grid := kernel.Grid{Scale: float32(math.Sqrt(dims/e.square) / gridSteps[bits]), Offset: top / 2, High: top}
	kernel.Active().Integers().Quantize(fields, e.levels, e.y, len(fields)/4, bits, grid)
	kernel.For[float32]().Axpy(e.levels, e.ones, -top/2)
	factor := e.square / e.dot(e.levels, e.y)
	length := float64(factor * factor * e.dot(e.levels, e.levels)) // squared
	h.factor, h.sum = float32(factor), int32(e.dot(e.levels, e.ones)*2)
	h.deviation, h.length = roundUp(math.Sqrt(max(length-e.square, 0)/(dims-1))), roundUp(math.Sqrt(length))
	return h
}

const summarySize = 16

// A summary is the end of a code. docs/formats.md has its layout.
type summary struct {
	offset     float32 // the part of a distance that depends only on the vector
	factor     float32 // ‖y‖²/kᵀy
	errorSizes         // apart, because the compiler keeps at most four fields in registers
	sum        int32   // of the elements of 2·k
}

type errorSizes struct {
	deviation, length short // ‖y‖·tan∠(k, y)/√(D − 1), and factor·‖k‖
}

// A short is the upper half of a float32.
type short uint16

func roundUp(v float64) short { return short((math.Float32bits(float32(v)) + 0xffff) >> 16) } //nolint:gosec // 16 bits remain

func (s short) value() float32 { return math.Float32frombits(uint32(s) << 16) }

func (h summary) put(code []byte) {
	binary.LittleEndian.PutUint32(code, math.Float32bits(h.offset))
	binary.LittleEndian.PutUint32(code[4:], math.Float32bits(h.factor))
	binary.LittleEndian.PutUint16(code[8:], uint16(h.deviation))
	binary.LittleEndian.PutUint16(code[10:], uint16(h.length))
	binary.LittleEndian.PutUint32(code[12:], uint32(h.sum)) //nolint:gosec // two's complement
}

// fieldsOf returns the start of a code, which is aligned if the code is.
func fieldsOf(code []byte) []byte { return code[:len(code)-summarySize] }

func summaryOf(code []byte) summary {
	code = code[len(code)-summarySize:]
	first, second := binary.LittleEndian.Uint64(code), binary.LittleEndian.Uint64(code[8:])
	//nolint:gosec // Each conversion takes a field.
	return summary{math.Float32frombits(uint32(first)), math.Float32frombits(uint32(first >> 32)), errorSizes{short(second), short(second >> 16)}, int32(second >> 32)}
}

var errDamagedCode = errs.New(errs.ErrFormat, "vector: a code is damaged, or its distance is too large for float32")

// productWeight returns the multiple of yᵀz that a distance lacks.
func (f *frame) productWeight() float32 {
	if f.metric == neighbors.SquaredEuclidean {
		return 2
	}
	return 1
}

// distanceRange returns the bounds on a distance.
func (f *frame) distanceRange() (low, high float32) {
	switch f.metric {
	case neighbors.InnerProduct:
		return -math.MaxFloat32, math.MaxFloat32
	case neighbors.Cosine:
		return 0, 2
	default:
		return 0, math.MaxFloat32
	}
}

// Distance estimates the distance between two vectors from their codes, which must come from q. Both codes have
// quantization errors, so the estimate is less accurate than that of [Query.Distance], and is too low for vectors
// that are closer together than those errors. No error bound is available.
//
// Distance does not allocate. It panics if a code has the wrong length or is detectably damaged.
func (q *Quantizer) Distance(code, other []byte) float32 {
	for _, length := range [...]int{len(code), len(other)} {
		if length != q.CodeSize() {
			panic(q.wrongCode(length))
		}
	}
	x, y, k, dims := summaryOf(code), summaryOf(other), kernel.Active().Integers(), float64(q.padded)
	var product float64 // of the grid points
	if q.bits == 1 {
		product = dims/4 - float64(k.Hamming(fieldsOf(code), fieldsOf(other)))/2
	} else {
		half := float64(int(1)<<q.bits-1) / 2
		product = float64(k.DotCodes(fieldsOf(code), fieldsOf(other), q.bits)) - half*((float64(x.sum)+float64(y.sum))/2+half*dims)
	}
	distance := float64(x.offset) + float64(y.offset) - float64(q.productWeight())*float64(x.factor)*float64(y.factor)*product
	if q.metric == neighbors.InnerProduct {
		distance -= q.centerSquare
	}
	if !(math.Abs(distance) <= math.MaxFloat32) || x.factor < 0 || y.factor < 0 {
		panic(errDamagedCode)
	}
	low, high := q.distanceRange()
	return min(max(float32(distance), low), high)
}
