package main

import (
	"encoding/binary"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/arch/arm64/arm64asm"

	"github.com/randla-go/randla/asm/internal/listing"
)

var neonWord = regexp.MustCompile(`(?m)^\tWORD \$(\S+)(?: // )?(.*)$`)

// decodeWord adds SDOT, which the disassembler lacks. The emulated tests execute it.
func decodeWord(word uint32) (string, error) {
	if word&0xffe0fc00 == 0x4e809400 {
		return fmt.Sprintf("SDOT V%d.4S, V%d.16B, V%d.16B", word&31, word>>5&31, word>>16&31), nil
	}
	in, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, word))
	return in.String(), err
}

func TestNEONWordsDecodeToTheirComments(t *testing.T) {
	words := neonWord.FindAllStringSubmatch(string(readFile(t, kernelDir, "neon_arm64.s")), -1)
	if len(words) == 0 {
		t.Fatal("found no WORD")
	}
	for _, m := range words {
		word, err := strconv.ParseUint(m[1], 0, 32)
		if err != nil {
			t.Fatal(err)
		}
		in, err := decodeWord(uint32(word))
		if err != nil || in != m[2] {
			t.Errorf("%s is %q (%v), but its comment says %q", m[1], in, err, m[2])
		}
	}
}

var (
	// A whole register of lanes, in an instruction that does more than fill it.
	neonVectorWork = regexp.MustCompile(`^\w+ V\d+\.(4S|2D|16B), V\d+\.\d|^FCVTN V\d+\.2S, V\d+\.2D`)
	neonWholeLoad  = regexp.MustCompile(`^(LDU?R Q|LDP Q|LD1 )`)
	neonWholeStore = regexp.MustCompile(`^(STU?R Q|STP Q|ST1 )`)
	neonPrefetch   = regexp.MustCompile(`^PRFM `)
	// The platform's register, the goroutine and the frame pointer.
	neonReserved = regexp.MustCompile(`\b[XW](18|28|29)\b`)
)

func TestNEONIsVectorCode(t *testing.T) {
	eachTarget(t, "arm64", func(t *testing.T, _ target, functions map[string][]listing.Instruction) {
		for symbol, body := range functions {
			decoded := decodeARM64(t, body)
			has := func(pattern *regexp.Regexp) bool { return slices.ContainsFunc(decoded, pattern.MatchString) }
			copies, fetches := has(neonWholeLoad) && has(neonWholeStore), strings.HasPrefix(symbol, "prefetch") && has(neonPrefetch)
			if !has(neonVectorWork) && !copies && !fetches {
				t.Errorf("%s neither computes on whole vectors nor copies them", symbol)
			}
			if has(neonReserved) {
				t.Errorf("%s touches a reserved register", symbol)
			}
		}
	})
}

func decodeARM64(t *testing.T, body []listing.Instruction) []string {
	t.Helper()
	var decoded []string
	for _, line := range body {
		for word := range slices.Chunk(line.Code, 4) {
			if binary.LittleEndian.Uint32(word) == 0 { // padding
				continue
			}
			in, err := decodeWord(binary.LittleEndian.Uint32(word))
			if err != nil {
				t.Fatalf("%v: %v", line, err)
			}
			decoded = append(decoded, in)
		}
	}
	return decoded
}
