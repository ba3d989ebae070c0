package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/randla-go/randla"
)

func anyOf(patterns ...string) *regexp.Regexp {
	return regexp.MustCompile("^(" + strings.Join(patterns, "|") + ")$")
}

// quickNames are the benchmarks that --quick takes beside smallProblems.
var quickNames = anyOf(
	`(Kernel|Peak|Read|Pass|FWHTRows|SVDAccuracy|LeastSquaresAccuracy)/.*`,
	`FWHT/.*/n=(64|1024|16384|262144)`,
	`Rotation/.*/dim=(128|768)`,
	`GEMV/.*/shape=(256x256|4096x512)`,
	`Product/.*/shape=(32x32x32|100x100x100|500x500x500)`,
	`(QR|TSQR|LeastSquares)/.*/shape=1000x50(/.*)?`,
	`Eigen/.*/n=110/.*`, `ExactSVD/.*/shape=110x110`, `Gonum/.*/n=64`,
)

// slowInGo are the benchmarks that need some 10¹¹ operations for each run.
var slowInGo = anyOf(
	`(LeastSquares|ThinQR)/.*/shape=(131072x(512|1024)|120000x600)(/.*)?`,
	`Sketch/.*/kind=(gaussian|rademacher)/shape=131072x512/.*`,
	`(SVD|PCA|Nystrom)/.*/data=.*`, `KernelRidge/.*/shape=20000x10`, `SketchedQR/.*/n=3000`, `SVD/.*/shape=10000x10000/.*`, `SVDSparse/.*/shape=200000x50000/.*`,
	`SampledProduct/.*/shape=512x200000x512/.*`, `Gram/.*/shape=60000x784`,
	`Eigen/.*/n=2048/.*`, `LeadingEigen/.*/n=(4000|50000)/.*`,
)

// choose checks the settings, and returns the benchmarks that they select.
func (s settings) choose(all []benchmark) ([]benchmark, error) {
	if s.count < 1 || s.threads < 1 {
		return nil, fmt.Errorf("--count and --threads are %d and %d, want at least 1", s.count, s.threads)
	}
	if strings.ContainsAny(s.label, "\r\n") {
		return nil, fmt.Errorf("--label is %q, want one line", s.label)
	}
	if s.backend != "" {
		if err := randla.SetBackend(s.backend); err != nil {
			return nil, err
		}
	}
	filter, err := regexp.Compile(s.filter)
	if err != nil {
		return nil, fmt.Errorf("--filter: %w", err)
	}
	promised, second := targets(), s.secondTargets()
	chosen := slices.DeleteFunc(all, func(b benchmark) bool {
		return !filter.MatchString(b.name) ||
			s.quick && !b.quick && !quickNames.MatchString(b.name) ||
			s.targets && targetsOf(promised, b.name, randla.Backend()) == nil && targetsOf(second, b.name, secondBackend) == nil
	})
	if len(chosen) == 0 {
		return nil, fmt.Errorf("no benchmark matches %q and the other flags", s.filter)
	}
	return chosen, nil
}
