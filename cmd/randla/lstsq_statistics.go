package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
)

// perTarget returns one value for one right-hand side, and otherwise a list.
func perTarget[T any](values []T) any {
	if len(values) == 1 {
		return values[0]
	}
	return values
}

func jsonNumbers(values []float64) []*float64 {
	numbers := make([]*float64, len(values))
	for i, v := range values {
		numbers[i] = jsonNumber(v)
	}
	return numbers
}

func isPresent(s algos.Statistics) bool { return s.Absent == "" }

// addStatistics adds the keys of --stats. Each has the shape of "x", or of "intercept".
func (c *lstsqCommand) addStatistics(fields object, fit *algos.Fit) {
	all, present := fit.Statistics, slices.IndexFunc(fit.Statistics, isPresent)
	if present < 0 {
		fields["statistics_absent"] = all[0].Absent
		return
	}
	across := func(figure func(s *algos.Statistics) float64) any {
		values := make([]float64, len(all))
		for j := range all {
			if values[j] = math.NaN(); isPresent(all[j]) {
				values[j] = figure(&all[j])
			}
		}
		return perTarget(jsonNumbers(values))
	}
	for _, key := range []struct {
		many, one string
		of        func(algos.Estimate) float64
	}{
		{"standard_errors", "standard_error", func(e algos.Estimate) float64 { return e.StandardError }},
		{"t_values", "t_value", func(e algos.Estimate) float64 { return e.T }},
		{"p_values", "p_value", func(e algos.Estimate) float64 { return e.P }},
		{"lower_bounds", "lower_bound", func(e algos.Estimate) float64 { return e.Lower }},
		{"upper_bounds", "upper_bound", func(e algos.Estimate) float64 { return e.Upper }},
	} {
		rows := make([]any, len(all[present].Coefficients))
		for i := range rows {
			rows[i] = across(func(s *algos.Statistics) float64 { return key.of(s.Coefficients[i]) })
		}
		if fields[key.many] = rows; fit.Intercept != nil {
			fields["intercept_"+key.one] = across(func(s *algos.Statistics) float64 { return key.of(*s.Intercept) })
		}
	}
	covariances := make([][][]*float64, len(all))
	for j, s := range all {
		for i := 0; isPresent(s) && i < s.Covariance.RawMatrix().Rows; i++ {
			covariances[j] = append(covariances[j], jsonNumbers(mat.Row(nil, i, s.Covariance)))
		}
	}
	fields["covariance"], fields["degrees_of_freedom"] = perTarget(covariances), all[present].DegreesOfFreedom
	fields["robust"], fields["confidence"] = c.opts.Robust, c.confidence()
	fields["adjusted_r_squared"] = across(func(s *algos.Statistics) float64 { return s.AdjustedRSquared })
	fields["sigma"] = across(func(s *algos.Statistics) float64 { return s.Sigma })
	fields["f_statistic"] = across(func(s *algos.Statistics) float64 { return s.F })
	fields["f_p_value"] = across(func(s *algos.Statistics) float64 { return s.P })
}

func (c *lstsqCommand) confidence() float64 { return cmp.Or(c.opts.Confidence, 0.95) }

// printStatistics prints the table of one right-hand side.
func (c *lstsqCommand) printStatistics(p *terminal.Page, fit *algos.Fit, j int, lhs *matio.Table) {
	s, tail := fit.Statistics[j], 50*(1-c.confidence())
	if !isPresent(s) {
		p.Field("statistics", "none: %s (without --stats, the coefficients are printed)", s.Absent)
		return
	}
	lines := [][]string{{"", "estimate", "std. error", "t", "p", "", fmt.Sprintf("%.4g%%", tail), fmt.Sprintf("%.6g%%", 100-tail)}}
	var absent []string
	add := func(label string, e algos.Estimate) {
		if e.Absent != "" {
			lines = append(lines, []string{label, display.Number(e.Value, 6), "NA", "NA", "NA", "", "NA", "NA"})
			absent = append(absent, label+": "+e.Absent)
			return
		}
		lines = append(lines, []string{
			label, display.Number(e.Value, 6), display.Number(e.StandardError, 4), display.Number(e.T, 3), pValue(e.P), stars(e.P), display.Number(e.Lower, 4), display.Number(e.Upper, 4),
		})
	}
	for i, e := range s.Coefficients {
		add(columnLabel(lhs, i), e)
	}
	if s.Intercept != nil {
		add("(intercept)", *s.Intercept)
	}
	p.Table(lines)
	p.Printf("(significance: *** p < 0.001, ** p < 0.01, * p < 0.05, . p < 0.1)\n\n")
	for _, reason := range absent {
		p.Field("NA", "%s", reason)
	}
	if c.opts.Robust {
		p.Field("errors", "robust (HC3)")
	}
	p.Field("sigma", "%s, the residual standard error, on %d degrees of freedom", display.Number(s.Sigma, 6), s.DegreesOfFreedom)
	p.Field("R²", "%.6g, adjusted %.6g", fit.RSquared[j], s.AdjustedRSquared)
	if !math.IsNaN(s.F) {
		p.Field("F", "%s on %d and %d degrees of freedom, p %s", display.Number(s.F, 4), fit.Rank, s.DegreesOfFreedom, pValue(s.P))
	}
}

func pValue(p float64) string {
	if p < 2e-16 {
		return "<2e-16"
	}
	return fmt.Sprintf("%.3g", p)
}

func stars(p float64) string {
	switch {
	case p < 0.001:
		return "***"
	case p < 0.01:
		return "** "
	case p < 0.05:
		return "*  "
	case p < 0.1:
		return ".  "
	}
	return ""
}
