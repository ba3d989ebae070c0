package sketch

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

// scatteredCSR returns a matrix with so many random entries, some of which may coincide.
func scatteredCSR(t *testing.T, rows, cols, entries int) *matrix.CSR {
	random, is, js := testutil.Rand(1), make([]int, entries), make([]int, entries)
	for p := range is {
		is[p], js[p] = random.IntN(rows), random.IntN(cols)
	}
	a, err := matrix.NewCSRFromTriplets(rows, cols, is, js, testutil.Values[float64](entries, 2))
	testutil.NoError(t, err)
	return a
}

// The products that take a large input in pieces must agree with the explicit operator.
func TestProductsInPiecesMatchTheExplicitOperator(t *testing.T) {
	explicitOf := func(op Operator, err error) (Operator, *mat.Dense) {
		testutil.NoError(t, err)
		var s mat.Dense
		testutil.NoError(t, op.Explicit(&s))
		return op, &s
	}
	// timesSparse returns S·aᵀ.
	timesSparse := func(s mat.Matrix, a *matrix.CSR) *mat.Dense {
		rows, _ := s.Dims()
		cols, _ := a.Dims()
		product := mat.NewDense(rows, cols, nil)
		a.DoNonZero(func(i, j int, v float64) {
			for k := range rows {
				product.Set(k, i, product.At(k, i)+s.At(k, j)*v)
			}
		})
		return product
	}
	checkRight := func(t *testing.T, op Operator, s *mat.Dense, a *matrix.CSR) {
		var got mat.Dense
		testutil.NoError(t, op.ApplyRight(&got, a))
		testutil.Close(t, &got, timesSparse(s, a).T(), 1e-13)
	}
	for _, kind := range Kinds() {
		t.Run(string(kind), func(t *testing.T) {
			op, s := explicitOf(New(kind, 8, 3000, testutil.Seed(1)))
			for _, entries := range []int{1, 2000, 6000} { // on both sides of one for each column
				checkRight(t, op, s, scatteredCSR(t, 40, 3000, entries))
			}
			// The input of the transpose is copied in two blocks.
			op, s = explicitOf(New(kind, 256, 256, testutil.Seed(1)))
			y := scatteredCSR(t, 1<<14+3, 256, 300)
			if testutil.Brief() {
				y = scatteredCSR(t, 20, 256, 300)
			}
			var got mat.Dense
			testutil.NoError(t, op.ApplyTranspose(&got, y.T()))
			testutil.Close(t, &got, timesSparse(s.T(), y), 1e-13)
		})
	}
	t.Run("several tables", func(t *testing.T) {
		op, s := explicitOf(NewSparseSign(400, 3000, 400, testutil.Seed(1)))
		checkRight(t, op, s, scatteredCSR(t, 40, 3000, 4000))
	})
}

func TestRefusalChangesNothing(t *testing.T) {
	const n = 1 << 17
	op, err := NewSRTT(n, n, 1)
	testutil.NoError(t, err)
	stream, err := NewStream(CountSketch, 4, 1, 1)
	testutil.NoError(t, err)
	a, dst := testutil.Filled(n, 1, 1), testutil.Filled(n, 1, 7)

	before := memory.SetWorkspaceLimit(memory.Negligible + 1)
	defer memory.SetWorkspaceLimit(before)
	testutil.ErrorIs(t, op.Apply(dst, a), errs.ErrMemory)
	testutil.ErrorIs(t, op.ApplyTranspose(dst, a), errs.ErrMemory)
	testutil.ErrorIs(t, op.ApplyVec(dst.RawMatrix().Data, a.RawMatrix().Data), errs.ErrMemory)
	testutil.ErrorIs(t, stream.Add(0, a), errs.ErrMemory)
	testutil.SameBits(t, dst, testutil.Filled(n, 1, 7))
	testutil.SameBits(t, stream.Sketch(), mat.NewDense(4, 1, nil))

	memory.SetWorkspaceLimit(before)
	testutil.NoError(t, stream.Add(0, a))
}

