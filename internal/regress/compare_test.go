package regress

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
)

// lines returns count results whose times rise from ns in steps of step.
func lines(name string, count int, ns, step float64, allocs int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, "Benchmark%s 100 %g ns/op %d allocs/op\n", name, ns+float64(i)*step, allocs)
	}
	return text.String()
}

func compareTexts(t *testing.T, before, after string) (*Report, error) {
	t.Helper()
	return compareBy(t, Rules{Threshold: 0.1, FailUndirected: true}, before, after)
}

func compareBy(t *testing.T, rules Rules, before, after string) (*Report, error) {
	t.Helper()
	var sides [2]*Results
	for i, text := range []string{before, after} {
		path := filepath.Join(t.TempDir(), "results.txt")
		testutil.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		var err error
		if sides[i], err = Read(path); err != nil {
			return nil, err
		}
	}
	return Compare(sides[0], sides[1], rules)
}

func printed(t *testing.T, r *Report) string {
	t.Helper()
	var text strings.Builder
	testutil.NoError(t, r.Print(&text, Text, true))
	return text.String()
}

func TestVerdicts(t *testing.T) {
	before := lines("A", 6, 100, 1, 0)
	for _, c := range []struct {
		name, after, mention string
		fails                bool
	}{
		{"same", before, "pass", false},
		{"slower", lines("A", 6, 120, 1, 0), "SLOWER", true},
		{"slower in three samples", lines("A", 3, 120, 1, 0), "SLOWER", true},
		{"slower within the threshold", lines("A", 6, 108, 1, 0), "+7.8%", false},
		{"slower within the noise", lines("A", 6, 70, 20, 0), "+17.1%", false},
		{"faster", lines("A", 6, 50, 1, 0), "faster", false},
		{"allocates", lines("A", 6, 100, 1, 1), "ALLOCATES 1, was 0", true},
		{"allocates once", before + lines("A", 1, 100, 1, 1), "pass", false},
		{"not counted", strings.ReplaceAll(before, " 0 allocs/op", ""), "no longer counted", false},
		{"added", before + lines("B", 1, 1, 1, 0), "added: B", false},
		{"after printing", strings.ReplaceAll(before, "BenchmarkA 100 ", "...BenchmarkA \t 100\t"), "n=6 ", false},
		{"amid printing", strings.ReplaceAll(before, "BenchmarkA 100 ", "Benchmarking.BenchmarkA \t.. 100\t"), "n=6 ", false},
		{"logged", before + "    a_test.go:1: BenchmarkA \t 1\t9 ns/op\nok  \tp/BenchmarkA\t1s\n", "n=6 ", false},
		{"from Windows", "\ufeff" + strings.ReplaceAll(before, "\n", "\r\n"), "n=6 ", false},
	} {
		report, err := compareTexts(t, before, c.after)
		testutil.NoError(t, err)
		if text := printed(t, report); errors.Is(report.Err(), ErrRegression) != c.fails || !strings.Contains(text, c.mention) {
			t.Errorf("%s: got %v and\n%swant %q", c.name, report.Err(), text, c.mention)
		}
	}
}

func TestUnits(t *testing.T) {
	with := func(value float64, unit string) string {
		return strings.Repeat(fmt.Sprintf("BenchmarkA 1 5 ns/op %g %s\n", value, unit), 5)
	}
	for _, c := range []struct {
		unit, line string
		was, now   float64
		mention    string
		fails      bool
	}{
		{"B/op", "", 1024, 1 << 20, "WORSE: 1048576 B/op, was 1024", true},
		{"B/op", "", 0, 3, "ok", false},
		{"B/op", "", 0, 64, "WORSE", true},
		{"misses/op", "", 1, 100, "WORSE", true},
		{"misses/op", "", 100, 105, "ok", false},
		{"p99-ns", "", 100, 1, "better", false},
		{"rows/s", "", 100, 1, "WORSE", true},
		{"MB/s", "", 100, 1, "ok", false},
		{"score", "", 1, 100, "CHANGED", true},
		{"score", "Unit score better=higher\n", 1, 100, "better", false},
		{"score", "Unit score better=higher\n", -1, -100, "WORSE", true},
		{"hits/op", "Unit hits/op better=higher\n", 100, 1, "WORSE", true},
	} {
		report, err := compareTexts(t, with(c.was, c.unit), c.line+with(c.now, c.unit))
		testutil.NoError(t, err)
		if text := printed(t, report); (report.Err() != nil) != c.fails || !strings.Contains(text, " "+c.mention) {
			t.Errorf("%+v gives %v and\n%s", c, report.Err(), text)
		}
	}
	const exact = "Unit size assume=exact better=lower\n"
	report, err := compareTexts(t, exact+"BenchmarkA 1 10 size\n", "BenchmarkA 1 12 size\n")
	testutil.NoError(t, err)
	testutil.ErrorIs(t, report.Err(), ErrRegression)
}

func TestRules(t *testing.T) {
	before, after := lines("A/n=1", 6, 100, 1, 0)+lines("B", 6, 100, 1, 0)+lines("Gone", 6, 100, 1, 0), lines("A/n=1", 6, 120, 1, 0)+lines("B", 6, 100, 1, 0)
	lenient := []Limit{{regexp.MustCompile("."), 0}, {regexp.MustCompile("^BenchmarkA/n=1$"), 0.3}}
	for i, c := range []struct {
		Rules
		fails bool
	}{
		{Rules{Threshold: 0.1}, true},
		{Rules{Limits: lenient}, false},
		{Rules{Limits: lenient, FailVanished: true}, true},
		{Rules{Exclude: []*regexp.Regexp{regexp.MustCompile("^A$"), regexp.MustCompile("Gone")}, FailVanished: true}, false},
		{Rules{Units: map[string]Direction{"ns/op": Ignored}}, false},
	} {
		report, err := compareBy(t, c.Rules, before, after)
		if testutil.NoError(t, err); (report.Err() != nil) != c.fails || report.Warnings != nil {
			t.Errorf("case %d gives\n%s", i, printed(t, report))
		}
	}
	report, err := compareBy(t, Rules{Exclude: []*regexp.Regexp{regexp.MustCompile("Typo")}}, before, after)
	if testutil.NoError(t, err); !strings.Contains(printed(t, report), `"Typo" matches no benchmark`) {
		t.Errorf("got\n%s", printed(t, report))
	}
}

