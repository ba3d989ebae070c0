package pca

import (
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/memory"
)

// Add and Merge change the moments in place, so they must not be refused halfway.

// CheckAdd returns an error unless the workspace of [Moments.Add] fits.
func (s *Moments) CheckAdd(a linop.Operator) error {
	sums := 1 + s.Scatter.Cols + s.Image.Cols
	_, leaves, chunkRows := momentBands(linop.Shape(a), sums)
	vectors := float64(min(chunkRows, linop.Rows(a)) + 2)
	if leaves > 1 {
		vectors = linop.PartialSums(leaves) * (vectors + float64(sums+3))
	}
	var more float64
	if a.Traits().Sparse { // It gets moments of its own.
		if isSparseEnough(a) {
			vectors, more = 8, linop.ShiftMemory(a)+linop.SquaredMemory(a, 8)
		}
		vectors += float64(sums + 2*s.Scatter.Cols)
	}
	return memory.CheckValues("algos: the workspace for the block", vectors*float64(linop.Cols(a))+more)
}

// CheckMerge is the same for [Moments.Merge].
func (s *Moments) CheckMerge() error {
	return memory.CheckValues("algos: the workspace for merging", 2*float64(len(s.Mean)))
}
