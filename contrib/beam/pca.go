package randlabeam

import (
	"context"
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/matrix/matio"
)

func init() {
	register.DoFn2x3[context.Context, shard, int64, *algos.PCAAccumulator, error](&momentsFn{})
	register.DoFn2x2[context.Context, *algos.PCAAccumulator, *algos.PCAModel, error](&modelFn{})
}

// PCA returns a collection with one *algos.PCAModel, which holds k principal components of the rows of all the shards.
// The columns selected by in.Read.Target are excluded. k and opts are as for [algos.StreamPCA], except that Progress
// is ignored and Start is not available.
//
// An accumulator or a model of 2 GiB or more is rejected when the pipeline is built, which limits the method
// Covariance to about 23,000 columns. If Share alone determines the number of components, the size of the model
// cannot be checked in advance.
func PCA(ctx context.Context, s beam.Scope, in Shards, k int, opts algos.PCAOptions) (beam.PCollection, error) {
	if opts.Start != nil {
		return beam.PCollection{}, errs.New(randla.ErrArgument, "randlabeam: a pipeline does not take Start")
	}
	v, err := in.survey(ctx)
	if err != nil {
		return beam.PCollection{}, err
	}
	what := fmt.Sprintf("a PCA of %d columns with %d components", v.Layout.Cols, k)
	if err := checkElement(what, pcaValues(v.Layout.Cols, k, opts)); err != nil {
		return beam.PCollection{}, err
	}
	if _, err := algos.NewPCAAccumulator(v.Layout.Cols, k, opts); err != nil {
		return beam.PCollection{}, err
	}
	plan := pcaPlan{
		K: k, Share: opts.Share, Standardize: opts.Standardize, Whiten: opts.Whiten,
		Method: string(opts.Method), Oversample: opts.Oversample, Accuracy: opts.Accuracy, Seed: opts.Seed,
	}
	s = s.Scope("randla.PCA")
	parts := beam.ParDo(s, &momentsFn{v.reader, plan}, v.spread(s))
	return beam.ParDo(s, &modelFn{plan, v.Layout.Names}, mergeGroups(s, &momentsCombiner{}, parts)), nil
}

// A pcaPlan is the options that can be sent to a worker.
type pcaPlan struct {
	K, Oversample       int
	Share, Accuracy     float64
	Standardize, Whiten bool
	Method              string
	Seed                uint64
}

func (p pcaPlan) options() algos.PCAOptions {
	return algos.PCAOptions{
		Share: p.Share, Standardize: p.Standardize, Whiten: p.Whiten,
		Method: algos.Method(p.Method), Oversample: p.Oversample, Accuracy: p.Accuracy, Seed: p.Seed,
	}
}

type momentsFn struct {
	Reader reader
	Plan   pcaPlan
}

func (f *momentsFn) ProcessElement(ctx context.Context, sh shard) (int64, *algos.PCAAccumulator, error) {
	sum, err := algos.NewPCAAccumulator(f.Reader.Layout.Cols, f.Plan.K, f.Plan.options())
	if err == nil {
		err = f.Reader.each(ctx, sh, func(t *matio.Table, _, _ int64) error { return sum.Add(t.Matrix) })
	}
	return sh.Group, sum, err
}

type modelFn struct {
	Plan  pcaPlan
	Names []string
}

func (f *modelFn) ProcessElement(ctx context.Context, sum *algos.PCAAccumulator) (*algos.PCAModel, error) {
	model, err := sum.Model(ctx, f.Plan.K, f.Plan.options())
	if err == nil {
		model.Names = f.Names
	}
	return model, err
}
