// The tests of this package draw a public call of algos, its options, a storage form and a
// structured matrix, and check every figure that the call reports against an oracle in double-double
// arithmetic. A failure is shrunk to a small case.
//
//	go test ./algos/internal/sweep -problems 100000 -v
//	go test ./algos/internal/sweep -problems 5000 -calls 'Eigen|SVD' -first 70000
package sweep_test

import (
	"cmp"
	"flag"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/randla-go/randla/algos/internal/mixed"
	"github.com/randla-go/randla/internal/testutil"
)

var (
	problems = flag.Int("problems", 0, "the number of problems (default 1000, or 50000 in a thorough run)")
	first    = flag.Int("first", 0, "the number of the first problem")
	calls    = flag.String("calls", "", "a regular expression that selects the calls")
	examples = flag.Int("examples", 0, "also show up to so many failures of each promise, even if it allows them")
)

// A subject is a public call, its check, and its share of the problems.
type subject struct {
	name   string
	check  func(*trial)
	weight int
}

var subjects = []subject{
	{"LeastSquares", checkLeastSquares, 8},
	{"StreamLeastSquares", checkStreamLeastSquares, 2},
	{"LeastSquaresFromSketch", checkLeastSquaresFromSketch, 1},
	{"Basis", checkBasis, 1},
	{"ThinQR", checkThinQR, 1},
	{"LeverageScores", checkLeverageScores, 1},
	{"SingularValues", checkSingularValues, 1},
	{"NullSpace", checkNullSpace, 1},
	{"PivotedQR", checkPivotedQR, 1},
	{"Interpolative", checkInterpolative, 1},
	{"CUR", checkCUR, 1},
	{"SVD", checkSVD, 4},
	{"StreamSVD", checkStreamSVD, 1},
	{"QB", checkQB, 1},
	{"PCA", checkPCA, 4},
	{"StreamPCA", checkStreamPCA, 1},
	{"NewPCAAccumulator", checkPCAAccumulator, 1},
	{"SparsePCA", checkSparsePCA, 1},
	{"NewOja", checkOja, 1},
	{"Eigen", checkEigen, 3},
	{"PowerMethod", checkPowerMethod, 1},
	{"TruncatedPower", checkTruncatedPower, 1},
	{"Nystrom", checkNystrom, 2},
	{"SolveSemidefinite", checkSolveSemidefinite, 1},
	{"NewKernelMatrix", checkKernelMatrix, 1},
	{"Trace", checkTrace, 2},
	{"Diagonal", checkDiagonal, 1},
	{"KMeans", checkKMeans, 1},
	{"Multiply", checkMultiply, 1},
}

func TestEverySolverIsSwept(t *testing.T) {
	files, err := filepath.Glob("../../*.go")
	testutil.NoError(t, err)
	var exported, swept []string
	for _, name := range slices.DeleteFunc(files, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		testutil.NoError(t, err)
		for _, declaration := range file.Decls {
			if f, ok := declaration.(*ast.FuncDecl); ok && f.Recv == nil && f.Name.IsExported() {
				exported = append(exported, f.Name.Name)
			}
		}
	}
	for _, s := range subjects {
		swept = append(swept, s.name)
	}
	slices.Sort(exported)
	if slices.Sort(swept); !slices.Equal(exported, swept) {
		t.Errorf("package algos has the functions\n%v\nbut the sweep has\n%v", exported, swept)
	}
}

// A tally counts the trials that test one thing, and keeps those that failed.
type tally struct {
	subject     subject
	kind        string
	probability float64 // zero for a fault
	tests       int
	failures    []*trial
}

func (c *tally) hasFailed(t *trial) bool {
	return slices.ContainsFunc(t.faults, func(f fault) bool { return f.kind == c.kind }) ||
		slices.ContainsFunc(t.events, func(e event) bool { return e.failed && e.promise == c.kind })
}

// isTooFrequent reports whether so many failures have a chance below 10⁻⁶, if the promise holds.
func (c *tally) isTooFrequent() bool {
	chance := distuv.Binomial{N: float64(c.tests), P: c.probability}
	return len(c.failures) > 0 && (c.probability == 0 || chance.Survival(float64(len(c.failures)-1)) < 1e-6)
}

func (c *tally) String() string {
	if c.probability == 0 {
		return fmt.Sprintf("%s: %s, %d times", c.subject.name, c.kind, len(c.failures))
	}
	return fmt.Sprintf("%s: %q failed %d of %d times, with a stated probability of %g", c.subject.name, c.kind, len(c.failures), c.tests, c.probability)
}

