package algos_test

import (
	"context"
	"iter"
	"math"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

// What the tests of a user's callbacks share: every call of algos that takes a matrix, and
// matrices that call a hook whenever they are used.

// A hookedCall runs one call, with one method, on a symmetric positive definite matrix. It
// returns something that depends on the whole result.
type hookedCall struct {
	name string
	run  func(ctx context.Context, a mat.Matrix, progress func(algos.Progress)) (mat.Matrix, error)
}

// callList collects hookedCalls.
type callList []hookedCall

// callArgs are the arguments of a hookedCall.
type callArgs struct {
	ctx      context.Context
	a        mat.Matrix
	n        int // the order of a
	progress func(algos.Progress)
}

// addCall adds a call that returns a *T. That must be nil if there is an error.
func addCall[T any](l *callList, name string, run func(c callArgs) (*T, error), pick func(*T) mat.Matrix) {
	*l = append(*l, hookedCall{name, func(ctx context.Context, a mat.Matrix, progress func(algos.Progress)) (mat.Matrix, error) {
		n, _ := a.Dims()
		result, err := run(callArgs{ctx, a, n, progress})
		if result == nil {
			return nil, err
		}
		return pick(result), err
	}})
}

func asColumn(x ...float64) mat.Matrix { return mat.NewVecDense(len(x), x) }

// hookedCalls returns the calls that take a context.
func hookedCalls() []hookedCall {
	var l callList
	l.addLowRank()
	l.addTall()
	l.addSolvers()
	l.addSymmetric()
	l.addProducts()
	return l
}

const hookedRank = 4

// twice returns a source whose two blocks are both a.
func twice(a, b mat.Matrix) algos.Source {
	return func(_ context.Context, yield func(algos.Block) error) error {
		if err := yield(algos.Block{A: a, B: b}); err != nil {
			return err
		}
		return yield(algos.Block{A: a, B: b})
	}
}

func (l *callList) addLowRank() {
	right := func(r *algos.SVDResult) mat.Matrix { return r.V }
	components := func(m *algos.PCAModel) mat.Matrix { return m.Components }
	for _, method := range []algos.Method{algos.Subspace, algos.BlockKrylov, algos.Covariance, algos.Exact} {
		addCall(l, "SVD/"+string(method), func(c callArgs) (*algos.SVDResult, error) {
			return algos.SVD(c.ctx, c.a, hookedRank, algos.SVDOptions{Method: method, Oversample: 2, MaxIterations: 2, Progress: c.progress})
		}, right)
		addCall(l, "PCA/"+string(method), func(c callArgs) (*algos.PCAModel, error) {
			return algos.PCA(c.ctx, c.a, hookedRank, algos.PCAOptions{Method: method, Oversample: 2, MaxIterations: 2, Progress: c.progress})
		}, components)
	}
	addCall(l, "SVD/tolerance", func(c callArgs) (*algos.SVDResult, error) {
		return algos.SVD(c.ctx, c.a, 0, algos.SVDOptions{Tolerance: 0.3, Progress: c.progress})
	}, right)
	addCall(l, "QB", func(c callArgs) (*algos.QBResult, error) {
		return algos.QB(c.ctx, c.a, hookedRank, algos.QBOptions{Progress: c.progress})
	}, func(r *algos.QBResult) mat.Matrix { return r.B })
	addCall(l, "Interpolative", func(c callArgs) (*algos.InterpolativeResult, error) {
		return algos.Interpolative(c.ctx, c.a, hookedRank, algos.InterpolativeOptions{Progress: c.progress})
	}, func(r *algos.InterpolativeResult) mat.Matrix { return r.Coefficients })
	addCall(l, "CUR", func(c callArgs) (*algos.CURResult, error) {
		return algos.CUR(c.ctx, c.a, hookedRank, algos.InterpolativeOptions{Progress: c.progress})
	}, func(r *algos.CURResult) mat.Matrix { return r.U })
	addCall(l, "SparsePCA", func(c callArgs) (*algos.SparsePCAResult, error) {
		return algos.SparsePCA(c.ctx, c.a, 2, 3, algos.TruncatedPowerOptions{MaxIterations: 2, Progress: c.progress})
	}, func(r *algos.SparsePCAResult) mat.Matrix { return r.Components })
	for _, method := range []algos.Method{algos.Subspace, algos.Exact} {
		addCall(l, "StreamSVD/"+string(method), func(c callArgs) (*algos.SVDResult, error) {
			return algos.StreamSVD(c.ctx, twice(c.a, nil), hookedRank, algos.SVDOptions{Method: method, MaxIterations: 1, Progress: c.progress})
		}, right)
	}
	for _, method := range []algos.Method{algos.Covariance, algos.Sketched} {
		addCall(l, "StreamPCA/"+string(method), func(c callArgs) (*algos.PCAModel, error) {
			return algos.StreamPCA(c.ctx, twice(c.a, nil), hookedRank, algos.PCAOptions{Method: method, Progress: c.progress})
		}, components)
	}
	addCall(l, "Oja.AddBatch", func(c callArgs) (*algos.Oja, error) {
		o, err := algos.NewOja(c.n, 2, algos.OjaOptions{})
		if err == nil {
			err = o.AddBatch(c.ctx, c.a)
		}
		if err != nil {
			return nil, err
		}
		return o, nil
	}, func(o *algos.Oja) mat.Matrix { return o.Components() })
}

func itself(m *mat.Dense) mat.Matrix { return m }

func (l *callList) addTall() {
	options := func(c callArgs) algos.TallOptions { return algos.TallOptions{Progress: c.progress} }
	addCall(l, "ThinQR", func(c callArgs) (*algos.ThinQRResult, error) {
		return algos.ThinQR(c.ctx, c.a, options(c))
	}, func(r *algos.ThinQRResult) mat.Matrix { return r.Q })
	addCall(l, "Basis", func(c callArgs) (*mat.Dense, error) {
		basis, err := algos.Basis(c.ctx, c.a, options(c))
		if err != nil {
			return nil, err
		}
		return basis.Explicit(c.ctx)
	}, itself)
	addCall(l, "LeverageScores", func(c callArgs) (*algos.LeverageScoresResult, error) {
		return algos.LeverageScores(c.ctx, c.a, options(c))
	}, func(r *algos.LeverageScoresResult) mat.Matrix { return asColumn(r.Scores...) })
	addCall(l, "SingularValues", func(c callArgs) (*algos.SingularValuesResult, error) {
		return algos.SingularValues(c.ctx, c.a, options(c))
	}, func(r *algos.SingularValuesResult) mat.Matrix { return asColumn(r.Values...) })
	addCall(l, "NullSpace", func(c callArgs) (*algos.NullSpaceResult, error) {
		return algos.NullSpace(c.ctx, c.a, 2, options(c))
	}, func(r *algos.NullSpaceResult) mat.Matrix { return r.W })
	addCall(l, "PivotedQR", func(c callArgs) (*mat.Dense, error) {
		f, err := algos.PivotedQR(c.ctx, c.a, algos.PivotedQROptions{})
		if err != nil {
			return nil, err
		}
		if _, err := f.Q(c.ctx); err != nil {
			return nil, err
		}
		if _, err := f.MulQ(c.ctx, c.a); err != nil {
			return nil, err
		}
		return f.MulQTrans(c.ctx, c.a)
	}, itself)
}

func (l *callList) addSolvers() {
	solution := func(f *algos.Fit) mat.Matrix { return f.X }
	solve := func(name string, opts algos.LeastSquaresOptions) {
		addCall(l, "LeastSquares/"+name, func(c callArgs) (*algos.Fit, error) {
			opts := opts
			opts.Progress = c.progress
			return algos.LeastSquares(c.ctx, c.a, testutil.Random(c.n, 1, 2), opts)
		}, solution)
	}
	for _, method := range []algos.Method{algos.Auto, algos.SketchAndSolve, algos.SketchAndPrecondition, algos.Cholesky, algos.QR, algos.DirectSVD} {
		solve(string(method), algos.LeastSquaresOptions{Method: method})
		addCall(l, "StreamLeastSquares/"+string(method), func(c callArgs) (*algos.Fit, error) {
			opts := algos.LeastSquaresOptions{Method: method, Progress: c.progress}
			return algos.StreamLeastSquares(c.ctx, twice(c.a, testutil.Random(c.n, 1, 2)), opts)
		}, solution)
	}
	solve("iterative", algos.LeastSquaresOptions{Method: algos.Iterative, MaxIterations: 10})
	solve("intercept", algos.LeastSquaresOptions{Intercept: true, Ridge: 1})
	solve("auto-ridge", algos.LeastSquaresOptions{AutoRidge: true})
	addCall(l, "LeastSquares/B", func(c callArgs) (*algos.Fit, error) {
		return algos.LeastSquares(c.ctx, testutil.Random(c.n, 3, 2), c.a, algos.LeastSquaresOptions{Intercept: true, Progress: c.progress})
	}, solution)
	semidefinite := func(r *algos.SemidefiniteResult) mat.Matrix { return r.X }
	addCall(l, "SolveSemidefinite", func(c callArgs) (*algos.SemidefiniteResult, error) {
		opts := algos.SemidefiniteOptions{Shift: 0.1, Rank: hookedRank, MaxIterations: 5, Progress: c.progress}
		return algos.SolveSemidefinite(c.ctx, c.a, testutil.Random(c.n, 2, 2), opts)
	}, semidefinite)
	addCall(l, "SolveSemidefinite/B", func(c callArgs) (*algos.SemidefiniteResult, error) {
		return algos.SolveSemidefinite(c.ctx, testutil.Identity(c.n), c.a, algos.SemidefiniteOptions{Progress: c.progress})
	}, semidefinite)
}

func (l *callList) addSymmetric() {
	vectors := func(r *algos.EigenResult) mat.Matrix { return r.Vectors }
	for _, method := range []algos.Method{algos.Lanczos, algos.Exact} {
		addCall(l, "Eigen/"+string(method), func(c callArgs) (*algos.EigenResult, error) {
			return algos.Eigen(c.ctx, c.a, 2, algos.EigenOptions{Method: method, Progress: c.progress})
		}, vectors)
	}
	addCall(l, "Eigen/Start", func(c callArgs) (*algos.EigenResult, error) {
		return algos.Eigen(c.ctx, testutil.Identity(c.n), c.n, algos.EigenOptions{Start: c.a, Progress: c.progress})
	}, vectors)
	vector := func(p *algos.Eigenpair) mat.Matrix { return asColumn(p.Vector...) }
	addCall(l, "PowerMethod", func(c callArgs) (*algos.Eigenpair, error) {
		return algos.PowerMethod(c.ctx, c.a, algos.PowerOptions{MaxIterations: 10, Progress: c.progress})
	}, vector)
	addCall(l, "TruncatedPower", func(c callArgs) (*algos.Eigenpair, error) {
		return algos.TruncatedPower(c.ctx, c.a, 3, algos.TruncatedPowerOptions{MaxIterations: 2, Progress: c.progress})
	}, vector)
	for _, method := range []algos.Method{algos.Auto, algos.Sketched} { // Auto takes pivots where it can.
		addCall(l, "Nystrom/"+string(method), func(c callArgs) (*algos.NystromResult, error) {
			return algos.Nystrom(c.ctx, c.a, hookedRank, algos.NystromOptions{Method: method, Progress: c.progress})
		}, func(r *algos.NystromResult) mat.Matrix { return r.F })
	}
	for _, method := range []algos.Method{algos.XTrace, algos.XNysTrace, algos.Exact} {
		addCall(l, "Trace/"+string(method), func(c callArgs) (*algos.TraceResult, error) {
			return algos.Trace(c.ctx, c.a, algos.TraceOptions{Method: method, Products: 8, Progress: c.progress})
		}, func(r *algos.TraceResult) mat.Matrix { return asColumn(r.Value, r.Error) })
	}
	for _, method := range []algos.Method{algos.XDiag, algos.Exact} {
		addCall(l, "Diagonal/"+string(method), func(c callArgs) (*algos.DiagonalResult, error) {
			return algos.Diagonal(c.ctx, c.a, algos.TraceOptions{Method: method, Products: 8, Progress: c.progress})
		}, func(r *algos.DiagonalResult) mat.Matrix { return asColumn(r.Values...) })
	}
}

func (l *callList) addProducts() {
	multiply := func(name string, opts algos.MultiplyOptions) {
		addCall(l, "Multiply/"+name, func(c callArgs) (*algos.MultiplyResult, error) {
			opts := opts
			opts.Progress = c.progress
			return algos.Multiply(c.ctx, c.a, c.a, opts)
		}, func(r *algos.MultiplyResult) mat.Matrix { return r.C })
	}
	multiply("exact", algos.MultiplyOptions{})
	multiply("sampled", algos.MultiplyOptions{Samples: 8})
	for _, kind := range sketch.Kinds() {
		multiply(string(kind), algos.MultiplyOptions{Kind: kind, Samples: 8})
	}
	addCall(l, "KernelMatrix.Mul", func(c callArgs) (*mat.Dense, error) {
		k, isKernel := c.a.(*algos.KernelMatrix)
		if !isKernel {
			k, _ = algos.NewKernelMatrix(testutil.Random(c.n, 2, 2), algos.Kernel{})
		}
		var product mat.Dense
		err := k.Mul(c.ctx, &product, c.a)
		if product.IsEmpty() {
			return nil, err
		}
		return &product, err
	}, itself)
}

// A hook is called in each callback with a value that the callback is about to give, and
// returns the value to give instead. It must be safe for concurrent use.
type hook func(v float64) float64

// A hookedForm makes a symmetric positive definite matrix of order n that calls a hook.
type hookedForm struct {
	name string
	make func(n int, h hook) mat.Matrix
}

var (
	hookedImplicit = hookedForm{"implicit", func(n int, h hook) mat.Matrix { return implicitWithHook(definiteOfOrder(n), h) }}
	hookedKernel   = hookedForm{"kernel", func(n int, h hook) mat.Matrix {
		k, _ := algos.NewKernelMatrix(pointsOnALine(n), algos.Kernel{Func: func(x, y []float64) float64 { return h(decay(x[0], y[0])) }})
		return k
	}}
	hookedAt = hookedForm{"At", func(n int, h hook) mat.Matrix { return hookedEntries{definiteOfOrder(n), h} }}
)

func decay(x, y float64) float64 { return math.Exp(-math.Abs(x-y) / 2) }

func pointsOnALine(n int) *mat.Dense {
	points := mat.NewDense(n, 1, nil)
	for i := range n {
		points.Set(i, 0, float64(i))
	}
	return points
}

func definiteOfOrder(n int) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	a.Apply(func(i, j int, _ float64) float64 { return decay(float64(i), float64(j)) }, a)
	return a
}

