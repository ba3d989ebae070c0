package algos_test

import (
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
)

func TestPCATransformsAndInverts(t *testing.T) {
	const rows, cols = 30, 6
	a := testutil.Rounded(shiftedData(rows, cols, 1000))
	for _, opts := range []algos.PCAOptions{{}, {Standardize: true}, {Whiten: true}, {Standardize: true, Whiten: true}} {
		m := mustPCA(t, a, cols, opts)
		want := testutil.Product(centredCopy(a, opts.Standardize), m.Components.T())
		if opts.Whiten {
			want.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(m.Variances[j]) }, want)
			covariance := testutil.Product(want.T(), want)
			covariance.Scale(1.0/(rows-1), covariance)
			testutil.Close(t, covariance, testutil.Identity(cols), 1e-11)
		}
		for _, form := range testutil.Forms(a) {
			var scores mat.Dense
			testutil.NoError(t, m.Transform(&scores, form.Matrix))
			testutil.Close(t, &scores, want, 1e-11)
		}
		for _, target := range testutil.Targets(testutil.Filled(rows, cols, math.NaN())) {
			testutil.NoError(t, m.Transform(target.Matrix, a))
			testutil.Close(t, target.Matrix, want, max(1e-11, testutil.Tolerance(target.Single)))
			testutil.NoError(t, m.InverseTransform(target.Matrix, want))
			testutil.Close(t, target.Matrix, a, 1e-14)
			target.CheckGaps(t)
		}
	}
}

func TestPCAScoresOneRowAsItDoesMany(t *testing.T) {
	a := tabulated(30, 6, func(i, j int) float64 { return float64(i * j % 4 * (i % 3)) })
	m := mustPCA(t, a, 2, algos.PCAOptions{Standardize: true})
	want := testutil.Product(centredCopy(a, true), m.Components.T())
	for i := range 3 { // The first row is zero.
		for _, form := range mainForms(a.RowView(i).T()) {
			var scores mat.Dense
			testutil.NoError(t, m.Transform(&scores, form.Matrix))
			testutil.Close(t, &scores, want.RowView(i).T(), 1e-13)
		}
	}
}

func TestWhiteningDoesNotAmplifyNoise(t *testing.T) {
	a := mat.NewDense(3, 2, []float64{1, 2, 2, 4, 3, 6})
	onMethodsAndForms(t, mainForms(a), func(t *testing.T, method algos.Method, form testutil.Form) {
		m := mustPCA(t, form.Matrix, 2, algos.PCAOptions{Method: method, Whiten: true})
		var scores, back mat.Dense
		testutil.NoError(t, m.Transform(&scores, form.Matrix))
		testutil.Close(t, &scores, mat.NewDense(3, 2, []float64{-1, 0, 0, 0, 1, 0}), roundingOf(form))
		testutil.NoError(t, m.InverseTransform(&back, &scores))
		testutil.Close(t, &back, a, roundingOf(form))
	})
}

// knownModel has values that do not depend on any arithmetic.
func knownModel() *algos.PCAModel {
	return &algos.PCAModel{
		Components: mat.NewDense(2, 3, []float64{0.6, 0.8, 0, 0, 0, 1}), Variances: []float64{2, 0.5}, Ratios: []float64{0.75, 0.1875},
		Mean: []float64{1, -2, 3}, Scale: []float64{4, 5, 6}, Whiten: true, Samples: 1 << 33, Names: []string{"a", "b", ""}, Unseen: 0.125, Method: algos.Covariance, Iterations: 7, Converged: true,
	}
}

func TestPCAModelRefusesBadArguments(t *testing.T) {
	m, square := knownModel(), testutil.Random(3, 3, 1)
	testutil.ErrorIs(t, m.Transform(&mat.Dense{}, testutil.Random(5, 2, 1)), randla.ErrShape, "5×2", "3 columns")
	testutil.ErrorIs(t, m.InverseTransform(&mat.Dense{}, square), randla.ErrShape, "3×3", "2 columns")
	testutil.ErrorIs(t, m.Transform(mat.NewDense(3, 3, nil), square), randla.ErrShape)
	testutil.ErrorIs(t, m.Transform(square.Slice(0, 3, 0, 2).(*mat.Dense), square), randla.ErrOverlap)
	testutil.ErrorIs(t, m.Transform(&mat.Dense{}, nil), randla.ErrEmpty)
	testutil.ErrorIs(t, new(algos.PCAModel).Transform(&mat.Dense{}, square), randla.ErrEmpty)
	square.Set(2, 1, math.NaN())
	testutil.ErrorIs(t, m.Transform(&mat.Dense{}, square), randla.ErrNotFinite, "row 2, column 1")
	m.Scale[1] = 0
	_, err := m.MarshalBinary()
	testutil.ErrorIs(t, err, randla.ErrArgument, "scale")
	m.Mean = m.Mean[:2]
	_, err = m.MarshalBinary()
	testutil.ErrorIs(t, err, randla.ErrShape, "2 means")
}

// savedModel returns the bytes of m, having checked that they load as m.
func savedModel(t testutil.T, m *algos.PCAModel) []byte {
	t.Helper()
	data, err := m.MarshalBinary()
	testutil.NoError(t, err)
	var loaded algos.PCAModel
	testutil.NoError(t, loaded.UnmarshalBinary(data))
	testutil.SameBits(t, loaded.Components, m.Components)
	if loaded.Components = m.Components; !reflect.DeepEqual(&loaded, m) {
		t.Fatalf("saved %+v, and loaded %+v", m, loaded)
	}
	return data
}

func TestPCAModelSurvivesSaving(t *testing.T) {
	testutil.Golden(t, "pca_model_v1", hex.Dump(savedModel(t, knownModel())))
	eachSVDMethod(t, func(t *testing.T, method algos.Method) {
		savedModel(t, mustPCA(t, shiftedData(50, 45, 1), 3, algos.PCAOptions{Method: method}))
	})
}

func withModelChecksum(body []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.ChecksumIEEE(body))
}

func TestDamagedPCAModelIsRefused(t *testing.T) {
	data, m := savedModel(t, knownModel()), knownModel()
	for i := range data {
		changed := slices.Clone(data)
		changed[i] ^= 1 << (i % 8)
		testutil.ErrorIs(t, m.UnmarshalBinary(changed), randla.ErrFormat)
		testutil.ErrorIs(t, m.UnmarshalBinary(data[:i]), randla.ErrFormat)
	}
	body := data[:len(data)-crc32.Size]
	for mention, position := range map[string]int{"version 255": 4, "255×3": 20, "not positive": len(body) - 27} {
		changed := slices.Clone(body)
		changed[position] = 0xff
		testutil.ErrorIs(t, m.UnmarshalBinary(withModelChecksum(changed)), randla.ErrFormat, mention)
	}
	if !reflect.DeepEqual(m, knownModel()) {
		t.Errorf("the model became %+v", m)
	}
}

func FuzzPCAModel(f *testing.F) {
	data := savedModel(f, knownModel())
	f.Add(data[:len(data)-crc32.Size])
	f.Fuzz(func(t *testing.T, body []byte) {
		var m algos.PCAModel
		if err := m.UnmarshalBinary(withModelChecksum(body)); err != nil {
			testutil.ErrorIs(t, err, randla.ErrFormat)
			return
		}
		savedModel(t, &m)
		testutil.NoError(t, m.Transform(&mat.Dense{}, testutil.Column(m.Mean).T()))
	})
}
