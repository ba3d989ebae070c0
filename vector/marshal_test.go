package vector_test

import (
	"bytes"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/saved"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/vector"
)

// fixedValues are the same on every platform, and under any shift of the seeds.
func fixedValues(n, start int) []float32 {
	x := make([]float32, n)
	for i := range x {
		x[i] = float32((start+i)*(start+i)%1009-400) / 97
	}
	return x
}

func readGolden(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func wantGolden(t *testing.T, name string, got []byte) {
	t.Helper()
	if !bytes.Equal(got, readGolden(t, name)) {
		t.Errorf("the bytes differ from %s", name)
	}
}

func TestSavedCodesStayTheSame(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		var all []byte
		for _, dim := range []int{3, 70, 300} {
			for _, metric := range metrics {
				for _, bits := range widths {
					all = append(all, encode(t, newQuantizer(t, dim, bits, 7, metric, fixedValues(dim, 5)), fixedValues(dim, 900))...)
				}
			}
		}
		wantGolden(t, "codes-v1.bin", all)
	})
}

func TestSavedQuantizerAndCollection(t *testing.T) {
	const dim = 40
	q, data := newQuantizer(t, dim, 4, 7, vector.InnerProduct, fixedValues(dim, 5)), rowsOf(t, dim, fixedValues(70*dim, 900))
	codes := collect(t, q, data)
	codes.Remove(3)
	raw, err := q.MarshalBinary()
	testutil.NoError(t, err)
	wantGolden(t, "quantizer-v1.bin", raw)
	raw, err = codes.MarshalBinary()
	testutil.NoError(t, err)
	wantGolden(t, "collection-v1.bin", raw)

	loaded, err := vector.UnmarshalQuantizer(readGolden(t, "quantizer-v1.bin"))
	testutil.NoError(t, err)
	if !slices.Equal(encode(t, loaded, data.RawRowView(0)), encode(t, q, data.RawRowView(0))) || loaded.Metric() != vector.InnerProduct || loaded.Bits() != 4 {
		t.Error("the loaded quantizer differs")
	}
	reopened, err := vector.UnmarshalCodes(readGolden(t, "collection-v1.bin"))
	testutil.NoError(t, err)
	var found [2]*vector.Neighbors
	for i, c := range []*vector.Codes{codes, reopened} {
		testutil.NoError(t, c.Add(t.Context(), data, nil))
		found[i], err = c.Search(t.Context(), data, 9, vector.SearchOptions{})
		testutil.NoError(t, err)
	}
	if !reflect.DeepEqual(found[0], found[1]) {
		t.Error("the loaded collection differs")
	}
}

func TestDamagedBytesAreRefused(t *testing.T) {
	collection, quantizer := readGolden(t, "collection-v1.bin"), readGolden(t, "quantizer-v1.bin")
	resealed := func(data []byte, at int) []byte {
		data = slices.Clone(data[:len(data)-4])
		copy(data[at:], []byte{0xff, 0xff, 0xff, 0xff})
		return saved.Seal(data)
	}
	for _, data := range [][]byte{nil, quantizer, collection[:len(collection)-1], resealed(collection, 6), resealed(collection, 10), resealed(collection, 20), resealed(collection, 188), resealed(collection, 208)} {
		_, err := vector.UnmarshalCodes(data)
		testutil.ErrorIs(t, err, randla.ErrFormat)
	}
	for _, data := range [][]byte{nil, collection, quantizer[:30], resealed(quantizer, 6), resealed(quantizer, 20)} {
		_, err := vector.UnmarshalQuantizer(data)
		testutil.ErrorIs(t, err, randla.ErrFormat)
	}
}

func FuzzUnmarshal(f *testing.F) {
	for _, name := range []string{"collection-v1.bin", "quantizer-v1.bin"} {
		data := readGolden(f, name)
		f.Add(data[:len(data)-4])
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		data := saved.Seal(slices.Clone(body))
		var again []byte
		if q, err := vector.UnmarshalQuantizer(data); err == nil {
			again, _ = q.MarshalBinary()
		} else if c, err := vector.UnmarshalCodes(data); err == nil {
			again, _ = c.MarshalBinary()
			_, _ = c.SearchOne(make([]int64, 3), make([]float32, 3), fixedValues(c.Quantizer().Dim(), 1), vector.SearchOptions{})
		}
		if again != nil && !bytes.Equal(again, data) {
			t.Error("saving it again gives other bytes")
		}
	})
}
