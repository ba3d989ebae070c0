package main

import (
	"errors"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/blas/gonum"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/dense"
)

// A program is plain gonum on a square matrix. It returns the work to time,
// and a function that gives the last answer.
type program func(a *mat.Dense) (run func() bool, answer func() []float64)

func gonumPrograms() []benchmark {
	var all []benchmark
	for _, p := range []struct {
		name    string
		largest int
		program program
	}{
		{"Mul", 1024, gonumMul}, {"QR", 1024, gonumQR}, {"Cholesky", 1024, gonumCholesky},
		{"LU", 1024, gonumLU}, {"SVD", 256, gonumSVD},
	} {
		for _, n := range []int{4, 6, 8, 12, 16, 24, 32, 64, 256, 1024} {
			if n <= p.largest {
				all = append(all, benchmark{
					name:  named[float64]("Gonum", "op=%s/n=%d", p.name, n),
					setup: func() work { return gonumWork(p.program, n) },
				})
			}
		}
	}
	return all
}

func gonumWork(p program, n int) work {
	run, answer := p(dense.Gonum(random[float64](n, n, 1)))
	// Other benchmarks have stock gonum as a peer, so ours must not stay installed.
	with := func(implementation blas.Float64) func() error {
		return func() error {
			blas64.Use(implementation)
			defer blas64.Use(gonum.Implementation{})
			if !run() {
				return errors.New("the factorization failed")
			}
			return nil
		}
	}
	ours, stock := with(randla.BLAS{}), with(gonum.Implementation{})
	return work{
		run: ours,
		verify: func() error {
			if err := stock(); err != nil {
				return err
			}
			want := answer()
			if err := ours(); err != nil {
				return err
			}
			return expectVector(answer(), want)
		},
		peers: []peer{{name: "stock gonum", run: stock}},
	}
}

func gonumElements(m mat.Matrix) []float64 { return mat.DenseCopyOf(m).RawMatrix().Data }

func gonumMul(a *mat.Dense) (func() bool, func() []float64) {
	var c mat.Dense
	b := mat.DenseCopyOf(a.T())
	return func() bool { c.Mul(a, b); return true }, func() []float64 { return gonumElements(&c) }
}

func gonumQR(a *mat.Dense) (func() bool, func() []float64) {
	var qr mat.QR
	return func() bool { qr.Factorize(a); return true }, func() []float64 {
		var r mat.Dense
		qr.RTo(&r)
		return gonumElements(&r)
	}
}

func gonumCholesky(a *mat.Dense) (func() bool, func() []float64) {
	var gram mat.SymDense
	gram.SymOuterK(1, a)
	for i := range gram.SymmetricDim() {
		gram.SetSym(i, i, gram.At(i, i)+1)
	}
	var c mat.Cholesky
	return func() bool { return c.Factorize(&gram) }, func() []float64 { return gonumElements(c.RawU()) }
}

func gonumLU(a *mat.Dense) (func() bool, func() []float64) {
	var lu mat.LU
	return func() bool { lu.Factorize(a); return true }, func() []float64 {
		var u mat.TriDense
		lu.UTo(&u)
		return gonumElements(&u)
	}
}

func gonumSVD(a *mat.Dense) (func() bool, func() []float64) {
	var svd mat.SVD
	return func() bool { return svd.Factorize(a, mat.SVDThin) }, func() []float64 { return svd.Values(nil) }
}
