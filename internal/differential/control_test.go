package differential

import (
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/randla-go/randla/internal/testutil"
)

// deflating meets the normwise bound, but drops the tiny components of eigenvectors.
type deflating struct{ gonum.Implementation }

func (d deflating) Dsyev(job lapack.EVJob, ul blas.Uplo, n int, a []float64, lda int, w, work []float64, lwork int) bool {
	ok := d.Implementation.Dsyev(job, ul, n, a, lda, w, work, lwork)
	for i := 0; lwork != -1 && i < len(a); i++ {
		a[i] = a[i] + 1 - 1
	}
	return ok
}

// The comparison must notice such a loss, and nothing else.
func TestComparisonFindsLostComponents(t *testing.T) {
	p := pattern{"ladder", ladder(0.01, banded(1, 1))}
	tr := trial{
		problem: problem{pose: poseEigenSym(true)},
		family:  family{pattern: p, grading: gradings[0], rows: 7, cols: 7, symmetric: true},
		seed:    testutil.Seed(1),
	}
	faults, agreed, _ := tr.compare(func(work func()) {
		defer useGonum()
		lapack64.Use(deflating{})
		work()
	})
	if faults[measure{"the first component of the vectors", relative}] == nil {
		t.Error("the loss of the first components went unnoticed")
	}
	for m := range faults {
		if m.standard == stable {
			t.Errorf("%s was reported, which is within the bound", m.name)
		}
	}
	if agreed == 0 {
		t.Error("no measure agreed")
	}
}
