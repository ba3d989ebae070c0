package gate

import (
	"bytes"
	"context"
	"errors"
	"strings"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

// modelCases has the calls for regression, sparse data, kernels, skeletons and files.
func modelCases() []benchmark {
	return []benchmark{
		solverCase("Statistics", func(ctx context.Context, a *mat.Dense) (*algos.Fit, error) {
			return algos.LeastSquares(ctx, a.Slice(0, 128, 1, 16), a.ColView(0), algos.LeastSquaresOptions{Intercept: true, Statistics: true})
		}),
		solverCase("Interpolative", func(ctx context.Context, a *mat.Dense) (*algos.InterpolativeResult, error) {
			return algos.Interpolative(ctx, a, 4, algos.InterpolativeOptions{})
		}),
		solverCase("PivotedQR", func(ctx context.Context, a *mat.Dense) (*algos.PivotedQRResult, error) {
			return algos.PivotedQR(ctx, a, algos.PivotedQROptions{})
		}),
		kernelCase("Nystrom", func(ctx context.Context, k, _ mat.Matrix) (*algos.NystromResult, error) {
			return algos.Nystrom(ctx, k, 8, algos.NystromOptions{})
		}),
		kernelCase("SolveSemidefinite", func(ctx context.Context, k, b mat.Matrix) (*algos.SemidefiniteResult, error) {
			return algos.SolveSemidefinite(ctx, k, b, algos.SemidefiniteOptions{Shift: 1})
		}),
		kernelCase("Trace", func(ctx context.Context, k, _ mat.Matrix) (*algos.TraceResult, error) {
			return algos.Trace(ctx, k, algos.TraceOptions{Method: algos.XTrace, Products: 8})
		}),
		{"Library/SparseSVD", func() (func(), error) {
			const rows, cols, entries = 400, 200, 2000
			is, js := make([]int, entries), make([]int, entries)
			for p := range is {
				is[p], js[p] = p%rows, p*p/7%cols
			}
			a, err := matrix.NewCSRFromTriplets(rows, cols, is, js, testutil.Values[float64](entries, 1))
			if err != nil {
				return nil, err
			}
			return checked(func() error {
				_, err := algos.SVD(context.Background(), a, 2, algos.SVDOptions{})
				return err
			})
		}},
		readerCase("CSV", "1.5,-2.25,3e4,0.125\n"),
		readerCase("LIBSVM", "1 2:1.5 7:-2.25 40:3e4\n"),
	}
}

func kernelCase[Result any](name string, solve func(ctx context.Context, k, b mat.Matrix) (Result, error)) benchmark {
	return benchmark{"Library/" + name, func() (func(), error) {
		x := testutil.Random(64, 4, 1)
		k, err := algos.NewKernelMatrix(x, algos.Kernel{})
		if err != nil {
			return nil, err
		}
		return checked(func() error {
			_, err := solve(context.Background(), k, x.ColView(0))
			return err
		})
	}}
}

func readerCase(format, line string) benchmark {
	return benchmark{"Library/Read/format=" + format, func() (func(), error) {
		text := []byte(strings.Repeat(line, 200))
		return checked(func() error {
			_, err := matio.Read(context.Background(), bytes.NewReader(text), matio.ReadOptions{})
			return err
		})
	}}
}

// gonumCases has the routines of LAPACK that gonum's factorizations spend their time in.
func gonumCases() []benchmark {
	const n = 48
	var (
		l            randla.LAPACK
		pivots       = make([]int, n)
		values, work = make([]float64, n), make([]float64, 100*n)
		u, vt        = make([]float64, n*n), make([]float64, n*n)
	)
	routine := func(name string, factor func(a []float64) bool) benchmark {
		return benchmark{"Library/LAPACK/routine=" + name, func() (func(), error) {
			var gram mat.Dense
			x, a := testutil.Random(2*n, n, 1), make([]float64, n*n)
			gram.Mul(x.T(), x)
			return checked(func() error {
				if copy(a, gram.RawMatrix().Data); !factor(a) {
					return errors.New("the factorization failed")
				}
				return nil
			})
		}}
	}
	return []benchmark{
		routine("Dgetrf", func(a []float64) bool { return l.Dgetrf(n, n, a, n, pivots) }),
		routine("Dpotrf", func(a []float64) bool { return l.Dpotrf(blas.Upper, n, a, n) }),
		routine("Dsyev", func(a []float64) bool { return l.Dsyev(lapack.EVCompute, blas.Upper, n, a, n, values, work, len(work)) }),
		routine("Dgesvd", func(a []float64) bool {
			return l.Dgesvd(lapack.SVDStore, lapack.SVDStore, n, n, a, n, values, u, n, vt, n, work, len(work))
		}),
	}
}
