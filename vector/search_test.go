package vector_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/vector"
)

func rowsOf(t *testing.T, dim int, values []float32) *matrix.Dense32 {
	t.Helper()
	m, err := matrix.NewDense32(len(values)/dim, dim, values)
	testutil.NoError(t, err)
	return m
}

func collect(t *testing.T, q *vector.Quantizer, data mat.Matrix) *vector.Codes {
	t.Helper()
	codes := q.NewCodes()
	testutil.NoError(t, codes.Add(t.Context(), data, nil))
	return codes
}

// A searcher is one of the ways to find exact neighbours.
type searcher func(queries mat.Matrix, k int, filter func(int64) bool) (*vector.Neighbors, error)

func eachSearcher(t *testing.T, data mat.Matrix, metric vector.Metric, run func(t *testing.T, search searcher)) {
	t.Run("Nearest", func(t *testing.T) {
		run(t, func(queries mat.Matrix, k int, filter func(int64) bool) (*vector.Neighbors, error) {
			return vector.Nearest(t.Context(), data, queries, k, vector.SearchOptions{Metric: metric, Filter: filter})
		})
	})
	_, dim := data.Dims()
	for _, bits := range widths {
		t.Run("Codes", func(t *testing.T) {
			codes := collect(t, newQuantizer(t, dim, bits, 1, metric, nil), data)
			run(t, func(queries mat.Matrix, k int, filter func(int64) bool) (*vector.Neighbors, error) {
				return codes.Search(t.Context(), queries, k, vector.SearchOptions{Rerank: vector.Rows(data), Filter: filter})
			})
		})
	}
}

// ranked returns the rows of data in the order of the given distances.
func ranked(rows int, distance func(i int) float64) []int64 {
	ids, distances := make([]int64, rows), make([]float64, rows)
	for i := range ids {
		ids[i], distances[i] = int64(i), distance(i)
	}
	slices.SortStableFunc(ids, func(a, b int64) int { return cmp.Compare(distances[a], distances[b]) })
	return ids
}

func TestSearchesMatchBruteForce(t *testing.T) {
	const n, dim, count, k = 700, 37, 30, 10
	data, queries := rowsOf(t, dim, gaussian(n*dim, 1, 0.3)), rowsOf(t, dim, gaussian(count*dim, 2, 0.3))
	isOdd := func(id int64) bool { return id%2 == 1 }
	for _, metric := range metrics {
		var want [count][]int64
		for i := range want {
			all := ranked(n, func(j int) float64 { return distanceBy(metric, data.RawRowView(j), queries.RawRowView(i)) })
			want[i] = slices.DeleteFunc(all, func(id int64) bool { return !isOdd(id) })[:k]
		}
		testutil.EachBackend(t, func(t *testing.T) {
			eachSearcher(t, data, metric, func(t *testing.T, search searcher) {
				found, err := search(queries, k, isOdd)
				testutil.NoError(t, err)
				missed := 0
				for i, ids := range found.IDs {
					for j, id := range ids {
						if exact := distanceBy(metric, data.RawRowView(int(id)), queries.RawRowView(i)); math.Abs(float64(found.Distances[i][j])-exact) > 1e-4 {
							t.Fatalf("%s: a distance is %g, want %g", metric, found.Distances[i][j], exact)
						}
						if !slices.Contains(want[i], id) {
							missed++
						}
					}
					if len(ids) != k || !slices.IsSorted(found.Distances[i]) {
						t.Fatalf("%s: got the distances %v", metric, found.Distances[i])
					}
				}
				if missed > 5 || missed > 0 && strings.Contains(t.Name(), "Nearest") {
					t.Errorf("%s: %d of %d neighbours are missing", metric, missed, count*k)
				}
			})
		})
	}
}

func TestNearestAtAnyThreadCountAndInAnyForm(t *testing.T) {
	data, queries := testutil.Rounded(testutil.Random(1500, 5, 1)), testutil.Rounded(testutil.Random(1100, 5, 2))
	want, err := vector.Nearest(t.Context(), mat.DenseCopyOf(data), mat.DenseCopyOf(queries), 3, vector.SearchOptions{})
	testutil.NoError(t, err)
	testutil.EachThreadCount(t, func(t *testing.T) {
		got, err := vector.Nearest(t.Context(), mat.DenseCopyOf(data.T()).T(), testutil.CSR(queries.T()).T(), 3, vector.SearchOptions{})
		testutil.NoError(t, err)
		if !reflect.DeepEqual(got, want) {
			t.Error("the neighbours differ")
		}
	})
}

