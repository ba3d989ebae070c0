package kernels

import (
	"slices"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
)

// A kernelCall is one call of a kernel.
type kernelCall[E kernel.Float] struct {
	name  string
	flops float64 // for each element of an operand
	call  func(k *kernel.Set[E], d *operands[E])
}

func kernelCalls[E kernel.Float]() []kernelCall[E] {
	type (
		set  = *kernel.Set[E]
		data = *operands[E]
	)
	return []kernelCall[E]{
		{"Axpy", 2, func(k set, d data) { k.Axpy(d.x.Data, d.y.Data, 0.5) }},
		{"Dot", 2, func(k set, d data) { d.sums[0] = float64(k.Dot(d.x.Data, d.y.Data)) }},
		{"SquaredDistance", 3, func(k set, d data) { d.sums[0] = float64(k.SquaredDistance(d.x.Data, d.y.Data)) }},
		{"Scale", 1, func(k set, d data) { k.Scale(d.x.Data, -1) }},
		{"Divide", 1, func(k set, d data) { k.Divide(d.x.Data, -1) }},
		{"AbsSum", 1, func(k set, d data) { d.sums[0] = float64(k.AbsSum(d.y.Data)) }},
		{"AddAbs", 1, func(k set, d data) { k.AddAbs(d.x.Data, d.y.Data) }},
		{"Swap", 0, func(k set, d data) { k.Swap(d.x.Data, d.y.Data) }},
		{"Givens", 6, func(k set, d data) { k.Givens(d.x.Data, d.y.Data, 0.6, 0.8) }},
		{"Convert", 0, func(k set, d data) {
			if kernel.SizeOf[E]() == 4 {
				kernel.Convert(k, d.x.Data, d.doubles)
			} else {
				kernel.Convert(k, d.x.Data, d.single)
			}
		}},
		{"Combine", 2, func(k set, d data) { k.Combine(d.x, d.y, 0.5) }},
		{"Transpose", 0, func(k set, d data) {
			k.Transpose(dense.Mat[E]{Data: d.x.Data, Rows: operandCols, Cols: operandRows, Stride: operandRows}, d.y)
		}},
		{"MoveRows", 1, func(k set, d data) { k.MoveRows(d.x, d.y, d.indices, d.windows.Starts, d.z.Data[:operandRows]) }},
		{"DotRows", 2, func(k set, d data) { kernel.DotRows(k, d.x.Data[:operandRows], 1, d.y, d.z.Row(0), 0) }},
		{"AxpyRows", 2, func(k set, d data) { kernel.AxpyRows(k, d.x.Row(0), 1, d.y, d.z.Data[:operandRows], 0) }},
		{"SquareRows", 2, func(k set, d data) { k.SquareRows(d.x.Row(0), d.y, 0) }},
		{"RankOne", 2, func(k set, d data) { k.RankOne(&d.x, 1, d.y.Data[:operandRows], d.z.Row(0)) }},
		{"RankTwoDots", 6, func(k set, d data) {
			z := d.z.Data
			k.RankTwoDots(d.y.Data[:operandRows], d.x, z[:operandRows], d.z.Row(1), z[operandRows:2*operandRows], d.z.Row(2), d.z.Row(3))
		}},
		{"Poles", 9, func(k set, d data) { k.Poles(d.x.Data, d.y.Data, d.z.Data, 2, 0.5) }},
		{"HadamardPairs", 4, func(k set, d data) { k.HadamardPairs(d.x.Data, d.y.Data, 0.7071067811865476) }},
		{"HadamardProduct", 1, func(k set, d data) { k.HadamardProduct(d.x.Data, d.y.Data) }},
		{"HadamardLoad", 4, func(k set, d data) { k.HadamardLoad(d.x, d.y, d.z.Data[:operandRows], 8, 0) }},
		{"HadamardRows", 3, func(k set, d data) {
			k.HadamardRows(d.x.Data, 8, operandCols, operandCols, operandRows/8, 8*operandCols, 0)
		}},
		{"FourierJoin", 5, func(k set, d data) { k.FourierJoin(d.x, d.z.Data, 4, 8) }},
		{"FourierSplit", 5, func(k set, d data) { k.FourierSplit(d.x, d.z.Data, 4, 8) }},
		{"Spread", 2 * entriesInRow, func(k set, d data) { k.Spread(d.x, d.windows, d.y) }},
		{"Interpolate", 2 * entriesInRow, func(k set, d data) { k.Interpolate(d.x, d.windows, d.y) }},
		{"GatherRows", 2 * entriesInRow, func(k set, d data) { k.GatherRows(d.x, d.sparse, d.y) }},
		{"ScatterRows", 2 * entriesInRow, func(k set, d data) { k.ScatterRows(d.x, d.sparse, d.y) }},
		{"ScatterVector", 2, func(k set, d data) { k.ScatterVector(d.x.Data, d.y.Data, d.indices, d.z.Data) }},
		{"ScatterEach", 2, func(k set, d data) {
			k.ScatterEach(d.x.ColRange(0, operandCols/entriesInRow), d.sparse, d.y.ColRange(0, operandCols/entriesInRow))
		}},
		{"ScatterGroups", 6, func(k set, d data) {
			k.ScatterGroups(d.x, d.groups, d.y, [kernel.GroupRows]int{0, 4, 8, 12, 16, 20, 24, 28}, operandRows/kernel.GroupRows, 0)
		}},
		{"DrawBelow", 0, func(k set, d data) { k.DrawBelow(d.drawn[:operandSize/2], d.x.Data, d.words, d.indices, 1) }},
		{"DrawGroups", 0, func(k set, d data) {
			k.DrawGroups(kernel.Groups[E]{Rows: d.drawn, Before: d.x.Data, After: d.y.Data}, d.words, new(kernel.Bands), 1)
		}},
		{"HadamardShort", 7, func(k set, d data) {
			for i := 0; i < operandSize; i += kernel.ShortTransform {
				k.HadamardShort(d.x.Data[i:][:kernel.ShortTransform], 1)
			}
		}},
		{"MulDirect", 2 * operandRows, func(k set, d data) {
			k.MulDirect(operandRows, operandCols, operandRows, 1, d.y.Data, operandCols, 1, d.z.Data, operandCols, 0, d.x.Data, operandCols)
		}},
		{"CombineRows", 2, func(k set, d data) {
			k.CombineRows(d.x.Row(0), 1, d.z.Data, 1, d.y.Data, operandCols, operandRows, 0, 1)
		}},
		{"DotRowsDirect", 2, func(k set, d data) {
			k.DotRowsDirect(d.x.Data[:operandRows], 1, d.y.Data, operandCols, d.z.Row(0), 0)
		}},
		{"GatherRow", 2 * entriesInRow, func(k set, d data) {
			for i := range d.sparse.Rows() {
				idx, val := d.sparse.Row(i)
				k.GatherRow(d.x.Row(i), idx, val, &d.y)
			}
		}},
		{"SolveDirect", 0, func(k set, d data) {
			k.SolveDirect(6, d.z.Data, operandCols, 1, false, true, d.x.Data, operandCols, operandCols)
		}},
		{"GramMoments", 6, func(k set, d data) { k.GramMoments(d.wide[0], d.wide[1], d.wide[2], d.centred()) }},
		{"Signs", 0, func(k set, d data) { k.Signs(d.x.Data, d.words[:operandSize/32], 1) }},
	}
}

