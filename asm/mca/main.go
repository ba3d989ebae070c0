// Command mca estimates the cycles that the hot loop of each NEON kernel takes,
// by running its machine code through LLVM's models of arm64 cores.
//
//	go run ./asm/mca [-filter REGEXP] [-file FILE] [-v]
//
// It prints a Markdown table. docs/neon.md says how to read it.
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
