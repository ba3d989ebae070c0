package main

import (
	"errors"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/bench/internal/report"
	"github.com/randla-go/randla/bench/internal/result"
)

// settings are the flags of run and peers.
type settings struct {
	filter, backend, label, data string
	output, python, fashion      string
	count, threads               int
	quick, slow, targets         bool
	duration                     time.Duration
}

// command returns a command that measures the chosen benchmarks, and writes to
// the terminal and to the result file.
func (s *settings) command(use, short string, do func(terminal, file io.Writer, chosen []benchmark) error) *cobra.Command {
	c := &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs, RunE: func(c *cobra.Command, _ []string) error {
		if s.quick && !c.Flags().Changed("count") {
			s.count = 1
		}
		chosen, err := s.choose(append(suite(s.fashion), onUserData(s.data)...))
		if err != nil {
			return err
		}
		if s.output == "" {
			return do(c.OutOrStdout(), io.Discard, chosen)
		}
		file, err := os.Create(s.output)
		if err != nil {
			return err
		}
		return errors.Join(do(c.OutOrStdout(), file, chosen), file.Close())
	}}
	flags := c.Flags()
	flags.StringVar(&s.filter, "filter", "", "run only the benchmarks whose names match this regular expression")
	flags.BoolVar(&s.quick, "quick", false, "run only small problems, with one sample unless --count is given")
	flags.StringVar(&s.backend, "backend", "", "run on this back end alone")
	flags.IntVar(&s.count, "count", 5, "samples of each benchmark")
	flags.IntVar(&s.threads, "threads", 2, "threads, for the benchmarks that use more than one")
	flags.StringVar(&s.label, "label", "", "a name for this machine in reports")
	flags.StringVar(&s.fashion, "fashion", "/usr/share/datasets/fashion-mnist", "the directory of Fashion-MNIST")
	flags.StringVar(&s.data, "data", "", "also time the SVD, PCA and ridge on the matrix in this file, as data=file")
	flags.StringVarP(&s.output, "output", "o", "", "also write the results to this file, in Go's benchmark format")
	return c
}

func runCommand() *cobra.Command {
	var s settings
	c := s.command("run", "Time the suite on every back end, in Go's benchmark format", func(terminal, file io.Writer, chosen []benchmark) error {
		return runSuite(io.MultiWriter(terminal, file), chosen, s)
	})
	c.Flags().DurationVar(&s.duration, "duration", 0, "repeat the run until this time has passed; --quick --duration 5m is enough to compare machines")
	c.Flags().BoolVar(&s.slow, "slow", false, "run the largest problems on the pure-Go back end too")
	return c
}

func peersCommand() *cobra.Command {
	var s settings
	c := s.command("peers", "Time the suite in turns with its peers, and print the ratios", func(terminal, file io.Writer, chosen []benchmark) error {
		return runPeers(terminal, file, chosen, s)
	})
	c.Flags().BoolVar(&s.targets, "targets", false, "make only the comparisons that have a target")
	c.Flags().StringVar(&s.python, "python", "/usr/bin/python3", "the Python that has NumPy, SciPy and scikit-learn")
	return c
}

func reportCommand() *cobra.Command {
	var directory string
	c := &cobra.Command{
		Use: "report FILE...", Short: "Join result files into Markdown, HTML and plots", Args: cobra.MinimumNArgs(1),
		RunE: func(c *cobra.Command, files []string) error {
			machines, err := result.Read(files...)
			if err != nil {
				return err
			}
			paths, err := report.Write(directory, machines)
			out := printer{to: c.OutOrStdout()}
			for _, path := range paths {
				out.printf("%s\n", path)
			}
			return errors.Join(err, out.err)
		},
	}
	c.Flags().StringVarP(&directory, "output", "o", "report", "the directory to write to")
	return c
}
