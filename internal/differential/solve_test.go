package differential

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// qrShapes has both sides of 3000 elements, and of the widths of a leaf and a panel.
var qrShapes = [][2]int{{5, 3}, {3, 5}, {20, 9}, {9, 20}, {12, 12}, {31, 4}, {32, 4}, {54, 54}, {55, 55}, {299, 10}, {300, 10}, {10, 300}, {140, 70}, {70, 140}}

func TestSquareSystems(t *testing.T) {
	check(t,
		problem{name: "LU", shapes: squares(3, 11, 12, 15, 16, 25, 64, 65, 191, 192), pose: poseLU},
		problem{name: "Cholesky", symmetric: true, shapes: squares(3, 7, 8, 15, 16, 25, 64, 65, 100, 288), pose: poseCholesky},
		problem{name: "triangle", shapes: squares(3, 15, 16, 24, 25, 64, 65, 130), pose: poseTriangle},
	)
}

func TestOrthogonalFactors(t *testing.T) {
	check(t,
		problem{name: "QR and LQ", shapes: qrShapes, pose: poseQR},
		problem{name: "pivoted QR", shapes: qrShapes, pose: posePivotedQR},
		problem{name: "least squares", shapes: qrShapes, pose: poseLeastSquares},
	)
}

func TestNorms(t *testing.T) {
	check(t, problem{name: "all", shapes: squares(2, 7, 8, 9, 40, 70), pose: poseNorms})
}

// rightSides returns B for A·X = B: either of the size of A's rows, or unrelated to A.
func rightSides(in instance, a mat.Matrix) *mat.Dense {
	m, n := a.Dims()
	b := random(in.data, m, oneOf(in.options, 1, 3, 4, 21))
	if in.options.IntN(3) > 0 {
		b.Apply(func(i, _ int, v float64) float64 {
			return v / 2 * floats.Norm(mat.Row(make([]float64, n), i, a), math.Inf(1))
		}, b)
	}
	return b
}

// exactSolution returns the least-squares solution of minimum norm for the first column of b,
// or nil if there is no oracle or A has not full rank.
func exactSolution(a mat.Matrix, b *mat.Dense) []float64 {
	m, n := a.Dims()
	o := newOracle(mat.DenseCopyOf(a), 2)
	if o == nil || !allFinite(b) {
		return nil
	}
	system, columns, x := o.rows(a), o.rows(a.T()), o.rows(b.T())[0]
	switch {
	case m > n:
		system, x = o.gram(columns), o.apply(columns, x)
	case m < n:
		system = o.gram(system)
	}
	if o.solve(system, x).Sign() == 0 {
		return nil
	}
	if m < n {
		x = o.apply(columns, x)
	}
	return rounded(x)
}

func allFinite(a *mat.Dense) bool {
	return !slices.ContainsFunc(a.RawMatrix().Data, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) })
}

// addSolution reports the forward errors of the first column of x.
func (r report) addSolution(x mat.Matrix, want []float64) {
	size := floats.Norm(want, math.Inf(1))
	for i, v := range want {
		err := math.Abs(x.At(i, 0) - v)
		r.add("the solution", relative, err/max(size, smallestNormal))
		r.add("each element of the solution", relative, err/max(math.Abs(v), smallestNormal))
	}
}

// addCondition reports whether an estimate of the condition number is within a factor of 100
// of ‖A‖·‖A⁻¹‖, in the ∞-norm. The inverse is checked by its own residual.
func (r report) addCondition(estimate float64, a, inverse mat.Matrix) {
	norm := func(a mat.Matrix) (largest float64) {
		m, _ := a.Dims()
		for i := range m {
			largest = max(largest, floats.Norm(mat.Row(nil, i, a), 1))
		}
		return largest
	}
	r.addClaim("the condition number", math.Abs(math.Log10(estimate/(norm(a)*norm(inverse)))) < 2)
}

func (r report) addClaim(name string, holds bool) {
	err := 1.0
	if holds {
		err = 0
	}
	r.add(name, stable, err)
}

// answered reports whether a call of package mat gave an answer, perhaps with a warning.
func answered(err error) bool {
	var condition mat.Condition
	return err == nil || errors.As(err, &condition) && !math.IsInf(float64(condition), 0)
}

func transposedIf(trans bool, a mat.Matrix) mat.Matrix {
	if trans {
		return a.T()
	}
	return a
}

func transposeFlag(trans bool) blas.Transpose {
	if trans {
		return blas.Trans
	}
	return blas.NoTrans
}

