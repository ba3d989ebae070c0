package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
)

// A project is a Go module in a subdirectory of a git repository. Most of its benchmarks report
// a time that they are given, so that no test depends on the speed of the machine.
type project struct {
	*testing.T
	dir string
}

func newProject(t *testing.T) project {
	t.Helper()
	testutil.Slow(t)
	if _, err := exec.LookPath("git"); err != nil || testing.Short() {
		t.Skip("needs git, and builds programs")
	}
	t.Parallel()
	p := project{t, filepath.Join(t.TempDir(), "module")}
	p.write("go.mod", "module example.invalid/m\n\ngo 1.25\n")
	p.git("init", "-b", "main", "..")
	return p
}

func (p project) write(name, text string) {
	p.Helper()
	path := filepath.Join(p.dir, name)
	testutil.NoError(p, os.MkdirAll(filepath.Dir(path), 0o700))
	testutil.NoError(p, os.WriteFile(path, []byte(text), 0o600))
}

// declare writes the tests of a package, which may use a few standard packages.
func (p project) declare(pkg, format string, args ...any) {
	p.Helper()
	const head = `package p
import ("fmt"; "os"; "path/filepath"; "runtime"; "testing"; "time")
var _, _, _, _, _ = fmt.Sprint, os.Exit, filepath.Dir, runtime.Caller, time.Sleep
func takes(ns float64) func(*testing.B) { return func(b *testing.B) { b.ReportMetric(ns, "ns/op") } }
`
	p.write(pkg+"/p_test.go", head+fmt.Sprintf(format, args...))
}

func (p project) git(args ...string) string {
	p.Helper()
	cmd := exec.CommandContext(p.Context(), "git", append([]string{"-c", "user.name=test", "-c", "user.email=test@example.invalid"}, args...)...)
	cmd.Dir, cmd.Env = p.dir, append(os.Environ(), "GIT_CONFIG_GLOBAL="+os.DevNull)
	out, err := cmd.CombinedOutput()
	if err != nil {
		p.Fatalf("git %v: %v\n%s", args, err, out)
	}
	return string(out)
}

func (p project) commit() {
	p.Helper()
	p.git("add", "-A")
	p.git("commit", "-m", "change")
}

// expect runs the gate, by default against HEAD, and returns what it prints.
func (p project) expect(status int, flags string, mentions ...string) string {
	p.Helper()
	return expect(p.T, status, append([]string{"run", "--dir", p.dir, "--base=HEAD", "--benchtime=1x", "--profile-time=0"}, strings.Fields(flags)...), mentions...)
}

func expect(t *testing.T, status int, args []string, mentions ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	got := execute(args, &stdout, &stderr)
	all := strings.Join(strings.Fields(stdout.String()+stderr.String()), " ")
	for _, mention := range mentions {
		if !strings.Contains(all, mention) {
			t.Errorf("%v does not mention %q", args, mention)
		}
	}
	if got != status || t.Failed() {
		t.Fatalf("%v exits with %d, want %d:\n%s%s", args, got, status, &stdout, &stderr)
	}
	return stdout.String()
}

const oneBenchmark = `func BenchmarkWork(b *testing.B) { takes(%v)(b) }`

func TestUsageErrors(t *testing.T) {
	const baseline = "../../internal/regress/testdata/baseline.txt"
	expect(t, exitPass, []string{"compare", baseline, baseline}, "pass")
	for line, mention := range map[string]string{
		"": "name a command", "run": "--base REV", "compare " + baseline + " missing.txt": "missing.txt", "run --format xml": "markdown",
		"run --base x --threshold-for 5": "Decode=25", "run --base x --unit score=up": "higher", "run --base x --exclude (": "regexp",
		"run --base x --older-threshold 5": "--older-base", "run --base x --timeout 0": "positive",
	} {
		expect(t, exitError, append([]string{}, strings.Fields(line)...), mention)
	}
}

