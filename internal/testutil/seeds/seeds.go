// Package seeds shifts the seeds of the tests by RANDLA_SEED_SHIFT. Most tests use it
// through testutil. It is separate for the tests of the packages that testutil imports.
package seeds

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
)

// Shifted returns seed plus the value of RANDLA_SEED_SHIFT. It reads the variable in each
// call, because the cache of go test tracks only the variables that are read during a test.
func Shifted(seed uint64) uint64 {
	text := os.Getenv("RANDLA_SEED_SHIFT")
	if text == "" {
		return seed
	}
	shift, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		panic(fmt.Sprintf("RANDLA_SEED_SHIFT is %q, which is not a whole number", text))
	}
	return seed + shift
}

// Rand returns a generator for the [Shifted] seed. Its stream differs from the one that
// testutil.Values draws for the same seed.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(Shifted(seed), 1)) }
