package main

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/blas/blas64"
	stockblas "gonum.org/v1/gonum/blas/gonum"
	stocklapack "gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla"
	"github.com/randla-go/randla/internal/dense"
)

// A program is plain gonum, ready to run.
type program struct {
	run func() bool
	// answer returns what the last run found, as far as that is unique.
	answer func() []float64
	// python names the function that does the same with inputs, or is empty. Its figure is
	// the norm of the answer.
	python string
	inputs []mat.Matrix
}

const (
	// A Python call costs microseconds, which would flatter us on smaller matrices.
	leastPythonElements = 48 * 48
	// Stock gonum takes most of a minute for one larger spectral decomposition.
	mostStockOrder = 1024
)

func gonumPrograms() []benchmark {
	var all []benchmark
	for _, p := range []struct {
		name   string
		orders []int // beside the small ones
		tall   bool
		build  func(a *mat.Dense) program
	}{
		{"Mul", []int{256, 1024}, false, gonumMul},
		{"MulTrans", nil, false, gonumMulTrans},
		{"QR", []int{256, 1024}, true, gonumQR},
		{"Cholesky", []int{256, 1000, 1024}, false, gonumCholesky},
		{"LU", []int{256, 1024}, false, gonumLU},
		{"Solve", []int{256, 1000}, true, gonumSolve},
		{"Inverse", []int{256, 1000}, false, gonumInverse},
		{"SVD", []int{200, 256, 500, 1000, 2000}, true, gonumSVD},
		{"PC", nil, true, gonumPC},
		{"EigenSym", []int{200, 500, 1000, 2000}, false, gonumEigenSym},
		{"Eigen", []int{200, 500}, false, gonumEigen},
	} {
		add := func(size string, rows, cols int) {
			all = append(all, benchmark{
				name:  named[float64]("Gonum", "op=%s/%s", p.name, size),
				setup: func() work { return gonumWork(p.build(dense.Gonum(random[float64](rows, cols, 1))), rows, cols) },
			})
		}
		for n := 2; n <= 32; n++ {
			add(fmt.Sprint("n=", n), n, n)
		}
		for _, n := range append([]int{48, 64, 96, 128}, p.orders...) {
			add(fmt.Sprint("n=", n), n, n)
		}
		if p.tall {
			add("shape=10000x300", 10000, 300)
		}
	}
	return all
}

func useStockGonum() {
	blas32.Use(stockblas.Implementation{})
	blas64.Use(stockblas.Implementation{})
	lapack64.Use(stocklapack.Implementation{})
}

func gonumWork(p program, rows, cols int) work {
	// Other benchmarks have stock gonum as a peer, so ours must not stay installed.
	with := func(install func()) func() error {
		return func() error {
			install()
			defer useStockGonum()
			if !p.run() {
				return errors.New("the factorization failed")
			}
			return nil
		}
	}
	ours, stock := with(randla.Install), with(useStockGonum)
	w := work{run: ours, verify: ours, figure: func() float64 { return norm(p.answer()) }}
	if cols <= mostStockOrder {
		w.peers = []peer{{name: "stock gonum", run: stock}}
		w.verify = func() error {
			if err := stock(); err != nil {
				return err
			}
			want := p.answer()
			if err := ours(); err != nil {
				return err
			}
			return expectVector(p.answer(), want)
		}
	}
	if p.python != "" && rows*cols >= leastPythonElements {
		w.peers = append(w.peers, peer{name: "LAPACK", python: p.python, inputs: p.inputs, agree: within(1e-9)})
	}
	return w
}