// All returns every case, in both precisions.
func All() []Case {
	type (
		single = *kernel.Set[float32]
		double = *kernel.Set[float64]
	)
	narrow := func(m dense.Matrix) dense.Matrix {
		return dense.Matrix{Data: m.Data, Rows: operandRows, Cols: 8, Stride: 8}
	}
	return slices.Concat(
		kernelsIn([]kernelCall[float32]{
			{"Random", 0, func(k single, d *operands[float32]) { k.Random(d.words, [4]uint32{1, 2, 3, 4}, 0) }},
			{"Normals", 0, func(k single, d *operands[float32]) { k.Normals(d.single, d.words) }},
			{"OrderedDot", 2, func(_ single, d *operands[float32]) { d.sums[0] = integers().OrderedDot(d.y.Data, d.z.Data, d.x.Data) }},
			{"Quantize", 0, func(_ single, d *operands[float32]) {
				integers().Quantize(d.codes[:operandSize/2], d.x.Data, d.y.Data, operandSize/8, 4, kernel.Grid{Scale: 4, Offset: 8, High: 15})
			}},
			{"DotFields", 0, func(_ single, d *operands[float32]) {
				d.setCount(integers().DotFields(d.codes[:operandSize], d.codes[operandSize:], 4))
			}},
			{"DotCodes", 0, func(_ single, d *operands[float32]) {
				d.setCount(integers().DotCodes(d.codes[:operandSize], d.codes[1:], 8))
			}},
			{"Hamming", 0, func(_ single, d *operands[float32]) {
				d.setCount(integers().Hamming(d.codes[:operandSize], d.codes[1:]))
			}},
			{"ScanBlock", 0, func(_ single, d *operands[float32]) {
				integers().ScanBlock(d.x.Data[:kernel.BlockCodes], d.codes, d.codes)
			}},
			{"LowerBounds", 0, func(_ single, d *operands[float32]) {
				integers().LowerBounds((*[kernel.BlockCodes]float32)(d.x.Data), (*[3 * kernel.BlockCodes]float32)(d.y.Data), 0, 1, 1)
			}},
		}),
		kernelsIn([]kernelCall[float64]{
			{"SparseMul", 2, func(k double, d *operands[float64]) { k.SparseMul(d.sums, d.long, d.y.Data[:operandRows]) }},
			{"SparseMulTrans", 2, func(k double, d *operands[float64]) { k.SparseMulTrans(d.sums, d.long, d.y.Data[:operandRows]) }},
			{"NarrowMul", 16, func(k double, d *operands[float64]) { k.NarrowMul(narrow(d.x), d.long, narrow(d.y)) }},
			{"NarrowNormal", 32, func(k double, d *operands[float64]) { k.NarrowNormal(narrow(d.x), d.long, narrow(d.y)) }},
			{"ReflectDirect", 4, func(k double, d *operands[float64]) {
				k.ReflectDirect(operandRows, operandCols, d.z.Data, 1, 0.05, d.x.Data, operandCols)
			}},
			{"ReflectThree", 0, func(k double, d *operands[float64]) { k.ReflectThree(d.x.Data, operandSize/4, operandSize/4, 1, 0, 1) }},
			{"Exponential", 0, func(k double, d *operands[float64]) { k.Exponential(d.x.Data, d.y.Data, -5) }},
			{"AbsDifferences", 3, func(k double, d *operands[float64]) { k.AbsDifferences(d.x.Row(0), d.y, d.z.Data) }},
			{"DotRowsMixed", 2, func(k double, d *operands[float64]) { kernel.DotRows(k, d.sums, 1, d.singles(), d.z.Row(0), 0) }},
			{"AxpyRowsMixed", 2, func(k double, d *operands[float64]) {
				kernel.AxpyRows(k, d.x.Row(0), 1, d.singles(), d.z.Data[:operandRows], 0)
			}},
			{"DotRowsShifted", 3, func(k double, d *operands[float64]) {
				kernel.MulShiftedRows(k, d.sums, &d.y, d.doubles, false, d.z.Data, 0)
			}},
			{"AxpyRowsShifted", 3, func(k double, d *operands[float64]) {
				kernel.MulShiftedRows(k, d.x.Data, &d.y, d.doubles, true, d.z.Data, 0)
			}},
			{"DotRowsMixedShifted", 3, func(k double, d *operands[float64]) {
				a := d.singles()
				kernel.MulShiftedRows(k, d.sums, &a, d.doubles, false, d.z.Data, 0)
			}},
			{"AxpyRowsMixedShifted", 3, func(k double, d *operands[float64]) {
				a := d.singles()
				kernel.MulShiftedRows(k, d.x.Data, &a, d.doubles, true, d.z.Data, 0)
			}},
			{"SparseNormal", 4, func(k double, d *operands[float64]) { k.SparseNormal(d.sums, d.long, d.y.Data[:operandRows]) }},
		}),
	)
}

