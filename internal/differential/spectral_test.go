package differential

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

func TestEigenSym(t *testing.T) {
	check(t,
		problem{name: "vectors", symmetric: true, shapes: squares(3, 6, 12, 20, 35, 36, 50, 100), pose: poseEigenSym(true)},
		problem{name: "values", symmetric: true, shapes: squares(3, 4, 12, 20, 67, 68), pose: poseEigenSym(false)},
	)
}

func TestSVD(t *testing.T) {
	small := [][2]int{{3, 3}, {8, 8}, {20, 20}, {24, 9}, {9, 24}, {13, 12}}
	check(t,
		problem{name: "vectors", shapes: append(small, [][2]int{{32, 32}, {33, 33}, {34, 40}, {100, 100}, {499, 10}, {10, 500}}...), pose: poseSVD(true)},
		problem{name: "values", shapes: append(small, [][2]int{{70, 70}, {71, 71}, {499, 10}, {500, 10}, {125, 40}, {30, 170}}...), pose: poseSVD(false)},
	)
}

func TestEigen(t *testing.T) {
	check(t,
		problem{name: "vectors", shapes: squares(3, 7, 11, 12, 20, 30, 75, 76, 130), pose: poseEigen(mat.EigenBoth)},
		problem{name: "values", shapes: squares(3, 12, 20, 75, 76), pose: poseEigen(mat.EigenNone)},
	)
}

// smallestNormal is the size below which a number has no relative accuracy.
const smallestNormal = 0x1p-1022

// addValues reports bounds on the errors of ascending eigenvalues or singular values: relative
// to the largest, and relative to each. It returns the second.
func (r report) addValues(s *spectrum, values []float64, squared bool) (each float64) {
	largest := max(math.Abs(values[0]), math.Abs(values[len(values)-1]))
	bound := func(st standard, size func(v float64) float64) float64 {
		levels := []float64{st.right * 0x1p-53, st.wrong * 0x1p-53}
		for k, v := range values {
			for len(levels) > 0 && !s.brackets(k, v, levels[0]*max(size(v), smallestNormal), squared) {
				if st == relative && s.brackets(k, 0, smallestNormal, squared) {
					break // A true value that underflows has no digits to keep.
				}
				levels = levels[1:]
			}
		}
		return append(levels, 1)[0]
	}
	r.add("the values", stable, bound(stable, func(float64) float64 { return largest }))
	each = bound(relative, math.Abs)
	r.add("the small values", relative, each)
	return each
}

