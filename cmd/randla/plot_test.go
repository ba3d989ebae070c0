package main

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/png"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/randla-go/randla/cmd/randla/internal/plots"
	"github.com/randla-go/randla/internal/testutil"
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

func TestScatterPlots(t *testing.T) {
	testutil.Slow(t)
	var many strings.Builder
	for i := range 2 * plots.MaxMarkers {
		fmt.Fprintln(&many, i%97, i%89, i%13)
	}
	inDirectory(t, map[string]string{"f.csv": flats, "many.txt": many.String(), "kinds.txt": "kind\np\nq\ndropped\np\nq\nq\n", "huge.txt": "1e150 1\n-1e150 1\n0 1\n"})
	const input = " f.csv --drop-missing --labels id "
	for line, want := range map[string][]string{
		"pca" + input + "--rank 2 --standardize --color town --plot-scores":             {"Scores of f.csv", "town", "Bonn", "rent", "area", "007"},
		"pca" + input + "--rank 2 --drop town --color kinds.txt --stream --plot-scores": {"kind", "p", "q"},
		"lstsq" + input + "--target rent --categorical town --color town --plot":        {"Residuals of f.csv", "fitted rent", "Kiel"},
		"lstsq many.txt --target 1 --color 3 --stream --plot":                           {"fitted value", "column 3", "12"},
		"pca huge.txt --rank 2 --plot-scores":                                           {"1e+150"},
	} {
		succeed(t, "", line+" s.png")
		succeed(t, "", line+" s.svg")
		data, _ := os.ReadFile("s.svg")
		got := labelsOf(t, data)
		if slices.ContainsFunc(want, func(label string) bool { return !slices.Contains(got, label) }) || slices.Contains(got, "dropped") ||
			bytes.Contains(data, []byte("NaN")) && !bytes.Contains(data, []byte("<image")) || len(data) > 1<<20 {
			t.Errorf("%s: got %q in %d bytes, want %q", line, got, len(data), want)
		}
	}
	for _, line := range []string{"--rank 1 --plot-scores s.png", "--rank 2 --color town", "--rank 2 --color many.txt --plot-scores s.png"} {
		if got := execute(t, "", "pca"+input+"--drop town "+line); got.status == exitDone {
			t.Errorf("%s: got %+v", line, got)
		}
	}
}
