package randlabeam

import (
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil/seeds"
	"github.com/randla-go/randla/sketch"
)

func TestSketchMatchesOneProcess(t *testing.T) {
	for ext, kind := range map[string]sketch.Kind{"csv": sketch.SparseSign, "npy": sketch.Gaussian, "tsv.gz": sketch.CountSketch, "tsv": sketch.SparseHadamard} {
		t.Run(ext, func(t *testing.T) {
			f := newFixture(t, ext)
			got, err := run[*sketch.Stream](t, func(s beam.Scope) (beam.PCollection, error) {
				return Sketch(t.Context(), s, f.Shards, kind, 64, seed)
			})
			check(t, err)
			checkClose(t, "the sketch", got.Sketch(), f.sketch(t, kind, 64))
			if ext != "npy" && !slices.Equal(got.Names, names) {
				t.Errorf("the names are %q", got.Names)
			}
		})
	}
}

// The shard is long enough to be read in two blocks.
func TestDefaultStrideNumbersRowsAcrossBlocks(t *testing.T) {
	f := newFixture(t, "npy")
	long := mat.NewDense(400_000, len(names), nil)
	long.Apply(func(i, j int, _ float64) float64 { return float64((i + j) % 11) }, long)
	f.write(t, 3, long, nil)
	want, err := sketch.NewStream(sketch.SparseSign, 64, len(names), seed)
	check(t, err)
	for i := range shardCount {
		rows := f.rows(i)
		if i == 3 {
			rows = long
		}
		check(t, want.Add(int64(i)<<32, rows))
	}
	got, err := run[*sketch.Stream](t, func(s beam.Scope) (beam.PCollection, error) {
		return Sketch(t.Context(), s, Shards{Glob: f.Glob}, sketch.SparseSign, 64, seed)
	})
	check(t, err)
	checkClose(t, "the sketch", got.Sketch(), want.Sketch())
}

func TestLeastSquaresMatchesOneProcess(t *testing.T) {
	f := newFixture(t, "csv")
	f.Read.Target = []string{"y", "z"}
	opts := algos.LeastSquaresOptions{Method: algos.SketchAndSolve, Intercept: true, Ridge: 30, Epsilon: 0.2, Seed: seed}
	got, err := run[*Solution](t, func(s beam.Scope) (beam.PCollection, error) { return LeastSquares(t.Context(), s, f.Shards, opts) })
	check(t, err)
	want, err := algos.StreamLeastSquares(t.Context(), whole(algos.Block{A: f.columns(0, 5), B: f.columns(5, 7)}), opts)
	check(t, err)
	checkClose(t, "X", got.Fit.X, want.X)
	checkClose(t, "the intercept", vector(got.Fit.Intercept...), vector(want.Intercept...))
	checkClose(t, "the residual", vector(got.Fit.Residual), vector(want.Residual))
	if got.Rows != shardCount*shardRows || !slices.Equal(got.Names, names[:5]) || !slices.Equal(got.Targets, names[5:]) {
		t.Errorf("the solution is %+v", got)
	}
}

func TestAutoRidgeMatchesOneProcess(t *testing.T) {
	f := newFixture(t, "csv")
	f.Read.Target = []string{"y", "z"}
	opts := algos.LeastSquaresOptions{Method: algos.SketchAndSolve, AutoRidge: true, Ridges: []float64{30, 3e6}, Statistics: true, Seed: seed}
	got, err := run[*Solution](t, func(s beam.Scope) (beam.PCollection, error) { return LeastSquares(t.Context(), s, f.Shards, opts) })
	check(t, err)
	want, err := algos.StreamLeastSquares(t.Context(), whole(algos.Block{A: f.columns(0, 5), B: f.columns(5, 7)}), opts)
	check(t, err)
	checkClose(t, "X", got.Fit.X, want.X)
	if got.Fit.Ridge != want.Ridge || len(got.Fit.Statistics) != 2 {
		t.Errorf("the ridge is %g with %d statistics, want %g with 2", got.Fit.Ridge, len(got.Fit.Statistics), want.Ridge)
	}
}

