package main

import (
	"fmt"
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/kernel"
)

// A benchmark is one problem. Its data is made only if it runs.
type benchmark struct {
	name    string
	serial  bool  // whether it is held to one thread
	quick   bool  // whether --quick takes it, whatever its name
	missing error // the data that it lacks
	setup   func() work
}

// work is a problem that is ready to time.
type work struct {
	run func() error
	// verify runs the work and checks the answer by independent means.
	verify func() error
	// bytes of input, and floating-point operations, in one run.
	bytes, flops float64
	// footprint is the size of the matrix in memory, where that is not bytes.
	footprint float64
	// metrics measures whatever else there is to report, by unit.
	metrics func() map[string]float64
	// figure sums up the last answer, for comparison with a Python peer's.
	figure func() float64
	peers  []peer
	// directory holds the temporary files of the work, if it has any.
	directory string
}

func (w work) removeFiles() { _ = os.RemoveAll(w.directory) }

// A peer does the same work another way, or stands for a limit of the machine.
// It is a Go function, or a function in python/.
type peer struct {
	name string
	run  func() error

	python string
	inputs []mat.Matrix
	args   []float64
	path   string // of a file for the function to read, or empty
	// agree reports whether our figure is as good as the peer's.
	agree func(ours, theirs float64) bool
}

// suite returns every benchmark. fashion is the directory of Fashion-MNIST.
func suite(fashion string) []benchmark {
	return slices.Concat(
		limits(), singleKernels(),
		transforms[float32](), transforms[float64](),
		sketches[float32](), sketches[float64](), rotations(),
		leastSquares(), tallTools(), lowRank(fashion), eigenvectors(), sparseSolvers(), textModels(), models(), approximateProducts(),
		kernelMethods(fashion), skeletons(fashion), vectors(fashion),
		cosineSketches(), sparseSketches(),
		vectorProducts(), products(), sparseProducts(), factorizations(), spectra(), gonumPrograms(),
		smallProblems(), accuracySweeps(),
		files(), streams(),
	)
}

// named returns the name of a benchmark in precision E.
func named[E kernel.Float](group, format string, args ...any) string {
	return fmt.Sprintf("%s/type=%T/%s", group, E(0), fmt.Sprintf(format, args...))
}

// within returns an agreement to a relative tolerance.
func within(tolerance float64) func(ours, theirs float64) bool {
	return func(ours, theirs float64) bool { return math.Abs(ours-theirs) <= tolerance*math.Abs(theirs) }
}

// tolerance is the relative error that a long sum in precision E stays under.
func tolerance[E kernel.Float]() float64 {
	if kernel.SizeOf[E]() == 4 {
		return 1e-3
	}
	return 1e-10
}

// expect returns an error unless got is within bound of want.
func expect(what string, got, want, bound float64) error {
	if !(math.Abs(got-want) <= bound) {
		return fmt.Errorf("wrong answer: %s is %g, want %g ± %.2g", what, got, want, bound)
	}
	return nil
}

// infallible adapts work that has no error to return.
func infallible(run func()) func() error {
	return func() error { run(); return nil }
}
