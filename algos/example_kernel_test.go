package algos_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix"
)

// Kernel PCA is PCA of the features. No line separates two rings, but one of their components does.
func ExampleNystrom_kernelPCA() {
	ctx, points := context.Background(), mat.NewDense(2000, 2, nil)
	for i := range 2000 {
		radius := 0.5 + 2.5*float64(i%2)
		points.SetRow(i, []float64{radius * math.Cos(float64(i)), radius * math.Sin(float64(i))})
	}
	k, err := algos.NewKernelMatrix(points, algos.Kernel{Gamma: 0.5})
	if err != nil {
		log.Fatal(err)
	}
	features, err := algos.Nystrom(ctx, k, 0, algos.NystromOptions{Tolerance: 1e-4})
	if err != nil {
		log.Fatal(err)
	}
	pca, err := algos.PCA(ctx, features.F, 1, algos.PCAOptions{})
	if err != nil {
		log.Fatal(err)
	}

	// Two new points on the inner ring, and two on the outer.
	var mapped, scores mat.Dense
	if err := features.Model.Transform(&mapped, mat.NewDense(4, 2, []float64{0.5, 0, 0, -0.5, -3, 0, 0, 3})); err != nil {
		log.Fatal(err)
	}
	if err := pca.Transform(&scores, &mapped); err != nil {
		log.Fatal(err)
	}
	for i := range 4 {
		fmt.Printf("%.2f\n", scores.At(i, 0)/scores.At(0, 0))
	}
	// Output:
	// 1.00
	// 1.00
	// -1.00
	// -1.00
}

// The mean of a Gaussian process at x is k(x, X)·(K + σ²I)⁻¹·y.
func ExampleSolveSemidefinite_gaussianProcess() {
	const n = 1500
	times, y := mat.NewDense(n+1, 1, nil), mat.NewVecDense(n, nil)
	for i := range n {
		times.Set(i, 0, 1.7e9+float64(i)) // raw timestamps
		y.SetVec(i, math.Sin(float64(i)/100)+0.1*float64(i%3-1))
	}
	times.Set(n, 0, 1.7e9+157.08) // where to predict, at the first crest
	kernel := algos.Kernel{Kind: algos.MaternKernel, Nu: 2.5, Gamma: 1.0 / 200}
	k, err := algos.NewKernelMatrix(times.Slice(0, n, 0, 1), kernel)
	if err != nil {
		log.Fatal(err)
	}
	weights, err := algos.SolveSemidefinite(context.Background(), k, y, algos.SemidefiniteOptions{Shift: 0.01, Tolerance: 1e-8})
	if err != nil {
		log.Fatal(err)
	}

	// k(x, X) is a block of the matrix of both sets of points.
	both, err := algos.NewKernelMatrix(times, kernel)
	if err != nil {
		log.Fatal(err)
	}
	cross := mat.NewDense(1, n, nil)
	if err := both.Block(cross, n, 0); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f %v\n", mat.Dot(cross.RowView(0), weights.X.ColView(0)), weights.Converged)
	// Output: 1.00 true
}

// Of 50 sensors along a beam, three are enough: the others follow from their readings.
func ExampleInterpolative_sensors() {
	readings := mat.NewDense(400, 50, nil)
	readings.Apply(func(moment, sensor int, _ float64) (sum float64) {
		for mode := 1.0; mode <= 3; mode++ {
			sum += math.Sin(mode*mode*float64(moment)) * math.Sin(mode*math.Pi*float64(sensor)/51) / mode
		}
		return sum
	}, readings)
	id, err := algos.Interpolative(context.Background(), readings, 0, algos.InterpolativeOptions{Tolerance: 1e-6})
	if err != nil {
		log.Fatal(err)
	}
	const moment, removed = 123, 3
	var rebuilt float64
	for i, sensor := range id.Columns {
		rebuilt += readings.At(moment, sensor) * id.Coefficients.At(i, removed)
	}
	fmt.Println(len(id.Columns), slices.Contains(id.Columns, removed), math.Abs(rebuilt-readings.At(moment, removed)) < 1e-12)
	// Output: 3 false true
}

func ExamplePivotedQR() {
	a := mat.NewDense(3, 3, []float64{1, 0, 2, 0, 1, 0, 1, 0, 2})
	f, err := algos.PivotedQR(context.Background(), a, algos.PivotedQROptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Order, f.Rank)
	// Output: [2 1 0] 2
}

func ExampleTrace() {
	mul := func(dst, x []float64) {
		for i, v := range x {
			dst[i] = v / float64(i+1) / float64(i+1)
		}
	}
	a, err := matrix.NewImplicit(10000, 10000, mul, mul)
	if err != nil {
		log.Fatal(err)
	}
	trace, err := algos.Trace(context.Background(), a, algos.TraceOptions{Products: 100})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f, and π²/6 is %.2f; the error is under 0.001: %v\n", trace.Value, math.Pi*math.Pi/6, trace.Error < 0.001)
	// Output: 1.64, and π²/6 is 1.64; the error is under 0.001: true
}
