package main

import (
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

// tallFlags are the flags that nullspace and orth share.
type tallFlags struct {
	opts  algos.TallOptions
	input matio.ReadOptions
}

func (f *tallFlags) add(cmd *cobra.Command) {
	addChoice(cmd, &f.opts.Kind, "kind", "the sketching operator", sketch.Kinds()...)
	cmd.Flags().IntVar(&f.opts.Rows, "rows", 0, "use a sketch with `S` rows, or no sketch if S is at least the number of input rows")
	cmd.Flags().Float64Var(&f.opts.RankTolerance, "rank-tol", 0, "treat a normalized column as dependent if it is within `T` of the span of the others (default: rounding error)")
	addInputFlags(cmd, &f.input)
}

// load checks the flags, completes the options and reads the input.
func (f *tallFlags) load(a *app, cmd *cobra.Command, name string) (*matio.Table, error) {
	if cmd.Flags().Changed("rows") && f.opts.Rows < 1 {
		return nil, usagef("--rows is %d, want a positive number", f.opts.Rows)
	}
	if tolerance := f.opts.RankTolerance; !(tolerance >= 0 && tolerance < 1) {
		return nil, usagef("--rank-tol is %g, want at least 0 and less than 1", tolerance)
	}
	f.opts.Seed, f.opts.Progress = a.seed, a.meter.Report
	return a.loadFinite(cmd.Context(), name, f.input)
}

func newNullspaceCommand(a *app) *cobra.Command {
	var (
		flags tallFlags
		k     int
	)
	cmd := &cobra.Command{
		Use:   "nullspace IN --rank K",
		Short: "Find an exact or approximate null space",
		Long: `Find a matrix W with K orthonormal columns that nearly minimizes ‖IN·W‖ in the
Frobenius norm. An exact null space is found to within rounding error. Otherwise
the residual is within the printed factor of the minimum. It is the minimum if
--rows is at least the number of input rows.`,
		Example: `  randla nullspace table.csv --rank 1
  randla nullspace tall.npy --rank 4 -o w.npy`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if k < 1 {
				return usagef("nullspace needs --rank with a positive number")
			}
			t, err := flags.load(a, cmd, args[0])
			if err != nil {
				return err
			}
			null, err := algos.NullSpace(cmd.Context(), t.Matrix, k, flags.opts)
			if err != nil {
				return err
			}
			return a.emit(cmd.Context(), describeNullSpace(null, t))
		},
	}
	cmd.Flags().IntVar(&k, "rank", 0, "find `K` vectors")
	flags.add(cmd)
	return cmd
}

func describeNullSpace(null *algos.NullSpaceResult, t *matio.Table) result {
	rows, cols := t.Matrix.Dims()
	_, k := null.W.Dims()
	fields := object{
		"basis": jsonMatrix{null.W}, "residual": null.Residual, "rank": null.Rank,
		"sketch_rows": null.SketchRows, "distortion": null.Distortion,
	}
	if t.Names != nil {
		fields["names"] = t.Names
	}
	var accuracy string
	switch e := null.Distortion; {
	case k <= cols-null.Rank:
		accuracy = "a null space, to the rank tolerance"
	case e == 0:
		accuracy = "the minimum"
	case e < 1:
		accuracy = fmt.Sprintf("at most %.2f times the minimum; more --rows tighten this bound", (1+e)/(1-e))
	default:
		accuracy = "too few --rows to bound the distance from the minimum"
	}
	return result{
		table:  &matio.Table{Matrix: null.W},
		fields: fields,
		text: func(p *terminal.Page) {
			printGrid(p, terminal.Grid{
				Rows: cols, Cols: k, At: null.W.At, Digits: 8,
				RowLabel: func(i int) string { return columnLabel(t, i) },
				ColLabel: func(j int) string { return "vector " + strconv.Itoa(j+1) },
			})
			p.Printf("\n")
			p.Field("input", "%d×%d, rank %d", rows, cols, null.Rank)
			p.Field("residual", "%.6g (%s)", null.Residual, accuracy)
			p.Field("back end", "%s", randla.Backend())
		},
	}
}
