package randla_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/fwht"
)

// A transform has the same bits on every back end.
func Example() {
	results := map[[4]float64]bool{}
	for _, name := range randla.Backends() {
		if err := randla.SetBackend(name); err != nil {
			log.Fatal(err)
		}
		x := [4]float64{1, 2, 3, 4}
		if err := fwht.Transform(x[:]); err != nil {
			log.Fatal(err)
		}
		results[x] = true
	}
	if err := randla.SetBackend(randla.Backends()[0]); err != nil {
		log.Fatal(err)
	}
	fmt.Println(results)
	// Output: map[[10 -2 -4 0]:true]
}

func ExampleSetBackend() {
	err := randla.SetBackend("altivec")
	fmt.Println(errors.Is(err, randla.ErrBackend))
	// Output: true
}

func ExampleSetThreads() {
	randla.SetThreads(1)
	defer randla.SetThreads(0)
	fmt.Println(randla.Threads())
	// Output: 1
}

func ExampleInstall() {
	randla.Install()

	// The rest is plain gonum.
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(2, []float64{2, 1, 1, 2}), true) {
		log.Fatal("no eigenvalues")
	}
	fmt.Printf("%.3f\n", eigen.Values(nil))
	// Output: [1.000 3.000]
}

// A library can limit its own calls without changing a setting of the program.
func ExampleWithThreads() {
	ctx := randla.WithThreads(context.Background(), 1)
	svd, err := algos.SVD(ctx, mat.NewDiagDense(3, []float64{1, 3, 2}), 2, algos.SVDOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", svd.S)
	// Output: [3.0 2.0]
}
