package main

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/scratch"
)

func factorizations() []benchmark {
	return slices.Concat(
		factoring("QR", "geqrf", householderR, [][2]int{{100, 5}, {1000, 50}, {4096, 512}, {6000, 512}, {8192, 1024}, {12000, 1024}}),
		factoring("TSQR", "geqrf", accumulatedR, [][2]int{{1000, 50}, {200000, 3}, {1048576, 64}, {6000, 512}, {12000, 1024}}),
		factoring("PivotedQR", "geqp3", pivotedR, [][2]int{{1024, 1024}, {4096, 512}}),
		bases[float32](), bases[float64](),
		squares("Cholesky", choleskyWork, 1000, 1024, 3000), squares("LU", luWork, 256, 1000, 1024, 3000),
	)
}

func squares(group string, setup func(n int) work, orders ...int) []benchmark {
	var all []benchmark
	for _, n := range orders {
		all = append(all, benchmark{name: named[float64](group, "n=%d", n), setup: func() work { return setup(n) }})
	}
	return all
}

func bases[E kernel.Float]() []benchmark {
	return factoring("Orthonormalize", "orgqr", orthonormalR[E], [][2]int{{60000, 60}, {200000, 110}, {10000, 110}})
}

func orthonormalR[E kernel.Float](r, a dense.Mat[E]) error {
	q, buffer := scratch.Mat[E](a.Rows, a.Cols)
	defer buffer.Release()
	dense.Copy(q, a)
	return factor.Orthonormalize(context.Background(), q, r)
}

func householderR(r, a dense.Mat[float64]) error {
	f, err := factor.NewQR(context.Background(), a)
	if err != nil {
		return err
	}
	defer f.Release()
	f.RTo(r)
	return nil
}

func accumulatedR(r, a dense.Mat[float64]) error {
	rows := factor.NewAccumulator[float64](a.Cols)
	defer rows.Release()
	err := rows.Add(context.Background(), a)
	rows.RTo(r)
	return err
}

// pivotedR finds R with its columns in the order of A's.
func pivotedR(r, a dense.Mat[float64]) error {
	f, err := factor.NewPivotedQR(context.Background(), a)
	if err != nil {
		return err
	}
	defer f.Release()
	f.RTo(r)
	row := make([]float64, a.Cols)
	for i := range r.Rows {
		copy(row, r.Row(i))
		for j, to := range f.Order {
			r.Set(i, to, row[j])
		}
	}
	return nil
}

// factoring returns benchmarks of a function that finds an R with RᵀR = AᵀA.
func factoring[E kernel.Float](group, lapack string, find func(r, a dense.Mat[E]) error, shapes [][2]int) []benchmark {
	var all []benchmark
	for _, shape := range shapes {
		m, n := shape[0], shape[1]
		all = append(all, benchmark{name: named[E](group, "shape=%dx%d", m, n), setup: func() work {
			// Columns with a common mean are too far from orthogonal for one
			// pass of Cholesky QR.
			a := random[E](m, n, 1)
			for i := range a.Data {
				a.Data[i]++
			}
			r := dense.New[E](n, n)
			run := func() error { return find(r, a) }
			return work{
				run: run,
				verify: func() error {
					x := random[E](1, n, 2).Data
					want := norm(times(a, x))
					if err := run(); err != nil {
						return err
					}
					return expect("‖Rx‖", norm(times(r, x)), want, tolerance[E]()*want)
				},
				bytes:  bytesOf(a),
				flops:  2 * float64(n) * float64(n) * (float64(m) - float64(n)/3),
				figure: func() float64 { return norm(r.Data) },
				peers:  []peer{lapackPeer(lapack, a)},
			}
		}})
	}
	return all
}

func choleskyWork(n int) work {
	tall, a, r := random[float64](2*n, n, 1), dense.New[float64](n, n), dense.New[float64](n, n)
	gemm.Mul(a, 1, gemm.T(tall), gemm.N(tall), 0)
	run := func() error {
		for i := range n {
			copy(r.Row(i)[i:], a.Row(i)[i:])
		}
		return expect("the number of pivots", float64(factor.CholeskyUpper(r)), float64(n), 0)
	}
	return work{
		run: run,
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			x := random[float64](1, n, 2).Data
			return expectVector(times(dense.Transposed(r), times(r, x)), times(a, x))
		},
		flops:  math.Pow(float64(n), 3) / 3,
		figure: func() float64 { return norm(r.Data) },
		peers:  []peer{lapackPeer("potrf", a)},
	}
}

func luWork(n int) work {
	a, lu, swaps := random[float64](n, n, 1), dense.New[float64](n, n), make([]int, n)
	run := infallible(func() {
		dense.Copy(lu, a)
		factor.LU(lu, swaps)
	})
	return work{
		run: run,
		verify: func() error {
			_ = run()
			x := random[float64](1, n, 2).Data
			ux, want := times(upperTriangle(lu), x), times(a, x)
			got := slices.Clone(ux)
			for i, other := range swaps {
				want[i], want[other] = want[other], want[i]
				for j, l := range lu.Row(i)[:i] {
					got[i] += l * ux[j]
				}
			}
			return expectVector(got, want)
		},
		flops:  2 * math.Pow(float64(n), 3) / 3,
		figure: func() float64 { return norm(upperTriangle(lu).Data) },
		peers:  []peer{lapackPeer("getrf", a)},
	}
}

func upperTriangle(a dense.Matrix) dense.Matrix {
	upper := dense.Clone(a)
	for i := range a.Rows {
		clear(upper.Row(i)[:i])
	}
	return upper
}

func lapackPeer[E kernel.Float](routine string, a dense.Mat[E]) peer {
	return peer{name: "LAPACK " + routine, python: routine, inputs: []mat.Matrix{public(a)}, agree: within(tolerance[E]())}
}
