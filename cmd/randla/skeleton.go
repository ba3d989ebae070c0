package main

import (
	"cmp"
	"context"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
)

type skeletonCommand struct {
	*app
	rowFlags
	rankOrTolerance
	input       matio.ReadOptions
	byRows, cur bool
}

func newSkeletonCommand(a *app) *cobra.Command {
	c := &skeletonCommand{app: a}
	cmd := &cobra.Command{
		Use:   "skeleton IN (--rank K | --tol T)",
		Short: "Choose columns or rows that approximately span the others",
		Long: `Compute an interpolative decomposition: choose K columns C of IN such that
IN ≈ C·Z. -o writes Z. Columns with large values dominate the choice, so all
columns should have comparable units.

--rows chooses rows R instead, such that IN ≈ Z·R. --cur chooses both, such that
IN ≈ C·U·R, and -o then writes U.

If both --tol and --rank are given, --rank is the maximum rank. The exit status
is 1 if --tol is not met.`,
		Example: `  randla skeleton sensors.csv --drop time --rank 5
  randla skeleton spectra.csv --rows --labels sample --tol 0.01 -o weights.csv
  randla skeleton ratings.mtx --cur --rank 20 --json`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args[0]) },
	}
	flags := cmd.Flags()
	c.given = flags.Changed
	flags.IntVar(&c.rank, "rank", 0, "choose `K` columns or rows")
	flags.Float64Var(&c.tolerance, "tol", 0, "choose a low rank whose relative error is at most `T`, in the Frobenius norm")
	flags.BoolVar(&c.byRows, "rows", false, "choose rows instead of columns")
	flags.BoolVar(&c.cur, "cur", false, "choose columns and rows")
	c.addRowFlags(cmd)
	addInputFlags(cmd, &c.input)
	return cmd
}

// A skeleton is the columns and the rows that were chosen. Either may be nil.
type skeleton struct {
	columns, rows []int
	factor        *matio.Table
	error         float64
	converged     bool
}

func (c *skeletonCommand) run(ctx context.Context, name string) error {
	if c.byRows && c.cur {
		return usagef("--cur already chooses rows, so it cannot be used with --rows")
	}
	if err := c.check(); err != nil {
		return err
	}
	c.configure(&c.input, false, true)
	in, err := c.loadFinite(ctx, name, c.input)
	if err != nil {
		return err
	}
	s, err := c.choose(ctx, in)
	if err != nil {
		return err
	}
	return cmp.Or(c.emit(ctx, c.describe(s, in)), c.verdict(s.converged, s.error))
}

func (c *skeletonCommand) choose(ctx context.Context, in *matio.Table) (skeleton, error) {
	a, opts := in.Matrix, algos.InterpolativeOptions{Tolerance: c.tolerance, Seed: c.seed, Progress: c.meter.Report}
	rows, cols := a.Dims()
	switch most := min(rows, cols); {
	case c.tolerance > 0:
		c.rank = min(c.rank, most)
	case c.rank > most:
		return skeleton{}, fmt.Errorf("--rank is %d, but the rank of a %d×%d input is at most %d", c.rank, rows, cols, most)
	}
	if c.cur {
		cur, err := algos.CUR(ctx, a, c.rank, opts)
		if err != nil {
			return skeleton{}, err
		}
		return skeleton{cur.Columns, cur.Rows, &matio.Table{Matrix: cur.U}, cur.Error, cur.Converged}, nil
	}
	if c.byRows {
		a = a.T()
	}
	id, err := algos.Interpolative(ctx, a, c.rank, opts)
	if err != nil {
		return skeleton{}, err
	}
	if id.Rank < len(id.Columns) {
		c.warnf("warning: the input has rank %d, so the columns or rows chosen after the first %[1]d are redundant", id.Rank)
	}
	if !c.byRows {
		return skeleton{id.Columns, nil, &matio.Table{Matrix: id.Coefficients, Names: in.Names}, id.Error, id.Converged}, nil
	}
	z := &matio.Table{Matrix: id.Coefficients.T()}
	if c.labels != "" {
		z.Labels, z.Names = in.Labels, pick(in.Labels[0].Cells, id.Columns)
	}
	return skeleton{nil, id.Columns, z, id.Error, id.Converged}, nil
}

func pick(names []string, indices []int) (picked []string) {
	for _, i := range indices {
		picked = append(picked, names[i])
	}
	return picked
}

func (c *skeletonCommand) describe(s skeleton, in *matio.Table) result {
	fields, labels := object{"error": s.error, "converged": s.converged}, c.rowNames(in)
	rows, cols := in.Matrix.Dims()
	if fields["rows"], fields["columns"] = rows, cols; s.columns != nil {
		if fields["chosen_columns"] = s.columns; in.Names != nil {
			fields["names"], fields["chosen_names"] = in.Names, pick(in.Names, s.columns)
		}
	}
	if s.rows != nil {
		if fields["chosen_rows"] = s.rows; labels != nil {
			fields["chosen_labels"] = pick(labels, s.rows)
		}
	}
	if c.output == "" {
		fields["matrix"] = jsonMatrix{s.factor.Matrix}
	}
	return result{table: s.factor, fields: fields, text: func(p *terminal.Page) {
		for k, j := range s.columns {
			p.Printf("%4d  %s\n", k+1, columnLabel(in, j))
		}
		if s.columns != nil && s.rows != nil {
			p.Printf("\n")
		}
		for k, i := range s.rows {
			label := "row " + strconv.FormatInt(rowInFile(in, int64(i))+1, 10)
			if labels != nil {
				label = fmt.Sprintf("%s (%s)", display.Abridge(display.Escape(labels[i]), 48), label)
			}
			p.Printf("%4d  %s\n", k+1, label)
		}
		p.Printf("\n")
		p.Field("problem", "%d×%d", rows, cols)
		p.Field("error", "%.4g (relative, in the Frobenius norm)", s.error)
		p.Field("back end", "%s", randla.Backend())
	}}
}
