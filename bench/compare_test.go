package main

import (
	"strings"
	"testing"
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