// kernelsIn returns the kernels of both precisions and those that only E has.
func kernelsIn[E kernel.Float](own []kernelCall[E]) []Case {
	var all []Case
	add := func(name string, setup func() Work) { all = append(all, newCase[E](name, setup)) }
	for _, c := range append(kernelCalls[E](), own...) {
		add(c.name, c.work)
	}
	// The shapes of these depend on the back end, so they have known answers.
	add("HadamardBlocks", func() Work {
		return onOnes(func(k *kernel.Set[E], x, ones []E) (got, want E) {
			k.HadamardBlocks(x, ones, nil, k.Lanes*k.MaxRadix, 1)
			return x[0] + x[1], E(k.Lanes * k.MaxRadix)
		})
	})
	add("Multiply", func() Work {
		return onOnes(func(k *kernel.Set[E], x, ones []E) (got, want E) {
			depth := min(operandSize/k.TileCols, 128)
			strip := kernel.Strip[E]{Data: ones, Rows: kernel.TileRows, Depth: depth, RowStep: depth, ColStep: 1}
			k.Multiply(x, k.TileCols, &strip, ones, k.TileCols, 1, 1, 0)
			return x[0], E(depth)
		})
	})
	add("Prefetch", func() Work { // All that can be checked is that it changes nothing.
		return onOnes(func(k *kernel.Set[E], x, _ []E) (got, want E) {
			k.Prefetch(x, operandCols, operandRows, operandCols)
			return x[0], 1
		})
	})
	add("Pack", func() Work {
		return onOnes(func(k *kernel.Set[E], x, ones []E) (got, want E) {
			k.Pack(x, dense.Mat[E]{Data: ones, Rows: operandRows, Cols: operandCols - 1, Stride: operandCols})
			return x[operandSize-2] - x[operandSize-1], 1 // The last column is padding.
		})
	})
	add("Substitute", func() Work {
		return onOnes(func(k *kernel.Set[E], x, ones []E) (got, want E) {
			panel := kernel.TileRows * k.TileCols
			for rest := x; len(rest) >= panel; rest = rest[panel:] {
				k.Substitute(rest[:panel], ones[:kernel.TileRows*kernel.TileRows], false)
			}
			return x[panel-1], 1 << (kernel.TileRows - 1)
		})
	})
	return append(all, gramKernels[E]()...)
}

