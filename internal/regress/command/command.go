// Package command has the two commands of the regression gate, which benchgate and bench share.
package command

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/internal/regress"
	"github.com/randla-go/randla/internal/regress/benchtext"
)

// Defaults are what differs between the programs.
type Defaults struct {
	Run      string // the name of the command that runs benchmarks
	Packages string
	// FailUndirected is as in [regress.Rules].
	FailUndirected bool
	// IgnoredUnits are not compared unless --unit gives them a direction.
	IgnoredUnits []string
}

// RunCommand returns the command that compares a working tree with its base.
func (d Defaults) RunCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   d.Run + " --base REV",
		Short: "Fail if the benchmarks of the working tree are worse than those of a revision",
		Long: `Build the benchmarks of the working tree and of a base, and time them in turns. A
regression fails only if a second trial confirms it, and is then profiled.

Benchmarks run on one processor, unless they call RunParallel, have a level
threads=all in their name, or match --parallel.`,
		Args: cobra.NoArgs,
	}
	o := regress.Options{Progress: func(message string) { c.PrintErrln(benchtext.Printable(message)) }}
	flags := c.Flags()
	flags.StringVar(&o.Revision, "base", "", "the git `revision` to compare with")
	flags.StringVar(&o.BaseDir, "base-dir", "", "a `directory` to compare with, in place of a revision")
	flags.BoolVar(&o.MergeBase, "merge-base", true, "use the commit at which HEAD left the history of the base")
	flags.StringVar(&o.OlderRevision, "older-base", "", "also compare with this `revision`, such as the last release, to catch slow drift")
	flags.Var((*percentage)(&o.OlderThreshold), "older-threshold", "the threshold against the older base (default: --threshold)")
	flags.StringVar(&o.Dir, "dir", ".", "the `directory` of the Go module")
	flags.StringSliceVar(&o.Packages, "packages", []string{d.Packages}, "the packages whose benchmarks to run")
	flags.StringVar(&o.Pattern, "bench", ".", "the benchmarks to run, as for go test")
	flags.StringVar(&o.Benchtime, "benchtime", "10ms", "the length of one sample, as for go test")
	flags.StringVar(&o.Tags, "tags", "", "build tags, as for go test")
	// Otherwise a change to one function moves the loops of others across cache lines.
	flags.StringVar(&o.LinkFlags, "ldflags", "-funcalign=64", "flags for the linker")
	flags.Var((*patterns)(&o.Parallel), "parallel", "give every processor to the benchmarks that match; may be repeated")
	flags.DurationVar(&o.Timeout, "timeout", 5*time.Minute, "the limit on one run of one benchmark")
	flags.DurationVar(&o.ProfileTime, "profile-time", 4*time.Second, "how long to profile each side of a regression, or 0 for no profile")
	flags.StringVar(&o.SampleDir, "save-samples", "", "write every sample to old.txt and new.txt (and older.txt and new-beside-older.txt) in this `directory`")
	all := flags.Bool("all", false, "print every benchmark, not only those that changed")
	format := d.addRules(c, &o.Rules)
	c.RunE = func(c *cobra.Command, _ []string) error {
		switch {
		case (o.Revision == "") == (o.BaseDir == ""):
			return fmt.Errorf("%s needs either --base REV or --base-dir DIR", d.Run)
		case o.Timeout <= 0 || o.ProfileTime < 0:
			return errors.New("--timeout must be positive, and --profile-time must not be negative")
		case !flags.Changed("older-threshold"):
			o.OlderThreshold = o.Threshold
		case o.OlderRevision == "":
			return errors.New("--older-threshold needs --older-base")
		}
		// An interrupted gate still removes its builds.
		ctx, stop := signal.NotifyContext(c.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		report, err := regress.Gate(ctx, o)
		if err != nil {
			return err
		}
		return finish(c, report, *format, *all)
	}
	return c
}

// CompareCommand returns the command that compares two files.
func (d Defaults) CompareCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "compare OLD NEW",
		Short: "Fail if a file of Go benchmark results is worse than another",
		Args:  cobra.ExactArgs(2),
	}
	var rules regress.Rules
	format := d.addRules(c, &rules)
	c.RunE = func(c *cobra.Command, files []string) error {
		before, err := regress.Read(files[0])
		if err != nil {
			return err
		}
		after, err := regress.Read(files[1])
		if err != nil {
			return err
		}
		report, err := regress.Compare(before, after, rules)
		if err != nil {
			return err
		}
		return finish(c, report, *format, true)
	}
	return c
}

// addRules adds the flags that both commands have.
func (d Defaults) addRules(c *cobra.Command, r *regress.Rules) *regress.Format {
	*r = regress.Rules{Threshold: 0.1, Units: map[string]regress.Direction{}, FailUndirected: d.FailUndirected}
	for _, unit := range d.IgnoredUnits {
		r.Units[unit] = regress.Ignored
	}
	chosen, flags := regress.Text, c.Flags()
	flags.Var((*percentage)(&r.Threshold), "threshold", "the change for the worse that fails")
	flags.Var((*limits)(&r.Limits), "threshold-for", "the threshold of the benchmarks that match; may be repeated, and the last match counts")
	flags.Var((*patterns)(&r.Exclude), "exclude", "leave out the benchmarks that match; may be repeated")
	flags.Var(directions(r.Units), "unit", "whether higher or lower values of a unit are better, or ignore; may be repeated")
	flags.BoolVar(&r.FailVanished, "fail-vanished", false, "fail if a benchmark of the old side is missing")
	flags.Var((*format)(&chosen), "format", "text, markdown or json")
	return &chosen
}

// finish returns a regression only if its report was written.
func finish(c *cobra.Command, report *regress.Report, f regress.Format, all bool) error {
	if err := report.Print(c.OutOrStdout(), f, all); err != nil {
		return err
	}
	return report.Err()
}
