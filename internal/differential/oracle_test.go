package differential

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"
)

// An oracle computes with so many bits that normwise errors do not reach the smallest
// quantities. Where they do, gonum appears wrong too, and the trial gives no verdict.
type oracle struct {
	bits    uint
	product big.Float
}

// newOracle returns an oracle for a, which has the given power in the problem, or nil if a is
// too large for that to be quick.
func newOracle(a *mat.Dense, power int) *oracle {
	lowest, highest, elements := math.MaxInt32, math.MinInt32, 0
	for _, v := range a.RawMatrix().Data {
		if v != 0 {
			lowest, highest = min(lowest, math.Ilogb(v)), max(highest, math.Ilogb(v))
			elements++
		}
	}
	if elements == 0 || highest > 1023 {
		return nil
	}
	bits := 192 + power*(highest-lowest)
	if float64(elements)*float64(min(a.Dims()))*float64(bits) > 1e8 {
		return nil
	}
	return &oracle{bits: uint(bits)}
}

type vector []*big.Float

func (o *oracle) number(v float64) *big.Float { return new(big.Float).SetPrec(o.bits).SetFloat64(v) }

func (o *oracle) mul(x, y *big.Float) *big.Float { return o.number(0).Mul(x, y) }
func (o *oracle) quo(x, y *big.Float) *big.Float { return o.number(0).Quo(x, y) }
func (o *oracle) sub(x, y *big.Float) *big.Float { return o.number(0).Sub(x, y) }
func (o *oracle) neg(x *big.Float) *big.Float    { return o.number(0).Neg(x) }

// addProduct computes z += x·y.
func (o *oracle) addProduct(z, x, y *big.Float) {
	if x.Sign() != 0 && y.Sign() != 0 {
		z.Add(z, o.product.SetPrec(o.bits).Mul(x, y))
	}
}

func (o *oracle) dot(x, y vector) *big.Float {
	s := o.number(0)
	for i, v := range x {
		o.addProduct(s, v, y[i])
	}
	return s
}

// axpy computes y += alpha·x.
func (o *oracle) axpy(y, x vector, alpha *big.Float) {
	for i, v := range y {
		o.addProduct(v, alpha, x[i])
	}
}

func (o *oracle) norm(x vector) *big.Float { return o.number(0).Sqrt(o.dot(x, x)) }

func (o *oracle) normalize(x vector) {
	if norm := o.norm(x); norm.Sign() != 0 {
		for _, v := range x {
			v.Quo(v, norm)
		}
	}
}

func (o *oracle) rows(a mat.Matrix) []vector {
	m, n := a.Dims()
	rows := make([]vector, m)
	for i := range rows {
		for j := range n {
			rows[i] = append(rows[i], o.number(a.At(i, j)))
		}
	}
	return rows
}

// apply returns A·x.
func (o *oracle) apply(a []vector, x vector) vector {
	y := make(vector, len(a))
	for i, row := range a {
		y[i] = o.dot(row, x)
	}
	return y
}

// gram returns A·Aᵀ.
func (o *oracle) gram(a []vector) []vector {
	g := make([]vector, len(a))
	for i, row := range a {
		for j := range i {
			g[i] = append(g[i], o.number(0).Set(g[j][i]))
		}
		g[i] = append(g[i], o.apply(a[i:], row)...)
	}
	return g
}

// solve replaces b with A⁻¹·b by Gaussian elimination, and destroys A. It returns the
// magnitude of the determinant. If that is zero, b is of no use.
func (o *oracle) solve(a []vector, b vector) (determinant *big.Float) {
	determinant = o.number(1)
	for k := range a {
		pivot := k
		for i := k; i < len(a); i++ {
			if logMagnitude(a[i][k]) > logMagnitude(a[pivot][k]) {
				pivot = i
			}
		}
		a[k], a[pivot], b[k], b[pivot] = a[pivot], a[k], b[pivot], b[k]
		if determinant.Mul(determinant, a[k][k]).Sign() == 0 {
			return determinant
		}
		for i := k + 1; i < len(a); i++ {
			multiplier := o.neg(o.quo(a[i][k], a[k][k]))
			o.axpy(a[i][k+1:], a[k][k+1:], multiplier)
			o.addProduct(b[i], multiplier, b[k])
		}
	}
	for k := len(a) - 1; k >= 0; k-- {
		b[k] = o.quo(o.sub(b[k], o.dot(a[k][k+1:], b[k+1:])), a[k][k])
	}
	return determinant.Abs(determinant)
}

func logMagnitude(x *big.Float) float64 {
	var fraction big.Float
	exponent := x.MantExp(&fraction)
	v, _ := fraction.Float64()
	return math.Log(math.Abs(v)) + float64(exponent)*math.Ln2
}

func rounded(x vector) []float64 {
	y := make([]float64, len(x))
	for i, v := range x {
		y[i], _ = v.Float64()
	}
	return y
}

// A spectrum answers questions on the eigenvalues and eigenvectors of a symmetric matrix.
type spectrum struct {
	*oracle
	diagonal, beside vector   // of the tridiagonal form
	negatedSquares   vector   // of beside
	reflectors       []vector // Number k is I − v·vᵀ on the rows after k, or nil.
}

