package randla

import (
	"gonum.org/v1/gonum/blas"

	"github.com/randla-go/randla/internal/blasimpl"
)

// BLAS implements gonum's [blas.Float64] and [blas.Float32] on randla's kernels.
// Install it once, before other goroutines use gonum:
//
//	blas64.Use(randla.BLAS{})
//	blas32.Use(randla.BLAS{})
//
// These routines are randla's, in both precisions:
//
//   - level 1: nrm2, and with an increment of 1, dot, axpy, scal, swap and rot
//   - level 2: gemv, ger, symv, trmv and trsv
//   - level 3: gemm, symm, syrk, syr2k, trmm and trsm
//
// The others are gonum's own. So are calls too small to gain, and calls with bad
// arguments, which panic as they do in gonum.
type BLAS struct{ blasRoutines }

// The alias keeps the embedded field unexported.
type blasRoutines = blasimpl.Implementation

var (
	_ blas.Float64 = BLAS{}
	_ blas.Float32 = BLAS{}
)
