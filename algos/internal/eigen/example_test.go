package eigen_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/eigen"
)

func ExampleLeading() {
	// The eigenvalues are 1, −1/2, 1/3, …
	diagonal := make([]float64, 300)
	for i := range diagonal {
		diagonal[i] = math.Pow(-1, float64(i)) / float64(i+1)
	}
	a, err := eigen.NewSymmetric(context.Background(), mat.NewDiagDense(len(diagonal), diagonal))
	if err != nil {
		log.Fatal(err)
	}
	pairs, err := eigen.Leading(call.Monitor{Ctx: context.Background()}, a, 3, eigen.Options{Tolerance: 1e-10, MaxIterations: 100})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.4f %t\n", pairs.Method, pairs.Values, pairs.Converged)
	// Output: lanczos [1.0000 -0.5000 0.3333] true
}
