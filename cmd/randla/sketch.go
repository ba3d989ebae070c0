package main

import (
	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

func newSketchCommand(a *app) *cobra.Command {
	var (
		kind  sketch.Kind
		rows  int
		input matio.ReadOptions
	)
	cmd := &cobra.Command{
		Use:   "sketch IN --kind KIND --rows S",
		Short: "Compress a tall matrix to a few random mixtures of its rows",
		Long: `Multiply IN from the left by a random operator with S rows. The result keeps
the columns of IN, and nearly keeps their lengths and the angles between them.
The operator depends only on the kind, the seed and the two numbers of rows.`,
		Example: `  randla sketch tall.npy --kind srht --rows 4096 -o small.npy
  randla sketch table.csv --kind countsketch --rows 100 --seed 7`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if kind == "" {
				return usagef("sketch needs --kind %s", cmd.Flag("kind").Value.Type())
			}
			if rows < 1 {
				return usagef("sketch needs --rows with a positive number")
			}
			t, err := a.loadFinite(cmd.Context(), args[0], input)
			if err != nil {
				return err
			}
			n, cols := t.Matrix.Dims()
			if err := checkSketchSize(rows, n, cols); err != nil {
				return err
			}
			op, err := sketch.New(kind, rows, n, a.seed)
			if err != nil {
				return err
			}
			var dst mat.Mutable = &mat.Dense{}
			if isFloat32(t.Matrix) {
				dst = &matrix.Dense32{}
			}
			if err := op.Apply(dst, t.Matrix); err != nil {
				return err
			}
			return a.emitMatrix(cmd.Context(), &matio.Table{Matrix: dst, Names: t.Names, Vector: t.Vector},
				object{"kind": kind, "seed": a.seed})
		},
	}
	addChoice(cmd, &kind, "kind", "the operator", sketch.Kinds()...)
	cmd.Flags().IntVar(&rows, "rows", 0, "give the sketch `S` rows")
	addInputFlags(cmd, &input)
	return cmd
}

// checkSketchSize catches a mistyped --rows before it exhausts the memory. A
// sketch may be somewhat taller than its input, as a padded transform is.
func checkSketchSize(rows, inputRows, cols int) error {
	const harmless = 1 << 24 // values
	if rows/2 > inputRows && rows > harmless/cols {
		return usagef("--rows is %d, but the input has only %d rows", rows, inputRows)
	}
	return nil
}
