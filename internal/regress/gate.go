package regress

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/randla-go/randla/internal/atomicfile"
)

// Options say what Gate compares.
type Options struct {
	Rules
	Dir      string // the working tree, or a directory in it
	Revision string // the base, in the git repository of Dir
	BaseDir  string // the base, if Revision is empty
	// MergeBase replaces Revision with the commit at which HEAD left its history.
	MergeBase bool
	// OlderRevision, unless empty, is a second base, against which OlderThreshold replaces Threshold.
	OlderRevision  string
	OlderThreshold float64

	Packages  []string // as for go test, relative to Dir
	Pattern   string   // as for go test -bench
	Benchtime string   // as for go test -benchtime: the length of one sample
	LinkFlags string   // as for go test -ldflags
	Tags      string   // as for go test -tags
	// Parallel matches further benchmarks that need every processor.
	Parallel    []*regexp.Regexp
	Timeout     time.Duration // of one run of one benchmark
	ProfileTime time.Duration // of each side of a regression, or zero for no profile
	SampleDir   string        // where to save the samples, or empty

	// Progress is told of each step.
	Progress func(message string)
}

func (o Options) buildFlags() []string {
	if o.Tags == "" { // An empty flag would override GOFLAGS.
		return nil
	}
	return []string{"-tags=" + o.Tags}
}

