package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/randla-go/randla/asm/internal/listing"
)

const (
	llvmVersion = "19"
	repeats     = 200 // enough to make the cost of filling the pipeline negligible
)

func llvm(ctx context.Context, tool, input string, args ...string) (string, error) {
	var complaints bytes.Buffer
	cmd := exec.CommandContext(ctx, tool+"-"+llvmVersion, args...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaints
	out, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("%w; on Debian or Ubuntu, run: sudo apt-get install llvm-%s", err, llvmVersion)
	} else if err != nil {
		return "", fmt.Errorf("%v: %w\n%s", cmd, err, &complaints)
	}
	return string(out), nil
}

// disassemble returns a line in Arm's syntax for each word of a function.
func disassemble(ctx context.Context, function []listing.Instruction) ([]string, error) {
	var input strings.Builder
	words := 0
	for _, in := range function {
		for word := range slices.Chunk(in.Code, 4) {
			if binary.LittleEndian.Uint32(word) != 0 { // Zeros pad the end.
				fmt.Fprintf(&input, "% #x\n", word)
				words++
			}
		}
	}
	out, err := llvm(ctx, "llvm-mc", input.String(), "-triple=aarch64", "-disassemble")
	if err != nil {
		return nil, err
	}
	var code []string
	for line := range strings.Lines(out) {
		line = strings.Join(strings.Fields(line), " ")
		if line != ".text" && !strings.HasPrefix(line, "//") {
			code = append(code, line)
		}
	}
	if len(code) != words {
		return nil, fmt.Errorf("llvm-mc decoded %d words of %d", len(code), words)
	}
	return code, nil
}

func regions(loops []loop) string {
	var b strings.Builder
	for _, l := range loops {
		fmt.Fprintf(&b, "# LLVM-MCA-BEGIN %s\n%s\n# LLVM-MCA-END\n", l.name, strings.Join(l.trace, "\n"))
	}
	return b.String()
}

var totalCycles = regexp.MustCompile(`Total Cycles: +(\d+)`)

// simulate returns the cycles that an iteration of each loop takes on a core.
func simulate(ctx context.Context, core string, loops []loop) ([]float64, error) {
	out, err := llvm(ctx, "llvm-mca", regions(loops), "-mtriple=aarch64", "-mcpu="+core,
		"-iterations="+strconv.Itoa(repeats), "-instruction-info=false", "-resource-pressure=false")
	if err != nil {
		return nil, err
	}
	totals := totalCycles.FindAllStringSubmatch(out, -1)
	if len(totals) != len(loops) {
		return nil, fmt.Errorf("llvm-mca reported on %d loops of %d", len(totals), len(loops))
	}
	cycles := make([]float64, len(loops))
	for i, m := range totals {
		total, err := strconv.Atoi(m[1])
		if err != nil {
			return nil, err
		}
		cycles[i] = loops[i].perIteration(total) / repeats
	}
	return cycles, nil
}
