package regress

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A tree is one version of the source, with its test binaries.
type tree struct {
	Options
	name, dir, work string
	packages        []goPackage
	binaries        map[string]*binary
	// functions has the benchmarks at the top level, and whether each calls RunParallel.
	functions  map[id]bool
	benchmarks *Results
	failures   []failure
}

// A failure is a benchmark that did not run or, if its name is empty, a whole package.
type failure struct {
	id
	cause error
}

// covers reports whether b could be missing because of f.
func (f failure) covers(b id) bool {
	return f.pkg == b.pkg && (f.name == "" || f.function() == b.function())
}

// build compiles the tests of the packages in dir, under work, and finds their benchmarks.
// Those that fail to build or to run are recorded, and are not an error.
func build(ctx context.Context, name, dir, work string, o Options, check func([]goPackage) error) (t *tree, err error) {
	o.Progress("building " + name)
	if _, err := os.Stat(dir); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	t = &tree{Options: o, name: name, dir: dir, work: work, binaries: map[string]*binary{}, functions: map[id]bool{}, benchmarks: newResults(name)}
	if t.packages, err = listPackages(ctx, dir, o); err != nil {
		return nil, fmt.Errorf("listing the packages of %s: %w", name, err)
	}
	if err := check(t.packages); err != nil {
		return nil, err
	}
	for _, p := range t.packages {
		functions := p.benchmarkFunctions()
		if maps.Copy(t.functions, functions); len(functions) == 0 && !p.mayServe() {
			continue
		}
		t.binaries[p.ImportPath] = &binary{dir: p.Dir, timeout: o.Timeout}
		if err = t.link(ctx, p.ImportPath, o.LinkFlags); err != nil && ctx.Err() == nil {
			t.failures = append(t.failures, failure{id{pkg: p.ImportPath}, err})
			continue
		}
		if err = t.discover(ctx, p.ImportPath); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// link builds the binary of a package. It keeps the paths of the source, by which a test may find its data.
func (t *tree) link(ctx context.Context, pkg, flags string) error {
	out, err := os.MkdirTemp(t.work, "")
	if err != nil {
		return err
	}
	t.binaries[pkg].path = filepath.Join(out, "test.exe") // Windows needs the extension.
	args := []string{"test", "-c", "-vet=off", "-ldflags=" + flags, "-o", t.binaries[pkg].path}
	if _, err := run(ctx, t.dir, nil, "go", slices.Concat(args, t.buildFlags(), []string{pkg})...); err != nil {
		return fmt.Errorf("building %s in %s: %w", pkg, t.name, err)
	}
	return nil
}

// failedBenchmark matches the line that go test prints for one.
var failedBenchmark = regexp.MustCompile(`(?m)^\s*--- FAIL: Benchmark(\S*)`)

// discover finds the benchmarks of a package by running them, as nothing else lists the nested ones.
// After one that crashes or hangs, it starts again without that function.
func (t *tree) discover(ctx context.Context, pkg string) error {
	var skipped []string
	for function := range t.functions {
		if function.pkg == pkg && t.excludes(function) {
			skipped = append(skipped, regexp.QuoteMeta(function.name))
		}
	}
	for b := t.binaries[pkg]; ; {
		var flags []string
		if skipped != nil {
			flags = []string{"-test.skip=^Benchmark(" + strings.Join(skipped, "|") + ")$"}
		}
		output, err := b.run(ctx, t.Pattern, "1x", false, flags...)
		b.serves = slices.Contains(strings.Split(output, "\n"), offer)
		var failed *failedRun
		if err != nil && !errors.As(err, &failed) {
			return err
		}
		if err := t.collect(t.benchmarks, pkg, output); err != nil || failed == nil {
			return err
		}
		names, before := failedBenchmark.FindAllStringSubmatch(output, -1), len(t.failures)
		if failed.unfinished != "" || names == nil {
			names = append(names, []string{"", failed.unfinished})
		}
		for _, m := range names {
			t.failures = append(t.failures, failure{id{pkg, m[1]}, fmt.Errorf("running %s in %s: %w", pkg, t.name, failed)})
		}
		// A parent fails with any of its parts.
		own := slices.Clone(t.failures[before:])
		t.failures = slices.DeleteFunc(t.failures, func(f failure) bool {
			return f.pkg == pkg && slices.ContainsFunc(own, func(part failure) bool { return strings.HasPrefix(part.name, f.name+"/") })
		})
		function := regexp.QuoteMeta(id{pkg, failed.unfinished}.function().name)
		if failed.unfinished == "" || slices.Contains(skipped, function) {
			return nil
		}
		skipped = append(skipped, function)
	}
}

// collect adds to r the results in the output of a package's binary, whether or not others have failed.
func (t *tree) collect(r *Results, pkg, output string) error {
	output = failureLine.ReplaceAllString(output[:strings.LastIndexByte(output, '\n')+1], "")
	results, err := parse("the output of "+pkg+" in "+t.name, []byte(output))
	if err != nil {
		return err
	}
	for _, b := range results.order {
		r.add(id{pkg, b.name}, results.samples[b])
	}
	maps.Copy(r.units, results.units)
	if len(results.order) > 0 {
		maps.Copy(r.machine, results.machine)
	}
	return nil
}

// measure takes one sample of each benchmark of a batch.
func (t *tree) measure(ctx context.Context, batch []id, served, threaded bool) (*Results, error) {
	b, r := t.binaries[batch[0].pkg], newResults(t.name)
	var output string
	var err error
	if served {
		output, err = b.ask(ctx, batch[0], threaded)
	} else {
		output, err = b.run(ctx, pattern(batch), t.Benchtime, threaded)
	}
	for i := 0; threaded && i < len(batch); i++ { // go test adds "-8" to a name on eight processors.
		suffixed := regexp.MustCompile(`(Benchmark` + regexp.QuoteMeta(batch[i].name) + `)-\d+([ \t])`)
		output = suffixed.ReplaceAllString(output, "$1$2")
	}
	// The pattern may also select a benchmark that is known to fail.
	isKnown := slices.ContainsFunc(t.failures, func(f failure) bool { return f.covers(batch[0]) })
	if collected := t.collect(r, batch[0].pkg, output); err == nil || isKnown && !slices.ContainsFunc(batch, r.lacks) {
		return r, collected
	}
	return nil, fmt.Errorf("running %s in %s: %w", batch[0].pkg, t.name, err)
}

func (t *tree) close() (err error) {
	for _, b := range t.binaries {
		err = errors.Join(err, b.close())
	}
	return err
}