// Gate builds the benchmarks of a working tree and of its base, and runs them in
// turns. It reports a regression only if a second trial confirms the first.
func Gate(ctx context.Context, o Options) (_ *Report, err error) {
	work, err := os.MkdirTemp("", "benchgate-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(work)) }()
	if work, err = filepath.Abs(work); err != nil {
		return nil, err
	}
	bases, err := o.bases(ctx, work)
	if err == nil && o.SampleDir != "" {
		err = os.MkdirAll(o.SampleDir, 0o750)
	}
	if err != nil {
		return nil, err
	}
	after, err := buildWorkingTree(ctx, work, o)
	if err != nil {
		return nil, err
	}
	c := &comparison{after: after, rules: o.Rules, files: [2]string{"old.txt", "new.txt"}}
	report, err := c.run(ctx, bases[0], false)
	if err != nil {
		return nil, err
	}
	known := slices.Concat(c.before.benchmarks.order, after.benchmarks.order, slices.Collect(maps.Keys(after.functions)))
	report.Warnings = slices.Concat(report.Warnings, otherModules(o.Dir, o.Packages, after.packages), after.idlePatterns(), o.unused(known))
	if len(bases) > 1 {
		c = &comparison{after: after, rules: o.Rules, files: [2]string{"older.txt", "new-beside-older.txt"}}
		c.rules.Threshold, c.rules.FailVanished = o.OlderThreshold, false
		report.Older, err = c.run(ctx, bases[1], true)
	}
	return report, err
}

func (o Options) bases(ctx context.Context, work string) (all []base, err error) {
	all = []base{{name: o.BaseDir, dir: o.BaseDir}}
	if o.Revision != "" {
		all[0], err = export(ctx, o.Dir, o.Revision, work, o.MergeBase)
	}
	if err != nil || o.OlderRevision == "" {
		return all, err
	}
	older, err := export(ctx, o.Dir, o.OlderRevision, work, o.MergeBase)
	return append(all, older), err
}

// buildWorkingTree returns an error for anything that would leave a benchmark unmeasured.
func buildWorkingTree(ctx context.Context, work string, o Options) (*tree, error) {
	t, err := build(ctx, "the working tree", o.Dir, work, o, func(packages []goPackage) error { return checkPatterns(o.Packages, packages) })
	if err != nil {
		return nil, err
	}
	for _, f := range t.failures {
		if f.name == "" || !o.excludes(f.id) {
			return nil, f.cause
		}
	}
	if len(t.benchmarks.order) == 0 {
		return nil, t.noBenchmark()
	}
	return t, nil
}

func (t *tree) noBenchmark() error {
	err := fmt.Errorf("%s has no benchmark that matches %q in %s", t.name, t.Pattern, strings.Join(t.Packages, " "))
	if t.Exclude != nil {
		return fmt.Errorf("%w and is not excluded", err)
	}
	return err
}

// idlePatterns returns a warning for each of the patterns whose packages have no benchmark.
func (t *tree) idlePatterns() (warnings []string) {
	for _, pattern := range t.Packages {
		if !slices.ContainsFunc(t.packages, func(p goPackage) bool {
			return p.hasMatched(pattern) && slices.ContainsFunc(t.benchmarks.order, func(b id) bool { return b.pkg == p.ImportPath })
		}) {
			warnings = append(warnings, fmt.Sprintf("%s has no benchmark that matches %q", pattern, t.Pattern))
		}
	}
	return warnings
}

// A comparison is of the working tree with one base.
type comparison struct {
	before, after *tree
	rules         Rules
	files         [2]string // for the samples of each side
}

// run builds the base, and compares. An older base may lack all of the benchmarks.
func (c *comparison) run(ctx context.Context, b base, isOlder bool) (report *Report, err error) {
	o := c.after.Options
	if c.before, err = build(ctx, "the base", b.dir, c.after.work, o, func([]goPackage) error { return nil }); err != nil {
		return nil, err
	}
	j := newJudge(c.rules, c.before.benchmarks, c.after.benchmarks)
	report, shared, err := j.match(c.before.benchmarks, c.after.benchmarks)
	if err != nil {
		return nil, err
	}
	report.Base, report.Warnings = b.name, b.warnings
	c.noteRepairs(report)
	if err := c.checkUnmeasured(report); len(shared) == 0 && !isOlder && err != nil {
		return nil, err
	}
	if !hasSeveralProcessors() && slices.ContainsFunc(shared, c.isThreaded) {
		report.Warnings = append(report.Warnings, "parallel benchmarks ran on one processor, because there is no other: contention cannot show")
	}
	kept := [2]*Results{newResults(c.files[0]), newResults(c.files[1])}
	report.Benchmarks, err = tryTwice(shared, o.Progress, func(s stage, benchmarks []id) ([]Finding, error) {
		return c.try(ctx, s, benchmarks, j, kept)
	})
	if err != nil {
		return nil, err
	}
	if o.ProfileTime > 0 {
		c.explain(ctx, report)
	}
	return report, errors.Join(context.Cause(ctx), c.save(ctx, kept))
}

// noteRepairs moves the benchmarks that fail in the base out of those that were added.
func (c *comparison) noteRepairs(r *Report) {
	for _, f := range c.before.failures {
		count := len(r.Repaired)
		r.Added = slices.DeleteFunc(r.Added, func(n Name) bool {
			if f.covers(n.id()) {
				r.Repaired = append(r.Repaired, n)
			}
			return f.covers(n.id())
		})
		if len(r.Repaired) > count {
			cause, _, _ := strings.Cut(f.cause.Error(), "\ngoroutine ") // A stack trace is too long for one line.
			r.Warnings = append(r.Warnings, strings.Join(strings.Fields(cause), " "))
		}
	}
}

// checkUnmeasured returns the error for a comparison of nothing, unless benchmarks were repaired. A base
// that does not even start more likely lacks a file that git does not hold.
func (c *comparison) checkUnmeasured(r *Report) error {
	switch i := slices.IndexFunc(c.before.failures, func(f failure) bool { return f.name == "" }); {
	case i >= 0:
		return c.before.failures[i].cause
	case len(r.Repaired) > 0:
		return nil
	case len(c.before.benchmarks.order) == 0:
		return c.before.noBenchmark()
	}
	return nothingShared(c.before.benchmarks, c.after.benchmarks)
}

func hasSeveralProcessors() bool { return runtime.NumCPU() > 1 }

// isThreaded reports whether a benchmark gets every processor.
func (c *comparison) isThreaded(b id) bool {
	return slices.Contains(b.levels(), "threads=all") || slices.ContainsFunc(c.after.Parallel, b.matches) ||
		c.before.functions[b.function()] || c.after.functions[b.function()]
}

// try takes the benchmarks through one stage: first those that run on one processor.
func (c *comparison) try(ctx context.Context, s stage, benchmarks []id, j judge, kept [2]*Results) ([]Finding, error) {
	if s == confirmation {
		if err := c.shuffle(ctx, benchmarks); err != nil {
			return nil, err
		}
	}
	served := func(b id) bool { return c.before.binaries[b.pkg].serves && c.after.binaries[b.pkg].serves }
	tier := func(threaded bool) ([]Finding, error) {
		if !threaded {
			defer pin()()
		}
		r := rig{alone: served, kept: kept}
		for side, t := range []*tree{c.before, c.after} {
			r.sides[side] = func(batch []id) (*Results, error) { return t.measure(ctx, batch, served(batch[0]), threaded) }
		}
		findings, err := s.try(slices.DeleteFunc(slices.Clone(benchmarks), func(b id) bool { return c.isThreaded(b) != threaded }), r, j)
		return findings, errors.Join(err, c.before.close(), c.after.close())
	}
	serial, err := tier(false)
	if err != nil {
		return nil, err
	}
	threaded, err := tier(true)
	return append(serial, threaded...), err
}

// shuffle links the suspects again. The address of a loop alone can change its time by a fifth, so they
// must be slower with the functions in another order too.
func (c *comparison) shuffle(ctx context.Context, suspects []id) error {
	for i, b := range suspects {
		if slices.ContainsFunc(suspects[:i], func(other id) bool { return other.pkg == b.pkg }) {
			continue
		}
		flags := c.after.LinkFlags + " -randlayout=1"
		if err := errors.Join(c.before.link(ctx, b.pkg, flags), c.after.link(ctx, b.pkg, flags)); err != nil {
			return err
		}
	}
	return nil
}

func (c *comparison) save(ctx context.Context, kept [2]*Results) (err error) {
	for side, t := range []*tree{c.before, c.after} {
		if r := kept[side]; t.SampleDir != "" {
			r.machine, r.units = t.benchmarks.machine, t.benchmarks.units
			err = errors.Join(err, atomicfile.Replace(ctx, filepath.Join(t.SampleDir, r.source), func(w io.Writer) error {
				_, err := io.WriteString(w, r.text())
				return err
			}))
		}
	}
	return err
}

// tryTwice screens the benchmarks, and tries again those that seem to have changed.
func tryTwice(benchmarks []id, progress func(string), try func(stage, []id) ([]Finding, error)) ([]Finding, error) {
	start := time.Now()
	progress(fmt.Sprintf("benchmarks to measure: %d", len(benchmarks)))
	findings, err := try(screening, benchmarks)
	if err != nil {
		return nil, err
	}
	var suspects []id
	for _, f := range findings {
		if f.Failed || slices.ContainsFunc(f.Changes, func(c Change) bool { return c.Verdict == Better }) {
			suspects = append(suspects, f.id())
		}
	}
	progress(fmt.Sprintf("suspects to measure again, after %.1f s: %d", time.Since(start).Seconds(), len(suspects)))
	if len(suspects) == 0 {
		return findings, nil
	}
	again, err := try(confirmation, suspects)
	for _, f := range again {
		findings[slices.IndexFunc(findings, func(first Finding) bool { return first.Name == f.Name })] = f
	}
	return findings, err
}
