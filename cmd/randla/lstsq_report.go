package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
	"github.com/randla-go/randla/matrix/matio"
	"github.com/randla-go/randla/sketch"
)

// emitFit emits a fit even if it did not converge, which is an error. rows is nil
// if the input rows are not available.
func (c *lstsqCommand) emitFit(ctx context.Context, name string, fit *algos.Fit, lhs, rhs *matio.Table, rows rowSource) error {
	if _, _, found := findNotFinite(fit.X); found || !isFinite(fit.Residual) {
		return errors.New("the result overflows float64: rescale the input")
	}
	if fit.SketchRows == 0 && c.shapesSketch {
		c.warnf("warning: the %s method uses no sketch, so --kind, --rows and --epsilon had no effect (--method sketch uses them)", fit.Method)
	}
	c.warnOfDependence(fit, lhs)
	for i, s := range fit.Statistics {
		if c.input.DropMissing {
			fit.Statistics[i].Absent = strings.Replace(s.Absent, "counting from 0", "counting from 0, without the rows that were left out", 1)
		}
	}
	r, model := c.describeFit(fit, lhs, rhs), fit.Model()
	model.Names, model.Targets, model.Metadata = lhs.Names, rhs.Names, metadataOf(lhs, c.input)
	predict := remembered(c.predictor(model))
	if r.files = []file{binaryFile(c.saved.path, model)}; rows != nil {
		r.files = append(r.files, c.rowFiles(name, predict, rows)...)
	}
	c.warnIfLabelsAreLost(&c.rowFlags, c.fitted.path, c.residuals.path)
	if c.addLabels(r.fields, lhs); c.json && c.labels != "" && c.fitted.path == "" && (!c.stream || !isPipe(name)) {
		var err error
		if r.fields["fitted"], err = collect(ctx, rows, predict); err != nil {
			return err
		}
	}
	if fit.Passes > 0 {
		r = withPasses(r, fit.Passes)
	}
	if err := c.emit(ctx, r); err != nil {
		return err
	}
	if !fit.Converged {
		return explainFailure(fit)
	}
	if digits := trustedDigits(fit); digits < fewDigits && fit.BackwardError <= fullBackwardError {
		c.warnf("warning: the problem is ill-conditioned: trust %s of the coefficients", describeDigits(digits))
	}
	return nil
}

const (
	fullBackwardError = 1e-14
	// An answer has full accuracy if it has as many digits as are printed. Below few, a
	// warning says so too.
	printedDigits, fewDigits = 10, 6
)

func trustedDigits(fit *algos.Fit) int { return int(-math.Log10(max(fit.ForwardError, 1e-16))) }

func describeDigits(digits int) string {
	if digits == 0 {
		return "no digits"
	}
	return "about " + count(digits, "digit")
}

func describeValidation(fit *algos.Fit) string {
	switch {
	case fit.Estimated:
		return "generalized cross-validation"
	case fit.Method == algos.Iterative:
		return "5-fold cross-validation"
	}
	return "leave-one-out cross-validation"
}

func explainFailure(fit *algos.Fit) error {
	unknowns, _ := fit.X.Dims()
	switch {
	case fit.Estimated && fit.Kind == sketch.CountSketch && fit.Rank+len(fit.Constant) < unknowns:
		return fmt.Errorf("the CountSketch has rank %d, which may be lower than the rank of A: use --kind %s", fit.Rank, sketch.SparseSign)
	case fit.Estimated:
		return errors.New("the sketch has lost digits to rounding, because a column's mean is much larger than its spread " +
			"or the weights are very uneven: fit the original data, or subtract a typical value from such a column before sketching it")
	case fit.Method == algos.Iterative && fit.Ridge > 0 && fit.ForwardError == 1 && fit.BackwardError <= fullBackwardError:
		return errors.New("the columns are nearly dependent, and the ridge is too small to determine the coefficients: raise it, or use --method qr")
	case fit.Method == algos.Iterative && fit.ForwardError == 1 && fit.BackwardError <= fullBackwardError:
		return errors.New("the columns are dependent, or nearly so: the result minimizes the residual, but may not be the minimum-norm solution (add --ridge)")
	case fit.BackwardError <= fullBackwardError:
		return fmt.Errorf("the problem, including any weights, is too ill-conditioned for the requested accuracy: trust %s of the coefficients",
			describeDigits(trustedDigits(fit)))
	}
	return fmt.Errorf("the %s method did not converge: the result is the best that it found", fit.Method)
}

