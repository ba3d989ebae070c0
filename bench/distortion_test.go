package main

import (
	"bytes"
	"image/png"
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
