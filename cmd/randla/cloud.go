package main

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/randla-go/randla/matrix/matio"
)

// The points of a scatter plot, gathered from the rows of an input.

const (
	// Past mostPoints, a plot shows a uniform sample, so that a stream's memory stays bounded.
	mostPoints = 1 << 21
	// Up to mostNamed points are named.
	mostNamed = 60
)

type point struct {
	x, y  float64
	group string // what --color has in its row
}

type cloud struct {
	points []point
	names  []string // of the points, or nil
	rows   int64    // of which the points may be a sample
	legend string   // the name of the groups; empty without --color
}

// checkScatter refuses, before any work, what a scatter plot could not do.
func (f *rowFlags) checkScatter(name string, plot sideFile, stream bool) error {
	switch {
	case plot.path == "" && f.color != "":
		return usagef("--color is for --%s", plot.flag)
	case f.color == "-":
		return usagef("--color needs a column or the name of a file")
	case plot.path != "" && stream:
		return refusePipes("--stream with --"+plot.flag, "leave out --stream", name)
	}
	return nil
}

// A coordinates returns the position of each row of a block.
type coordinates func(in *matio.Table) (at func(i int) (x, y float64), err error)

// gather makes a pass over the rows.
func (a *app) gather(ctx context.Context, f *rowFlags, rows rowSource, place coordinates) (*cloud, error) {
	c, random := new(cloud), rand.New(rand.NewPCG(a.seed, 0))
	var groups []string
	var dropped int64
	if f.color != "" && !f.colorsByColumn() {
		var err error
		if groups, err = readGroups(ctx, f.color); err != nil {
			return nil, err
		}
	}
	var taken []int64 // the row of the file that each point is from, if a file has the groups
	err := rows.scan(ctx, func(in *matio.Table) error {
		at, err := place(in)
		if err != nil {
			return err
		}
		n, _ := in.Matrix.Dims()
		more := min(n, mostPoints-len(c.points))
		c.points, taken = slices.Grow(c.points, more), slices.Grow(taken, more)
		if names := f.rowNames(in); f.labels != "" && f.labels != f.color && c.rows+int64(n) <= mostNamed {
			c.names = append(c.names, names...)
		}
		for i, skipped := 0, in.DroppedRows; i < n; i++ {
			for ; len(skipped) > 0 && int64(skipped[0]) <= c.rows+dropped; skipped = skipped[1:] {
				dropped++
			}
			var p point
			if p.x, p.y = at(i); f.colorsByColumn() {
				column := in.Labels[len(in.Labels)-1]
				p.group, c.legend = column.Cells[i], column.Name
			}
			if c.rows < mostPoints {
				c.points, taken = append(c.points, p), append(taken, c.rows+dropped)
			} else if slot := random.Int64N(c.rows + 1); slot < mostPoints {
				c.points[slot], taken[slot] = p, c.rows+dropped
			}
			if c.rows++; i == n-1 {
				dropped += int64(len(skipped))
			}
		}
		return ctx.Err()
	})
	if len(c.names) != len(c.points) {
		c.names = nil
	}
	if err != nil || groups == nil {
		if c.legend == "" && f.color != "" {
			c.legend = "column " + f.color
		}
		return c, err
	}
	switch c.legend = inputTitle(f.color); int64(len(groups)) - c.rows - dropped {
	case 1:
		c.legend, groups = groups[0], groups[1:]
	case 0:
	default:
		return nil, fmt.Errorf("%s has %d values, but --color needs one for each of %d rows", f.color, len(groups), c.rows+dropped)
	}
	for i, row := range taken {
		c.points[i].group = groups[row]
	}
	return c, nil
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
