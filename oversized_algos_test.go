package randla_test

import (
	"context"
	"encoding"
	"errors"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func sourceOf(a, b mat.Matrix) algos.Source {
	return func(_ context.Context, yield func(algos.Block) error) error { return yield(algos.Block{A: a, B: b}) }
}

func addSolvers(all map[string]oversized) {
	type solver func(ctx context.Context, a mat.Matrix) error
	add := func(name string, forms map[string]form, call solver) {
		onForms(all, "algos."+name, forms, func(t *testing.T, a mat.Matrix) error {
			// A stream of a huge matrix fits in memory, but would take hours. It repeats the same
			// allocations for each block, so it is stopped once it is well under way.
			if !strings.HasPrefix(name, "Stream") {
				return call(t.Context(), a)
			}
			err := call(testutil.NewCountdown(t.Context(), 300), a)
			if errors.Is(err, context.Canceled) {
				return nil
			}
			return err
		})
	}
	var tall algos.TallOptions
	for name, call := range map[string]solver{
		"Basis":          func(ctx context.Context, a mat.Matrix) error { return errorOf(algos.Basis(ctx, a, tall)) },
		"ThinQR":         func(ctx context.Context, a mat.Matrix) error { return errorOf(algos.ThinQR(ctx, a, tall)) },
		"LeverageScores": func(ctx context.Context, a mat.Matrix) error { return errorOf(algos.LeverageScores(ctx, a, tall)) },
		"SingularValues": func(ctx context.Context, a mat.Matrix) error { return errorOf(algos.SingularValues(ctx, a, tall)) },
		"NullSpace":      func(ctx context.Context, a mat.Matrix) error { return errorOf(algos.NullSpace(ctx, a, 1, tall)) },
		"PivotedQR": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.PivotedQR(ctx, a, algos.PivotedQROptions{}))
		},
		"QB": func(ctx context.Context, a mat.Matrix) error { return errorOf(algos.QB(ctx, a, 2, algos.QBOptions{})) },
		"SVD": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.SVD(ctx, a, 2, algos.SVDOptions{}))
		},
		"PCA": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.PCA(ctx, a, 2, algos.PCAOptions{}))
		},
		"SparsePCA": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.SparsePCA(ctx, a, 1, 1, algos.TruncatedPowerOptions{}))
		},
		"KMeans": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.KMeans(ctx, a, 2, algos.KMeansOptions{}))
		},
		"Interpolative": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.Interpolative(ctx, a, 2, algos.InterpolativeOptions{}))
		},
		"CUR": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.CUR(ctx, a, 2, algos.InterpolativeOptions{}))
		},
		"Multiply": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.Multiply(ctx, a.T(), a, algos.MultiplyOptions{Samples: 4}))
		},
		"LeastSquares": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.LeastSquares(ctx, a, columnFor(a), algos.LeastSquaresOptions{Intercept: true}))
		},
		"StreamLeastSquares": func(ctx context.Context, a mat.Matrix) error {
			if _, cols := a.Dims(); cols > 30000 { // A stream may not be wider.
				a = twoEntries(200, 30000)
			}
			return errorOf(algos.StreamLeastSquares(ctx, sourceOf(a, columnFor(a)), algos.LeastSquaresOptions{}))
		},
		"StreamSVD": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.StreamSVD(ctx, sourceOf(a, nil), 2, algos.SVDOptions{}))
		},
		"StreamPCA": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.StreamPCA(ctx, sourceOf(a, nil), 2, algos.PCAOptions{}))
		},
		"NewKernelMatrix": func(_ context.Context, a mat.Matrix) error { return errorOf(algos.NewKernelMatrix(a, algos.Kernel{})) },
	} {
		add(name, generalForms, call)
	}
	for name, call := range map[string]solver{
		"Eigen": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.Eigen(ctx, a, 2, algos.EigenOptions{}))
		},
		"PowerMethod": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.PowerMethod(ctx, a, algos.PowerOptions{}))
		},
		"TruncatedPower": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.TruncatedPower(ctx, a, 2, algos.TruncatedPowerOptions{}))
		},
		"Trace": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.Trace(ctx, a, algos.TraceOptions{}))
		},
		"Diagonal": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.Diagonal(ctx, a, algos.TraceOptions{}))
		},
		"Nystrom": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.Nystrom(ctx, a, 2, algos.NystromOptions{}))
		},
		"SolveSemidefinite": func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.SolveSemidefinite(ctx, a, columnFor(a), algos.SemidefiniteOptions{}))
		},
	} {
		add(name, squareForms, call)
	}
	for _, method := range []algos.Method{algos.Subspace, algos.BlockKrylov, algos.Exact} {
		add("SVD/"+string(method), generalForms, func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.SVD(ctx, a, 2, algos.SVDOptions{Method: method}))
		})
	}
	for _, method := range []algos.Method{algos.QR, algos.Iterative} {
		add("LeastSquares/"+string(method), generalForms, func(ctx context.Context, a mat.Matrix) error {
			return errorOf(algos.LeastSquares(ctx, a, columnFor(a), algos.LeastSquaresOptions{Method: method}))
		})
	}
	addFactors(all)
}

