package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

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
	gate := gatecommand.Defaults{Run: "gate", Packages: "./bench/gate"}
	root.AddCommand(gate.CompareCommand(), gate.RunCommand())
	return root
}
