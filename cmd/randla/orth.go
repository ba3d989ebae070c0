package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/matrix/matio"
)

func newOrthCommand(a *app) *cobra.Command {
	var flags tallFlags
	cmd := &cobra.Command{
		Use:   "orth IN",
		Short: "Find an orthonormal basis of the columns",
		Long: `Compute the factor Q of a rank-revealing QR factorization of IN. The columns of
Q span those of IN, are orthonormal to within rounding error, and are in pivot
order. Their number is the rank of IN, and a warning is printed if IN is
rank-deficient. An input of all zeros is an error.`,
		Example: `  randla orth tall.npy -o q.npy
  randla orth table.csv --rank-tol 1e-6 --json`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			t, err := flags.load(a, cmd, args[0])
			if err != nil {
				return err
			}
			f, err := algos.ThinQR(cmd.Context(), t.Matrix, flags.opts)
			if err != nil {
				return err
			}
			if f.Rank == 0 {
				return fmt.Errorf("%s is all zeros, so its basis is empty", displayName(args[0]))
			}
			if f.Rank < len(f.Order) {
				a.warnf("warning: %s has %d columns but rank %d", displayName(args[0]), len(f.Order), f.Rank)
			}
			return a.emitMatrix(cmd.Context(), &matio.Table{Matrix: f.Q}, object{"rank": f.Rank, "order": f.Order})
		},
	}
	flags.add(cmd)
	return cmd
}
