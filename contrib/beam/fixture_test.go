package randlabeam

import (
	"context"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/testing/ptest"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/contrib/beam/internal/prismtest"
	"github.com/randla-go/randla/internal/testutil/seeds"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

func TestMain(m *testing.M) { ptest.Main(m) }

const (
	shardCount, shardRows = 8, 250
	// A seed that a float64 cannot hold, in case it travels as one.
	seed = 1<<63 + 1
)

var names = []string{"a", "b", "c", "d", "e", "y", "z"}

// A fixture is a matrix, and its rows in files. Their stride leaves no gaps, so one
// process that reads the whole matrix numbers the rows in the same way.
type fixture struct {
	Shards
	all      *mat.Dense
	dir, ext string
}

func newFixture(t *testing.T, ext string) fixture {
	f := fixture{all: mat.NewDense(shardCount*shardRows, len(names), nil), dir: t.TempDir(), ext: ext}
	f.Glob, f.Stride = filepath.Join(f.dir, "part-*"), shardRows
	random := seeds.Rand(1)
	// The mean drifts from shard to shard, which a merge must account for.
	f.all.Apply(func(i, j int, _ float64) float64 { return float64(j+1)*random.NormFloat64() + float64(i/shardRows) }, f.all)
	for i := range shardCount {
		f.write(t, i, f.rows(i), names)
	}
	return f
}

func (f fixture) rows(shard int) mat.Matrix {
	return f.all.Slice(shard*shardRows, (shard+1)*shardRows, 0, len(names))
}

func (f fixture) columns(from, to int) mat.Matrix {
	return f.all.Slice(0, shardCount*shardRows, from, to)
}

func (f fixture) path(shard int) string {
	return filepath.Join(f.dir, fmt.Sprintf("part-%d.%s", shard, f.ext))
}

func (f fixture) write(t *testing.T, shard int, m mat.Matrix, names []string) {
	t.Helper()
	check(t, matio.WriteFile(t.Context(), f.path(shard), &matio.Table{Matrix: m, Names: names}))
}

// sketch applies the operator in memory.
func (f fixture) sketch(t *testing.T, kind sketch.Kind, rows int) *mat.Dense {
	t.Helper()
	op, err := sketch.New(kind, rows, shardCount*shardRows, seed)
	check(t, err)
	var product mat.Dense
	check(t, op.Apply(&product, f.all))
	return &product
}

func whole(b algos.Block) algos.Source {
	return func(_ context.Context, yield func(algos.Block) error) error { return yield(b) }
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func checkClose(t *testing.T, what string, got, want mat.Matrix) {
	t.Helper()
	var gap mat.Dense
	gap.Sub(got, want)
	if relative := mat.Norm(&gap, 2) / mat.Norm(want, 2); !(relative <= 1e-12) {
		t.Errorf("%s is off by %.3g", what, relative)
	}
}

func vector(x ...float64) mat.Matrix { return mat.NewVecDense(len(x), x) }

// Prism's workers run in this process, so a channel can bring the result back.
var results = make(chan beam.T, 64)

func keep(result beam.T) { results <- result }

func init() { register.Function1x0(keep) }

// run runs a pipeline on Prism, and returns the one element of its output.
func run[T *sketch.Stream | *Solution | *algos.PCAModel](t *testing.T, build func(beam.Scope) (beam.PCollection, error)) (T, error) {
	t.Helper()
	prismtest.RequireIsolation(t)
	p, s := beam.NewPipelineWithRoot()
	output, err := build(s)
	check(t, err)
	beam.ParDo0(s, keep, beam.Reshuffle(s, output)) // Reshuffle makes it pass through its coder.
	if _, err := beam.Run(t.Context(), "prism", p); err != nil {
		if len(results) > 0 {
			t.Errorf("a failed job gave the result %v", <-results)
		}
		return nil, err
	}
	if len(results) != 1 {
		t.Fatalf("the job gave %d results", len(results))
	}
	return (<-results).(T), nil
}
