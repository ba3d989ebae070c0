package sketch_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func sparseHadamard() family {
	return families[slices.IndexFunc(families, func(f family) bool { return f.kind == sketch.SparseHadamard })]
}

// The first operator spans three stretches, and the second has a lane longer than the minimum. Both
// have uneven bands. The file may never change.
func TestGoldenStretches(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		var text strings.Builder
		for _, c := range []shape{{s: 13, n: 33000}, {s: 1031, n: 2200}} {
			both := entries(t, sparseHadamard().operator(t, c.s, c.n, goldenSeed))
			fmt.Fprintf(&text, "%s %s %d×%d\n", testutil.Digest(both[0]), testutil.Digest(both[1]), c.s, c.n)
		}
		testutil.Golden(t, "sparse-hadamard-stretches", text.String())
	})
}

// A stretch has 16384 rows for s up to 1024, and 16640 for s = 1031.
func TestGroupsEqualTheDefinition(t *testing.T) {
	shapes := []shape{{9, 16385, 2}, {131, 4100, 11}}
	if !testutil.Brief() {
		shapes = append(shapes, shape{8, 16384, 1}, shape{15, 50000, 7}, shape{1031, 16700, 19}, shape{131, 6200, 131})
	}
	for _, c := range shapes {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			f := sparseHadamard()
			op, a := f.operator(t, c.s, c.n, seed), testutil.Rounded(testutil.Random(c.n, c.d, 1))
			p := problem{op.Apply, a, f.define(c.s, c.n, seed).times(c.s, a)}
			p.checkBackends(t)
			p.checkForms(t, testutil.Forms(a), 0)
			p.apply.checkRepeatable(t, testutil.Random(c.n, c.d, 2))
			p.apply = inBlocks(op, 6, 1)
			p.checkForms(t, []testutil.Form{{Name: "blocks", Matrix: a}}, 0)

			got := mat.NewVecDense(c.s, nil)
			testutil.NoError(t, op.ApplyVec(got.RawVector().Data, mat.Col(nil, 0, a)))
			testutil.Close(t, got, p.want.ColView(0), testutil.Tolerance(false))
		})
	}
}

// A missing lane is read from another row of the block, and must still not reach another column.
func TestNaNStaysInItsColumn(t *testing.T) {
	const s, n = 64, 300
	a := testutil.Random(n, 5, 1)
	a.Set(n-1, 2, math.NaN())
	sa, count := product(sparseHadamard().operator(t, s, n, seed).Apply).of(t, a), make([]int, 5)
	for i, v := range sa.RawMatrix().Data {
		if math.IsNaN(v) {
			count[i%5]++
		}
	}
	if !slices.Equal(count, []int{0, 0, 8, 0, 0}) {
		t.Errorf("the columns have %v NaNs", count)
	}
}

// conditionOn returns the condition number of the given columns of an operator.
func conditionOn(t *testing.T, op sketch.Operator, columns []int) float64 {
	s, _ := op.Dims()
	su, one := mat.NewDense(s, len(columns), nil), testutil.Identity(1)
	for j, row := range columns {
		testutil.NoError(t, op.AddRows(su.Slice(0, s, j, j+1).(*mat.Dense), one, row))
	}
	return mat.Cond(su, 2)
}

// Rows of the identity are the hardest subspaces. Sparse sign's condition number is the same on
// all of them, and over 100 draws its ninth decile varies by about 2%.
func TestSparseHadamardEmbedsCoherentSubspaces(t *testing.T) {
	const d, s, lane, n = 32, 4 * 32, 2048, 10 * 2048
	draws := 100
	if testutil.Brief() {
		draws = 30
	}
	ninthDecile := func(kind sketch.Kind, row func(j int) int) float64 {
		columns, conditions := make([]int, d), make([]float64, draws)
		for j := range columns {
			columns[j] = row(j)
		}
		for i := range conditions {
			op, err := sketch.New(kind, s, n, seed+uint64(i))
			testutil.NoError(t, err)
			conditions[i] = conditionOn(t, op, columns)
		}
		slices.Sort(conditions)
		return conditions[draws*9/10-1]
	}
	adjacent := func(j int) int { return j }
	limit := 1.2 * ninthDecile(sketch.SparseSign, adjacent)
	for name, row := range map[string]func(int) int{
		"adjacent":             adjacent,
		"evenly spaced":        func(j int) int { return j * 8 * lane / d },
		"a run in each lane":   func(j int) int { return j%8*lane + j/8 },
		"a run in each eighth": func(j int) int { return j%8*n/8 + j/8 },
	} {
		if got := ninthDecile(sketch.SparseHadamard, row); !(got <= limit) {
			t.Errorf("%s: the condition number is %.3g, want at most %.3g", name, got, limit)
		}
	}
	if got := ninthDecile(sketch.CountSketch, adjacent); got <= limit {
		t.Errorf("CountSketch passes too, with %.3g", got)
	}
}
