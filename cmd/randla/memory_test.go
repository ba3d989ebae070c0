package main

import (
	"strings"
	"testing"
)

func TestMaxMemoryCoversWorkspace(t *testing.T) {
	const huge = "%%MatrixMarket matrix coordinate real general\n1000000 20000 2\n1 1 1\n2 2 1\n"
	for _, line := range []string{"orth -", "lstsq - --target 1 --method qr", "nullspace - --rank 1", "svd - --rank 20", "pca - --rank 20"} {
		got := execute(t, huge, line+" --max-memory 100M")
		if got.status != exitFailed || !strings.Contains(got.stderr, "need") || !strings.Contains(got.stderr, "--max-memory") {
			t.Errorf("%s: got %+v", line, got)
		}
	}
}

func TestMaxMemoryCoversCopiesOfTheResult(t *testing.T) {
	const wide = "%%MatrixMarket matrix coordinate real general\n4000 1000000 1\n1 1 1\n"
	for line, want := range map[string]string{
		"sketch - --kind gaussian --rows 8 --max-memory 100M":          "with a copy of it",
		"sketch - --kind countsketch --rows 8 --max-memory 80M --json": "the JSON",
	} {
		if got := execute(t, wide, line); got.status != exitFailed || !strings.Contains(got.stderr, want) || got.stdout != "" {
			t.Errorf("%s: got status %d, and %q", line, got.status, got.stderr)
		}
	}
}