func TestCodesGiveTheEstimatesOfTheQuantizer(t *testing.T) {
	const n, dim = 150, 45
	data, y := rowsOf(t, dim, gaussian(n*dim, 1, 0)), gaussian(dim, 2, 0)
	for _, bits := range widths {
		q, ids, distances := newQuantizer(t, dim, bits, 1, "", gaussian(dim, 3, 0)), make([]int64, n+1), make([]float32, n+1)
		found, err := collect(t, q, data).SearchOne(ids, distances, y, vector.SearchOptions{})
		testutil.NoError(t, err)
		want := ranked(n, func(i int) float64 { d, _ := estimate(t, q, data.RawRowView(i), y); return d })
		if first, _ := estimate(t, q, data.RawRowView(int(ids[0])), y); !slices.Equal(ids[:found], want) || float64(distances[0]) != first {
			t.Errorf("%d bits: got %v, want %v", bits, ids[:found], want)
		}
	}
}

func TestPointsFarFromTheOrigin(t *testing.T) {
	last := []float32{1e5, 1e5}
	eachSearcher(t, rowsOf(t, 2, append([]float32{1e5 + 3, 1e5, 1e5 + 1, 1e5}, last...)), "", func(t *testing.T, search searcher) {
		for _, batch := range []int{1, 32} {
			found, err := search(rowsOf(t, 2, slices.Repeat(last, batch)), 5, nil)
			testutil.NoError(t, err)
			for i := range batch {
				if !slices.Equal(found.IDs[i], []int64{2, 1, 0}) || !slices.Equal(found.Distances[i], []float32{0, 1, 9}) {
					t.Fatalf("got %v", found)
				}
			}
		}
	})
}

func TestTiesGoToTheLowerID(t *testing.T) {
	eachSearcher(t, testutil.Filled(200, 6, 0.7), "", func(t *testing.T, search searcher) {
		for _, k := range []int{3, 50} {
			found, err := search(testutil.Random(5, 6, 1), k, nil)
			testutil.NoError(t, err)
			if !slices.Equal(found.IDs[4], ranked(k, func(int) float64 { return 0 })) {
				t.Errorf("got %v", found.IDs[4])
			}
		}
	})
}

func TestAddAndRemove(t *testing.T) {
	data, codes := testutil.Random(130, 20, 1), newQuantizer(t, 20, 8, 1, "", nil).NewCodes()
	nearest := func(queries mat.Matrix) (ids []int64) {
		found, err := codes.Search(t.Context(), queries, 1, vector.SearchOptions{})
		testutil.NoError(t, err)
		return slices.Concat(found.IDs...)
	}
	if got := slices.Concat(nearest(data.Slice(0, 1, 0, 20)), nearest(data)); len(got) > 0 {
		t.Errorf("an empty collection has %v", got)
	}
	testutil.NoError(t, codes.Add(t.Context(), data.Slice(0, 3, 0, 20), []int64{-7, 1 << 40, -7}))
	spoiled := mat.DenseCopyOf(data)
	spoiled.Set(100, 0, math.NaN())
	testutil.ErrorIs(t, codes.Add(t.Context(), spoiled, nil), randla.ErrNotFinite)
	testutil.NoError(t, codes.Add(t.Context(), data.Slice(3, 130, 0, 20), nil))
	if removed := codes.Remove(-7, 129, 64, 999); removed != 4 || codes.Len() != 126 {
		t.Errorf("removed %d, leaving %d", removed, codes.Len())
	}
	for i, id := range nearest(data) {
		if isRemoved := i == 0 || i == 2 || i == 64 || i == 129; isRemoved == (id == int64(i) || i == 1 && id == 1<<40) || id == -7 {
			t.Errorf("row %d finds %d", i, id)
		}
	}
}

