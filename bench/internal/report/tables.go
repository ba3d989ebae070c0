package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/randla-go/randla/bench/internal/result"
)

type table struct {
	Head []string
	Rows [][]string
}

// A row is a comparison, which may stand for a family of them.
type row struct {
	result.Comparison
	label string
}

// split returns the comparisons with a target and those without. Of a family it
// keeps the worst, and any other that is not met.
func split(all []result.Comparison) (targets, others []row) {
	keys, families := groupBy(all, func(c result.Comparison) string { return fmt.Sprint(c.Name.Without(c.Each), c.Peer, c.Bound) })
	for _, key := range keys {
		family := families[key]
		slices.SortStableFunc(family, func(a, b result.Comparison) int { return cmp.Compare(b.Excess(), a.Excess()) })
		for i, c := range family {
			r := row{c, c.Name.Short()}
			if i == 0 && len(family) > 1 && !c.Failed {
				r.label += fmt.Sprintf(" (worst of %d)", len(family))
			}
			if !c.HasTarget() {
				others = append(others, r)
			} else if i == 0 || !c.Met() {
				targets = append(targets, r)
			}
		}
	}
	return targets, others
}

func score(all []result.Comparison) string {
	met, total := 0, 0
	for _, c := range all {
		if c.HasTarget() {
			total++
			if c.Met() {
				met++
			}
		}
	}
	return fmt.Sprintf("%d of %d are met. A ratio is the peer's time over ours; one marked “as much” is our time or memory over the peer's.", met, total)
}

func comparisonTable(rows []row, withTargets bool) table {
	t := table{Head: []string{"Work", "Ours", "Peer", "Peer's", "Ratio", "Target", "Met"}}
	if !withTargets {
		t.Head = t.Head[:5]
	}
	for _, r := range rows {
		cells := r.Cells()
		if !withTargets {
			cells[3] = cmp.Or(cells[3], cells[5])
		}
		t.Rows = append(t.Rows, append([]string{r.label}, cells[:len(t.Head)-1]...))
	}
	return t
}

func backendOf(r *result.Result) string { return r.Name.Get("backend") }
func problemOf(r *result.Result) string { return string(r.Name.Without("backend")) }

func resultTable(all []*result.Result) table {
	backends, _ := groupBy(all, backendOf)
	problems, results := groupBy(all, problemOf)
	t := table{Head: []string{"Benchmark"}}
	for _, backend := range backends {
		t.Head = append(t.Head, cmp.Or(backend, "Time"))
	}
	hasSpeedUp := len(backends) > 1 && slices.Contains(backends, "go")
	if hasSpeedUp {
		t.Head = append(t.Head, "Speedup over go")
	}
	for _, problem := range problems {
		cells := make([]string, len(t.Head))
		cells[0] = problem
		for _, r := range results[problem] {
			var cell string
			if ns := r.Value(result.Time); ns > 0 {
				cell = result.Quantity(ns, result.Time)
			}
			if share := r.Value(result.Share); share > 0 {
				cell += fmt.Sprintf(" (%.0f%%)", share)
			}
			cells[1+slices.Index(backends, backendOf(r))] = cell
		}
		if hasSpeedUp {
			cells[len(cells)-1] = speedUpOverGo(results[problem])
		}
		t.Rows = append(t.Rows, cells)
	}
	return t
}

// speedUpOverGo returns that of the fastest other back end, or nothing if either has no time.
func speedUpOverGo(results []*result.Result) string {
	plain, fastest := 0.0, math.Inf(1)
	for _, r := range results {
		if ns := r.Value(result.Time); backendOf(r) == "go" {
			plain = ns
		} else if ns > 0 {
			fastest = min(fastest, ns)
		}
	}
	if plain/fastest == 0 {
		return ""
	}
	return result.Digits(plain/fastest) + "×"
}