// gramKernels pack a block of ones, and multiply its first panel with itself.
func gramKernels[E kernel.Float]() (all []Case) {
	for _, name := range []string{"GramPack", "GramSingles", "GramPairs"} {
		all = append(all, newCase[E](name, func() Work {
			words, ones, pairs := make([]uint32, operandSize), dense.Ones(operandCols), name != "GramSingles"
			tile, zeros := make([]float64, operandSize), make([]float64, operandCols)
			return onOnes(func(k *kernel.Set[E], _, x []E) (got, want E) {
				c := kernel.Centred[E]{A: dense.Mat[E]{Data: x, Rows: operandRows, Cols: operandCols, Stride: operandCols}, Origin: zeros, Roots: ones}
				if name == "GramPack" || words[0] == 0 {
					k.GramPack(words, operandRows*k.PanelCols, c, ones, pairs)
				}
				switch tile[0] = 0; name {
				case "GramSingles":
					k.GramSingles(tile, words, words, operandRows, ones, ones)
				case "GramPairs":
					integers().GramPairs(tile, words, words, operandRows/2, ones, ones)
				default:
					return E(words[0]), 1<<16 + 1
				}
				return E(tile[0]), operandRows
			})
		}))
	}
	return all
}

func integers() *kernel.IntegerSet { return kernel.Active().Integers() }
