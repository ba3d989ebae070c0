package multiply

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/randla-go/randla/algos/internal/call"
	"github.com/randla-go/randla/algos/internal/linop"
	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/memory"
	"github.com/randla-go/randla/internal/rng"
)

// Sampled multiplication (Drineas, Kannan and Mahoney, "Fast Monte Carlo algorithms for
// matrices I: approximating matrix multiplication", SIAM J. Comput. 36(1), 2006).
// Draw r indices k independently, with probabilities pₖ, and return
//
//	C = Σ A[:,k]·B[k,:]/(r·pₖ)
//
// C is unbiased, and E‖C − A·B‖_F² ≤ Σ ‖A[:,k]‖²·‖B[k,:]‖²/(r·pₖ), which is least for
// pₖ ∝ ‖A[:,k]‖·‖B[k,:]‖.

// drawnTerms is the number of terms that are drawn between checks for cancellation.
const drawnTerms = 1 << 12

// Sampled estimates the product. The probabilities are equal if uniform is set, and
// otherwise proportional to weights, or optimal if weights is nil.
func (p Problem) Sampled(weights []float64, uniform bool) (Result, error) {
	if err := linop.CheckMemory("sampling", 6*float64(linop.Cols(p.A))); err != nil {
		return Result{}, err
	}
	work, buffer := dense.BorrowContext[float64](p.Ctx, 3, linop.Cols(p.A))
	defer buffer.Release()
	sizes, probabilities, cumulative := work.Row(0), work.Row(1), work.Row(2)
	linop.ColumnNorms(sizes, p.A)
	if err := p.Step("norms", 1, 2); err != nil {
		return Result{}, err
	}
	linop.ColumnNorms(probabilities, linop.Transposed(p.B))
	normA, normB := dense.Norm(sizes), dense.Norm(probabilities)
	if !dense.Finite(normA, normB) {
		return Result{}, p.notFinite()
	}
	exponent := scaledProducts(sizes, probabilities)
	if weights == nil {
		weights = sizes
	}
	setProbabilities(probabilities, cumulative, weights, uniform)
	for k, size := range sizes {
		if size == 0 {
			continue
		}
		if probabilities[k] == 0 {
			return Result{}, call.BadOption("term %d (counting from 0) is not zero, but its probability is: the estimate would be biased", k)
		}
		sizes[k] /= math.Sqrt(probabilities[k])
	}
	// The bound can be representable although its ratio to the norms of the factors is not.
	oneSample := dense.Norm(sizes)
	fractionA, exponentA := math.Frexp(cmp.Or(normA, 1))
	fractionB, exponentB := math.Frexp(cmp.Or(normB, 1))
	r := p.bounds(normA, normB, math.Ldexp(oneSample/fractionA/fractionB, exponent-exponentA-exponentB))
	if r.Samples == 0 {
		return p.finish(r, p.A, p.B)
	}
	r.ErrorBound = math.Ldexp(oneSample/math.Sqrt(float64(r.Samples)), exponent)
	counts, err := p.drawTerms(cumulative, r.Samples)
	if err != nil {
		return r, err
	}
	var terms []int
	for k, count := range counts {
		if count > 0 {
			terms = memory.Append(terms, k)
		}
	}
	factors := memory.Make[float64](len(terms))
	for i, k := range terms {
		factors[i] = math.Sqrt(float64(counts[k])/float64(r.Samples)) / math.Sqrt(probabilities[k])
	}
	return p.finish(r, linop.Transposed(linop.PickRows(linop.Transposed(p.A), terms, factors)), linop.PickRows(p.B, terms, factors))
}

// scaledProducts replaces each x[k] with x[k]·y[k]/2^exponent, where the exponent brings the largest
// near 1. Only a product that is negligible beside that one can then underflow.
func scaledProducts(x, y []float64) (exponent int) {
	largest := 0.0
	for k, v := range x {
		if product := v * y[k]; product > largest {
			largest = product
		}
	}
	if call.InRange(largest, 0x1p-500, 0x1p500) {
		dense.Times(x, y)
		return 0
	}
	exponent = -2200 // below that of any product
	for k, v := range x {
		if v > 0 && y[k] > 0 {
			exponent = max(exponent, math.Ilogb(v)+math.Ilogb(y[k]))
		}
	}
	for k, v := range x {
		fraction, own := math.Frexp(v)
		other, more := math.Frexp(y[k])
		x[k] = math.Ldexp(fraction*other, own+more-exponent)
	}
	return exponent
}

// setProbabilities sets p to the probabilities, and cumulative to their running sums
// before normalization.
func setProbabilities(p, cumulative, weights []float64, uniform bool) {
	largest, total := slices.Max(weights), 0.0
	for k, w := range weights {
		p[k] = 1
		if !uniform && largest > 0 {
			p[k] = w / largest
		}
		total += p[k]
		cumulative[k] = total
	}
	dense.Scal(p, 1/total)
}

// drawTerms returns how often each term was drawn.
func (p Problem) drawTerms(cumulative []float64, samples int) ([]int, error) {
	const batch = drawnTerms
	stream := rng.New(p.Seed, rng.SampledTerms)
	counts, words := memory.Make[int](len(cumulative)), memory.Make[uint32](2*min(batch, samples))
	total := cumulative[len(cumulative)-1]
	for done := 0; done < samples; done += len(words) / 2 {
		if err := p.Step("sample", done, samples); err != nil {
			return nil, err
		}
		words = words[:2*min(batch, samples-done)]
		stream.Words(words, 2*uint64(done))
		for i := 0; i < len(words); i += 2 {
			// In (0, total], so that a term of probability zero is never found.
			u := float64(uint64(words[i])<<21|uint64(words[i+1])>>11+1) * dense.Roundoff * total
			counts[sort.SearchFloat64s(cumulative, u)]++
		}
	}
	return counts, nil
}
