package main

import (
	"bytes"
	"image/png"
	"strconv"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/sketch"
)

func TestDistortionStudy(t *testing.T) {
	var table, image bytes.Buffer
	testutil.NoError(t, study{n: 128, d: 2, draws: 1}.run(&table, &image))
	if got, want := strings.Count(table.String(), "\n"), 2*len(sketch.Kinds())*len(rowFactors); got != want {
		t.Errorf("the table has %d lines, want %d", got, want)
	}
	_, err := png.Decode(&image)
	testutil.NoError(t, err)
}

func TestCoherentStudy(t *testing.T) {
	var table bytes.Buffer
	testutil.NoError(t, coherentStudy{d: 8, draws: 3}.run(t.Context(), &table))
	lines := strings.Split(strings.TrimSpace(table.String()), "\n")[2:]
	if len(lines) != len(coherentHeights) {
		t.Fatalf("got\n%s", &table)
	}
	for _, field := range strings.Fields(lines[0])[1:] {
		if condition, err := strconv.ParseFloat(field, 64); err != nil || !(1 <= condition && condition < 20) {
			t.Errorf("got the condition number %s", field)
		}
	}
}
