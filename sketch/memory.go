package sketch

import (
	"fmt"

	"github.com/randla-go/randla/internal/dct"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/partial"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/tune"
)

// The estimates in this file are in bytes. They let a product be refused before it has
// changed its destination, so they cover every array that grows with the operator or the
// input. Tiles of a fixed size are left out.

const (
	// smallOperator is the maximum number of rows of an operator whose product with a vector
	// needs no large array.
	smallOperator = 1 << 12
	// smallProduct is the same for the elements of the operator, the input and the result.
	smallProduct = 1 << 14

	indexBytes = 8
	entryBytes = 16 // an index and a float64
)

// A side says how an operator meets its input.
type side int

const (
	fromLeft side = iota
	fromRight
	byTranspose
	noInput
)

func sizeOf[E kernel.Float]() float64 { return float64(kernel.SizeOf[E]()) }

// checkMemory returns an error unless a product with a rows×cols result fits.
func (c call) checkMemory(op *operator, rows, cols int, p side) error {
	result := float64(rows) * float64(cols)
	if m, _ := operand.StoredSparse(c.in); !c.in.IsImplicit() && result+float64(op.cols)+float64(len(m.Val)) <= smallProduct && op.rows <= smallOperator {
		return nil
	}
	var workspace float64
	if c.target.Single {
		workspace, result = productMemory[float32](op, c.in, p), 4*result
	} else {
		workspace, result = productMemory[float64](op, c.in, p), 8*result
	}
	if !c.isEmpty {
		return memory.Check("sketch: the workspace", workspace)
	}
	if result+workspace <= memory.Negligible { // which saves writing the name
		return nil
	}
	beside := "its workspace"
	if p == fromLeft && op.transposesLeft(c.in) || p == fromRight && op.transposesRight(c.in) {
		beside = "a copy of it"
	}
	return memory.CheckEstimate(fmt.Sprintf("sketch: the %d×%d result, with %s,", rows, cols, beside), result+workspace)
}

func productMemory[E kernel.Float](op *operator, a operand.Matrix, p side) float64 {
	bytes := sampleMemory(op)
	switch p {
	case fromLeft:
		return bytes + leftMemory[E](op, a)
	case fromRight:
		return bytes + rightMemory[E](op, a)
	case byTranspose:
		return bytes + transposedMemory[E](op, a)
	default:
		columns := min(op.cols, parallel.Threads()*operand.BlockRows(op.rows))
		return bytes + float64(columns)*(sizeOf[E]()*float64(op.rows)+entryBytes*float64(op.nonzeros))
	}
}

func vectorMemory[E kernel.Float](op *operator) float64 {
	if op.hashed() || op.independent() {
		return sizeOf[E]()*float64(op.rows) + 2*entryBytes*float64(op.nonzeros)
	}
	return sampleMemory(op) + methodOf[E](op).workspace(op, op.cols, 1)
}

// sampleMemory is for the rows that a transform keeps, until they have been drawn.
func sampleMemory(op *operator) float64 {
	if op.hashed() || op.independent() || op.kept.isBuilt() {
		return 0
	}
	return rng.SampleBytes * float64(op.rows)
}

func leftMemory[E kernel.Float](op *operator, a operand.Matrix) float64 {
	s, n, d := float64(op.rows), float64(a.Rows), float64(a.Cols)
	switch m, isSparse := operand.StoredSparse(a); {
	case a.IsImplicit():
		width := min(tune.SketchImplicitWidth(a.Rows), a.Cols)
		return sizeOf[E]()*float64(width)*(2*n+s) + implicitMemory(a) + methodOf[E](op).workspace(op, a.Rows, width)
	case isSparse && op.hashed() && !a.Trans:
		return sortedMemory[E](op, a.Rows, sparseEntries(op.rows*a.Cols, op.nonzeros)/(m.Entries()/a.Rows+1))
	case op.transposesLeft(a):
		return sizeOf[E]()*s*d + rightSparseMemory[E](op, a.T())
	}
	return methodOf[E](op).workspace(op, a.Rows, a.Cols)
}

