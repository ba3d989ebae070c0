package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/cmd/randla/internal/plots"
	"github.com/randla-go/randla/matrix/matio"
)

// This file connects the flags and the inputs to package plots.

// addPlot adds the flag of a plot.
func (f *sideFile) addPlot(cmd *cobra.Command, flag, what string) {
	f.addRaw(cmd, flag, "draw "+what+" in `FILE`: .png or .svg")
	f.checkName = func(path string) error {
		_, err := plots.FormatOf(path)
		return err
	}
}

// checkScatter refuses, before any work, what a scatter plot could not do.
func (f *rowFlags) checkScatter(name string, plot sideFile, stream bool) error {
	switch {
	case plot.path == "" && f.color != "":
		return usagef("--color needs --%s", plot.flag)
	case f.color == "-":
		return usagef("--color needs a column or the name of a file")
	case plot.path != "" && stream:
		return refusePipes("--stream with --"+plot.flag, "leave out --stream", name)
	}
	return nil
}

// plotFile returns the output that holds a plot of the named input.
func plotFile(path, input string, draw func(context.Context, plots.Figure, io.Writer) error) file {
	return file{path, func(ctx context.Context, w io.Writer) error {
		format, err := plots.FormatOf(path)
		if err != nil {
			return err
		}
		return draw(ctx, plots.Figure{Format: format, Source: displayName(input)}, w)
	}}
}

func (c *svdCommand) spectrumPlot(name string, values []float64) file {
	return plotFile(c.plot.path, name, func(_ context.Context, figure plots.Figure, w io.Writer) error {
		return figure.Spectrum(w, values)
	})
}

func (c *pcaCommand) screePlot(model *algos.PCAModel, name string) file {
	return plotFile(c.plot.path, name, func(_ context.Context, figure plots.Figure, w io.Writer) error {
		return figure.Scree(w, model.Ratios)
	})
}

var errOneComponent = usagef("--plot-scores needs two components, and there is only one: use --rank 2")

// scorePlot returns the scatter plot of the first two scores.
func (c *pcaCommand) scorePlot(model *algos.PCAModel, name string, score rowMap, rows rowSource) file {
	return plotFile(c.scatter.path, name, func(ctx context.Context, figure plots.Figure, w io.Writer) error {
		if len(model.Variances) < 2 {
			return errOneComponent
		}
		cloud, err := c.gather(ctx, &c.rowFlags, rows, func(in *matio.Table) (coordinates, error) {
			scores, err := score(in)
			if err != nil {
				return nil, err
			}
			return func(i int) (x, y float64) { return scores.Matrix.At(i, 0), scores.Matrix.At(i, 1) }, nil
		})
		if err != nil {
			return err
		}
		variables := &matio.Table{Names: model.Names}
		return figure.Scores(w, cloud, model, func(j int) string { return columnLabel(variables, j) })
	})
}

// residualPlot returns the scatter plot of the first target's residuals against its fitted values.
func (c *lstsqCommand) residualPlot(name string, predict rowMap, rows rowSource) file {
	return plotFile(c.plot.path, name, func(ctx context.Context, figure plots.Figure, w io.Writer) error {
		target := "value"
		cloud, err := c.gather(ctx, &c.rowFlags, rows, func(in *matio.Table) (coordinates, error) {
			fitted, err := predict(in)
			if err != nil {
				return nil, err
			}
			if _, targets := fitted.Matrix.Dims(); fitted.Names != nil || targets > 1 {
				target = columnLabel(fitted, 0)
			}
			residuals, err := c.residualsOf(in, fitted)
			if err != nil {
				return nil, err
			}
			if err := checkFinite(name, in.Target); err != nil {
				return nil, err
			}
			return func(i int) (x, y float64) { return fitted.Matrix.At(i, 0), residuals.Matrix.At(i, 0) }, nil
		})
		if err != nil {
			return err
		}
		return figure.Residuals(w, cloud, target)
	})
}

