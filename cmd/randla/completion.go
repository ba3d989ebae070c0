package main

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/randla-go/randla"
)

func offer(words ...string) cobra.CompletionFunc {
	return cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)
}

// completeFlags has the shell offer file names only for the flags that take a file.
func completeFlags(cmd *cobra.Command) {
	known := map[string]cobra.CompletionFunc{
		"backend":   offer(randla.Backends()...),
		"decimal":   offer("point", "comma"),
		"delimiter": offer("comma", "semicolon", "tab", "space"),
		"plot":      cobra.FixedCompletions([]string{"png", "svg"}, cobra.ShellCompDirectiveFilterFileExt),
	}
	known["plot-scores"] = known["plot"]
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		complete := known[f.Name]
		if complete == nil && !strings.Contains(strings.ToLower(f.Usage), "file") {
			complete = cobra.NoFileCompletions
		}
		if complete != nil {
			// This fails for a choice, which keeps the words that it has.
			_ = cmd.RegisterFlagCompletionFunc(f.Name, complete)
		}
	})
}

func addCompletionCommand(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	if cmd, _, err := root.Find([]string{"completion"}); err == nil {
		cmd.Short = "Print a shell completion script"
		cmd.Example = `  source <(randla completion bash)
  randla completion fish > ~/.config/fish/completions/randla.fish`
	}
}
