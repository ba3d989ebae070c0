package differential

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// A term is factor·A·B, or factor·A if b is nil.
type term struct {
	factor float64
	a, b   mat.Matrix
}

// A wide is a number with an exponent that cannot overflow.
type wide struct {
	fraction float64
	exponent int
}

func widen(v float64) wide {
	fraction, exponent := math.Frexp(v)
	return wide{fraction, exponent}
}

func (x wide) times(y wide) wide { return wide{x.fraction * y.fraction, x.exponent + y.exponent} }

// widenRows returns the rows of factor·a.
func widenRows(factor float64, a mat.Matrix) [][]wide {
	g, scale := copyOf(a), widen(factor)
	all := make([]wide, len(g.Data))
	for i, v := range g.Data {
		all[i] = widen(v).times(scale)
	}
	return slices.Collect(slices.Chunk(all, g.Cols))
}

// A sum adds numbers, and their magnitudes, in units of 2^exponent.
type sum struct {
	total, size float64
	exponent    int
}

// shrink returns 2^−bits, or zero if that is too small to count.
func shrink(bits int) float64 {
	return math.Float64frombits(uint64(max(1023-bits, 0)) << 52)
}

func (s *sum) add(x wide) {
	if x.fraction == 0 {
		return
	}
	if x.exponent > s.exponent {
		factor := shrink(x.exponent - s.exponent)
		*s = sum{s.total * factor, s.size * factor, x.exponent}
	}
	v := x.fraction * shrink(s.exponent-x.exponent)
	s.total += v
	s.size += math.Abs(v)
}

// An extent has the logarithms of the largest error and of the largest size in a set of sums.
type extent struct{ err, size float64 }

var empty = extent{math.Inf(-1), math.Inf(-1)}

func (e extent) join(other extent) extent {
	return extent{max(e.err, other.err), max(e.size, other.size)}
}

func (e extent) ratio() float64 { return math.Exp2(e.err - e.size) }

// A misfit says how far a sum of terms is from zero, relative to the sum of their magnitudes:
// in the worst element, row and column, and in the whole matrix.
type misfit struct{ element, row, column, whole float64 }

// residual returns the misfit of the terms. Sizes below 2^lowest count as that, which allows
// for underflow. Its own rounding error is the inner dimension times u, at most.
func residual(lowest int, terms ...term) misfit {
	left, right := make([][][]wide, len(terms)), make([][][]wide, len(terms))
	m, n := terms[0].a.Dims()
	for k, t := range terms {
		left[k] = widenRows(t.factor, t.a)
		if t.b != nil {
			right[k] = widenRows(1, t.b.T())
			_, n = t.b.Dims()
		}
	}
	var worst misfit
	whole, columns := empty, make([]extent, n)
	for j := range columns {
		columns[j] = empty
	}
	// A large product is checked in a sample of its rows, which includes the first and the last.
	_, depth := terms[0].a.Dims()
	stride := 1 + m*n*depth/200000
	for i := range m {
		if i%stride != 0 && i != m-1 {
			continue
		}
		row := empty
		for j := range n {
			s := sum{size: 1, exponent: lowest}
			for k := range terms {
				if right[k] == nil {
					s.add(left[k][i][j])
					continue
				}
				for p, x := range left[k][i] {
					s.add(x.times(right[k][j][p]))
				}
			}
			e := extent{math.Log2(math.Abs(s.total)) + float64(s.exponent), math.Log2(s.size) + float64(s.exponent)}
			worst.element = max(worst.element, e.ratio())
			row, columns[j] = row.join(e), columns[j].join(e)
		}
		worst.row = max(worst.row, row.ratio())
		whole = whole.join(row)
	}
	for _, column := range columns {
		worst.column = max(worst.column, column.ratio())
	}
	worst.whole = whole.ratio()
	return worst
}

// addResidual reports how nearly the terms cancel.
func (r report) addResidual(name string, terms ...term) {
	m := residual(-1022, terms...)
	r.add(name+" by elements", relative, m.element)
	r.add(name+" by rows", relative, m.row)
	r.add(name+" by columns", relative, m.column)
	r.add(name, stable, m.whole)
}

// addEigenResidual is addResidual for eigenvectors and singular vectors. Errors in the small
// rows and columns of their residuals can cancel, so that those say nothing of their accuracy.
func (r report) addEigenResidual(name string, terms ...term) {
	m := residual(-1022, terms...)
	r.add(name+" by elements", relative, m.element)
	r.add(name, stable, m.whole)
}

// addOrthogonality reports how far the columns of q are from orthonormal.
func (r report) addOrthogonality(name string, q mat.Matrix) {
	_, n := q.Dims()
	r.add("the orthogonality of "+name, stable, residual(0, term{1, q.T(), q}, term{-1, identity(n), nil}).whole)
}

func identity(n int) *mat.DiagDense {
	d := mat.NewDiagDense(n, nil)
	for i := range n {
		d.SetDiag(i, 1)
	}
	return d
}
