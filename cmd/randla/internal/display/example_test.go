package display_test

import (
	"fmt"

	"github.com/randla-go/randla/cmd/randla/internal/display"
)

func Example() {
	fmt.Println(display.Escape("price\x1b[2J"))
	fmt.Println(display.Truncate("temperature in January", 15))
	fmt.Println(display.Abridge("temperature in January", 15))
	fmt.Println(display.Number(0.123456, 3), display.Number(123456, 3))
	// Output:
	// price\x1b[2J
	// temperature in…
	// temperatu…nuary
	// 0.123 123456
}
