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
	before, after, err := buildBoth(ctx, work, o)
	if err != nil {
		return nil, err
	}
	report, shared, err := match(before.benchmarks, after.benchmarks, o.Threshold)
	if err != nil {
		return nil, err
	}
	report.findings, err = tryTwice(shared, o.Progress, func(s stage, benchmarks []id) ([]finding, error) {
		if s == confirmation {
			// The address of a loop alone can change its time by a fifth, so a suspect
			// must be slower with the functions in another order too.
			o.LinkFlags += " -randlayout=1"
			if before, after, err = buildBoth(ctx, work, o); err != nil {
				return nil, err
			}
		}
		tier := func(threaded bool) ([]finding, error) {
			if !threaded {
				defer pin()()
			}
			own := slices.DeleteFunc(slices.Clone(benchmarks), func(b id) bool { return b.threaded() != threaded })
			findings, err := s.try(own, connect(ctx, before, after, o.Benchtime), o.Threshold)
			return findings, errors.Join(err, before.close(), after.close())
		}
		serial, err := tier(false)
		if err != nil {
			return nil, err
		}
		threaded, err := tier(true)
		return append(serial, threaded...), err
	})
	if err != nil {
		return nil, err
	}
	return report, nil
}

func buildBoth(ctx context.Context, work string, o Options) (before, after *tree, err error) {
	if before, err = build(ctx, "the base", o.BaseDir, work, o); err == nil {
		after, err = build(ctx, "the working tree", o.Dir, work, o)
	}
	return before, after, err
}

// tryTwice screens the benchmarks, and tries any suspects again.
func tryTwice(benchmarks []id, progress func(string), try func(stage, []id) ([]finding, error)) ([]finding, error) {
	start := time.Now()
	progress(fmt.Sprintf("benchmarks to measure: %d", len(benchmarks)))
	findings, err := try(screening, benchmarks)
	if err != nil {
		return nil, err
	}
	var suspects []id
	for _, f := range findings {
		if f.regressed() {
			suspects = append(suspects, f.id)
		}
	}
	progress(fmt.Sprintf("suspects to measure again, after %.1f s: %d", time.Since(start).Seconds(), len(suspects)))
	if len(suspects) == 0 {
		return findings, nil
	}
	again, err := try(confirmation, suspects)
	for _, f := range again {
		findings[slices.IndexFunc(findings, func(first finding) bool { return first.id == f.id })] = f
	}
	return findings, err
}
