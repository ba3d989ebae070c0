package guard_test

import (
	"fmt"

	"github.com/randla-go/randla/internal/testutil/guard"
)

func Example() {
	// A test needs canaries only where the system has no guard pages.
	fmt.Println(guard.Slack%64 == 0)
	// Output: true
}
