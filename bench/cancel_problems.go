package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/gemv"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
	"github.com/randla-go/randla/vector"
)

// The problems of the command cancel. Each is named CALL/METHOD/INPUT, and a test requires
// one for every public call that takes a context. Iterations are capped, because the later
// ones repeat the work of the first.

type (
	cancellable   = func(context.Context) error
	cancelProblem = namedCall[cancellable]
	cancelList    []cancelProblem
)

// cancelProblems returns the problems. Those that need a file keep it in the directory.
func cancelProblems(directory string) []cancelProblem {
	var l cancelList
	l.addTall()
	l.addLeastSquares()
	l.addLowRank()
	l.addSymmetric()
	l.addProducts()
	l.addStreams()
	l.addVectors()
	l.addFiles(filepath.Join(directory, "a.npy"))
	return l
}

// cancelInputs are the matrices of the problems. The largest take 384 MB.
var cancelInputs = map[string]func() mat.Matrix{
	"tall":        func() mat.Matrix { return public(random[float64](60000, 800, 1)) },
	"tall32":      func() mat.Matrix { return public(random[float32](60000, 800, 1)) },
	"wide":        func() mat.Matrix { return public(random[float64](800, 60000, 1)) },
	"square":      func() mat.Matrix { return public(random[float64](2000, 2000, 1)) },
	"long":        func() mat.Matrix { return public(random[float64](20, 1_000_000, 1)) },
	"batch":       func() mat.Matrix { return public(random[float64](64, 4000, 1)) },
	"table":       func() mat.Matrix { return public(random[float64](12000, 800, 1)) },
	"foreign":     func() mat.Matrix { return struct{ mat.Matrix }{public(random[float64](60000, 800, 1))} },
	"sparse":      func() mat.Matrix { return nearlyEmpty(200_000, 100_000, 2_000_000) },
	"sparse-tall": func() mat.Matrix { return nearlyEmpty(200_000, 800, 2_000_000) },
	"implicit":    func() mat.Matrix { return asImplicit(nearlyEmpty(60000, 800, 600_000)) },
	"definite":    func() mat.Matrix { return public(definite(2500)) },
	"kernel": func() mat.Matrix {
		return must(algos.NewKernelMatrix(public(random[float64](20000, 20, 1)), algos.Kernel{}))
	},
	"kernel-func": func() mat.Matrix {
		return must(algos.NewKernelMatrix(public(random[float64](10000, 20, 1)), algos.Kernel{Func: inner[float64]}))
	},
}

func asImplicit(a mat.Matrix) mat.Matrix {
	rows, cols := a.Dims()
	by := func(a mat.Matrix) func(dst, x []float64) {
		return func(dst, x []float64) { _ = gemv.Mul(dst, a, x) } // NewImplicit checks the lengths.
	}
	return must(matrix.NewImplicit(rows, cols, by(a), by(a.T())))
}

// definite returns a random positive definite matrix.
func definite(n int) dense.Matrix {
	root, a := random[float64](n, 2*n, 1), dense.Zeros(n, n)
	gemm.Mul(a, 1, gemm.N(root), gemm.T(root), 0)
	return a
}

// add adds a problem for each of the inputs.
func (l *cancelList) add(name string, call func(ctx context.Context, a mat.Matrix) error, inputs ...string) {
	l.addPrepared(name, func(a mat.Matrix) cancellable {
		return func(ctx context.Context) error { return call(ctx, a) }
	}, inputs...)
}

// addPrepared is add for a call that needs more than the matrix.
func (l *cancelList) addPrepared(name string, prepare func(a mat.Matrix) cancellable, inputs ...string) {
	for _, input := range inputs {
		*l = append(*l, cancelProblem{name + "/" + input, func() cancellable { return prepare(cancelInputs[input]()) }})
	}
}

// beside returns a random matrix with as many rows as a.
func beside(a mat.Matrix, cols int) mat.Matrix {
	rows, _ := a.Dims()
	return public(random[float64](rows, cols, 2))
}

