package algos_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
)

func ExampleEigen() {
	a := mat.NewSymDense(3, []float64{0, 1, 0, 1, 0, 1, 0, 1, 0})
	pairs, err := algos.Eigen(context.Background(), a, 2, algos.EigenOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f %.4f\n", pairs.Values, mat.Col(nil, 0, pairs.Vectors))
	// Output: [1.4142 -1.4142] [0.5000 0.7071 0.5000]
}

// Of five variables, the second and the fourth move together.
func ExampleSparsePCA() {
	x := mat.NewDense(100, 5, nil)
	x.Apply(func(i, j int, _ float64) float64 {
		return float64(j%2*(i%10)) + math.Sin(float64(i*(j+1)))/10
	}, x)
	c, err := algos.SparsePCA(context.Background(), x, 1, 2, algos.TruncatedPowerOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", c.Components.RawRowView(0))
	// Output: [0.0 0.7 0.0 0.7 0.0]
}

// Find the long axis of an ellipse, one point at a time.
func ExampleOja() {
	oja, err := algos.NewOja(2, 1, algos.OjaOptions{Center: true})
	if err != nil {
		log.Fatal(err)
	}
	for t := range 10000 {
		short, long := math.Sincos(float64(t))
		if err := oja.Add([]float64{50 + 6*long - 0.8*short, 8*long + 0.6*short}); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("%.2f\n", oja.Components().RawRowView(0))
	// Output: [0.60 0.80]
}