// implicitWithHook passes one element of each product through h.
func implicitWithHook(a mat.Matrix, h hook) mat.Matrix {
	by := func(a mat.Matrix) func(dst, x []float64) {
		return func(dst, x []float64) {
			mat.NewVecDense(len(dst), dst).MulVec(a, mat.NewVecDense(len(x), x))
			dst[len(dst)/2] = h(dst[len(dst)/2])
		}
	}
	rows, cols := a.Dims()
	implicit, _ := matrix.NewImplicit(rows, cols, by(a), by(a.T()))
	return implicit
}

type hookedEntries struct {
	mat.Matrix
	h hook
}

func (m hookedEntries) At(i, j int) float64 { return m.h(m.Matrix.At(i, j)) }
func (m hookedEntries) T() mat.Matrix       { return mat.Transpose{Matrix: m} }

// A trigger counts the calls of a hook, and acts in one of them.
type trigger struct {
	calls atomic.Int64
	at    int64 // counting from 1, so zero is never
	act   hook
}

func (g *trigger) hook(v float64) float64 {
	if g.calls.Add(1) == g.at {
		return g.act(v)
	}
	return v
}

// positions yields about the given number of the integers from 1 to n, evenly spaced, and
// always the first and the last.
func positions(n, wanted int64) iter.Seq[int64] {
	return func(yield func(int64) bool) {
		step := max(1, n/wanted)
		for at := int64(1); at < n; at += step {
			if !yield(at) {
				return
			}
		}
		if n > 0 {
			yield(n)
		}
	}
}

// somePositions is positions for a number that suits the run: few if it is brief.
func somePositions(n, few, many int64) iter.Seq[int64] {
	if testutil.Brief() {
		return positions(n, few)
	}
	return positions(n, many)
}

// eachHookedCall runs a subtest for each call.
func eachHookedCall(t *testing.T, test func(t *testing.T, call hookedCall)) {
	for _, call := range hookedCalls() {
		t.Run(call.name, func(t *testing.T) { test(t, call) })
	}
}
