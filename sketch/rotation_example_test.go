package sketch_test

import (
	"fmt"
	"log"

	"github.com/randla-go/randla/sketch"
)

func ExampleRotation() {
	rot, err := sketch.NewRotation(6, 1)
	if err != nil {
		log.Fatal(err)
	}
	x := []float32{100, 1, 1, 1, 1, 1}
	if err := rot.Apply(x, x); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", x)
	if err := rot.Invert(x, x); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f\n", x)
	// Output:
	// [33.2 70.2 -37.4 -40.6 22.1 20.9]
	// [100.0 1.0 1.0 1.0 1.0 1.0]
}
