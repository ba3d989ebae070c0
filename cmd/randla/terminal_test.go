package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
	"unicode"

	"github.com/randla-go/randla/cmd/randla/internal/display"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix/matio"
)

func TestControlCharactersNeverPrint(t *testing.T) {
	const name = "a\x1b[2J\u009b\u202e\x7f\U000e0001"
	const table = name + ",b\n1,2\n2,5\n"
	for _, line := range []string{
		"lstsq - --target b", "lstsq - --target b --json", "lstsq - --target c", "svd - --rank 1", "pca - --rank 1",
		"nullspace - --rank 1", "fwht " + name, "fwht - --" + name, "fwht - -o " + name,
	} {
		got := execute(t, table, line)
		text := got.stdout + got.stderr
		if !strings.Contains(text, "[2J") || strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
			t.Errorf("%q prints %q", line, text)
		}
	}
	if got := decode[struct{ Names []string }](t, succeed(t, table, "svd - --rank 1 --json")); got.Names[0] != name {
		t.Errorf("JSON changed the name to %q", got.Names[0])
	}
}

func TestCompletion(t *testing.T) {
	for line, want := range map[string]string{
		"ls":                   "lstsq",
		"lstsq --method p":     "precondition",
		"cpu --backend g":      "go\n",
		"fwht --delimiter s":   "semicolon",
		"svd --plot a":         "png\nsvg\n",
		"svd --rank 1":         ":4\n", // no files
		"svd --output results": ":0\n",
	} {
		if got := succeed(t, "", "__complete "+line); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
}

func TestReportsFitEightyColumns(t *testing.T) {
	var table strings.Builder
	random := testutil.Rand(1)
	for i := range 40 {
		for j := range 12 {
			if i == 0 {
				fmt.Fprintf(&table, "%sx%d\t", strings.Repeat("long name ", j), j)
			} else {
				fmt.Fprintf(&table, "%g\t", random.NormFloat64()*math.Pow10(j-4))
			}
		}
		table.WriteString("\n")
	}
	for _, line := range []string{"pca - --rank 8 --standardize", "svd - --rank 8", "lstsq - --target 5-12", "lstsq - --target 12 --stats", "nullspace - --rank 8"} {
		text := succeed(t, table.String(), line)
		if slices.ContainsFunc(strings.Split(text, "\n"), func(l string) bool { return display.Width(l) > 80 }) || !strings.Contains(text, "name x10") {
			t.Errorf("%s prints\n%s", line, text)
		}
	}
}

func TestStreamShowsItsRows(t *testing.T) {
	inDirectory(t, map[string]string{"a.csv": "1\n2\n5\n"})
	synctest.Test(t, func(t *testing.T) {
		var screen strings.Builder
		a := &app{stderr: &screen}
		a.meter.Start(&screen)
		defer a.meter.Stop()
		err := a.blocksOf("a.csv", matio.ReadOptions{}).scan(t.Context(), func(*matio.Table) error {
			time.Sleep(time.Second) // The meter draws meanwhile.
			return nil
		})
		a.meter.Stop()
		if err != nil || !strings.Contains(screen.String(), "100%") || !strings.Contains(screen.String(), "3 rows") {
			t.Errorf("got %q, %v", screen.String(), err)
		}
	})
}
