package regress

import (
	"regexp"
	"slices"
	"strings"
)

// batchSize is the most benchmarks that one process times. More would spread
// the cost of starting it, but put the two timings of a pair further apart.
const batchSize = 4

// batches cuts a list of benchmarks into runs that one pattern can select: from
// one function, and nested equally deep.
func batches(benchmarks []id, alone func(id) bool) [][]id {
	var all [][]id
	for _, b := range benchmarks {
		if last := len(all) - 1; last >= 0 && !alone(b) && len(all[last]) < batchSize && related(all[last][0], b) {
			all[last] = append(all[last], b)
		} else {
			all = append(all, []id{b})
		}
	}
	return all
}

func related(a, b id) bool {
	x, y := a.levels(), b.levels()
	return a.pkg == b.pkg && len(x) == len(y) && x[0] == y[0]
}

func (b id) levels() []string { return strings.Split("Benchmark"+b.name, "/") }

// function returns the benchmark at the top level, of which b is a part.
func (b id) function() id {
	name, _, _ := strings.Cut(b.name, "/")
	return id{b.pkg, name}
}

// pattern returns an argument for -test.bench that selects a batch. It lists the
// names at each level, so it may select other combinations of them too.
func pattern(batch []id) string {
	levels := make([]string, len(batch[0].levels()))
	for i := range levels {
		var names []string
		for _, b := range batch {
			names = append(names, regexp.QuoteMeta(b.levels()[i]))
		}
		slices.Sort(names)
		levels[i] = "^(" + strings.Join(slices.Compact(names), "|") + ")$"
	}
	return strings.Join(levels, "/")
}