func (l *cancelList) addTall() {
	background := context.Background()
	var none algos.TallOptions
	l.add("ThinQR", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.ThinQR(ctx, a, none))
	}, "tall", "wide", "square", "implicit")
	for _, kind := range sketch.Kinds() {
		l.add("Basis/"+string(kind), func(ctx context.Context, a mat.Matrix) error {
			return second(algos.Basis(ctx, a, algos.TallOptions{Kind: kind, Rows: 1600}))
		}, "tall", "sparse-tall")
	}
	l.addPrepared("BasisResult.Explicit", func(a mat.Matrix) cancellable {
		basis := must(algos.Basis(background, a, none))
		return func(ctx context.Context) error { return second(basis.Explicit(ctx)) }
	}, "tall")
	l.add("LeverageScores", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.LeverageScores(ctx, a, none))
	}, "tall")
	l.add("SingularValues", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.SingularValues(ctx, a, none))
	}, "tall", "foreign")
	l.add("NullSpace", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.NullSpace(ctx, a, 100, none))
	}, "tall")
	l.add("PivotedQR", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.PivotedQR(ctx, a, algos.PivotedQROptions{}))
	}, "tall", "wide", "square")
	withFactors := func(name string, call func(ctx context.Context, f *algos.PivotedQRResult, b mat.Matrix) error) {
		l.addPrepared("PivotedQRResult."+name, func(a mat.Matrix) cancellable {
			f := must(algos.PivotedQR(background, a, algos.PivotedQROptions{}))
			return func(ctx context.Context) error { return call(ctx, f, a) }
		}, "tall")
	}
	withFactors("Q", func(ctx context.Context, f *algos.PivotedQRResult, _ mat.Matrix) error { return second(f.Q(ctx)) })
	withFactors("MulQ", func(ctx context.Context, f *algos.PivotedQRResult, b mat.Matrix) error { return second(f.MulQ(ctx, b)) })
	withFactors("MulQTrans", func(ctx context.Context, f *algos.PivotedQRResult, b mat.Matrix) error {
		return second(f.MulQTrans(ctx, b))
	})
}

func (l *cancelList) addLeastSquares() {
	solve := func(name string, targets int, opts algos.LeastSquaresOptions, inputs ...string) {
		l.addPrepared("LeastSquares/"+name, func(a mat.Matrix) cancellable {
			b := beside(a, targets)
			return func(ctx context.Context) error { return second(algos.LeastSquares(ctx, a, b, opts)) }
		}, inputs...)
	}
	solve("auto", 1, algos.LeastSquaresOptions{}, "tall", "tall32", "wide", "square", "sparse-tall", "implicit")
	for _, method := range []algos.Method{algos.SketchAndSolve, algos.SketchAndPrecondition, algos.Cholesky, algos.QR, algos.DirectSVD} {
		solve(string(method), 1, algos.LeastSquaresOptions{Method: method}, "tall")
	}
	solve("iterative", 1, algos.LeastSquaresOptions{Method: algos.Iterative, MaxIterations: 20}, "tall", "sparse")
	solve("targets", 200, algos.LeastSquaresOptions{}, "tall")
	solve("robust", 1, algos.LeastSquaresOptions{Intercept: true, Statistics: true, Robust: true}, "tall")
	solve("auto-ridge", 1, algos.LeastSquaresOptions{AutoRidge: true}, "tall", "wide")
	solve("weights", 1, algos.LeastSquaresOptions{Intercept: true, Weights: slices.Repeat([]float64{1, 2}, 30000)}, "tall")
}

func (l *cancelList) addLowRank() {
	const rank = 200
	for _, method := range []algos.Method{algos.Subspace, algos.BlockKrylov, algos.Covariance, algos.Exact} {
		l.add("SVD/"+string(method), func(ctx context.Context, a mat.Matrix) error {
			return second(algos.SVD(ctx, a, rank, algos.SVDOptions{Method: method, MaxIterations: 2}))
		}, "tall", "wide")
		l.add("PCA/"+string(method), func(ctx context.Context, a mat.Matrix) error {
			return second(algos.PCA(ctx, a, rank, algos.PCAOptions{Method: method, MaxIterations: 2}))
		}, "tall")
	}
	l.add("SVD/auto", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.SVD(ctx, a, 50, algos.SVDOptions{MaxIterations: 2}))
	}, "tall32", "sparse", "implicit")
	l.add("SVD/exact", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.SVD(ctx, a, 2000, algos.SVDOptions{Method: algos.Exact}))
	}, "square")
	l.add("SVD/tolerance", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.SVD(ctx, a, 0, algos.SVDOptions{Method: algos.Subspace, Tolerance: 0.85}))
	}, "tall")
	l.add("PCA/auto", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.PCA(ctx, a, 50, algos.PCAOptions{Standardize: true, MaxIterations: 2}))
	}, "tall", "wide", "sparse")
	l.add("QB", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.QB(ctx, a, rank, algos.QBOptions{}))
	}, "tall")
	l.add("Interpolative", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.Interpolative(ctx, a, rank, algos.InterpolativeOptions{}))
	}, "tall", "wide")
	l.add("CUR", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.CUR(ctx, a, rank, algos.InterpolativeOptions{}))
	}, "tall")
	l.add("SparsePCA", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.SparsePCA(ctx, a, 2, 20, algos.TruncatedPowerOptions{MaxIterations: 5}))
	}, "tall", "sparse")
	l.addPrepared("Oja.AddBatch", func(a mat.Matrix) cancellable {
		_, cols := a.Dims()
		o := must(algos.NewOja(cols, 500, algos.OjaOptions{}))
		return func(ctx context.Context) error { return o.AddBatch(ctx, a) }
	}, "batch")
}

