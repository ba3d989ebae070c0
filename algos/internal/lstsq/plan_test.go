package lstsq_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/randla-go/randla/algos/internal/lstsq"
	"github.com/randla-go/randla/internal/tune"
)

// describe writes each attempt as its method, its sizes and its guards. A question mark means provisional.
func describe(plan []lstsq.Attempt) string {
	var parts []string
	for _, a := range plan {
		text := a.Method
		if a.SketchRows > 0 {
			text += strings.TrimRight(fmt.Sprintf(" %d %s", a.SketchRows, a.Kind), " ")
		}
		if a.MaxIterations > 0 {
			text += fmt.Sprint(" ", a.MaxIterations)
		}
		if limit := a.MaxCondition + a.MaxRoundedCondition; limit > 0 {
			text += fmt.Sprint(" if κ ≤ ", limit)
		}
		if a.Provisional {
			text += "?"
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, ", ")
}

func TestPlan(t *testing.T) {
	array := func(rows, cols int) lstsq.Facts {
		return lstsq.Facts{Shape: tune.Shape{Rows: rows, Cols: cols}, Unknowns: cols, Targets: 1, Array: true}
	}
	sparse := func(rows, cols, entries int) lstsq.Facts {
		return lstsq.Facts{Shape: tune.Shape{Rows: rows, Cols: cols, Entries: entries, Sparse: true}, Unknowns: cols, Targets: 1}
	}
	with := func(f lstsq.Facts, change func(*lstsq.Facts)) lstsq.Facts {
		change(&f)
		return f
	}
	uneven := func(f *lstsq.Facts) { f.UnevenWeights = true }
	implicit := func(f *lstsq.Facts) { f.Implicit, f.Array = true, false }
	tall, streamed := array(120000, 600), lstsq.Facts{Shape: tune.Shape{Cols: 50}, Unknowns: 50, Targets: 1, Streamed: true}
	auto := lstsq.Options{Method: "auto"}
	for _, c := range []struct {
		name    string
		facts   lstsq.Facts
		options lstsq.Options
		want    string
	}{
		{"tiny", array(100, 5), auto, "small qr, qr"},
		{"the largest tiny one", array(128, 32), auto, "small qr, qr"},
		{"one row more", array(129, 32), auto, "qr"},
		{"tiny with a penalty", array(100, 5), lstsq.Options{Method: "auto", Ridge: 1}, "qr"},
		{"a tiny sketch", with(array(100, 5), func(f *lstsq.Facts) { f.IsSketch = true }), auto, "qr"},
		{"thin", array(1000000, 10), auto, "qr"},
		{"tall", tall, auto, "mixed cholesky if κ ≤ 1500?, cholesky if κ ≤ 4e+06?, precondition 9600 sparse-hadamard?, qr"},
		{"tall in pure Go", with(tall, func(f *lstsq.Facts) { f.Scalar = true }), auto, "precondition 4800 sparse-hadamard?, qr"},
		{"tall with uneven weights", with(tall, uneven), auto, "cholesky if κ ≤ 4e+06?, precondition 9600 sparse-hadamard?, qr"},
		{"many targets", with(array(20000, 200), func(f *lstsq.Facts) { f.Targets = 500 }), auto, "cholesky if κ ≤ 2000?, qr"},
		{"statistics", tall, lstsq.Options{Method: "auto", Statistics: true}, "qr"},
		{"a chosen penalty", tall, lstsq.Options{Method: "auto", AutoRidge: true}, "qr"},
		{"a chosen penalty, sparse", sparse(100000, 20000, 1000000), lstsq.Options{Method: "auto", AutoRidge: true}, "qr, iterative 20000"},
		{"Cholesky", tall, lstsq.Options{Method: "cholesky"}, "cholesky"},
		{"the SVD", tall, lstsq.Options{Method: "svd"}, "qr"},
		{"sketch and solve", tall, lstsq.Options{Method: "sketch"}, "sketch 12761?, qr"},
		{"a sketch of a given kind", tall, lstsq.Options{Method: "precondition", Kind: "srht", Rows: 3000}, "precondition 3000 srht?, qr"},
		{"a sketch as tall as A", array(200, 50), lstsq.Options{Method: "precondition"}, "qr"},
		{"limited iteration", tall, lstsq.Options{Method: "iterative", MaxIterations: 7}, "iterative 7"},
		{"narrow and sparse", sparse(100000, 100, 1000000), auto, "cholesky if κ ≤ 4e+06?, qr, iterative 20000"},
		{"text", sparse(100000, 10000, 1000000), auto, "iterative 1930?, cholesky?, precondition 80000?, qr, iterative 20000"},
		{"text with a rank tolerance", sparse(100000, 10000, 1000000), lstsq.Options{Method: "auto", RankTolerance: 1e-8}, "cholesky?, precondition 80000?, qr"},
		{"too large to factor", sparse(40000, 32769, 400000), auto, "iterative 20000"},
		{"implicit", with(array(5000, 40), implicit), auto, "qr, iterative 20000"},
		{"wide", array(50, 400), auto, "wide dense"},
		{"wide with uneven weights", with(array(50, 400), uneven), auto, "interpolation, wide dense"},
		{"wide and sparse", sparse(300, 15000, 3000), auto, "wide sparse, iterative 20000"},
		{"wide and sparse with a penalty", sparse(300, 15000, 3000), lstsq.Options{Method: "auto", Ridge: 1}, "iterative 150?, wide sparse, iterative 20000"},
		{"a stream", streamed, auto, "qr"},
		{"a preconditioned stream", streamed, lstsq.Options{Method: "precondition"}, "precondition 1600?, qr"},
	} {
		if got := describe(lstsq.Plan(c.facts, c.options)); got != c.want {
			t.Errorf("%s: the plan is %q, want %q", c.name, got, c.want)
		}
	}
}
