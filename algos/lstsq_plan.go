package algos

import (
	"math"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/factor"
	"github.com/randla-go/randla/internal/gemm"
	"github.com/randla-go/randla/internal/operand"
	"github.com/randla-go/randla/internal/scratch"
)

// plan returns the methods to try, in order.
func (s *solver) plan(rows *rowSet) []Method {
	method := s.opts.Method
	switch method {
	case Cholesky, QR, DirectSVD:
		return []Method{method}
	case SketchAndSolve, SketchAndPrecondition:
		if s.opts.Operator == nil && s.sketchRows(method, rows) >= rows.a.Rows {
			return []Method{QR}
		}
		return []Method{method, QR}
	}
	c, height := costsOf(rows), s.sketchRows(SketchAndPrecondition, rows)
	methods, rest := []Method{QR}, c.qr()
	if sketched := c.sketched(float64(height)); height < rows.a.Rows && sketched < rest {
		methods, rest = []Method{SketchAndPrecondition, QR}, sketched
	}
	// Cholesky may fail, so it must be cheap, or else likely to work.
	gram, condition := c.cholesky(), choleskyLimit
	isDense := rows.a.Form == operand.Dense64 || rows.a.Form == operand.Dense32
	// Weights can hide from a sample which rows matter.
	roughPays := isDense && !rows.weighted && rows.ones == 0 && c.roughCholesky() < min(gram, rest)
	if roughPays || rest <= 3*gram && gram < rest {
		condition = sampledCondition(rows.a)
	}
	if s.rough = roughPays && condition <= roughLimit/2; s.rough || gram < rest && condition <= choleskyLimit {
		return append([]Method{Cholesky}, methods...)
	}
	return methods
}

// costs is a fixed model of the time of each method, in nanoseconds on two cores.
// Only its ratios matter.
type costs struct {
	n, p, k            float64
	pass, gram, sketch float64 // of a product with A and Aᵀ, of AᵀA, and of S·A
}

func costsOf(rows *rowSet) costs {
	const callOverhead = 2000
	c := costs{n: float64(rows.a.Rows), p: float64(rows.unknowns()), k: float64(rows.b.Rows)}
	elements := c.n * c.p
	c.pass, c.gram, c.sketch = 0.18*elements, elements*(0.2+c.p/150), 0.9*elements+100*c.n
	if c.k > 1 || rows.a.Trans {
		c.pass = elements * max(0.5, c.k/25)
	}
	if m, ok := operand.StoredSparse(rows.a); ok {
		entries := float64(m.Entries())
		c.pass, c.gram, c.sketch = entries*(1+c.k/4), entries*(2+entries/c.n/2), 15*entries+100*c.n
	} else if rows.a.Form == operand.Implicit {
		// A product is taken to cost a few operations for each row.
		c.pass = 20 * c.n * c.k
		c.gram, c.sketch = math.Inf(1), c.sketch+10*elements
	}
	c.pass += c.k*(c.n+c.p*c.p/2) + callOverhead
	return c
}

func (c costs) qr() float64       { return c.n*(c.p+c.k)*(0.6+(c.p+c.k)/40) + c.pass }
func (c costs) cholesky() float64 { return c.gram + c.p*c.p*c.p/150 + 4*c.pass }

func (c costs) roughCholesky() float64 { return c.cholesky() - c.gram/2 + 4*c.pass }

// sketched gains a factor of √(p/s) in each iteration, and needs sixteen digits.
func (c costs) sketched(s float64) float64 {
	return c.sketch + s*(c.p+c.k)*(c.p+c.k)/50 + (4+74/math.Log(max(s/c.p, 1.1)))*c.pass
}

func (s *solver) sketchRows(method Method, rows *rowSet) int {
	n, p := rows.a.Rows, rows.unknowns()
	switch {
	case s.opts.Operator != nil:
		height, _ := s.opts.Operator.Dims()
		return height
	case s.opts.Rows > 0:
		return s.opts.Rows
	case method == SketchAndSolve:
		// A Gaussian sketch has a mean excess of p/(s−p−1). Half of ε, and a
		// few more unknowns, leave room for its spread.
		return int(min(float64(n), float64(p+1)+2*float64(p+8)/s.epsilon(method)))
	}
	// The sketch is kept to a tenth of A where it can be.
	c, best := costsOf(rows), 8*p
	for _, height := range []int{12 * p, 16 * p, 24 * p, 32 * p} {
		if height <= n/10 && c.sketched(float64(height)) < c.sketched(float64(best)) {
			best = height
		}
	}
	return best
}

// sampledCondition estimates the condition number of a dense matrix, with columns of
// unit norm, by Cholesky on a sample of its rows.
func sampledCondition(a operand.Matrix) float64 {
	height := 2*a.Cols + 16
	if a.Form == operand.Sparse || a.Rows < 4*height {
		return choleskyLimit // The method itself is about as cheap.
	}
	both, buffer := scratch.Mat[float64](height+a.Cols, a.Cols)
	defer buffer.Release()
	sample, g := both.RowRange(0, height), both.RowRange(height, both.Rows)
	dense.Zero(g)
	for i := range height {
		operand.Read(sample.RowRange(i, i+1), a, i*(a.Rows/height), 0)
	}
	gemm.MulHalf(g, gemm.Upper, 1, gemm.T(sample), gemm.N(sample), 0)
	// A column that the sample misses says nothing about the others.
	factors := make([]float64, a.Cols)
	for j := range factors {
		if g.At(j, j) == 0 {
			g.Set(j, j, 1)
		}
		factors[j] = 1 / math.Sqrt(g.At(j, j))
	}
	for i, f := range factors {
		multiply(g.Row(i), factors)
		scale(g.Row(i), f)
	}
	if _, ok := factor.Cholesky(g); !ok {
		return math.Inf(1)
	}
	return factor.Condition(g)
}
