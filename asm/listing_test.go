package main

import (
	"encoding/hex"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// An assembled instruction is a line of source and the bytes that it became.
type assembled struct {
	mnemonic, operands string
	code               []byte
}

func (a assembled) String() string { return a.mnemonic + " " + a.operands }

var (
	listedSymbol      = regexp.MustCompile(`^kernel\.(\w+) STEXT`)
	listedInstruction = regexp.MustCompile(`^\t0x[0-9a-f]+ (\d+) \(.*:\d+\)\t(\S+)\t?(.*)`)
	listedBytes       = regexp.MustCompile(`^\t0x[0-9a-f]+((?: [0-9a-f]{2})+)  `)
)

func goCommand(t *testing.T, goarch string, args ...string) string {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil {
		t.Skip(err)
	}
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Env = append(os.Environ(), "GOOS=linux", "GOARCH="+goarch)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, out)
	}
	return string(out)
}

// assemble runs Go's assembler on the committed file of a target, and returns
// the instructions of each function.
func assemble(t *testing.T, to target) map[string][]assembled {
	t.Helper()
	name := to.name + "_" + to.goarch + ".s"
	readFile(t, kernelDir, name) // The test cache sees only what this process reads.
	include := filepath.Join(strings.TrimSpace(goCommand(t, to.goarch, "env", "GOROOT")), "pkg", "include")
	listing := goCommand(t, to.goarch, "tool", "asm", "-S", "-p", "kernel", "-I", include,
		"-o", filepath.Join(t.TempDir(), "kernel.o"), filepath.Join(kernelDir, name))

	sections, symbol := map[string][]string{}, ""
	for line := range strings.Lines(listing) {
		if m := listedSymbol.FindStringSubmatch(line); m != nil {
			symbol = m[1]
		} else if !strings.HasPrefix(line, "\t") {
			symbol = ""
		} else if symbol != "" {
			sections[symbol] = append(sections[symbol], line)
		}
	}
	functions := map[string][]assembled{}
	for _, k := range kernels {
		for _, size := range k.sizes() {
			symbol := k.symbol(to, size)
			if functions[symbol] = parseFunction(t, sections[symbol]); len(functions[symbol]) == 0 {
				t.Fatalf("the listing of %s has no %s", name, symbol)
			}
		}
	}
	return functions
}

// parseFunction reads the lines of a listing: instructions, then a hex dump. It
// drops the pseudo-instructions, which have no bytes.
func parseFunction(t *testing.T, lines []string) []assembled {
	t.Helper()
	var (
		listed, kept []assembled
		offsets      []int
		code         []byte
	)
	for _, line := range lines {
		if m := listedInstruction.FindStringSubmatch(line); m != nil {
			offset, err := strconv.Atoi(m[1])
			if err != nil {
				t.Fatal(err)
			}
			listed, offsets = append(listed, assembled{mnemonic: m[2], operands: m[3]}), append(offsets, offset)
		} else if m := listedBytes.FindStringSubmatch(line); m != nil {
			row, err := hex.DecodeString(strings.ReplaceAll(m[1], " ", ""))
			if err != nil {
				t.Fatal(err)
			}
			code = append(code, row...)
		}
	}
	offsets = append(offsets, len(code))
	for i, in := range listed {
		if in.code = code[offsets[i]:offsets[i+1]]; len(in.code) > 0 {
			kept = append(kept, in)
		}
	}
	return kept
}

// eachTarget calls run in a subtest for each target of an architecture.
func eachTarget(t *testing.T, goarch string, run func(t *testing.T, to target, functions map[string][]assembled)) {
	for _, to := range targets {
		if to.goarch == goarch {
			t.Run(to.name, func(t *testing.T) { run(t, to, assemble(t, to)) })
		}
	}
}
