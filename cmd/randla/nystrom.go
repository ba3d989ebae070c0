package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
)

// precomputed is the kernel of an input that is the matrix itself.
const precomputed algos.KernelKind = "precomputed"

type nystromCommand struct {
	*app
	rowFlags
	modelFlags
	rankOrTolerance
	input  matio.ReadOptions
	kernel algos.Kernel
	stream bool
}

func newNystromCommand(a *app) *cobra.Command {
	c := &nystromCommand{app: a, kernel: algos.Kernel{Kind: algos.GaussianKernel}}
	cmd := &cobra.Command{
		Use:   "nystrom IN (--rank K | --tol T | --model FILE)",
		Short: "Compute kernel features of the rows by Nyström approximation",
		Long: `Approximate the kernel matrix of the rows of IN by F·Fᵀ, without forming it. -o
writes F, which has a row of features for each row of IN. Running pca on F gives
kernel PCA, and running lstsq with --ridge gives kernel ridge regression. With
--kernel precomputed, IN is the kernel matrix itself.

The columns are not scaled. Columns with large values dominate the distances, so
all columns should have comparable units.

If both --tol and --rank are given, --rank is the maximum rank. The exit status
is 1 if --tol is not met.

--model applies a model that --save-model wrote, and prints the features.
Columns are matched as for pca.`,
		Example: `  randla nystrom train.csv --rank 500 --gamma 0.1 -o F.npy --save-model m
  randla nystrom test.csv --model m -o test-F.npy
  randla nystrom K.npy --kernel precomputed --tol 0.01 -o F.npy`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if c.configure(&c.input, false, a.json && !c.stream); c.given("model") {
				return c.apply(cmd, args[0])
			}
			return c.fit(cmd, args[0])
		},
	}
	flags := cmd.Flags()
	c.given = flags.Changed
	flags.IntVar(&c.rank, "rank", 0, "find up to `K` features")
	flags.Float64Var(&c.tolerance, "tol", 0, "find the fewest features whose error is at most the fraction `T` of the trace")
	addChoice(cmd, &c.kernel.Kind, "kernel", "the kernel", algos.GaussianKernel, algos.LaplaceKernel, algos.MaternKernel, algos.PolynomialKernel, precomputed)
	flags.Float64Var(&c.kernel.Gamma, "gamma", 0, "the scale factor `G` of distances or inner products (default: 1 / number of columns)")
	flags.Float64Var(&c.kernel.Nu, "nu", 0, "the smoothness `NU` of the matern kernel: 0.5, 1.5 or 2.5 (default 1.5)")
	flags.IntVar(&c.kernel.Degree, "degree", 0, "the degree `P` of the polynomial kernel (default 3)")
	flags.Float64Var(&c.kernel.Offset, "offset", 0, "the constant term `C` of the polynomial kernel (default 1)")
	c.addModelFlags(cmd, "apply")
	flags.BoolVar(&c.stream, "stream", false, "with --model, read the input a block at a time")
	c.addRowFlags(cmd)
	addInputFlags(cmd, &c.input)
	return cmd
}

func (c *nystromCommand) checkKernel() error {
	k := &c.kernel
	switch unused := c.given.first("gamma", "save-model", "categorical"); {
	case c.stream:
		return usagef("--stream needs --model, because fitting needs all the rows in memory")
	case c.given("gamma") && !(k.Gamma > 0 && isFinite(2*k.Gamma)):
		return usagef("--gamma is %g, want a positive number", k.Gamma)
	case c.given("nu") && (k.Kind != algos.MaternKernel || k.Nu != 0.5 && k.Nu != 1.5 && k.Nu != 2.5):
		return usagef("--nu needs --kernel matern, and must be 0.5, 1.5 or 2.5")
	case c.given.first("degree", "offset") != "" && k.Kind != algos.PolynomialKernel:
		return usagef("--degree and --offset are for --kernel polynomial")
	case c.given("degree") && k.Degree < 1, !(k.Offset >= 0 && isFinite(k.Offset)):
		return usagef("--degree must be positive, and --offset must be finite and not negative")
	case k.Kind == precomputed && unused != "":
		return usagef("--kernel precomputed has no data points, so it cannot be used with --%s", unused)
	case k.Kind == algos.PolynomialKernel && !c.given("offset"):
		k.Offset = 1
	}
	return nil
}