func TestPCAMatchesOneProcess(t *testing.T) {
	const k = 3
	f := newFixture(t, "csv")
	for _, opts := range []algos.PCAOptions{{}, {Method: algos.Sketched, Oversample: 2, Standardize: true, Whiten: true, Seed: seed}} {
		got, err := run[*algos.PCAModel](t, func(s beam.Scope) (beam.PCollection, error) { return PCA(t.Context(), s, f.Shards, k, opts) })
		check(t, err)
		want, err := algos.StreamPCA(t.Context(), whole(algos.Block{A: f.all}), k, opts)
		check(t, err)
		checkClose(t, "the components", got.Components, want.Components)
		checkClose(t, "the variances", vector(got.Variances...), vector(want.Variances...))
		checkClose(t, "the mean", vector(got.Mean...), vector(want.Mean...))
		if got.Samples != want.Samples || got.Whiten != want.Whiten || !slices.Equal(got.Names, names) {
			t.Errorf("the model is %+v", got)
		}
		if opts.Method == "" {
			var exact stat.PC
			exact.PrincipalComponents(f.all, nil)
			checkClose(t, "the variances, against gonum,", vector(got.Variances...), vector(exact.VarsTo(nil)[:k]...))
		}
	}
}

// This plays a runner that takes the shards in any order, runs some again, and
// merges along any tree, with the sums encoded in between.
func TestOrderAndRetriesChangeOnlyRounding(t *testing.T) {
	f := newFixture(t, "npy")
	v, err := f.survey(t.Context())
	check(t, err)
	fn, want := &sketchFn{v.reader, string(sketch.SparseSign), 64, seed, v.stride}, f.sketch(t, sketch.SparseSign, 64)
	var combiner SketchCombiner
	random := seeds.Rand(3)
	for range 20 {
		sums := make([]*sketch.Stream, 1+random.IntN(shardCount))
		for _, i := range random.Perm(shardCount) {
			var part *sketch.Stream
			for range 1 + random.IntN(3) {
				_, part, err = fn.ProcessElement(t.Context(), v.shards[i])
				check(t, err)
			}
			bundle := random.IntN(len(sums))
			sums[bundle], err = combiner.AddInput(sums[bundle], part)
			check(t, err)
			if sums[bundle] == part {
				t.Fatal("the sum is an input, which the next merge would change")
			}
		}
		for len(sums) > 1 {
			data, err := encodeStream(sums[0])
			check(t, err)
			sent, err := decodeStream(data)
			check(t, err)
			sums = sums[1:]
			into := random.IntN(len(sums))
			sums[into], err = combiner.MergeAccumulators(sums[into], sent)
			check(t, err)
		}
		checkClose(t, "the sketch", sums[0].Sketch(), want)
	}
}

func TestReorderedAndRepeatedShardsOnPrism(t *testing.T) {
	f := newFixture(t, "npy")
	v, err := f.survey(t.Context())
	check(t, err)
	build := func(s beam.Scope) (beam.PCollection, error) { return v.sketch(s, sketch.SparseSign, 64, seed) }
	slices.Reverse(v.shards)
	got, err := run[*sketch.Stream](t, build)
	check(t, err)
	checkClose(t, "the sketch", got.Sketch(), f.sketch(t, sketch.SparseSign, 64))

	v.shards = append(v.shards, v.shards[0])
	_, err = run[*sketch.Stream](t, build)
	checkMessage(t, err, "row 1750 would be in the stream twice")
}

func checkMessage(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("the error lacks %q: %v", part, err)
		}
	}
}

