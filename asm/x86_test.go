package main

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"github.com/randla-go/randla/asm/internal/listing"
)

// In 64-bit mode, the first byte of an instruction tells these encodings apart.
func vex(a listing.Instruction) bool  { return a.Code[0] == 0xc4 || a.Code[0] == 0xc5 }
func evex(a listing.Instruction) bool { return a.Code[0] == 0x62 }

var (
	vectorRegister   = regexp.MustCompile(`\b[XYZ]\d+\b`)
	avx512Register   = regexp.MustCompile(`\b([XY](1[6-9]|[23]\d)|Z\d+|K\d)\b`)
	reservedRegister = regexp.MustCompile(`\b(BPB?|R15B?)\b`)
	vzeroupper       = []byte{0xc5, 0xf8, 0x77}
)

// x86Fault returns the rule that body[i] breaks, if any.
func x86Fault(body []listing.Instruction, i int, avx512 bool) string {
	switch in := body[i]; {
	case !avx512 && evex(in):
		return "is encoded with EVEX"
	case !avx512 && avx512Register.MatchString(in.Operands):
		return "names a register of AVX-512"
	case vectorRegister.MatchString(in.Operands) && !vex(in) && !evex(in):
		return "is legacy SSE"
	case reservedRegister.MatchString(in.Operands):
		return "touches BP or R15"
	case in.Mnemonic == "RET" && (i == 0 || !bytes.Equal(body[i-1].Code, vzeroupper)):
		return "does not follow VZEROUPPER"
	case in.Mnemonic == "BYTE" || in.Mnemonic == "WORD" || in.Mnemonic == "LONG" || in.Mnemonic == "QUAD":
		return "hides an instruction from these checks"
	}
	return ""
}

func TestX86Rules(t *testing.T) {
	eachTarget(t, "amd64", func(t *testing.T, to target, functions map[string][]listing.Instruction) {
		for symbol, body := range functions {
			for i := range body {
				if fault := x86Fault(body, i, to.name == "avx512"); fault != "" {
					t.Errorf("%s: %v %s", symbol, body[i], fault)
				}
			}
			if last := body[len(body)-1]; last.Mnemonic != "RET" {
				t.Errorf("%s ends in %v", symbol, last)
			}
		}
	})
}

func TestX86RulesFindFaults(t *testing.T) {
	for _, in := range []listing.Instruction{
		{Mnemonic: "VPROLD", Operands: "$1, Y0, Y1", Code: []byte{0x62}},
		{Mnemonic: "KMOVW", Operands: "AX, K1", Code: []byte{0xc5}},
		{Mnemonic: "ADDPS", Operands: "X0, X1", Code: []byte{0x0f}},
		{Mnemonic: "MOVQ", Operands: "AX, R15", Code: []byte{0x49}},
		{Mnemonic: "MOVQ", Operands: "(BP), AX", Code: []byte{0x48}},
		{Mnemonic: "RET", Operands: "", Code: []byte{0xc3}},
	} {
		if x86Fault([]listing.Instruction{in}, 0, false) == "" {
			t.Errorf("%v is accepted in an AVX2 kernel", in)
		}
	}
}

var (
	requiresComment = regexp.MustCompile(`(?m)^// Requires: (.*)\nTEXT ·(\w+)`)
	fusedMnemonic   = regexp.MustCompile(`^VFN?M(ADD|SUB)`)
	scalarMnemonic  = regexp.MustCompile(`(S[SD]|^VMOV[DQ])(\.|$)`)
	integerMnemonic = regexp.MustCompile(`^VP[^E]|^VPERM(P[SD]|[DQ])$`)
	logicMnemonic   = regexp.MustCompile(`^V(ANDN?|X?OR)P[SD]`)
)

// encodedFeatures returns features that follow from how an instruction was
// encoded. avo chooses features by the width of the operands, and so misses
// that a register above 15 turns an AVX instruction into an AVX-512 one.
func encodedFeatures(in listing.Instruction) []string {
	switch {
	case evex(in):
		features := []string{"AVX512F"}
		const lengthBits, full = 0x60, 0x40
		if in.Code[3]&lengthBits != full && !scalarMnemonic.MatchString(in.Mnemonic) {
			features = append(features, "AVX512VL")
		}
		if logicMnemonic.MatchString(in.Mnemonic) {
			features = append(features, "AVX512DQ")
		}
		return features
	case !vex(in):
		return nil
	case fusedMnemonic.MatchString(in.Mnemonic):
		return []string{"AVX", "FMA3"}
	case integerMnemonic.MatchString(in.Mnemonic) && strings.Contains(in.Operands, "Y"):
		return []string{"AVX", "AVX2"}
	}
	return []string{"AVX"}
}

// isOptional reports whether a function is an extended one, which is chosen by that feature.
func isOptional(to target, symbol, feature string) bool {
	for _, x := range to.extensions {
		if x.feature == feature && strings.HasSuffix(symbol, x.suffix) {
			return true
		}
	}
	return false
}

func TestDispatchListsEveryFeature(t *testing.T) {
	eachTarget(t, "amd64", func(t *testing.T, to target, functions map[string][]listing.Instruction) {
		needed := map[string]string{}
		for _, m := range requiresComment.FindAllSubmatch(readFile(t, kernelDir, to.name+"_amd64.s"), -1) {
			// cpuid knows the prefetch instructions as part of SSE.
			for feature := range strings.SplitSeq(strings.ReplaceAll(string(m[1]), "MMX+", "SSE"), ", ") {
				if !isOptional(to, string(m[2]), feature) {
					needed[feature] = "avo"
				}
			}
		}
		if len(needed) == 0 {
			t.Error("the assembly has no Requires comments")
		}
		for symbol, body := range functions {
			for _, in := range body {
				for _, feature := range encodedFeatures(in) {
					needed[feature] = in.String() + " in " + symbol
				}
			}
		}
		source := readFile(t, kernelDir, to.name+"_amd64.go")
		for feature, witness := range needed {
			if !regexp.MustCompile(`Features = .*cpuid\.` + regexp.QuoteMeta(feature) + `[,}]`).Match(source) {
				t.Errorf("%sFeatures lacks %s, which %s asks for", to.name, feature, witness)
			}
		}
	})
}
