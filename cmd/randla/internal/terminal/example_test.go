package terminal_test

import (
	"fmt"
	"os"

	"github.com/randla-go/randla/cmd/randla/internal/terminal"
)

func ExamplePage() {
	page := terminal.Page{Width: 40}
	page.Table([][]string{
		{"", "coefficient"},
		{"area", "2.25"},
		{"rooms", "10.5"},
	})
	page.Field("method", "%s, %d iterations", "sketch and precondition", 12)
	fmt.Print(page.String())
	// Output:
	//        coefficient
	// area          2.25
	// rooms        10.5
	// method     sketch and precondition, 12
	//            iterations
}

func ExampleMeter() {
	var meter terminal.Meter
	if terminal.IsOutput(os.Stderr) {
		meter.Start(os.Stderr)
	}
	defer meter.Stop()

	meter.Begin("solving")
	meter.Suspend(func() { fmt.Println("warning: column 2 is constant") })
	// Output: warning: column 2 is constant
}
