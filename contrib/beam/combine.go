package randlabeam

import (
	"encoding"
	"fmt"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/sketch"
)

func init() {
	register.Combiner1[*sketch.Stream](&SketchCombiner{})
	register.Combiner1[*algos.PCAAccumulator](&momentsCombiner{})
	beam.RegisterType(reflect.TypeFor[shard]())
}

// SketchCombiner merges *sketch.Stream elements, in [beam.Combine] or
// [beam.CombinePerKey]. The job fails if two of them differ in kind, dimensions,
// seed or names, or have a row in common.
type SketchCombiner struct{}

// CreateAccumulator returns nil, because the first input determines the kind and dimensions of the sketch.
func (*SketchCombiner) CreateAccumulator() *sketch.Stream { return nil }

// AddInput merges part into sum and returns the result. It does not modify part.
func (*SketchCombiner) AddInput(sum, part *sketch.Stream) (*sketch.Stream, error) {
	return merge(sum, part)
}

// MergeAccumulators merges b into a.
func (*SketchCombiner) MergeAccumulators(a, b *sketch.Stream) (*sketch.Stream, error) {
	return merge(a, b)
}

// ExtractOutput returns sum.
func (*SketchCombiner) ExtractOutput(sum *sketch.Stream) *sketch.Stream { return sum }

type momentsCombiner struct{}

func (*momentsCombiner) CreateAccumulator() *algos.PCAAccumulator { return nil }

func (*momentsCombiner) AddInput(sum, part *algos.PCAAccumulator) (*algos.PCAAccumulator, error) {
	return merge(sum, part)
}

func (*momentsCombiner) MergeAccumulators(a, b *algos.PCAAccumulator) (*algos.PCAAccumulator, error) {
	return merge(a, b)
}

func (*momentsCombiner) ExtractOutput(sum *algos.PCAAccumulator) *algos.PCAAccumulator { return sum }

type saved[T any] interface {
	*T
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

type mergeable[T any] interface {
	saved[T]
	Merge(*T) error
}

// merge takes nil for the empty sum. It never returns part itself: Beam may give
// that to other transforms too, and the result will be changed.
func merge[T any, P mergeable[T]](sum, part P) (P, error) {
	switch {
	case part == nil:
		return sum, nil
	case sum != nil:
		return sum, sum.Merge(part)
	}
	data, err := part.MarshalBinary()
	if err != nil {
		return nil, fmt.Errorf("randlabeam: %w", err)
	}
	return decode[T, P](data)
}

// mergeGroups merges results that are keyed by group: within each, and then all.
func mergeGroups[C *SketchCombiner | *momentsCombiner](s beam.Scope, combiner C, parts beam.PCollection) beam.PCollection {
	return beam.Combine(s, combiner, beam.DropKey(s, beam.CombinePerKey(s, combiner, parts)))
}
