package benchtext_test

import (
	"fmt"

	"golang.org/x/perf/benchfmt"

	"github.com/randla-go/randla/internal/regress/benchtext"
)

func ExampleNewReader() {
	reader := benchtext.NewReader([]byte("BenchmarkSort\tsorting 10 keys\n     100\t  25 ns/op\n"), "output")
	for reader.Scan() {
		if r, ok := reader.Result().(*benchfmt.Result); ok {
			fmt.Println(r.Name.String(), r.Values[0].OrigValue)
		}
	}
	// Output: Sort 25
}