func (l *cancelList) addSymmetric() {
	for _, method := range []algos.Method{algos.Lanczos, algos.Exact} {
		l.add("Eigen/"+string(method), func(ctx context.Context, a mat.Matrix) error {
			return second(algos.Eigen(ctx, a, 500, algos.EigenOptions{Method: method, MaxIterations: 2000}))
		}, "definite")
	}
	l.add("PowerMethod", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.PowerMethod(ctx, a, algos.PowerOptions{MaxIterations: 3}))
	}, "definite", "kernel")
	l.add("TruncatedPower", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.TruncatedPower(ctx, a, 100, algos.TruncatedPowerOptions{Restarts: 1024, MaxIterations: 5}))
	}, "definite")
	for _, method := range []algos.Method{algos.RandomPivots, algos.Sketched} {
		l.add("Nystrom/"+string(method), func(ctx context.Context, a mat.Matrix) error {
			return second(algos.Nystrom(ctx, a, 800, algos.NystromOptions{Method: method}))
		}, "definite", "kernel")
	}
	l.addPrepared("SolveSemidefinite", func(a mat.Matrix) cancellable {
		b, opts := beside(a, 20), algos.SemidefiniteOptions{Shift: 1e-3, Rank: 800, MaxIterations: 2}
		return func(ctx context.Context) error { return second(algos.SolveSemidefinite(ctx, a, b, opts)) }
	}, "definite", "kernel")
	for _, method := range []algos.Method{algos.XTrace, algos.XNysTrace, algos.Exact} {
		l.add("Trace/"+string(method), func(ctx context.Context, a mat.Matrix) error {
			return second(algos.Trace(ctx, a, algos.TraceOptions{Method: method, Products: 800}))
		}, "kernel")
	}
	for _, method := range []algos.Method{algos.XDiag, algos.Exact} {
		l.add("Diagonal/"+string(method), func(ctx context.Context, a mat.Matrix) error {
			return second(algos.Diagonal(ctx, a, algos.TraceOptions{Method: method, Products: 800}))
		}, "kernel")
	}
}

func (l *cancelList) addProducts() {
	multiply := func(name string, opts algos.MultiplyOptions, inputs ...string) {
		l.add("Multiply/"+name, func(ctx context.Context, a mat.Matrix) error {
			return second(algos.Multiply(ctx, a, a.T(), opts))
		}, inputs...)
	}
	multiply("exact", algos.MultiplyOptions{}, "wide", "square")
	multiply("sampled", algos.MultiplyOptions{Samples: 20000}, "wide", "long")
	for _, kind := range sketch.Kinds() {
		multiply("sketch/"+string(kind), algos.MultiplyOptions{Kind: kind, Samples: 4000}, "long")
	}
	l.addPrepared("KernelMatrix.Mul", func(a mat.Matrix) cancellable {
		k, x := a.(*algos.KernelMatrix), beside(a, 200)
		return func(ctx context.Context) error { return k.Mul(ctx, new(mat.Dense), x) }
	}, "kernel", "kernel-func")
}

// inTwoBlocks returns a source of the rows of a, and of b unless that is nil.
func inTwoBlocks(a, b mat.Matrix) algos.Source {
	rows, _ := a.Dims()
	half := func(m mat.Matrix, first int) mat.Matrix {
		if m == nil {
			return nil
		}
		_, cols := m.Dims()
		return m.(*mat.Dense).Slice(first, first+rows/2, 0, cols)
	}
	return func(_ context.Context, yield func(algos.Block) error) error {
		if err := yield(algos.Block{A: half(a, 0), B: half(b, 0)}); err != nil {
			return err
		}
		return yield(algos.Block{A: half(a, rows/2), B: half(b, rows/2)})
	}
}

