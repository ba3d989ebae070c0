package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/matrix/matio"
)

type svdCommand struct {
	*app
	rankSearch
	sampleFlags
	modelFlags
	u, v, plot sideFile
}

func newSVDCommand(a *app) *cobra.Command {
	c := &svdCommand{app: a}
	cmd := &cobra.Command{
		Use:   "svd IN (--rank K | --tol T | --model FILE)",
		Short: "Find the leading singular values and vectors",
		Long: `Approximate A by U·diag(S)·Vᵀ, with a given rank or a given relative error. A is
not centred; use pca for that. -o writes S, and --u and --v write the singular
vectors as columns, in float64. The leading right vectors are also printed if A
has at most 40 columns and they have names. --tol works with the methods auto,
subspace and exact.

By default the iteration continues until the singular values converge. If they
do not, the best result is still printed and written. The exit status is then 1,
or 0 with a warning if --iterations was given.

--model applies a model that --save-model wrote, and prints the scores A·V. For
the rows that the model was fitted to, these equal U·diag(S). The model holds V
but not U. Columns are matched as for pca.

With --stream, --method exact takes one pass, and --method subspace takes one
pass plus one for each power iteration. --u takes one more pass.`,
		Example: `  randla svd A.npy --rank 50 -o s.npy --u u.npy --v v.npy
  randla svd A.npy --rank 50 --iterations 2 --plot spectrum.png
  randla svd table.csv --tol 0.01 --json
  randla svd corpus.svm --rank 100 --save-model lsa.model
  randla svd queries.svm --model lsa.model -o scores.npy`,
		Args: files(1, 1),
		RunE: c.run,
	}
	cmd.Flags().IntVar(&c.rank, "rank", 0, "find `K` singular values")
	cmd.Flags().Float64Var(&c.opts.Tolerance, "tol", 0, "choose a low rank whose relative error is at most `T`, in the Frobenius norm")
	c.u.add(cmd, "u", "write the left singular vectors, m×K, to `FILE`")
	c.v.add(cmd, "v", "write the right singular vectors, n×K, to `FILE`")
	c.plot.addPlot(cmd, "plot", "the singular values")
	c.addModelFlags(cmd, "apply")
	c.addTuningFlags(cmd)
	c.addSampleFlags(cmd)
	return cmd
}

func (c *svdCommand) run(cmd *cobra.Command, args []string) error {
	if c.given("model") {
		if err := c.prepareSamples(c.app, c.stream, ""); err != nil {
			return err
		}
		return c.apply(cmd, args[0])
	}
	opts, err := c.options(c.app, "tol")
	if err = cmp.Or(err, c.checkTolerance(), c.prepareSamples(c.app, c.stream, ""), c.checkSideFiles(cmd, args, c.u, c.v, c.plot, c.saved)); err != nil {
		return err
	}
	decompose := c.inMemory
	if c.stream {
		decompose = c.streamed
	}
	svd, in, u, err := decompose(cmd.Context(), args[0], opts)
	if err != nil {
		return err
	}
	r, v := describeSVD(svd, in), &matio.Table{Matrix: svd.V}
	if c.addLabels(r.fields, in); c.labels != "" && in.Names != nil {
		v.Names, v.Labels = numbered("v", len(svd.S)), []matio.TextColumn{{Name: "variable", Cells: in.Names}}
	}
	c.warnIfLabelsAreLost(&c.rowFlags, c.u.path)
	if c.stream {
		r = withPasses(r, svd.Passes)
	}
	model, err := c.modelFile(svd, in)
	if err != nil {
		return err
	}
	r.files = []file{
		model,
		u.to(c.u.path),
		matrixFile(c.v.path, v),
		c.spectrumPlot(args[0], svd.S),
	}
	if err := c.emit(cmd.Context(), r); err != nil {
		return err
	}
	if opts.Tolerance > 0 && !svd.Converged && !c.given("iterations") {
		return fmt.Errorf("the error is %.3g, and rounding errors keep it above --tol %g: the result is the best that was found", svd.Error, opts.Tolerance)
	}
	return c.verdict(c.app, svd.Converged, svd.Method, svd.Iterations, svd.S[len(svd.S)-1]/svd.S[0])
}

// inMemory returns the SVD of a file, its table, and a writer of U.
func (c *svdCommand) inMemory(ctx context.Context, name string, opts algos.SVDOptions) (*algos.SVDResult, *matio.Table, matrixWriter, error) {
	in, _, err := c.loadSamples(ctx, c.app, name, "")
	if err == nil {
		err = checkMethodFits(opts.Method, in)
	}
	if err != nil {
		return nil, nil, nil, err
	}
	svd, err := algos.SVD(ctx, in.Matrix, c.rank, opts)
	if err != nil {
		return nil, nil, nil, locateNotFinite(err, name, in)
	}
	left := func(*matio.Table) (*matio.Table, error) { return &matio.Table{Matrix: svd.U}, nil }
	return svd, in, wholeTable{in}.mapped(c.headed(left)), nil
}

