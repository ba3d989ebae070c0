package main

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/bench/internal/regress"
)

// A percentage is a flag such as 10 or 10%.
type percentage float64

func (p *percentage) Type() string      { return "percent" }
func (p *percentage) String() string    { return strconv.FormatFloat(float64(*p), 'g', -1, 64) + "%" }
func (p *percentage) fraction() float64 { return float64(*p) / 100 }

func (p *percentage) Set(text string) error {
	value, err := strconv.ParseFloat(strings.TrimSuffix(text, "%"), 64)
	if err != nil || !(value >= 0) || math.IsInf(value, 0) {
		return errors.New("want a percentage that is not negative, such as 10 or 2.5%")
	}
	*p = percentage(value)
	return nil
}

func thresholdFlag(c *cobra.Command) *percentage {
	threshold := percentage(10)
	c.Flags().Var(&threshold, "threshold", "the slowdown that fails")
	return &threshold
}

func compareCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "compare OLD NEW",
		Short: "Fail if a file of Go benchmark results is slower than another, or allocates more",
		Args:  cobra.ExactArgs(2),
	}
	threshold := thresholdFlag(c)
	c.RunE = func(c *cobra.Command, files []string) error {
		before, err := regress.Read(files[0])
		if err != nil {
			return err
		}
		after, err := regress.Read(files[1])
		if err != nil {
			return err
		}
		report, err := regress.Compare(before, after, threshold.fraction())
		if err != nil {
			return err
		}
		return errors.Join(report.Print(c.OutOrStdout(), true), report.Err())
	}
	return c
}
