package main

import (
	"context"
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/randla-go/randla/internal/testutil"
)

// callsWithContext returns the exported functions of a package whose first parameter is a
// context. A method is named TYPE.METHOD.
func callsWithContext(t *testing.T, directory string) (names []string) {
	files, err := filepath.Glob(filepath.Join("..", directory, "*.go"))
	testutil.NoError(t, err)
	for _, name := range files {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.SkipObjectResolution)
		testutil.NoError(t, err)
		for _, declaration := range file.Decls {
			f, ok := declaration.(*ast.FuncDecl)
			if !ok || !f.Name.IsExported() || f.Type.Params.NumFields() == 0 || types.ExprString(f.Type.Params.List[0].Type) != "context.Context" {
				continue
			}
			if f.Type.Results.NumFields() == 1 && types.ExprString(f.Type.Results.List[0].Type) == "context.Context" {
				continue // It derives a context, and does no work.
			}
			name := f.Name.Name
			if f.Recv != nil {
				name = strings.TrimPrefix(types.ExprString(f.Recv.List[0].Type), "*") + "." + name
			}
			names = append(names, name)
		}
	}
	return names
}

func TestEveryCallWithAContextIsMeasured(t *testing.T) {
	var measured, calls []string
	for _, p := range cancelProblems("") {
		call, _, _ := strings.Cut(p.name, "/")
		measured = append(measured, call)
	}
	for _, directory := range []string{".", "algos", "fwht", "gemv", "matrix", "matrix/matio", "sketch", "vector"} {
		calls = append(calls, callsWithContext(t, directory)...)
	}
	slices.Sort(measured)
	slices.Sort(calls)
	if measured = slices.Compact(measured); !slices.Equal(measured, calls) {
		t.Errorf("the command cancel measures\n%v\nbut the calls that take a context are\n%v", measured, calls)
	}
}

func TestWorstDelayFindsTheLongestStage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // whose clock is exact
		stages := func(ctx context.Context) error {
			for _, length := range []time.Duration{3, 7, 2, 4} {
				if err := ctx.Err(); err != nil {
					return err
				}
				time.Sleep(length * time.Second)
			}
			return nil
		}
		whole, worst, err := worstDelay(stages, 4)
		testutil.NoError(t, err)
		if want := (cancellation{at: 3 * time.Second, delay: 7 * time.Second}); whole != 16*time.Second || worst != want {
			t.Errorf("got %v and %+v, want 16s and %+v", whole, worst, want)
		}

		errOther := errors.New("not the error of the context")
		_, _, err = worstDelay(func(ctx context.Context) error {
			if stages(ctx) != nil {
				return errOther
			}
			return nil
		}, 1)
		testutil.ErrorIs(t, err, errOther)
	})
}