func TestNamesStayText(t *testing.T) {
	names := []string{"A/<b>x</b>|[y](z)", "A/`@someone#1", "A/\x1b[31m", "A/www.example.com"}
	var before, after string
	for _, name := range names {
		before, after = before+lines(name, 6, 100, 1, 0), after+lines(name, 6, 120, 1, 0)
	}
	report, err := compareTexts(t, before, after+lines("New/*a*", 1, 1, 1, 0))
	testutil.NoError(t, err)
	report.Base = "old.txt"
	for _, format := range []Format{Markdown, JSON} {
		var text strings.Builder
		testutil.NoError(t, report.Print(&text, format, true))
		testutil.Golden(t, string(format), text.String())
	}
	if strings.Contains(printed(t, report), "\x1b") {
		t.Error("a name can steer the terminal")
	}
}

func TestPatternsMatchWhatUsersSee(t *testing.T) {
	b := id{"example.com/search", "Encode/size=1-8"}
	for pattern, want := range map[string]bool{
		"Encode": true, "^Encode/size=1$": true, "=1-8$": true, "^BenchmarkEn": true, `search\.Encode`: true, `/search\.`: true,
		"ch": false, "^B": false, "mark": false, "example": false, "^size": false,
	} {
		if b.matches(regexp.MustCompile(pattern)) != want {
			t.Errorf("%q matches: got %t", pattern, !want)
		}
	}
}

func TestBadFilesNeverPass(t *testing.T) {
	results := lines("A", 4, 100, 1, 0)
	good := "goarch: amd64\ncpu: One\n" + results
	for _, c := range [][2]string{
		{"", "no benchmark results"},
		{"PASS\nok  \tpkg\t0.1s\n", "no benchmark results"},
		{"\x00\xff\x01", "no benchmark results"},
		{good + "BenchmarkA 100 12", "results.txt:7: missing units"},
		{good + "BenchmarkA many 12 ns/op\n", "malformed"},
		{good + "BenchmarkA 100 NaN ns/op\n", "cannot have measured"},
		{good + "BenchmarkA 100 +Inf ns/op\n", "cannot have measured"},
		{good + "BenchmarkA 100 0 ns/op\n", "cannot have measured"},
		{good + "BenchmarkA 100 1 ns/op -1 allocs/op\n", "cannot have measured"},
		{good + "--- FAIL: BenchmarkB\n", "failed"},
		{good + "panic: oops\n", "failed"},
		{good + strings.Repeat("x", 1<<17), "too long"},
		{good + "cpu: Two\n" + results, "mixes machines"},
		{"cpu-model: 1\n" + good + "cpu-model: 17\n" + results, "mixes machines"},
		{"cpu: Two\n" + results, "not comparable: cpu"},
		{"goarch: arm64\n" + results, "not comparable: goarch"},
		{lines("B", 4, 100, 1, 0), "no benchmark in common"},
		{lines("A", 3, 900, 1, 0), "too few samples"},
	} {
		for _, files := range [][2]string{{good, c[0]}, {c[0], good}} {
			if _, err := compareTexts(t, files[0], files[1]); err == nil || !strings.Contains(err.Error(), c[1]) {
				t.Errorf("%.200q: got %v, want a mention of %q", c[0], err, c[1])
			}
		}
	}
}

func TestSampleSizesAgreeWithTheTest(t *testing.T) {
	values := make([]float64, 60)
	for i := range values {
		values[i] = float64(i)
	}
	for m := 1; m <= 6; m++ {
		for n := 1; n <= 30; n++ {
			if p := uTest(values[:m], values[m:m+n]).P; canBeSignificant(m, n) != (p < alpha) {
				t.Errorf("%d and %d samples that lie apart give p = %g", m, n, p)
			}
		}
	}
}

// Users keep baselines for years: never rewrite this one.
func TestStoredBaselineStaysReadable(t *testing.T) {
	stored, err := os.ReadFile("testdata/baseline.txt")
	testutil.NoError(t, err)
	report, err := compareBy(t, Rules{Threshold: 0.1, Units: map[string]Direction{bytesUnit: Ignored}}, string(stored),
		"pkg: example.com/codec\n"+lines("Decode-8", 6, 54000, 10, 4)+"pkg: example.com/hash\n"+lines("Decode-8", 6, 79, 0.4, 0))
	testutil.NoError(t, err)
	testutil.Golden(t, "report", printed(t, report))
}

func FuzzParse(f *testing.F) {
	f.Add([]byte("cpu: One\n" + lines("A", 4, 100, 1, 0)))
	f.Fuzz(func(t *testing.T, text []byte) {
		r, err := parse("input", text)
		if err != nil || len(r.order) == 0 {
			return
		}
		report, err := Compare(r, r, Rules{FailUndirected: true})
		if err != nil {
			return
		}
		testutil.NoError(t, report.Err())
		for _, format := range []Format{Text, Markdown, JSON} {
			testutil.NoError(t, report.Print(io.Discard, format, true))
		}
	})
}
