package restart_test

import (
	"context"
	"fmt"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/restart"
)

// halving solves x = 1 by steps that each remove half of the residual, three to a round.
type halving struct{ x, residual, correction float64 }

func (h *halving) Measure(int) (bool, error) { return 1-h.x > 0.01, nil }
func (h *halving) End()                      { h.x += h.correction }

func (h *halving) Begin() error {
	h.residual, h.correction = 1-h.x, 0
	return nil
}

func (h *halving) Advance(_, step int) (bool, error) {
	h.residual /= 2
	h.correction += h.residual
	return step < 2, nil
}

func ExampleDriver_Run() {
	for _, limits := range []restart.Driver{{MaxRounds: 8, MaxIterations: 100}, {MaxRounds: 1, MaxIterations: 100}, {MaxRounds: 8, MaxIterations: 4}} {
		limits.Monitor = call.Monitor{Ctx: context.Background()}
		var h halving
		err := limits.Run(&h)
		fmt.Println(limits.Iterations, 1/(1-h.x), err)
	}
	// Output:
	// 9 512 <nil>
	// 3 8 <nil>
	// 4 16 <nil>
}
