package matio_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/errs"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

func npy(version byte, descr, fortran, shape, values string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, fortran, shape)
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(header)))
	if version == 1 {
		length = length[:2]
	}
	return "\x93NUMPY" + string([]byte{version, 0}) + string(length) + header + values
}

func pack[T any](order binary.ByteOrder, values ...T) string {
	b, err := binary.Append(nil, order, values)
	if err != nil {
		panic(err)
	}
	return string(b)
}

func isFloat32(t *matio.Table) bool {
	_, ok := t.Matrix.(*matrix.Dense32)
	return ok
}

func TestElementTypes(t *testing.T) {
	for sign, order := range map[string]binary.ByteOrder{"<": binary.LittleEndian, ">": binary.BigEndian} {
		for _, c := range []struct {
			code   string
			idx    byte
			values string
			want   []float64
		}{
			{"b1", 0, pack(order, true, false), []float64{1, 0}},
			{"u1", 0x08, pack[uint8](order, 255, 1), []float64{255, 1}},
			{"u2", 0, pack[uint16](order, 65534, 1), []float64{65534, 1}},
			{"u4", 0, pack[uint32](order, 1<<31, 1), []float64{1 << 31, 1}},
			{"u8", 0, pack[uint64](order, 1<<63, 1), []float64{1 << 63, 1}},
			{"i1", 0x09, pack[int8](order, -128, 1), []float64{-128, 1}},
			{"i2", 0x0B, pack[int16](order, -300, 1), []float64{-300, 1}},
			{"i4", 0x0C, pack[int32](order, -70000, 1), []float64{-70000, 1}},
			{"i8", 0, pack[int64](order, -1<<40, 1), []float64{-1 << 40, 1}},
			{"f2", 0, pack[uint16](order, 0xc100, 1, 0x7bff, 0xfc00, 0x7e00), []float64{-2.5, 0x1p-24, 65504, math.Inf(-1), math.NaN()}},
			{"f4", 0x0D, pack[float32](order, -2.5, 0.1), []float64{-2.5, float64(float32(0.1))}},
			{"f8", 0x0E, pack(order, -2.5, 0.1), []float64{-2.5, 0.1}},
		} {
			t.Run(sign+c.code, func(t *testing.T) {
				var files []string
				for version := range byte(3) {
					files = append(files, npy(version+1, sign+c.code, "False", fmt.Sprint(len(c.want), ","), c.values))
				}
				if c.idx != 0 && sign == ">" {
					files = append(files, string([]byte{0, 0, c.idx, 1, 0, 0, 0, 2})+c.values)
				}
				for _, file := range files {
					got, err := read(t, file, options{})
					wantMatrix(t, got, err, 1, c.want...)
					if !got.Vector || isFloat32(got) != (c.code == "f2" || c.code == "f4") {
						t.Errorf("got a %T, Vector %v", got.Matrix, got.Vector)
					}
				}
			})
		}
	}
}

func TestFortranOrder(t *testing.T) {
	got, err := read(t, npy(1, "<f8", "True", "2, 3", pack[float64](binary.LittleEndian, 1, 4, 2, 5, 3, 6)), options{})
	wantMatrix(t, got, err, 3, 1, 2, 3, 4, 5, 6)

	const rows, cols = 301, 233 // several chunks, which end inside a column
	stored, want := make([]int32, rows*cols), make([]float64, rows*cols)
	for k := range want {
		want[k], stored[k%cols*rows+k/cols] = float64(k), int32(k)
	}
	got, err = read(t, npy(1, "<i4", "True", "301L, 233L", pack(binary.LittleEndian, stored...)), options{})
	wantMatrix(t, got, err, cols, want...)
}

func TestIDXImagesAreRows(t *testing.T) {
	got, err := read(t, "\x00\x00\x08\x03"+pack[uint32](binary.BigEndian, 2, 2, 2)+"\x01\x02\x03\x04\x05\x06\x07\x08", options{})
	wantMatrix(t, got, err, 4, 1, 2, 3, 4, 5, 6, 7, 8)
}

