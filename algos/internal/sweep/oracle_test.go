package sweep_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/testutil"
)

// columns is a matrix in double-double arithmetic. Its methods are the textbook ones, and share no
// code with the library.
type columns []vector

func columnsOf(a mat.Matrix) columns {
	rows, cols := a.Dims()
	c := make(columns, cols)
	for j := range c {
		c[j] = make(vector, rows)
		for i := range rows {
			c[j][i] = of(a.At(i, j))
		}
	}
	return c
}

func (c columns) clone() columns {
	d := make(columns, len(c))
	for j, column := range c {
		d[j] = slices.Clone(column)
	}
	return d
}

func (c columns) transposed() columns {
	t := make(columns, len(c[0]))
	for i := range t {
		t[i] = make(vector, len(c))
		for j, column := range c {
			t[i][j] = column[i]
		}
	}
	return t
}

func (c columns) norms() []float64 {
	norms := make([]float64, len(c))
	for j, column := range c {
		norms[j] = column.norm().high
	}
	return norms
}

// withUnitColumns returns a scaled copy.
func (c columns) withUnitColumns() columns {
	d := c.clone()
	for _, column := range d {
		column.normalize()
	}
	return d
}

// withUnitNorm returns a copy that is multiplied by unit.
func (c columns) withUnitNorm() (d columns, unit float64) {
	d, unit = c.clone(), unitOf(slices.Max(c.norms()))
	for _, column := range d {
		column.scale(of(unit))
	}
	return d, unit
}

// times returns C·x.
func (c columns) times(x vector) vector {
	y := make(vector, len(c[0]))
	for j, column := range c {
		y.add(x[j], column)
	}
	return y
}

// residual returns ‖C·x − b‖.
func (c columns) residual(x, b vector) float64 {
	r := c.times(x)
	r.add(of(-1), b)
	return r.norm().high
}

// reflector turns x into the unit vector of a Householder reflector, and returns the element that is left.
func reflector(x vector) number {
	left := x.norm().withSignOf(x[0]).negated()
	x[0] = x[0].minus(left)
	x.normalize()
	return left
}

// reflectColumns applies a reflector to the last elements of each column.
func (c columns) reflectColumns(v vector) {
	for _, column := range c {
		tail := column[len(column)-len(v):]
		tail.add(of(-2).times(v.dot(tail)), v)
	}
}

// reflectRows applies one, with an element for each column, to the rows from first on.
func (c columns) reflectRows(v vector, first int) {
	image := make(vector, len(c[0])-first)
	for j, column := range c {
		image.add(v[j], column[first:])
	}
	for j, column := range c {
		column[first:].add(of(-2).times(v[j]), image)
	}
}

// singularValues returns them in descending order, to about 10⁻³⁰ of the largest.
func (c columns) singularValues() []float64 {
	a, unit := c.withUnitNorm()
	if len(a[0]) < len(a) {
		a = a.transposed()
	}
	var entries vector // of the bidiagonal form, which is the off-diagonal of Golub and Kahan's matrix
	for j := range a {
		entries = append(entries, reflector(a[j][j:]))
		if rest := a[j+1:]; len(rest) > 0 {
			rest.reflectColumns(a[j][j:])
			row := make(vector, len(rest))
			for l, column := range rest {
				row[l] = column[j]
			}
			entries = append(entries, reflector(row))
			rest.reflectRows(row, j+1)
		}
	}
	values := tridiagonalValues(make(vector, 2*len(a)), entries)[:len(a)]
	for i, v := range values {
		values[i] = math.Abs(v) / unit
	}
	return values
}

// eigenvalues returns those of a symmetric matrix, in descending order.
func (c columns) eigenvalues() []float64 {
	a, unit := c.withUnitNorm()
	var diagonal, entries vector
	for j := range a {
		diagonal = append(diagonal, a[j][j])
		if v := a[j][j+1:]; len(v) > 0 {
			entries = append(entries, reflector(v))
			a[j+1:].reflectColumns(v)
			a[j+1:].reflectRows(v, j+1)
		}
	}
	values := tridiagonalValues(diagonal, entries)
	floats.Scale(1/unit, values)
	return values
}

// tridiagonalValues runs the implicit QL iteration on a matrix whose norm is about 1.
func tridiagonalValues(d, e vector) []float64 {
	e = append(e, number{})
	values := make([]float64, len(d))
	for l := 0; l < len(d); {
		m := l + slices.IndexFunc(e[l:], func(v number) bool { return v.abs() < 1e-32 })
		if m == l {
			values[l] = d[l].high
			l++
			continue
		}
		g := d[l+1].minus(d[l]).over(e[l].times(of(2)))
		g = d[m].minus(d[l]).plus(e[l].over(g.plus(g.times(g).plus(of(1)).sqrt().withSignOf(g))))
		sin, cos, p := of(1), of(1), number{}
		for i := m - 1; i >= l; i-- {
			f, b := sin.times(e[i]), cos.times(e[i])
			e[i+1] = vector{f, g}.norm()
			sin, cos = f.over(e[i+1]), g.over(e[i+1])
			g = d[i+1].minus(p)
			r := d[i].minus(g).times(sin).plus(of(2).times(cos).times(b))
			p = sin.times(r)
			d[i+1], g = g.plus(p), cos.times(r).minus(b)
		}
		d[l], e[l], e[m] = d[l].minus(p), g, number{}
	}
	slices.Sort(values)
	slices.Reverse(values)
	return values
}