func TestLazyValueSurvivesARefusal(t *testing.T) {
	defer memory.SetWorkspaceLimit(memory.SetWorkspaceLimit(1))
	var table lazy[[]byte]
	build := func() *[]byte {
		b := memory.Make[byte](memory.Small + 1)
		return &b
	}
	testutil.ErrorIs(t, memory.Try(func() { table.get(build) }), errs.ErrMemory)
	memory.SetWorkspaceLimit(0)
	if first := table.get(build); len(*first) <= memory.Small || table.get(build) != first {
		t.Error("the table was not built once")
	}
}

func TestInterruptedProductLeavesNothingHalfDone(t *testing.T) {
	// The first products may be those of a check for NaNs, so every one is tried.
	for failAt, completed := 1, false; !completed; failAt++ {
		calls := 0
		product := func(dst, x []float64) {
			calls++
			if calls == failAt {
				memory.Count(-1, -1) // It aborts.
			}
			copy(dst, x)
		}
		a, err := matrix.NewImplicit(20, 20, product, product)
		testutil.NoError(t, err)
		stream, err := NewStream(Gaussian, 30, 20, 1)
		testutil.NoError(t, err)
		err = stream.Add(0, a)
		completed = err == nil
		if s := stream.Sketch(); !completed && s != nil && mat.Norm(s, 1) != 0 {
			t.Fatalf("after a failure in product %d, the stream has part of the block", failAt)
		}

		var dst mat.Dense
		calls = 0
		op, err := NewGaussian(30, 20, 1)
		testutil.NoError(t, err)
		if err := op.Apply(&dst, a); errors.Is(err, errs.ErrMemory) != dst.IsEmpty() {
			t.Fatalf("after a failure in product %d, the error is %v and dst is empty: %t", failAt, err, dst.IsEmpty())
		}
	}
}

// An estimate that is too low lets a product fail halfway, and one that is too high refuses
// work that fits.
func TestEstimatesMatchWhatIsAllocated(t *testing.T) {
	testutil.Slow(t)
	if !testutil.InChild(t, "GOMAXPROCS=1") { // A pool keeps a buffer for each processor.
		return
	}
	testutil.LeaveAddressSpace(t, 1<<30) // which skips the race detector, whose pools drop buffers
	debug.SetGCPercent(-1)               // A collection would drop them too.
	const s, n, d, slack = 1 << 17, 1 << 19, 8, 10 << 20
	wide := scatteredCSR(t, d, n, 2*n)
	for _, kind := range []Kind{SRHT, SRTT, CountSketch, SparseSign, SparseHadamard} {
		for name, product := range map[string]func(op Operator, dst *mat.Dense) error{
			"left":             func(op Operator, dst *mat.Dense) error { return op.Apply(dst, mat.NewDense(n, d, nil)) },
			"left, one column": func(op Operator, dst *mat.Dense) error { return op.Apply(dst, mat.NewDense(n, 1, nil)) },
			"left, sparse":     func(op Operator, dst *mat.Dense) error { return op.Apply(dst, wide.T()) },
			"right, sparse":    func(op Operator, dst *mat.Dense) error { return op.ApplyRight(dst, wide) },
			"transpose":        func(op Operator, dst *mat.Dense) error { return op.ApplyTranspose(dst, mat.NewDense(s, d, nil)) },
		} {
			input := map[string]float64{"left": 8 * n * d, "left, one column": 8 * n, "transpose": 8 * s * d}[name]
			t.Run(fmt.Sprint(kind, "/", name), func(t *testing.T) {
				op, err := New(kind, s, n, 1)
				testutil.NoError(t, err)
				runtime.GC()
				runtime.GC() // The pools are now empty.
				var before, after runtime.MemStats
				var estimate float64
				runtime.ReadMemStats(&before)
				memory.Observe(func(bytes float64) { estimate = max(estimate, bytes) }, func() { err = product(op, new(mat.Dense)) })
				runtime.ReadMemStats(&after)
				testutil.NoError(t, err)
				// The pools round a size up by as much as a quarter.
				spent := float64(after.TotalAlloc-before.TotalAlloc) - input
				t.Logf("estimated %s, allocated %s", memory.Size(estimate), memory.Size(spent))
				if spent > 1.25*estimate+slack || estimate > 2*spent+slack {
					t.Error("the estimate is wrong")
				}
			})
		}
	}
}
