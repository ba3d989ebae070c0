package algos

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/parallel"
	"github.com/randla-go/randla/internal/product"
	"github.com/randla-go/randla/internal/rng"
	"github.com/randla-go/randla/internal/scratch"
	"github.com/randla-go/randla/internal/sparse"
)

func (m *multiplier) sample() error {
	work, buffer := scratch.Mat[float64](3, m.a.Cols)
	defer buffer.Release()
	sizes, p, cumulative := work.Row(0), work.Row(1), work.Row(2)
	product.ColumnNorms(sizes, m.a)
	if err := m.step("norms", 1, 2); err != nil {
		return err
	}
	product.RowNorms(p, m.b)
	normA, normB := normalize(sizes), normalize(p)
	if !operand.Finite(normA) || !operand.Finite(normB) {
		return cmp.Or(m.checkFinite(), errOverflow)
	}
	for k := range sizes {
		sizes[k] *= p[k]
	}
	m.setProbabilities(p, cumulative, sizes)
	for k, size := range sizes {
		if size == 0 {
			continue
		}
		if p[k] == 0 {
			return badOption("term %d (counting from 0) is not zero, but its probability is: the estimate would be biased", k)
		}
		sizes[k] /= math.Sqrt(p[k])
	}
	if !m.size(normA, normB, dense.Norm(sizes)) {
		return nil
	}
	counts, err := m.drawTerms(cumulative)
	if err != nil {
		return err
	}
	terms := make([]int, 0, len(counts))
	for k := range counts {
		terms = append(terms, k)
	}
	slices.Sort(terms)
	factors := make([]float64, len(terms))
	for i, k := range terms {
		factors[i] = math.Sqrt(float64(counts[k])/float64(m.result.Samples)) / math.Sqrt(p[k])
	}
	m.a, m.b = scaledRows(m.a.T(), terms, factors).T(), scaledRows(m.b, terms, factors)
	return nil
}

// setProbabilities fills p and its running sums, for terms of the given sizes.
func (m *multiplier) setProbabilities(p, cumulative, sizes []float64) {
	weights := m.opts.Probabilities
	if weights == nil {
		weights = sizes
	}
	largest, total := slices.Max(weights), 0.0
	for k, w := range weights {
		if p[k] = 1; !m.opts.Uniform && largest > 0 {
			p[k] = w / largest
		}
		total += p[k]
		cumulative[k] = total
	}
	scale(p, 1/total)
}

// drawTerms returns how often each term was drawn.
func (m *multiplier) drawTerms(cumulative []float64) (map[int]int, error) {
	const batch = 1 << 12
	stream, samples := rng.New(m.opts.Seed, rng.SampledTerms), m.result.Samples
	counts, words := make(map[int]int), make([]uint32, 2*min(batch, samples))
	total := cumulative[len(cumulative)-1]
	for done := 0; done < samples; done += len(words) / 2 {
		if err := m.step("sample", done, samples); err != nil {
			return nil, err
		}
		words = words[:2*min(batch, samples-done)]
		stream.Words(words, 2*uint64(done))
		for i := 0; i < len(words); i += 2 {
			// In (0, total], so that a term of probability zero is never found.
			u := float64(uint64(words[i])<<21|uint64(words[i+1])>>11+1) * roundoff * total
			counts[sort.SearchFloat64s(cumulative, u)]++
		}
	}
	return counts, nil
}

// scaledRows returns the given rows of a, each times its factor. They stay sparse
// if a is.
func scaledRows(a operand.Matrix, rows []int, factors []float64) operand.Matrix {
	if a.Form == operand.Sparse {
		s, picked := operand.SparseRows(a), &sparse.Mat[float64]{Ptr: []int{0}, Cols: a.Cols}
		for i, row := range rows {
			columns, values := s.Row(row)
			picked.Idx, picked.Val = append(picked.Idx, columns...), append(picked.Val, values...)
			scale(picked.Val[picked.Ptr[i]:], factors[i])
			picked.Ptr = append(picked.Ptr, len(picked.Val))
		}
		return operand.FromSparse(picked)
	}
	if stored, ok := operand.Stored[float64](a); ok && a.Trans {
		return scaledColumns(stored, rows, factors).T()
	}
	if stored, ok := operand.Stored[float32](a); ok && a.Trans {
		return scaledColumns(stored, rows, factors).T()
	}
	picked := newBlock(len(rows), a.Cols)
	parallel.Ranges(len(rows), 64, func(from, to int) {
		for i := from; i < to; i++ {
			operand.Read(picked.RowRange(i, i+1), a, rows[i], 0)
			scale(picked.Row(i), factors[i])
		}
	})
	return operand.FromDense(picked)
}

func scaledColumns[E dense.Float](a dense.Mat[E], columns []int, factors []float64) operand.Matrix {
	picked := newBlock(a.Rows, len(columns))
	parallel.Ranges(a.Rows, 32, func(from, to int) {
		for i := from; i < to; i++ {
			dst, src := picked.Row(i), a.Row(i)
			for j, column := range columns {
				dst[j] = float64(src[column]) * factors[j]
			}
		}
	})
	return operand.FromDense(picked)
}
