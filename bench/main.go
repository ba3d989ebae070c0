package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/bench/internal/result"
	gatecommand "github.com/randla-go/randla/internal/regress/command"
)

func main() {
	if err := command().Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func command() *cobra.Command {
	root := &cobra.Command{Use: "bench", Short: "Measure randla", SilenceErrors: true, SilenceUsage: true}
	root.AddCommand(runCommand(), peersCommand(), reportCommand())
	root.AddCommand(distortionCommand(), coherentCommand(), scalingCommand(), guestCommand(), pausesCommand(), cancelCommand(), memoryCommand())
	// The limit is measured once for all samples, so its noise would pass for a significant change.
	gate := gatecommand.Defaults{Run: "gate", Packages: "./bench/gate", IgnoredUnits: []string{result.Share}}
	root.AddCommand(gate.CompareCommand(), gate.RunCommand())
	return root
}
