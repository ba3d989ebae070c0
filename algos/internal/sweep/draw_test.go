package sweep_test

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/algos"
	"github.com/randla-go/randla/internal/testutil"
	"github.com/randla-go/randla/matrix"
)

// An input is a matrix as the oracle sees it, and as a call gets it.
type input struct {
	*mat.Dense
	rows, cols int
	form       string
	given      mat.Matrix
}

func (a input) isImplicit() bool { return a.form == "implicit" || a.form == "block implicit" }

// roundoff is that of the type in which the call gets the matrix.
func (a input) roundoff() float64 {
	if a.form == "float32" || a.form == "transposed float32" {
		return 0x1p-24
	}
	return roundoff
}

const roundoff = 0x1p-53

type atOnly struct{ mat.Matrix }

func must[T mat.Matrix](m T, err error) T {
	if err != nil {
		panic(err)
	}
	return m
}

func inForm(a *mat.Dense, form string) mat.Matrix {
	rows, cols := a.Dims()
	switch form {
	case "float32":
		return must(matrix.Dense32CopyOf(a))
	case "transposed float32":
		return must(matrix.Dense32CopyOf(a.T())).T()
	case "transposed":
		return mat.DenseCopyOf(a.T()).T()
	case "CSR":
		return testutil.CSR(a)
	case "transposed CSR":
		return testutil.CSR(a.T()).T()
	case "At only":
		return atOnly{a}
	case "block implicit":
		return testutil.BlockImplicit(a)
	case "implicit":
		blocks := testutil.BlockImplicit(a)
		return must(matrix.NewImplicit(rows, cols, blocks.MulVec, blocks.MulTransVec))
	}
	return mat.DenseCopyOf(a)
}

// store chooses the form, the precision and the scale of a.
func (t *trial) store(a *mat.Dense) input {
	in := input{form: pick(t, "dense", "dense", "transposed", "CSR", "CSR", "transposed CSR", "float32", "float32", "transposed float32", "At only", "implicit", "block implicit")}
	in.rows, in.cols = a.Dims()
	scale := pick(t, 1, 1, 1, 1, 1, 1, 0.1, 0.1, 1e-6, 3e7, 1e-170, 1e170)
	isSingle := in.roundoff() > roundoff || t.oneIn(8)
	if isSingle && (scale < 1e-10 || scale*mat.Norm(a, math.Inf(1)) > 1e35) {
		scale = 1
	}
	a.Scale(scale, a)
	if isSingle {
		a = testutil.Rounded(a)
	}
	in.Dense, in.given, t.extreme = a, inForm(a, in.form), t.extreme || scale < 1e-10 || scale > 1e10
	t.note("%s, scale %g, rounded to float32: %t", in.form, scale, isSingle)
	return in
}

func filled(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, a)
	return a
}

func (t *trial) gaussian(rows, cols int) *mat.Dense {
	return filled(rows, cols, func(int, int) float64 { return t.random.NormFloat64() })
}

func (t *trial) integers(rows, cols, largest int) *mat.Dense {
	return filled(rows, cols, func(int, int) float64 { return float64(t.random.IntN(2*largest+1) - largest) })
}

func indicator(isTrue bool) float64 {
	if isTrue {
		return 1
	}
	return 0
}

// shape chooses one with at least so many rows. Only a large one, which is slow for the oracle, gives
// the iterative methods room.
func (t *trial) shape(minRows int, allowLarge bool) (rows, cols int) {
	switch t.between(0, 11) {
	case 0, 1:
		rows, cols = t.between(1, 5), t.between(1, 5)
	case 2, 3, 4:
		rows, cols = t.between(6, 200), t.between(1, 12)
	case 5, 6:
		rows, cols = t.between(1, 12), t.between(6, 40)
	case 7:
		rows, cols = t.between(300, 6000), t.between(1, 5)
	case 8, 9:
		rows = t.between(6, 24)
		cols = rows
	default:
		rows, cols = t.between(30, 400), t.between(8, 24)
		if allowLarge {
			rows, cols = t.between(50, 130), t.between(45, 70)
		}
	}
	return max(rows, minRows), cols
}