// addFactors adds the methods of results, which were computed before the cap.
func addFactors(all map[string]oversized) {
	narrow := func() mat.Matrix { return untouched(heldLength/2, 4) }
	all["algos.BasisResult.Explicit"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		basis := prepared(algos.Basis(t.Context(), twoEntries(heldLength, 2), algos.TallOptions{}))
		return func() error { return errorOf(basis.Explicit(t.Context())) }
	}
	all["algos.PivotedQRResult.Q"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		f := prepared(algos.PivotedQR(t.Context(), narrow(), algos.PivotedQROptions{}))
		return func() error { return errorOf(f.Q(t.Context())) }
	}
	all["algos.PivotedQRResult.MulQ"] = func(t *testing.T) func() error {
		f := prepared(algos.PivotedQR(t.Context(), testutil.Identity(4), algos.PivotedQROptions{}))
		return func() error { return errorOf(f.MulQ(t.Context(), twoEntries(4, longSide))) }
	}
	all["algos.PivotedQRResult.MulQTrans"] = func(t *testing.T) func() error {
		f := prepared(algos.PivotedQR(t.Context(), testutil.Identity(4), algos.PivotedQROptions{}))
		return func() error { return errorOf(f.MulQTrans(t.Context(), twoEntries(4, longSide))) }
	}
	all["algos.LeastSquaresFromSketch"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		stream := prepared(sketch.NewStream(sketch.CountSketch, heldLength/2, 3, 1))
		testutil.NoError(t, stream.Add(0, testutil.Random(10, 3, 1)))
		return func() error {
			return errorOf(algos.LeastSquaresFromSketch(t.Context(), stream, []int{2}, algos.LeastSquaresOptions{}))
		}
	}
	all["algos.KernelMatrix.Mul"] = func(t *testing.T) func() error {
		k := prepared(algos.NewKernelMatrix(testutil.Identity(4), algos.Kernel{}))
		return func() error { return k.Mul(t.Context(), new(mat.Dense), twoEntries(4, longSide)) }
	}
	all["algos.KernelMatrix.Block"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		k := prepared(algos.NewKernelMatrix(twoEntries(40, heldLength/8), algos.Kernel{}))
		return func() error { return k.Block(mat.NewDense(40, 40, nil), 0, 0) }
	}
}

// A saver is a value that can be saved and restored.
type saver interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

func addSaving(all map[string]oversized, name string, build func() saver) {
	all[name+".MarshalBinary"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		value := build()
		return func() error { return errorOf(value.MarshalBinary()) }
	}
	all[name+".UnmarshalBinary"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		value := build()
		data := prepared(value.MarshalBinary())
		return func() error { return value.UnmarshalBinary(data) }
	}
}

func pcaModel(d int) *algos.PCAModel {
	return &algos.PCAModel{Components: untouched(1, d), Variances: []float64{1}, Ratios: []float64{1}, Mean: make([]float64, d)}
}

func nystromModel(d int) *algos.NystromModel {
	return &algos.NystromModel{Landmarks: untouched(2, d), Factor: testutil.Identity(2)}
}

func accumulator() *algos.PCAAccumulator {
	return prepared(algos.NewPCAAccumulator(heldLength/2, 1, algos.PCAOptions{Method: algos.Sketched, Oversample: 1}))
}

