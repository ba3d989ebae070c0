package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"
)

func newMergeCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "merge SKETCH... -o FILE.sketch",
		Short: "Combine the saved sketches of the shards of a data set",
		Long: `Add up sketches saved by "randla sketch --stream" to get the sketch of all their
rows. The sketches must have the same --kind, --rows, --seed and columns, and
each must have a different --shard or a separate range of --offset rows.
"randla lstsq" can solve a problem from the result.

If the name of the output does not end in .sketch, only the matrix is written.`,
		Example: `  randla sketch jan.csv --stream --kind sparse-sign --rows 4096 --shard 0 -o jan.sketch
  randla sketch feb.csv --stream --kind sparse-sign --rows 4096 --shard 1 -o feb.sketch
  randla merge jan.sketch feb.sketch -o all.sketch
  randla lstsq all.sketch --target price --intercept`,
		Args:        files(1, math.MaxInt),
		Annotations: map[string]string{savesSketch: "always"},
		RunE: func(cmd *cobra.Command, args []string) error {
			sum, err := a.readSketch(args[0])
			if err != nil {
				return err
			}
			for _, name := range args[1:] {
				next, err := a.readSketch(name)
				if err != nil {
					return err
				}
				if err := sum.Merge(next); err != nil && strings.Contains(err.Error(), "twice") {
					return fmt.Errorf("%w (sketch each file with its own --shard)", aboutFile(name, err))
				} else if err != nil {
					return aboutFile(name, err)
				}
			}
			return a.emitSketch(cmd.Context(), sum, false, object{})
		},
	}
}