// A coordinates function returns the position of row i of a block in a scatter plot.
type coordinates func(i int) (x, y float64)

// gather makes a pass over the rows, and returns a point for each, with the name from --labels
// and the group from --color.
func (a *app) gather(ctx context.Context, f *rowFlags, rows rowSource, locate func(*matio.Table) (coordinates, error)) (*plots.Cloud, error) {
	colorsByColumn := f.colorsByColumn()
	var groups []string
	if f.color != "" && !colorsByColumn {
		var err error
		if groups, err = readGroups(ctx, f.color); err != nil {
			return nil, err
		}
	}
	cloud := plots.NewCloud(a.seed)
	var row int64 // counts the dropped rows too, because a file of groups has values for them
	err := rows.scan(ctx, func(in *matio.Table) error {
		at, err := locate(in)
		if err != nil {
			return err
		}
		var names, cells []string
		if f.labels != "" && f.labels != f.color {
			names = f.rowNames(in)
		}
		if colorsByColumn {
			column := in.Labels[len(in.Labels)-1]
			cloud.Legend = column.Name
			cells = column.Cells
		}
		n, _ := in.Matrix.Dims()
		cloud.Grow(n)
		dropped := in.DroppedRows
		for i := range n {
			for len(dropped) > 0 && int64(dropped[0]) <= row {
				dropped = dropped[1:]
				row++
			}
			x, y := at(i)
			cloud.Add(plots.Point{X: x, Y: y, Group: cellOrEmpty(cells, i), Row: row}, cellOrEmpty(names, i))
			row++
		}
		row += int64(len(dropped))
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	if groups != nil {
		return cloud, assignGroups(cloud, f.color, groups, row)
	}
	if f.color != "" && cloud.Legend == "" {
		cloud.Legend = "column " + f.color
	}
	return cloud, nil
}

func cellOrEmpty(cells []string, i int) string {
	if cells == nil {
		return ""
	}
	return cells[i]
}

// assignGroups colours the cloud by the values of the named file. One value more than the input
// has rows means that the first is a heading.
func assignGroups(cloud *plots.Cloud, name string, groups []string, rows int64) error {
	switch int64(len(groups)) {
	case rows:
		cloud.Legend = plots.ShortName(name)
		cloud.SetGroups(groups)
	case rows + 1:
		cloud.Legend = groups[0]
		cloud.SetGroups(groups[1:])
	default:
		return fmt.Errorf("%s has %d values, but --color needs one for each of %d rows", name, len(groups), rows)
	}
	return nil
}

// readGroups reads a column of numbers in any format, or else lines of text.
func readGroups(ctx context.Context, name string) ([]string, error) {
	t, err := matio.ReadFile(ctx, name, matio.ReadOptions{Header: matio.HeaderNo})
	if err == nil && t.Warnings == nil {
		rows, cols := t.Matrix.Dims()
		if min(rows, cols) > 1 {
			return nil, fmt.Errorf("%s is %d×%d, but --color needs one column", name, rows, cols)
		}
		groups := make([]string, rows*cols)
		for k := range groups {
			groups[k] = strconv.FormatFloat(t.Matrix.At(k/cols, k%cols), 'g', -1, map[bool]int{true: 32, false: 64}[isFloat32(t.Matrix)])
		}
		return groups, nil
	}
	text, errText := os.ReadFile(name) //nolint:gosec // the user names the file
	if errText != nil || err != nil && strings.Contains(string(text), "\x00") {
		return nil, cmp.Or(errText, err)
	}
	var groups []string
	for line := range strings.Lines(strings.TrimRight(strings.TrimPrefix(string(text), "\ufeff"), "\r\n")) {
		groups = append(groups, strings.Trim(strings.TrimSpace(line), `"`))
	}
	if groups == nil {
		return nil, err
	}
	return groups, nil
}
