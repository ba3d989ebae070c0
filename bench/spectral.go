package main

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/randla-go/randla/internal/dense"
	"github.com/randla-go/randla/internal/spectral"
)

func spectra() []benchmark {
	var all []benchmark
	for _, size := range [][2]int{{60, 60}, {110, 110}, {784, 50}, {784, 784}, {2048, 2048}} {
		all = append(all, benchmark{name: named[float64]("Eigen", "n=%d/vectors=%d", size[0], size[1]), setup: func() work {
			return eigenWork(size[0], size[1])
		}})
	}
	for _, shape := range [][2]int{{60, 60}, {110, 110}, {512, 512}, {1024, 1024}, {60, 784}, {4096, 512}} {
		all = append(all, benchmark{name: named[float64]("ExactSVD", "shape=%dx%d", shape[0], shape[1]), setup: func() work {
			return exactSVDWork(random[float64](shape[0], shape[1], 1))
		}})
	}
	return all
}

func eigenWork(n, k int) work {
	a := random[float64](n, n, 1)
	dense.AddScaled(a, dense.Transposed(a), 1)
	var f spectral.Factors
	return spectralWork(a, &f, peer{name: "LAPACK", python: "eigh", args: []float64{float64(k)}}, func() (err error) {
		f.S, f.V, err = spectral.Eigen(context.Background(), a, k)
		f.U = f.V
		return err
	})
}

func exactSVDWork(a dense.Mat[float64]) work {
	var f spectral.Factors
	return spectralWork(a, &f, peer{name: "NumPy", python: "exact_svd"}, func() (err error) {
		f, err = spectral.SVD(context.Background(), a, spectral.Both)
		return err
	})
}

// spectralWork times run, which leaves factors with A·V = U·diag(S) in f.
func spectralWork(a dense.Mat[float64], f *spectral.Factors, p peer, run func() error) work {
	p.inputs, p.agree = []mat.Matrix{public(a)}, within(1e-12)
	return work{
		run: run, bytes: bytesOf(a),
		verify: func() error {
			if err := run(); err != nil {
				return err
			}
			x := random[float64](1, f.V.Cols, 2).Data
			vx, length := times(f.V, x), norm(x)
			for i := range x {
				x[i] *= f.S[i]
			}
			return errors.Join(expect("‖V·x‖", norm(vx), length, 1e-12*length), expectVector(times(a, vx), times(f.U, x)))
		},
		figure: func() float64 { return f.S[0] },
		peers:  []peer{p},
	}
}
