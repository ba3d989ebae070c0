package dct

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/internal/tune"
)

// definition returns an entry of the DCT-II, by way of big integers and math.Cos.
func definition(n, k, j int) float64 {
	angle := big.NewInt(int64(j))
	angle.Lsh(angle, 1).Add(angle, big.NewInt(1)).Mul(angle, big.NewInt(int64(k)))
	p := angle.Mod(angle, big.NewInt(4*int64(n))).Int64()
	if k == 0 {
		return 1 / math.Sqrt(float64(n))
	}
	return -math.Sqrt(2/float64(n)) * math.Cos(math.Pi*(float64(p-2*int64(n))/float64(2*int64(n))))
}

// The golden file depends on the positions, so their seed is not shifted.
func TestEntry(t *testing.T) {
	rng, all := rand.New(rand.NewPCG(1, 1)), mat.NewDense(6, 2000, nil)
	for i, n := range []int{1, 2, 7, 360, 131071, math.MaxInt32} {
		for trial := range 2000 {
			k, j := int(rng.Uint64()%uint64(n)), int(rng.Uint64()%uint64(n))
			got, want := Entry(n, k, j), definition(n, k, j)
			if math.Abs(got-want) > 1e-15*math.Sqrt(2/float64(n)) {
				t.Fatalf("Entry(%d, %d, %d) = %v, want %v", n, k, j, got, want)
			}
			all.Set(i, trial, got)
		}
	}
	testutil.Golden(t, "entries", testutil.Digest(all)+"\n")
}

// A part is some rows of the DCT-II of order n, in count columns from first on.
type part struct {
	n            int
	rows         []int
	first, count int
}

func (c part) explicit() *mat.Dense {
	f := mat.NewDense(len(c.rows), c.count, nil)
	f.Apply(func(i, j int, _ float64) float64 { return 3 * definition(c.n, c.rows[i], c.first+j) }, f)
	return f
}

// sampled returns a part with s rows, among them the first and the last.
func sampled(n, s, first, count int) part {
	rng, rows := testutil.Rand(2), []int{0, n - 1}
	for len(rows) < s {
		rows = append(rows, rng.IntN(n))
	}
	slices.Sort(rows)
	return part{n, rows, first, count}
}

func TestProductsMatchDefinition(t *testing.T) {
	const huge = math.MaxInt >> 3
	parts := []part{
		sampled(1031, 300, 0, 1031), sampled(9001, 5, 0, 9001), sampled(huge, 20, huge-700, 700),
	}
	if !testutil.Brief() {
		parts = append(parts, sampled(131072, 3, 0, 131072), sampled(100003, 3, 0, 100003), sampled(131071, 4096, 5000, 300))
	}
	for n := 1; n <= 200; n++ {
		if !testutil.Brief() || n < 20 || n%31 == 2 {
			parts = append(parts, part{n, multiples(1, n), 0, n})
		}
	}
	matrices := make([]*mat.Dense, len(parts))
	for i, c := range parts {
		matrices[i] = c.explicit()
	}
	testutil.EachBackend(t, func(t *testing.T) {
		for i, c := range parts {
			t.Run(fmt.Sprint(c.n), func(t *testing.T) {
				checkProducts[float64](t, c, matrices[i], 2e-14)
				checkProducts[float32](t, c, matrices[i], 5e-6)
			})
		}
	})
}

func random[E kernel.Float](rows, cols int, seed uint64) dense.Mat[E] {
	return dense.Mat[E]{Data: testutil.Values[E](rows*(cols+1), seed), Rows: rows, Cols: cols, Stride: cols + 1}
}

func widened[E kernel.Float](m dense.Mat[E]) *mat.Dense {
	wide := dense.New[float64](m.Rows, m.Cols)
	dense.Copy(wide, m)
	return dense.Gonum(wide)
}

func checkProducts[E kernel.Float](t *testing.T, c part, f *mat.Dense, tolerance float64) {
	t.Helper()
	s, cols, d := len(c.rows), 2+c.n%19, testutil.Values[E](c.count, 1)
	var fd mat.Dense
	fd.Apply(func(_, j int, v float64) float64 { return v * float64(d[j]) }, f)
	p, a, y := New[E](c.n, c.rows, 3), random[E](c.count, cols, 2), random[E](s, cols, 3)

	sum, back := dense.New[E](s, cols), random[E](c.count, cols, 4)
	for i := 0; i < c.count; i += p.block {
		end := min(i+p.block, c.count)
		p.Add(sum, a.RowRange(i, end), d[i:], c.first+i)
		p.Transpose(back.RowRange(i, end), y, d[i:], c.first+i)
	}
	testutil.CloseProduct(t, widened(sum), &fd, widened(a), tolerance)
	testutil.CloseProduct(t, widened(back), fd.T(), widened(y), tolerance)

	u, v, fu, fv := a.Data[:c.count], y.Data[:s], make([]E, s), testutil.Values[E](c.count, 5)
	for i := 0; i < c.count; i += tune.DCTVectorBlocks * p.block {
		end := min(i+tune.DCTVectorBlocks*p.block, c.count)
		p.AddVector(fu, u[i:end], d[i:], c.first+i)
		p.TransposeVector(fv[i:end], v, d[i:], c.first+i)
	}
	testutil.CloseProduct(t, testutil.Column(fu), &fd, testutil.Column(u), tolerance)
	testutil.CloseProduct(t, testutil.Column(fv), fd.T(), testutil.Column(v), tolerance)
}

// Interpolation is at its worst for a lone entry at the edge of a block, which
// random data would hide.
func TestEveryEntryOfABlock(t *testing.T) {
	c := sampled(100003, 200, 777, 512)
	f := c.explicit()
	testutil.EachBackend(t, func(t *testing.T) {
		testutil.Close(t, entries[float64](c), f, 2e-14)
		testutil.Close(t, entries[float32](c), f, 5e-6)
	})
}

func entries[E kernel.Float](c part) *mat.Dense {
	identity, f := dense.New[E](c.count, c.count), dense.New[E](len(c.rows), c.count)
	for i := range c.count {
		identity.Set(i, i, 1)
	}
	New[E](c.n, c.rows, 3).Add(f, identity, slices.Repeat([]E{1}, c.count), c.first)
	return widened(f)
}

func TestColumnsAreIndependent(t *testing.T) {
	const n, s, cols = 300, 40, 21
	p, d := New[float64](n, sampled(n, s, 0, n).rows, 1), testutil.Values[float64](n, 1)
	a := random[float64](n, cols, 2)
	a.Set(5, 3, math.NaN())
	a.Set(7, 10, 1e200)
	testutil.EachBackend(t, func(t *testing.T) {
		together, apart := dense.New[float64](s, cols), dense.New[float64](s, cols)
		p.Add(together, a, d, 0)
		for j := range cols {
			p.Add(apart.ColRange(j, j+1), a.ColRange(j, j+1), d, 0)
		}
		testutil.SameBits(t, dense.Gonum(together), dense.Gonum(apart))
	})
}
