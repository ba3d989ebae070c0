package main

import (
	"cmp"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

func newSketchCommand(a *app) *cobra.Command {
	var (
		kind           sketch.Kind
		rows, nonzeros int
		right          bool
		input          matio.ReadOptions
		stream         sketchStreaming
	)
	cmd := &cobra.Command{
		Use:   "sketch IN --kind KIND --rows S",
		Short: "Compress a tall matrix to a few random combinations of its rows",
		Long: `Multiply IN from the left by a random operator with S rows. The result has the
same columns as IN, and approximately preserves their lengths and the angles
between them. --right projects each row of IN to S dimensions instead, and the
result then has no column names. A one-dimensional .npy array is shortened with
or without --right. float32 input gives float32 output, except with --stream.

The operator depends only on --kind, --rows, --nonzeros, the seed and the
dimension M that it reduces, so inputs with the same M get the same operator.
sparse-sign suits most data, and sparse-hadamard is faster on tall dense data.
S can be at most M for srtt, and M rounded up to a power of two for srht.

With --stream, -o FILE.sketch saves the sketch, its operator, its row numbers
and the column names for "randla merge" and "randla lstsq". Any other name gets
only the matrix. --shard I numbers the rows from I·2³², for I below 65536, and
needs a 64-bit machine. If --offset gives the true position of each shard
instead, the merged sketch equals the sketch of the concatenated files.`,
		Example: `  randla sketch tall.npy --kind sparse-sign --rows 4096 -o small.npy
  randla sketch vectors.npy --kind gaussian --rows 128 --right -o short.npy
  randla sketch table.csv --kind countsketch --rows 100 --seed 7
  randla sketch part3.csv --stream --kind sparse-sign --rows 4096 --shard 3 -o part3.sketch`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if kind == "" {
				return usagef("sketch needs --kind, one of %s", choice[sketch.Kind]{allowed: sketch.Kinds()}.list())
			}
			if rows < 1 {
				return usagef("sketch needs --rows with a positive number")
			}
			custom := cmd.Flags().Changed("nonzeros")
			if custom && kind != sketch.SparseSign {
				return usagef("--nonzeros is for --kind %s, not %s", sketch.SparseSign, kind)
			}
			if custom && (nonzeros < 1 || nonzeros > rows) {
				return usagef("--nonzeros is %d, want from 1 to %d (the value of --rows)", nonzeros, rows)
			}
			if err := stream.check(cmd, kind, a.output); err != nil {
				return err
			} else if stream.on {
				return stream.run(cmd.Context(), a.blocksOf(args[0], input), kind, rows)
			}
			t, err := a.loadFinite(cmd.Context(), args[0], input)
			if err != nil {
				return err
			}
			n, kept := t.Matrix.Dims()
			apply, shortened, out := sketch.Operator.Apply, "rows", matio.Table{Names: t.Names, Vector: t.Vector}
			if right && !t.Vector { // a vector has only one length to shorten
				n, kept = kept, n
				apply, shortened, out = sketch.Operator.ApplyRight, "columns", matio.Table{}
			}
			if err := cmp.Or(checkSketchLength(rows, n, kept, shortened), checkExpansion("the sketch", rows, kept, t)); err != nil {
				return err
			}
			op, err := sketch.New(kind, rows, n, a.seed)
			if custom {
				op, err = sketch.NewSparseSign(rows, n, nonzeros, a.seed)
			}
			if err != nil {
				return err
			}
			var dst mat.Mutable = &mat.Dense{}
			if isFloat32(t.Matrix) {
				dst = &matrix.Dense32{}
			}
			if err := apply(op, dst, t.Matrix); err != nil {
				return err
			}
			out.Matrix = dst
			return a.emitMatrix(cmd.Context(), &out, object{"kind": kind, "seed": a.seed})
		},
	}
	addChoice(cmd, &kind, "kind", "the operator", sketch.Kinds()...)
	cmd.Flags().IntVar(&rows, "rows", 0, "use an operator with `S` rows")
	cmd.Flags().IntVar(&nonzeros, "nonzeros", 0, "put `N` nonzeros in each column of a sparse-sign operator (default 8, or S if that is smaller)")
	cmd.Flags().BoolVar(&right, "right", false, "multiply from the right, which shortens each row")
	stream.addFlags(cmd)
	addInputFlags(cmd, &input)
	return cmd
}

// checkSketchSize catches a mistyped --rows before it exhausts the memory. A
// sketch may be somewhat taller than its input, as a padded transform is.
func checkSketchSize(rows, inputRows, cols int) error {
	return checkSketchLength(rows, inputRows, cols, "rows")
}

// checkSketchLength is checkSketchSize for the side of the input that is shortened.
func checkSketchLength(rows, length, kept int, shortened string) error {
	const harmless = 1 << 24 // values
	if rows/2 > length && rows > harmless/kept {
		return usagef("--rows is %d, but the input has only %d %s", rows, length, shortened)
	}
	return nil
}
