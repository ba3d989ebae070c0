package testutil

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
)

// seedShift is the value of RANDLA_SEED_SHIFT, or zero.
var seedShift = func() uint64 {
	text := os.Getenv("RANDLA_SEED_SHIFT")
	if text == "" {
		return 0
	}
	shift, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		panic(fmt.Sprintf("RANDLA_SEED_SHIFT is %q, which is not a whole number", text))
	}
	return shift
}()

// Seed returns seed plus the value of RANDLA_SEED_SHIFT. Running the tests with several
// shifts shows whether one of them depends on a lucky seed.
func Seed(seed uint64) uint64 { return seed + seedShift }

// Rand returns a generator for the shifted [Seed].
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(Seed(seed), 0)) }
