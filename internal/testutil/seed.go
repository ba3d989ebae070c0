package testutil

import (
	"flag"
	"fmt"
	"iter"
	"math/rand/v2"

	_ "pgregory.net/rapid" // defines the flag that init sets

	"github.com/randla-go/randla/internal/testutil/seeds"
)

// By default rapid draws a new seed in every run, so a rare failure cannot be repeated and
// looks like a fault of the machine. The flag -rapid.seed still overrides the seed set here.
func init() {
	if flag.Lookup("rapid.seed").Value.String() != "0" {
		return
	}
	// Rapid counts up from its seed, so neighboring shifts are moved far apart.
	if err := flag.Set("rapid.seed", fmt.Sprint(Seed(0)<<32+1)); err != nil {
		panic(err)
	}
}

// Seed returns seed plus the value of RANDLA_SEED_SHIFT. Running the tests with several
// shifts shows whether one of them depends on a lucky seed.
func Seed(seed uint64) uint64 { return seeds.Shifted(seed) }

// Seeds yields n consecutive seeds, starting at [Seed](0).
func Seeds(n int) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		first := Seed(0)
		for i := range uint64(n) {
			if !yield(first + i) {
				return
			}
		}
	}
}

// Rand returns a generator for the shifted [Seed].
func Rand(seed uint64) *rand.Rand { return seeds.Rand(seed) }
