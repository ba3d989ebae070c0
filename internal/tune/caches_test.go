package tune_test

import (
	"testing"

	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/internal/tune"
	"github.com/randla-go/randla/sketch"
)

func TestCachesChangeNoBit(t *testing.T) {
	defer func(own tune.Blocking) { tune.Blocks = own }(tune.Blocks)
	results := func() (digests [3]string) {
		x := testutil.Random(1, 1<<19, 1)
		testutil.NoError(t, fwht.Transform(x.RawMatrix().Data))

		matrix := func(rows, cols int) dense.Matrix {
			return dense.Matrix{Data: testutil.Values[float64](rows*cols, 2), Rows: rows, Cols: cols, Stride: cols}
		}
		c, s := matrix(30, 700), matrix(600, 40)
		gemm.Mul(c, 1, gemm.N(matrix(30, 900)), gemm.N(matrix(900, 700)), 1)

		op, err := sketch.New(sketch.SRHT, 600, 3000, 1)
		testutil.NoError(t, err)
		testutil.NoError(t, op.Apply(dense.Gonum(s), testutil.Random(3000, 40, 3)))
		return [3]string{testutil.Digest(x), testutil.Digest(dense.Gonum(c)), testutil.Digest(dense.Gonum(s))}
	}
	want := results()
	for _, caches := range []tune.Caches{{L1: -1, L2: -1, L3: -1}, {L1: 48 << 10, L2: 1280 << 10, L3: 30 << 20}, {L1: 128 << 10, L2: 12 << 20}} {
		if tune.Blocks = tune.BlockingFor(caches); results() != want {
			t.Errorf("%+v changed a result", caches)
		}
	}
}
