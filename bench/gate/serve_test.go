package gate

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/randla-go/randla/internal/kernel"
	"github.com/randla-go/randla/internal/testutil"
)

func TestEveryBenchmarkIsServed(t *testing.T) {
	for _, b := range benchmarks {
		var reply strings.Builder
		testutil.NoError(t, serve(strings.NewReader("Gate/"+b.name+"\n"), &reply))
		if !strings.HasPrefix(reply.String(), "BenchmarkGate/"+b.name+" 1 ") {
			t.Errorf("%s: got the reply %q", b.name, &reply)
		}
	}
}

func TestEveryKernelHasABenchmark(t *testing.T) {
	table, _ := reflect.TypeFor[kernel.Set[float64]]().FieldByName("fn")
	for i := range table.Type.NumField() {
		name := table.Type.Field(i).Name
		if !slices.ContainsFunc(benchmarks, func(b benchmark) bool { return strings.HasPrefix(b.name, "Kernel/"+name+"/") }) {
			t.Errorf("the kernel %s needs a line in kernels_test.go", name)
		}
	}
}
