package randlabeam_test

import (
	"context"
	"fmt"
	"log"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/x/debug"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	randlabeam "github.com/randla-go/randla/contrib/beam"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

func ExampleLeastSquares() {
	ctx := context.Background()
	beam.Init()
	p, s := beam.NewPipelineWithRoot()
	in := randlabeam.Shards{Glob: "sales/part-*.csv", Read: matio.ReadOptions{Target: []string{"price"}}}
	solution, err := randlabeam.LeastSquares(ctx, s, in, algos.LeastSquaresOptions{Intercept: true})
	if err != nil {
		log.Fatal(err)
	}
	debug.Print(s, solution)
	if _, err := beam.Run(ctx, "prism", p); err != nil {
		log.Fatal(err)
	}
}

func ExampleSketchCombiner() {
	// These are the calls that beam.Combine(s, &randlabeam.SketchCombiner{}, parts) makes.
	var combiner randlabeam.SketchCombiner
	sum := combiner.CreateAccumulator()
	for _, offset := range []int64{1000, 0, 1000} {
		part, _ := sketch.NewStream(sketch.SparseSign, 64, 2, 1)
		err := part.Add(offset, mat.NewDense(2, 2, []float64{1, 2, 3, 4}))
		if err == nil {
			sum, err = combiner.AddInput(sum, part)
		}
		fmt.Println(sum.Count(), err)
	}
	// Output:
	// 2 <nil>
	// 4 <nil>
	// 4 sketch: row 1000 would be in the stream twice: give each row an offset of its own
}
