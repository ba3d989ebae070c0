package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/spectral"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/sketch"
)

// A coherentStudy compares sparse Hadamard and sparse sign operators of 4d rows on subspaces
// that d rows of the identity span.
type coherentStudy struct{ d, draws int }

func coherentCommand() *cobra.Command {
	var s coherentStudy
	c := &cobra.Command{
		Use: "coherent", Short: "Measure the sparse Hadamard sketch on rows of the identity", Args: cobra.NoArgs,
		RunE: func(c *cobra.Command, _ []string) error {
			if s.draws < 1 || s.d < 8 || s.d%8 != 0 {
				return fmt.Errorf("--draws is %d and --dimension is %d, want at least 1 and a positive multiple of 8", s.draws, s.d)
			}
			return s.run(c.Context(), c.OutOrStdout())
		},
	}
	c.Flags().IntVar(&s.draws, "draws", 200, "operators of each kind and size")
	c.Flags().IntVar(&s.d, "dimension", 256, "the dimension d of the subspaces")
	return c
}

// coherentHeights are the values of n, in multiples of d. At 64, an eighth of the rows is one lane
// of the operator, if d is at least 256.
var coherentHeights = []int{5, 10, 20, 32, 50, 64, 100, 500}

func (s coherentStudy) run(ctx context.Context, w io.Writer) error {
	const header = "The median and the maximum of the condition number of S·U, for s = 4d.\n" +
		" n/d   sparse sign      adjacent evenly spaced  in each eighth\n"
	if _, err := io.WriteString(w, header); err != nil {
		return err
	}
	for _, height := range coherentHeights {
		n, run := height*s.d, s.d/8
		line := fmt.Sprintf("%4d", height)
		for _, subspace := range []struct {
			kind sketch.Kind
			row  func(j int) int
		}{
			{sketch.SparseSign, func(j int) int { return j * height }},
			{sketch.SparseHadamard, func(j int) int { return j }},
			{sketch.SparseHadamard, func(j int) int { return j * height }},
			{sketch.SparseHadamard, func(j int) int { return j/run*(n/8) + j%run }},
		} {
			conditions, err := s.conditions(ctx, subspace.kind, n, subspace.row)
			if err != nil {
				return err
			}
			line += fmt.Sprintf("    %5.2f %5.2f", conditions[s.draws/2], conditions[s.draws-1])
		}
		if _, err := fmt.Fprintln(w, line); err != nil {
			return err
		}
	}
	return nil
}

// conditions returns those of S·U for each draw, in ascending order. Column j of U is the given
// column of the identity of order n.
func (s coherentStudy) conditions(ctx context.Context, kind sketch.Kind, n int, row func(j int) int) ([]float64, error) {
	rows, cols := make([]int, s.d), make([]int, s.d)
	for j := range rows {
		rows[j], cols[j] = row(j), j
	}
	u, err := matrix.NewCSRFromTriplets(n, s.d, rows, cols, dense.Ones(s.d))
	if err != nil {
		return nil, err
	}
	conditions := make([]float64, s.draws)
	for i := range conditions {
		op, err := sketch.New(kind, 4*s.d, n, uint64(i))
		if err != nil {
			return nil, err
		}
		var su mat.Dense
		if err := op.Apply(&su, u); err != nil {
			return nil, err
		}
		svd, err := spectral.SVD(ctx, dense.FromGonum(&su), spectral.ValuesOnly)
		if err != nil {
			return nil, err
		}
		conditions[i] = svd.S[0] / svd.S[s.d-1]
	}
	slices.Sort(conditions)
	return conditions, nil
}
