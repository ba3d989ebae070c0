package regress

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

const (
	// exitDelay bounds the wait for children that still hold the output of a process.
	exitDelay = time.Second
	// maxOutput bounds what a test binary may print in one run.
	maxOutput = 64 << 20
	// shownLines is the number of last lines that an error quotes.
	shownLines = 40
)

// run returns what a program prints, and has the end of that in the error if it fails.
func run(ctx context.Context, dir string, env []string, program string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	var stdout, stderr bytes.Buffer
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = dir, &stdout, &stderr, exitDelay
	cmd.Env = append(cmd.Environ(), env...)
	if err := cmd.Run(); err != nil {
		if ctx.Err() != nil {
			return "", context.Cause(ctx)
		}
		return "", fmt.Errorf("%s %s: %w%s", filepath.Base(program), args[0], err, quote(stdout.String()+stderr.String()))
	}
	return strings.TrimSpace(stdout.String()), nil
}

// quote returns the first and the last lines of some output, to follow a message.
func quote(output string) string {
	lines := strings.Split(strings.TrimSpace(output), "\n")
	if len(lines) > shownLines {
		lines = append(append(lines[:shownLines/2:shownLines/2], "…"), lines[len(lines)-shownLines/2:]...)
	}
	return strings.TrimRight("\n"+strings.Join(lines, "\n"), "\n")
}

func timeoutError(limit time.Duration) error {
	return fmt.Errorf("it did not finish in %v (--timeout sets that limit, and --exclude leaves a benchmark out)", limit)
}

// A binary is the tests of a package, and the directory that they run in.
type binary struct {
	path, dir string
	timeout   time.Duration // of one benchmark
	serves    bool
	server    *server
}

// environment returns the variables of a test binary. An empty GOMAXPROCS means every processor.
func environment(threaded bool, mode string) []string {
	processors := "1"
	if threaded {
		processors = ""
	}
	return []string{"GOMAXPROCS=" + processors, "BENCH_GATE=" + mode}
}

// announcement matches the line with which go test -v begins a benchmark.
var announcement = regexp.MustCompile(`^Benchmark(\P{Ll}\S*|)$`)

// A transcript is the output of a test binary. It restarts a timer whenever another benchmark begins.
type transcript struct {
	text     []byte
	scanned  int    // bytes of whole lines
	current  string // the benchmark that began last
	hasBegun bool
	begin    func()
	cancel   context.CancelCauseFunc
}

func (t *transcript) Write(p []byte) (int, error) {
	if len(t.text) > maxOutput {
		t.cancel(fmt.Errorf("it printed more than %d MiB", maxOutput>>20))
		return len(p), nil
	}
	t.text = append(t.text, p...)
	if last := bytes.LastIndexByte(p, '\n'); last >= 0 {
		end := len(t.text) - len(p) + last + 1
		for line := range bytes.Lines(t.text[t.scanned:end]) {
			if m := announcement.FindSubmatch(bytes.TrimRight(line, "\r\n")); m != nil && (!t.hasBegun || string(m[1]) != t.current) {
				t.current, t.hasBegun = string(m[1]), true
				t.begin()
			}
		}
		t.scanned = end
	}
	return len(p), nil
}

// A failedRun is a test binary that did not exit with success.
type failedRun struct {
	// unfinished is the benchmark during which it crashed or hung, if it did.
	unfinished string
	cause      error
}

func (f *failedRun) Error() string {
	if f.unfinished == "" {
		return f.cause.Error()
	}
	return fmt.Sprintf("Benchmark%s: %v", f.unfinished, f.cause)
}

// run runs the benchmarks that match a pattern, once each. If it fails, it returns their output
// with a *failedRun, unless ctx has ended.
func (b *binary) run(ctx context.Context, pattern, benchtime string, threaded bool, flags ...string) (string, error) {
	limited, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(b.timeout, func() { cancel(timeoutError(b.timeout)) })
	defer watchdog.Stop()
	stdout, stderr := &transcript{begin: func() { watchdog.Reset(b.timeout) }, cancel: cancel}, &transcript{begin: func() {}, cancel: cancel}
	cmd := exec.CommandContext(limited, b.path, append(flags, "-test.bench="+pattern, "-test.run=^$", "-test.v", "-test.benchtime="+benchtime, "-test.benchmem")...)
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = b.dir, stdout, stderr, exitDelay
	cmd.Env = append(cmd.Environ(), environment(threaded, "")...)
	err := cmd.Run()
	output := string(stdout.text)
	switch {
	case ctx.Err() != nil:
		return "", context.Cause(ctx)
	case limited.Err() != nil:
		return output, &failedRun{stdout.current, context.Cause(limited)}
	case err == nil || errors.Is(err, exec.ErrWaitDelay):
		return output, nil
	case strings.Contains(output, "\nFAIL\n"):
		return output, &failedRun{"", fmt.Errorf("%w%s", err, quote(failuresIn(output)+string(stderr.text)))}
	case stdout.hasBegun:
		return output, &failedRun{stdout.current, fmt.Errorf("%w%s", err, quote(string(stderr.text)))}
	}
	return output, &failedRun{"", fmt.Errorf("%w%s", err, quote(output+string(stderr.text)))}
}

// complaint matches the lines that a benchmark logs, and those that say that it failed.
var complaint = regexp.MustCompile(`(?m)^(\s+\S+\.go:\d+: |\s*--- FAIL).*\n`)

func failuresIn(output string) string { return strings.Join(complaint.FindAllString(output, -1), "") }
