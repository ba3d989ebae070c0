package regress

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// Options say what Gate compares.
type Options struct {
	Dir       string   // the working tree, or a directory in it
	Revision  string   // the base, in the git repository of Dir
	BaseDir   string   // the base, if Revision is empty
	Packages  []string // as for go test, relative to Dir
	Pattern   string   // as for go test -bench
	Benchtime string   // as for go test -benchtime: the length of one sample
	LinkFlags string   // as for go test -ldflags
	Threshold float64  // the slowdown that fails, as a fraction

	// Progress is told of each step.
	Progress func(message string)
}

// Gate builds the benchmarks of a working tree and of its base, and runs them in
// turns. It reports a regression only if a second trial confirms the first.
func Gate(ctx context.Context, o Options) (_ *Report, err error) {
	work, err := os.MkdirTemp("", "bench-gate-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(work)) }()
	if work, err = filepath.Abs(work); err != nil {
		return nil, err
	}
	if o.Revision != "" {
		if o.BaseDir, err = export(ctx, o.Dir, o.Revision, work); err != nil {
			return nil, err
		}
	}
	before, was, err := prepare(ctx, "the base", o.BaseDir, work, o)
	if err != nil {
		return nil, err
	}
	after, now, err := prepare(ctx, "the working tree", o.Dir, work, o)
	if err != nil {
		return nil, err
	}
	report, shared, err := match(was, now, o.Threshold)
	if err != nil {
		return nil, err
	}
	defer pin()()
	report.findings, err = tryTwice(shared, connect(ctx, before, after, o.Benchtime), o)
	if err = errors.Join(err, before.close(), after.close()); err != nil {
		return nil, err
	}
	return report, nil
}

func prepare(ctx context.Context, name, dir, work string, o Options) (*tree, *Results, error) {
	o.Progress("building " + name)
	t, err := build(ctx, name, dir, work, o)
	if err != nil {
		return nil, nil, err
	}
	benchmarks, err := t.discover(ctx, o)
	return t, benchmarks, err
}

func tryTwice(benchmarks []id, r rig, o Options) ([]finding, error) {
	start := time.Now()
	o.Progress(fmt.Sprintf("benchmarks to measure: %d", len(benchmarks)))
	findings, err := screening.try(benchmarks, r, o.Threshold)
	if err != nil {
		return nil, err
	}
	var suspects []id
	for _, f := range findings {
		if f.regressed() {
			suspects = append(suspects, f.id)
		}
	}
	o.Progress(fmt.Sprintf("suspects to measure again, after %.1f s: %d", time.Since(start).Seconds(), len(suspects)))
	again, err := confirmation.try(suspects, r, o.Threshold)
	for _, f := range again {
		findings[slices.Index(benchmarks, f.id)] = f
	}
	return findings, err
}
