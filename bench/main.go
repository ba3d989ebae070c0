// Command bench measures randla.
//
//	go run ./bench run    [--quick] [--filter REGEXP] [--backend NAME] [-o FILE]
//	go run ./bench peers  [--targets] [--filter REGEXP] [--backend NAME] [-o FILE]
//	go run ./bench report FILE... [-o DIRECTORY]
//	go run ./bench distortion [--draws N] [-o FILE.png]
//	go run ./bench coherent [--draws N] [--dimension D]
//	go run ./bench scaling|guest|pauses|cancel|memory [--filter REGEXP]
//
// run times the suite on every back end and writes Go's benchmark format. peers
// times it in turns with other libraries and with the limits of the machine,
// and prints the ratios. Both check every answer. report turns their files into
// tables and plots.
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