func TestSearchesRefuseBadInput(t *testing.T) {
	data, failure := testutil.Random(300, 4, 1), errors.New("no such vector")
	eachSearcher(t, data, vector.Cosine, func(t *testing.T, search searcher) {
		for _, rows := range []int{1, 9} {
			for want, queries := range map[error]mat.Matrix{
				randla.ErrShape: testutil.Random(rows, 3, 1), randla.ErrNotFinite: testutil.Filled(rows, 4, math.NaN()),
				randla.ErrArgument: testutil.Filled(rows, 4, 0), randla.ErrEmpty: nil,
			} {
				_, err := search(queries, 1, nil)
				testutil.ErrorIs(t, err, want)
			}
		}
		_, err := search(data, 0, nil)
		testutil.ErrorIs(t, err, randla.ErrArgument)
	})
	codes := collect(t, newQuantizer(t, 4, 1, 1, "", nil), data)
	for want, fetch := range map[error]vector.Fetch{
		failure: func([]float32, int64) error { return failure }, randla.ErrShape: vector.Rows(data.T()),
		randla.ErrArgument: vector.Rows(data.Slice(0, 1, 0, 4)), randla.ErrNotFinite: vector.Rows(testutil.Filled(300, 4, math.Inf(1))),
	} {
		_, err := codes.Search(t.Context(), data, 2, vector.SearchOptions{Rerank: fetch})
		testutil.ErrorIs(t, err, want)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := codes.Search(ended, data, 1, vector.SearchOptions{})
	testutil.ErrorIs(t, err, context.Canceled)
	_, err = vector.Nearest(ended, data, data, 1, vector.SearchOptions{})
	testutil.ErrorIs(t, err, context.Canceled)
	testutil.ErrorIs(t, codes.Add(ended, data, nil), context.Canceled)
	testutil.ErrorIs(t, codes.Add(t.Context(), data, []int64{1}), randla.ErrShape)
	_, err = codes.Search(t.Context(), data, 1, vector.SearchOptions{Metric: vector.Cosine})
	testutil.ErrorIs(t, err, randla.ErrArgument)
}

func TestNearestAtTheEndsOfFloat32(t *testing.T) {
	tiny := rowsOf(t, 1, []float32{2e-25, 1e-25})
	found, err := vector.Nearest(t.Context(), tiny, tiny, 1, vector.SearchOptions{})
	testutil.NoError(t, err)
	if found.IDs[0][0] != 0 || found.IDs[1][0] != 1 {
		t.Errorf("tiny vectors have the neighbours %v", found.IDs)
	}
	_, err = vector.Nearest(t.Context(), testutil.Column([]float64{2e20, 1e20}), testutil.Column([]float64{0}), 2, vector.SearchOptions{})
	testutil.ErrorIs(t, err, randla.ErrNotFinite)
}

func TestNearestOfSparseRowsMatchesDense(t *testing.T) {
	const n, d, k = 400, 900, 7
	random := testutil.Rand(3)
	for _, offset := range []float64{0, 1e9} {
		data := mat.NewDense(n, d, nil)
		for i := range n {
			data.Set(i, d-1, offset+float64(1+i%3))
			for range 4 {
				data.Set(i, random.IntN(40), float64(random.IntN(3)))
			}
		}
		queries := data.Slice(100, 170, 0, d)
		for _, metric := range []vector.Metric{vector.SquaredEuclidean, vector.InnerProduct, vector.Cosine} {
			opts := vector.SearchOptions{Metric: metric, Filter: func(id int64) bool { return id%9 != 0 }}
			want, err := vector.Nearest(t.Context(), data, queries, k, opts)
			testutil.NoError(t, err)
			for _, q := range []mat.Matrix{queries, testutil.CSR(queries), testutil.CSR(queries.T()).T()} {
				got, err := vector.Nearest(t.Context(), testutil.CSR(data), q, k, opts)
				testutil.NoError(t, err)
				for i, distances := range want.Distances {
					near := func(x, y float32) bool { return math.Abs(float64(x-y)) <= 1e-6*math.Abs(float64(y)) }
					// Only sums of small integers tie in the same way in any order.
					isExact := metric == vector.SquaredEuclidean
					if !slices.EqualFunc(got.Distances[i], distances, near) || isExact && !slices.Equal(got.IDs[i], want.IDs[i]) {
						t.Fatalf("%s, query %d: got %v at %v, want %v at %v", metric, i, got.IDs[i], got.Distances[i], want.IDs[i], distances)
					}
				}
			}
		}
	}
}

func TestOrthogonalRowsTieInCosine(t *testing.T) {
	const n = 200
	data := mat.NewDense(n, 2*n, nil)
	for i := range n {
		copy(data.RawRowView(i)[2*i:], []float64{1, 1 + float64(i)/7})
	}
	for _, rows := range []mat.Matrix{data, testutil.CSR(data)} {
		got, err := vector.Nearest(t.Context(), rows, data.Slice(7, 12, 0, 2*n), 4, vector.SearchOptions{Metric: vector.Cosine})
		if testutil.NoError(t, err); !slices.Equal(got.IDs[0], []int64{7, 0, 1, 2}) {
			t.Errorf("a %T gives %v at %v", rows, got.IDs[0], got.Distances[0])
		}
	}
}
