package regress_test

import (
	"fmt"
	"log"

	"github.com/randla-go/randla/internal/regress"
)

func ExampleCompare() {
	results, err := regress.Read("testdata/baseline.txt")
	if err != nil {
		log.Fatal(err)
	}
	report, err := regress.Compare(results, results, regress.Rules{Threshold: 0.1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Err())
	// Output: <nil>
}
