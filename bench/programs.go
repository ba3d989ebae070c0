// The programs that gonum.go times.

package main

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/randla-go/randla/internal/dense"
)

func gonumElements(m mat.Matrix) []float64 { return mat.DenseCopyOf(m).RawMatrix().Data }

func gonumMul(a *mat.Dense) program {
	var c mat.Dense
	b := mat.DenseCopyOf(a.T())
	return program{run: func() bool { c.Mul(a, b); return true }, answer: func() []float64 { return gonumElements(&c) }}
}

func gonumMulTrans(a *mat.Dense) program {
	var c mat.Dense
	b := mat.DenseCopyOf(a).T()
	return program{run: func() bool { c.Mul(a, b); return true }, answer: func() []float64 { return gonumElements(&c) }}
}

func gonumQR(a *mat.Dense) program {
	var qr mat.QR
	return program{run: func() bool { qr.Factorize(a); return true }, answer: func() []float64 {
		var r mat.Dense
		qr.RTo(&r)
		return gonumElements(&r)
	}}
}

func gonumCholesky(a *mat.Dense) program {
	var gram mat.SymDense
	gram.SymOuterK(1, a)
	for i := range gram.SymmetricDim() {
		gram.SetSym(i, i, gram.At(i, i)+1)
	}
	var c mat.Cholesky
	return program{
		run: func() bool { return c.Factorize(&gram) }, answer: func() []float64 { return gonumElements(c.RawU()) },
		python: "cholesky", inputs: []mat.Matrix{mat.DenseCopyOf(&gram)},
	}
}

func gonumLU(a *mat.Dense) program {
	var lu mat.LU
	return program{run: func() bool { lu.Factorize(a); return true }, answer: func() []float64 {
		var u mat.TriDense
		lu.UTo(&u)
		return gonumElements(&u)
	}}
}

func gonumSolve(a *mat.Dense) program {
	var x mat.Dense
	rows, _ := a.Dims()
	b := dense.Gonum(random[float64](rows, 1, 2))
	return program{
		run: func() bool { return x.Solve(a, b) == nil }, answer: func() []float64 { return gonumElements(&x) },
		python: "solve", inputs: []mat.Matrix{a, b},
	}
}

func gonumInverse(a *mat.Dense) program {
	var x mat.Dense
	return program{
		run: func() bool { return x.Inverse(a) == nil }, answer: func() []float64 { return gonumElements(&x) },
		python: "inverse", inputs: []mat.Matrix{a},
	}
}

// withFit appends ‖A·V − U·diag(values)‖ for one combination of the columns, which is
// zero but for rounding. Signs then do not matter to the answer.
func withFit(values []float64, a, u, v mat.Matrix) []float64 {
	x := mat.NewVecDense(len(values), random[float64](1, len(values), 2).Data)
	var vx, got, want mat.VecDense
	vx.MulVec(v, x)
	got.MulVec(a, &vx)
	x.MulElemVec(x, mat.NewVecDense(len(values), values))
	want.MulVec(u, x)
	got.SubVec(&got, &want)
	return append(values, got.Norm(2))
}

func gonumSVD(a *mat.Dense) program {
	var svd mat.SVD
	return program{
		run: func() bool { return svd.Factorize(a, mat.SVDThin) },
		answer: func() []float64 {
			var u, v mat.Dense
			svd.UTo(&u)
			svd.VTo(&v)
			return withFit(svd.Values(nil), a, &u, &v)
		},
		python: "gesdd", inputs: []mat.Matrix{a},
	}
}

func gonumPC(a *mat.Dense) program {
	var pc stat.PC
	return program{
		run: func() bool { return pc.PrincipalComponents(a, nil) }, answer: func() []float64 { return pc.VarsTo(nil) },
		python: "centred_gesdd", inputs: []mat.Matrix{a},
	}
}

func gonumEigenSym(a *mat.Dense) program {
	a.Add(a, mat.DenseCopyOf(a.T()))
	symmetric := mat.NewSymDense(a.RawMatrix().Rows, a.RawMatrix().Data)
	var e mat.EigenSym
	return program{
		run:    func() bool { return e.Factorize(symmetric, true) },
		answer: func() []float64 { return withFit(e.Values(nil), a, e.RawQ(), e.RawQ()) },
		python: "syevd", inputs: []mat.Matrix{a},
	}
}

func gonumEigen(a *mat.Dense) program {
	var e mat.Eigen
	return program{
		run: func() bool { return e.Factorize(a, mat.EigenRight) },
		answer: func() (moduli []float64) {
			for _, v := range e.Values(nil) {
				moduli = append(moduli, cmplx.Abs(v))
			}
			slices.Sort(moduli)
			return moduli
		},
		python: "geev", inputs: []mat.Matrix{a},
	}
}
