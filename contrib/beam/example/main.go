// Example fits a linear model to sharded files, or finds their principal components.
//
//	example --input 'data/part-*.csv' --target price --intercept --output fit.csv
//	example --input 'data/part-*.npy' --components 10 --output components.npy
//
// It also takes Beam's flags, such as --runner. The default runner, Prism, listens
// on every network interface while the job runs.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/log"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/beamx"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	randlabeam "github.com/randla-go/randla/contrib/beam"
	"github.com/randla-go/randla/matrix/matio"
)

func init() {
	register.DoFn2x1[context.Context, *randlabeam.Solution, error](&writeFit{})
	register.DoFn2x1[context.Context, *algos.PCAModel, error](&writeComponents{})
}

type job struct {
	shards     randlabeam.Shards
	fit        algos.LeastSquaresOptions
	components int
	output     string
}

func main() {
	var j job
	flag.StringVar(&j.shards.Glob, "input", "", "the shards, as a `glob`")
	flag.Int64Var(&j.shards.Stride, "stride", 0, "the maximum number of `rows` in a shard (default 2^32)")
	flag.Func("target", "fit this `column`; may be repeated", func(name string) error {
		j.shards.Read.Target = append(j.shards.Read.Target, name)
		return nil
	})
	flag.BoolVar(&j.fit.Intercept, "intercept", false, "add a constant term to the fit")
	flag.Float64Var(&j.fit.Epsilon, "epsilon", 0, "the target relative excess of the squared residual over its minimum (default 0.1)")
	flag.Uint64Var(&j.fit.Seed, "seed", 0, "the seed of the sketch")
	flag.IntVar(&j.components, "components", 0, "compute this `number` of principal components instead of a fit")
	flag.StringVar(&j.output, "output", "", "the `file` for the result: .csv, .tsv, .npy or .mtx")
	flag.Parse()
	beam.Init() // On a worker, this does not return.

	if err := j.run(context.Background()); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func (j job) run(ctx context.Context) error {
	if j.shards.Glob == "" || j.output == "" || (j.components == 0) == (len(j.shards.Read.Target) == 0) {
		return errors.New("give --input, --output, and either --target or --components")
	}
	if _, err := matio.FormatOf(j.output); err != nil {
		return err
	}
	if strings.HasSuffix(strings.ToLower(j.output), ".gz") {
		return fmt.Errorf("%s: the output cannot be gzipped", j.output)
	}
	p, s := beam.NewPipelineWithRoot()
	if j.components != 0 {
		model, err := randlabeam.PCA(ctx, s, j.shards, j.components, algos.PCAOptions{Seed: j.fit.Seed})
		if err != nil {
			return err
		}
		beam.ParDo0(s, &writeComponents{j.output}, model)
	} else {
		solution, err := randlabeam.LeastSquares(ctx, s, j.shards, j.fit)
		if err != nil {
			return err
		}
		beam.ParDo0(s, &writeFit{j.output}, solution)
	}
	return beamx.Run(ctx, p)
}

// writeFit writes a row of coefficients for each target, with any intercept last.
type writeFit struct{ Path string }

func (w *writeFit) ProcessElement(ctx context.Context, s *randlabeam.Solution) error {
	log.Infof(ctx, "%d rows, rank %d, estimated residual %g", s.Rows, s.Fit.Rank, s.Fit.Residual)
	t := &matio.Table{Matrix: s.Fit.X.T(), Names: s.Names}
	if s.Fit.Intercept != nil {
		var joined mat.Dense
		joined.Augment(t.Matrix, mat.NewVecDense(len(s.Fit.Intercept), s.Fit.Intercept))
		if t.Matrix = &joined; t.Names != nil {
			t.Names = slices.Concat(t.Names, []string{"intercept"})
		}
	}
	return write(ctx, w.Path, t)
}

// writeComponents writes a row for each component.
type writeComponents struct{ Path string }

func (w *writeComponents) ProcessElement(ctx context.Context, m *algos.PCAModel) error {
	log.Infof(ctx, "%d rows, variances %g", m.Samples, m.Variances)
	if !m.Converged {
		log.Warn(ctx, "one pass did not find every component accurately")
	}
	return write(ctx, w.Path, &matio.Table{Matrix: m.Components, Names: m.Names})
}

// write replaces a file whole, so that a retry is harmless.
func write(ctx context.Context, path string, t *matio.Table) error {
	if !strings.Contains(path, "://") {
		return matio.WriteFile(ctx, path, t)
	}
	format, err := matio.FormatOf(path)
	if err != nil {
		return err
	}
	var data bytes.Buffer
	if err := matio.Write(ctx, &data, format, t); err != nil {
		return err
	}
	fs, err := filesystem.New(ctx, path)
	if err != nil {
		return err
	}
	return errors.Join(filesystem.Write(ctx, fs, path, data.Bytes()), fs.Close())
}
