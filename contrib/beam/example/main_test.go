package main

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam/testing/ptest"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/contrib/beam/internal/prismtest"
	"github.com/randla-go/randla/matrix/matio"
)

func TestMain(m *testing.M) { ptest.Main(m) }

func TestPipeline(t *testing.T) {
	prismtest.RequireIsolation(t)
	dir := t.TempDir()
	writeShard := func(i int, rows string) {
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprintf("part-%d.csv", i)), []byte("x,y\n"+rows), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for i := range 8 { // Points on y = 2x + 1.
		writeShard(i, fmt.Sprintf("%d,%d\n%d,%d\n", i, 2*i+1, -i, 1-2*i))
	}
	var pca job
	pca.shards.Glob, pca.output = filepath.Join(dir, "part-*"), filepath.Join(dir, "result.csv")
	fit := pca
	pca.components, fit.shards.Read.Target, fit.fit.Intercept = 1, []string{"y"}, true

	for _, c := range []struct {
		job    job
		names  []string
		values []float64
	}{
		{fit, []string{"x", "intercept"}, []float64{2, 1}},
		{pca, []string{"x", "y"}, []float64{1 / math.Sqrt(5), 2 / math.Sqrt(5)}},
	} {
		if err := c.job.run(t.Context()); err != nil {
			t.Fatal(err)
		}
		got, err := matio.ReadFile(t.Context(), c.job.output, matio.ReadOptions{})
		if err != nil {
			t.Fatal(err)
		}
		if row := mat.Row(nil, 0, got.Matrix); !slices.Equal(got.Names, c.names) || !floats.EqualApprox(row, c.values, 1e-12) {
			t.Errorf("wrote %v = %v, want %v = %v", got.Names, row, c.names, c.values)
		}
	}

	writeShard(5, "1,3\n2,five\n")
	fit.output = filepath.Join(dir, "none.csv")
	if err := fit.run(t.Context()); err == nil || !strings.Contains(err.Error(), "part-5.csv") {
		t.Errorf("a bad shard gave the error %v", err)
	}
	if _, err := os.Stat(fit.output); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a failed job left an output: %v", err)
	}
}
