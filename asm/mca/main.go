// Command mca estimates the cycles per iteration of the hot loop of each NEON kernel, by running its machine code
// through LLVM's models of arm64 cores. It needs LLVM 19 (Debian's llvm-19).
//
//	go run ./asm/mca [-filter REGEXP] [-file FILE] [-v]
//
// With -v it also prints the loops, as input for llvm-mca-19. docs/architecture.md has some of the results.
//
// # Output
//
// The output is a Markdown table with a row for each kernel that has a loop. The first columns count the instructions,
// the vector operations, and the registers loaded and stored in one iteration. The column of each core gives the
// cycles, and in parentheses the tightest lower bound as a percentage of them. That bound is set by floating-point
// multiplies (F), all vector operations (V), loads (L) or stores (S).
//
// Iterations differ in size. For example, one iteration of threefry generates 64 words, one of normals generates 16
// values, and one of sparseMul processes four entries of a long row. A kernel whose name ends in Mixed reads a float32
// matrix and accumulates in float64.
//
// # Method
//
// The command assembles internal/kernel/neon_arm64.s with Go's assembler and decodes the machine code with llvm-mc-19.
// In each kernel it selects the innermost loop that does the most work, and llvm-mca-19 simulates 200 iterations of it.
// Conditional steps in a loop count as executed, and prefetches that run once per cache line count in one iteration out
// of four. The rates behind the bounds come from the same models, by simulating independent FMLA, FADD, LDR and STR
// instructions.
//
// # Limits
//
// The models assume that every load hits the first-level cache, that no load waits for a store, and that every branch
// is predicted. They ignore instruction fetch and decoding, and the cost of entering a loop.
//
// The Neoverse models charge a vector unit for the data of each store, and a load unit for its address and for each
// prefetch. The bounds omit those costs, which explains most of the gap between bound and estimate in the transforms and
// the matrix-vector products. In normals, a division and a square root each occupy a unit for several cycles.
//
// The apple-m1 column is not a model of the M1. LLVM 19 schedules apple-m1 and apple-m4 with its model of Cyclone, the
// A7 of 2013, which is six instructions wide and has three vector units, of which two multiply. Use that column as a
// check for stalls on a narrower core. The model also lets a float32 multiply by one element use all three units, so it
// reports an impossible 150% for multiplyF32.
package main

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/randla-go/randla/asm/internal/listing"
)

// LLVM 19 schedules every apple-* name with its model of Cyclone, the A7.
var cores = []string{"neoverse-n1", "neoverse-v1", "neoverse-v2", "apple-m1"}

func main() {
	file := flag.String("file", "internal/kernel/neon_arm64.s", "the assembly to read")
	filter := flag.String("filter", "", "a regular expression that chooses kernels")
	verbose := flag.Bool("v", false, "also print the loops, as input for llvm-mca")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	text, err := report(context.Background(), *file, *filter, *verbose)
	if err != nil {
		fmt.Fprintln(os.Stderr, "mca:", err)
		os.Exit(1)
	}
	fmt.Print(text)
}

func report(ctx context.Context, file, filter string, verbose bool) (string, error) {
	loops, err := readLoops(ctx, file, filter)
	if err != nil {
		return "", err
	}
	var b strings.Builder
	if verbose {
		b.WriteString(regions(loops) + "\n")
	}
	rows := make([]string, len(loops))
	for i, l := range loops {
		w := l.work()
		rows[i] = fmt.Sprintf("| %s | %.4g | %.4g, %.4g, %.4g |", l.name, l.perIteration(len(l.trace)), w[vectorOps], w[loads], w[stores])
	}
	for _, core := range cores {
		cycles, err := simulate(ctx, core, slices.Concat(probes(), loops))
		if err != nil {
			return "", err
		}
		for i, l := range loops {
			taken := cycles[int(resources)+i]
			least, limit := l.work().bound(cycles)
			rows[i] += fmt.Sprintf(" %.1f (%.0f%% %s) |", taken, 100*least/taken, resourceNames[limit])
		}
	}
	fmt.Fprintf(&b, "| Kernel | Instructions | Vector, load, store | %s |\n|---|--:|--:|%s\n%s\n",
		strings.Join(cores, " | "), strings.Repeat("--:|", len(cores)), strings.Join(rows, "\n"))
	return b.String(), nil
}

// readLoops returns the hot loop of each chosen kernel that has a loop.
func readLoops(ctx context.Context, file, filter string) ([]loop, error) {
	chosen, err := regexp.Compile(filter)
	if err != nil {
		return nil, err
	}
	functions, err := listing.Assemble(ctx, "arm64", file)
	if err != nil {
		return nil, err
	}
	var loops []loop
	for _, symbol := range slices.Sorted(maps.Keys(functions)) {
		name := strings.Replace(symbol, "NEON", "", 1)
		if !chosen.MatchString(name) {
			continue
		}
		code, err := disassemble(ctx, functions[symbol])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", symbol, err)
		}
		if l, ok := hotLoop(name, code); ok {
			loops = append(loops, l)
		}
	}
	if len(loops) == 0 {
		return nil, fmt.Errorf("no kernel in %s has a loop and matches %q", file, filter)
	}
	return loops, nil
}