// A factorization is C ≈ Q·R. Column j of R belongs to column j of C, and has an element for each of Q.
type factorization struct {
	q, r   columns
	pivots []int
}

// factor takes so many steps of Gram-Schmidt. Each takes the largest column, which keeps the digits of
// the small ones, among those of which more than rounding is left.
func (c columns) factor(rank int) factorization {
	rest, norms, f := c.clone(), c.norms(), factorization{r: make(columns, len(c))}
	for range rank {
		left, fractions := rest.norms(), make([]float64, len(c))
		for j := range left {
			fractions[j] = left[j] / max(norms[j], 1e-300)
		}
		least := min(aboveGap/100, slices.Max(fractions))
		for j, fraction := range fractions {
			if left[j] *= indicator(fraction >= least); fraction < 1e-30 {
				clear(rest[j])
			}
		}
		pivot := floats.MaxIdx(left)
		q := slices.Clone(rest[pivot])
		q.normalize()
		for j, column := range rest {
			along := q.dot(column)
			column.add(along.negated(), q)
			f.r[j] = append(f.r[j], along)
		}
		clear(rest[pivot])
		f.q, f.pivots = append(f.q, q), append(f.pivots, pivot)
	}
	return f
}

// solve returns the least-squares solution of least norm.
func (f factorization) solve(b vector) vector {
	x, c, rank := make(vector, len(f.r)), make(vector, len(f.q)), len(f.q)
	b = slices.Clone(b)
	for i, q := range f.q {
		c[i] = q.dot(b)
		b.add(c[i].negated(), q)
	}
	if rank == len(x) || rank == 0 {
		for i := rank - 1; i >= 0; i-- {
			j := f.pivots[i]
			x[j] = c[i].over(f.r[j][i])
			c.add(x[j].negated(), f.r[j])
		}
		return x
	}
	// With Rᵀ = W·T, the solution is W·y for Tᵀ·y = c.
	g, y := f.r.transposed().factor(rank), make(vector, rank)
	for i, j := range g.pivots {
		y[i] = c[j].minus(g.r[j].dot(y)).over(g.r[j][i])
	}
	return g.q.times(y)
}

// clearRank returns the number of the descending values above high times the largest, and whether
// the others are all below low times it.
func clearRank(values []float64, low, high float64) (rank int, isClear bool) {
	for rank < len(values) && values[rank] > high*values[0] {
		rank++
	}
	return rank, rank == len(values) || values[rank] <= low*values[0]
}

// The bounds of a clear gap in the singular values of a matrix whose columns have unit norm.
const belowGap, aboveGap = 6 * roundoff, 1e-10

func frobenius(a mat.Matrix) float64 {
	return floats.Norm(mat.DenseCopyOf(a).RawMatrix().Data, 2)
}

// relativeDistance returns ‖A − B‖_F/‖A‖_F, or zero if both are zero.
func relativeDistance(a, b mat.Matrix) float64 {
	var difference mat.Dense
	difference.Sub(a, b)
	return frobenius(&difference) / max(frobenius(a), math.SmallestNonzeroFloat64)
}

func TestOracleOnKnownAnswers(t *testing.T) {
	// The values of [1 1; 1 1+δ] are about 2 and δ/2, and float64 alone could not find the second.
	graded := columnsOf(mat.NewDense(2, 2, []float64{1, 1, 1, 1 + 0x1p-52}))
	for _, values := range [][]float64{graded.singularValues(), graded.eigenvalues()} {
		if !floats.EqualApprox([]float64{values[0], values[1] * 0x1p53}, []float64{2, 1}, 1e-12) {
			t.Errorf("got the values %v", values)
		}
	}
	want := []float64{5, 3, 3, 0.5, 0}
	a := testutil.WithSpectrum(5, 9, want, 1)
	if got := columnsOf(a).singularValues(); !floats.EqualApprox(got, want, 1e-13) {
		t.Errorf("got the singular values %v, want %v", got, want)
	}
	x := testutil.Product(a.T(), testutil.Random(5, 1, 2)) // In the row space, it has the least norm.
	got := columnsOf(a).factor(4).solve(columnsOf(testutil.Product(a, x))[0])
	if got.add(of(-1), columnsOf(x)[0]); got.norm().high > 1e-12 {
		t.Errorf("the solution is off by %g", got.norm().high)
	}
}
