package errs_test

import (
	"errors"
	"fmt"

	"github.com/randla-go/randla/internal/errs"
)

func ExampleNew() {
	err := errs.New(errs.ErrShape, "x has length %d, want %d", 3, 4)
	fmt.Println(err, errors.Is(err, errs.ErrShape))
	// Output: x has length 3, want 4 true
}
