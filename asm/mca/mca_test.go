package main

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const kernels = "../../internal/kernel/neon_arm64.s"

func TestHotLoopIsTheBusiestInnerOne(t *testing.T) {
	code := []string{
		"ldr q0, [x1]",
		"ldp q1, q2, [x2]", "fmla v3.4s, v1.4s, v0.s[0]", "dup v4.4s, v0.s[0]", "stp q2, q3, [x2]", "b.ge #-16",
		"ldr q1, [x2]", "b.ge #-4",
		"b.ge #-32",
	}
	l, ok := hotLoop("kernel", code)
	if !ok || !slices.Equal(l.trace, code[1:6]) {
		t.Fatalf("chose %q", l.trace)
	}
	if got, want := l.work(), (work{multiplies: 1, vectorOps: 1, loads: 2, stores: 2}); got != want {
		t.Errorf("work is %v, want %v", got, want)
	}
	if cycles, limit := l.work().bound([]float64{0.5, 0.5, 0.5, 1}); cycles != 2 || limit != stores {
		t.Errorf("the bound is %v cycles for %s, want 2 for stores", cycles, resourceNames[limit])
	}
	if l, ok := hotLoop("straight", code[:5]); ok {
		t.Errorf("found the loop %q in straight code", l.trace)
	}
}

func TestGuardedPartRunsOnceInFour(t *testing.T) {
	l := follow("kernel", []string{"tst x0, #0x30", "b.ne #8", "ldr x2, [x1]", "str q0, [x1]", "b.ge #-16"})
	if got, want := l.work(), (work{loads: 0.25, stores: 1}); got != want {
		t.Errorf("work is %v, want %v", got, want)
	}
}

func TestProductTileIsAtTheFMABound(t *testing.T) {
	if _, err := exec.LookPath("llvm-mca-" + llvmVersion); err != nil {
		t.Skip(err)
	}
	text, err := report(t.Context(), kernels, "^multiplyF64$", false)
	if err != nil {
		t.Fatal(err)
	}
	if len(regexp.MustCompile(`\((9[5-9]|100)% F\)`).FindAllString(text, -1)) != len(cores) {
		t.Errorf("some core is below 95%% of the bound:\n%s", text)
	}
}

func TestMissingLLVMSaysHowToInstallIt(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := simulate(t.Context(), cores[0], probes()); err == nil || !strings.Contains(err.Error(), "apt-get install") {
		t.Errorf("the error is %v", err)
	}
}