// headed gives rows of U any labels, and then a header to go above those.
func (c *svdCommand) headed(left rowMap) rowMap {
	return func(in *matio.Table) (*matio.Table, error) {
		u, err := c.labelled(left)(in)
		if err == nil && u.Labels != nil && c.hasHeader(in) {
			_, k := u.Matrix.Dims()
			u.Names = numbered("u", k)
		}
		return u, err
	}
}

func (c *svdCommand) checkTolerance() error {
	switch unused := c.given.first("max-iterations", "oversample", "accuracy"); {
	case !c.given("tol"):
	case !(c.opts.Tolerance > 0 && c.opts.Tolerance < 1):
		return usagef("--tol is %g, want a number between 0 and 1: it is relative to the norm of A", c.opts.Tolerance)
	case c.opts.Method == algos.BlockKrylov || c.opts.Method == algos.Covariance:
		return usagef("--method %s needs --rank: with --tol, the methods are auto, subspace and exact", c.opts.Method)
	case unused != "":
		return usagef("--%s needs --rank: it has no effect with --tol", unused)
	}
	return nil
}

// locateNotFinite restates a library's complaint of a NaN in the terms of the file.
func locateNotFinite(err error, name string, in *matio.Table) error {
	if errors.Is(err, randla.ErrNotFinite) {
		return cmp.Or(checkFinite(name, in), err)
	}
	return err
}

func describeSVD(svd *algos.SVDResult, in *matio.Table) result {
	k, fields := len(svd.S), searchFields(in, len(svd.S), svd.Method, svd.Iterations, svd.Converged)
	fields["singular_values"], fields["residuals"], fields["error"] = svd.S, svd.Residuals, svd.Error
	return result{
		table:  &matio.Table{Matrix: mat.NewDense(k, 1, svd.S), Vector: true},
		fields: fields,
		text: func(p *terminal.Page) {
			lines := [][]string{{"", "singular value", "residual", "share of ‖A‖²", "cumulative"}}
			var total float64
			norm := cmp.Or(dense.Norm(svd.S), 1)
			for i, s := range svd.S {
				share := s / norm * (s / norm) * max(0, 1-svd.Error*svd.Error)
				total += share
				lines = append(lines, []string{
					strconv.Itoa(i + 1), display.Number(s, 8), fmt.Sprintf("%.1e", svd.Residuals[i]), asPercent(share), asPercent(total),
				})
			}
			p.Table(lines)
			if in.Names != nil {
				printDirections(p, svd.V, in, "v", "--v")
			}
			printSearch(p, in, k, svd.Method, svd.Iterations, svd.Converged)
			p.Field("error", "%.4g (relative, in the Frobenius norm)", svd.Error)
			p.Field("back end", "%s", randla.Backend())
		},
	}
}

func asPercent(share float64) string {
	if share > 0 && share < 0.00005 {
		return "<0.01%"
	}
	return fmt.Sprintf("%.2f%%", 100*share)
}

// searchFields returns the JSON keys that svd shares with pca.
func searchFields(in *matio.Table, rank int, method algos.Method, steps int, converged bool) object {
	fields := object{"rank": rank, "method": method, "iterations": steps, "converged": converged}
	fields["rows"], fields["columns"] = in.Matrix.Dims()
	if in.Names != nil {
		fields["names"] = in.Names
	}
	if in.Categories != nil {
		fields["categories"] = in.Categories
	}
	return fields
}

// printSearch prints what searchFields holds.
func printSearch(p *terminal.Page, in *matio.Table, rank int, method algos.Method, steps int, converged bool) {
	rows, cols := in.Matrix.Dims()
	p.Printf("\n")
	p.Field("problem", "%d×%d in %s, rank %d", rows, cols, precisionOf(in.Matrix), rank)
	how := string(method)
	if steps > 0 || method == algos.Subspace || method == algos.BlockKrylov {
		how += ", " + powerSteps(steps)
	}
	p.Field("method", "%s", how)
	p.Field("converged", "%s", map[bool]string{true: "yes", false: "no"}[converged])
}

// printDirections prints the leading columns of v, which has a row for each column of
// the input, if they fit on a screen. The flag writes them all.
func printDirections(p *terminal.Page, v mat.Matrix, in *matio.Table, prefix, flag string) {
	const mostRows, mostColumns = 40, 8
	d, k := v.Dims()
	if d <= mostRows {
		p.Printf("\n")
		printGrid(p, terminal.Grid{
			Rows: d, Cols: min(k, mostColumns), At: v.At, Digits: 4,
			RowLabel: func(i int) string { return columnLabel(in, i) },
			ColLabel: func(j int) string { return prefix + strconv.Itoa(j+1) },
		})
	}
	if d > mostRows || k > mostColumns {
		p.Printf("(%s FILE writes every vector)\n", flag)
	}
}
