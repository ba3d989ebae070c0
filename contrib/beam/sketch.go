package randlabeam

import (
	"context"
	"fmt"
	"math"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

func init() {
	register.DoFn2x3[context.Context, shard, int64, *sketch.Stream, error](&sketchFn{})
}

// Sketch returns a collection with one *sketch.Stream, which is the sketch of all the shards and has the given number
// of rows. kind must be one that [sketch.NewStream] accepts. The columns selected by in.Read.Target come last.
// A sketch of 2 GiB or more is rejected, because Beam cannot send it as one element.
func Sketch(ctx context.Context, s beam.Scope, in Shards, kind sketch.Kind, rows int, seed uint64) (beam.PCollection, error) {
	v, err := in.survey(ctx)
	if err != nil {
		return beam.PCollection{}, err
	}
	return v.sketch(s.Scope("randla.Sketch"), kind, rows, seed)
}

func (v *survey) sketch(s beam.Scope, kind sketch.Kind, rows int, seed uint64) (beam.PCollection, error) {
	cols := v.Layout.Cols + v.Layout.Targets
	if err := checkElement(fmt.Sprintf("a %d×%d sketch", rows, cols), float64(rows)*float64(cols+1)); err != nil {
		return beam.PCollection{}, err
	}
	probe, err := sketch.NewStream(kind, rows, 1, seed)
	if err != nil {
		return beam.PCollection{}, err
	}
	n := int64(len(v.shards))
	if v.stride > math.MaxInt64/n || probe.Add(n*v.stride-1, mat.NewDense(1, 1, nil)) != nil {
		return beam.PCollection{}, errs.New(randla.ErrArgument,
			"randlabeam: %d shards with a stride of %d are more rows than this sketch can number: lower the stride", n, v.stride)
	}
	parts := beam.ParDo(s, &sketchFn{v.reader, string(kind), rows, seed, v.stride}, v.spread(s))
	return mergeGroups(s, &SketchCombiner{}, parts), nil
}

// A sketchFn keeps nothing between shards, so a failed attempt leaves no trace.
type sketchFn struct {
	Reader reader
	Kind   string
	Rows   int
	Seed   uint64
	Stride int64
}

func (f *sketchFn) ProcessElement(ctx context.Context, sh shard) (int64, *sketch.Stream, error) {
	l := f.Reader.Layout
	stream, err := sketch.NewStream(sketch.Kind(f.Kind), f.Rows, l.Cols+l.Targets, f.Seed)
	if err != nil {
		return 0, nil, err
	}
	stream.Names = l.allNames()
	err = f.Reader.each(ctx, sh, func(t *matio.Table, first, rows int64) error {
		if rows > f.Stride-first {
			return errs.New(randla.ErrArgument, "the shard has more rows than the stride, %d: raise the stride or split the file", f.Stride)
		}
		return stream.Add(sh.Number*f.Stride+first, sideBySide(t)...)
	})
	return sh.Group, stream, err
}