// samples returns the indices of the extreme values, and of the one nearest to zero.
func samples(values []float64) []int {
	nearest := slices.MinFunc(values, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	return []int{0, len(values) - 1, slices.Index(values, nearest)}
}

// addVector reports the errors of a unit vector, whose sign is free. The oracle finds it from its
// value, so it counts as no better than that.
func (r report) addVector(name string, got, want []float64, valueError float64) {
	if floats.Dot(got, want) < 0 {
		floats.Scale(-1, want)
	}
	r.add(name, relative, max(valueError, floats.Distance(got, want, 2)))
	for i, v := range want {
		if math.Abs(v) < 0x1p-900 {
			continue // A component that is zero, or nearly underflows, has no digits to keep.
		}
		err := max(valueError, math.Abs(got[i]/v-1))
		r.add("all components of "+name, relative, err)
		if i == 0 {
			r.add("the first component of "+name, relative, err)
		}
		if i == len(want)-1 {
			r.add("the last component of "+name, relative, err)
		}
	}
}

func poseEigenSym(vectors bool) func(instance) solver {
	return func(in instance) solver {
		var s *spectrum
		if o := newOracle(in.a, 1); o != nil {
			s = o.newSpectrum(o.rows(in.a))
		}
		lower := in.options.IntN(4) == 0
		return func(r report) {
			values, v, ok := eigenSym(in.a, vectors, lower)
			if !ok {
				return
			}
			if vectors {
				r.addEigenResidual("A·V = V·Λ", term{1, in.a, v}, term{-1, v, mat.NewDiagDense(len(values), values)})
				r.addOrthogonality("V", v)
			}
			if s == nil {
				return
			}
			if err := r.addValues(s, values, false); vectors && err < 1 {
				for _, k := range samples(values) {
					r.addVector("the vectors", mat.Col(nil, k, v), rounded(s.eigenvector(s.number(values[k]))), err)
				}
			}
		}
	}
}

// eigenSym goes through package mat, unless it is to read the lower triangle.
func eigenSym(a *mat.Dense, vectors, lower bool) (values []float64, v mat.Matrix, ok bool) {
	if !lower {
		var e mat.EigenSym
		ok = e.Factorize(upperAsSymmetric(a), vectors)
		return e.RawValues(), e.RawQ(), ok
	}
	job := lapack.EVNone
	if vectors {
		job = lapack.EVCompute
	}
	g := copyOf(a)
	values, work := make([]float64, g.Rows), workspace(g.Rows, g.Rows)
	ok = lapack64.Syev(job, blas64.Symmetric{N: g.Rows, Stride: g.Stride, Data: g.Data, Uplo: blas.Lower}, values, work, len(work))
	return values, asDense(g), ok
}

func poseSVD(vectors bool) func(instance) solver {
	return func(in instance) solver {
		kind := mat.SVDNone
		if vectors {
			kind = oneOf(in.options, mat.SVDThin, mat.SVDThin, mat.SVDThin, mat.SVDFullV|mat.SVDThinU, mat.SVDFullU|mat.SVDThinV)
		}
		m, n := in.a.Dims()
		k, tall := min(m, n), mat.Matrix(in.a)
		if m < n {
			tall = in.a.T()
		}
		var s *spectrum
		if o := newOracle(in.a, 2); o != nil {
			s = o.newSpectrum(o.gram(o.rows(tall.T())))
		}
		return func(r report) {
			var svd mat.SVD
			if !svd.Factorize(in.a, kind) {
				return
			}
			values := svd.Values(nil)
			u, v := new(mat.Dense), new(mat.Dense)
			if vectors {
				svd.UTo(u)
				svd.VTo(v)
				thinU, thinV, sigma := u.Slice(0, m, 0, k), v.Slice(0, n, 0, k), mat.NewDiagDense(k, values)
				r.addEigenResidual("A·V = U·Σ", term{1, in.a, thinV}, term{-1, thinU, sigma})
				r.addEigenResidual("Aᵀ·U = V·Σ", term{1, in.a.T(), thinU}, term{-1, thinV, sigma})
				r.addOrthogonality("U", u.Slice(0, m, 0, min(u.RawMatrix().Cols, k+8)))
				r.addOrthogonality("V", v.Slice(0, n, 0, min(v.RawMatrix().Cols, k+8)))
			}
			slices.Reverse(values)
			if s == nil {
				return
			}
			err := r.addValues(s, values, true)
			if !vectors || err >= 1 {
				return
			}
			if m < n {
				u, v = v, u
			}
			for _, i := range []int{0, k - 1} {
				short := s.eigenvector(s.mul(s.number(values[i]), s.number(values[i])))
				long := s.apply(s.rows(tall), short)
				s.normalize(long)
				r.addVector("the short vectors", mat.Col(nil, k-1-i, v), rounded(short), err)
				r.addVector("the long vectors", mat.Col(nil, k-1-i, u), rounded(long), err)
			}
		}
	}
}

// logDeterminant returns log |det A| by the oracle, or NaN if there is none.
func logDeterminant(a *mat.Dense) float64 {
	o := newOracle(a, 1)
	if o == nil {
		return math.NaN()
	}
	return logMagnitude(o.solve(o.rows(a), o.rows(a)[0]))
}

// addLogDeterminant reports the error of a sum of n logarithms, less its own rounding.
func (r report) addLogDeterminant(got, want float64, n int) {
	r.add("the determinant", relative, max(0, math.Abs(got-want)-0x1p-48*(math.Abs(want)+700*float64(n))))
}

func poseEigen(kind mat.EigenKind) func(instance) solver {
	return func(in instance) solver {
		n, logDet := in.a.RawMatrix().Rows, logDeterminant(in.a)
		return func(r report) {
			var e mat.Eigen
			if !e.Factorize(in.a, kind) {
				return
			}
			// The product of the eigenvalues shows the relative error of each.
			values, logProduct := e.Values(nil), 0.0
			re, im := mat.NewDense(1, n, nil), mat.NewDense(1, n, nil)
			for i, v := range values {
				logProduct += math.Log(cmplx.Abs(v))
				re.Set(0, i, real(v))
				im.Set(0, i, imag(v))
			}
			r.addLogDeterminant(logProduct, logDet, n)
			row, column := mat.NewDense(1, n*n, copyOf(in.a).Data), mat.NewDense(n*n, 1, copyOf(in.a.T()).Data)
			r.add("the trace of A²", relative, residual(-2044, term{1, row, column}, term{-1, re, re.T()}, term{1, im, im.T()}).whole)
			if kind == mat.EigenNone {
				return
			}
			var left, right mat.CDense
			e.VectorsTo(&right)
			e.LeftVectorsTo(&left)
			r.addEigenvectors("A·V = V·Λ", in.a, &right, values, 1)
			r.addEigenvectors("Uᴴ·A = Λ·Uᴴ", in.a.T(), &left, values, -1)
		}
	}
}

// addEigenvectors reports on A·V = V·Λ in real arithmetic. If sign is −1, V is conjugated.
func (r report) addEigenvectors(name string, a mat.Matrix, v *mat.CDense, values []complex128, sign float64) {
	n := len(values)
	parts, lambda := mat.NewDense(n, 2*n, nil), mat.NewDense(2*n, 2*n, nil)
	for j, value := range values {
		var squares float64
		for i := range n {
			x := v.At(i, j)
			parts.Set(i, 2*j, real(x))
			parts.Set(i, 2*j+1, sign*imag(x))
			squares += real(x)*real(x) + imag(x)*imag(x)
		}
		r.add("the lengths in "+name, stable, math.Abs(squares-1))
		lambda.Set(2*j, 2*j, real(value))
		lambda.Set(2*j, 2*j+1, imag(value))
		lambda.Set(2*j+1, 2*j, -imag(value))
		lambda.Set(2*j+1, 2*j+1, real(value))
	}
	r.addEigenResidual(name, term{1, a, parts}, term{-1, parts, lambda})
}
