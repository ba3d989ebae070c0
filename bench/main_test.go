package main

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
)

func execute(args ...string) (string, error) {
	var out strings.Builder
	c := command()
	c.SetArgs(args)
	c.SetOut(&out)
	err := c.Execute()
	return out.String(), err
}

func TestRunWritesTheBenchmarkFormat(t *testing.T) {
	testutil.Slow(t)
	out, err := execute("run", "--filter", "^FWHT/type=float32/n=256$", "--backend", "go", "--count", "2")
	line := regexp.MustCompile(`(?m)^BenchmarkFWHT/type=float32/n=256/backend=go\t\d+\t[\d.]+ ns/op\t.*\t\d+ allocs/op$`)
	if err != nil || len(line.FindAllString(out, -1)) != 2 {
		t.Fatalf("got %v and\n%s", err, out)
	}
}

func TestBadFlags(t *testing.T) {
	for _, c := range [][3]string{
		{"--filter", "(", "--filter"}, {"--filter", "nothing", "no benchmark"}, {"--backend", "vax", "vax"}, {"--count", "0", "--count"},
	} {
		if _, err := execute("run", c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s %s: got %v, want a mention of %q", c[0], c[1], err, c[2])
		}
	}
}

func TestWrongAnswerStopsTheRun(t *testing.T) {
	x := make([]float32, 8)
	idle := func() error { return nil }
	wrong := []benchmark{{name: "Idle", setup: func() work {
		return work{run: idle, peers: []peer{{name: "idle", run: idle}}, verify: func() error { return verifyTransform(x, len(x), 1, idle) }}
	}}}
	s := settings{count: 1, threads: 1}
	err := errors.Join(runSuite(io.Discard, wrong, s), runPeers(io.Discard, io.Discard, wrong, s))
	if err == nil || strings.Count(err.Error(), "wrong answer") != 2 {
		t.Fatalf("got %v, want two wrong answers", err)
	}
}

func TestMissingPeerIsNamed(t *testing.T) {
	_, err := startPython("no-such-python", peer{python: "countsketch"}, 1)
	if err == nil || !strings.Contains(err.Error(), installPeers) {
		t.Fatalf("got %v, want the way to install it", err)
	}
}

// quickRun returns the file of a quick run of a few kernels.
func quickRun(t *testing.T, label string) string {
	file := filepath.Join(t.TempDir(), "results.txt")
	_, err := execute("run", "--quick", "--filter", "Axpy", "--label", label, "-o", file)
	testutil.NoError(t, err)
	return file
}

func TestAMachineDoesNotBeatItself(t *testing.T) {
	testutil.Slow(t)
	directory := t.TempDir()
	_, err := execute("report", quickRun(t, "first"), quickRun(t, "second"), "-o", directory)
	testutil.NoError(t, err)
	text, err := os.ReadFile(filepath.Join(directory, "report.md"))
	testutil.NoError(t, err)
	if !strings.Contains(string(text), "Machines side by side") || strings.Contains(string(text), "×)") {
		t.Errorf("want the machines side by side with no speedup, got\n%s", text)
	}
}

func TestAnInterruptedRunIsRefused(t *testing.T) {
	testutil.Slow(t)
	file := quickRun(t, "interrupted")
	text, err := os.ReadFile(file)
	testutil.NoError(t, err)
	testutil.NoError(t, os.WriteFile(file, text[:bytes.LastIndex(text, []byte("\nBenchmark"))+1], 0o666))
	for _, args := range [][]string{{"report", file, "-o", t.TempDir()}, {"compare", file, file}} {
		if _, err := execute(args...); err == nil || !strings.Contains(err.Error(), "was interrupted") {
			t.Errorf("%s: got %v, want an error that says so", args[0], err)
		}
	}
}
