package main

import (
	"context"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/matrix/matio"
)

// streamed returns the SVD of a file, its description, and a writer of U.
func (c *svdCommand) streamed(ctx context.Context, name string, opts algos.SVDOptions) (*algos.SVDResult, *matio.Table, matrixWriter, error) {
	if opts.Method == algos.Auto && !c.given("iterations") && isPipe(name) {
		opts.Method = algos.Exact
	}
	if err := c.checkStreamed(name, opts); err != nil {
		return nil, nil, nil, err
	}
	f := c.blocksOf(name, c.input)
	opts.Progress = f.report
	svd, err := algos.StreamSVD(ctx, f.source, c.rank, opts)
	if err != nil {
		return nil, nil, nil, f.explain(err)
	}
	return svd, &f.whole, f.mapped(c.headed(leftVectors(svd))), nil
}

func (c *svdCommand) checkStreamed(name string, opts algos.SVDOptions) error {
	switch {
	case opts.Method == algos.BlockKrylov || opts.Method == algos.Covariance:
		return usagef("with --stream, the methods are auto, subspace and exact")
	case c.given("tol") && (opts.Method == algos.Subspace || c.given("iterations")):
		return usagef("with --stream, --tol uses --method exact, so it cannot be used with --iterations or --method subspace")
	case c.u.path != "":
		if err := refusePipes("--stream with --u", "write --v and compute U as A·V·diag(S)⁻¹", name); err != nil {
			return err
		}
	case opts.Method != algos.Exact && opts.Iterations != algos.None:
		return refusePipes("the subspace method", "use --method exact, which takes one pass", name)
	}
	return checkStreamedOutputs(c.u.path)
}

// leftVectors maps rows of A to rows of A·V·diag(S)⁻¹. A value that is only rounding
// gets a column of zeros.
func leftVectors(svd *algos.SVDResult) func(*matio.Table) (*matio.Table, error) {
	const noise = 0x1p-48
	return func(in *matio.Table) (*matio.Table, error) {
		a, err := operand.Of("the block", in.Matrix)
		if err != nil {
			return nil, err
		}
		u := dense.New[float64](a.Rows, len(svd.S))
		operand.Mul(u, a, dense.FromGonum(svd.V))
		for i := range u.Rows {
			for j, row := 0, u.Row(i); j < len(row); j++ {
				if row[j] /= svd.S[j]; svd.S[j] <= noise*svd.S[0] {
					row[j] = 0
				}
			}
		}
		return &matio.Table{Matrix: dense.Gonum(u)}, nil
	}
}
