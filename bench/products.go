package main

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
)

func products() []benchmark { return slices.Concat(productsIn[float32](), productsIn[float64]()) }

func productsIn[E kernel.Float]() []benchmark {
	var all []benchmark
	for _, s := range [][3]int{{2048, 2048, 2048}, {60000, 784, 60}, {1000, 1000, 1000}, {500, 500, 500}, {100, 100, 100}, {32, 32, 32}, {4096, 64, 1024}} {
		all = append(all, benchmark{name: named[E]("Product", "shape=%dx%dx%d", s[0], s[1], s[2]), setup: func() work {
			a, b := random[E](s[0], s[1], 1), random[E](s[1], s[2], 2)
			return productWork(gemm.N(a), b, "product", a, b)
		}})
	}
	return append(all,
		benchmark{name: named[E]("TransposedProduct", "shape=784x60000x60"), setup: func() work {
			a, b := random[E](60000, 784, 1), random[E](60000, 60, 2)
			return productWork(gemm.T(a), b, "transposed_product", a, b)
		}},
		benchmark{name: named[E]("Gram", "shape=60000x784"), setup: func() work { return gramWork(random[E](60000, 784, 1)) }},
		benchmark{name: named[E]("Gram", "shape=1048576x64"), setup: func() work { return gramWork(random[E](1<<20, 64, 1)) }},
		benchmark{name: named[E]("TriangularSolve", "shape=32768x512"), setup: func() work { return solveWork[E](32768, 512) }},
		benchmark{name: named[E]("TriangularSolve", "shape=60000x60"), setup: func() work { return solveWork[E](60000, 60) }},
	)
}

func openBLAS[E kernel.Float](function string, inputs ...dense.Mat[E]) []peer {
	p := peer{name: "OpenBLAS", python: function, agree: within(tolerance[E]())}
	for _, m := range inputs {
		p.inputs = append(p.inputs, mat.Matrix(public(m)))
	}
	return []peer{p}
}

// expectProduct checks that C·x = A·(B·x) for a random x.
func expectProduct[E kernel.Float](c dense.Mat[E], a gemm.Factor[E], b dense.Mat[E]) error {
	if a.Trans {
		a = gemm.N(dense.Transposed(a.Stored))
	}
	x := random[E](1, b.Cols, 3).Data
	return expectVector(times(c, x), times(a.Stored, times(b, x)))
}

func productWork[E kernel.Float](a gemm.Factor[E], b dense.Mat[E], python string, inputs ...dense.Mat[E]) work {
	rows, _ := a.Dims()
	c := dense.New[E](rows, b.Cols)
	run := func() { gemm.Mul(c, 1, a, gemm.N(b), 0) }
	return work{
		run:    infallible(run),
		verify: func() error { run(); return expectProduct(c, a, b) },
		bytes:  bytesOf(a.Stored) + bytesOf(b),
		flops:  2 * float64(rows) * float64(b.Rows) * float64(b.Cols),
		figure: func() float64 { return norm(c.Data) },
		peers:  openBLAS(python, inputs...),
	}
}

func gramWork[E kernel.Float](a dense.Mat[E]) work {
	c := dense.New[E](a.Cols, a.Cols)
	run := func() {
		gemm.MulHalf(c, gemm.Upper, 1, gemm.T(a), gemm.N(a), 0)
		for i := range c.Rows {
			for j := range i {
				c.Set(i, j, c.At(j, i))
			}
		}
	}
	return work{
		run:    infallible(run),
		verify: func() error { run(); return expectProduct(c, gemm.T(a), a) },
		bytes:  bytesOf(a),
		flops:  float64(a.Rows) * float64(a.Cols) * float64(a.Cols),
		figure: func() float64 { return norm(c.Data) },
		peers:  openBLAS("gram", a),
	}
}

// solveWork copies B and computes B·R⁻¹.
func solveWork[E kernel.Float](rows, cols int) work {
	b, r, x := random[E](rows, cols, 1), random[E](cols, cols, 2), dense.New[E](rows, cols)
	for i := range cols {
		clear(r.Row(i)[:i])
		r.Set(i, i, E(cols))
	}
	run := func() {
		dense.Copy(x, b)
		gemm.SolveRight(x, gemm.Triangle[E]{Stored: r, Half: gemm.Upper})
	}
	return work{
		run:    infallible(run),
		verify: func() error { run(); return expectProduct(b, gemm.N(x), r) },
		flops:  float64(rows) * float64(cols) * float64(cols),
		figure: func() float64 { return norm(x.Data) },
		peers:  openBLAS("triangular_solve", b, r),
	}
}