func poseLU(in instance) solver {
	n, trans := in.a.RawMatrix().Rows, in.options.IntN(2) == 0
	system := transposedIf(trans, in.a)
	b := rightSides(in, system)
	want, logDet := exactSolution(system, b), logDeterminant(in.a)
	return func(r report) {
		var (
			lu         mat.LU
			l, u       mat.TriDense
			x, inverse mat.Dense
		)
		lu.Factorize(in.a)
		lu.LTo(&l)
		lu.UTo(&u)
		permuted := mat.DenseCopyOf(in.a)
		permuted.PermuteRows(lu.RowPivots(nil), true)
		r.addResidual("P·A = L·U", term{1, &l, &u}, term{-1, permuted, nil})
		got, _ := lu.LogDet()
		r.addLogDeterminant(got, logDet, n)

		err := lu.SolveTo(&x, trans, b)
		if math.IsInf(logDet, -1) {
			r.addClaim("the error for a singular matrix", err != nil)
			return
		}
		if answered(err) {
			r.addResidual("A·X = B", term{1, system, &x}, term{-1, b, nil})
			r.addSolution(&x, want)
		}
		if answered(inverse.Inverse(in.a)) {
			r.addResidual("A⁻¹·A = I", term{1, &inverse, in.a}, term{-1, identity(n), nil})
			r.addCondition(lu.Cond(), in.a, &inverse)
		}
	}
}

func poseCholesky(in instance) solver {
	// Taking magnitudes on the diagonal makes more of the patterns definite.
	n := in.a.RawMatrix().Rows
	for i := range n {
		in.a.Set(i, i, math.Abs(in.a.At(i, i)))
	}
	b, lower := rightSides(in, in.a), in.options.IntN(3) == 0
	want := exactSolution(in.a, b)
	return func(r report) {
		var (
			factor, inverse mat.Matrix
			condition       float64
		)
		x := mat.DenseCopyOf(b)
		if lower {
			t, ok := lapack64.Potrf(blas64.Symmetric{N: n, Stride: n, Data: copyOf(in.a).Data, Uplo: blas.Lower})
			if !ok {
				return
			}
			factor = mat.NewTriDense(n, mat.Lower, slices.Clone(t.Data)).T()
			lapack64.Potrs(t, x.RawMatrix())
			s := blas64.Symmetric{N: n, Stride: n, Data: t.Data, Uplo: blas.Lower}
			condition = 1 / lapack64.Pocon(s, mat.Norm(in.a, 1), workspace(n, n), make([]int, n))
			lapack64.Potri(t)
			inverse = upperAsSymmetric(mat.DenseCopyOf(mat.NewDense(n, n, t.Data).T()))
		} else {
			var c mat.Cholesky
			var s mat.SymDense
			if !c.Factorize(upperAsSymmetric(in.a)) {
				return
			}
			// An error here is a warning on the condition number, which is checked below.
			_, _ = c.SolveTo(x, b), c.InverseTo(&s)
			factor, inverse, condition = c.RawU(), &s, c.Cond()
		}
		r.addResidual("A = Rᵀ·R", term{1, factor.T(), factor}, term{-1, in.a, nil})
		r.addResidual("A·X = B", term{1, in.a, x}, term{-1, b, nil})
		r.addSolution(x, want)
		r.addResidual("A⁻¹·A = I", term{1, inverse, in.a}, term{-1, identity(n), nil})
		r.addCondition(condition, in.a, inverse)
	}
}

// triangleOf chooses a triangle of a, and returns it as an argument and as a whole matrix.
func triangleOf(in instance) (blas64.Triangular, *mat.Dense) {
	n := in.a.RawMatrix().Rows
	t := blas64.Triangular{
		N: n, Stride: n, Data: copyOf(in.a).Data,
		Uplo: oneOf(in.options, blas.Upper, blas.Lower), Diag: oneOf(in.options, blas.NonUnit, blas.NonUnit, blas.Unit),
	}
	return t, whole(t)
}

func whole(t blas64.Triangular) *mat.Dense {
	return fill(t.N, t.N, func(i, j int) float64 {
		switch {
		case i == j && t.Diag == blas.Unit:
			return 1
		case i == j || (i < j) == (t.Uplo == blas.Upper):
			return t.Data[i*t.Stride+j]
		}
		return 0
	})
}

func poseTriangle(in instance) solver {
	t, a := triangleOf(in)
	n, trans := t.N, in.options.IntN(2) == 0
	system := transposedIf(trans, a)
	b := rightSides(in, system)
	return func(r report) {
		x, inverse := mat.DenseCopyOf(b), t
		inverse.Data = slices.Clone(t.Data)
		if !lapack64.Trtrs(transposeFlag(trans), t, x.RawMatrix()) || !lapack64.Trtri(inverse) {
			return
		}
		r.addResidual("A·X = B", term{1, system, x}, term{-1, b, nil})
		r.addResidual("A⁻¹·A = I", term{1, whole(inverse), a}, term{-1, identity(n), nil})
		r.addCondition(1/lapack64.Trcon(lapack.MaxRowSum, t, workspace(n, n), make([]int, n)), a, whole(inverse))
	}
}

// addQR reports on A = Q·R, where the first columns of Q are those that count.
func (r report) addQR(a, q, triangle mat.Matrix) {
	m, n := a.Dims()
	k := min(m, n)
	thin := mat.DenseCopyOf(q).Slice(0, m, 0, k)
	upper := fill(k, n, func(i, j int) float64 {
		if j < i {
			return 0
		}
		return triangle.At(i, j)
	})
	r.addResidual("A = Q·R", term{1, thin, upper}, term{-1, a, nil})
	r.addOrthogonality("Q", thin)
}

