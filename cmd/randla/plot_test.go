package main

import (
	"bytes"
	"encoding/xml"
	"image/png"
	"math"
	"os"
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

func TestPlotFlag(t *testing.T) {
	inDirectory(t, map[string]string{"h.csv": houses})
	succeed(t, "", "svd h.csv --drop town --rank 2 --plot s.PNG")
	data, _ := os.ReadFile("s.PNG")
	if _, err := png.Decode(bytes.NewReader(data)); err != nil {
		t.Error(err)
	}
	succeed(t, "", "pca h.csv --drop town --rank 2 --plot s.svg")
	data, _ = os.ReadFile("s.svg")
	if got := labelsOf(t, data); !slices.Contains(got, "Principal components of h.csv") || !slices.Contains(got, "100%") {
		t.Errorf("got %q", got)
	}
	if got := execute(t, "", "svd h.csv --rank 1 --plot s.pdf"); got.status != exitUsage {
		t.Errorf("got %+v", got)
	}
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
		if err := plotFile("s.svg", name, drawSpectrum, values).write(t.Context(), &svg); err != nil {
			t.Fatal(err)
		}
		if got := labelsOf(t, svg.Bytes()); !slices.Contains(got, want) || !slices.Contains(got, title) {
			t.Errorf("%v: got %q, want %q", values, got, want)
		}
	}
}
