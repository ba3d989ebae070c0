package gate

import (
	"slices"

	"github.com/randla-go/randla/internal/kernel"
)

// A call runs one kernel, and has its name.
type call struct {
	name string
	run  func()
}

// A family returns calls to some kernels of k, on the operands o.
type family[E kernel.Float] func(k *kernel.Set[E], o *operands[E]) []call

// kernelCases has every kernel on every back end, and the first of each family
// as a program gets it by default, which shows a fault in dispatch.
func kernelCases[E kernel.Float](precision string, o *operands[E]) (all []benchmark, err error) {
	families := []family[E]{hadamard[E], fourier[E], sparse[E], scatter[E], random[E], vector[E], matvec[E], product[E], spectral[E], pairwise[E], gram[E], direct[E], codes[E]}
	add := func(backend string, calls []call) {
		for _, c := range calls {
			all = append(all, benchmark{"Kernel/" + c.name + "/type=" + precision + "/backend=" + backend, func() (func(), error) {
				o.reset()
				return c.run, nil
			}})
		}
	}
	for _, calls := range families {
		own := calls(kernel.For[E](), o)
		add("default", own[:min(1, len(own))])
	}
	initial := kernel.Active().Name
	for _, backend := range kernel.Names() {
		if err := kernel.Use(backend); err != nil {
			return nil, err
		}
		for _, calls := range families {
			add(backend, calls(kernel.For[E](), o))
		}
	}
	return all, kernel.Use(initial)
}

// inDouble returns calls that do not depend on E, for one precision only.
func inDouble[E kernel.Float](calls ...call) []call {
	if kernel.SizeOf[E]() == 4 {
		return nil
	}
	return calls
}

func hadamard[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	x, y, signs := o.x[:size], o.y[:size], o.signs[:size]
	return []call{
		{"hadamardBlocks", func() { k.HadamardBlocks(y, x, signs, k.Lanes*k.MaxRadix, 1) }},
		{"hadamardRows", func() { k.HadamardRows(x, k.MaxRadix, cols, cols, rows/k.MaxRadix, k.MaxRadix*cols, 0) }},
		{"hadamardLoad", func() { k.HadamardLoad(view(y, rows, cols), view(x, rows, cols), signs, kernel.MaxLoadRadix, 0) }},
		{"hadamardProduct", func() { k.HadamardProduct(x, signs) }},
		{"hadamardPairs", func() { k.HadamardPairs(x, y, 1) }},
		{"hadamardShort", func() { k.HadamardShort(x[:kernel.ShortTransform], 1) }},
	}
}

func fourier[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	x, y := view(o.x[:], rows, cols), view(o.y[:], rows/2, cols)
	windows := kernel.Windows[E]{Starts: []int{0, 5, 2, 7, 4, 1, 6, 3}, Weights: o.z[:], Taps: 8, Step: 1}
	return []call{
		{"fourierJoin", func() { k.FourierJoin(x, o.signs[:], k.MaxFourierRadix(), 2) }},
		{"fourierSplit", func() { k.FourierSplit(x, o.signs[:], k.MaxFourierRadix(), 2) }},
		{"interpolate", func() { k.Interpolate(y, windows, x) }},
		{"spread", func() { k.Spread(x, windows, y) }},
		{"moveRows", func() { k.MoveRows(view(o.y[:], rows, cols), x, o.index[:], o.index[rows:], o.signs[:rows]) }},
	}
}

func sparse[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	x, y := view(o.x[:], rows, cols), view(o.y[:], rows, cols)
	small := kernel.Sparse[E]{Ptr: o.ptr[:rows+1], Idx: o.index[:], Val: o.signs[:], Cols: rows}
	tall := kernel.Sparse[float64]{Ptr: o.ptr[:cols+1], Idx: o.column[:], Val: o.w[:], Cols: cols}
	short := kernel.Sparse[float64]{Ptr: o.ptr[:rows+1], Idx: o.index[:], Val: o.w[:], Cols: rows}
	narrow := func(x []float64) kernel.Mat[float64] { return view(x, rows, 4) }
	return append([]call{
		{"gatherRows", func() { k.GatherRows(y, small, x) }},
		{"scatterRows", func() { k.ScatterRows(y, small, x) }},
		{"scatterVector", func() { k.ScatterVector(o.y[:], o.x[:size/2], o.column[:], o.signs[:]) }},
	}, inDouble[E](
		call{"sparseMul", func() { k.SparseMul(o.v[:], tall, o.u[:]) }},
		call{"sparseMulTrans", func() { k.SparseMulTrans(o.v[:], tall, o.u[:]) }},
		call{"sparseNormal", func() { k.SparseNormal(o.v[:], tall, o.u[:]) }},
		call{"narrowMul", func() { k.NarrowMul(narrow(o.v[:]), short, narrow(o.u[:])) }},
		call{"narrowNormal", func() { k.NarrowNormal(narrow(o.v[:]), short, narrow(o.u[:])) }},
	)...)
}

