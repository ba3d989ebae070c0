package result

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
)

func read(t *testing.T, text string) ([]*Machine, error) {
	path := filepath.Join(t.TempDir(), "results.txt")
	testutil.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	return Read(path)
}

func TestComparisonsSurviveAFile(t *testing.T) {
	for verdict, cases := range map[string][]Comparison{
		"met": {
			{Unit: Time, Ours: 10, Theirs: 30, Bound: Bound{AtLeast: 3}},
			{Unit: Memory, Ours: 1, Theirs: 10, Bound: Bound{AtMost: 0.1}},
			{Unit: Allocs, Bound: Bound{AtMost: 1}, Each: "n"},
		},
		"MISSED": {
			{Unit: Time, Ours: 10, Theirs: 29, Bound: Bound{AtLeast: 3}},
			{Unit: Time, Ours: 61, Theirs: 10, Bound: Bound{AtMost: 6}},
			{Unit: Allocs, Ours: 1, Bound: Bound{AtMost: 1}},
		},
		"not measured": {{Unit: Time, Failed: true, Bound: Bound{AtLeast: 3}}},
		"":             {{Unit: Time, Ours: 2, Theirs: 1}},
	} {
		for _, c := range cases {
			c.Name, c.Peer = "Work/n=4", "some peer"
			machines, err := read(t, c.Line(1))
			testutil.NoError(t, err)
			if got := machines[0].Comparisons[0]; got != c || got.Cells()[5] != verdict {
				t.Errorf("got %+v and %q, want %+v and %q", got, got.Cells()[5], c, verdict)
			}
		}
	}
}

func TestSamplesArePooledByMachine(t *testing.T) {
	machines, err := read(t, "cpu: a\nBenchmarkX 1 1 ns/op\ncpu: b\nBenchmarkX 1 9 ns/op\ncpu: a\nBenchmarkX 1 3 ns/op\n")
	testutil.NoError(t, err)
	if len(machines) != 2 || machines[0].Results[0].Value(Time) != 2 || machines[1].Results[0].Value(Time) != 9 {
		t.Errorf("got %+v", machines)
	}
}

func TestBadFiles(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "no results",
		"cpu: a\nhello\n":               "no results",
		"BenchmarkX 1 fast ns/op\n":     "results.txt:1",
		"BenchmarkX 1 NaN ns/op\n":      "not a measurement",
		"BenchmarkX 1 -1 ns/op\n":       "not a measurement",
		"BenchmarkX 1 12 ns/":           "cut short",
		"BenchmarkX/peer=a 1 1 ns/op\n": "lacks",
	} {
		if _, err := read(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want a mention of %q", text, err, want)
		}
	}
}

func TestProcessorsOfOneNameAreToldApart(t *testing.T) {
	machines, err := read(t, "cpu: EPYC\ncpu-family: 25\nBenchmarkX 1 1 ns/op\ncpu-family: 26\nBenchmarkX 1 9 ns/op\n")
	testutil.NoError(t, err)
	if len(machines) != 2 || machines[1].Title != "EPYC, family 26" {
		t.Errorf("got %+v", machines)
	}
}

func TestProseIsPassedOver(t *testing.T) {
	const printed = "Benchmarking with 10 keys\nBenchmarks: 3\nBenchmarké 1 2 ns/op\n"
	machines, err := read(t, printed+"BenchmarkX 1 1 ns/op\n")
	testutil.NoError(t, err)
	if len(machines[0].Results) != 1 {
		t.Errorf("got %d results, want 1", len(machines[0].Results))
	}
	if _, err := read(t, printed+"BenchmarkX 1 fast ns/op\n"); err == nil || !strings.Contains(err.Error(), "results.txt:4") {
		t.Errorf("got %v, want a fault on line 4", err)
	}
}

func TestProseBetweenANameAndItsFigures(t *testing.T) {
	machines, err := read(t, "BenchmarkX-2  \tBenchmarking with 10 keys\nBenchmarking with 10 keys\n     100\t      6 ns/op\n"+
		"BenchmarkY-2  \t10 keys     100\t      7 ns/op\t 0 B/op\nBenchmarkZ-2  \t     100\t      8 ns/op\n")
	testutil.NoError(t, err)
	if got := machines[0].Results; len(got) != 3 || got[0].Name != "X-2" || got[0].Value(Time) != 6 || got[1].Value(Time) != 7 || got[2].Value(Time) != 8 {
		t.Errorf("got %+v", got)
	}
}

func TestArmProcessorsHaveNames(t *testing.T) {
	core := func(part string) string {
		return "processor\t: 0\nCPU implementer\t: 0x41\nCPU variant\t: 0x1\nCPU part\t: " + part + "\n\n"
	}
	for info, want := range map[string]string{
		"": "", core("0xd40") + core("0xd40"): "Arm Neoverse V1", core("0xd05") + core("0xfff"): "Arm Cortex-A55 and Arm core 0xfff of implementer 0x41",
	} {
		if got := armName(info); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
