package main

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/bench/internal/result"
	"github.com/randla-go/randla/internal/testutil"
)

func TestNamesAreDistinct(t *testing.T) {
	seen := map[string]bool{}
	for _, b := range suite("") {
		if seen[b.name] || strings.ContainsAny(b.name, " %") {
			t.Errorf("%q is repeated or malformed", b.name)
		}
		seen[b.name] = true
	}
}

func TestEveryTargetHasItsBenchmarks(t *testing.T) {
	testutil.Slow(t)
	all := suite("")
	for _, promise := range targets() {
		matches := 0
		for _, b := range all {
			if !promise.pattern.MatchString(b.name) {
				continue
			}
			matches++
			if _, ok := promise.siblingOf(b.name); !ok && promise.sibling[0] != "" {
				t.Errorf("%s has no sibling with %s", b.name, promise.sibling[1])
			}
		}
		if matches == 0 {
			t.Errorf("nothing matches %s", promise.pattern)
		}
	}
}

func TestAVX2ProductsAreHeldLevelWithOpenBLAS(t *testing.T) {
	for _, c := range []struct {
		shape, backend string
		want           []float64
	}{
		{"2048x2048x2048", "avx512", []float64{0.95}},
		{"2048x2048x2048", "avx2", []float64{1}},
		{"60000x784x60", "avx2", []float64{1.5}},
		{"500x500x500", "avx2", []float64{1}},
		{"500x500x500", "neon", nil},
	} {
		var got []float64
		for _, promise := range targetsOf(targets(), "Product/type=float64/shape="+c.shape, c.backend) {
			got = append(got, promise.bound.AtLeast)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s on %s has the targets %v, want %v", c.shape, c.backend, got, c.want)
		}
	}
}

func TestPeersMeasureAVX2AfterABetterBackend(t *testing.T) {
	if !slices.Contains(randla.Backends(), "avx512") {
		t.Skip("needs AVX-512")
	}
	defer func(initial string) { _ = randla.SetBackend(initial) }(randla.Backend())
	if err := randla.SetBackend("avx512"); err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(t.TempDir(), "peers.txt")
	_, _ = execute("peers", "--targets", "--python", "no-such-python", "-o", file, "--filter", "^Product/type=float64/shape=32x")
	if text, _ := os.ReadFile(file); strings.Count(string(text), "Benchmark") != 1 || !strings.Contains(string(text), "/backend=avx2/peer=OpenBLAS") {
		t.Errorf("want one comparison, on avx2, in\n%s", text)
	}
	if randla.Backend() != "avx512" {
		t.Errorf("the back end was left at %s", randla.Backend())
	}
}

func TestSlowAndMissingWorkIsSkippedAloud(t *testing.T) {
	out, err := execute("run", "--filter", "^(PCA/type=float64/data=fashion/k=50|ThinQR/.*131072)", "--backend", "go", "--fashion", t.TempDir())
	if err != nil || strings.Count(out, "# skipped") != 2 || !strings.Contains(out, "--slow") || !strings.Contains(out, "dataset-fashion-mnist") {
		t.Fatalf("got %v and\n%s", err, out)
	}
}

func TestPeersGoOnAfterAMissingOne(t *testing.T) {
	file := filepath.Join(t.TempDir(), "peers.txt")
	_, err := execute("peers", "--targets", "--python", "no-such-python", "--count", "1", "-o", file,
		"--filter", "op=mul/shape=256x256|Gonum.*Mul/n=4$")
	if err == nil || !strings.Contains(err.Error(), "OpenBLAS") || !strings.Contains(err.Error(), installPeers) {
		t.Fatalf("got %v, want the peer and the way to install it", err)
	}
	machines, err := result.Read(file)
	testutil.NoError(t, err)
	if c := machines[0].Comparisons; len(c) != 2 || !c[0].Failed || c[0].Bound.AtLeast != 1 || c[1].Failed || c[1].Peer != "stock gonum" {
		t.Errorf("got %+v, want a failure and then a measurement", c)
	}
}

func TestDataThatCannotBeMadeIsAnError(t *testing.T) {
	broken := []benchmark{{name: "Broken", setup: func() work { return must(work{}, io.ErrUnexpectedEOF) }}}
	if err := runSuite(io.Discard, broken, settings{count: 1, threads: 1}); err == nil || !strings.Contains(err.Error(), "Broken: unexpected EOF") {
		t.Fatalf("got %v", err)
	}
}

func TestSlowSidesTakeFewerSamples(t *testing.T) {
	for _, c := range []struct {
		seconds        float64
		calls, samples int
	}{{0.1, 6, 5}, {3, 2, 2}, {60, 1, 1}} {
		calls := 0
		slow := &side{timer: func(int) (float64, error) { calls++; return c.seconds, nil }}
		fast := &side{timer: func(int) (float64, error) { return 0.1, nil }}
		testutil.NoError(t, inTurns([2]*side{fast, slow}, 5))
		if calls != c.calls || len(slow.samples) != c.samples || len(fast.samples) != 5 {
			t.Errorf("%+v: got %d calls, and %d and %d samples", c, calls, len(slow.samples), len(fast.samples))
		}
	}
}
