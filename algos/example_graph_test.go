package algos_test

import (
	"context"
	"fmt"
	"log"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix"
)

// Two rings of a thousand vertices are joined by one edge. The eigenvector of the second
// smallest value of the Laplacian has one sign on each.
func ExampleEigen_spectralClustering() {
	const ring, n = 1000, 2000
	var (
		rows, cols []int
		values     []float64
	)
	join := func(i, j int) {
		rows, cols, values = append(rows, i, j, i, j), append(cols, i, j, j, i), append(values, 1, 1, -1, -1)
	}
	for i := range n {
		for _, step := range []int{1, 7, 49} {
			join(i, i/ring*ring+(i+step)%ring)
		}
	}
	join(0, ring)
	laplacian, err := matrix.NewCSRFromTriplets(n, n, rows, cols, values)
	if err != nil {
		log.Fatal(err)
	}

	pairs, err := algos.Eigen(context.Background(), laplacian, 2, algos.EigenOptions{MostNegative: true})
	if err != nil {
		log.Fatal(err)
	}
	var withFirst [2]int
	for i := range n {
		if pairs.Vectors.At(i, 1)*pairs.Vectors.At(0, 1) > 0 {
			withFirst[i/ring]++
		}
	}
	fmt.Println("on the side of vertex 0, from each ring:", withFirst)
	// Output: on the side of vertex 0, from each ring: [1000 0]
}
