package plots

import (
	"bytes"
	"encoding/xml"
	"math"
	"slices"
	"testing"
)

// labelsOf returns the text of an SVG image, which must be well formed.
func labelsOf(t *testing.T, svg []byte) []string {
	t.Helper()
	var image struct {
		Level   []string `xml:"g>text"`
		Rotated []string `xml:"g>g>text"`
	}
	if err := xml.Unmarshal(svg, &image); err != nil {
		t.Fatal(err)
	}
	return append(image.Level, image.Rotated...)
}

func TestSpectrumOfAnyScale(t *testing.T) {
	const name, title = "<b>&$x^$\x1b.csv", `Singular values of <b>&$x^$\x1b.csv`
	for want, values := range map[string][]float64{
		"singular value":                      {0, 0},
		"singular value (×1e308)":             {math.MaxFloat64},
		"singular value (×1e-300)":            {5e-300, 5e-300},
		"1e-300":                              {math.MaxFloat64, math.SmallestNonzeroFloat64},
		"index (the values after 2 are zero)": {1, 1e-9, 0},
	} {
		var svg bytes.Buffer
		if err := (Figure{Format: SVG, Source: name}).Spectrum(&svg, values); err != nil {
			t.Fatal(err)
		}
		if got := labelsOf(t, svg.Bytes()); !slices.Contains(got, want) || !slices.Contains(got, title) {
			t.Errorf("%v: got %q, want %q", values, got, want)
		}
	}
}
