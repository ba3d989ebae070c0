package randla_test

import (
	"maps"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/vector"
)

func addVectors(all map[string]oversized) {
	const widest = 1 << 20
	quantizer := func(dim int) *vector.Quantizer {
		return prepared(vector.NewQuantizer(dim, 8, 1, vector.QuantizerOptions{}))
	}
	collection := func(t *testing.T, count, dim int) *vector.Codes {
		codes := quantizer(dim).NewCodes()
		testutil.NoError(t, codes.Add(t.Context(), twoEntries(count, dim), nil))
		return codes
	}
	stored := maps.Clone(generalForms)
	delete(stored, "/implicit")
	onForms(all, "vector.Nearest", stored, func(t *testing.T, a mat.Matrix) error {
		return errorOf(vector.Nearest(t.Context(), a, a, 2, vector.SearchOptions{}))
	})
	all["vector.NewQuantizer"] = func(*testing.T) func() error {
		return func() error { return errorOf(vector.NewQuantizer(widest, 8, 1, vector.QuantizerOptions{})) }
	}
	all["vector.UnmarshalQuantizer"] = func(*testing.T) func() error {
		data := prepared(quantizer(widest).MarshalBinary())
		return func() error { return errorOf(vector.UnmarshalQuantizer(data)) }
	}
	all["vector.Codes.Add"] = func(t *testing.T) func() error {
		codes := quantizer(2).NewCodes()
		return func() error { return codes.Add(t.Context(), twoEntries(2, longSide).T(), nil) }
	}
	all["vector.Codes.Search"] = func(t *testing.T) func() error {
		codes := collection(t, 4, 2)
		return func() error {
			return errorOf(codes.Search(t.Context(), twoEntries(2, longSide).T(), 2, vector.SearchOptions{}))
		}
	}
	all["vector.Codes.SearchOne"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		codes, y := collection(t, 4, widest), make([]float32, widest)
		return func() error {
			return errorOf(codes.SearchOne(make([]int64, 2), make([]float32, 2), y, vector.SearchOptions{}))
		}
	}
	all["vector.Codes.MarshalBinary"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		codes := collection(t, 32, widest)
		return func() error { return errorOf(codes.MarshalBinary()) }
	}
	all["vector.UnmarshalCodes"] = func(t *testing.T) func() error {
		skipIfBrief(t)
		data := prepared(collection(t, 32, widest).MarshalBinary())
		return func() error { return errorOf(vector.UnmarshalCodes(data)) }
	}
}
