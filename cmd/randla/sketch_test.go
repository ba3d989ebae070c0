package main

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func TestSketchFromTheRight(t *testing.T) {
	inDirectory(t, map[string]string{"a.csv": "x,y,z\n1,2,3\n4,5,7\n"})
	op, err := sketch.NewSparseSign(4, 3, 2, 7)
	testutil.NoError(t, err)
	var want mat.Dense
	testutil.NoError(t, op.ApplyRight(&want, mat.NewDense(2, 3, []float64{1, 2, 3, 4, 5, 7})))
	succeed(t, "", "sketch a.csv --kind sparse-sign --rows 4 --nonzeros 2 --right --seed 7 -o s.csv")
	got := readBack(t, "s.csv")
	testutil.SameBits(t, got.Matrix, &want)
	if got.Names != nil {
		t.Errorf("the mixed columns have the names %q", got.Names)
	}
}

func TestSketchFlagErrors(t *testing.T) {
	for flags, message := range map[string]string{
		"--kind srht --rows 2 --nonzeros 2":        "not srht",
		"--kind sparse-sign --rows 2 --nonzeros 3": "--nonzeros is 3",
		"--kind sparse-sign --rows 2 --nonzeros 0": "--nonzeros is 0",
		"--kind gaussian --rows 200000000 --right": "only 3 columns",
	} {
		if got := execute(t, "1 2 3\n4 5 6", "sketch - "+flags); got.status != exitUsage || !strings.Contains(got.stderr, message) {
			t.Errorf("%s: got %+v, want a usage error with %q", flags, got, message)
		}
	}
}