func addModels(all map[string]oversized) {
	const n = heldLength
	addSaving(all, "algos.PCAModel", func() saver { return pcaModel(n) })
	addSaving(all, "algos.Projector", func() saver { return prepared(pcaModel(n).Projector()) })
	addSaving(all, "algos.LinearModel", func() saver { return &algos.LinearModel{X: untouched(n, 2)} })
	addSaving(all, "algos.NystromModel", func() saver { return nystromModel(n) })
	addSaving(all, "algos.PCAAccumulator", func() saver { return accumulator() })

	manyRows := func(cols int) mat.Matrix { return twoEntries(cols, longSide).T() }
	for name, call := range map[string]func() error{
		"NewOja":                    func() error { return errorOf(algos.NewOja(longSide, 1, algos.OjaOptions{})) },
		"NewPCAAccumulator":         func() error { return errorOf(algos.NewPCAAccumulator(longSide, 1, algos.PCAOptions{})) },
		"LinearModel.Predict":       func() error { return (&algos.LinearModel{X: untouched(2, 2)}).Predict(new(mat.Dense), manyRows(2)) },
		"PCAModel.Transform":        func() error { return pcaModel(2).Transform(new(mat.Dense), manyRows(2)) },
		"Projector.Transform":       func() error { return prepared(pcaModel(2).Projector()).Transform(new(mat.Dense), manyRows(2)) },
		"PCAModel.InverseTransform": func() error { return pcaModel(2).InverseTransform(new(mat.Dense), manyRows(1)) },
		"NystromModel.Transform":    func() error { return nystromModel(2).Transform(new(mat.Dense), manyRows(2)) },
	} {
		all["algos."+name] = func(*testing.T) func() error { return call }
	}
	all["algos.LinearModel.PredictRow"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		model, dst := &algos.LinearModel{X: untouched(1, 2*n)}, make([]float64, 2*n)
		return func() error { return model.PredictRow(dst, []float64{1}) }
	}
	all["algos.PCAModel.Projector"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		model := pcaModel(2 * n)
		return func() error { return errorOf(model.Projector()) }
	}
	all["algos.SVDResult.Projector"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		svd := &algos.SVDResult{V: untouched(2*n, 1)}
		return func() error { return errorOf(svd.Projector()) }
	}
	all["algos.SparsePCAResult.Projector"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		m := pcaModel(2 * n)
		found := &algos.SparsePCAResult{Components: m.Components, Variances: m.Variances, Ratios: m.Ratios, Mean: m.Mean}
		return func() error { return errorOf(found.Projector()) }
	}
	all["algos.LinearModel.PredictSparse"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		model, dst := &algos.LinearModel{X: untouched(1, 2*n)}, make([]float64, 2*n)
		return func() error { return model.PredictSparse(dst, []int{0}, []float64{1}) }
	}
	all["algos.Projector.Apply"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		p, x := prepared(pcaModel(n).Projector()), make([]float32, n)
		return func() error { return p.Apply(make([]float32, 1), x) }
	}
	all["algos.Projector.Apply64"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		p, x := prepared(pcaModel(n).Projector()), make([]float64, n)
		return func() error { return p.Apply64(make([]float64, 1), x) }
	}
	all["algos.Oja.AddBatch"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		oja := prepared(algos.NewOja(n, 1, algos.OjaOptions{}))
		return func() error { return oja.AddBatch(t.Context(), twoEntries(16, n)) }
	}
	all["algos.PCAAccumulator.Add"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		c := accumulator()
		return func() error { return c.Add(twoEntries(40, n/2)) }
	}
	all["algos.PCAAccumulator.AddWeighted"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		c := accumulator()
		return func() error { return c.AddWeighted(twoEntries(40, n/2), testutil.Filled(1, 40, 2).RawRowView(0)) }
	}
	all["algos.PCAAccumulator.Merge"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		c, other := accumulator(), accumulator()
		testutil.NoError(t, other.Add(twoEntries(2, n/2)))
		return func() error { return c.Merge(other) }
	}
	all["algos.PCAAccumulator.Model"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		c := accumulator()
		testutil.NoError(t, c.Add(twoEntries(2, n/2)))
		return func() error { return errorOf(c.Model(t.Context(), 1, algos.PCAOptions{})) }
	}
}
