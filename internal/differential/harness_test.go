// Package differential tests the BLAS and LAPACK against stock gonum, on structured matrices.
//
// Each trial solves one problem both ways, and measures the errors of both against an oracle.
// It fails if randla is wrong by a measure on which gonum is reliably right: on that matrix,
// and on many more from its family.
//
// For a long run, which tries a hundred times as many families:
//
//	RANDLA_THOROUGH=1 go test ./internal/differential -timeout 0 -longer 100
package differential

import (
	"cmp"
	"flag"
	"fmt"
	"hash/fnv"
	"maps"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"testing"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
	blasgonum "gonum.org/v1/gonum/blas/gonum"
	lapackgonum "gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/lapackimpl"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/internal/testutil/guarded"
)

var longer = flag.Int("longer", 1, "how many times longer to run")

func TestMain(m *testing.M) {
	debug.SetGCPercent(1000) // The oracles make much garbage, and keep little.
	m.Run()
}

// A standard says which errors are right and which are wrong, in units of roundoff. The gap
// between the two keeps the luck of rounding from deciding a trial.
type standard struct {
	right, wrong float64
	// failures is the number of matrices of a family on which randla must be wrong.
	failures int
}

var (
	// stable is for errors that the analysis of the method bounds by a small multiple of n·u.
	stable = standard{0x1p9, 0x1p16, 1}
	// relative is for small quantities, and for forward errors: 12 digits against 8. Those can
	// hang on one rounding, so that both sides are wrong now and then.
	relative = standard{0x1p13, 0x1p26, 10}
)

// draws is the number of matrices of a family on which gonum must be right. If both sides are
// wrong with the same probability, whatever that is, a trial fails the relative standard with a
// probability below 10⁻⁵.
const draws = 200

// A measure is one way in which an answer can be wrong.
type measure struct {
	name string
	standard
}

// A report has the errors of one answer, in units of roundoff. A solver that fails reports none.
type report map[measure]float64

func (r report) add(name string, s standard, err float64) {
	r[measure{name, s}] = max(r[measure{name, s}], err/0x1p-53)
}

func (r report) get(m measure) float64 {
	if err, answered := r[m]; answered {
		return err
	}
	return math.Inf(1)
}

// A solver solves a problem with the installed implementation, and reports its errors.
type solver func(report)

// An instance is the input of a problem.
type instance struct {
	a *mat.Dense
	// options is the same for all of a family, and data is for further random operands.
	options, data *rand.Rand
}

// A problem is a routine or a call of package mat.
type problem struct {
	name      string
	symmetric bool
	single    bool     // The data is rounded to float32.
	shapes    [][2]int // on both sides of each threshold
	pose      func(instance) solver
}

func squares(orders ...int) [][2]int {
	var shapes [][2]int
	for _, n := range orders {
		shapes = append(shapes, [2]int{n, n})
	}
	return shapes
}

func useGonum() {
	blas32.Use(blasgonum.Implementation{})
	blas64.Use(blasgonum.Implementation{})
	lapack64.Use(lapackgonum.Implementation{})
}

// withRandla runs work after the equivalent of randla.Install, with guard pages around the operands.
func withRandla(impl lapackimpl.Implementation, work func()) {
	defer useGonum()
	blas32.Use(guarded.BLAS{})
	blas64.Use(guarded.BLAS{})
	lapack64.Use(guarded.LAPACK{Implementation: impl})
	work()
}

// attempt returns the report of s, and the value of its panic if it has one.
func attempt(s solver) (r report, panicked string) {
	defer func() {
		if value := recover(); value != nil {
			panicked = fmt.Sprint(value)
		}
	}()
	r = report{}
	s(r)
	return r, ""
}

// A trial is one problem on one family.
type trial struct {
	problem
	family
	seed  uint64
	eager bool // whether randla takes calls that are too small to gain
}

func newTrial(p problem, pat pattern, round int) trial {
	hash := fnv.New64a()
	_, _ = fmt.Fprint(hash, p.name, pat.name, round)
	r := testutil.Rand(hash.Sum64())
	shapes := p.shapes
	if testutil.Brief() {
		shapes = shapes[:(len(shapes)+1)/2]
	}
	limit := 1020
	if p.single {
		limit = 124
	}
	f := newFamily(r, pat, oneOf(r, shapes...), p.symmetric, limit)
	return trial{p, f, r.Uint64(), r.IntN(2) == 0}
}

func (tr trial) solver(draw int) solver {
	data := rand.New(rand.NewPCG(tr.seed, 1+uint64(draw)))
	return tr.pose(instance{tr.matrix(data), rand.New(rand.NewPCG(tr.seed, 0)), data})
}

// A fault is a measure on which randla has been wrong.
type fault struct {
	err      float64 // on the first matrix
	failures int
}

// compare returns the measures on which impl is wrong and gonum is reliably right, and the
// number on which both were right for the first matrix. It draws more only if there is a fault.
func (tr trial) compare(impl func(work func())) (faults map[measure]*fault, agreed int, panicked string) {
	faults = map[measure]*fault{}
	for draw := 0; draw == 0 || draw < draws && len(faults) > 0; draw++ {
		s := tr.solver(draw)
		theirs, _ := attempt(s)
		var ours report
		impl(func() {
			var message string
			ours, message = attempt(s)
			panicked = cmp.Or(panicked, message)
		})
		if draw == 0 {
			for m := range theirs {
				faults[m] = &fault{err: ours.get(m)}
			}
		}
		for m, f := range faults {
			switch {
			case !(theirs.get(m) <= m.right):
				delete(faults, m)
			case !(ours.get(m) <= m.wrong):
				f.failures++
			case draw == 0:
				agreed++
				delete(faults, m)
			}
		}
	}
	maps.DeleteFunc(faults, func(m measure, f *fault) bool { return f.failures < m.failures })
	return faults, agreed, panicked
}

func (tr trial) run(t *testing.T) (agreed int) {
	impl := lapackimpl.Implementation{}
	if tr.eager {
		impl = lapackimpl.Eager()
	}
	faults, agreed, panicked := tr.compare(func(work func()) { withRandla(impl, work) })
	for m, f := range faults {
		t.Errorf("%v (eager %v, %s): gonum is right on %s, and randla is off by %.2g roundings on %d of %d matrices %s",
			tr.family, tr.eager, kernel.Active().Name, m.name, f.err, f.failures, draws, panicked)
	}
	return agreed
}

// check tries each problem on each pattern. The back ends take turns.
func check(t *testing.T, problems ...problem) {
	backends := kernel.Names()
	defer func(before string) { testutil.NoError(t, kernel.Use(before)) }(kernel.Active().Name)
	count := *longer
	if !testutil.Brief() {
		count *= 2
	}
	for _, p := range problems {
		t.Run(p.name, func(t *testing.T) {
			agreed := 0
			for round := range count {
				for i, pat := range patterns {
					if testing.Short() && i%3 != 0 {
						continue
					}
					testutil.NoError(t, kernel.Use(backends[(round+i)%len(backends)]))
					agreed += newTrial(p, pat, round).run(t)
				}
			}
			if agreed == 0 {
				t.Error("gonum was never right, so nothing was compared")
			}
		})
	}
}

// copyOf returns the storage of a copy of a.
func copyOf(a mat.Matrix) blas64.General { return mat.DenseCopyOf(a).RawMatrix() }

func asDense(g blas64.General) *mat.Dense { return mat.NewDense(g.Rows, g.Cols, g.Data) }

// workspace is large enough for any routine on a matrix with these sides.
func workspace(rows, cols int) []float64 { return make([]float64, 64*(rows+cols)+64*65) }