func TestBadShardFailsTheJob(t *testing.T) {
	const bad = 5
	replace := func(m mat.Matrix, names []string) func(*testing.T, fixture) {
		return func(t *testing.T, f fixture) { f.write(t, bad, m, names) }
	}
	truncate := func(size int64) func(*testing.T, fixture) {
		return func(t *testing.T, f fixture) { check(t, os.Truncate(f.path(bad), size)) }
	}
	for _, c := range []struct {
		name, ext string
		damage    func(*testing.T, fixture)
		message   string
		pcaPasses bool
	}{
		{"truncated", "npy", truncate(5000), "the header promises 250×7 values", false},
		{"truncated gzip", "csv.gz", truncate(5000), "cut short", false},
		{"no bytes", "csv", truncate(0), "no rows", false},
		{"gone", "csv", func(t *testing.T, f fixture) { check(t, os.Remove(f.path(bad))) }, "no such file", false},
		{"narrow", "npy", replace(mat.NewDense(2, 3, nil), nil), "it has 3 columns, but the first shard has 7", false},
		{"no header", "csv", replace(mat.NewDense(2, 7, nil), nil), "it has 0 column names", false},
		{"swapped", "csv", replace(mat.NewDense(2, 7, nil), strings.Fields("b a c d e y z")), `the column "b" where the first shard has "a"`, false},
		{"not finite", "npy", replace(mat.NewDense(1, 7, []float64{6: math.NaN()}), nil), "NaN", false},
		{"long", "npy", replace(mat.NewDense(shardRows+1, 7, nil), nil), "more rows than the stride, 250", true},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFixture(t, c.ext)
			_, err := run[*sketch.Stream](t, func(s beam.Scope) (beam.PCollection, error) {
				defer c.damage(t, f)
				return Sketch(t.Context(), s, f.Shards, sketch.SparseSign, 64, seed)
			})
			checkMessage(t, err, "shard 5, "+f.path(bad), c.message)

			f = newFixture(t, c.ext)
			_, err = run[*algos.PCAModel](t, func(s beam.Scope) (beam.PCollection, error) {
				defer c.damage(t, f)
				return PCA(t.Context(), s, f.Shards, 2, algos.PCAOptions{})
			})
			if c.pcaPasses {
				check(t, err)
			} else {
				checkMessage(t, err, "shard 5, "+f.path(bad), c.message)
			}
		})
	}
}

func TestMistakesAreFoundBeforeTheJob(t *testing.T) {
	f := newFixture(t, "csv")
	_, s := beam.NewPipelineWithRoot()
	expect := func(kind error, message string) func(beam.PCollection, error) {
		return func(_ beam.PCollection, err error) {
			t.Helper()
			if checkMessage(t, err, message); !errors.Is(err, kind) {
				t.Errorf("%v is not of the kind %q", err, kind)
			}
		}
	}
	ctx, bad, targeted := t.Context(), randla.ErrArgument, f.Shards
	targeted.Read.Target = []string{"y"}
	expect(randla.ErrEmpty, "no file matches")(PCA(ctx, s, Shards{Glob: f.Glob + ".npy"}, 1, algos.PCAOptions{}))
	expect(bad, "not registered")(PCA(ctx, s, Shards{Glob: "none://part-*"}, 1, algos.PCAOptions{}))
	expect(bad, "8 components")(PCA(ctx, s, f.Shards, 8, algos.PCAOptions{}))
	expect(bad, "negative")(Sketch(ctx, s, Shards{Glob: f.Glob, Stride: -1}, sketch.SparseSign, 64, 0))
	expect(bad, "lower the stride")(Sketch(ctx, s, Shards{Glob: f.Glob, Stride: 1<<45 + 1}, sketch.SparseSign, 64, 0))
	expect(bad, "lower the stride")(Sketch(ctx, s, Shards{Glob: f.Glob, Stride: 1<<61 + 1}, sketch.SparseSign, 64, 0))
	expect(bad, "cannot stream")(Sketch(ctx, s, f.Shards, sketch.SRHT, 64, 0))
	expect(bad, "2 GiB")(Sketch(ctx, s, f.Shards, sketch.SparseSign, 1<<26, 0))
	expect(bad, "target")(LeastSquares(ctx, s, f.Shards, algos.LeastSquaresOptions{}))
	expect(bad, "only the method")(LeastSquares(ctx, s, targeted, algos.LeastSquaresOptions{Method: algos.QR}))
	expect(bad, "Start")(PCA(ctx, s, f.Shards, 1, algos.PCAOptions{Start: f.columns(0, 7)}))
	expect(bad, "-1")(LeastSquares(ctx, s, targeted, algos.LeastSquaresOptions{Ridge: -1}))
}
