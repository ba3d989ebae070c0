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
import ("os"; "runtime"; "testing")
func BenchmarkWork(b *testing.B) {
	b.Run("steady (1)", func(b *testing.B) { b.ReportMetric(100, "ns/op") })
	b.Run("threads=all", func(b *testing.B) {
		// It takes 1 ns only if it is not held to one processor, or there is no other.
		b.ReportMetric(float64(1+len(os.Getenv("GOMAXPROCS"))+min(%[2]d, 2)-min(runtime.NumCPU(), 2)), "ns/op")
	})
	b.Run("changed", func(b *testing.B) { b.ReportMetric(%[1]d, "ns/op") })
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
	write("a/a_test.go", fmt.Sprintf(ordinary, 100, runtime.NumCPU())+"\nfunc BenchmarkGone(b *testing.B) { b.ReportMetric(1, \"ns/op\") }")
	write("b/b_test.go", fmt.Sprintf(serving, 100))
	commit()
	write("a/a_test.go", fmt.Sprintf(ordinary, 120, runtime.NumCPU()))
	write("b/b_test.go", fmt.Sprintf(serving, 150))

	status := git("status", "--porcelain")
	report, err := gate("HEAD")
	testutil.NoError(t, err)
	testutil.ErrorIs(t, report.Err(), ErrRegression, "2 of 4")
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
