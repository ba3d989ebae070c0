// Command bench measures randla.
//
//	go run ./bench run   [--filter REGEXP] [--backend NAME] [--count N]
//	go run ./bench peers [--filter REGEXP] [--backend NAME] [--count N]
//	go run ./bench distortion [--draws N] [-o FILE.png]
//
// run times the suite on every back end and writes Go's benchmark format. peers
// times it in turns with other libraries and with the limits of the machine,
// and prints the ratios. Both check every answer.
package main

import (
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla"
)

// settings are the flags.
type settings struct {
	filter, backend, python string
	count, threads          int
}

func main() {
	if err := command().Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func command() *cobra.Command {
	var s settings
	root := &cobra.Command{Use: "bench", Short: "Measure randla", SilenceErrors: true, SilenceUsage: true}
	flags := root.PersistentFlags()
	flags.StringVar(&s.filter, "filter", "", "run only the benchmarks whose names match this regular expression")
	flags.StringVar(&s.backend, "backend", "", "run on this back end alone")
	flags.IntVar(&s.count, "count", 5, "samples of each benchmark")
	flags.IntVar(&s.threads, "threads", 2, "threads, for the benchmarks that use more than one")
	add := func(use, short string, do func(io.Writer, []benchmark, settings) error) *cobra.Command {
		c := &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs, RunE: func(c *cobra.Command, _ []string) error {
			chosen, err := s.choose(suite())
			if err != nil {
				return err
			}
			return do(c.OutOrStdout(), chosen, s)
		}}
		root.AddCommand(c)
		return c
	}
	add("run", "Time the suite on every back end, in Go's benchmark format", runSuite)
	add("peers", "Time the suite in turns with its peers, and print the ratios", runPeers).
		Flags().StringVar(&s.python, "python", "/usr/bin/python3", "the Python that has NumPy, SciPy and scikit-learn")
	root.AddCommand(distortionCommand())
	return root
}

// choose checks the settings, and returns the benchmarks that they select.
func (s settings) choose(all []benchmark) ([]benchmark, error) {
	if s.count < 1 || s.threads < 1 {
		return nil, fmt.Errorf("--count and --threads are %d and %d, want at least 1", s.count, s.threads)
	}
	if s.backend != "" {
		if err := randla.SetBackend(s.backend); err != nil {
			return nil, err
		}
	}
	filter, err := regexp.Compile(s.filter)
	if err != nil {
		return nil, fmt.Errorf("--filter: %w", err)
	}
	var chosen []benchmark
	for _, b := range all {
		if filter.MatchString(b.name) {
			chosen = append(chosen, b)
		}
	}
	if len(chosen) == 0 {
		return nil, fmt.Errorf("no benchmark matches %q", s.filter)
	}
	return chosen, nil
}
