package main

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/randla-go/randla/asm/internal/listing"
)

// assemble runs Go's assembler on the committed file of a target, and returns
// the instructions of each function.
func assemble(t *testing.T, to target) map[string][]listing.Instruction {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip(err)
	}
	name := to.name + "_" + to.goarch + ".s"
	readFile(t, kernelDir, name) // The test cache sees only what this process reads.
	functions, err := listing.Assemble(t.Context(), to.goarch, filepath.Join(kernelDir, name))
	if err != nil {
		t.Fatal(err)
	}
	for _, k := range kernels {
		for _, size := range k.sizes() {
			if symbol := k.symbol(to, size); len(functions[symbol]) == 0 {
				t.Fatalf("the listing of %s has no %s", name, symbol)
			}
		}
	}
	return functions
}

// eachTarget calls run in a subtest for each target of an architecture.
func eachTarget(t *testing.T, goarch string, run func(t *testing.T, to target, functions map[string][]listing.Instruction)) {
	for _, to := range targets {
		if to.goarch == goarch {
			t.Run(to.name, func(t *testing.T) { run(t, to, assemble(t, to)) })
		}
	}
}