func (c *lstsqCommand) describeFit(fit *algos.Fit, lhs, rhs *matio.Table) result {
	rows, _ := lhs.Matrix.Dims()
	unknowns, targets := fit.X.Dims()
	fields := object{
		"x":              jsonMatrix{fit.X},
		"residual":       fit.Residual,
		"r_squared":      perTarget(jsonNumbers(fit.RSquared)),
		"rmse":           perTarget(jsonNumbers(fit.RMSE)),
		"rank":           fit.Rank,
		"method":         fit.Method,
		"sketch_rows":    fit.SketchRows,
		"iterations":     fit.Iterations,
		"converged":      fit.Converged,
		"condition":      jsonNumber(fit.Condition),
		"backward_error": jsonNumber(fit.BackwardError),
		"forward_error":  fit.ForwardError,
	}
	if fit.Ridge > 0 || c.opts.AutoRidge {
		fields["ridge"] = fit.Ridge
	}
	if c.opts.AutoRidge {
		fields["ridges"], fields["ridge_errors"] = jsonNumbers(fit.Ridges), jsonNumbers(fit.RidgeErrors)
	}
	if fit.Statistics != nil && c.json {
		c.addStatistics(fields, fit)
	}
	if fit.Method == algos.SketchAndSolve {
		fields["excess"], fields["estimated"] = jsonNumber(fit.Excess), fit.Estimated
	}
	// The intercept is the last row of the table.
	intercept, all := make([]float64, targets), fit.X
	if fit.Intercept != nil {
		intercept, all = fit.Intercept, &mat.Dense{}
		all.Stack(fit.X, mat.NewDense(1, targets, intercept))
	}
	fields["intercept"] = intercept
	if lhs.Names != nil {
		fields["names"] = lhs.Names
	}
	if lhs.Categories != nil {
		fields["categories"] = lhs.Categories
	}
	coefficients := terminal.Grid{
		Rows: all.RawMatrix().Rows, Cols: targets, At: all.At, Digits: printedDigits,
		RowLabel: func(i int) string {
			if i == unknowns {
				return "(intercept)"
			}
			return columnLabel(lhs, i)
		},
		ColLabel: func(j int) string { return columnLabel(rhs, j) },
	}
	if targets == 1 {
		fields["x"], fields["intercept"] = mat.Col(nil, 0, fit.X), intercept[0]
		coefficients.ColLabel = func(int) string { return "coefficient" }
	}
	return result{
		table:  &matio.Table{Matrix: all, Names: rhs.Names, Vector: targets == 1},
		fields: fields,
		text: func(p *terminal.Page) {
			c.printEstimates(p, fit, coefficients, lhs, rhs)
			p.Field("problem", "%d×%d, %s", rows, unknowns, describeRank(fit.Rank))
			p.Field("method", "%s", describeMethod(fit))
			if fit.Estimated {
				p.Field("residual", "about %.3g, from the sketch (the norm of Ax − b)", fit.Residual)
			} else {
				p.Field("residual", "%.10g (the norm of Ax − b)", fit.Residual)
			}
			p.Field("condition", "about %.2g", fit.Condition)
			p.Field("accuracy", "%s", describeAccuracy(fit))
			p.Field("back end", "%s", randla.Backend())
		},
	}
}

// printEstimates prints the coefficients, and how well they fit.
func (c *lstsqCommand) printEstimates(p *terminal.Page, fit *algos.Fit, coefficients terminal.Grid, lhs, rhs *matio.Table) {
	targets := len(fit.RMSE)
	list := func(values []float64) string {
		cells := terminal.Elide(targets, 6, 2, func(j int) string { return display.Number(values[j], 6) })
		if fit.Estimated {
			return "about " + strings.Join(cells, ", ") + ", from the sketch"
		}
		return strings.Join(cells, ", ")
	}
	if !slices.ContainsFunc(fit.Statistics, isPresent) {
		printGrid(p, coefficients)
		p.Printf("\n")
		if fit.Statistics != nil {
			p.Field("statistics", "none: %s", fit.Statistics[0].Absent)
		}
		p.Field("R²", "%s", list(fit.RSquared))
	} else {
		for j := range targets {
			if targets > 1 {
				p.Printf("%s\n", columnLabel(rhs, j))
			}
			if c.printStatistics(p, fit, j, lhs); targets > 1 {
				p.Printf("\n")
			}
		}
	}
	p.Field("RMSE", "%s", list(fit.RMSE))
	if fit.Intercept == nil {
		p.Field("intercept", "none, so R² is uncentred (--intercept fits one)")
	}
	if c.opts.AutoRidge {
		p.Field("ridge", "%.4g, by %s", fit.Ridge, describeValidation(fit))
	}
	for _, category := range lhs.Categories {
		if category.Reference {
			p.Field("reference", "%s=%s", display.Escape(category.Column), display.Escape(category.Levels[0]))
		}
	}
	if targets == 1 && (rhs.Names != nil || rhs.Columns != nil) {
		p.Field("target", "%s", columnLabel(rhs, 0))
	}
}

func describeRank(rank int) string {
	if rank < 0 {
		return "not known to have full column rank"
	}
	return fmt.Sprint("rank ", rank)
}

func describeMethod(fit *algos.Fit) string {
	text := string(fit.Method)
	if fit.SketchRows > 0 {
		text += fmt.Sprintf(", %d rows", fit.SketchRows)
	}
	if fit.Iterations > 0 {
		text += ", " + count(fit.Iterations, "iteration")
	}
	return text
}

func describeAccuracy(fit *algos.Fit) string {
	switch digits := trustedDigits(fit); {
	case fit.BackwardError <= fullBackwardError && digits < printedDigits:
		return fmt.Sprintf("trust %s: forward error %.1e, backward error %.1e", describeDigits(digits), fit.ForwardError, fit.BackwardError)
	case !fit.Converged:
		return fmt.Sprintf("not converged: backward error %.1e", fit.BackwardError)
	case fit.BackwardError <= fullBackwardError:
		return fmt.Sprintf("full: backward error %.1e", fit.BackwardError)
	case fit.Method == algos.SketchAndSolve:
		return fmt.Sprintf("approximate: the residual is about %.2g%% above the minimum", 100*(math.Sqrt(1+fit.Excess)-1))
	}
	return fmt.Sprintf("within the tolerance: backward error %.1e, forward error %.1e", fit.BackwardError, fit.ForwardError)
}

// jsonNumber returns nil for an estimate that JSON cannot hold.
func jsonNumber(v float64) *float64 {
	if !isFinite(v) {
		return nil
	}
	return &v
}