// describe shrinks one of the failures.
func (c *tally) describe(failure int) string {
	small := shrink(c.subject.check, c.failures[failure], c.hasFailed)
	text := small.String()
	for _, f := range small.faults {
		text += "\n" + f.kind + ": " + f.detail
	}
	return text
}

// A ledger has the tallies of a run, by call and kind.
type ledger struct {
	sync.Mutex
	tallies map[string]*tally
}

func (l *ledger) record(s subject, t *trial) {
	l.Lock()
	defer l.Unlock()
	events := t.events
	for _, f := range slices.CompactFunc(t.faults, func(a, b fault) bool { return a.kind == b.kind }) {
		events = append(events, event{promise: f.kind, failed: true})
	}
	for _, e := range events {
		key := s.name + ": " + e.promise
		if l.tallies[key] == nil {
			l.tallies[key] = &tally{subject: s, kind: e.promise, probability: e.probability}
		}
		c := l.tallies[key]
		if c.tests++; e.failed {
			c.failures = append(c.failures, t)
		}
	}
}

// sweep runs so many problems, from a seed on.
func sweep(chosen []subject, seed uint64, count int) []*tally {
	var turns []subject
	for _, s := range chosen {
		turns = append(turns, slices.Repeat([]subject{s}, s.weight)...)
	}
	var (
		l       = ledger{tallies: map[string]*tally{}}
		next    atomic.Int64
		workers sync.WaitGroup
	)
	for range runtime.GOMAXPROCS(0) {
		workers.Add(1)
		go func() {
			defer workers.Done()
			for i := next.Add(1) - 1; i < int64(count); i = next.Add(1) - 1 {
				s := turns[(seed+uint64(i))%uint64(len(turns))]
				l.record(s, run(s.check, seed+uint64(i), nil))
			}
		}()
	}
	workers.Wait()
	var tallies []*tally
	for _, key := range slices.Sorted(maps.Keys(l.tallies)) {
		slices.SortFunc(l.tallies[key].failures, func(a, b *trial) int { return cmp.Compare(a.seed, b.seed) })
		tallies = append(tallies, l.tallies[key])
	}
	return tallies
}

func TestSweep(t *testing.T) { runSweep(t, *calls, 1) }

// The problems are too small for mixed precision to pay, so this forces it on.
func TestSweepInMixedPrecision(t *testing.T) {
	mixed.Force(true)
	defer mixed.Force(false)
	runSweep(t, cmp.Or(*calls, "LeastSquares$|SVD|PCA"), 4)
}

// runSweep takes the calls that match a pattern, and by default a fraction of the usual problems.
func runSweep(t *testing.T, pattern string, divisor int) {
	count, selected := *problems, regexp.MustCompile("^("+pattern+")")
	switch {
	case count > 0:
	case testutil.Brief():
		count = 1000 / divisor
	default:
		count = 50000 / divisor
	}
	chosen := slices.DeleteFunc(slices.Clone(subjects), func(s subject) bool { return !selected.MatchString(s.name) })
	if len(chosen) == 0 {
		t.Fatalf("no call matches %q", pattern)
	}
	for _, c := range sweep(chosen, testutil.Seed(0)<<32+uint64(*first), count) {
		if c.isTooFrequent() {
			t.Errorf("%v\n%s", c, c.describe(0))
		} else {
			t.Log(c)
		}
		for i := range min(*examples, len(c.failures)) {
			t.Log(c.describe(len(c.failures) - 1 - i))
		}
	}
}

func TestSweepFindsAndShrinksFaults(t *testing.T) {
	broken := subject{"broken", func(t *trial) {
		n := t.between(1, 100)
		t.note("n = %d", n)
		t.require(n < 37, "too large", "")
		t.expect(t.oneIn(2), "rare", 0.1, "")
		t.expect(!t.oneIn(20), "rare enough", 0.1, "")
	}, 1}
	var found []string
	for _, c := range sweep([]subject{broken}, 0, 400) {
		if c.isTooFrequent() {
			found = append(found, c.kind+": "+c.describe(0))
		}
	}
	if len(found) != 2 || !strings.Contains(found[0], "rare: ") || !strings.Contains(found[1], "n = 37;") {
		t.Errorf("the sweep found %q", found)
	}
}
