package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/testutil"
)

func TestCompareAndGateFlags(t *testing.T) {
	const baseline = "../internal/regress/testdata/baseline.txt"
	if out, err := execute("compare", baseline, baseline, "--threshold", "2.5%"); err != nil || !strings.Contains(out, "past 2.5%") {
		t.Errorf("got %v and\n%s", err, out)
	}
	for mention, args := range map[string][]string{
		"percentage":  {"compare", baseline, baseline, "--threshold", "NaN"},
		"missing.txt": {"compare", baseline, "missing.txt"},
		"--base REV":  {"gate"},
	} {
		if _, err := execute(args...); err == nil || !strings.Contains(err.Error(), mention) {
			t.Errorf("%v: got %v, want a mention of %q", args, err, mention)
		}
	}
}

func TestCompareIgnoresTheLimit(t *testing.T) {
	var files []string
	for _, share := range []string{"70", "50"} {
		path := filepath.Join(t.TempDir(), "results.txt")
		text := "Unit %limit better=higher\n" + strings.Repeat("BenchmarkA 1 5 ns/op "+share+" %limit\n", 6)
		testutil.NoError(t, os.WriteFile(path, []byte(text), 0o600))
		files = append(files, path)
	}
	_, err := execute("compare", files[0], files[1])
	testutil.NoError(t, err)
}
