package vector_test

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/vector"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// embeddings returns random vectors around 20 topics.
func embeddings(n, dim int) *matrix.Dense32 {
	random := rand.New(rand.NewPCG(1, 2))
	data, err := matrix.NewDense32(n, dim, nil)
	check(err)
	for i := range n {
		for j := range dim {
			data.RawRowView(i)[j] = float32(random.NormFloat64())
		}
		data.RawRowView(i)[i%20] += 8
	}
	return data
}

func Example() {
	ctx, data := context.Background(), embeddings(1000, 64)
	q, err := vector.NewQuantizer(64, 2, 1, vector.QuantizerOptions{})
	check(err)
	codes := q.NewCodes()
	check(codes.Add(ctx, data, nil))

	ids, distances := make([]int64, 3), make([]float32, 3)
	found, err := codes.SearchOne(ids, distances, data.RawRowView(42), vector.SearchOptions{Rerank: vector.Rows(data)})
	check(err)
	fmt.Println(q.CodeSize(), found, ids[0], distances[0])
	// Output: 32 3 42 0
}

func ExampleNearest() {
	data, queries := mat.NewDense(3, 2, []float64{0, 0, 3, 0, 0, 4}), mat.NewDense(1, 2, []float64{2, 0})
	found, err := vector.Nearest(context.Background(), data, queries, 2, vector.SearchOptions{})
	check(err)
	fmt.Println(found.IDs, found.Distances)
	// Output: [[1 0]] [[1 4]]
}
