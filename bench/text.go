package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/matrix"
)

// textModels are the calls that serve, stream and update models of WordNet.
func textModels() []benchmark {
	const k = 100
	var all []benchmark
	add := func(group, name string, serial bool, setup func(a *matrix.CSR) work) {
		all = append(all, benchmark{
			name: named[float64](group, "data=wordnet/%s", name), serial: serial,
			missing: installed(wordNetDirectory+"/data.noun", "wordnet-base"), setup: func() work { return setup(wordNet()) },
		})
	}
	fitted := sync.OnceValue(func() *algos.PCAModel { return must(algos.PCA(context.Background(), wordNet(), k, algos.PCAOptions{})) })
	for _, model := range []string{"pca", "svd", "linear"} {
		add("TextRow", fmt.Sprintf("model=%s/k=%d", model, k), true, func(a *matrix.CSR) work { return textRowWork(a, fitted(), model) })
	}
	add("TextScores", fmt.Sprint("k=", k), false, func(a *matrix.CSR) work { return textScoresWork(a, fitted()) })
	add("StreamPCAText", fmt.Sprint("k=", k), false, func(a *matrix.CSR) work { return streamedTextWork(a, fitted()) })
	add("UpdateSVDText", fmt.Sprint("k=", k), false, func(a *matrix.CSR) work { return updateWork(a, k) })
	add("SparsePCAText", "k=10/nonzeros=10", false, sparseComponentsWork)
	return all
}

// textRowWork maps one document in each run, and takes the documents in turn.
func textRowWork(a *matrix.CSR, model *algos.PCAModel, kind string) work {
	const documents = 2000
	wt := dense.Transposed(dense.FromGonum(model.Components))
	k, offset := wt.Cols, make([]float64, wt.Cols)
	var apply func(dst []float64, indices []int, values []float64) error
	switch kind {
	case "pca":
		apply = must(model.Projector()).ApplySparse64
		for i := range offset {
			offset[i] = -floats.Dot(model.Components.RawRowView(i), model.Mean)
		}
	case "svd":
		apply = must((&algos.SVDResult{V: dense.Gonum(wt)}).Projector()).ApplySparse64
	default:
		apply = (&algos.LinearModel{X: dense.Gonum(wt), Intercept: offset}).PredictSparse
	}
	got, want := make([]float64, k), make([]float64, k)
	var ours, theirs int
	run := func() error {
		ours = (ours + 1) % documents
		indices, values := a.RawRow(50 * ours)
		return apply(got, indices, values)
	}
	loop := func() {
		theirs = (theirs + 1) % documents
		indices, values := a.RawRow(50 * theirs)
		copy(want, offset)
		for p, j := range indices {
			for i, w := range wt.Row(j)[:len(want)] {
				want[i] += values[p] * w
			}
		}
	}
	return work{run: run, peers: []peer{{name: "plain loop", run: infallible(loop)}}, verify: func() error {
		theirs = ours
		loop()
		return errors.Join(run(), expectVector(got, want))
	}}
}

func textScoresWork(a *matrix.CSR, model *algos.PCAModel) work {
	var scores mat.Dense
	run := func() error {
		scores = mat.Dense{}
		return model.Transform(&scores, a)
	}
	rows, cols := a.Dims()
	theirs := sparsePeer("scikit-learn", "sparse_scores", a, 1e-9)
	theirs.inputs = append(theirs.inputs, mat.NewDense(1, cols, model.Mean), model.Components)
	return work{run: run, bytes: storedBytes(a), figure: func() float64 { return mat.Norm(&scores, 2) }, peers: []peer{theirs}, verify: func() error {
		want := math.Sqrt(floats.Sum(model.Variances) * float64(rows-1))
		return errors.Join(run(), expect("the norm of the scores", mat.Norm(&scores, 2), want, 1e-8*want))
	}}
}

func streamedTextWork(a *matrix.CSR, stored *algos.PCAModel) work {
	const height = 1000
	rows, _ := a.Dims()
	k := len(stored.Variances)
	var model *algos.PCAModel
	run := func() (err error) {
		model, err = algos.StreamPCA(context.Background(), func(_ context.Context, yield func(algos.Block) error) (err error) {
			for first := 0; first < rows && err == nil; first += height {
				err = yield(algos.Block{A: must(a.SliceRows(first, min(first+height, rows)))})
			}
			return err
		}, k, algos.PCAOptions{})
		return err
	}
	return work{
		run: run, bytes: storedBytes(a), peers: []peer{{name: "the stored fit", run: pcaWork(a, k).run}},
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			// One pass underestimates a flat spectrum. It must still see most of the first variance.
			return expect("the first variance", model.Variances[0], 0.8*stored.Variances[0], 0.2*stored.Variances[0])
		},
	}
}

// updateWork starts from the vectors of 20 in every 21 documents.
func updateWork(a *matrix.CSR, k int) work {
	var is, js []int
	var values []float64
	a.DoNonZero(func(i, j int, v float64) {
		if i%21 != 0 {
			is, js, values = append(is, i), append(js, j), append(values, v)
		}
	})
	rows, cols := a.Dims()
	previous := must(algos.SVD(context.Background(), must(matrix.NewCSRFromTriplets(rows, cols, is, js, values)), k, algos.SVDOptions{}))
	w := textSVDWork(a, k, algos.SVDOptions{Start: previous.V})
	w.peers = []peer{{name: "no start", run: textSVDWork(a, k, algos.SVDOptions{}).run}}
	return w
}

func sparseComponentsWork(a *matrix.CSR) work {
	var found *algos.SparsePCAResult
	run := func() (err error) {
		found, err = algos.SparsePCA(context.Background(), a, 10, 10, algos.TruncatedPowerOptions{})
		return converged(err, func() bool { return found.Converged })
	}
	rows, _ := a.Dims()
	return work{
		run: run, bytes: storedBytes(a), metrics: func() map[string]float64 { return map[string]float64{"explained": floats.Sum(found.Ratios)} },
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			want := stat.Variance(sparseTimes(a, false, found.Components.RawRowView(0), rows), nil)
			return expect("the first variance", found.Variances[0], want, 1e-9*want)
		},
	}
}