func TestDropNaNRows(t *testing.T) {
	file := npy(1, "<f8", "False", "3, 3", pack(binary.LittleEndian, 1, math.NaN(), 3, 4, 5, math.NaN(), 7, 8, 9))
	got, err := read(t, file, options{DropMissing: true, Drop: []string{"3"}, Target: []string{"2"}})
	wantMatrix(t, got, err, 1, 4, 7)
	wantMatrix(t, got.Target, nil, 1, 5, 8)
	if !slices.Equal(got.DroppedRows, []int{0}) {
		t.Errorf("dropped the rows %v, want [0]", got.DroppedRows)
	}
}

func TestArrayRefusals(t *testing.T) {
	eight := strings.Repeat("\x00", 8)
	for _, c := range []struct {
		content string
		kind    error
		message string
	}{
		{npy(1, "|O", "False", "1,", eight), matio.ErrFormat, "Python objects"},
		{npy(1, "<c8", "False", "1,", eight), matio.ErrFormat, "complex"},
		{strings.Replace(npy(1, "<f8", "False", "1,", eight), "'<f8'", "[('a'", 1), matio.ErrFormat, "named fields"},
		{npy(4, "<f8", "False", "1,", eight), matio.ErrFormat, "version 4.0"},
		{npy(1, "<f8", "Maybe", "1,", eight), matio.ErrFormat, "lacks"},
		{npy(1, "<f8", "False", "-1,", eight), matio.ErrFormat, "shape"},
		{npy(1, "<f8", "False", "1, 1, 1", eight), errs.ErrShape, "3 dimensions"},
		{npy(1, "<f8", "False", "0, 3", ""), errs.ErrEmpty, "0×3"},
		{npy(1, "<f8", "False", "2, 3", eight), matio.ErrFormat, "48 bytes, but the file holds 8"},
		{npy(1, "<f4", "False", "1,", eight), matio.ErrFormat, "holds more"},
		{npy(1, "<f8", "False", "1,", eight)[:20], matio.ErrFormat, "inside its header"},
		{"\x93NUMPY\x02\x00\xff\xff\xff\xff", matio.ErrTooLarge, "header"},
		{"\x00\x00\x08\x04" + strings.Repeat("\xff", 16), matio.ErrTooLarge, "IDX"},
		{"PK\x03\x04", matio.ErrFormat, ".xlsx"},
		{"\x7fELF\x02\x01\x01\x00\x00", matio.ErrFormat, "not a text table"},
	} {
		_, err := read(t, c.content, options{})
		wantError(t, err, c.kind, c.message)
		_, err = matio.ReadFile(t.Context(), tempFile(t, "a", c.content), options{})
		wantError(t, err, c.kind, c.message)
	}
	_, err := read(t, npy(1, "<f8", "False", "4294967296, 4294967296", eight), options{})
	wantError(t, err, matio.ErrTooLarge, "128 EiB")
	_, err = read(t, npy(1, ">f8", "False", "1,", pack(binary.BigEndian, 1e300)), options{Float32: true})
	wantError(t, err, errs.ErrNotFinite, "1e+300")
}

func allocatedBy(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestFalseHeaderSpendsNoMemory(t *testing.T) {
	for _, content := range []string{
		npy(1, "<f8", "False", "10000, 10000", "12345678"),
		npy(1, "<f8", "False", "1, 30000000", "12345678"),
		banner + "matrix array real general\n10000 10000\n" + strings.Repeat("1\n", 8),
		banner + "matrix coordinate real general\n9000000 9000000 9000000\n" + strings.Repeat("1 1 1\n", 8),
	} {
		for _, target := range [][]string{nil, {"1"}} {
			var err error
			spent := allocatedBy(func() { _, err = read(t, gzipped(content), options{MaxMemory: 1 << 30, Target: target}) })
			if wantError(t, err, matio.ErrFormat, "holds 8"); spent > 8<<20 {
				t.Errorf("%q: allocated %d bytes", content, spent)
			}
		}
	}
}