func (l *cancelList) addStreams() {
	const rank = 200
	for _, method := range []algos.Method{algos.SketchAndSolve, algos.SketchAndPrecondition, algos.Cholesky, algos.QR, algos.DirectSVD} {
		l.addPrepared("StreamLeastSquares/"+string(method), func(a mat.Matrix) cancellable {
			source, opts := inTwoBlocks(a, beside(a, 1)), algos.LeastSquaresOptions{Method: method}
			return func(ctx context.Context) error { return second(algos.StreamLeastSquares(ctx, source, opts)) }
		}, "tall")
	}
	l.addPrepared("LeastSquaresFromSketch", func(a mat.Matrix) cancellable {
		_, cols := a.Dims()
		stream := must(sketch.NewStream(sketch.SparseSign, 16000, cols, 1))
		must(0, stream.Add(0, a))
		return func(ctx context.Context) error {
			return second(algos.LeastSquaresFromSketch(ctx, stream, []int{0}, algos.LeastSquaresOptions{}))
		}
	}, "tall")
	for _, method := range []algos.Method{algos.Subspace, algos.Exact} {
		l.add("StreamSVD/"+string(method), func(ctx context.Context, a mat.Matrix) error {
			return second(algos.StreamSVD(ctx, inTwoBlocks(a, nil), rank, algos.SVDOptions{Method: method, MaxIterations: 2}))
		}, "tall")
	}
	for _, method := range []algos.Method{algos.Covariance, algos.Sketched} {
		opts := algos.PCAOptions{Method: method}
		l.add("StreamPCA/"+string(method), func(ctx context.Context, a mat.Matrix) error {
			return second(algos.StreamPCA(ctx, inTwoBlocks(a, nil), rank, opts))
		}, "tall")
		l.addPrepared("PCAAccumulator.Model/"+string(method), func(a mat.Matrix) cancellable {
			_, cols := a.Dims()
			sum := must(algos.NewPCAAccumulator(cols, rank, opts))
			must(0, sum.Add(a))
			return func(ctx context.Context) error { return second(sum.Model(ctx, rank, opts)) }
		}, "square")
	}
}

func (l *cancelList) addFiles(name string) {
	var none matio.ReadOptions
	encoded := func(a mat.Matrix, format matio.Format) []byte {
		var b bytes.Buffer
		must(0, matio.Write(context.Background(), &b, format, &matio.Table{Matrix: a}))
		return b.Bytes()
	}
	inputs := map[matio.Format][]string{
		matio.NPY: {"tall"}, matio.NPZ: {"table", "sparse"}, matio.CSV: {"table"}, matio.MTX: {"table", "sparse"},
	}
	for _, format := range []matio.Format{matio.NPY, matio.NPZ, matio.CSV, matio.MTX} {
		l.add("Write/"+string(format), func(ctx context.Context, a mat.Matrix) error {
			return matio.Write(ctx, io.Discard, format, &matio.Table{Matrix: a})
		}, inputs[format]...)
		l.addPrepared("Read/"+string(format), func(a mat.Matrix) cancellable {
			data := encoded(a, format)
			return func(ctx context.Context) error { return second(matio.Read(ctx, bytes.NewReader(data), none)) }
		}, inputs[format]...)
	}
	l.addPrepared("NewBlockReader/csv", func(a mat.Matrix) cancellable {
		data := encoded(a, matio.CSV)
		return func(ctx context.Context) error {
			return readBlocks(matio.NewBlockReader(ctx, bytes.NewReader(data), none, 0))
		}
	}, "table")
	withFile := func(call string, use func(ctx context.Context, a mat.Matrix) error) {
		l.addPrepared(call+"/npy", func(a mat.Matrix) cancellable {
			must(0, matio.WriteFile(context.Background(), name, &matio.Table{Matrix: a}))
			return func(ctx context.Context) error { return use(ctx, a) }
		}, "tall")
	}
	withFile("WriteFile", func(ctx context.Context, a mat.Matrix) error {
		return matio.WriteFile(ctx, name, &matio.Table{Matrix: a})
	})
	withFile("ReadFile", func(ctx context.Context, _ mat.Matrix) error {
		return second(matio.ReadFile(ctx, name, none))
	})
	withFile("OpenBlocks", func(ctx context.Context, _ mat.Matrix) error {
		return readBlocks(matio.OpenBlocks(ctx, name, none, 0))
	})
}

// readBlocks reads to the end, unless r could not be opened.
func readBlocks(r *matio.BlockReader, err error) error {
	if err != nil {
		return err
	}
	for err == nil {
		_, err = r.Next()
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return errors.Join(err, r.Close())
}

func (l *cancelList) addVectors() {
	codesFor := func(a mat.Matrix) *vector.Codes {
		_, dim := a.Dims()
		return must(vector.NewQuantizer(dim, 4, 1, vector.QuantizerOptions{})).NewCodes()
	}
	l.add("KMeans", func(ctx context.Context, a mat.Matrix) error {
		return second(algos.KMeans(ctx, a, 64, algos.KMeansOptions{MaxIterations: 2}))
	}, "tall32")
	l.add("Nearest", func(ctx context.Context, a mat.Matrix) error {
		return second(vector.Nearest(ctx, a, a, 10, vector.SearchOptions{}))
	}, "square")
	l.add("Codes.Add", func(ctx context.Context, a mat.Matrix) error { return codesFor(a).Add(ctx, a, nil) }, "tall32")
	l.add("Codes.Search", func(ctx context.Context, a mat.Matrix) error {
		codes := codesFor(a)
		if err := codes.Add(ctx, a, nil); err != nil {
			return err
		}
		return second(codes.Search(ctx, a, 10, vector.SearchOptions{}))
	}, "square")
}