// structured chooses a family, and a matrix of it.
func (t *trial) structured(rows, cols int) *mat.Dense {
	family := pick(t, "Gaussian", "constant", "indicators", "constant column", "repeated columns", "repeated rows", "blocks", "Kronecker", "ties", "identity",
		"one huge entry", "mixed columns", "mixed rows", "offset", "integer low rank", "low rank", "decaying", "few entries")
	g, period := t.gaussian(rows, cols), t.between(1, 5)
	t.note("%d×%d %s with period %d", rows, cols, family, period)
	like := func(entry func(i, j int) float64) *mat.Dense { return filled(rows, cols, entry) }
	switch family {
	case "constant":
		return like(func(int, int) float64 { return 1 })
	case "indicators": // An intercept, a whole set of indicators, and any other columns.
		return like(func(i, j int) float64 {
			if j > period {
				return g.At(i, j)
			}
			return indicator(j == 0 || i%period == j-1)
		})
	case "constant column":
		g.SetCol(period%cols, filled(1, rows, func(int, int) float64 { return 0.7 * float64(period-1) }).RawRowView(0))
	case "repeated columns":
		return like(func(i, j int) float64 { return g.At(i, j%max(1, cols-period)) })
	case "repeated rows":
		distinct := pick(t, period, max(1, rows-1), (rows+1)/2)
		return like(func(i, j int) float64 { return g.At(i%distinct, j) })
	case "blocks":
		return like(func(i, j int) float64 { return g.At(i, j) * indicator(i*period/rows == j*period/cols) })
	case "Kronecker":
		small := pick(t, testutil.Identity(period), t.integers(period, period, 3))
		return like(func(i, j int) float64 { return small.At(i*period/rows, j*period/cols) })
	case "ties":
		return t.integers(rows, cols, 1)
	case "identity":
		return like(func(i, j int) float64 { return indicator(i == j) })
	case "one huge entry":
		huge := pick(t, 1e4, 1e8, 1e12, 1e20)
		t.note("of %g", huge)
		g.Set(period%rows, period%cols, huge)
	case "mixed columns", "mixed rows":
		step := pick(t, 10, 1e2, 1e4)
		t.note("in steps of %g", step)
		return like(func(i, j int) float64 {
			if family == "mixed rows" {
				return g.At(i, j) * math.Pow(step, float64(i%(period+1)))
			}
			return g.At(i, j) * math.Pow(step, float64(j%(period+1)))
		})
	case "offset":
		offset := pick(t, 10, 1e4, 1.7e9)
		t.note("of %g", offset)
		return like(func(i, j int) float64 { return g.At(i, j) + offset*indicator(j%period == 0) })
	case "integer low rank":
		return testutil.Product(t.integers(rows, period, 4), t.integers(period, cols, 4))
	case "low rank":
		return testutil.Product(t.gaussian(rows, period), t.gaussian(period, cols))
	case "decaying":
		values, condition := make([]float64, min(rows, cols)), pick(t, 1e2, 1e5, 1e8, 1e11, 1e16)
		t.note("with condition %g", condition)
		for i := range values {
			values[i] = math.Pow(condition, -float64(i)/float64(len(values)))
		}
		return testutil.WithSpectrum(rows, cols, values, t.seed)
	case "few entries":
		return like(func(i, j int) float64 { return g.At(i, j) * indicator(t.random.IntN(max(rows, cols)) < period-1) })
	}
	return g
}

// general chooses a matrix of any shape.
func (t *trial) general(minRows int, allowLarge bool) input {
	return t.store(t.structured(t.shape(minRows, allowLarge)))
}

func (t *trial) order() int {
	return pick(t, t.between(1, 6), t.between(7, 30), t.between(7, 30), t.between(45, 90))
}

