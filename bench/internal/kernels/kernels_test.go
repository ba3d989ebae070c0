package kernels_test

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/randla-go/randla/bench/internal/kernels"
	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/testutil"
)

func Example() {
	first := kernels.All()[0]
	fmt.Println(first.Name, first.Type, first.Setup().Verify())
	// Output: Axpy float32 <nil>
}

func TestEveryKernelHasACase(t *testing.T) {
	// These are reached by a method of another name.
	callers := map[string]string{
		"threefry": "Random", "widen": "Convert", "narrow": "Convert", "scatterShort": "ScatterEach", "drawBands": "DrawGroups",
		"direct": "MulDirect", "directSolve": "SolveDirect", "directReflect": "ReflectDirect",
	}
	for _, set := range []reflect.Type{reflect.TypeFor[kernel.Set[float64]](), reflect.TypeFor[kernel.IntegerSet]()} {
		table, _ := set.FieldByName("fn")
		for i := range table.Type.NumField() {
			name := table.Type.Field(i).Name
			if !slices.ContainsFunc(kernels.All(), func(c kernels.Case) bool { return strings.EqualFold(c.Name, cmp.Or(callers[name], name)) }) {
				t.Errorf("the kernel %s needs a line in table.go", name)
			}
		}
	}
}

func TestCasesPassTheirChecks(t *testing.T) {
	testutil.EachBackend(t, func(t *testing.T) {
		for _, c := range kernels.All() {
			if err := c.Setup().Verify(); err != nil {
				t.Errorf("%s in %s: %v", c.Name, c.Type, err)
			}
		}
	})
}