func scatter[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	const short, entries = 7, size / 4
	var bands kernel.Bands
	for j := range kernel.GroupRows {
		bands[j], bands[kernel.GroupRows+j] = 2*j, 2
	}
	drawn, bounds := make([]int, entries), slices.Repeat([]int{rows}, entries)
	each := kernel.Sparse[E]{Ptr: o.ptr[:cols+1], Idx: o.index[:], Val: o.signs[:], Cols: rows}
	groups := kernel.Groups[E]{Rows: []int{0, 2, 4, 6, 8, 10, 12, 14, 15, 13, 11, 9, 7, 5, 3, 1}, Before: o.signs[:], After: o.signs[rows:]}
	lanes := [kernel.GroupRows]int{0, 2, 4, 6, 8, 10, 12, 14}
	return []call{
		{"scatterGroups", func() { k.ScatterGroups(view(o.y[:], rows, cols), groups, view(o.x[:], rows, cols), lanes, 2, 0) }},
		{"scatterShort", func() { k.ScatterEach(view(o.y[:], rows, short), each, view(o.x[:], cols, short)) }},
		{"drawBelow", func() { k.DrawBelow(drawn, o.x[:], o.words[:], bounds, 1) }},
		{"drawBands", func() {
			k.DrawGroups(kernel.Groups[E]{Rows: drawn, Before: o.x[:], After: o.y[:]}, o.words[:entries], &bands, 1)
		}},
	}
}

func random[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	return append(inDouble[E](
		call{"threefry", func() { k.Random(o.words[:], [4]uint32{1, 2, 3, 4}, 0) }},
		call{"normals", func() { k.Normals(o.narrow[:], o.words[:size/2]) }},
	), call{"signs", func() { k.Signs(o.x[:], o.words[:size/32], 1) }})
}

func vector[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	x, y, single := o.x[:size], o.y[:size], kernel.For[float32]()
	return append([]call{
		{"axpy", func() { k.Axpy(y, x, 0.5) }},
		{"scale", func() { k.Scale(x, -1) }},
		{"divide", func() { k.Divide(x, -1) }},
		{"dot", func() { k.Dot(x, y) }},
		{"absSum", func() { k.AbsSum(x) }},
		{"addAbs", func() { k.AddAbs(y, x) }},
		{"swap", func() { k.Swap(x, y) }},
		{"givens", func() { k.Givens(x, y, 0.6, 0.8) }},
		{"transpose", func() { k.Transpose(view(y, 64, 32), view(x, 32, 64)) }},
		{"prefetch", func() { k.Prefetch(x, 64, 32, 64) }},
	}, inDouble[E](
		call{"widen", func() { kernel.Convert(k, y, o.narrow[:]) }},
		call{"narrow", func() { kernel.Convert(single, o.narrow[:size], y) }},
	)...)
}

func matvec[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	a, narrow, x, y := view(o.z[:], rows, cols), view(o.narrow[:], rows, cols), o.x[:], o.y[:]
	origin := make([]float64, cols)
	return append([]call{
		{"dotRows", func() { kernel.MulRows(k, y, 1, &a, false, x, 0) }},
		{"axpyRows", func() { kernel.MulRows(k, y, 1, &a, true, x, 0) }},
		{"rankOne", func() { k.RankOne(&a, 1, x, y) }},
		{"squareRows", func() { k.SquareRows(y, a, 0) }},
	}, inDouble[E](
		call{"dotRowsMixed", func() { kernel.MulRows(k, y, 1, &narrow, false, x, 0) }},
		call{"axpyRowsMixed", func() { kernel.MulRows(k, y, 1, &narrow, true, x, 0) }},
		call{"dotRowsShifted", func() { kernel.MulShiftedRows(k, y, &a, origin, false, x, 0) }},
		call{"axpyRowsShifted", func() { kernel.MulShiftedRows(k, y, &a, origin, true, x, 0) }},
		call{"dotRowsMixedShifted", func() { kernel.MulShiftedRows(k, y, &narrow, origin, false, x, 0) }},
		call{"axpyRowsMixedShifted", func() { kernel.MulShiftedRows(k, y, &narrow, origin, true, x, 0) }},
	)...)
}

