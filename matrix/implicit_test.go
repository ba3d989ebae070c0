package matrix_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

func ExampleNewImplicit() {
	differences, err := matrix.NewImplicit(2, 3,
		func(dst, x []float64) {
			for i := range dst {
				dst[i] = x[i+1] - x[i]
			}
		},
		func(dst, x []float64) {
			for i, v := range x {
				dst[i] -= v
				dst[i+1] += v
			}
		})
	if err != nil {
		panic(err)
	}
	y := make([]float64, 2)
	differences.MulVec(y, []float64{1, 4, 9})
	fmt.Println(y)
	fmt.Println(mat.Formatted(differences.T()))
	// Output:
	// [3 5]
	// ⎡-1   0⎤
	// ⎢ 1  -1⎥
	// ⎣ 0   1⎦
}

func TestMalformedImplicit(t *testing.T) {
	identity := func(dst, x []float64) { copy(dst, x) }
	_, err := matrix.NewImplicit(2, 2, identity, nil)
	testutil.ErrorIs(t, err, randla.ErrArgument, "mulTrans")
	_, err = matrix.NewImplicit(2, 0, identity, identity)
	testutil.ErrorIs(t, err, randla.ErrEmpty, "2×0")
}