func rightMemory[E kernel.Float](op *operator, a operand.Matrix) float64 {
	switch m, isSparse := operand.StoredSparse(a); {
	case isSparse && op.exploitsZeros(a, m):
		return rightSparseMemory[E](op, a)
	case op.independent() && !a.IsImplicit():
		return 0
	case op.transposesRight(a):
		return sizeOf[E]()*float64(op.rows)*float64(a.Rows) + leftMemory[E](op, a.T())
	}
	width := min(a.Rows, transposedBytes/kernel.SizeOf[E]())
	block := sizeOf[E]() * float64(width) * (float64(op.rows) + float64(op.cols))
	return threadsFor(parallel.Parts(a.Rows, width)) * (block + methodOf[E](op).workspace(op, op.cols, width))
}

func rightSparseMemory[E kernel.Float](op *operator, a operand.Matrix) float64 {
	m, _ := operand.StoredSparse(a)
	entries := float64(m.Entries())
	if op.hashed() {
		table := float64(op.tabledColumns(a.Cols, m.Entries())) * (indexBytes + (indexBytes+sizeOf[E]())*float64(op.nonzeros))
		return table + rowsMemory(a)
	}
	step, _ := sparseColumns(op.rows)
	bytes := sizeOf[E]() * (entries + float64(min(step, a.Cols))*float64(op.rows))
	switch {
	case a.Trans:
		return bytes
	case a.Cols > m.Entries():
		return bytes + (entryBytes+3*indexBytes)*entries
	}
	return bytes + rowsMemory(a.T())
}

func transposedMemory[E kernel.Float](op *operator, y operand.Matrix) float64 {
	if op.hashed() && y.IsSparse() {
		return rowsMemory(y)
	}
	var bytes float64
	width := transposedWidth[E](y)
	if !isStoredByRows[E](y) {
		bytes = sizeOf[E]()*float64(y.Rows)*float64(width) + implicitMemory(y)
	}
	if op.hashed() || op.independent() {
		return bytes
	}
	return bytes + methodOf[E](op).workspace(op, op.cols, width)
}

// rowsMemory is for [operand.SparseRows].
func rowsMemory(a operand.Matrix) float64 {
	if !a.Trans {
		return 0
	}
	m, _ := operand.StoredSparse(a)
	return entryBytes*float64(m.Entries()) + indexBytes*float64(a.Rows)
}

// implicitMemory is for the vectors of a product with a, if a is implicit.
func implicitMemory(a operand.Matrix) float64 {
	if !a.IsImplicit() {
		return 0
	}
	return 2 * 8 * (float64(a.Rows) + float64(a.Cols))
}

func threadsFor(parts int) float64 { return float64(max(1, min(parts, parallel.Threads()))) }

// splitMemory is for the partial sums of [split].
func splitMemory[E kernel.Float](op *operator, rows, cols int) float64 {
	groups := partial.PowerOfTwo(sketchGroups(rows, cols, op.rows, op.nonzeros))
	if groups <= 1 {
		return 0
	}
	return sizeOf[E]() * float64(op.rows) * float64(cols) * tune.LivePartialSums(groups, parallel.Threads())
}

// sortedMemory is for [eachSorted].
func sortedMemory[E kernel.Float](op *operator, n, chunk int) float64 {
	chunk = max(1, min(chunk, n, tune.SketchSortedEntries/op.nonzeros))
	entries := chunk * op.nonzeros
	held := threadsFor(min(parallel.Parts(n, chunk), sortedChunks(op.rows+1+entries)))
	return held * (indexBytes*float64(op.rows+chunk) + 2*(indexBytes+sizeOf[E]())*float64(entries))
}

