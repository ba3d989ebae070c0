package randlabeam

import (
	"fmt"
	"slices"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/io/filesystem/memfs"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

// stored puts shards in a file system whose readers, like those of an object store, cannot seek.
func stored(t *testing.T, ext string, contents ...string) Shards {
	for i, content := range contents {
		memfs.Write(fmt.Sprintf("memfs://%s/%s/part-%d.%s", t.Name(), ext, i, ext), []byte(content))
	}
	return Shards{Glob: fmt.Sprintf("memfs://%s/%s/part-*", t.Name(), ext)}
}

// valuesIn reads the shards as the workers do.
func valuesIn(t *testing.T, in Shards) (values []float64, err error) {
	v, err := in.survey(t.Context())
	for i := 0; err == nil && i < len(v.shards); i++ {
		err = v.each(t.Context(), v.shards[i], func(block *matio.Table, _, _ int64) error {
			values = append(values, mat.DenseCopyOf(block.Matrix).RawMatrix().Data...)
			return nil
		})
	}
	return values, err
}

func TestShardsInAnObjectStore(t *testing.T) {
	const one, two = "\x00\x00\x80\x3f", "\x00\x00\x00\x40"
	for _, in := range []Shards{
		stored(t, "fvecs", "\x02\x00\x00\x00"+one+two, "\x02\x00\x00\x00"+two+one),
		stored(t, "svm", "5 1:1 2:2\n", "7 1:2 2:1\n"),
	} {
		got, err := valuesIn(t, in)
		if check(t, err); !slices.Equal(got, []float64{1, 2, 2, 1}) {
			t.Errorf("%s: got %v", in.Glob, got)
		}
	}
}

func TestLIBSVMShardsMustAgree(t *testing.T) {
	// Each has two columns by its own indices.
	shifted := stored(t, "svm", "5 0:1 1:2\n", "7 1:3 2:4\n")
	_, err := valuesIn(t, shifted)
	checkMessage(t, err, "Read.ZeroBased")
	_, err = valuesIn(t, stored(t, "libsvm", "5 1:1 2:2\n", "7 1:3 3:4\n"))
	checkMessage(t, err, "Read.Width")

	shifted.Read = matio.ReadOptions{Width: 3, ZeroBased: true}
	got, err := valuesIn(t, shifted)
	if check(t, err); !slices.Equal(got, []float64{1, 2, 0, 0, 3, 4}) {
		t.Errorf("got %v", got)
	}
}

func TestLeastSquaresOfLIBSVMShards(t *testing.T) {
	in := stored(t, "svm", "2 0:1\n5 0:1 1:1\n", "3 1:1\n-1 2:1\n2 1:1 2:1\n")
	in.Read = matio.ReadOptions{Width: 3, ZeroBased: true}
	got, err := run[*Solution](t, func(s beam.Scope) (beam.PCollection, error) {
		return LeastSquares(t.Context(), s, in, algos.LeastSquaresOptions{})
	})
	check(t, err)
	checkClose(t, "the solution", got.Fit.X, vector(2, 3, -1))
}
