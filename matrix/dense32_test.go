package matrix_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/matrix"
)

func ExampleNewDense32() {
	m, err := matrix.NewDense32(2, 3, []float32{1, 2, 3, 4, 5, 6})
	if err != nil {
		panic(err)
	}
	fmt.Println(mat.Formatted(m.T()))
	// Output:
	// ⎡1  4⎤
	// ⎢2  5⎥
	// ⎣3  6⎦
}

func TestNewDense32Refuses(t *testing.T) {
	for _, c := range []struct {
		r, c int
		data []float32
		want error
	}{
		{0, 3, nil, errs.ErrEmpty},
		{2, -1, nil, errs.ErrArgument},
		{math.MaxInt / 2, 3, nil, errs.ErrArgument},
		{2, 2, make([]float32, 5), errs.ErrShape},
	} {
		if _, err := matrix.NewDense32(c.r, c.c, c.data); !errors.Is(err, c.want) {
			t.Errorf("%d×%d: got %v, want %v", c.r, c.c, err, c.want)
		}
	}
}

func TestDense32SliceSharesStorage(t *testing.T) {
	want := mat.NewDense(3, 3, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9})
	m, err := matrix.Dense32CopyOf(want)
	if err != nil {
		t.Fatal(err)
	}
	part, err := m.Slice(1, 3, 1, 3)
	if err != nil {
		t.Fatal(err)
	}
	part.Set(1, 0, -8)
	want.Set(2, 1, -8)
	if !mat.Equal(m, want) || !mat.Equal(part, want.Slice(1, 3, 1, 3)) {
		t.Errorf("got\n%v", mat.Formatted(m))
	}
	if _, err := m.Slice(0, 4, 0, 1); !errors.Is(err, errs.ErrShape) {
		t.Errorf("slice past the end: got %v", err)
	}
}