func product[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	depth := min(size/k.TileCols, 128)
	strip := kernel.Strip[E]{Data: o.z[:], Rows: kernel.TileRows, Depth: depth, RowStep: depth, ColStep: 1}
	return []call{
		{"multiply", func() { k.Multiply(o.y[:], k.TileCols, &strip, o.x[:], k.TileCols, 1, 1, 1) }},
		{"combine", func() { k.Combine(view(o.y[:], rows, cols), view(o.x[:], rows, cols), 0.5) }},
		{"pack", func() { k.Pack(o.y[:], view(o.x[:], rows, cols)) }},
		{"substitute", func() { k.Substitute(o.x[:], o.signs[:], false) }},
	}
}

func spectral[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	x, y := o.x[:], o.y[:]
	return []call{
		{"rankTwoDots", func() { k.RankTwoDots(y, view(o.z[:], rows, cols), x, x[cols:], x[2*cols:], x[3*cols:], x[4*cols:]) }},
		{"poles", func() { k.Poles(y[:size/2], o.z[:], x, 0.5, 0.25) }},
	}
}

func pairwise[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	var x [size]float64
	return inDouble[E](
		call{"exponential", func() { k.Exponential(x[:size/4], o.w[:], -5) }},
		call{"absDifferences", func() { k.AbsDifferences(x[size/2:], view(o.w[:], rows, cols), o.w[:]) }},
	)
}

func gram[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	c, integers := kernel.Centred[E]{A: view(o.x[:], rows, cols), Origin: o.u[:], Roots: o.u[:]}, kernel.Active().Integers()
	singles := make([]uint32, size)
	return append([]call{
		{"gramMoments", func() { k.GramMoments(o.v[:], o.v[cols:], o.v[2*cols:], c) }},
		{"gramPack", func() { k.GramPack(o.words[:], rows*k.PanelCols, c, o.u[:], true) }},
	}, inDouble[E](
		call{"gramSingles", func() { k.GramSingles(o.v[:], singles, singles, size/32, o.u[:], o.u[:]) }},
		call{"gramPairs", func() { integers.GramPairs(o.v[:], o.words[:], o.words[:], size/32, o.u[:], o.u[:]) }},
	)...)
}

func direct[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	return append([]call{
		{"direct", func() { k.MulDirect(rows, 29, rows, 1, o.x[:], cols, 1, o.z[:], cols, 0, o.y[:], cols) }},
		{"directSolve", func() { k.SolveDirect(rows, o.signs[:], cols, 1, true, true, o.y[:], cols, 29) }},
	}, inDouble[E](
		call{"directReflect", func() { k.ReflectDirect(rows, 29, o.u[:], 1, 0.01, o.v[:], cols) }},
		call{"reflectThree", func() { k.ReflectThree(o.v[:], cols, cols, 1, 0, 1) }},
	)...)
}

func codes[E kernel.Float](k *kernel.Set[E], o *operands[E]) []call {
	var terms [3 * kernel.BlockCodes]float32
	integers, data := kernel.Active().Integers(), make([]byte, 4*size)
	x, y, sums := o.narrow[:size/2], o.narrow[size/2:size], new([kernel.BlockCodes]float32)
	return append([]call{{"squaredDistance", func() { k.SquaredDistance(o.x[:size], o.y[:]) }}}, inDouble[E](
		call{"orderedDot", func() { integers.OrderedDot(x, y, sums[:]) }},
		call{"quantize", func() { integers.Quantize(data[:size/4], y, x, size/16, 4, kernel.Grid{Scale: 4, High: 15}) }},
		call{"dotFields", func() { integers.DotFields(data[:size], data[size:], 4) }},
		call{"dotCodes", func() { integers.DotCodes(data[:size], data[size:], 8) }},
		call{"hamming", func() { integers.Hamming(data[:size], data[size:]) }},
		call{"scanBlock", func() { integers.ScanBlock(sums[:], data, data) }},
		call{"lowerBounds", func() { integers.LowerBounds(sums, &terms, 1, 1, 1) }},
	)...)
}
