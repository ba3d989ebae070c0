package regress

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// run returns what a program prints, and has all of that in the error if it fails.
func run(ctx context.Context, dir string, env []string, program string, args ...string) (string, error) {
	cmd := exec.CommandContext(ctx, program, args...)
	var stdout, stderr bytes.Buffer
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	cmd.Env = append(cmd.Environ(), env...)
	if err := cmd.Run(); err != nil {
		if ctx.Err() != nil {
			return "", context.Cause(ctx)
		}
		return "", errors.New(strings.TrimSpace(fmt.Sprintf("%s %s: %v\n%s%s", filepath.Base(program), args[0], err, &stdout, &stderr)))
	}
	return strings.TrimSpace(stdout.String()), nil
}

// export writes a revision of the repository that holds dir under work, and
// returns the counterpart of dir. With an index of its own, it leaves the
// repository as it was.
func export(ctx context.Context, dir, revision, work string) (string, error) {
	place, err := run(ctx, dir, nil, "git", "rev-parse", "--show-toplevel", "--show-prefix")
	if err != nil {
		return "", fmt.Errorf("cannot look up revision %q: %w", revision, err)
	}
	top, prefix, _ := strings.Cut(place, "\n")
	commit, err := run(ctx, top, nil, "git", "rev-parse", "--verify", "--end-of-options", revision+"^{commit}")
	if err != nil {
		return "", fmt.Errorf("%s has no revision %q (a shallow clone may need to fetch it): %w", top, revision, err)
	}
	root, index := filepath.Join(work, "base"), []string{"GIT_INDEX_FILE=" + filepath.Join(work, "index")}
	if _, err := run(ctx, top, index, "git", "read-tree", commit); err != nil {
		return "", err
	}
	_, err = run(ctx, top, index, "git", "checkout-index", "--all", "--prefix="+root+"/")
	return filepath.Join(root, prefix), err
}

// A tree is one version of the source, with its test binaries.
type tree struct {
	name       string
	packages   []string
	binaries   map[string]*binary
	benchmarks *Results
}

// A binary is the tests of a package, and the directory that they run in.
type binary struct {
	path, dir string
	serves    bool
	server    *server
}

// build compiles the tests of the packages in dir, under work, and finds
// their benchmarks.
func build(ctx context.Context, name, dir, work string, o Options) (*tree, error) {
	o.Progress("building " + name)
	if _, err := os.Stat(dir); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	const format = "{{if or .TestGoFiles .XTestGoFiles}}{{.ImportPath}} {{.Dir}}{{end}}"
	list, err := run(ctx, dir, nil, "go", append([]string{"list", "-e", "-find", "-f", format, "--"}, o.Packages...)...)
	if err != nil {
		return nil, fmt.Errorf("listing the packages of %s: %w", name, err)
	}
	t := &tree{name: name, binaries: map[string]*binary{}}
	for line := range strings.Lines(list) {
		pkg, source, _ := strings.Cut(strings.TrimSpace(line), " ")
		out, err := os.MkdirTemp(work, "")
		if err != nil {
			return nil, err
		}
		// Windows needs the extension. Without paths, both trees share the build cache.
		path := filepath.Join(out, "test.exe")
		if _, err := run(ctx, dir, nil, "go", "test", "-c", "-vet=off", "-trimpath", "-ldflags="+o.LinkFlags, "-o", path, pkg); err != nil {
			return nil, fmt.Errorf("building %s: %w", name, err)
		}
		t.packages, t.binaries[pkg] = append(t.packages, pkg), &binary{path: path, dir: source}
	}
	t.benchmarks, err = t.discover(ctx, o)
	return t, err
}

// environment returns the variables of a test binary. An empty GOMAXPROCS means every processor.
func environment(threaded bool, mode string) []string {
	processors := "1"
	if threaded {
		processors = ""
	}
	return []string{"GOMAXPROCS=" + processors, "BENCH_GATE=" + mode}
}

// runOnce runs the benchmarks that match a pattern, once each.
func (b *binary) runOnce(ctx context.Context, pattern, benchtime string, threaded bool) (string, error) {
	return run(ctx, b.dir, environment(threaded, ""), b.path,
		"-test.bench="+pattern, "-test.run=^$", "-test.benchtime="+benchtime, "-test.benchmem")
}

// collect adds to r the results that the binary of a package prints in do.
func (t *tree) collect(r *Results, pkg string, do func(*binary) (string, error)) error {
	output, err := do(t.binaries[pkg])
	if err != nil {
		return fmt.Errorf("running %s in %s: %w", pkg, t.name, err)
	}
	results, err := parse("the output of "+pkg+" in "+t.name, []byte(output))
	if err != nil {
		return err
	}
	for _, b := range results.order {
		r.add(id{pkg, b.name}, results.samples[b])
	}
	return nil
}

// discover finds the benchmarks by running them, as nothing else lists the nested ones.
func (t *tree) discover(ctx context.Context, o Options) (*Results, error) {
	r := newResults(t.name)
	for _, pkg := range t.packages {
		err := t.collect(r, pkg, func(b *binary) (string, error) {
			output, err := b.runOnce(ctx, o.Pattern, "1x", false)
			b.serves = slices.Contains(strings.Split(output, "\n"), offer)
			return output, err
		})
		if err != nil {
			return nil, err
		}
	}
	if len(r.order) == 0 {
		return nil, fmt.Errorf("%s has no benchmark that matches %q in %s", t.name, o.Pattern, strings.Join(o.Packages, " "))
	}
	return r, nil
}

func (t *tree) close() (err error) {
	for _, b := range t.binaries {
		err = errors.Join(err, b.close())
	}
	return err
}

// processorSuffix matches the "-8" that go test adds to a name on eight processors.
var processorSuffix = regexp.MustCompile(`(?m)^(Benchmark\S*)-\d+(\s)`)

// connect returns a rig that measures both trees in the same way.
func connect(ctx context.Context, before, after *tree, benchtime string) rig {
	served := func(b id) bool { return before.binaries[b.pkg].serves && after.binaries[b.pkg].serves }
	side := func(t *tree) measurer {
		return func(batch []id) (*Results, error) {
			r := newResults(t.name)
			return r, t.collect(r, batch[0].pkg, func(b *binary) (string, error) {
				if served(batch[0]) {
					return b.ask(ctx, batch[0])
				}
				output, err := b.runOnce(ctx, pattern(batch), benchtime, batch[0].threaded())
				if batch[0].threaded() && runtime.NumCPU() > 1 {
					output = processorSuffix.ReplaceAllString(output, "$1$2")
				}
				return output, err
			})
		}
	}
	return rig{sides: [2]measurer{side(before), side(after)}, alone: served}
}