// poseQR takes the QR factorization of a tall A, and the LQ factorization of a wide one. It
// forms Q, and multiplies by it from either side.
func poseQR(in instance) solver {
	m, n := in.a.Dims()
	wide, long, k := m < n, max(m, n), min(m, n)
	side, trans := oneOf(in.options, blas.Left, blas.Right), in.options.IntN(2) == 0
	c := random(in.data, long, oneOf(in.options, 1, 3, 4, 21))
	return func(r report) {
		factors, tau, work := copyOf(in.a), make([]float64, k), workspace(m, n)
		decompose, expand, multiply := lapack64.Geqrf, lapack64.Orgqr, lapack64.Ormqr
		if wide {
			decompose, expand, multiply = lapack64.Gelqf, lapack64.Orglq, lapack64.Ormlq
		}
		decompose(factors, tau, work, len(work))
		q := mat.NewDense(long, long, nil)
		q.Copy(asDense(factors))
		expand(q.RawMatrix(), tau, work, len(work))
		r.addQR(transposedIf(wide, in.a), transposedIf(wide, q), transposedIf(wide, asDense(factors)))

		right := side == blas.Right
		product := copyOf(transposedIf(right, c))
		multiply(side, transposeFlag(trans), factors, tau, product, work, len(work))
		r.addResidual("the product with Q", term{1, transposedIf(trans != right, q), c}, term{-1, transposedIf(right, asDense(product)), nil})
	}
}

func posePivotedQR(in instance) solver {
	m, n := in.a.Dims()
	k := min(m, n)
	return func(r report) {
		factors, tau, work := copyOf(in.a), make([]float64, k), workspace(m, n)
		order := slices.Repeat([]int{-1}, n)
		lapack64.Geqp3(factors, order, tau, work, len(work))
		q := copyOf(asDense(factors).Slice(0, m, 0, k))
		lapack64.Orgqr(q, tau, work, len(work))
		r.addQR(fill(m, n, func(i, j int) float64 { return in.a.At(i, order[j]) }), asDense(q), asDense(factors))
		for i := 1; i < k; i++ {
			pivot, before := math.Abs(factors.Data[i*n+i]), math.Abs(factors.Data[(i-1)*(n+1)])
			r.addClaim("the order of the pivots", pivot <= 1.001*before+smallestNormal)
		}
	}
}

func poseLeastSquares(in instance) solver {
	trans, direct := in.options.IntN(2) == 0, in.options.IntN(2) == 0
	system := transposedIf(trans, in.a)
	m, n := system.Dims()
	b := rightSides(in, system)
	want := exactSolution(system, b)
	return func(r report) {
		x := new(mat.Dense)
		if direct {
			x = mat.NewDense(max(m, n), b.RawMatrix().Cols, nil)
			x.Copy(b)
			work := workspace(m, n)
			if !lapack64.Gels(transposeFlag(trans), copyOf(in.a), x.RawMatrix(), work, len(work)) {
				return
			}
		} else if !answered(x.Solve(system, b)) {
			return
		}
		solution := x.Slice(0, n, 0, b.RawMatrix().Cols)
		r.addSolution(solution, want)
		if m <= n {
			r.addResidual("A·X = B", term{1, system, solution}, term{-1, b, nil})
		}
	}
}

func poseNorms(in instance) solver {
	t, triangle := triangleOf(in)
	symmetric := fill(t.N, t.N, func(i, j int) float64 {
		if (i < j) == (t.Uplo == blas.Upper) {
			return in.a.At(i, j)
		}
		return in.a.At(j, i)
	})
	return func(r report) {
		work := workspace(t.N, t.N)
		for _, kind := range []lapack.MatrixNorm{lapack.MaxAbs, lapack.MaxRowSum, lapack.MaxColumnSum, lapack.Frobenius} {
			add := func(name string, got float64, a *mat.Dense) {
				want := exactNorm(kind, a)
				r.add(name+" "+string(kind), stable, math.Abs(got-want)/max(want, smallestNormal))
			}
			add("Dlange", lapack64.Lange(kind, in.a.RawMatrix(), work), in.a)
			add("Dlantr", lapack64.Lantr(kind, t, work), triangle)
			add("Dlansy", lapack64.Lansy(kind, blas64.Symmetric{N: t.N, Stride: t.N, Data: t.Data, Uplo: t.Uplo}, work), symmetric)
		}
	}
}

func exactNorm(kind lapack.MatrixNorm, a *mat.Dense) (norm float64) {
	o := &oracle{bits: 128}
	if kind == lapack.Frobenius {
		return rounded(vector{o.norm(slices.Concat(o.rows(a)...))})[0]
	}
	for _, row := range o.rows(transposedIf(kind == lapack.MaxColumnSum, a)) {
		total := o.number(0)
		for _, v := range row {
			if kind == lapack.MaxAbs {
				total.SetFloat64(0)
			}
			v, _ := total.Add(total, v.Abs(v)).Float64()
			norm = max(norm, v)
		}
	}
	return norm
}
