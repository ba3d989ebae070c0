package report

import (
	"encoding/xml"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/randla-go/randla/bench/internal/result"
	"github.com/randla-go/randla/internal/testutil"
)

// NAME stands wherever a file's words reach the report.
const sample = `cpu: NAME
BenchmarkRead/type=float64/backend=NAME 1 5 ns/op 40000 MB/s
BenchmarkPeak/type=float64/backend=NAME 1 5 ns/op 200 GFLOP/s
BenchmarkProduct/type=float64/shape=8x8x8/backend=NAME 1 5 ns/op 900 MB/s 20 GFLOP/s
BenchmarkSweepNAME/method=NAME/steps=NAME/backend=NAME 1 5 ns/op 0.1 relative-error
BenchmarkWorkNAME/backend=NAME/peer=NAME 1 10 ns/op 20 peer-ns/op 3 min-speedup
BenchmarkSizes/n=1/backend=NAME/peer=p/each=n 1 10 ns/op 40 peer-ns/op 1 min-speedup
BenchmarkSizes/n=2/backend=NAME/peer=p/each=n 1 10 ns/op 20 peer-ns/op 1 min-speedup
cpu: another
BenchmarkPeak/type=float64/backend=go 1 7 ns/op
`

// written returns the files of the sample's report.
func written(t *testing.T, name string) map[string]string {
	input := filepath.Join(t.TempDir(), "results.txt")
	testutil.NoError(t, os.WriteFile(input, []byte(strings.ReplaceAll(sample, "NAME", name)), 0o666))
	machines, err := result.Read(input)
	testutil.NoError(t, err)
	paths, err := Write(t.TempDir(), machines)
	testutil.NoError(t, err)
	files := map[string]string{}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		testutil.NoError(t, err)
		files[filepath.Base(path)] = string(text)
	}
	return files
}

func TestTablesAndPlots(t *testing.T) {
	files := written(t, "x")
	for _, want := range []string{
		"| Workx | 10 ns | x | 20 ns | 2× | ≥ 3× | MISSED |",
		"| Sizes n=2 (worst of 2) | 10 ns | p | 20 ns | 2× | ≥ 1× | met |",
		"2 of 3 are met",
		"| Peak/type=float64 | 5 ns (\\~) | 7 ns |",
		"(machines.svg)", "(ratios-1.svg)", "(speed-1.svg)", "(roofline-1.svg)", "(accuracy-1.svg)",
	} {
		if !strings.Contains(files["report.md"], want) {
			t.Errorf("the Markdown lacks %q", want)
		}
	}
	if got := strings.Count(files["report.html"], `src="data:image/svg`); got != 5 {
		t.Errorf("the page holds %d plots, want 5", got)
	}
}

func TestNamesStayText(t *testing.T) {
	for name, text := range written(t, "<script>[a](b)|\"&\x1b") {
		if strings.Contains(text, "<script>") || strings.Contains(text, "\x1b") {
			t.Errorf("%s holds a raw tag or control character", name)
		}
		if name == "report.md" && (strings.Contains(text, "[a](b)") || !strings.Contains(text, `\<script\>\[a\](b)\|`)) {
			t.Errorf("the Markdown is not escaped:\n%s", text)
		}
		if strings.HasSuffix(name, ".svg") {
			testutil.NoError(t, xml.Unmarshal([]byte(text), new(struct{})))
		}
	}
}

func TestSpeedUpsAreGeometricMeans(t *testing.T) {
	steady := func(first, second float64) []timing {
		return []timing{slices.Repeat(timing{first}, leastSamples), slices.Repeat(timing{second}, leastSamples)}
	}
	c := speedUps([]race{{"A/n=1", steady(8, 1)}, {"A/n=2", steady(6, 3)}, {"B", steady(1, 5)}}, []*result.Machine{{Label: "old"}, {Label: "new"}})
	if c.series[1].name != "2: new" {
		t.Errorf("the second machine is called %q", c.series[1].name)
	}
	want := []plotter.XYs{{{X: 5, Y: 0}, {X: 1, Y: 1}}, {{X: 1, Y: 0}, {X: 4, Y: 1}}}
	for i, s := range c.series {
		if !slices.EqualFunc(s.points, want[i], func(a, b plotter.XY) bool { return math.Abs(a.X-b.X) < 1e-12 && a.Y == b.Y }) {
			t.Errorf("%s: got %v on the lines %q, want %v", s.name, s.points, c.lines, want[i])
		}
	}
}

func TestDifferencesWithinTheSpreadAreMarked(t *testing.T) {
	for _, c := range []struct {
		fast, slow timing
		want       string
	}{
		{timing{10}, timing{22}, "10 ns (~)"},
		{timing{10, 10, 10}, timing{22, 22, 22}, "10 ns (~)"},
		{timing{8, 10, 10, 20}, timing{19, 22, 22, 30}, "10 ns ±60% (~)"},
		{timing{100, 100, 100, 100}, timing{104, 104, 104, 104}, "100 ns ±0% (~)"},
		{timing{9, 10, 10, 11}, timing{19, 22, 22, 30}, "10 ns ±10% (2.2×)"},
	} {
		if got := (race{"A", []timing{c.fast, c.slow}}).cell(c.fast); got != c.want {
			t.Errorf("%v beside %v: got %q, want %q", []float64(c.fast), []float64(c.slow), got, c.want)
		}
	}
}

func TestBackEndsHaveASpeedUp(t *testing.T) {
	path := filepath.Join(t.TempDir(), "results.txt")
	testutil.NoError(t, os.WriteFile(path, []byte("BenchmarkA/backend=go 1 30 ns/op\nBenchmarkA/backend=avx2 1 10 ns/op\nBenchmarkB/backend=avx2 1 10 ns/op\n"), 0o666))
	machines, err := result.Read(path)
	testutil.NoError(t, err)
	got := resultTable(machines[0].Results)
	if got.Head[3] != "Speedup over go" || got.Rows[0][3] != "3×" || got.Rows[1][3] != "" {
		t.Errorf("got %q", got)
	}
}

func TestNoPointIsAboveTheRoof(t *testing.T) {
	path := filepath.Join(t.TempDir(), "results.txt")
	testutil.NoError(t, os.WriteFile(path, []byte(strings.Replace(sample, "200 GFLOP/s", "15 GFLOP/s", 1)), 0o666))
	machines, err := result.Read(path)
	testutil.NoError(t, err)
	all := rooflines(machines[0].Results)[0].series
	if roof := all[len(all)-1].points[2].Y; roof != 20 {
		t.Errorf("the roof is at %g GFLOP/s, and a product reached 20", roof)
	}
}
