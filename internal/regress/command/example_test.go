package command_test

import (
	"log"

	"github.com/randla-go/randla/internal/regress/command"
)

func ExampleDefaults_CompareCommand() {
	const baseline = "../testdata/baseline.txt"
	c := command.Defaults{}.CompareCommand()
	c.SetArgs([]string{baseline, baseline, "--exclude", `codec\.`})
	if err := c.Execute(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// benchmark  old      new      change  evidence     verdict
	// Decode-8   80.20ns  80.20ns  +0.0%   p=1.000 n=6  ok
	// pass: no regression past 10% (1 compared, 0 vanished, 0 added)
}
