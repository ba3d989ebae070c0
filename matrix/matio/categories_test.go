package matio_test

import (
	"slices"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

func TestSpellingsOfALevel(t *testing.T) {
	const composed, decomposed = "K\u00f6ln", "Ko\u0308ln"
	path := tempFile(t, "a.csv", "town,x\n"+decomposed+",5\n"+composed+",6\nBonn,7\n")
	for _, c := range []struct {
		given, levels []string
		want          []float64
	}{
		{nil, []string{"Bonn", composed}, []float64{0, 1, 5, 0, 1, 6, 1, 0, 7}},
		{given: []string{"Bonn", composed}, want: []float64{0, 1, 5, 0, 1, 6, 1, 0, 7}},
		// A saved model may have levels that are not normalized.
		{given: []string{decomposed, "Bonn"}, want: []float64{1, 0, 5, 1, 0, 6, 0, 1, 7}},
		{given: []string{"Bonn", decomposed, composed}, want: []float64{0, 1, 0, 5, 0, 0, 1, 6, 1, 0, 0, 7}},
	} {
		opts := options{Categories: []matio.Category{{Column: "town", Levels: c.given}}}
		got, err := matio.ReadFile(t.Context(), path, opts)
		wantMatrix(t, got, err, len(c.want)/3, c.want...)
		if want := slices.Concat(c.given, c.levels); !slices.Equal(got.Categories[0].Levels, want) {
			t.Errorf("got the levels %+q, want %+q", got.Categories[0].Levels, want)
		}
		joined, err := joinBlocks(matio.OpenBlocks(t.Context(), path, opts, 2))
		testutil.NoError(t, err)
		wantTable(t, joined, got)
	}
}