// newSpectrum reduces a by Householder reflections, and destroys it.
func (o *oracle) newSpectrum(a []vector) *spectrum {
	s := &spectrum{oracle: o}
	for k, row := range a {
		s.diagonal = append(s.diagonal, row[k])
		v := row[k+1:]
		if len(v) == 0 {
			break
		}
		if o.dot(v[1:], v[1:]).Sign() == 0 {
			s.beside, s.reflectors = append(s.beside, v[0]), append(s.reflectors, nil)
			continue
		}
		beta := o.norm(v)
		if v[0].Sign() > 0 {
			beta.Neg(beta)
		}
		v[0].Sub(v[0], beta)
		length := o.number(0).Sqrt(o.mul(o.dot(v, v), o.number(0.5)))
		for _, x := range v {
			x.Quo(x, length)
		}
		s.beside, s.reflectors = append(s.beside, beta), append(s.reflectors, v)

		// H·A·H = A + v·wᵀ + w·vᵀ, with w = (vᵀ·A·v/2)·v − A·v.
		w := make(vector, len(v))
		for i := range w {
			w[i] = o.neg(o.dot(a[k+1+i][k+1:], v))
		}
		o.axpy(w, v, o.mul(o.dot(v, w), o.number(-0.5)))
		for i := range v {
			upper := a[k+1+i][k+1+i:]
			o.axpy(upper, w[i:], v[i])
			o.axpy(upper, v[i:], w[i])
			for j, x := range upper {
				a[k+1+i+j][k+1+i] = x
			}
		}
	}
	for _, e := range s.beside {
		s.negatedSquares = append(s.negatedSquares, o.neg(o.mul(e, e)))
	}
	s.product.SetPrec(o.bits)
	return s
}

// pivots returns D in T − shift·I = L·D·Lᵀ. A pivot of zero is made tiny.
func (s *spectrum) pivots(shift *big.Float) vector {
	d := make(vector, len(s.diagonal))
	for i := range d {
		d[i] = s.sub(s.diagonal[i], shift)
		if i > 0 {
			s.addProduct(d[i], s.neg(s.beside[i-1]), s.quo(s.beside[i-1], d[i-1]))
		}
		if d[i].Sign() == 0 {
			d[i].SetMantExp(s.number(1), min(0, shift.MantExp(nil))-2*int(s.bits))
		}
	}
	return d
}

// countBelow returns the number of eigenvalues below shift. That is the number of changes of
// sign among the leading minors of T − shift·I, which need no division.
func (s *spectrum) countBelow(shift *big.Float) (count int) {
	before, minor, next := s.number(0), s.number(1), s.number(0)
	for i, d := range s.diagonal {
		if i > 0 && s.beside[i-1].Sign() == 0 {
			minor.SetFloat64(1)
		}
		next.Mul(s.product.Sub(d, shift), minor)
		if i > 0 {
			s.addProduct(next, s.negatedSquares[i-1], before)
		}
		if next.Sign() == 0 { // It counts as a tiny number with no change of sign.
			next.SetMantExp(minor, -1<<14)
		}
		if next.Sign() != minor.Sign() {
			count++
		}
		before, minor, next = minor, next, before
	}
	return count
}

// brackets reports whether eigenvalue number k, from the lowest, is within tolerance of value.
// If squared is set, both are those of a singular value.
func (s *spectrum) brackets(k int, value, tolerance float64, squared bool) bool {
	if !(math.Abs(value)+tolerance <= math.MaxFloat64) {
		return false
	}
	low, high := s.sub(s.number(value), s.number(tolerance)), s.sub(s.number(value), s.number(-tolerance))
	if squared {
		low, high = s.mul(low, s.number(0).Abs(low)), s.mul(high, high)
	}
	return s.countBelow(low) <= k && k < s.countBelow(high)
}

// eigenvector returns the unit eigenvector for an eigenvalue that is known to 8 digits, by
// inverse iteration with Rayleigh quotients.
func (s *spectrum) eigenvector(shift *big.Float) vector {
	x := make(vector, len(s.diagonal))
	for i := range x {
		x[i] = s.number(1 + math.Sqrt(float64(i)))
	}
	// The first steps keep the shift, until the vector is nearest to that eigenvalue.
	const fixedSteps, steps = 20, 25
	d := s.pivots(shift)
	multipliers := make(vector, len(x)-1)
	for step := range steps {
		y := make(vector, len(x))
		for i := range y {
			y[i] = s.number(0).Set(x[i])
			if i > 0 {
				if step == 0 || step > fixedSteps {
					multipliers[i-1] = s.neg(s.quo(s.beside[i-1], d[i-1]))
				}
				s.addProduct(y[i], multipliers[i-1], y[i-1])
			}
		}
		for i := len(y) - 1; i >= 0; i-- {
			y[i].Quo(y[i], d[i])
			if i < len(multipliers) {
				s.addProduct(y[i], multipliers[i], y[i+1])
			}
		}
		if step >= fixedSteps {
			shift = s.sub(shift, s.neg(s.quo(s.dot(x, y), s.dot(y, y))))
			d = s.pivots(shift)
		}
		x = y
	}
	s.normalize(x)
	for k := len(s.reflectors) - 1; k >= 0; k-- {
		if v := s.reflectors[k]; v != nil {
			s.axpy(x[k+1:], v, s.neg(s.dot(v, x[k+1:])))
		}
	}
	return x
}
