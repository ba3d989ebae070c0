package result

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/perf/benchfmt"

	"github.com/randla-go/randla/internal/regress/benchtext"
)

// A Machine is the results that share a processor and its settings.
type Machine struct {
	Title       string
	Label       string      // what the user called it, or else its processor
	Facts       [][2]string // the keys and values at the head of its files
	Results     []*Result
	Comparisons []Comparison

	all    []*Result
	byName map[Name]*Result
}

// A Result is the samples of one benchmark.
type Result struct {
	Name    Name
	samples map[string][]float64
}

// Value returns the median in a unit, or zero.
func (r *Result) Value(unit string) float64 {
	if r.samples[unit] == nil {
		return 0
	}
	return Median(r.samples[unit])
}

// Samples returns every value in a unit.
func (r *Result) Samples(unit string) []float64 { return r.samples[unit] }

// Timings returns the results with our times, including those that were taken beside a peer.
func (m *Machine) Timings() []*Result {
	return slices.DeleteFunc(slices.Clone(m.all), func(r *Result) bool { return r.Value(Time) <= 0 })
}

// Read joins files. It pools the samples that share a machine and a name.
func Read(paths ...string) ([]*Machine, error) {
	var machines []*Machine
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		if machines, err = parse(machines, path, text); err != nil {
			return nil, err
		}
	}
	for _, m := range machines {
		for _, r := range m.all {
			if r.Name.Get("peer") == "" {
				m.Results = append(m.Results, r)
				continue
			}
			c, err := r.comparison()
			if err != nil {
				return nil, err
			}
			m.Comparisons = append(m.Comparisons, c)
		}
	}
	return machines, nil
}

var versionLine = regexp.MustCompile(benchtext.RunBegins + `(\S+)`)

func parse(machines []*Machine, path string, text []byte) ([]*Machine, error) {
	if err := benchtext.CheckWhole(text, path); err != nil {
		return nil, err
	}
	var version string
	if m := versionLine.FindSubmatch(text); m != nil {
		version = benchtext.Printable(string(m[1]))
	}
	reader, found := benchtext.NewReader(text, path), false
	for reader.Scan() {
		switch record := reader.Result().(type) {
		case *benchfmt.SyntaxError:
			return nil, record
		case *benchfmt.Result:
			title := titleOf(record)
			if version != "" {
				title += ", randla " + version
			}
			i := slices.IndexFunc(machines, func(m *Machine) bool { return m.Title == title })
			if i < 0 {
				label := benchtext.Printable(cmp.Or(record.GetConfig("machine"), record.GetConfig("cpu")))
				i, machines = len(machines), append(machines, &Machine{Title: title, Label: label, byName: map[Name]*Result{}})
			}
			if err := machines[i].add(record); err != nil {
				_, line := record.Pos()
				return nil, fmt.Errorf("%s:%d: %w", path, line, err)
			}
			found = true
		}
	}
	if err := reader.Err(); err != nil {
		return nil, err
	}
	if !found {
		return nil, fmt.Errorf("%s: no results in Go's benchmark format", path)
	}
	if !bytes.HasSuffix(text, []byte("\n")) {
		return nil, fmt.Errorf("%s: the last line has no end, so the file may be cut short", path)
	}
	return machines, nil
}

func titleOf(r *benchfmt.Result) string {
	var parts []string
	labels := map[string]string{benchtext.Family: "family ", benchtext.Model: "model ", "threads": "threads: "}
	for _, key := range []string{"machine", "cpu", benchtext.Family, benchtext.Model, benchtext.Features, "goos", "goarch", "go", "threads"} {
		if value := r.GetConfig(key); value != "" {
			parts = append(parts, labels[key]+value)
		}
	}
	return cmp.Or(benchtext.Printable(strings.Join(parts, ", ")), "Unnamed machine")
}

func (m *Machine) add(record *benchfmt.Result) error {
	for _, c := range record.Config {
		if fact := [2]string{benchtext.Printable(c.Key), benchtext.Printable(string(c.Value))}; !slices.Contains(m.Facts, fact) {
			m.Facts = append(m.Facts, fact)
		}
	}
	name := Name(benchtext.Printable(record.Name.String()))
	r := m.byName[name]
	if r == nil {
		r = &Result{Name: name, samples: map[string][]float64{}}
		m.byName[name], m.all = r, append(m.all, r)
	}
	for _, v := range record.Values {
		if v.OrigUnit != "" {
			v.Value, v.Unit = v.OrigValue, v.OrigUnit
		}
		if math.IsNaN(v.Value) || math.IsInf(v.Value, 0) || v.Value < 0 && (v.Unit == Time || v.Unit == peerPrefix+Time) {
			return fmt.Errorf("%g %q is not a measurement", v.Value, v.Unit)
		}
		r.samples[v.Unit] = append(r.samples[v.Unit], v.Value)
	}
	return nil
}

func (r *Result) comparison() (Comparison, error) {
	c := Comparison{
		Name: r.Name.Without("peer", "each"), Peer: strings.ReplaceAll(r.Name.Get("peer"), "_", " "), Each: r.Name.Get("each"),
		Bound: Bound{AtLeast: r.Value(atLeast), AtMost: r.Value(atMost)},
	}
	for _, unit := range []string{Time, Memory, Allocs} {
		c.Unit, c.Ours, c.Theirs = unit, r.Value(unit), r.Value(peerPrefix+unit)
		if r.samples[unit] != nil && r.samples[peerPrefix+unit] != nil && (unit != Time || c.Ours > 0 && c.Theirs > 0) {
			return c, nil
		}
	}
	if r.samples[failed] == nil {
		return c, fmt.Errorf("%s names a peer, but lacks our cost or the peer's", r.Name)
	}
	c.Unit, c.Failed = Time, true
	return c, nil
}