// semidefinite chooses a positive semidefinite matrix.
func (t *trial) semidefinite(n int) *mat.Dense {
	family := pick(t, "Gram", "Gram", "identity", "diagonal", "path", "cycle", "graph", "complete graph", "tridiagonal", "huge block", "kernel")
	period := t.between(1, 5)
	t.note("order %d, %s with period %d", n, family, period)
	like := func(entry func(i, j int) float64) *mat.Dense { return filled(n, n, entry) }
	switch family {
	case "identity":
		return testutil.Identity(n)
	case "diagonal":
		step := pick(t, 0, 2, 1e3)
		t.note("in steps of %g", step)
		return like(func(i, j int) float64 { return indicator(i == j) * math.Pow(step, float64(i%(period+1))) })
	case "path":
		return laplacian(n, func(i, j int) bool { return i == j+1 && i%(period*20) != 0 })
	case "cycle":
		return laplacian(n, func(i, j int) bool { return i == j+1 || i == j+n-1 })
	case "graph":
		return laplacian(n, func(int, int) bool { return t.random.IntN(n) < period })
	case "complete graph":
		return laplacian(n, func(int, int) bool { return true })
	case "tridiagonal", "huge block":
		a := like(func(i, j int) float64 { return 2*indicator(i == j) - indicator(i == j+1 || j == i+1) })
		at := (period - 1) * (n - 1) / 4
		if family == "huge block" {
			a = like(func(i, j int) float64 { return indicator(i != at && j != at) * (1 + indicator(i == j)) })
		}
		a.Set(at, at, pick(t, 2, 1e4, 1e8, 1e10, 1e16, 1e20))
		t.note("of %g", a.At(at, at))
		return a
	case "kernel":
		return like(func(i, j int) float64 { return math.Exp(-math.Pow(float64(period*(i-j))/float64(n), 2)) })
	}
	x := t.structured(n, t.between(1, n+3))
	var gram mat.SymDense
	gram.SymOuterK(1/max(1, mat.Norm(x, 1)), x)
	return mat.DenseCopyOf(&gram)
}

// laplacian asks of each i > j whether they are joined.
func laplacian(n int, isEdge func(i, j int) bool) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	for i := range n {
		for j := range i {
			if isEdge(i, j) {
				a.Set(i, j, -1)
				a.Set(j, i, -1)
				a.Set(i, i, a.At(i, i)+1)
				a.Set(j, j, a.At(j, j)+1)
			}
		}
	}
	return a
}

// symmetric chooses a matrix that may have negative eigenvalues.
func (t *trial) symmetric(n int) *mat.Dense {
	if !t.oneIn(3) {
		return t.semidefinite(n)
	}
	x := t.structured(n, n)
	t.note("plus its transpose")
	return filled(n, n, func(i, j int) float64 { return x.At(i, j) + x.At(j, i) })
}

// weights chooses nil, or weights of which the first two are positive.
func (t *trial) weights(n int) []float64 {
	kind := pick(t, "none", "none", "none", "counts", "half tiny", "one heavy")
	if kind == "none" {
		return nil
	}
	t.note("weights: %s", kind)
	w := make([]float64, n)
	for i := range w {
		switch kind {
		case "counts":
			w[i] = float64((i + 1) % 4)
		case "half tiny":
			w[i] = 2 - (2-1e-9)*float64(i%2)
		default:
			w[i] = 1 + 1e8*indicator(i == n/2)
		}
	}
	return w
}

// source returns the rows of a, b and weights in blocks. The last two may be nil.
func (t *trial) source(a input, b *mat.Dense, weights []float64) algos.Source {
	height := (a.rows-1)/t.between(1, 4) + 1
	t.note("in blocks of %d", height)
	return func(_ context.Context, yield func(algos.Block) error) error {
		for from := 0; from < a.rows; from += height {
			to := min(from+height, a.rows)
			block := algos.Block{A: inForm(mat.DenseCopyOf(a.Slice(from, to, 0, a.cols)), a.form)}
			if b != nil {
				block.B = b.Slice(from, to, 0, b.RawMatrix().Cols)
			}
			if weights != nil {
				block.Weights = weights[from:to]
			}
			if err := yield(block); err != nil {
				return err
			}
		}
		return nil
	}
}