func TestRun(t *testing.T) {
	const (
		ordinary = `func BenchmarkWork(b *testing.B) { b.Run("steady (1)", takes(100)); b.Run("changed", takes(%d)); b.Run("improved", takes(%d)) }` + "\n"
		serving  = `func TestMain(*testing.M) {
			if os.Getenv("BENCH_GATE") != "serve" { fmt.Println("gate-protocol: 1\nBenchmarkServed 1 1 ns/op"); return }
			for name := ""; ; fmt.Println("Benchmark"+name, 1, %d, "ns/op") { if _, err := fmt.Scanln(&name); err != nil { return } }
		}`
	)
	p := newProject(t)
	p.commit()
	p.declare("a", ordinary+`func BenchmarkGone(b *testing.B) { takes(1)(b) }`, 100, 100)
	p.declare("b", serving, 100)
	p.declare("c", `func TestMain(*testing.M) { os.Exit(1) }`)
	p.commit()
	p.declare("a", ordinary, 120, 50)
	p.declare("b", serving, 150)

	status, samples := p.git("status", "--porcelain"), t.TempDir()
	p.expect(exitRegression, "--save-samples "+samples,
		"m/a.Work/changed 100.0ns 120.0ns +20.0% 20 of 20 pairs SLOWER", "m/a.Work/improved 100.0ns 50.00ns -50.0% 10 of 10 pairs faster",
		"m/b.Served 100.0ns 150.0ns +50.0%", "vanished: example.invalid/m/a.Gone", "regression: 2 of 4")
	if after := p.git("status", "--porcelain"); after != status {
		t.Errorf("the status of the checkout went from %q to %q", status, after)
	}
	expect(t, exitRegression, []string{"compare", filepath.Join(samples, "old.txt"), filepath.Join(samples, "new.txt")}, "+20.0%", "regression: 2 of 4")
	testutil.Golden(t, "gate", p.expect(exitRegression, "--all --exclude improved"))
	p.expect(exitPass, "--exclude Served --threshold-for changed=25")
	p.expect(exitRegression, "--threshold 60 --fail-vanished", "have vanished")
	p.expect(exitError, "--base HEAD~", "the base has no benchmark")
	p.expect(exitError, "--base nowhere", `no revision "nowhere"`)
}

func TestNoPackageIsIgnored(t *testing.T) {
	p := newProject(t)
	p.declare("a", oneBenchmark, 100)
	p.declare("second/b", oneBenchmark, 100)
	p.write("second/go.mod", "module example.invalid/second\n\ngo 1.25\n")
	p.write("tagged/p_test.go", "//go:build special\npackage p\nimport \"testing\"\nfunc BenchmarkTagged(b *testing.B) { b.ReportMetric(1, \"ns/op\") }")
	p.commit()
	for _, pattern := range []string{"./typo", "./typo/...", "./second/b", "./second/...", "example.invalid/second/b", "./tagged"} {
		p.expect(exitError, "--packages ./a/,"+pattern, strings.TrimSuffix(strings.TrimPrefix(pattern, "./"), "/..."))
	}
	p.expect(exitPass, "--tags special", "second is another module", "2 compared")
}

func TestOtherUnitsFail(t *testing.T) {
	const source = `var kept []byte
		func BenchmarkBytes(b *testing.B) { for range b.N { kept = make([]byte, %d) }; takes(1)(b) }
		func BenchmarkMetric(b *testing.B) { b.ReportMetric(%v, "hit-rate"); takes(1)(b) }
		func TestMain(m *testing.M) { fmt.Println("Unit hit-rate better=higher"); m.Run() }`
	p := newProject(t)
	p.declare("a", source, 1<<10, 0.9)
	p.commit()
	p.declare("a", source, 1<<20, 0.009)
	p.expect(exitRegression, "", "B/op, was 1024", "WORSE: 0.009 hit-rate, was 0.9", "regression: 2 of 2")
}

func TestBaseIsTheMergeBase(t *testing.T) {
	p := newProject(t)
	p.declare("a", oneBenchmark, 100)
	p.commit()
	p.git("branch", "topic")
	p.declare("a", oneBenchmark, 50)
	p.commit()
	p.git("switch", "topic")
	p.write("README", "text")
	p.commit()
	p.expect(exitPass, "--base main --format markdown", "### Benchmarks against the merge base with main")
	p.expect(exitRegression, "--base main --merge-base=false", "+100.0%")
}

func TestSlowDrift(t *testing.T) {
	p := newProject(t)
	for _, time := range []float64{100, 106, 112.4, 119.1, 126.2} {
		p.declare("a", oneBenchmark, time)
		p.commit()
	}
	var report struct {
		Passed     bool
		Benchmarks []struct{ Failed bool }
		Older      struct{ Benchmarks []struct{ Failed bool } }
	}
	testutil.NoError(t, json.Unmarshal([]byte(p.expect(exitRegression, "--base HEAD~ --older-base HEAD~4 --format json")), &report))
	if report.Passed || report.Benchmarks[0].Failed || !report.Older.Benchmarks[0].Failed {
		t.Errorf("got %+v", report)
	}
	p.expect(exitPass, "--base HEAD~ --older-base HEAD~4 --older-threshold 30")
}

