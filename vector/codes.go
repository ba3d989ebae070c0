// A collection keeps each code as planes of one bit. The top plane is the 1-bit code of the vector. It is
// stored across a block of vectors, so that a scan reads only that plane, by table look-ups (scan.go). The
// other planes are read only for the vectors that its error bound cannot rule out.

package vector

import (
	"context"
	"encoding/binary"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/abort"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/entry"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
)

const blockCodes = kernel.BlockCodes

// Codes is a flat collection of encoded vectors, each with an id. Each vector takes 12 bytes in addition to its code.
// Searches may run concurrently with each other, but not with Add or Remove.
type Codes struct {
	quantizer *Quantizer
	blocks    []block
	count     int
	added     int64 // including those that were removed
}

// A block has the numbers and the planes of blockCodes vectors.
type block struct {
	*numbers
	top, rest []byte
}

type numbers struct {
	ids [blockCodes]int64
	// terms has the offset of each code, then the factor of its top plane, then the deviation of that.
	terms [3 * blockCodes]float32
	// These are the rest of its summary, without the sum.
	factors             [blockCodes]float32
	deviations, lengths [blockCodes]short
}

// A record is one vector of a collection.
type record struct {
	id int64
	summary
	topFactor, topDeviation float32
	planes                  []byte // the top one first
}

// NewCodes returns an empty collection that encodes its vectors with q.
func (q *Quantizer) NewCodes() *Codes { return &Codes{quantizer: q} }

// Quantizer returns the quantizer that encodes the vectors of c.
func (c *Codes) Quantizer() *Quantizer { return c.quantizer }

// Len returns the number of vectors.
func (c *Codes) Len() int { return c.count }

func (f *frame) planeSize() int { return f.padded / 8 }

func (b *block) summary(slot int) summary {
	return summary{offset: b.terms[slot], factor: b.factors[slot], errorSizes: errorSizes{b.deviations[slot], b.lengths[slot]}}
}

// readTop copies the top plane of a vector to dst.
func (b *block) readTop(dst []byte, slot int) {
	top := b.top[kernel.BlockPlace(slot):]
	for r := 0; r+4 <= len(dst); r += 4 {
		bytes := top[r*blockCodes:][:3*blockCodes+1]
		dst[r], dst[r+1], dst[r+2], dst[r+3] = bytes[0], bytes[blockCodes], bytes[2*blockCodes], bytes[3*blockCodes]
	}
}

// get returns vector i, with its planes in the given room.
func (c *Codes) get(i int, room []byte) record {
	b, slot, size := &c.blocks[i/blockCodes], i%blockCodes, c.quantizer.planeSize()
	b.readTop(room[:size], slot)
	copy(room[size:], b.rest[slot*(len(room)-size):])
	return record{b.ids[slot], b.summary(slot), b.terms[blockCodes+slot], b.terms[2*blockCodes+slot], room}
}

func (c *Codes) set(i int, r record) {
	b, slot, size := &c.blocks[i/blockCodes], i%blockCodes, c.quantizer.planeSize()
	b.ids[slot], b.terms[slot], b.factors[slot], b.deviations[slot], b.lengths[slot] = r.id, r.offset, r.factor, r.deviation, r.length
	b.terms[blockCodes+slot], b.terms[2*blockCodes+slot] = r.topFactor, r.topDeviation
	top := b.top[kernel.BlockPlace(slot):]
	for row, v := range r.planes[:size] {
		top[row*blockCodes] = v
	}
	copy(b.rest[slot*(len(r.planes)-size):], r.planes[size:])
}

// reserve makes room for so many vectors in all. It allocates in slabs, which are freed as the collection shrinks.
func (c *Codes) reserve(count int) error {
	const slabBytes = 1 << 23
	top, size := blockCodes*c.quantizer.planeSize(), blockCodes*(c.quantizer.CodeSize()-summarySize)
	missing := parallel.Parts(count, blockCodes) - len(c.blocks)
	if err := memory.CheckData("vector: the codes", float64(missing)*float64(size+28*blockCodes)); err != nil {
		return err
	}
	for missing > 0 {
		n := min(missing, slabBytes/size+1)
		slab, all := memory.MakeData[byte](n*size), memory.MakeData[numbers](n)
		for i := range n {
			c.blocks = memory.Append(c.blocks, block{&all[i], slab[i*size:][:top], slab[i*size+top : (i+1)*size]})
		}
		missing -= n
	}
	return nil
}

