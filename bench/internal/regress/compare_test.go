package regress

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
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
	var sides [2]*Results
	for i, text := range []string{before, after} {
		path := filepath.Join(t.TempDir(), "results.txt")
		testutil.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		var err error
		if sides[i], err = Read(path); err != nil {
			return nil, err
		}
	}
	return Compare(sides[0], sides[1], 0.1)
}

func printed(t *testing.T, r *Report) string {
	t.Helper()
	var text strings.Builder
	testutil.NoError(t, r.Print(&text, true))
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
		{"from Windows", "\ufeff" + strings.ReplaceAll(before, "\n", "\r\n"), "n=6 ", false},
	} {
		report, err := compareTexts(t, before, c.after)
		testutil.NoError(t, err)
		if text := printed(t, report); errors.Is(report.Err(), ErrRegression) != c.fails || !strings.Contains(text, c.mention) {
			t.Errorf("%s: got %v and\n%swant %q", c.name, report.Err(), text, c.mention)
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
	report, err := compareTexts(t, string(stored), "pkg: example.com/codec\n"+lines("Decode-8", 6, 54000, 10, 4)+
		"pkg: example.com/hash\n"+lines("Decode-8", 6, 79, 0.4, 0))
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
		if report, err := Compare(r, r, 0); err == nil && report.Err() != nil {
			t.Errorf("results differ from themselves: %v", report.Err())
		}
	})
}
