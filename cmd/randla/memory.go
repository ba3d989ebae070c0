package main

import (
	"math"
	"runtime/debug"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/pages"
	"github.com/randla-go/randla/matrix"
	"github.com/randla-go/randla/matrix/matio"
)

// collectorShare is the fraction of the process's memory that the collector is told to keep
// to. The rest is for the program's code, and for the delay of a collection.
const collectorShare = 0.85

// smallestProcessLimit is the smallest limit that is applied to the whole process. Under a lower
// --max-memory, the program's own memory would leave little or nothing for the data.
const smallestProcessLimit = 128 << 20

// ownProcess makes the settings that a library may not make for its host.
func (a *app) ownProcess() {
	a.ownsProcess = true
	pages.AllowLastingAdvice()
	// Left alone, the collector lets garbage grow as large as the data.
	if debug.SetMemoryLimit(-1) == math.MaxInt64 {
		debug.SetMemoryLimit(int64(collectorShare * memory.Capacity()))
	}
}

// limitProcess applies the --max-memory of cmd to the whole process, garbage included.
func (a *app) limitProcess(cmd *cobra.Command) {
	flag := cmd.Flags().Lookup("max-memory")
	if flag == nil || !a.ownsProcess {
		return
	}
	size, ok := flag.Value.(*byteSize)
	if !ok || *size <= 0 {
		return
	}
	limit := max(int64(*size), smallestProcessLimit)
	memory.SetProcessLimit(limit)
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), int64(collectorShare*float64(limit))))
}

// limitWorkspace limits the library to --max-memory minus the size of the inputs loaded so far,
// including t. t is nil for a stream, whose blocks are small.
func (a *app) limitWorkspace(limit int64, t *matio.Table) {
	if t != nil {
		a.held += bytesOf(t.Matrix)
	}
	if limit > 0 {
		randla.SetMemoryLimit(max(limit-a.held, 1))
	}
}

func bytesOf(m mat.Matrix) int64 {
	rows, cols := m.Dims()
	switch m := m.(type) {
	case *matrix.CSR:
		return 16*int64(m.NNZ()) + 8*int64(rows)
	case *matrix.Dense32:
		return 4 * int64(rows) * int64(cols)
	}
	return 8 * int64(rows) * int64(cols)
}
