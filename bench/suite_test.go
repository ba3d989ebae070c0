package main

import (
	"io"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/randla-go/randla/bench/internal/result"
	"github.com/randla-go/randla/internal/kernel"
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

func TestEveryKernelHasABenchmark(t *testing.T) {
	all, set := suite(""), reflect.TypeFor[*kernel.Set[float32]]()
	for i := range set.NumMethod() {
		name := set.Method(i).Name
		if name != "MaxFourierRadix" && !slices.ContainsFunc(all, func(b benchmark) bool { return strings.HasSuffix(b.name, "="+name) }) {
			t.Errorf("no benchmark calls %s", name)
		}
	}
}

func TestKernelsPassTheirChecks(t *testing.T) {
	for _, b := range kernels() {
		if err := b.setup().verify(); err != nil {
			t.Errorf("%s: %v", b.name, err)
		}
	}
}

func TestEveryTargetHasItsBenchmarks(t *testing.T) {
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

func TestSlowAndMissingWorkIsSkippedAloud(t *testing.T) {
	out, err := execute("run", "--filter", "^(PCA/type=float64/data|ThinQR/.*131072)", "--backend", "go", "--fashion", t.TempDir())
	if err != nil || strings.Count(out, "# skipped") != 2 || !strings.Contains(out, "--slow") || !strings.Contains(out, "dataset-fashion-mnist") {
		t.Fatalf("got %v and\n%s", err, out)
	}
}

func TestPeersGoOnAfterAMissingOne(t *testing.T) {
	file := filepath.Join(t.TempDir(), "peers.txt")
	_, err := execute("peers", "--targets", "--python", "no-such-python", "--count", "1", "-o", file,
		"--filter", "op=mul/shape=256x256|Gonum.*Mul/n=4$")
	if err == nil || !strings.Contains(err.Error(), "OpenBLAS") || !strings.Contains(err.Error(), "apt install") {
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
