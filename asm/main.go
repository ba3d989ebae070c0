// Command asm generates the SIMD kernels of internal/kernel. Run it with "go generate ." in the root of the module.
// It writes table.go, and the .go and .s files of avx2_amd64, avx512_amd64 and neon_arm64.
//
// Each kernel is described once, against the small vector machine in machine.go. A description may ask for a property
// of the target, such as its number of lanes or registers or issueBound, but never for its instruction set. Two
// emitters translate the descriptions, in float32 and float64.
//
// The x86 emitter writes AVX2 and AVX-512 through avo (github.com/mmcloughlin/avo). It allocates registers itself,
// because avo could give an AVX2 kernel a register that requires AVX-512.
//
// The NEON emitter writes text directly, because avo supports only x86. Go's arm64 assembler lacks most vector
// floating-point instructions, so they are emitted as WORD directives with the mnemonic in a comment, and a test
// decodes each one. The emitter combines adjacent loads and stores into LDP and STP, multiplies by a single element
// instead of broadcasting it, uses indexed addressing in loads, and keeps one pointer to all constants. The transforms
// prefetch once per cache line. LD1R is not used, because in LLVM's Neoverse models it costs as much as a load and a DUP.
//
// An integer kernel that benefits from an optional processor feature, such as VNNI, names that option in the catalog
// and is emitted twice, with and without the feature.
package main

import (
	"fmt"
	"os"
	"path/filepath"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: asm DIRECTORY")
		os.Exit(2)
	}
	if err := write(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "asm:", err)
		os.Exit(1)
	}
}

func write(dir string) error {
	files, err := generate()
	if err != nil {
		return err
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), text, 0o644); err != nil {
			return err
		}
	}
	return nil
}
