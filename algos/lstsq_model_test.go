package algos_test

import (
	"encoding"
	"encoding/hex"
	"hash/crc32"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

func knownLinearModel() *algos.LinearModel {
	return &algos.LinearModel{
		X: mat.NewDense(3, 2, []float64{1, 0.5, -2, 0, 0.25, 8}), Intercept: []float64{10, -1},
		Names: []string{"area", "rooms", "âge"}, Targets: []string{"price", "rent"}, Converged: true,
	}
}

func TestLinearModelPredicts(t *testing.T) {
	m, a := knownLinearModel(), testutil.Rounded(testutil.Random(9, 3, 1))
	want := mapElements(testutil.Product(a, m.X), func(_, j int, v float64) float64 { return v + m.Intercept[j] })
	for _, form := range testutil.Forms(a) {
		var got mat.Dense
		testutil.NoError(t, m.Predict(&got, form.Matrix))
		testutil.Close(t, &got, want, 1e-14)
	}
	row := make([]float64, 2)
	testutil.NoAllocations(t, func() error { return m.PredictRow(row, a.RawRowView(4)) })
	testutil.NoError(t, m.PredictRow(row, a.RawRowView(4)))
	testutil.Close(t, testutil.Column(row), want.RowView(4), 1e-14)
	testutil.ErrorIs(t, m.PredictRow(row, row), randla.ErrShape)
	testutil.ErrorIs(t, m.PredictRow(row, []float64{1, math.NaN(), 2}), randla.ErrNotFinite, "element 1")
	testutil.ErrorIs(t, new(algos.LinearModel).PredictRow(row, row), randla.ErrEmpty)
}

func TestSavedLinearModel(t *testing.T) {
	data, err := knownLinearModel().MarshalBinary()
	testutil.NoError(t, err)
	testutil.Golden(t, "linear_model_v1", hex.Dump(data))
	var m algos.LinearModel
	testutil.NoError(t, m.UnmarshalBinary(data))
	for i := range data {
		flipped := slices.Clone(data)
		flipped[i] ^= 1
		for _, err := range []error{m.UnmarshalBinary(flipped), m.UnmarshalBinary(data[:i])} {
			if testutil.ErrorIs(t, err, randla.ErrFormat); strings.Contains(err.Error(), "algos") || strings.Contains(err.Error(), "RLLM") {
				t.Errorf("%q is not in a user's words", err)
			}
		}
	}
	if !reflect.DeepEqual(&m, knownLinearModel()) {
		t.Errorf("got %+v", m)
	}
}

func FuzzLinearModel(f *testing.F) {
	data, err := knownLinearModel().MarshalBinary()
	testutil.NoError(f, err)
	f.Add(data[:len(data)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		var m algos.LinearModel
		if err := m.UnmarshalBinary(withModelChecksum(body)); err != nil {
			testutil.ErrorIs(t, err, randla.ErrFormat)
			return
		}
		d, k := m.X.Dims()
		testutil.NoError(t, m.PredictRow(make([]float64, k), make([]float64, d)))
	})
}

func TestModelsKeepTheirMetadata(t *testing.T) {
	metadata := map[string]string{"b": "2", "a": "", "": "é"}
	linear := knownLinearModel()
	pca := &algos.PCAModel{Components: mat.NewDense(1, 2, []float64{0.6, 0.8}), Variances: []float64{4}, Ratios: []float64{0.5}, Mean: []float64{1, 2}}
	linear.Metadata, pca.Metadata = metadata, metadata
	for name, c := range map[string]struct {
		saved  encoding.BinaryMarshaler
		opened encoding.BinaryUnmarshaler
	}{"linear_model_v2": {linear, new(algos.LinearModel)}, "pca_model_v2": {pca, new(algos.PCAModel)}} {
		data, err := c.saved.MarshalBinary()
		testutil.NoError(t, err)
		testutil.Golden(t, name, hex.Dump(data))
		for i := range data {
			testutil.ErrorIs(t, c.opened.UnmarshalBinary(data[:i]), randla.ErrFormat)
		}
		if testutil.NoError(t, c.opened.UnmarshalBinary(data)); !reflect.DeepEqual(c.opened, c.saved) {
			t.Errorf("%s: got %+v, want %+v", name, c.opened, c.saved)
		}
	}
}
