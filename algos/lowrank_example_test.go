package algos_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
)

func ExampleSVD() {
	a := mat.NewDense(4, 3, []float64{
		3, 0, 0,
		4, 0, 0,
		0, 0, 2,
		0, 1, 0,
	})
	svd, err := algos.SVD(context.Background(), a, 2, algos.SVDOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("values %.2f, error %.2f, converged %v\n", svd.S, svd.Error, svd.Converged)
	// Output: values [5.00 2.00], error 0.18, converged true
}

// Six digits of a Hilbert matrix of order 200 take few columns.
func ExampleQB() {
	a := mat.NewDense(200, 200, nil)
	a.Apply(func(i, j int, _ float64) float64 { return 1 / float64(i+j+1) }, a)
	qb, err := algos.QB(context.Background(), a, 0, algos.QBOptions{Tolerance: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(qb.Q.Dims())
	// Output: 200 10
}

func ExamplePCA() {
	points := mat.NewDense(4, 2, []float64{
		12, 5,
		8, 5,
		10, 6,
		10, 4,
	})
	model, err := algos.PCA(context.Background(), points, 1, algos.PCAOptions{})
	if err != nil {
		log.Fatal(err)
	}
	var scores mat.Dense
	if err := model.Transform(&scores, mat.NewDense(1, 2, []float64{13, 7})); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.0f, share %.2f, score %.1f\n", model.Mean, model.Ratios[0], scores.At(0, 0))
	// Output: mean [10 5], share 0.80, score 3.0
}
