package regress

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
)

// The benchmarks of these modules report a time that they are given.
const (
	ordinary = `package p
import "testing"
func BenchmarkWork(b *testing.B) {
	b.Run("steady (1)", func(b *testing.B) { b.ReportMetric(100, "ns/op") })
	b.Run("changed", func(b *testing.B) { b.ReportMetric(%d, "ns/op") })
}`
	serving = `package p
import ("fmt"; "os"; "testing")
func TestMain(*testing.M) {
	if os.Getenv("BENCH_GATE") != "serve" {
		fmt.Println("gate-protocol: 1\nBenchmarkServed 1 1 ns/op")
		return
	}
	for name := ""; ; fmt.Println("Benchmark"+name, 1, %d, "ns/op") {
		if _, err := fmt.Scanln(&name); err != nil { return }
	}
}`
)

func TestGate(t *testing.T) {
	testutil.Slow(t)
	if _, err := exec.LookPath("git"); err != nil || testing.Short() {
		t.Skip("needs git, and builds programs")
	}
	root := t.TempDir()
	module := filepath.Join(root, "module")
	write := func(name, text string) {
		path := filepath.Join(module, name)
		testutil.NoError(t, os.MkdirAll(filepath.Dir(path), 0o700))
		testutil.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	}
	git := func(args ...string) string {
		out, err := run(t.Context(), root, []string{"GIT_CONFIG_GLOBAL=" + os.DevNull}, "git",
			append([]string{"-c", "user.name=test", "-c", "user.email=test@example.invalid"}, args...)...)
		testutil.NoError(t, err)
		return out
	}
	commit := func() {
		git("add", "-A")
		git("commit", "-m", "change")
	}
	gate := func(revision string) (*Report, error) {
		return Gate(t.Context(), Options{Dir: module, Revision: revision, Packages: []string{"./a", "./b"},
			Pattern: ".", Benchtime: "1x", Threshold: 0.1, Progress: func(string) {}})
	}
	git("init")
	write("go.mod", "module example.invalid/m\n\ngo 1.25\n")
	commit()
	write("a/a_test.go", fmt.Sprintf(ordinary, 100)+"\nfunc BenchmarkGone(b *testing.B) { b.ReportMetric(1, \"ns/op\") }")
	write("b/b_test.go", fmt.Sprintf(serving, 100))
	commit()
	write("a/a_test.go", fmt.Sprintf(ordinary, 120))
	write("b/b_test.go", fmt.Sprintf(serving, 150))

	status := git("status", "--porcelain")
	report, err := gate("HEAD")
	testutil.NoError(t, err)
	testutil.ErrorIs(t, report.Err(), ErrRegression, "2 of 3")
	testutil.Golden(t, "gate", printed(t, report))
	if after := git("status", "--porcelain"); after != status {
		t.Errorf("the status of the checkout went from %q to %q", status, after)
	}
	for revision, mention := range map[string]string{"HEAD~": "the base has no benchmark", "nowhere": `no revision "nowhere"`} {
		if _, err := gate(revision); err == nil || !strings.Contains(err.Error(), mention) {
			t.Errorf("%s: got %v, want a mention of %q", revision, err, mention)
		}
	}
}

// This benchmark takes 1 ns only if it is not held to one processor, or there is no other.
const threaded = `package p
import ("os"; "runtime"; "testing")
func BenchmarkWork(b *testing.B) {
	b.Run("threads=all", func(b *testing.B) {
		b.ReportMetric(float64(1+len(os.Getenv("GOMAXPROCS"))+min(%d, 2)-min(runtime.NumCPU(), 2)), "ns/op")
	})
}`

func TestThreadedBenchmarksGetEveryProcessor(t *testing.T) {
	testutil.Slow(t)
	if testing.Short() {
		t.Skip("builds programs")
	}
	module := t.TempDir()
	for name, text := range map[string]string{"go.mod": "module example.invalid/m\n\ngo 1.25\n", "p_test.go": fmt.Sprintf(threaded, runtime.NumCPU())} {
		testutil.NoError(t, os.WriteFile(filepath.Join(module, name), []byte(text), 0o600))
	}
	report, err := Gate(t.Context(), Options{Dir: module, BaseDir: module, Packages: []string{"."},
		Pattern: ".", Benchtime: "1x", Threshold: 0.1, Progress: func(string) {}})
	testutil.NoError(t, err)
	const want = "Work/threads=all 1.000ns 1.000ns +0.0% 0 of 6 pairs ok"
	if got := printed(t, report); !strings.Contains(strings.Join(strings.Fields(got), " "), want) {
		t.Errorf("got\n%s\nwant the row %q", got, want)
	}
}
