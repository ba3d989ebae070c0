package differential

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
)

// These families need a rare combination of shape and scaling, so the usual run may not draw them.
func TestRareFamilies(t *testing.T) {
	svd, eigen := problem{pose: poseSVD(true)}, problem{pose: poseEigen(mat.EigenBoth)}
	agreed := 0
	for _, c := range []struct {
		problem
		pattern, grading                    string
		rows, cols, rowSpan, colSpan, shift int
	}{
		{svd, "weakly coupled blocks", "descending blocks", 34, 40, 0, 0, 1008},
		{svd, "lower bidiagonal", "valley", 499, 10, 0, 900, -1020},
		{svd, "pentadiagonal ladder", "last small", 20, 20, 0, 900, -900},
		{svd, "Hermite with noise", "valley", 100, 100, 8, -8, -1043},
		{svd, "Hessenberg", "descending blocks", 9, 24, 130, 0, -1051},
		{eigen, "reversed Hermite", "first small", 130, 130, 0, 0, 1008},
		{eigen, "ladder", "descending blocks", 76, 76, 300, 0, 708},
		{problem{pose: poseLU}, "outlier", "ascending blocks", 15, 15, 300, 300, -1020},
		{problem{pose: poseLU}, "autoregressive", "valley", 15, 15, 60, -60, -991},
		{problem{pose: poseQR}, "autoregressive", "valley", 9, 20, 40, 40, -80},
		{problem{pose: poseLeastSquares}, "autoregressive", "ascending blocks", 20, 9, 22, -22, 0},
	} {
		if testutil.Brief() && c.rows*c.cols > 2000 {
			continue
		}
		f := family{rows: c.rows, cols: c.cols, rowSpan: c.rowSpan, colSpan: c.colSpan, shift: c.shift}
		f.pattern = patterns[slices.IndexFunc(patterns, func(p pattern) bool { return p.name == c.pattern })]
		f.grading = gradings[slices.IndexFunc(gradings, func(g grading) bool { return g.name == c.grading })]
		for options := range uint64(4) { // Each seed chooses a variant of the call.
			agreed += trial{c.problem, f, testutil.Seed(options), true}.run(t)
		}
	}
	if agreed == 0 {
		t.Error("gonum was never right, so nothing was compared")
	}
}
