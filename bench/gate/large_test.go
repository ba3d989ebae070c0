package gate

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/sketch"
)

// bulk is the input of the large benchmarks, which only read it. It takes 64 MiB.
var bulk = sync.OnceValue(func() []float64 {
	x := dense.New[float64](1, 1<<23).Data
	rng.Signs(rng.New(1, 0), x, 0, 1)
	return x
})

// spare is memory that they write.
var spare = sync.OnceValue(func() []float64 { return dense.New[float64](1, 1<<22).Data })

func bulkMatrix(rows, cols int) *mat.Dense { return mat.NewDense(rows, cols, bulk()[:rows*cols]) }

// largeCases shows faults in the blocking for each cache, and in threading.
func largeCases() []benchmark {
	const threaded = "/threads=all"
	return []benchmark{
		{"Large/FWHT/n=32768", largeTransform(1 << 15)},
		{"Large/FWHT/n=1048576", largeTransform(1 << 20)},
		{"Large/GEMM/rows=96", largeProduct(96, 384, 2048)},
		{"Large/GEMM/rows=6", largeProduct(6, 384, 1024)},
		{"Large/GEMV", largeMatvec(4096, 2048)},
		{"Large/Sketch/kind=srht", largeSketch(sketch.SRHT, 1024, 8192, 256)},
		{"Large/Sketch/kind=sparse-sign", largeSketch(sketch.SparseSign, 2048, 8192, 128)},
		{"Large/Sketch/kind=sparse-hadamard", largeSketch(sketch.SparseHadamard, 1024, 32768, 128)},
		{"Large/FWHT/n=1048576" + threaded, largeTransform(1 << 20)},
		{"Large/FWHT/n=4194304" + threaded, largeTransform(1 << 22)},
		{"Large/GEMM" + threaded, largeProduct(512, 512, 512)},
		{"Large/Sketch" + threaded, largeSketch(sketch.SparseSign, 1024, 16384, 256)},
		{"Large/LeastSquares" + threaded, func() (func(), error) {
			a, b := bulkMatrix(16384, 128), mat.NewVecDense(16384, bulk()[1<<22:][:16384])
			return checked(func() error {
				_, err := algos.LeastSquares(context.Background(), a, b, algos.LeastSquaresOptions{})
				return err
			})
		}},
		{"Large/SVD" + threaded, func() (func(), error) {
			a := bulkMatrix(4096, 512)
			return checked(func() error {
				_, err := algos.SVD(context.Background(), a, 8, algos.SVDOptions{Iterations: 1})
				return err
			})
		}},
	}
}

func largeTransform(n int) func() (func(), error) {
	return func() (func(), error) {
		x := spare()[:n]
		clear(x) // Zeros never overflow, and take as long as other values.
		return checked(func() error { return fwht.Transform(x) })
	}
}

func largeProduct(m, k, n int) func() (func(), error) {
	return func() (func(), error) {
		a, b, c := bulk(), bulk()[m*k:], spare()
		return checked(func() error {
			randla.BLAS{}.Dgemm(blas.NoTrans, blas.NoTrans, m, n, k, 1, a, k, b, n, 0, c, n)
			return nil
		})
	}
}

func largeMatvec(rows, cols int) func() (func(), error) {
	return func() (func(), error) {
		a, x, y := bulkMatrix(rows, cols), bulk()[:cols], spare()[:rows]
		return checked(func() error { return gemv.Mul(y, a, x) })
	}
}

func largeSketch(kind sketch.Kind, s, rows, cols int) func() (func(), error) {
	return func() (func(), error) {
		op, err := sketch.New(kind, s, rows, 1)
		if err != nil {
			return nil, err
		}
		a, dst := bulkMatrix(rows, cols), mat.NewDense(s, cols, spare()[:s*cols])
		return checked(func() error { return op.Apply(dst, a) })
	}
}