// trim lets go of the blocks that hold no vector.
func (c *Codes) trim() {
	c.blocks = slices.Delete(c.blocks, parallel.Parts(c.count, blockCodes), len(c.blocks))
}

// Add encodes the rows of data, on several threads, and adds them to c. ids holds an id for each row, and the ids
// need not be distinct. If ids is nil, the id of a vector is the number of vectors that were added before it,
// including any that have since been removed. If Add fails, it adds nothing.
//
// The rows are rounded to float32, and sparse rows are made dense. data must not be an implicit matrix.
func (c *Codes) Add(ctx context.Context, data mat.Matrix, ids []int64) error {
	if c == nil || c.quantizer.Dim() == 0 {
		return errNoCodes
	}
	defer c.trim()
	return entry.Do(ctx, func() error {
		a, err := vectorsOf(ctx, "data", data, c.quantizer.dim)
		if err != nil {
			return err
		}
		if ids != nil && len(ids) != a.Rows {
			return errs.New(errs.ErrShape, "vector: there are %d ids for %d rows", len(ids), a.Rows)
		}
		if err := c.reserve(c.count + a.Rows); err != nil {
			return err
		}
		// The threads divide at whole blocks, whose vectors share cache lines.
		first := c.count / blockCodes * blockCodes
		parallel.Ranges(c.count+a.Rows-first, blockCodes, func(from, to int) {
			c.encodeRows(a.Matrix, ids, max(first+from-c.count, 0), first+to-c.count)
		})
		c.count, c.added = c.count+a.Rows, c.added+int64(a.Rows)
		return nil
	})
}

var errNoCodes = errs.New(errs.ErrEmpty, "vector: the collection is nil or zero: make one with Quantizer.NewCodes")

// encodeRows stores rows from to to−1 of a after the vectors of c.
func (c *Codes) encodeRows(a operand.Matrix, ids []int64, from, to int) {
	e, size := c.quantizer.newEncoder(), c.quantizer.CodeSize()-summarySize
	defer e.buffer.Release()
	room := make([]byte, 2*size)
	fields, planes := room[:size], room[size:]
	operand.Visit(a, from, 0, to-from, a.Cols, func(rows dense.Mat[float32]) {
		for i := from; i < to; i++ {
			if e.rotate(rows.Row(i-from), "") != nil { // The name is made only when it is needed.
				abort.With(e.rotate(rows.Row(i-from), rowName("data", i)))
			}
			r := record{id: c.added + int64(i), summary: e.quantize(fields, e.bits), planes: planes}
			if ids != nil {
				r.id = ids[i]
			}
			splitPlanes(planes, fields, e.bits)
			top := r.summary
			if e.bits > 1 {
				top = e.quantize(fields[:e.planeSize()], 1)
			}
			r.topFactor, r.topDeviation = top.factor, top.deviation.value()
			c.set(c.count+i, r)
		}
	})
}

func rowName(matrix string, row int) string {
	return "row " + strconv.Itoa(row) + " (counting from 0) of " + matrix
}

// splitPlanes sets each plane to one bit of every field, the highest first, in the layout of a 1-bit code.
func splitPlanes(planes, fields []byte, bits int) {
	size, lowBits := len(fields)/bits, 0xffffffff/(uint32(1)<<bits-1)
	for at := 0; at < size; at += 4 {
		var words [8]uint32
		for g := range bits {
			words[g] = binary.LittleEndian.Uint32(fields[g*size+at:])
		}
		for bit := range bits {
			var word uint32
			for g, v := range words[:bits] {
				word |= v >> (bit & 7) & lowBits << (g & 7)
			}
			binary.LittleEndian.PutUint32(planes[(bits-1-bit)*size+at:], word)
		}
	}
}

// Remove removes every vector that has one of the given ids, and returns the number removed. Each call scans all the
// ids in the collection, so remove many vectors in one call where possible.
func (c *Codes) Remove(ids ...int64) (removed int) {
	if c == nil || c.count == 0 {
		return 0
	}
	sorted, room := slices.Sorted(slices.Values(ids)), make([]byte, c.quantizer.CodeSize()-summarySize)
	for i := c.count - 1; i >= 0; i-- {
		if _, found := slices.BinarySearch(sorted, c.blocks[i/blockCodes].ids[i%blockCodes]); found {
			c.count--
			c.set(i, c.get(c.count, room))
			removed++
		}
	}
	c.trim()
	return removed
}
