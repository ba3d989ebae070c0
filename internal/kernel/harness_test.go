package kernel

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"testing"
	"unsafe"

	"github.com/randla-go/randla/internal/testutil/guard"
	"github.com/randla-go/randla/internal/testutil/seeds"
)

// A word is an element of a kernel's slice.
type word interface {
	Float | int | uint32 | int32 | byte
}

// margin is the number of canary bytes on each side of a buffer, where no guard
// page is nearer.
const margin = 256

// canaries are finite fractions in either precision, so that adding to one
// changes it and reading one spoils a sum. A NaN would hide the first.
var canaries = bytes.Repeat([]byte{0x41}, margin)

// A placement puts each buffer offset elements from the start or the end of a
// region of its own.
type placement struct {
	offset int
	atEnd  bool
}

// A buffer is region[from:to].
type buffer struct {
	region   []byte
	from, to int
}

func (b buffer) bytes() []byte  { return b.region[b.from:b.to] }
func (b buffer) before() []byte { return b.region[max(0, b.from-margin):b.from] }
func (b buffer) after() []byte  { return b.region[b.to:min(len(b.region), b.to+margin)] }

// An arena hands out guarded buffers, and reuses their regions between runs.
type arena struct {
	t *testing.T
	placement
	regions [][]byte
	buffers []buffer
}

// place returns a guarded copy of values.
func place[T word](a *arena, values []T) []T {
	width := int(unsafe.Sizeof(T(0)))
	size, gap, i := len(values)*width, guard.Slack+a.offset*width, len(a.buffers)
	if i == len(a.regions) {
		a.regions = append(a.regions, nil)
	}
	if need := gap + size + margin; len(a.regions[i]) < need {
		a.regions[i] = guard.Region(a.t, 2*need)
	}
	b := buffer{a.regions[i], gap, gap + size}
	if a.atEnd {
		b.from, b.to = len(b.region)-b.to, len(b.region)-b.from
	}
	copy(b.before(), canaries)
	copy(b.after(), canaries)
	a.buffers = append(a.buffers, b)
	placed := unsafe.Slice((*T)(unsafe.Add(unsafe.Pointer(&b.region[0]), b.from)), len(values))
	copy(placed, values)
	return placed
}

// A trial is one run of a case. It draws the same data whichever kernels it has.
type trial[E Float] struct {
	*arena
	// Set has the kernels to call, and always the Lanes and MaxRadix of the
	// back end under test.
	Set[E]
	ints   integerTable
	rng    *rand.Rand
	values *stock[E]
}

// A stock is random values to copy from, which is much faster than drawing them.
type stock[E Float] struct{ reals, integers []E }

func newStock[E Float]() *stock[E] {
	const size = 1 << 18
	s, rng := &stock[E]{make([]E, size), make([]E, size)}, seeds.Rand(1)
	for i := range size {
		s.reals[i] = E(rng.NormFloat64())
		s.integers[i] = E((1 + rng.IntN(8)) * (2*rng.IntN(2) - 1))
	}
	return s
}

func (c *trial[E]) take(from []E, n int) []E {
	return place(c.arena, from[c.rng.IntN(len(from)-n):][:n])
}

// reals returns n normal values, for a kernel that rounds as pure Go does.
func (c *trial[E]) reals(n int) []E { return c.take(c.values.reals, n) }

// integers returns n values from ±1 to ±8, for a kernel that may fuse or reorder:
// sums of their products are exact.
func (c *trial[E]) integers(n int) []E { return c.take(c.values.integers, n) }

// words returns n random words.
func (c *trial[E]) words(n int) []uint32 { return draw(c.arena, n, c.rng.Uint32) }

// indices returns n indices below limit.
func (c *trial[E]) indices(n, limit int) []int {
	return draw(c.arena, n, func() int { return c.rng.IntN(limit) })
}

// result has a kernel's return value compared, as every buffer is.
func (c *trial[E]) result(values ...E) { place(c.arena, values) }

func draw[T word](a *arena, n int, next func() T) []T {
	values := place(a, make([]T, n))
	for i := range values {
		values[i] = next()
	}
	return values
}

// span returns the elements from the first to the last of a strided matrix.
func span(rows, cols, stride int) int {
	if rows == 0 {
		return 0
	}
	return (rows-1)*stride + cols
}

// run calls a case, and reports a fault or a panic in it as an error.
func (c *trial[E]) run(test kernelCase[E], n int, at placement) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic after buffer %d: %v", len(c.buffers)-1, cause)
		}
	}()
	c.placement, c.buffers, c.rng = at, c.buffers[:0], seeds.Rand(uint64(n))
	test(c, n)
	return nil
}

// matches reports the first way in which the buffers of a differ from those of want.
func (a *arena) matches(want *arena) error {
	for i, b := range a.buffers {
		if !bytes.HasPrefix(canaries, b.before()) || !bytes.HasPrefix(canaries, b.after()) {
			return fmt.Errorf("wrote outside buffer %d", i)
		}
		got, expected := b.bytes(), want.buffers[i].bytes()
		if bytes.Equal(got, expected) {
			continue
		}
		at := 0
		for got[at] == expected[at] {
			at++
		}
		return fmt.Errorf("buffer %d differs from pure Go at byte %d of %d", i, at, len(got))
	}
	return nil
}

// compare runs a case on b and on the reference, at every length and placement,
// and returns the first difference.
func compare[E Float](t *testing.T, b Backend, values *stock[E], test kernelCase[E]) error {
	k := *SetOf[E](&b)
	got := trial[E]{arena: &arena{t: t}, Set: k, ints: b.integers.fn, values: values}
	want := trial[E]{arena: &arena{t: t}, Set: k, ints: goIntegerTable(), values: values}
	want.fn = reference[E](k.TileCols)
	for _, n := range lengths() {
		if err := want.run(test, n, placement{}); err != nil {
			return fmt.Errorf("length %d, in pure Go: %w", n, err)
		}
		for _, at := range placements(k.Lanes) {
			err := got.run(test, n, at)
			if err == nil {
				err = got.matches(want.arena)
			}
			if err != nil {
				return fmt.Errorf("length %d, %+v: %w", n, at, err)
			}
		}
	}
	return nil
}

// lengths has every tail, and some that repeat the widest unrolled loop.
func lengths() []int {
	var all []int
	for n := range 131 {
		if !testing.Short() || n < 36 || n%16 == 15 || n > 127 {
			all = append(all, n)
		}
	}
	return append(all, 255, 256, 401)
}

func placements(lanes int) []placement {
	if testing.Short() || lanes == 1 { // Alignment means nothing to scalar code.
		return []placement{{0, false}, {0, true}, {1, true}}
	}
	var all []placement
	for offset := range 16 {
		all = append(all, placement{offset, false}, placement{offset, true})
	}
	return all
}
