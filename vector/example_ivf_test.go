package vector_test

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/vector"
)

// A list holds the vectors that are nearest to one center, encoded about that center.
type list struct {
	center    []float32
	quantizer *vector.Quantizer
	ids       []int
	codes     []byte
}

func newInvertedFile(data *matrix.Dense32, count, bits int) []list {
	_, dim := data.Dims()
	clusters, err := algos.KMeans(context.Background(), data, count, algos.KMeansOptions{MaxIterations: 20})
	check(err)
	centers, err := matrix.Dense32CopyOf(clusters.Centers)
	check(err)
	shared, err := vector.NewQuantizer(dim, bits, 1, vector.QuantizerOptions{})
	check(err)
	lists, code := make([]list, count), make([]byte, shared.CodeSize())
	for c := range lists {
		lists[c].center = centers.RawRowView(c)
		lists[c].quantizer, err = shared.WithCenter(lists[c].center)
		check(err)
	}
	for id, label := range clusters.Labels {
		l := &lists[label]
		check(l.quantizer.Encode(code, data.RawRowView(id)))
		l.ids, l.codes = append(l.ids, id), append(l.codes, code...)
	}
	return lists
}

type hit struct {
	id       int
	distance float32
}

func byDistance(a, b hit) int { return cmp.Compare(a.distance, b.distance) }

// searchLists scans the lists whose centers are nearest to y.
func searchLists(lists []list, y []float32, probes int) (hits []hit) {
	var order []hit
	for c, l := range lists {
		order = append(order, hit{c, vector.SquaredDistance(l.center, y)})
	}
	slices.SortFunc(order, byDistance)
	var query vector.Query
	for _, probe := range order[:probes] {
		l := lists[probe.id]
		check(l.quantizer.Prepare(&query, y)) // Only the first of these rotates y.
		size := l.quantizer.CodeSize()
		for i, id := range l.ids {
			distance, _ := query.Distance(l.codes[i*size:][:size])
			hits = append(hits, hit{id, distance})
		}
	}
	slices.SortFunc(hits, byDistance)
	return hits
}

func Example_invertedFile() {
	data := embeddings(2000, 64)
	hits := searchLists(newInvertedFile(data, 20, 4), data.RawRowView(1234), 3)
	fmt.Println(hits[0].id, len(hits) < 1000)
	// Output: 1234 true
}
