package sketch_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// One seed gives one operator in every release, so these files may never change.
func TestGoldenEntries(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		testutil.EachBackend(t, func(t *testing.T) {
			var text strings.Builder
			fmt.Fprintln(&text, "The columns of the 3×12 operator of seed 1:")
			small := entries(t, f.operator(t, 3, 12, 1))[0]
			for j := range 12 {
				fmt.Fprintln(&text, small.RawRowView(j))
			}
			fmt.Fprintln(&text, "Digests of the columns, in float64 and float32:")
			for _, seed := range []uint64{0, goldenSeed, math.MaxUint64} {
				for _, c := range []shape{{s: 5, n: 9000}, {s: 100, n: 128}} {
					both := entries(t, f.operator(t, c.s, c.n, seed))
					fmt.Fprintf(&text, "%s %s %d×%d seed %#x\n", testutil.Digest(both[0]), testutil.Digest(both[1]), c.s, c.n, seed)
				}
			}
			testutil.Golden(t, f.name, text.String())
		})
	})
}

// entries returns Sᵀ as each precision has it, without negative zeros. The last
// bits of a cosine depend on the architecture, so both results for an SRTT are the
// float64 one, rounded to multiples of 2⁻²⁰.
func entries(t *testing.T, op sketch.Operator) []*mat.Dense {
	var both []*mat.Dense
	for _, dst := range emptyTargets() {
		if op.Kind() == sketch.SRTT {
			dst = new(mat.Dense)
		}
		testutil.NoError(t, op.Explicit(dst))
		var m mat.Dense
		m.Apply(func(_, _ int, v float64) float64 {
			if op.Kind() == sketch.SRTT {
				v = math.Round(v*0x1p20) / 0x1p20
			}
			if v == 0 {
				return 0
			}
			return v
		}, dst.T())
		both = append(both, &m)
	}
	return both
}

func TestTransposeIsAdjoint(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		const s, n = 100, 1000
		op, x, y := f.operator(t, s, n, seed), testutil.Random(n, 3, 1), testutil.Random(s, 3, 2)
		sx, sty := product(op.Apply).of(t, x), product(op.ApplyTranspose).of(t, y)
		testutil.Close(t, testutil.Product(sx.T(), y), testutil.Product(x.T(), sty), 1e-13)
	})
}

func TestSRHTWithAllRowsKeepsInnerProducts(t *testing.T) {
	op, err := sketch.NewSRHT(1024, 1000, seed)
	testutil.NoError(t, err)
	x := testutil.Random(1000, 3, 1)
	sx := product(op.Apply).of(t, x)
	testutil.Close(t, testutil.Product(sx.T(), sx), testutil.Product(x.T(), x), 1e-13)
}