func (c *nystromCommand) fit(cmd *cobra.Command, name string) error {
	ctx := cmd.Context()
	if err := cmp.Or(c.check(), c.checkKernel(), c.checkSideFiles(cmd, []string{name}, c.saved)); err != nil {
		return err
	}
	in, err := c.loadFinite(ctx, name, c.input)
	if err != nil {
		return err
	}
	rows, _ := in.Matrix.Dims()
	k := in.Matrix
	if c.kernel.Kind != precomputed {
		if k, err = algos.NewKernelMatrix(in.Matrix, c.kernel); err != nil {
			return err
		}
	}
	found, err := algos.Nystrom(ctx, k, min(c.rank, rows), algos.NystromOptions{Tolerance: c.tolerance, Seed: c.seed, Progress: c.meter.Report})
	if err != nil {
		return err
	}
	c.warnOfFeatures(found, rows)
	r := c.describe(found, in)
	if r.table = c.features(found.F, in); found.Rank == 0 {
		r.table = c.features(mat.NewDense(rows, 1, nil), in)
	}
	if found.Model != nil {
		found.Model.Names, found.Model.Metadata = in.Names, metadataOf(in, c.input)
		r.files = []file{binaryFile(c.saved.path, found.Model)}
	} else if c.saved.path != "" {
		return fmt.Errorf("the kernel is zero on %s, so there is no model to save", displayName(name))
	}
	c.warnIfLabelsAreLost(&c.rowFlags, c.output)
	return cmp.Or(c.emit(ctx, r), c.verdict(found.Converged, found.Error))
}

func (c *nystromCommand) warnOfFeatures(found *algos.NystromResult, rows int) {
	// An identity matrix leaves this much.
	unrelated := 1 - float64(found.Rank)/float64(rows)
	switch {
	case found.Rank < c.rank && c.tolerance == 0:
		c.warnf("warning: the kernel matrix has rank %d, which is below --rank", found.Rank)
	case c.kernel.Kind != precomputed && c.kernel.Kind != algos.PolynomialKernel && found.Error > 0 && found.Error > unrelated-1e-3*(1-unrelated):
		c.warnf("warning: at this --gamma no row is near another, so the features carry little information: lower --gamma, or scale the columns")
	}
}

// features returns them as a table, for the rows of in.
func (c *nystromCommand) features(f *mat.Dense, in *matio.Table) *matio.Table {
	t, _ := c.labelled(func(*matio.Table) (*matio.Table, error) { return &matio.Table{Matrix: f}, nil })(in)
	if _, k := f.Dims(); in.Names != nil {
		t.Names = numbered("F", k)
	}
	return t
}

func (c *nystromCommand) describe(found *algos.NystromResult, in *matio.Table) result {
	rows, cols := in.Matrix.Dims()
	fields, kernel := c.addLabels(object{
		"rank": found.Rank, "error": found.Error, "pivots": append([]int{}, found.Pivots...), "converged": found.Converged,
		"kernel": c.kernel.Kind, "rows": rows, "columns": cols,
	}, in), string(c.kernel.Kind)
	if found.Model != nil {
		fields["gamma"], kernel = found.Model.Kernel.Gamma, fmt.Sprintf("%s, gamma %.6g", kernel, found.Model.Kernel.Gamma)
	}
	if in.Names != nil {
		fields["names"] = in.Names
	}
	return result{fields: fields, text: func(p *terminal.Page) {
		p.Field("problem", "%d×%d, rank %d", rows, cols, found.Rank)
		p.Field("kernel", "%s", kernel)
		p.Field("error", "%.4g of the kernel matrix's trace", found.Error)
		if c.output == "" {
			p.Field("features", "not written (use -o FILE)")
		}
		p.Field("back end", "%s", randla.Backend())
	}}
}
