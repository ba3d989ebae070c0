package blasimpl_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/blasimpl"
)

func ExampleImplementation_Dnrm2() {
	fmt.Printf("%.3g\n", blasimpl.Implementation{}.Dnrm2(2, []float64{3e200, 4e200}, 1))
	// Output: 5e+200
}
