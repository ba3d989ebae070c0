// Command benchgate fails when the benchmarks of a Go project become worse.
//
//	benchgate run --base main       build two revisions, and time them in turns
//	benchgate compare OLD NEW       judge two files of results
//
// It exits with 0 for a pass, 1 for a regression and 2 for an error.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/internal/regress"
	"github.com/randla-go/randla/internal/regress/benchtext"
	"github.com/randla-go/randla/internal/regress/command"
)

const exitPass, exitRegression, exitError = 0, 1, 2

func main() { os.Exit(execute(os.Args[1:], os.Stdout, os.Stderr)) }

func execute(args []string, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "benchgate",
		Short: "Fail when the benchmarks of a Go project become worse",
		Long: `Fail when the benchmarks of a Go project become worse. The exit status is 0 for a
pass, 1 for a regression and 2 for an error.`,
		SilenceErrors: true, SilenceUsage: true,
		// Without a command nothing was measured, so that must not look like a pass.
		RunE: func(c *cobra.Command, _ []string) error { return errors.New("name a command\n\n" + c.UsageString()) },
	}
	defaults := command.Defaults{Run: "run", Packages: "./...", FailUndirected: true}
	root.AddCommand(defaults.RunCommand(), defaults.CompareCommand())
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.Execute()
	if err == nil {
		return exitPass
	}
	for line := range strings.Lines("benchgate: " + err.Error()) {
		_, _ = fmt.Fprintln(stderr, benchtext.Printable(strings.ReplaceAll(strings.TrimRight(line, "\r\n"), "\t", "    ")))
	}
	if errors.Is(err, regress.ErrRegression) {
		return exitRegression
	}
	return exitError
}
