package sketch_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

// inBlocks returns Apply, made of a call of AddRows for each block of the input.
// The cuts, the order and the form of each block are random.
func inBlocks(op sketch.Operator, blocks int, seed uint64) product {
	return func(dst mat.Mutable, a mat.Matrix) error {
		random := testutil.Rand(seed)
		n, d := a.Dims()
		cuts := []int{0, 1, n - 1, n}
		for range blocks - 3 {
			cuts = append(cuts, random.IntN(n))
		}
		slices.Sort(cuts)
		cuts = slices.Compact(cuts)
		for _, i := range random.Perm(len(cuts) - 1) {
			forms := testutil.Forms(a.(*mat.Dense).Slice(cuts[i], cuts[i+1], 0, d))
			if err := op.AddRows(dst, forms[random.IntN(len(forms))].Matrix, cuts[i]); err != nil {
				return err
			}
		}
		return nil
	}
}

func TestBlocksAddUp(t *testing.T) {
	turn := uint64(0)
	eachShape(t, slices.Concat(small(), large()[:1], []shape{{300, 1100, 5}}), func(t *testing.T, op sketch.Operator, column definition, c shape) {
		a := testutil.Rounded(testutil.Random(c.n, c.d, 1))
		p := problem{input: a, want: column.times(c.s, a)}
		for precision := range 2 {
			turn++
			p.apply = inBlocks(op, 4+10*int(turn%3), turn)
			p.checkForms(t, []testutil.Form{{Name: "blocks", Matrix: a}}, precision)
		}
	})
}

// The offsets are not multiples of any block, and the whole input is a block too.
func TestAddRowsAddsEveryForm(t *testing.T) {
	eachShape(t, []shape{{9, 600, 20}}, func(t *testing.T, op sketch.Operator, column definition, c shape) {
		for _, r := range [][2]int{{0, c.n}, {251, 290}} {
			a, before := mat.NewDense(c.n, c.d, nil), testutil.Rounded(testutil.Random(c.s, c.d, 2))
			block := a.Slice(r[0], r[1], 0, c.d).(*mat.Dense)
			block.Copy(testutil.Rounded(thinned(r[1]-r[0], c.d, 0.1)))
			add := func(dst mat.Mutable, a mat.Matrix) error { return op.AddRows(dst, a, r[0]) }
			p := problem{add, block, column.times(c.s, a)}
			p.want.Add(p.want, before)
			for _, form := range testutil.Forms(block) {
				targets := testutil.Targets(before)
				p.check(t, form, targets[1])
				p.check(t, form, targets[3])
			}
		}
	})
}

// The last rows of the longest operators lie at positions in the stream that need
// more than 32 bits. An overflow there would repeat the first rows.
func TestFarOffsets(t *testing.T) {
	const s, rows = 64, 8
	eachFamily(t, func(t *testing.T, f family) {
		if f.kind == sketch.SRTT {
			t.Skip("its length is limited")
		}
		const far = min(1<<47, math.MaxInt>>2+1)
		op := f.operator(t, s, far+rows, seed)
		var near, distant, single mat.Dense
		testutil.NoError(t, op.AddRows(&near, testutil.Identity(rows), 0))
		testutil.NoError(t, op.AddRows(&distant, testutil.Identity(rows), far))
		testutil.NoError(t, op.AddRows(&single, testutil.CSR(testutil.Identity(1)), far+rows-1))
		testutil.Close(t, &single, distant.ColView(rows-1), testutil.Tolerance(false))
		if norm := mat.Norm(&distant, 2) / math.Sqrt(rows); mat.Equal(&near, &distant) || !(math.Abs(norm-1) < 0.2) {
			t.Errorf("the far columns repeat the first, or have the wrong norm: %v", norm)
		}
	})
}