func TestHangIsNamed(t *testing.T) {
	p := newProject(t)
	p.declare("a", oneBenchmark, 100)
	p.commit()
	p.declare("a", `func BenchmarkNested(b *testing.B) { b.Run("fine", takes(1)); b.Run("stuck", func(*testing.B) { time.Sleep(time.Hour) }) }
		`+oneBenchmark, 100)
	p.expect(exitError, "--timeout 3s", "BenchmarkNested/stuck: it did not finish in 3s")
	p.expect(exitPass, "--exclude ^Nested$", "1 compared")
}

func TestDataIsFoundByRuntimeCaller(t *testing.T) {
	p := newProject(t)
	p.declare("a", `func BenchmarkData(b *testing.B) {
		_, source, _, _ := runtime.Caller(0)
		data, err := os.ReadFile(filepath.Join(filepath.Dir(source), "testdata", "input"))
		if err != nil { b.Fatal(err) }
		takes(float64(len(data)))(b)
	}`)
	p.write("a/testdata/input", "12")
	p.commit()
	p.write("a/testdata/input", "1")
	p.expect(exitPass, "", "2.000ns 1.000ns")
}

func TestBenchmarksMayPrint(t *testing.T) {
	p := newProject(t)
	const source = `func BenchmarkDots(b *testing.B) { fmt.Print("."); takes(%d)(b) }`
	p.declare("a", source, 100)
	p.commit()
	p.declare("a", source, 300)
	p.expect(exitRegression, "", "Dots", "SLOWER")
}

// The new benchmarks are slower only if they have several processors, as with a contended mutex.
func TestParallelBenchmarksGetEveryProcessor(t *testing.T) {
	const source = `func contended(b *testing.B) { takes(float64(min(runtime.GOMAXPROCS(0), runtime.NumCPU(), %d)))(b) }
		func helper(b *testing.B) { b.RunParallel(func(pb *testing.PB) { for pb.Next() {} }); contended(b) }
		func BenchmarkParallel(b *testing.B) { b.Run("n-1", helper) }
		func BenchmarkOther(b *testing.B) { b.Run("threads=all", contended); b.Run("flag", contended); b.Run("serial", contended) }`
	p := newProject(t)
	p.declare("a", source, 1)
	p.commit()
	if p.declare("a", source, 2); runtime.NumCPU() == 1 {
		p.expect(exitPass, "", "ran on one processor")
	} else {
		p.expect(exitRegression, "--parallel flag --all", "Parallel/n-1 1.000ns 2.000ns", "Other/serial 1.000ns 1.000ns", "regression: 3 of 4")
	}
}

func TestRepairsPass(t *testing.T) {
	const source = `func BenchmarkPanics(b *testing.B) { if %t { panic("oops") }; takes(1)(b) }
		func BenchmarkPart(b *testing.B) { b.Run("bad", func(b *testing.B) { if %[1]t { b.Fatal("wrong") }; takes(1)(b) }); b.Run("good", takes(1)) }
		func BenchmarkWork(b *testing.B) { takes(%d)(b) }`
	p := newProject(t)
	p.declare("a", source, true, 100)
	p.commit()
	p.declare("a", source, false, 100)
	p.expect(exitPass, "", "repaired, and fails in the base: Panics", "in the base: Part/bad", "2 compared")
	p.expect(exitPass, "--bench Panics", "repaired", "0 compared")
	p.declare("a", source, false, 200)
	p.expect(exitRegression, "", "regression: 1 of 2")
	p.commit()
	p.declare("a", source, true, 200)
	p.expect(exitError, "", "BenchmarkPanics", "oops")
	p.expect(exitError, "--exclude Panics", "wrong")
}

func TestProfileNamesTheFunction(t *testing.T) {
	const source = `var sink uint64
		//go:noinline
		func steady() { for i := range uint64(1000) { sink = sink*3 + i } }
		//go:noinline
		func culprit() { for i := range uint64(%d) { sink = sink*5 + i } }
		func BenchmarkWork(b *testing.B) { for range b.N { steady(); culprit() }; takes(%d)(b) }`
	p := newProject(t)
	p.declare("a", source, 0, 100)
	p.commit()
	p.declare("a", source, 9000, 1000)
	p.expect(exitRegression, "--profile-time 500ms", "of the old time example.invalid/m/a.culprit")
}

func TestImportsNoNumericalCode(t *testing.T) {
	testutil.Slow(t)
	list, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	testutil.NoError(t, err)
	for _, path := range strings.Fields(string(list)) {
		own, isOwn := strings.CutPrefix(path, "github.com/randla-go/randla")
		isAllowed := strings.HasPrefix(own, "/internal/regress") || own == "/internal/atomicfile" || own == "/cmd/benchgate"
		if isOwn && !isAllowed || strings.HasPrefix(path, "gonum.org") {
			t.Errorf("benchgate imports %s", path)
		}
	}
}
