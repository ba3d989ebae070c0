package main

import (
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/bench/internal/regress"
)

func gateCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "gate --base REV",
		Short: "Fail if the working tree is slower than a revision, or allocates more",
		Args:  cobra.NoArgs,
	}
	o := regress.Options{Progress: func(message string) { c.PrintErrln(message) }}
	flags := c.Flags()
	flags.StringVar(&o.Revision, "base", "", "the git revision to compare with")
	flags.StringVar(&o.BaseDir, "base-dir", "", "a directory to compare with, in place of a revision")
	flags.StringVar(&o.Dir, "dir", ".", "the working tree, of any Go module")
	flags.StringSliceVar(&o.Packages, "packages", []string{"./bench/gate"}, "the packages whose benchmarks to run")
	flags.StringVar(&o.Pattern, "bench", ".", "the benchmarks to run, as for go test")
	flags.StringVar(&o.Benchtime, "benchtime", "10ms", "the length of one sample of an ordinary benchmark, as for go test")
	// Otherwise a change to one function moves the loops of others across cache lines.
	flags.StringVar(&o.LinkFlags, "ldflags", "-funcalign=64", "flags for the linker")
	all := flags.Bool("all", false, "print every benchmark, not only those that regressed")
	threshold := thresholdFlag(c)
	c.RunE = func(c *cobra.Command, _ []string) error {
		if (o.Revision == "") == (o.BaseDir == "") {
			return errors.New("gate needs either --base REV or --base-dir DIR")
		}
		// An interrupted gate still removes its builds.
		ctx, stop := signal.NotifyContext(c.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		o.Threshold = threshold.fraction()
		report, err := regress.Gate(ctx, o)
		if err != nil {
			return err
		}
		return errors.Join(report.Print(c.OutOrStdout(), *all), report.Err())
	}
	return c
}