// transformShare returns how many threads transform blocks of a rows×cols matrix at once, and
// how many columns they hold in all, in tiles of at most the given width.
func transformShare[E kernel.Float](rows, cols, block, width int) (threads, columns float64) {
	sharing := threadsFor(parallel.Parts(rows, block)) // each column
	tiles := float64(parallel.Parts(cols, 128/kernel.SizeOf[E]()))
	threads = min(sharing*tiles, float64(parallel.Threads()))
	return threads, min(sharing*float64(cols), threads*float64(width))
}

func (independent[E]) workspace(op *operator, rows, cols int) float64 {
	return splitMemory[E](op, rows, cols)
}

func (hashed[E]) workspace(op *operator, rows, cols int) float64 {
	if !sketchScatters(rows, cols*kernel.SizeOf[E](), op.rows, op.nonzeros) {
		chunk, _ := gatherTile(op.rows, op.nonzeros)
		if op.nonzeros == 1 {
			chunk = int(min(sortedRows*float64(op.rows), float64(rows)))
		}
		return sortedMemory[E](op, rows, chunk)
	}
	bytes := splitMemory[E](op, rows, cols)
	if rows/op.rows >= parallel.Parts(privateEntries, op.nonzeros) { // private copies
		bytes += sizeOf[E]() * float64(op.rows) * float64(min(cols, parallel.Threads()*tileCols))
	}
	return bytes
}

func (hadamard[E]) workspace(op *operator, rows, cols int) float64 {
	s, block, width := float64(op.rows), float64(op.blockRows()), tune.SketchTransformBytes/kernel.SizeOf[E]()
	threads, columns := transformShare[E](rows, cols, op.blockRows(), width)
	sampler := 3*indexBytes*s + sizeOf[E]()*(block+s)
	if hadamardClasses(op.blockRows(), cols*kernel.SizeOf[E]()) > 1 {
		tile := min(cols, width)
		columns *= float64(paddedCols[E](tile)) / float64(tile)
	}
	return splitMemory[E](op, rows, cols) + threads*sampler + sizeOf[E]()*columns*(block+s)
}

func (c cosine[E]) workspace(op *operator, rows, cols int) float64 {
	var bytes float64
	if !c.tables(op).isBuilt() {
		bytes = dct.PlanBytes[E](op.cols, op.rows)
	}
	s, block := float64(op.rows), float64(op.cosineBlock())
	if cols == 1 || cosineByColumns(rows, cols, op.cosineBlock()) {
		// A run is held with its signs, folded twice, and on a complex grid.
		run := float64(op.cosineRun(rows))
		threads := threadsFor(max(cols, parallel.Parts(rows, op.cosineRun(rows))))
		return bytes + sizeOf[E]()*(float64(cols)*s+threads*(float64(3+cols)*run+2*max(run, block)))
	}
	threads, columns := transformShare[E](rows, cols, op.cosineBlock(), c.maxWidth(op))
	bytes += splitMemory[E](op, rows, cols) + sizeOf[E]()*block*(threads+3*columns)
	if cosineDirect(rows, cols, op.rows, op.cosineBlock()) {
		bytes = max(bytes, sizeOf[E]()*float64(rows)*(s+float64(cols)))
	}
	return bytes
}

func (g grouped[E]) workspace(op *operator, rows, cols int) float64 {
	if g.byColumns(op, rows, cols) {
		return g.hashed.workspace(op, rows, cols)
	}
	// At an offset, the rows may touch two stretches in part.
	used := min(rows, rows/kernel.GroupRows+2*op.laneRows())
	var sums float64
	if parts := partial.PowerOfTwo(groupedParts(used, cols, kernel.SizeOf[E](), op.rows)); parts > 1 {
		sums = float64(cols) * tune.LivePartialSums(parts, parallel.Threads())
	}
	if used >= op.rows { // private copies
		sums += float64(min(cols, parallel.Threads()*tileCols))
	}
	return sizeOf[E]() * float64(op.rows) * sums
}
