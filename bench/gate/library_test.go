package gate

import (
	"context"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// libraryCases has public calls, on the back end that a program gets by default.
func libraryCases() []benchmark {
	return []benchmark{
		{"Library/FWHT", func() (func(), error) {
			x := testutil.Values[float32](4096, 1)
			return checked(func() error { return fwht.Orthonormal(x) })
		}},
		{"Library/Rotation", func() (func(), error) {
			const dim = 768
			rotation, err := sketch.NewRotation(dim, 1)
			if err != nil {
				return nil, err
			}
			dst, x := make([]float32, dim), testutil.Values[float32](dim, 1)
			return checked(func() error { return rotation.Apply(dst, x) })
		}},
		{"Library/GEMV", func() (func(), error) {
			a, x, y := testutil.Random(32, 64, 1), testutil.Values[float64](64, 2), make([]float64, 32)
			return checked(func() error { return gemv.Mul(y, a, x) })
		}},
		{"Library/GEMM", func() (func(), error) {
			const n = 64
			a, c := testutil.Values[float64](n*n, 1), make([]float64, n*n)
			return func() { randla.BLAS{}.Dgemm(blas.NoTrans, blas.NoTrans, n, n, n, 1, a, n, a, n, 0, c, n) }, nil
		}},
		sketchCase(sketch.SRHT), sketchCase(sketch.SRTT), sketchCase(sketch.SparseSign), sketchCase(sketch.Gaussian),
		sketchCase(sketch.SparseHadamard),
		solverCase("LeastSquares", func(ctx context.Context, a *mat.Dense) (*algos.Fit, error) {
			return algos.LeastSquares(ctx, a, a.ColView(0), algos.LeastSquaresOptions{})
		}),
		solverCase("SVD", func(ctx context.Context, a *mat.Dense) (*algos.SVDResult, error) {
			return algos.SVD(ctx, a, 4, algos.SVDOptions{})
		}),
		solverCase("PCA", func(ctx context.Context, a *mat.Dense) (*algos.PCAModel, error) {
			return algos.PCA(ctx, a, 4, algos.PCAOptions{})
		}),
	}
}

func sketchCase(kind sketch.Kind) benchmark {
	return benchmark{"Library/Sketch/kind=" + string(kind), func() (func(), error) {
		op, err := sketch.New(kind, 32, 256, 1)
		if err != nil {
			return nil, err
		}
		a, dst := testutil.Random(256, 16, 1), new(mat.Dense)
		return checked(func() error { return op.Apply(dst, a) })
	}}
}

func solverCase[Result any](name string, solve func(context.Context, *mat.Dense) (Result, error)) benchmark {
	return benchmark{"Library/" + name, func() (func(), error) {
		a := testutil.Random(128, 16, 1)
		return checked(func() error {
			_, err := solve(context.Background(), a)
			return err
		})
	}}
}

// checked makes a call once to see that it works. Later calls have the same input.
func checked(call func() error) (func(), error) {
	return func() { _ = call() }, call()
}
