package algos_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
)

func ExampleStatistics() {
	hours := mat.NewVecDense(6, []float64{1, 2, 3, 4, 5, 6})
	marks := mat.NewVecDense(6, []float64{52, 55, 61, 62, 69, 70})
	fit, err := algos.LeastSquares(context.Background(), hours, marks, algos.LeastSquaresOptions{Intercept: true, Statistics: true})
	if err != nil {
		log.Fatal(err)
	}
	slope := fit.Statistics[0].Coefficients[0]
	fmt.Printf("slope %.2f ± %.2f, R² %.3f\n", slope.Value, slope.StandardError, fit.RSquared[0])

	mark := make([]float64, 1)
	if err := fit.Model().PredictRow(mark, []float64{7}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("after 7 hours: %.1f\n", mark[0])
	// Output:
	// slope 3.80 ± 0.35, R² 0.966
	// after 7 hours: 74.8
}

func ExampleProjector() {
	model, err := algos.PCA(context.Background(), mat.NewDense(3, 2, []float64{0, 0, 3, 4, 6, 8}), 1, algos.PCAOptions{})
	if err != nil {
		log.Fatal(err)
	}
	projector, err := model.Projector()
	if err != nil {
		log.Fatal(err)
	}
	score := make([]float32, 1)
	if err := projector.Apply(score, []float32{9, 12}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", score[0])
	// Output: 10.0
}
