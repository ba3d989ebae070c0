package colname_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/colname"
)

func ExampleFolded() {
	fmt.Println(colname.Folded(" Cafe\u0301  Area") == colname.Folded("café area"))
	// Output: true
}
