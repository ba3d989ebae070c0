package main

import (
	"slices"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

// The shape of most small problems.
const smallRows, smallCols = 16384, 128

// smallProblems reach every algorithm in milliseconds, even in pure Go.
func smallProblems() []benchmark {
	all := slices.Concat(
		smallIn[float32](), smallIn[float64](), algorithms[float32](), algorithms[float64](),
		factoring("PivotedQR", "geqp3", pivotedR, [][2]int{{1000, 100}}),
		factoring("ThinQR", "orgqr", thinR, [][2]int{{smallRows, 64}}),
		sampleFile{format: matio.NPY, rows: smallRows, cols: smallCols}.benchmarks(),
		sampleFile{format: matio.CSV, rows: 2000, cols: 100}.benchmarks(),
		[]benchmark{
			sparseNormal(10000, 1000), sparseSketch(sketch.CountSketch, 512, 10000, 1000), sparseSketch(sketch.SparseSign, 512, 10000, 500),
			{name: "StreamLeastSquares/method=qr/shape=16384x64", setup: func() work {
				return sampleFile{format: matio.NPY, rows: 16384, cols: 64}.streamWork(algos.LeastSquaresOptions{})
			}},
			{name: named[float64]("Cholesky", "n=256"), setup: func() work { return choleskyWork(256) }},
			{name: named[float64]("LeastSquaresSparse", "shape=20000x100"), setup: func() work { return sparseSolve(20000, 100) }},
			{name: named[float64]("LeadingEigen", "input=dense/n=400/k=10"), setup: func() work { return denseEigenWork(400, 10) }},
			{name: named[float64]("SVDSparse", "shape=10000x1000/k=10/steps=7"), setup: func() work { return sparseSVDWork(10000, 1000, 10) }},
			{name: named[float32]("RotationRows", "shape=1024x768"), setup: func() work { return rotation(1024, 768) }},
			{name: named[float64]("SampledProduct", "shape=128x16384x128/error=0.1"), setup: func() work {
				return sampledProductWork(random[float64](128, 16384, 1), random[float64](16384, 128, 2), 0.1)
			}},
		},
	)
	for i := range all {
		all[i].quick = true
	}
	return all
}

func smallIn[E kernel.Float]() []benchmark {
	const n, d = smallRows, smallCols
	all := factoring("Orthonormalize", "orgqr", orthonormalR[E], [][2]int{{n, 32}})
	all = append(all, sparseProduct[E](10000, 1000, 60, false), sparseProduct[E](10000, 1000, 60, true))
	add := func(group, rest string, setup func(a dense.Mat[E]) work) {
		all = append(all, benchmark{name: named[E](group, rest, n, d), setup: func() work { return setup(random[E](n, d, 1)) }})
	}
	for _, kind := range sketch.Kinds() {
		add("Sketch", "kind="+string(kind)+"/shape=%dx%d/rows=256", func(a dense.Mat[E]) work { return sketchWork(kind, 256, a) })
	}
	add("FWHTColumns", "shape=%dx%d", func(dense.Mat[E]) work { return batch[E](n, d, true) })
	add("Gram", "shape=%dx%d", gramWork)
	add("TriangularSolve", "shape=%dx%d", func(dense.Mat[E]) work { return solveWork[E](n, d) })
	add("TransposedProduct", "shape=%[2]dx%[1]dx60", func(a dense.Mat[E]) work {
		b := random[E](n, 60, 2)
		return productWork(gemm.T(a), b, "transposed_product", a, b)
	})
	for _, method := range []algos.Method{algos.Auto, algos.SketchAndSolve, algos.SketchAndPrecondition, algos.Cholesky, algos.QR, algos.DirectSVD} {
		add("LeastSquares", "method="+string(method)+"/shape=%dx%d/condition=1.2", func(a dense.Mat[E]) work {
			double := dense.New[float64](n, d)
			dense.Copy(double, a)
			aTimes := func(x []float64) []float64 { return times(double, x) }
			return solveWorkOn(public(a), noisy(aTimes(random[float64](1, d, 2).Data)), algos.LeastSquaresOptions{Method: method}, aTimes)
		})
	}
	return append(all,
		benchmark{name: named[E]("SVD", "shape=4000x500/k=20/steps=2"), setup: func() work {
			a := public(decaying[E](4000, 500))
			return svdWork(a, 20, algos.SVDOptions{Iterations: 2}, "randomized_svd", a)
		}},
		benchmark{name: named[E]("PCA", "shape=4000x200/k=20"), setup: func() work { return pcaWork(public(decaying[E](4000, 200)), 20) }},
	)
}
