package main

import (
	"fmt"
	"strings"
	"testing"
)

// rowsOf returns a table with a header, and a line for each of n rows.
func rowsOf(header string, n int, row func(i int) string) string {
	lines := []string{header}
	for i := range n {
		lines = append(lines, row(i))
	}
	return strings.Join(lines, "\n") + "\n"
}

func TestRawColumnsAreExplained(t *testing.T) {
	inDirectory(t, map[string]string{
		"raw.csv": rowsOf("a,b,c,twin,tenant,unused,y", 30, func(i int) string {
			return fmt.Sprintf("%d,%d,%d,%[3]d,%s,0,%d", i%2, 1-i%2, i*i%7, []string{"0.3", "0.30000000000000004"}[i/29], i%5)
		}),
		"time.csv":  rowsOf("one,t,y", 400, func(i int) string { return fmt.Sprintf("1,%d,%d", int64(1.7e12)+int64(i), 3*i) }),
		"nanos.csv": rowsOf("t,twin,x", 30, func(i int) string { return fmt.Sprintf("%de17,%[1]de17,%d", i, i*i%7) }),
	})
	succeed(t, "", "sketch time.csv --drop one --stream --kind sparse-sign --rows 64 -o time.sketch")
	for _, c := range []struct {
		line           string
		status         int
		stdout, stderr string
	}{
		{"lstsq raw.csv --target y --intercept", exitDone, "rank 2", "a and b are collinear with the intercept"},
		{"lstsq raw.csv --target y --intercept", exitDone, "full", "c and twin are collinear, so"},
		{"lstsq raw.csv --target y --intercept --stream", exitDone, "full", "tenant and unused are constant"},
		{"lstsq raw.csv --target y --columns c,unused", exitDone, "full", "unused is all zero"},
		{"pca raw.csv --rank 2 --standardize", exitDone, "yes", "tenant and unused are constant"},
		{"pca raw.csv --rank 2 --standardize --stream", exitDone, "yes", "tenant and unused are constant"},
		{"lstsq time.csv --target y --drop one --intercept", exitDone, "full", ""},
		{"lstsq time.csv --target y", exitDone, "trust about 4 digits", "ill-conditioned"},
		{"lstsq time.csv --target y --tol 1e-9", exitFailed, "trust about", "too ill-conditioned"},
		{"lstsq time.sketch --target y --intercept", exitFailed, "", "lost digits"},
		{"svd nanos.csv --rank 2", exitFailed, "", "too small, relative to the largest"},
	} {
		got := execute(t, "", c.line)
		if got.status != c.status || !strings.Contains(got.stdout, c.stdout) || !strings.Contains(got.stderr, c.stderr) || c.stderr == "" && got.stderr != "" {
			t.Errorf("%s: got %+v", c.line, got)
		}
	}
}
