package lstsq

import (
	"testing"

	"github.com/randla-go/randla/internal/tune"
)

func TestPureGoSketchesSooner(t *testing.T) {
	for scalar, want := range map[bool]bool{false: false, true: true} {
		c := newLeastSquaresCosts(tune.Shape{Rows: 200000, Cols: 400, Scalar: scalar}, 400, 1)
		if got := c.Sketched(c.SketchRows()) < c.Cholesky(); got != want {
			t.Errorf("in pure Go %t: the sketch is preferred %t, want %t", scalar, got, want)
		}
	}
}
