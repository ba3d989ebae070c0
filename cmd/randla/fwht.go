package main

import (
	"fmt"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/fwht"
	"github.com/randla-go/randla/matrix/matio"
)

func newFWHTCommand(a *app) *cobra.Command {
	var (
		opts  fwht.Options
		input matio.ReadOptions
	)
	cmd := &cobra.Command{
		Use:   "fwht IN",
		Short: "Apply the Walsh-Hadamard transform to each row",
		Long: `Apply the Walsh-Hadamard transform to each row of IN. A single column is
transformed as one vector. The length must be a power of two. By default the
result is unscaled and in natural (Hadamard) order. float32 input gives float32
output.`,
		Example: `  echo 4,2,2,0,0,2,-2,0 | randla fwht -
  randla fwht vectors.npy --orthonormal -o rotated.npy`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			t, err := a.loadFinite(cmd.Context(), args[0], input)
			if err != nil {
				return err
			}
			m, ok := t.Matrix.(mat.Mutable)
			if !ok {
				rows, cols := t.Matrix.Dims()
				if err := checkExpansion("the transform", rows, cols, t); err != nil {
					return err
				}
				m = denseCopy(t.Matrix)
			}
			transform := fwht.Rows
			if _, cols := m.Dims(); cols == 1 {
				transform = fwht.Columns
			}
			if err := transform(m, opts); err != nil {
				return fmt.Errorf("%s: %w", displayName(args[0]), err)
			}
			return a.emitMatrix(cmd.Context(), &matio.Table{Matrix: m, Vector: t.Vector}, object{})
		},
	}
	cmd.Flags().BoolVar(&opts.Orthonormal, "orthonormal", false, "scale by 1/√n, which makes the transform its own inverse")
	cmd.Flags().BoolVar(&opts.Sequency, "sequency", false, "order the result by the number of sign changes")
	addInputFlags(cmd, &input)
	return cmd
}
