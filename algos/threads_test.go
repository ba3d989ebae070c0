package algos_test

import (
	"context"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/testutil"
)

// mostAvailable runs a call, and returns the largest number of threads that was available in a callback.
func mostAvailable(ctx context.Context, call hookedCall) int64 {
	var most atomic.Int64
	_, _ = call.run(ctx, hookedAt.make(24, func(v float64) float64 {
		most.Store(max(most.Load(), int64(parallel.Available())))
		return v
	}), nil)
	return most.Load()
}

func TestEveryCallHonoursItsThreadLimit(t *testing.T) {
	useThreads(t, 64)
	eachHookedCall(t, func(t *testing.T, call hookedCall) {
		if got := mostAvailable(randla.WithThreads(t.Context(), 3), call); got != 3 {
			t.Errorf("%d threads were available under a limit of 3", got)
		}
	})
	if got := mostAvailable(randla.WithThreads(randla.WithThreads(t.Context(), 1), 0), hookedCalls()[0]); got < 32 {
		t.Errorf("%d threads were available without a limit", got)
	}
}

func TestThreadLimitChangesNoBit(t *testing.T) {
	useThreads(t, 4)
	a := testutil.Random(3000, 150, 1)
	want, err := algos.SVD(t.Context(), a, 10, algos.SVDOptions{})
	testutil.NoError(t, err)
	for n := 1; n <= 3; n++ {
		got, err := algos.SVD(randla.WithThreads(t.Context(), n), a, 10, algos.SVDOptions{})
		testutil.NoError(t, err)
		testutil.SameBits(t, got.U, want.U)
	}
}

// A call that bypassed package entry would ignore its limit.
func TestEveryCallWithAContextGoesThroughEntry(t *testing.T) {
	names, err := filepath.Glob("*.go")
	testutil.NoError(t, err)
	var calls int
	for _, name := range names {
		source, err := os.ReadFile(name)
		testutil.NoError(t, err)
		file, err := parser.ParseFile(token.NewFileSet(), name, source, 0)
		testutil.NoError(t, err)
		for _, declaration := range file.Decls {
			f, ok := declaration.(*ast.FuncDecl)
			if !ok || !f.Name.IsExported() || !strings.Contains(string(source[f.Type.Pos()-1:f.Type.End()-1]), "context.Context") {
				continue
			}
			calls++
			if !strings.HasPrefix(string(source[f.Body.List[0].Pos()-1:]), "return entry.") {
				t.Errorf("%s does not start with entry.Call or entry.Do", f.Name)
			}
		}
	}
	if calls == 0 {
		t.Error("no call was found")
	}
}
