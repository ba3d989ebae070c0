package regress

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"text/tabwriter"

	"golang.org/x/perf/benchunit"

	"github.com/randla-go/randla/internal/regress/benchtext"
)

// A Format is a way to print a report.
type Format string

// The formats.
const (
	Text     Format = "text"
	Markdown Format = "markdown"
	JSON     Format = "json"
)

// jsonVersion changes only if a key changes its meaning.
const jsonVersion = 1

// Print writes the report. Unless all is set, text and Markdown leave out the benchmarks that have not changed.
func (r *Report) Print(to io.Writer, format Format, all bool) error {
	if format == JSON {
		encoder := json.NewEncoder(to)
		encoder.SetIndent("", "  ")
		return encoder.Encode(struct {
			Version int  `json:"version"`
			Passed  bool `json:"passed"`
			*Report
		}{jsonVersion, r.Err() == nil, r})
	}
	p := page{isMarkdown: format == Markdown}
	for part := r; part != nil; part = part.Older {
		if p.isMarkdown || r.Older != nil {
			p.heading("Benchmarks against " + part.Base)
		}
		part.describe(&p, all)
	}
	table := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	_, err := io.WriteString(table, p.String())
	return errors.Join(err, table.Flush())
}

func (r *Report) describe(p *page, all bool) {
	label, rows := r.labeller(), [][]string{{"benchmark", "old", "new", "change", "evidence", "verdict"}}
	for _, f := range r.Benchmarks {
		row := []string{label(f.Name), "-", "-", "-", "-", f.verdict()}
		if c, ok := f.time(); ok {
			copy(row[1:], []string{duration(c.Old), duration(c.New), c.percent(), c.Evidence})
		}
		if all || f.verdict() != "ok" {
			rows = append(rows, row)
		}
	}
	p.table(rows)
	for _, f := range r.Benchmarks {
		rows := [][]string{{"function in " + label(f.Name), "old", "new", "of the old time"}}
		for _, function := range f.Functions {
			c, _ := f.time()
			rows = append(rows, []string{function.Name, duration(function.Old), duration(function.New), fmt.Sprintf("%+.1f%%", 100*(function.New-function.Old)/c.Old)})
		}
		p.setApart(rows)
	}
	for i, names := range [][]Name{r.Vanished, r.Added, r.Repaired} {
		for _, name := range names {
			p.item([]string{"vanished", "added", "repaired, and fails in the base"}[i] + ": " + label(name))
		}
	}
	for _, warning := range r.Warnings {
		p.item("warning: " + warning)
	}
	switch failure := r.failure(); {
	case failure != "" && p.isMarkdown: // In a terminal, the error says so.
		p.conclusion("fail: " + failure)
	case failure == "":
		threshold := fmt.Sprintf("%.4g%%", r.Threshold)
		if slices.ContainsFunc(r.Benchmarks, func(f Finding) bool { return f.Threshold != r.Threshold }) {
			threshold += " or a benchmark's own threshold"
		}
		p.conclusion(fmt.Sprintf("pass: no regression past %s (%d compared, %d vanished, %d added)", threshold, len(r.Benchmarks), len(r.Vanished), len(r.Added)))
	}
}

func (c Change) percent() string {
	if c.Percent == nil {
		return "-"
	}
	return fmt.Sprintf("%+.1f%%", *c.Percent)
}

// verdict has failures in capitals.
func (f Finding) verdict() string {
	var words []string
	for _, c := range f.Changes {
		values := fmt.Sprintf("%s %s, was %s", number(c.New), c.Unit, number(c.Old))
		switch {
		case c.Verdict == Same:
		case c.Unit == timeUnit && c.Verdict == Worse:
			words = append(words, "SLOWER")
		case c.Unit == timeUnit:
			words = append(words, "faster")
		case c.Unit == allocsUnit && c.Verdict == Worse:
			words = append(words, fmt.Sprintf("ALLOCATES %s, was %s", number(c.New), number(c.Old)))
		case c.Verdict == Worse:
			words = append(words, "WORSE: "+values)
		case c.Verdict == Better:
			words = append(words, "better: "+values)
		default:
			words = append(words, fmt.Sprintf("CHANGED: %s (--unit %s=higher, lower or ignore says which is better)", values, c.Unit))
		}
	}
	if len(f.Dropped) > 0 {
		words = append(words, strings.Join(f.Dropped, " and ")+" no longer counted")
	}
	if words == nil {
		return "ok"
	}
	return strings.Join(words, "; ")
}

// labeller returns a function that names a benchmark, with its package if the report has several.
func (r *Report) labeller() func(Name) string {
	packages := map[string]bool{}
	for _, f := range r.Benchmarks {
		packages[f.Package] = true
	}
	return func(b Name) string {
		if len(packages) == 1 && packages[b.Package] {
			return b.Name
		}
		return b.Package + "." + b.Name
	}
}

// number prints a count in full, and any other value to six digits.
func number(x float64) string {
	if size := math.Abs(x); size >= 1e5 && size < 1e15 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.6g", x)
}

func duration(seconds float64) string { return benchunit.Scale(seconds, benchunit.Decimal) + "s" }

// A page is text with tabs between cells, or Markdown. Whatever is written to it stays text.
type page struct {
	strings.Builder
	isMarkdown bool
}

// markup matches what Markdown could take for formatting or HTML, and GitHub for a link, a mention or an emoji.
var markup = regexp.MustCompile("[\\\\`*_\\[\\]<>|~&$!]|[@#:]\\S|www\\.")

func (p *page) escape(text string) string {
	if text = benchtext.Printable(text); !p.isMarkdown {
		return text
	}
	words := strings.Split(text, " ")
	for i, word := range words {
		if markup.MatchString(word) { // Only a code span stops all of those.
			fence := "`"
			for strings.Contains(word, fence) {
				fence += "`"
			}
			words[i] = fence + " " + word + " " + fence
		}
	}
	return strings.Join(words, " ")
}

func (p *page) heading(text string) {
	if p.isMarkdown {
		p.WriteString("### " + p.escape(text) + "\n\n")
	} else {
		p.WriteString(p.escape(text) + "\n")
	}
}

// table writes nothing unless there is a row below the header.
func (p *page) table(rows [][]string) {
	if len(rows) < 2 {
		return
	}
	for i, row := range rows {
		cells := slices.Clone(row)
		for j, cell := range cells {
			if cells[j] = p.escape(cell); p.isMarkdown { // A bar would end the cell even in a code span.
				cells[j] = strings.ReplaceAll(cells[j], "|", `\|`)
			}
		}
		if !p.isMarkdown {
			p.WriteString(strings.Join(cells, "\t") + "\n")
			continue
		}
		if p.WriteString("| " + strings.Join(cells, " | ") + " |\n"); i == 0 {
			p.WriteString(strings.Repeat("|---", len(row)) + "|\n")
		}
	}
	if p.isMarkdown {
		p.WriteString("\n")
	}
}

// setApart writes a table whose columns do not align with those of the last.
func (p *page) setApart(rows [][]string) {
	if len(rows) > 1 && !p.isMarkdown {
		p.WriteString("\n")
	}
	p.table(rows)
}

func (p *page) item(text string) {
	if p.isMarkdown {
		p.WriteString("- ")
	}
	p.WriteString(p.escape(text) + "\n")
}

func (p *page) conclusion(text string) {
	if p.isMarkdown {
		p.WriteString("\n**" + p.escape(text) + "**\n\n")
	} else {
		p.WriteString(p.escape(text) + "\n")
	}
}
