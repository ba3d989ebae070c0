package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/matvec"
	"github.com/randla-go/randla/vector"
)

// The last searchQueries images are the queries for the others.
const searchQueries, searchCount = 1000, 10

func vectors(fashion string) []benchmark {
	images := imagesIn(fashion)
	onImages := func(name string, serial bool, setup func(s vectorSearch) work) benchmark {
		return benchmark{name: name, serial: serial, missing: images.missing, setup: func() work {
			a := loadData[float32](images)
			return setup(vectorSearch{a.RowRange(0, a.Rows-searchQueries), a.RowRange(a.Rows-searchQueries, a.Rows)})
		}}
	}
	all := []benchmark{
		onImages(named[float32]("Nearest", "data=fashion"), false, vectorSearch.nearestWork),
		onImages(named[float32]("KMeans", "data=fashion/k=256"), false, func(s vectorSearch) work { return kmeansWork(s.data, 256, 20) }),
	}
	for _, bits := range []int{1, 2, 4, 8} {
		all = append(all,
			benchmark{name: named[float32]("CodeDistance", "dim=784/bits=%d", bits), serial: true, setup: func() work { return codeDistanceWork(784, bits) }},
			onImages(named[float32]("Encode", "data=fashion/bits=%d", bits), false, func(s vectorSearch) work { return s.encodeWork(bits) }),
			onImages(named[float32]("SearchOne", "data=fashion/bits=%d", bits), true, func(s vectorSearch) work { return s.searchOneWork(bits) }),
		)
		for _, rerank := range []bool{false, true} {
			name := named[float32]("Search", "data=fashion/bits=%d/rerank=%t", bits, rerank)
			all = append(all, onImages(name, false, func(s vectorSearch) work { return s.searchWork(bits, rerank) }))
		}
	}
	return all
}

type vectorSearch struct{ data, queries dense.Mat[float32] }

func (s vectorSearch) encode(bits int) (*vector.Codes, error) {
	mean := make([]float32, s.data.Cols)
	matvec.MulTrans(mean, 1/float32(s.data.Rows), s.data, slices.Repeat([]float32{1}, s.data.Rows), 0)
	codes := must(vector.NewQuantizer(s.data.Cols, bits, 1, vector.QuantizerOptions{Center: mean})).NewCodes()
	return codes, codes.Add(context.Background(), public(s.data), nil)
}

// expectNear checks a distance against the nearest to the first query, by a plain loop.
func (s vectorSearch) expectNear(got float32, tolerance float64) error {
	distances := make([]float64, s.data.Rows)
	for i := range distances {
		for j, v := range s.queries.Row(0) {
			difference := float64(v - s.data.At(i, j))
			distances[i] += difference * difference
		}
	}
	return expect("the least distance", float64(got), slices.Min(distances), tolerance*slices.Min(distances))
}

func (s vectorSearch) nearest() (*vector.Neighbors, error) {
	return vector.Nearest(context.Background(), public(s.data), public(s.queries), searchCount, vector.SearchOptions{})
}

func (s vectorSearch) nearestWork() work {
	return work{
		run:    func() error { _, err := s.nearest(); return err },
		verify: func() error { return s.expectNear(must(s.nearest()).Distances[0][0], 1e-5) },
		flops:  2 * float64(s.data.Rows) * float64(s.data.Cols) * searchQueries,
	}
}

func (s vectorSearch) encodeWork(bits int) work {
	return work{run: func() error { _, err := s.encode(bits); return err }, verify: s.searchOneWork(bits).verify, bytes: bytesOf(s.data)}
}

func (s vectorSearch) searchOneWork(bits int) work {
	codes, ids, distances, next := must(s.encode(bits)), make([]int64, searchCount), make([]float32, searchCount), 0
	run := func() error {
		_, err := codes.SearchOne(ids, distances, s.queries.Row(next%searchQueries), vector.SearchOptions{})
		next++
		return err
	}
	return work{run: run, verify: func() error {
		next = 0
		return cmp.Or(run(), s.expectNear(distances[0], 0.5))
	}}
}

func (s vectorSearch) searchWork(bits int, rerank bool) work {
	var (
		codes = must(s.encode(bits))
		opts  vector.SearchOptions
		found *vector.Neighbors
	)
	if rerank {
		opts.Rerank = vector.Rows(public(s.data))
	}
	run := func() (err error) {
		found, err = codes.Search(context.Background(), public(s.queries), searchCount, opts)
		return err
	}
	recall := sync.OnceValue(func() (hits float64) {
		for i, ids := range must(s.nearest()).IDs {
			for _, id := range ids {
				if slices.Contains(found.IDs[i], id) {
					hits++
				}
			}
		}
		return hits / searchQueries / searchCount
	})
	return work{
		run: run, metrics: func() map[string]float64 { return map[string]float64{"recall": recall()} },
		verify: func() error {
			if err := run(); err != nil || recall() >= 0.99 || !rerank && recall() >= 0.7 {
				return err
			}
			return fmt.Errorf("wrong answer: the recall is %g", recall())
		},
	}
}

func codeDistanceWork(dim, bits int) work {
	var (
		x, y, q         = random[float32](1, dim, 1).Data, random[float32](1, dim, 2).Data, must(vector.NewQuantizer(dim, bits, 1, vector.QuantizerOptions{}))
		code            = make([]byte, q.CodeSize())
		query           vector.Query
		distance, bound float32
	)
	err := cmp.Or(q.Encode(code, x), q.Prepare(&query, y))
	run := func() error { distance, bound = query.Distance(code); return err }
	return work{
		run: run,
		verify: func() error {
			return cmp.Or(run(), expect("the distance", float64(distance), float64(vector.SquaredDistance(x, y)), 2*float64(bound)))
		},
		peers: []peer{{name: "float32 dot product", run: func() error { distance = vector.Dot(x, y); return nil }}},
	}
}

func kmeansWork(a dense.Mat[float32], k, iterations int) work {
	var clusters *algos.KMeansResult
	run := func() (err error) {
		clusters, err = algos.KMeans(context.Background(), public(a), k, algos.KMeansOptions{MaxIterations: iterations})
		return err
	}
	return work{
		run: run, bytes: bytesOf(a), figure: func() float64 { return clusters.Inertia },
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			var inertia float64
			for i, label := range clusters.Labels {
				for j, v := range clusters.Centers.RawRowView(label) {
					inertia += (v - float64(a.At(i, j))) * (v - float64(a.At(i, j)))
				}
			}
			return expect("the inertia", clusters.Inertia, inertia, 1e-5*inertia)
		},
		peers: []peer{{
			name: "scikit-learn", python: "kmeans", inputs: []mat.Matrix{public(a)}, args: []float64{float64(k), float64(iterations)},
			agree: func(ours, theirs float64) bool { return ours <= 1.005*theirs },
		}},
	}
}
