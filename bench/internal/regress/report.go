package regress

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"golang.org/x/perf/benchunit"
)

// ErrRegression means that a comparison was made, and that it found a benchmark
// that is slower or allocates more.
var ErrRegression = errors.New("regression")

// A finding is the verdict on a benchmark that both sides have.
type finding struct {
	id
	before, after             samples
	ratio                     float64 // of the times, after to before
	evidence                  string
	slower, faster, allocates bool
}

func (f finding) regressed() bool { return f.slower || f.allocates }

// counted reports whether both sides counted allocations.
func (f finding) counted() bool { return len(f.before.allocs) > 0 && len(f.after.allocs) > 0 }

func (f finding) verdict() string {
	var words []string
	if f.slower {
		words = append(words, "SLOWER")
	}
	if f.faster {
		words = append(words, "faster")
	}
	if f.allocates {
		words = append(words, fmt.Sprintf("ALLOCATES %g, was %g", median(f.after.allocs), median(f.before.allocs)))
	}
	if !f.counted() && len(f.before.allocs) > 0 {
		words = append(words, "allocations no longer counted")
	}
	if words == nil {
		return "ok"
	}
	return strings.Join(words, "; ")
}

// A Report is the outcome of a comparison.
type Report struct {
	threshold       float64
	findings        []finding
	vanished, added []id
}

// Err returns an error that matches ErrRegression if any benchmark regressed.
func (r *Report) Err() error {
	regressed := 0
	for _, f := range r.findings {
		if f.regressed() {
			regressed++
		}
	}
	if regressed == 0 {
		return nil
	}
	return fmt.Errorf("%w in %d of %d benchmarks: more than %.4g%% slower, or new allocations",
		ErrRegression, regressed, len(r.findings), 100*r.threshold)
}

// Print writes a table of the benchmarks that regressed, or of all of them, and
// names those that only one side has.
func (r *Report) Print(to io.Writer, all bool) error {
	var rows, text strings.Builder
	label := r.labeller()
	for _, f := range r.findings {
		if all || f.regressed() {
			fmt.Fprintf(&rows, "%s\t%s\t%s\t%+.1f%%\t%s\t%s\n",
				label(f.id), duration(f.before), duration(f.after), 100*(f.ratio-1), f.evidence, f.verdict())
		}
	}
	if rows.Len() > 0 {
		text.WriteString("benchmark\told\tnew\tchange\tevidence\tverdict\n" + rows.String())
	}
	for _, b := range r.vanished {
		fmt.Fprintf(&text, "vanished: %s\n", label(b))
	}
	for _, b := range r.added {
		fmt.Fprintf(&text, "added: %s\n", label(b))
	}
	if r.Err() == nil {
		fmt.Fprintf(&text, "pass: no regression past %.4g%% (%d compared, %d vanished, %d added)\n",
			100*r.threshold, len(r.findings), len(r.vanished), len(r.added))
	}
	table := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	_, err := io.WriteString(table, text.String())
	return errors.Join(err, table.Flush())
}

// labeller returns a function that names a benchmark, with its package if the
// report has several.
func (r *Report) labeller() func(id) string {
	packages := map[string]bool{}
	for _, f := range r.findings {
		packages[f.pkg] = true
	}
	return func(b id) string {
		if len(packages) == 1 && packages[b.pkg] {
			return b.name
		}
		return b.pkg + "." + b.name
	}
}

func duration(s samples) string { return benchunit.Scale(median(s.seconds), benchunit.Decimal) + "s" }
