package main

import (
	"cmp"
	"runtime"
	"strings"

	"github.com/klauspost/cpuid/v2"
	"github.com/spf13/cobra"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/cmd/randla/internal/terminal"
)

func newCPUCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "cpu",
		Short: "Show the processor, its back ends and the number of threads",
		Example: `  randla cpu
  randla cpu --backend go --json`,
		Args:              files(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if a.output != "" {
				return usagef("cpu has no matrix to write to -o")
			}
			return a.emit(cmd.Context(), describeCPU())
		},
	}
}

func describeCPU() result {
	processor := cmp.Or(strings.TrimSpace(cpuid.CPU.BrandName), "unknown")
	features := []string{}
	for _, id := range []cpuid.FeatureID{
		cpuid.AVX, cpuid.AVX2, cpuid.FMA3, cpuid.AVX512F, cpuid.AVX512DQ, cpuid.AVX512CD, cpuid.AVX512BW, cpuid.AVX512VL,
		cpuid.ASIMD, cpuid.SVE,
	} {
		if cpuid.CPU.Has(id) {
			features = append(features, strings.ToLower(id.String()))
		}
	}
	return result{
		fields: object{
			"processor": processor,
			"arch":      runtime.GOARCH,
			"features":  features,
			"backends":  randla.Backends(),
			"threads":   randla.Threads(),
		},
		text: func(p *terminal.Page) {
			p.Field("processor", "%s (%s)", processor, runtime.GOARCH)
			p.Field("features", "%s", cmp.Or(strings.Join(features, " "), "none detected"))
			p.Field("back end", "%s", randla.Backend())
			p.Field("available", "%s", strings.Join(randla.Backends(), " "))
			p.Field("threads", "%d", randla.Threads())
		},
	}
}
